//! One file, read in pieces that end where a record ends.

use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::sync::Arc;

use super::buffer::Buffer;
use crate::graph::excerpt;
use crate::input::detect::{
    Context, Detected, Dialect, Head, OPENING_BYTES, PieceText, Sections, detect,
};
use crate::input::syntax::{Record, line_start, next_line_start};
use crate::input::{InputError, InputOptions, Keep, Note, Precedents, Report, Unwrapped};
use crate::sheet::{BatchLimits, ByteOrder, MAX_RECORD_BYTES, Narrowing, is_continuation, narrow};

/// What all pieces of a file share, until its rows start or bring a new key.
#[derive(Clone, Debug)]
pub(super) struct File {
    /// Its position among the inputs.
    pub index: usize,
    /// None if it is no edge list.
    pub dialect: Option<Arc<Dialect>>,
    pub snapshot: Option<Vec<u8>>,
    pub utf16: Option<ByteOrder>,
    pub limits: BatchLimits,
}

#[derive(Debug)]
pub(super) struct TextPiece {
    pub file: Arc<File>,
    /// In UTF-8 if the file is in UTF-16.
    pub text: Vec<u8>,
    pub most_rows: usize,
    pub first_line: u64,
    /// How much of the text is still the file's preamble.
    pub body_start: usize,
    /// Where else it holds no rows.
    pub gaps: Vec<Range<usize>>,
    pub starts_file: bool,
    pub ends_file: bool,
    /// Whether it is a stretch of a line too long to be a row.
    pub is_fragment: bool,
    pub report: Report,
}

impl TextPiece {
    pub fn dialect(&self) -> Option<&Dialect> {
        self.file.dialect.as_deref().filter(|_| !self.is_fragment)
    }

    pub fn keeps_edges_only(&self) -> bool {
        self.dialect().is_some_and(|dialect| dialect.edges_only.is_some())
    }
}

pub(super) struct PieceReader<'a> {
    buffer: Buffer<'a>,
    file: Arc<File>,
    options: &'a InputOptions,
    /// Before they are narrowed for its rows.
    limits: BatchLimits,
    precedents: Precedents,
    sections: Sections,
    /// The name of the file as a time, whether or not its rows need one.
    snapshot: Option<&'a [u8]>,
    /// The start of the file, for as long as its rows are yet to come.
    opening: Vec<u8>,
    /// Handed out with the next piece.
    report: Report,
    has_started: bool,
    next_line: u64,
    body_start: usize,
    is_in_long_line: bool,
}

/// Where a piece ends.
struct Cut {
    length: usize,
    /// None if each row is a line or more.
    most_rows: Option<usize>,
    is_fragment: bool,
}

impl Cut {
    fn at(length: usize) -> Self {
        Self { length, most_rows: None, is_fragment: false }
    }
}

impl<'a> PieceReader<'a> {
    pub fn open(
        content: Unwrapped<'a>,
        index: usize,
        snapshot: Option<&'a [u8]>,
        options: &'a InputOptions,
        precedents: Precedents,
        limits: BatchLimits,
    ) -> Result<Self, InputError> {
        let mut report = Report::default();
        report.detected.extend(content.wrapper.map(Note::Unwrapped));
        let mut buffer = Buffer::new(Box::new(content));
        buffer.fill(0, 0)?;
        let utf16 = utf16_order(&buffer, snapshot, options);
        if let Some(order) = utf16 {
            let rest = buffer.input.take(if buffer.has_ended { 0 } else { u64::MAX });
            buffer =
                Buffer::new(Box::new(Narrowing::new(Cursor::new(buffer.text).chain(rest), order)));
        }
        let mut source = Self {
            buffer,
            file: Arc::new(File { index, dialect: None, snapshot: None, utf16, limits }),
            options,
            limits,
            precedents,
            sections: Sections::None,
            snapshot,
            opening: Vec::new(),
            report,
            has_started: false,
            next_line: 1,
            body_start: 0,
            is_in_long_line: false,
        };
        source.detect()?;
        while options.keep == Keep::Edges && !source.opening.is_empty() {
            let length = source.cut_before_rows()?;
            source.drop_lines(length);
            source.detect()?;
        }
        Ok(source)
    }

    pub fn into_precedents(self) -> Precedents {
        self.precedents
    }

    fn detect(&mut self) -> Result<(), InputError> {
        self.buffer.fill(self.limits.bytes, self.limits.rows)?;
        self.buffer.fill(2 * OPENING_BYTES, usize::MAX)?;
        let (text, mut opening) = (&self.buffer.text, std::mem::take(&mut self.opening));
        let head = Head {
            text,
            earlier: &opening,
            is_whole_file: self.buffer.has_ended,
            snapshot: self.snapshot,
        };
        let Self { options, precedents, sections, report, .. } = self;
        match detect(head, Context { options, precedents, sections, report })? {
            Detected::Rows(dialect) => {
                self.body_start = dialect.body_start;
                self.adopt(*dialect);
            }
            Detected::RowsLater => {
                if opening.is_empty() {
                    opening.extend(&text[head.start()..text.len().min(OPENING_BYTES)]);
                }
                self.opening = opening;
            }
            Detected::OnlyComments if self.options.keep == Keep::Edges => {
                self.drop_lines(text.len())
            }
            Detected::OnlyComments | Detected::Other => {}
        }
        Ok(())
    }

    fn adopt(&mut self, dialect: Dialect) {
        let (snapshot, columns) =
            (self.snapshot.filter(|_| dialect.axes.time.is_none()), dialect.columns.len());
        let limits = if dialect.syntax.may_have_keys() {
            self.limits.with_sparse_columns(columns)
        } else {
            self.limits
        };
        let limits = limits.narrowed(columns, snapshot.map_or(0, <[u8]>::len));
        let (dialect, snapshot) = (Some(Arc::new(dialect)), snapshot.map(Vec::from));
        self.file = Arc::new(File { dialect, snapshot, limits, ..*self.file });
    }

    fn stretch(&self, length: usize) -> PieceText<'_> {
        PieceText { text: &self.buffer.text, length, first_line: self.next_line }
    }

    fn drop_lines(&mut self, length: usize) {
        let stretch = PieceText { text: &self.buffer.text, length, first_line: self.next_line };
        self.sections.gaps(&stretch, &mut self.report);
        let line_ends = self.buffer.take(length).1 as u64;
        self.report.dropped_lines += line_ends;
        self.next_line += line_ends;
    }

    /// Every file has at least one piece.
    pub fn next_piece(&mut self) -> Result<Option<TextPiece>, InputError> {
        let starts_file = !std::mem::replace(&mut self.has_started, true);
        if !starts_file && self.buffer.text.is_empty() {
            return Ok(None);
        }
        if !starts_file && !self.opening.is_empty() {
            self.detect()?;
        }
        let (Cut { length, most_rows, is_fragment }, gaps) = self.cut_with_all_keys()?;
        let (file, report) = (self.file.clone(), std::mem::take(&mut self.report));
        // Whether the file ends here must be known before the piece leaves.
        self.buffer.fill(length, usize::MAX)?;
        let (text, line_ends) = self.buffer.take(length);
        let lines = line_ends + usize::from(!text.ends_with(b"\n"));
        let piece = TextPiece {
            most_rows: if file.dialect.is_some() && !is_fragment {
                most_rows.unwrap_or(lines)
            } else {
                0
            },
            first_line: self.next_line,
            body_start: self.body_start.min(length),
            gaps,
            starts_file,
            ends_file: self.buffer.text.is_empty(),
            file,
            text,
            is_fragment,
            report,
        };
        self.next_line += line_ends as u64;
        self.body_start -= piece.body_start;
        Ok(Some(piece))
    }

    /// Also gives the gaps of the piece. A key that no row has had so far gets a column.
    fn cut_with_all_keys(&mut self) -> Result<(Cut, Vec<Range<usize>>), InputError> {
        let cut = match self.file.dialect.clone() {
            Some(dialect) if dialect.syntax.delimited().is_none() => {
                self.cut_after_records(&dialect)?
            }
            Some(dialect) => self.next_cut(&dialect)?,
            None if self.opening.is_empty() => Cut::at(self.cut_anywhere(self.limits.bytes)?),
            None => Cut::at(self.cut_before_rows()?),
        };
        let (mut sections, mut report) = (self.sections.clone(), Report::default());
        let gaps = sections.gaps(&self.stretch(cut.length), &mut report);
        let starts = [0].into_iter().chain(gaps.iter().map(|gap| gap.end));
        let ends = gaps.iter().map(|gap| gap.start).chain([cut.length]);
        let rows = starts.zip(ends).map(|(start, end)| start.max(self.body_start).min(end)..end);
        let dialect = self.file.dialect.as_deref().filter(|_| !cut.is_fragment);
        if let Some(wider) =
            dialect.and_then(|dialect| dialect.with_keys_in(&self.buffer.text, rows))
        {
            let (rows_before, has_dropped_fields) =
                (self.file.limits.rows, wider.edges_only.is_some());
            self.report.has_dropped_fields |= has_dropped_fields;
            self.adopt(wider);
            if self.file.limits.rows < rows_before {
                return self.cut_with_all_keys();
            }
        }
        self.sections = sections;
        self.report.absorb(report);
        Ok((cut, gaps))
    }

    /// Takes what has been read but for its end, in which the rows may start.
    fn cut_before_rows(&mut self) -> io::Result<usize> {
        let text = &self.buffer.text;
        // Pajek's heading and JSON's key come before the first row.
        let end = text.len().saturating_sub(OPENING_BYTES + OPENING_BYTES / 2).max(1);
        let start = line_start(text, end);
        self.cut_anywhere(if start > 0 && end - start < OPENING_BYTES / 4 { start } else { end })
    }

    /// For rows that are no lines.
    fn cut_after_records(&mut self, dialect: &Dialect) -> io::Result<Cut> {
        let BatchLimits { rows, bytes, .. } = self.file.limits;
        self.buffer.fill(bytes.max(self.body_start) + 2 * MAX_RECORD_BYTES, usize::MAX)?;
        let (start, text) = (self.body_start, &self.buffer.text);
        let brackets = || text.iter().filter(|byte| b"{[(<".contains(byte)).count();
        if self.buffer.has_ended
            && text.len() <= bytes
            && let most_rows = brackets()
            && most_rows <= rows
        {
            return Ok(Cut { most_rows: Some(most_rows), ..Cut::at(text.len()) });
        }
        let ends = (1..=rows).zip(dialect.syntax.record_ends(&text[start..]));
        let fitting = ends.take_while(|&(count, end)| count == 1 || start + end <= bytes);
        let (count, end) = fitting.last().unwrap_or_default();
        Ok(Cut { most_rows: Some(count), ..Cut::at(start + end) })
    }

    fn next_cut(&mut self, dialect: &Dialect) -> Result<Cut, InputError> {
        if !self.is_in_long_line {
            if let Some(length) = self.cut_between_records(dialect)? {
                return Ok(Cut::at(length));
            }
            if dialect.edges_only.is_some() {
                let (line, text) = (self.next_line, excerpt(&self.buffer.text));
                return Err(InputError::BadRow { line, text, cause: Dialect::TOO_LONG });
            }
            self.report.irregular.add(1, || self.next_line);
        }
        let most = self.cut_anywhere(self.file.limits.bytes.max(MAX_RECORD_BYTES))?;
        let line_length = next_line_start(&self.buffer.text, 0);
        self.is_in_long_line = line_length > most;
        Ok(Cut { is_fragment: true, ..Cut::at(line_length.min(most)) })
    }

    /// At most `bytes`, except that no character of a UTF-16 file is cut.
    fn cut_anywhere(&mut self, bytes: usize) -> io::Result<usize> {
        self.buffer.fill(bytes + 4, usize::MAX)?;
        let rest = self.buffer.text.get(bytes..).unwrap_or_default().iter();
        let within = rest.take_while(|&&byte| self.file.utf16.is_some() && is_continuation(byte));
        Ok(bytes.min(self.buffer.text.len()) + within.count())
    }

    /// None if the first record is too long.
    fn cut_between_records(&mut self, dialect: &Dialect) -> io::Result<Option<usize>> {
        let BatchLimits { rows, bytes, .. } = self.file.limits;
        self.buffer.fill(bytes, rows)?;
        let most = match self.buffer.line_ends < rows {
            true => bytes,
            false => bytes.min(self.buffer.length_of_lines(rows)),
        };
        if self.buffer.has_ended && self.buffer.text.len() <= most {
            return Ok(Some(self.buffer.text.len()));
        }
        // A quote that opens before the cut may close this far after it.
        self.buffer.fill(most + MAX_RECORD_BYTES, usize::MAX)?;
        let text = &self.buffer.text[..];
        let start = self.body_start.min(most);
        let boundary =
            |position: usize| start + dialect.syntax.record_start(&text[start..], position - start);
        let cut = boundary(most);
        if cut == start {
            let mut first = Record::default();
            dialect.syntax.read(&mut first, text, 0);
            let is_in_reach = first.end <= MAX_RECORD_BYTES;
            let in_preamble = (self.body_start > 0).then_some(self.body_start);
            return Ok(in_preamble.or(is_in_reach.then_some(first.end)));
        }
        let change = time_change(text, start.max(cut / 2), cut, dialect).map(boundary);
        Ok(Some(change.filter(|&change| change > start).unwrap_or(cut)))
    }
}

/// Only an edge list is worth transcoding: other text must cost what it costs any compressor.
fn utf16_order(
    buffer: &Buffer,
    snapshot: Option<&[u8]>,
    options: &InputOptions,
) -> Option<ByteOrder> {
    let order = match options.encoding {
        Some(encoding) => {
            let named = encoding.utf16()?;
            ByteOrder::detect(&buffer.text).unwrap_or(named)
        }
        None => ByteOrder::detect(&buffer.text)?,
    };
    let mut text = Vec::new();
    narrow(&buffer.text, order, &mut text);
    let head = Head { text: &text, earlier: &[], is_whole_file: buffer.has_ended, snapshot };
    let (precedents, sections, report) = &mut Default::default();
    let detected = detect(head, Context { options, precedents, sections, report });
    let is_text = matches!(detected, Ok(Detected::Other | Detected::OnlyComments));
    (!is_text).then_some(order)
}

/// Where, after `earliest`, the lines with the time of the line at `cut` begin.
fn time_change(text: &[u8], earliest: usize, cut: usize, dialect: &Dialect) -> Option<usize> {
    let field = dialect.axes.time?;
    let mut record = Record::default();
    let mut time_at = |position: usize| {
        dialect.syntax.read(&mut record, text, line_start(text, position));
        record.fields.get(field).map(|field| field.label(text))
    };
    let time = time_at(cut);
    if time_at(cut - 1) != time || time_at(earliest) == time {
        return None;
    }
    let (mut before, mut within) = (earliest, cut);
    while within - before > 1 {
        let middle = before.midpoint(within);
        if time_at(middle) == time { within = middle } else { before = middle }
    }
    Some(within)
}
