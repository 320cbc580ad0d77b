//! Questions about the graph of one or more archives: its pairs, and the surroundings of some nodes.
//!
//! Each archive is a [`member`], which gives its pairs from its index or else by a scan. [`lifetimes`] joins
//! those of several chunks and members by their labels.

mod archives;
mod lifetimes;
mod member;
mod pairs;

pub use archives::{Archives, ArchivesError};
pub use pairs::Pair;
