//! Finds out from a sample whether a file is an edge list, and how it is laid out.
//!
//! The format says where the rows start, the most regular syntax splits them into a grid, the
//! preamble is taken off that, and the best scoring reading of its columns becomes the dialect.

mod axes;
mod columns;
mod delimiters;
mod dialect;
mod evidence;
mod first_line;
mod format;
mod given;
mod grid;
mod head;
mod header;
mod names;
mod plausible;
mod precedent;
mod profile;

use axes::Axes;
use columns::{Verdict, choose};
pub(super) use dialect::Dialect;
use format::{Format, Start};
use given::Given;
use grid::{Body, Grid};
pub(super) use head::Head;
use header::Preamble;
use names::Names;
use precedent::Precedent;
pub(crate) use precedent::Precedents;
use profile::Profile;

use super::encoding::to_utf8;
use super::syntax::{SIGNS, lines};
use super::{InputError, InputOptions, Keep, Note, OtherFormat, Report};

pub(super) enum Detected {
    Rows(Box<Dialect>),
    /// The format has rows, and they do not start within the head.
    RowsLater,
    /// The whole file is comments and blank lines.
    OnlyComments,
    Other,
}

/// What the user should know goes to `report`.
pub(super) fn detect(
    head: Head,
    options: &InputOptions,
    precedents: &mut Precedents,
    report: &mut Report,
) -> Result<Detected, InputError> {
    let mut other = |format: Option<OtherFormat>| {
        report.detected.extend(format.map(Note::OtherFormat));
        Ok(Detected::Other)
    };
    let announced = OtherFormat::of(head.text);
    if announced.is_some() || plausible::is_binary(head.text) {
        return other(announced);
    }
    let (format, start) = match Format::of(head) {
        (format, _) if options.given_delimiter().is_some() && format.source_field().is_none() => {
            (Format::Delimited, head.start())
        }
        (format, Start::At(start)) => (format, start),
        (_, Start::Later) if !head.is_whole_file => return Ok(Detected::RowsLater),
        (_, Start::Later) => return other(None),
        (_, Start::AsAdjacencyLists) => return other(Some(OtherFormat::AdjacencyLists)),
    };
    let body = Body { head, format, start, windows: Body::FEW_WINDOWS };
    let Some(mut grid) = delimiters::best_grid(body, options).filter(|it| !it.records.is_empty())
    else {
        let is_remark = |(_, line): (_, &[u8])| {
            line.first().is_some_and(|&byte| options.comment.may_be(byte, SIGNS))
                || line.trim_ascii().is_empty()
        };
        let has_only_comments = head.is_whole_file && lines(head.text, head.start()).all(is_remark);
        return if has_only_comments { Ok(Detected::OnlyComments) } else { other(None) };
    };
    let is_told = options.source.is_some() || options.target.is_some();
    if !is_told && plausible::has_adjacency_lists(&grid) {
        return other(Some(OtherFormat::AdjacencyLists));
    }
    let has_choices = grid.width > 2 && !options.names_all_columns() && precedents.is_empty();
    if has_choices || grid.syntax.delimited().is_none() {
        grid = Grid::new(Body { windows: Body::MANY_WINDOWS, ..body }, grid.syntax.clone())
            .unwrap_or(grid);
    }
    read_grid(grid, options, precedents, report)
}

fn read_grid(
    mut grid: Grid,
    options: &InputOptions,
    precedents: &mut Precedents,
    report: &mut Report,
) -> Result<Detected, InputError> {
    let head = grid.body.head;
    let is_vouched_for = head.snapshot.is_none()
        && (options.source.is_some()
            || options.target.is_some()
            || options.given_delimiter().is_some());
    let preamble = Preamble::remove_from(&mut grid, options);
    if !is_vouched_for && !plausible::is_table(&grid, &preamble) {
        return Ok(Detected::Other);
    }
    let (given, error) = match Given::of(&grid, &preamble, options) {
        Ok(given) => (given, None),
        Err(error) if is_vouched_for => return Err(error),
        // A stray README lacks the columns that the options name, and that is no error.
        Err(error) => (Given::default(), Some(error)),
    };
    let count =
        given.fields.iter().flatten().fold(Names::MOST, |count, field| count.max(field + 1));
    let profiles = Profile::of_columns(&grid, count, options.time_format.as_ref());
    let name = |label: &Vec<u8>| to_utf8(label, options.encoding).to_lowercase();
    let names: Vec<String> = preamble.labels.iter().map(name).collect();
    let verdict =
        choose(&grid, &preamble, &profiles, given, &precedents.expected(grid.width, &names));
    let is_edge_list =
        |it: &Verdict| is_vouched_for || plausible::is_edge_list(&grid, &preamble, &profiles, it);
    let Some(Verdict { axes, rival, .. }) = verdict.filter(is_edge_list) else {
        return Ok(Detected::Other);
    };
    error.map_or(Ok(()), Err)?;

    // Where only edges are kept, a stored file has lost its other columns.
    let places_differ = preamble.names.have_ends()
        || options.keep == Keep::Edges && grid.width > axes.fields().count();
    let is_alike = precedents.admit(Precedent { width: grid.width, names, axes }, places_differ);
    let describe = |field: usize| preamble.describe(field, options.encoding);
    let (source, target, time) =
        (describe(axes.source), describe(axes.target), axes.time.map(describe));
    report.detected.push(Note::Columns { source, target, time });
    let unlike = (!is_alike && !options.names_all_columns())
        .then(|| Note::UnlikeEarlierFiles { flags: axes.flags() });
    let doubt = rival.map(|rival| doubt(axes, rival, describe));
    report.detected.extend(unlike.or(doubt).or(preamble.doubt.clone()));
    if options.encoding.is_none() && !head.is_utf8() {
        report.detected.push(Note::AssumedWindows1252);
    }
    let dialect = Dialect::new(&grid, &preamble, &profiles, axes, options)?;
    if options.keep == Keep::Edges {
        let is_filled = |field: usize| profiles.get(field).is_none_or(|column| !column.is_empty());
        let dropped = (0..grid.width).filter(|&field| axes.at(field).is_none() && is_filled(field));
        report.dropped_columns = dropped.count() as u64;
        report.dropped_lines = preamble.other_lines;
        report.has_given_columns = options.names_all_columns();
        report.lines_like_rows = titles_like_rows(&grid, &preamble, &dialect, options);
    }
    Ok(Detected::Rows(Box::new(dialect)))
}

fn doubt(axes: Axes, rival: Axes, describe: impl Fn(usize) -> String) -> Note {
    let Axes { source, target, time } = rival;
    let reading = match (time, axes.time) {
        _ if (source, target) != (axes.source, axes.target) => {
            format!(
                "the nodes could also be in columns {} and {}",
                describe(source),
                describe(target)
            )
        }
        (Some(time), _) => return Note::OtherTimeColumn(describe(time)),
        (None, time) => {
            format!("column {} could be a weight, not a time", describe(time.unwrap_or(0)))
        }
    };
    Note::OtherReading { reading, flags: rival.flags() }
}

/// A format, or the option that says where the header is, settles what comes before the rows.
fn titles_like_rows(
    grid: &Grid,
    preamble: &Preamble,
    dialect: &Dialect,
    options: &InputOptions,
) -> u64 {
    if grid.body.format != Format::Delimited || options.header == Some(true) {
        return 0;
    }
    let end = preamble.header.as_ref().map_or(preamble.end, |header| header.start);
    let titles = lines(&grid.text()[..end], grid.body.start);
    titles.filter(|(_, line)| dialect.resembles_row(line)).count() as u64
}
