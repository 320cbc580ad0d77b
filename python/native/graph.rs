//! Which columns make a graph.

use std::path::Path;

use cgz::{CompressOptions, Keep, Note, Verdict};
use cgz_command::Context;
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
