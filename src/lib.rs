//! Lossless compression and archiving of dynamic graphs.

mod archive;
mod coding;
mod graph;
mod search;
mod text;
