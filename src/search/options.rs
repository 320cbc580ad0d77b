//! What callers choose about a search.

use super::Price;

/// Settings of the search for blocks.
///
/// They change which blocks are found and how long that takes, never the edges that come back.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchOptions {
    /// Each iteration's threshold is this share of the best saving refused before; between 0 and 1.
    pub alpha: f64,
    /// The most iterations of CutNPeel. Each cuts along all three axes.
    pub iterations: u32,
    /// Seeds every random choice.
    pub seed: u64,
    /// Rounds of local search over the blocks found.
    pub(crate) rounds: u32,
    /// A block is kept only if it saves more than this.
    pub(crate) min_saving: Price,
    /// A block is kept only if it holds at least this many edges.
    pub(crate) min_edges: u32,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self { alpha: 0.8, iterations: 80, seed: 0, rounds: 0, min_saving: 0, min_edges: 1 }
            .at_level(5)
    }
}

impl SearchOptions {
    /// These options, refining as hard as the compression level, 1 to 9, asks.
    pub(crate) fn at_level(self, level: u8) -> Self {
        const ROUNDS: [u32; 9] = [0, 0, 1, 1, 2, 3, 6, 16, 40];
        Self { rounds: ROUNDS[usize::from(level.clamp(1, 9)) - 1], ..self }
    }
}
