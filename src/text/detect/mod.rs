//! Finds out from a sample whether a file is an edge list, and how it is laid out.

mod columns;
mod dialect;
mod grid;
mod header;
mod names;
mod plausible;
mod profile;

use columns::Guess;
pub(super) use dialect::Dialect;
use grid::Grid;
use header::Preamble;
use profile::Profile;

use super::encoding::BYTE_ORDER_MARK;
use super::syntax::is_line_end;
use super::{InputError, InputOptions, Keep, Note, Report, TimeChoice};

/// The start of a file.
#[derive(Clone, Copy)]
pub(super) struct Head<'a> {
    pub text: &'a [u8],
    pub is_whole_file: bool,
    /// Whether the file is one of several, so that the options may not be meant for it.
    pub has_siblings: bool,
}

impl Head<'_> {
    /// Where the text starts after a byte-order mark.
    fn start(self) -> usize {
        if self.text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
    }

    /// Whether the whole file is comments and blank lines.
    pub fn is_only_comments(self) -> bool {
        self.is_whole_file && !plausible::is_binary(self.text) && grid::lacks_records(self)
    }
}

/// None if the file is no edge list. What the user should know goes to `report`.
pub(super) fn detect(
    head: Head,
    options: &InputOptions,
    report: &mut Report,
) -> Result<Option<Dialect>, InputError> {
    if plausible::is_binary(head.text) {
        return Ok(None);
    }
    let is_vouched_for = !head.has_siblings
        && (options.source.is_some() || options.target.is_some() || options.delimiter.is_some());
    let Some(mut grid) = Grid::best(head, options.delimiter) else { return Ok(None) };
    let preamble = Preamble::remove_from(&mut grid, options);
    let profiles = Profile::of_columns(&grid, options.time_format.as_ref());
    if !is_vouched_for && !plausible::is_table(&grid, &preamble) {
        return Ok(None);
    }
    let guess = Guess { grid: &grid, preamble: &preamble, profiles: &profiles };
    let is_edge_list = |axes| plausible::is_edge_list(&grid, &preamble, &profiles, axes);
    let (axes, other_time) = match guess.axes(options) {
        Ok(Some(found)) if is_vouched_for || is_edge_list(found.0) => found,
        Ok(_) => return Ok(None),
        Err(error) => {
            // A stray README lacks the columns that the options name, and that is no error.
            let unaided = guess.axes(&InputOptions::default())?;
            let matters = is_vouched_for || unaided.is_some_and(|(axes, _)| is_edge_list(axes));
            return if matters { Err(error) } else { Ok(None) };
        }
    };

    let describe = |field: usize| preamble.describe(field, options.encoding);
    report.detected.push(Note::Columns {
        source: describe(axes.source),
        target: describe(axes.target),
        time: axes.time.map(describe),
    });
    report.detected.extend(other_time.map(|field| Note::OtherTimeColumn(describe(field))));
    let is_utf8 =
        || str::from_utf8(head.text).err().is_none_or(|error| error.error_len().is_none());
    if options.encoding.is_none() && !is_utf8() {
        report.detected.push(Note::AssumedWindows1252);
    }
    let dialect = Dialect::new(&grid, &preamble, axes, options)?;
    if options.keep == Keep::Edges {
        let is_filled = |field: usize| profiles.get(field).is_none_or(|column| !column.is_empty());
        let dropped = (0..grid.width).filter(|&field| axes.at(field).is_none() && is_filled(field));
        report.dropped_columns = dropped.count() as u64;
        report.dropped_lines = preamble.other_lines;
        report.has_given_columns = options.source.is_some()
            && options.target.is_some()
            && options.time != TimeChoice::Guess;
        report.lines_like_rows = titles_like_rows(head, &preamble, &dialect, options);
    }
    Ok(Some(dialect))
}

/// A banner, or the option that says where the header is, settles what comes before the rows.
fn titles_like_rows(
    head: Head,
    preamble: &Preamble,
    dialect: &Dialect,
    options: &InputOptions,
) -> u64 {
    if preamble.banner.is_some() || options.header == Some(true) {
        return 0;
    }
    let end = preamble.header.as_ref().map_or(preamble.end, |header| header.start);
    let lines = head.text[head.start()..end].split(|&byte| is_line_end(byte));
    lines.filter(|line| dialect.resembles_row(line)).count() as u64
}
