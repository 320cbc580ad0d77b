//! The Schema section: the types that a table was written with.

use super::{Categories, DataType, Field, Metadata, Schema, TimeUnit, Values};
use crate::chunk::{Section, SectionKind};
use crate::codec::numbers::ONLY_CODEC;
use crate::codec::{Coded, Effort, bytes, labels};
use crate::graph::limits::{MAX_COLUMNS, MAX_LABEL_BYTES, MAX_LIST_LENGTH, MAX_NODES};
use crate::graph::{Axis, Labels};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};

/// Of names, time zones and metadata together.
pub(crate) const MAX_SCHEMA_BYTES: usize = 1 << 24;

/// Of all columns together.
pub(crate) const MAX_CATEGORIES: usize = MAX_NODES;

const IS_NULLABLE: u8 = 1;
const IS_CATEGORICAL: u8 = 2;
const IS_ORDERED: u8 = 4;
const HAS_ZONE: u8 = 8;

/// The types without parameters, by their stored numbers.
const PLAIN_TYPES: [DataType; 15] = {
    use DataType::*;
    [
        Null, Boolean, Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64, Float32, Float64,
        Date, String, Binary,
    ]
};

/// The first numbers of the types with a unit, to which that of the unit is added.
const TIME: u8 = 16;
const TIMESTAMP: u8 = 20;
const DURATION: u8 = 24;

/// Is followed by the length and by the type of the items.
const LIST: u8 = 28;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Declaration {
    /// Its categories have no values.
    pub schema: Schema,
    /// The spellings of the categories of each field. Other chunks may add to them.
    pub categories: Vec<Labels>,
}

/// Its schema holds no float.
impl Eq for Declaration {}

impl Declaration {
    pub fn new(schema: &Schema) -> Self {
        let mut schema = schema.clone();
        for Field { categories, data_type, .. } in &mut schema.fields {
            categories.iter_mut().for_each(|it| it.values = Values::empty(data_type).into());
        }
        Self { categories: vec![Labels::default(); schema.fields.len()], schema }
    }

    pub fn to_section(&self, effort: Effort) -> Section<'static> {
        let schema = bytes::encode(&self.schema_bytes(), effort);
        let mut bytes = vec![schema.codec];
        write_string(&mut bytes, &schema.bytes);
        for (_, list) in
            self.schema.fields.iter().zip(&self.categories).filter(|it| it.0.categories.is_some())
        {
            write_number(&mut bytes, list.len() as u64);
            if !list.is_empty() {
                let coded = labels::encode(list, effort);
                bytes.push(coded.codec);
                write_string(&mut bytes, &coded.bytes);
            }
        }
        Coded { codec: ONLY_CODEC, bytes }.into_section(SectionKind::Schema)
    }

    pub fn schema_bytes(&self) -> Vec<u8> {
        let (schema, mut bytes) = (&self.schema, Vec::new());
        write_number(&mut bytes, schema.fields.len() as u64);
        schema.fields.iter().for_each(|field| write_field(field, &mut bytes));
        for axis in Axis::ALL {
            let position = schema.name_of(axis).and_then(|name| schema.position(name));
            write_number(&mut bytes, position.map_or(0, |position| position as u64 + 1));
        }
        write_metadata(&schema.metadata, &mut bytes);
        bytes
    }

    /// None for a chunk of text.
    pub fn from_sections(sections: &[Section]) -> Result<Option<Self>, Corrupt> {
        let Some(stored) = Section::bytes_of(sections, SectionKind::Schema, ONLY_CODEC)? else {
            return Ok(None);
        };
        let mut reader = FieldReader::new(stored);
        let schema = bytes::decode(reader.byte()?, reader.string()?, MAX_SCHEMA_BYTES)?;
        let mut declaration = Self::new(&read_schema(&mut FieldReader::new(&schema))?);
        let (mut count_left, mut bytes_left) = (MAX_CATEGORIES, MAX_LABEL_BYTES);
        let lists = declaration.schema.fields.iter().zip(&mut declaration.categories);
        for (_, list) in lists.filter(|it| it.0.categories.is_some()) {
            if let count @ 1.. = reader.count("the count of categories", count_left)? {
                *list = labels::decode(reader.byte()?, reader.string()?, count, bytes_left)?;
                count_left -= count;
                bytes_left = bytes_left.saturating_sub(list.byte_count());
            }
        }
        Corrupt::unless(reader.rest().is_empty(), "the schema has bytes left over")?;
        Ok(Some(declaration))
    }
}

fn write_field(field: &Field, bytes: &mut Vec<u8>) {
    let (number, zone) = match field.data_type.item() {
        &DataType::Time(unit) => (TIME + unit as u8, None),
        DataType::Timestamp(unit, zone) => (TIMESTAMP + *unit as u8, zone.as_ref()),
        &DataType::Duration(unit) => (DURATION + unit as u8, None),
        plain => (PLAIN_TYPES.iter().take_while(|&other| other != plain).count() as u8, None),
    };
    let flags = [
        (field.is_nullable, IS_NULLABLE),
        (field.categories.is_some(), IS_CATEGORICAL),
        (field.categories.as_ref().is_some_and(|it| it.is_ordered), IS_ORDERED),
        (zone.is_some(), HAS_ZONE),
    ];
    write_string(bytes, field.name.as_bytes());
    if let Some(length) = field.data_type.list_length() {
        bytes.push(LIST);
        write_number(bytes, length as u64);
    }
    bytes.extend([number, flags.iter().filter(|flag| flag.0).map(|flag| flag.1).sum()]);
    zone.iter().for_each(|zone| write_string(bytes, zone.as_bytes()));
    write_metadata(&field.metadata, bytes);
}

fn write_metadata(metadata: &Metadata, bytes: &mut Vec<u8>) {
    write_number(bytes, metadata.len() as u64);
    for text in metadata.iter().flat_map(|(key, value)| [key, value]) {
        write_string(bytes, text.as_bytes());
    }
}

fn read_schema(reader: &mut FieldReader) -> Result<Schema, Corrupt> {
    let count = reader.count("the count of fields", MAX_COLUMNS)?;
    let fields: Vec<Field> = (0..count).map(|_| read_field(reader)).collect::<Result<_, _>>()?;
    let mut name = || {
        let number = reader.count("the number of a field", count)?;
        Ok::<_, Corrupt>(number.checked_sub(1).map(|position| fields[position].name.clone()))
    };
    let (Some(source), Some(target), time) = (name()?, name()?, name()?) else {
        return Err(Corrupt::Invalid("a schema lacks its nodes"));
    };
    let schema = Schema { fields, source, target, time, metadata: read_metadata(reader)? };
    Corrupt::unless(reader.rest().is_empty() && schema.check().is_ok(), "the schema is malformed")?;
    Ok(schema)
}

fn read_field(reader: &mut FieldReader) -> Result<Field, Corrupt> {
    let (name, mut number, mut length) = (read_text(reader)?, reader.byte()?, None);
    if number == LIST {
        (length, number) =
            (Some(reader.count("the length of a list", MAX_LIST_LENGTH)?), reader.byte()?);
    }
    let flags = reader.byte()?;
    Corrupt::unless_known(flags < 2 * HAS_ZONE, "a flag of a field")?;
    let zone = (flags & HAS_ZONE != 0).then(|| read_text(reader)).transpose()?;
    let data_type = match (number - number % 4, TimeUnit::ALL[usize::from(number % 4)]) {
        (TIME, unit) => DataType::Time(unit),
        (TIMESTAMP, unit) => DataType::Timestamp(unit, zone),
        (DURATION, unit) => DataType::Duration(unit),
        _ => PLAIN_TYPES
            .get(usize::from(number))
            .ok_or(Corrupt::Unknown("the type of a field"))?
            .clone(),
    };
    let data_type =
        length.into_iter().fold(data_type, |item, length| DataType::List(item.into(), length));
    let categories = (flags & IS_CATEGORICAL != 0)
        .then(|| Categories::new(Values::empty(&data_type), flags & IS_ORDERED != 0));
    let is_nullable = flags & IS_NULLABLE != 0;
    Ok(Field { name, data_type, is_nullable, categories, metadata: read_metadata(reader)? })
}

fn read_metadata(reader: &mut FieldReader) -> Result<Metadata, Corrupt> {
    (0..reader.number()?).map(|_| Ok((read_text(reader)?, read_text(reader)?))).collect()
}

pub(super) fn read_text(reader: &mut FieldReader) -> Result<String, Corrupt> {
    String::from_utf8(reader.string()?.into()).map_err(|_| Corrupt::Invalid("a name is not UTF-8"))
}
