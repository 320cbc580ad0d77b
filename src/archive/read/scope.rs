//! What a walk is to read.

use std::sync::Arc;

use crate::archive::container::{Entry, Located, PartId};

/// Some chunks of an archive, and some of their parts.
#[derive(Clone)]
pub(in crate::archive) struct Scope<'a> {
    pub chunks: Vec<&'a Located>,
    pub parts: PartFilter,
}

type Admits = dyn Fn(PartId, &Entry) -> bool + Send + Sync;

/// Which parts of snapshots are wanted; by default all. Those of an unnamed file always are.
#[derive(Clone, Default)]
pub(in crate::archive) struct PartFilter(Vec<Arc<Admits>>);

impl PartFilter {
    pub fn retain(&mut self, admits: impl Fn(PartId, &Entry) -> bool + Send + Sync + 'static) {
        self.0.push(Arc::new(admits));
    }

    pub fn admits(&self, part: PartId, entry: &Entry) -> bool {
        self.0.iter().all(|admits| admits(part, entry))
    }
}
