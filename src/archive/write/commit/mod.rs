//! Where chunks go: into a stream, or into a staging file that [`publish`] makes the archive on disk.

#[cfg(test)]
mod crash_tests;
mod locked;
mod output;
mod publish;
mod staging;

pub(super) use locked::{Locked, lock_existing};
pub(super) use output::{Output, copy_chunks};
pub(super) use publish::{AtPath, JOURNAL_SHARE, publish};
pub(super) use staging::{Staged, Staging, staging_file};
