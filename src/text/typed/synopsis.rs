//! The Synopsis section: the fields of a chunk's parts, and the traits of their values.

use std::cell::OnceCell;

use super::spelling::from_stored;
use super::traits::Traits;
use super::{DataType, Declaration};
use crate::codec::{Effort, bytes};
use crate::graph::{Axis, Labels};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number};
use crate::text::sheet::{FieldContent, MAX_PARTS, NamedField, Naming, Unquoting};
use crate::text::{Fields, Sheet};

/// A larger synopsis is not stored.
const MAX_SYNOPSIS_BYTES: usize = 1 << 20;

const STARTS_FILE: u8 = 4;
const IS_SNAPSHOT: u8 = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Synopsis {
    /// How many chunks back the farthest link of its differences leads.
    pub reach: u64,
    pub(super) spans: Vec<Span>,
}

/// Consecutive parts with the same fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub(super) parts: usize,
    pub(super) naming: Naming,
    pub(super) starts_file: bool,
    /// Whether the last field is the time of a snapshot, and no part of the text.
    pub(super) is_snapshot: bool,
    /// None for text without rows.
    pub(super) fields: Vec<StoredField>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct StoredField {
    /// Empty where the text or a declaration does not give one.
    pub name: String,
    pub content: FieldContent,
    pub unquoting: Unquoting,
    pub traits: Traits,
}

impl Synopsis {
    pub fn push(&mut self, span: &Span, starts_file: bool) {
        let is_alike = |last: &&mut Span| {
            let are_alike = |(one, other): (&StoredField, &StoredField)| {
                (&one.name, one.content, one.unquoting)
                    == (&other.name, other.content, other.unquoting)
            };
            (last.naming, last.starts_file, last.is_snapshot, last.fields.len())
                == (span.naming, starts_file, span.is_snapshot, span.fields.len())
                && last.fields.iter().zip(&span.fields).all(are_alike)
        };
        let Some(last) = self.spans.last_mut().filter(is_alike) else {
            return self.spans.push(Span { starts_file, ..span.clone() });
        };
        last.parts += span.parts;
        for (field, later) in last.fields.iter_mut().zip(&span.fields) {
            field.traits = field.traits & later.traits;
        }
    }

    /// Adds a part that cannot be read.
    pub fn skip_part(&mut self) {
        self.push(&Span { parts: 1, ..Span::default() }, false);
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        write_number(&mut bytes, self.reach);
        for Span { parts, naming, starts_file, is_snapshot, fields } in &self.spans {
            write_number(&mut bytes, *parts as u64);
            let flags = u8::from(*starts_file) * STARTS_FILE + u8::from(*is_snapshot) * IS_SNAPSHOT;
            bytes.push(*naming as u8 | flags);
            write_number(&mut bytes, fields.len() as u64);
            for StoredField { name, content, unquoting, traits } in fields {
                NamedField { name: name.clone(), content: *content, unquoting: *unquoting }
                    .write(&mut bytes);
                bytes.push(traits.0);
            }
        }
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Corrupt> {
        let mut reader = FieldReader::new(bytes);
        let mut synopsis = Self { reach: reader.number()?, spans: Vec::new() };
        while !reader.rest().is_empty() {
            let (parts, flags) = (reader.count("the number of parts", MAX_PARTS)?, reader.byte()?);
            let naming = Naming::ALL.get(usize::from(flags & !(STARTS_FILE | IS_SNAPSHOT)));
            let naming = *naming.ok_or(Corrupt::Unknown("a flag of the synopsis"))?;
            let fields =
                (0..reader.number()?).map(|_| read_field(&mut reader)).collect::<Result<_, _>>()?;
            let (starts_file, is_snapshot) = (flags & STARTS_FILE != 0, flags & IS_SNAPSHOT != 0);
            synopsis.spans.push(Span { parts, naming, starts_file, is_snapshot, fields });
        }
        Ok(synopsis)
    }

    /// A general codec and its bytes. None if it is too large to store.
    pub fn encode(&self, effort: Effort) -> Option<Vec<u8>> {
        let plain = Some(self.to_bytes()).filter(|it| it.len() <= MAX_SYNOPSIS_BYTES)?;
        let coded = bytes::encode(&plain, effort);
        Some([&[coded.codec], &coded.bytes[..]].concat())
    }

    pub fn decode(coded: &[u8]) -> Result<Self, Corrupt> {
        let (&codec, bytes) = coded.split_first().ok_or(Corrupt::Truncated)?;
        Self::from_bytes(&bytes::decode(codec, bytes, MAX_SYNOPSIS_BYTES)?)
    }
}

fn read_field(reader: &mut FieldReader) -> Result<StoredField, Corrupt> {
    let NamedField { name, content, unquoting } = NamedField::read(reader)?;
    Ok(StoredField { name, content, unquoting, traits: Traits(reader.byte()?) })
}

impl Span {
    /// One for each part of `sheet`.
    pub fn of_parts(sheet: &Sheet) -> Vec<Self> {
        let scan = Scan::new(sheet);
        (0..sheet.parts.len()).map(|part| scan.span_of(part)).collect()
    }
}

/// The traits of each label of a list, or of all if they are the same.
enum EachTraits {
    Same(Traits),
    Listed(Vec<Traits>),
}

/// Finds traits, and looks at each label of a sheet once however many parts use it.
struct Scan<'a> {
    sheet: &'a Sheet,
    nodes: OnceCell<EachTraits>,
    times: OnceCell<EachTraits>,
    /// For each value column and each unquoting.
    values: Vec<[OnceCell<EachTraits>; Unquoting::ALL.len()]>,
}

impl<'a> Scan<'a> {
    fn new(sheet: &'a Sheet) -> Self {
        let values = sheet.value_columns().iter().map(|_| Default::default()).collect();
        Self { sheet, nodes: OnceCell::new(), times: OnceCell::new(), values }
    }

    fn span_of(&self, part: usize) -> Span {
        let (own, table) = (&self.sheet.parts[part], &self.sheet.table);
        let (naming, mut fields) = match &self.sheet.reading.declaration {
            Some(declaration) => (Naming::Header, self.declared_fields(declaration, part)),
            None if own.rows == 0 => return Span { parts: 1, ..Span::default() },
            None => self.text_fields(part),
        };
        let mut is_snapshot = false;
        for axis in Axis::ALL {
            let has_label = |row: usize| !table.times.get(table.rows[row].time.index()).is_empty();
            let is_needed =
                axis != Axis::Time || own.is_snapshot || own.row_range().take(1).any(has_label);
            if is_needed && fields.iter().all(|field| field.content != FieldContent::Label(axis)) {
                is_snapshot = axis == Axis::Time;
                fields.push(self.text_field(
                    String::new(),
                    FieldContent::Label(axis),
                    Unquoting::default(),
                    part,
                ));
            }
        }
        Span { parts: 1, naming, starts_file: false, is_snapshot, fields }
    }

    fn text_fields(&self, part: usize) -> (Naming, Vec<StoredField>) {
        let fields = Fields::of(self.sheet, part);
        let mut names = fields.header().into_names().into_iter();
        let field = |(content, unquoting)| {
            self.text_field(names.next().unwrap_or_default(), content, unquoting, part)
        };
        (fields.naming(), fields.contents().map(field).collect())
    }

    fn text_field(
        &self,
        name: String,
        content: FieldContent,
        unquoting: Unquoting,
        part: usize,
    ) -> StoredField {
        let traits = match content {
            FieldContent::Label(_) => self.traits(content, unquoting, part, Traits::of),
            _ => self.traits(content, unquoting, part, |it| Traits::of(&unquoting.undo(it))),
        };
        StoredField { name, content, unquoting, traits }
    }

    fn declared_fields(&self, declaration: &Declaration, part: usize) -> Vec<StoredField> {
        let (schema, mut columns, unquoting) = (&declaration.schema, 0.., Unquoting::default());
        let field = |field| {
            let axis = schema.axis_of(field);
            let value = || FieldContent::Value { column: columns.next().unwrap_or(0) };
            let content = axis.map_or_else(value, FieldContent::Label);
            let of = |stored: &[u8]| Traits::of(&from_stored(stored, axis).unwrap_or_default());
            let traits = match &field.data_type {
                DataType::Null => Traits::ALL,
                float if float.is_float() => Traits::ANY_FLOAT,
                other if other.integer_bounds().is_some() => {
                    self.traits(content, unquoting, part, of)
                }
                DataType::String if axis == Some(Axis::Time) => {
                    self.traits(content, unquoting, part, of) & Traits::OF_DAYS
                }
                _ => Traits::NONE,
            };
            StoredField { name: String::new(), content, unquoting, traits }
        };
        schema.fields.iter().map(field).collect()
    }

    /// What the labels that `part` uses have in common.
    fn traits(
        &self,
        content: FieldContent,
        unquoting: Unquoting,
        part: usize,
        of: impl Fn(&[u8]) -> Traits,
    ) -> Traits {
        let (sheet, rows) = (self.sheet, self.sheet.parts[part].row_range());
        let (Some(labels), false) = (sheet.labels_of(content), rows.is_empty()) else {
            return Traits::ALL;
        };
        let cell = match content {
            FieldContent::Label(Axis::Source | Axis::Target) => &self.nodes,
            _ if sheet.parts.len() == 1 => return Traits::of_all(labels.iter().map(of)),
            FieldContent::Label(Axis::Time) => &self.times,
            FieldContent::Value { column } => &self.values[column][unquoting as usize],
        };
        match cell.get_or_init(|| EachTraits::of(labels, of)) {
            EachTraits::Same(traits) => *traits,
            EachTraits::Listed(each) => {
                Traits::of_all(rows.map(|row| each[sheet.id_of(content, row)]))
            }
        }
    }
}

impl EachTraits {
    fn of(labels: &Labels, of: impl Fn(&[u8]) -> Traits) -> Self {
        let each: Vec<Traits> = labels.iter().map(of).collect();
        match each.first() {
            Some(&first) if each.iter().all(|&traits| traits == first) => Self::Same(first),
            _ => Self::Listed(each),
        }
    }
}
