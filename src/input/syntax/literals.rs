//! Rows that are values of JSON or Python: `{"from": 1, "to": 2}`, `[1, 2]` or `('a', 'b', {'w': 3})`.

use memchr::memchr;

use super::lines::{is_blank, skip, skip_white_space};
use super::record::{Field, Record};
use crate::sheet::{Escapes, MAX_RECORD_BYTES};

/// What nests deeper is no row. This also bounds how often a byte of a broken row is looked at.
const MAX_DEPTH: usize = 16;

/// A key is at most this long, with those of the objects around it.
const MAX_PATH_BYTES: usize = 256;

/// Reads the row that starts with `opener`, and the comma after it, or else the text up to the next.
pub(super) fn read(record: &mut Record, text: &[u8], opener: u8) {
    let start = skip(text, record.start, is_blank);
    let mut scanner = Scanner::new(record, text, start);
    if text.get(start) == Some(&opener) && scanner.row().is_some() {
        let end = scanner.position;
        return record.end_at(text, end);
    }
    let rest = text.len().min(start + 1);
    let reach = text.len().min(rest + MAX_RECORD_BYTES);
    record.pass_over(text, memchr(opener, &text[rest..reach]).map_or(reach, |at| rest + at));
}

/// Adds the members of the object at `start` to `record`, and gives its end.
pub(super) fn read_object(record: &mut Record, text: &[u8], start: usize) -> Option<usize> {
    let mut scanner = Scanner::new(record, text, start);
    scanner.object(0).map(|()| scanner.position)
}

struct Scanner<'a> {
    record: &'a mut Record,
    /// Ends where the longest row would.
    text: &'a [u8],
    position: usize,
    /// The keys that lead to the current value, with dots between them.
    path: [u8; MAX_PATH_BYTES],
    path_length: usize,
}

impl<'a> Scanner<'a> {
    fn new(record: &'a mut Record, text: &'a [u8], position: usize) -> Self {
        let text = &text[..text.len().min(position + MAX_RECORD_BYTES)];
        Self { record, text, position, path: [0; MAX_PATH_BYTES], path_length: 0 }
    }

    /// The next byte after white space.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        self.position = skip_white_space(self.text, self.position);
        self.text.get(self.position).copied()
    }

    #[inline]
    fn takes(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.position += usize::from(is_next);
        is_next
    }

    fn row(&mut self) -> Option<()> {
        let opener = self.peek()?;
        if opener == b'{' {
            self.object(0)?
        } else {
            self.tuple()?
        }
        self.position = skip(self.text, self.position, is_blank);
        match self.text.get(self.position) {
            Some(b',') => self.position += 1,
            None | Some(b'\n' | b'\r' | b']') => {}
            // `(0, 1) (0, 2)` is an edge between two points.
            Some(_) if opener != b'{' => return None,
            Some(_) => {}
        }
        Some(())
    }

    /// Calls `item` for each in the brackets that open here.
    #[inline]
    fn items(&mut self, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        let closer = closer_of(self.peek()?)?;
        self.position += 1;
        while !self.takes(closer) {
            item(self)?;
            if !self.takes(b',') && self.peek()? != closer {
                return None;
            }
        }
        Some(())
    }

    fn tuple(&mut self) -> Option<()> {
        self.items(|this| match this.peek()? {
            // Then these are the brackets around all rows.
            b'{' | b'[' | b'(' if this.record.fields.is_empty() => None,
            b'{' => this.object(0),
            _ => this.value(0).map(|field| this.record.push(field)),
        })
    }

    fn object(&mut self, depth: usize) -> Option<()> {
        let outer = self.path_length;
        (depth < MAX_DEPTH).then_some(())?;
        self.items(|this| {
            let key = this.scalar()?.label(this.text);
            this.takes(b':').then_some(())?;
            let dot = &b"."[..outer.min(1)];
            this.path_length = outer + dot.len() + key.len();
            let (before, after) =
                this.path.get_mut(outer..this.path_length)?.split_at_mut(dot.len());
            before.copy_from_slice(dot);
            after.copy_from_slice(&key);
            if this.peek()? == b'{' {
                return this.object(depth + 1);
            }
            let field = this.value(depth)?;
            this.record.push_member(&this.path[..this.path_length], field);
            Some(())
        })
    }

    /// A list is one field, whatever it holds.
    #[inline]
    fn value(&mut self, depth: usize) -> Option<Field> {
        if closer_of(self.peek()?).is_none() {
            return self.scalar();
        }
        let start = self.position;
        self.skip_brackets(depth + 1)?;
        Some(Field::spanning(start..self.position, false, Escapes::None))
    }

    fn skip_brackets(&mut self, depth: usize) -> Option<()> {
        (depth < MAX_DEPTH).then_some(())?;
        self.items(|this| {
            this.value(depth)?;
            if this.takes(b':') { this.value(depth).map(drop) } else { Some(()) }
        })
    }

    #[inline]
    fn scalar(&mut self) -> Option<Field> {
        let (first, start) = (self.peek()?, self.position);
        if first == b'"' || first == b'\'' {
            self.position = Escapes::Backslash.quoted_end(self.text, start)?;
            return Some(Field::spanning(start..self.position, true, Escapes::Backslash));
        }
        let is_in_word = |byte: u8| {
            byte > b' ' && !matches!(byte, b',' | b':' | b'{' | b'}' | b'[' | b']' | b'(' | b')')
        };
        self.position = skip(self.text, start, is_in_word);
        let mut field = Field::spanning(start..self.position, false, Escapes::None);
        match &self.text[start..self.position] {
            b"" => return None,
            b"null" | b"None" => field.trimmed = start..start,
            _ => {}
        }
        Some(field)
    }
}

fn closer_of(opener: u8) -> Option<u8> {
    match opener {
        b'{' => Some(b'}'),
        b'[' => Some(b']'),
        b'(' => Some(b')'),
        _ => None,
    }
}
