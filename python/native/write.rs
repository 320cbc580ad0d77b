//! Tables to archives, and archives to one. Each has a `close`, after which nothing unfinished is left.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use arrow_array::RecordBatch;
use arrow_pyarrow::PyArrowType;
use arrow_schema::Schema;
use cgz::table::{self, arrow};
use cgz::{ArchiveReader, CompressOptions, Existing, Notice};
use cgz_command::{Context, Failure, Output};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::exception_of;
use crate::worker::{Limits, Worker};

#[derive(FromPyObject)]
struct Settings {
    level: u8,
    keep: String,
    parity: Option<String>,
    existing: String,
    has_header: bool,
    limits: Limits,
}

impl Settings {
    fn options(&self, worker: &Worker) -> Result<CompressOptions, Failure> {
        let mut options = CompressOptions::default();
        (options.level, options.resources) = (self.level, worker.resources());
        options.input.keep = self.keep.parse().map_err(Failure::misuse)?;
        options.input.header = Some(self.has_header);
        options.parity =
            self.parity.as_deref().map(str::parse).transpose().map_err(Failure::misuse)?;
        options.existing = match self.existing.as_str() {
            "refuse" => Existing::Refuse,
            "skip" => Existing::Skip,
            "replace" => Existing::Replace,
            other => {
                return Err(Failure::misuse(format!(
                    "expected refuse, skip or replace, not {other:?}"
                )));
            }
        };
        options.check().map(|()| options).map_err(Failure::misuse)
    }
}

/// A `T` that writes the archive at a path. Any error ends it.
struct Progress<T> {
    /// The mutex only makes it `Sync`.
    state: Mutex<Option<T>>,
    /// None for an append.
    output: Option<Output>,
    path: PathBuf,
    worker: Worker,
}

impl<T: Send + 'static> Progress<T> {
    fn start(
        python: Python,
        worker: Worker,
        path: PathBuf,
        start: impl FnOnce(&Path) -> Result<(T, Option<Output>), Failure> + Send + 'static,
    ) -> PyResult<Self> {
        let own_path = path.clone();
        let (state, output) = worker.run(python, move || start(&own_path))?;
        Ok(Self { state: Some(state).into(), output, path, worker })
    }

    fn slot(&mut self) -> &mut Option<T> {
        self.state.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn consume<Outcome: Send + 'static>(
        &mut self,
        python: Python,
        work: impl FnOnce(T) -> cgz::Result<Outcome> + Send + 'static,
    ) -> PyResult<Outcome> {
        let (state, path) = (self.slot().take(), self.path.clone());
        self.worker.run(python, move || state.ok_or(cgz::Error::Abandoned).and_then(work).at(&path))
    }

    fn advance(
        &mut self,
        python: Python,
        work: impl FnOnce(&mut T) -> cgz::Result<()> + Send + 'static,
    ) -> PyResult<()> {
        *self.slot() = Some(self.consume(python, |mut state| work(&mut state).map(|()| state))?);
        Ok(())
    }

    fn finish(
        &mut self,
        python: Python,
        work: impl FnOnce(T) -> cgz::Result<()> + Send + 'static,
    ) -> PyResult<()> {
        self.consume(python, work)?;
        let output = self.output.take();
        self.worker.run(python, || output.map_or(Ok(()), Output::commit))
    }

    fn close(&mut self) {
        self.worker.cancel();
        (*self.slot(), self.output) = (None, None);
    }
}

fn create(path: &Path) -> Result<(File, Option<Output>), Failure> {
    let output = Output::create_archive(path, true, &[])?;
    Ok((output.handle().at(path)?, Some(output)))
}

enum Table {
    Whole(table::Writer<File>),
    Snapshot(table::Writer<Vec<Notice>>),
}

#[pyclass(module = "cgz._native")]
pub struct Writer(Progress<Table>);

#[pymethods]
impl Writer {
    /// With the name of a `snapshot`, it appends.
    #[new]
    fn start(
        python: Python,
        path: PathBuf,
        snapshot: Option<PathBuf>,
        schema: PyArrowType<Schema>,
        axes: (String, String, Option<String>),
        settings: Settings,
    ) -> PyResult<Self> {
        let worker = Worker::new(settings.limits)?;
        let options = settings.options(&worker).map_err(exception_of)?;
        let start = move |path: &Path| {
            let schema =
                arrow::import_schema(&schema.0, &axes.0, &axes.1, axes.2.as_deref()).at(path)?;
            if let Some(name) = snapshot {
                return Ok((
                    Table::Snapshot(table::Writer::append(path, name, &schema, &options).at(path)?),
                    None,
                ));
            }
            let (file, output) = create(path)?;
            Ok((Table::Whole(table::Writer::new(file, &schema, &options).at(path)?), output))
        };
        Progress::start(python, worker, path, start).map(Self)
    }

    fn write(&mut self, python: Python, rows: PyArrowType<RecordBatch>) -> PyResult<()> {
        // Copied here, so that no other thread ever frees memory of Python's.
        let batch = python.detach(|| arrow::import_batch(&rows.0));
        self.0.advance(python, |table| match table {
            Table::Whole(writer) => writer.write(&batch?),
            Table::Snapshot(writer) => writer.write(&batch?),
        })
    }

    fn finish(&mut self, python: Python) -> PyResult<()> {
        self.0.finish(python, |table| match table {
            Table::Whole(writer) => writer.finish().map(drop),
            Table::Snapshot(writer) => writer.finish().map(drop),
        })
    }

    fn close(&mut self) {
        self.0.close();
    }
}

#[pyclass(module = "cgz._native")]
pub struct Merger(Progress<cgz::Merger<File>>);

#[pymethods]
impl Merger {
    #[new]
    fn start(python: Python, path: PathBuf) -> PyResult<Self> {
        let start = |path: &Path| {
            let (file, output) = create(path)?;
            Ok((cgz::Merger::new(file).at(path)?, output))
        };
        Progress::start(python, Worker::new(Limits::default())?, path, start).map(Self)
    }

    fn add(&mut self, python: Python, archive: PyBackedBytes) -> PyResult<()> {
        self.0.advance(python, move |merger| merger.add(&ArchiveReader::from_reader(&*archive)?))
    }

    fn finish(&mut self, python: Python) -> PyResult<()> {
        self.0.finish(python, cgz::Merger::finish)
    }

    fn close(&mut self) {
        self.0.close();
    }
}
