//! Blocks, missing edges and remaining edges under adaptive models.
//!
//! There are three codecs: `runs` for speed, `lists` for daily use and `forecast` for size.
//! A writer tries those that its level affords, and keeps the smallest result.

mod decode;
mod encode;
mod form;
#[cfg(test)]
mod tests;

pub(crate) use decode::{decode, needs_times};
pub(crate) use encode::{Encoding, encode};

/// The stored numbers of the codecs; 0 is the packed coding.
const RUNS: u8 = 1;
const LISTS: u8 = 2;
const FORECAST: u8 = 3;

/// The modelled codecs keep some 200 bytes for each node, so larger graphs are stored as runs.
const MAX_MODELLED_NODES: u32 = 1 << 21;
