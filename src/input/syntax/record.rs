//! One row as it is written, split into fields.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashMap;

use super::lines::{after_line_end, is_blank, skip};
use crate::sheet::{Escapes, MAX_RECORD_BYTES};

/// Fields beyond these are not told apart.
pub(in crate::input) const MAX_FIELDS: usize = 1000;

/// The default is a field whose key the record lacks.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Field {
    /// Everything between two delimiters.
    pub raw: Range<usize>,
    /// Without the padding around it, but with its quotes.
    pub trimmed: Range<usize>,
    pub is_quoted: bool,
    pub escapes: Escapes,
}

impl Field {
    pub(super) fn spanning(span: Range<usize>, is_quoted: bool, escapes: Escapes) -> Self {
        Self { raw: span.clone(), trimmed: span, is_quoted, escapes }
    }

    /// Without padding and quotes.
    pub fn inner(&self) -> Range<usize> {
        let quote = usize::from(self.is_quoted);
        self.trimmed.start + quote..self.trimmed.end - quote
    }

    /// The value, without padding, quotes and escapes. It is borrowed if it has no escapes.
    pub fn label<'a>(&self, text: &'a [u8]) -> Cow<'a, [u8]> {
        self.escapes.undo(&text[self.inner()])
    }

    pub fn is_empty(&self) -> bool {
        self.inner().is_empty()
    }

    pub fn is_absent(&self) -> bool {
        self.raw.end == 0
    }
}

/// It is meant to be reused.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Record {
    /// None in a comment, or in other text between rows.
    pub fields: Vec<Field>,
    /// The fields that have a key, as they are written, each with its key in `key_bytes`.
    members: Vec<(Range<usize>, Field)>,
    key_bytes: Vec<u8>,
    /// Whether a member has found no field: its key is unknown, or comes twice.
    pub has_stray_member: bool,
    pub start: usize,
    /// Where the line end starts.
    pub content_end: usize,
    /// Where the next record starts.
    pub end: usize,
}

impl Record {
    /// How many fields there are up to the last one that holds something.
    pub fn filled_width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    /// Trailing delimiters do not count against a width.
    pub fn has_width(&self, width: usize) -> bool {
        self.fields.len() >= width && self.filled_width() <= width
    }

    pub fn is_empty(&self) -> bool {
        self.filled_width() == 0 && self.members.is_empty()
    }

    /// Each field that has a key, with that.
    pub fn members(&self) -> impl Iterator<Item = (&[u8], &Field)> {
        self.members.iter().map(|(key, field)| (&self.key_bytes[key.clone()], field))
    }

    #[inline]
    pub(super) fn restart(&mut self, start: usize) {
        self.fields.clear();
        self.forget_members();
        self.start = start;
    }

    #[inline]
    pub(super) fn forget_members(&mut self) {
        self.members.clear();
        self.key_bytes.clear();
        self.has_stray_member = false;
    }

    #[inline]
    pub(super) fn push(&mut self, field: Field) {
        if self.fields.len() < MAX_FIELDS {
            self.fields.push(field);
        }
    }

    pub(super) fn push_member(&mut self, key: &[u8], field: Field) {
        if self.members.len() < MAX_FIELDS {
            let start = self.key_bytes.len();
            self.key_bytes.extend_from_slice(key);
            self.members.push((start..self.key_bytes.len(), field));
        }
    }

    /// Takes in the blanks at `position` and the line end after them, if there is one.
    pub(super) fn end_at(&mut self, text: &[u8], position: usize) {
        self.content_end = skip(text, position, is_blank);
        self.end = match text.get(self.content_end) {
            Some(b'\n' | b'\r') => after_line_end(text, self.content_end),
            _ => self.content_end,
        };
    }

    /// Makes it the text before a row that opens at `opening`, which keeps its indentation.
    pub(super) fn pass_over(&mut self, text: &[u8], opening: usize) {
        self.restart(self.start);
        let passed = &text[self.start + 1..opening];
        let indentation = passed.iter().rev().take_while(|&&byte| is_blank(byte)).count();
        let end = (opening - indentation).min(self.start + MAX_RECORD_BYTES);
        // A cut may follow, and must not part the bytes of a character.
        self.end = skip(&text[..text.len().min(end + 3)], end, |byte| byte & 0xc0 == 0x80);
        self.content_end = self.end;
    }
}

/// The keys of a file's rows. Each has a place among the fields, whether or not a row has it.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Keys {
    /// How many fields without a key come first.
    pub unnamed: usize,
    pub names: Vec<Vec<u8>>,
    /// Whether the rows use keys as data, so that no further one gets a column.
    is_closed: bool,
    /// What the file declares about them.
    pub declarations: Vec<KeyDeclaration>,
}

impl Keys {
    /// Rows with more keys than this use them as data.
    const MOST: usize = 200;

    /// In an order that agrees with all `records`, if there is one.
    pub fn of(records: &[Record], declarations: Vec<KeyDeclaration>) -> Self {
        let mut counts = HashMap::<&[u8], usize>::default();
        records
            .iter()
            .flat_map(Record::members)
            .for_each(|(key, _)| *counts.entry(key).or_default() += 1);
        let mut keys =
            Self { is_closed: counts.len() > Self::MOST, declarations, ..Self::default() };
        let least_count = if keys.is_closed { records.len().isqrt() } else { 0 };
        for record in records.iter().filter(|record| !record.members.is_empty()) {
            keys.unnamed = keys.unnamed.max(record.fields.len());
            let mut next = 0;
            for (key, _) in record.members().filter(|(key, _)| counts[key] >= least_count) {
                match keys.find(key, next) {
                    Some(place) => next = next.max(place + 1),
                    None if keys.names.len() < Self::MOST => {
                        keys.names.insert(next, key.to_vec());
                        next += 1;
                    }
                    None => {}
                }
            }
        }
        let with_default = keys.declarations.iter().filter(|it| it.default.is_some());
        Vec::from_iter(with_default.map(|it| it.key.clone())).iter().for_each(|key| keys.add(key));
        keys
    }

    /// Gives `key` the last place, unless it has one or there are too many.
    pub fn add(&mut self, key: &[u8]) {
        if !self.is_closed && self.names.len() < Self::MOST && self.find(key, 0).is_none() {
            self.names.push(key.to_vec());
        }
    }

    pub fn takes_more(&self) -> bool {
        !self.is_closed && self.names.len() < Self::MOST
    }

    fn declaration_of(&self, field: usize) -> Option<&KeyDeclaration> {
        let key = self.names.get(field.checked_sub(self.unnamed)?)?;
        self.declarations.iter().rfind(|declaration| declaration.key == *key)
    }

    /// Of each field; empty for those without a key.
    pub fn titles(&self) -> Vec<Vec<u8>> {
        let title = |(field, key): (usize, &Vec<u8>)| {
            self.declaration_of(field).and_then(|it| it.title.as_ref()).unwrap_or(key).clone()
        };
        let titles = (self.unnamed..).zip(&self.names).map(title);
        std::iter::repeat_n(Vec::new(), self.unnamed).chain(titles).collect()
    }

    /// What a row has in `field` if it lacks the key, as that would be written.
    pub fn default_of(&self, field: usize) -> &[u8] {
        self.declaration_of(field).and_then(|it| it.default.as_deref()).unwrap_or_default()
    }

    /// Gives `record` a field for each key. Of two members with one key, the first counts.
    #[inline]
    pub fn place_members(&self, record: &mut Record) {
        if self.names.is_empty() || record.is_empty() {
            record.has_stray_member = !record.members.is_empty();
            return;
        }
        record.fields.truncate(self.unnamed);
        record.fields.resize(self.unnamed + self.names.len(), Field::default());
        let mut next = 0;
        for (key, field) in &record.members {
            let place = self.find(&record.key_bytes[key.clone()], next);
            match place.filter(|place| record.fields[self.unnamed + place].is_absent()) {
                Some(place) => {
                    (record.fields[self.unnamed + place], next) = (field.clone(), place + 1)
                }
                None => record.has_stray_member = true,
            }
        }
    }

    fn find(&self, key: &[u8], likely: usize) -> Option<usize> {
        (likely..self.names.len()).chain(0..likely).find(|&place| self.names[place] == key)
    }
}

/// What GraphML's `<key>` or GEXF's `<attribute>` says about a key of the edges.
#[derive(Clone, Debug)]
pub(in crate::input) struct KeyDeclaration {
    pub key: Vec<u8>,
    pub title: Option<Vec<u8>>,
    /// As it is written.
    pub default: Option<Vec<u8>>,
}
