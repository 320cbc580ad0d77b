//! A whole table to the sections of a chunk.

use super::counts::Counts;
use super::{Section, SectionKind, entropy, layers, packed};
use crate::codec::Progress;
use crate::codec::{Effort, labels};
use crate::graph::{Graph, Labels, Summary, Table};
use crate::search::{PaperCost, SearchOptions, find_blocks};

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
