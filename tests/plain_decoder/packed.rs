//! "The packed coding".

use crate::archive::{Kind, Sections};
use crate::notation::{Reader, length};
use crate::table::{Counts, Edge};
use std::collections::BTreeSet;

fn bit_at(bytes: &[u8], place: usize) -> bool {
    bytes[place / 8] >> (place % 8) & 1 == 1
}

fn assert_padding(bytes: &[u8], used: usize) {
    assert_eq!(bytes.len(), used.div_ceil(8), "a bit string has the wrong length");
    assert!(!(used..bytes.len() * 8).any(|place| bit_at(bytes, place)), "the padding is not zero");
}

fn read_digits(bytes: &[u8], count: usize, radices: &[usize]) -> Vec<usize> {
    let radix = |place: usize| radices[place % radices.len()] as u128;
    let (mut digits, mut position) = (Vec::new(), 0);
    while digits.len() < count {
        let (mut end, mut product) = (digits.len(), 1_u128);
        while end < count
            && let Some(larger) = product.checked_mul(radix(end))
        {
            (end, product) = (end + 1, larger);
        }
        let width = length(product - 1) as usize;
        let mut value: u128 =
            (0..width).map(|shift| u128::from(bit_at(bytes, position + shift)) << shift).sum();
        position += width;
        assert!(value < product);
        for place in digits.len()..end {
            digits.push((value % radix(place)) as usize);
            value /= radix(place);
        }
    }
    assert_padding(bytes, position);
    digits
}

pub fn decode(sections: &Sections, counts: &Counts) -> BTreeSet<Edge> {
    let roles = sections.required(Kind::Roles);
    assert_eq!(roles.codec, 0, "made by a newer cgz");
    assert_padding(roles.payload, 2 * counts.nodes as usize);
    let [sources, targets] = [0, 1].map(|role| {
        let has_role = |node: &i64| bit_at(roles.payload, 2 * *node as usize + role);
        (0..counts.nodes).filter(has_role).collect::<Vec<_>>()
    });
    let radices = [sources.len(), targets.len(), counts.times as usize];

    let digits_of = |kind, radices: &[usize]| {
        sections.optional(kind).map_or(Vec::new(), |section| {
            assert_eq!(section.codec, 0, "made by a newer cgz");
            let mut reader = Reader(section.payload);
            let count = reader.varint() as usize;
            read_digits(reader.0, count * radices.len(), radices)
        })
    };
    let edge = |[source, target, time]: [usize; 3]| Edge {
        source: sources[source],
        target: targets[target],
        time: time as i64,
    };
    let [missing, remaining] = [Kind::Missing, Kind::Remaining].map(|kind| {
        let digits = digits_of(kind, &radices);
        let edges: Vec<Edge> = digits.as_chunks().0.iter().copied().map(edge).collect();
        assert!(edges.is_sorted_by(|earlier, later| earlier < later));
        edges
    });

    let blocks = digits_of(Kind::Blocks, &[radices.iter().sum()]);
    let mut graph: BTreeSet<Edge> = cells(&blocks, radices).into_iter().map(edge).collect();
    assert!(remaining.iter().all(|edge| !graph.contains(edge)), "a remaining edge is a cell");
    for edge in missing {
        assert!(graph.remove(&edge), "a missing edge is no cell");
    }
    graph.extend(remaining);
    graph
}

fn cells(mut digits: &[usize], [sources, targets, _]: [usize; 3]) -> Vec<[usize; 3]> {
    let mut cells = Vec::new();
    while let Some(size) = digits.split_off_first() {
        let objects = digits.split_off(..size + 1).expect("a block is cut short");
        assert!(objects.is_sorted_by(|earlier, later| earlier < later));
        let first_target = objects.partition_point(|&object| object < sources);
        let first_time = objects.partition_point(|&object| object < sources + targets);
        assert!(0 < first_target && first_target < first_time && first_time < objects.len());
        for &source in &objects[..first_target] {
            for target in &objects[first_target..first_time] {
                for time in &objects[first_time..] {
                    cells.push([source, target - sources, time - sources - targets]);
                }
            }
        }
    }
    cells
}
