//! An open archive, its schema and its rows.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_pyarrow::PyArrowType;
use arrow_schema::Schema;
use cgz::table::{Info, View, arrow};
use cgz::{ArchiveReader, Change, Snapshot};
use cgz_command::Context;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::errors::exception_of;
use crate::query::Query;
use crate::remote::{Raised, Remote};
use crate::worker::{Limits, Worker};

#[derive(FromPyObject)]
enum ViewChoice {
    Named(String),
    Pair(PathBuf, PathBuf),
}

#[pyclass(frozen, module = "cgz._native")]
pub struct TableInfo(Info);

#[pymethods]
impl TableInfo {
    #[new]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        Info::from_bytes(bytes).map(Self).at(Path::new("a pickle")).map_err(exception_of)
    }

    /// For pickle.
    fn __getnewargs__(&self) -> (&[u8],) {
        (self.0.as_bytes(),)
    }

    #[getter]
    fn schema(&self) -> PyArrowType<Schema> {
        arrow::export_schema(self.0.schema()).into()
    }

    #[getter]
    fn axes(&self) -> (&str, &str, Option<&str>) {
        let schema = self.0.schema();
        (&schema.source, &schema.target, schema.time.as_deref())
    }

    #[getter]
    fn has_days_as_times(&self) -> bool {
        self.0.has_days_as_times()
    }

    #[getter]
    fn has_iso_times(&self) -> bool {
        self.0.has_iso_times()
    }

    fn is_declared(&self, name: &str) -> bool {
        self.0.is_declared(name)
    }

    /// None unless all `labels` are values of the column with this `name`.
    fn values_of(&self, name: &str, labels: Vec<String>) -> Option<PyArrowType<RecordBatch>> {
        let column = arrow::export_labels(&self.0, name, &labels).ok()?;
        let field = arrow::export_schema(self.0.schema()).field_with_name(name).ok()?.clone();
        let schema = Schema::new([Arc::new(field.with_nullable(true))]);
        RecordBatch::try_new(schema.into(), vec![column]).ok().map(PyArrowType)
    }
}

/// Where the work on one archive runs, and how its errors are told.
struct Session {
    worker: Worker,
    name: PathBuf,
    raised: Raised,
}

impl Session {
    fn run<T: Send + 'static>(
        &self,
        python: Python,
        work: impl FnOnce() -> cgz::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let name = self.name.clone();
        self.raised.explain(self.worker.run(python, move || work().at(&name)))
    }
}

/// Holds the shared lock of a local file until it is closed.
#[pyclass(module = "cgz._native")]
pub struct Reader {
    archive: Option<Arc<ArchiveReader>>,
    session: Arc<Session>,
}

/// The name, time, rows, bytes and time of the last change.
type SnapshotRow = (OsString, String, u64, u64, Option<f64>);

#[pymethods]
impl Reader {
    /// `name` is the path, unless there is a `remote`.
    #[new]
    fn open(
        python: Python,
        name: PathBuf,
        remote: Option<Remote>,
        limits: Limits,
    ) -> PyResult<Self> {
        let session =
            Session { worker: Worker::new(limits)?, name: name.clone(), raised: Raised::default() };
        let raised = session.raised.clone();
        let open = || remote.map_or_else(|| ArchiveReader::open(name), |it| it.open(raised));
        let archive = session.run(python, open)?.with_resources(session.worker.resources());
        Ok(Self { archive: Some(archive.into()), session: session.into() })
    }

    /// Batches that are under way go on without the lock.
    fn close(&mut self) {
        match self.archive.take() {
            Some(archive) if !self.session.worker.is_in_own_process() => std::mem::forget(archive),
            Some(archive) if Arc::strong_count(&archive) > 1 => archive.unlock(),
            _ => {}
        }
    }

    fn is_described_by(&self, info: &TableInfo) -> bool {
        self.archive.as_ref().is_some_and(|archive| archive.is_described_by(&info.0))
    }

    fn table_info(&self, python: Python) -> PyResult<TableInfo> {
        self.run(python, |archive| archive.table_info().map(TableInfo))
    }

    fn info_as_json(&self, python: Python) -> PyResult<String> {
        self.run(python, |archive| Ok(cgz_command::info_as_json(&archive.info()?).to_string()))
    }

    /// `labels` has one column of large strings.
    fn time_values<'py>(
        &self,
        python: Python<'py>,
        labels: PyArrowType<RecordBatch>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let values = self.run(python, move |archive| {
            let columns = labels.0.columns().iter().filter_map(|it| it.as_string_opt::<i64>());
            archive.time_values(columns.flatten().flatten())
        })?;
        Ok(values.into_pyarray(python))
    }

    fn snapshots(&self, python: Python) -> PyResult<Vec<SnapshotRow>> {
        let row = |Snapshot { name, time, rows, bytes, modified, .. }| {
            (name.into_os_string(), time, rows, bytes, modified.map(unix_seconds))
        };
        self.run(python, move |archive| {
            let all = if archive.holds_snapshots()? { archive.snapshots()? } else { Vec::new() };
            Ok(all.into_iter().filter(|it| !it.is_folder).map(row).collect())
        })
    }

    fn partitions(
        &self,
        python: Python,
        info: &TableInfo,
        query: Query,
    ) -> PyResult<Vec<(u64, u64)>> {
        let info = info.0.clone();
        let groups = self.run(python, move |archive| archive.partitions(&info, &query.0))?;
        Ok(groups.into_iter().map(|chunks| (chunks.start, chunks.end)).collect())
    }

    /// `view` is "rows", "keyed rows", "snapshots", "changes" or two snapshots.
    fn batches(
        &self,
        python: Python,
        info: &TableInfo,
        query: Query,
        view: ViewChoice,
    ) -> PyResult<Batches> {
        let info = info.0.clone();
        let is_keyed = matches!(&view, ViewChoice::Named(name) if name == "keyed rows");
        let view = match view {
            ViewChoice::Pair(first, second) => View::Diff(first, second),
            ViewChoice::Named(name) if name == "snapshots" => View::Snapshots,
            ViewChoice::Named(name) if name == "changes" => View::Changes,
            ViewChoice::Named(_) => View::Rows,
        };
        let rest = self.run(python, move |archive| match is_keyed {
            true => arrow::Reader::with_keyed_labels(archive, &info, &query.0),
            false => arrow::Reader::with_view(archive, &info, &query.0, view),
        })?;
        Ok(Batches { rest: Some(rest).into(), session: self.session.clone() })
    }
}

impl Reader {
    fn run<T: Send + 'static>(
        &self,
        python: Python,
        work: impl FnOnce(Arc<ArchiveReader>) -> cgz::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let archive = self.archive.clone();
        self.session.run(python, || work(archive.ok_or(cgz::Error::Cancelled)?))
    }
}

fn unix_seconds(time: SystemTime) -> f64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH);
    since.map_or_else(|before| -before.duration().as_secs_f64(), |after| after.as_secs_f64())
}

/// With the name of its snapshot, and whether its rows were added or removed, where the view has those.
type NamedBatch = (PyArrowType<RecordBatch>, Option<OsString>, Option<bool>);

#[pyclass(module = "cgz._native")]
pub struct Batches {
    /// The mutex only makes it `Sync`.
    rest: Mutex<Option<arrow::Reader>>,
    session: Arc<Session>,
}

#[pymethods]
impl Batches {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&mut self, python: Python) -> PyResult<Option<NamedBatch>> {
        let slot = self.rest.get_mut().unwrap_or_else(PoisonError::into_inner);
        self.session.worker.check_process()?;
        let Some(mut rest) = slot.take() else { return Ok(None) };
        let next =
            self.session.run(python, || Ok(rest.next().transpose()?.map(|it| (it, rest))))?;
        Ok(next.map(|(batch, rest)| {
            let rest = slot.insert(rest);
            let is_added = rest.change().map(|change| change == Change::Added);
            (PyArrowType(batch), rest.snapshot().map(|name| name.into()), is_added)
        }))
    }
}

impl Drop for Batches {
    fn drop(&mut self) {
        self.session.worker.cancel();
        // The threads of a parent may have held any of their locks at the fork.
        if !self.session.worker.is_in_own_process() {
            std::mem::forget((std::mem::take(&mut self.rest), self.session.clone()));
        }
    }
}
