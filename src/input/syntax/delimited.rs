//! Rows that are lines with a delimiter between their fields. A quoted field may hold line ends.

use std::ops::Range;

use memchr::{memchr, memchr3, memmem};

use super::comments::{Comments, SIGNS};
use super::lines::{after_line_end, content_end, is_blank, is_line_end, line_start, lines, skip};
use super::literals;
use super::record::{Field, Record};
use crate::sheet::Escapes;

/// The delimiter that stands for any run of spaces and tabs.
pub(in crate::input) const BLANKS: u8 = b' ';

#[derive(Clone, Debug)]
pub(in crate::input) struct Delimited {
    /// One byte or more.
    pub delimiter: Vec<u8>,
    pub quote: Option<u8>,
    /// The fields of a row, in a table that seems to quote nothing. Two quotes with such rows between
    /// them are then part of their fields.
    pub unquoted_width: Option<usize>,
    /// Whether a row may start with the number of a relation, as Pajek's `2: 4 3` does. That is no field.
    pub has_relations: bool,
    /// Whether a backslash escapes the next byte, inside quotes and outside.
    pub has_backslashes: bool,
    /// Whether a character may have a second byte that looks like ASCII, as in Shift JIS.
    pub is_lead_byte: Option<fn(u8) -> bool>,
    /// Whether a line may end with attributes, as in NetworkX's `1 2 {'weight': 3}`.
    pub has_attributes: bool,
    pub comments: Comments,
}

impl Delimited {
    pub fn by(delimiter: &[u8]) -> Self {
        Self {
            delimiter: delimiter.to_vec(),
            quote: Some(b'"'),
            unquoted_width: None,
            has_relations: false,
            has_backslashes: false,
            is_lead_byte: None,
            has_attributes: false,
            comments: Comments::starting_with(SIGNS),
        }
    }

    pub fn is_by(&self, delimiter: u8) -> bool {
        self.delimiter == [delimiter]
    }

    /// Whether an unquoted field is all up to the next delimiter, which is one byte.
    pub fn is_simple(&self) -> bool {
        self.delimiter.len() == 1 && !self.has_backslashes && self.is_lead_byte.is_none()
    }

    #[inline]
    pub fn read(&self, record: &mut Record, text: &[u8], start: usize) {
        let first = if self.comments.may_be_indented { skip(text, start, is_blank) } else { start };
        let is_signed = text.get(first).is_some_and(|&byte| self.comments.may_start_with(byte));
        if !is_signed || self.comments.exception.is_some() {
            self.read_as_row(record, text, start);
        }
        if is_signed && !self.comments.exception.as_ref().is_some_and(|it| it.fits(record, text)) {
            record.restart(start);
            record.content_end = content_end(text, start);
            record.end = after_line_end(text, record.content_end);
        }
    }

    /// Like [`Self::read`], but a comment is split too.
    #[inline]
    pub fn read_as_row(&self, record: &mut Record, text: &[u8], start: usize) {
        record.restart(start);
        record.content_end = match self.is_by(BLANKS) {
            true => self.split_at_blanks(record, text),
            false => self.split_at_delimiter(record, text),
        };
        record.end = after_line_end(text, record.content_end);
    }

    /// The start of the record that holds `position`. Only lines with a quote need to be split.
    pub(super) fn record_start(&self, text: &[u8], position: usize) -> usize {
        let mut record = Record::default();
        let mut known = 0;
        while let Some(distance) =
            self.quote.and_then(|quote| memchr(quote, &text[known..position]))
        {
            self.read(&mut record, text, known + line_start(&text[known..], distance));
            if record.end > position {
                return record.start;
            }
            known = record.end;
        }
        known + line_start(&text[known..], position - known)
    }

    fn split_at_delimiter(&self, record: &mut Record, text: &[u8]) -> usize {
        let is_padding = |byte: u8| is_blank(byte) && byte != self.delimiter[0];
        let is_delimiter = |at: usize| match self.delimiter[..] {
            [byte] => text.get(at) == Some(&byte),
            _ => text[at..].starts_with(&self.delimiter),
        };
        let is_stop =
            |at: usize| is_delimiter(at) || text.get(at).is_none_or(|&it| is_line_end(it));
        let mut start = record.start;
        loop {
            let first = skip(text, start, is_padding);
            if let Some(end) = self.attributes(record, text, first) {
                return end;
            }
            let field = match self.quoted(text, first, |at| is_stop(skip(text, at, is_padding))) {
                Some(field) => Field { raw: start..skip(text, field.raw.end, is_padding), ..field },
                None => {
                    let end = match self.is_simple() {
                        true => memchr3(self.delimiter[0], b'\n', b'\r', &text[first..])
                            .map_or(text.len(), |length| first + length),
                        false => self.unquoted_end(text, first, is_stop),
                    };
                    let padding = text[first..end].iter().rev().take_while(|&&it| is_padding(it));
                    Field { raw: start..end, ..self.unquoted(first, end - padding.count()) }
                }
            };
            let end = field.raw.end;
            record.push(field);
            if !is_delimiter(end) {
                return end;
            }
            start = end + self.delimiter.len();
        }
    }

    fn split_at_blanks(&self, record: &mut Record, text: &[u8]) -> usize {
        let is_stop = |at: usize| text.get(at).is_none_or(|&it| is_blank(it) || is_line_end(it));
        let mut end = record.start;
        loop {
            let start = skip(text, end, is_blank);
            if is_stop(start) {
                return start;
            }
            if let Some(end) = self.attributes(record, text, start) {
                return end;
            }
            let field = self.quoted(text, start, is_stop).unwrap_or_else(|| {
                let word_end = match self.is_simple() {
                    true => word_end(text, start),
                    false => self.unquoted_end(text, start, is_stop),
                };
                self.unquoted(start, date_time_end(text, start, word_end))
            });
            end = field.raw.end;
            if !(self.has_relations && record.fields.is_empty() && text[end - 1] == b':') {
                record.push(field);
            }
        }
    }

    /// The field in the quotes that open at `start`, if they close where a field may end.
    #[inline]
    fn quoted(&self, text: &[u8], start: usize, may_end: impl Fn(usize) -> bool) -> Option<Field> {
        let quote = self.quote.filter(|quote| text.get(start) == Some(quote))?;
        let mut styles = [Escapes::Doubled(quote), Escapes::Backslash];
        if self.has_backslashes {
            styles.reverse();
        }
        styles.into_iter().find_map(|escapes| {
            let end = escapes.quoted_end(text, start).filter(|&end| may_end(end))?;
            (!self.spans_rows(text, start..end)).then(|| Field::spanning(start..end, true, escapes))
        })
    }

    /// Whether `quoted` reaches over several lines, most of which are whole rows by themselves.
    fn spans_rows(&self, text: &[u8], quoted: Range<usize>) -> bool {
        let Some(width) = self
            .unquoted_width
            .filter(|_| content_end(&text[..quoted.end], quoted.start) < quoted.end)
        else {
            return false;
        };
        let fields = |line: &[u8]| match self.is_by(BLANKS) {
            true => line.split(|&byte| is_blank(byte)).filter(|word| !word.is_empty()).count(),
            false => memmem::find_iter(line, &self.delimiter).count() + 1,
        };
        let touched = lines(&text[..content_end(text, quoted.end)], line_start(text, quoted.start));
        touched.map(|(_, line)| if fields(line) == width { 1 } else { -2 }).sum::<i64>() > 0
    }

    fn unquoted(&self, start: usize, end: usize) -> Field {
        let escapes = if self.has_backslashes { Escapes::Backslash } else { Escapes::None };
        Field::spanning(start..end, false, escapes)
    }

    fn unquoted_end(&self, text: &[u8], mut end: usize, is_stop: impl Fn(usize) -> bool) -> usize {
        while !is_stop(end) {
            let takes_next = match text[end..] {
                [b'\\', next, ..] => self.has_backslashes && !is_line_end(next),
                [byte, b'@'..=u8::MAX, ..] => {
                    self.is_lead_byte.is_some_and(|is_lead| is_lead(byte))
                }
                _ => false,
            };
            end += 1 + usize::from(takes_next);
        }
        end
    }

    /// Reads the attributes at `start` if they fill the rest of the line, whose end it then gives.
    #[inline]
    fn attributes(&self, record: &mut Record, text: &[u8], start: usize) -> Option<usize> {
        (self.has_attributes && text.get(start) == Some(&b'{')).then_some(())?;
        let line = &text[..content_end(text, start)];
        let end = literals::read_object(record, line, start).map(|end| skip(line, end, is_blank));
        if end != Some(line.len()) {
            record.forget_members();
        }
        end.filter(|&end| end == line.len())
    }
}

fn word_end(text: &[u8], start: usize) -> usize {
    skip(text, start, |byte| !is_blank(byte) && !is_line_end(byte))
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
