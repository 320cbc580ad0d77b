//! What comes before the rows: titles, the header, and a line of counts.

use super::first_line::{Certainty, gives_counts, gives_names};
use super::format::Format;
use super::grid::{Grid, MAX_TITLES};
use super::names::Names;
use crate::text::encoding::to_utf8;
use crate::text::kind::Kind;
use crate::text::syntax::{BLANKS, Record, SIGNS, count_line_ends, declared_name, is_line_end};
use crate::text::{Encoding, InputOptions, Note};

#[derive(Debug, Default)]
pub(super) struct Preamble {
    pub header: Option<Record>,
    /// From the header, the last comment or the keys, as written. Empty if there are none.
    pub labels: Vec<Vec<u8>>,
    pub names: Names,
    /// Where the preamble ends.
    pub end: usize,
    /// How many records, which are neither comments nor blank, come before the header or the rows.
    pub titles: usize,
    /// How many of its lines are not the header.
    pub other_lines: u64,
    /// Says that the first row may be none.
    pub doubt: Option<Note>,
}

impl Preamble {
    pub fn remove_from(grid: &mut Grid, options: &InputOptions) -> Self {
        let (text, start, format) = (grid.text(), grid.body.start, grid.body.format);
        let comments = &text[start..grid.records[0].start];
        let may_have_header =
            matches!(format, Format::Delimited | Format::Konect | Format::Literals(b'[' | b'('))
                && grid.syntax.keys.names.is_empty();
        let is_open = may_have_header && options.header.is_none();
        let mut header = match options.header {
            Some(false) => None,
            _ if !may_have_header => None,
            Some(true) => {
                find_header(grid).or_else(|| grid.records.iter().position(|row| grid.fits(row)))
            }
            None => find_header(grid),
        };
        let is_open = is_open && header.is_none() && format == Format::Delimited;
        let [counts, names] =
            [gives_counts, gives_names].map(|gives| is_open.then(|| gives(grid)).flatten());
        header = header.or((names == Some(Certainty::Sure)).then_some(0));
        let count = match header {
            _ if format == Format::MatrixMarket || counts == Some(Certainty::Sure) => 1,
            Some(header) => header + 1,
            None if may_have_header => count_titles(grid),
            None => 0,
        };
        let mut removed: Vec<_> = grid.records.drain(..count).collect();
        let end = removed.last().map_or(start, |last| last.end);
        let header = header.and_then(|_| removed.pop());
        if format == Format::MatrixMarket {
            grid.width = grid.records.first().map_or(grid.width, |row| row.fields.len().max(2));
        }

        let mut labels = match &header {
            Some(header) => grid.labels(header).into_iter().map(Into::into).collect(),
            None if !grid.syntax.keys.names.is_empty() => names_of_keys(grid),
            None if options.header == Some(false) => Vec::new(),
            None => commented_names(grid, comments),
        };
        if labels.len() + 1 == grid.width && !grid.syntax.is_delimited_by(BLANKS)
            || is_row_named(grid, &labels)
        {
            labels.insert(0, Vec::new());
        }
        let kept_lines = match (&header, format) {
            (Some(header), _) => count_line_ends(&text[header.start..end]),
            (None, Format::MatrixMarket) => 2,
            (None, _) => 0,
        };
        let doubts = [(counts, "count the nodes and edges"), (names, "be a header")];
        let doubt = doubts.into_iter().find(|doubt| doubt.0 == Some(Certainty::Possible));
        Self {
            header,
            names: Names::new(&labels),
            labels,
            end,
            titles: removed.len(),
            other_lines: count_line_ends(&text[..end]).saturating_sub(kept_lines) as u64,
            doubt: doubt.map(|(_, role)| Note::OtherReading {
                reading: format!("the first row is read as an edge, but could {role}"),
                flags: "--header".into(),
            }),
        }
    }

    /// A column's number, with its name if it has one.
    pub fn describe(&self, field: usize, encoding: Option<Encoding>) -> String {
        match self.labels.get(field).filter(|label| !label.is_empty()) {
            Some(name) => format!("{} ({})", field + 1, to_utf8(name, encoding).escape_debug()),
            None => (field + 1).to_string(),
        }
    }
}

/// R leaves the first column, which numbers the rows, out of the header.
fn is_row_named(grid: &Grid, names: &[Vec<u8>]) -> bool {
    let mut rows = grid.rows().take(3).zip([b"1", b"2", b"3"]);
    names.len() + 1 == grid.width && rows.all(|(row, number)| *grid.label(row, 0) == *number)
}

fn names_of_keys(grid: &Grid) -> Vec<Vec<u8>> {
    let (head, keys) = (grid.body.head, &grid.syntax.keys);
    let declarations =
        if head.earlier.is_empty() { &head.text[..grid.body.start] } else { head.earlier };
    let name = |key: &Vec<u8>| declared_name(declarations, key).unwrap_or_else(|| key.clone());
    std::iter::repeat_n(Vec::new(), keys.unnamed).chain(keys.names.iter().map(name)).collect()
}

/// The names in a comment such as `# src dst time` or Zeek's `#fields`.
fn commented_names(grid: &Grid, comments: &[u8]) -> Vec<Vec<u8>> {
    let Some(syntax) = grid.syntax.delimited() else { return Vec::new() };
    let lines = comments.rsplit(|&byte| is_line_end(byte)).filter(|line| !line.is_empty());
    // Zeek has a line of types after that of the names.
    let mut candidates = lines.take(3).map(|line| {
        let line = line.strip_prefix(b"#fields").unwrap_or(line);
        let marks = line.iter().take_while(|byte| SIGNS.contains(byte)).count();
        let line = line[marks..].trim_ascii();
        let mut record = Record::default();
        syntax.read_as_row(&mut record, line, 0);
        record.fields.iter().map(|field| field.label(line).into_owned()).collect::<Vec<_>>()
    });
    candidates
        .find(|names| names.len() == grid.width && Names::new(names).are_known())
        .unwrap_or_default()
}

fn find_header(grid: &Grid) -> Option<usize> {
    let first = &grid.records[..grid.records.len().min(MAX_TITLES)];
    let is_wordy = |record: &Record| {
        let is_nearly_as_wide = record.fields.len() + 1 >= grid.width && record.filled_width() >= 2;
        is_nearly_as_wide
            && record.filled_width() <= grid.width
            && !grid.labels(record).iter().any(|label| Kind::of(label).is_value())
    };
    // In a graph of words, `from to` may be an edge; but then other rows of words come before it.
    let mut wordy = first.iter().enumerate().filter(|(_, record)| is_wordy(record)).take(4);
    let named = wordy.find(|(_, record)| Names::new(&grid.labels(record)).are_known());
    let follows_data =
        |index: usize| first[..index].iter().filter(|row| grid.fits(row)).count() > 3;
    if let Some((index, _)) = named.filter(|&(index, _)| !follows_data(index)) {
        return Some(index);
    }

    let mut header = None;
    for (index, record) in first.iter().enumerate().filter(|(_, row)| grid.fits(row)).take(4) {
        let below = &grid.records[index + 1..];
        let columns = grid.value_columns(below);
        let names_it = |&field: &usize| {
            let label = grid.label(record, field);
            let is_missing_value = [&b"-"[..], b"na", b"nan", b"null", b"none"]
                .iter()
                .any(|word| word.eq_ignore_ascii_case(&label));
            let recurs = || below.iter().filter(|row| grid.label(row, field) == label).count() > 1;
            let is_repeated_header =
                || below.iter().any(|row| grid.labels(row) == grid.labels(record));
            Kind::of(&label) == Kind::Text
                && !is_missing_value
                && (!recurs() || is_repeated_header())
                || label.is_empty() && field == 0
        };
        if !columns.is_empty() && columns.iter().all(names_it) {
            header = Some(index);
        } else if !is_wordy(record) && !columns.is_empty() && header.is_some() {
            break;
        } else if !is_wordy(record) && is_data(grid, record, &columns) {
            return header;
        }
    }
    header
}

fn is_data(grid: &Grid, record: &Record, value_columns: &[usize]) -> bool {
    let is_value = |&field: &usize| Kind::of(&grid.label(record, field)).is_value();
    2 * value_columns.iter().filter(|field| is_value(field)).count() >= value_columns.len()
}

/// Leading records that read like a title, as opposed to a row that lacks a field.
fn count_titles(grid: &Grid) -> usize {
    let first_row = grid.records.iter().take(MAX_TITLES).position(|record| grid.fits(record));
    let (leading, rows) = grid.records.split_at(first_row.unwrap_or(0));
    let columns = if leading.is_empty() { Vec::new() } else { grid.value_columns(rows) };
    let is_title = |record: &&Record| {
        let first = grid.label(record, 0);
        Kind::of(&first) == Kind::Text
            && (columns.contains(&0)
                || record.filled_width() > grid.width && !is_data(grid, record, &columns)
                || record.filled_width() == 1
                    && (first.contains(&b' ') || first.starts_with(b"sep=")))
    };
    leading.iter().take_while(is_title).count()
}
