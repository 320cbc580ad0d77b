//! What time labels mean: their order, ranges of them, and buckets. Decoding needs none of it.

mod bound;
mod bucket;
mod date;
mod dated_name;
mod error;
mod format;
mod query;
mod scale;
mod snapshots;
mod timeline;
mod value;

pub(crate) use bucket::Bucketer;
pub use bucket::TimeBucket;
pub(crate) use date::{DayOrder, WrittenDate};
pub(crate) use dated_name::{partition_time, partitions};
pub use error::TimeError;
pub use format::TimeFormat;
pub(crate) use query::{ChosenTimes, Misfits, TimeQuery, TimeReading};
pub(crate) use scale::{DayEvidence, TimeScale, span_of};
pub(crate) use timeline::{Divider, TimeKind, Timeline};
pub(crate) use value::{Calendar, ONE, parse_number};
