//! The parts of an archive in which its index finds an edge of a query's nodes.

use std::collections::HashSet;

use super::ChosenNodes;
use crate::archive::container::PartId;
use crate::archive::loader::{IndexedPart, Provenance};
use crate::archive::{ArchiveReader, Query, Result};
use crate::graph::Axis;
use crate::index::{Graph, IndexError, Window};

impl ArchiveReader {
    /// Lets queries with nodes skip the chunks and snapshots in which `index` has no edge of those, and
    /// [`Archives`](crate::Archives) answer from it alone. The answers stay the same. None ends the use of one.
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
        let Some(index) = self.index.as_ref().filter(|_| query.chooses_nodes()) else {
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
        let (mut unmatched, mut matched) = (Provenance::of(index)?.parts, HashSet::new());
        ChosenNodes::of(query, index)?.for_each_pair(Window::ALL, |[source, target], edges| {
            let has_match = |IndexedPart { bounds, .. }: &mut IndexedPart| {
                let [earliest, latest] = bounds.0[Axis::Time.index()];
                let first = || edges.get(edges.partition_point(|edge| edge.time.0 < earliest));
                bounds.admits(Axis::Source.index(), source.0)
                    && bounds.admits(Axis::Target.index(), target.0)
                    && first().is_some_and(|edge| edge.time.0 <= latest)
            };
            matched.extend(unmatched.extract_if(.., has_match).map(|part| part.id));
        })?;
        Ok(Some(matched))
    }
}
