//! Which chunks and parts hold the times of a query.

use std::collections::HashMap;

use super::ArchiveReader;
use crate::archive::container::{Differences, Located, Step};
use crate::archive::{Error, Result};
use crate::chunk::{SectionKind, decode_labels_only};
use crate::graph::Labels;
use crate::sheet::Reading;
use crate::time::{ChosenTimes, Misfits, TimeError, TimeQuery};

/// The chunks that a query needs.
#[derive(Default)]
pub(super) struct Plan<'a> {
    pub chunks: Vec<&'a Located>,
    /// By the number of the chunk, unless all is wanted: a flag for each time, or in a difference
    /// chunk for each part.
    pub chosen: HashMap<u64, Vec<bool>>,
    pub misfits: Misfits,
}

impl ArchiveReader {
    /// Reads only time labels, so that a bound that cannot be used fails before any output.
    pub(super) fn plan<'a>(
        &self,
        range: &mut TimeQuery,
        chunks: &[&'a Located],
    ) -> Result<Plan<'a>> {
        match self.select_times(range, chunks) {
            Err(Error::Time(TimeError::AmbiguousDayAndMonth { .. })) => {
                for located in &self.layout.chunks {
                    range.observe(&self.times_of(located)?.labels);
                }
                self.select_times(range, chunks)
            }
            plan => plan,
        }
    }

    fn select_times<'a>(&self, range: &TimeQuery, chunks: &[&'a Located]) -> Result<Plan<'a>> {
        let (mut plan, mut has_unseen_times) = (Plan::default(), false);
        for &located in chunks {
            if !may_overlap(range, located) {
                plan.misfits.add(Misfits::OF_SKIPPED);
                continue;
            }
            let Times { labels, reading, differences } = self.times_of(located)?;
            let ChosenTimes { mut chosen, misfits } = range.select(&labels, &reading)?;
            plan.misfits.add(misfits);
            if let Some(differences) = differences {
                // Only replaying a part whose rows have times of their own tells those.
                has_unseen_times |= differences.steps().any(|step| step.time.is_empty());
                let mut by_time = chosen.into_iter();
                let mut is_chosen =
                    |step: &Step| step.time.is_empty() || by_time.next() == Some(true);
                chosen = differences
                    .parts
                    .iter()
                    .map(|it| it.step.as_ref().is_some_and(&mut is_chosen))
                    .collect();
            }
            if chosen.contains(&true) {
                plan.chunks.push(located);
                plan.chosen.insert(located.place.number, chosen);
            }
        }
        if !has_unseen_times {
            plan.misfits.check_bounds()?;
        }
        Ok(plan)
    }

    pub(in crate::archive) fn times_of(&self, located: &Located) -> Result<Times> {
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
                Ok(Times { labels, reading: Reading::from_sections(&sections)?, differences })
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
pub(in crate::archive) struct Times {
    labels: Labels,
    reading: Reading,
    differences: Option<Differences>,
}

impl Times {
    /// The earliest and the latest, if they are all that the chunk has.
    pub fn span(&self) -> Option<(&[u8], &[u8])> {
        let mut steps = self.differences.iter().flat_map(Differences::steps);
        steps.all(|step| !step.time.is_empty()).then(|| self.reading.time_span(&self.labels))?
    }
}
