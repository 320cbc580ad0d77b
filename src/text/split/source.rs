//! One file, read in pieces that end where a record ends.

use std::io::{self, Cursor, Read};
use std::sync::Arc;

use super::BatchLimits;
use crate::text::detect::{Dialect, Head, detect};
use crate::text::error::excerpt;
use crate::text::syntax::{
    MAX_RECORD_BYTES, Record, count_line_ends, line_start, next_line_start, record_start,
};
use crate::text::utf16::{ByteOrder, Narrowing, is_continuation, narrow};
use crate::text::{InputError, InputOptions, Keep, Note, Report, wrapper};

/// What is read at once, and the least that detection sees.
const STEP_BYTES: usize = 1 << 18;

/// What all pieces of a file share.
#[derive(Debug)]
pub(super) struct File {
    /// Its position among the inputs.
    pub index: usize,
    /// None if it is no edge list.
    pub dialect: Option<Dialect>,
    pub snapshot: Option<Vec<u8>>,
    pub utf16: Option<ByteOrder>,
    pub limits: BatchLimits,
}

#[derive(Debug)]
pub(super) struct Piece {
    pub file: Arc<File>,
    /// In UTF-8 if the file is in UTF-16.
    pub text: Vec<u8>,
    pub most_rows: usize,
    pub first_line: u64,
    /// How much of the text is still the file's preamble.
    pub body_start: usize,
    pub starts_file: bool,
    pub ends_file: bool,
    /// Whether it is a stretch of a line too long to be a row.
    pub is_fragment: bool,
    pub report: Report,
}

impl Piece {
    pub fn dialect(&self) -> Option<&Dialect> {
        self.file.dialect.as_ref().filter(|_| !self.is_fragment)
    }

    pub fn keeps_edges_only(&self) -> bool {
        self.dialect().is_some_and(|dialect| dialect.edges_only.is_some())
    }
}

/// The text that has been read and not yet handed out.
struct Buffer<'a> {
    input: Box<dyn Read + 'a>,
    text: Vec<u8>,
    line_ends: usize,
    has_ended: bool,
}

impl Buffer<'_> {
    /// Reads until there are more than `bytes` bytes or `lines` lines, or nothing is left.
    fn fill(&mut self, bytes: usize, lines: usize) -> io::Result<()> {
        while !self.has_ended && self.text.len() <= bytes && self.line_ends <= lines {
            let start = self.text.len();
            self.text.reserve(STEP_BYTES);
            let read = self.input.by_ref().take(STEP_BYTES as u64).read_to_end(&mut self.text)?;
            let is_cut_pair = start > 0 && self.text[start - 1..].starts_with(b"\r\n");
            self.line_ends += count_line_ends(&self.text[start..]) - usize::from(is_cut_pair);
            self.has_ended = read < STEP_BYTES;
        }
        Ok(())
    }

    /// Removes the first `length` bytes, and says how many line ends they have.
    fn take(&mut self, length: usize) -> (Vec<u8>, usize) {
        let (mut taken, line_ends);
        if 2 * length < self.text.len() {
            taken = self.text.drain(..length).collect::<Vec<_>>();
            line_ends = count_line_ends(&taken);
        } else {
            let rest = self.text.split_off(length);
            taken = std::mem::replace(&mut self.text, rest);
            line_ends = self.line_ends.saturating_sub(count_line_ends(&self.text));
        }
        self.line_ends = self.line_ends.saturating_sub(line_ends);
        taken.shrink_to_fit();
        (taken, line_ends)
    }

    /// The length of the first `lines` lines, or of all the text if it has no more.
    fn length_of_lines(&self, mut lines: usize) -> usize {
        let mut position = 0;
        while lines > 0 && position < self.text.len() {
            // Whole strides are counted at once, which is much faster than walking their lines.
            let stride = (position + lines - 1).min(self.text.len());
            let end = next_line_start(&self.text, stride);
            lines = lines.saturating_sub(count_line_ends(&self.text[position..end]));
            position = end;
        }
        position
    }
}

pub(super) struct Source<'a> {
    buffer: Buffer<'a>,
    file: Arc<File>,
    /// Handed out with the first piece.
    report: Option<Report>,
    next_line: u64,
    body_start: usize,
    is_in_long_line: bool,
}

impl<'a> Source<'a> {
    pub fn open(
        input: impl Read + 'a,
        index: usize,
        snapshot: Option<&[u8]>,
        options: &InputOptions,
        limits: BatchLimits,
    ) -> Result<Self, InputError> {
        let (input, wrapper) = wrapper::unwrap(input)?;
        let mut report = Report::default();
        report.detected.extend(wrapper.map(Note::Unwrapped));
        let mut buffer = Buffer { input, text: Vec::new(), line_ends: 0, has_ended: false };
        buffer.fill(0, 0)?;
        let has_siblings = snapshot.is_some();
        let utf16 = utf16_order(&buffer, has_siblings, options);
        if let Some(order) = utf16 {
            let rest = buffer.input.take(if buffer.has_ended { 0 } else { u64::MAX });
            let input = Box::new(Narrowing::new(Cursor::new(buffer.text).chain(rest), order));
            buffer = Buffer { input, text: Vec::new(), line_ends: 0, has_ended: false };
        }
        buffer.fill(limits.bytes, limits.rows)?;
        let head = Head { text: &buffer.text, is_whole_file: buffer.has_ended, has_siblings };
        let dialect = detect(head, options, &mut report)?;
        if dialect.is_none() && options.keep == Keep::Edges && head.is_only_comments() {
            report.dropped_lines = buffer.take(buffer.text.len()).1 as u64;
        }
        let snapshot =
            snapshot.filter(|_| dialect.as_ref().is_some_and(|it| it.axes.time.is_none()));
        let columns = dialect.as_ref().map_or(0, |dialect| dialect.kept_fields().len());
        let limits = limits.narrowed(columns, snapshot.map_or(0, <[u8]>::len));
        let body_start = dialect.as_ref().map_or(0, |dialect| dialect.body_start);
        let file =
            Arc::new(File { index, dialect, snapshot: snapshot.map(Vec::from), utf16, limits });
        Ok(Self {
            buffer,
            file,
            report: Some(report),
            next_line: 1,
            body_start,
            is_in_long_line: false,
        })
    }

    /// Every file has at least one piece.
    pub fn next_piece(&mut self) -> Result<Option<Piece>, InputError> {
        let starts_file = self.report.is_some();
        if !starts_file && self.buffer.text.is_empty() {
            return Ok(None);
        }
        let mut report = self.report.take().unwrap_or_default();
        let file = self.file.clone();
        let (length, is_fragment) = match &file.dialect {
            Some(dialect) => self.next_cut(dialect, &mut report)?,
            None => (self.cut_anywhere(file.limits.bytes)?, false),
        };
        // Whether the file ends here must be known before the piece leaves.
        self.buffer.fill(length, usize::MAX)?;
        let (text, line_ends) = self.buffer.take(length);
        let lines = line_ends + usize::from(!text.ends_with(b"\n"));
        let piece = Piece {
            most_rows: if file.dialect.is_some() && !is_fragment { lines } else { 0 },
            first_line: self.next_line,
            body_start: self.body_start.min(length),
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

    /// The length of the next piece, and whether that is a fragment of a line.
    fn next_cut(
        &mut self,
        dialect: &Dialect,
        report: &mut Report,
    ) -> Result<(usize, bool), InputError> {
        if !self.is_in_long_line {
            if let Some(length) = self.cut_between_records(dialect)? {
                return Ok((length, false));
            }
            if dialect.edges_only.is_some() {
                let (line, text) = (self.next_line, excerpt(&self.buffer.text));
                return Err(InputError::BadRow { line, text, cause: Dialect::TOO_LONG });
            }
            report.irregular.add(1, || self.next_line);
        }
        let most = self.cut_anywhere(self.file.limits.bytes.max(MAX_RECORD_BYTES))?;
        let line_length = next_line_start(&self.buffer.text, 0);
        self.is_in_long_line = line_length > most;
        Ok((line_length.min(most), true))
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
        let boundary = |position: usize| {
            start + record_start(&text[start..], position - start, dialect.delimiter)
        };
        let cut = boundary(most);
        if cut == start {
            let mut first = Record::default();
            first.read(text, 0, dialect.delimiter);
            let is_in_reach = first.end <= MAX_RECORD_BYTES;
            let in_preamble = (self.body_start > 0).then_some(self.body_start);
            return Ok(in_preamble.or(is_in_reach.then_some(first.end)));
        }
        let change = time_change(text, start.max(cut / 2), cut, dialect).map(boundary);
        Ok(Some(change.filter(|&change| change > start).unwrap_or(cut)))
    }
}

/// Only an edge list is worth transcoding: other text must cost what it costs any compressor.
fn utf16_order(buffer: &Buffer, has_siblings: bool, options: &InputOptions) -> Option<ByteOrder> {
    let order = match options.encoding {
        Some(encoding) => {
            let named = encoding.utf16()?;
            ByteOrder::detect(&buffer.text).unwrap_or(named)
        }
        None => ByteOrder::detect(&buffer.text)?,
    };
    let mut text = Vec::new();
    narrow(&buffer.text, order, &mut text);
    let head = Head { text: &text, is_whole_file: buffer.has_ended, has_siblings };
    let is_text = matches!(detect(head, options, &mut Report::default()), Ok(None));
    (!is_text).then_some(order)
}

/// Where, after `earliest`, the lines with the time of the line at `cut` begin.
fn time_change(text: &[u8], earliest: usize, cut: usize, dialect: &Dialect) -> Option<usize> {
    let field = dialect.axes.time?;
    let mut record = Record::default();
    let mut time_at = |position: usize| {
        record.read(text, line_start(text, position), dialect.delimiter);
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
