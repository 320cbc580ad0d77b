//! From an archive to its index, and from the index back to the parts that a query needs.

mod load;
mod narrow;
mod options;
mod renumber;
mod source;

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};

use super::pipeline::start_pool;
use super::{ArchiveReader, Error, Result};
use crate::index::{BuildError, BuildSettings, Graph, IndexError, build};
use load::Loaded;
pub use options::{IndexOptions, Indexed};
use source::Source;

/// The share of the progress that loading stands for.
const LOADING: f64 = 0.3;

impl ArchiveReader {
    /// Writes the index of this archive, which [`Graph::open`] maps. Whatever does not fit into the memory
    /// goes to nameless files in the system's temporary folder. Threads never change the bytes.
    ///
    /// If an `earlier` index is of this archive as it was before some appends, its edges are taken from
    /// there, and only the rest is decoded. Any other, or a damaged one, is passed over. The bytes are the
    /// same either way.
    pub fn write_index(
        &self,
        output: impl Write + Send,
        options: &IndexOptions,
        earlier: Option<&Graph>,
    ) -> Result<Indexed> {
        options.check(&self.resources)?;
        self.check_layout()?;
        let counted = AtomicU64::new(0);
        let report = |share: f64| {
            let bytes = (share * self.size() as f64) as u64;
            self.resources
                .advance(bytes.saturating_sub(counted.fetch_max(bytes, Ordering::Relaxed)));
        };
        let pool = start_pool(&self.resources)?;
        let Loaded { graph, parts, work } =
            self.load_graph(options, earlier, &pool, &|share| report(LOADING * share))?;
        let source = Source { identity: self.layout.identity(), options: options.digest(), parts };
        let watcher = |share: f64| {
            report(LOADING + (1.0 - LOADING) * share);
            self.resources.check_cancel().is_ok()
        };
        let settings = BuildSettings {
            search: options.search_options(),
            memory: self.resources.memory,
            watcher: &watcher,
        };
        pool.install(|| build(&graph, &source.to_bytes(), &settings, output))?;
        Ok(work)
    }

    /// Whether `index` is of this archive as it is now, and was built with these `options`.
    pub fn is_indexed_by(&self, index: &Graph, options: &IndexOptions) -> Result<bool> {
        let source = Source::of(index)?;
        Ok((source.identity, source.options) == (self.layout.identity(), options.digest()))
    }
}

impl From<BuildError> for Error {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::Spill(error) => Self::System(error),
            BuildError::Write(error) => Self::Write(error),
            BuildError::TooLarge(limit) => IndexError::TooLarge(limit).into(),
            BuildError::Cancelled => Self::Cancelled,
        }
    }
}
