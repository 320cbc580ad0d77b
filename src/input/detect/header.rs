//! What comes before the rows: titles, the header, and a line of counts.

use std::borrow::Cow;

use super::first_line::{Certainty, gives_counts, gives_names};
use super::format::Format;
use super::grid::{Grid, MAX_TITLES};
use super::names::{ColumnName, ColumnNames, Pairing};
use super::profile::TELLING_ROWS;
use crate::input::kind::Kind;
use crate::input::syntax::{BLANKS, Delimited, Record, SIGNS, count_line_ends, is_line_end, lines};
use crate::input::{InputOptions, Note};
use crate::sheet::{Encoding, to_utf8};
use crate::time::{Calendar, parse_number};

/// What the line below a header has, where it gives the types of the columns.
const TYPES: &str = "string str text varchar char int integer int32 int64 long bigint float double \
    float32 float64 real number numeric decimal bool boolean date datetime timestamp time";

#[derive(Debug, Default)]
pub(super) struct Preamble {
    pub header: Option<Record>,
    /// From the header, the last comment or the keys, as written. Empty if there are none.
    pub labels: Vec<Vec<u8>>,
    pub names: ColumnNames,
    /// Where the preamble ends.
    pub end: usize,
    /// How many records, which are neither comments nor blank, come before the header or the rows.
    pub titles: usize,
    /// How many of its lines are not the header.
    pub other_lines: u64,
    /// Says that the first row may be none.
    pub doubt: Option<Note>,
    /// Where a line starts that is taken for a second header, unless it surely is one.
    pub doubtful_line: Option<usize>,
    /// The entries that the size line of Matrix Market declares.
    pub declared_rows: Option<u64>,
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
            Some(true) => find_header(grid).or_else(|| {
                let is_short_header =
                    |record: &Record| is_wordy(grid, record) && record.filled_width() > 2;
                grid.records.iter().position(|record| grid.fits(record) || is_short_header(record))
            }),
            None => find_header(grid).filter(|&header| !is_like_the_rows(grid, header)),
        };
        let is_open = is_open && header.is_none() && format == Format::Delimited;
        let [counts, names] =
            [gives_counts, gives_names].map(|gives| is_open.then(|| gives(grid)).flatten());
        header = header.or((names == Some(Certainty::Sure)).then_some(0));
        let second = header.and_then(|header| second_header(grid, header + 1));
        let sizes = (format == Format::MatrixMarket).then(|| size_line(grid, comments)).flatten();
        let count = match header {
            _ if sizes.is_some() || counts == Some(Certainty::Sure) => 1,
            Some(header) => header + 1 + usize::from(second.is_some()),
            None if may_have_header => count_titles(grid),
            None => 0,
        };
        let removed: Vec<_> = grid.records.drain(..count).collect();
        let end = removed.last().map_or(start, |last| last.end);
        let (titles, header) = (header.unwrap_or(count), header.map(|it| removed[it].clone()));
        if format == Format::MatrixMarket {
            grid.width = grid.records.first().map_or(grid.width, |row| row.fields.len().max(2));
        }

        let mut labels = match &header {
            Some(header) => grid.labels(header).into_iter().map(Into::into).collect(),
            None if !grid.syntax.keys.names.is_empty() => grid.syntax.keys.titles(),
            None if options.header == Some(false) => Vec::new(),
            None => commented_names(grid, comments),
        };
        let row_names = has_row_names(grid, &labels);
        labels.splice(..0, row_names.map(|_| Vec::new()));
        let kept_lines = match (&header, format) {
            (Some(header), _) => count_line_ends(&text[header.start..header.end]),
            (None, Format::MatrixMarket) => 1 + count,
            (None, _) => 0,
        };
        let doubts = [(counts, "count the nodes and edges"), (names, "be a header")];
        let doubt = doubts.into_iter().find(|doubt| doubt.0 == Some(Certainty::Possible));
        Self {
            header,
            names: ColumnNames::new(&labels),
            labels,
            end,
            titles,
            other_lines: count_line_ends(&text[..end]).saturating_sub(kept_lines) as u64,
            doubt: doubt.map(|(_, role)| Note::OtherReading {
                reading: format!("the first row is read as an edge, but could {role}"),
                flags: "--header".into(),
            }).or((row_names == Some(Certainty::Possible) && !options.names_all_columns()).then(|| Note::OtherReading {
                reading: "the header lacks a name, which is taken for that of the first column, but could be the last".into(),
                flags: "the numbers of --source, --target and --time".into(),
            })),
            doubtful_line: removed.last().filter(|_| second == Some(Certainty::Possible)).map(|it| it.start),
            declared_rows: sizes,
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

/// R leaves the first column, which names the rows, out of the header.
fn has_row_names(grid: &Grid, names: &[Vec<u8>]) -> Option<Certainty> {
    let column = |field: usize| Vec::from_iter(grid.rows().map(|row| grid.label(row, field)));
    (names.len() + 1 == grid.width && !names.is_empty()).then_some(())?;
    let (first, mut sorted) = (column(0), column(0));
    sorted.sort_unstable();
    sorted.dedup();
    let is_time = |field: usize| {
        let labels = column(field);
        let calendar = || Calendar::fitting(labels.iter().filter_map(|label| parse_number(label)));
        labels.iter().all(|label| Kind::of(label) == Kind::Date) || calendar().is_some()
    };
    let time = names
        .iter()
        .position(|name| ColumnName::new(name).is_time() || ColumnName::new(name).is_like_time());
    let counts_rows =
        first.iter().zip([b"1", b"2", b"3"]).all(|(label, number)| **label == *number);
    match time.map(|field| (is_time(field), is_time(field + 1))) {
        _ if sorted.len() < first.len() || column(names.len()).iter().all(|it| it.is_empty()) => {
            None
        }
        Some((true, false)) => None,
        Some((false, true)) => Some(Certainty::Sure),
        _ if counts_rows => Some(Certainty::Sure),
        _ if grid.syntax.is_delimited_by(BLANKS)
            || column(1).iter().any(|it| first.contains(it)) =>
        {
            None
        }
        _ => Some(Certainty::Possible),
    }
}

/// Whether the record at `index` gives the types or the units of the columns.
fn second_header(grid: &Grid, index: usize) -> Option<Certainty> {
    let (record, below) =
        grid.records.get(index..)?.split_first().filter(|(it, _)| grid.fits(it))?;
    let is_type =
        |label: &[u8]| TYPES.split(' ').any(|name| name.as_bytes().eq_ignore_ascii_case(label));
    let columns = grid.value_columns(below);
    match grid.labels(record).iter().all(|label| is_type(label)) {
        true => Some(Certainty::Sure),
        false => (below.len() >= TELLING_ROWS
            && is_wordy(grid, record)
            && !columns.is_empty()
            && columns.iter().all(|&field| is_name(grid, record, field, below))
            && grid
                .labels(record)
                .iter()
                .all(|label| below.iter().all(|row| !grid.labels(row).contains(label))))
        .then_some(Certainty::Possible),
    }
}

/// The entries that the first record declares, unless it is one itself. Some publishers put the sizes into a comment.
fn size_line(grid: &Grid, comments: &[u8]) -> Option<u64> {
    let numbers = |line: &[u8]| -> Option<Vec<u64>> {
        let text = str::from_utf8(line).ok()?.trim_start_matches([' ', '%']);
        text.split_ascii_whitespace().map(|word| word.parse().ok()).collect()
    };
    let (first, rows) = grid.records.split_first()?;
    let sizes = numbers(&grid.text()[first.start..first.content_end])?;
    let &[sources, targets, entries] = &sizes[..] else { return None };
    let is_within = |row: &Record, field: usize, most: u64| {
        numbers(&grid.label(row, field)).is_none_or(|id| id <= vec![most])
    };
    let mut commented = lines(comments, 0).filter_map(|(_, line)| numbers(line));
    let is_like_a_row = rows.first().is_some_and(|row| row.fields.len() == sizes.len());
    let is_a_row = is_like_a_row
        && (commented.any(|it| {
            it.len() == sizes.len() && it != sizes && it[0] >= sources && it[1] >= targets
        }) || !rows.iter().all(|row| is_within(row, 0, sources) && is_within(row, 1, targets)));
    (!is_a_row).then_some(entries)
}

/// The names in a comment such as `# src dst time` or Zeek's `#fields`.
fn commented_names(grid: &Grid, comments: &[u8]) -> Vec<Vec<u8>> {
    let Some(syntax) = grid.syntax.delimited() else { return Vec::new() };
    let split = |syntax: &Delimited, line: &[u8]| {
        let marks = line.iter().take_while(|byte| SIGNS.contains(byte)).count();
        let (line, mut record) = (line[marks..].trim_ascii(), Record::default());
        syntax.read_as_row(&mut record, line, 0);
        Vec::from_iter(record.fields.iter().map(|field| field.label(line).into_owned()))
    };
    let lines = || comments.rsplit(|&byte| is_line_end(byte)).filter(|line| !line.is_empty());
    if let Some(line) = lines().find(|line| line.starts_with(b"#fields")) {
        let names = line[b"#fields".len()..].strip_prefix(&syntax.delimiter[..]);
        return split(syntax, names.unwrap_or(&line[b"#fields".len()..]));
    }
    let by_blanks = Delimited::by(&[BLANKS]);
    let mut candidates =
        lines().take(3).flat_map(|line| [split(syntax, line), split(&by_blanks, line)]);
    let known =
        candidates.find(|names| names.len() == grid.width && ColumnNames::new(names).are_known());
    // No remark is split by a tab or a comma into just these many words.
    let is_word = |name: &Vec<u8>| Kind::of(name) == Kind::Text && !name.contains(&b' ');
    let last = lines().next().filter(|_| !syntax.is_by(BLANKS) || comments.contains(&b'\t'));
    let last = last
        .map(|line| split(syntax, line))
        .filter(|it| it.len() == grid.width && it.iter().all(is_word));
    known.or(last).unwrap_or_default()
}

fn is_wordy(grid: &Grid, record: &Record) -> bool {
    (2..=grid.width).contains(&record.filled_width())
        && !grid.labels(record).iter().any(|label| Kind::of(label).is_value())
}

/// Whether a `field` of `record` is a word that the rows `below` do not have in its place.
fn is_name(grid: &Grid, record: &Record, field: usize, below: &[Record]) -> bool {
    let label = grid.label(record, field);
    let is_missing_value = [&b"-"[..], b"na", b"nan", b"null", b"none"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(&label));
    let recurs = || below.iter().filter(|row| grid.label(row, field) == label).count() > 1;
    let is_repeated_header = || below.iter().any(|row| grid.labels(row) == grid.labels(record));
    Kind::of(&label) == Kind::Text && !is_missing_value && (!recurs() || is_repeated_header())
        || label.is_empty() && field == 0
}

/// Whether names such as `host1 host2` are just the first of many such labels.
fn is_like_the_rows(grid: &Grid, header: usize) -> bool {
    let (labels, below) = (grid.labels(&grid.records[header]), &grid.records[header + 1..]);
    let stem =
        |label: &[u8]| Vec::from_iter(label.iter().copied().filter(|byte| !byte.is_ascii_digit()));
    let is_numbered_alike = |(field, name): (usize, &Cow<[u8]>)| {
        let is_alike = |row: &&Record| stem(&grid.label(row, field)) == stem(name);
        name.iter().any(u8::is_ascii_digit)
            && 2 * below.iter().filter(is_alike).count() > below.len()
    };
    ColumnNames::new(&labels).best_pairing() == Some(Pairing::Customary)
        && grid.value_columns(below).is_empty()
        && labels.iter().enumerate().take(2).all(is_numbered_alike)
}

fn find_header(grid: &Grid) -> Option<usize> {
    let first = &grid.records[..grid.records.len().min(MAX_TITLES)];
    let is_wordy = |record: &Record| is_wordy(grid, record);
    // In a graph of words, `from to` may be an edge; but then other rows of words come before it.
    let mut wordy = first.iter().enumerate().filter(|(_, record)| is_wordy(record)).take(4);
    // A last name may stand for a whole list of features, but a title may be a few known words too.
    let is_header = |record: &Record| {
        let names = ColumnNames::new(&grid.labels(record));
        names.are_known()
            && (record.fields.len() + 1 >= grid.width
                || names.have_ends() && !grid.syntax.is_delimited_by(BLANKS))
    };
    let named = wordy.find(|(_, record)| is_header(record));
    let follows_data =
        |index: usize| first[..index].iter().filter(|row| grid.fits(row)).count() > 3;
    if let Some((index, _)) = named.filter(|&(index, _)| !follows_data(index)) {
        return Some(index);
    }

    let mut header = None;
    for (index, record) in first.iter().enumerate().filter(|(_, row)| grid.fits(row)).take(4) {
        let below = &grid.records[index + 1..];
        let columns = grid.value_columns(below);
        if !columns.is_empty() && columns.iter().all(|&field| is_name(grid, record, field, below)) {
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
