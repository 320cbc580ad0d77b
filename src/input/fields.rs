//! The fields of a part's rows, by their place in the file and by their names in its header.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::outline::{Header, Outline};
use crate::sheet::{FieldContent, NamedField, Naming, Sheet, Unquoting};

pub(crate) struct Fields<'a> {
    sheet: &'a Sheet,
    outline: Outline,
}

impl<'a> Fields<'a> {
    /// Those of the part's widest row, and those that other rows have under a key.
    pub fn of(sheet: &'a Sheet, part: usize) -> Self {
        let part = &sheet.parts[part];
        let templates: Vec<&[u8]> = match sheet.template_column() {
            Some(column) => {
                let ids =
                    BTreeSet::from_iter(part.row_range().map(|row| column.id_at(row).index()));
                ids.into_iter().map(|id| column.values.get(id)).collect()
            }
            None => vec![&part.template],
        };
        Self { sheet, outline: Outline::new(templates.into_iter(), part, &sheet.reading) }
    }

    /// The names that this part shows.
    pub fn header(&self) -> Header {
        self.outline.header.clone()
    }

    /// For a later piece of a file, whose first piece has `header`. Pieces may differ in their keys.
    pub fn header_after(&self, header: Header) -> Header {
        let (own, first) = (self.outline.header.names(), header.names());
        if self.naming().is_own(own.len(), first.len()) { self.header() } else { header }
    }

    /// Whether later pieces of its file have the same names.
    pub fn are_named_by_header(&self) -> bool {
        self.naming() == Naming::Header
    }

    pub fn naming(&self) -> Naming {
        self.outline.naming()
    }

    pub fn contents(&self) -> impl Iterator<Item = (FieldContent, Unquoting)> {
        self.outline.places.iter().map(|place| (place.content, place.unquoting))
    }

    /// Whether a reader finds just these.
    pub(in crate::input) fn are(&self, fields: &[NamedField]) -> bool {
        let names =
            self.outline.header.names().iter().map(String::as_str).chain(std::iter::repeat(""));
        let expected = fields.iter().map(|field| ((field.content, field.unquoting), &*field.name));
        self.contents().zip(names).eq(expected)
    }

    /// Of the fields besides source, target and time. One without a name of its own goes by its number.
    pub fn other_names(&self, header: &Header) -> Vec<String> {
        let is_value =
            |&at: &usize| matches!(self.outline.places[at].content, FieldContent::Value { .. });
        let name_of = |field: usize| {
            let is_usable = |name: &&String| {
                !["", "source", "target", "time"].contains(&name.as_str())
                    && self.find(name, header) == Some(field)
            };
            let name = header.names().get(field).filter(is_usable);
            name.cloned().unwrap_or_else(|| (field + 1).to_string())
        };
        (0..self.outline.width()).filter(is_value).map(name_of).collect()
    }

    pub fn find(&self, name: &str, header: &Header) -> Option<usize> {
        self.outline.find(name, header)
    }

    /// Unquoted, and in UTF-8.
    pub fn value(&self, field: usize, row: usize) -> Cow<'a, str> {
        let (sheet, content) = (self.sheet, self.outline.places[field].content);
        let written =
            sheet.labels_of(content).map_or(&[][..], |it| it.get(sheet.id_of(content, row)));
        let reading = &sheet.reading;
        if let FieldContent::Label(_) = content {
            return reading.to_utf8(written);
        }
        match self.outline.places[field].unquoting.undo(written) {
            Cow::Borrowed(value) => reading.to_utf8(value),
            Cow::Owned(value) => reading.to_utf8(&value).into_owned().into(),
        }
    }
}
