//! Single stages of the pipeline, for the benchmarks. They may change in any release.

pub use crate::search::internals::{Sample, cut, peel};
