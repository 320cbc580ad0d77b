//! Archives of text, read as tables.

use cgz::Query;
use cgz::table::DataType::{self, Float64, Int64, UInt64};

use crate::tables::{Cell, read};
use crate::{at_level, compress, compress_files, data, open, with_small_chunks};

const TEXT: DataType = DataType::String;

fn table_of(archive: &[u8]) -> (Vec<String>, Vec<DataType>, Vec<Vec<Cell>>) {
    let (schema, rows) = read(open(archive), &Query::default()).unwrap();
    let (names, types) = schema.fields.into_iter().map(|it| (it.name, it.data_type)).unzip();
    (names, types, rows)
}

fn text(value: &str) -> Cell {
    Cell::Bytes(value.into())
}

#[test]
fn a_column_is_a_number_only_if_every_value_prints_back() {
    let columns = [
        (["7", "-3"], Int64),
        (["7", ""], Int64),
        (["\"7\"", "8"], Int64),
        (["7", "18446744073709551615"], UInt64),
        (["-1", "18446744073709551615"], TEXT),
        (["0.5", "2.0"], Float64),
        (["0.5", "2"], Float64),
        (["1e-07", "-0.0"], Float64),
        (["2.0", "2"], TEXT),
        (["0.5", "9007199254740993"], TEXT),
        (["7", "007"], TEXT),
        (["7", "+7"], TEXT),
        (["0", "-0"], TEXT),
        (["0.5", "0.50"], TEXT),
        (["", ""], TEXT),
    ];
    for ([first, second], expected) in columns {
        let mut options = at_level(1);
        options.input.time = cgz::TimeChoice::None;
        let archive =
            compress(format!("source,target,value\na,b,{first}\nb,c,{second}\n"), &options);
        assert_eq!(table_of(&archive).1, [TEXT, TEXT, expected], "{first} and {second}");
    }
}

#[test]
fn one_late_value_decides_for_every_chunk() {
    let csv = format!("from,to,time\n{}007,1,99999\n", data::events(150_000, 1).replace(' ', ","));
    let archive = compress(csv, &with_small_chunks(1));
    assert!(open(&archive).info().unwrap().chunks > 2);
    let (names, types, rows) = table_of(&archive);
    assert_eq!((names.join(" "), types), ("from to time".into(), vec![TEXT, Int64, Int64]));
    assert_eq!(rows[0], [text("0"), Cell::Number(10), Cell::Number(1)]);
    assert_eq!(rows[150_000], [text("007"), Cell::Number(1), Cell::Number(99_999)]);
}

#[test]
fn snapshots_have_their_time_and_the_columns_of_all() {
    let files = [
        ("2024-03-01.csv", "src,dst\n1,2\n2,3\n"),
        ("2024-03-02.csv", "src,dst,label\n1,2,\"x,y\"\n"),
    ];
    let archive = compress_files(&files.map(|(name, csv)| (name.into(), csv.into())), &at_level(5));
    let (names, _, rows) = table_of(&archive);
    assert_eq!(names, ["src", "dst", "time", "label"]);
    assert_eq!(rows[1], [Cell::Number(2), Cell::Number(3), text("2024-03-01"), Cell::Null]);
    assert_eq!(rows[2], [Cell::Number(1), Cell::Number(2), text("2024-03-02"), text("x,y")]);
}

#[test]
fn keys_name_the_columns_of_json() {
    let lines = "{\"source\":\"a\\u00e9\",\"target\":\"b\",\"note\":\"\"}\n{\"source\":\"b\",\"target\":\"c\",\"note\":null}\n";
    let (names, _, rows) = table_of(&compress(lines.repeat(2), &at_level(5)));
    assert_eq!(names, ["source", "target", "note"]);
    assert_eq!(rows[..2], [[text("aé"), text("b"), text("")], [text("b"), text("c"), Cell::Null]]);
}

#[test]
fn every_frozen_archive_gives_the_rows_of_a_query() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/archives");
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let (archive, mut expected) = (cgz::ArchiveReader::open(&path).unwrap(), Vec::new());
        let gather = |row: cgz::Row| {
            expected.push([row.source, row.target].map(str::to_owned));
            Ok(())
        };
        archive.edges(&Query::default(), gather).unwrap();
        let (schema, rows) = read(archive, &Query::default()).unwrap();
        let nodes = [&schema.source, &schema.target].map(|name| schema.position(name).unwrap());
        let label = |cell: &Cell| match cell {
            Cell::Number(number) => number.to_string(),
            Cell::Bytes(bytes) => String::from_utf8(bytes.clone()).unwrap(),
            Cell::Null => String::new(),
            Cell::List(_) => panic!("text has no lists"),
        };
        assert!(rows.iter().map(|row| nodes.map(|it| label(&row[it]))).eq(expected), "{path:?}");
    }
}
