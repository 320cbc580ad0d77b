//! What callers choose about a search.

use super::Price;

/// Which search to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SearchMethod {
    /// What `cgz compress` runs at this level, from 1 to 9: CutNPeel for large blocks, then a
    /// local search. It takes linear time and finds the lowest cost.
    Level(u8),
    /// CutNPeel as published.
    CutNPeel,
    /// CutNPeel that takes every block with a positive saving at once.
    CutNPeelWithoutThresholds,
    /// The paper's baseline, which peels the whole graph for each block. It takes quadratic time.
    Peel,
}

/// Settings of the search for blocks.
///
/// They change which blocks are found and how long that takes, never the edges that come back.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchOptions {
    /// Each iteration's threshold is this share of the best saving refused before; between 0 and 1.
    pub alpha: f64,
    /// The most iterations of CutNPeel. Each cuts along all three axes. With 0, no block is searched.
    pub iterations: u32,
    /// Seeds every random choice.
    pub seed: u64,
    /// The most rounds of local search over the blocks found.
    pub(crate) rounds: u32,
    /// The local search goes on while it saves the price of one edge in this many steps of work.
    pub(crate) work_per_edge_saved: u32,
    /// A block is kept only if it saves more than this.
    pub(crate) min_saving: Price,
    /// A block is kept only if it holds at least this many edges.
    pub(crate) min_edges: u32,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self {
            alpha: 0.8,
            iterations: 80,
            seed: 0,
            rounds: 0,
            work_per_edge_saved: 0,
            min_saving: 0,
            min_edges: 1,
        }
        .at_level(5)
    }
}

impl SearchOptions {
    /// These options, refining as hard as the compression level, 1 to 9, asks.
    pub(crate) fn at_level(self, level: u8) -> Self {
        let (rounds, work_per_edge_saved) = match level {
            ..=1 => (0, 0),
            2 => (1, 500),
            3 => (1, 1_000),
            4 => (2, 1_500),
            5 => (4, 2_000),
            6 => (8, 6_000),
            7 => (16, 25_000),
            8 => (32, 100_000),
            9.. => (64, 300_000),
        };
        Self { rounds, work_per_edge_saved, ..self }
    }
}
