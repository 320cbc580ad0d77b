//! All that the parser needs to know about one file.

use std::borrow::Cow;
use std::ops::Range;

use super::axes::Axes;
use super::format::Format;
use super::grid::Grid;
use super::header::Preamble;
use super::profile::Profile;
use crate::graph::Axis;
use crate::input::kind::Kind;
use crate::input::syntax::{
    BLANKS, Field, MAX_FIELDS, Record, SIGNS, Syntax, line_start, lines, next_line_start,
};
use crate::input::{InputError, InputOptions, Keep};
use crate::sheet::{
    Encoding, Escapes, FieldContent, NamedField, Quoting, Slot, TemplateWriter, Unquoting,
    needs_quotes, to_utf8,
};
use crate::time::{Bucketer, DayEvidence, TimeError, TimeScale};

/// What the distinct edges of a file are delimited by if its own rows are not.
const CSV: u8 = b',';

fn is_numeric(field: &Field, text: &[u8]) -> bool {
    field.label(text).first().is_some_and(u8::is_ascii_digit)
}

/// How a file is spelled when only its edges are kept.
#[derive(Clone, Debug)]
pub(in crate::input) struct EdgeStyle {
    /// The byte-order mark, the banner, and the header without the other columns.
    pub preamble: Vec<u8>,
    pub template: Vec<u8>,
    /// For each field of the first row, whether it starts with a digit.
    numeric_fields: Vec<bool>,
}

#[derive(Clone, Debug)]
pub(in crate::input) struct Dialect {
    pub syntax: Syntax,
    /// What the first row has between fields: the delimiter, or else a space or a tab.
    pub separator: Vec<u8>,
    /// That of the first row.
    pub line_end: &'static [u8],
    pub width: usize,
    /// Whether rows of other widths are usual.
    pub is_ragged: bool,
    pub format: Format,
    pub keep: Keep,
    encoding: Option<Encoding>,
    /// Of the fields, as they are written. Some may be missing.
    names: Vec<Vec<u8>>,
    /// Whether its rows only make a valid file where they are.
    pub needs_order: bool,
    pub axes: Axes,
    /// For each axis, what nearly all its labels are.
    pub kinds: [Kind; 3],
    /// The fields that become columns of the table. A label has one for its spelling if that often
    /// has escapes, which no slot of a template can write.
    pub columns: Vec<usize>,
    /// For each axis, whether labels are quoted even where they need not be.
    pub quotes_always: [bool; 3],
    /// Whether fields such as `2015-04-15 05:21:16` hold what otherwise delimits them.
    pub has_spaced_times: bool,
    /// Without its line end; empty if there is none. That of Zeek is a comment.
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
        profiles: &[Profile],
        axes: Axes,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        let (text, format) = (grid.text(), grid.body.format);
        let first = grid.rows().next().or(preamble.header.as_ref());
        let is_spaced = grid.syntax.is_delimited_by(BLANKS);
        let after_first_field = first.and_then(|row| text.get(row.fields[0].raw.end));
        let separator = match (grid.syntax.delimited(), after_first_field) {
            (_, Some(b'\t')) if is_spaced => vec![b'\t'],
            (Some(syntax), _) => syntax.delimiter.clone(),
            (None, _) => vec![CSV],
        };
        let (mut quotes_always, mut kinds) = ([false; 3], [Kind::Text; 3]);
        for (axis, field) in axes.fields().enumerate() {
            let fields = || grid.rows().map(|row| &row.fields[field]);
            let is_needless =
                |field: &Field| field.is_quoted && !needs_quotes(&field.label(text), separator[0]);
            quotes_always[axis] = grid.syntax.delimited().is_some()
                && 2 * fields().filter(|field| field.is_quoted).count() > fields().count()
                && fields().any(is_needless);
            kinds[axis] = profiles[field].kind;
        }
        let has_escapes = |field: &Field| {
            field.escapes != Escapes::Doubled(b'"') && matches!(field.label(text), Cow::Owned(_))
        };
        let is_column = |&field: &usize| {
            options.keep != Keep::Edges
                && (axes.at(field).is_none()
                    || grid.rows().any(|row| has_escapes(&row.fields[field])))
        };
        let mut fields = grid.records.iter().flat_map(|record| &record.fields);
        let header = preamble.header.as_ref();
        let zeek_fields = || {
            let comments = lines(&text[..first?.start], 0).map(|(_, line)| line);
            comments.filter(|line| format == Format::Zeek && line.starts_with(b"#fields")).last()
        };
        let ends_line =
            |row: &Record| row.content_end < row.end && text[row.content_end - 1] != b',';
        let mut dialect = Self {
            syntax: grid.syntax.clone(),
            separator,
            line_end: match first.map(|row| &text[row.content_end..row.end]) {
                Some(b"\r\n") => b"\r\n",
                Some(b"\r") => b"\r",
                _ => b"\n",
            },
            width: grid.width,
            is_ragged: format == Format::Pajek
                || grid.records.len() - grid.rows().count() > 3.max(grid.records.len() / 10)
                    && (grid.starts_with_values() || preamble.names.have_ends()),
            format,
            keep: options.keep,
            encoding: options.encoding.filter(|encoding| encoding.utf16().is_none()),
            names: preamble.labels.clone(),
            needs_order: format.has_sections()
                || grid.syntax.delimited().is_none() && !first.is_some_and(ends_line),
            axes,
            kinds,
            columns: (0..grid.width).filter(is_column).collect(),
            quotes_always,
            has_spaced_times: is_spaced
                && fields.any(|field| !field.is_quoted && text[field.raw.clone()].contains(&b' ')),
            header: header
                .map(|row| &text[row.start..row.content_end])
                .or_else(zeek_fields)
                .unwrap_or_default()
                .to_vec(),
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

    pub fn to_utf8(&self, label: &[u8]) -> String {
        to_utf8(label, self.encoding).into_owned()
    }

    /// With a column for each new key in these `ranges` of `text`. None if there is none.
    pub fn with_keys_in(
        &self,
        text: &[u8],
        ranges: impl Iterator<Item = Range<usize>>,
    ) -> Option<Self> {
        (self.syntax.may_have_keys() && self.syntax.keys.takes_more()).then_some(())?;
        let (mut later, mut record) = (Cow::Borrowed(self), Record::default());
        for Range { mut start, end } in ranges {
            let has_keys =
                self.format == Format::Markup || memchr::memchr(b'{', &text[start..end]).is_some();
            while has_keys && start < end && later.syntax.keys.takes_more() {
                later.syntax.read(&mut record, &text[..end], start);
                if record.has_stray_member {
                    let keys = &mut later.to_mut().syntax.keys;
                    keys.unnamed = if keys.names.is_empty() { self.width } else { keys.unnamed };
                    record.members().for_each(|(key, _)| keys.add(key));
                }
                start = record.end;
            }
        }
        let keys = &later.syntax.keys;
        let width = Some(keys.unnamed + keys.names.len())
            .filter(|&width| width > self.width && width < MAX_FIELDS)?;
        let mut later = Self { names: keys.titles(), width, ..later.into_owned() };
        later.columns.extend((self.width..width).filter(|_| self.edges_only.is_none()));
        Some(later)
    }

    /// What a reader is to find in the rows.
    pub fn fields(&self) -> Vec<NamedField> {
        let keys = &self.syntax.keys;
        let field = |field: usize| NamedField {
            name: self.names.get(field).map(|name| self.to_utf8(name)).unwrap_or_default(),
            content: match self.axes.at(field) {
                Some(axis) => FieldContent::Label(axis),
                None => {
                    FieldContent::Value { column: self.columns.partition_point(|&it| it < field) }
                }
            },
            unquoting: match self.format {
                Format::Markup => Unquoting::Markup,
                _ if !keys.names.is_empty() && field >= keys.unnamed => Unquoting::Keyed,
                _ => Unquoting::Delimited,
            },
        };
        (0..self.width).map(field).collect()
    }

    /// Whether pieces of the file may show other fields than its first does.
    pub fn has_varying_fields(&self) -> bool {
        self.syntax.may_have_keys()
            || self.columns.iter().any(|&field| self.axes.at(field).is_some())
    }

    /// Whether `line`, a comment or a title that keeping only edges drops, could be a row: it has
    /// digits where the rows do, and no blank sets its comment sign apart.
    pub fn resembles_row(&self, line: &[u8]) -> bool {
        let Some((style, syntax)) = self.edges_only.as_ref().zip(self.syntax.delimited()) else {
            return false;
        };
        let is_comment = line.first().is_some_and(|&byte| syntax.comments.may_start_with(byte));
        if is_comment && (line.get(1) == Some(&b' ') || !SIGNS.contains(&line[0])) {
            return false;
        }
        let mut record = Record::default();
        syntax.read_as_row(&mut record, line, 0);
        let has_ends = record.filled_width() > self.axes.source.max(self.axes.target);
        let mut fields = record.fields.iter().zip(&style.numeric_fields).skip(is_comment.into());
        has_ends
            && (!is_comment || record.has_width(self.width) || self.is_ragged)
            && fields.all(|(field, &is_expected)| is_numeric(field, line) || !is_expected)
    }

    /// The template of a row without quotes and padding.
    pub fn plain_template(&self, line_end: &[u8]) -> Vec<u8> {
        if let Some(style) = &self.edges_only {
            return style.template.clone();
        }
        let slot = |field| self.axes.at(field).map(|axis| Slot::Label(axis, Quoting::AsNeeded));
        TemplateWriter::plain((0..self.width).map(slot), &self.separator, line_end)
    }

    fn edge_style(&self, grid: &Grid, preamble: &Preamble) -> EdgeStyle {
        let (text, start) = (grid.text(), grid.body.head.start());
        let kept = (0..self.width).filter_map(|field| Some((field, self.axes.at(field)?)));
        let slots = kept.clone().map(|(_, axis)| match axis {
            _ if self.quotes_always[axis.index()] => Slot::Label(axis, Quoting::Always),
            Axis::Time if self.has_spaced_times => Slot::Label(axis, Quoting::Never),
            _ => Slot::Label(axis, Quoting::AsNeeded),
        });
        let template = TemplateWriter::plain(slots.map(Some), &self.separator, self.line_end);
        let banner_end = match grid.body.format {
            Format::MatrixMarket | Format::Konect => next_line_start(text, start),
            _ => start,
        };
        let mut opening = text[..banner_end].to_vec();
        if preamble.declared_rows.is_some() {
            // The line of sizes must come before the rows.
            let before = text[..preamble.end].trim_ascii_end();
            opening.extend(&text[line_start(before, before.len())..preamble.end]);
        }
        let name = |field: usize| match &preamble.header {
            Some(header) if self.syntax.delimited().is_some() => {
                let unnamed = preamble.labels.len() - header.fields.len();
                let name = field.checked_sub(unnamed).and_then(|field| header.fields.get(field));
                Some(name.map_or(Vec::new(), |name| text[name.trimmed.clone()].to_vec()))
            }
            _ if self.syntax.delimited().is_some() => None,
            _ => {
                let (name, mut written) = (preamble.labels.get(field)?, Vec::new());
                Quoting::AsNeeded.write(name, CSV, &mut written);
                Some(written).filter(|written| !written.is_empty())
            }
        };
        if let Some(names) = kept.map(|(field, _)| name(field)).collect::<Option<Vec<_>>>() {
            opening.extend(names.join(&self.separator[..]));
            opening.extend(self.line_end);
        }
        let fields = grid.rows().take(1).flat_map(|row| &row.fields);
        let numeric_fields = fields.map(|field| is_numeric(field, text)).collect();
        EdgeStyle { preamble: opening, template, numeric_fields }
    }

    /// Settles how times are read once for the whole file, so that all its pieces agree.
    fn read_times(&mut self, grid: &Grid, options: &InputOptions) -> Result<(), TimeError> {
        let Some(field) = self.axes.time else {
            return options.time_bucket.map_or(Ok(()), |_| Err(TimeError::NoTimes));
        };
        let sample: Vec<_> = grid.rows().map(|row| grid.label(row, field)).collect();
        let mut evidence = DayEvidence::default();
        sample.iter().for_each(|label| evidence.observe(label));
        let (mut record, mut position) = (Record::default(), self.body_start);
        while evidence.is_wanting() && position < grid.text().len() {
            self.syntax.read(&mut record, grid.text(), position);
            evidence.observe(&grid.label(&record, field));
            position = record.end;
        }
        self.scale.day_order = evidence.order();
        let sample: Vec<&[u8]> = sample.iter().map(AsRef::as_ref).collect();
        let bucketer =
            options.time_bucket.map(|bucket| Bucketer::new(bucket, self.scale.clone(), &sample));
        self.bucketer = bucketer.transpose()?;
        Ok(())
    }
}
