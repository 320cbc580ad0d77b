//! Cut and PeelOne on their own, for the benchmarks.

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use super::cost::{PaperCost, Prices};
use super::cut::Slices;
use super::members::point_of;
use super::peel::Peeler;
use crate::graph::{Axis, Edge, Graph, Shape};

/// A graph that is ready to be searched.
#[derive(Debug)]
pub struct Sample {
    graph: Graph,
    model: PaperCost,
}

impl Sample {
    /// From `[source, target, time]` triples of small ids.
    pub fn new(edges: &[[u32; 3]]) -> Self {
        let count = |axis: usize| edges.iter().map(|edge| edge[axis] + 1).max().unwrap_or(0);
        let shape = Shape { nodes: count(0).max(count(1)), times: count(2) };
        let rows = edges.iter().map(|&[source, target, time]| Edge::new(source, target, time));
        let graph = Graph::from_rows(shape, rows.collect());
        Self { model: PaperCost::of(&graph), graph }
    }
}

/// Groups the edges and cuts them once along each axis; returns the number of partitions.
pub fn cut(Sample { graph, model }: &Sample) -> usize {
    let (prices, taken) = (Prices::new(model, 0, 1), vec![false; graph.edges.len()]);
    let mut random = Pcg64Mcg::seed_from_u64(0);
    let cut_along = |axis| {
        let mut slices = Slices::new(graph, axis, &prices);
        slices.cut(&taken, &prices, &mut random);
        slices.partitions().count()
    };
    Axis::ALL.into_iter().map(cut_along).sum()
}

/// Peels the whole graph once; returns the saving of its best block, in 256ths of a bit.
pub fn peel(Sample { graph, model }: &Sample) -> i64 {
    let (prices, mut peeler) = (Prices::new(model, 0, 1), Peeler::new(graph.shape));
    peeler.load(graph.edges.iter().copied().map(point_of).zip(0..), &prices);
    peeler.peel(&prices).map_or(0, |peeled| peeled.saving)
}
