//! Chunks to an archive.

#[cfg(test)]
mod crash_tests;
mod publish;
mod staging;

pub(super) use publish::{Locked, copy, lock_existing, replace, staging_file};
pub(super) use staging::Append;
