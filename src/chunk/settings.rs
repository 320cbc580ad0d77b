//! For the encoder: what it is told about the codecs.

use crate::codec::Effort;
use crate::search::SearchOptions;

/// How the blocks, missing edges and remaining edges of a graph are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coding {
    /// Under adaptive models, which gives the smallest archive.
    #[default]
    Entropy,
    /// At the fixed widths of the CutNPeel paper, so that the payload is its MDL cost.
    Packed,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TableSettings {
    /// From 1 to 9.
    pub level: u8,
    pub coding: Coding,
    pub search: SearchOptions,
}

impl TableSettings {
    pub fn effort(&self) -> Effort {
        match self.level {
            ..=2 => Effort::Fast,
            3..=7 => Effort::Balanced,
            8.. => Effort::Best,
        }
    }
}
