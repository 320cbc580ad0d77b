//! One archive or index among those that are asked.

use std::collections::{BTreeSet, HashSet};

use super::pairs::NumberedPairs;
use crate::archive::indexing::ChosenNodes;
use crate::archive::read::MatchingRows;
use crate::archive::{ArchiveReader, Error, Query, Result};
use crate::chunk::{SectionKind, decode_labels_only};
use crate::graph::NodeId;
use crate::index::{Graph, IndexError, Window};
use crate::input::OptionError;
use crate::sheet::Reading;
use crate::time::{DayEvidence, DayOrder, TimeScale};

#[derive(Clone, Copy, Debug)]
pub(super) enum Member<'a> {
    Archive(&'a ArchiveReader),
    Index(&'a Graph),
}

/// How a member answers one query.
pub(super) enum Way<'a> {
    Scan(&'a ArchiveReader),
    Index(&'a Graph, Window),
    /// The query admits no chunk.
    Nothing,
}

impl<'a> Member<'a> {
    pub fn way_of(self, query: &Query) -> Result<Way<'a>> {
        if query.chunks.as_ref().is_some_and(|chunks| chunks.is_empty()) {
            return Ok(Way::Nothing);
        }
        let archive = match self {
            Self::Index(index) => return Ok(Way::Index(index, window_of(query, index)?)),
            Self::Archive(archive) => archive,
        };
        let Some(index) = archive.index.as_ref().filter(|it| it.info().time_bucket.is_none())
        else {
            return Ok(Way::Scan(archive));
        };
        // A scan can leave out the times that cannot be placed, and learn their order from other archives.
        match window_of(query, index).and_then(|it| Ok(index.check_time_order().map(|_| it)?)) {
            Err(Error::Options(_) | Error::Index(IndexError::Time(_))) => Ok(Way::Scan(archive)),
            window => Ok(Way::Index(index, window?)),
        }
    }

    /// A pair may come several times. `day_order` counts where a chunk does not tell.
    pub fn pairs(
        self,
        query: &Query,
        day_order: Option<DayOrder>,
        mut visit: impl FnMut(NumberedPairs),
    ) -> Result<()> {
        match self.way_of(query)? {
            Way::Nothing => Ok(()),
            Way::Index(index, window) => {
                Ok(NumberedPairs::of_index(index, query, window).map(visit)?)
            }
            Way::Scan(archive) => {
                let given = TimeScale { format: query.time_format.clone(), day_order };
                let view = move |matches| NumberedPairs::of_rows(&matches, &given);
                archive.scan_edges(query, archive.resources.clone(), view, |pairs| {
                    visit(pairs);
                    Ok(())
                })
            }
        }
    }

    /// Adds both ends of the rows of `query` to `found`.
    pub fn add_nodes(self, query: &Query, found: &mut BTreeSet<String>) -> Result<()> {
        match self.way_of(query)? {
            Way::Nothing => Ok(()),
            Way::Index(index, window) => {
                let mut ids = BTreeSet::<NodeId>::new();
                ChosenNodes::of(query, index)?.for_each_pair(window, |ends, _| ids.extend(ends))?;
                found.extend(index.labels(&Vec::from_iter(ids))?);
                Ok(())
            }
            Way::Scan(archive) => {
                archive.scan_edges(query, archive.resources.clone(), nodes_of, |it| {
                    found.extend(it);
                    Ok(())
                })
            }
        }
    }

    /// Takes its nodes out of `labels`.
    pub fn remove_nodes(self, labels: &mut BTreeSet<String>) -> Result<()> {
        match self {
            Self::Index(index) | Self::Archive(ArchiveReader { index: Some(index), .. }) => {
                for label in std::mem::take(labels) {
                    labels.extend(index.find(&label)?.is_none().then_some(label));
                }
                Ok(())
            }
            Self::Archive(archive) => remove_stored_nodes(archive, labels),
        }
    }

    /// Learns from all its times whether days or months come first.
    pub fn observe_times(self, evidence: &mut DayEvidence) -> Result<()> {
        match self {
            Self::Index(index) => Ok(index.for_each_time_label(|label| evidence.observe(label))?),
            Self::Archive(archive) => archive.observe_times(evidence),
        }
    }
}

fn window_of(query: &Query, index: &Graph) -> Result<Window> {
    let refuse = |expected, found: &str| OptionError::Malformed { expected, found: found.into() };
    if query.snapshot.is_some() || query.chunks.is_some() {
        return Err(
            refuse("an archive, since an index has no snapshots or chunks", "an index").into()
        );
    }
    match query.time_format.as_ref().filter(|&format| index.time_format() != Some(format)) {
        Some(other) => {
            Err(refuse("the time format that the index was built with", other.as_str()).into())
        }
        None => Ok(index.window(query.from.as_deref(), query.to.as_deref())?),
    }
}

fn nodes_of(matches: MatchingRows) -> Result<Vec<String>> {
    let sheet = &matches.decoded.sheet;
    let ids: HashSet<NodeId> =
        matches.edges().iter().flat_map(|it| [it.source, it.target]).collect();
    let label = |id: NodeId| sheet.reading.to_utf8(sheet.table.nodes.get(id.index())).into_owned();
    Ok(ids.into_iter().map(label).collect())
}

/// A chunk that holds its own rows lists its nodes. Differences must be replayed.
fn remove_stored_nodes(archive: &ArchiveReader, labels: &mut BTreeSet<String>) -> Result<()> {
    let mut has_differences = false;
    for located in &archive.layout.chunks {
        archive.resources.check_cancel()?;
        if labels.is_empty() {
            return Ok(());
        }
        let record = archive.load(located);
        if record.holds_differences() {
            has_differences = true;
            continue;
        }
        let sections = record.chunk()?.sections;
        let stored = Reading::from_sections(&sections)
            .and_then(|it| Ok((it, decode_labels_only(&sections, SectionKind::NodeLabels)?)));
        let (reading, nodes) = stored.map_err(|fault| record.place.error(fault))?;
        for label in nodes.iter() {
            labels.remove(&*reading.to_utf8(label));
        }
    }
    if has_differences && !labels.is_empty() {
        let query = Query { nodes: labels.iter().cloned().collect(), ..Query::default() };
        archive.scan_edges(&query, archive.resources.without_progress(), nodes_of, |found| {
            found.iter().for_each(|label| drop(labels.take(label)));
            Ok(())
        })?;
    }
    Ok(())
}
