//! Covers what CutNPeel left with single fibres, the most rewarding first.

use super::cost::Saving;
use super::cover::Cover;
use super::fibres::{Cell, FibreEdge};

/// Fibres are ranked by the leading three bits of their saving.
const RANK_COUNT: usize = 4 * Saving::BITS as usize;

pub(super) fn cover_with_fibres(cover: &mut Cover) {
    let index = cover.index;
    let mut ranks = vec![Vec::new(); RANK_COUNT];
    for (axis, fibres) in index.0.iter().enumerate() {
        for fibre in 0..fibres.count() {
            if let Some(rank) = rank(cover, axis, fibres.get(fibre)) {
                ranks[rank].push((axis, fibre));
            }
        }
    }
    let mut cells = Vec::new();
    while let Some(fibres) = ranks.pop() {
        for (axis, fibre) in fibres {
            let entries = index.0[axis].get(fibre);
            match rank(cover, axis, entries) {
                None => {}
                // Others took some of its edges, so it waits for its new turn.
                Some(rank) if rank < ranks.len() => ranks[rank].push((axis, fibre)),
                Some(_) => {
                    let mut members = Default::default();
                    let wanted = entries.iter().filter(|entry| margin(cover, axis, entry) > 0);
                    Cell::list_fibre(cover.graph, axis, wanted, &mut members, &mut cells);
                    cover.add(members, &cells);
                }
            }
        }
    }
}

#[inline]
fn margin(cover: &Cover, axis: usize, entry: &FibreEdge) -> Saving {
    let is_free = cover.holders[entry.index as usize].count == 0;
    Saving::from(is_free) * (cover.prices.edge(entry.index) - cover.prices.object[axis]).max(0)
}

/// `None` if no block of the fibre's free edges saves anything.
#[inline]
fn rank(cover: &Cover, axis: usize, entries: &[FibreEdge]) -> Option<usize> {
    let prices = cover.prices;
    if (entries.len() as u64) < prices.min_edges.max(2) {
        return None;
    }
    let margins: Saving = entries.iter().map(|entry| margin(cover, axis, entry)).sum();
    let saving = margins + prices.object[axis] - prices.description([1; 3]);
    (saving > 0).then(|| {
        let shift = saving.ilog2().saturating_sub(2);
        4 * shift as usize + (saving >> shift) as usize
    })
}
