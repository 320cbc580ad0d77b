//! The codecs of a graph: [`packed`] at the paper's cost, [`runs`] for speed, [`lists`] for daily
//! use and [`forecast`] for size.

mod classes;
mod count;
pub(crate) mod forecast;
pub(crate) mod gaps;
pub(crate) mod lists;
pub(crate) mod members;
pub(crate) mod mirror;
pub(crate) mod noise;
pub(crate) mod offsets;
pub(crate) mod packed;
pub(crate) mod pricing;
pub(crate) mod prospect;
pub(crate) mod runs;
pub(crate) mod steps;
