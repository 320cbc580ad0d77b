//! Lines, records and fields. A record is a line, or several where a quoted field holds line ends.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memchr_iter, memchr2, memchr3, memrchr2};

/// A longer record is kept as text.
pub(super) const MAX_RECORD_BYTES: usize = 1 << 20;

/// Fields beyond these are not told apart.
pub(super) const MAX_FIELDS: usize = 1000;

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

#[derive(Clone, Debug)]
pub(super) struct Field {
    /// Everything between two delimiters.
    pub raw: Range<usize>,
    /// Without the padding around it, but with its quotes.
    pub trimmed: Range<usize>,
    pub is_quoted: bool,
}

impl Field {
    /// The value, without padding and quotes.
    pub fn label<'a>(&self, text: &'a [u8]) -> Cow<'a, [u8]> {
        let written = &text[self.trimmed.clone()];
        if !self.is_quoted {
            return Cow::Borrowed(written);
        }
        let inner = &written[1..written.len() - 1];
        if !inner.contains(&b'"') {
            return Cow::Borrowed(inner);
        }
        let mut in_pair = false;
        let single = inner.iter().copied().filter(|&byte| {
            in_pair = byte == b'"' && !in_pair;
            !in_pair
        });
        Cow::Owned(single.collect())
    }

    pub fn is_empty(&self) -> bool {
        self.trimmed.len() == if self.is_quoted { 2 } else { 0 }
    }
}

/// One record, split. It is meant to be reused.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    /// None in a comment.
    pub fields: Vec<Field>,
    pub start: usize,
    /// Where the line end starts.
    pub content_end: usize,
    /// Where the next record starts.
    pub end: usize,
}

impl Record {
    pub fn read(&mut self, text: &[u8], start: usize, delimiter: u8) {
        let is_comment = text.get(start).is_some_and(|&byte| starts_comment(byte));
        self.read_as(is_comment, text, start, delimiter);
    }

    /// Like [`Self::read`], but a comment is split too.
    pub fn read_as_row(&mut self, text: &[u8], start: usize, delimiter: u8) {
        self.read_as(false, text, start, delimiter);
    }

    #[inline]
    fn read_as(&mut self, is_comment: bool, text: &[u8], start: usize, delimiter: u8) {
        self.fields.clear();
        self.start = start;
        self.content_end = if is_comment {
            content_end(text, start)
        } else if delimiter == BLANKS {
            self.split_at_blanks(text)
        } else {
            self.split_at_delimiter(text, delimiter)
        };
        self.end = after_line_end(text, self.content_end);
    }

    /// How many fields there are up to the last one that holds something.
    pub fn filled_width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    /// Trailing delimiters do not count against a width.
    pub fn has_width(&self, width: usize) -> bool {
        self.fields.len() >= width && self.filled_width() <= width
    }

    fn split_at_delimiter(&mut self, text: &[u8], delimiter: u8) -> usize {
        let is_padding = |byte: u8| is_blank(byte) && byte != delimiter;
        let is_stop = |byte: u8| byte == delimiter || is_line_end(byte);
        let mut start = self.start;
        loop {
            let first = skip(text, start, is_padding);
            let quoted = quoted_end(text, first)
                .map(|last| (last, skip(text, last, is_padding)))
                .filter(|&(_, end)| text.get(end).is_none_or(|&byte| is_stop(byte)));
            let (last, end) = quoted.unwrap_or_else(|| {
                let length = memchr3(delimiter, b'\n', b'\r', &text[first..]);
                let end = length.map_or(text.len(), |length| first + length);
                let padding = text[first..end].iter().rev().take_while(|&&byte| is_padding(byte));
                (end - padding.count(), end)
            });
            self.push(Field { raw: start..end, trimmed: first..last, is_quoted: quoted.is_some() });
            if text.get(end) != Some(&delimiter) {
                return end;
            }
            start = end + 1;
        }
    }

    fn split_at_blanks(&mut self, text: &[u8]) -> usize {
        let mut end = self.start;
        loop {
            let start = skip(text, end, is_blank);
            if text.get(start).is_none_or(|&byte| is_line_end(byte)) {
                return start;
            }
            let quoted = quoted_end(text, start).filter(|&end| word_end(text, end) == end);
            end = quoted.unwrap_or_else(|| date_time_end(text, start, word_end(text, start)));
            self.push(Field { raw: start..end, trimmed: start..end, is_quoted: quoted.is_some() });
        }
    }

    fn push(&mut self, field: Field) {
        if self.fields.len() < MAX_FIELDS {
            self.fields.push(field);
        }
    }
}

pub(super) fn starts_comment(byte: u8) -> bool {
    byte == b'#' || byte == b'%'
}

pub(super) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

pub(super) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

fn skip(text: &[u8], start: usize, skips: impl Fn(u8) -> bool) -> usize {
    start + text[start..].iter().take_while(|&&byte| skips(byte)).count()
}

fn word_end(text: &[u8], start: usize) -> usize {
    skip(text, start, |byte| !is_blank(byte) && !is_line_end(byte))
}

/// The position after the closing quote, if a quote opens at `start` and closes in reach.
fn quoted_end(text: &[u8], start: usize) -> Option<usize> {
    if text.get(start) != Some(&b'"') {
        return None;
    }
    let reach = text.len().min(start + MAX_RECORD_BYTES);
    let mut position = start + 1;
    loop {
        position += memchr(b'"', text.get(position..reach)?)? + 1;
        if text.get(position) != Some(&b'"') {
            return Some(position);
        }
        position += 1;
    }
}

/// Extends a word that is a date over the clock time, `PM` and zone that follow it.
fn date_time_end(text: &[u8], start: usize, mut end: usize) -> usize {
    let word_after = |end: usize| match text.get(end) {
        Some(b' ') => &text[end + 1..word_end(text, end + 1)],
        _ => &[],
    };
    let is_clock = |word: &[u8]| {
        matches!(
            word,
            [b'0'..=b'9', b':', b'0'..=b'9', ..] | [b'0'..=b'2', _, b':', b'0'..=b'9', ..]
        )
    };
    let is_suffix = |word: &[u8]| match word {
        [b'+' | b'-', b'0' | b'1', _, b':', _, b'0' | b'5']
        | [b'+', b'0' | b'1', _, _, b'0' | b'5']
        | [b'-', b'0', _, _, b'0'] => true,
        _ => [&b"AM"[..], b"PM", b"UTC", b"GMT"].iter().any(|name| name.eq_ignore_ascii_case(word)),
    };
    let date = &text[start..end];
    let is_date = (6..=11).contains(&date.len())
        && date[0].is_ascii_digit()
        && date.iter().filter(|byte| b"-/.".contains(byte)).count() == 2;
    if is_date && is_clock(word_after(end)) {
        end += 1 + word_after(end).len();
        while is_suffix(word_after(end)) {
            end += 1 + word_after(end).len();
        }
    }
    end
}

/// Where the line that holds `position` ends, before its line end.
pub(super) fn content_end(text: &[u8], position: usize) -> usize {
    memchr2(b'\n', b'\r', &text[position..]).map_or(text.len(), |length| position + length)
}

fn after_line_end(text: &[u8], content_end: usize) -> usize {
    match text[content_end..] {
        [] => content_end,
        [b'\r', b'\n', ..] => content_end + 2,
        _ => content_end + 1,
    }
}

pub(super) fn next_line_start(text: &[u8], position: usize) -> usize {
    after_line_end(text, content_end(text, position))
}

/// The start of the line that holds `position`.
pub(super) fn line_start(text: &[u8], position: usize) -> usize {
    let within_pair = position > 0 && text[position - 1..].starts_with(b"\r\n");
    let before = &text[..position - usize::from(within_pair)];
    memrchr2(b'\n', b'\r', before).map_or(0, |line_end| line_end + 1)
}

pub(super) fn count_line_ends(text: &[u8]) -> usize {
    let lone = memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    memchr_iter(b'\n', text).count() + lone.count()
}

/// The start of the record that holds `position`. Only lines with a quote need to be split.
pub(super) fn record_start(text: &[u8], position: usize, delimiter: u8) -> usize {
    let mut record = Record::default();
    let mut known = 0;
    while let Some(distance) = memchr(b'"', &text[known..position]) {
        record.read(text, known + line_start(&text[known..], distance), delimiter);
        if record.end > position {
            return record.start;
        }
        known = record.end;
    }
    known + line_start(&text[known..], position - known)
}
