//! How one row is spelled: literal bytes, with slots for its labels between them.

use bitvec::bitarr;
use memchr::{memchr2, memchr3};

use crate::graph::limits::MAX_COLUMNS;
use crate::graph::{Axis, Labels};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};

/// When a label is put in quotes, with the quotes inside it doubled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quoting {
    AsNeeded,
    Never,
    Always,
}

impl Quoting {
    const ALL: [Self; 3] = [Self::AsNeeded, Self::Never, Self::Always];

    /// The same spelling of `labels`, without a look at each where none can need quotes.
    pub fn simplified_for(self, labels: &Labels, delimiter: u8) -> Self {
        let all = labels.as_bytes();
        let are_plain = || {
            memchr3(delimiter, b'\n', b'\r', all).is_none() && memchr2(b'"', b' ', all).is_none()
        };
        if self == Self::AsNeeded && are_plain() { Self::Never } else { self }
    }

    #[inline]
    pub fn write(self, label: &[u8], delimiter: u8, output: &mut Vec<u8>) {
        if self == Self::Never || self == Self::AsNeeded && !needs_quotes(label, delimiter) {
            return output.extend_from_slice(label);
        }
        output.push(b'"');
        for stretch in label.split_inclusive(|&byte| byte == b'"') {
            output.extend_from_slice(stretch);
            output.extend(stretch.last().filter(|&&byte| byte == b'"'));
        }
        output.push(b'"');
    }
}

#[inline]
pub(crate) fn needs_quotes(label: &[u8], delimiter: u8) -> bool {
    let is_special = |byte: u8| (byte == delimiter) | (byte == b'\n') | (byte == b'\r');
    matches!(label, [b'"' | b' ', ..] | [.., b' '])
        || label.iter().fold(false, |found, &byte| found | is_special(byte))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    /// The value of this column, as it is.
    Column(usize),
    Label(Axis, Quoting),
}

/// The codes of the slot for the column after the latest, and for one whose number follows. Those of
/// the labels lie between.
const NEXT_COLUMN: u8 = 0;
const NUMBERED_COLUMN: u8 = 10;

/// Writes templates in their stored form. It is meant to be reused.
#[derive(Debug, Default)]
pub(crate) struct TemplateWriter {
    bytes: Vec<u8>,
    next_column: usize,
}

impl TemplateWriter {
    pub fn start(&mut self, delimiter: u8) {
        self.bytes.clear();
        self.bytes.push(delimiter);
        self.next_column = 0;
    }

    pub fn slot(&mut self, literal_before: &[u8], slot: Slot) {
        write_string(&mut self.bytes, literal_before);
        match slot {
            Slot::Label(axis, quoting) => self.bytes.push(1 + 3 * axis as u8 + quoting as u8),
            Slot::Column(column)
                if std::mem::replace(&mut self.next_column, column + 1) == column =>
            {
                self.bytes.push(NEXT_COLUMN);
            }
            Slot::Column(column) => {
                self.bytes.push(NUMBERED_COLUMN);
                write_number(&mut self.bytes, column as u64);
            }
        }
    }

    pub fn finish(&mut self, last_literal: &[u8]) -> &[u8] {
        write_string(&mut self.bytes, last_literal);
        &self.bytes
    }

    /// The template with one `delimiter` between the fields, and nothing else. Those that are no
    /// labels take the columns in order.
    pub fn plain(
        labels: impl Iterator<Item = Option<Slot>>,
        delimiter: &[u8],
        line_end: &[u8],
    ) -> Vec<u8> {
        let mut writer = Self::default();
        writer.start(delimiter[0]);
        for (index, label) in labels.enumerate() {
            let slot = label.unwrap_or(Slot::Column(writer.next_column));
            writer.slot(if index == 0 { &[] } else { delimiter }, slot);
        }
        writer.finish(line_end);
        writer.bytes
    }
}

/// A stored template, read. It is meant to be reused.
#[derive(Debug, Default)]
pub(crate) struct Template<'a> {
    /// What [`Quoting::AsNeeded`] looks for.
    pub delimiter: u8,
    pub first_literal: &'a [u8],
    /// Each slot with the literal after it.
    pub slots: Vec<(Slot, &'a [u8])>,
}

impl<'a> Template<'a> {
    /// Refuses a template that names a label or a column twice, or a column that is not there.
    pub fn read(&mut self, stored: &'a [u8], columns: usize) -> Result<(), Corrupt> {
        let mut reader = FieldReader::new(stored);
        self.delimiter = reader.byte()?;
        self.first_literal = reader.string()?;
        self.slots.clear();
        let (mut is_taken, mut next_column) = (bitarr![0; Axis::ALL.len() + MAX_COLUMNS], 0);
        while !reader.rest().is_empty() {
            let slot = match reader.byte()? {
                NEXT_COLUMN => Slot::Column(next_column),
                NUMBERED_COLUMN => Slot::Column(reader.count("the column of a slot", MAX_COLUMNS)?),
                code => {
                    let code = usize::from(code) - 1;
                    let axis =
                        Axis::ALL.get(code / 3).ok_or(Corrupt::Unknown("a slot of a template"))?;
                    Slot::Label(*axis, Quoting::ALL[code % 3])
                }
            };
            let place = match slot {
                Slot::Label(axis, _) => axis.index(),
                Slot::Column(column) => {
                    next_column = column + 1;
                    Axis::ALL.len() + column
                }
            };
            let is_free = next_column <= columns.min(MAX_COLUMNS) && !is_taken.replace(place, true);
            Corrupt::unless(is_free, "a template has too many slots")?;
            self.slots.push((slot, reader.string()?));
        }
        Ok(())
    }

    /// The length of the line end that the last literal ends with.
    pub fn line_end_length(&self) -> usize {
        match self.slots.last().map_or(self.first_literal, |&(_, literal)| literal) {
            [.., b'\r', b'\n'] => 2,
            [.., b'\r' | b'\n'] => 1,
            _ => 0,
        }
    }
}
