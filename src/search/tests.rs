use std::collections::BTreeSet;

use proptest::prelude::*;
use rand::SeedableRng as _;
use rand_pcg::Pcg64Mcg;

use super::appraise::Appraiser;
use super::cost::price_of_choice;
use super::*;
use crate::graph::{Axis, Edge, Shape, Summary};

const METHODS: [SearchMethod; 6] = [
    SearchMethod::Peel,
    SearchMethod::CutNPeel,
    SearchMethod::CutNPeelWithoutThresholds,
    SearchMethod::Level(5),
    SearchMethod::Level(7),
    SearchMethod::Level(9),
];

/// Blocks of these sizes that lack one cell in twenty, among `noise` random edges.
pub(super) fn planted(
    shape: Shape,
    sizes: &[[usize; 3]],
    noise: u64,
    seed: u64,
) -> (Graph, Vec<Block>) {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut below = |limit: u32| random.next_u32() % limit;
    let (mut rows, mut blocks) = (Vec::new(), Vec::new());
    for size in sizes {
        let members = Axis::ALL.map(|axis| {
            let mut ids = BTreeSet::new();
            while ids.len() < size[axis.index()] {
                ids.insert(below(shape.on(axis)));
            }
            ids.into_iter().collect()
        });
        let block = Members(members).into_block();
        rows.extend(block.cells().filter(|_| below(20) > 0));
        blocks.push(block);
    }
    rows.extend(
        (0..noise).map(|_| Edge::new(below(shape.nodes), below(shape.nodes), below(shape.times))),
    );
    (Graph::from_rows(shape, rows), blocks)
}

fn edges_in(graph: &Graph, block: &Block) -> u64 {
    block.cells().filter(|cell| graph.edges.binary_search(cell).is_ok()).count() as u64
}

fn paper_bits(graph: &Graph, blocks: Vec<Block>) -> f64 {
    let (model, summary) = (PaperCost::of(graph), Summary::of(graph, blocks));
    let objects: usize = summary.blocks.iter().map(|block| block.object_count() + 1).sum();
    (summary.missing.len() + summary.remaining.len()) as f64 * model.edge_bits()
        + objects as f64 * model.object_bits()
}

#[derive(Debug)]
struct Listed {
    edges: Vec<Price>,
    empty_cell: Price,
    objects: [Price; 3],
    block: Price,
}

impl CostModel for Listed {
    fn edges(&self) -> EdgePrices<'_> {
        EdgePrices::Each(&self.edges)
    }

    fn empty_cell(&self) -> Price {
        self.empty_cell
    }

    fn object(&self, axis: Axis) -> Price {
        self.objects[axis.index()]
    }

    fn block(&self) -> Price {
        self.block
    }
}

/// The cost that the search minimises, counted from scratch.
fn recount(graph: &Graph, prices: &Prices, blocks: &[Block]) -> Saving {
    let covered: BTreeSet<Edge> = blocks.iter().flat_map(Block::cells).collect();
    let remaining = graph.edges.iter().zip(0..).filter(|(edge, _)| !covered.contains(edge));
    let cost_of = |block: &Block| {
        let sizes = [block.sources.len(), block.targets.len(), block.times.len()];
        -prices.raw_saving(sizes.map(|size| size as u64), edges_in(graph, block), 0)
    };
    remaining.map(|(_, index)| prices.edge(index)).chain(blocks.iter().map(cost_of)).sum()
}

#[test]
fn the_paper_cost_matches_a_worked_example() {
    // 4 sources, 8 targets and 4 times: an edge takes 2 + 3 + 2 = 7 bits, an object log2(16) = 4.
    let block = Members([vec![0, 1], vec![0, 1, 2], vec![0, 1]]).into_block();
    let mut rows: Vec<_> = block.cells().skip(1).collect();
    rows.extend((3..8).map(|target| Edge::new(2 + target % 2, target, 2 + target % 2)));
    let graph = Graph::from_rows(Shape { nodes: 8, times: 4 }, rows);
    let model = PaperCost::of(&graph);
    assert_eq!((model.edge_bits(), model.object_bits()), (7.0, 4.0));

    // 11 edges in 12 cells and 7 objects save (22 - 12) * 7 - 8 * 4 = 38 of 16 * 7 = 112 bits.
    let (prices, bit) = (Prices::new(&model, 0, 1), Saving::from(BIT));
    assert_eq!(prices.saving([2, 3, 2], 11, 11 * prices.mean_edge), Some(38 * bit));
    assert_eq!(prices.saving([2, 3, 2], 6, 6 * prices.mean_edge), None);
    assert_eq!(paper_bits(&graph, Vec::new()), 112.0);
    assert_eq!(paper_bits(&graph, vec![block.clone()]), 74.0);
    for method in METHODS {
        let found = find_blocks_by(method, &graph, &SearchOptions::default());
        assert!(paper_bits(&graph, found) <= 74.0, "{method:?}");
    }
}

#[test]
fn integer_logarithms_round_to_the_nearest_price() {
    for count in (1..3000).chain([(1 << 24) - 1, 1 << 40, u64::MAX]) {
        let exact = (count as f64).log2() * f64::from(BIT);
        assert_eq!(price_of_choice(count), exact.round() as Price, "{count}");
    }
}

#[test]
fn planted_blocks_are_found_under_noise() {
    let sizes = [[20, 15, 6], [8, 30, 4], [10, 10, 10]];
    for seed in 0..3 {
        let (graph, blocks) = planted(Shape { nodes: 900, times: 60 }, &sizes, 3000, seed);
        for method in [SearchMethod::CutNPeel, SearchMethod::Level(5), SearchMethod::Level(9)] {
            let found = find_blocks_by(method, &graph, &SearchOptions::default());
            if method == SearchMethod::CutNPeel {
                // Cut may part a block, and nothing joins the pieces again.
                let plain = paper_bits(&graph, Vec::new());
                let possible = plain - paper_bits(&graph, blocks.clone());
                assert!(plain - paper_bits(&graph, found) > 0.85 * possible);
            } else {
                assert!(blocks.iter().all(|block| found.contains(block)), "{method:?} {seed}");
            }
        }
    }
}

#[test]
fn blocks_do_not_depend_on_the_threads_and_are_pinned() {
    let sizes = [[40, 30, 8], [3, 200, 2], [9, 9, 30], [6, 6, 6], [2, 20, 3]];
    let (graph, _) = planted(Shape { nodes: 300, times: 40 }, &sizes, 30_000, 7);
    let search = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let options = SearchOptions { seed, ..SearchOptions::default() };
        pool.install(|| find_blocks(&graph, &PaperCost::of(&graph), &options))
    };
    let blocks = search(1, 0);
    assert!(blocks == search(2, 0) && blocks == search(8, 0) && blocks != search(2, 1));
    assert_eq!((blocks.len(), paper_bits(&graph, blocks).round()), (5196, 545_591.0));
}

#[test]
fn only_the_edges_that_are_dear_get_a_block() {
    let (graph, blocks) = planted(Shape { nodes: 500, times: 50 }, &[[12; 3], [20; 3]], 2000, 1);
    let dear: BTreeSet<_> = blocks[0].cells().collect();
    let price_of = |edge| if dear.contains(edge) { 10 * BIT } else { BIT / 16 };
    let edges = graph.edges.iter().map(price_of).collect();
    let model = Listed { edges, empty_cell: 4 * BIT, objects: [8 * BIT; 3], block: 20 * BIT };
    assert_eq!(find_blocks(&graph, &model, &SearchOptions::default()), blocks[..1]);
}

#[test]
fn bounds_keep_small_blocks_out() {
    let (graph, blocks) = planted(Shape { nodes: 200, times: 20 }, &[[12, 12, 5]], 5000, 2);
    let search = |options| find_blocks(&graph, &PaperCost::of(&graph), &options);
    let options = SearchOptions::default();
    assert!(search(options).len() > 100);
    assert_eq!(search(SearchOptions { min_edges: 100, ..options }), blocks);
    assert_eq!(search(SearchOptions { min_saving: 1000 * BIT, ..options }), blocks);
    assert_eq!(search(SearchOptions { iterations: 0, ..options }), []);
}

#[test]
fn over_the_cell_limit_the_least_rewarding_blocks_go() {
    let dense = Members([(0..10).collect(), (0..10).collect(), vec![0]]);
    let thin = Members([vec![0], (0..50).collect(), vec![1]]);
    let blocks = [thin.clone(), dense.clone()].map(Members::into_block);
    let graph = Graph::from_rows(
        Shape { nodes: 50, times: 2 },
        blocks.iter().flat_map(Block::cells).collect(),
    );
    let (model, index, mut cells) = (PaperCost::of(&graph), FibreIndex::new(&graph), Vec::new());
    let prices = Prices::new(&model, 0, 1);
    for (limit, kept) in [(150, &blocks[..]), (149, &blocks[1..]), (99, &[])] {
        let mut cover = Cover::new(&graph, &prices, &index);
        for members in [thin.clone(), dense.clone()] {
            index.list_block(&members, &mut cells);
            cover.add(members, &cells);
        }
        assert_eq!(best_within(cover, limit), kept);
    }
}

#[test]
fn merging_two_blocks_gains_what_the_appraisal_says() {
    let row = |sources: &[u32]| Members([sources.to_vec(), (0..9).collect(), vec![0]]);
    let mut rows: Vec<_> = row(&[0, 1]).into_block().cells().collect();
    rows.extend((2..60).map(|id| Edge::new(id, id, id)));
    let graph = Graph::from_rows(Shape { nodes: 60, times: 60 }, rows);
    let (model, index, mut cells) = (PaperCost::of(&graph), FibreIndex::new(&graph), Vec::new());
    let prices = Prices::new(&model, 0, 1);
    let mut cover = Cover::new(&graph, &prices, &index);
    let mut gain = None;
    for members in [row(&[0]), row(&[1]), row(&[0, 1])] {
        index.list_block(&members, &mut cells);
        gain = Appraiser::default().gain(&cover, &members, &cells);
        cover.add(members, &cells);
    }
    // Two blocks of 11 objects and a count become one of 12.
    assert_eq!(gain, Some((2 * 12 - 13) * prices.block));
    assert_eq!(best_within(cover, u64::MAX), [row(&[0, 1]).into_block()]);
}

fn graphs() -> impl Strategy<Value = Graph> {
    (1..12u32, 1..6u32).prop_flat_map(|(nodes, times)| {
        let edge = (0..nodes, 0..nodes, 0..times).prop_map(|(s, d, t)| Edge::new(s, d, t));
        let graph_of = move |rows| Graph::from_rows(Shape { nodes, times }, rows);
        prop::collection::vec(edge, 0..300).prop_map(graph_of)
    })
}

fn priced_graphs() -> impl Strategy<Value = (Graph, Listed)> {
    let price = || prop_oneof![1 => Just(0), 12 => 0..12 * BIT, 1 => Just(Price::MAX)];
    graphs().prop_flat_map(move |graph| {
        let edges = prop::collection::vec(price(), graph.edges.len());
        let parts = (edges, price(), [price(), price(), price()], price());
        let model =
            |(edges, empty_cell, objects, block)| Listed { edges, empty_cell, objects, block };
        (Just(graph), parts.prop_map(model))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_method_lowers_the_cost_with_blocks_over_half_full(graph in graphs()) {
        for method in METHODS {
            let blocks = find_blocks_by(method, &graph, &SearchOptions::default());
            prop_assert!(blocks.iter().all(|block| 2 * edges_in(&graph, block) > block.cell_count()));
            // Prices are rounded to 256ths of a bit.
            prop_assert!(paper_bits(&graph, blocks) <= 1.002 * paper_bits(&graph, Vec::new()));
        }
    }

    #[test]
    fn under_any_prices_each_block_is_over_half_full_and_pays((graph, model) in priced_graphs()) {
        let blocks = find_blocks(&graph, &model, &SearchOptions::default().at_level(7));
        let prices = Prices::new(&model, 0, 1);
        let cost = recount(&graph, &prices, &blocks);
        for (position, block) in blocks.iter().enumerate() {
            prop_assert!(2 * edges_in(&graph, block) > block.cell_count());
            let others = [&blocks[..position], &blocks[position + 1..]].concat();
            prop_assert!(recount(&graph, &prices, &others) > cost);
        }
    }
}
