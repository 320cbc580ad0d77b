//! How far the coding of one graph has come.

/// Is told the share of the edges, from 0 to 1, that a pass over a graph has coded. There may be
/// several passes, also at once.
pub(crate) type Progress<'a> = &'a (dyn Fn(f64) + Sync);

pub(crate) const UNWATCHED: Progress = &|_| ();
