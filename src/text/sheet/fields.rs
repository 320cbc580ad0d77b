//! The fields of a part's rows, by their place in the file and by their names in its header.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::Sheet;
use super::template::{Slot, Template};
use crate::graph::Axis;
use crate::text::encoding::BYTE_ORDER_MARK;
use crate::text::syntax::{BLANKS, Record, starts_comment};

/// The name of each field of a file; empty where it has none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header(Vec<String>);

#[derive(Clone, Copy)]
enum Field {
    Label(Axis),
    Value { column: usize },
}

pub(crate) struct Fields<'a> {
    sheet: &'a Sheet,
    part: usize,
    delimiter: u8,
    fields: Vec<Field>,
}

impl<'a> Fields<'a> {
    /// Those of the part's widest row.
    pub fn of(sheet: &'a Sheet, part: usize) -> Self {
        let rows = sheet.parts[part].row_range();
        let templates: Vec<&[u8]> = match sheet.template_column() {
            Some(column) => {
                let ids: BTreeSet<usize> = rows.map(|row| column.id_at(row).index()).collect();
                ids.into_iter().map(|id| column.values.get(id)).collect()
            }
            None => vec![&sheet.parts[part].template],
        };
        let read = |stored| {
            let mut template = Template::default();
            template.read(stored, sheet.value_columns().len()).ok().map(|()| template)
        };
        let widest = templates.into_iter().filter_map(read).max_by_key(|it| it.slots.len());
        let Template { delimiter, slots, .. } = widest.unwrap_or_default();
        let mut columns = 0..;
        let field = |(slot, _)| match slot {
            Slot::Label(axis, _) => Field::Label(axis),
            Slot::Column => Field::Value { column: columns.next().unwrap_or(0) },
        };
        Self { sheet, part, delimiter, fields: slots.into_iter().map(field).collect() }
    }

    /// The last line before the first row, or the last comment there, if that has a name for each field.
    pub fn header(&self) -> Header {
        let first_text = self.sheet.parts[self.part].inserted().next();
        let text = first_text.filter(|&(row, _)| row == 0).map_or(&[][..], |(_, text)| text);
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        let (mut record, mut line, mut comment) = (Record::default(), None, None);
        while record.end < text.len() {
            record.read(text, record.end, self.delimiter);
            let content = &text[record.start..record.content_end];
            if record.filled_width() > 0 {
                line = Some(content);
            } else if content.first().is_some_and(|&byte| starts_comment(byte)) {
                comment = Some(content[1..].trim_ascii_start());
            }
        }
        let candidates = line.into_iter().chain(comment);
        let mut splits = candidates.flat_map(|line| [(line, self.delimiter), (line, BLANKS)]);
        Header(
            splits.find_map(|(line, delimiter)| self.names_in(line, delimiter)).unwrap_or_default(),
        )
    }

    fn names_in(&self, line: &[u8], delimiter: u8) -> Option<Vec<String>> {
        let mut record = Record::default();
        record.read_as_row(line, 0, delimiter);
        let name = |field: &crate::text::syntax::Field| {
            self.sheet.reading.to_utf8(&field.label(line)).into_owned()
        };
        // R writes no name above its row names.
        let lacks_first = delimiter != BLANKS && record.fields.len() + 1 == self.fields.len();
        let names = lacks_first.then(String::new).into_iter().chain(record.fields.iter().map(name));
        (lacks_first || record.has_width(self.fields.len())).then(|| names.collect())
    }

    /// Of the fields besides source, target and time. One without a name of its own goes by its number.
    pub fn other_names(&self, header: &Header) -> Vec<String> {
        let others =
            (0..self.fields.len()).filter(|&at| matches!(self.fields[at], Field::Value { .. }));
        let name_of = |field: usize| {
            let is_usable = |name: &&String| {
                !["", "source", "target", "time"].contains(&name.as_str())
                    && self.find(name, header) == Some(field)
            };
            header
                .0
                .get(field)
                .filter(is_usable)
                .cloned()
                .unwrap_or_else(|| (field + 1).to_string())
        };
        others.map(name_of).collect()
    }

    /// The field with this number, counted from 1, or else with this name, in any case.
    pub fn find(&self, name: &str, Header(names): &Header) -> Option<usize> {
        let field = match name.parse::<usize>() {
            Ok(number) => number.checked_sub(1),
            Err(_) => (names.iter().position(|known| known == name))
                .or_else(|| names.iter().position(|it| it.to_lowercase() == name.to_lowercase())),
        };
        field.filter(|&field| field < self.fields.len())
    }

    /// Unquoted, and in UTF-8.
    pub fn value(&self, field: usize, row: usize) -> Cow<'a, str> {
        let Sheet { table, reading, .. } = self.sheet;
        let written = match self.fields[field] {
            Field::Label(axis) => {
                let labels = if axis == Axis::Time { &table.times } else { &table.nodes };
                return reading.to_utf8(labels.get(table.rows[row].on(axis) as usize));
            }
            Field::Value { column } => {
                let column = &table.columns[column];
                column.values.get(column.id_at(row).index()).trim_ascii()
            }
        };
        match written {
            [b'"', quoted @ .., b'"'] => reading.to_utf8(quoted).replace("\"\"", "\"").into(),
            plain => reading.to_utf8(plain),
        }
    }
}
