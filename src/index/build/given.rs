//! What a build is given.

use crate::graph::Shape;
use crate::index::BuildError;
use crate::search::SearchOptions;
use crate::spill::{Records, SortedLabels};
use crate::time::{TimeBucket, Timeline};

/// The shares of the memory that a list of records may take, and the bytes of a region.
pub(super) const RECORDS_SHARE: u64 = 16;
pub(super) const REGION_SHARE: u64 = 128;

/// Blocks slow queries down, so together they must save one part in this many.
pub(super) const LEAST_GAIN_SHARE: u64 = 10;

/// A whole graph under global ids.
pub struct LoadedGraph {
    pub(crate) nodes: SortedLabels,
    pub(crate) times: SortedLabels,
    pub(crate) timeline: Timeline,
    pub(crate) time_bucket: Option<TimeBucket>,
    /// Each is a source, a target, a time and a count of rows. They are sorted and distinct.
    pub(crate) edges: Records,
}

impl LoadedGraph {
    pub(super) fn shape(&self) -> Shape {
        Shape { nodes: self.nodes.len(), times: self.times.len() }
    }
}

pub(crate) struct BuildSettings<'a> {
    pub search: SearchOptions,
    pub memory: u64,
    /// Is told the share of the work that is done, and says whether to go on.
    pub watcher: &'a (dyn Fn(f64) -> bool + Sync),
}

impl BuildSettings<'_> {
    pub fn report(&self, share: f64) -> Result<(), BuildError> {
        if (self.watcher)(share) { Ok(()) } else { Err(BuildError::Cancelled) }
    }
}
