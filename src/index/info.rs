//! What an index holds, and whether it is sound.

use xxhash_rust::xxh3::xxh3_64;

use super::header::{Counts, VERSION};
use super::{Answers, Graph, IndexError, TimedEdge, Window};
use crate::codec::labels;
use crate::graph::NodeId;
use crate::model::Corrupt;
use crate::time::{TimeBucket, TimeKind};

/// The name of each region in [`IndexInfo::bytes`].
const REGION_NAMES: [&str; 6] =
    ["node_labels", "time_labels", "out_lists", "in_lists", "blocks", "time_sets"];

/// The figures of an index.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexInfo {
    /// That of the index format, which counts apart from that of archives.
    pub format_version: u8,
    /// Distinct nodes.
    pub nodes: u64,
    /// Distinct times.
    pub times: u64,
    /// Distinct (source, target).
    pub pairs: u64,
    /// Distinct (source, target, time).
    pub edges: u64,
    /// Edges with their repeats.
    pub rows: u64,
    /// Stored blocks.
    pub blocks: u64,
    /// Edges that only blocks store.
    pub edges_in_blocks: u64,
    /// What the times were coarsened to.
    pub time_bucket: Option<TimeBucket>,
    /// Whether every edge has a time that is spelled as an `i64` prints.
    pub has_integer_times: bool,
    /// The bytes of each part. They add up to the size of the file.
    pub bytes: Vec<(&'static str, u64)>,
}

impl Graph {
    /// Reads nothing but the header.
    pub fn info(&self) -> IndexInfo {
        let header = &self.header;
        let Counts { pairs, edges, rows, edges_in_blocks } = header.counts;
        let mut bytes: Vec<_> =
            REGION_NAMES.into_iter().zip(header.regions.map(|it| it.bytes())).collect();
        let counted: u64 = bytes.iter().map(|part| part.1).sum();
        bytes.push(("container", self.pages().bytes.len() as u64 - counted));
        IndexInfo {
            format_version: VERSION,
            nodes: header.shape.nodes.into(),
            times: header.shape.times.into(),
            pairs,
            edges,
            rows,
            blocks: self.block_count().into(),
            edges_in_blocks,
            time_bucket: header.time_bucket,
            has_integer_times: header.timeline.kind == TimeKind::Integers
                && !header.timeline.has_null,
            bytes,
        }
    }

    /// Tries every checksum now, which finds any damage at about the speed of reading the file.
    pub fn check_pages(&self) -> Result<(), IndexError> {
        self.pages().get(0..self.pages().content_length())?;
        self.check_length()
    }

    /// Checks every page, decodes everything, and compares the two directions and the counts.
    pub fn verify(&self) -> Result<(), IndexError> {
        self.check_pages()?;
        let (mut latest, mut is_sorted) = (None::<Vec<u8>>, true);
        self.for_each_node_label(|label| {
            is_sorted &=
                latest.as_ref().is_none_or(|latest| labels::compare(latest, label).is_lt());
            label.clone_into(latest.get_or_insert_default());
        })?;
        Corrupt::unless(is_sorted, "its labels are out of order")?;
        self.for_each_time_label(|_| {})?;
        let (mut out, mut into, mut answers) =
            (Tally::default(), Tally::default(), Answers::default());
        for node in (0..self.num_nodes()).map(NodeId) {
            self.out_edges(&[node], &[Window::ALL], &mut answers)?;
            out.add(answers.found(), |neighbour| [node, neighbour]);
            self.in_edges(&[node], &[Window::ALL], &mut answers)?;
            into.add(answers.found(), |neighbour| [neighbour, node]);
        }
        Corrupt::unless(out == into, "its two directions differ")?;
        let counts = Counts { edges_in_blocks: 0, ..self.header.counts };
        Corrupt::unless(out.counts == counts, "it has other edges than it declares")?;
        self.check_length()
    }
}

#[derive(Default, PartialEq)]
struct Tally {
    counts: Counts,
    /// The sum of a hash of each edge, which their order does not change.
    digest: u64,
}

impl Tally {
    fn add(&mut self, edges: &[TimedEdge], ends: impl Fn(NodeId) -> [NodeId; 2]) {
        self.counts.pairs +=
            edges.chunk_by(|left, right| left.neighbour == right.neighbour).count() as u64;
        self.counts.edges += edges.len() as u64;
        for edge in edges {
            let [source, target] = ends(edge.neighbour);
            let fields = [source.0, target.0, edge.time.0, edge.rows].map(u32::to_le_bytes);
            self.digest = self.digest.wrapping_add(xxh3_64(fields.as_flattened()));
            self.counts.rows = self.counts.rows.wrapping_add(edge.rows.into());
        }
    }
}
