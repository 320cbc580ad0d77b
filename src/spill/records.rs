//! Lists of 128-bit records, and the external merge sort.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io::{self, Read};
use std::ops::Range;

use rayon::prelude::*;

use super::Spool;

/// Its fields are packed from the highest bits down, so that it sorts by them.
pub(crate) type Record = u128;

const RECORD_BYTES: u64 = size_of::<Record>() as u64;

/// How many records are read from a file at once.
const RECORDS_PER_READ: Range<u64> = 1 << 8..1 << 14;

#[inline]
pub(crate) fn pack(fields: [u32; 4]) -> Record {
    fields.into_iter().fold(0, |record, field| record << u32::BITS | Record::from(field))
}

#[inline]
pub(crate) fn unpack(record: Record) -> [u32; 4] {
    [3, 2, 1, 0].map(|field| (record >> (field * u32::BITS)) as u32)
}

#[derive(Debug)]
pub(crate) struct Records {
    spilled: Spool,
    /// What follows those.
    held: Vec<Record>,
    most_held: usize,
}

impl Records {
    pub fn new(memory: u64) -> Self {
        let most_held = usize::try_from(memory / RECORD_BYTES).unwrap_or(usize::MAX).max(1);
        Self { spilled: Spool::new(0), held: Vec::new(), most_held }
    }

    pub fn len(&self) -> u64 {
        self.spilled_count() + self.held.len() as u64
    }

    fn spilled_count(&self) -> u64 {
        self.spilled.len() / RECORD_BYTES
    }

    #[inline]
    pub fn push(&mut self, record: Record) {
        if self.held.len() == self.most_held {
            self.spill();
        }
        self.held.push(record);
    }

    fn spill(&mut self) {
        self.spilled.write(bytemuck::cast_slice(&self.held));
        self.held.clear();
    }

    /// Fails if a record has been lost.
    pub fn check(&self) -> io::Result<()> {
        self.spilled.check()
    }

    pub fn iter(&self) -> impl Iterator<Item = io::Result<Record>> + '_ {
        let spilled = SpilledRecords::new(&self.spilled, 0..self.spilled_count(), u64::MAX);
        spilled.chain(self.held.iter().copied().map(Ok))
    }

    /// Visits each stretch of neighbours whose first `fields` are the same.
    pub fn for_each_group<Error: From<io::Error>>(
        &self,
        fields: u32,
        mut visit: impl FnMut(&[Record]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let key = |record: Record| record >> (Record::BITS - fields * u32::BITS);
        if self.spilled_count() == 0 {
            return self.held.chunk_by(|&left, &right| key(left) == key(right)).try_for_each(visit);
        }
        let mut group = Vec::new();
        for record in self.iter() {
            let record = record?;
            if group.first().is_some_and(|&first| key(first) != key(record)) {
                visit(&group)?;
                group.clear();
            }
            group.push(record);
        }
        visit(&group)
    }
}

struct SpilledRecords<'a> {
    spool: &'a Spool,
    unread: Range<u64>,
    buffer: std::vec::IntoIter<Record>,
    records_per_read: u64,
}

impl<'a> SpilledRecords<'a> {
    fn new(spool: &'a Spool, unread: Range<u64>, records_per_read: u64) -> Self {
        let records_per_read = records_per_read.clamp(RECORDS_PER_READ.start, RECORDS_PER_READ.end);
        Self { spool, unread, buffer: Vec::new().into_iter(), records_per_read }
    }

    #[cold]
    fn refill(&mut self) -> Option<io::Result<Record>> {
        let Range { start, end } = self.unread;
        self.unread.start = end.min(start + self.records_per_read);
        let mut records = vec![0; (self.unread.start - start) as usize];
        let mut input = self.spool.read(start * RECORD_BYTES..end * RECORD_BYTES, 0);
        if let Err(error) = input.read_exact(bytemuck::cast_slice_mut(&mut records)) {
            return Some(Err(error));
        }
        self.buffer = records.into_iter();
        self.buffer.next().map(Ok)
    }
}

impl Iterator for SpilledRecords<'_> {
    type Item = io::Result<Record>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.buffer.next().map(Ok).or_else(|| self.refill())
    }
}

/// Sorts what it spills, so its file is a row of sorted runs of one length.
#[derive(Debug)]
pub(crate) struct Sorter(Records);

impl Sorter {
    pub fn new(memory: u64) -> Self {
        Self(Records::new(memory))
    }

    #[inline]
    pub fn push(&mut self, record: Record) {
        if self.0.held.len() == self.0.most_held {
            self.0.held.par_sort_unstable();
        }
        self.0.push(record);
    }

    pub fn finish(self) -> io::Result<Records> {
        let mut runs = self.0;
        runs.held.par_sort_unstable();
        if runs.spilled_count() == 0 {
            return Ok(runs);
        }
        runs.spill();
        runs.held = Vec::new();
        let (count, run_length) = (runs.len(), runs.most_held as u64);
        let records_per_read = run_length / count.div_ceil(run_length);
        let run_at = |start: u64| {
            SpilledRecords::new(
                &runs.spilled,
                start..count.min(start + run_length),
                records_per_read,
            )
        };
        let mut readers: Vec<_> = (0..count).step_by(runs.most_held).map(run_at).collect();
        let mut heads = BinaryHeap::new();
        for (run, reader) in readers.iter_mut().enumerate() {
            heads.extend(reader.next().transpose()?.map(|record| Reverse((record, run))));
        }
        let mut merged = Records::new(RECORDS_PER_READ.end * RECORD_BYTES);
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((record, run)) = *head;
            merged.push(record);
            match readers[run].next().transpose()? {
                Some(next) => *head = Reverse((next, run)),
                None => drop(PeekMut::pop(head)),
            }
        }
        merged.check().map(|()| merged)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_sort_and_group_alike_in_any_memory() {
        let unsorted =
            (0..40_000u32).map(|at| pack([at.wrapping_mul(2_654_435_761) % 97, at, 0, 7]));
        let mut expected: Vec<Record> = unsorted.clone().collect();
        expected.sort_unstable();
        for memory in [16 * 100, 16 * 20_000, 16 * 40_000, u64::MAX] {
            let mut sorter = Sorter::new(memory);
            unsorted.clone().for_each(|record| sorter.push(record));
            let (sorted, mut groups) = (sorter.finish().unwrap(), Vec::new());
            assert_eq!(sorted.iter().collect::<io::Result<Vec<_>>>().unwrap(), expected);
            let keep = |group: &[Record]| {
                groups.push(group.to_vec());
                io::Result::Ok(())
            };
            sorted.for_each_group(1, keep).unwrap();
            assert_eq!((groups.len(), groups.concat()), (97, expected.clone()));
        }
    }
}
