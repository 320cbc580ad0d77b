//! The one reader of rows. `edges`, `diff` and tables are views of it.

use std::collections::HashMap;
use std::sync::Arc;

use super::filter::{MatchingRows, RowFilter};
use super::plan::QueryPlan;
use super::{ArchiveReader, Decoded, Need, Query, TableInfo, Task};
use crate::archive::container::Located;
use crate::archive::{Resources, Result};
use crate::chunk::Section;
use crate::model::Corrupt;
use crate::sheet::{BoundFields, FieldContent, Sheet};
use crate::time::Misfits;

struct Scan<View> {
    filter: RowFilter,
    /// For each chunk, the value columns to decode; none for all.
    projection: Option<HashMap<u64, Vec<usize>>>,
    known: Arc<HashMap<u64, Arc<Sheet>>>,
    view: View,
}

impl<Output: Send + 'static, View: Fn(MatchingRows) -> Result<Output> + Send + Sync + 'static> Task
    for Scan<View>
{
    type Output = (Output, Misfits);

    fn need(&self, chunk: u64, sections: &[Section]) -> Result<Need, Corrupt> {
        if let Some(sheet) = self.known.get(&chunk) {
            return Ok(Need::Known(sheet.clone()));
        }
        Ok(match (self.filter.of_chunk(chunk, sections)?, &self.projection) {
            (None, _) => Need::Nothing,
            (Some(filter), Some(projection)) => Need::Columns(projection[&chunk].clone(), filter),
            (_, None) => Need::All,
        })
    }

    fn run(&self, decoded: Decoded) -> Result<Self::Output> {
        let (matches, misfits) = self.filter.apply(decoded)?;
        Ok(((self.view)(matches)?, misfits))
    }
}

impl ArchiveReader {
    /// Calls `visit` with what `view` makes of the rows of `query`, which need not have their other columns.
    pub(in crate::archive) fn scan_edges<Output: Send + 'static>(
        &self,
        query: &Query,
        resources: Resources,
        view: impl Fn(MatchingRows) -> Result<Output> + Send + Sync + 'static,
        mut visit: impl FnMut(Output) -> Result<()>,
    ) -> Result<()> {
        let (plan, info) = (QueryPlan { resources, ..self.plan(query)? }, TableInfo::empty()?);
        self.scan(plan, &info, |_| Vec::new(), view).try_for_each(|output| visit(output?))
    }

    /// Gives what `view` makes of the rows of `plan`, on the pool. Of the fields in `info`, only those that
    /// `wanted` gives are sure to be decoded.
    ///
    /// It ends with an error if some times could not be compared with the bounds.
    pub(super) fn scan<'a, Output: Send + 'static>(
        &'a self,
        QueryPlan { scope, filter, misfits, is_of_one_snapshot, resources }: QueryPlan<'a>,
        info: &TableInfo,
        wanted: impl Fn(&BoundFields) -> Vec<FieldContent>,
        view: impl Fn(MatchingRows) -> Result<Output> + Send + Sync + 'static,
    ) -> impl Iterator<Item = Result<Output>> {
        let columns_of = |located: &&Located| {
            let contents = info.columns.fields_in(located.place.number).iter().flat_map(&wanted);
            (located.place.number, contents.filter_map(FieldContent::column).collect())
        };
        // A difference needs the whole of its base, which is better decoded once.
        let has_bases = scope.chunks.iter().any(|chunk| match info.reach_of(chunk) {
            Some(reach) => reach > 0,
            None => self.holds_snapshots().unwrap_or(true) && self.load(chunk).holds_differences(),
        });
        let next = scope
            .chunks
            .last()
            .and_then(|last| self.layout.chunks.get(last.place.number as usize + 1));
        let leads_on = is_of_one_snapshot
            && next.and_then(|next| info.reach_of(next)).is_some_and(|reach| reach > 0);
        let projection =
            (!has_bases && !leads_on).then(|| scope.chunks.iter().map(columns_of).collect());
        let task = Scan { filter, projection, known: info.sheets.clone(), view };
        let slot = is_of_one_snapshot.then(|| info.bookmark.clone());
        let bookmark = slot.as_ref().and_then(|slot| slot.replace(None));
        if let ([first, ..], None) = (&scope.chunks[..], &bookmark) {
            self.fetch_chain(first, info);
        }
        let mut walk = self.walk(scope, task, &resources);
        bookmark.into_iter().for_each(|it| walk.resume(it));
        let mut state = Some((walk, misfits));
        std::iter::from_fn(move || {
            let (walk, misfits) = state.as_mut()?;
            if let Some(result) = walk.next() {
                return Some(result.map(|(output, more)| {
                    misfits.add(more);
                    output
                }));
            }
            let (walk, misfits) = state.take()?;
            slot.as_ref().and_then(|slot| slot.replace(Some(walk.into_bookmark())));
            misfits.check().err().map(|error| Err(error.into()))
        })
    }

    /// Fetches `chunk` together with those that its differences lead back to, which would come one by one.
    fn fetch_chain(&self, chunk: &Located, info: &TableInfo) {
        let (end, chunks) = (chunk.place.number as usize + 1, &self.layout.chunks);
        let mut start = end - 1;
        for (number, earlier) in chunks.iter().enumerate().take(end).rev() {
            if number < start {
                break;
            }
            start = start.min(number.saturating_sub(info.reach_of(earlier).unwrap_or(0) as usize));
        }
        self.bytes.fetch_ahead(chunks.iter().take(end).skip(start).map(|it| it.range.clone()));
    }
}
