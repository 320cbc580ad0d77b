//! What time labels mean: their order, ranges of them, and buckets. Decoding needs none of it.

mod bucket;
mod date;
mod format;
mod query;
mod scale;
mod value;

pub(super) use bucket::Bucketer;
pub use bucket::TimeBucket;
pub(super) use date::{DayOrder, WrittenDate};
pub use format::TimeFormat;
pub(crate) use query::{ChosenTimes, TimeQuery};
pub(super) use scale::{DayEvidence, TimeScale, span_of};
pub(super) use value::{Calendar, ONE, parse_number};
