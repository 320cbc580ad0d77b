//! The sections of a chunk back to a table.
//!
//! Three lines of work run side by side: the graph and then its layers; the time labels, which the
//! graph follows as they come; and the node labels and column values, which mostly nothing awaits.

use std::sync::mpsc::channel;

use super::counts::{Counts, decode_counts};
use super::layers::{Request, StoredLayers, decode_events, has_events};
use super::{Section, SectionKind, entropy, packed};
use crate::codec::graph::gaps::TimeGaps;
use crate::codec::numbers::PAGED_NUMBERS;
use crate::codec::order::Dictionaries;
use crate::codec::paged::StoredNumbers;
use crate::codec::{Progress, labels};
use crate::graph::limits::MAX_LABEL_BYTES;
use crate::graph::{Block, Graph, Labels, LazyLabels, Table};
use crate::model::Corrupt;

mod choices {
    /// Fewer labels than this, in fewer stored bytes, decode faster than a second thread starts.
    pub const LABELS_WORTH_A_THREAD: u32 = 4000;
    pub const LABEL_BYTES_WORTH_A_THREAD: usize = 1000;
}

/// The graph of a chunk with its labels and stored blocks.
#[derive(Clone, Debug, Default)]
pub(crate) struct StoredGraph {
    pub nodes: Labels,
    pub times: Labels,
    pub graph: Graph,
    pub blocks: Vec<Block>,
}

pub(crate) fn decode_table(
    sections: &[Section],
    request: Request,
    progress: Progress,
) -> Result<Table, Corrupt> {
    let counts @ Counts { shape, rows, columns, .. } = decode_counts(sections)?;
    if rows == 0 {
        return Ok(Table::default());
    }
    let layers = StoredLayers::read(sections, rows, columns, request)?;
    let [nodes_pay, values_pay] =
        [(SectionKind::NodeLabels, shape.nodes), (SectionKind::ColumnValues, 0)]
            .map(|(kind, count)| is_worth_a_thread(sections, kind, count));
    let decode_text = || {
        let (nodes, values) = join_if(
            nodes_pay && values_pay,
            || decode_labels(sections, SectionKind::NodeLabels, shape.nodes),
            || layers.decode_values(MAX_LABEL_BYTES),
        );
        Ok::<_, Corrupt>((nodes?, values?))
    };
    let decode_rows = |stored: StoredGraph, nodes: &Labels, values: &[Labels]| {
        let dictionaries =
            Dictionaries { nodes, times: &stored.times, columns: values.iter().collect() };
        layers.decode_rows(stored.graph, &dictionaries).map(|rows| (stored.times.into(), rows))
    };
    let decode_graph = || decode_graph_and_times(sections, counts, progress);
    let text_pays = nodes_pay || values_pay;
    let (rows, (nodes, values)) = if has_events(sections) {
        let decode_rows = || layers.decode_cells(decode_events(sections, shape, rows)?, shape);
        let (rows, (times, text)) =
            rayon::join(decode_rows, || (decode_times(sections, shape.times), decode_text()));
        (times.and_then(|times| Ok((times, rows?))), text?)
    } else if layers.needs_labels() {
        let (stored, text) = join_if(text_pays, decode_graph, decode_text);
        let (nodes, values) = text?;
        (decode_rows(stored?, &nodes, &values), (nodes, values))
    } else {
        let decode_rows = || decode_rows(decode_graph()?, &Labels::default(), &[]);
        let (rows, text) = join_if(text_pays, decode_rows, decode_text);
        (rows, text?)
    };
    let (times, rows) = rows?;
    let all_labels = [&nodes, times.as_text()].into_iter().chain(&values);
    let size = all_labels.map(|labels| labels.byte_count() as u64).sum();
    Corrupt::bounded("the size of the labels", size, MAX_LABEL_BYTES)?;
    let (rows, columns) = layers.assemble(values, rows)?;
    Ok(Table { nodes, times, rows, columns })
}

/// Decodes everything but the layers.
pub(crate) fn decode_blocks(
    sections: &[Section],
    progress: Progress,
) -> Result<StoredGraph, Corrupt> {
    let counts @ Counts { shape, edges, .. } = decode_counts(sections)?;
    if edges == 0 {
        return Ok(StoredGraph::default());
    }
    let (stored, nodes) = join_if(
        is_worth_a_thread(sections, SectionKind::NodeLabels, shape.nodes),
        || decode_graph_and_times(sections, counts, progress),
        || decode_labels(sections, SectionKind::NodeLabels, shape.nodes),
    );
    Ok(StoredGraph { nodes: nodes?, ..stored? })
}

/// Leaves the node labels empty.
fn decode_graph_and_times(
    sections: &[Section],
    Counts { shape, edges, rows, .. }: Counts,
    progress: Progress,
) -> Result<StoredGraph, Corrupt> {
    if has_events(sections) {
        let graph = Graph::from_rows(shape, decode_events(sections, shape, rows)?);
        Corrupt::unless(graph.edges.len() == edges, "the events do not match the count of edges")?;
        let times = decode_times(sections, shape.times)?.into_labels();
        return Ok(StoredGraph { times, graph, ..StoredGraph::default() });
    }
    let stored_times = labels_section(sections, SectionKind::TimeLabels)?;
    let is_packed = Section::find(sections, SectionKind::Roles).is_some();
    let needs_gaps = !is_packed && entropy::needs_times(sections);
    let (sender, receiver) = channel();
    let decode_own_times = move || {
        let mut gaps = TimeGaps::default();
        let mut send = |times: &Labels| {
            if needs_gaps {
                // The graph may have failed.
                sender.send(gaps.of_new(times)).ok();
            }
        };
        labels::decode_watched(
            stored_times.codec,
            &stored_times.bytes,
            shape.times as usize,
            &mut send,
        )
    };
    let decode_graph = move || match is_packed {
        true => packed::decode(shape, edges, sections),
        false => entropy::decode(shape, edges, &mut receiver.iter().flatten(), sections, progress),
    };
    // The graph blocks its thread while it waits. That is safe because the times have started first,
    // and a gradual codec never takes up other work of the pool.
    let can_overlap = !needs_gaps || labels::is_gradual(stored_times.codec);
    let times_pay = is_worth_a_thread(sections, SectionKind::TimeLabels, shape.times);
    let (times, stored) = join_if(can_overlap && times_pay, decode_own_times, decode_graph);
    let (times, (graph, blocks)) = (times?, stored?);
    Ok(StoredGraph { nodes: Labels::default(), times, graph, blocks })
}

/// The time labels for [`SectionKind::TimeLabels`], and otherwise the node labels.
pub(crate) fn decode_labels_only(
    sections: &[Section],
    kind: SectionKind,
) -> Result<LazyLabels, Corrupt> {
    let shape = decode_counts(sections)?.shape;
    match kind {
        SectionKind::TimeLabels => decode_times(sections, shape.times),
        _ => decode_labels(sections, kind, shape.nodes).map(LazyLabels::from),
    }
}

fn decode_times(sections: &[Section], count: u32) -> Result<LazyLabels, Corrupt> {
    let section = Section::find(sections, SectionKind::TimeLabels);
    let Some(section) = section.filter(|it| it.codec == PAGED_NUMBERS && has_events(sections))
    else {
        return decode_labels(sections, SectionKind::TimeLabels, count).map(LazyLabels::from);
    };
    let stored = StoredNumbers::read(&section.bytes, count as usize)?;
    Corrupt::unless(stored.form.list_length.is_none(), "times are lists")?;
    stored.decode(stored.decode_others(MAX_LABEL_BYTES)?, None).map(LazyLabels::from)
}

fn decode_labels(sections: &[Section], kind: SectionKind, count: u32) -> Result<Labels, Corrupt> {
    if count == 0 {
        return Ok(Labels::default());
    }
    let section = labels_section(sections, kind)?;
    labels::decode(section.codec, &section.bytes, count as usize, MAX_LABEL_BYTES)
}

fn labels_section<'a>(
    sections: &'a [Section<'a>],
    kind: SectionKind,
) -> Result<&'a Section<'a>, Corrupt> {
    Section::find(sections, kind).ok_or(Corrupt::Invalid("a table lacks its labels"))
}

fn is_worth_a_thread(sections: &[Section], kind: SectionKind, label_count: u32) -> bool {
    let of_kind = sections.iter().filter(|section| section.kind == kind);
    label_count >= choices::LABELS_WORTH_A_THREAD
        || of_kind.map(|section| section.bytes.len()).sum::<usize>()
            >= choices::LABEL_BYTES_WORTH_A_THREAD
}

/// Starts `first` on this thread in either case.
fn join_if<A: Send, B: Send>(
    is_parallel: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_parallel { rayon::join(first, second) } else { (first(), second()) }
}
