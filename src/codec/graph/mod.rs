//! The codecs of a graph: [`packed`] at the paper's cost, [`runs`] for speed, [`lists`] for daily
//! use and [`forecast`] for size.
//!
//! The last two share the walk through time in [`steps`], and may store blocks ([`members`]), which
//! [`block_gain`] and [`pricing`] look for. Before any but `packed`, a graph may be folded ([`mirror`])
//! or have its targets replaced by [`offsets`].

pub(crate) mod block_gain;
mod choices;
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
pub(crate) mod runs;
pub(crate) mod steps;
