//! All that the parser needs to know about one file.

use super::grid::Grid;
use super::header::Preamble;
use crate::graph::Axis;
use crate::text::sheet::template::{Quoting, Slot, TemplateWriter, needs_quotes};
use crate::text::syntax::{BLANKS, Field, Record, starts_comment};
use crate::text::time::{Bucketer, DayEvidence, TimeScale};
use crate::text::{InputError, InputOptions, Keep, TimeError};

/// The fields that hold an edge, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::text) struct Axes {
    pub source: usize,
    pub target: usize,
    pub time: Option<usize>,
}

impl Axes {
    pub fn fields(self) -> impl Iterator<Item = usize> {
        [self.source, self.target].into_iter().chain(self.time)
    }

    /// Whether the source and the target of a row start with digits.
    pub fn are_numeric_in(self, row: &Record, text: &[u8]) -> bool {
        is_numeric(&row.fields[self.source], text) && is_numeric(&row.fields[self.target], text)
    }

    pub fn at(self, field: usize) -> Option<Axis> {
        self.fields().position(|found| found == field).map(|index| Axis::ALL[index])
    }
}

fn is_numeric(field: &Field, text: &[u8]) -> bool {
    field.label(text).first().is_some_and(u8::is_ascii_digit)
}

/// How a file is spelled when only its edges are kept.
#[derive(Clone, Debug)]
pub(in crate::text) struct EdgeStyle {
    /// The byte-order mark, and the header without the other columns.
    pub preamble: Vec<u8>,
    pub template: Vec<u8>,
    /// For each field of the first row, whether it starts with a digit.
    numeric_fields: Vec<bool>,
}

#[derive(Clone, Debug)]
pub(in crate::text) struct Dialect {
    pub delimiter: u8,
    /// What the first row has between fields: the delimiter, or else a space or a tab.
    pub separator: u8,
    /// That of the first row.
    pub line_end: &'static [u8],
    pub width: usize,
    /// Whether rows of other widths are usual.
    pub is_ragged: bool,
    pub axes: Axes,
    pub has_numeric_nodes: bool,
    /// For each axis, whether labels are quoted even where they need not be.
    pub quotes_always: [bool; 3],
    /// Whether fields such as `2015-04-15 05:21:16` hold what otherwise delimits them.
    pub has_spaced_times: bool,
    /// Without its line end; empty if there is none.
    pub header: Vec<u8>,
    /// Where the byte-order mark, titles and header end.
    pub body_start: usize,
    pub scale: TimeScale,
    pub bucketer: Option<Bucketer>,
    pub edges_only: Option<EdgeStyle>,
}

impl Dialect {
    pub const TOO_LONG: &str = "is longer than the 1 MiB that a row may have";

    pub(super) fn new(
        grid: &Grid,
        preamble: &Preamble,
        axes: Axes,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        let text = grid.head.text;
        let first = grid.rows().next().or(preamble.header.as_ref());
        let separator = match first {
            Some(row) if grid.delimiter == BLANKS => text[row.fields[0].raw.end],
            _ => grid.delimiter,
        };
        let mut quotes_always = [false; 3];
        for (always, field) in quotes_always.iter_mut().zip(axes.fields()) {
            let fields = || grid.rows().map(|row| &row.fields[field]);
            *always = 2 * fields().filter(|field| field.is_quoted).count() > fields().count()
                && fields()
                    .any(|field| field.is_quoted && !needs_quotes(&field.label(text), separator));
        }
        let mut fields = grid.records.iter().flat_map(|record| &record.fields);
        let header = preamble.header.as_ref();
        let mut dialect = Self {
            delimiter: grid.delimiter,
            separator,
            line_end: match first.map(|row| &text[row.content_end..row.end]) {
                Some(b"\r\n") => b"\r\n",
                Some(b"\r") => b"\r",
                _ => b"\n",
            },
            width: grid.width,
            is_ragged: grid.records.len() - grid.rows().count() > 3.max(grid.records.len() / 10)
                && (grid.starts_with_values() || preamble.names.ends().is_some()),
            axes,
            has_numeric_nodes: grid.rows().all(|row| axes.are_numeric_in(row, text)),
            quotes_always,
            has_spaced_times: grid.delimiter == BLANKS
                && fields.any(|field| !field.is_quoted && text[field.raw.clone()].contains(&b' ')),
            header: header.map_or(Vec::new(), |row| text[row.start..row.content_end].to_vec()),
            body_start: preamble.end,
            scale: TimeScale { format: options.time_format.clone(), day_order: None },
            bucketer: None,
            edges_only: None,
        };
        if options.keep == Keep::Edges {
            dialect.edges_only = Some(dialect.edge_style(grid, preamble));
            dialect.read_times(grid, options)?;
        }
        Ok(dialect)
    }

    /// Whether `line`, a comment or a title that keeping only edges drops, could be a row: it has
    /// digits where the rows do, and no blank sets its comment sign apart.
    pub fn resembles_row(&self, line: &[u8]) -> bool {
        let Some(style) = &self.edges_only else { return false };
        let is_comment = line.first().is_some_and(|&byte| starts_comment(byte));
        if is_comment && line.get(1).is_some_and(|&byte| byte == b' ') {
            return false;
        }
        let mut record = Record::default();
        record.read_as_row(line, 0, self.delimiter);
        let has_ends = record.filled_width() > self.axes.source.max(self.axes.target);
        let mut fields = record.fields.iter().zip(&style.numeric_fields).skip(is_comment.into());
        has_ends
            && (!is_comment || record.has_width(self.width) || self.is_ragged)
            && fields.all(|(field, &is_expected)| is_numeric(field, line) || !is_expected)
    }

    /// The fields that become columns of the table.
    pub fn kept_fields(&self) -> Vec<usize> {
        let is_kept = |&field: &usize| self.edges_only.is_none() && self.axes.at(field).is_none();
        (0..self.width).filter(is_kept).collect()
    }

    /// The template of a row without quotes and padding.
    pub fn plain_template(&self, line_end: &[u8]) -> Vec<u8> {
        if let Some(style) = &self.edges_only {
            return style.template.clone();
        }
        let slot = |field| {
            self.axes.at(field).map_or(Slot::Column, |axis| Slot::Label(axis, Quoting::AsNeeded))
        };
        TemplateWriter::plain((0..self.width).map(slot), self.separator, line_end)
    }

    fn edge_style(&self, grid: &Grid, preamble: &Preamble) -> EdgeStyle {
        let text = grid.head.text;
        let kept = (0..self.width).filter_map(|field| Some((field, self.axes.at(field)?)));
        let slots = kept.clone().map(|(_, axis)| match axis {
            _ if self.quotes_always[axis.index()] => Slot::Label(axis, Quoting::Always),
            Axis::Time if self.has_spaced_times => Slot::Label(axis, Quoting::Never),
            _ => Slot::Label(axis, Quoting::AsNeeded),
        });
        let template = TemplateWriter::plain(slots, self.separator, self.line_end);
        let mut start = text[..grid.head.start()].to_vec();
        if let Some(header) = &preamble.header {
            let unnamed = preamble.labels.len() - header.fields.len();
            let name = |field: usize| header.fields.get(field.checked_sub(unnamed)?);
            let names = kept
                .map(|(field, _)| name(field).map_or(&[][..], |name| &text[name.trimmed.clone()]));
            start.extend(names.collect::<Vec<_>>().join(&self.separator));
            start.extend(self.line_end);
        }
        let fields = grid.rows().take(1).flat_map(|row| &row.fields);
        let numeric_fields = fields.map(|field| is_numeric(field, text)).collect();
        EdgeStyle { preamble: start, template, numeric_fields }
    }

    /// Settles how times are read once for the whole file, so that all its pieces agree.
    fn read_times(&mut self, grid: &Grid, options: &InputOptions) -> Result<(), TimeError> {
        let Some(field) = self.axes.time else {
            return options.time_bucket.map_or(Ok(()), |_| Err(TimeError::NoTimes));
        };
        let sample: Vec<_> = grid.rows().map(|row| grid.label(row, field)).collect();
        let mut evidence = DayEvidence::default();
        sample.iter().for_each(|label| evidence.observe(label));
        let mut record = Record { end: self.body_start, ..Record::default() };
        while evidence.is_wanting() && record.end < grid.head.text.len() {
            record.read(grid.head.text, record.end, self.delimiter);
            evidence.observe(&grid.label(&record, field));
        }
        self.scale.day_order = evidence.order();
        let sample: Vec<&[u8]> = sample.iter().map(AsRef::as_ref).collect();
        let bucketer =
            options.time_bucket.map(|bucket| Bucketer::new(bucket, self.scale.clone(), &sample));
        self.bucketer = bucketer.transpose()?;
        Ok(())
    }
}
