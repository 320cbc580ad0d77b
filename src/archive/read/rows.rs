//! The rows of a query one by one, as text.

use std::cell::OnceCell;
use std::io;
use std::path::Path;

use super::compare::{Day, changes};
use super::days::PartRows;
use super::filter::MatchingRows;
use super::plan::QueryPlan;
use super::{ArchiveReader, Change, Query, Row, TableInfo};
use crate::archive::{Error, Result};
use crate::graph::{Edge, NodeId};
use crate::sheet::{BoundFields, RowList, Sheet};
use crate::time::TimeError;

impl ArchiveReader {
    /// Calls `visit` for each row that matches, in the stored order.
    ///
    /// If some times cannot be compared with the bounds, the other rows are visited, and then
    /// [`TimeError::Unplaceable`](crate::TimeError::Unplaceable) names them.
    ///
    /// ```
    /// # let mut archive = Vec::new();
    /// # cgz::compress(&b"a b 9\na c 10\nb c 11\n"[..], &mut archive, &Default::default())?;
    /// # let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
    /// let mut query = cgz::Query::default();
    /// query.source = Some("a".into());
    /// query.from = Some("10".into());
    /// let mut targets = Vec::new();
    /// reader.edges(&query, |row| Ok(targets.push(row.target.to_owned())))?;
    /// assert_eq!(targets, ["c"]);
    /// # Ok::<(), cgz::Error>(())
    /// ```
    pub fn edges(&self, query: &Query, mut visit: impl FnMut(Row) -> io::Result<()>) -> Result<()> {
        let (rows, names) =
            (TextRows::of(self, self.plan(query)?, !query.columns.is_empty())?, &query.columns);
        rows.check_columns(names)?;
        for matches in rows.scan(names, Ok) {
            let matches = matches?;
            let groups = matches.groups(&rows.info.columns);
            visit_rows(&matches.decoded.sheet, groups, names, &mut visit)?;
        }
        Ok(())
    }

    /// Calls `visit` for the rows of `query` that went between two snapshots, and then for those that came.
    ///
    /// Rows are equal if their source, their target, a time of their own and the columns of `query`
    /// are; repeated ones count. This holds the rows of both in memory.
    ///
    /// ```
    /// # let mut archive = Vec::new();
    /// # let mut writer = cgz::ArchiveWriter::new(&mut archive, &Default::default())?;
    /// # writer.add_file("d1.txt", None, &b"1 2\n2 3\n"[..])?;
    /// # writer.add_file("d2.txt", None, &b"1 2\n2 4\n"[..])?;
    /// # writer.finish()?;
    /// # let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
    /// let mut changes = Vec::new();
    /// reader.diff("d1", "d2", &Default::default(), |change, row| {
    ///     Ok(changes.push(format!("{change:?} {} {}", row.source, row.target)))
    /// })?;
    /// assert_eq!(changes, ["Removed 2 3", "Added 2 4"]);
    /// # Ok::<(), cgz::Error>(())
    /// ```
    pub fn diff(
        &self,
        first: impl AsRef<Path>,
        second: impl AsRef<Path>,
        query: &Query,
        mut visit: impl FnMut(Change, Row) -> io::Result<()>,
    ) -> Result<()> {
        let (days, plan) = self.plan_diff([first.as_ref(), second.as_ref()], query)?;
        let (rows, names) = (TextRows::of(self, plan, !query.columns.is_empty())?, &query.columns);
        rows.check_columns(names)?;
        let [before, after] = Day::pair(days, rows.scan(names, |it| Ok(it.by_part())))?;
        let columns = &rows.info.columns;
        let compared = |part: &PartRows| {
            names.iter().map(|name| part.fields(columns).find(name).cloned()).collect()
        };
        changes([&before, &after], compared).into_iter().try_for_each(|(change, part)| {
            visit_rows(&part.sheet, [(part.fields(columns), part.rows())], names, |row| {
                visit(change, row)
            })
        })
    }

    /// The columns besides source, target and time in the files that have rows of `query`, each once.
    /// One without a name in a header goes by its number. This decodes their edges.
    ///
    /// ```
    /// # let mut archive = Vec::new();
    /// # cgz::compress(&b"src,dst,time,bytes\na,b,1,600\n"[..], &mut archive, &Default::default())?;
    /// # let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
    /// let mut query = cgz::Query::default();
    /// query.columns = reader.columns(&query)?;
    /// assert_eq!(query.columns, ["bytes"]);
    /// reader.edges(&query, |row| Ok(assert_eq!(row.values, ["600"])))?;
    /// # Ok::<(), cgz::Error>(())
    /// ```
    pub fn columns(&self, query: &Query) -> Result<Vec<String>> {
        let rows = TextRows::of(self, self.plan(query)?, true)?;
        let possible = other_names(rows.possible_fields()).len();
        let mut names = Vec::new();
        for fields in rows.matching_fields().take_while(|_| possible > 0) {
            add_new(&mut names, fields?.other_names());
            if names.len() == possible {
                break;
            }
        }
        Ok(names)
    }
}

struct TextRows<'a> {
    reader: &'a ArchiveReader,
    plan: QueryPlan<'a>,
    /// Of only what the plan reads, or of nothing if no fields are needed.
    info: TableInfo,
}

impl<'a> TextRows<'a> {
    fn of(reader: &'a ArchiveReader, plan: QueryPlan<'a>, needs_fields: bool) -> Result<Self> {
        let info =
            if needs_fields { reader.info_within(&plan.scope)? } else { TableInfo::empty()? };
        Ok(Self { reader, plan, info })
    }

    /// Fails unless each of `columns` is in some file that has some of these rows, if any does.
    fn check_columns(&self, columns: &[String]) -> Result<()> {
        let (mut missing, mut seen) = (Vec::from_iter(columns), Vec::new());
        let is_everywhere = |name| self.possible_fields().all(|it| it.find(name).is_some());
        missing.retain(|name| !is_everywhere(name));
        let mut matching = self.matching_fields();
        while let Some(name) = missing.first() {
            let Some(fields) = matching.next().transpose()? else {
                let error = Error::Column {
                    name: name.to_string(),
                    available: other_names(seen.iter().copied()),
                };
                return if seen.is_empty() { Ok(()) } else { Err(error) };
            };
            missing.retain(|name| fields.find(name).is_none());
            seen.push(fields);
        }
        Ok(())
    }

    /// Decodes the fields with these `names`.
    fn scan<Output: Send + 'static>(
        &self,
        names: &[String],
        view: fn(MatchingRows) -> Result<Output>,
    ) -> impl Iterator<Item = Result<Output>> {
        let contents = |fields: &BoundFields| {
            names.iter().filter_map(|name| Some(fields.find(name)?.content)).collect()
        };
        self.reader.scan(self.plan.clone(), &self.info, contents, view)
    }

    /// Those of the parts that the plan reads, and perhaps more.
    fn possible_fields(&self) -> impl Iterator<Item = &BoundFields> {
        let all = self
            .plan
            .scope
            .chunks
            .iter()
            .flat_map(|it| self.info.columns.fields_in(it.place.number));
        all.filter(|fields| !fields.written.is_empty())
    }

    /// Those of the parts that have a row.
    fn matching_fields(&self) -> impl Iterator<Item = Result<&BoundFields>> {
        self.scan(&[], Ok).flat_map(|matches| match matches {
            Ok(matches) => matches
                .groups(&self.info.columns)
                .into_iter()
                .map(|(fields, _)| Ok(fields))
                .collect(),
            // The rows themselves report these.
            Err(Error::Time(TimeError::Unplaceable { .. })) => Vec::new(),
            Err(error) => vec![Err(error)],
        })
    }
}

/// Gives each row of `groups` with the values of the fields that have these `names`.
fn visit_rows<'a>(
    sheet: &Sheet,
    groups: impl IntoIterator<Item = (&'a BoundFields, RowList<'a>)>,
    names: &[String],
    mut visit: impl FnMut(Row) -> io::Result<()>,
) -> Result<()> {
    let Sheet { table, reading, .. } = sheet;
    // Each label is converted when a row first needs it.
    let [nodes, times] =
        [table.nodes.len(), table.times.as_text().len()].map(|count| vec![OnceCell::new(); count]);
    let mut spelled = Vec::new();
    let node = |id: NodeId| {
        &**nodes[id.index()].get_or_init(|| reading.to_utf8(table.nodes.get(id.index())))
    };
    let mut values = Vec::new();
    for (fields, rows) in groups {
        let chosen = Vec::from_iter(names.iter().map(|name| fields.find(name)));
        let visit_row = |row: usize| {
            let Edge { source, target, time } = table.rows[row];
            let time = match table.times.numbers() {
                Some(_) => {
                    spelled.clear();
                    table.times.write(&mut spelled, time.index());
                    &reading.to_utf8(&spelled)
                }
                None => times[time.index()]
                    .get_or_init(|| reading.to_utf8(table.times.get(time.index()))),
            };
            values.clear();
            values.extend(
                chosen
                    .iter()
                    .map(|it| it.map(|field| sheet.text_of(field, row)).unwrap_or_default()),
            );
            visit(Row { source: node(source), target: node(target), time, values: &values })
        };
        rows.try_for_each(visit_row).map_err(Error::Write)?;
    }
    Ok(())
}

fn other_names<'a>(all: impl Iterator<Item = &'a BoundFields>) -> Vec<String> {
    let mut names = Vec::new();
    all.for_each(|fields| add_new(&mut names, fields.other_names()));
    names
}

fn add_new(names: &mut Vec<String>, more: Vec<String>) {
    for name in more {
        if !names.iter().any(|known| known.to_lowercase() == name.to_lowercase()) {
            names.push(name);
        }
    }
}
