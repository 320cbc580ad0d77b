//! Files to parsed batches, for all that takes files in: the writer, the loader of graphs and `inspect`.

mod files;
mod members;
mod notice;
mod parsed;
mod piece;

pub(super) use files::Intake;
pub(super) use members::for_each_file;
pub use notice::Notice;
pub(super) use notice::Notices;
pub(super) use parsed::{NewFile, ParsedBatch, UnparsedBatch};
pub(super) use piece::Piece;
