//! How text is split into records and fields. A record is one row, or some of the text between rows.

mod comments;
mod delimited;
mod lines;
mod literals;
mod markup;
mod record;

use std::borrow::Cow;

pub(super) use comments::{Comments, RowShape, SIGNS};
pub(super) use delimited::{BLANKS, Delimited};
pub(super) use lines::{
    content_end, count_line_ends, indented, is_line_end, line_start, lines, next_line_start,
    skip_white_space,
};
pub(super) use markup::{count_elements, next_edge};
pub(super) use record::{Field, KeyDeclaration, Keys, MAX_FIELDS, Record};

use crate::sheet::Escapes;

#[derive(Clone, Debug)]
pub(super) enum Form {
    Delimited(Box<Delimited>),
    /// Objects, lists or tuples, by the bracket that opens a row.
    Literals(u8),
    Markup,
}

#[derive(Clone, Debug)]
pub(super) struct Syntax {
    pub form: Form,
    pub keys: Keys,
}

impl From<Form> for Syntax {
    fn from(form: Form) -> Self {
        Self { form, keys: Keys::default() }
    }
}

impl From<Delimited> for Syntax {
    fn from(delimited: Delimited) -> Self {
        Form::Delimited(Box::new(delimited)).into()
    }
}

impl Syntax {
    /// Reads the record at `start`, which lies within `text`.
    #[inline]
    pub fn read(&self, record: &mut Record, text: &[u8], start: usize) {
        record.restart(start);
        match &self.form {
            Form::Delimited(delimited) => delimited.read(record, text, start),
            Form::Literals(opener) => literals::read(record, text, *opener),
            Form::Markup => markup::read(record, text),
        }
        self.keys.place_members(record);
    }

    /// That of a field of `record`, or its default. Empty if there is neither.
    #[inline]
    pub fn label<'a>(&self, record: &Record, field: usize, text: &'a [u8]) -> Cow<'a, [u8]> {
        match record.fields.get(field) {
            Some(present) if !present.is_absent() => present.label(text),
            _ => Escapes::Entities.undo(self.keys.default_of(field)).into_owned().into(),
        }
    }

    pub fn may_have_keys(&self) -> bool {
        self.delimited().is_none_or(|delimited| delimited.has_attributes)
    }

    /// None unless the rows are lines.
    pub fn delimited(&self) -> Option<&Delimited> {
        match &self.form {
            Form::Delimited(delimited) => Some(delimited),
            Form::Literals(_) | Form::Markup => None,
        }
    }

    pub fn is_delimited_by(&self, delimiter: u8) -> bool {
        self.delimited().is_some_and(|delimited| delimited.is_by(delimiter))
    }

    /// Where each record of `text` ends.
    pub fn record_ends(&self, text: &[u8]) -> impl Iterator<Item = usize> {
        let (mut record, unplaced) = (Record::default(), Self::from(self.form.clone()));
        std::iter::from_fn(move || {
            let start = record.end;
            (start < text.len()).then(|| unplaced.read(&mut record, text, start))?;
            Some(record.end)
        })
    }

    /// The start of the record that holds `position`.
    pub fn record_start(&self, text: &[u8], position: usize) -> usize {
        match self.delimited() {
            Some(delimited) => delimited.record_start(text, position),
            None => self.record_ends(text).take_while(|&end| end <= position).last().unwrap_or(0),
        }
    }
}
