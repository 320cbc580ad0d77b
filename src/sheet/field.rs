//! Where the values of a field are in a sheet, and how they are written.

use std::borrow::Cow;

use super::Escapes;
use crate::graph::Axis;
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};

/// Where the names of a part's fields are; the numbers are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Naming {
    /// At the start of its file.
    #[default]
    Header,
    /// In its rows.
    Keys,
    /// In its rows, where the start of its file may give the keys better names.
    DeclaredKeys,
}

impl Naming {
    pub const ALL: [Self; 3] = [Self::Header, Self::Keys, Self::DeclaredKeys];

    /// Whether a piece of a file goes by its own names, given how many it and the first piece have.
    pub fn is_own(self, own: usize, first: usize) -> bool {
        self == Self::Keys || (self == Self::DeclaredKeys && own != first)
    }
}

/// How a value is had from what is written; the numbers are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Unquoting {
    #[default]
    Delimited,
    Keyed,
    Markup,
}

impl Unquoting {
    pub const ALL: [Self; 3] = [Self::Delimited, Self::Keyed, Self::Markup];

    /// A value without its padding, quotes and escapes.
    pub fn undo(self, written: &[u8]) -> Cow<'_, [u8]> {
        match (self, written.trim_ascii()) {
            (Self::Markup, text) => Escapes::Entities.undo(text),
            (Self::Delimited, [b'"', text @ .., b'"']) if !has_lone_quote(text) => {
                Escapes::Doubled(b'"').undo(text)
            }
            (_, [b'"', text @ .., b'"'] | [b'\'', text @ .., b'\'']) => {
                Escapes::Backslash.undo(text)
            }
            (Self::Keyed, b"null") => Cow::default(),
            (_, text) => Cow::Borrowed(text),
        }
    }

    pub fn is_null(self, written: &[u8]) -> bool {
        self == Self::Keyed && matches!(written.trim_ascii(), b"" | b"null")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldContent {
    Label(Axis),
    Value { column: usize },
}

impl FieldContent {
    pub fn column(self) -> Option<usize> {
        if let Self::Value { column } = self { Some(column) } else { None }
    }
}

fn has_lone_quote(text: &[u8]) -> bool {
    text.chunk_by(|left, right| left == right).any(|run| run[0] == b'"' && run.len() % 2 == 1)
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NamedField {
    /// In UTF-8; empty if it has none.
    pub name: String,
    pub content: FieldContent,
    pub unquoting: Unquoting,
}

impl NamedField {
    pub fn write(&self, bytes: &mut Vec<u8>) {
        let content = match self.content {
            FieldContent::Label(axis) => axis.index(),
            FieldContent::Value { column } => Axis::ALL.len() + column,
        };
        write_string(bytes, self.name.as_bytes());
        write_number(bytes, content as u64);
        bytes.push(self.unquoting as u8);
    }

    pub fn read(reader: &mut FieldReader) -> Result<Self, Corrupt> {
        let name = str::from_utf8(reader.string()?)
            .map_err(|_| Corrupt::Invalid("a name is not UTF-8"))?;
        let content = reader.count("the column of a field", u32::MAX as usize)?;
        let content = match Axis::ALL.get(content) {
            Some(&axis) => FieldContent::Label(axis),
            None => FieldContent::Value { column: content - Axis::ALL.len() },
        };
        let unquoting = Unquoting::ALL.get(usize::from(reader.byte()?));
        let unquoting = *unquoting.ok_or(Corrupt::Unknown("the quoting of a field"))?;
        Ok(Self { name: name.into(), content, unquoting })
    }
}
