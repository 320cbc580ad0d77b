//! Tells edge lists from prose, source code, logs and binary data, which compress better as text.

use super::dialect::Axes;
use super::grid::Grid;
use super::header::Preamble;
use super::profile::{Kind, Profile};
use crate::text::syntax::BLANKS;

const LOG_LEVELS: [&str; 8] =
    ["trace", "debug", "info", "notice", "warn", "warning", "error", "fatal"];

pub(super) fn is_binary(text: &[u8]) -> bool {
    let start = &text[..text.len().min(1 << 12)];
    let is_control = |&&byte: &&u8| matches!(byte, 0 | 2..=8 | 14..=31);
    start.iter().filter(is_control).count() > 1 + start.len() / 50
}

/// Whether enough of the records have the same width.
pub(super) fn is_table(grid: &Grid, preamble: &Preamble) -> bool {
    let (records, rows) = (grid.records.len(), grid.rows().count());
    let is_announced = preamble.banner.is_some() || preamble.names.are_known();
    let needed_percent = if is_announced { 40 } else { 60 };
    100 * rows >= needed_percent * records || records == 2 && rows == 1 || grid.starts_with_values()
}

/// Whether the columns taken for nodes hold identifiers.
pub(super) fn is_edge_list(
    grid: &Grid,
    preamble: &Preamble,
    profiles: &[Profile],
    axes: Axes,
) -> bool {
    let has_values = profiles.iter().any(|column| column.kind.is_value());
    // Split at blanks, a sentence with `from` and `to` in it passes for a header.
    let is_surely_header = grid.delimiter != BLANKS || has_values && preamble.titles <= 4;
    if preamble.banner.is_some() || preamble.names.ends().is_some() && is_surely_header {
        return true;
    }
    let ends = [axes.source, axes.target].into_iter().filter_map(|field| profiles.get(field));
    let is_measurement = |column: &Profile| {
        column.kind == Kind::Fraction
            && column.labels.len() >= 8
            && 10 * column.distinct.len() > 9 * column.labels.len()
    };
    let is_wordy = |column: &Profile| column.percent(|label| words(label) > 8) > 30;
    let is_syntax =
        |column: &Profile| column.percent(|label| is_syntax(label, grid.delimiter)) > 40;
    if ends.clone().any(|column| is_measurement(column) || is_wordy(column) || is_syntax(column)) {
        return false;
    }
    let text_columns = profiles.iter().filter(|column| column.kind == Kind::Text).count();
    if ends.clone().all(|column| column.kind.is_value()) {
        let is_status_table =
            grid.delimiter == BLANKS && preamble.header.is_none() && text_columns > 4;
        let has_fractions =
            grid.width > 3 && ends.clone().any(|column| column.kind == Kind::Fraction);
        return preamble.titles <= 4.max(grid.records.len() / 8)
            && !is_status_table
            && !has_fractions;
    }
    let is_level = |label: &[u8]| {
        let words = label.split(|byte| !byte.is_ascii_alphabetic()).filter(|word| !word.is_empty());
        words
            .take(4)
            .any(|word| LOG_LEVELS.iter().any(|level| level.as_bytes().eq_ignore_ascii_case(word)))
    };
    if preamble.header.is_none() && profiles.iter().any(|column| column.percent(is_level) > 80) {
        return false;
    }
    let (records, rows) = (grid.records.len(), grid.rows().count());
    let is_sentence_end =
        |label: &[u8]| matches!(label, [.., b'a'..=b'z', b'.' | b'!' | b'?' | b':']);
    let has_sentences = profiles.last().is_some_and(|column| column.percent(is_sentence_end) > 40);
    let most_text_columns =
        if grid.delimiter == BLANKS && preamble.header.is_none() { 4 } else { 64 };
    // Configuration and scripts start each line with one of a few keywords.
    let has_keywords = |column: &Profile| column.distinct.len() <= 3 && column.labels.len() >= 16;
    let is_spaced = grid.delimiter == BLANKS;
    let misfits = records - rows + preamble.titles.saturating_sub(4);
    if has_values {
        let is_regular = misfits <= 1.max(records / if is_spaced { 10 } else { 5 });
        is_regular && text_columns <= most_text_columns && !(has_sentences && is_spaced)
    } else {
        let is_script = is_spaced
            && profiles.first().is_some_and(has_keywords)
            && (grid.width > 2 || grid.rows().any(|row| row.fields[1].is_quoted));
        let is_regular = misfits <= records / 10 && preamble.titles <= rows;
        is_regular && text_columns < most_text_columns && !has_sentences && !is_script
    }
}

fn words(label: &[u8]) -> usize {
    label.split(|&byte| byte == b' ').filter(|word| !word.is_empty()).count()
}

/// Whether the label looks like a piece of JSON, markup or a program.
fn is_syntax(label: &[u8], delimiter: u8) -> bool {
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
        || delimiter == BLANKS && (label.ends_with(b",") || label.contains(&b'\n'));
    !is_link && (is_unbalanced || is_assignment || is_markup)
}
