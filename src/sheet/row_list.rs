//! Some rows of a sheet.

use std::ops::Range;

pub(crate) enum RowList<'a> {
    Range(Range<usize>),
    Listed(&'a [u32]),
}

impl<'a> RowList<'a> {
    /// Those of `listed`, or all, within `range`, unless there are none.
    pub fn within(range: Range<usize>, listed: Option<&'a [u32]>) -> Option<Self> {
        let Some(listed) = listed else { return Some(Self::Range(range)) };
        let [start, end] =
            [range.start, range.end].map(|it| listed.partition_point(|&row| (row as usize) < it));
        (start < end).then(|| Self::Listed(&listed[start..end]))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Range(rows) => rows.len(),
            Self::Listed(rows) => rows.len(),
        }
    }

    pub fn try_for_each<E>(&self, visit: impl FnMut(usize) -> Result<(), E>) -> Result<(), E> {
        match self {
            Self::Range(rows) => rows.clone().try_for_each(visit),
            Self::Listed(rows) => rows.iter().map(|&row| row as usize).try_for_each(visit),
        }
    }

    pub fn map(&self, of_row: impl Fn(usize) -> u32) -> Vec<u32> {
        match self {
            Self::Range(rows) => rows.clone().map(of_row).collect(),
            Self::Listed(rows) => rows.iter().map(|&row| of_row(row as usize)).collect(),
        }
    }
}
