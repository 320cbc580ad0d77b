//! For the encoder: which columns of a chunk give up their model for pages.
//!
//! A chunk may grow by a small share. That is spent first where it saves the most time for each byte.

use rayon::prelude::*;

use super::context::ColumnView;
use super::sample::Sample;
use super::{Method, choices, encode_in_pages, encode_with};
use crate::codec::fields::Rows;
use crate::codec::{Allowance, Coded, Effort};
use crate::graph::ValueId;

/// A model decodes fewer rows within a millisecond or two. A fuzzer's inputs are all smaller.
const LEAST_ROWS: usize = if cfg!(fuzzing) { 8 } else { 1 << 14 };

/// A model takes about as long for one byte that it has coded as for so many rows that it was sure of.
const ROWS_PER_CODED_BYTE: usize = 20;

/// A model that does not shrink a sample to this percentage of its pages has found nothing to predict.
const PROMISING_PERCENT: usize = 99;

/// Cells that are to be modelled, or else stored in pages.
pub(crate) struct Candidate<'a> {
    column: ColumnView<'a>,
    method: Method,
    /// None while only a sample has been coded.
    modelled: Option<Coded>,
    modelled_bytes: usize,
    /// As a sample suggests. None where they are not considered.
    paged_bytes: Option<usize>,
}

impl<'a> Candidate<'a> {
    /// As for [`encode`](super::encode).
    pub fn new(
        cells: &'a [ValueId],
        value_count: u32,
        rows: &'a Rows,
        helpers: &[usize],
        effort: Effort,
    ) -> Self {
        let (column, helpers) =
            (ColumnView { cells, value_count, rows }, choices::nearest(helpers));
        let sample = Sample::of(column, helpers, effort);
        let method = Method::choose(&sample, helpers, effort);
        let estimate = |part: ColumnView| {
            let bytes =
                [method.encode(part).len(), encode_in_pages(part.cells, effort)?.bytes.len()];
            Some(bytes.map(|bytes| bytes * cells.len() / part.cells.len()))
        };
        let estimates = (cells.len() >= LEAST_ROWS).then(|| sample.with_column(estimate)).flatten();
        // A model goes on learning, so a sample is unfair to it.
        let trusted = estimates.filter(|&[modelled, paged]| match effort {
            Effort::Fast => true,
            Effort::Balanced => 100 * modelled > PROMISING_PERCENT * paged,
            Effort::Best => false,
        });
        let modelled = trusted.is_none().then(|| encode_with(&method, column, effort));
        let modelled_bytes = modelled.as_ref().map(|it| it.bytes.len()).or(trusted.map(|it| it[0]));
        let paged_bytes = estimates.map(|[_, paged]| paged);
        Self { column, method, modelled, modelled_bytes: modelled_bytes.unwrap_or(0), paged_bytes }
    }

    /// Codes `all`, in a chunk that has these `other_bytes`.
    pub fn settle(
        mut all: Vec<Self>,
        other_bytes: usize,
        allowance: Allowance,
        effort: Effort,
    ) -> Vec<Coded> {
        let mut left =
            allowance.of(other_bytes + all.iter().map(|it| it.modelled_bytes).sum::<usize>());
        let loss = |it: &Self| it.paged_bytes.map(|paged| paged.saturating_sub(it.modelled_bytes));
        let mut by_worth = Vec::from_iter(all.iter_mut());
        by_worth.sort_by_key(|it| {
            let time = it.column.cells.len() + ROWS_PER_CODED_BYTE * it.modelled_bytes;
            loss(it).map(|loss| ((loss as u64) << 20) / time as u64)
        });
        for candidate in by_worth {
            match loss(candidate).and_then(|loss| left.checked_sub(loss)) {
                Some(rest) => left = rest,
                None => candidate.paged_bytes = None,
            }
        }
        all.into_par_iter().with_max_len(1).map(|it| it.encode(allowance, effort)).collect()
    }

    fn encode(self, allowance: Allowance, effort: Effort) -> Coded {
        let Self { column, method, modelled, modelled_bytes, paged_bytes } = self;
        let paged = paged_bytes.and_then(|expected| {
            let paged = encode_in_pages(column.cells, effort)?;
            let is_as_expected = allowance.admits(paged.bytes.len(), expected.max(modelled_bytes));
            (is_as_expected || modelled.is_none()).then_some(paged)
        });
        paged.or(modelled).unwrap_or_else(|| encode_with(&method, column, effort))
    }
}
