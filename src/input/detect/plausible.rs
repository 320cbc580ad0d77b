//! Tells edge lists from prose, source code, logs and binary data, which compress better as text.

use super::columns::Chosen;
use super::format::Format;
use super::grid::Grid;
use super::header::Preamble;
use super::names::{ColumnNames, Pairing};
use super::profile::Profile;
use crate::input::kind::Kind;
use crate::input::syntax::BLANKS;

const LOG_LEVELS: [&str; 8] =
    ["trace", "debug", "info", "notice", "warn", "warning", "error", "fatal"];

/// Text has under one control character in this many of its first bytes.
const BYTES_PER_CONTROL: usize = 50;
const PROBED_BYTES: usize = 1 << 12;

/// The percent of records that must have one width: under a banner or a header, and without.
const ANNOUNCED_REGULARITY: usize = 40;
const BARE_REGULARITY: usize = 60;

/// The percent of a column's labels that mark it as code, as sentences, or as the levels of a log.
const CODE_PERCENT: usize = 40;
const WORDY_PERCENT: usize = 30;
const SENTENCE_PERCENT: usize = 40;
const LOG_PERCENT: usize = 80;

/// More than these are signs of prose: words in a node's label, titles before the rows, and columns
/// of text between blanks.
const MOST_WORDS: usize = 8;
const MOST_TITLES: usize = 4;
const MOST_SPACED_TEXTS: usize = 4;

/// Rows of values may follow a longer preamble.
const RECORDS_PER_TITLE: usize = 8;

/// One record in this many may be no row; more where there are values and a visible delimiter.
const MISFIT_SHARE: usize = 10;
const DELIMITED_MISFIT_SHARE: usize = 5;

/// Fractions are measurements if there are enough, and over this percent of them are distinct.
const LEAST_MEASUREMENTS: usize = 8;
const UNIQUE_PERCENT: usize = 90;

/// A log names its level early, and a script starts many lines with few keywords.
const WORDS_BEFORE_A_MESSAGE: usize = 4;
const MOST_KEYWORDS: usize = 3;
const LEAST_SCRIPT_LINES: usize = 16;

pub(super) fn is_binary(text: &[u8]) -> bool {
    let start = &text[..text.len().min(PROBED_BYTES)];
    let is_control = |&&byte: &&u8| matches!(byte, 0 | 2..=8 | 14..=31);
    start.iter().filter(is_control).count() > 1 + start.len() / BYTES_PER_CONTROL
}

/// Whether enough of the records have the same width.
pub(super) fn is_table(grid: &Grid, preamble: &Preamble) -> bool {
    let (records, rows) = (grid.records.len(), grid.rows().count());
    let is_announced = grid.body.format.source_field().is_some() || preamble.names.are_known();
    let needed_percent = if is_announced { ANNOUNCED_REGULARITY } else { BARE_REGULARITY };
    100 * rows >= needed_percent * records || records == 2 && rows == 1 || grid.starts_with_values()
}

/// Whether the columns taken for nodes hold identifiers.
pub(super) fn is_edge_list(
    grid: &Grid,
    preamble: &Preamble,
    profiles: &[Profile],
    chosen: &Chosen,
) -> bool {
    let (axes, is_spaced) = (chosen.axes, grid.syntax.is_delimited_by(BLANKS));
    let has_values = profiles.iter().any(|column| column.kind.is_value());
    let is_date = |field: usize| profiles[field].kind == Kind::Date;
    if grid.width > 2
        && (is_date(axes.source) || is_date(axes.target))
        && preamble.names.pairing(axes.source, axes.target) != Some(Pairing::DirectedNodes)
    {
        return false;
    }
    // Split at blanks, a sentence with `from` and `to` in it passes for a header.
    let is_surely_header = !is_spaced || has_values && preamble.titles <= MOST_TITLES;
    if grid.body.format.source_field().is_some() || preamble.names.have_ends() && is_surely_header {
        return true;
    }
    let ends = [axes.source, axes.target].into_iter().filter_map(|field| profiles.get(field));
    // Objects describe all kinds of things, and only some of them relate two.
    let repeats = |column: &Profile| !is_nearly_unique(column) && !column.is_flag();
    let are_named = [axes.source, axes.target].iter().all(|&it| preamble.names.get(it).is_node());
    let has_objects = matches!(grid.body.format, Format::Literals(b'{') | Format::Document(b'{'));
    if has_objects && !(chosen.are_ends_akin || are_named || ends.clone().all(repeats)) {
        return false;
    }
    if profiles
        .iter()
        .any(|column| column.percent(|label| matches!(label, b"=" | b":=")) > CODE_PERCENT)
    {
        return false;
    }
    let is_measurement = |column: &Profile| {
        column.kind == Kind::Fraction
            && column.labels.len() >= LEAST_MEASUREMENTS
            && is_nearly_unique(column)
    };
    let is_wordy =
        |column: &Profile| column.percent(|label| words(label) > MOST_WORDS) > WORDY_PERCENT;
    let is_syntax =
        |column: &Profile| column.percent(|label| is_syntax(label, is_spaced)) > CODE_PERCENT;
    if ends.clone().any(|column| is_measurement(column) || is_wordy(column) || is_syntax(column)) {
        return false;
    }
    let text_columns = profiles.iter().filter(|column| column.kind == Kind::Text).count();
    if ends.clone().all(|column| column.kind.is_value()) {
        let is_status_table =
            is_spaced && preamble.header.is_none() && text_columns > MOST_SPACED_TEXTS;
        let has_fractions =
            grid.width > 3 && ends.clone().any(|column| column.kind == Kind::Fraction);
        return preamble.titles <= MOST_TITLES.max(grid.records.len() / RECORDS_PER_TITLE)
            && !is_status_table
            && !has_fractions;
    }
    let is_level = |label: &[u8]| {
        let words = label.split(|byte| !byte.is_ascii_alphabetic()).filter(|word| !word.is_empty());
        words
            .take(WORDS_BEFORE_A_MESSAGE)
            .any(|word| LOG_LEVELS.iter().any(|level| level.as_bytes().eq_ignore_ascii_case(word)))
    };
    if preamble.header.is_none()
        && profiles.iter().any(|column| column.percent(is_level) > LOG_PERCENT)
    {
        return false;
    }
    let (records, rows) = (grid.records.len(), grid.rows().count());
    let is_sentence_end =
        |label: &[u8]| matches!(label, [.., b'a'..=b'z', b'.' | b'!' | b'?' | b':']);
    let has_sentences =
        profiles.last().is_some_and(|column| column.percent(is_sentence_end) > SENTENCE_PERCENT);
    let most_text_columns =
        if is_spaced && preamble.header.is_none() { MOST_SPACED_TEXTS } else { ColumnNames::MOST };
    let has_keywords = |column: &Profile| {
        column.distinct.len() <= MOST_KEYWORDS && column.labels.len() >= LEAST_SCRIPT_LINES
    };
    let misfits = records - rows + preamble.titles.saturating_sub(MOST_TITLES);
    if has_values {
        let share = if is_spaced { MISFIT_SHARE } else { DELIMITED_MISFIT_SHARE };
        let is_regular = misfits <= 1.max(records / share);
        is_regular && text_columns <= most_text_columns && !(has_sentences && is_spaced)
    } else {
        let is_script = is_spaced
            && profiles.first().is_some_and(has_keywords)
            && (grid.width > 2 || grid.rows().any(|row| row.fields[1].is_quoted));
        let is_regular = misfits <= records / MISFIT_SHARE && preamble.titles <= rows;
        is_regular && text_columns < most_text_columns && !has_sentences && !is_script
    }
}

fn is_nearly_unique(column: &Profile) -> bool {
    100 * column.distinct.len() > UNIQUE_PERCENT * column.labels.len()
}

fn words(label: &[u8]) -> usize {
    label.split(|&byte| byte == b' ').filter(|word| !word.is_empty()).count()
}

/// Whether the label looks like a piece of JSON, markup or a program.
fn is_syntax(label: &[u8], is_spaced: bool) -> bool {
    let is_link = label.starts_with(b"http") || label.starts_with(b"<http");
    let count = |wanted: u8| label.iter().filter(|&&byte| byte == wanted).count();
    let is_unbalanced =
        count(b'(') != count(b')') || count(b'[') != count(b']') || count(b'"') % 2 == 1;
    let is_assignment = label.trim_ascii_end().strip_suffix(b"==").is_none()
        && label[..label.len().saturating_sub(1)].contains(&b'=');
    let is_markup = matches!(label, [b'<' | b'{' | b'[', ..] | [.., b';' | b'{' | b'}' | b':'])
        || !label.is_empty() && label.iter().all(u8::is_ascii_punctuation)
        || label.starts_with(b"//")
        || label.windows(2).any(|pair| pair == b"\":")
        || is_spaced && (label.ends_with(b",") || label.contains(&b'\n'));
    !is_link && (is_unbalanced || is_assignment || is_markup)
}
