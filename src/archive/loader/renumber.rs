//! Rows under the ids of their chunks, to sorted edges under global ones.
//!
//! Labels are gathered in batches that fit into memory, and rows wait under the numbers of their batch
//! until all labels have been sorted.

use std::io;
use std::ops::Range;

use super::IndexedPart;
use super::provenance::Bounds;
use crate::archive::{Error, Resources, Result};
use crate::graph::{Edge, NodeId, excerpt};
use crate::index::{Answers, Graph, IndexError, LoadedGraph, Window};
use crate::sheet::Sheet;
use crate::spill::{NodeOrder, Numbering, Records, Sorter, pack, unpack};
use crate::time::{
    Bucketer, DayEvidence, TimeBucket, TimeError, TimeFormat, TimeReading, TimeScale, Timeline,
};

/// The shares of the memory for each of the two kinds of labels, and for a list of rows.
const LABELS_SHARE: u64 = 16;
pub(super) const ROWS_SHARE: u64 = 8;

const UNSEEN: u32 = u32::MAX;

/// What the chunks tell without their rows.
#[derive(Default)]
pub(super) struct StoredParts {
    /// Those with rows. Only their ids and the digests of their bytes are set.
    pub parts: Vec<IndexedPart>,
    pub time_format: Option<TimeFormat>,
    pub has_null_time: bool,
}

/// An index of the first parts of an archive, if the digests of their rows say so too.
pub(super) struct Earlier<'a> {
    pub index: &'a Graph,
    pub parts: Vec<IndexedPart>,
}

pub(super) struct Renumbering {
    pub parts: Vec<IndexedPart>,
    nodes: Numbering,
    times: Numbering,
    rows: Records,
    /// For each batch: its runs of rows, each as the number of any stored part and its length.
    batches: Vec<Vec<(Option<usize>, usize)>>,
    /// How many batches hold the labels of an earlier index, in their order.
    earlier_batches: usize,
    time_format: Option<TimeFormat>,
    time_bucket: Option<TimeBucket>,
    may_have_null_time: bool,
    has_empty_time: bool,
    /// The first time that no bucket has. Such times stay as they are.
    pub unbucketed: Option<String>,
    /// Of the times as they are stored, and of the starts of their buckets or else the same.
    stored_evidence: DayEvidence,
    evidence: DayEvidence,
}

impl Renumbering {
    pub fn new(survey: &StoredParts, time_bucket: Option<TimeBucket>, memory: u64) -> Self {
        Self {
            parts: survey.parts.clone(),
            nodes: Numbering::new(memory / LABELS_SHARE),
            times: Numbering::new(memory / LABELS_SHARE),
            rows: Records::new(memory / ROWS_SHARE),
            batches: vec![Vec::new()],
            earlier_batches: 0,
            time_format: survey.time_format.clone(),
            time_bucket,
            may_have_null_time: survey.has_null_time,
            has_empty_time: false,
            unbucketed: None,
            stored_evidence: DayEvidence::default(),
            evidence: DayEvidence::default(),
        }
    }

    fn close_batch(&mut self) {
        self.nodes.close_batch();
        self.times.close_batch();
        self.batches.push(Vec::new());
    }

    fn close_batch_if_full(&mut self) {
        if self.nodes.is_full() || self.times.is_full() {
            self.close_batch();
        }
    }

    fn intern_time(&mut self, label: &[u8]) -> u32 {
        self.evidence.observe(label);
        self.has_empty_time |= label.is_empty();
        self.times.intern(label)
    }

    /// Comes before any rows.
    pub fn add_labels_of(&mut self, index: &Graph) -> Result<()> {
        index.for_each_node_label(|label| {
            self.nodes.intern(label);
            self.close_batch_if_full();
        })?;
        index.for_each_time_label(|label| {
            self.intern_time(label);
            self.close_batch_if_full();
        })?;
        self.earlier_batches = self.batches.len();
        self.close_batch();
        Ok(())
    }

    /// The first that is given holds for all times.
    pub fn adopt_time_format(&mut self, reading: &impl TimeReading) {
        self.time_format = self.time_format.take().or_else(|| reading.time_format().cloned());
    }

    /// `edges` have the ids of `sheet`. `parts` are ranges of them, with the number of their part if that is stored.
    pub fn add_rows(
        &mut self,
        sheet: &Sheet,
        edges: &[Edge],
        parts: Vec<(Option<usize>, Range<usize>)>,
    ) -> Result<()> {
        let Sheet { table, reading, .. } = sheet;
        let bucketer = self.time_bucket.filter(|_| !parts.is_empty());
        let bucketer = bucketer.map(|bucket| self.bucketer(bucket, sheet)).transpose()?;
        // A difference has the labels of its whole chain, so only those that a row uses are taken.
        let (mut nodes, mut times) =
            (vec![UNSEEN; table.nodes.len()], vec![UNSEEN; table.times.len()]);
        for (part, rows) in parts {
            self.batches.last_mut().into_iter().for_each(|batch| batch.push((part, rows.len())));
            for same in edges[rows].chunk_by(|left, right| left == right) {
                let Edge { source, target, time } = same[0];
                let [source, target] = [source, target].map(|node| {
                    let id = &mut nodes[node.index()];
                    if *id == UNSEEN {
                        *id = self
                            .nodes
                            .intern(reading.to_utf8(table.nodes.get(node.index())).as_bytes());
                    }
                    *id
                });
                if times[time.index()] == UNSEEN {
                    let label = table.times.get(time.index());
                    let bucketer = bucketer.as_ref().filter(|_| !reading.is_null_time(label));
                    let start = bucketer.map(|it| it.start_of(label));
                    if start == Some(None) {
                        self.unbucketed.get_or_insert_with(|| excerpt(label));
                    }
                    let label = start.flatten().map_or_else(|| reading.to_utf8(label), Into::into);
                    times[time.index()] = self.intern_time(label.as_bytes());
                }
                self.rows.push(pack([source, target, times[time.index()], same.len() as u32]));
            }
        }
        self.close_batch_if_full();
        self.rows.check().map_err(Error::System)
    }

    fn bucketer(&mut self, bucket: TimeBucket, sheet: &Sheet) -> Result<Bucketer, TimeError> {
        let times: Vec<&[u8]> =
            sheet.table.times.iter().filter(|label| !sheet.reading.is_null_time(label)).collect();
        if matches!(times[..], [[]]) {
            return Err(TimeError::NoTimes);
        }
        times.iter().for_each(|label| self.stored_evidence.observe(label));
        let scale =
            TimeScale { format: self.time_format.clone(), day_order: self.stored_evidence.order() };
        Bucketer::new(bucket, scale, &times)
    }

    /// Also gives the parts with their bounds.
    pub fn finish(
        mut self,
        earlier: Option<&Earlier>,
        resources: &Resources,
    ) -> Result<(LoadedGraph, Vec<IndexedPart>)> {
        self.close_batch();
        let too_many =
            || Error::from(IndexError::TooLarge("there are 2^32 nodes, or as many times"));
        let scale = TimeScale { format: self.time_format, day_order: self.evidence.order() };
        let (nodes, times) =
            rayon::join(|| self.nodes.finish(&NodeOrder), || self.times.finish(&scale));
        let (nodes, node_ids) = nodes.map_err(Error::System)?.ok_or_else(too_many)?;
        let (times, time_ids) = times.map_err(Error::System)?.ok_or_else(too_many)?;
        let has_null = self.may_have_null_time && self.has_empty_time;
        let timeline = Timeline::of(scale, has_null, times.len(), |visit| times.for_each(visit));

        let mut sorter = Sorter::new(resources.memory / ROWS_SHARE);
        let mut ids = node_ids
            .batches()
            .zip(time_ids.batches())
            .map(|(nodes, times)| io::Result::Ok([nodes?, times?]));
        if let Some(earlier) = earlier {
            let mut all = [Vec::new(), Vec::new()];
            for batch in ids.by_ref().take(self.earlier_batches) {
                all.iter_mut()
                    .zip(batch.map_err(Error::System)?)
                    .for_each(|(all, more)| all.extend(more));
            }
            add_earlier_edges(earlier, &all, &mut self.parts, &mut sorter)?;
        }
        let mut rows = self.rows.iter();
        for (parts, ids) in self.batches[self.earlier_batches..].iter().zip(ids) {
            let [nodes, times] = ids.map_err(Error::System)?;
            for &(part, row_count) in parts {
                resources.check_cancel()?;
                let mut left = row_count;
                while let Some(row) = (left > 0).then(|| rows.next()).flatten() {
                    let [source, target, time, count] = unpack(row.map_err(Error::System)?);
                    let [source, target, time] =
                        [nodes[source as usize], nodes[target as usize], times[time as usize]];
                    if let Some(part) = part {
                        self.parts[part].bounds.include(Edge::new(source, target, time));
                    }
                    sorter.push(pack([source, target, time, count]));
                    left -= count as usize;
                }
            }
        }
        drop(rows);
        drop(self.rows);
        let edges =
            count_repeats(&sorter.finish().map_err(Error::System)?, resources.memory / ROWS_SHARE)?;
        let (timeline, time_bucket) = (timeline.map_err(Error::System)?, self.time_bucket);
        Ok((LoadedGraph { nodes, times, timeline, time_bucket, edges }, self.parts))
    }
}

/// `nodes` and `times` have the new id for each old one.
fn add_earlier_edges(
    Earlier { index, parts: earlier_parts }: &Earlier,
    [nodes, times]: &[Vec<u32>; 2],
    parts: &mut [IndexedPart],
    sorter: &mut Sorter,
) -> Result<(), IndexError> {
    // New times can show that days come before months, and so change the order of the old ones.
    let counts = [index.num_nodes(), index.num_times()].map(|count| count as usize);
    if [nodes.len(), times.len()] != counts || !nodes.is_sorted() || !times.is_sorted() {
        return Err(IndexError::Stale);
    }
    for (part, earlier) in parts.iter_mut().zip(earlier_parts) {
        let renumber = |axis: usize, ids: &[u32]| {
            let [least, greatest] = earlier.bounds.0[axis].map(|id| ids.get(id as usize).copied());
            least.zip(greatest).map(<[u32; 2]>::from).ok_or(IndexError::Stale)
        };
        part.bounds = Bounds([renumber(0, nodes)?, renumber(1, nodes)?, renumber(2, times)?]);
    }
    let mut answers = Answers::default();
    for (old, &source) in (0..).zip(nodes) {
        index.out_edges(&[NodeId(old)], &[Window::ALL], &mut answers)?;
        for edge in answers.found() {
            sorter.push(pack([
                source,
                nodes[edge.neighbour.index()],
                times[edge.time.index()],
                edge.rows,
            ]));
        }
    }
    index.check_length()
}

fn count_repeats(rows: &Records, memory: u64) -> Result<Records> {
    let (mut edges, mut open) = (Records::new(memory), None::<[u32; 4]>);
    for row in rows.iter() {
        let row = unpack(row.map_err(Error::System)?);
        match &mut open {
            Some(edge) if edge[..3] == row[..3] => {
                edge[3] = edge[3]
                    .checked_add(row[3])
                    .ok_or(IndexError::TooLarge("an edge has 2^32 rows"))?;
            }
            _ => open.replace(row).into_iter().for_each(|edge| edges.push(pack(edge))),
        }
    }
    open.into_iter().for_each(|edge| edges.push(pack(edge)));
    Ok(edges)
}
