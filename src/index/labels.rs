//! Labels in order, in groups of 64. The first of a group stands alone, so binary search finds the group.
//!
//! Each other label is an edit of the one before, or that with something added to its digits, read as one
//! number: `10.0.0.98` plus 1 is `10.0.0.99`, and `10:25:00Z` plus 100 is `10:26:00Z`. Numbers, addresses
//! and times thus cost their gaps, and a whole group of consecutive ones is two symbols.

use super::code::{Context, Kind, NUMBER_BITS};
use super::error::BuildError;
use super::region::{Reader, Writer, WrittenRegion};
use crate::codec::labels::shared_length;
use crate::model::Corrupt;
use crate::spill::SortedLabels;

const GROUP_SIZE: u32 = 64;

/// Drops its number of bytes from the end. The count of new bytes follows, and they.
const EDIT: Kind = 0;
/// Adds the latest step again, for this label and its number more.
const AGAIN: Kind = 1;
/// Adds one more than its number. Each kind above stands for one more zero after that.
const STEP: Kind = 2;
const MAX_ZEROS: u32 = 13;

/// The contexts: of what a label is, by what the last was; of lengths; of bytes, by the byte before.
const FIRST_LABEL: Context = 0;
const AFTER_KIND: Context = 1;
const FIRST_LENGTH: Context = 4;
const LENGTH: Context = 5;
const BYTE: Context = 6;

/// Bytes are checked in stretches that a checked unit holds.
const BYTES_PER_CHECK: usize = 1024;

fn byte_context(label: &[u8]) -> Context {
    BYTE + match label.last() {
        Some(b'0'..=b'9') => 0,
        Some(b'a' | b'e' | b'i' | b'o' | b'u') => 1,
        Some(b'a'..=b'z') => 2,
        Some(b'A'..=b'Z') => 3,
        Some(0x80..) => 4,
        _ => 5,
    }
}

/// What must be added to the digits of `before` to give `label`, if anything does.
fn step_between(before: &[u8], label: &[u8]) -> Option<u64> {
    let mut step = 0i64;
    for (&old, &new) in before.iter().zip(label).filter(|_| before.len() == label.len()) {
        if old.is_ascii_digit() && new.is_ascii_digit() {
            step = step.checked_mul(10)?.checked_add(i64::from(new) - i64::from(old))?;
        } else if old != new {
            return None;
        }
    }
    u64::try_from(step).ok().filter(|step| (1..1 << NUMBER_BITS).contains(step))
}

#[inline]
fn add_step(label: &mut [u8], mut step: u64) {
    for digit in label.iter_mut().rev().filter(|byte| byte.is_ascii_digit()) {
        step += u64::from(*digit - b'0');
        (*digit, step) = (b'0' + (step % 10) as u8, step / 10);
        if step == 0 {
            break;
        }
    }
}

pub(super) fn write_labels(
    labels: &SortedLabels,
    memory: u64,
) -> Result<WrittenRegion, BuildError> {
    Writer::region(Writer::PLAIN_PASSES, memory, |writer| {
        let mut group = GroupWriter::default();
        labels.for_each(|id, label| {
            if id % GROUP_SIZE == 0 {
                group.end_repeats(writer);
                group = GroupWriter::default();
                writer.add_entry(writer.offset());
            }
            group.write(writer, label);
            writer.flush();
        })?;
        group.end_repeats(writer);
        Ok(())
    })
}

#[derive(Default)]
struct GroupWriter {
    latest: Vec<u8>,
    context: Context,
    /// Less one.
    step: u64,
    repeats: u64,
}

impl GroupWriter {
    fn symbol(&mut self, writer: &mut Writer, kind: Kind, number: u64) {
        writer.symbol(self.context, kind, number);
        self.context = AFTER_KIND + Context::from(kind.min(STEP));
    }

    fn end_repeats(&mut self, writer: &mut Writer) {
        if let Some(more) = std::mem::take(&mut self.repeats).checked_sub(1) {
            self.symbol(writer, AGAIN, more);
        }
    }

    fn write(&mut self, writer: &mut Writer, label: &[u8]) {
        let step = step_between(&self.latest, label);
        if step != Some(self.step + 1) {
            self.end_repeats(writer);
        }
        match step {
            Some(step) if step == self.step + 1 => self.repeats += 1,
            Some(step) => {
                let zeros =
                    (1..=MAX_ZEROS).take_while(|&zeros| step % 10u64.pow(zeros) == 0).count();
                self.symbol(writer, STEP + zeros as Kind, step / 10u64.pow(zeros as u32) - 1);
                self.step = step - 1;
            }
            None => {
                let shared = shared_length(&self.latest, label);
                let context = if self.context == FIRST_LABEL { FIRST_LENGTH } else { LENGTH };
                self.symbol(writer, EDIT, (self.latest.len() - shared) as u64);
                writer.symbol(context, 0, (label.len() - shared) as u64);
                for (position, &byte) in label.iter().enumerate().skip(shared) {
                    writer.symbol(byte_context(&label[..position]), byte >> 4, (byte & 15).into());
                }
            }
        }
        label.clone_into(&mut self.latest);
    }
}

#[derive(Clone, Copy)]
pub(super) struct StoredLabels<'a> {
    pub region: Reader<'a>,
    pub count: u32,
}

impl<'a> StoredLabels<'a> {
    pub fn entries_for(count: u32) -> u64 {
        count.div_ceil(GROUP_SIZE).into()
    }

    pub fn cursor(self) -> LabelCursor<'a> {
        let (reader, label) = (self.region, Vec::new());
        LabelCursor {
            labels: self,
            reader,
            label,
            next: 0,
            context: FIRST_LABEL,
            step: 1,
            repeats: 0,
        }
    }

    pub fn for_each(self, mut visit: impl FnMut(&[u8])) -> Result<(), Corrupt> {
        let mut cursor = self.cursor();
        (0..self.count).try_for_each(|id| cursor.get(id).map(&mut visit))
    }

    /// The first id whose label is not `is_before`. All those that are come first.
    pub fn partition_point(
        self,
        mut is_before: impl FnMut(u32, &[u8]) -> bool,
    ) -> Result<u32, Corrupt> {
        let (mut ids, mut cursor) = (0..self.count, self.cursor());
        while !ids.is_empty() {
            // The first of a group is the cheapest to read.
            let middle = ids.start.midpoint(ids.end);
            let firsts =
                [middle - middle % GROUP_SIZE, (middle | (GROUP_SIZE - 1)).saturating_add(1)];
            let id = firsts.into_iter().find(|first| ids.contains(first)).unwrap_or(middle);
            match is_before(id, cursor.get(id)?) {
                true => ids.start = id + 1,
                false => ids.end = id,
            }
        }
        Ok(ids.start)
    }
}

/// Reads labels. It goes on from the last, so ids in order cost least.
pub(super) struct LabelCursor<'a> {
    labels: StoredLabels<'a>,
    reader: Reader<'a>,
    /// That of the id before `next`.
    label: Vec<u8>,
    next: u32,
    context: Context,
    step: u64,
    repeats: u64,
}

impl LabelCursor<'_> {
    pub fn count(&self) -> u32 {
        self.labels.count
    }

    /// `id` is in range.
    pub fn get(&mut self, id: u32) -> Result<&[u8], Corrupt> {
        let first = id - id % GROUP_SIZE;
        if !(first + 1..=id + 1).contains(&self.next) {
            self.reader = self.labels.region.at_entry((id / GROUP_SIZE).into())?;
            (self.next, self.context, self.step, self.repeats) = (first, FIRST_LABEL, 1, 0);
            self.label.clear();
        }
        while self.next <= id {
            if self.repeats == 0 {
                self.read_symbol()?;
            }
            let steps = self.repeats.min((id + 1 - self.next).into());
            add_step(&mut self.label, steps * self.step);
            (self.repeats, self.next) = (self.repeats - steps, self.next + steps as u32);
        }
        Ok(&self.label)
    }

    fn read_symbol(&mut self) -> Result<(), Corrupt> {
        self.reader.check_unit()?;
        let symbol = self.reader.symbol(self.context);
        match symbol.kind {
            EDIT => {
                read_edit(&mut self.reader, self.context, symbol.number, &mut self.label)?;
                self.next += 1;
            }
            AGAIN => self.repeats = symbol.number + 1,
            kind => {
                let step = (symbol.number + 1).saturating_mul(10u64.pow((kind - STEP).into()));
                (self.step, self.repeats) = (step.min(1 << NUMBER_BITS), 1);
            }
        }
        self.context = AFTER_KIND + Context::from(symbol.kind.min(STEP));
        Ok(())
    }
}

fn read_edit(
    reader: &mut Reader,
    context: Context,
    dropped: u64,
    label: &mut Vec<u8>,
) -> Result<(), Corrupt> {
    let added = reader.symbol(if context == FIRST_LABEL { FIRST_LENGTH } else { LENGTH }).number;
    let kept = (label.len() as u64).checked_sub(dropped).filter(|_| added <= reader.stream_bits());
    let kept = kept.ok_or(Corrupt::Invalid("a label is malformed"))?;
    label.truncate(kept as usize);
    for position in 0..added as usize {
        if position % BYTES_PER_CHECK == 0 {
            reader.check_unit()?;
        }
        let symbol = reader.symbol(byte_context(label));
        label.push(symbol.kind << 4 | symbol.number as u8 & 15);
    }
    Ok(())
}
