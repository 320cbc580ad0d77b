//! Arrow's types to those of a table and back.
//!
//! Where several of Arrow's types are stored as one, the metadata of the field says which it was, by its
//! format string in Arrow's C data interface.

use arrow_array::ArrowPrimitiveType;
use arrow_array::types::Float16Type;
use arrow_schema::{DataType as Arrow, TimeUnit as ArrowUnit};

use crate::Result;
use crate::sheet::VALUES_NOTE;
use crate::table::{Categories, ColumnError, DataType, Field, Metadata, Schema, TimeUnit, Values};

const KEYS_NOTE: &str = "cgz:arrow:keys";

/// The name of a list's items, after a `?` if they may be null and a `!` if not. It is left out where it is `?item`.
const ITEM_NOTE: &str = "cgz:arrow:item";
const USUAL_ITEM: &str = "?item";

const UNITS: [(ArrowUnit, TimeUnit); 4] = [
    (ArrowUnit::Second, TimeUnit::Second),
    (ArrowUnit::Millisecond, TimeUnit::Millisecond),
    (ArrowUnit::Microsecond, TimeUnit::Microsecond),
    (ArrowUnit::Nanosecond, TimeUnit::Nanosecond),
];

/// The types without parameters. Each has the note that it needs, unless it is the usual one.
const PLAIN: [(Arrow, DataType, Option<&str>); 25] = [
    (Arrow::Null, DataType::Null, None),
    (Arrow::Boolean, DataType::Boolean, None),
    (Arrow::Int8, DataType::Int8, None),
    (Arrow::Int16, DataType::Int16, None),
    (Arrow::Int32, DataType::Int32, None),
    (Arrow::Int64, DataType::Int64, None),
    (Arrow::UInt8, DataType::UInt8, None),
    (Arrow::UInt16, DataType::UInt16, None),
    (Arrow::UInt32, DataType::UInt32, None),
    (Arrow::UInt64, DataType::UInt64, None),
    (Arrow::Float16, DataType::Float32, Some("e")),
    (Arrow::Float32, DataType::Float32, None),
    (Arrow::Float64, DataType::Float64, None),
    (Arrow::Date32, DataType::Date, None),
    (Arrow::Date64, DataType::Timestamp(TimeUnit::Millisecond, None), Some("tdm")),
    (Arrow::Time32(ArrowUnit::Second), DataType::Time(TimeUnit::Second), None),
    (Arrow::Time32(ArrowUnit::Millisecond), DataType::Time(TimeUnit::Millisecond), None),
    (Arrow::Time64(ArrowUnit::Microsecond), DataType::Time(TimeUnit::Microsecond), None),
    (Arrow::Time64(ArrowUnit::Nanosecond), DataType::Time(TimeUnit::Nanosecond), None),
    (Arrow::Utf8, DataType::String, None),
    (Arrow::LargeUtf8, DataType::String, Some("U")),
    (Arrow::Utf8View, DataType::String, Some("vu")),
    (Arrow::Binary, DataType::Binary, None),
    (Arrow::LargeBinary, DataType::Binary, Some("Z")),
    (Arrow::BinaryView, DataType::Binary, Some("vz")),
];

/// The types of keys, each with its note and how many values it can tell apart.
const KEYS: [(Arrow, &str, u64); 8] = [
    (Arrow::Int8, "c", 1 << 7),
    (Arrow::UInt8, "C", 1 << 8),
    (Arrow::Int16, "s", 1 << 15),
    (Arrow::UInt16, "S", 1 << 16),
    (Arrow::Int32, "i", u64::MAX),
    (Arrow::UInt32, "I", u64::MAX),
    (Arrow::Int64, "l", u64::MAX),
    (Arrow::UInt64, "L", u64::MAX),
];

/// The schema of a graph whose edges are in the columns with these names.
pub fn import_schema(
    schema: &arrow_schema::Schema,
    source: &str,
    target: &str,
    time: Option<&str>,
) -> Result<Schema> {
    let fields =
        schema.fields().iter().map(|field| import_field(field)).collect::<Result<_, _>>()?;
    Ok(Schema {
        metadata: import_metadata(schema.metadata()),
        ..Schema::new(fields, source, target, time)
    })
}

/// That of the batches that a [`Reader`](super::Reader) gives for these fields.
pub fn export_schema(schema: &Schema) -> arrow_schema::Schema {
    let fields = Vec::from_iter(schema.fields.iter().map(export_field));
    arrow_schema::Schema::new(fields).with_metadata(export_metadata(&schema.metadata))
}

fn import_metadata<'a>(metadata: impl IntoIterator<Item = (&'a String, &'a String)>) -> Metadata {
    metadata.into_iter().map(|(key, value)| (key.clone(), value.clone())).collect()
}

fn export_metadata(metadata: &Metadata) -> std::collections::HashMap<String, String> {
    let others = metadata
        .iter()
        .filter(|(key, _)| ![VALUES_NOTE, KEYS_NOTE, ITEM_NOTE].contains(&key.as_str()));
    others.map(|(key, value)| (key.clone(), value.clone())).collect()
}

pub(super) fn unsupported(field: &arrow_schema::Field) -> ColumnError {
    ColumnError::new(
        field.name(),
        format!("has the type {}, which cannot be stored", field.data_type()),
    )
}

fn import_field(field: &arrow_schema::Field) -> Result<Field, ColumnError> {
    let (keys, values) = match field.data_type() {
        Arrow::Dictionary(keys, values) => (KEYS.into_iter().find(|it| it.0 == **keys), &**values),
        plain => (None, plain),
    };
    let (data_type, note) = import_type(values).ok_or_else(|| unsupported(field))?;
    let mut metadata = import_metadata(field.metadata());
    metadata.extend(note.map(|note| (VALUES_NOTE.into(), note)));
    metadata.extend(keys.as_ref().map(|keys| (KEYS_NOTE.into(), keys.1.into())));
    if let Arrow::FixedSizeList(item, _) = values {
        let note = format!("{}{}", if item.is_nullable() { '?' } else { '!' }, item.name());
        metadata.extend((note != USUAL_ITEM).then(|| (ITEM_NOTE.into(), note)));
    }
    let is_ordered = field.dict_is_ordered() == Some(true);
    let categories = keys.map(|_| Categories::new(Values::empty(&data_type), is_ordered));
    Ok(Field {
        name: field.name().clone(),
        data_type,
        is_nullable: field.is_nullable(),
        categories,
        metadata,
    })
}

fn import_type(arrow: &Arrow) -> Option<(DataType, Option<String>)> {
    let unit = |unit: &ArrowUnit| UNITS.into_iter().find(|it| it.0 == *unit).map(|it| it.1);
    Some(match arrow {
        Arrow::Timestamp(own, zone) => {
            (DataType::Timestamp(unit(own)?, zone.as_deref().map(String::from)), None)
        }
        Arrow::Duration(own) => (DataType::Duration(unit(own)?), None),
        Arrow::FixedSizeBinary(width @ 0..=0xffff) => {
            (DataType::Binary, Some(format!("w:{width}")))
        }
        Arrow::FixedSizeList(item, length) => {
            let (item, note) = import_type(item.data_type())?;
            (DataType::List(item.into(), usize::try_from(*length).ok()?), note)
        }
        Arrow::Decimal128(precision, scale) => {
            (DataType::String, Some(format!("d:{precision},{scale}")))
        }
        plain => {
            PLAIN.into_iter().find(|it| it.0 == *plain).map(|it| (it.1, it.2.map(String::from)))?
        }
    })
}

fn export_field(field: &Field) -> arrow_schema::Field {
    let data_type = match key_type(field) {
        Some(keys) => Arrow::Dictionary(keys.into(), value_type(field).into()),
        None => value_type(field),
    };
    arrow_schema::Field::new(&field.name, data_type, field.is_nullable)
        .with_dict_is_ordered(field.categories.as_ref().is_some_and(|it| it.is_ordered))
        .with_metadata(export_metadata(&field.metadata))
}

/// None unless it is categorical. Dictionaries that were joined may need wider keys than each had.
pub(super) fn key_type(field: &Field) -> Option<Arrow> {
    let (count, note) =
        (field.categories.as_ref()?.values.len() as u64, field.metadata.get(KEYS_NOTE));
    let noted = KEYS.into_iter().find(|it| note.is_some_and(|note| note == it.1) && count <= it.2);
    Some(noted.map_or(Arrow::Int32, |it| it.0))
}

/// A note that does not fit the type is ignored.
pub(super) fn value_type(field: &Field) -> Arrow {
    let note = field.metadata.get(VALUES_NOTE).map(String::as_str);
    let own = field.data_type.item();
    let arrow = export_type(own, note).or_else(|| export_type(own, None)).unwrap_or(Arrow::Null);
    let Some(length) = field.data_type.list_length() else { return arrow };
    let item = field.metadata.get(ITEM_NOTE).map_or(USUAL_ITEM, String::as_str);
    let name = item.get(1..).unwrap_or_default();
    Arrow::FixedSizeList(
        arrow_schema::Field::new(name, arrow, !item.starts_with('!')).into(),
        length as i32,
    )
}

fn export_type(data_type: &DataType, note: Option<&str>) -> Option<Arrow> {
    let unit = |unit: &TimeUnit| UNITS[*unit as usize].0;
    match (data_type, note.and_then(|note| note.split_once(':'))) {
        (DataType::Timestamp(own, zone), _) if note.is_none() => {
            Some(Arrow::Timestamp(unit(own), zone.as_deref().map(Into::into)))
        }
        (DataType::Duration(own), _) => Some(Arrow::Duration(unit(own))),
        (DataType::Binary, Some(("w", width))) => {
            Some(Arrow::FixedSizeBinary(width.parse::<u16>().ok()?.into()))
        }
        (DataType::String, Some(("d", numbers))) => {
            let (precision, scale) = numbers.split_once(',')?;
            Some(Arrow::Decimal128(precision.parse().ok()?, scale.parse().ok()?))
        }
        _ => PLAIN.into_iter().find(|it| it.1 == *data_type && it.2 == note).map(|it| it.0),
    }
}

/// With as many decimals as its `scale`. A negative one becomes an exponent.
pub(super) fn spell_decimal(unscaled: i128, scale: i8) -> String {
    let decimals = usize::try_from(scale).unwrap_or(0);
    let mut text = format!("{:01$}", unscaled.unsigned_abs(), decimals + 1);
    match scale {
        1.. => text.insert(text.len() - decimals, '.'),
        0 => {}
        _ => text.push_str(&format!("e{}", scale.unsigned_abs())),
    }
    if unscaled < 0 { format!("-{text}") } else { text }
}

/// The text may have been spelled under a smaller `scale`.
pub(super) fn read_decimal(text: &[u8], scale: i8) -> Option<i128> {
    let text = str::from_utf8(text).ok()?;
    let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let decimals = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i64);
    let zeros = i64::from(scale) + i64::from(exponent.parse::<u8>().ok()?) - decimals;
    digits
        .replace('.', "")
        .parse::<i128>()
        .ok()?
        .checked_mul(10i128.checked_pow(zeros.try_into().ok()?)?)
}

type Half = <Float16Type as ArrowPrimitiveType>::Native;

const HALF_SIGN: u16 = 1 << 15;
const HALF_FRACTION: u16 = (1 << 10) - 1;
const MORE_FRACTION_BITS: u32 = 13;

/// A plain conversion would change the bits of some NaNs.
pub(super) fn widen(half: Half) -> f32 {
    let (sign, fraction) =
        (u32::from(half.to_bits() & HALF_SIGN), u32::from(half.to_bits() & HALF_FRACTION));
    let nan = f32::from_bits(sign << 16 | f32::INFINITY.to_bits() | fraction << MORE_FRACTION_BITS);
    if half.is_nan() { nan } else { half.to_f32() }
}

/// Undoes [`widen`].
pub(super) fn narrow(single: f32) -> Half {
    let sign = (single.to_bits() >> 16) as u16 & HALF_SIGN;
    let fraction = (single.to_bits() >> MORE_FRACTION_BITS) as u16 & HALF_FRACTION;
    let nan = Half::from_bits(sign | Half::INFINITY.to_bits() | fraction);
    if single.is_nan() && fraction != 0 { nan } else { Half::from_f32(single) }
}
