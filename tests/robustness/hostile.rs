//! Archives that are valid, checksums included, but for one field that declares far more than they hold.

mod forge;

use std::alloc::System;
use std::io;
use std::path::Path;
use std::sync::Mutex;

use cap::Cap;
use cgz::{ArchiveReader, Coding, CompressOptions, Error, Resources};
use forge::{archive_of, chunks_of, read_varint, varint};

/// The cap spares the machine if a test fails.
#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, 1 << 30);

/// What is ever allocated at once, touched or not. Most of it is the strongest codec's tables.
const MOST_ALLOCATED_BYTES: usize = 72 << 20;

/// Each archive has the whole limit to itself.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

const CATALOG: u8 = 1;
const VERBATIM: u8 = 3;
const COUNTS: u8 = 4;
const NODE_LABELS: u8 = 5;
const BLOCKS: u8 = 8;
const REMAINING: u8 = 10;
const TIME_LABELS: u8 = 6;
const COLUMN_VALUES: u8 = 13;

/// The places of the numbers in Counts.
const EDGES: usize = 0;
const REPEATS: usize = 1;
const NODES: usize = 2;
const TIMES: usize = 3;
const COLUMNS: usize = 4;

const MAX_ROWS: u64 = 1 << 23;
const CONTENT_CHECKSUM_BYTES: usize = 8;

fn frozen(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/archives");
    std::fs::read(folder.join(name).with_added_extension("cgz")).unwrap()
}

/// Changes the body of the first chunk.
fn with_body(archive: &[u8], change: impl FnOnce(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut chunks = chunks_of(archive);
    assert!(archive_of(&chunks) == archive, "forging changes more than is asked");
    chunks[0].body = change(&chunks[0].body);
    archive_of(&chunks)
}

/// Changes the payload of the first section of this `kind`.
fn with_section(archive: &[u8], kind: u8, change: impl FnOnce(&[u8]) -> Vec<u8>) -> Vec<u8> {
    with_body(archive, |body| {
        let mut rest = body;
        read_varint(&mut rest).and_then(|_| rest.split_off(..CONTENT_CHECKSUM_BYTES)).unwrap();
        loop {
            let kind_and_codec = rest.split_off(..2).expect("there is no such section");
            let before = &body[..body.len() - rest.len()];
            let payload =
                read_varint(&mut rest).and_then(|length| rest.split_off(..length)).unwrap();
            if kind_and_codec[0] == kind {
                let payload = change(payload);
                return [before, &varint(payload.len() as u64), &payload, rest].concat();
            }
        }
    })
}

/// Replaces the varint that follows `place` others.
fn replaced(bytes: &[u8], place: usize, number: u64) -> Vec<u8> {
    let mut rest = bytes;
    (0..place).for_each(|_| assert!(read_varint(&mut rest).is_some()));
    let before = &bytes[..bytes.len() - rest.len()];
    read_varint(&mut rest).unwrap();
    [before, &varint(number), rest].concat()
}

fn with_number(name: &str, kind: u8, place: usize, number: u64) -> Vec<u8> {
    with_section(&frozen(name), kind, |payload| replaced(payload, place, number))
}

#[track_caller]
fn assert_refused(archive: &[u8], cause: &str) {
    let _alone = ONE_AT_A_TIME.lock();
    let streamed = cgz::decompress(archive, io::sink(), &Resources::default());
    let by_index = ArchiveReader::from_reader(archive).unwrap().restore(None, &mut io::sink());
    for error in [streamed, by_index].map(Result::unwrap_err) {
        assert!(
            matches!(error, Error::Damaged(_)) && error.to_string().ends_with(cause),
            "{error}"
        );
    }
    assert!(ALLOCATOR.max_allocated() <= MOST_ALLOCATED_BYTES, "{}", ALLOCATOR.max_allocated());
}

#[test]
fn counts_beyond_the_limits_are_named() {
    const HUGE: u64 = 1 << 40;
    // The messages are 421 rows of 266 edges.
    for (name, kind, place, what, limit) in [
        ("messages.5", COUNTS, EDGES, "the count of edges", MAX_ROWS),
        ("messages.5", COUNTS, REPEATS, "the count of repeated rows", MAX_ROWS - 266),
        ("messages.5", COUNTS, NODES, "the count of nodes", 2 * 266),
        ("messages.5", COUNTS, TIMES, "the count of times", 266),
        ("messages.5", COUNTS, COLUMNS, "the count of columns", 1024),
        ("messages.5", COLUMN_VALUES, 0, "the number of a column's values", 421),
        ("blocks.5", BLOCKS, 0, "the count of blocks", 1388),
        ("blocks.packed", BLOCKS, 0, "the number of packed items", 1528),
        ("days.5", CATALOG, 1, "the count of files", 1 << 16),
        ("table.5", VERBATIM, 0, "the size of a text", 1 << 29),
    ] {
        let cause = format!("{what} is {HUGE}, above the limit of {limit}");
        assert_refused(&with_number(name, kind, place, HUGE), &cause);
    }
    let mirrored = with_number("messages.5", REMAINING, 0, 2 * 134);
    assert_refused(&mirrored, "the count of mirrored edges is 134, above the limit of 133");
}

#[test]
fn every_graph_codec_needs_data_for_the_edges_that_are_declared() {
    let with_most_edges = |name| with_number(name, COUNTS, EDGES, MAX_ROWS - 1000);
    for name in ["blocks.1", "blocks.5", "blocks.9", "messages.9", "mesh.1"] {
        assert_refused(&with_most_edges(name), "the graph has fewer edges than declared");
    }
    assert_refused(&with_most_edges("blocks.packed"), "their corrections do not add up");
}

#[test]
fn other_counts_within_the_limits_need_data_too() {
    for (name, kind, place, number, cause) in [
        ("messages.5", COUNTS, REPEATS, MAX_ROWS / 2, "the repeats do not add up to the rows"),
        ("messages.5", COUNTS, COLUMNS, 1024, "do not match the number of columns"),
        ("blocks.5", COUNTS, NODES, 2000, "a label is out of range"),
        ("blocks.5", COUNTS, TIMES, 1000, "a label is out of range"),
        ("days.5", CATALOG, 1, 1 << 16, "the data ends early"),
        ("table.5", VERBATIM, 0, 1 << 29, "an LZMA2 stream is damaged"),
    ] {
        assert_refused(&with_number(name, kind, place, number), cause);
    }
}

#[test]
fn pages_of_numbers_are_as_bounded() {
    // The count of values and two bytes of a notation come before the length of a list.
    for (length, cause) in [
        (4097, "the length of a list is 4097, above the limit of 4096"),
        (4096, "the data ends early"),
    ] {
        assert_refused(&with_number("notations.1", COLUMN_VALUES, 3, length), cause);
    }
    let longest_lists = with_number("notations.1", COLUMN_VALUES, 3, 4096);
    let repeated = with_section(&longest_lists, COUNTS, |it| replaced(it, REPEATS, 1 << 13));
    assert_refused(&repeated, "numbers is 35900704, above the limit of 16777216");
    assert_refused(&with_number("stream.5", TIME_LABELS, 2, 2), "times are lists");
    assert_refused(&with_number("stream.5", COUNTS, NODES, 15), "a cell has no value");
    assert_refused(&with_number("stream.5", COUNTS, REPEATS, 1 << 20), "the data ends early");
}

#[test]
fn a_text_is_as_long_as_its_chunk_declares() {
    for length in [0, u32::MAX.into()] {
        let archive = with_body(&frozen("messages.5"), |body| replaced(body, 0, length));
        assert_refused(&archive, "its text is not what was stored");
    }
}

#[test]
fn a_text_model_is_no_larger_than_its_code_warrants() {
    // To a range decoder, zeros are a length of 64 bits.
    let longest = with_section(&frozen("prose.5"), VERBATIM, |bytes| [&[0; 8], bytes].concat());
    assert_refused(&longest, "a text is 17641615102998806563, above the limit of 158208");
    let largest_class = |bytes: &[u8]| [&[0xff], &bytes[1..]].concat();
    assert_refused(
        &with_section(&frozen("shuffled.5"), NODE_LABELS, largest_class),
        "a text model is too large for its text",
    );
}

#[test]
fn an_enormous_block_is_refused_before_it_is_expanded() {
    // With 1,365 sources, as many targets and 1,366 times, each of the 4,097 digits has 12 bits.
    let loops = (0..1366).map(|time| format!("{0} {0} {time}\n", time % 1365));
    let block = (0..100).map(|cell| format!("{} {} 0\n", cell / 10, cell % 10));
    let (text, mut archive) = (String::from_iter(block.chain(loops)), Vec::new());
    let mut options = CompressOptions::default();
    options.coding = Coding::Packed;
    let alone = ONE_AT_A_TIME.lock();
    cgz::compress(text.as_bytes(), &mut archive, &options).unwrap();
    drop(alone);

    let digits = [4095].into_iter().chain(0..4096u32);
    let bits =
        Vec::from_iter(digits.flat_map(|digit| (0..12).map(move |bit| (digit >> bit & 1) as u8)));
    let bytes = bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |sum, bit| 2 * sum + bit));
    let everything =
        with_section(&archive, BLOCKS, |_| varint(4097).into_iter().chain(bytes).collect());
    assert_refused(&everything, "cells in blocks is 2545165350, above the limit of 67108864");
}
