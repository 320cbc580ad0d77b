//! Counts the bytes of one chunk towards the progress, bit by bit as its work goes on.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Resources;

/// The share of a chunk's work that is done before its graph is begun, and that of the graph.
const BEFORE_THE_GRAPH: f64 = 0.1;
const OF_THE_GRAPH: f64 = 0.7;

pub(super) struct Meter {
    progress: Option<Arc<AtomicU64>>,
    bytes: u64,
    counted: AtomicU64,
}

impl Meter {
    pub fn new(resources: &Resources, bytes: u64) -> Self {
        Self { progress: resources.progress.clone(), bytes, counted: AtomicU64::new(0) }
    }

    /// This share of the graph has been coded.
    pub fn reach(&self, share: f64) {
        let Some(progress) = &self.progress else { return };
        let bytes = (self.bytes as f64 * (BEFORE_THE_GRAPH + OF_THE_GRAPH * share)) as u64;
        let before = self.counted.fetch_max(bytes, Ordering::Relaxed);
        progress.fetch_add(bytes.saturating_sub(before), Ordering::Relaxed);
    }

    /// What is left to count once the chunk has been handed on.
    pub fn rest(&self) -> u64 {
        self.bytes.saturating_sub(self.counted.load(Ordering::Relaxed))
    }
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::*;
    use crate::CompressOptions;

    #[test]
    fn progress_moves_within_a_chunk() {
        /// Notes the progress when the first chunk is written.
        struct Watcher(Arc<AtomicU64>, u64);

        impl io::Write for Watcher {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                self.1 = if self.1 == 0 { self.0.load(Ordering::Relaxed) } else { self.1 };
                Ok(bytes.len())
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }

        let text: String =
            (0..30_000u64).map(|row| format!("{} {}\n", row / 9, row * row % 1009)).collect();
        let (mut options, mut watcher) =
            (CompressOptions::default(), Watcher(Default::default(), 0));
        options.resources.progress = Some(watcher.0.clone());
        crate::compress(text.as_bytes(), &mut watcher, &options).unwrap();
        assert!(
            watcher.1 > text.len() as u64 / 2
                && watcher.0.load(Ordering::Relaxed) == text.len() as u64
        );
    }
}
