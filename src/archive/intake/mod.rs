//! Files to parsed batches.

mod members;
mod notice;
mod prepared;

pub(super) use notice::Ledger;
pub use notice::Notice;
pub(super) use prepared::{NewPart, Piece, Prepared, self_check};
