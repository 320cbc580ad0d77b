//! A whole table to the sections of a chunk.

use super::counts::Counts;
use super::{Coding, Section, SectionKind, TableSettings, entropy, layers, packed, stream};
use crate::codec::{Progress, UNWATCHED, labels, paged};
use crate::graph::{Graph, Labels, Summary, Table};
use crate::search::{PaperCost, find_blocks};

/// A table without rows needs no section, and comes back without columns. None if `pco` fails, which is a bug.
pub(crate) fn encode_table(
    table: &Table,
    settings: &TableSettings,
    progress: Progress,
) -> Option<Vec<Section<'static>>> {
    if table.rows.is_empty() {
        return Some(Vec::new());
    }
    let size_both_ways = |sample: &Table| {
        let (events, graph) = rayon::join(
            || encode_as_events(sample, settings),
            || encode_as_graph(sample, settings, UNWATCHED),
        );
        Some([Section::size_of(&events?), Section::size_of(&graph?)])
    };
    match stream::is_better_as_events(table, settings, size_both_ways) {
        true => encode_as_events(table, settings),
        false => encode_as_graph(table, settings, progress),
    }
}

fn encode_as_events(table: &Table, settings: &TableSettings) -> Option<Vec<Section<'static>>> {
    let effort = settings.effort();
    let encode_times = || match table.times.numbers() {
        Some(numbers) => paged::encode(numbers, effort),
        None => match stream::times_as_numbers(&table.times, effort) {
            Some(numbers) => paged::encode(&numbers, effort),
            None => Some(labels::encode(&table.times, effort)),
        },
    };
    let ((nodes, counts), times) = rayon::join(
        || (labels::encode(&table.nodes, effort), Counts::of_events(table)),
        encode_times,
    );
    let mut sections = vec![
        counts.to_section(),
        nodes.into_section(SectionKind::NodeLabels),
        times?.into_section(SectionKind::TimeLabels),
    ];
    sections.extend(layers::encode_as_events(table, &sections, settings)?);
    Some(sections)
}

fn encode_as_graph(
    table: &Table,
    settings: &TableSettings,
    progress: Progress,
) -> Option<Vec<Section<'static>>> {
    let times: &Labels = &table.times;
    let effort = settings.effort();
    let graph = Graph::from_rows(table.shape(), table.rows.clone());
    let used_ids = graph.used_id_counts();
    let encode_labels = || {
        let (nodes, times) = rayon::join(
            || labels::encode(&table.nodes, effort).into_section(SectionKind::NodeLabels),
            || labels::encode(times, effort).into_section(SectionKind::TimeLabels),
        );
        [nodes, times]
    };
    let ((graph_sections, summary), (label_sections, layer_sections)) = rayon::join(
        || encode_graph(&graph, used_ids, times, settings, progress),
        || rayon::join(encode_labels, || layers::encode(table, &graph, settings)),
    );
    let counts = Counts::of(table, &graph, used_ids, summary.as_ref()).to_section();
    Some(
        [counts]
            .into_iter()
            .chain(label_sections)
            .chain(graph_sections)
            .chain(layer_sections?)
            .collect(),
    )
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
