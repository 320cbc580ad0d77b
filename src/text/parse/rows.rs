//! The general parser: any record becomes a row with a template, or verbatim text.

use super::Builder;
use super::plain::{LineEnd, PlainRows};
use crate::graph::{Axis, Edge};
use crate::text::detect::Dialect;
use crate::text::error::excerpt;
use crate::text::sheet::template::{Quoting, Slot, TemplateWriter, needs_quotes};
use crate::text::syntax::{BLANKS, Field, MAX_RECORD_BYTES, Record, count_line_ends};
use crate::text::utf16::ByteOrder;
use crate::text::{InputError, Part, Report};

/// A passage with fewer odd lines than this is never given up as a whole.
const FEWEST_ODD_LINES_OF_PROSE: usize = 16;

/// Whole records of one file.
#[derive(Clone, Copy)]
pub(in crate::text) struct Passage<'a> {
    /// Ends with the passage. What comes before `start` only serves to number the lines.
    pub text: &'a [u8],
    pub start: usize,
    /// Where the byte-order mark, titles and header end, if that is after `start`.
    pub body_start: usize,
    /// The number of the line that `text` starts with.
    pub first_line: u64,
    pub starts_file: bool,
    /// None in a file that is no edge list.
    pub dialect: Option<&'a Dialect>,
    /// The time of rows that have no column for it.
    pub snapshot: Option<&'a [u8]>,
    pub utf16: Option<ByteOrder>,
}

/// Adds `passage` to `builder` as one part.
pub(in crate::text) fn parse_passage(
    passage: Passage,
    builder: &mut Builder,
) -> Result<Report, InputError> {
    let mut part = Part { first_row: builder.rows.len(), utf16: passage.utf16, ..Part::default() };
    let mut report = Report::default();
    match passage.dialect {
        None => part.insert(0, &passage.text[passage.start..]),
        Some(dialect) => {
            part.is_snapshot = passage.snapshot.is_some() && dialect.axes.time.is_none();
            Parser::new(passage, dialect, builder, &mut part, &mut report).run()?;
        }
    }
    report.rows = part.rows as u64;
    builder.parts.push(part);
    Ok(report)
}

struct Parser<'a> {
    passage: Passage<'a>,
    dialect: &'a Dialect,
    builder: &'a mut Builder,
    part: &'a mut Part,
    report: &'a mut Report,
    record: Record,
    template: TemplateWriter,
    /// That of the latest row.
    line_end: &'a [u8],
    /// The irregular lines, and the uneven rows that read like prose.
    odd_lines: usize,
    odd_bytes: usize,
    latest_uneven_width: usize,
    /// The latest time that was put into a bucket, with its id and whether that worked.
    bucketed: (Vec<u8>, u32, bool),
}

impl<'a> Parser<'a> {
    fn new(
        passage: Passage<'a>,
        dialect: &'a Dialect,
        builder: &'a mut Builder,
        part: &'a mut Part,
        report: &'a mut Report,
    ) -> Self {
        Self {
            passage,
            dialect,
            builder,
            part,
            report,
            record: Record::default(),
            template: TemplateWriter::default(),
            line_end: dialect.line_end,
            odd_lines: 0,
            odd_bytes: 0,
            latest_uneven_width: 0,
            bucketed: Default::default(),
        }
    }

    fn run(mut self) -> Result<(), InputError> {
        let Passage { text, start, .. } = self.passage;
        let body_start = self.passage.body_start.clamp(start, text.len());
        match &self.dialect.edges_only {
            None => self.part.insert(0, &text[start..body_start]),
            Some(style) if self.passage.starts_file => self.part.insert(0, &style.preamble),
            Some(_) => {}
        }
        let kept = self.dialect.kept_fields();
        let earlier_columns = self.builder.columns.len();
        self.builder.ensure_columns(kept.len());
        self.read_body(body_start, &kept)?;

        self.part.rows = self.builder.rows.len() - self.part.first_row;
        self.builder.pad_columns(kept.len(), self.part.row_range());

        let is_prose = self.dialect.edges_only.is_none()
            && self.odd_lines >= FEWEST_ODD_LINES_OF_PROSE
            && 2 * self.odd_bytes > text.len() - start;
        if is_prose {
            self.keep_all_as_text();
        }
        if self.part.rows == 0 {
            self.builder.truncate(self.part.first_row, earlier_columns);
        }
        Ok(())
    }

    /// For text that only started like an edge list.
    fn keep_all_as_text(&mut self) {
        let Passage { text, start, utf16, .. } = self.passage;
        let lines = self.report.irregular.count + self.part.rows as u64;
        *self.report = Report::default();
        self.report.irregular.add(lines, || line_at(self.passage, start));
        *self.part = Part { first_row: self.part.first_row, utf16, ..Part::default() };
        self.part.insert(0, &text[start..]);
    }

    fn read_body(&mut self, mut position: usize, kept: &[usize]) -> Result<(), InputError> {
        let text = self.passage.text;
        let fixed_time = match self.dialect.axes.time {
            Some(_) => 0,
            None => self.builder.times.intern(self.passage.snapshot.unwrap_or_default()),
        };
        let plain = PlainRows::new(self.dialect, kept, fixed_time);
        let plain_templates =
            [LineEnd::Lf, LineEnd::CrLf].map(|end| self.dialect.plain_template(end.bytes()));
        while position < text.len() {
            let first_row = self.builder.rows.len();
            let line_end = if self.line_end == b"\r\n" { LineEnd::CrLf } else { LineEnd::Lf };
            if let Some(plain) = &plain {
                position = plain.read(text, position, line_end, self.builder);
            }
            if self.builder.rows.len() > first_row {
                let templates = &mut self.builder.templates;
                let id = templates.values.intern(&plain_templates[line_end as usize]);
                templates.fill(first_row..self.builder.rows.len(), id);
            }
            if position < text.len() {
                self.record.read(text, position, self.dialect.delimiter);
                self.add_record(kept.len(), fixed_time)?;
                position = self.record.end;
            }
        }
        Ok(())
    }

    fn add_record(&mut self, columns: usize, fixed_time: u32) -> Result<(), InputError> {
        let (passage, dialect) = (self.passage, self.dialect);
        let content = &passage.text[self.record.start..self.record.content_end];
        let whole = &passage.text[self.record.start..self.record.end];
        let start = self.record.start;
        let line = || line_at(passage, start);
        // The last of these ends the files of some old tools.
        if self.record.filled_width() == 0 || content == dialect.header || content == b"\x1a" {
            match dialect.edges_only {
                Some(_) => {
                    self.report.dropped_lines += 1;
                    let is_row = content != dialect.header && dialect.resembles_row(content);
                    self.report.lines_like_rows += u64::from(is_row);
                }
                None => self.part.insert(self.builder.rows.len() - self.part.first_row, whole),
            }
            return Ok(());
        }
        let is_even = self.record.has_width(dialect.width) || self.try_other_blanks();
        if let Some(cause) = self.fault() {
            if dialect.edges_only.is_some() {
                return Err(InputError::BadRow { line: line(), text: excerpt(content), cause });
            }
            self.report.irregular.add(1, line);
            self.count_as_odd();
            self.part.insert(self.builder.rows.len() - self.part.first_row, whole);
            return Ok(());
        }
        if !is_even {
            self.report.has_dropped_fields |=
                dialect.edges_only.is_some() && self.record.filled_width() > dialect.width;
            if !dialect.is_ragged {
                self.report.uneven.add(1, line);
            }
            self.judge_uneven_row();
        }
        let row = self.builder.rows.len();
        let template = match &dialect.edges_only {
            Some(style) => self.builder.templates.values.intern(&style.template),
            None => self.add_columns_and_template(columns),
        };
        self.builder.templates.set(row, template);
        let [source, target] = [dialect.axes.source, dialect.axes.target]
            .map(|field| self.builder.nodes.intern(&self.record.fields[field].label(passage.text)));
        let time = dialect.axes.time.map_or(fixed_time, |field| self.time_in(field));
        self.builder.rows.push(Edge::new(source, target, time));
        Ok(())
    }

    fn count_as_odd(&mut self) {
        self.odd_lines += 1;
        self.odd_bytes += self.record.end - self.record.start;
    }

    /// A file may gain a column halfway. Prose has words for nodes, and no steady width.
    fn judge_uneven_row(&mut self) {
        let width = self.record.fields.len();
        let is_steady = std::mem::replace(&mut self.latest_uneven_width, width) == width;
        let is_like_the_rows = match self.dialect.has_numeric_nodes {
            true => self.dialect.axes.are_numeric_in(&self.record, self.passage.text),
            false => is_steady || self.dialect.is_ragged,
        };
        if !is_like_the_rows {
            self.count_as_odd();
        }
    }

    /// Files mix tabs and spaces. Splits the record the other way if that gives the right width.
    fn try_other_blanks(&mut self) -> bool {
        let delimiter = match self.dialect.delimiter {
            b'\t' => BLANKS,
            BLANKS => b'\t',
            _ => return false,
        };
        let mut other = Record::default();
        other.read(self.passage.text, self.record.start, delimiter);
        let fits = other.fields.len() == self.dialect.width && other.end == self.record.end;
        if fits {
            self.record = other;
        }
        fits
    }

    fn fault(&self) -> Option<&'static str> {
        let fields = &self.record.fields;
        let axes = || self.dialect.axes.fields();
        if self.record.end - self.record.start > MAX_RECORD_BYTES {
            Some(Dialect::TOO_LONG)
        } else if axes().any(|field| field >= fields.len()) {
            Some("has too few fields")
        } else {
            let is_missing = |field: usize| fields[field].is_empty();
            axes().any(is_missing).then_some("has an empty source, target or time")
        }
    }

    fn add_columns_and_template(&mut self, columns: usize) -> u32 {
        let (text, dialect, record) = (self.passage.text, self.dialect, &self.record);
        let row = self.builder.rows.len();
        let mut columns = self.builder.columns[..columns].iter_mut();
        let mut literal_start = record.start;
        self.template.start(dialect.separator);
        for (index, field) in record.fields.iter().enumerate().take(dialect.width) {
            let (span, slot) = match dialect.axes.at(index) {
                Some(axis) => {
                    (&field.trimmed, Slot::Label(axis, quoting(dialect, axis, field, text)))
                }
                None => (&field.raw, Slot::Column),
            };
            if let Some(column) = (slot == Slot::Column).then(|| columns.next()).flatten() {
                let id = column.values.intern(&text[span.clone()]);
                column.set(row, id);
            }
            self.template.slot(&text[literal_start..span.start], slot);
            literal_start = span.end;
        }
        for absent in columns {
            let id = absent.values.intern(b"");
            absent.set(row, id);
        }
        let rest = &text[literal_start..record.end];
        let template = if record.end > record.content_end {
            self.line_end = &text[record.content_end..record.end];
            self.template.finish(rest)
        } else {
            self.part.is_unterminated = true;
            self.template.finish(&[rest, self.line_end].concat())
        };
        self.builder.templates.values.intern(template)
    }

    fn time_in(&mut self, field: usize) -> u32 {
        let label = self.record.fields[field].label(self.passage.text);
        let Some(bucketer) = &self.dialect.bucketer else {
            return self.builder.times.intern(&label);
        };
        if self.bucketed.0 != *label {
            let start = bucketer.start_of(&label);
            let id = self.builder.times.intern(start.as_ref().map_or(&label, String::as_bytes));
            self.bucketed = (label.into_owned(), id, start.is_some());
        }
        let (_, id, is_placed) = self.bucketed;
        if !is_placed {
            self.report.unbucketed.add(1, || line_at(self.passage, self.record.start));
        }
        id
    }
}

/// Of the ways that give `field` back, the one that the other rows most likely share.
fn quoting(dialect: &Dialect, axis: Axis, field: &Field, text: &[u8]) -> Quoting {
    match (field.is_quoted, needs_quotes(&field.label(text), dialect.separator)) {
        (true, true) if !dialect.quotes_always[axis.index()] => Quoting::AsNeeded,
        (true, _) => Quoting::Always,
        (false, true) => Quoting::Never,
        (false, false) => Quoting::AsNeeded,
    }
}

fn line_at(passage: Passage, position: usize) -> u64 {
    passage.first_line + count_line_ends(&passage.text[..position]) as u64
}
