//! "The table": Counts, and the steps that lead from it to the rows.

use crate::archive::{Kind, Sections};
use crate::notation::Reader;
use crate::{entropy, labels, layers, numbers, packed};

pub const SOURCE: usize = 0;
pub const TARGET: usize = 1;
pub const TIME: usize = 2;

/// The fields come in the order that makes the derived comparison edge order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub time: i64,
    pub source: i64,
    pub target: i64,
}

pub struct Counts {
    pub edges: i64,
    pub rows: i64,
    pub nodes: i64,
    pub times: i64,
    pub columns: i64,
}

/// Both lists go by field: source, target, time, then the other columns.
#[derive(Default)]
pub struct Table {
    pub labels: Vec<Vec<Vec<u8>>>,
    pub rows: Vec<Vec<i64>>,
}

impl Table {
    pub fn ids(&self, field: usize) -> i64 {
        self.labels[field].len() as i64
    }

    pub fn label(&self, row: usize, field: usize) -> &[u8] {
        &self.labels[field][self.rows[row][field] as usize]
    }
}

pub fn decode(sections: &Sections) -> Table {
    let Some(section) = sections.optional(Kind::Counts) else {
        return Table::default();
    };
    assert_eq!(section.codec, 0, "made by a newer cgz");
    let mut reader = Reader(section.payload);
    let edges = reader.varint_in(1..=1 << 23);
    let counts = Counts {
        edges,
        rows: edges + reader.varint_in(0..=(1 << 23) - edges),
        nodes: reader.varint_in(1..=2 * edges),
        times: reader.varint_in(1..=edges),
        columns: reader.varint_in(0..=1024),
    };

    let labels = |kind, count| {
        let section = sections.required(kind);
        labels::decode(section.codec, section.payload, count)
    };
    let nodes = labels(Kind::NodeLabels, counts.nodes);
    let has_events = sections.optional(Kind::Events).is_some();
    let times = match sections.required(Kind::TimeLabels) {
        times if has_events && times.codec == 10 => numbers::labels(times.payload, counts.times).0,
        _ => labels(Kind::TimeLabels, counts.times),
    };
    let mut table = Table { labels: vec![nodes.clone(), nodes, times], rows: Vec::new() };
    if has_events {
        layers::decode_events(sections, &counts, &mut table);
        layers::add_columns(sections, &counts, None, &mut table);
        return table;
    }
    let graph = match sections.optional(Kind::Roles) {
        Some(_) => packed::decode(sections, &counts),
        None => entropy::decode(sections, &counts, &table.labels[TIME]),
    };
    assert_eq!(graph.len() as i64, counts.edges, "wrong number of edges");

    table.rows = graph.iter().map(|edge| vec![edge.source, edge.target, edge.time]).collect();
    layers::repeat_edges(sections, &counts, &mut table);
    layers::add_columns(sections, &counts, sections.optional(Kind::Order), &mut table);
    table
}
