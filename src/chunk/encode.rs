//! A whole table to the sections of a chunk.

use super::counts::Counts;
use super::{Coding, Section, SectionKind, TableSettings, entropy, layers, packed};
use crate::codec::{Progress, labels};
use crate::graph::{Graph, Labels, Summary, Table};
use crate::search::{PaperCost, find_blocks};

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
    let used_ids = graph.used_id_counts();
    let encode_labels = || {
        let (nodes, times) = rayon::join(
            || labels::encode(&table.nodes, effort).into_section(SectionKind::NodeLabels),
            || labels::encode(&table.times, effort).into_section(SectionKind::TimeLabels),
        );
        [nodes, times]
    };
    let ((graph_sections, summary), (label_sections, layer_sections)) = rayon::join(
        || encode_graph(&graph, used_ids, &table.times, settings, progress),
        || rayon::join(encode_labels, || layers::encode(table, &graph, effort)),
    );
    let counts = Counts::of(table, &graph, used_ids, summary.as_ref()).to_section();
    [counts].into_iter().chain(label_sections).chain(graph_sections).chain(layer_sections).collect()
}

fn encode_graph(
    graph: &Graph,
    used_ids: [usize; 3],
    times: &Labels,
    settings: &TableSettings,
    progress: Progress,
) -> (Vec<Section<'static>>, Option<Summary>) {
    match settings.coding {
        Coding::Entropy => {
            let entropy::CodedGraph { sections, blocks } =
                entropy::encode(graph, times, settings, progress);
            (sections, (!blocks.is_empty()).then(|| Summary::of(graph, blocks)))
        }
        Coding::Packed => {
            let options = settings.search.at_level(settings.level);
            let summary =
                Summary::of(graph, find_blocks(graph, &PaperCost::of_counts(used_ids), &options));
            (packed::encode(graph.shape, &summary), Some(summary))
        }
    }
}
