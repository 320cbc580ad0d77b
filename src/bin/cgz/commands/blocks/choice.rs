//! Which blocks are shown, and in which order.

use std::cmp::Reverse;

use super::figures::{Block, BlockSet};

#[derive(clap::Args, Clone, Copy, Default)]
pub struct BlockChoice {
    /// Only blocks with at least N sources; with --min-targets, 2 leaves out the stars
    #[arg(long, value_name = "N", default_value_t = 1, hide_default_value = true)]
    pub min_sources: usize,
    /// Only blocks with at least N targets
    #[arg(long, value_name = "N", default_value_t = 1, hide_default_value = true)]
    pub min_targets: usize,
    /// Rank blocks by the bits that they save, or by their rows, repeats included
    #[arg(long = "sort", value_name = "KEY", default_value = "bits", value_parser = is_rows(), action = clap::ArgAction::Set)]
    pub is_by_rows: bool,
}

fn is_rows() -> impl clap::builder::TypedValueParser<Value = bool> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    PossibleValuesParser::new(["bits", "rows"]).map(|key| key == "rows")
}

impl BlockChoice {
    pub fn is_given(self) -> bool {
        self.is_by_rows || self.min_sources.max(self.min_targets) > 1
    }

    /// The first `most` to show.
    pub fn among(self, set: &BlockSet, most: usize) -> Vec<Block> {
        let is_shown = |block: &&Block| {
            !block.is_mirror
                && block.sources.len() >= self.min_sources
                && block.targets.len() >= self.min_targets
        };
        let pairs = set.repeated_pairs.iter().filter(|_| self.is_by_rows);
        let mut shown = Vec::from_iter(set.blocks.iter().chain(pairs).filter(is_shown));
        shown.sort_by_key(|block| self.is_by_rows.then_some(Reverse(block.rows)));
        shown.into_iter().take(most).cloned().collect()
    }
}
