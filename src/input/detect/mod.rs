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
mod json;
mod names;
mod opening;
mod plausible;
mod precedent;
mod profile;
mod sections;
mod shapes;
mod signatures;

pub(super) use axes::Axes;
use columns::{Chosen, choose};
pub(super) use dialect::Dialect;
pub(super) use format::Format;
use format::Start;
use given::Given;
use grid::{Body, Grid};
pub(super) use head::Head;
use header::Preamble;
use names::ColumnNames;
pub(super) use opening::OPENING_BYTES;
use precedent::Precedent;
pub(crate) use precedent::Precedents;
use profile::Profile;
pub(super) use sections::PieceText;
pub(super) use sections::Sections;

use super::kind::Kind;
use super::report::LineCount;
use super::syntax::{SIGNS, count_line_ends, lines};
use super::{InputError, InputOptions, Keep, Note, OtherFormat, Report, Unexplained};
use crate::sheet::to_utf8;
use crate::time::partitions;

pub(super) enum Detected {
    Rows(Box<Dialect>),
    /// The format has rows, and they do not start within the head.
    RowsLater,
    /// The whole file is comments and blank lines.
    OnlyComments,
    Other,
}

/// What is known of a file from earlier ones, and from its own earlier text.
pub(super) struct Context<'a> {
    pub options: &'a InputOptions,
    pub precedents: &'a mut Precedents,
    pub sections: &'a mut Sections,
    /// Takes what the user should know.
    pub report: &'a mut Report,
}

impl Context<'_> {
    fn other(&mut self, format: Option<OtherFormat>) -> Result<Detected, InputError> {
        self.report.detected.extend(format.map(Note::OtherFormat));
        *self.sections = Sections::None;
        Ok(Detected::Other)
    }

    /// Whether the user has said that there are rows.
    fn is_told(&self) -> bool {
        self.options.source.is_some() || self.options.target.is_some()
    }
}

pub(super) fn detect(mut head: Head, mut context: Context) -> Result<Detected, InputError> {
    let (options, announced) = (context.options, OtherFormat::of(head.text));
    if announced.is_some() || plausible::is_binary(head.text) {
        return context.other(announced);
    }
    let (format, start) = match Format::of(head) {
        (Format::Markup | Format::Literals(_) | Format::Document(_), _)
            if options.given_delimiter().is_some() =>
        {
            (Format::Delimited, head.start())
        }
        // A few rows at the very end would be too small a sample.
        (format, Start::At(start))
            if head.is_whole_file
                || start <= head.text.len().saturating_sub(OPENING_BYTES).max(OPENING_BYTES) =>
        {
            (format, start)
        }
        (_, Start::Never(other)) => return context.other(Some(other)),
        (_, Start::Later(other)) if head.is_whole_file => return context.other(Some(other)),
        (format, _) => {
            context.sections.expect(format, head.text, None);
            return Ok(Detected::RowsLater);
        }
    };
    if format == Format::Delimited && !context.is_told() {
        let other = signatures::format_of(&head.text[start..]).or_else(|| shapes::of_lines(head));
        if other.is_some() {
            return context.other(other);
        }
    }
    context.sections.expect(format, head.text, Some(start));
    let whole = PieceText { text: head.text, length: head.text.len(), first_line: 0 };
    let gaps = context.sections.clone().gaps(&whole, &mut Report::default());
    if let Some(gap) = gaps.iter().find(|gap| gap.start > start) {
        (head.text, head.is_whole_file) = (&head.text[..gap.start], true);
    }
    let body = Body { head, format, start, windows: Body::FEW_WINDOWS };
    let Some(mut grid) = delimiters::best_grid(body, options).filter(|it| !it.records.is_empty())
    else {
        let is_remark = |(_, line): (_, &[u8])| {
            line.first().is_some_and(|&byte| options.comment.may_be(byte, SIGNS))
                || line.trim_ascii().is_empty()
        };
        let has_only_comments = head.is_whole_file && lines(head.text, head.start()).all(is_remark);
        return if has_only_comments {
            Ok(Detected::OnlyComments)
        } else {
            context.other(json_in(format))
        };
    };
    if let Some(shape) =
        shapes::of_grid(&grid, !context.precedents.is_empty()).filter(|_| !context.is_told())
    {
        return context.other(Some(shape));
    }
    let has_choices = grid.width > 2
        && !options.names_all_columns()
        && (context.precedents.is_empty() || options.keep != Keep::Bytes);
    if has_choices || grid.syntax.delimited().is_none() {
        grid = Grid::new(Body { windows: Body::MANY_WINDOWS, ..body }, grid.syntax.clone())
            .unwrap_or(grid);
    }
    read_grid(grid, context)
}

/// What a file of this format is called if it has no rows.
fn json_in(format: Format) -> Option<OtherFormat> {
    matches!(format, Format::Document(_) | Format::Literals(b'{')).then_some(json::OTHER_JSON)
}

fn read_grid(mut grid: Grid, mut context: Context) -> Result<Detected, InputError> {
    let (options, Body { head, format, .. }) = (context.options, grid.body);
    let is_vouched_for =
        head.snapshot.is_none() && (context.is_told() || options.given_delimiter().is_some());
    let preamble = Preamble::remove_from(&mut grid, options);
    let given = Given::of(&grid, &preamble, options);
    let fields = given.iter().flat_map(|given| given.fields).flatten();
    let count = fields.fold(ColumnNames::MOST, |count, field| count.max(field + 1));
    let profiles = Profile::of_columns(&grid, count, options.time_format.as_ref());
    let shape = shapes::of_columns(&grid, &preamble, &profiles)
        .filter(|_| !context.is_told() || given.is_err() && !is_vouched_for);
    if shape.is_some() || !is_vouched_for && !plausible::is_table(&grid, &preamble) {
        return context.other(shape.or(json_in(format)));
    }
    let (given, error) = match given {
        Ok(given) => (given, None),
        Err(error) if is_vouched_for => return Err(error),
        // A stray README lacks the columns that the options name, and that is no error.
        Err(error) => (Given::default(), Some(error)),
    };
    let name = |label: &Vec<u8>| to_utf8(label, options.encoding).to_lowercase();
    let names: Vec<String> = preamble.labels.iter().map(name).collect();
    let chosen = choose(
        &grid,
        &preamble,
        &profiles,
        given,
        &context.precedents.expected(grid.width, &names),
    );
    if !context.is_told() && has_lists_for_targets(&grid, &preamble, &profiles, chosen.as_ref()) {
        return context.other(Some(OtherFormat::AdjacencyLists));
    }
    let is_edge_list =
        |it: &Chosen| is_vouched_for || plausible::is_edge_list(&grid, &preamble, &profiles, it);
    let Some(Chosen { axes, rivals, has_precedent, is_overruled, .. }) =
        chosen.filter(is_edge_list)
    else {
        return context.other(json_in(format));
    };
    error.map_or(Ok(()), Err)?;
    if !context.is_told() {
        account_for_columns(&grid, &preamble, &profiles, context.report);
    }
    let Context { precedents, report, .. } = context;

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
    let mut doubt = doubt(axes, rivals, describe);
    // An archive that overrules the evidence has had its columns from options.
    let is_given = is_overruled && precedents.are_stored;
    report.inherited_doubt = doubt.take_if(|_| has_precedent).filter(|_| !is_given);
    report.detected.extend(unlike.or(preamble.doubt.clone()).or(doubt));
    let line_at = |position: usize| count_line_ends(&head.text[..position]) as u64 + 1;
    preamble
        .doubtful_line
        .iter()
        .for_each(|&at| report.add_unexplained(Unexplained::Headers, 1, || line_at(at)));
    report.declared_rows = preamble
        .declared_rows
        .map(|count| LineCount { count, first_line: line_at(preamble.end) - 1 });
    if axes.time.is_none() && partitions(head.snapshot.unwrap_or_default()).next().is_some() {
        report.add_unexplained(Unexplained::Partition, 1, || 1);
    }
    if options.encoding.is_none() && !head.is_utf8() {
        report.detected.push(Note::AssumedWindows1252);
    }
    let dialect = Dialect::new(&grid, &preamble, &profiles, axes, options)?;
    (report.axes, report.keeps_order) = (Some(axes), dialect.needs_order);
    if options.keep == Keep::Edges {
        report.has_dropped_fields = format.has_sections();
        let is_filled = |field: usize| profiles.get(field).is_none_or(|column| !column.is_empty());
        let dropped = (0..grid.width).filter(|&field| axes.at(field).is_none() && is_filled(field));
        report.dropped_columns = dropped.count() as u64;
        report.dropped_lines = preamble.other_lines;
        report.has_given_columns = options.names_all_columns();
        report.lines_like_rows = titles_like_rows(&grid, &preamble, &dialect, options);
    }
    Ok(Detected::Rows(Box::new(dialect)))
}

/// Whether the rows are values that hold lists, and no two other fields are surely the ends.
fn has_lists_for_targets(
    grid: &Grid,
    preamble: &Preamble,
    profiles: &[Profile],
    chosen: Option<&Chosen>,
) -> bool {
    let is_list = |column: &Profile| column.percent(|label| label.starts_with(b"[")) > 50;
    let are_ends = |Chosen { axes, are_ends_akin, .. }: &Chosen| {
        !is_list(&profiles[axes.source])
            && !is_list(&profiles[axes.target])
            && (*are_ends_akin
                || preamble.labels.is_empty()
                || preamble.names.pairing(axes.source, axes.target).is_some())
    };
    matches!(grid.body.format, Format::Literals(_) | Format::Document(_))
        && profiles.iter().any(is_list)
        && !chosen.is_some_and(are_ends)
}

/// Reports rows without names that could be of several kinds, or each have several targets.
fn account_for_columns(
    grid: &Grid,
    preamble: &Preamble,
    profiles: &[Profile],
    report: &mut Report,
) {
    const MOST_TAGS: usize = 4;
    let ([first, second, _, ..], true) =
        (profiles, preamble.labels.is_empty() && grid.body.format == Format::Delimited)
    else {
        return;
    };
    let first_line = || count_line_ends(&grid.text()[..preamble.end]) as u64 + 1;
    let rows = Vec::from_iter(first.labels.iter().zip(&second.labels));
    let counts_nodes = |section: &[_]| {
        let number =
            |row: &(_, &std::borrow::Cow<[u8]>)| str::from_utf8(row.1).ok()?.parse::<u64>().ok();
        section.len() > MOST_TAGS
            && section.windows(2).all(|pair| {
                number(&pair[0]).is_some_and(|it| number(&pair[1]) == it.checked_add(1))
            })
    };
    if first.kind == Kind::Text
        && first.is_grouped()
        && first.distinct.len() <= MOST_TAGS
        && rows.chunk_by(|one, next| one.0 == next.0).any(counts_nodes)
    {
        report.add_unexplained(Unexplained::Sections, first.distinct.len() as u64 - 1, first_line);
    }
    let lines = || count_line_ends(grid.text()) as i128;
    let holds_line_numbers = |column: &Profile| {
        !column.mostly_ascends()
            && column
                .range()
                .is_some_and(|(least, most)| least >= 0 && (lines() / 2..=lines()).contains(&most))
    };
    if first.is_row_number() && profiles[1..].iter().all(holds_line_numbers) {
        report.add_unexplained(Unexplained::Targets, lines() as u64, first_line);
    }
}

/// One warning for all `rivals`.
fn doubt(
    axes: Axes,
    rivals: [Option<Axes>; 2],
    describe: impl Fn(usize) -> String,
) -> Option<Note> {
    let [other_ends, other_time] = rivals;
    if let (None, Some(Axes { time: Some(time), .. })) = (other_ends, other_time) {
        return Some(Note::OtherTimeColumn(describe(time)));
    }
    let of_ends = |it: Axes| {
        format!(
            "the nodes could also be in columns {} and {}",
            describe(it.source),
            describe(it.target)
        )
    };
    let of_time = |it: Axes| match it.time {
        Some(time) => format!("column {} could also be the time", describe(time)),
        None => {
            format!("column {} could be a weight, not a time", describe(axes.time.unwrap_or(0)))
        }
    };
    let readings =
        Vec::from_iter(other_ends.map(of_ends).into_iter().chain(other_time.map(of_time)));
    let flags = Vec::from_iter(rivals.into_iter().flatten().map(Axes::flags));
    (!flags.is_empty()).then(|| Note::OtherReading {
        reading: readings.join(", or "),
        flags: flags.join(", or with "),
    })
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
