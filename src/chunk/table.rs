//! A whole table to the sections of a chunk and back.

use super::counts::{Counts, decode_counts};
use super::{Section, SectionKind, entropy, layers, packed};
use crate::codec::Progress;
use crate::codec::{Effort, labels};
use crate::graph::limits::MAX_LABEL_BYTES;
use crate::graph::{Block, Graph, Labels, Summary, Table};
use crate::model::Corrupt;
use crate::search::{PaperCost, SearchOptions, find_blocks};

/// Fewer labels than this decode faster than a second thread starts.
const LABELS_WORTH_A_THREAD: u32 = 2000;

/// How the blocks, missing edges and remaining edges of a graph are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coding {
    /// Under adaptive models, which gives the smallest archive.
    #[default]
    Entropy,
    /// At the fixed widths of the CutNPeel paper, so that the payload is its MDL cost.
    Packed,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TableSettings {
    /// From 1 to 9.
    pub level: u8,
    pub coding: Coding,
    pub search: SearchOptions,
}

impl TableSettings {
    pub fn effort(&self) -> Effort {
        match self.level {
            ..=2 => Effort::Fast,
            3..=7 => Effort::Balanced,
            8.. => Effort::Best,
        }
    }
}

/// The graph of a chunk with its labels and stored blocks.
#[derive(Clone, Debug, Default)]
pub(crate) struct StoredGraph {
    pub nodes: Labels,
    pub times: Labels,
    pub graph: Graph,
    pub blocks: Vec<Block>,
}

/// A table without rows needs no section, and comes back without columns.
pub(crate) fn encode_table(
    table: &Table,
    settings: &TableSettings,
    progress: Progress,
) -> Vec<Section<'static>> {
    if table.rows.is_empty() {
        return Vec::new();
    }
    let effort = settings.effort();
    let graph = Graph::from_rows(table.shape(), table.rows.clone());
    let encode_labels = || {
        let (nodes, times) = rayon::join(
            || labels::encode(&table.nodes, effort).into_section(SectionKind::NodeLabels),
            || labels::encode(&table.times, effort).into_section(SectionKind::TimeLabels),
        );
        [nodes, times]
    };
    let ((graph_sections, summary), (label_sections, layer_sections)) = rayon::join(
        || encode_graph(&graph, &table.times, settings, progress),
        || rayon::join(encode_labels, || layers::encode(table, &graph, effort)),
    );
    let counts = Counts::of(table, &graph, summary.as_ref()).to_section();
    [counts].into_iter().chain(label_sections).chain(graph_sections).chain(layer_sections).collect()
}

fn encode_graph(
    graph: &Graph,
    times: &Labels,
    settings: &TableSettings,
    progress: Progress,
) -> (Vec<Section<'static>>, Option<Summary>) {
    match settings.coding {
        Coding::Entropy => {
            let entropy::Encoding { sections, blocks } =
                entropy::encode(graph, times, settings, progress);
            (sections, (!blocks.is_empty()).then(|| Summary::of(graph, blocks)))
        }
        Coding::Packed => {
            let options = settings.search.at_level(settings.level);
            let summary = Summary::of(graph, find_blocks(graph, &PaperCost::of(graph), &options));
            (packed::encode(graph.shape, &summary), Some(summary))
        }
    }
}

pub(crate) fn decode_table(sections: &[Section], progress: Progress) -> Result<Table, Corrupt> {
    let Counts { rows, columns, .. } = decode_counts(sections)?;
    if rows == 0 {
        return Ok(Table::default());
    }
    let StoredGraph { nodes, times, graph, .. } = decode_blocks(sections, progress)?;
    let spent = (nodes.byte_count() + times.byte_count()) as u64;
    let left =
        MAX_LABEL_BYTES - Corrupt::bounded("the size of the labels", spent, MAX_LABEL_BYTES)?;
    let (rows, columns) = layers::decode(graph, &nodes, &times, rows, columns, left, sections)?;
    Ok(Table { nodes, times, rows, columns })
}

/// Decodes everything but the layers.
pub(crate) fn decode_blocks(
    sections: &[Section],
    progress: Progress,
) -> Result<StoredGraph, Corrupt> {
    let Counts { shape, edges, .. } = decode_counts(sections)?;
    if edges == 0 {
        return Ok(StoredGraph::default());
    }
    let decode_nodes = || decode_labels_only(sections, SectionKind::NodeLabels);
    let decode_graph = || {
        let decode_times = || decode_labels_only(sections, SectionKind::TimeLabels);
        if Section::find(sections, SectionKind::Roles).is_some() {
            return Ok((decode_times()?, packed::decode(shape, edges, sections)?));
        }
        if entropy::needs_times(sections) || shape.times < LABELS_WORTH_A_THREAD {
            let times = decode_times()?;
            let stored = entropy::decode(shape, edges, &times, sections, progress)?;
            return Ok((times, stored));
        }
        let (stored, times) = rayon::join(
            || entropy::decode(shape, edges, &Labels::default(), sections, progress),
            decode_times,
        );
        Ok::<_, Corrupt>((times?, stored?))
    };
    let (stored, nodes) = if shape.nodes < LABELS_WORTH_A_THREAD {
        (decode_graph(), decode_nodes())
    } else {
        rayon::join(decode_graph, decode_nodes)
    };
    let (times, (graph, blocks)) = stored?;
    Ok(StoredGraph { nodes: nodes?, times, graph, blocks })
}

/// The time labels for [`SectionKind::TimeLabels`], and otherwise the node labels.
pub(crate) fn decode_labels_only(
    sections: &[Section],
    kind: SectionKind,
) -> Result<Labels, Corrupt> {
    let shape = decode_counts(sections)?.shape;
    let count = if kind == SectionKind::TimeLabels { shape.times } else { shape.nodes };
    if count == 0 {
        return Ok(Labels::default());
    }
    let section =
        Section::find(sections, kind).ok_or(Corrupt::Invalid("a table lacks its labels"))?;
    labels::decode(section.codec, &section.bytes, count as usize, MAX_LABEL_BYTES)
}
