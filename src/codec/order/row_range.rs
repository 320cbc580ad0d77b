//! Groups of rows, as stretches of the sorted order.

use std::ops::Range;

use crate::codec::fields::Ids;

/// Positions among the sorted rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct RowRange {
    pub start: u32,
    pub end: u32,
}

impl RowRange {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn len(self) -> u32 {
        self.end - self.start
    }

    /// The stretches of this range in which the `sorted` rows have one id.
    #[inline]
    pub fn runs<'a>(self, sorted: &'a [u32], ids: Ids<'a>) -> impl Iterator<Item = Self> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let (&first, later) = sorted[rest.range()].split_first()?;
            let (id, start) = (ids.at(first), rest.start);
            rest.start += 1 + later.iter().take_while(|&&row| ids.at(row) == id).count() as u32;
            Some(Self { start, end: rest.start })
        })
    }
}

/// The runs within `groups` that have more than one row.
pub(super) fn split_by_id(groups: &[RowRange], sorted: &[u32], ids: Ids) -> Vec<RowRange> {
    let mut runs = Vec::new();
    for group in groups {
        group.runs(sorted, ids).filter(|run| run.len() > 1).for_each(|run| runs.push(run));
    }
    runs
}
