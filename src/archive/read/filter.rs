//! The rows of a sheet that a query admits.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::{Decoded, End, NodeChoice, Query};
use crate::archive::Result;
use crate::archive::container::PartId;
use crate::chunk::{Section, SectionKind, decode_counts, decode_labels_only};
use crate::graph::{Edge, Labels};
use crate::model::Corrupt;
use crate::sheet::{BoundFields, Columns, Reading, RowList, Sheet};
use crate::time::{Misfits, TimeQuery};

#[derive(Clone)]
pub(super) struct RowFilter {
    /// By their end; none for any.
    nodes: Arc<[Option<NodeChoice>; 3]>,
    pub range: Option<TimeQuery>,
    /// For each chunk that holds its own rows, which of its times are within that.
    pub times: HashMap<u64, Arc<[bool]>>,
}

/// For each id of one chunk, whether a query admits it; none for all.
#[derive(Default)]
pub(in crate::archive) struct EdgeFilter {
    /// As the source, as the target, and as either.
    nodes: [Option<Vec<bool>>; 3],
    times: Option<Arc<[bool]>>,
}

impl EdgeFilter {
    /// Ascending; none for all.
    pub fn rows_among(&self, edges: &[Edge]) -> Option<Vec<u32>> {
        let [sources, targets, ends] = self.nodes.each_ref().map(Option::as_deref);
        let times = self.times.as_deref();
        let has = |flags: Option<&[bool]>, id: usize| flags.is_none_or(|flags| flags[id]);
        let admits = |edge: &Edge| {
            let (source, target) = (edge.source.index(), edge.target.index());
            has(sources, source)
                && has(targets, target)
                && (has(ends, source) || has(ends, target))
                && has(times, edge.time.index())
        };
        let matching = (0..).zip(edges).filter(|(_, edge)| admits(edge));
        let restricts = [sources, targets, ends, times].iter().any(Option::is_some);
        restricts.then(|| matching.map(|(row, _)| row).collect())
    }
}

/// The rows of a query in one chunk or difference.
pub(in crate::archive) struct MatchingRows {
    pub decoded: Decoded,
    /// Ascending; none for all.
    pub rows: Option<Vec<u32>>,
}

impl RowFilter {
    pub fn of(query: &Query) -> Self {
        let nodes = End::ALL.map(|end| query.nodes_at(end)).into();
        Self { nodes, range: None, times: HashMap::new() }
    }

    /// For a chunk that holds its own rows, without decoding those. None if none of them can match.
    pub fn of_chunk(
        &self,
        chunk: u64,
        sections: &[Section],
    ) -> Result<Option<EdgeFilter>, Corrupt> {
        let mut filter =
            EdgeFilter { times: self.times.get(&chunk).cloned(), ..Default::default() };
        if self.nodes.iter().any(Option::is_some) {
            let nodes = decode_labels_only(sections, SectionKind::NodeLabels)?;
            filter.nodes = self.flags_of(&nodes, &Reading::from_sections(sections)?);
        }
        let has_nodes = filter.nodes.iter().flatten().all(|flags| flags.contains(&true));
        Ok((has_nodes && decode_counts(sections)?.rows > 0).then_some(filter))
    }

    /// Also gives the times that a plan could not see, and that cannot be compared with the bounds.
    pub fn apply(&self, mut decoded: Decoded) -> Result<(MatchingRows, Misfits)> {
        let mut own = None;
        if let Some(range) = self.range.as_ref().filter(|_| decoded.is_difference()) {
            if decoded.sheet.table.times.len() > 1 {
                // A time that only earlier snapshots have must not be called unplaceable.
                decoded.sheet = Arc::new(decoded.sheet.select([0]));
            }
            own = Some(range.select(&decoded.sheet.table.times, &decoded.sheet.reading)?);
        }
        let (own_times, misfits) = own.map(|it| (it.chosen.into(), it.misfits)).unzip();
        let times = own_times.or_else(|| self.times.get(&decoded.first.chunk).cloned());
        let Sheet { table, reading, .. } = &*decoded.sheet;
        let rows = EdgeFilter { nodes: self.flags_of(&table.nodes, reading), times }
            .rows_among(&table.rows);
        Ok((MatchingRows { decoded, rows }, misfits.unwrap_or_default()))
    }

    /// Labels in two encodings can read the same, so all are looked at.
    fn flags_of(&self, nodes: &Labels, reading: &Reading) -> [Option<Vec<bool>>; 3] {
        self.nodes.each_ref().map(|wanted| {
            let wanted @ NodeChoice { labels, networks } = wanted.as_ref()?;
            let is_alone = labels.len() == 1 && networks.is_empty();
            let only = labels.iter().next().filter(|it| is_alone && it.is_ascii());
            let is_wanted = |label: &[u8]| match only {
                Some(only) if reading.encoding.is_none() => label == only.as_bytes(),
                _ => wanted.has(&reading.to_utf8(label)),
            };
            Some(nodes.iter().map(is_wanted).collect())
        })
    }
}

impl MatchingRows {
    /// Those of the matching rows of the parts in scope, under the ids of the sheet.
    pub fn edges(&self) -> Vec<Edge> {
        let (Sheet { table, parts, .. }, mut edges) = (&*self.decoded.sheet, Vec::new());
        for part in self.decoded.parts() {
            match RowList::within(parts[part].row_range(), self.rows.as_deref()) {
                Some(RowList::Range(rows)) => edges.extend(&table.rows[rows]),
                Some(RowList::Listed(rows)) => {
                    edges.extend(rows.iter().map(|&row| table.rows[row as usize]))
                }
                None => {}
            }
        }
        edges
    }

    /// The matching rows of the parts in scope, joined while these have the same fields in `columns`.
    pub fn groups<'a>(&self, columns: &'a Columns) -> Vec<(&'a BoundFields, RowList<'_>)> {
        let (decoded, parts) = (&self.decoded, &self.decoded.sheet.parts);
        let mut groups: Vec<(&BoundFields, Range<usize>)> = Vec::new();
        for part in decoded.parts().filter(|&part| parts[part].rows > 0) {
            let (PartId { chunk, entry }, rows) = (decoded.id_of(part), parts[part].row_range());
            let fields = columns.fields_at(chunk, entry);
            match groups.last_mut() {
                Some((same, before)) if std::ptr::eq(*same, fields) && before.end == rows.start => {
                    before.end = rows.end
                }
                _ => groups.push((fields, rows)),
            }
        }
        let matching =
            |(fields, rows)| Some((fields, RowList::within(rows, self.rows.as_deref())?));
        groups.into_iter().filter_map(matching).collect()
    }
}
