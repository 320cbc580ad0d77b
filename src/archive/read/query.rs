//! What a query asks for, and the rows that it gives.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;
use std::path::PathBuf;

use super::network::{Network, address_of};
use crate::time::{TimeFormat, TimeQuery};

/// Which rows to give. What is not set does not restrict them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Query {
    /// The earliest time. Numbers and dates compare by value, snapshot names in natural order.
    pub from: Option<String>,
    /// The latest time. A bound covers all that it names, so a day includes its evening.
    pub to: Option<String>,
    /// The label of the source, as written.
    pub source: Option<String>,
    /// The label of the target, as written.
    pub target: Option<String>,
    /// The layout of the times, where neither they nor the archive tell.
    pub time_format: Option<TimeFormat>,
    /// More labels that the source may have.
    pub sources: Vec<String>,
    /// More labels that the target may have.
    pub targets: Vec<String>,
    /// Labels of which the source or the target must have one.
    pub nodes: Vec<String>,
    /// Only the rows of the snapshot with this name or time.
    pub snapshot: Option<PathBuf>,
    /// What [`Row::values`] holds: fields by their names in the header, or by their numbers from 1.
    ///
    /// For a [`table::Reader`](crate::table::Reader), names in the schema, or none for all.
    pub columns: Vec<String>,
    /// Only the rows in these chunks, counted from 0. See [`partitions`](super::ArchiveReader::partitions).
    pub chunks: Option<Range<u64>>,
    /// Networks whose addresses count as [`sources`](Self::sources).
    pub source_networks: Vec<Network>,
    /// Networks whose addresses count as [`targets`](Self::targets).
    pub target_networks: Vec<Network>,
    /// Networks whose addresses count as [`nodes`](Self::nodes).
    pub networks: Vec<Network>,
}

/// The end of an edge that some nodes are asked for at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::archive) enum End {
    Source,
    Target,
    Either,
}

impl End {
    pub const ALL: [Self; 3] = [Self::Source, Self::Target, Self::Either];
}

/// The nodes that a query asks for at one end.
#[derive(Clone, Default)]
pub(in crate::archive) struct NodeChoice {
    pub labels: HashSet<String>,
    pub networks: Vec<Network>,
}

impl NodeChoice {
    pub fn has(&self, label: &str) -> bool {
        let is_in_network = |address| self.networks.iter().any(|network| network.has(address));
        self.labels.contains(label)
            || !self.networks.is_empty() && address_of(label).is_some_and(is_in_network)
    }
}

impl Query {
    pub(super) fn range(&self) -> Option<TimeQuery> {
        let Self { from, to, time_format, .. } = self;
        (from.is_some() || to.is_some())
            .then(|| TimeQuery::new(from.as_deref(), to.as_deref(), time_format.clone()))
    }

    /// The labels and the networks at `end`. None if any node will do there.
    fn named_at(&self, end: End) -> Option<(impl Iterator<Item = &String>, &[Network])> {
        let (first, more, networks) = match end {
            End::Source => (&self.source, &self.sources, &self.source_networks),
            End::Target => (&self.target, &self.targets, &self.target_networks),
            End::Either => (&None, &self.nodes, &self.networks),
        };
        (first.is_some() || !more.is_empty() || !networks.is_empty())
            .then(|| (first.iter().chain(more), &networks[..]))
    }

    /// None if any node will do there.
    pub(in crate::archive) fn nodes_at(&self, end: End) -> Option<NodeChoice> {
        let (labels, networks) = self.named_at(end)?;
        Some(NodeChoice { labels: labels.cloned().collect(), networks: networks.to_vec() })
    }

    /// Adds to the nodes at `end`.
    pub(in crate::archive) fn choose(&mut self, end: End, choice: NodeChoice) {
        let (labels, networks) = match end {
            End::Source => (&mut self.sources, &mut self.source_networks),
            End::Target => (&mut self.targets, &mut self.target_networks),
            End::Either => (&mut self.nodes, &mut self.networks),
        };
        labels.extend(choice.labels);
        networks.extend(choice.networks);
    }

    /// The same times and snapshots, for all nodes.
    pub(in crate::archive) fn for_all_nodes(&self) -> Self {
        let Self { from, to, time_format, snapshot, chunks, .. } = self.clone();
        Self { from, to, time_format, snapshot, chunks, ..Self::default() }
    }

    /// Whether it names nodes or networks, so that an [index](super::ArchiveReader::use_index) can narrow it.
    pub fn chooses_nodes(&self) -> bool {
        End::ALL.into_iter().any(|end| self.named_at(end).is_some())
    }
}

/// One stored row, with its labels unquoted and in UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The node that the edge leaves.
    pub source: &'a str,
    /// The node that it enters.
    pub target: &'a str,
    /// Empty in a static graph.
    pub time: &'a str,
    /// One for each of [`Query::columns`]; empty where the row's file lacks that column.
    pub values: &'a [Cow<'a, str>],
}
