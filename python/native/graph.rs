//! Which columns make a graph, and the blocks in it.

use std::path::Path;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_pyarrow::PyArrowType;
use cgz::{CompressOptions, Keep, NearBiclique, Note, SearchMethod, Verdict};
use cgz_command::{Context, Failure};
use pyo3::prelude::*;

use crate::worker::{Limits, Worker};

/// What messages call a table.
const TABLE: &str = "the table";

type Positions = [Option<usize>; 3];

/// The positions of the source, the target and the time in some CSV with a header, and whether in doubt.
///
/// Those that are `given` stay.
#[pyfunction]
pub fn guess_columns(
    python: Python,
    csv: Vec<u8>,
    given: Positions,
) -> PyResult<(Positions, bool)> {
    let (worker, mut options) = (Worker::new(Limits::default())?, CompressOptions::default());
    let [source, target, time] =
        given.map(|it| it.map(|position| cgz::ColumnChoice::Number(position + 1)));
    (options.input.delimiter, options.input.header) = (Some(b','), Some(true));
    (options.input.source, options.input.target) = (source, target);
    options.input.time = time.map_or_else(Default::default, cgz::TimeChoice::Column);
    options.input.keep = Keep::Rows;
    let inspect = move || cgz::inspect(None, &csv[..], &options).at(Path::new(TABLE));
    let Verdict { columns, doubts, .. } = worker.run(python, inspect)?.verdict.unwrap_or_default();
    let positions =
        if columns[0].is_some() { columns.map(|it| it.map(|number| number - 1)) } else { given };
    let is_about_columns =
        |note: &Note| matches!(note, Note::OtherTimeColumn(_) | Note::OtherReading { .. });
    Ok((positions, doubts.iter().any(is_about_columns)))
}

#[derive(IntoPyObject)]
pub struct Block {
    edges: u64,
    cells: u64,
    density: f64,
    bits_saved: i64,
    sources: Vec<u32>,
    targets: Vec<u32>,
    times: Vec<u32>,
}

/// By falling saving. `edges` has the numbers of the sources, the targets and the times.
#[pyfunction]
pub fn find_blocks(
    python: Python,
    edges: PyArrowType<RecordBatch>,
    level: u8,
    top: Option<usize>,
    limits: Limits,
) -> PyResult<Vec<Block>> {
    let columns = edges.0.columns().iter().filter_map(|it| it.as_primitive_opt::<UInt32Type>());
    let columns = Vec::from_iter(columns.map(|column| column.values().to_vec()));
    let found = Worker::new(limits)?.run(python, move || {
        let [sources, targets, times] = &columns[..] else {
            return Err(Failure::misuse("expected three columns of numbers"));
        };
        let edges = (0..sources.len()).map(|row| [sources[row], targets[row], times[row]]);
        cgz::find_blocks(edges, SearchMethod::Level(level), &Default::default())
            .at(Path::new(TABLE))
    })?;
    let describe = |block: NearBiclique<u32>| Block {
        edges: block.edges(),
        cells: block.cells(),
        density: block.density(),
        bits_saved: block.saving.round() as i64,
        sources: block.sources,
        targets: block.targets,
        times: block.times,
    };
    Ok(found.blocks.into_iter().take(top.unwrap_or(usize::MAX)).map(describe).collect())
}
