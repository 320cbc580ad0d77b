//! How one row is spelled: literal bytes, with slots for its labels between them.

use memchr::{memchr2, memchr3};

use crate::graph::{Axis, Labels};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_string};

/// When a label is put in quotes, with the quotes inside it doubled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::text) enum Quoting {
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
pub(in crate::text) fn needs_quotes(label: &[u8], delimiter: u8) -> bool {
    let is_special = |byte: u8| (byte == delimiter) | (byte == b'\n') | (byte == b'\r');
    matches!(label, [b'"' | b' ', ..] | [.., b' '])
        || label.iter().fold(false, |found, &byte| found | is_special(byte))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::text) enum Slot {
    /// The value of the first column that no earlier slot took, as it is.
    Column,
    Label(Axis, Quoting),
}

impl Slot {
    fn code(self) -> u8 {
        match self {
            Self::Column => 0,
            Self::Label(axis, quoting) => 1 + 3 * axis as u8 + quoting as u8,
        }
    }

    fn from_code(code: u8) -> Option<Self> {
        let Some(code) = usize::from(code).checked_sub(1) else { return Some(Self::Column) };
        Some(Self::Label(*Axis::ALL.get(code / 3)?, Quoting::ALL[code % 3]))
    }
}

/// Writes templates in their stored form. It is meant to be reused.
#[derive(Debug, Default)]
pub(in crate::text) struct TemplateWriter(Vec<u8>);

impl TemplateWriter {
    pub fn start(&mut self, delimiter: u8) {
        self.0.clear();
        self.0.push(delimiter);
    }

    pub fn slot(&mut self, literal_before: &[u8], slot: Slot) {
        write_string(&mut self.0, literal_before);
        self.0.push(slot.code());
    }

    pub fn finish(&mut self, last_literal: &[u8]) -> &[u8] {
        write_string(&mut self.0, last_literal);
        &self.0
    }

    /// The template with one `delimiter` between the slots, and nothing else.
    pub fn plain(slots: impl Iterator<Item = Slot>, delimiter: &[u8], line_end: &[u8]) -> Vec<u8> {
        let mut writer = Self::default();
        writer.start(delimiter[0]);
        for (index, slot) in slots.enumerate() {
            writer.slot(if index == 0 { &[] } else { delimiter }, slot);
        }
        writer.finish(line_end);
        writer.0
    }
}

/// A stored template, read. It is meant to be reused.
#[derive(Debug, Default)]
pub(super) struct Template<'a> {
    /// What [`Quoting::AsNeeded`] looks for.
    pub delimiter: u8,
    pub first_literal: &'a [u8],
    /// Each slot with the literal after it.
    pub slots: Vec<(Slot, &'a [u8])>,
}

impl<'a> Template<'a> {
    /// Refuses a template that names a label twice, or more columns than there are.
    pub fn read(&mut self, stored: &'a [u8], columns: usize) -> Result<(), Corrupt> {
        let mut reader = FieldReader::new(stored);
        self.delimiter = reader.byte()?;
        self.first_literal = reader.string()?;
        self.slots.clear();
        let (mut labels_left, mut columns_left) = ([1; 3], columns);
        while !reader.rest().is_empty() {
            let slot =
                Slot::from_code(reader.byte()?).ok_or(Corrupt::Unknown("a slot of a template"))?;
            let left = match slot {
                Slot::Column => &mut columns_left,
                Slot::Label(axis, _) => &mut labels_left[axis.index()],
            };
            Corrupt::unless(*left > 0, "a template has too many slots")?;
            *left -= 1;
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
