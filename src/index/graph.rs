//! An open index, and its queries.

use std::fmt;
use std::fs::File;
use std::ops::Range;
use std::path::Path;

use super::buffer::NodeBuffer;
use super::header::{Header, REGION_COUNT, RegionKind};
use super::labels::StoredLabels;
use super::lists::{Limits, Lists};
use super::pages::{Pages, Storage};
use super::query::Cursor;
use super::region::{Reader, Region};
use super::time_sets::TimeSets;
use super::window::TimeValues;
use super::{Answers, Direction, IndexError, NodeQuery, TimedEdge, Window};
use crate::codec::labels;
use crate::graph::warm::WARM_BLOCK;
use crate::graph::{NodeId, TimeId, excerpt};
use crate::model::{Corrupt, with_best_instructions};
use crate::time::TimeFormat;

/// The most neighbours that room is made for before they are found.
const MOST_RESERVED: u64 = 1 << 24;

type Result<T, E = IndexError> = std::result::Result<T, E>;

/// A dynamic graph in an index, mapped into memory and queried in place.
///
/// Nodes are numbered from 0 in the order of their labels, numbers by value, and times likewise. A query
/// takes a batch of nodes, and either one [`Window`] for all of them or one for each.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("calls.cgzi");
/// # let mut archive = Vec::new();
/// cgz::compress(&b"ada bob 1\nada cy 5\nbob cy 7\n"[..], &mut archive, &Default::default())?;
/// let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
/// reader.write_index(std::fs::File::create(&path)?, &Default::default(), None)?;
///
/// let graph = cgz::Graph::open(&path)?;
/// let mut answers = cgz::Answers::default();
/// graph.predecessors(&graph.ids(["cy"])?, &[graph.window(6, None)?], &mut answers)?;
/// assert_eq!(graph.labels(answers.found())?, ["bob"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Graph {
    storage: Storage,
    file: Option<File>,
    pub(super) header: Header,
    regions: Vec<Region>,
    /// In bytes.
    source: Range<u64>,
    pub(super) time_values: TimeValues,
}

impl fmt::Debug for Graph {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Graph").field("header", &self.header).finish_non_exhaustive()
    }
}

impl Graph {
    /// Maps an index, in a time that does not depend on its size. Each page is checked when a query
    /// first needs it.
    ///
    /// cgz replaces an index only by renaming, which leaves an open one as it was. No other program may
    /// write to the file or cut it short while it is open: answers could then be wrong, and on Unix a read
    /// beyond the new end raises `SIGBUS`, which ends the process.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        // Opening a pipe would wait for its writer.
        if !path.as_ref().metadata().map_err(IndexError::Read)?.is_file() {
            return Err(IndexError::NotAnIndex);
        }
        let file = File::open(path).map_err(IndexError::Read)?;
        Self::of(Storage::map(&file).map_err(IndexError::Read)?, Some(file))
    }

    #[cfg(feature = "internals")]
    pub(crate) fn from_bytes(bytes: Vec<u8>) -> Result<Self> {
        Self::of(Storage::hold(bytes), None)
    }

    fn of(storage: Storage, file: Option<File>) -> Result<Self> {
        let (header, mut start) = Header::read(storage.pages())?;
        let entries = |kind: RegionKind| header.regions[kind as usize].entries;
        let (nodes, times) = (header.shape.nodes, header.shape.times);
        let is_complete = entries(RegionKind::NodeLabels) == StoredLabels::entries_for(nodes)
            && entries(RegionKind::TimeLabels) == StoredLabels::entries_for(times)
            && entries(RegionKind::OutLists) == Lists::entries_for(nodes)
            && (entries(RegionKind::InLists) == Lists::entries_for(nodes) || header.is_symmetric)
            && entries(RegionKind::Blocks) <= u32::MAX.into();
        Corrupt::unless(is_complete, "its tables do not fit its counts")?;
        let mut regions = Vec::with_capacity(REGION_COUNT);
        for size in header.regions {
            regions.push(Region::open(storage.pages(), start, size)?);
            start += size.bytes();
        }
        let source = start..start + header.source_bytes;
        Ok(Self { storage, file, header, regions, source, time_values: TimeValues::default() })
    }

    /// How many nodes there are. Each has an edge.
    pub fn num_nodes(&self) -> u32 {
        self.header.shape.nodes
    }

    /// How many distinct times there are. A graph without times has one, whose label is empty.
    pub fn num_times(&self) -> u32 {
        self.header.shape.times
    }

    /// How many distinct (source, target, time) there are.
    pub fn num_edges(&self) -> u64 {
        self.header.counts.edges
    }

    /// The nodes with these labels, as `cgz edges` prints them.
    pub fn ids(&self, labels: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<NodeId>> {
        let id_of = |label: &str| {
            self.find(label)?.ok_or_else(|| IndexError::UnknownLabel(excerpt(label.as_bytes())))
        };
        labels.into_iter().map(|label| id_of(label.as_ref())).collect()
    }

    /// The node with this label, if there is one.
    pub fn find(&self, label: &str) -> Result<Option<NodeId>> {
        let (pages, label) = (self.pages(), label.as_bytes());
        let (stored, mut is_found) = (self.stored_labels(&pages, RegionKind::NodeLabels), false);
        let end = stored.partition_point(|_, other| {
            is_found |= other == label;
            labels::compare(other, label).is_le()
        })?;
        Ok(end.checked_sub(1).filter(|_| is_found).map(NodeId))
    }

    /// The labels of these nodes.
    pub fn labels(&self, nodes: &[NodeId]) -> Result<Vec<String>> {
        self.read_labels(RegionKind::NodeLabels, "nodes", nodes.iter().map(|node| node.0))
    }

    /// The labels of these times, as they were stored.
    pub fn time_labels(&self, times: &[TimeId]) -> Result<Vec<String>> {
        self.read_labels(RegionKind::TimeLabels, "times", times.iter().map(|time| time.0))
    }

    fn read_labels(
        &self,
        kind: RegionKind,
        of: &'static str,
        ids: impl Iterator<Item = u32>,
    ) -> Result<Vec<String>> {
        let pages = self.pages();
        let mut labels = self.stored_labels(&pages, kind).cursor();
        let count = labels.count();
        ids.map(|id| match id < count {
            true => Ok(String::from_utf8_lossy(labels.get(id)?).into_owned()),
            false => Err(IndexError::OutOfRange { id: id.into(), count, of }),
        })
        .collect()
    }

    /// For each node, the distinct targets of its edges, in ascending order.
    pub fn successors(
        &self,
        nodes: &[NodeId],
        windows: &[Window],
        answers: &mut Answers<NodeId>,
    ) -> Result<()> {
        self.neighbours(nodes, Direction::Out, windows, answers)
    }

    /// For each node, the distinct sources of the edges to it, in ascending order.
    pub fn predecessors(
        &self,
        nodes: &[NodeId],
        windows: &[Window],
        answers: &mut Answers<NodeId>,
    ) -> Result<()> {
        self.neighbours(nodes, Direction::In, windows, answers)
    }

    /// For each node, the edges that leave it, by target and then by time.
    pub fn out_edges(
        &self,
        nodes: &[NodeId],
        windows: &[Window],
        answers: &mut Answers<TimedEdge>,
    ) -> Result<()> {
        self.edges(nodes, Direction::Out, windows, answers)
    }

    /// For each node, the edges that enter it, by source and then by time.
    pub fn in_edges(
        &self,
        nodes: &[NodeId],
        windows: &[Window],
        answers: &mut Answers<TimedEdge>,
    ) -> Result<()> {
        self.edges(nodes, Direction::In, windows, answers)
    }

    /// For each node, how many successors it has. Counting them takes as long as listing them.
    pub fn out_degrees(&self, nodes: &[NodeId], windows: &[Window]) -> Result<Vec<u32>> {
        self.degrees(nodes, Direction::Out, windows)
    }

    /// For each node, how many predecessors it has.
    pub fn in_degrees(&self, nodes: &[NodeId], windows: &[Window]) -> Result<Vec<u32>> {
        self.degrees(nodes, Direction::In, windows)
    }

    /// For each source, whether it has an edge to the target at the same position.
    pub fn has_edges(
        &self,
        sources: &[NodeId],
        targets: &[NodeId],
        windows: &[Window],
    ) -> Result<Vec<bool>> {
        if targets.len() != sources.len() {
            return Err(IndexError::UnequalLengths {
                expected: sources.len(),
                found: targets.len(),
                of: "targets",
            });
        }
        self.check_batch(sources, windows).and(self.check_batch(targets, windows))?;
        let pages = self.pages();
        let (mut cursor, mut answers) = (self.cursor(&pages), Vec::with_capacity(sources.len()));
        for (position, (&source, &target)) in sources.iter().zip(targets).enumerate() {
            if position % WARM_BLOCK == 0 {
                cursor.warm(Direction::Out, &sources[position..]);
            }
            answers.push(cursor.has_edge(source, target, &self.times_of(windows, position))?);
        }
        Ok(answers)
    }

    fn degrees(
        &self,
        nodes: &[NodeId],
        direction: Direction,
        windows: &[Window],
    ) -> Result<Vec<u32>> {
        self.check_batch(nodes, windows)?;
        let (mut degrees, mut answers) = (Vec::with_capacity(nodes.len()), Answers::default());
        // A few at a time, so that the lists never take much memory.
        for nodes in nodes.chunks(WARM_BLOCK) {
            let own = windows
                .get(degrees.len()..degrees.len() + nodes.len())
                .filter(|_| windows.len() > 1);
            self.neighbours(nodes, direction, own.unwrap_or(windows), &mut answers)?;
            degrees.extend(answers.lists().map(|list| list.len() as u32));
        }
        Ok(degrees)
    }

    #[inline(never)]
    fn neighbours(
        &self,
        nodes: &[NodeId],
        direction: Direction,
        windows: &[Window],
        answers: &mut Answers<NodeId>,
    ) -> Result<()> {
        let Answers { offsets, found, scratch } = answers;
        scratch.sides.begin_batch(nodes.len());
        if windows == [Window::ALL] {
            // Growing step by step would copy the answers, and touch twice the memory.
            let mean = self.header.counts.pairs.div_ceil(self.num_nodes().max(1).into());
            let expected = mean.saturating_mul(nodes.len() as u64).min(MOST_RESERVED) as usize;
            found.try_reserve((expected + expected / 8).saturating_sub(found.len())).ok();
        }
        let mut buffer = NodeBuffer::reusing(std::mem::take(found));
        let outcome = with_best_instructions(
            #[inline(always)]
            || {
                self.for_each_query(
                    nodes,
                    direction,
                    windows,
                    offsets,
                    #[inline(always)]
                    |cursor, query| {
                        cursor.append_neighbours(query, &mut buffer, scratch)?;
                        Ok(buffer.len())
                    },
                )
            },
        );
        *found = buffer.into_vec();
        outcome.inspect_err(|_| answers.clear())
    }

    fn edges(
        &self,
        nodes: &[NodeId],
        direction: Direction,
        windows: &[Window],
        answers: &mut Answers<TimedEdge>,
    ) -> Result<()> {
        let Answers { offsets, found, scratch } = answers;
        found.clear();
        let append = |cursor: &mut Cursor, query: &NodeQuery| {
            cursor.append_edges(query, found, scratch).map(|()| found.len())
        };
        self.for_each_query(nodes, direction, windows, offsets, append)
            .inspect_err(|_| answers.clear())
    }

    /// `append` says where each answer ends, which goes into `offsets`.
    #[inline(always)]
    fn for_each_query(
        &self,
        nodes: &[NodeId],
        direction: Direction,
        windows: &[Window],
        offsets: &mut Vec<usize>,
        mut append: impl FnMut(&mut Cursor, &NodeQuery) -> Result<usize, Corrupt>,
    ) -> Result<()> {
        self.check_batch(nodes, windows)?;
        offsets.resize(nodes.len() + 1, 0);
        let pages = self.pages();
        let mut cursor = self.cursor(&pages);
        let direction = if direction == Direction::In { cursor.incoming } else { direction };
        for (position, &node) in nodes.iter().enumerate() {
            if position % WARM_BLOCK == 0 {
                cursor.warm(direction, &nodes[position..]);
            }
            let query = NodeQuery { node, direction, window: self.times_of(windows, position) };
            offsets[position + 1] = append(&mut cursor, &query)?;
        }
        Ok(())
    }

    fn check_batch(&self, nodes: &[NodeId], windows: &[Window]) -> Result<()> {
        if windows.len() != 1 && windows.len() != nodes.len() {
            return Err(IndexError::UnequalLengths {
                expected: nodes.len(),
                found: windows.len(),
                of: "windows",
            });
        }
        let count = self.num_nodes();
        match nodes.iter().map(|node| node.0).max().filter(|&id| id >= count) {
            Some(id) => Err(IndexError::OutOfRange { id: id.into(), count, of: "nodes" }),
            None => Ok(()),
        }
    }

    /// Those of the query at `position`, in a batch that has been checked.
    #[inline(always)]
    fn times_of(&self, windows: &[Window], position: usize) -> Range<u32> {
        windows[position.min(windows.len() - 1)].within(self.num_times())
    }

    #[inline]
    pub(super) fn pages(&self) -> Pages<'_> {
        self.storage.pages()
    }

    #[inline]
    fn region<'a>(&'a self, pages: &'a Pages, kind: RegionKind) -> Reader<'a> {
        self.regions[kind as usize].reader(pages)
    }

    pub(super) fn stored_labels<'a>(
        &'a self,
        pages: &'a Pages,
        kind: RegionKind,
    ) -> StoredLabels<'a> {
        let count = if matches!(kind, RegionKind::NodeLabels) {
            self.num_nodes()
        } else {
            self.num_times()
        };
        StoredLabels { region: self.region(pages, kind), count }
    }

    pub(super) fn block_count(&self) -> u32 {
        self.header.regions[RegionKind::Blocks as usize].entries as u32
    }

    #[inline]
    fn cursor<'a>(&'a self, pages: &'a Pages) -> Cursor<'a> {
        let limits = Limits { nodes: self.num_nodes(), blocks: self.block_count() };
        Cursor {
            shape: self.header.shape,
            incoming: if self.header.is_symmetric { Direction::Out } else { Direction::In },
            lists: [RegionKind::OutLists, RegionKind::InLists]
                .map(|kind| Lists::new(self.region(pages, kind), limits)),
            blocks: self.region(pages, RegionKind::Blocks),
            sets: TimeSets {
                region: self.region(pages, RegionKind::TimeSets),
                time_count: self.num_times(),
            },
        }
    }

    pub(crate) fn time_format(&self) -> Option<&TimeFormat> {
        self.header.timeline.scale.format.as_ref()
    }

    /// What its builder stored about the origin of the graph.
    pub(crate) fn source(&self) -> Result<&[u8]> {
        Ok(self.pages().get(self.source.clone())?)
    }

    pub(crate) fn for_each_node_label(&self, visit: impl FnMut(&[u8])) -> Result<()> {
        Ok(self.stored_labels(&self.pages(), RegionKind::NodeLabels).for_each(visit)?)
    }

    pub(crate) fn for_each_time_label(&self, visit: impl FnMut(&[u8])) -> Result<()> {
        Ok(self.stored_labels(&self.pages(), RegionKind::TimeLabels).for_each(visit)?)
    }

    /// Fails if the file has been cut short. What was cut from its last page reads as zeros, with no signal.
    pub(crate) fn check_length(&self) -> Result<()> {
        let length =
            self.file.as_ref().map(File::metadata).transpose().map_err(IndexError::Read)?;
        let is_same = length.is_none_or(|file| file.len() == self.pages().bytes.len() as u64);
        Ok(Corrupt::unless(is_same, "it was changed while it was being read")?)
    }
}
