//! Files to an archive.

mod commit;
mod encode;
mod incoming;
mod merge;
mod plan;
mod repair;
mod rewrite;
mod runner;
mod stored;
mod table;
mod writer;

pub(super) use encode::{Encoded, EncodedPart};
pub use merge::Merger;
pub use repair::{Repair, WhenLost, repair};
pub use rewrite::{remove, repack};
pub use table::Writer;
pub use writer::{ArchiveWriter, compress};
