//! Everything that writes an archive. A command says which chunks to copy and which files to encode, the
//! [`runner`] does that, and [`commit`] publishes the result. `docs/architecture.md` follows an append.

mod commit;
mod encode;
mod incoming;
mod merge;
mod names;
mod plan;
mod repair;
mod rewrite;
mod runner;
mod stored;
mod table;
mod writer;

pub(super) use encode::Encoded;
pub use merge::Merger;
pub use repair::{Repair, WhenLost, repair};
pub use rewrite::{remove, repack};
pub use table::Writer;
pub use writer::{ArchiveWriter, compress};
