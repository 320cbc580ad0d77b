//! Columns whose numbers hardly repeat. A frozen archive holds `table(FROZEN_ROWS)`, so that never changes.

use cgz::table::{Batch, Column, DataType, Field, Lists, Schema, TimeUnit, Values};
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Enough to be stored as numbers, besides the nulls.
pub const FROZEN_ROWS: usize = 1200;

/// The start of 2024-03-01.
pub const START_SECONDS: i64 = 1_709_251_200;

fn noise(row: usize, seed: u64, below: i64) -> i64 {
    (xxh3_64_with_seed(&(row as u64).to_le_bytes(), seed) % below as u64) as i64
}

/// Distinct, and cheap to store.
fn rising(row: usize) -> i64 {
    8 * row as i64 + noise(row, 0, 8)
}

/// `source,target,time,size` under a header, with a time for each row. The source tells the target in
/// all but one of `surprise_period` rows.
pub fn stream(rows: usize, surprise_period: usize) -> String {
    let line = |row| {
        let source = noise(row, 1, 16);
        let target = if row % surprise_period == 0 { noise(row, 2, 16) } else { 7 * source % 16 };
        format!("{source},{target},{},{}\n", rising(row), noise(row, 3, 4))
    };
    ["source,target,time,size\n".into()].into_iter().chain((0..rows).map(line)).collect()
}

/// A column in each notation. Every 50th row has labels that those do not spell.
pub fn every_notation(rows: usize) -> String {
    let line = |row: usize| {
        let number = rising(row) - 4000;
        let instant =
            jiff::Timestamp::from_millisecond(1000 * START_SECONDS + 125 * number).unwrap();
        let mut values = [
            number.to_string(),
            format!("{:.3}", number as f64 / 1000.0),
            (u64::MAX - rising(row) as u64).to_string(),
            format!("{:?}", number as f32 / 7.0),
            (number as f64 / 7.0).to_string(),
            instant.strftime("%FT%T%.3fZ").to_string(),
            instant.strftime("%F %T%.6f+00:00").to_string().replace(".000000", ""),
        ];
        let others = ["-", "", "007", "1.50", "nan", "-0", "1e3", "2024-02-30T00:00:00.000Z"];
        if row % 50 == 49 {
            values.fill_with(|| others[row / 50 % others.len()].into());
        }
        format!("{},{},{},{}\n", noise(row, 1, 16), noise(row, 2, 4), row / 100, values.join(","))
    };
    let header = "source,target,time,whole,fixed,unsigned,single,bare,zulu,spaced\n".into();
    [header].into_iter().chain((0..rows).map(line)).collect()
}

/// The `ends` of a type come first.
fn after<T: Copy>(ends: &[T], count: usize, of_number: impl Fn(i64) -> T) -> Vec<T> {
    ends.iter().copied().chain((0..).map(|row| of_number(rising(row)))).take(count).collect()
}

fn singles(count: usize) -> Values {
    let nans = [0x7fc0_0000, 0xffc0_0000, 0x7f80_0001].map(f32::from_bits);
    let ends = [-0.0, 0.0, f32::MAX, f32::from_bits(1), f32::NEG_INFINITY, 1e-4, 1e16];
    Values::Singles(after(&[&nans[..], &ends].concat(), count, |it| it as f32 / 8.0))
}

fn doubles(count: usize) -> Values {
    let nans = [0x7ff8 << 48, 0xfff8 << 48, (0x7ff0 << 48) + 1].map(f64::from_bits);
    let ends = [-0.0, 0.0, f64::MIN, f64::from_bits(1), f64::INFINITY, 9.5e-5, 1e15];
    Values::Doubles(after(&[&nans[..], &ends].concat(), count, |it| it as f64 / 8.0))
}

/// A time for each row, and each type of numbers with its ends. In those columns, every 50th row is null.
pub fn table(rows: usize) -> (Schema, Batch) {
    use DataType::*;
    use TimeUnit::*;
    let integers = |least, most, count| {
        let within = |it: i64| (i128::from(it) % (i128::from(most) + 1)) as i64;
        Values::Integers(after(&[least, most], count, within))
    };
    let widest = |count| integers(i64::MIN, i64::MAX, count);
    let unsigned = |count| Values::Unsigned(after(&[u64::MAX, 0], count, |it| it as u64));
    let list = |name, item: DataType, items: Values, nulls: Vec<usize>| {
        let length = items.len() / rows;
        (
            name,
            List(item.into(), length),
            Values::Lists(Lists::new(items, length).with_nulls(nulls)),
        )
    };
    let each = |of_row: fn(usize) -> i64| Values::Integers((0..rows).map(of_row).collect());
    let columns = [
        ("source", Int32, each(|row| noise(row, 1, 16))),
        ("target", Int32, each(|row| noise(row, 2, 4))),
        ("time", Timestamp(Millisecond, None), each(|row| 1000 * START_SECONDS + rising(row))),
        ("int16", Int16, integers(i16::MIN.into(), i16::MAX.into(), rows)),
        ("int32", Int32, integers(i32::MIN.into(), i32::MAX.into(), rows)),
        ("int64", Int64, widest(rows)),
        ("uint16", UInt16, integers(0, u16::MAX.into(), rows)),
        ("uint32", UInt32, integers(0, u32::MAX.into(), rows)),
        ("uint64", UInt64, unsigned(rows)),
        ("single", Float32, singles(rows)),
        ("double", Float64, doubles(rows)),
        ("seconds", Timestamp(Second, Some("UTC".into())), widest(rows)),
        ("nanoseconds", Timestamp(Nanosecond, None), widest(rows)),
        ("duration", Duration(Microsecond), widest(rows)),
        list("singles", Float32, singles(3 * rows), vec![]),
        list("bytes", Int8, integers(i8::MIN.into(), i8::MAX.into(), 4 * rows), vec![]),
        list("one", UInt64, unsigned(rows), vec![]),
        list("gaps", Float64, doubles(2 * rows), vec![20, 21, 25]),
    ];
    let fields = columns.iter().map(|it| Field::new(it.0, it.1.clone())).collect();
    let key = |row: u32| if row % 50 == 49 { Column::NULL } else { row };
    let column = |(position, (_, _, values))| match position {
        ..3 => Column::plain(values),
        _ => Column::keyed(values, (0..rows as u32).map(key).collect()),
    };
    let batch = Batch::new(columns.into_iter().enumerate().map(column).collect());
    (Schema::new(fields, "source", "target", Some("time")), batch)
}
