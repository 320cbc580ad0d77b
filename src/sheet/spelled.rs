//! The fast way to render: every label is spelled once, with the literals around it, so that a
//! row is a few copies of fixed size. Numbers are spelled for a block of rows at a time.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::FieldContent;
use super::template::{Quoting, Slot, Template};
use crate::graph::{Axis, Labels, LazyLabels, Table};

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

/// How the labels of a slot are written.
#[derive(Clone, Copy)]
struct Frame<'a> {
    before: &'a [u8],
    after: &'a [u8],
    quoting: Quoting,
    delimiter: u8,
}

/// A frame without quotes, whose literals leave room for a label in a short text. It joins them in
/// a register, since bytes that have just been written piece by piece are slow to read together.
#[derive(Clone, Copy)]
struct ShortFrame {
    before: u128,
    before_length: usize,
    after: u128,
    literal_length: usize,
}

impl ShortFrame {
    fn of(Frame { before, after, quoting, .. }: Frame) -> Option<Self> {
        let literal_length = before.len() + after.len();
        let pack = |bytes: &[u8]| bytes.iter().rfold(0, |rest, &byte| rest << 8 | u128::from(byte));
        (quoting == Quoting::Never && literal_length < STRIDE).then(|| Self {
            before: pack(before),
            before_length: before.len(),
            after: pack(after),
            literal_length,
        })
    }

    /// Of the label `bytes[..label_length]`. None if the text is long, or `bytes` has no full stride.
    #[inline(always)]
    fn text(self, bytes: &[u8], label_length: usize) -> Option<Text> {
        let length = self.literal_length + label_length;
        let stride = u128::from_le_bytes(*bytes.first_chunk().filter(|_| length < STRIDE)?);
        let label_bits = 8 * label_length;
        let rest = stride & !(u128::MAX << label_bits) | self.after << label_bits;
        let text = self.before | rest << (8 * self.before_length);
        Some(Text((text | (length as u128) << (8 * (STRIDE - 1))).to_le_bytes()))
    }
}

enum SlotTexts<'a> {
    /// One for each label, from this one on.
    From(u32),
    Numbers(&'a LazyLabels, Frame<'a>),
}

#[derive(Default)]
struct Texts {
    all: Vec<Text>,
    long: Vec<u8>,
}

impl Texts {
    /// Gives its length.
    #[inline(always)]
    fn push(&mut self, frame: Frame, write_label: impl FnOnce(&mut Vec<u8>)) -> usize {
        let (start, bytes) = (self.long.len(), &mut self.long);
        // Literals are mostly one byte or none, for which a call to copy memory is slow.
        frame.before.iter().for_each(|&byte| bytes.push(byte));
        write_label(bytes);
        frame.after.iter().for_each(|&byte| bytes.push(byte));
        let length = bytes.len() - start;
        self.all.push(Text::take(bytes, start));
        length
    }
}

/// One template, applied to all labels of a table.
pub(super) struct Spelled<'a> {
    slots: Vec<(FieldContent, SlotTexts<'a>)>,
    texts: Texts,
    /// How many texts, and bytes of long ones, outlast a block.
    lasting: (usize, usize),
    /// The numbers of the texts of some rows.
    block: Vec<u32>,
    /// The room that [`Self::write_rows`] needs for each row.
    pub row_room: usize,
}

impl<'a> Spelled<'a> {
    /// How many texts [`Self::new`] spells, at most.
    pub fn effort(table: &Table) -> usize {
        let lists = table.columns.iter().map(|column| &column.values).chain([&table.times]);
        2 * table.nodes.len() + lists.map(|labels| labels.as_text().len()).sum::<usize>()
    }

    /// None where the texts would be too long.
    pub fn new(table: &'a Table, template: &Template<'a>) -> Option<Self> {
        let literals = template.slots.iter().map(|(_, literal)| literal.len());
        if template.first_literal.len() + literals.sum::<usize>() > MAX_TEMPLATE_BYTES {
            return None;
        }
        let mut texts = Texts { all: Vec::with_capacity(Self::effort(table)), long: Vec::new() };
        let (mut slots, mut row_room, mut literal_bytes) = (Vec::new(), STRIDE, 0);
        let (mut before, delimiter) = (template.first_literal, template.delimiter);
        for &(slot, after) in &template.slots {
            let (source, lazy, quoting) = match slot {
                Slot::Label(axis, quoting) => (
                    FieldContent::Label(axis),
                    (axis == Axis::Time).then_some(&table.times),
                    quoting,
                ),
                Slot::Column(column) => (
                    FieldContent::Value { column },
                    Some(&table.columns[column].values),
                    Quoting::Never,
                ),
            };
            let labels = lazy.map_or(&table.nodes, LazyLabels::as_text);
            let frame = Frame { before: std::mem::take(&mut before), after, quoting, delimiter };
            literal_bytes += labels.len() * (frame.before.len() + after.len());
            if literal_bytes > MAX_LITERAL_BYTES {
                return None;
            }
            if let Some((lazy, numbers)) = lazy.and_then(|lazy| Some((lazy, lazy.numbers()?))) {
                // Quotes may double each byte, and add two.
                let longest = labels
                    .iter()
                    .map(|other| 2 * other.len())
                    .fold(numbers.form.max_bytes(), usize::max);
                row_room += frame.before.len() + longest + 2 + after.len();
                let is_plain = !numbers.form.may_hold(delimiter) && labels.is_empty();
                let quoting =
                    if is_plain && quoting == Quoting::AsNeeded { Quoting::Never } else { quoting };
                slots.push((source, SlotTexts::Numbers(lazy, Frame { quoting, ..frame })));
            } else {
                slots.push((source, SlotTexts::From(texts.all.len() as u32)));
                row_room += add_labels(&mut texts, labels, frame);
            }
        }
        let lasting = (texts.all.len(), texts.long.len());
        let spelled = Self { slots, texts, lasting, block: Vec::new(), row_room };
        (!spelled.slots.is_empty() && row_room <= MAX_ROW_BYTES).then_some(spelled)
    }

    /// Writes `rows` to the start of `buffer`, and returns their length.
    pub fn write_rows(&mut self, table: &Table, rows: Range<usize>, buffer: &mut [u8]) -> usize {
        let (mut at, rows_per_block) = (0, TEXTS_PER_BLOCK.div_ceil(self.slots.len()));
        for start in rows.clone().step_by(rows_per_block) {
            self.look_up(table, start..rows.end.min(start + rows_per_block));
            let (texts, long_texts) = (&self.texts.all[..], &self.texts.long[..]);
            for &number in &self.block {
                at = texts[number as usize].copy(long_texts, buffer, at);
            }
        }
        at
    }

    /// Fills the block slot by slot, so that no loop has to tell sources apart.
    fn look_up(&mut self, table: &Table, rows: Range<usize>) {
        let (width, texts, mut label) = (self.slots.len(), &mut self.texts, Vec::new());
        self.block.resize(rows.len() * width, 0);
        texts.all.truncate(self.lasting.0);
        texts.long.truncate(self.lasting.1);
        let edges = &table.rows[rows.clone()];
        for (slot, (source, slot_texts)) in self.slots.iter().enumerate() {
            let numbers = self.block.chunks_exact_mut(width).map(|row| &mut row[slot]);
            match (*source, slot_texts) {
                (_, &SlotTexts::Numbers(labels, frame)) => {
                    let column = source.column().map(|column| &table.columns[column]);
                    for (number, row) in numbers.zip(rows.clone()) {
                        let id =
                            column.map_or(table.rows[row].time.index(), |it| it.id_at(row).index());
                        *number = texts.all.len() as u32;
                        texts.push(frame, |bytes| {
                            if frame.quoting == Quoting::Never {
                                return labels.write(bytes, id);
                            }
                            label.clear();
                            labels.write(&mut label, id);
                            frame.quoting.write(&label, frame.delimiter, bytes);
                        });
                    }
                }
                (FieldContent::Label(axis), &SlotTexts::From(first)) => {
                    numbers.zip(edges).for_each(|(it, edge)| *it = first + edge.on(axis))
                }
                (FieldContent::Value { column }, &SlotTexts::From(first)) => {
                    match table.columns[column].cells.get(rows.clone()) {
                        Some(cells) => {
                            numbers.zip(cells).for_each(|(it, cell)| *it = first + cell.0)
                        }
                        None => numbers.for_each(|it| *it = first),
                    }
                }
            }
        }
        texts.long.extend([0; STRIDE]);
    }
}

/// Gives the length of the longest text.
fn add_labels(texts: &mut Texts, labels: &Labels, frame: Frame) -> usize {
    let quoting = frame.quoting.simplified_for(labels, frame.delimiter);
    let short_frame = ShortFrame::of(Frame { quoting, ..frame });
    let (mut unread, mut longest) = (labels.as_bytes(), 0);
    for label in labels.iter() {
        let length = match short_frame.and_then(|it| it.text(unread, label.len())) {
            Some(text) => {
                texts.all.push(text);
                frame.before.len() + label.len() + frame.after.len()
            }
            None => texts.push(frame, |bytes| quoting.write(label, frame.delimiter, bytes)),
        };
        longest = longest.max(length);
        unread = &unread[label.len()..];
    }
    longest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_its_label_between_the_literals_at_every_length() {
        let bytes = |first: u8, length| Vec::from_iter((0..=first).rev().take(length));
        let lengths = || 0..=STRIDE + 1;
        // The last labels have less than a stride of bytes after their start.
        let labels: Labels = lengths().chain([2, 0]).map(|length| bytes(u8::MAX, length)).collect();
        for (before, after) in lengths().flat_map(|it| lengths().map(move |after| (it, after))) {
            let (before, after) = (&bytes(b'z', before), &bytes(b'Z', after));
            let mut texts = Texts::default();
            let frame = Frame { before, after, quoting: Quoting::Never, delimiter: b',' };
            let longest = add_labels(&mut texts, &labels, frame);
            assert_eq!(longest, before.len() + STRIDE + 1 + after.len());
            assert_eq!(texts.all.len(), labels.len());
            texts.long.extend([0; STRIDE]);
            for (text, label) in texts.all.iter().zip(labels.iter()) {
                let mut buffer = vec![0; longest + STRIDE];
                let end = text.copy(&texts.long, &mut buffer, 0);
                assert_eq!(buffer[..end], [before, label, after].concat());
            }
        }
    }
}
