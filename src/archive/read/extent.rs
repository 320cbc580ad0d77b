//! How much of a chunk is about to be read, which tells what to fetch ahead.

use std::ops::Range;

use crate::archive::container::{Located, OUTLINED_BYTES};
use crate::archive::disk::START_BYTES;

#[derive(Clone, Copy)]
pub(super) enum Extent {
    Description,
    Outline,
    Whole,
}

impl Extent {
    pub fn range_in(self, Located { range, .. }: &Located) -> Range<usize> {
        match self {
            Self::Whole => range.clone(),
            Self::Outline if range.len() < OUTLINED_BYTES => range.clone(),
            _ => range.start..range.end.min(range.start + START_BYTES),
        }
    }
}
