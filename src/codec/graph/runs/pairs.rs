//! A graph by source, then target, with each pair's times as runs.

use std::ops::Range;

use bytemuck::zeroed_vec;

use crate::graph::{Edge, Graph, NodeId, Shape, TimeId, stable_sort_by_id};

/// Consecutive times from `start` to just before `end`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Run {
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Default)]
pub(super) struct Pair {
    pub source: NodeId,
    pub target: NodeId,
    pub runs: Range<u32>,
}

/// The graph by source, then target. A decoder's grows as it reads.
#[derive(Default)]
pub(super) struct Pairs {
    pub pairs: Vec<Pair>,
    pub runs: Vec<Run>,
}

impl Pairs {
    pub fn of(graph: &Graph) -> Self {
        let by_target = stable_sort_by_id(&graph.edges, graph.shape.nodes, |edge| edge.target.0);
        let by_pair = stable_sort_by_id(&by_target, graph.shape.nodes, |edge| edge.source.0);
        let mut result = Self::default();
        for pair in by_pair.chunk_by(|a, b| (a.source, a.target) == (b.source, b.target)) {
            let first_run = result.runs.len() as u32;
            for run in pair.chunk_by(|a, b| a.time.0 + 1 == b.time.0) {
                let start = run[0].time.0;
                result.runs.push(Run { start, end: start + run.len() as u32 });
            }
            let runs = first_run..result.runs.len() as u32;
            result.pairs.push(Pair { source: pair[0].source, target: pair[0].target, runs });
        }
        result
    }

    pub fn runs_at(&self, span: &Range<u32>) -> &[Run] {
        &self.runs[span.start as usize..span.end as usize]
    }

    pub fn expand(&self, shape: Shape) -> Graph {
        // First the change in the number of edges at each time, then where each time begins.
        let mut next_slot = vec![0u32; shape.times as usize + 1];
        for run in self.pairs.iter().flat_map(|pair| self.runs_at(&pair.runs)) {
            next_slot[run.start as usize] = next_slot[run.start as usize].wrapping_add(1);
            next_slot[run.end as usize] = next_slot[run.end as usize].wrapping_sub(1);
        }
        let (mut present, mut total) = (0u32, 0);
        for slot in &mut next_slot {
            present = present.wrapping_add(*slot);
            *slot = total;
            total += present;
        }
        let mut edges: Vec<Edge> = zeroed_vec(total as usize);
        for &Pair { source, target, ref runs } in &self.pairs {
            for time in self.runs_at(runs).iter().flat_map(|run| run.start..run.end) {
                let slot = &mut next_slot[time as usize];
                edges[*slot as usize] = Edge { time: TimeId(time), source, target };
                *slot += 1;
            }
        }
        Graph { shape, edges }
    }
}
