//! One file for each command: its arguments, its help and what it does.

pub mod append;
pub mod blocks;
pub mod completions;
pub mod compress;
pub mod decompress;
pub mod diff;
pub mod edges;
pub mod index;
pub mod info;
pub mod list;
pub mod man;
pub mod merge;
pub mod pairs;
pub mod remove;
pub mod repack;
pub mod repair;
pub mod verify;
