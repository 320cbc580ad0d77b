//! `cgz._native`. The Python modules beside it check arguments and make them plain.

mod arrays;
mod errors;
mod graph;
mod index;
mod query;
mod questions;
mod read;
mod remote;
mod worker;
mod write;

use std::ffi::OsString;
use std::path::Path;
use std::sync::mpsc::channel;

use cgz_command::{Context, Host};
use pyo3::prelude::*;

use remote::{Raised, Remote};
use worker::{Limits, Worker};

/// Runs the command line, and gives its exit status.
#[pyfunction]
fn run_as_process(python: Python, arguments: Vec<OsString>) -> u8 {
    python.detach(|| cgz_command::run_as_process(&arguments))
}

/// Runs one command without printing, and gives its warnings. A `remote` is the archive that the
/// last argument names.
#[pyfunction]
fn run_command(
    python: Python,
    arguments: Vec<OsString>,
    remote: Option<Remote>,
    limits: Limits,
) -> PyResult<Vec<String>> {
    let (worker, (warnings, gathered)) = (Worker::new(limits)?, channel());
    let (host, raised) = (Host { cancel: worker.cancel_flag(), warnings }, Raised::default());
    let own_raised = raised.clone();
    raised.explain(worker.run(python, move || {
        let name = arguments.last().map_or(Path::new(""), Path::new);
        let opened = remote.map(|it| it.open(own_raised)).transpose().at(name)?;
        cgz_command::run_hosted(&arguments, host, opened)
    }))?;
    Ok(gathered.try_iter().collect())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::arrays::{interleave, look_up};
    #[pymodule_export]
    use super::graph::guess_columns;
    #[pymodule_export]
    use super::index::Graph;
    #[pymodule_export]
    use super::query::check_networks;
    #[pymodule_export]
    use super::questions::{blocks, check_nodes, pairs, widen};
    #[pymodule_export]
    use super::read::{Batches, Reader, TableInfo};
    #[pymodule_export]
    use super::remote::Gate;
    #[pymodule_export]
    use super::write::{Merger, Writer};
    #[pymodule_export]
    use super::{run_as_process, run_command};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        cgz::on_wait(super::worker::note_wait);
        Ok(())
    }
}
