//! What is to be written. Nothing here sees a file or starts a thread.
//!
//! [`steps`] says which chunks of an archive a change can copy, and which files it has to encode. The
//! [`planner`] makes jobs of the batches that are to be encoded, and chooses bases and differences.

mod draft;
mod follow;
mod gather;
mod halves;
mod planner;
mod planning;
mod recent;
mod steps;
#[cfg(test)]
mod tests;
mod trial;

pub(super) use gather::Gathering;
pub(super) use planner::Planner;
pub(super) use planning::Executor;
pub(super) use steps::{ChunkFacts, WriteStep, steps_for};
