//! Merges sorted runs without comparing labels edge by edge.
//!
//! Slices are loaded in the order of their first edges until they fill a batch. Every edge before
//! the first slice still unloaded is then in memory, and those are sorted as ids, like any batch.
//! What is left over is at most one slice of each run.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::io;

use super::edges::sorted_table;
use super::runs::{Run, RunStore, Slice, labels_of};
use crate::codec::labels;
use crate::graph::{Edge, Table};
use crate::input::InputError;
use crate::sheet::{BatchLimits, Builder};
use crate::time::TimeScale;

/// The most runs that are merged at once. More are merged in groups first.
const FAN_IN: usize = 128;

/// Leftovers then take up half a batch at most.
const SLICES_PER_BATCH: usize = 2 * FAN_IN;

/// An edge as its labels, by which the edges of different tables compare.
#[derive(Clone, Copy)]
pub(super) struct Key<'a>([&'a [u8]; 3]);

impl<'a> Key<'a> {
    pub fn of(table: &'a Table, edge: Edge) -> Self {
        Self(labels_of(table, edge))
    }

    pub fn compare(self, other: Self, scale: &TimeScale) -> Ordering {
        let (Self([source, target, time]), Self(other)) = (self, other);
        (scale.compare(time, other[2]))
            .then_with(|| labels::compare(source, other[0]))
            .then_with(|| labels::compare(target, other[1]))
    }
}

/// Gathers runs.
pub(super) struct RunMerger {
    merge: Merge,
    runs: Vec<Run>,
}

impl RunMerger {
    pub fn new(limits: BatchLimits, spool_bytes: usize, scale: &TimeScale) -> Self {
        let [rows, weight] =
            [limits.rows, limits.bytes].map(|limit| (limit / SLICES_PER_BATCH).max(1));
        let store = RunStore::new(spool_bytes, rows, weight);
        let merge = Merge {
            store,
            limits,
            scale: scale.clone(),
            waiting: VecDeque::new(),
            loaded: Vec::new(),
        };
        Self { merge, runs: Vec::new() }
    }

    pub fn add_run(&mut self, table: &Table) -> Result<(), InputError> {
        let mut run = Run::new();
        self.merge.store.extend(&mut run, table).map_err(InputError::Spill)?;
        self.runs.push(run);
        Ok(())
    }

    pub fn into_merge(self) -> Result<Merge, InputError> {
        let Self { mut merge, mut runs } = self;
        let fan_in = FAN_IN.min(merge.limits.rows / 2).max(2);
        while runs.len() > fan_in {
            let group = fan_in.min(runs.len() - fan_in + 1);
            merge.start(runs.drain(..group));
            let mut run = Run::new();
            while let Some(table) = merge.next_table()? {
                merge.store.extend(&mut run, &table).map_err(InputError::Spill)?;
            }
            runs.push(run);
        }
        merge.start(runs.into_iter());
        Ok(merge)
    }
}

/// A slice in memory, of which the first `taken` rows are done with.
struct Loaded {
    table: Table,
    taken: usize,
    weight: usize,
}

/// Yields the distinct edges of its runs in order, a batch at a time.
pub(super) struct Merge {
    store: RunStore,
    limits: BatchLimits,
    scale: TimeScale,
    /// The slices of all runs, by their first edges.
    waiting: VecDeque<Slice>,
    loaded: Vec<Loaded>,
}

impl Merge {
    fn start(&mut self, runs: impl Iterator<Item = Run>) {
        let mut slices: Vec<Slice> = runs.flatten().collect();
        let first = |slice: &Slice| Key(self.store.first_edge(slice));
        slices.sort_by(|left, right| first(left).compare(first(right), &self.scale));
        self.waiting = slices.into();
    }

    pub fn next_table(&mut self) -> Result<Option<Table>, InputError> {
        while !self.waiting.is_empty() {
            self.load().map_err(InputError::Spill)?;
            let table = self.take_complete();
            if !table.rows.is_empty() {
                return Ok(Some(table));
            }
        }
        Ok(None)
    }

    /// Loads one slice, and as many more as fit.
    fn load(&mut self) -> io::Result<()> {
        let mut rows: usize =
            self.loaded.iter().map(|slice| slice.table.rows.len() - slice.taken).sum();
        let mut weight: usize = self.loaded.iter().map(|slice| slice.weight).sum();
        while let Some(slice) = self.waiting.pop_front() {
            self.loaded.push(Loaded {
                table: self.store.read(&slice)?,
                taken: 0,
                weight: slice.weight,
            });
            (rows, weight) = (rows + slice.rows, weight + slice.weight);
            let overflows = |next: &Slice| {
                rows + next.rows > self.limits.rows || weight + next.weight > self.limits.bytes
            };
            if self.waiting.front().is_some_and(overflows) {
                break;
            }
        }
        Ok(())
    }

    /// The loaded edges that come before all that are still waiting.
    fn take_complete(&mut self) -> Table {
        let bound = self.waiting.front().map(|slice| Key(self.store.first_edge(slice)));
        let mut builder = Builder::default();
        for Loaded { table, taken, .. } in &mut self.loaded {
            let end = table.rows.partition_point(|&edge| {
                bound.is_none_or(|bound| Key::of(table, edge).compare(bound, &self.scale).is_lt())
            });
            builder.add_edges(table, *taken..end);
            *taken = end;
        }
        self.loaded.retain(|slice| slice.taken < slice.table.rows.len());
        sorted_table(builder, &self.scale)
    }
}
