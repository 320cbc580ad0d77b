//! First lines that are shaped like rows and are none: counts of nodes and edges, and unknown names.

use memchr::memmem;

use super::grid::Grid;
use crate::input::kind::Kind;
use crate::input::syntax::{Record, SIGNS, count_line_ends, lines};

/// With fewer rows than this, a first line may stand out by chance.
const CONVINCING_ROWS: usize = 16;

/// With fewer, it says nothing.
const FEWEST_ROWS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Certainty {
    Possible,
    Sure,
}

fn count(grid: &Grid, record: &Record, field: usize) -> Option<u64> {
    str::from_utf8(&grid.label(record, field)).ok()?.parse().ok()
}

/// The lines after `record` that are neither blank nor comments, if all are in the head.
pub(super) fn rows_after(grid: &Grid, record: &Record) -> Option<u64> {
    let is_row = |line: &[u8]| line.trim_ascii().first().is_some_and(|byte| !SIGNS.contains(byte));
    let count = || lines(grid.text(), record.end).filter(|(_, line)| is_row(line)).count() as u64;
    grid.body.head.is_whole_file.then(count)
}

/// Whether the first record is like `5 4`, for five nodes and four edges.
pub(super) fn gives_counts(grid: &Grid) -> Option<Certainty> {
    let (first, rows) = grid.records.split_first()?;
    let counts: Vec<u64> =
        (0..first.filled_width()).map(|it| count(grid, first, it)).collect::<Option<_>>()?;
    let ids = rows.iter().flat_map(|row| [0, 1].map(|field| count(grid, row, field)));
    let (&edges, others) =
        counts.split_last().filter(|_| counts.len() <= 3 && rows.len() >= FEWEST_ROWS)?;
    let has_other_width = !grid.fits(first);
    if edges < rows.len() as u64 && !(has_other_width && others.is_empty()) {
        return None;
    }
    let greatest = ids.collect::<Option<Vec<_>>>()?.into_iter().max()?;
    let has_room = others.iter().max().is_none_or(|&nodes| nodes >= greatest);
    if has_other_width {
        return has_room.then_some(Certainty::Sure);
    }
    let lines = || count_line_ends(&grid.text()[first.end..]) as u64;
    match has_room.then_some(grid.body.head.is_whole_file)? {
        true if edges > lines() + 1 || rows_after(grid, first) != Some(edges) => None,
        true if rows.len() >= CONVINCING_ROWS => Some(Certainty::Sure),
        true => Some(Certainty::Possible),
        false => (edges >= lines() && edges > 2 * greatest && grid.width == 2)
            .then_some(Certainty::Possible),
    }
}

/// Whether the first of some rows of words is a header: its labels never come again, and are
/// spelled unlike those below them, or all the others do come again.
pub(super) fn gives_names(grid: &Grid) -> Option<Certainty> {
    let (first, rows) = grid.records.split_first().filter(|(first, _)| grid.fits(first))?;
    let names = grid.labels(first);
    let all_labels = || rows.iter().flat_map(|row| grid.labels(row));
    let is_name = |name: &[u8]| Kind::of(name) == Kind::Text && name[0].is_ascii_alphabetic();
    if rows.len() < FEWEST_ROWS
        || !names.iter().all(|it| is_name(it))
        || all_labels().any(|it| names.contains(&it))
    {
        return None;
    }
    let stands_out = |(field, name): (usize, &std::borrow::Cow<[u8]>)| {
        rows.iter().all(|row| spelling(&grid.label(row, field)) != spelling(name))
    };
    if names.iter().enumerate().all(stands_out) {
        return Some(Certainty::Sure);
    }
    let mut labels = Vec::from_iter(all_labels());
    labels.sort_unstable();
    let lone = labels.chunk_by(|left, right| left == right).filter(|run| run.len() == 1).count();
    let recurs = |name: &[u8]| memmem::find(&grid.text()[first.end..], name).is_some();
    let is_alone = rows.len() >= CONVINCING_ROWS
        && 20 * lone < labels.len()
        && !names.iter().any(|it| recurs(it));
    is_alone.then_some(Certainty::Possible)
}

/// The traits that the labels of one column tend to share.
fn spelling(label: &[u8]) -> [bool; 4] {
    [
        label.len() == 1,
        label.iter().any(u8::is_ascii_digit),
        label.iter().any(|byte| b" .@/:".contains(byte)),
        label.first().is_some_and(|byte| !byte.is_ascii_lowercase()),
    ]
}
