//! "Lists".

use super::Edge;
use super::blocks::Block;
use super::header::Header;
use super::region::{Choice, Region, Stream, magnitude};
use super::sequence::Sequence;
use super::time_sets::{self, TimeSet};
use crate::notation::length;
use std::collections::{BTreeMap, BTreeSet};

const GROUP: usize = 16;
const MOST_BLOCKS: usize = 255;

const BLOCK_FAMILY: i64 = 16;
const NEIGHBOUR_FAMILY: i64 = 32;
const REFERENCE_CONTEXTS: i64 = 48;

const NEW_LENGTH: i64 = 0;
const SAME_LENGTH: i64 = 1;

const SAME_SET: i64 = 0;
const LATER_TIME: i64 = 1;
const EARLIER_TIME: i64 = 2;
const SET_AT_ENTRY: i64 = 3;
const SET_AT_OFFSET: i64 = 4;

#[derive(Clone, Copy)]
pub enum Direction {
    Out,
    In,
}

#[derive(Default, PartialEq)]
pub struct Edges {
    pub rows: BTreeMap<Edge, i64>,
    pub among_neighbours: BTreeSet<Edge>,
}

/// Where a node's list is.
struct List {
    node: i64,
    start: i64,
    end: i64,
    block_origin: i64,
}

pub fn decode(
    region: &Region,
    direction: Direction,
    header: &Header,
    blocks: &[Block],
    time_sets: &Region,
) -> Edges {
    assert_eq!(region.table.len(), (header.nodes as usize).div_ceil(GROUP));
    let block_count = blocks.len() as i64;
    let (mut edges, mut memberships) = (Edges::default(), BTreeSet::new());
    for List { node, start, end, block_origin } in read_heads(region, block_count) {
        assert!(node < header.nodes, "a list beyond the last node");
        let mut stream = region.at(start);
        if block_count > 0 {
            let (role, origin) = (Choice::BlockNumbers, Some(block_origin));
            let sequence = Sequence { role, family: BLOCK_FAMILY, origin, bound: block_count };
            let numbers = sequence.ids(&mut stream);
            assert!(numbers.len() <= MOST_BLOCKS);
            memberships.extend(numbers.into_iter().map(|number| (number, node)));
        }
        if stream.offset() < end {
            let (role, origin) = (Choice::Neighbours, Some(node));
            let sequence = Sequence { role, family: NEIGHBOUR_FAMILY, origin, bound: header.nodes };
            let neighbours = sequence.read(&mut stream, time_sets::single(0), |stream, count| {
                read_references(stream, count, time_sets, header.times)
            });
            for (neighbour, set) in neighbours {
                for (time, rows) in set {
                    let edge = match direction {
                        Direction::Out => [node, neighbour, time],
                        Direction::In => [neighbour, node, time],
                    };
                    edges.rows.insert(edge, rows);
                    edges.among_neighbours.insert(edge);
                }
            }
        }
        assert_eq!(stream.offset(), end, "wrong length of the list of node {node}");
    }
    // Once the lists are known to name just the blocks that their nodes are in, each block can
    // give its edges as a whole.
    assert!(memberships == memberships_in(blocks, direction), "lists and blocks disagree");
    for &edge in blocks.iter().flat_map(|block| &block.edges) {
        edges.rows.entry(edge).or_insert(1);
    }
    edges
}

/// Each block's number with each node of the side that these lists are for.
fn memberships_in(blocks: &[Block], direction: Direction) -> BTreeSet<(i64, i64)> {
    let memberships = (0..).zip(blocks).flat_map(|(number, block)| {
        let side = match direction {
            Direction::Out => &block.sources,
            Direction::In => &block.targets,
        };
        side.iter().map(move |&node| (number, node))
    });
    memberships.collect()
}

/// Gives the lists that have any bits.
fn read_heads(region: &Region, block_count: i64) -> Vec<List> {
    let mut lists = Vec::new();
    for (first_node, &head) in (0..).step_by(GROUP).zip(&region.table) {
        let mut stream = region.at(head);
        let block_origin = stream.plain(length(block_count));
        let (mut context, mut bits, mut end) = (0, 0, head);
        for node in (first_node..first_node + GROUP as i64).rev() {
            let (kind, number) = stream.choice(Choice::ListLength, context);
            match kind {
                NEW_LENGTH => bits = number,
                SAME_LENGTH => assert_eq!(number, 0),
                _ => panic!("a length of kind {kind}"),
            }
            if bits > 0 {
                lists.push(List { node, start: end - bits, end, block_origin });
            }
            end -= bits;
            context = 2 + magnitude(number) - kind;
        }
    }
    lists
}

fn read_references(stream: &mut Stream, count: usize, region: &Region, times: i64) -> Vec<TimeSet> {
    let (mut set, mut time, mut offset, mut context) = (time_sets::single(0), 0, 0, 0);
    let mut sets = Vec::new();
    while sets.len() < count {
        let (kind, number) = stream.choice(Choice::Reference, REFERENCE_CONTEXTS + context);
        (set, context) = match kind {
            SAME_SET => (set, 1),
            LATER_TIME | EARLIER_TIME => {
                time += if kind == LATER_TIME { number } else { -(number + 1) };
                assert!((0..times).contains(&time), "the time {time} is out of range");
                (time_sets::single(time), 2 + magnitude(number).min(5))
            }
            SET_AT_ENTRY => {
                let entry = region.table[number as usize];
                (time_sets::read(region, entry, times), 8 + magnitude(number).min(3))
            }
            SET_AT_OFFSET => {
                offset += number;
                (time_sets::read(region, offset, times), 12)
            }
            _ => panic!("a reference of kind {kind}"),
        };
        let ids = if kind == SAME_SET { number + 1 } else { 1 };
        sets.extend(vec![set.clone(); ids as usize]);
    }
    sets
}
