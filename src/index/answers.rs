//! The buffers that queries fill.

use super::query::Scratch;

/// A list for each node of a batch, end to end. A query replaces them, and allocates only to grow.
#[derive(Clone, Debug)]
pub struct Answers<T> {
    pub(super) offsets: Vec<usize>,
    pub(super) found: Vec<T>,
    pub(super) scratch: Scratch,
}

impl<T> Default for Answers<T> {
    fn default() -> Self {
        Self { offsets: vec![0], found: Vec::new(), scratch: Scratch::default() }
    }
}

impl<T> Answers<T> {
    /// Where each list starts in [`found`](Self::found), and then where the last ends.
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    /// All lists; after a query for one node, its own.
    pub fn found(&self) -> &[T] {
        &self.found
    }

    /// The list of each node, in the order in which they were asked for.
    pub fn lists(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.offsets.windows(2).map(|bounds| &self.found[bounds[0]..bounds[1]])
    }

    /// The offsets, and all lists.
    pub fn into_parts(self) -> (Vec<usize>, Vec<T>) {
        (self.offsets, self.found)
    }

    pub(super) fn clear(&mut self) {
        self.offsets.truncate(1);
        self.found.clear();
    }
}
