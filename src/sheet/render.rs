//! A sheet back to text.

use std::io::{self, Write};
use std::ops::Range;

use super::spelled::Spelled;
use super::template::{Slot, Template};
use super::{Part, Restoring, Sheet};
use crate::graph::{Axis, Column};

/// Text is written once this much has gathered.
const WRITE_BYTES: usize = 1 << 16;

/// The commonest template of a part is told from this many of its rows.
const SAMPLED_ROWS: usize = 32;

/// Writing a row slowly takes about as long as spelling this many texts ahead.
const TEXTS_PER_SLOW_ROW: usize = 4;

/// Writes the parts of one sheet, in any order.
pub(crate) struct Renderer<'a> {
    sheet: &'a Sheet,
    /// The template worth spelling ahead, once enough rows have used it.
    commonest: &'a [u8],
    spelled: Option<Spelled<'a>>,
    /// Rows since the last attempt to spell ahead, and how many make another one pay.
    slow_rows: usize,
    worthwhile_rows: usize,
    template: Template<'a>,
    /// Only `buffer[..filled]` is text.
    buffer: Vec<u8>,
    filled: usize,
    row_text: Vec<u8>,
}

impl<'a> Renderer<'a> {
    pub fn new(sheet: &'a Sheet) -> Self {
        Self {
            sheet,
            commonest: &[],
            spelled: None,
            slow_rows: 0,
            worthwhile_rows: Spelled::effort(&sheet.table) / TEXTS_PER_SLOW_ROW,
            template: Template::default(),
            buffer: Vec::new(),
            filled: 0,
            row_text: Vec::new(),
        }
    }

    pub fn write_part(&mut self, index: usize, output: &mut impl Write) -> io::Result<()> {
        let part = &self.sheet.parts[index];
        self.write(part, &mut Restoring::new(output, part.utf16))
    }

    /// As the parser sees it, so in UTF-8 if the file is in UTF-16.
    pub fn text_of(&mut self, index: usize) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        self.write(&self.sheet.parts[index], &mut Restoring::new(&mut text, None))?;
        Ok(text)
    }

    fn write(&mut self, part: &'a Part, output: &mut Restoring<impl Write>) -> io::Result<()> {
        self.filled = 0;
        self.choose_commonest(part)?;
        let mut next_row = part.first_row;
        for (rows_before, text) in part.inserted().chain([(part.rows, &[][..])]) {
            let end = part.first_row + rows_before;
            let is_cut = part.is_unterminated && rows_before == part.rows && next_row < end;
            self.write_rows(part, next_row..end - usize::from(is_cut), output)?;
            if is_cut {
                self.write_slowly(self.template_of(part, end - 1), end - 1..end, true, output)?;
            }
            self.write_text(text, output)?;
            next_row = end;
        }
        self.flush(output)
    }

    fn template_of(&self, part: &'a Part, row: usize) -> &'a [u8] {
        let of_row = |column: &'a Column| column.values.get(column.id_at(row).index());
        self.sheet.template_column().map_or(&part.template, of_row)
    }

    fn choose_commonest(&mut self, part: &'a Part) -> io::Result<()> {
        let rows = part.row_range().step_by(part.rows / SAMPLED_ROWS + 1);
        let mut sample: Vec<_> = rows.map(|row| self.template_of(part, row)).collect();
        sample.sort_unstable();
        let longest_run = sample.chunk_by(|left, right| left == right).max_by_key(|run| run.len());
        let Some(&[template, ..]) = longest_run else { return Ok(()) };
        if template != self.commonest {
            self.slow_rows += part.rows;
            if self.slow_rows >= self.worthwhile_rows {
                self.read_template(template)?;
                self.spelled = Spelled::new(&self.sheet.table, &self.template);
                (self.commonest, self.slow_rows) = (template, 0);
            }
        }
        Ok(())
    }

    fn write_rows(
        &mut self,
        part: &'a Part,
        mut rows: Range<usize>,
        output: &mut Restoring<impl Write>,
    ) -> io::Result<()> {
        while !rows.is_empty() {
            let template = self.template_of(part, rows.start);
            let cells = self.sheet.template_column().and_then(|all| all.cells.get(rows.clone()));
            let alike = cells.map_or(rows.len(), |cells| {
                cells.iter().take_while(|&&cell| cell == cells[0]).count()
            });
            let run = rows.start..rows.start + alike;
            rows.start = run.end;
            if template == self.commonest && self.spelled.is_some() {
                self.write_quickly(run, output)?;
            } else {
                self.write_slowly(template, run, false, output)?;
            }
        }
        Ok(())
    }

    fn write_quickly(
        &mut self,
        mut rows: Range<usize>,
        output: &mut Restoring<impl Write>,
    ) -> io::Result<()> {
        while let Some(spelled) = self.spelled.as_mut().filter(|_| !rows.is_empty()) {
            let count = rows.len().min(WRITE_BYTES / spelled.row_room);
            let room = make_room(&mut self.buffer, self.filled, count * spelled.row_room);
            self.filled +=
                spelled.write_rows(&self.sheet.table, rows.start..rows.start + count, room);
            rows.start += count;
            self.flush_if_full(output)?;
        }
        Ok(())
    }

    fn write_slowly(
        &mut self,
        template: &'a [u8],
        rows: Range<usize>,
        omits_line_end: bool,
        output: &mut Restoring<impl Write>,
    ) -> io::Result<()> {
        self.read_template(template)?;
        let table = &self.sheet.table;
        let omitted = if omits_line_end { self.template.line_end_length() } else { 0 };
        let mut text = std::mem::take(&mut self.row_text);
        let delimiter = self.template.delimiter;
        for row in rows {
            text.clear();
            text.extend_from_slice(self.template.first_literal);
            for &(slot, literal) in &self.template.slots {
                match slot {
                    Slot::Column(column) => {
                        let column = &table.columns[column];
                        column.values.write(&mut text, column.id_at(row).index());
                    }
                    Slot::Label(Axis::Time, quoting) => quoting.write(
                        &table.times.label(table.rows[row].time.index()),
                        delimiter,
                        &mut text,
                    ),
                    Slot::Label(axis, quoting) => {
                        let label = table.nodes.get(table.rows[row].on(axis) as usize);
                        quoting.write(label, delimiter, &mut text);
                    }
                }
                text.extend_from_slice(literal);
            }
            self.write_text(&text[..text.len() - omitted], output)?;
        }
        self.row_text = text;
        Ok(())
    }

    fn read_template(&mut self, stored: &'a [u8]) -> io::Result<()> {
        self.template.read(stored, self.sheet.value_columns().len()).map_err(io::Error::other)
    }

    fn write_text(&mut self, text: &[u8], output: &mut Restoring<impl Write>) -> io::Result<()> {
        if text.len() >= WRITE_BYTES {
            self.flush(output)?;
            return output.write(text);
        }
        make_room(&mut self.buffer, self.filled, text.len()).copy_from_slice(text);
        self.filled += text.len();
        self.flush_if_full(output)
    }

    fn flush_if_full(&mut self, output: &mut Restoring<impl Write>) -> io::Result<()> {
        if self.filled >= WRITE_BYTES { self.flush(output) } else { Ok(()) }
    }

    fn flush(&mut self, output: &mut Restoring<impl Write>) -> io::Result<()> {
        output.write(&self.buffer[..std::mem::take(&mut self.filled)])
    }
}

fn make_room(buffer: &mut Vec<u8>, start: usize, length: usize) -> &mut [u8] {
    if buffer.len() < start + length {
        buffer.resize(start + length, 0);
    }
    &mut buffer[start..start + length]
}
