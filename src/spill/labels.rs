//! Global ids for more labels than fit into memory.
//!
//! Labels are interned in batches, and rows name them by their *slot*: the position in all batches
//! together. Once all are known, each batch is sorted and the batches are merged, which gives every slot an id.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io::{self, BufRead};
use std::ops::Range;

use byteorder::{LittleEndian, ReadBytesExt};
use rayon::prelude::*;

use super::spool::skip_string;
use super::{Record, Records, Sorter, Spool, read_number, read_string};
use crate::codec::labels;
use crate::graph::{Edge, Interner, Labels, Table};

/// What interning and sorting a label take, beside three times its bytes.
const BYTES_PER_LABEL: u64 = 64;

/// An interner addresses its bytes with 32 bits, and a chunk may add half a gigabyte at once.
const MAX_BATCH_BYTES: u64 = 4 << 30;

/// The place of one sorted label in this many is kept, so that any can be found.
const LABELS_PER_GROUP: u32 = 32;

/// Passing over this many takes as long as finding one.
const NEAR_LABELS: u32 = 256;

/// An order of labels: by their keys, and those with one key as [`labels::compare`] has them.
pub(crate) trait LabelOrder {
    /// The positions of `labels`, in order.
    fn sort(&self, labels: &Labels) -> Vec<u32>;

    fn key(&self, label: &[u8]) -> i128;
}

pub(crate) struct NodeOrder;

impl LabelOrder for NodeOrder {
    fn sort(&self, labels: &Labels) -> Vec<u32> {
        labels::sorted_order(labels)
    }

    fn key(&self, _: &[u8]) -> i128 {
        0
    }
}

/// Distinct labels in order. The position of each is its id.
#[derive(Debug)]
pub(crate) struct SortedLabels {
    strings: Spool,
    /// Where each group starts, in eight bytes.
    starts: Spool,
    count: u32,
}

impl SortedLabels {
    pub fn len(&self) -> u32 {
        self.count
    }

    pub fn for_each(&self, mut visit: impl FnMut(u32, &[u8])) -> io::Result<()> {
        let (mut input, mut label) = (self.strings.read_all(), Vec::new());
        (0..self.count)
            .try_for_each(|id| read_string(&mut input, &mut label).map(|()| visit(id, &label)))
    }

    /// The labels that `ids` use, in order. Each id becomes the position of its label among those.
    fn select<'a>(&self, ids: impl Iterator<Item = &'a mut u32>) -> io::Result<Labels> {
        let mut ids = Vec::from_iter(ids.map(|id| (*id, id)));
        ids.par_sort_unstable_by_key(|(id, _)| *id);
        let (mut labels, mut label) = (Labels::default(), Vec::new());
        // Labels that are near each other are read in one go.
        for near in ids.chunk_by_mut(|one, next| next.0 - one.0 < NEAR_LABELS) {
            let number = near[0].0 / LABELS_PER_GROUP;
            let place = u64::from(number) * size_of::<u64>() as u64;
            let start = self.starts.read(place..self.starts.len(), 0).read_u64::<LittleEndian>()?;
            let buffer = u64::from(near[near.len() - 1].0 - near[0].0);
            let (mut input, mut next) =
                (self.strings.read(start..self.strings.len(), buffer), number * LABELS_PER_GROUP);
            for (global, id) in near {
                if next <= *global {
                    (next..*global).try_for_each(|_| skip_string(&mut input))?;
                    read_string(&mut input, &mut label)?;
                    labels.push(&label);
                }
                (next, **id) = (*global + 1, labels.len() as u32 - 1);
            }
        }
        Ok(labels)
    }

    /// Some `rows` under these nodes and `times` as a table with ids of its own, which keep their order.
    pub fn table_of(&self, times: &Self, mut rows: Vec<Edge>) -> io::Result<Table> {
        let nodes =
            self.select(rows.iter_mut().flat_map(|it| [&mut it.source.0, &mut it.target.0]))?;
        let times = times.select(rows.iter_mut().map(|it| &mut it.time.0))?;
        Ok(Table { nodes, times: times.into(), rows, columns: Vec::new() })
    }
}

pub(crate) struct Numbering {
    memory: u64,
    open: Interner,
    closed: Spool,
    /// The count of labels in each closed batch.
    counts: Vec<u32>,
}

/// The id of each slot.
pub(crate) struct SlotIds {
    records: Records,
    counts: Vec<u32>,
}

impl SlotIds {
    /// For each batch, the ids of its labels.
    pub fn batches(&self) -> impl Iterator<Item = io::Result<Vec<u32>>> {
        let mut ids = self.records.iter().map(|record| record.map(|record| record as u32));
        self.counts.iter().map(move |&count| ids.by_ref().take(count as usize).collect())
    }
}

impl Numbering {
    /// Takes about twice `memory`.
    pub fn new(memory: u64) -> Self {
        Self {
            memory,
            open: Interner::default(),
            closed: Spool::new(memory / 4),
            counts: Vec::new(),
        }
    }

    /// The number of `label` within the open batch.
    #[inline]
    pub fn intern(&mut self, label: &[u8]) -> u32 {
        self.open.intern(label)
    }

    pub fn is_full(&self) -> bool {
        let labels = self.open.labels();
        let bytes = BYTES_PER_LABEL * labels.len() as u64 + 3 * labels.byte_count() as u64;
        bytes >= self.memory.min(MAX_BATCH_BYTES)
    }

    pub fn close_batch(&mut self) {
        let labels = std::mem::take(&mut self.open).into_labels();
        self.add_batch(&labels);
    }

    /// For labels that are distinct already.
    pub fn add_batch(&mut self, labels: &Labels) {
        labels.iter().for_each(|label| self.closed.write_string(label));
        self.counts.push(labels.len() as u32);
    }

    /// For the closed batches. None if there are more labels than ids.
    pub fn finish(self, order: &impl LabelOrder) -> io::Result<Option<(SortedLabels, SlotIds)>> {
        let (runs, ranges) = self.sort_batches(order)?;
        let Self { memory, closed, counts, .. } = self;
        drop(closed);
        let mut heads = BinaryHeap::new();
        for (range, &count) in ranges.into_iter().zip(&counts) {
            let input = runs.read(range, memory / 4 / counts.len() as u64);
            let mut head = Head { input, left: count, order, key: 0, label: Vec::new(), slot: 0 };
            if head.advance()? {
                heads.push(head);
            }
        }
        let (strings, starts) = (Spool::new(memory / 4), Spool::new(memory / 16));
        let mut sorted = SortedLabels { strings, starts, count: 0 };
        let (mut ids, mut latest) = (Sorter::new(memory / 2), Vec::new());
        while let Some(mut head) = heads.peek_mut() {
            if sorted.count == 0 || head.label != latest {
                let Some(count) = sorted.count.checked_add(1) else { return Ok(None) };
                if sorted.count.is_multiple_of(LABELS_PER_GROUP) {
                    sorted.starts.write(&sorted.strings.len().to_le_bytes());
                }
                sorted.count = count;
                sorted.strings.write_string(&head.label);
                latest.clone_from(&head.label);
            }
            ids.push(Record::from(head.slot) << u32::BITS | Record::from(sorted.count - 1));
            if !head.advance()? {
                PeekMut::pop(head);
            }
        }
        Ok(Some((sorted, SlotIds { records: ids.finish()?, counts })))
    }

    /// Each label with its slot, and where each batch is.
    fn sort_batches(&self, order: &impl LabelOrder) -> io::Result<(Spool, Vec<Range<u64>>)> {
        let (mut runs, mut ranges) = (Spool::new(self.memory / 4), Vec::new());
        let (mut input, mut label, mut first_slot) = (self.closed.read_all(), Vec::new(), 0);
        for &count in &self.counts {
            let (mut labels, start) = (Labels::default(), runs.len());
            for _ in 0..count {
                read_string(&mut input, &mut label)?;
                labels.push(&label);
            }
            for position in order.sort(&labels) {
                runs.write_number(first_slot + u64::from(position));
                runs.write_string(labels.get(position as usize));
            }
            first_slot += u64::from(count);
            ranges.push(start..runs.len());
        }
        Ok((runs, ranges))
    }
}

/// The next label of a sorted batch. The least is the greatest, for the heap.
struct Head<'a, Input, Order> {
    input: Input,
    left: u32,
    order: &'a Order,
    key: i128,
    label: Vec<u8>,
    slot: u64,
}

impl<Input: BufRead, Order: LabelOrder> Head<'_, Input, Order> {
    /// Says whether there was another.
    fn advance(&mut self) -> io::Result<bool> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(false) };
        (self.left, self.slot) = (left, read_number(&mut self.input)?);
        read_string(&mut self.input, &mut self.label)?;
        self.key = self.order.key(&self.label);
        Ok(true)
    }
}

impl<Input, Order: LabelOrder> Ord for Head<'_, Input, Order> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key).then_with(|| labels::compare(&other.label, &self.label))
    }
}

impl<Input, Order: LabelOrder> PartialOrd for Head<'_, Input, Order> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<Input, Order: LabelOrder> PartialEq for Head<'_, Input, Order> {
    fn eq(&self, other: &Self) -> bool {
        self.label == other.label
    }
}

impl<Input, Order: LabelOrder> Eq for Head<'_, Input, Order> {}
