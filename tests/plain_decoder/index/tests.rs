//! Frozen and fresh indexes against the rows that went into them.

use super::region::{Choice, Used};
use super::{Decoded, decode};
use crate::data;
use crate::indexes::{Rows, archive_of, index_of, rows_of_archive};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use std::fs;
use std::path::{Path, PathBuf};

/// Every choice, with the kinds that the specification defines for it.
const DEFINED: [(Choice, &[i64]); 11] = [
    (Choice::Label, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]),
    (Choice::ListLength, &[0, 1]),
    (Choice::BlockNumbers, &[0]),
    (Choice::Neighbours, &[0, 1, 2]),
    (Choice::TimeSet, &[0, 1, 2]),
    (Choice::Side, &[0, 2]),
    (Choice::MarkedSide, &[0, 2]),
    (Choice::Id, &[0, 1, 2, 3]),
    (Choice::Reference, &[0, 1, 2, 3, 4]),
    (Choice::RowCount, &[0, 1]),
    (Choice::BlockForm, &[0, 1, 2]),
];

/// What no frozen index holds. Fresh ones below must.
const NOT_FROZEN: [(Choice, &[i64]); 2] =
    [(Choice::Label, &[3, 7, 8, 9, 10, 11, 12, 13, 14, 15]), (Choice::Side, &[2])];

fn pairs(list: &[(Choice, &[i64])]) -> Used {
    list.iter().flat_map(|&(choice, kinds)| kinds.iter().map(move |&kind| (choice, kind))).collect()
}

fn frozen(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(folder)
}

fn rows_of(text: &str) -> Rows {
    let mut rows = Rows::new();
    for line in text.lines() {
        let mut fields = line.split('\t');
        *rows.entry([(); 3].map(|()| fields.next().unwrap_or_default().into())).or_default() += 1;
    }
    rows
}

fn text_of(rows: &[[u32; 3]]) -> String {
    rows.iter().map(|[source, target, time]| format!("{source}\t{target}\t{time}\n")).collect()
}

#[track_caller]
fn round_trip(text: &str) -> Decoded {
    let decoded = decode(&index_of(&archive_of(text, Default::default()), &Default::default()));
    assert!(decoded.rows == rows_of(text), "the index has other rows");
    decoded
}

#[track_caller]
fn assert_uses(decoded: &Decoded, list: &[(Choice, &[i64])]) {
    let unused = &pairs(list) - &decoded.used;
    assert!(unused.is_empty(), "not used: {unused:?}");
}

/// Ascending, with gaps that keep them from being one run.
fn scattered(count: u32, random: &mut Pcg32) -> Vec<u32> {
    (0..count).map(|place| 5 * place + random.random_range(0..4)).collect()
}

/// Makes nodes and times of all numbers below `count`, so that gaps in labels are gaps in ids.
fn chain(count: u32) -> Vec<[u32; 3]> {
    (0..count).map(|number| [number, number + 1, number]).collect()
}

fn cells([sources, targets, times]: &[Vec<u32>; 3]) -> Vec<[u32; 3]> {
    let mut cells = Vec::new();
    for &source in sources {
        for &target in targets {
            cells.extend(times.iter().map(|&time| [source, target, time]));
        }
    }
    cells
}

/// Three blocks with a long side each, from which this many cells in a hundred are missing.
fn long_blocks(holes: u32) -> Vec<[u32; 3]> {
    const NODES_PER_BLOCK: u32 = 4000;
    let mut random = Pcg32::seed_from_u64(1);
    let mut rows = chain(3 * NODES_PER_BLOCK);
    for (block, sizes) in (0..).zip([[700, 12, 2], [12, 700, 2], [7, 7, 400]]) {
        let first = block * NODES_PER_BLOCK;
        let cells = cells(&sizes.map(|size| scattered(size, &mut random))).into_iter();
        let kept = cells.filter(|_| !random.random_ratio(holes, 100));
        rows.extend(kept.map(|[source, target, time]| [first + source, first + target, time]));
    }
    rows
}

/// A full block, a clique and a block with holes, of which a few rows repeat.
fn blocks_of_every_form(times: u32) -> Vec<[u32; 3]> {
    const SIDE: u32 = 40;
    let mut random = Pcg32::seed_from_u64(1);
    let side = |first: u32| Vec::from_iter((0..SIDE).map(|place| first + place * place));
    let block = |sources, targets| cells(&[side(sources), side(targets), (0..times).collect()]);
    let mut rows = Vec::from_iter(chain(10_000).into_iter().map(|[from, to, _]| [from, to, 0]));
    rows.extend(block(0, 2000));
    rows.extend(block(4000, 4000).into_iter().filter(|[source, target, _]| source != target));
    rows.extend(block(6000, 8000).into_iter().filter(|_| random.random_ratio(4, 5)));
    let repeats = Vec::from_iter(rows.iter().step_by(200).copied());
    [rows, repeats].concat()
}

#[test]
fn frozen_indexes_decode_and_hold_every_kind_of_symbol() {
    let mut used = Used::new();
    for path in frozen("indexes").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        // Shown on failure, since a panic in the decoder does not say which index it was.
        println!("{}", path.display());
        let decoded = decode(&fs::read(&path).unwrap());
        let text = fs::read_to_string(frozen("content").join(path.file_stem().unwrap())).unwrap();
        assert!(decoded.rows == rows_of(&text), "the index has other rows");
        used.extend(decoded.used);
    }
    let expected = &pairs(&DEFINED) - &pairs(&NOT_FROZEN);
    let unmatched = Vec::from_iter(expected.symmetric_difference(&used));
    assert!(unmatched.is_empty(), "defined but not frozen, or the reverse: {unmatched:?}");
}

/// They bring labels and times of many kinds, several parts, and no rows at all.
#[test]
fn the_indexes_of_frozen_archives_decode() {
    let mut most_parts = 0;
    for path in frozen("archives").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        println!("{}", path.display());
        let archive = cgz::ArchiveReader::open(path).unwrap();
        let decoded = decode(&index_of(&archive, &Default::default()));
        assert!(decoded.rows == rows_of_archive(&archive, &Default::default()).unwrap());
        most_parts = most_parts.max(decoded.parts);
    }
    assert!(most_parts > 1);
}

#[test]
fn a_graph_without_rows_has_no_nodes_and_no_times() {
    let Decoded { header, parts, .. } = round_trip("");
    assert_eq!((header.nodes, header.times, parts), (0, 0, 0));
}

#[test]
fn hubs_and_long_time_sets_decode() {
    let mut random = Pcg32::seed_from_u64(1);
    let mut rows = chain(10_000);
    for number in scattered(2000, &mut random) {
        rows.extend([[1, number, random.random_range(0..50)], [number, 2, 0]]);
        rows.extend(vec![[3, 4, number]; random.random_range(1..4)]);
        rows.push([4, 3, number]);
    }
    let decoded = round_trip(&text_of(&rows));
    assert_uses(&decoded, &[(Choice::Neighbours, &[0, 1, 2]), (Choice::TimeSet, &[0, 1, 2])]);
}

#[test]
fn events_with_repeated_rows_decode() {
    let decoded = round_trip(&data::events(20_000, 1).replace(' ', "\t"));
    assert!(decoded.header.rows > decoded.header.edges);
    assert_uses(&decoded, &[(Choice::RowCount, &[0, 1])]);
}

#[test]
fn blocks_with_long_sides_decode() {
    assert_uses(&round_trip(&text_of(&long_blocks(0))), &[(Choice::Side, &[2])]);
    assert_uses(&round_trip(&text_of(&long_blocks(10))), &[(Choice::MarkedSide, &[2])]);
}

#[test]
fn blocks_of_every_form_decode_with_times_and_without() {
    let without_times = text_of(&blocks_of_every_form(1)).replace("\t0\n", "\n");
    for (text, times) in [(text_of(&blocks_of_every_form(3)), 3), (without_times, 1)] {
        let decoded = round_trip(&text);
        assert_eq!(decoded.header.times, times);
        assert_uses(&decoded, &[(Choice::BlockForm, &[0, 1, 2])]);
    }
}

#[test]
fn a_symmetric_graph_decodes() {
    let rows = blocks_of_every_form(2).into_iter();
    let both_ways = rows.flat_map(|[from, to, time]| [[from, to, time], [to, from, time]]);
    let header = round_trip(&text_of(&Vec::from_iter(both_ways))).header;
    assert!(header.is_symmetric && header.edges_in_blocks > 0);
}

#[test]
fn labels_with_steps_of_every_size_decode() {
    let steps = (0..14).flat_map(|zeros| [10_u64.pow(zeros); 3]).chain([7]);
    let mut number = 10_u64.pow(15);
    let lines = steps.map(|step| {
        number += step;
        format!("n{number}\tm\n")
    });
    assert_uses(&round_trip(&lines.collect::<String>()), &DEFINED[..1]);
}

/// Each rule for keys has labels on both sides of it.
#[test]
fn labels_of_every_kind_are_in_the_order_of_their_keys() {
    let short = "0 00 -0 -0.0 7 007 7. 7.0 7.05 7.5 .5 . - -. -.5 -7 -7.5 -7.55 -70 +7 1e5 1.2.3 \
        a a! a0 a00 a7 a07 a10 a7b a/ a: aa A7 größe z 0x 0x1234567a 0x123456a 0X1234567a \
        0x12345678 1234567a 1234567B 123456a abcdefab abcdef12 12:34:ab 1234-5678-a 1234567g \
        id_0123456789abcdef01234567 id_123456789abcdef01234567 0xg0123456789abcdef01234567 \
        id_012345678901234567890123 zz~";
    let long = [254, 255, 256, 300]
        .into_iter()
        .flat_map(|digits| ["", "-", "a"].map(|prefix| format!("{prefix}{}", "9".repeat(digits))));
    let labels = Vec::from_iter(short.split(' ').map(String::from).chain(long));
    let text = String::from_iter(labels.iter().map(|label| format!("a\t{label}\n")));
    assert_eq!(round_trip(&text).header.nodes, labels.len() as i64);
}

#[test]
#[should_panic(expected = "wrong checksum of page 0")]
fn a_damaged_page_is_refused() {
    let mut index = fs::read(frozen("indexes").join("friends.cgzi")).unwrap();
    let middle = index.len() / 2;
    index[middle] ^= 1;
    decode(&index);
}
