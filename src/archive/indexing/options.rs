//! What callers choose about an index.

use xxhash_rust::xxh3::xxh3_64;

use crate::archive::{CompressOptions, Resources};
use crate::input::OptionError;
use crate::search::SearchOptions;
use crate::time::{TimeBucket, TimeFormat};

/// How to build an index. The threads and the memory are those of the
/// [`ArchiveReader`](crate::ArchiveReader).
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
    pub(crate) fn check(&self, resources: &Resources) -> Result<(), OptionError> {
        let (level, search, resources) = (self.level, self.search, resources.clone());
        CompressOptions { level, search, resources, ..CompressOptions::default() }.check()
    }

    pub(crate) fn search_options(&self) -> SearchOptions {
        let iterations = if self.level == 1 { 0 } else { self.search.iterations };
        // The local search gains less here than under the paper's cost, so it gets the effort of one level less.
        SearchOptions { iterations, ..self.search.at_level(self.level - 1) }
    }

    pub(crate) fn digest(&self) -> u64 {
        let SearchOptions { alpha, iterations, seed, .. } = self.search;
        let bucket = self.time_bucket.map(|bucket| bucket.to_string()).unwrap_or_default();
        let format = self.time_format.as_ref().map_or("", TimeFormat::as_str);
        xxh3_64(format!("{} {alpha} {iterations} {seed} {bucket} {format}", self.level).as_bytes())
    }
}
