//! Blocks for people: those that an archive stores, and those that a search finds.

mod set;

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use super::container::ChunkRecord;
use super::pipeline::{Demand, Pipeline, start_pool};
use super::{ArchiveReader, CompressOptions, Error, Resources, Result};
use crate::chunk::{StoredGraph, decode_blocks};
use crate::codec::{UNWATCHED, labels};
use crate::graph::{Block, Edge, Graph, Labels, Shape};
use crate::index::LoadedGraph;
use crate::input::OptionError;
use crate::search::{SearchMethod, SearchOptions, find_blocks_by};
use crate::sheet::Reading;
use crate::spill::{SortedLabels, unpack};
pub use set::{BlockSet, NearBiclique, TimeStep};

/// The search counts in 32 bits, with room for three objects to an edge and weighted degrees.
const MAX_SEARCHED_EDGES: usize = 1 << 28;

const SEARCH_BYTES_PER_EDGE: u64 = 300;

/// Searches a graph for near bi-cliques under the cost model of the CutNPeel paper.
///
/// Each edge is `[source, target, time]`; repeats count once, and there may be up to 2^28. The
/// result is the same on every platform and at any number of threads, which come from rayon's
/// current pool.
///
/// ```
/// // Three people write to the same three others on two days, bar one message; and one stray edge.
/// let mut edges = vec![["zoe", "ada", "wed"]];
/// for source in ["ada", "bob", "cy"] {
///     for target in ["dan", "eve", "fay"] {
///         edges.extend([[source, target, "mon"], [source, target, "tue"]]);
///     }
/// }
/// edges.retain(|&edge| edge != ["bob", "fay", "mon"]);
///
/// let found = cgz::find_blocks(edges, cgz::SearchMethod::Level(5), &Default::default())?;
/// let block = &found.blocks[0];
/// assert_eq!(block.sources, ["ada", "bob", "cy"]);
/// assert_eq!((block.edges(), block.cells()), (17, 18));
/// assert_eq!(block.missing, [[1, 2, 0]]);
/// assert!(found.cost.relative().is_some_and(|cost| cost < 0.5));
/// # Ok::<(), cgz::Error>(())
/// ```
pub fn find_blocks<Label: Ord + Clone>(
    edges: impl IntoIterator<Item = [Label; 3]>,
    method: SearchMethod,
    options: &SearchOptions,
) -> Result<BlockSet<Label>> {
    check(method, options)?;
    let (mut nodes, mut times, mut rows) = (Numbering::new(), Numbering::new(), Vec::new());
    for [source, target, time] in edges {
        if rows.len() == MAX_SEARCHED_EDGES {
            let (expected, found) = ("at most 2^28 edges", "more".to_owned());
            return Err(OptionError::Malformed { expected, found }.into());
        }
        rows.push(Edge::new(nodes.number(source), nodes.number(target), times.number(time)));
    }
    let ((nodes, node_ids), (times, time_ids)) = (nodes.into_sorted(), times.into_sorted());
    for row in &mut rows {
        let (source, target) = (node_ids[row.source.index()], node_ids[row.target.index()]);
        *row = Edge::new(source, target, time_ids[row.time.index()]);
    }
    let shape = Shape { nodes: nodes.len() as u32, times: times.len() as u32 };
    let graph = Graph::from_rows(shape, rows);
    let blocks = find_blocks_by(method, &graph, options);
    Ok(BlockSet::of(&graph, blocks, &nodes, &times))
}

fn check(method: SearchMethod, search: &SearchOptions) -> Result<(), OptionError> {
    let mut options = CompressOptions { search: *search, ..CompressOptions::default() };
    if let SearchMethod::Level(level) = method {
        options.level = level;
    }
    options.check()
}

/// Numbers labels as they come.
struct Numbering<Label>(BTreeMap<Label, u32>);

impl<Label: Ord> Numbering<Label> {
    fn new() -> Self {
        Self(BTreeMap::new())
    }

    fn number(&mut self, label: Label) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(label).or_insert(next)
    }

    /// The labels in order, and for each number the position of its label there.
    fn into_sorted(self) -> (Vec<Label>, Vec<u32>) {
        let mut positions = vec![0; self.0.len()];
        self.0.values().zip(0..).for_each(|(&number, at)| positions[number as usize] = at);
        (self.0.into_keys().collect(), positions)
    }
}

impl ArchiveReader {
    /// The stored blocks, with their labels in UTF-8.
    ///
    /// The entropy coding stores a block only where that makes the file smaller, so there may be
    /// few. [`search_blocks`](Self::search_blocks) finds the rest.
    pub fn blocks(&self) -> Result<BlockSet<Arc<str>>> {
        self.check_layout()?;
        let (differences, others): (Vec<_>, Vec<_>) =
            self.layout.chunks.iter().partition(|it| self.load(it).holds_differences());
        let (mut pipeline, mut sets) =
            (Pipeline::new(&self.resources, self.resources.memory), Vec::new());
        for located in others {
            self.resources.check_cancel()?;
            let record = self.load(located);
            let memory = record.memory_to_decode();
            while !pipeline.has_room(memory, 0) {
                sets.push(pipeline.wait().ok_or(Error::Abandoned)??);
            }
            self.resources.advance(record.bytes.len() as u64);
            pipeline.start(Demand { memory, is_last: false }, move || stored_blocks(&record))?;
        }
        while let Some(set) = pipeline.wait() {
            sets.push(set?);
        }
        // Differences have no blocks, but their edges count.
        let rest = self.load_chunks(&differences, (None, None), None, &|_| {})?.graph;
        sets.extend(rest.block_sets(&self.resources, |_| Vec::new())?);
        Ok(joined(sets))
    }

    /// Searches the stored graph as [`find_blocks`] does. One with more than an edge for each 300 bytes
    /// of memory is searched in partitions of consecutive sources.
    pub fn search_blocks(
        &self,
        method: SearchMethod,
        options: &SearchOptions,
    ) -> Result<BlockSet<Arc<str>>> {
        check(method, options)?;
        self.load_graph(None, None)?.search_blocks(method, options, &self.resources)
    }
}

impl LoadedGraph {
    /// As [`ArchiveReader::search_blocks`].
    pub fn search_blocks(
        &self,
        method: SearchMethod,
        options: &SearchOptions,
        resources: &Resources,
    ) -> Result<BlockSet<Arc<str>>> {
        check(method, options)?;
        let search = |graph: &Graph| find_blocks_by(method, graph, options);
        start_pool(resources)?.install(|| self.block_sets(resources, search)).map(joined)
    }

    /// One for each partition.
    fn block_sets(
        &self,
        resources: &Resources,
        blocks_of: impl Fn(&Graph) -> Vec<Block>,
    ) -> Result<Vec<BlockSet<Arc<str>>>> {
        let most = (resources.memory / SEARCH_BYTES_PER_EDGE).clamp(1, MAX_SEARCHED_EDGES as u64);
        let (count, mut records) = (self.edges.len().div_ceil(most), self.edges.iter());
        let set_of = |_| {
            resources.check_cancel()?;
            let partition = records.by_ref().take(self.edges.len().div_ceil(count) as usize);
            let edge = |[source, target, time, _]: [u32; 4]| Edge::new(source, target, time);
            let edges = partition.map(|record| record.map(unpack).map(edge));
            let mut edges: Vec<Edge> = edges.collect::<io::Result<_>>().map_err(Error::System)?;
            let (node_ids, nodes) =
                used(&self.nodes, edges.iter().flat_map(|it| [it.source.0, it.target.0]))?;
            let (time_ids, times) = used(&self.times, edges.iter().map(|it| it.time.0))?;
            let own = |ids: &[u32], id: u32| match ids.get(id as usize) == Some(&id) {
                true => id,
                false => ids.partition_point(|&it| it < id) as u32,
            };
            for Edge { source, target, time } in &mut edges {
                (source.0, target.0, time.0) =
                    (own(&node_ids, source.0), own(&node_ids, target.0), own(&time_ids, time.0));
            }
            let graph = Graph::from_rows(
                Shape { nodes: nodes.len() as u32, times: times.len() as u32 },
                edges,
            );
            Ok(BlockSet::of(&graph, blocks_of(&graph), &nodes, &times))
        };
        (0..count).map(set_of).collect()
    }
}

/// The distinct `ids` in order, and their labels.
fn used(
    labels: &SortedLabels,
    ids: impl Iterator<Item = u32>,
) -> Result<(Vec<u32>, Vec<Arc<str>>)> {
    let (mut ids, mut texts) = (Vec::from_iter(ids), Vec::new());
    ids.sort_unstable();
    ids.dedup();
    let keep = |id, label: &[u8]| {
        texts.extend(
            (ids.get(texts.len()) == Some(&id)).then(|| String::from_utf8_lossy(label).into()),
        )
    };
    labels.for_each(keep).map_err(Error::System)?;
    Ok((ids, texts))
}

fn joined(sets: Vec<BlockSet<Arc<str>>>) -> BlockSet<Arc<str>> {
    BlockSet::joined(sets, |a, b| labels::compare(a.as_bytes(), b.as_bytes()))
}

fn stored_blocks(record: &ChunkRecord) -> Result<BlockSet<Arc<str>>> {
    let sections = record.chunk()?.sections;
    let decoded = Reading::from_sections(&sections)
        .and_then(|it| Ok((it, decode_blocks(&sections, UNWATCHED)?)));
    let (reading, StoredGraph { nodes, times, graph, blocks }) =
        decoded.map_err(|fault| record.place.error(fault))?;
    let to_text = |labels: &Labels| -> Vec<Arc<str>> {
        labels.iter().map(|label| reading.to_utf8(label).into()).collect()
    };
    Ok(BlockSet::of(&graph, blocks, &to_text(&nodes), &to_text(&times)))
}
