//! The rows of a sheet that a query admits, and handing them out.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::HashSet;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::{Query, Row};
use crate::archive::container::{Catalog, Entry, Place};
use crate::graph::{Edge, Labels, NodeId};
use crate::input::Fields;
use crate::sheet::{Reading, Sheet};
use crate::time::Misfits;

/// The matching rows of one part.
pub(super) struct PartMatches<'a> {
    pub sheet: &'a Sheet,
    pub part: usize,
    /// None for a part of an unnamed file.
    pub entry: Option<&'a Entry>,
    pub starts_file: bool,
    /// None for all.
    rows: Option<&'a [u32]>,
    labels: &'a Utf8Labels<'a>,
}

/// The matching rows of one chunk or part.
#[derive(Default)]
pub(super) struct MatchingRows {
    pub sheet: Arc<Sheet>,
    pub catalog: Catalog,
    /// None for all.
    pub rows: Option<Vec<u32>>,
    pub misfits: Misfits,
}

/// Which ids a row may have; none for any.
pub(super) struct Filter<'a> {
    /// As its source, as its target, and as one of the two.
    nodes: [Option<Vec<bool>>; 3],
    times: Option<&'a [bool]>,
}

impl<'a> Filter<'a> {
    pub fn of(query: &Query, nodes: &Labels, reading: &Reading, times: Option<&'a [bool]>) -> Self {
        // Labels in two encodings can read the same.
        let flags = |wanted: HashSet<&str>| {
            let is_wanted = |label| wanted.contains(&*reading.to_utf8(label));
            (!wanted.is_empty()).then(|| nodes.iter().map(is_wanted).collect())
        };
        Self { nodes: query.labels().map(flags), times }
    }

    pub fn admits_nothing(&self) -> bool {
        self.nodes.iter().flatten().any(|flags| !flags.contains(&true))
    }

    pub fn apply(&self, sheet: Arc<Sheet>, catalog: Catalog) -> MatchingRows {
        let [sources, targets, ends] = self.nodes.each_ref().map(Option::as_deref);
        let has = |flags: Option<&[bool]>, id: usize| flags.is_none_or(|flags| flags[id]);
        let admits = |edge: &Edge| {
            let (source, target) = (edge.source.index(), edge.target.index());
            has(sources, source)
                && has(targets, target)
                && (has(ends, source) || has(ends, target))
                && has(self.times, edge.time.index())
        };
        let matching = (0..).zip(&sheet.table.rows).filter(|(_, edge)| admits(edge));
        let restricts = [sources, targets, ends, self.times].iter().any(Option::is_some);
        let rows = restricts.then(|| matching.map(|(row, _)| row).collect());
        MatchingRows { sheet, catalog, rows, misfits: Misfits::default() }
    }
}

impl MatchingRows {
    pub fn parts<'a>(
        &'a self,
        place: &'a Place,
        labels: &'a Utf8Labels<'a>,
    ) -> impl Iterator<Item = PartMatches<'a>> {
        self.sheet.parts.iter().enumerate().filter_map(move |(index, part)| {
            let Range { start, end } = part.row_range();
            let rows = self.rows.as_deref().map(|rows| {
                let [start, end] =
                    [start, end].map(|bound| rows.partition_point(|&row| (row as usize) < bound));
                &rows[start..end]
            });
            let (sheet, entry) = (&*self.sheet, self.catalog.entries.get(index));
            let starts_file =
                entry.map_or(place.number == 0 && index == 0, |entry| entry.starts_file);
            (rows.map_or(part.rows, <[u32]>::len) > 0).then_some(PartMatches {
                sheet,
                part: index,
                entry,
                starts_file,
                rows,
                labels,
            })
        })
    }
}

/// The labels of a sheet, each converted when a row first needs it.
pub(super) struct Utf8Labels<'a> {
    nodes: Vec<OnceCell<Cow<'a, str>>>,
    times: Vec<OnceCell<Cow<'a, str>>>,
}

impl Utf8Labels<'_> {
    pub fn of(Sheet { table, .. }: &Sheet) -> Self {
        let [nodes, times] =
            [&table.nodes, &table.times].map(|labels| vec![OnceCell::new(); labels.len()]);
        Self { nodes, times }
    }
}

impl PartMatches<'_> {
    /// `fields` come with the place of each column that is asked for.
    pub fn visit(
        &self,
        fields: Option<(Fields, Vec<Option<usize>>)>,
        visit: &mut impl FnMut(Row) -> io::Result<()>,
    ) -> io::Result<()> {
        let (Sheet { table, reading, parts, .. }, Utf8Labels { nodes, times }) =
            (self.sheet, self.labels);
        let node = |id: NodeId| {
            &**nodes[id.index()].get_or_init(|| reading.to_utf8(table.nodes.get(id.index())))
        };
        let mut values = Vec::new();
        let visit_row = |row: usize| {
            let Edge { source, target, time } = table.rows[row];
            let time =
                times[time.index()].get_or_init(|| reading.to_utf8(table.times.get(time.index())));
            if let Some((fields, chosen)) = &fields {
                values.clear();
                values.extend(
                    chosen
                        .iter()
                        .map(|field| field.map(|it| fields.value(it, row)).unwrap_or_default()),
                );
            }
            visit(Row { source: node(source), target: node(target), time, values: &values })
        };
        match self.rows {
            Some(rows) => rows.iter().map(|&row| row as usize).try_for_each(visit_row),
            None => parts[self.part].row_range().try_for_each(visit_row),
        }
    }
}
