//! What the graph codecs are free to change.

/// Two ids are close within a part in this many of all.
pub(super) const CLOSE_SHARE: u32 = 16;

/// With fewer sources than this at each time, on average, a graph is a stream of single events.
pub(super) const EVENT_SOURCES: usize = 3;

/// Replies are expected if more than one target in this many is also a source.
pub(super) const ANSWERABLE_SHARE: usize = 4;

/// How many of the sets counted back are tried as a reference.
pub(super) const TRIED_RECENT_SETS: usize = 3;

/// One bit, in the unit of the estimates that choose a reference.
pub(super) const BIT: i64 = 256;

/// Prices are capped, or a kind of reference that was never used would never be tried.
pub(super) const MAX_ANNOUNCING_PRICE: i64 = 6 * BIT;
pub(super) const MAX_CHOICE_PRICE: i64 = 10 * BIT;
pub(super) const LEAST_PICK_PRICE: i64 = 3 * BIT;

/// Where questions stop early, only this many candidates are fetched ahead.
pub(super) const LIKELY_ASKED: usize = 8;

/// A set with more than one leaf in this many is summed up in one pass over the tree.
pub(super) const BULK_SHARE: usize = 16;

/// Fewer nodes than this are sorted by insertion, which is faster still.
pub(super) const LEAST_FOR_BITMAP: usize = 12;

/// A bitmap is scanned whole, which pays up to this many words for each node.
pub(super) const WORDS_PER_NODE: usize = 4;

/// Progress is told once in this many edges.
pub(super) const EDGES_PER_REPORT: usize = 1 << 12;
