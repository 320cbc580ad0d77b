//! The times of a pair. They are stored once, and both of the pair's lists refer to them.
//!
//! A pair that has one time and one row needs no set: the reference is the time. A set that many pairs
//! share has a number, the smaller the more share it. Any other is named by its offset, and since those
//! sets lie in the order of their pairs, the offsets ascend in every list and are written as gaps.

use std::ops::Range;

use super::bits::low_bits;
use super::code::{Context, FAMILY_SIZE, Kind, NUMBER_BITS, magnitude};
use super::error::NO_MEMORY;
use super::region::{Reader, Writer};
use super::sequence::{Extra, Frame, Sequence, write_sequence};
use crate::model::Corrupt;

/// The families of the region.
const TIMES: Context = 0;
const ROWS: Context = FAMILY_SIZE;

/// The kind that repeats the last value, in both payloads: for this id and its number more.
const AGAIN: Kind = 0;

/// The other kind in the payload of a set: one row more than its number.
const ROW_COUNT: Kind = 1;

/// The other kinds in the payload of a list.
const LATER: Kind = 1;
const EARLIER: Kind = 2;
const SHARED: Kind = 3;
const OWN: Kind = 4;

/// By the kind of the last reference: its first context, and the greatest magnitude that is told apart.
const CONTEXTS_AFTER: [(Context, usize); 5] = [(1, 0), (2, 5), (2, 5), (8, 3), (12, 0)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TimeSet {
    /// One time, with one row.
    Single(u32),
    /// An entry of the region's table.
    Shared(u32),
    /// An offset in the region's stream.
    Own(u64),
}

impl TimeSet {
    /// That of every pair in a list without a payload.
    pub const FIRST_TIME: Self = Self::Single(0);

    /// Fits 63 bits.
    pub fn to_bits(self) -> u64 {
        match self {
            Self::Single(time) => u64::from(time) << 2,
            Self::Shared(number) => u64::from(number) << 2 | 1,
            Self::Own(offset) => offset << 2 | 2,
        }
    }

    pub fn from_bits(bits: u64) -> Self {
        match bits & 3 {
            0 => Self::Single((bits >> 2) as u32),
            1 => Self::Shared((bits >> 2) as u32),
            _ => Self::Own(bits >> 2),
        }
    }
}

/// `rows` has the count for each of `times`.
pub(super) fn write_set(writer: &mut Writer, times: &[u32], rows: &[u32]) {
    let write_rows = |writer: &mut Writer, positions: Range<usize>| {
        let (mut context, mut latest) = (0, 1);
        for same in rows[positions].chunk_by(|left, right| left == right) {
            let is_new = std::mem::replace(&mut latest, same[0]) != same[0];
            if is_new {
                writer.symbol(ROWS + context, ROW_COUNT, u64::from(latest - 1));
                context = 2 + magnitude(u64::from(latest - 1));
            }
            if let Some(more) = same.len().checked_sub(1 + usize::from(is_new)) {
                writer.symbol(ROWS + context, AGAIN, more as u64);
                context = 1;
            }
        }
    };
    let has_repeats = rows.iter().any(|&count| count > 1);
    let extra = if has_repeats { Extra::Payload(&write_rows) } else { Extra::Nothing };
    write_sequence(writer, Frame { family: TIMES, origin: 0, limit: u32::MAX }, times, extra);
}

#[derive(Clone, Copy)]
pub(super) struct TimeSets<'a> {
    pub region: Reader<'a>,
    pub time_count: u32,
}

impl<'a> TimeSets<'a> {
    #[inline(always)]
    fn sequence(&self, start: Reader<'a>) -> Result<Sequence<'a>, Corrupt> {
        Sequence::read(start, Frame { family: TIMES, origin: 0, limit: self.time_count })
    }

    #[inline(always)]
    pub fn intersects(&self, set: TimeSet, window: Range<u32>) -> Result<bool, Corrupt> {
        let start = match set {
            TimeSet::Single(time) => return Ok(window.contains(&time)),
            TimeSet::Shared(number) => self.region.at_entry(number.into())?,
            TimeSet::Own(offset) => self.region.at_offset(offset),
        };
        self.sequence(start)?.intersects(window)
    }

    /// Adds what `make` makes of each time within `window` and its rows.
    pub fn append_to<T>(
        &self,
        set: TimeSet,
        window: Range<u32>,
        found: &mut Vec<T>,
        make: impl Fn(u32, u32) -> T,
    ) -> Result<(), Corrupt> {
        let start = match set {
            TimeSet::Single(time) => {
                Corrupt::unless(time < self.time_count, "a time is out of range")?;
                found.extend(window.contains(&time).then(|| make(time, 1)));
                return Ok(());
            }
            TimeSet::Shared(number) => self.region.at_entry(number.into())?,
            TimeSet::Own(offset) => self.region.at_offset(offset),
        };
        self.sequence(start)?.any_segment(window.clone(), |mut segment| {
            let mut rows =
                segment.has_payload.then(|| segment.end()).transpose()?.map(RowCounts::new);
            while let Some(run) = segment.next_run()?.filter(|run| run.start < window.end) {
                let within = run.start.max(window.start)..run.end.min(window.end);
                found.try_reserve(within.len()).map_err(|_| NO_MEMORY)?;
                match &mut rows {
                    None => found.extend(within.map(|time| make(time, 1))),
                    Some(rows) => {
                        let counted = run.map(|time| (time, rows.next_count()));
                        let counted = counted.filter(|(time, _)| within.contains(time));
                        found.extend(counted.map(|(time, count)| make(time, count)));
                    }
                }
            }
            Ok(false)
        })?;
        Ok(())
    }
}

struct RowCounts<'a> {
    reader: Reader<'a>,
    context: Context,
    latest: u32,
    repeats_left: u64,
}

impl<'a> RowCounts<'a> {
    fn new(reader: Reader<'a>) -> Self {
        Self { reader, context: 0, latest: 1, repeats_left: 0 }
    }

    fn next_count(&mut self) -> u32 {
        if self.repeats_left > 0 {
            self.repeats_left -= 1;
            return self.latest;
        }
        let symbol = self.reader.symbol(ROWS + self.context);
        match symbol.kind {
            AGAIN => (self.repeats_left, self.context) = (symbol.number, 1),
            _ => (self.latest, self.context) = ((symbol.number + 1) as u32, 2 + symbol.magnitude),
        }
        self.latest
    }
}

/// The payload of a list: a reference for each neighbour, written against the earlier ones.
#[derive(Clone, Copy)]
pub(super) struct References {
    family: Context,
    context: Context,
    latest: TimeSet,
    repeats_left: u64,
    /// Of the latest single time, and of the latest set of a pair's own.
    time: u32,
    offset: u64,
}

impl References {
    #[inline(always)]
    pub fn new(family: Context) -> Self {
        Self {
            family,
            context: 0,
            latest: TimeSet::FIRST_TIME,
            repeats_left: 0,
            time: 0,
            offset: 0,
        }
    }

    #[inline(always)]
    fn follow(&mut self, kind: Kind, magnitude: usize) {
        let (first, greatest) = CONTEXTS_AFTER[usize::from(kind.min(OWN))];
        self.context = first + magnitude.min(greatest);
    }

    pub fn write(mut self, writer: &mut Writer, sets: &[TimeSet]) {
        for same in sets.chunk_by(|left, right| left == right) {
            let is_new = std::mem::replace(&mut self.latest, same[0]) != same[0];
            let new = is_new.then(|| match same[0] {
                TimeSet::Single(time) => match std::mem::replace(&mut self.time, time) {
                    before if before <= time => (LATER, u64::from(time - before)),
                    before => (EARLIER, u64::from(before - 1 - time)),
                },
                TimeSet::Shared(number) => (SHARED, number.into()),
                TimeSet::Own(offset) => (OWN, offset - std::mem::replace(&mut self.offset, offset)),
            });
            let again =
                same.len().checked_sub(1 + usize::from(is_new)).map(|more| (AGAIN, more as u64));
            for (kind, number) in new.into_iter().chain(again) {
                writer.symbol(self.family + self.context, kind, number);
                self.follow(kind, magnitude(number));
            }
        }
    }

    #[inline(always)]
    pub fn read(&mut self, reader: &mut Reader) -> TimeSet {
        if self.repeats_left > 0 {
            self.repeats_left -= 1;
            return self.latest;
        }
        let symbol = reader.symbol(self.family + self.context);
        self.follow(symbol.kind, symbol.magnitude);
        let number = symbol.number;
        match symbol.kind {
            AGAIN => self.repeats_left = number,
            LATER | EARLIER => {
                let step = if symbol.kind == LATER { number } else { !number };
                self.time = self.time.wrapping_add(step as u32);
                self.latest = TimeSet::Single(self.time);
            }
            SHARED => self.latest = TimeSet::Shared(number as u32),
            _ => {
                self.offset = low_bits(self.offset + number, NUMBER_BITS);
                self.latest = TimeSet::Own(self.offset);
            }
        }
        self.latest
    }
}
