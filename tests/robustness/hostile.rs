//! Small archives with valid checksums that declare far more than they hold.

use std::io;

use cgz::{Error, Resources};

use crate::forge::{archive_of, body_of, varints};

const LAYOUT: u8 = 2;
const VERBATIM: u8 = 3;
const COUNTS: u8 = 4;
const NODE_LABELS: u8 = 5;
const TIME_LABELS: u8 = 6;
const ROLES: u8 = 7;
const BLOCKS: u8 = 8;
const REMAINING: u8 = 10;

const MAX_ROWS: u64 = 1 << 23;

fn counts(edges: u64, nodes: u64, times: u64) -> (u8, u8, Vec<u8>) {
    (COUNTS, 0, varints(&[edges, 0, nodes, times, 0, 0, 0, 0]))
}

/// The labels 0, 1, ... below `count`, as front-coded lines that share nothing.
fn labels(kind: u8, count: usize) -> (u8, u8, Vec<u8>) {
    let lines: Vec<String> = (0..count).map(|label| label.to_string()).collect();
    (kind, 0, [vec![0; count - 1], lines.join("\0").into_bytes()].concat())
}

/// Returns the message.
fn refusal(sections: &[(u8, u8, Vec<u8>)]) -> String {
    let archive = archive_of(&[body_of(u32::MAX.into(), sections)]);
    match cgz::decompress(&archive[..], io::sink(), &Resources::default()) {
        Err(error @ Error::Damaged(_)) => error.to_string(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn counts_beyond_the_limits_are_named() {
    assert!(
        refusal(&[counts(1 << 40, 2, 1)])
            .contains("edges is 1099511627776, above the limit of 8388608")
    );
    assert!(
        refusal(&[counts(5, 1 << 30, 1)]).contains("nodes is 1073741824, above the limit of 10")
    );
    assert!(refusal(&[counts(5, 2, 6)]).contains("times is 6, above the limit of 5"));
}

#[test]
fn counts_within_the_limits_need_data_to_match() {
    for (filler, length) in [(0, 0), (0, 40), (0x55, 40), (0xff, 40)] {
        let junk = |kind, codec, head: &[u8]| (kind, codec, [head, &vec![filler; length]].concat());
        for label_codec in 0..=6 {
            let tables = [NODE_LABELS, TIME_LABELS].map(|kind| junk(kind, label_codec, &[]));
            let rest = [counts(MAX_ROWS, 2 * MAX_ROWS, MAX_ROWS), junk(REMAINING, 1, &[0])];
            refusal(&[tables, rest].concat());
        }
        for graph_codec in 1..=3 {
            let graph = junk(REMAINING, graph_codec, &[0, 0]);
            let nodes = junk(NODE_LABELS, 5, &[]);
            refusal(&[counts(MAX_ROWS, 1 << 21, 1), nodes, labels(TIME_LABELS, 1), graph]);
        }
        for general_codec in 1..=4 {
            refusal(&[(LAYOUT, 0, vec![0, 0]), junk(VERBATIM, general_codec, &[0])]);
        }
    }
}

#[test]
fn an_enormous_block_is_refused_before_it_is_expanded() {
    // With 1,365 sources, as many targets and 1,366 times, each of the 4,097 digits has 12 bits.
    let digits = [4095].into_iter().chain(0..4096u32);
    let bits: Vec<bool> =
        digits.flat_map(|digit| (0..12).map(move |bit| digit >> bit & 1 == 1)).collect();
    let bytes =
        bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |sum, &bit| 2 * sum + u8::from(bit)));
    let block = (BLOCKS, 0, varints(&[4097]).into_iter().chain(bytes).collect());
    let roles = (ROLES, 0, [vec![0xff; 341], vec![3]].concat());
    let tables = [labels(NODE_LABELS, 1365), labels(TIME_LABELS, 1366)];
    let message = refusal(&[&[counts(MAX_ROWS, 1365, 1366), roles, block], &tables[..]].concat());
    assert!(message.contains("above the limit"), "{message}");
}
