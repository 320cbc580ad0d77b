//! The Layout and Verbatim sections.

use memchr::memchr_iter;

use super::names::{read_names, write_names};
use super::reading::Reading;
use super::template::Template;
use super::utf16::ByteOrder;
use super::{Declaration, Encoding, MAX_PARTS, Part, PartList, Sheet};
use crate::chunk::{Section, SectionKind};
use crate::codec::{Effort, bytes};
use crate::graph::limits::MAX_LABEL_BYTES;
use crate::graph::{Edge, Table};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};
use crate::time::TimeFormat;

const HAS_TEMPLATE_COLUMN: u8 = 1;
const HAS_ENCODING: u8 = 2;
const HAS_TIME_FORMAT: u8 = 4;

/// The low two bits of a part's flags say how many rows it has.
const ROWS_MASK: u8 = 3;
const ROWS_NONE: u8 = 0;
const ROWS_ALL: u8 = 1;
const ROWS_OF_ONE_TIME: u8 = 2;
const ROWS_COUNTED: u8 = 3;
const IS_SNAPSHOT: u8 = 4;
const HAS_NEW_TEMPLATE: u8 = 8;
const HAS_INSERTIONS: u8 = 16;
const IS_UNTERMINATED: u8 = 32;
const IS_UTF16_LITTLE: u8 = 64;
const IS_UTF16_BIG: u8 = 128;

impl Sheet {
    /// Everything but the table.
    pub fn to_sections(&self, effort: Effort) -> Vec<Section<'static>> {
        let mut layout = write_settings(&self.reading, self.has_template_column);
        let mut template = &[][..];
        for part in &self.parts {
            let is_new = !part.template.is_empty() && part.template != template;
            template = if is_new { &part.template } else { template };
            write_part(
                part,
                rows_flag(part, &self.table.rows[part.first_row..]),
                is_new,
                &mut layout,
            );
        }
        encode_sections(&layout, &self.parts, &self.reading, effort)
    }

    pub fn stores_template_column(sections: &[Section]) -> Result<bool, Corrupt> {
        let layout = decode_section(sections, SectionKind::Layout)?;
        Ok(read_settings(&mut FieldReader::new(&layout))?.1)
    }

    /// The sheet of a decoded table. Whatever passes can be rendered.
    pub fn from_sections(table: Table, sections: &[Section]) -> Result<Self, Corrupt> {
        let layout = decode_section(sections, SectionKind::Layout)?;
        let verbatim = decode_verbatim(sections)?;
        let mut fields = FieldReader::new(&layout);
        let (reading, has_template_column) = read_settings(&mut fields)?;
        let reading = reading.declared_by(sections)?;
        let lacks_column = has_template_column && table.columns.is_empty();
        Corrupt::unless(!lacks_column, "the template column is missing")?;
        let mut sheet = Self { table, parts: Vec::new(), reading, has_template_column };
        let columns = sheet.value_columns().len();
        let are_numbers = sheet.template_column().is_some_and(|it| it.values.numbers().is_some());
        Corrupt::unless(!are_numbers, "the templates are numbers")?;
        let mut scratch = Template::default();
        let templates = sheet.template_column().into_iter().flat_map(|column| column.values.iter());
        templates.into_iter().try_for_each(|template| scratch.read(template, columns))?;

        let template_columns = (!has_template_column).then_some(columns);
        let mut reader = PartReader::new(fields, &verbatim, &sheet.table.rows, template_columns);
        while !reader.fields.rest().is_empty() {
            Corrupt::bounded("the number of parts", sheet.parts.len() as u64 + 1, MAX_PARTS)?;
            sheet.parts.push(reader.read_part()?);
        }
        Corrupt::unless(reader.first_row == reader.rows.len(), "rows belong to no part")?;
        Corrupt::unless(reader.verbatim.is_empty(), "verbatim text belongs to no part")?;
        read_names(&decode_section(sections, SectionKind::Names)?, &mut sheet.parts)?;
        Corrupt::unless(sheet.is_within_max_weight(), "a chunk expands beyond the limit")?;
        Ok(sheet)
    }
}

impl PartList {
    pub fn to_sections(&self, effort: Effort) -> Vec<Section<'static>> {
        let mut layout = write_settings(&self.reading, true);
        self.parts.iter().for_each(|part| write_part(part, ROWS_NONE, false, &mut layout));
        encode_sections(&layout, &self.parts, &self.reading, effort)
    }

    /// The parts have these counts of rows, which their flags do not give.
    pub fn from_sections(
        row_counts: impl Iterator<Item = usize>,
        sections: &[Section],
    ) -> Result<Self, Corrupt> {
        let layout = decode_section(sections, SectionKind::Layout)?;
        let verbatim = decode_verbatim(sections)?;
        let mut fields = FieldReader::new(&layout);
        let reading = read_settings(&mut fields)?.0.declared_by(sections)?;
        let mut reader = PartReader::new(fields, &verbatim, &[], None);
        let read = |rows| reader.fields.byte().and_then(|flags| reader.read_with(flags, rows));
        let mut parts: Vec<_> = row_counts.map(read).collect::<Result<_, _>>()?;
        read_names(&decode_section(sections, SectionKind::Names)?, &mut parts)?;
        let is_used_up = reader.fields.rest().is_empty() && reader.verbatim.is_empty();
        Corrupt::unless(is_used_up, "the catalog describes other files")?;
        Ok(Self { parts, reading })
    }
}

/// The parts of a chunk without its rows, of which they have these counts. Unless it `has_text`, they
/// come without their verbatim text.
pub(crate) fn decode_parts(
    sections: &[Section],
    row_counts: &[usize],
    has_text: bool,
) -> Result<PartList, Corrupt> {
    let layout = decode_section(sections, SectionKind::Layout)?;
    let verbatim = if has_text { decode_verbatim(sections)? } else { Vec::new() };
    let mut fields = FieldReader::new(&layout);
    let (reading, has_template_column) = read_settings(&mut fields)?;
    let mut reader =
        PartReader::new(fields, &verbatim, &[], (!has_template_column).then_some(usize::MAX));
    reader.has_text = has_text;
    let mut parts = Vec::new();
    for &rows in row_counts {
        let flags = reader.fields.byte()?;
        if flags & ROWS_MASK == ROWS_COUNTED {
            reader.fields.number()?;
        }
        parts.push(reader.read_with(flags, rows)?);
    }
    // The names may go on beyond these parts.
    read_names(&decode_section(sections, SectionKind::Names)?, &mut parts).ok();
    Ok(PartList { parts, reading })
}

/// All text of a chunk that is no row.
pub(crate) fn decode_verbatim(sections: &[Section]) -> Result<Vec<u8>, Corrupt> {
    decode_section(sections, SectionKind::Verbatim)
}

impl Reading {
    pub fn from_sections(sections: &[Section]) -> Result<Self, Corrupt> {
        let layout = decode_section(sections, SectionKind::Layout)?;
        read_settings(&mut FieldReader::new(&layout))?.0.declared_by(sections)
    }

    fn declared_by(self, sections: &[Section]) -> Result<Self, Corrupt> {
        Ok(Self { declaration: Declaration::from_sections(sections)?.map(Into::into), ..self })
    }
}

fn flag(is_set: bool, bit: u8) -> u8 {
    if is_set { bit } else { 0 }
}

fn encode_sections(
    layout: &[u8],
    parts: &[Part],
    reading: &Reading,
    effort: Effort,
) -> Vec<Section<'static>> {
    let mut sections = vec![bytes::encode(layout, effort).into_section(SectionKind::Layout)];
    sections.extend(reading.declaration.as_ref().map(|it| it.to_section(effort)));
    let names = Some(write_names(parts)).filter(|names| !names.is_empty());
    sections.extend(names.map(|it| bytes::encode(&it, effort).into_section(SectionKind::Names)));
    let texts: Vec<&[u8]> = parts.iter().map(|part| &part.verbatim[..]).collect();
    let verbatim = match texts[..] {
        _ if texts.iter().all(|text| text.is_empty()) => return sections,
        [text] => bytes::encode(text, effort),
        _ => bytes::encode(&texts.concat(), effort),
    };
    sections.push(verbatim.into_section(SectionKind::Verbatim));
    sections
}

fn write_settings(
    Reading { encoding, time_format, .. }: &Reading,
    has_template_column: bool,
) -> Vec<u8> {
    let mut layout = vec![
        flag(has_template_column, HAS_TEMPLATE_COLUMN)
            | flag(encoding.is_some(), HAS_ENCODING)
            | flag(time_format.is_some(), HAS_TIME_FORMAT),
    ];
    let settings = [encoding.map(Encoding::name), time_format.as_ref().map(TimeFormat::as_str)];
    settings.iter().flatten().for_each(|text| write_string(&mut layout, text.as_bytes()));
    layout
}

/// A section that is absent is empty.
fn decode_section(sections: &[Section], kind: SectionKind) -> Result<Vec<u8>, Corrupt> {
    Section::find(sections, kind).map_or(Ok(Vec::new()), |section| {
        bytes::decode(section.codec, &section.bytes, MAX_LABEL_BYTES)
    })
}

/// Also says whether there is a template column.
fn read_settings(fields: &mut FieldReader) -> Result<(Reading, bool), Corrupt> {
    let flags = fields.byte()?;
    Corrupt::unless_known(flags < 2 * HAS_TIME_FORMAT, "a flag of the layout")?;
    let mut reading = Reading::default();
    if flags & HAS_ENCODING != 0 {
        reading.encoding = Encoding::from_name(fields.string()?);
    }
    if flags & HAS_TIME_FORMAT != 0 {
        reading.time_format = TimeFormat::from_stored(fields.string()?);
    }
    Ok((reading, flags & HAS_TEMPLATE_COLUMN != 0))
}

fn rows_of_first_time(rows: &[Edge]) -> usize {
    rows.iter().take_while(|edge| edge.time == rows[0].time).count()
}

fn rows_flag(part: &Part, rows_left: &[Edge]) -> u8 {
    match part.rows {
        0 => ROWS_NONE,
        rows if rows == rows_left.len() => ROWS_ALL,
        rows if rows == rows_of_first_time(&rows_left[..=rows]) => ROWS_OF_ONE_TIME,
        _ => ROWS_COUNTED,
    }
}

fn write_part(part: &Part, rows: u8, has_new_template: bool, layout: &mut Vec<u8>) {
    layout.push(
        rows | flag(part.is_snapshot, IS_SNAPSHOT)
            | flag(has_new_template, HAS_NEW_TEMPLATE)
            | flag(!part.insertions.is_empty(), HAS_INSERTIONS)
            | flag(part.is_unterminated, IS_UNTERMINATED)
            | flag(part.utf16 == Some(ByteOrder::Little), IS_UTF16_LITTLE)
            | flag(part.utf16 == Some(ByteOrder::Big), IS_UTF16_BIG),
    );
    if rows == ROWS_COUNTED {
        write_number(layout, part.rows as u64);
    }
    if has_new_template {
        write_string(layout, &part.template);
    }
    if !part.insertions.is_empty() {
        write_number(layout, part.insertions.len() as u64);
    }
    let mut previous_row = 0;
    for (row, text) in part.inserted() {
        write_number(layout, (row - previous_row) as u64);
        previous_row = row;
        // The headers of a folder's files differ in length, but rarely in their number of lines.
        let extent = match text {
            [.., b'\n'] => 2 * memchr_iter(b'\n', text).count(),
            _ => 2 * text.len() - 1,
        };
        write_number(layout, extent as u64 - 1);
    }
}

struct PartReader<'a> {
    fields: FieldReader<'a>,
    /// What no part has taken yet.
    verbatim: &'a [u8],
    /// False if the verbatim text has not been decoded, and the parts are to do without.
    has_text: bool,
    rows: &'a [Edge],
    first_row: usize,
    template: &'a [u8],
    /// How many columns a part's template may name; None if parts have no templates.
    template_columns: Option<usize>,
    template_bytes: u64,
}

impl<'a> PartReader<'a> {
    fn new(
        fields: FieldReader<'a>,
        verbatim: &'a [u8],
        rows: &'a [Edge],
        template_columns: Option<usize>,
    ) -> Self {
        Self {
            fields,
            verbatim,
            has_text: true,
            rows,
            first_row: 0,
            template: &[],
            template_columns,
            template_bytes: 0,
        }
    }

    fn read_part(&mut self) -> Result<Part, Corrupt> {
        let flags = self.fields.byte()?;
        let rows_left = &self.rows[self.first_row..];
        let rows = match flags & ROWS_MASK {
            ROWS_NONE => 0,
            ROWS_ALL => rows_left.len(),
            ROWS_OF_ONE_TIME => rows_of_first_time(rows_left),
            _ => self.fields.count("the row count of a part", rows_left.len())?,
        };
        let part = self.read_with(flags, rows);
        self.first_row += rows;
        part
    }

    /// What follows a part's flags and its count of rows.
    fn read_with(&mut self, flags: u8, rows: usize) -> Result<Part, Corrupt> {
        let utf16 = match flags & (IS_UTF16_LITTLE | IS_UTF16_BIG) {
            0 => None,
            IS_UTF16_LITTLE => Some(ByteOrder::Little),
            IS_UTF16_BIG => Some(ByteOrder::Big),
            _ => return Err(Corrupt::Invalid("a part has two byte orders")),
        };
        let mut part = Part {
            rows,
            is_snapshot: flags & IS_SNAPSHOT != 0,
            first_row: self.first_row,
            is_unterminated: flags & IS_UNTERMINATED != 0,
            utf16,
            ..Part::default()
        };
        if flags & HAS_NEW_TEMPLATE != 0 {
            let columns = self.template_columns.ok_or(Corrupt::Invalid("a stray template"))?;
            self.template = self.fields.string()?;
            Template::default().read(self.template, columns)?;
        }
        if rows > 0 && self.template_columns.is_some() {
            Corrupt::unless(!self.template.is_empty(), "a part has rows and no template")?;
            self.template_bytes += self.template.len() as u64;
            Corrupt::bounded("the size of all templates", self.template_bytes, MAX_LABEL_BYTES)?;
            part.template = self.template.to_vec();
        }
        if flags & HAS_INSERTIONS != 0 {
            self.read_insertions(&mut part)?;
        }
        Ok(part)
    }

    fn read_insertions(&mut self, part: &mut Part) -> Result<(), Corrupt> {
        let mut row = 0;
        for _ in 0..self.fields.count("the number of insertions", part.rows + 1)? {
            row += self.fields.count("the position of an insertion", part.rows - row)?;
            let extent = self.fields.count("the extent of an insertion", 2 * MAX_LABEL_BYTES)?;
            if !self.has_text {
                continue;
            }
            let last_byte = match extent % 2 {
                0 => Some(extent / 2),
                _ => memchr_iter(b'\n', self.verbatim).nth(extent / 2),
            };
            let text = last_byte.and_then(|last| self.verbatim.split_off(..=last));
            part.insert(row, text.ok_or(Corrupt::Truncated)?);
        }
        Ok(())
    }
}
