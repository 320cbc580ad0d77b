//! Blocks for people: those that an archive stores, and those that a search finds.

mod set;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::budget::Budget;
use super::container::{PartId, Place};
use super::pipeline::{Demand, Pipeline};
use super::read::{Decoded, OpenChunk, Task};
use super::{ArchiveReader, CompressOptions, Result};
use crate::chunk::{StoredGraph, decode_blocks};
use crate::codec::{UNWATCHED, labels};
use crate::graph::{Edge, Graph, Labels, Shape};
use crate::input::OptionError;
use crate::model::Corrupt;
use crate::search::{SearchMethod, SearchOptions, find_blocks_by};
use crate::sheet::{JoinedSize, Reading, Sheet};
pub use set::{BlockSet, NearBiclique, TimeStep};

/// The search counts in 32 bits, with room for three objects to an edge and weighted degrees.
const MAX_SEARCHED_EDGES: usize = 1 << 28;

const SEARCH_BYTES_PER_ROW: u64 = 300;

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
        self.gather_blocks(None)
    }

    /// Searches the stored graph as [`find_blocks`] does. A block stays within one chunk, or
    /// within as many snapshots stored as differences as would fill one.
    pub fn search_blocks(
        &self,
        method: SearchMethod,
        options: &SearchOptions,
    ) -> Result<BlockSet<Arc<str>>> {
        check(method, options)?;
        self.gather_blocks(Some((method, *options)))
    }

    fn gather_blocks(&self, search: Search) -> Result<BlockSet<Arc<str>>> {
        self.check_layout()?;
        let chunks = &self.layout.chunks;
        let joins_all =
            search.is_some() && chunks.iter().any(|it| self.load(it).holds_differences());
        let limits = Budget::of(&CompressOptions::default()).limits;
        // The walk and the searches of joined snapshots share the memory.
        let mut pipeline = Pipeline::new(&self.resources, self.resources.memory / 2);
        let (mut sets, mut sheets, mut size) = (Vec::new(), Vec::new(), JoinedSize::default());
        let mut add = |sheets: Vec<Arc<Sheet>>, stored: Option<BlockSet<Arc<str>>>, is_last| {
            let rows: usize = sheets.iter().map(|sheet| sheet.table.rows.len()).sum();
            let demand = Demand { memory: rows as u64 * SEARCH_BYTES_PER_ROW, is_last };
            let job = move || {
                [blocks_of_sheets(&sheets, search)].into_iter().chain(stored).collect::<Vec<_>>()
            };
            let mut keep = |done: Vec<_>| {
                sets.extend(done);
                Ok(())
            };
            pipeline.submit(demand, job, &mut keep)?;
            if is_last { pipeline.drain(&mut keep) } else { Ok(()) }
        };
        self.walk(
            chunks.iter().collect(),
            FindBlocks { search, joins_all },
            |_, found| match found? {
                Found::Blocks(set) => {
                    size = JoinedSize::default();
                    add(std::mem::take(&mut sheets), Some(set), false)
                }
                Found::Rows(sheet) => {
                    if !size.add(&sheet, limits) {
                        add(std::mem::take(&mut sheets), None, false)?;
                        size = JoinedSize::default();
                        size.add(&sheet, limits);
                    }
                    sheets.push(sheet);
                    Ok(())
                }
            },
        )?;
        add(sheets, None, true)?;
        Ok(BlockSet::joined(sets, |a, b| labels::compare(a.as_bytes(), b.as_bytes())))
    }
}

/// None for the stored blocks.
type Search = Option<(SearchMethod, SearchOptions)>;

/// A block spans snapshots, so those that are stored as differences are joined into graphs again.
struct FindBlocks {
    search: Search,
    /// Whether their bases are joined with them.
    joins_all: bool,
}

enum Found {
    Blocks(BlockSet<Arc<str>>),
    Rows(Arc<Sheet>),
}

impl Task for FindBlocks {
    type Output = Found;

    fn of_chunk(&self, _: &Place, chunk: &mut OpenChunk) -> Result<Found, Corrupt> {
        if self.joins_all {
            return chunk.sheet().map(Found::Rows);
        }
        let sections = &chunk.stored.sections;
        Ok(Found::Blocks(blocks_of(
            decode_blocks(sections, UNWATCHED)?,
            &Reading::from_sections(sections)?,
            self.search,
        )))
    }

    fn of_difference(&self, _: PartId, decoded: Decoded) -> Result<Found> {
        Ok(Found::Rows(decoded.sheet))
    }
}

fn blocks_of_sheets(sheets: &[Arc<Sheet>], search: Search) -> BlockSet<Arc<str>> {
    let parts = sheets
        .iter()
        .flat_map(|sheet| (0..sheet.parts.len()).map(|part| vec![sheet.stretch(part)]));
    let reading = sheets.first().map(|sheet| sheet.reading.clone()).unwrap_or_default();
    let table = Sheet::assemble(parts, &reading).table;
    let graph = Graph::from_rows(table.shape(), table.rows);
    blocks_of(
        StoredGraph { nodes: table.nodes, times: table.times, graph, blocks: Vec::new() },
        &reading,
        search,
    )
}

fn blocks_of(stored: StoredGraph, reading: &Reading, search: Search) -> BlockSet<Arc<str>> {
    let StoredGraph { nodes, times, graph, blocks } = stored;
    let blocks =
        search.map_or(blocks, |(method, options)| find_blocks_by(method, &graph, &options));
    let to_text = |labels: &Labels| -> Vec<Arc<str>> {
        labels.iter().map(|label| reading.to_utf8(label).into()).collect()
    };
    BlockSet::of(&graph, blocks, &to_text(&nodes), &to_text(&times))
}
