//! Columns that are stored as numbers, lists of them, and streams of events.

use cgz::table::{Batch, Column, DataType, Field, Lists, Schema, Values, Writer};
use cgz::{ArchiveReader, ArchiveWriter, Error, Keep, Query, Selection};

use crate::measurements::{START_SECONDS, every_notation, stream, table};
use crate::tables::{Cell, read, rows_of, write};
use crate::{at_level, compress, compress_files, decompress, open, with_small_chunks};

/// Enough for a stream of events, and for three pages.
const ROWS: usize = 20_000;

fn lines(archive: &[u8], query: &Query) -> Vec<String> {
    let mut lines = Vec::new();
    let visit = |row: cgz::Row| {
        let values = row.values.iter().map(|value| &value[..]);
        let fields = [row.source, row.target, row.time].into_iter().chain(values);
        lines.push(Vec::from_iter(fields).join(","));
        Ok(())
    };
    open(archive).edges(query, visit).unwrap();
    lines
}

#[test]
fn text_comes_back_in_every_notation() {
    for text in [every_notation(3000), stream(ROWS, 1), stream(ROWS, 16)] {
        for level in [1, 5, 9] {
            assert!(decompress(&compress(&text, &at_level(level))).unwrap() == text.as_bytes());
        }
    }
}

#[test]
fn a_query_on_text_has_the_numbers_of_its_rows() {
    for (text, from, to) in [(every_notation(ROWS), 90, 100), (stream(ROWS, 1), 70_000, 80_000)] {
        let mut rows = text.lines().map(|line| Vec::from_iter(line.split(',')));
        let mut query = Query::default();
        query.columns = rows.next().unwrap()[3..].iter().map(|&name| name.into()).collect();
        (query.from, query.to) = (Some(from.to_string()), Some(to.to_string()));
        query.source = Some("5".into());
        let rows =
            rows.filter(|row| row[0] == "5" && (from..=to).contains(&row[2].parse().unwrap()));
        let expected = Vec::from_iter(rows.map(|row| row.join(",")));
        assert!(expected.len() > 50);
        for level in [1, 5] {
            assert_eq!(lines(&compress(&text, &at_level(level)), &query), expected);
        }
    }
}

#[test]
fn rows_and_edges_are_kept_of_a_stream() {
    let text = stream(ROWS, 1);
    let sorted = |archive: Vec<u8>| {
        let mut lines = lines(&archive, &Query::default());
        lines.sort();
        lines
    };
    let expected = sorted(compress(&text, &at_level(1)));
    assert_eq!(expected.len(), ROWS);
    for keep in [Keep::Rows, Keep::Edges] {
        let mut options = at_level(1);
        (options.input.keep, options.verify) = (keep, true);
        assert!(sorted(compress(&text, &options)) == expected);
    }
}

#[test]
fn typed_numbers_and_lists_come_back_to_the_bit() {
    for (rows, level) in [(1200, 9), (1200, 5), (ROWS, 1), (ROWS, 5), (30, 5)] {
        let ((schema, batch), mut options) = (table(rows), at_level(level));
        options.verify = true;
        let archive = write(&schema, std::slice::from_ref(&batch), &options);
        assert!(read(open(&archive), &Query::default()).unwrap() == (schema, rows_of([batch])));
    }
}

#[test]
fn a_query_on_a_table_has_the_numbers_of_its_rows() {
    let (schema, batch) = table(3 * ROWS);
    let mut query = Query::default();
    query.from = Some("2024-03-01T00:02:10".into());
    query.to = Some("2024-03-01T00:05:00".into());
    (query.source, query.target) = (Some("5".into()), Some("2".into()));
    query.columns = ["singles", "double", "time"].map(String::from).into();
    let time = |milliseconds: i64| Cell::Number((1000 * START_SECONDS + milliseconds).into());
    let is_wanted = |row: &Vec<Cell>| {
        row[..2] == [5, 2].map(Cell::Number) && (time(130_000)..time(301_000)).contains(&row[2])
    };
    let positions = Vec::from_iter(query.columns.iter().map(|it| schema.position(it).unwrap()));
    let rows = rows_of([batch.clone()]).into_iter().filter(is_wanted);
    let chosen = |row: Vec<Cell>| Vec::from_iter(positions.iter().map(|&it| row[it].clone()));
    let expected = Vec::from_iter(rows.map(chosen));
    assert!(expected.len() > 100);
    for options in [at_level(1), with_small_chunks(5)] {
        let archive = write(&schema, std::slice::from_ref(&batch), &options);
        assert_eq!(read(open(&archive), &query).unwrap().1, expected);
    }
}

#[test]
fn numbers_that_begin_to_repeat_or_end_in_text_come_back() {
    let (schema, batch) = table(5000);
    let repeated = |column: &Column| Column::keyed(column.values().clone(), vec![20; 9000]);
    let later = Batch::new(batch.columns.iter().map(repeated).collect());
    for batches in [[batch.clone(), later.clone()], [later, batch]] {
        let archive = write(&schema, &batches, &at_level(1));
        assert!(read(open(&archive), &Query::default()).unwrap().1 == rows_of(batches));
    }
}

#[test]
fn a_snapshot_with_numbers_is_a_base_through_maintenance() {
    let (folder, options) = (tempfile::tempdir().unwrap(), at_level(1));
    let path = folder.path().join("days.cgz");
    let days = Vec::from_iter((0..4).map(|day| (format!("day{day}"), every_notation(3000 + day))));
    std::fs::write(&path, compress_files(&days[..2], &options)).unwrap();
    for (name, text) in &days[2..] {
        let mut writer = ArchiveWriter::append(&path, &options).unwrap();
        writer.add_file(name, None, text.as_bytes()).unwrap();
        writer.finish().unwrap();
    }
    let check = |days: &[(String, String)]| {
        let archive = std::fs::read(&path).unwrap();
        assert_eq!(open(&archive).info().unwrap().differences, days.len() as u64 - 1);
        assert!(
            decompress(&archive).unwrap().into_iter().eq(days.iter().flat_map(|it| it.1.bytes()))
        );
    };
    check(&days);
    cgz::remove(&path, &Selection::of("day0"), &options).unwrap();
    check(&days[1..]);
    cgz::repack(&path, &at_level(5)).unwrap();
    check(&days[1..]);
}

#[test]
fn a_repacked_table_of_numbers_is_the_same() {
    let ((schema, batch), folder) = (table(ROWS), tempfile::tempdir().unwrap());
    let path = folder.path().join("table.cgz");
    std::fs::write(&path, write(&schema, std::slice::from_ref(&batch), &at_level(1))).unwrap();
    cgz::repack(&path, &at_level(5)).unwrap();
    let archive = ArchiveReader::open(&path).unwrap();
    assert!(read(archive, &Query::default()).unwrap() == (schema, rows_of([batch])));
}

#[test]
fn typed_snapshots_keep_their_numbers_and_lists() {
    let (folder, mut expected) = (tempfile::tempdir().unwrap(), Vec::new());
    let path = folder.path().join("days.cgz");
    for day in 0..3 {
        let (schema, batch) = table(1500 + day);
        let mut writer = Writer::append(&path, format!("day{day}"), &schema, &at_level(1)).unwrap();
        writer.write(&batch).and_then(|()| writer.finish()).unwrap();
        expected.extend(rows_of([batch]));
    }
    assert!(read(ArchiveReader::open(&path).unwrap(), &Query::default()).unwrap().1 == expected);
}

#[test]
fn lists_beyond_the_limits_are_refused_by_their_column() {
    let list = |item: DataType, length| DataType::List(item.into(), length);
    let schema_of = |types: Vec<DataType>| {
        let fields = (0..).zip(types).map(|(number, it)| Field::new(format!("c{number}"), it));
        Schema::new(fields.collect(), "c0", "c1", None)
    };
    let after_nodes = |types: Vec<DataType>| schema_of([vec![DataType::Int8; 2], types].concat());
    let longest = list(DataType::Float32, 4096);
    for (schema, expected) in [
        (
            after_nodes(vec![list(DataType::Float32, 4097)]),
            "\"c2\" has lists of other than 1 to 4096",
        ),
        (after_nodes(vec![list(DataType::Float32, 0)]), "\"c2\" has lists of other than 1 to 4096"),
        (after_nodes(vec![list(DataType::String, 2)]), "\"c2\" has lists of other than integers"),
        (after_nodes(vec![longest.clone(); 17]), "\"c18\" makes the lists of a row longer"),
        (schema_of(vec![DataType::Int8, longest]), "\"c1\" has lists, which cannot be nodes"),
    ] {
        let error = Writer::new(Vec::new(), &schema, &at_level(1)).unwrap_err();
        assert!(
            matches!(error, Error::Table(_)) && error.to_string().contains(expected),
            "{error}"
        );
    }
    let schema = after_nodes(vec![list(DataType::Int8, 2)]);
    for (items, length) in [(vec![1, 128], 2), (vec![1, 2, 3], 3)] {
        let lists = Values::Lists(Lists::new(Values::Integers(items), length));
        let columns = [Values::Integers(vec![1]), Values::Integers(vec![2]), lists];
        let mut writer = Writer::new(Vec::new(), &schema, &at_level(1)).unwrap();
        let error = writer.write(&Batch::new(columns.map(Column::plain).into())).unwrap_err();
        assert!(error.to_string().contains("no list[2 of int8]"), "{error}");
    }
}
