//! Tables that are written with their types.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use cgz::table::{Batch, Categories, Column, DataType, Field, Reader, Schema, Values, Writer};
use cgz::{ArchiveReader, CompressOptions, Error, Existing, Note, Notice, Query, Selection};

use crate::tables::{Cell, every_type, read, rows_of, strings, write};
use crate::{at_level, decompress, open, with_small_chunks};

fn integers(rows: usize, of_row: impl Fn(i64) -> i64) -> Column {
    Column::plain(Values::Integers((0..rows as i64).map(of_row).collect()))
}

fn schema_of(types: &[(&str, DataType)], time: Option<&str>) -> Schema {
    let fields = types.iter().map(|(name, data_type)| Field::new(*name, data_type.clone()));
    Schema::new(fields.collect(), types[0].0, types[1].0, time)
}

/// A hundred rows to a time.
pub fn events(rows: usize) -> (Schema, Batch) {
    let schema = schema_of(&["s", "t", "at", "weight"].map(|it| (it, DataType::Int64)), Some("at"));
    let columns: [fn(i64) -> i64; 4] =
        [|row| row % 97, |row| row * row % 1009, |row| row / 100, |row| row * 7 % 13];
    (schema, Batch::new(columns.map(|of_row| integers(rows, of_row)).into()))
}

/// Few rows change from day to day.
fn day(number: i64, weights: DataType) -> (Schema, Batch) {
    let schema =
        schema_of(&[("s", DataType::Int32), ("t", DataType::Int32), ("weight", weights)], None);
    let target = |row| row * row % 4099 + i64::from(row % 500 == number);
    let columns =
        vec![integers(5000, |row| row / 5), integers(5000, target), integers(5000, |row| row % 3)];
    (schema, Batch::new(columns))
}

fn append(
    path: &Path,
    name: &str,
    (schema, batch): &(Schema, Batch),
    options: &CompressOptions,
) -> cgz::Result<Vec<Notice>> {
    let mut writer = Writer::append(path, name, schema, options)?;
    writer.write(batch)?;
    writer.finish()
}

#[test]
fn every_type_comes_back_at_every_kind_of_level() {
    let (schema, batch) = every_type();
    for level in [1, 5, 9] {
        let mut options = at_level(level);
        options.verify = true;
        let batches = [batch.clone(), batch.clone()];
        let archive = write(&schema, &batches, &options);
        assert_eq!(
            read(open(&archive), &Query::default()).unwrap(),
            (schema.clone(), rows_of(batches))
        );
    }
}

#[test]
fn a_table_without_rows_keeps_its_schema_and_its_header() {
    let (schema, _) = events(0);
    let archive = write(&schema, &[], &at_level(5));
    assert_eq!(read(open(&archive), &Query::default()).unwrap(), (schema, Vec::new()));
    assert_eq!(decompress(&archive).unwrap(), b"s,t,at,weight\n");
}

#[test]
fn the_csv_tells_nulls_from_empty_strings() {
    let schema = schema_of(&["s", "t", "at", "note"].map(|it| (it, DataType::String)), Some("at"));
    let column = |keys: [u32; 3]| Column::keyed(strings(["", "a,b", "c"]), keys.into());
    let keys = [[2, 1, 2], [0, 2, 2], [Column::NULL, 2, 0], [Column::NULL, 0, 1]];
    let batch = Batch::new(keys.map(column).into());
    let archive = write(&schema, std::slice::from_ref(&batch), &at_level(5));
    let csv = String::from_utf8(decompress(&archive).unwrap()).unwrap();
    assert!(csv.starts_with("s,t,at,note\nc,,,\n\"a,b\",c,c,\"\"\n"), "{csv}");
    assert_eq!(read(open(&archive), &Query::default()).unwrap().1, rows_of([batch]));
}

#[test]
fn what_cannot_be_stored_is_refused_by_its_column() {
    let types = [("s", DataType::Int8), ("t", DataType::String)];
    let (sources, targets) = (integers(2, |row| row), Column::plain(strings(["a", "b"])));
    let bad_batches = [
        (
            Column::keyed(Values::Integers(vec![1]), vec![0, Column::NULL]),
            targets.clone(),
            "\"s\" has a null",
        ),
        (integers(2, |row| row + 127), targets.clone(), "\"s\" has a value that is no int8"),
        (targets.clone(), targets.clone(), "\"s\" has values that are no int8"),
        (
            sources.clone(),
            Column::plain(strings([b"a", b"\xff"])),
            "\"t\" has a value that is no string",
        ),
        (sources.clone(), Column::keyed(strings(["a"]), vec![0, 1]), "\"t\" has a key beyond"),
        (sources, Column::plain(strings(["a"])), "\"t\" is not as long"),
    ];
    for (sources, targets, expected) in bad_batches {
        let mut writer = Writer::new(Vec::new(), &schema_of(&types, None), &at_level(1)).unwrap();
        let error = writer.write(&Batch::new(vec![sources, targets])).unwrap_err();
        assert!(
            matches!(error, Error::Table(_)) && error.to_string().contains(expected),
            "{error}"
        );
        assert!(matches!(writer.finish(), Err(Error::Abandoned)));
    }
    for (time, expected) in [("when", "is not among the columns"), ("s", "is given for two")] {
        let error =
            Writer::new(Vec::new(), &schema_of(&types, Some(time)), &at_level(1)).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn queries_choose_rows_and_columns_across_chunks() {
    let (schema, batch) = events(150_000);
    let archive = write(&schema, std::slice::from_ref(&batch), &with_small_chunks(1));
    assert!(open(&archive).info().unwrap().chunks > 2);
    let mut query = Query::default();
    (query.from, query.to, query.source) =
        (Some("90".into()), Some("1200".into()), Some("5".into()));
    query.columns = vec!["weight".into(), "t".into()];
    let is_wanted = |row: &Vec<Cell>| {
        row[0] == Cell::Number(5) && (Cell::Number(90)..=Cell::Number(1200)).contains(&row[2])
    };
    let rows = rows_of([batch]).into_iter().filter(is_wanted);
    let expected = Vec::from_iter(rows.map(|row| vec![row[3].clone(), row[1].clone()]));
    assert_eq!(read(open(&archive), &query).unwrap().1, expected);
}

#[test]
fn categories_that_come_late_are_in_the_schema_of_every_batch() {
    let (mut schema, mut first) = events(100_000);
    schema.fields[3] = Field::new("kind", DataType::String);
    schema.fields[3].categories = Some(Categories::new(strings(["z"]), false));
    let mut second = first.clone();
    first.columns[3] = Column::keyed(strings(["b", "z"]), vec![0; 100_000]);
    second.columns[3] = Column::keyed(strings(["unused", "a"]), vec![1; 100_000]);
    let batches = [first, second];
    let archive = open(&write(&schema, &batches, &with_small_chunks(1)));
    let (stored, rows) = read(archive, &Query::default()).unwrap();
    assert_eq!(
        *stored.fields[3].categories.as_ref().unwrap().values,
        strings(["z", "b", "unused", "a"])
    );
    assert!(rows == rows_of(batches));
}

#[test]
fn snapshots_cost_their_changes_and_keep_their_types_through_maintenance() {
    let (folder, options) = (tempfile::tempdir().unwrap(), at_level(5));
    let path = folder.path().join("days.cgz");
    let (mut sizes, mut expected) = (Vec::new(), Vec::new());
    for number in 1..=4 {
        let (name, table) = (format!("2024-03-0{number}"), day(number, DataType::UInt8));
        append(&path, &name, &table, &options).unwrap();
        sizes.push(path.metadata().unwrap().len());
        let with_time = |row| [row, vec![Cell::Bytes(name.clone().into())]].concat();
        expected.extend(rows_of([table.1]).into_iter().map(with_time));
    }
    assert!(sizes[3] - sizes[0] < sizes[0] / 10, "{sizes:?}");
    let check = |expected: &[Vec<Cell>]| {
        let (schema, rows) = read(ArchiveReader::open(&path).unwrap(), &Query::default()).unwrap();
        let types = Vec::from_iter(schema.fields.into_iter().map(|field| field.data_type));
        assert_eq!(types, [DataType::Int32, DataType::Int32, DataType::UInt8, DataType::String]);
        assert!(schema.time.as_deref() == Some("time") && rows == expected);
    };
    check(&expected);
    cgz::repack(&path, &at_level(9)).unwrap();
    check(&expected);
    cgz::remove(&path, &Selection::of("2024-03-01"), &options).unwrap();
    check(&expected[5000..]);
}

#[test]
fn a_repacked_table_is_the_same() {
    let ((schema, batch), folder) = (every_type(), tempfile::tempdir().unwrap());
    let path = folder.path().join("table.cgz");
    std::fs::write(&path, write(&schema, std::slice::from_ref(&batch), &at_level(1))).unwrap();
    cgz::repack(&path, &at_level(9)).unwrap();
    let archive = ArchiveReader::open(&path).unwrap();
    assert_eq!(read(archive, &Query::default()).unwrap(), (schema, rows_of([batch])));
}

#[test]
fn a_stored_name_and_a_changed_type_are_told_apart() {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), at_level(1));
    let (path, first) = (folder.path().join("days.cgz"), day(1, DataType::UInt8));
    append(&path, "a", &first, &options).unwrap();
    let before = std::fs::read(&path).unwrap();
    let refusal =
        |name, table, options: &_| append(&path, name, &table, options).unwrap_err().to_string();
    assert!(refusal("a", first.clone(), &options).contains("with the same content"));
    assert!(
        refusal("b", day(2, DataType::Date), &options).contains("\"weight\" is date, but uint8")
    );
    options.existing = Existing::Skip;
    assert!(refusal("a", day(2, DataType::UInt8), &options).contains("with different content"));
    assert_eq!(append(&path, "a", &first, &options).unwrap()[0].note, Note::AlreadyStored);
    assert_eq!(std::fs::read(&path).unwrap(), before);

    append(&path, "b", &day(2, DataType::Int16), &options).unwrap();
    let info = ArchiveReader::open(&path).unwrap().table_info().unwrap();
    assert_eq!(info.schema().fields[2].data_type, DataType::Int64);
}

#[test]
fn a_cancelled_or_dropped_append_changes_nothing() {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), with_small_chunks(1));
    let (path, (schema, batch)) = (folder.path().join("days.cgz"), events(150_000));
    append(&path, "a", &events(10), &options).unwrap();
    let (before, cancel) = (std::fs::read(&path).unwrap(), Arc::new(AtomicBool::new(false)));
    options.resources.cancel = Some(cancel.clone());
    for cancels in [false, true] {
        let mut writer = Writer::append(&path, "b", &schema, &options).unwrap();
        writer.write(&batch).unwrap();
        cancel.store(cancels, Ordering::Relaxed);
        assert!(
            cancels.then(|| writer.finish()).is_none_or(|it| matches!(it, Err(Error::Cancelled)))
        );
        let _once_the_writer_has_ended = ArchiveReader::open(&path).unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), before);
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_reader_moves_between_threads_and_can_be_cancelled() {
    let (schema, batch) = events(300_000);
    let mut writer = Writer::new(Vec::new(), &schema, &with_small_chunks(1)).unwrap();
    let write = move || writer.write(&batch).and_then(|()| writer.finish());
    let archive = std::thread::spawn(write).join().unwrap().unwrap();

    let (mut resources, cancel) = (cgz::Resources::default(), Arc::new(AtomicBool::new(false)));
    resources.cancel = Some(cancel.clone());
    let archive = open(&archive).with_resources(resources);
    let info = archive.table_info().unwrap();
    let mut reader = Reader::new(archive, &info, &Query::default()).unwrap();
    reader.next().unwrap().unwrap();
    cancel.store(true, Ordering::Relaxed);
    let last = std::thread::spawn(|| reader.last()).join().unwrap();
    assert!(matches!(last, Some(Err(Error::Cancelled))));
}
