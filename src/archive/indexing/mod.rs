//! From an archive to its index, and from the index back to the parts that a query needs.

mod chosen;
mod narrow;
mod options;

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};

pub(super) use chosen::ChosenNodes;
pub use options::IndexOptions;

use super::loader::{Loaded, Provenance};
use super::pipeline::start_pool;
use super::{ArchiveReader, Error, Indexed, Resources, Result};
use crate::index::{BuildError, BuildSettings, Graph, IndexError, LoadedGraph, build};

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
        let times = (options.time_bucket, options.time_format.as_ref());
        let Loaded { graph, parts, work } =
            self.load_chunks(&self.everything().chunks, times, earlier, &|share| {
                report(LOADING * share)
            })?;
        let provenance =
            Provenance { identity: self.layout.identity(), options: options.digest(), parts };
        let report = |share: f64| report(LOADING + (1.0 - LOADING) * share);
        graph.build_index(output, &provenance, options, &self.resources, &report).map(|()| work)
    }

    /// Whether `index` is of this archive as it is now, and was built with these `options`.
    pub fn is_indexed_by(&self, index: &Graph, options: &IndexOptions) -> Result<bool> {
        let source = Provenance::of(index)?;
        Ok((source.identity, source.options) == (self.layout.identity(), options.digest()))
    }
}

impl LoadedGraph {
    /// Writes an index that is of no archive. The options' bucket and layout of times are those of the loading.
    pub fn write_index(
        &self,
        output: impl Write + Send,
        options: &IndexOptions,
        resources: &Resources,
    ) -> Result<()> {
        options.check(resources)?;
        let provenance = Provenance { identity: 0, options: options.digest(), parts: Vec::new() };
        self.build_index(output, &provenance, options, resources, &|_| {})
    }

    fn build_index(
        &self,
        output: impl Write + Send,
        provenance: &Provenance,
        options: &IndexOptions,
        resources: &Resources,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let watcher = |share: f64| {
            report(share);
            resources.check_cancel().is_ok()
        };
        let settings = BuildSettings {
            search: options.search_options(),
            memory: resources.memory,
            watcher: &watcher,
        };
        Ok(start_pool(resources)?
            .install(|| build(self, &provenance.to_bytes(), &settings, output))?)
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
