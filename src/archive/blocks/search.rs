//! Searches any edges for blocks.

use std::collections::BTreeMap;

use super::BlockSet;
use crate::archive::{CompressOptions, Result};
use crate::graph::{Edge, Graph, Shape};
use crate::input::OptionError;
use crate::search::{SearchMethod, SearchOptions, find_blocks_by};

/// The search counts in 32 bits, with room for three objects to an edge and weighted degrees.
pub(super) const MAX_SEARCHED_EDGES: usize = 1 << 28;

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
    check_method(method, options)?;
    let (mut nodes, mut times, mut rows) = (LabelNumbers::new(), LabelNumbers::new(), Vec::new());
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
    let graph = Graph::from_rows(shape, rows.clone());
    let rows = graph.count_rows(rows.into_iter().map(|row| (row, 1)));
    let blocks = find_blocks_by(method, &graph, options);
    Ok(BlockSet::of(&graph, &rows, blocks, &nodes, &times))
}

pub(super) fn check_method(
    method: SearchMethod,
    search: &SearchOptions,
) -> Result<(), OptionError> {
    let mut options = CompressOptions { search: *search, ..CompressOptions::default() };
    if let SearchMethod::Level(level) = method {
        options.level = level;
    }
    options.check()
}

/// Numbers labels as they come.
struct LabelNumbers<Label>(BTreeMap<Label, u32>);

impl<Label: Ord> LabelNumbers<Label> {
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
