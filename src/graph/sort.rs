//! Counting sorts over dense ids.

use super::{Axis, Edge, Shape};

/// Sorts `items` by an id below `id_count`, keeping the order of equal ones.
pub(crate) fn stable_sort_by_id<T: Copy>(
    items: &[T],
    id_count: u32,
    id_of: impl Fn(&T) -> u32,
) -> Vec<T> {
    let mut next_slot = vec![0u32; id_count as usize + 1];
    for item in items {
        next_slot[id_of(item) as usize + 1] += 1;
    }
    for id in 1..next_slot.len() {
        next_slot[id] += next_slot[id - 1];
    }
    let mut sorted = items.to_vec();
    for item in items {
        let slot = &mut next_slot[id_of(item) as usize];
        sorted[*slot as usize] = *item;
        *slot += 1;
    }
    sorted
}

/// Sorts by time, source and target, in linear time.
pub(crate) fn sort_edges(edges: &mut Vec<Edge>, shape: Shape) {
    if edges.is_sorted() {
        return;
    }
    for axis in [Axis::Target, Axis::Source, Axis::Time] {
        if shape.on(axis) > 1 {
            *edges = stable_sort_by_id(edges, shape.on(axis), |edge| edge.on(axis));
        }
    }
}
