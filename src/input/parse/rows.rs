//! The general parser: any record becomes a row with a template, or verbatim text.

use std::ops::Range;

use super::plain::{LineEnd, PlainRows};
use super::spelling::Speller;
use crate::graph::{Axis, Edge, excerpt};
use crate::input::detect::{Dialect, Format};
use crate::input::kind::Kind;
use crate::input::syntax::{
    BLANKS, Delimited, Record, count_elements, count_line_ends, line_start,
};
use crate::input::{InputError, Keep, Report, Unexplained};
use crate::sheet::{Builder, ByteOrder, MAX_RECORD_BYTES, Part};

/// A passage with fewer odd lines than this is never given up as a whole.
const FEWEST_ODD_LINES_OF_PROSE: usize = 16;

/// Whole records of one file.
#[derive(Clone, Copy)]
pub(in crate::input) struct Passage<'a> {
    /// Ends with the passage. What comes before `start` only serves to number the lines.
    pub text: &'a [u8],
    pub start: usize,
    /// Where the byte-order mark, titles and header end, if that is after `start`.
    pub body_start: usize,
    /// Where `text` holds no rows, in order.
    pub gaps: &'a [Range<usize>],
    /// The number of the line that `text` starts with.
    pub first_line: u64,
    pub starts_file: bool,
    pub ends_file: bool,
    /// None in a file that is no edge list.
    pub dialect: Option<&'a Dialect>,
    /// The time of rows that have no column for it.
    pub snapshot: Option<&'a [u8]>,
    pub utf16: Option<ByteOrder>,
}

/// Adds `passage` to `builder` as one part.
pub(in crate::input) fn parse_passage(
    passage: Passage,
    builder: &mut Builder,
) -> Result<Report, InputError> {
    let mut part = Part { first_row: builder.rows.len(), utf16: passage.utf16, ..Part::default() };
    let mut report = Report::default();
    match passage.dialect {
        None => part.insert(0, &passage.text[passage.start..]),
        Some(dialect) => {
            part.is_snapshot = passage.snapshot.is_some() && dialect.axes.time.is_none();
            report.needs_order = dialect.needs_order;
            Parser::new(passage, dialect, builder, &mut part, &mut report).run()?;
        }
    }
    report.rows = part.rows as u64;
    report.first_edge =
        passage.dialect.zip(builder.rows.get(part.first_row)).map(|(dialect, edge)| {
            let [nodes, times] = [&builder.nodes, &builder.times].map(|interner| interner.labels());
            [
                nodes.get(edge.source.index()),
                nodes.get(edge.target.index()),
                times.get(edge.time.index()),
            ]
            .map(|label| dialect.to_utf8(label))
        });
    builder.parts.push(part);
    Ok(report)
}

/// Why a record that has fields is no row.
#[derive(Clone, Copy)]
enum RowFault {
    Malformed(&'static str),
    /// It has `-` for a node or its time, or differs from the rows in both width and kind.
    NoEdge,
    /// It lacks the key of the time.
    Timeless,
}

struct Parser<'a> {
    passage: Passage<'a>,
    dialect: &'a Dialect,
    builder: &'a mut Builder,
    part: &'a mut Part,
    report: &'a mut Report,
    record: Record,
    speller: Speller<'a>,
    /// The dialect's syntax with blanks for tabs, or the other way round.
    other_blanks: Option<Delimited>,
    /// That of the latest row.
    line_end: &'a [u8],
    /// The irregular lines, and the uneven rows that read like prose.
    odd_lines: usize,
    odd_bytes: usize,
    latest_uneven_width: usize,
    /// Where a comment starts that has come after a row, and before no other yet.
    heading: Option<usize>,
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
        let other_blanks = dialect.syntax.delimited().and_then(|syntax| {
            let (_, other) =
                [(b'\t', BLANKS), (BLANKS, b'\t')].into_iter().find(|it| syntax.is_by(it.0))?;
            Some(Delimited { delimiter: vec![other], ..syntax.clone() })
        });
        Self {
            passage,
            dialect,
            builder,
            part,
            report,
            record: Record::default(),
            speller: Speller::new(dialect),
            other_blanks,
            line_end: dialect.line_end,
            odd_lines: 0,
            odd_bytes: 0,
            latest_uneven_width: 0,
            heading: None,
            bucketed: Default::default(),
        }
    }

    fn run(mut self) -> Result<(), InputError> {
        let Passage { text, start, .. } = self.passage;
        let body_start = self.passage.body_start.clamp(start, text.len());
        self.account_for_markup(start..body_start);
        match &self.dialect.edges_only {
            None => self.part.insert(0, &text[start..body_start]),
            Some(style) if self.passage.starts_file => self.part.insert(0, &style.preamble),
            Some(_) => {}
        }
        let columns = self.dialect.columns.len();
        let earlier_columns = self.builder.columns.len();
        self.builder.ensure_columns(columns);
        let mut position = body_start;
        for gap in
            self.passage.gaps.iter().filter(|gap| gap.end > body_start && gap.start < text.len())
        {
            let Range { start, end } = gap.start.max(position)..gap.end.min(text.len());
            self.read_rows(position..start)?;
            self.add_text(&text[start..end], false);
            position = end;
        }
        let footer = if self.passage.ends_file {
            footer_start(text, position, self.dialect)
        } else {
            text.len()
        };
        self.read_rows(position..footer)?;
        self.add_text(&text[footer..], self.dialect.resembles_row(&text[footer..]));

        self.part.rows = self.builder.rows.len() - self.part.first_row;
        self.builder.pad_columns(columns, self.part.row_range());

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

    fn read_rows(
        &mut self,
        Range { start: mut position, end }: Range<usize>,
    ) -> Result<(), InputError> {
        let text = &self.passage.text[..end];
        let fixed_time = match self.dialect.axes.time {
            Some(_) => 0,
            None => self.builder.times.intern(self.passage.snapshot.unwrap_or_default()),
        };
        let plain = PlainRows::new(self.dialect, fixed_time);
        let plain_templates =
            [LineEnd::Lf, LineEnd::CrLf].map(|end| self.dialect.plain_template(end.bytes()));
        while position < end {
            let first_row = self.builder.rows.len();
            let line_end = if self.line_end == b"\r\n" { LineEnd::CrLf } else { LineEnd::Lf };
            if let Some(plain) = &plain {
                position = plain.read(text, position, line_end, self.builder);
            }
            if self.builder.rows.len() > first_row {
                let templates = &mut self.builder.templates;
                let id = templates.values.intern(&plain_templates[line_end as usize]);
                templates.fill(first_row..self.builder.rows.len(), id);
                self.account_for_heading();
            }
            if position < end {
                self.dialect.syntax.read(&mut self.record, text, position);
                self.add_record(fixed_time)?;
                position = self.record.end;
            }
        }
        Ok(())
    }

    fn add_unexplained(&mut self, kind: Unexplained, count: u64, position: usize) {
        self.report.add_unexplained(kind, count, || line_at(self.passage, position));
    }

    /// For text that is no row.
    fn account_for_markup(&mut self, range: Range<usize>) {
        let kinds = [(Unexplained::Hyperedges, "hyperedge"), (Unexplained::Elements, "edge")];
        for (kind, name) in kinds.into_iter().filter(|_| self.dialect.format == Format::Markup) {
            let text = &self.passage.text[range.clone()];
            let start = range.end - text.trim_ascii_start().len();
            self.add_unexplained(kind, count_elements(text, name.as_bytes()), start);
        }
    }

    /// A row has come.
    fn account_for_heading(&mut self) {
        if let Some(start) = self.heading.take() {
            self.add_unexplained(Unexplained::Headings, 1, start);
        }
    }

    /// For a row, of which some members or fields may be without a place.
    fn account_for_row(&mut self, is_even: bool) {
        let (record, dialect, text) = (&self.record, self.dialect, self.passage.text);
        let (start, target) = (record.start, dialect.axes.target);
        let has_spells = record.has_stray_member && dialect.format == Format::Markup;
        let spells =
            if has_spells { count_elements(&text[start..record.end], b"spell") } else { 0 };
        let mut further = record.fields.iter().take(record.filled_width()).skip(dialect.width);
        let has_targets = !is_even
            && target + 1 == dialect.width
            && matches!(dialect.kinds[1], Kind::Text | Kind::Address)
            && further.len() > 0
            && further.all(|field| Kind::of(&field.label(text)) == dialect.kinds[1]);
        let quote = dialect.syntax.delimited().and_then(|syntax| syntax.quote);
        // In another order, a later quote might close it.
        self.report.needs_order |= record
            .fields
            .iter()
            .any(|it| !it.is_quoted && !it.is_empty() && Some(text[it.trimmed.start]) == quote);
        self.report.has_dropped_fields |= dialect.edges_only.is_some()
            && (record.filled_width() > dialect.width || record.has_stray_member);
        match () {
            _ if spells > 1 => self.add_unexplained(Unexplained::Spells, spells - 1, start),
            _ if record.has_stray_member && dialect.edges_only.is_none() => {
                self.add_unexplained(Unexplained::Values, 1, start)
            }
            _ if has_targets => self.add_unexplained(Unexplained::Targets, 1, start),
            _ if !is_even && !dialect.is_ragged => {
                self.report.uneven.add(1, || line_at(self.passage, start))
            }
            _ => {}
        }
        self.account_for_heading();
    }

    /// Keeps text that is no row, or counts it as left out.
    fn add_text(&mut self, text: &[u8], is_like_row: bool) {
        if self.dialect.edges_only.is_none() {
            return self.part.insert(self.builder.rows.len() - self.part.first_row, text);
        }
        let is_unterminated =
            self.dialect.syntax.delimited().is_some() && !matches!(text, [] | [.., b'\n' | b'\r']);
        self.report.dropped_lines += (count_line_ends(text) + usize::from(is_unterminated)) as u64;
        self.report.lines_like_rows += u64::from(is_like_row);
    }

    fn add_record(&mut self, fixed_time: u32) -> Result<(), InputError> {
        let (passage, dialect) = (self.passage, self.dialect);
        let content = &passage.text[self.record.start..self.record.content_end];
        let whole = &passage.text[self.record.start..self.record.end];
        let start = self.record.start;
        let line = || line_at(passage, start);
        // The last of these ends the files of some old tools.
        if self.record.is_empty() || content == dialect.header || content == b"\x1a" {
            let has_words =
                content.iter().any(u8::is_ascii_alphanumeric) && content != dialect.header;
            let is_stray = has_words
                && dialect.syntax.delimited().is_none()
                && dialect.format != Format::Markup;
            let may_move = dialect.keep != Keep::Bytes && dialect.format == Format::Delimited;
            if has_words && may_move && self.builder.rows.len() > self.part.first_row {
                self.heading.get_or_insert(start);
            }
            if has_words && dialect.format == Format::Zeek && content.starts_with(b"#fields") {
                self.add_unexplained(Unexplained::Headers, 1, start);
            }
            self.account_for_markup(start..self.record.end);
            if is_stray {
                self.report.irregular.add(u64::from(dialect.edges_only.is_none()), line);
            }
            self.add_text(
                whole,
                is_stray || content != dialect.header && dialect.resembles_row(content),
            );
            return Ok(());
        }
        let is_even = self.record.has_width(dialect.width) || self.try_other_blanks();
        if let Some(fault) = self.fault(is_even) {
            match (fault, &dialect.edges_only) {
                (RowFault::Malformed(_) | RowFault::Timeless, Some(_)) => {
                    let cause = if let RowFault::Malformed(cause) = fault {
                        cause
                    } else {
                        "is without a time"
                    };
                    return Err(InputError::BadRow { line: line(), text: excerpt(content), cause });
                }
                (RowFault::Timeless, _) => {
                    self.add_unexplained(Unexplained::RowsWithoutTime, 1, start)
                }
                (_, Some(_)) => {}
                (_, None) => self.report.irregular.add(1, line),
            }
            // A table may have many rows without a target, and is no prose for that.
            if !is_even {
                self.count_as_odd();
            }
            self.report.needs_order |=
                content.contains(&b'"') && dialect.syntax.delimited().is_some();
            self.add_text(whole, true);
            return Ok(());
        }
        self.account_for_row(is_even);
        if !is_even {
            self.note_uneven_row();
        }
        let row = self.builder.rows.len();
        let template = match &dialect.edges_only {
            Some(style) => self.builder.templates.values.intern(&style.template),
            None => self.add_columns_and_template(),
        };
        self.builder.templates.set(row, template);
        let [source, target] = [dialect.axes.source, dialect.axes.target].map(|field| {
            self.builder.nodes.intern(&dialect.syntax.label(&self.record, field, passage.text))
        });
        let time = dialect.axes.time.map_or(fixed_time, |field| self.time_in(field));
        self.builder.rows.push(Edge::new(source, target, time));
        Ok(())
    }

    fn count_as_odd(&mut self) {
        self.odd_lines += 1;
        self.odd_bytes += self.record.end - self.record.start;
    }

    /// A file may gain a column halfway. Prose has words for nodes, and no steady width.
    fn note_uneven_row(&mut self) {
        let width = self.record.fields.len();
        let is_steady = std::mem::replace(&mut self.latest_uneven_width, width) == width;
        let has_values = self.dialect.kinds[..2].iter().all(|kind| kind.is_value());
        if !(has_values || is_steady || self.dialect.is_ragged) {
            self.count_as_odd();
        }
    }

    /// Files mix tabs and spaces. Splits the record the other way if that gives the right width.
    fn try_other_blanks(&mut self) -> bool {
        let Some(syntax) = &self.other_blanks else { return false };
        let mut other = Record::default();
        syntax.read(&mut other, self.passage.text, self.record.start);
        let fits = other.fields.len() == self.dialect.width && other.end == self.record.end;
        if fits {
            self.record = other;
        }
        fits
    }

    fn fault(&self, is_even: bool) -> Option<RowFault> {
        let (fields, text) = (&self.record.fields, self.passage.text);
        let axes = || self.dialect.axes.fields().zip(self.dialect.kinds);
        let is_dash = |field: usize| text[fields[field].trimmed.clone()] == *b"-";
        let is_unlike = |(field, usual): (usize, Kind)| {
            let kind = Kind::of(&fields[field].label(text));
            usual.is_value() && kind != usual && !(kind.is_number() && usual.is_number())
        };
        let keys = &self.dialect.syntax.keys;
        let is_empty = |field: usize| {
            fields[field].is_empty()
                && (!fields[field].is_absent() || keys.default_of(field).is_empty())
        };
        if self.record.end - self.record.start > MAX_RECORD_BYTES {
            Some(RowFault::Malformed(Dialect::TOO_LONG))
        } else if axes().any(|(field, _)| field >= fields.len()) {
            Some(RowFault::Malformed("has too few fields"))
        } else if let Some(axis) = axes().position(|(field, _)| is_empty(field)) {
            let is_timeless = axis == Axis::Time.index() && !keys.names.is_empty();
            Some(if is_timeless {
                RowFault::Timeless
            } else {
                RowFault::Malformed("has an empty source, target or time")
            })
        } else {
            let lacks_value = axes().any(|(field, usual)| usual.is_value() && is_dash(field))
                || axes().take(2).all(|(field, _)| is_dash(field));
            (lacks_value || !is_even && axes().take(2).any(is_unlike)).then_some(RowFault::NoEdge)
        }
    }

    fn add_columns_and_template(&mut self) -> u32 {
        let (text, record) = (self.passage.text, &self.record);
        let mut ending = &[][..];
        if record.end > record.content_end {
            self.line_end = &text[record.content_end..record.end];
        } else if self.dialect.syntax.delimited().is_some()
            || !self.dialect.needs_order && self.passage.ends_file && record.end == text.len()
        {
            (self.part.is_unterminated, ending) = (true, self.line_end);
        } else {
            // It would share its line with another row.
            self.report.needs_order = true;
        }
        let Builder { rows, columns, templates, .. } = &mut *self.builder;
        templates.values.intern(self.speller.spell(text, record, ending, columns, rows.len()))
    }

    fn time_in(&mut self, field: usize) -> u32 {
        let label = self.dialect.syntax.label(&self.record, field, self.passage.text);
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

/// Where the last lines start that sum up a file of numbered nodes, as `Total 15` and `(15 rows)` do.
fn footer_start(text: &[u8], body_start: usize, dialect: &Dialect) -> usize {
    const MAX_LINES: usize = 4;
    const WORDS: [&[u8]; 4] = [b"total", b"sum", b"count", b"end"];
    let is_footer = |line: &[u8]| {
        let line = line.trim_ascii().to_ascii_lowercase();
        let line = line.strip_prefix(b"\"").unwrap_or(&line);
        WORDS.iter().any(|word| line.starts_with(word)) || line.ends_with(b" rows)")
    };
    let (mut start, mut footer) = (text.len(), text.len());
    let starts_with_value =
        dialect.axes.at(0).is_some_and(|axis| dialect.kinds[axis.index()].is_value());
    if dialect.syntax.delimited().is_some() && starts_with_value {
        for _ in 0..MAX_LINES {
            let end = text[..start].trim_ascii_end().len();
            start = line_start(text, end);
            if start > body_start && is_footer(&text[start..end]) {
                footer = start;
            }
        }
    }
    footer
}

fn line_at(passage: Passage, position: usize) -> u64 {
    passage.first_line + count_line_ends(&passage.text[..position]) as u64
}
