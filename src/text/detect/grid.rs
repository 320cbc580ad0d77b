//! A sample of a file's records, split at the delimiter that suits them best.

use std::borrow::Cow;

use super::Head;
use super::profile::Kind;
use crate::text::syntax::{BLANKS, MAX_FIELDS, Record, content_end, next_line_start};

/// The sample is the first records, and a few from evenly spaced places after them.
const FIRST_RECORDS: usize = 120;
const WINDOWS: usize = 8;
const WINDOW_RECORDS: usize = 24;

/// Titles and the header are looked for among this many records.
pub(super) const MAX_TITLES: usize = 32;

/// In order of preference: the earlier ones are rarer inside labels.
const DELIMITERS: [u8; 7] = [b'\t', b';', b'|', b',', BLANKS, 0x01, b':'];

pub(super) struct Grid<'a> {
    pub head: Head<'a>,
    pub delimiter: u8,
    /// The usual number of fields.
    pub width: usize,
    /// In file order, without comments and blank lines.
    pub records: Vec<Record>,
}

impl<'a> Grid<'a> {
    pub fn best(head: Head<'a>, delimiter: Option<u8>) -> Option<Self> {
        if let Some(delimiter) = delimiter.or_else(|| declared_delimiter(head)) {
            return Self::new(head, delimiter);
        }
        let lines = sample(head, BLANKS);
        let mut occurs = [false; 256];
        let bytes = lines.iter().flat_map(|line| &head.text[line.start..line.content_end]);
        bytes.for_each(|&byte| occurs[usize::from(byte)] = true);
        let mut by_blanks = Self::of_records(head, BLANKS, lines);
        let grids = DELIMITERS.into_iter().filter_map(|delimiter| match delimiter {
            BLANKS => by_blanks.take(),
            _ => occurs[usize::from(delimiter)].then(|| Self::new(head, delimiter)).flatten(),
        });
        let usable = grids.filter(|grid| grid.delimiter != b':' || grid.starts_with_values());
        usable.reduce(|best, grid| if grid.beats(&best) { grid } else { best })
    }

    fn new(head: Head<'a>, delimiter: u8) -> Option<Self> {
        Self::of_records(head, delimiter, sample(head, delimiter))
    }

    fn of_records(head: Head<'a>, delimiter: u8, records: Vec<Record>) -> Option<Self> {
        // Rows of values outvote titles, and later rows outvote earlier ones.
        let mut votes = [(0, 0, 0); MAX_FIELDS + 1];
        for record in records.iter().filter(|record| record.filled_width() >= 2) {
            let width = record.fields.len();
            let is_data = Kind::of(&record.fields[record.filled_width() - 1].label(head.text));
            let (count, values, _) = votes[width];
            votes[width] = (count + 1, values + usize::from(is_data.is_value()), width);
        }
        let &(count, _, width) = votes.iter().max()?;
        (count > 0 && width < MAX_FIELDS).then_some(Self { head, delimiter, width, records })
    }

    pub fn fits(&self, record: &Record) -> bool {
        record.has_width(self.width) && record.filled_width() >= 2
    }

    pub fn rows(&self) -> impl Iterator<Item = &Record> + Clone {
        self.records.iter().filter(|record| self.fits(record))
    }

    /// Empty if the record is too short.
    pub fn label(&self, record: &Record, field: usize) -> Cow<'a, [u8]> {
        record.fields.get(field).map(|field| field.label(self.head.text)).unwrap_or_default()
    }

    pub fn labels(&self, record: &Record) -> Vec<Cow<'a, [u8]>> {
        record.fields.iter().map(|field| field.label(self.head.text)).collect()
    }

    /// Whether nearly all records start with two numbers or addresses, whatever follows.
    pub fn starts_with_values(&self) -> bool {
        let is_pair = |record: &&Record| {
            let kind = |field| Kind::of(&self.label(record, field));
            matches!(kind(0), Kind::Integer | Kind::Address) && kind(0) == kind(1)
        };
        10 * self.records.iter().filter(is_pair).count() >= 9 * self.records.len()
    }

    /// Whether this reading is better than that with a preferred delimiter.
    fn beats(&self, preferred: &Self) -> bool {
        // Sizes count, not records, since a quoted line break joins lines for one delimiter only.
        let share = |grid: &Self| {
            let length = |record: &Record| (record.end - record.start).min(1 << 12);
            let first = grid.records.iter().take(MAX_TITLES).position(|record| grid.fits(record));
            let records = &grid.records[first.unwrap_or(0).min(grid.records.len() / 2)..];
            let fitting: usize =
                records.iter().filter(|record| grid.fits(record)).map(length).sum();
            100 * fitting / records.iter().map(length).sum::<usize>()
        };
        let (own, other) = (share(self), share(preferred));
        let filled = |grid: &Self| grid.rows().map(Record::filled_width).max();
        // Tabs that align columns leave empty fields, and a comma may be a decimal comma.
        let explains_it = || match (preferred.delimiter, self.delimiter) {
            (b'\t', BLANKS) => {
                self.starts_with_values()
                    && (filled(self) > filled(preferred) && !preferred.starts_with_values()
                        || preferred.rows().all(|row| row.fields[1].is_empty()))
            }
            (b',', BLANKS) => filled(self) > filled(preferred) && self.has_only_decimal_commas(),
            _ => false,
        };
        let is_sound = || other >= 50 && preferred.starts_with_values();
        own > other + 10 && !is_sound() || own + 10 >= other && explains_it()
    }

    fn has_only_decimal_commas(&self) -> bool {
        self.rows().all(|row| {
            let labels = self.labels(row).into_iter().enumerate();
            labels.filter(|(_, label)| label.contains(&b',')).all(|(field, label)| {
                field >= 2 && label.iter().all(|byte| b"0123456789,-".contains(byte))
            })
        })
    }
}

/// Spreadsheets name the delimiter in a first line such as `sep=;`.
fn declared_delimiter(head: Head) -> Option<u8> {
    match head.text[head.start()..content_end(head.text, head.start())] {
        [b's', b'e', b'p', b'=', delimiter] if DELIMITERS.contains(&delimiter) => Some(delimiter),
        _ => None,
    }
}

pub(super) fn lacks_records(head: Head) -> bool {
    sample(head, BLANKS).is_empty()
}

fn sample(head: Head, delimiter: u8) -> Vec<Record> {
    let text = head.text;
    let (mut records, mut record) = (Vec::new(), Record::default());
    let mut position = head.start();
    for window in 1..=WINDOWS {
        let wanted = records.len() + if window == 1 { FIRST_RECORDS } else { WINDOW_RECORDS };
        while records.len() < wanted && position < text.len() {
            record.read(text, position, delimiter);
            position = record.end;
            if record.filled_width() > 0 && (position < text.len() || head.is_whole_file) {
                records.push(record.clone());
            }
        }
        let next_window = text.len() / WINDOWS * window;
        if next_window > position {
            position = next_line_start(text, next_window);
        }
    }
    records
}
