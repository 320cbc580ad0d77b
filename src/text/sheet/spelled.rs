//! The fast way to render: every label is spelled once, with the literals around it, so that a
//! row is a few copies of fixed size.

use std::ops::Range;

use super::template::{Quoting, Slot, Template};
use crate::graph::{Axis, Labels, Table};

/// What one copy moves. Buffers have this much room after their end.
const STRIDE: usize = 16;

/// Limits on what is spelled ahead, which bound the memory beyond that of the labels.
const MAX_TEMPLATE_BYTES: usize = 1 << 12;
const MAX_LITERAL_BYTES: usize = 1 << 27;
const MAX_ROW_BYTES: usize = 1 << 16;

/// The texts that one slot can have.
struct Texts {
    source: Source,
    bytes: Vec<u8>,
    bounds: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Source {
    Label(Axis),
    Column(usize),
}

impl Texts {
    /// Copies a text to `buffer[at..]`, perhaps with junk after it, and returns its end.
    #[inline(always)]
    fn copy(&self, id: u32, buffer: &mut [u8], at: usize) -> usize {
        let bounds = &self.bounds[id as usize..id as usize + 2];
        let (start, length) = (bounds[0] as usize, (bounds[1] - bounds[0]) as usize);
        let mut done = 0;
        loop {
            buffer[at + done..][..STRIDE].copy_from_slice(&self.bytes[start + done..][..STRIDE]);
            done += STRIDE;
            if done >= length {
                return at + length;
            }
        }
    }
}

/// One template, applied to all labels of a table.
pub(super) struct Spelled {
    slots: Vec<Texts>,
    /// The room that [`Self::write_rows`] needs for each row.
    pub row_room: usize,
}

impl Spelled {
    /// How many texts [`Self::new`] spells, at most.
    pub fn effort(table: &Table) -> usize {
        let values: usize = table.columns.iter().map(|column| column.values.len()).sum();
        2 * table.nodes.len() + table.times.len() + values
    }

    /// None where the texts would be too long.
    pub fn new(table: &Table, template: &Template) -> Option<Self> {
        let literals = template.slots.iter().map(|(_, literal)| literal.len());
        if template.first_literal.len() + literals.sum::<usize>() > MAX_TEMPLATE_BYTES {
            return None;
        }
        let mut spelled = Self { slots: Vec::new(), row_room: STRIDE };
        let (mut columns, mut literal_bytes) = (0, 0);
        let mut before = template.first_literal;
        for &(slot, after) in &template.slots {
            let (source, labels, quoting) = match slot {
                Slot::Label(Axis::Time, quoting) => {
                    (Source::Label(Axis::Time), &table.times, quoting)
                }
                Slot::Label(axis, quoting) => (Source::Label(axis), &table.nodes, quoting),
                Slot::Column => {
                    columns += 1;
                    (
                        Source::Column(columns - 1),
                        &table.columns[columns - 1].values,
                        Quoting::Never,
                    )
                }
            };
            literal_bytes += labels.len() * (before.len() + after.len());
            if literal_bytes > MAX_LITERAL_BYTES {
                return None;
            }
            spelled.add_slot(source, labels, [before, after], quoting, template.delimiter);
            before = &[];
        }
        (!spelled.slots.is_empty() && spelled.row_room <= MAX_ROW_BYTES).then_some(spelled)
    }

    fn add_slot(
        &mut self,
        source: Source,
        labels: &Labels,
        [before, after]: [&[u8]; 2],
        quoting: Quoting,
        delimiter: u8,
    ) {
        let literal_bytes = labels.len() * (before.len() + after.len());
        let mut bytes = Vec::with_capacity(labels.byte_count() + literal_bytes + STRIDE);
        let mut bounds = Vec::with_capacity(labels.len() + 1);
        let quoting = quoting.simplified_for(labels, delimiter);
        let mut longest = 0;
        bounds.push(0);
        for label in labels.iter() {
            let start = bytes.len();
            // Literals are mostly one byte or none, for which a call to copy memory is slow.
            before.iter().for_each(|&byte| bytes.push(byte));
            quoting.write(label, delimiter, &mut bytes);
            after.iter().for_each(|&byte| bytes.push(byte));
            bounds.push(bytes.len() as u32);
            longest = longest.max(bytes.len() - start);
        }
        bytes.extend([0; STRIDE]);
        self.row_room += longest;
        self.slots.push(Texts { source, bytes, bounds });
    }

    /// Writes `rows` to the start of `buffer`, and returns their length.
    pub fn write_rows(&self, table: &Table, rows: Range<usize>, buffer: &mut [u8]) -> usize {
        let mut at = 0;
        let edges = &table.rows[rows.clone()];
        match &self.slots[..] {
            [
                sources @ Texts { source: Source::Label(Axis::Source), .. },
                targets @ Texts { source: Source::Label(Axis::Target), .. },
                times @ Texts { source: Source::Label(Axis::Time), .. },
            ] => {
                for edge in edges {
                    at = sources.copy(edge.source.0, buffer, at);
                    at = targets.copy(edge.target.0, buffer, at);
                    at = times.copy(edge.time.0, buffer, at);
                }
            }
            slots => {
                for (row, edge) in rows.zip(edges) {
                    for slot in slots {
                        let id = match slot.source {
                            Source::Label(axis) => edge.on(axis),
                            Source::Column(column) => table.columns[column].id_at(row).0,
                        };
                        at = slot.copy(id, buffer, at);
                    }
                }
            }
        }
        at
    }
}
