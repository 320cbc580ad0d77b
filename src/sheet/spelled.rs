//! The fast way to render: every label is spelled once, with the literals around it, so that a
//! row is a few copies of fixed size.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::FieldContent;
use super::template::{Quoting, Slot, Template};
use crate::graph::{Axis, Labels, Table};

/// What one copy moves. Buffers have this much room after their end.
const STRIDE: usize = 16;

/// Limits on what is spelled ahead, which bound the memory beyond that of the labels.
const MAX_TEMPLATE_BYTES: usize = 1 << 12;
const MAX_LITERAL_BYTES: usize = 1 << 27;
const MAX_ROW_BYTES: usize = 1 << 16;

/// The rows whose texts are looked up together have about this many.
const TEXTS_PER_BLOCK: usize = 1024;

/// A short text with its length in the last byte, or else where a long one is.
#[derive(Clone, Copy)]
struct Text([u8; STRIDE]);

impl Text {
    const LONG: u8 = u8::MAX;

    /// Of `bytes[start..]`, which is removed if it is short.
    #[inline(always)]
    fn take(bytes: &mut Vec<u8>, start: usize) -> Self {
        let (length, mut text) = (bytes.len() - start, [Self::LONG; STRIDE]);
        if length < STRIDE {
            bytes.extend_from_slice(&text);
            text.copy_from_slice(&bytes[start..][..STRIDE]);
            text[STRIDE - 1] = length as u8;
            bytes.truncate(start);
        } else {
            LittleEndian::write_u32_into(&[start as u32, length as u32], &mut text[..8]);
        }
        Self(text)
    }

    /// Copies it to `buffer[at..]`, perhaps with junk after it, and returns its end.
    #[inline(always)]
    fn copy(&self, long_texts: &[u8], buffer: &mut [u8], at: usize) -> usize {
        if self.0[STRIDE - 1] != Self::LONG {
            buffer[at..][..STRIDE].copy_from_slice(&self.0);
            return at + usize::from(self.0[STRIDE - 1]);
        }
        let [start, length] = [0, 4].map(|at| LittleEndian::read_u32(&self.0[at..]) as usize);
        let mut done = 0;
        while done < length {
            buffer[at + done..][..STRIDE].copy_from_slice(&long_texts[start + done..][..STRIDE]);
            done += STRIDE;
        }
        at + length
    }
}

/// One template, applied to all labels of a table.
pub(super) struct Spelled {
    /// What each slot reads, and where its texts begin.
    slots: Vec<(FieldContent, u32)>,
    texts: Vec<Text>,
    long_texts: Vec<u8>,
    /// The numbers of the texts of some rows.
    block: Vec<u32>,
    /// The room that [`Self::write_rows`] needs for each row.
    pub row_room: usize,
}

impl Spelled {
    /// How many texts [`Self::new`] spells, at most.
    pub fn effort(table: &Table) -> usize {
        let values: usize = table.columns.iter().map(|column| column.values.len()).sum();
        2 * table.nodes.len() + table.times.len() + values
    }

    /// None where the texts would be too long, and for numbers, each of which is needed about once.
    pub fn new(table: &Table, template: &Template) -> Option<Self> {
        let literals = template.slots.iter().map(|(_, literal)| literal.len());
        if template.first_literal.len() + literals.sum::<usize>() > MAX_TEMPLATE_BYTES
            || table.has_numbers()
        {
            return None;
        }
        let mut spelled = Self {
            slots: Vec::new(),
            texts: Vec::with_capacity(Self::effort(table)),
            long_texts: Vec::new(),
            block: Vec::new(),
            row_room: STRIDE,
        };
        let mut literal_bytes = 0;
        let mut before = template.first_literal;
        for &(slot, after) in &template.slots {
            let (source, labels, quoting) = match slot {
                Slot::Label(Axis::Time, quoting) => {
                    (FieldContent::Label(Axis::Time), &*table.times, quoting)
                }
                Slot::Label(axis, quoting) => (FieldContent::Label(axis), &table.nodes, quoting),
                Slot::Column(column) => {
                    (FieldContent::Value { column }, &*table.columns[column].values, Quoting::Never)
                }
            };
            literal_bytes += labels.len() * (before.len() + after.len());
            if literal_bytes > MAX_LITERAL_BYTES {
                return None;
            }
            spelled.add_slot(source, labels, [before, after], quoting, template.delimiter);
            before = &[];
        }
        spelled.long_texts.extend([0; STRIDE]);
        (!spelled.slots.is_empty() && spelled.row_room <= MAX_ROW_BYTES).then_some(spelled)
    }

    fn add_slot(
        &mut self,
        source: FieldContent,
        labels: &Labels,
        [before, after]: [&[u8]; 2],
        quoting: Quoting,
        delimiter: u8,
    ) {
        self.slots.push((source, self.texts.len() as u32));
        let quoting = quoting.simplified_for(labels, delimiter);
        let (bytes, mut longest) = (&mut self.long_texts, 0);
        for label in labels.iter() {
            let start = bytes.len();
            // Literals are mostly one byte or none, for which a call to copy memory is slow.
            before.iter().for_each(|&byte| bytes.push(byte));
            quoting.write(label, delimiter, bytes);
            after.iter().for_each(|&byte| bytes.push(byte));
            longest = longest.max(bytes.len() - start);
            self.texts.push(Text::take(bytes, start));
        }
        self.row_room += longest;
    }

    /// Writes `rows` to the start of `buffer`, and returns their length.
    pub fn write_rows(&mut self, table: &Table, rows: Range<usize>, buffer: &mut [u8]) -> usize {
        let (mut at, rows_per_block) = (0, TEXTS_PER_BLOCK.div_ceil(self.slots.len()));
        for start in rows.clone().step_by(rows_per_block) {
            self.look_up(table, start..rows.end.min(start + rows_per_block));
            let (texts, long_texts) = (&self.texts[..], &self.long_texts[..]);
            for &number in &self.block {
                at = texts[number as usize].copy(long_texts, buffer, at);
            }
        }
        at
    }

    /// Fills the block slot by slot, so that no loop has to tell sources apart.
    fn look_up(&mut self, table: &Table, rows: Range<usize>) {
        let width = self.slots.len();
        self.block.resize(rows.len() * width, 0);
        let edges = &table.rows[rows.clone()];
        for (slot, &(source, first)) in self.slots.iter().enumerate() {
            let numbers = self.block.chunks_exact_mut(width).map(|row| &mut row[slot]);
            match source {
                FieldContent::Label(axis) => {
                    numbers.zip(edges).for_each(|(it, edge)| *it = first + edge.on(axis))
                }
                FieldContent::Value { column } => match table.columns[column]
                    .cells
                    .get(rows.clone())
                {
                    Some(cells) => numbers.zip(cells).for_each(|(it, cell)| *it = first + cell.0),
                    None => numbers.for_each(|it| *it = first),
                },
            }
        }
    }
}
