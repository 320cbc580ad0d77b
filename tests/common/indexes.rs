//! Graphs as plain maps, and their indexes.

use std::collections::BTreeMap;
use std::path::Path;

use cgz::{
    Answers, ArchiveReader, CompressOptions, Graph, IndexOptions, NodeId, Query, TimeChoice, Window,
};

/// The rows of each source, target and time.
pub type Rows = BTreeMap<[String; 3], u32>;

/// `text` has a source, a target and perhaps a time on each line, between tabs.
pub fn archive_of(text: &str, mut options: CompressOptions) -> ArchiveReader {
    let has_times = text.lines().next().is_some_and(|line| line.split('\t').count() > 2);
    let input = &mut options.input;
    (input.delimiter, input.header, options.level) = (Some(b'\t'), Some(false), 1);
    (input.source, input.target) = ("1".parse().ok(), "2".parse().ok());
    input.time = if has_times { "3" } else { "none" }.parse::<TimeChoice>().unwrap();
    let mut archive = Vec::new();
    cgz::compress(text.as_bytes(), &mut archive, &options).unwrap();
    ArchiveReader::from_reader(&archive[..]).unwrap().with_resources(options.resources)
}

pub fn index_of(archive: &ArchiveReader, options: &IndexOptions) -> Vec<u8> {
    let mut index = Vec::new();
    archive.write_index(&mut index, options, None).unwrap();
    index
}

pub fn open_in(folder: &Path, index: &[u8]) -> Result<Graph, cgz::IndexError> {
    let file = tempfile::NamedTempFile::new_in(folder).unwrap();
    std::fs::write(&file, index).unwrap();
    Graph::open(file.keep().unwrap().1)
}

pub fn rows_of_archive(archive: &ArchiveReader, query: &Query) -> cgz::Result<Rows> {
    let mut rows = Rows::new();
    archive.edges(query, |row| {
        *rows.entry([row.source, row.target, row.time].map(String::from)).or_default() += 1;
        Ok(())
    })?;
    Ok(rows)
}

/// By the edges that leave each node.
pub fn rows_of_graph(graph: &Graph, window: Window) -> Result<Rows, cgz::IndexError> {
    let (nodes, mut answers) =
        (Vec::from_iter((0..graph.num_nodes()).map(NodeId)), Answers::default());
    graph.out_edges(&nodes, &[window], &mut answers)?;
    let labels = graph.labels(&nodes)?;
    let times = graph.time_labels(&Vec::from_iter((0..graph.num_times()).map(cgz::TimeId)))?;
    let mut rows = Rows::new();
    for (source, edges) in labels.iter().zip(answers.lists()) {
        for edge in edges {
            let labels = [source, &labels[edge.neighbour.index()], &times[edge.time.index()]];
            *rows.entry(labels.map(String::clone)).or_default() += edge.rows;
        }
    }
    Ok(rows)
}
