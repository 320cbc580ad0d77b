//! A sample of a file's records, split under one syntax.

use std::borrow::Cow;

use super::format::Format;
use super::head::Head;
use crate::input::kind::Kind;
use crate::input::syntax::{KeyDeclaration, Keys, MAX_FIELDS, Record, Syntax, next_line_start};

/// The sample is the first records, and a few from evenly spaced places after them.
const FIRST_RECORDS: usize = 120;
const WINDOW_RECORDS: usize = 24;

/// Records that are no lines can only be found one after another, which is done this far.
const SCANNED_BYTES: usize = 1 << 22;

/// Titles and the header are looked for among this many records.
pub(super) const MAX_TITLES: usize = 32;

/// What counts as nearly all: of the records that start with two values, and of the values in a column.
const PAIR_PERCENT: usize = 90;
const VALUE_PERCENT: usize = 75;

const MOST_EXAMINED_COLUMNS: usize = 64;

/// What is sampled.
#[derive(Clone, Copy)]
pub(super) struct Body<'a> {
    pub head: Head<'a>,
    pub format: Format,
    /// Where the format says that its rows start.
    pub start: usize,
    pub windows: usize,
}

impl Body<'_> {
    /// Enough to tell the syntax by.
    pub const FEW_WINDOWS: usize = 8;
    /// Enough for two columns of a large graph to have labels in common.
    pub const MANY_WINDOWS: usize = 64;

    /// In file order, without comments and blank lines.
    pub fn sample(self, syntax: &Syntax) -> Vec<Record> {
        let (text, has_lines) = (self.head.text, syntax.delimited().is_some());
        let length = text.len() - self.start;
        let stride = if has_lines { length } else { length.min(SCANNED_BYTES) } / self.windows;
        let (mut records, mut record) = (Vec::new(), Record::default());
        let mut position = self.start;
        for window in 1..=self.windows {
            let wanted = records.len() + if window == 1 { FIRST_RECORDS } else { WINDOW_RECORDS };
            let next_window = self.start + stride * window;
            while position < text.len()
                && (records.len() < wanted || !has_lines && position < next_window)
            {
                syntax.read(&mut record, text, position);
                position = record.end;
                let is_complete = position < text.len() || self.head.is_whole_file;
                if !record.is_empty() && is_complete && records.len() < wanted {
                    records.push(record.clone());
                }
            }
            if next_window > position {
                position = next_line_start(text, next_window);
            }
        }
        records
    }

    /// What comes before the rows, or the start of that.
    fn preamble(&self) -> &[u8] {
        if self.head.earlier.is_empty() { &self.head.text[..self.start] } else { self.head.earlier }
    }
}

/// The commonest width wins. In a tie, rows of values outvote titles, and then the wider wins.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct WidthVotes {
    records: u32,
    ending_in_a_value: u32,
}

pub(super) struct Grid<'a> {
    pub body: Body<'a>,
    pub syntax: Syntax,
    /// The usual number of fields.
    pub width: usize,
    pub records: Vec<Record>,
}

impl<'a> Grid<'a> {
    /// None if no record has two fields.
    pub fn new(body: Body<'a>, syntax: impl Into<Syntax>) -> Option<Self> {
        let syntax = Syntax::from(syntax.into().form);
        Self::of_records(body, body.sample(&syntax), syntax)
    }

    pub fn of_records(
        body: Body<'a>,
        mut records: Vec<Record>,
        mut syntax: Syntax,
    ) -> Option<Self> {
        let declarations =
            (body.format == Format::Markup).then(|| KeyDeclaration::all_in(body.preamble()));
        syntax.keys = Keys::of(&records, declarations.unwrap_or_default());
        records.iter_mut().for_each(|record| syntax.keys.place_members(record));
        let mut votes = [WidthVotes::default(); MAX_FIELDS + 1];
        for record in records.iter().filter(|record| record.filled_width() >= 2) {
            let width = record.fields.len().min(MAX_FIELDS);
            let last = Kind::of(&record.fields[record.filled_width() - 1].label(body.head.text));
            let votes = &mut votes[width];
            votes.records += 1;
            votes.ending_in_a_value += u32::from(last.is_value());
        }
        let (most, width) = votes.iter().zip(0..).max()?;
        (most.records > 0 && width < MAX_FIELDS).then_some(Self { body, syntax, width, records })
    }

    pub fn text(&self) -> &'a [u8] {
        self.body.head.text
    }

    pub fn fits(&self, record: &Record) -> bool {
        record.has_width(self.width) && record.filled_width() >= 2
    }

    pub fn rows(&self) -> impl Iterator<Item = &Record> + Clone {
        self.records.iter().filter(|record| self.fits(record))
    }

    /// Empty if the record is too short.
    pub fn label(&self, record: &Record, field: usize) -> Cow<'a, [u8]> {
        self.syntax.label(record, field, self.text())
    }

    pub fn labels(&self, record: &Record) -> Vec<Cow<'a, [u8]>> {
        record.fields.iter().map(|field| field.label(self.text())).collect()
    }

    /// Whether nearly all records start with two numbers or addresses, whatever follows.
    pub fn starts_with_values(&self) -> bool {
        let is_pair = |record: &&Record| {
            let kind = |field| Kind::of(&self.label(record, field));
            matches!(kind(0), Kind::Integer | Kind::Address) && kind(0) == kind(1)
        };
        100 * self.records.iter().filter(is_pair).count() >= PAIR_PERCENT * self.records.len()
    }

    /// Which columns hold numbers, dates or addresses in nearly all of `rows` that have something there.
    pub fn value_columns(&self, rows: &[Record]) -> Vec<usize> {
        let rows = || rows.iter().filter(|row| self.fits(row)).take(WINDOW_RECORDS);
        let holds_values = |&field: &usize| {
            let labels = || rows().map(|row| self.label(row, field)).filter(|it| **it != *b"-");
            let values = labels().filter(|label| Kind::of(label).is_value()).count();
            values > 0 && 100 * values >= VALUE_PERCENT * labels().count()
        };
        (0..self.width.min(MOST_EXAMINED_COLUMNS)).filter(holds_values).collect()
    }

    /// How much of the text after the titles is in rows of the usual width, in percent.
    pub fn regular_percent(&self) -> usize {
        // Sizes count, not records, since a quoted line break joins lines for one delimiter only.
        let length = |record: &Record| (record.end - record.start).min(1 << 12);
        let first = self.records.iter().take(MAX_TITLES).position(|record| self.fits(record));
        let records = &self.records[first.unwrap_or(0).min(self.records.len() / 2)..];
        let fitting: usize = records.iter().filter(|record| self.fits(record)).map(length).sum();
        100 * fitting / records.iter().map(length).sum::<usize>()
    }
}
