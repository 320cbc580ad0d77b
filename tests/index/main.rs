//! Indexes: every query against a plain set of edges, every kind of archive, and damage.

mod archives;
mod damage;
#[allow(dead_code, reason = "other tests use the other inputs")]
#[path = "../common/data.rs"]
mod data;
#[path = "../common/indexes.rs"]
mod indexes;
mod queries;
#[allow(dead_code, reason = "other tests use the other shapes")]
#[path = "../common/shapes.rs"]
mod shapes;
mod times;

use cgz::Graph;
use tempfile::TempDir;

/// With the folder that its file is in.
fn open(index: &[u8]) -> (Graph, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (indexes::open_in(folder.path(), index).unwrap(), folder)
}

fn graph_of(text: &str) -> (Graph, TempDir) {
    open(&indexes::index_of(&indexes::archive_of(text, Default::default()), &Default::default()))
}
