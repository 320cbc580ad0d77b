use proptest::prelude::*;
use rand::SeedableRng as _;
use rand_pcg::Pcg64Mcg;

use super::*;
use crate::codec::graph::packed::radix;
use crate::graph::limits::MAX_ROWS;
use crate::graph::{Edge, NodeId, TimeId};
use crate::search::{PaperCost, SearchOptions, find_blocks};

fn block_of(ids: [impl IntoIterator<Item = u32>; 3]) -> Block {
    let [sources, targets, times] = ids.map(IntoIterator::into_iter);
    Block {
        sources: sources.map(NodeId).collect(),
        targets: targets.map(NodeId).collect(),
        times: times.map(TimeId).collect(),
    }
}

/// Sources 0 and 1, targets 1 and 2, two times: one block, which lacks a cell, and one more edge.
fn example() -> (Graph, Summary) {
    let rows = [(0, 1, 0), (0, 2, 0), (1, 2, 0), (1, 2, 1)];
    let rows = rows.map(|(source, target, time)| Edge::new(source, target, time));
    let graph = Graph::from_rows(Shape { nodes: 3, times: 2 }, rows.into());
    let summary = Summary::of(&graph, vec![block_of([0..2, 1..3, 0..1])]);
    (graph, summary)
}

#[test]
fn the_example_of_the_specification_has_these_bytes() {
    let (graph, summary) = example();
    let sections = encode(graph.shape, &summary);
    let bytes: Vec<_> = sections.iter().map(|section| &*section.bytes).collect();
    // Digits 4 0 1 2 3 4 in radix 6 are 35464.
    assert_eq!(bytes, [&[0x2d][..], &[6, 0x88, 0x8a], &[1, 0b001], &[1, 0b111]]);
}

#[test]
fn the_payload_is_within_one_percent_of_the_cost() {
    let mut random = Pcg64Mcg::seed_from_u64(0);
    for (nodes, times) in [(130, 5), (33, 33), (1025, 1), (70_000, 3)] {
        let mut below = |limit| random.next_u32() % limit;
        let rows = (0..5000).map(|_| Edge::new(below(nodes), below(nodes), below(times)));
        let graph = Graph::from_rows(Shape { nodes, times }, rows.collect());
        let model = PaperCost::of(&graph);
        let summary = Summary::of(&graph, find_blocks(&graph, &model, &SearchOptions::default()));
        let objects: usize = summary.blocks.iter().map(|block| block.object_count() + 1).sum();
        let cost = (summary.missing.len() + summary.remaining.len()) as f64 * model.edge_bits()
            + objects as f64 * model.object_bits();
        let sections = encode(graph.shape, &summary);
        let bits = sections[1..].iter().map(|section| 8 * section.bytes.len()).sum::<usize>();
        assert!((cost..cost * 1.01).contains(&(bits as f64)), "{bits} for {cost}");
    }
}

#[test]
fn changed_bytes_give_an_error_or_a_valid_graph() {
    let (graph, summary) = example();
    let sections = encode(graph.shape, &summary);
    for (position, section) in sections.iter().enumerate() {
        let decode_with = |bytes: Vec<u8>| {
            let mut sections = sections.clone();
            sections[position].bytes = bytes.into();
            decode(graph.shape, graph.edges.len(), &sections)
        };
        for length in 0..section.bytes.len() {
            assert!(decode_with(section.bytes[..length].to_vec()).is_err());
        }
        assert!(decode_with([&section.bytes[..], &[0]].concat()).is_err());
        for bit in 0..8 * section.bytes.len() {
            let mut bytes = section.bytes.to_vec();
            bytes[bit / 8] ^= 1 << (bit % 8);
            if let Ok((other, _)) = decode_with(bytes) {
                assert!(other.edges.is_sorted_by(|a, b| a < b) && other.edges.len() == 4);
            }
        }
    }
}

#[test]
fn parts_that_contradict_each_other_are_refused() {
    let (graph, summary) = example();
    let decodes = |summary: &Summary, edge_count| {
        decode(graph.shape, edge_count, &encode(graph.shape, summary)).is_ok()
    };
    assert!(decodes(&summary, 4) && !decodes(&summary, 3) && !decodes(&summary, 5));
    assert!(!decodes(&Summary { missing: vec![Edge::new(0, 1, 1)], ..summary.clone() }, 4));
    assert!(!decodes(&Summary { remaining: vec![Edge::new(0, 1, 0)], ..summary }, 4));
}

#[test]
fn an_enormous_block_is_refused_unexpanded() {
    let shape = Shape { nodes: 8000, times: 8000 };
    for times in [1, 8000] {
        let blocks = vec![block_of([0..8000, 0..8000, 0..times])];
        let sections = encode(shape, &Summary { blocks, ..Summary::default() });
        assert!(decode(shape, MAX_ROWS, &sections).is_err());
    }
}

/// Any graph with any blocks: they overlap, repeat and may hold no edge at all.
fn summaries() -> impl Strategy<Value = (Graph, Vec<Block>)> {
    (1..9u32, 1..5u32).prop_flat_map(|(nodes, times)| {
        let edge = (0..nodes, 0..nodes, 0..times).prop_map(|(s, d, t)| Edge::new(s, d, t));
        let graph_of = move |rows| Graph::from_rows(Shape { nodes, times }, rows);
        let ids = |count: u32| prop::collection::btree_set(0..count, 1..=count as usize);
        let block = [ids(nodes), ids(nodes), ids(times)].prop_map(block_of);
        (prop::collection::vec(edge, 0..60).prop_map(graph_of), prop::collection::vec(block, 0..4))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn graphs_and_blocks_come_back((graph, blocks) in summaries()) {
        let sections = encode(graph.shape, &Summary::of(&graph, blocks.clone()));
        prop_assert_eq!(decode(graph.shape, graph.edges.len(), &sections), Ok((graph, blocks)));
    }

    #[test]
    fn digits_of_any_radices_come_back(
        radices in prop::collection::vec(prop_oneof![1..4u32, 1..1u32 << 26], 1..4),
        numbers in prop::collection::vec(any::<u32>(), 0..200),
    ) {
        let digits: Vec<_> = numbers.iter().zip(radices.iter().cycle()).map(|(n, r)| n % r).collect();
        let mut bytes = Vec::new();
        radix::pack(&digits, &radices, &mut bytes);
        prop_assert_eq!(radix::unpack(&bytes, &radices, digits.len()), Ok(digits));
    }
}
