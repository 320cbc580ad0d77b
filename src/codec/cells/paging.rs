//! For the encoder: which columns of a chunk give up their model for pages.
//!
//! A chunk may grow by a small share. That is spent first where it saves the most time for each byte.

use rayon::prelude::*;

use super::context::ColumnView;
use super::sample::Sample;
use super::{Method, choices, encode_in_pages, encode_with};
use crate::codec::fields::Rows;
use crate::codec::{Coded, Effort};
use crate::graph::ValueId;

/// A model decodes fewer rows within a millisecond or two.
const LEAST_ROWS: usize = 1 << 14;

/// A model takes about as long for one byte that it has coded as for so many rows that it was sure of.
const ROWS_PER_CODED_BYTE: usize = 20;

/// The fast effort runs no model that does not shrink a sample to this percentage of its pages.
const PROMISING_PERCENT: usize = 97;

/// Coded cells that may yet be stored in pages.
pub(crate) struct Candidate<'a> {
    cells: &'a [ValueId],
    coded: Coded,
    /// As a sample suggests. None where they are not considered.
    paged_bytes: Option<usize>,
}

impl<'a> Candidate<'a> {
    /// As for [`encode`](super::encode).
    pub fn new(
        cells: &'a [ValueId],
        value_count: u32,
        rows: &Rows,
        helpers: &[usize],
        effort: Effort,
    ) -> Self {
        let (column, helpers) =
            (ColumnView { cells, value_count, rows }, choices::nearest(helpers));
        let sample = Sample::of(column, helpers, effort);
        let method = Method::choose(&sample, helpers, effort);
        let try_pages = |part: ColumnView| {
            let bytes = encode_in_pages(part.cells, effort)?.bytes.len();
            let is_hopeless = effort == Effort::Fast
                && 100 * method.encode(part).len() > PROMISING_PERCENT * bytes;
            Some((bytes * cells.len() / part.cells.len(), is_hopeless))
        };
        let trial = (cells.len() >= LEAST_ROWS).then(|| sample.with_column(try_pages)).flatten();
        let paged = trial.filter(|it| it.1).and_then(|_| encode_in_pages(cells, effort));
        let paged_bytes = trial.filter(|_| paged.is_none()).map(|it| it.0);
        let coded = paged.unwrap_or_else(|| encode_with(&method, column, effort));
        Self { cells, coded, paged_bytes }
    }

    /// Chooses for each of `all`, in a chunk that has these `other_bytes`.
    pub fn settle(mut all: Vec<Self>, other_bytes: usize, effort: Effort) -> Vec<Coded> {
        let bytes = other_bytes + all.iter().map(|it| it.coded.bytes.len()).sum::<usize>();
        let allowance = effort.bytes_for_speed(bytes);
        let mut open = Vec::from_iter(all.iter_mut().filter(|it| it.paged_bytes.is_some()));
        let likely_loss = |it: &Self| it.loss(it.paged_bytes.unwrap_or(usize::MAX));
        open.sort_by_key(|it| {
            let time = it.cells.len() + ROWS_PER_CODED_BYTE * it.coded.bytes.len();
            ((likely_loss(it) as u64) << 20) / time as u64
        });
        let mut left = allowance;
        open.retain(|it| spend(&mut left, likely_loss(it)));
        let paged: Vec<_> = open.par_iter().map(|it| encode_in_pages(it.cells, effort)).collect();
        let mut left = allowance;
        for (candidate, paged) in open.into_iter().zip(paged) {
            if let Some(paged) = paged.filter(|it| spend(&mut left, candidate.loss(it.bytes.len())))
            {
                candidate.coded = paged;
            }
        }
        all.into_iter().map(|candidate| candidate.coded).collect()
    }

    fn loss(&self, paged_bytes: usize) -> usize {
        paged_bytes.saturating_sub(self.coded.bytes.len())
    }
}

fn spend(left: &mut usize, loss: usize) -> bool {
    left.checked_sub(loss).map(|rest| *left = rest).is_some()
}
