//! Indexes that no writer made.

use cgz::{Answers, Graph, IndexError, NodeId, TimeId, Window};
use xxhash_rust::xxh3::xxh3_64_with_seed;

const PAGE_BYTES: usize = 4096;

/// A sound index of a few bytes can have as many edges as these cells, and list them all.
const MOST_CELLS: u64 = 1 << 22;

/// Gives `index` the length and the checksums that a writer would, so that any change reaches the decoders.
fn sealed(index: &[u8]) -> Vec<u8> {
    let mut content =
        index[..index.len().saturating_sub(4 * index.len().div_ceil(PAGE_BYTES + 4))].to_vec();
    let length = content.len() + 4 * content.len().div_ceil(PAGE_BYTES);
    content
        .get_mut(5..13)
        .into_iter()
        .for_each(|field| field.copy_from_slice(&(length as u64).to_le_bytes()));
    let checksum = |(page, number)| (xxh3_64_with_seed(page, number) as u32).to_le_bytes();
    let checksums = Vec::from_iter(content.chunks(PAGE_BYTES).zip(0..).flat_map(checksum));
    [content, checksums].concat()
}

/// Any bytes as an index: each query ends with a result, and one that is an answer is well formed.
pub fn index(input: &[u8]) {
    let Ok(graph) = cgz::internals::open_index(sealed(input)) else { return };
    let (node_count, time_count) = (graph.num_nodes(), graph.num_times());
    if u64::from(node_count) * u64::from(time_count.max(node_count)) > MOST_CELLS {
        return;
    }
    let nodes = Vec::from_iter((0..node_count).step_by(1 + node_count as usize / 16).map(NodeId));
    graph.labels(&nodes).and_then(|labels| graph.ids(labels)).ok();
    let times =
        graph.time_labels(&[time_count / 3, time_count / 2].map(TimeId)).unwrap_or_default();
    let windows = [
        graph.window(times.first().map(String::as_str), times.last().map(String::as_str)),
        graph.window(2, 5),
    ];
    for window in windows.into_iter().flatten().chain([Window::ALL]) {
        // A node that fails would spare the others.
        for batch in nodes.chunks(1).chain(nodes.chunks(usize::MAX)) {
            ask_everything(&graph, batch, window);
        }
    }
    if u64::from(node_count).pow(2) * u64::from(time_count) <= MOST_CELLS {
        graph.verify().ok();
    }
}

fn ask_everything(graph: &Graph, nodes: &[NodeId], window: Window) {
    let (mut plain, mut timed) = (Answers::default(), Answers::default());
    let is_typed =
        |result: Result<(), IndexError>| matches!(result, Ok(()) | Err(IndexError::Damaged(_)));
    for ask in [Graph::successors, Graph::predecessors] {
        assert!(is_typed(ask(graph, nodes, &[window], &mut plain)));
        assert!(plain.lists().all(|list| list.is_sorted_by(|left, right| left < right)));
        assert!(plain.found().iter().all(|node| node.0 < graph.num_nodes()));
        for &other in plain.found().iter().take(4) {
            assert!(is_typed(
                graph.has_edges(&[nodes[0], other], &[other, nodes[0]], &[window]).map(drop)
            ));
        }
    }
    for ask in [Graph::out_edges, Graph::in_edges] {
        assert!(is_typed(ask(graph, &nodes[..1], &[window], &mut timed)));
        assert!(
            timed
                .found()
                .iter()
                .all(|it| it.neighbour.0 < graph.num_nodes() && it.time.0 < graph.num_times())
        );
    }
}
