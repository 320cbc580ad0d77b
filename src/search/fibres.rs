//! Fibres: the edges that agree on two axes. They answer which cells of a block are edges.

use std::ops::Range;

use super::members::{Members, Point, other_axes, point_of};
use crate::graph::{Axis, Graph, stable_sort_by_id};

/// An edge within a fibre.
#[derive(Clone, Copy)]
pub(super) struct FibreEdge {
    /// Its id on the axis that the fibre runs along.
    pub id: u32,
    /// Its index in the graph.
    pub index: u32,
}

/// All fibres that run along one axis, sorted by their ids on the two others.
pub(super) struct Fibres {
    /// For each id of the next axis, its first fibre; and then the number of fibres.
    first: Vec<u32>,
    /// For each fibre, its id on the last axis.
    keys: Vec<u32>,
    /// For each fibre, its first entry; and then the number of entries.
    starts: Vec<u32>,
    entries: Vec<FibreEdge>,
}

impl Fibres {
    /// `edges` are sorted by the next axis, the last axis, and `axis`.
    fn new(graph: &Graph, axis: usize, edges: &[(Point, u32)]) -> Self {
        let [next, last] = other_axes(axis);
        let mut fibres = Self {
            first: Vec::new(),
            keys: Vec::new(),
            starts: Vec::new(),
            entries: edges
                .iter()
                .map(|&(point, index)| FibreEdge { id: point[axis], index })
                .collect(),
        };
        let mut start = 0;
        for fibre in edges.chunk_by(|a, b| (a.0[next], a.0[last]) == (b.0[next], b.0[last])) {
            let (point, _) = fibre[0];
            fibres.first.resize(point[next] as usize + 1, fibres.keys.len() as u32);
            fibres.keys.push(point[last]);
            fibres.starts.push(start);
            start += fibre.len() as u32;
        }
        fibres.first.resize(graph.shape.on(Axis::ALL[next]) as usize + 1, fibres.keys.len() as u32);
        fibres.starts.push(start);
        fibres
    }

    pub fn count(&self) -> u32 {
        self.keys.len() as u32
    }

    #[inline]
    pub fn get(&self, fibre: u32) -> &[FibreEdge] {
        &self.entries[span(&self.starts, fibre)]
    }

    /// Visits the fibres that cross `next_ids` x `last_ids`, with the positions of their ids there.
    #[inline]
    pub fn visit_crossing(
        &self,
        [next_ids, last_ids]: [&[u32]; 2],
        mut visit: impl FnMut(u32, [usize; 2]),
    ) {
        for (next_position, &next_id) in next_ids.iter().enumerate() {
            let fibres = span(&self.first, next_id);
            let first = fibres.start;
            intersect(
                last_ids,
                &self.keys[fibres],
                |&key| key,
                |last_position, offset| {
                    visit((first + offset) as u32, [next_position, last_position]);
                },
            );
        }
    }
}

#[inline]
fn span(bounds: &[u32], position: u32) -> Range<usize> {
    bounds[position as usize] as usize..bounds[position as usize + 1] as usize
}

/// Visits the positions at which two ascending lists agree, in time near the shorter one's length.
#[inline]
fn intersect<T>(
    ids: &[u32],
    items: &[T],
    id_of: impl Fn(&T) -> u32,
    mut visit: impl FnMut(usize, usize),
) {
    let (mut position, mut offset) = (0, 0);
    while let (Some(&id), Some(item)) = (ids.get(position), items.get(offset)) {
        let found = id_of(item);
        if found == id {
            visit(position, offset);
            position += 1;
            offset += 1;
        } else if found < id {
            offset += 1 + skip_while(&items[offset + 1..], |item| id_of(item) < id);
        } else {
            position += 1 + skip_while(&ids[position + 1..], |&id| id < found);
        }
    }
}

/// `partition_point`, but quick when the answer is 0.
#[inline]
fn skip_while<T>(items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    if items.first().is_some_and(&is_before) { items.partition_point(is_before) } else { 0 }
}

/// An edge within a block.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// Its index in the graph.
    pub index: u32,
    /// Where its ids are in the block's members.
    pub positions: [u32; 3],
}

impl Cell {
    /// Makes `members` the block of just these entries of one fibre, and `cells` its edges.
    pub fn list_fibre<'a>(
        graph: &Graph,
        axis: usize,
        entries: impl Iterator<Item = &'a FibreEdge>,
        members: &mut Members,
        cells: &mut Vec<Self>,
    ) {
        cells.clear();
        members.0.iter_mut().for_each(Vec::clear);
        for entry in entries {
            let mut positions = [0; 3];
            positions[axis] = cells.len() as u32;
            cells.push(Self { index: entry.index, positions });
            members.0[axis].push(entry.id);
        }
        if let Some(cell) = cells.first() {
            let point = point_of(graph.edges[cell.index as usize]);
            other_axes(axis).into_iter().for_each(|other| members.0[other].push(point[other]));
        }
    }
}

/// The fibres of a graph along each axis.
pub(super) struct FibreIndex(pub [Fibres; 3]);

impl FibreIndex {
    pub fn new(graph: &Graph) -> Self {
        let sorted_by = |axis: Axis, edges: &[(Point, u32)]| {
            stable_sort_by_id(edges, graph.shape.on(axis), |(point, _)| point[axis.index()])
        };
        // Each stable sort turns the order of one axis' fibres into that of the axis before it.
        let edges: Vec<_> = graph.edges.iter().copied().map(point_of).zip(0..).collect();
        let (along_targets, edges) = rayon::join(
            || Fibres::new(graph, Axis::Target.index(), &edges),
            || sorted_by(Axis::Target, &edges),
        );
        let (along_sources, along_times) = rayon::join(
            || Fibres::new(graph, Axis::Source.index(), &edges),
            || Fibres::new(graph, Axis::Time.index(), &sorted_by(Axis::Source, &edges)),
        );
        Self([along_sources, along_targets, along_times])
    }

    /// Replaces `cells` by the edges within `ids`, which are ascending on each axis.
    pub fn list_edges(&self, ids: [&[u32]; 3], cells: &mut Vec<Cell>) {
        cells.clear();
        let axis = (0..3).max_by_key(|&axis| ids[axis].len()).unwrap_or(0);
        let fibres = &self.0[axis];
        fibres.visit_crossing(other_axes(axis).map(|other| ids[other]), |fibre, [next, last]| {
            let entries = fibres.get(fibre);
            let (next, last) = (next as u32, last as u32);
            intersect(
                ids[axis],
                entries,
                |entry| entry.id,
                |own, offset| {
                    let own = own as u32;
                    let positions = match axis {
                        0 => [own, next, last],
                        1 => [last, own, next],
                        _ => [next, last, own],
                    };
                    cells.push(Cell { index: entries[offset].index, positions });
                },
            );
        });
    }

    pub fn list_block(&self, members: &Members, cells: &mut Vec<Cell>) {
        self.list_edges(members.0.each_ref().map(Vec::as_slice), cells);
    }
}
