//! Sorted runs of edges, in memory and then in a temporary file. A run is a list of slices, each
//! with its own labels, so that any of them can be read alone.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::coding::Corrupt;
use crate::coding::varint::{FieldReader, write_number, write_string};
use crate::graph::{Edge, Labels, Table};

pub(super) struct Slice {
    /// Its first edge alone, which says when it is needed.
    pub first: Table,
    pub rows: usize,
    /// The bytes of the labels of all its rows.
    pub weight: usize,
    offset: u64,
    length: usize,
}

pub(super) type Run = VecDeque<Slice>;

pub(super) struct RunStore {
    spool: SpooledTempFile,
    length: u64,
    slice_rows: usize,
    slice_weight: usize,
}

/// Numbers the labels that one slice uses, in order of appearance.
struct Renumbering<'a> {
    labels: &'a Labels,
    /// Zero for a label that is not in use, else one more than its new id.
    ids: Vec<u32>,
    used: Vec<u32>,
}

impl<'a> Renumbering<'a> {
    fn new(labels: &'a Labels) -> Self {
        Self { labels, ids: vec![0; labels.len()], used: Vec::new() }
    }

    fn id_of(&mut self, old: u32) -> u32 {
        if self.ids[old as usize] == 0 {
            self.used.push(old);
            self.ids[old as usize] = self.used.len() as u32;
        }
        self.ids[old as usize] - 1
    }

    fn write_and_clear(&mut self, bytes: &mut Vec<u8>) {
        write_number(bytes, self.used.len() as u64);
        for old in self.used.drain(..) {
            write_string(bytes, self.labels.get(old as usize));
            self.ids[old as usize] = 0;
        }
    }
}

impl RunStore {
    /// A slice ends once it reaches either limit.
    pub fn new(memory: usize, slice_rows: usize, slice_weight: usize) -> Self {
        Self { spool: SpooledTempFile::new(memory), length: 0, slice_rows, slice_weight }
    }

    /// Adds the rows of `table`, which follow those that `run` has.
    pub fn extend(&mut self, run: &mut Run, table: &Table) -> io::Result<()> {
        let (mut nodes, mut times) =
            (Renumbering::new(&table.nodes), Renumbering::new(&table.times));
        let (mut bytes, mut ids) = (Vec::new(), Vec::new());
        let mut rest = &table.rows[..];
        self.spool.seek(SeekFrom::Start(self.length))?;
        while let Some(&first) = rest.first() {
            let (mut rows, mut weight) = (0, 0);
            while rows < rest.len().min(self.slice_rows) && weight < self.slice_weight {
                let edge = rest[rows];
                let new = [
                    nodes.id_of(edge.source.0),
                    nodes.id_of(edge.target.0),
                    times.id_of(edge.time.0),
                ];
                new.into_iter().for_each(|id| write_number(&mut ids, id.into()));
                weight += labels_of(table, edge).map(<[u8]>::len).iter().sum::<usize>();
                rows += 1;
            }
            rest = &rest[rows..];
            bytes.clear();
            nodes.write_and_clear(&mut bytes);
            times.write_and_clear(&mut bytes);
            bytes.append(&mut ids);
            self.spool.write_all(&bytes)?;
            let [source, target, time] = labels_of(table, first);
            let first = Table {
                nodes: [source, target].into_iter().collect(),
                times: [time].into_iter().collect(),
                rows: vec![Edge::new(0, 1, 0)],
                columns: Vec::new(),
            };
            run.push_back(Slice { first, rows, weight, offset: self.length, length: bytes.len() });
            self.length += bytes.len() as u64;
        }
        Ok(())
    }

    /// The rows are in the run's order, but the ids are not.
    pub fn read(&mut self, slice: &Slice) -> io::Result<Table> {
        let mut bytes = vec![0; slice.length];
        self.spool.seek(SeekFrom::Start(slice.offset))?;
        self.spool.read_exact(&mut bytes)?;
        decode_slice(&bytes, slice.rows).map_err(io::Error::other)
    }
}

/// Source, target and time.
pub(super) fn labels_of(table: &Table, edge: Edge) -> [&[u8]; 3] {
    let [source, target] = [edge.source, edge.target].map(|node| table.nodes.get(node.index()));
    [source, target, table.times.get(edge.time.index())]
}

fn decode_slice(bytes: &[u8], rows: usize) -> Result<Table, Corrupt> {
    let mut reader = FieldReader::new(bytes);
    let mut read_labels =
        || (0..reader.number()?).map(|_| reader.string()).collect::<Result<Labels, _>>();
    let (nodes, times) = (read_labels()?, read_labels()?);
    let mut edges = Vec::with_capacity(rows);
    let mut read_id = |labels: &Labels| {
        reader.count("an id in a sorted run", labels.len().saturating_sub(1)).map(|id| id as u32)
    };
    for _ in 0..rows {
        edges.push(Edge::new(read_id(&nodes)?, read_id(&nodes)?, read_id(&times)?));
    }
    Ok(Table { nodes, times, rows: edges, columns: Vec::new() })
}
