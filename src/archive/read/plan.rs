//! Which chunks and parts can hold rows of a query.

use std::collections::{HashMap, HashSet};

use super::filter::RowFilter;
use super::{ArchiveReader, Extent, Query, Scope};
use crate::archive::container::{Differences, Located, Step};
use crate::archive::{Error, Resources, Result};
use crate::chunk::{SectionKind, decode_labels_only};
use crate::graph::{Labels, LazyLabels};
use crate::sheet::Reading;
use crate::time::{
    ChosenTimes, DayEvidence, Misfits, TimeError, TimeQuery, TimeReading, TimeScale,
};

/// What a query has to read.
#[derive(Clone)]
pub(super) struct QueryPlan<'a> {
    pub scope: Scope<'a>,
    pub filter: RowFilter,
    /// What could not be compared with the bounds.
    pub misfits: Misfits,
    pub is_of_one_snapshot: bool,
    /// What decoding may use.
    pub resources: Resources,
}

impl ArchiveReader {
    /// Reads only time labels, so that a bound that cannot be used fails before any output.
    pub(super) fn plan(&self, query: &Query) -> Result<QueryPlan<'_>> {
        self.check_layout()?;
        let plan = self.plan_within(self.scope_of(query.snapshot.as_deref())?, query)?;
        Ok(QueryPlan { is_of_one_snapshot: query.snapshot.is_some(), ..plan })
    }

    /// `scope` takes the place of the query's snapshot.
    pub(super) fn plan_within<'a>(
        &'a self,
        mut scope: Scope<'a>,
        query: &Query,
    ) -> Result<QueryPlan<'a>> {
        scope
            .chunks
            .retain(|it| query.chunks.as_ref().is_none_or(|all| all.contains(&it.place.number)));
        scope.parts.retain(|_, entry| entry.rows > 0);
        let mut plan = QueryPlan {
            scope,
            filter: RowFilter::of(query),
            misfits: Misfits::default(),
            is_of_one_snapshot: false,
            resources: self.resources.clone(),
        };
        if let Some(mut range) = query.range() {
            plan = match self.narrow_to(&range, plan.clone()) {
                Err(Error::Time(TimeError::AmbiguousDayAndMonth { .. })) => {
                    for located in &self.layout.chunks {
                        range.observe(&self.times_of(located)?.labels);
                    }
                    self.narrow_to(&range, plan)
                }
                narrowed => narrowed,
            }?;
        }
        if let Some(parts) = self.parts_with_nodes(query)? {
            let numbers: HashSet<u64> = parts.iter().map(|part| part.chunk).collect();
            plan.scope.chunks.retain(|located| numbers.contains(&located.place.number));
            plan.scope.parts.retain(move |part, _| parts.contains(&part));
        }
        Ok(plan)
    }

    fn narrow_to<'a>(
        &'a self,
        range: &TimeQuery,
        mut plan: QueryPlan<'a>,
    ) -> Result<QueryPlan<'a>> {
        let (mut chosen_parts, mut has_unseen_times) = (HashMap::new(), false);
        let (overlapping, skipped): (Vec<_>, Vec<_>) =
            plan.scope.chunks.drain(..).partition(|located| may_overlap(range, located));
        if !skipped.is_empty() {
            plan.misfits.add(Misfits::OF_SKIPPED);
        }
        for located in self.fetching_ahead(overlapping, Extent::Whole) {
            let ChunkTimes { labels, reading, differences } = self.times_of(located)?;
            let ChosenTimes { mut chosen, misfits } = range.select_lazily(&labels, &reading)?;
            plan.misfits.add(misfits);
            if let Some(differences) = &differences {
                // Only replaying a part whose rows have times of their own tells those.
                has_unseen_times |= differences.steps().any(|step| step.time.is_empty());
                let mut by_time = chosen.into_iter();
                let mut is_chosen =
                    |step: &Step| step.time.is_empty() || by_time.next() == Some(true);
                let steps = differences.parts.iter().map(|part| part.step.as_ref());
                chosen = steps.map(|step| step.is_some_and(&mut is_chosen)).collect();
            }
            if chosen.contains(&true) {
                plan.scope.chunks.push(located);
                let flags =
                    if differences.is_some() { &mut chosen_parts } else { &mut plan.filter.times };
                flags.insert(located.place.number, chosen.into());
            }
        }
        if !has_unseen_times {
            plan.misfits.check_bounds()?;
        }
        plan.filter.range = Some(range.clone());
        plan.scope
            .parts
            .retain(move |part, _| chosen_parts.get(&part.chunk).is_none_or(|it| it[part.entry]));
        Ok(plan)
    }

    /// Some of its times as numbers: dates in seconds since 1970, and names by their rank among these.
    #[doc(hidden)]
    pub fn time_values<'a>(&self, labels: impl IntoIterator<Item = &'a str>) -> Result<Vec<f64>> {
        let times: Labels = labels.into_iter().collect();
        let first = self.layout.chunks.first().map(|it| self.times_of(it)).transpose()?;
        let scale = TimeScale::of(&times, first.and_then(|it| it.reading.time_format().cloned()));
        if let Ok(values) = scale.values_of(&times) {
            return Ok(values);
        }
        let mut evidence = DayEvidence::default();
        self.observe_times(&mut evidence)?;
        Ok(TimeScale { day_order: evidence.order(), ..scale }.values_of(&times)?)
    }

    /// Learns from all its times whether days or months come first.
    pub(in crate::archive) fn observe_times(&self, evidence: &mut DayEvidence) -> Result<()> {
        self.layout.chunks.iter().try_for_each(|located| {
            self.times_of(located)?
                .labels
                .as_text()
                .iter()
                .for_each(|label| evidence.observe(label));
            Ok(())
        })
    }

    pub(in crate::archive) fn times_of(&self, located: &Located) -> Result<ChunkTimes> {
        let record = self.load(located);
        let (sections, differences) =
            (record.chunk()?.sections, record.differences()?.map(|it| it.1));
        let labels = match &differences {
            Some(all) => {
                Ok(all.steps().map(|step| &step.time).filter(|time| !time.is_empty()).collect())
            }
            None => decode_labels_only(&sections, SectionKind::TimeLabels),
        };
        labels
            .and_then(|labels| {
                Ok(ChunkTimes { labels, reading: Reading::from_sections(&sections)?, differences })
            })
            .map_err(|fault| record.place.error(fault))
    }
}

/// As far as the directory tells.
pub(super) fn may_overlap(range: &TimeQuery, chunk: &Located) -> bool {
    let span = chunk.place.contents.as_ref().and_then(|contents| contents.times.as_ref());
    span.is_none_or(|[first, last]| range.may_overlap(first, last))
}

/// The times that a chunk tells without decoding its rows.
pub(in crate::archive) struct ChunkTimes {
    labels: LazyLabels,
    reading: Reading,
    differences: Option<Differences>,
}

impl ChunkTimes {
    /// The earliest and the latest, if they are all that the chunk has.
    pub fn span(&self) -> Option<(&[u8], &[u8])> {
        let mut steps = self.differences.iter().flat_map(Differences::steps);
        steps.all(|step| !step.time.is_empty()).then(|| self.reading.time_span(&self.labels))?
    }
}
