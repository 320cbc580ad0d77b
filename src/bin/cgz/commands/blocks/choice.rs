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

    /// Moves those to show to the front of `set`, and counts them.
    pub fn arrange(self, set: &mut BlockSet) -> usize {
        let is_shown = |block: &Block| {
            !block.is_mirror
                && block.sources.len() >= self.min_sources
                && block.targets.len() >= self.min_targets
        };
        set.blocks.sort_by_key(|it| (!is_shown(it), self.is_by_rows.then_some(Reverse(it.rows))));
        set.blocks.partition_point(is_shown)
    }
}
