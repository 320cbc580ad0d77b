//! The parts of an archive in which its index finds an edge of a query's nodes.

use std::collections::HashSet;

use crate::archive::container::PartId;
use crate::archive::loader::{IndexedPart, Provenance};
use crate::archive::{ArchiveReader, Query, Result};
use crate::graph::{Axis, NodeId};
use crate::index::{Answers, Graph, IndexError, Window};

impl ArchiveReader {
    /// Lets queries with nodes skip the chunks and snapshots in which `index` has no edge of those. They
    /// give the same rows. None ends the use of one.
    ///
    /// This fails with [`IndexError::Stale`] unless the index is of the archive as it is now. A query that
    /// finds it damaged fails with [`Error::Index`](crate::Error::Index) before it gives any row.
    pub fn use_index(&mut self, index: Option<Graph>) -> Result<()> {
        self.index = None;
        if let Some(index) = index {
            if Provenance::of(&index)?.identity != self.layout.identity() {
                return Err(IndexError::Stale.into());
            }
            self.index = Some(index);
        }
        Ok(())
    }

    /// None if any part may have rows of `query`. A chunk of an unnamed file is its first part.
    pub(in crate::archive) fn parts_with_nodes(
        &self,
        query: &Query,
    ) -> Result<Option<HashSet<PartId>>> {
        let labels = query.labels();
        let Some(index) = self.index.as_ref().filter(|_| labels.iter().any(|it| !it.is_empty()))
        else {
            return Ok(None);
        };
        // Times that cannot be compared are reported by the parts that have them, with a match or without.
        if query.from.is_some() || query.to.is_some() {
            match index.window(query.from.as_deref(), query.to.as_deref()) {
                Err(IndexError::Time(_)) => return Ok(None),
                _ if query.time_format.is_some() => return Ok(None),
                window => window.map(drop)?,
            }
        }
        let find_all = |labels: &HashSet<&str>| -> Result<_, IndexError> {
            let ids = labels.iter().filter_map(|label| index.find(label).transpose());
            (!labels.is_empty()).then(|| ids.collect::<Result<HashSet<NodeId>, _>>()).transpose()
        };
        let [sources, targets, ends] =
            [find_all(&labels[0])?, find_all(&labels[1])?, find_all(&labels[2])?];
        let has = |nodes: &Option<HashSet<NodeId>>, node| {
            nodes.as_ref().is_none_or(|it| it.contains(&node))
        };
        let admits = |source, target| {
            has(&sources, source)
                && has(&targets, target)
                && (has(&ends, source) || has(&ends, target))
        };
        let starts = match (&sources, &targets) {
            (Some(_), _) => [&sources, &None],
            (_, Some(_)) => [&None, &targets],
            _ => [&ends, &ends],
        };

        let (mut unmatched, mut matched) = (Provenance::of(index)?.parts, HashSet::new());
        let (mut answers, mut edges) = (Answers::default(), Vec::new());
        for (near, nodes) in starts.into_iter().enumerate() {
            let ask = if near == Axis::Source.index() { Graph::out_edges } else { Graph::in_edges };
            for &node in nodes.iter().flatten() {
                ask(index, &[node], &[Window::ALL], &mut answers)?;
                let is_admitted = |other| {
                    if near == Axis::Source.index() {
                        admits(node, other)
                    } else {
                        admits(other, node)
                    }
                };
                let admitted = answers.found().iter().filter(|edge| is_admitted(edge.neighbour));
                edges.clear();
                edges.extend(admitted.map(|edge| (edge.time.0, edge.neighbour.0)));
                edges.sort_unstable();
                let has_match = |part: &mut IndexedPart| {
                    let [earliest, latest] = part.bounds.0[Axis::Time.index()];
                    let from_earliest = &edges[edges.partition_point(|edge| edge.0 < earliest)..];
                    let mut within = from_earliest.iter().take_while(|edge| edge.0 <= latest);
                    part.bounds.admits(near, node.0)
                        && within.any(|edge| part.bounds.admits(1 - near, edge.1))
                };
                matched.extend(unmatched.extract_if(.., has_match).map(|part| part.id));
            }
        }
        index.check_length()?;
        Ok(Some(matched))
    }
}
