//! A second decoder, written from `format-spec.md` and the pages in `docs/format` alone and laid
//! out like them. It shares no code with the library, so these tests fail when the library and the
//! specification drift apart.
//!
//! It is plain rather than fast, and it panics on bad input. It leaves out the limits that only
//! bound a reader's time and memory.

mod archive;
mod catalog;
#[allow(dead_code, reason = "other tests use the other inputs")]
#[path = "../common/data.rs"]
mod data;
mod entropy;
mod history;
mod index;
#[allow(dead_code, reason = "other tests query indexes")]
#[path = "../common/indexes.rs"]
mod indexes;
mod labels;
mod layers;
#[path = "../common/measurements.rs"]
mod measurements;
mod notation;
mod numbers;
mod outline;
mod packed;
mod parity;
mod sample;
mod table;
#[path = "../common/tables.rs"]
#[allow(dead_code, reason = "other tests use the rest")]
mod tables;
mod text;
mod typed;

use archive::Kind;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

const GENERAL_CODECS: &[u8] = &[0, 1, 2, 3, 4, 7];
const LABEL_CODECS: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
const LABEL_CODECS_AND_NUMBERS: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

/// Every kind of section, with the codecs that the specification defines for it.
const DEFINED: [(Kind, &[u8]); 23] = [
    (Kind::Catalog, &[0]),
    (Kind::Layout, GENERAL_CODECS),
    (Kind::Verbatim, GENERAL_CODECS),
    (Kind::Counts, &[0]),
    (Kind::NodeLabels, LABEL_CODECS),
    (Kind::TimeLabels, LABEL_CODECS_AND_NUMBERS),
    (Kind::Roles, &[0]),
    (Kind::Blocks, &[0, 2, 3]),
    (Kind::Missing, &[0, 2, 3]),
    (Kind::Remaining, &[0, 1, 2, 3]),
    (Kind::Multiplicities, &[0, 1, 2, 3, 4, 5]),
    (Kind::Order, &[1, 3]),
    (Kind::ColumnValues, LABEL_CODECS_AND_NUMBERS),
    (Kind::ColumnCells, &[1, 2, 3, 4, 5]),
    (Kind::Differences, &[0]),
    (Kind::Parity, &[0]),
    (Kind::Events, &[1, 2, 3, 4, 5]),
    (Kind::Numbers, &[0]),
    (Kind::Sample, &[0]),
    (Kind::Schema, &[0]),
    (Kind::Synopsis, &[0]),
    (Kind::Names, GENERAL_CODECS),
    (Kind::Outline, &[0]),
];

/// The pairs that no frozen archive has to hold. General bytes, label tables and cells decode
/// alike in every kind of section, and other kinds hold these codecs, codec 2 as general bytes.
const NOT_FROZEN: [(Kind, &[u8]); 7] = [
    (Kind::Multiplicities, &[5]),
    (Kind::Events, &[1, 2, 3]),
    (Kind::Names, &[0, 1, 2, 3, 7]),
    (Kind::Layout, &[1, 2, 7]),
    (Kind::NodeLabels, &[0, 2, 7, 9]),
    (Kind::TimeLabels, &[1, 2, 3, 4, 6, 7, 8, 9]),
    (Kind::ColumnValues, &[1, 2, 3, 6, 7, 8]),
];

fn pairs(list: &[(Kind, &[u8])]) -> BTreeSet<(Kind, u8)> {
    list.iter().flat_map(|&(kind, codecs)| codecs.iter().map(move |&codec| (kind, codec))).collect()
}

fn unnamed(text: &[u8]) -> BTreeMap<Vec<u8>, Vec<u8>> {
    BTreeMap::from([(Vec::new(), text.to_vec())])
}

/// The file at `path` under `name`, or all files below it.
fn read_files(path: &Path, name: &str) -> BTreeMap<Vec<u8>, Vec<u8>> {
    if path.is_file() {
        return BTreeMap::from([(name.into(), fs::read(path).unwrap())]);
    }
    let entries = fs::read_dir(path).unwrap().map(Result::unwrap);
    let files = entries.flat_map(|entry| {
        let name = format!("{name}/{}", entry.file_name().display());
        read_files(&entry.path(), name.trim_start_matches('/'))
    });
    files.collect()
}

#[test]
fn the_example_of_the_specification_decodes() {
    let specification = include_str!("../../format-spec.md").replace("\r\n", "\n");
    let (_, example) = specification.split_once("## A whole archive").unwrap();
    let file = example.split("```\n").nth(1).unwrap();
    let cells = example.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let bytes: Vec<u8> = cells
        .flat_map(str::split_whitespace)
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect();
    assert_eq!(archive::decode(&bytes).files, unnamed(file.as_bytes()));
}

#[test]
fn frozen_archives_decode_and_hold_every_codec() {
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen");
    let mut codecs = pairs(&NOT_FROZEN);
    for entry in fs::read_dir(frozen.join("archives")).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        // Shown on failure, since a panic in the decoder does not say which archive it was.
        println!("{name}");
        let decoded = archive::decode(&fs::read(entry.path()).unwrap());
        let content = frozen.join("content").join(name.split('.').next().unwrap());
        assert!(decoded.files == read_files(&content, ""), "{name} has other content");
        assert_eq!(decoded.names.is_empty(), name != "keys.5.cgz");
        codecs.extend(decoded.codecs);
    }
    let defined = pairs(&DEFINED);
    let unmatched: Vec<_> = defined.symmetric_difference(&codecs).collect();
    assert!(unmatched.is_empty(), "defined but not frozen, or the reverse: {unmatched:?}");
}

#[test]
fn what_the_library_writes_today_decodes() {
    let events = data::events(2000, 1);
    let mut lines: Vec<&str> = events.lines().collect();
    lines.sort();
    let with_columns = (lines.iter().enumerate())
        .map(|(row, line)| format!("{},note {}\r\n", line.replace(' ', ","), row % 7))
        .collect::<String>();
    let texts = [events, with_columns, data::snapshot(2000, 1), String::new()];
    for text in texts.map(String::into_bytes).into_iter().chain([data::noise(500)]) {
        for coding in [cgz::Coding::Entropy, cgz::Coding::Packed] {
            let mut options = cgz::CompressOptions::default();
            options.coding = coding;
            let mut compressed = Vec::new();
            cgz::compress(&text[..], &mut compressed, &options).unwrap();
            assert!(archive::decode(&compressed).files == unnamed(&text));
        }
    }
}

/// The predictors of a chain grow with its base, and no frozen archive is large enough for that.
#[test]
fn a_large_series_of_differences_decodes() {
    let days = (1..=4).map(|day| (format!("day{day}.tsv"), data::snapshot(70_000, day)));
    let mut options = cgz::CompressOptions::default();
    options.level = 1;
    let (mut compressed, mut files) = (Vec::new(), BTreeMap::new());
    let mut writer = cgz::ArchiveWriter::new(&mut compressed, &options).unwrap();
    for (name, text) in days {
        writer.add_file(&name, None, text.as_bytes()).unwrap();
        files.insert(name.into_bytes(), text.into_bytes());
    }
    writer.finish().unwrap();
    let info = cgz::ArchiveReader::from_reader(&compressed[..]).unwrap().info().unwrap();
    assert!(info.differences > 0);
    assert!(archive::decode(&compressed).files == files);
}

/// No frozen archive has more than one group of pages. Each half of this has.
#[test]
fn a_long_stream_of_measurements_decodes() {
    let text = measurements::stream((1 << 18) + 20_000, 1).into_bytes();
    let (mut options, mut compressed) = (cgz::CompressOptions::default(), Vec::new());
    options.level = 1;
    cgz::compress(&text[..], &mut compressed, &options).unwrap();
    let decoded = archive::decode(&compressed);
    assert!(decoded.files == unnamed(&text));
    assert!(decoded.codecs.is_superset(&pairs(&[(Kind::TimeLabels, &[10]), (Kind::Events, &[5])])));
}

fn plain_rows(batch: &cgz::table::Batch) -> Vec<Vec<typed::Value>> {
    fn plain(cell: tables::Cell) -> typed::Value {
        match cell {
            tables::Cell::Null => typed::Value::Null,
            tables::Cell::Number(number) => typed::Value::Number(number),
            tables::Cell::Bytes(bytes) => typed::Value::Bytes(bytes),
            tables::Cell::List(items) => typed::Value::List(items.into_iter().map(plain).collect()),
        }
    }
    let rows = tables::rows_of([batch.clone()]).into_iter();
    rows.map(|row| row.into_iter().map(plain).collect()).collect()
}

#[test]
fn numbers_and_lists_decode_to_their_values() {
    let (schema, batch) = measurements::table(measurements::FROZEN_ROWS);
    let expected = plain_rows(&batch);
    let frozen = include_bytes!("../frozen/archives/typed-numbers.1.cgz").to_vec();
    for stored in [frozen, tables::write(&schema, &[batch], &Default::default())] {
        assert!(archive::decode(&stored).typed_rows == expected);
    }
}

#[test]
fn every_notation_decodes() {
    let text = measurements::every_notation(3000).into_bytes();
    let (mut options, mut compressed) = (cgz::CompressOptions::default(), Vec::new());
    options.level = 1;
    cgz::compress(&text[..], &mut compressed, &options).unwrap();
    assert!(archive::decode(&compressed).files == unnamed(&text));
}

#[test]
fn a_table_decodes_to_its_values() {
    let (schema, batch) = tables::every_type();
    let expected = plain_rows(&batch);
    let frozen = include_bytes!("../frozen/archives/typed.5.cgz").to_vec();
    for stored in [frozen, tables::write(&schema, &[batch], &Default::default())] {
        let decoded = archive::decode(&stored);
        assert_eq!(decoded.typed_rows, expected);
        let typed::Schema { fields, axes } = &decoded.schemas[0];
        assert!(fields.iter().map(|it| &it.name).eq(schema.fields.iter().map(|it| &it.name)));
        assert_eq!(*axes, [2, 1, 3]);
        assert_eq!((fields[2].kind, fields[2].zone.as_deref()), (23, Some("Europe/Paris")));
        let categories = ["low", "unused", "high"].map(|it| typed::Value::Bytes(it.into()));
        assert_eq!(fields.last().unwrap().categories, categories);
    }
}

#[test]
fn a_chunk_says_that_it_has_numbers_exactly_if_it_has() {
    for (text, has_numbers) in
        [(measurements::every_notation(3000), true), ("a b 1 x\n".into(), false)]
    {
        let (mut options, mut stored) = (cgz::CompressOptions::default(), Vec::new());
        options.level = 1;
        cgz::compress(text.as_bytes(), &mut stored, &options).unwrap();
        let codecs = archive::decode(&stored).codecs;
        let found = [(Kind::ColumnValues, 10), (Kind::Numbers, 0)].map(|it| codecs.contains(&it));
        assert_eq!(found, [has_numbers; 2]);
    }
}
