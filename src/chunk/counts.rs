//! The sizes of a chunk's table, which readers learn without decoding it.

use super::{Section, SectionKind};
use crate::codec::Coded;
use crate::codec::numbers::ONLY_CODEC;
use crate::graph::limits::{MAX_BLOCK_CELLS, MAX_COLUMNS, MAX_NODES, MAX_ROWS};
use crate::graph::{Axis, Block, Graph, Shape, Summary, Table};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts {
    pub shape: Shape,
    /// Distinct edges.
    pub edges: usize,
    pub rows: usize,
    pub columns: usize,
    /// Distinct sources.
    pub sources: usize,
    /// Distinct targets.
    pub targets: usize,
    pub blocks: usize,
    /// The sources, targets and times of all blocks together.
    pub block_objects: usize,
    /// Edges in some block.
    pub covered: usize,
    /// Cells of some block that are no edge.
    pub missing: usize,
}

impl Counts {
    pub(super) fn of(
        table: &Table,
        graph: &Graph,
        used_ids: [usize; 3],
        summary: Option<&Summary>,
    ) -> Self {
        let blocks = summary.map_or(&[][..], |summary| &summary.blocks);
        Self {
            shape: graph.shape,
            edges: graph.edges.len(),
            rows: table.rows.len(),
            columns: table.columns.len(),
            sources: used_ids[Axis::Source.index()],
            targets: used_ids[Axis::Target.index()],
            blocks: blocks.len(),
            block_objects: blocks.iter().map(Block::object_count).sum(),
            covered: summary.map_or(0, |summary| graph.edges.len() - summary.remaining.len()),
            missing: summary.map_or(0, |summary| summary.missing.len()),
        }
    }

    pub(super) fn of_events(table: &Table) -> Self {
        let count_on = |axis| {
            let mut is_used = vec![false; table.nodes.len()];
            table.rows.iter().for_each(|edge| is_used[edge.on(axis) as usize] = true);
            is_used.into_iter().filter(|&is_used| is_used).count()
        };
        // Only rows that share their time can repeat.
        let mut uses = vec![0u8; table.times.len()];
        table
            .rows
            .iter()
            .for_each(|edge| uses[edge.time.index()] = uses[edge.time.index()].saturating_add(1));
        let mut tied = Vec::from_iter(table.rows.iter().filter(|edge| uses[edge.time.index()] > 1));
        tied.sort_unstable();
        Self {
            shape: table.shape(),
            edges: table.rows.len() - tied.windows(2).filter(|two| two[0] == two[1]).count(),
            rows: table.rows.len(),
            columns: table.columns.len(),
            sources: count_on(Axis::Source),
            targets: count_on(Axis::Target),
            ..Self::default()
        }
    }

    pub(super) fn to_section(self) -> Section<'static> {
        let (nodes, times) = (self.shape.nodes as usize, self.shape.times as usize);
        let mut fields = vec![self.edges, self.rows - self.edges, nodes, times, self.columns];
        fields.extend([nodes - self.sources, nodes - self.targets, self.blocks]);
        if self.blocks > 0 {
            fields.extend([self.block_objects, self.covered, self.missing]);
        }
        let mut bytes = Vec::new();
        fields.into_iter().for_each(|field| write_number(&mut bytes, field as u64));
        Coded { codec: ONLY_CODEC, bytes }.into_section(SectionKind::Counts)
    }
}

/// All zero for a chunk without rows.
pub(crate) fn decode_counts(sections: &[Section]) -> Result<Counts, Corrupt> {
    let Some(bytes) = Section::bytes_of(sections, SectionKind::Counts, ONLY_CODEC)? else {
        return Ok(Counts::default());
    };
    let mut fields = FieldReader::new(bytes);
    let edges = fields.count("the count of edges", MAX_ROWS)?;
    let rows = edges + fields.count("the count of repeated rows", MAX_ROWS - edges)?;
    let nodes = fields.count("the count of nodes", MAX_NODES.min(2 * edges))?;
    let times = fields.count("the count of times", edges)?;
    Corrupt::unless(nodes > 0 && times > 0, "a table has rows but no labels")?;
    let mut counts = Counts {
        shape: Shape { nodes: nodes as u32, times: times as u32 },
        edges,
        rows,
        columns: fields.count("the count of columns", MAX_COLUMNS)?,
        sources: nodes - fields.count("the count of nodes that are no source", nodes - 1)?,
        targets: nodes - fields.count("the count of nodes that are no target", nodes - 1)?,
        blocks: fields.count("the count of blocks", edges)?,
        ..Counts::default()
    };
    if counts.blocks > 0 {
        let cells = MAX_BLOCK_CELLS as usize;
        counts.block_objects = fields.count("the count of objects in blocks", 3 * cells)?;
        counts.covered = fields.count("the count of edges in blocks", edges)?;
        counts.missing = fields.count("the count of missing edges", cells)?;
    }
    Corrupt::unless(fields.rest().is_empty(), "the counts have bytes left over")?;
    Ok(counts)
}
