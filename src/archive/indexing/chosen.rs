//! The edges of a query in an index.

use std::collections::HashSet;

use crate::archive::Query;
use crate::archive::read::{End, NodeChoice};
use crate::graph::NodeId;
use crate::index::{Answers, Graph, IndexError, TimedEdge, Window};

/// The nodes of a query under the ids of an index.
pub(in crate::archive) struct ChosenNodes<'a> {
    index: &'a Graph,
    /// By their end; none for any.
    ids: [Option<HashSet<NodeId>>; 3],
}

impl<'a> ChosenNodes<'a> {
    pub fn of(query: &Query, index: &'a Graph) -> Result<Self, IndexError> {
        let [sources, targets, ends] =
            End::ALL.map(|end| query.nodes_at(end).map(|it| ids_of(&it, index)).transpose());
        Ok(Self { index, ids: [sources?, targets?, ends?] })
    }

    fn has(&self, end: End, node: NodeId) -> bool {
        self.ids[end as usize].as_ref().is_none_or(|ids| ids.contains(&node))
    }

    /// Calls `visit` once for each pair that the query admits within `window`, with its edges by time.
    pub fn for_each_pair(
        &self,
        window: Window,
        mut visit: impl FnMut([NodeId; 2], &[TimedEdge]),
    ) -> Result<(), IndexError> {
        let admits = |[source, target]: [NodeId; 2]| {
            self.has(End::Source, source)
                && self.has(End::Target, target)
                && (self.has(End::Either, source) || self.has(End::Either, target))
        };
        // The end with the fewest nodes has the fewest lists to read.
        let counted = End::ALL.into_iter().zip(&self.ids);
        let start =
            counted.filter_map(|(end, ids)| Some((end, ids.as_ref()?))).min_by_key(|it| it.1.len());
        let (end, mut nodes) = match start {
            Some((end, ids)) => (end, Vec::from_iter(ids.iter().copied())),
            None => (End::Source, (0..self.index.num_nodes()).map(NodeId).collect()),
        };
        nodes.sort_unstable();
        let mut answers = Answers::default();
        let same_neighbour = |one: &TimedEdge, next: &TimedEdge| one.neighbour == next.neighbour;
        for node in nodes {
            if end != End::Target {
                self.index.out_edges(&[node], &[window], &mut answers)?;
                let pairs = answers
                    .found()
                    .chunk_by(same_neighbour)
                    .map(|it| ([node, it[0].neighbour], it));
                pairs
                    .filter(|(ends, _)| admits(*ends))
                    .for_each(|(ends, edges)| visit(ends, edges));
            }
            if end != End::Source {
                self.index.in_edges(&[node], &[window], &mut answers)?;
                let pairs = answers
                    .found()
                    .chunk_by(same_neighbour)
                    .map(|it| ([it[0].neighbour, node], it));
                // A pair of two such nodes is found from its source.
                let is_new = |source| end == End::Target || !self.has(End::Either, source);
                let pairs = pairs.filter(|(ends, _)| admits(*ends) && is_new(ends[0]));
                pairs.for_each(|(ends, edges)| visit(ends, edges));
            }
        }
        self.index.check_length()
    }
}

fn ids_of(choice: &NodeChoice, index: &Graph) -> Result<HashSet<NodeId>, IndexError> {
    if choice.networks.is_empty() {
        return choice.labels.iter().filter_map(|label| index.find(label).transpose()).collect();
    }
    let (mut all, mut ids) = ((0..).map(NodeId), HashSet::new());
    index.for_each_node_label(|label| {
        ids.extend(all.next().filter(|_| str::from_utf8(label).is_ok_and(|it| choice.has(it))));
    })?;
    Ok(ids)
}
