//! An archive to files, edges and figures: find the chunks, decode them on the pool, use them in
//! order.

mod columns;
mod decode;
mod diff;
mod info;
mod list;
mod lock;
mod matches;
mod plan;
mod precedents;
mod projection;
mod query;
mod reader;
mod restore;
mod run;
mod search;
mod selection;
mod table;
mod table_info;
mod task;
mod walk;

pub(super) use decode::Decoded;
pub use diff::Change;
pub use info::{Cost, Info};
pub use list::Snapshot;
pub use query::{Query, Row};
pub use reader::ArchiveReader;
pub(super) use restore::Decode;
pub use restore::{Destination, decompress};
pub(super) use selection::Files;
pub use selection::Selection;
pub use table::Reader;
#[cfg(feature = "arrow")]
pub(crate) use table::Stream;
pub use table_info::TableInfo;
pub(super) use task::{OpenChunk, Task};
