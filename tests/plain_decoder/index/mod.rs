//! "The index": a whole `.cgzi` file, and what its parts must agree on.

mod blocks;
mod header;
mod labels;
mod lists;
mod order;
mod region;
mod sequence;
mod source;
mod tests;
mod time_sets;

use crate::notation::Reader;
use header::Header;
use lists::Direction;
use region::{Region, Used};
use std::collections::{BTreeMap, BTreeSet};

/// The ids of a source, a target and a time.
type Edge = [i64; 3];

struct Decoded {
    header: Header,
    /// The rows of each edge, by its labels.
    rows: BTreeMap<[String; 3], u32>,
    /// How many parts of the archive the source section lists.
    parts: usize,
    used: Used,
}

fn decode(file: &[u8]) -> Decoded {
    let mut reader = Reader(header::checked_pages(file));
    let header = Header::read(&mut reader, file.len());
    let regions = header.regions.map(|sizes| Region::read(&mut reader, sizes));
    let [node_labels, time_labels, out_lists, in_lists, blocks, time_sets] = &regions;

    let nodes = labels::decode(node_labels, header.nodes);
    let times = labels::decode(time_labels, header.times);
    order::check_nodes(&nodes);
    order::check_times(&times, &header);

    let blocks = blocks::decode(blocks, &header);
    let read = |lists, direction| lists::decode(lists, direction, &header, &blocks, time_sets);
    let edges = read(out_lists, Direction::Out);
    if header.is_symmetric {
        assert!(in_lists.table.is_empty(), "a symmetric graph has in-lists");
        let is_mirrored = |(&[source, target, time], rows): (&Edge, &i64)| {
            edges.rows.get(&[target, source, time]) == Some(rows)
        };
        assert!(edges.rows.iter().all(is_mirrored), "the graph is not symmetric");
    } else {
        assert!(read(in_lists, Direction::In) == edges, "the out-lists and the in-lists differ");
    }
    check_counts(&header, &edges);
    let parts = source::check(reader.take(header.source_length), &edges.rows);

    let labelled = edges.rows.iter().map(|(edge, &rows)| {
        let [source, target, time] = edge.map(|id| id as usize);
        let labels = [&nodes[source], &nodes[target], &times[time]];
        (labels.map(String::clone), u32::try_from(rows).expect("an edge has too many rows"))
    });
    let used = regions.iter().flat_map(|region| region.used.take()).collect();
    Decoded { rows: labelled.collect(), header, parts, used }
}

fn check_counts(header: &Header, edges: &lists::Edges) {
    let pairs = BTreeSet::from_iter(edges.rows.keys().map(|&[source, target, _]| [source, target]));
    assert_eq!(header.pairs, pairs.len() as i64, "wrong count of pairs");
    assert_eq!(header.edges, edges.rows.len() as i64, "wrong count of edges");
    assert_eq!(header.rows, edges.rows.values().sum::<i64>(), "wrong count of rows");
    let in_blocks = edges.rows.len() - edges.among_neighbours.len();
    assert_eq!(header.edges_in_blocks, in_blocks as i64, "wrong count of edges in blocks");
}
