//! An archive to files, edges and figures: find the chunks, decode them on the pool, use them in
//! order.

mod compare;
mod days;
mod decode;
mod extent;
mod filter;
mod info;
mod list;
mod lock;
mod network;
mod outline;
mod plan;
mod precedents;
mod query;
mod reader;
mod restore;
mod rows;
mod run;
mod scan;
mod scope;
mod selection;
mod table;
mod table_info;
mod task;
mod views;
mod walk;

pub use compare::Change;
pub(super) use decode::Decoded;
use extent::Extent;
pub(super) use filter::MatchingRows;
pub use info::{Cost, Info};
pub use list::Snapshot;
pub use network::Network;
pub(super) use query::{End, NodeChoice};
pub use query::{Query, Row};
pub use reader::ArchiveReader;
pub use restore::{Destination, decompress};
pub(super) use scope::{PartFilter, Scope};
pub use selection::Selection;
pub use table::Reader;
#[cfg(feature = "arrow")]
pub(crate) use table::Stream;
pub use table_info::TableInfo;
pub(super) use task::{Need, Task};
pub use views::View;
