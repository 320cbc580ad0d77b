//! What is to be written.

mod draft;
mod follow;
mod halves;
mod planner;
mod recent;
mod trial;

pub(super) use halves::encode_halves;
pub(super) use planner::Series;
