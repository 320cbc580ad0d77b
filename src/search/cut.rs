//! Cut: objects of one axis that share their lowest edge under a random order form a partition.

use std::ops::Range;

use bitvec::prelude::*;
use rand::Rng;
use rayon::prelude::*;

use super::cost::{Prices, Saving};
use super::members::{Point, other_axes, point_of};
use crate::graph::{Axis, Graph, stable_sort_by_id};

/// Cuts of fewer edges are not worth a second thread.
const EDGES_PER_JOB: usize = 1 << 14;

/// An edge as one of its objects sees it.
#[derive(Clone, Copy)]
struct SliceEdge {
    /// The ids on the other two axes.
    others: [u32; 2],
    index: u32,
}

/// The untaken edges of one object.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    /// Equal within a partition.
    signature: u64,
    id: u32,
    start: u32,
    pub edge_count: u32,
    /// The prices of its edges together.
    pub price: Saving,
    /// What its best block saved when it was last a partition of its own.
    pub best_saving: Option<Saving>,
}

/// The untaken edges, grouped by their object on one axis.
pub(super) struct Slices {
    axis: usize,
    entries: Vec<SliceEdge>,
    slices: Vec<Slice>,
    /// The ids that have lost edges since the last cut.
    stale: BitVec,
}

impl Slices {
    pub fn new(graph: &Graph, axis: Axis, prices: &Prices) -> Self {
        let id_count = graph.shape.on(axis);
        let id_of = |&index: &u32| graph.edges[index as usize].on(axis);
        let indices: Vec<u32> = (0..graph.edges.len() as u32).collect();
        let indices = stable_sort_by_id(&indices, id_count, id_of);
        let other_axes = other_axes(axis.index());
        let (mut entries, mut slices) = (Vec::with_capacity(indices.len()), Vec::<Slice>::new());
        for (index, start) in indices.into_iter().zip(0..) {
            let point = point_of(graph.edges[index as usize]);
            let (id, price) = (point[axis.index()], prices.edge(index));
            entries.push(SliceEdge { others: other_axes.map(|other| point[other]), index });
            match slices.last_mut() {
                Some(slice) if slice.id == id => {
                    slice.edge_count += 1;
                    slice.price += price;
                }
                _ => slices.push(Slice {
                    signature: 0,
                    id,
                    start,
                    edge_count: 1,
                    price,
                    best_saving: None,
                }),
            }
        }
        Self { axis: axis.index(), entries, slices, stale: bitvec![0; id_count as usize] }
    }

    /// Notes that edges of these objects were taken.
    pub fn mark_stale(&mut self, ids: &[u32]) {
        ids.iter().for_each(|&id| self.stale.set(id as usize, true));
    }

    /// Partitions the objects afresh, leaving out the edges that are `taken`.
    pub fn cut(&mut self, taken: &[bool], prices: &Prices, random: &mut impl Rng) {
        self.forget(taken, prices);
        let orders = [RandomOrder::new(random), RandomOrder::new(random)];
        let edge_count: usize = self.slices.iter().map(|slice| slice.edge_count as usize).sum();
        let slices_per_job = self.slices.len() / (edge_count / EDGES_PER_JOB + 1) + 1;
        let entries = &self.entries;
        self.slices.par_iter_mut().with_min_len(slices_per_job).for_each(|slice| {
            let rank = |entry: &SliceEdge| {
                let [next, other] = entry.others;
                u64::from(orders[0].rank(next)) << 32 | u64::from(orders[1].rank(other))
            };
            slice.signature = entries[slice.span()].iter().map(rank).min().unwrap_or(0);
        });
        self.slices.sort_unstable_by_key(|slice| (slice.signature, slice.id));
    }

    fn forget(&mut self, taken: &[bool], prices: &Prices) {
        self.slices.retain_mut(|slice| {
            if self.stale.replace(slice.id as usize, false) {
                let entries = &mut self.entries[slice.span()];
                (slice.edge_count, slice.price) = (0, 0);
                for position in 0..entries.len() {
                    let entry = entries[position];
                    if !taken[entry.index as usize] {
                        entries[slice.edge_count as usize] = entry;
                        slice.edge_count += 1;
                        slice.price += prices.edge(entry.index);
                    }
                }
            }
            slice.edge_count > 0
        });
    }

    /// The partitions of the last cut, each with the span that names it.
    pub fn partitions(&self) -> impl Iterator<Item = (Range<usize>, &[Slice])> {
        let mut end = 0;
        self.slices.chunk_by(|a, b| a.signature == b.signature).map(move |partition| {
            end += partition.len();
            (end - partition.len()..end, partition)
        })
    }

    pub fn note_best_saving(&mut self, partition: Range<usize>, saving: Saving) {
        if let [slice] = &mut self.slices[partition] {
            slice.best_saving = Some(saving);
        }
    }

    /// The edges of a partition, each with its index in the graph.
    pub fn edges(&self, partition: Range<usize>) -> impl Iterator<Item = (Point, u32)> {
        self.slices[partition].iter().flat_map(move |slice| {
            self.entries[slice.span()].iter().map(
                move |&SliceEdge { others: [next, other], index }| {
                    let id = slice.id;
                    ([[id, next, other], [other, id, next], [next, other, id]][self.axis], index)
                },
            )
        })
    }
}

impl Slice {
    fn span(&self) -> Range<usize> {
        self.start as usize..(self.start + self.edge_count) as usize
    }
}

/// A random permutation of the 32-bit ids.
struct RandomOrder {
    mask: u32,
    odd_factor: u32,
}

impl RandomOrder {
    fn new(random: &mut impl Rng) -> Self {
        Self { mask: random.next_u32(), odd_factor: random.next_u32() | 1 }
    }

    #[inline]
    fn rank(&self, id: u32) -> u32 {
        (id ^ self.mask).wrapping_mul(self.odd_factor)
    }
}
