//! A job to the chunk that it stands for, checked against its text. It sees no file.

mod differences;
mod encoded;
mod job;
mod likeness;

pub(super) use differences::{CodedPart, DifferenceChunk};
pub(in crate::archive) use encoded::Encoded;
pub(super) use job::Job;
pub(super) use likeness::{Sample, is_alike, is_enough};
