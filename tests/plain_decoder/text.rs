//! "Text: the Layout and Verbatim sections".

use crate::archive::{Kind, Section, Sections};
use crate::labels::general;
use crate::notation::Reader;
use crate::table::{TIME, Table};
use std::ops::Range;

pub struct Part {
    /// Its rows in the table.
    pub rows: Range<usize>,
    /// None if there is a template column.
    pub template: Option<Vec<u8>>,
    pub text: Vec<u8>,
}

/// The bytes of both sections.
pub struct Layout {
    layout: Vec<u8>,
    verbatim: Vec<u8>,
}

impl Layout {
    pub fn decode(sections: &Sections) -> Self {
        let bytes = |section: Section| general::decode(section.codec, section.payload);
        let layout = bytes(sections.required(Kind::Layout));
        Self { layout, verbatim: sections.optional(Kind::Verbatim).map(bytes).unwrap_or_default() }
    }

    pub fn parts(&self, table: &Table) -> Vec<Part> {
        let mut writer = self.writer();
        assert!(!writer.has_template_column || table.labels.len() > 3, "no column of templates");
        let (mut parts, mut next_row) = (Vec::new(), 0);
        while !writer.layout.is_empty() {
            let flags = writer.layout.byte();
            let left = &table.rows[next_row..];
            let rows = match flags & 3 {
                0 => 0,
                1 => left.len(),
                2 => left.iter().take_while(|row| row[TIME] == left[0][TIME]).count(),
                _ => writer.layout.varint_in(0..=left.len() as i64) as usize,
            };
            parts.push(writer.part(flags, table, next_row..next_row + rows));
            next_row += rows;
        }
        assert!(next_row == table.rows.len() && writer.verbatim.is_empty(), "text is left over");
        parts
    }

    /// In a difference chunk, each part has all rows of a table of its own.
    pub fn parts_of_differences(&self, tables: &[Table]) -> Vec<Part> {
        let mut writer = self.writer();
        assert!(writer.has_template_column);
        let mut parts = Vec::new();
        for table in tables {
            let flags = writer.layout.byte();
            assert_eq!(flags & 3, 0, "a part of a difference chunk has a row count");
            parts.push(writer.part(flags, table, 0..table.rows.len()));
        }
        assert!(writer.layout.is_empty() && writer.verbatim.is_empty(), "text is left over");
        parts
    }

    fn writer(&self) -> Writer<'_> {
        let mut layout = Reader(&self.layout);
        let flags = layout.byte();
        assert!(flags < 8);
        for _encoding_or_time_format in 0..(flags & 6).count_ones() {
            layout.string();
        }
        let verbatim = Reader(&self.verbatim);
        Writer { layout, verbatim, has_template_column: flags & 1 != 0, template: None }
    }
}

struct Writer<'a> {
    layout: Reader<'a>,
    verbatim: Reader<'a>,
    has_template_column: bool,
    template: Option<&'a [u8]>,
}

impl<'a> Writer<'a> {
    /// Reads what follows the part's row count.
    fn part(&mut self, flags: u8, table: &'a Table, range: Range<usize>) -> Part {
        let rows = range.len();
        if flags & 8 != 0 {
            assert!(!self.has_template_column);
            self.template = Some(self.layout.string());
        }
        let mut insertions = vec![Vec::new(); rows + 1];
        if flags & 16 != 0 {
            let mut place = 0;
            for _ in 0..self.layout.varint_in(0..=rows as i64 + 1) {
                place += self.layout.varint() as usize;
                insertions[place].extend_from_slice(self.insertion());
            }
        }

        let mut text = Vec::new();
        for (place, insertion) in insertions.iter().enumerate() {
            text.extend(insertion);
            if place < rows {
                let last_literal = self.write_row(table, range.start + place, &mut text);
                if flags & 32 != 0 && place == rows - 1 {
                    let endings = [&b"\r\n"[..], b"\n", b"\r"];
                    let ending = endings.into_iter().find(|ending| last_literal.ends_with(ending));
                    text.truncate(text.len() - ending.map_or(0, <[u8]>::len));
                }
            }
        }
        let text = match flags >> 6 {
            0 => text,
            1 => utf16(&text, u16::to_le_bytes),
            2 => utf16(&text, u16::to_be_bytes),
            _ => panic!("a part has both byte orders"),
        };
        Part { rows: range, template: self.template.map(Vec::from), text }
    }

    fn insertion(&mut self) -> &'a [u8] {
        let extent = self.layout.varint() as usize;
        let mut line_feeds = (0..self.verbatim.0.len()).filter(|&at| self.verbatim.0[at] == b'\n');
        let last = match extent % 2 {
            0 => extent / 2,
            _ => line_feeds.nth(extent / 2).expect("Verbatim has too few lines"),
        };
        self.verbatim.take(last + 1)
    }

    /// Gives the last literal of the row's template.
    fn write_row(&self, table: &'a Table, row: usize, text: &mut Vec<u8>) -> &'a [u8] {
        let template_column = self.has_template_column.then(|| table.labels.len() - 1);
        let template = template_column.map(|field| table.label(row, field)).or(self.template);
        let mut template = Reader(template.expect("a row has no template"));
        let mut value_columns = 3..template_column.unwrap_or(table.labels.len());
        let delimiter = template.byte();
        loop {
            let literal = template.string();
            text.extend(literal);
            if template.is_empty() {
                return literal;
            }
            match usize::from(template.byte()) {
                0 => text.extend(table.label(row, value_columns.next().expect("too many slots"))),
                10 => {
                    value_columns.start = 3 + template.varint() as usize;
                    text.extend(table.label(row, value_columns.next().expect("no such column")));
                }
                slot @ 1..=9 => {
                    let label = table.label(row, (slot - 1) / 3);
                    match [needs_quotes(label, delimiter), false, true][(slot - 1) % 3] {
                        true => write_quoted(label, text),
                        false => text.extend(label),
                    }
                }
                slot => panic!("there is no slot {slot}"),
            }
        }
    }
}

fn needs_quotes(label: &[u8], delimiter: u8) -> bool {
    label.iter().any(|byte| [delimiter, b'\n', b'\r'].contains(byte))
        || matches!(label, [b'"' | b' ', ..] | [.., b' '])
}

fn write_quoted(label: &[u8], text: &mut Vec<u8>) {
    text.push(b'"');
    for &byte in label {
        text.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
    }
    text.push(b'"');
}

fn utf16(bytes: &[u8], unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    let mut text = Vec::new();
    let (mut value, mut due, mut odd) = (0, 0, false);
    for byte in bytes.iter().map(|&byte| u32::from(byte)) {
        (value, due, odd) = match byte {
            0x80..=0xbf if due == 0 => continue,
            0x80..=0xbf => (value << 6 | byte & 0x3f, due - 1, odd),
            ..=0x7f => (byte, 0, false),
            0xc0..=0xdf => (byte & 0x1f, 1, false),
            0xe0..=0xef => (byte & 0x0f, 2, false),
            0xf0..=0xf7 => (byte & 0x07, 3, false),
            _ => (byte & 0x03, 1, true),
        };
        if due > 0 {
            continue;
        }
        if odd {
            text.push(value as u8);
        } else if let Some(beyond) = value.checked_sub(0x10000) {
            text.extend(unit(0xd800 | ((beyond / 0x400) & 0x3ff) as u16));
            text.extend(unit(0xdc00 | (beyond & 0x3ff) as u16));
        } else {
            text.extend(unit(value as u16));
        }
    }
    text
}
