//! Sorted runs of edges, in memory and then in a temporary file. A run is a list of slices, each
//! with its own labels, so that any of them can be read alone.

use std::io::{self, Read, Seek, SeekFrom, Write};

use rayon::prelude::*;
use tempfile::SpooledTempFile;

use crate::graph::warm::{WARM_BLOCK, gather, warm};
use crate::graph::{Edge, Labels, Table};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};

pub(super) struct Slice {
    /// Where the labels of its first edge, which says when it is needed, start and end.
    first_bounds: [usize; 4],
    pub rows: usize,
    /// The bytes of the labels of all its rows.
    pub weight: usize,
    offset: u64,
    length: usize,
}

pub(super) type Run = Vec<Slice>;

pub(super) struct RunStore {
    spool: SpooledTempFile,
    length: u64,
    /// One allocation, since many small lasting ones would keep the heap from reusing large ones.
    first_labels: Vec<u8>,
    slice_rows: usize,
    slice_weight: usize,
}

/// Numbers the labels that one slice uses, in order of appearance.
struct Renumbering<'a> {
    labels: &'a Labels,
    entries: Vec<Entry>,
    used: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Entry {
    id: u32,
    /// Of the label. It is kept here to spare a second cache miss.
    length: u32,
}

impl<'a> Renumbering<'a> {
    const UNUSED: u32 = u32::MAX;

    fn new(labels: &'a Labels) -> Self {
        let unused = |label: &[u8]| Entry { id: Self::UNUSED, length: label.len() as u32 };
        Self { labels, entries: labels.iter().map(unused).collect(), used: Vec::new() }
    }

    #[inline]
    fn renumber(&mut self, old: u32) -> Entry {
        let entry = &mut self.entries[old as usize];
        if entry.id == Self::UNUSED {
            entry.id = self.used.len() as u32;
            self.used.push(old);
        }
        *entry
    }

    fn write_and_clear(&mut self, bytes: &mut Vec<u8>) {
        write_number(bytes, self.used.len() as u64);
        gather(self.labels, &self.used, |label| write_string(bytes, label));
        self.used.drain(..).for_each(|old| self.entries[old as usize].id = Self::UNUSED);
    }
}

impl RunStore {
    /// A slice ends once it reaches either limit.
    pub fn new(memory: usize, slice_rows: usize, slice_weight: usize) -> Self {
        // The spool may be copied as it grows.
        Self {
            spool: SpooledTempFile::new(memory / 2),
            length: 0,
            first_labels: Vec::new(),
            slice_rows,
            slice_weight,
        }
    }

    /// Adds the rows of `table`, which follow those that `run` has.
    pub fn extend(&mut self, run: &mut Run, table: &Table) -> io::Result<()> {
        let halves = table.rows.par_chunks(table.rows.len().div_ceil(2).max(1));
        let limits = (self.slice_rows, self.slice_weight);
        let slices: Vec<_> = halves.map(|rows| encode_slices(table, rows, limits)).collect();
        self.spool.seek(SeekFrom::Start(self.length))?;
        for EncodedSlice { first, rows, weight, bytes } in slices.into_iter().flatten() {
            self.spool.write_all(&bytes)?;
            let mut first_bounds = [self.first_labels.len(); 4];
            for (end, label) in first_bounds[1..].iter_mut().zip(labels_of(table, first)) {
                self.first_labels.extend_from_slice(label);
                *end = self.first_labels.len();
            }
            run.push(Slice {
                first_bounds,
                rows,
                weight,
                offset: self.length,
                length: bytes.len(),
            });
            self.length += bytes.len() as u64;
        }
        Ok(())
    }

    pub fn first_edge(&self, slice: &Slice) -> [&[u8]; 3] {
        let bounds = slice.first_bounds;
        [0, 1, 2].map(|axis| &self.first_labels[bounds[axis]..bounds[axis + 1]])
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

struct EncodedSlice {
    first: Edge,
    rows: usize,
    weight: usize,
    bytes: Vec<u8>,
}

fn encode_slices(
    table: &Table,
    mut rest: &[Edge],
    (most_rows, most_weight): (usize, usize),
) -> Vec<EncodedSlice> {
    let (mut nodes, mut times) = (Renumbering::new(&table.nodes), Renumbering::new(&table.times));
    let (mut slices, mut ids) = (Vec::new(), Vec::new());
    while let Some(&first) = rest.first() {
        let (mut rows, mut weight) = (0, 0);
        while rows < rest.len().min(most_rows) && weight < most_weight {
            if rows % WARM_BLOCK == 0 {
                let ahead = rest[rows..].iter().take(WARM_BLOCK);
                warm(ahead.map(|edge| {
                    nodes.entries[edge.source.index()].id ^ nodes.entries[edge.target.index()].id
                }));
            }
            let edge = rest[rows];
            for entry in [
                nodes.renumber(edge.source.0),
                nodes.renumber(edge.target.0),
                times.renumber(edge.time.0),
            ] {
                write_number(&mut ids, entry.id.into());
                weight += entry.length as usize;
            }
            rows += 1;
        }
        rest = &rest[rows..];
        let mut bytes = Vec::new();
        nodes.write_and_clear(&mut bytes);
        times.write_and_clear(&mut bytes);
        bytes.append(&mut ids);
        bytes.shrink_to_fit();
        slices.push(EncodedSlice { first, rows, weight, bytes });
    }
    slices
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
