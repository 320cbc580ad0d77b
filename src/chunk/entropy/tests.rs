use std::borrow::Cow;
use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::encode::{GraphEncoder, as_runs};
use super::form::Form;
use super::*;
use crate::chunk::{Coding, SectionKind, TableSettings};
use crate::codec::UNWATCHED;
use crate::codec::graph::forecast::Forecast;
use crate::codec::graph::gaps::TimeGaps;
use crate::codec::graph::lists::Lists;
use crate::codec::graph::noise;
use crate::codec::graph::steps::Plan;
use crate::codec::numbers::{FORECAST, LISTS, RUNS};
use crate::graph::{Block, Edge, Graph, Labels, NodeId, Shape, Summary, TimeId};
use crate::model::Corrupt;
use crate::search::SearchOptions;

/// Renumbers the times so that each has an edge, as in a table.
fn graph_of(nodes: u32, mut edges: Vec<Edge>) -> Graph {
    let times = Vec::from_iter(edges.iter().map(|edge| edge.time).collect::<BTreeSet<_>>());
    for edge in &mut edges {
        edge.time = TimeId(times.partition_point(|&time| time < edge.time) as u32);
    }
    Graph::from_rows(Shape { nodes, times: times.len() as u32 }, edges)
}

fn labels_of(graph: &Graph) -> Labels {
    (0..graph.shape.times).map(|time| (time * time).to_string()).collect()
}

fn encode_at(level: u8, iterations: u32, graph: &Graph) -> CodedGraph {
    let search = SearchOptions { iterations, ..SearchOptions::default() };
    encode(
        graph,
        &labels_of(graph),
        &TableSettings { search, ..TableSettings::new(level, Coding::Entropy) },
        UNWATCHED,
    )
}

fn decoded(graph: &Graph, encoding: &CodedGraph) -> Result<(Graph, Vec<Block>), Corrupt> {
    let time_gaps = &mut TimeGaps::of(&labels_of(graph)).into_iter();
    decode(graph.shape, graph.edges.len(), time_gaps, &encoding.sections, UNWATCHED)
}

fn size(encoding: &CodedGraph) -> usize {
    encoding.sections.iter().map(|section| section.bytes.len()).sum()
}

fn in_every_codec(graph: &Graph, plan: Plan, blocks: &[Block]) -> [CodedGraph; 3] {
    let mut encoder = GraphEncoder::new(graph, Form::default(), &labels_of(graph));
    encoder.plan = plan;
    [
        as_runs(graph, Form::default()),
        encoder.encode::<Lists>(LISTS, blocks.to_vec(), &mut []),
        encoder.encode::<Forecast>(FORECAST, blocks.to_vec(), &mut []),
    ]
}

fn graphs() -> impl Strategy<Value = Graph> {
    let sizes =
        (prop::sample::select(&[1u32, 2, 5, 17, 300]), prop::sample::select(&[1u32, 4, 200]));
    sizes.prop_flat_map(|(nodes, times)| {
        let edge = (0..nodes, 0..nodes, 0..times)
            .prop_map(|(source, target, time)| Edge::new(source, target, time));
        prop::collection::vec(edge, 1..300).prop_map(move |edges| graph_of(nodes, edges))
    })
}

/// Blocks need not be full, or even touch an edge, to be stored correctly.
fn random_blocks(graph: &Graph, random: &mut Pcg64) -> Vec<Block> {
    let mut ids =
        |count: u32| -> BTreeSet<u32> { (0..3).map(|_| random.random_range(0..count)).collect() };
    let block = |_| Block {
        sources: ids(graph.shape.nodes).into_iter().map(NodeId).collect(),
        targets: ids(graph.shape.nodes).into_iter().map(NodeId).collect(),
        times: ids(graph.shape.times).into_iter().map(TimeId).collect(),
    };
    (0..graph.edges.len() / 16).map(block).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_codec_restores_any_graph_under_any_plan(graph in graphs(), flags in 0..32u8, seed: u64) {
        let graph = if flags < 16 { graph } else {
            let ascending = |edge: &Edge| Edge { source: edge.source.min(edge.target), target: edge.source.max(edge.target), ..*edge };
            Graph::from_rows(graph.shape, graph.edges.iter().map(ascending).collect())
        };
        let blocks = if seed % 2 == 0 { Vec::new() } else { random_blocks(&graph, &mut Pcg64::seed_from_u64(seed)) };
        let encodings = in_every_codec(&graph, Plan::from_byte(flags).unwrap(), &blocks);
        for (encoding, codec) in encodings.iter().zip([RUNS, LISTS, FORECAST]) {
            prop_assert_eq!(encoding.sections[0].codec, codec);
            let stored_blocks = if codec == RUNS { Vec::new() } else { blocks.clone() };
            prop_assert_eq!(decoded(&graph, encoding), Ok((graph.clone(), stored_blocks)));
        }
    }

    #[test]
    fn a_symmetric_graph_costs_what_its_upper_half_does(graph in graphs(), level in prop::sample::select(&[1u8, 5, 9])) {
        let reversed = graph.edges.iter().map(|edge| Edge { source: edge.target, target: edge.source, ..*edge });
        let both = Graph::from_rows(graph.shape, reversed.chain(graph.edges.iter().copied()).collect());
        let half = Graph { edges: both.edges.iter().copied().filter(|edge| edge.source <= edge.target).collect(), ..both.clone() };
        let encoding = encode_at(level, 80, &both);
        prop_assert!(size(&encoding) <= size(&encode_at(level, 80, &half)) + 1);
        prop_assert_eq!(decoded(&both, &encoding).map(|(graph, _)| graph), Ok(both));
    }

    #[test]
    fn damage_gives_an_error_or_a_well_formed_graph(graph in graphs(), seed: u64) {
        let mut random = Pcg64::seed_from_u64(seed);
        let blocks = random_blocks(&graph, &mut random);
        for mut encoding in in_every_codec(&graph, Plan::of(&graph), &blocks) {
            let section = random.random_range(0..encoding.sections.len());
            let mut bytes = encoding.sections[section].bytes.to_vec();
            bytes.push(0);
            let place = random.random_range(0..bytes.len());
            bytes[place] ^= 1 << random.random_range(0..8);
            encoding.sections[section].bytes = Cow::Owned(bytes);
            if let Ok((found, _)) = decoded(&graph, &encoding) {
                prop_assert_eq!(found.edges.len(), graph.edges.len());
                prop_assert!(found.edges.is_sorted_by(|a, b| a < b));
                let is_within = |edge: &Edge| edge.source.max(edge.target).0 < graph.shape.nodes && edge.time.0 < graph.shape.times;
                prop_assert!(found.edges.iter().all(is_within));
            }
        }
    }
}

/// Forty blocks of scattered nodes that are nine tenths full, among as many random edges.
fn planted() -> Graph {
    let mut random = Pcg64::seed_from_u64(7);
    let mut edges = Vec::new();
    for _ in 0..40 {
        let mut ids =
            |count, below| Vec::from_iter((0..count).map(|_| random.random_range(0..below)));
        let (sources, targets, times) = (ids(8, 3000), ids(8, 3000), ids(4, 12));
        for &time in &times {
            for &source in &sources {
                let present = targets.iter().filter(|_| random.random_ratio(9, 10));
                edges.extend(present.map(|&target| Edge::new(source, target, time)));
            }
        }
    }
    for _ in 0..edges.len() {
        edges.push(Edge::new(
            random.random_range(0..3000),
            random.random_range(0..3000),
            random.random_range(0..12),
        ));
    }
    graph_of(3000, edges)
}

#[test]
fn planted_blocks_are_stored_because_they_make_the_graph_smaller() {
    let graph = planted();
    let (with, without) = (encode_at(5, 80, &graph), encode_at(5, 0, &graph));
    assert!(without.blocks.is_empty());
    assert!(100 * size(&with) < 95 * size(&without), "{} {}", size(&with), size(&without));
    assert!(with.sections.iter().any(|section| section.kind == SectionKind::Missing));
    assert_eq!(decoded(&graph, &with), Ok((graph.clone(), with.blocks.clone())));
    let remaining = Summary::of(&graph, with.blocks).remaining.len();
    assert!(100 * remaining < 60 * graph.edges.len(), "{remaining} of {}", graph.edges.len());
}

#[test]
fn a_random_graph_stores_no_blocks() {
    let mut random = Pcg64::seed_from_u64(3);
    let mut id = |below| random.random_range(0..below);
    let graph = graph_of(500, (0..5000).map(|_| Edge::new(id(500), id(500), id(20))).collect());
    assert_eq!(encode_at(5, 80, &graph).blocks, []);
}

#[test]
fn a_band_that_wraps_around_costs_next_to_nothing() {
    let links =
        |source: u32| [1, 7, 999].map(|offset| Edge::new(source, (source + offset) % 1000, 0));
    let graph = graph_of(1000, (0..1000).flat_map(links).collect());
    for level in [1, 5, 9] {
        let encoding = encode_at(level, 80, &graph);
        assert!(size(&encoding) < 40, "{}", size(&encoding));
        assert_eq!(decoded(&graph, &encoding), Ok((graph.clone(), Vec::new())));
    }
}

#[test]
fn noise_is_told_from_graphs_with_popular_targets_or_recurring_pairs() {
    let mut random = Pcg64::seed_from_u64(5);
    let mut id = |below| random.random_range(0..below);
    let uniform =
        graph_of(4000, (0..600_000).map(|_| Edge::new(id(4000), id(4000), id(50))).collect());
    let changed = |change: fn(Edge) -> [Edge; 2]| {
        graph_of(4000, uniform.edges.iter().copied().flat_map(change).collect())
    };
    let popular = changed(|edge| [edge, Edge { target: NodeId(edge.target.0 % 400), ..edge }]);
    let recurring = changed(|edge| [edge, Edge { time: TimeId(edge.time.0 ^ 1), ..edge }]);
    let is_incompressible =
        |graph: &Graph| size(&as_runs(graph, Form::default())) >= noise::size_of_noise(graph);
    assert!(noise::has_even_degrees(&uniform) && is_incompressible(&uniform));
    assert!(!noise::has_even_degrees(&popular));
    assert!(!is_incompressible(&recurring));
}

#[test]
fn an_unknown_codec_is_named() {
    let graph = graph_of(2, vec![Edge::new(0, 1, 0)]);
    let mut encoding = as_runs(&graph, Form::default());
    encoding.sections[0].codec = 9;
    assert_eq!(decoded(&graph, &encoding), Err(Corrupt::UnknownCodec(9)));
}
