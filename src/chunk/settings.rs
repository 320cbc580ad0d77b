//! For the encoder: what it is told about the codecs.

use crate::codec::{Allowance, Effort};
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
    /// Whether the table was written with its types.
    pub is_typed: bool,
}

impl TableSettings {
    pub fn new(level: u8, coding: Coding) -> Self {
        Self { level, coding, search: SearchOptions::default(), is_typed: false }
    }

    /// Text has to be spelled as well, so its reader gains less from the same bytes.
    pub fn allowance(&self) -> Allowance {
        Allowance(match self.effort() {
            Effort::Fast if self.is_typed => 20,
            Effort::Fast => 4,
            Effort::Balanced if self.is_typed => 3,
            Effort::Balanced => 1,
            Effort::Best => 0,
        })
    }

    /// The balanced models of a graph take several times as long as those of its columns.
    pub fn allowance_for_events(&self) -> Allowance {
        let is_slow = self.is_typed && self.effort() == Effort::Balanced;
        if is_slow { Allowance(15) } else { self.allowance() }
    }

    pub fn effort(&self) -> Effort {
        match self.level {
            ..=2 => Effort::Fast,
            3..=7 => Effort::Balanced,
            8.. => Effort::Best,
        }
    }
}
