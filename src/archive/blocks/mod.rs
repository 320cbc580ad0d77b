//! Blocks for people: those that an archive stores, and those that a search finds.

mod mirrors;
mod repeats;
mod search;
mod set;
mod stored;

pub use search::find_blocks;
pub use set::{BlockSet, NearBiclique, TimeStep};
