//! A job to its chunk.

mod differences;
mod encoded;
mod job;
mod likeness;

pub(super) use differences::{CodedPart, DifferenceChunk};
pub(in crate::archive) use encoded::{Encoded, EncodedPart};
pub(super) use job::Job;
pub(super) use likeness::{Sample, is_alike, is_enough};
