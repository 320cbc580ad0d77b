//! Tables of typed columns.

use cgz::table::{Batch, Column, DataType, Field, Lists, Schema, TimeUnit, Values, Writer};
use cgz::{ArchiveReader, Error, Query};

use super::Choices;
use super::archives::read_changed;
use super::tables::{read, rows_of, strings};

const MAX_OTHER_COLUMNS: usize = 4;
const MAX_VALUES: usize = 6;
const MAX_ROWS: usize = 24;
const LONGEST_STRING: usize = 8;

/// A table of any types and values is refused or comes back to the bit, and flipped bits end with
/// a result.
pub fn columns(input: &[u8]) {
    let mut choices = Choices(input);
    let (options, flips) = (choices.level_and_coding(), choices.perhaps_bit_flips());
    let (schema, batch) = table(&mut choices);
    let written = Writer::new(Vec::new(), &schema, &options)
        .and_then(|mut writer| writer.write(&batch).and_then(|()| writer.finish()));
    let archive = match written {
        Err(Error::Table(_)) => return,
        written => written.unwrap(),
    };
    if let Some(flips) = flips {
        return read_changed(&archive, &flips);
    }
    let (mut query, mut expected) = (Query::default(), rows_of([batch]));
    let only = schema.fields.get(choices.below(2 * schema.fields.len()));
    if let Some(field) = only {
        let position = schema.position(&field.name).unwrap();
        query.columns = vec![field.name.clone()];
        expected.iter_mut().for_each(|row| *row = vec![row.swap_remove(position)]);
    }
    let (found_schema, found) =
        read(ArchiveReader::from_reader(&archive[..]).unwrap(), &query).unwrap();
    assert_eq!(found, expected);
    assert!(only.is_some() || found_schema == schema, "{found_schema:?} is not {schema:?}");
}

fn table(choices: &mut Choices) -> (Schema, Batch) {
    let (count, rows) = (2 + choices.below(MAX_OTHER_COLUMNS + 1), choices.below(MAX_ROWS + 1));
    let has_time = count > 2 && choices.below(2) == 1;
    let (mut fields, mut columns) = (Vec::new(), Vec::new());
    for position in 0..count {
        let name = format!("{}{position}", String::from_utf8_lossy(choices.string(2)));
        let data_type = data_type(choices);
        let values = values(&data_type, choices);
        let may_be_null = position >= 2;
        let mut key = || match choices.below(values.len().max(1) + usize::from(may_be_null)) {
            key if key < values.len() => key as u32,
            _ => Column::NULL,
        };
        let keys = (0..rows).map(|_| key()).collect();
        columns.push(Column::keyed(values, keys));
        fields.push(Field::new(name, data_type));
    }
    let names: Vec<String> = fields.iter().map(|field| field.name.clone()).collect();
    let schema = Schema::new(fields, &names[0], &names[1], has_time.then(|| &*names[2]));
    (schema, Batch::new(columns))
}

fn data_type(choices: &mut Choices) -> DataType {
    use DataType::*;
    use TimeUnit::*;
    let unit = choices.one_of(&[Second, Millisecond, Microsecond, Nanosecond]);
    let numbers = [Int64, Int8, Int16, Int32, UInt8, UInt16, UInt32, UInt64, Float32, Float64];
    let times = [
        Date,
        Time(unit),
        Timestamp(unit, None),
        Timestamp(unit, Some("UTC".into())),
        Duration(unit),
    ];
    let lists = [List(Float32.into(), 2), List(Int8.into(), 3), List(UInt64.into(), 1)];
    choices.one_of(&[&numbers[..], &times, &[String, Binary, Boolean, Null], &lists].concat())
}

fn values(data_type: &DataType, choices: &mut Choices) -> Values {
    if let DataType::List(item, length) = data_type {
        let lists = Lists::new(values(item, choices), *length);
        return Values::Lists(lists.with_nulls(vec![choices.below(4 * MAX_VALUES)]));
    }
    let count = if *data_type == DataType::Null { 0 } else { 1 + choices.below(MAX_VALUES) };
    let all: Vec<&[u8]> = (0..count).map(|_| choices.string(LONGEST_STRING)).collect();
    // Big-endian and signed, so that a short string is a small number.
    let number = |bytes: &&[u8]| {
        let sign = -i64::from(bytes.first().is_some_and(|&byte| byte >= 0x80));
        bytes.iter().fold(sign, |number, &byte| number << 8 | i64::from(byte))
    };
    let numbers = all.iter().map(number);
    match Values::empty(data_type) {
        Values::Booleans(_) => Values::Booleans(numbers.map(|it| it % 2 == 1).collect()),
        Values::Unsigned(_) => Values::Unsigned(numbers.map(|it| it as u64).collect()),
        Values::Singles(_) => {
            Values::Singles(numbers.map(|it| f32::from_bits(it as u32)).collect())
        }
        Values::Doubles(_) => {
            Values::Doubles(numbers.map(|it| f64::from_bits(it as u64)).collect())
        }
        Values::Strings(_) => strings(&all),
        _ => Values::Integers(numbers.collect()),
    }
}
