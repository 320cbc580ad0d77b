//! How large chunks are, and how many are encoded at once.
//!
//! A chunk is cut before anything is known of its graph, so its size allows for the worst: rows
//! that share no node and no time. Once parsed, it claims only what its own graph needs.

use crate::archive::CompressOptions;
use crate::archive::options::{BASE_BYTES, DEFAULT_MEMORY};
use crate::codec::Effort;
use crate::graph::limits::MAX_ROWS;
use crate::graph::{Edge, Table, roughly_distinct};
use crate::input::Keep;
use crate::sheet::BatchLimits;

/// What the encoders hold at their peak, as measured.
const BYTES_PER_ROW: u64 = 150;
const BYTES_PER_PAIR: u64 = 220;
const BYTES_PER_LABEL: u64 = 80;
const BYTES_PER_TEXT_BYTE: u64 = 3;

/// What the strongest models take, however small the graph, and the share of its memory that they add.
const LARGER_MODELS_BYTES: u64 = 24 << 20;
const LARGER_MODELS_SHARE: u64 = 4;

const BYTES_PER_PARSED_ROW: u64 = 40;

/// The rows and the bytes of text of a chunk under the default memory. The best effort doubles them.
const CHUNK_ROWS: u64 = 3 << 19;
const CHUNK_TEXT_BYTES: u64 = 64 << 20;

/// Finding the distinct edges gets this share of the memory.
const SORT_SHARE: u64 = 6;

/// What decides the memory that a chunk takes to encode.
#[derive(Clone, Copy, Debug)]
struct ChunkSize {
    rows: u64,
    /// Distinct pairs of source and target.
    pairs: u64,
    /// Of nodes and times.
    labels: u64,
    text_bytes: u64,
}

impl ChunkSize {
    fn at_worst(rows: u64, text_bytes: u64) -> Self {
        Self { rows, pairs: rows, labels: 3 * rows, text_bytes }
    }

    fn memory(self, effort: Effort) -> u64 {
        let graph =
            self.rows * BYTES_PER_ROW + self.pairs * BYTES_PER_PAIR + self.labels * BYTES_PER_LABEL;
        let larger_models = if effort == Effort::Best {
            LARGER_MODELS_BYTES + graph / LARGER_MODELS_SHARE
        } else {
            0
        };
        graph + larger_models + self.text_bytes * BYTES_PER_TEXT_BYTE
    }
}

/// Depends on the level and the memory, never on the threads: those must not change the output.
#[derive(Clone, Copy, Debug)]
pub(in crate::archive) struct Budget {
    pub limits: BatchLimits,
    /// What all running jobs may hold together.
    pub for_jobs: u64,
    effort: Effort,
}

impl Budget {
    pub fn of(options: &CompressOptions) -> Self {
        let effort = options.table_settings().effort();
        let (rows, bytes) = match effort {
            Effort::Fast | Effort::Balanced => (CHUNK_ROWS, CHUNK_TEXT_BYTES),
            Effort::Best => (2 * CHUNK_ROWS, 2 * CHUNK_TEXT_BYTES),
        };
        // Memory beyond the default buys larger chunks, which snapshots of a million rows need.
        let growth = (options.resources.memory / DEFAULT_MEMORY).clamp(1, MAX_ROWS as u64 / rows);
        let (rows, bytes) = (growth * rows, growth * bytes);
        let memory = options.resources.memory.saturating_sub(BASE_BYTES);
        let sort_memory = if options.input.keep == Keep::Edges { memory / SORT_SHARE } else { 0 };
        let available = memory - sort_memory;
        // The splitter holds the batch that waits and the start of the next.
        let needed = ChunkSize::at_worst(rows, bytes).memory(effort) + 2 * bytes;
        let fixed = ChunkSize::at_worst(0, 0).memory(effort);
        let scaled =
            |limit: u64| limit * available.min(needed).saturating_sub(fixed) / (needed - fixed);
        let limits = BatchLimits {
            rows: scaled(rows) as usize,
            bytes: scaled(bytes) as usize,
            sort_memory: usize::try_from(sort_memory).unwrap_or(usize::MAX),
        };
        Self { limits, for_jobs: available - 2 * scaled(bytes), effort }
    }

    pub fn to_parse(self, text_bytes: u64) -> u64 {
        text_bytes * BYTES_PER_TEXT_BYTE + self.limits.rows as u64 * BYTES_PER_PARSED_ROW
    }

    pub fn to_encode(self, table: &Table, text_bytes: u64) -> u64 {
        let (rows, labels) = (table.rows.len() as u64, table.nodes.len() + table.times.len());
        let pair = |edge: &Edge| u64::from(edge.source.0) << 32 | u64::from(edge.target.0);
        let pairs = rows.min(roughly_distinct(table.rows.iter().map(pair)) as u64);
        ChunkSize { rows, pairs, labels: labels as u64, text_bytes }.memory(self.effort)
    }

    pub fn to_encode_any(self) -> u64 {
        ChunkSize::at_worst(self.limits.rows as u64, self.limits.bytes as u64).memory(self.effort)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worst_chunk_fits_and_the_default_memory_leaves_chunks_large() {
        for (level, keep) in
            [1, 5, 9].into_iter().flat_map(|it| [(it, Keep::Bytes), (it, Keep::Edges)])
        {
            let mut options = CompressOptions { level, ..CompressOptions::default() };
            options.input.keep = keep;
            assert!(Budget::of(&options).limits.rows >= 1_500_000);
            for memory in [64 << 20, 300 << 20, 2 << 30, u64::MAX] {
                options.resources.memory = memory;
                let budget = Budget::of(&options);
                assert!(
                    budget.to_encode_any() <= budget.for_jobs + 1000 && budget.for_jobs < memory
                );
            }
        }
    }

    #[test]
    fn more_memory_makes_chunks_larger_up_to_the_limit_of_the_format() {
        let rows_under = |memory| {
            let mut options = CompressOptions::default();
            options.resources.memory = memory;
            Budget::of(&options).limits.rows
        };
        assert_eq!([2 << 30, 4 << 30, u64::MAX].map(rows_under), [3 << 19, 6 << 19, 15 << 19]);
    }
}
