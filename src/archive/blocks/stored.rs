//! The blocks that an archive stores, and those of its whole graph.

use std::io;
use std::sync::Arc;

use super::BlockSet;
use super::search::{MAX_SEARCHED_EDGES, check_method};
use crate::archive::container::ChunkRecord;
use crate::archive::pipeline::{Demand, Pipeline, start_pool};
use crate::archive::{ArchiveReader, Error, Resources, Result};
use crate::chunk::{Request, StoredGraph, decode_blocks, decode_counts, decode_table};
use crate::codec::{UNWATCHED, labels};
use crate::graph::{Block, Edge, Graph, Labels};
use crate::index::LoadedGraph;
use crate::model::Corrupt;
use crate::search::{SearchMethod, SearchOptions, find_blocks_by};
use crate::sheet::Reading;
use crate::spill::unpack;

const SEARCH_BYTES_PER_EDGE: u64 = 300;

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

    /// Searches the stored graph as [`find_blocks`](crate::find_blocks) does. One with more than an
    /// edge for each 300 bytes of memory is searched in partitions of consecutive sources.
    pub fn search_blocks(
        &self,
        method: SearchMethod,
        options: &SearchOptions,
    ) -> Result<BlockSet<Arc<str>>> {
        check_method(method, options)?;
        self.check_layout()?;
        let loaded = self.load_chunks(&self.everything().chunks, (None, None), None, &|_| {})?;
        self.resources.advance(self.size());
        loaded.graph.search_blocks(method, options, &self.resources)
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
        check_method(method, options)?;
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
            let mut rows = Vec::new();
            let mut edge = |[source, target, time, count]: [u32; 4]| {
                rows.push(count);
                Edge::new(source, target, time)
            };
            let edges = partition.map(|record| record.map(unpack).map(&mut edge));
            let table = edges
                .collect::<io::Result<_>>()
                .and_then(|it| self.nodes.table_of(&self.times, it));
            let table = table.map_err(Error::System)?;
            let graph = Graph::from_rows(table.shape(), table.rows.clone());
            let rows = graph.count_rows(table.rows.into_iter().zip(rows));
            let (nodes, times, blocks) =
                (table.nodes, table.times.into_labels(), blocks_of(&graph));
            Ok(described(StoredGraph { nodes, times, graph, blocks }, &rows, &Reading::default()))
        };
        (0..count).map(set_of).collect()
    }
}

fn joined(sets: Vec<BlockSet<Arc<str>>>) -> BlockSet<Arc<str>> {
    BlockSet::joined(sets, |a, b| labels::compare(a.as_bytes(), b.as_bytes()))
}

fn stored_blocks(record: &ChunkRecord) -> Result<BlockSet<Arc<str>>> {
    let sections = record.chunk()?.sections;
    let describe = || -> Result<_, Corrupt> {
        let stored = decode_blocks(&sections, UNWATCHED)?;
        let edge_count = stored.graph.edges.len();
        let rows = if stored.blocks.is_empty() || decode_counts(&sections)?.rows == edge_count {
            vec![1; edge_count]
        } else {
            let only_edges = Request { has_column: &|_| false, ..Request::ALL };
            let rows = decode_table(&sections, only_edges, UNWATCHED)?.rows;
            stored.graph.count_rows(rows.into_iter().map(|row| (row, 1)))
        };
        Ok(described(stored, &rows, &Reading::from_sections(&sections)?))
    };
    describe().map_err(|fault| record.place.error(fault))
}

fn described(
    StoredGraph { nodes, times, graph, blocks }: StoredGraph,
    rows: &[u32],
    reading: &Reading,
) -> BlockSet<Arc<str>> {
    let to_text = |labels: &Labels| -> Vec<Arc<str>> {
        labels.iter().map(|label| reading.to_utf8(label).into()).collect()
    };
    BlockSet::of(&graph, rows, blocks, &to_text(&nodes), &to_text(&times))
}
