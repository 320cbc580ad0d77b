//! Blocks with their labels and figures.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

use super::mirrors::{find_mirrors, reverses_of};
use super::repeats::{REPEATED_PAIRS, most_repeated_pairs};
use crate::archive::Cost;
use crate::graph::{Block, Edge, Graph, Summary};
use crate::search::PaperCost;

/// The blocks of a graph, and what they cost in the model of the CutNPeel paper.
///
/// For an archive, counts and costs are sums over its chunks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BlockSet<Label> {
    /// By falling saving. They may overlap.
    pub blocks: Vec<NearBiclique<Label>>,
    /// Distinct edges of the graph.
    pub edges: u64,
    /// Edges that are in some block.
    pub edges_in_blocks: u64,
    /// Cells of blocks that are no edges.
    pub missing_edges: u64,
    /// The cost of the graph with these blocks, and without any.
    pub cost: Cost,
    /// Every time of the graph, in order.
    pub timeline: Vec<TimeStep<Label>>,
    /// Floods that no block has: for the 1,000 pairs with the most repeats among their remaining edges, those
    /// edges as a block of one source and one target. They count in none of the figures.
    pub repeated_pairs: Vec<NearBiclique<Label>>,
    /// The chunks or partitions that the graph was taken in. No block reaches from one into another.
    pub partitions: u64,
}

/// A block: every source has an edge to every target at every time, but for the missing cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NearBiclique<Label> {
    /// In order, and at least one.
    pub sources: Vec<Label>,
    /// In order, and at least one.
    pub targets: Vec<Label>,
    /// In order, and at least one.
    pub times: Vec<Label>,
    /// The cells that are no edges, as positions in `sources`, `targets` and `times`.
    pub missing: Vec<[u32; 3]>,
    /// The bits by which the cost would rise without this block. It can be negative for one that
    /// the entropy coding chose.
    pub saving: f64,
    /// The rows that its edges stand for, repeats included.
    pub rows: u64,
    /// Whether the graph is symmetric, and blocks that save more have most of its edges in reverse.
    pub is_mirror: bool,
}

/// The edges of one time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimeStep<Label> {
    /// Its label.
    pub time: Label,
    /// Its distinct edges.
    pub edges: u64,
    /// Those of them that are in some block.
    pub edges_in_blocks: u64,
}

impl<Label> NearBiclique<Label> {
    /// Sources times targets times times.
    pub fn cells(&self) -> u64 {
        self.sources.len() as u64 * self.targets.len() as u64 * self.times.len() as u64
    }

    /// The cells that are edges, whether or not other blocks hold them too.
    pub fn edges(&self) -> u64 {
        self.cells().saturating_sub(self.missing.len() as u64)
    }

    /// Edges over cells.
    pub fn density(&self) -> f64 {
        self.edges() as f64 / self.cells() as f64
    }
}

impl<Label: Ord + Clone> BlockSet<Label> {
    /// `rows` has the count of each edge of `graph`.
    pub(super) fn of(
        graph: &Graph,
        rows: &[u32],
        blocks: Vec<Block>,
        nodes: &[Label],
        times: &[Label],
    ) -> Self {
        let summary = Summary::of(graph, blocks);
        let model = PaperCost::of(graph);
        let edge_bits = model.edge_bits();
        let description = |block: &Block| (block.object_count() + 1) as f64 * model.object_bits();
        let describe = |(block, counts): (&Block, CellCounts)| NearBiclique {
            sources: block.sources.iter().map(|node| nodes[node.index()].clone()).collect(),
            targets: block.targets.iter().map(|node| nodes[node.index()].clone()).collect(),
            times: block.times.iter().map(|time| times[time.index()].clone()).collect(),
            missing: counts.missing,
            saving: counts.edges_spared as f64 * edge_bits - description(block),
            rows: graph.places(block).flatten().map(|place| u64::from(rows[place])).sum(),
            is_mirror: false,
        };
        let mut blocks: Vec<_> =
            summary.blocks.iter().zip(count_cells(graph, &summary)).map(describe).collect();
        let reverses = reverses_of(graph);
        if let Some(reverses) = &reverses {
            let mut ranked = Vec::from_iter(summary.blocks.iter().zip(&mut blocks));
            ranked.sort_by(|a, b| b.1.saving.total_cmp(&a.1.saving));
            let mirrors = find_mirrors(graph, reverses, ranked.iter().map(|it| it.0));
            ranked.into_iter().zip(mirrors).for_each(|(it, is_mirror)| it.1.is_mirror = is_mirror);
        }
        let describe_pair = |pair: Block| {
            let counts = CellCounts { missing: Vec::new(), edges_spared: pair.times.len() as i64 };
            describe((&pair, counts))
        };
        let pairs = most_repeated_pairs(graph, rows, &summary.remaining, reverses.is_some());
        let repeated_pairs = pairs.into_iter().map(describe_pair).collect();
        rank(&mut blocks);

        let empty_step =
            |time: &Label| TimeStep { time: time.clone(), edges: 0, edges_in_blocks: 0 };
        let mut timeline: Vec<_> = times.iter().map(empty_step).collect();
        graph.edges.iter().for_each(|edge| timeline[edge.time.index()].edges += 1);
        timeline.iter_mut().for_each(|step| step.edges_in_blocks = step.edges);
        summary.remaining.iter().for_each(|edge| timeline[edge.time.index()].edges_in_blocks -= 1);

        Self {
            blocks,
            edges: graph.edges.len() as u64,
            edges_in_blocks: (graph.edges.len() - summary.remaining.len()) as u64,
            missing_edges: summary.missing.len() as u64,
            cost: Cost {
                blocks: summary.blocks.iter().map(description).fold(0.0, |sum, bits| sum + bits),
                missing: summary.missing.len() as f64 * edge_bits,
                remaining: summary.remaining.len() as f64 * edge_bits,
                without_blocks: graph.edges.len() as f64 * edge_bits,
            },
            timeline,
            repeated_pairs,
            partitions: (!graph.edges.is_empty()).into(),
        }
    }

    /// The sets of several chunks as one. Times follow `order` if they do in every chunk, and
    /// otherwise stay as they come.
    pub(super) fn joined(sets: Vec<Self>, order: impl Fn(&Label, &Label) -> Ordering) -> Self {
        let in_order = |a: &TimeStep<Label>, b: &TimeStep<Label>| order(&a.time, &b.time);
        let follow_order =
            sets.iter().all(|set| set.timeline.is_sorted_by(|a, b| in_order(a, b).is_le()));
        let mut all = Self::of(&Graph::default(), &[], Vec::new(), &[], &[]);
        let mut positions = BTreeMap::new();
        for set in sets {
            all.blocks.extend(set.blocks);
            all.repeated_pairs.extend(set.repeated_pairs);
            all.partitions += set.partitions;
            all.edges += set.edges;
            all.edges_in_blocks += set.edges_in_blocks;
            all.missing_edges += set.missing_edges;
            all.cost.blocks += set.cost.blocks;
            all.cost.missing += set.cost.missing;
            all.cost.remaining += set.cost.remaining;
            all.cost.without_blocks += set.cost.without_blocks;
            for step in set.timeline {
                let position = *positions.entry(step.time.clone()).or_insert(all.timeline.len());
                match all.timeline.get_mut(position) {
                    Some(known) => {
                        known.edges += step.edges;
                        known.edges_in_blocks += step.edges_in_blocks;
                    }
                    None => all.timeline.push(step),
                }
            }
        }
        rank(&mut all.blocks);
        all.repeated_pairs.sort_by_key(|pair| Reverse(pair.rows - pair.edges()));
        all.repeated_pairs.truncate(REPEATED_PAIRS);
        if follow_order {
            all.timeline.sort_by(in_order);
        }
        all
    }
}

fn rank<Label>(blocks: &mut [NearBiclique<Label>]) {
    blocks.sort_by(|a, b| b.saving.total_cmp(&a.saving));
}

/// What the cells of one block are.
#[derive(Default)]
struct CellCounts {
    missing: Vec<[u32; 3]>,
    /// Among the cells that no other block has, the edges less the missing ones.
    edges_spared: i64,
}

fn count_cells(graph: &Graph, summary: &Summary) -> Vec<CellCounts> {
    // A cell's slot is its position in the edges followed by the missing cells.
    let edge_count = graph.edges.len();
    let slots_of = |block: &Block| -> Vec<u32> {
        let slot_of = |(place, cell): (Option<usize>, Edge)| {
            place.unwrap_or_else(|| edge_count + summary.missing.partition_point(|&it| it < cell))
                as u32
        };
        graph.places(block).zip(block.cells()).map(slot_of).collect()
    };
    let slots: Vec<_> = summary.blocks.iter().map(slots_of).collect();
    let mut holder_counts = vec![0u8; edge_count + summary.missing.len()];
    for &slot in slots.iter().flatten() {
        holder_counts[slot as usize] = holder_counts[slot as usize].saturating_add(1);
    }
    let counts_of = |(block, slots): (&Block, &Vec<u32>)| {
        let (sources, targets) = (block.sources.len(), block.targets.len());
        let mut counts = CellCounts::default();
        for (cell, &slot) in slots.iter().enumerate() {
            let is_edge = (slot as usize) < edge_count;
            if !is_edge {
                let positions =
                    [cell / targets % sources, cell % targets, cell / targets / sources];
                counts.missing.push(positions.map(|position| position as u32));
            }
            if holder_counts[slot as usize] == 1 {
                counts.edges_spared += if is_edge { 1 } else { -1 };
            }
        }
        counts
    };
    summary.blocks.iter().zip(&slots).map(counts_of).collect()
}
