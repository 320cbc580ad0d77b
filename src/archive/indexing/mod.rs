//! From an archive to its index, and from the index back to the parts that a query needs.

mod load;
mod narrow;
mod renumber;
mod source;

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};

use load::Loaded;
use source::Source;
use xxhash_rust::xxh3::xxh3_64;

use super::pipeline::start_pool;
use super::{ArchiveReader, CompressOptions, Error, Resources, Result};
use crate::index::{BuildError, BuildSettings, Graph, IndexError, build};
use crate::search::SearchOptions;
use crate::text::OptionError;
use crate::time::{TimeBucket, TimeFormat};

/// The share of the progress that loading stands for.
const LOADING: f64 = 0.3;

/// How to build an index. The threads and the memory are those of the [`ArchiveReader`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IndexOptions {
    /// From 1, which searches for no blocks, to 9, which searches longest. The default is 5.
    pub level: u8,
    /// Coarsens the times. The rows of a bucket become the rows of one edge.
    pub time_bucket: Option<TimeBucket>,
    /// The layout of the times, where neither they nor the archive tell.
    pub time_format: Option<TimeFormat>,
    /// How blocks are searched.
    pub search: SearchOptions,
}

impl Default for IndexOptions {
    fn default() -> Self {
        let CompressOptions { level, search, .. } = CompressOptions::default();
        Self { level, time_bucket: None, time_format: None, search }
    }
}

impl IndexOptions {
    fn check(&self, resources: &Resources) -> Result<(), OptionError> {
        let (level, search, resources) = (self.level, self.search, resources.clone());
        CompressOptions { level, search, resources, ..CompressOptions::default() }.check()
    }

    fn search_options(&self) -> SearchOptions {
        let iterations = if self.level == 1 { 0 } else { self.search.iterations };
        // The local search gains less here than under the paper's cost, so it gets the effort of one level less.
        SearchOptions { iterations, ..self.search.at_level(self.level - 1) }
    }

    fn digest(&self) -> u64 {
        let SearchOptions { alpha, iterations, seed, .. } = self.search;
        let bucket = self.time_bucket.map(|bucket| bucket.to_string()).unwrap_or_default();
        let format = self.time_format.as_ref().map_or("", TimeFormat::as_str);
        xxh3_64(format!("{} {alpha} {iterations} {seed} {bucket} {format}", self.level).as_bytes())
    }
}

/// What [`ArchiveReader::write_index`] had to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Indexed {
    /// The rows that were taken from the earlier index.
    pub reused_rows: u64,
    /// The rows that were decoded from the archive.
    pub decoded_rows: u64,
}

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
