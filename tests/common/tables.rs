//! Typed tables. Frozen archives hold `every_type`, so it never changes.

use cgz::table::{
    Batch, Categories, Column, DataType, Field, Reader, Schema, Strings, TimeUnit, Values, Writer,
};
use cgz::{ArchiveReader, CompressOptions, Query};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cell {
    Null,
    /// Also a boolean, or the bits of a float.
    Number(i128),
    Bytes(Vec<u8>),
    List(Vec<Cell>),
}

pub fn strings<T: AsRef<[u8]>>(each: impl IntoIterator<Item = T>) -> Values {
    Values::Strings(Strings::from_iter(each))
}

/// A column of each type, with its extremes and with nulls.
pub fn every_type() -> (Schema, Batch) {
    use DataType::*;
    use TimeUnit::*;
    let integers = |all: &[i64]| Values::Integers(all.into());
    let instants = || integers(&[i64::MIN, -1, 0, 1_709_251_200_123, 86_399, i64::MAX]);
    let nans =
        [0x7ff8_0000_0000_0000, 0xfff8_0000_0000_0000, 0x7ff0_0000_0000_0001].map(f64::from_bits);
    let doubles = [0.1, -0.0, 2.0, 1e-7, 1e300, f64::MIN_POSITIVE / 8.0, f64::NEG_INFINITY];
    let levels = strings(["low", "unused", "high"]);
    let columns = [
        ("to", String, strings(["", "a,b", "\"", " é\n"])),
        ("from", Int32, integers(&[7, -7, 0])),
        ("at", Timestamp(Nanosecond, Some("Europe/Paris".into())), instants()),
        ("nothing", Null, integers(&[])),
        ("boolean", Boolean, Values::Booleans(vec![true, false])),
        ("int8", Int8, integers(&[-128, 127])),
        ("int16", Int16, integers(&[-32_768, 32_767])),
        ("int64", Int64, integers(&[i64::MIN, i64::MAX])),
        ("uint8", UInt8, integers(&[0, 255])),
        ("uint16", UInt16, integers(&[0, 65_535])),
        ("uint32", UInt32, integers(&[0, u32::MAX.into()])),
        ("uint64", UInt64, Values::Unsigned(vec![0, u64::MAX])),
        ("single", Float32, Values::Singles(vec![0.1, f32::MAX, f32::from_bits(0xffc0_0001)])),
        ("double", Float64, Values::Doubles([&doubles[..], &nans].concat())),
        ("date", Date, integers(&[19_783, -719_528, -719_529, i32::MAX.into()])),
        ("time", Time(Microsecond), integers(&[0, 45_000_250_000, -1, 86_400_000_000])),
        ("seconds", Timestamp(Second, None), instants()),
        ("milliseconds", Timestamp(Millisecond, None), instants()),
        ("duration", Duration(Millisecond), integers(&[-5, 1500])),
        ("a \"text\", too", String, strings(["", "007", "\"\"", " x ", "a\r\nb", "#"])),
        ("binary", Binary, strings([&b""[..], b"\0\xff", b"\n"])),
        ("level", String, levels.clone()),
    ];
    let mut fields = Vec::from_iter(columns.iter().map(|it| Field::new(it.0, it.1.clone())));
    fields.last_mut().unwrap().categories = Some(Categories::new(levels, true));
    fields[1].is_nullable = false;
    fields[4].metadata.insert("meaning".into(), "a flag".into());
    let column = |(position, (name, _, values)): (usize, (&str, _, Values))| {
        let (count, is_node) = (values.len() as u32, position < 2);
        let key = |row: u32| match row % (count + u32::from(!is_node)) {
            key if key == count || name == "level" && key == 1 => Column::NULL,
            key => key,
        };
        Column::keyed(values, (0..24).map(key).collect())
    };
    let mut schema = Schema::new(fields, "from", "to", Some("at"));
    schema.metadata.insert("origin".into(), "a test".into());
    (schema, Batch::new(columns.into_iter().enumerate().map(column).collect()))
}

pub fn write(schema: &Schema, batches: &[Batch], options: &CompressOptions) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), schema, options).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.finish().unwrap()
}

pub fn read(archive: ArchiveReader, query: &Query) -> cgz::Result<(Schema, Vec<Vec<Cell>>)> {
    let info = archive.table_info()?;
    let reader = Reader::new(archive, &info, query)?;
    Ok((reader.schema().clone(), rows_of(reader.collect::<cgz::Result<Vec<_>>>()?)))
}

pub fn rows_of(batches: impl IntoIterator<Item = Batch>) -> Vec<Vec<Cell>> {
    let rows = |batch: Batch| {
        (0..batch.rows()).map(move |row| batch.columns.iter().map(|it| cell_of(it, row)).collect())
    };
    batches.into_iter().flat_map(rows).collect()
}

fn cell_of(column: &Column, row: usize) -> Cell {
    column.position(row).map_or(Cell::Null, |position| cell_at(column.values(), position))
}

fn cell_at(values: &Values, position: usize) -> Cell {
    Cell::Number(match values {
        Values::Booleans(all) => all[position].into(),
        Values::Integers(all) => all[position].into(),
        Values::Unsigned(all) => all[position].into(),
        Values::Singles(all) => all[position].to_bits().into(),
        Values::Doubles(all) => all[position].to_bits().into(),
        Values::Strings(all) => return Cell::Bytes(all.get(position).unwrap().into()),
        Values::Lists(all) => {
            let item = |item| match all.nulls().binary_search(&item) {
                Ok(_) => Cell::Null,
                Err(_) => cell_at(all.items(), item),
            };
            return Cell::List((position * all.length()..).take(all.length()).map(item).collect());
        }
        other => panic!("{other:?}"),
    })
}
