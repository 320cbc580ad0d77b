//! An open index. Queries run on the calling thread without the GIL, and large batches on more threads.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::PathBuf;
use std::thread;

use cgz::{Answers, IndexError, NodeId, TimeBound, TimeId, TimedEdge, Window};
use cgz_command::Context;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::{exception_of, raise};

/// A thread costs as much as some hundred queries.
const LEAST_QUERIES_PER_THREAD: usize = 1 << 11;

/// Ctrl-C is looked for after each thread has answered this many.
const MOST_QUERIES_PER_THREAD: usize = 1 << 21;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// One bound for all queries, or one for each.
enum Bounds {
    Integers(Vec<i64>),
    Texts(Vec<Option<String>>),
}

impl<'py> FromPyObject<'_, 'py> for Bounds {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        match object.extract::<PyReadonlyArray1<i64>>() {
            Ok(array) => Ok(Self::Integers(array.as_array().to_vec())),
            Err(_) => object.extract().map(Self::Texts),
        }
    }
}

impl Bounds {
    fn len(&self) -> usize {
        match self {
            Self::Integers(bounds) => bounds.len(),
            Self::Texts(bounds) => bounds.len(),
        }
    }

    fn of_query(&self, position: usize) -> TimeBound<'_> {
        let position = if self.len() == 1 { 0 } else { position };
        match self {
            Self::Integers(bounds) => bounds[position].into(),
            Self::Texts(bounds) => bounds[position].as_deref().into(),
        }
    }
}

/// The package has checked that the bounds fit the nodes.
#[derive(FromPyObject)]
struct Batch<'py>(PyReadonlyArray1<'py, i64>, Bounds, Bounds);

#[pyclass(frozen, module = "cgz._native")]
pub struct Graph {
    graph: cgz::Graph,
    path: PathBuf,
    threads: usize,
}

#[pymethods]
impl Graph {
    #[new]
    fn open(path: PathBuf, threads: Option<NonZeroUsize>) -> PyResult<Self> {
        let graph =
            cgz::Graph::open(&path).map_err(cgz::Error::from).at(&path).map_err(exception_of)?;
        let cores = thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        Ok(Self { graph, path, threads: threads.map_or(cores, |threads| threads.min(cores)).get() })
    }

    fn info_as_json(&self) -> String {
        cgz_command::index_info_as_json(&self.graph.info()).to_string()
    }

    #[getter]
    fn has_integer_times(&self) -> bool {
        self.graph.info().has_integer_times
    }

    fn ids<'py>(&self, python: Python<'py>, labels: Vec<String>) -> PyResult<Array<'py, u32>> {
        let parts = self.in_parts(python, labels.len(), |part| self.graph.ids(&labels[part]))?;
        Ok(node_array(python, join(parts)))
    }

    fn labels(&self, python: Python, ids: PyReadonlyArray1<i64>) -> PyResult<Vec<String>> {
        let nodes = self.nodes_of(&ids)?;
        self.in_parts(python, nodes.len(), |part| self.graph.labels(&nodes[part])).map(join)
    }

    fn time_labels(&self, python: Python, ids: PyReadonlyArray1<u32>) -> PyResult<Vec<String>> {
        let times = Vec::from_iter(ids.as_array().iter().copied().map(TimeId));
        self.in_parts(python, times.len(), |part| self.graph.time_labels(&times[part])).map(join)
    }

    fn neighbours<'py>(
        &self,
        python: Python<'py>,
        batch: Batch,
        is_out: bool,
    ) -> PyResult<(Array<'py, i64>, Array<'py, u32>)> {
        let ask = if is_out { cgz::Graph::successors } else { cgz::Graph::predecessors };
        let (offsets, found) = self.lists(python, batch, ask)?;
        Ok((offsets, node_array(python, found)))
    }

    /// The offsets; and the neighbours, the ids of the times, and the rows.
    fn edges<'py>(
        &self,
        python: Python<'py>,
        batch: Batch,
        is_out: bool,
    ) -> PyResult<(Array<'py, i64>, [Array<'py, u32>; 3])> {
        let ask = if is_out { cgz::Graph::out_edges } else { cgz::Graph::in_edges };
        let (offsets, edges) = self.lists(python, batch, ask)?;
        let fields: [fn(&TimedEdge) -> u32; 3] =
            [|it| it.neighbour.0, |it| it.time.0, |it| it.rows];
        let columns = python.detach(|| fields.map(|field| Vec::from_iter(edges.iter().map(field))));
        Ok((offsets, columns.map(|column| column.into_pyarray(python))))
    }

    fn degrees<'py>(
        &self,
        python: Python<'py>,
        batch: Batch,
        is_out: bool,
    ) -> PyResult<Array<'py, i64>> {
        let ask = if is_out { cgz::Graph::out_degrees } else { cgz::Graph::in_degrees };
        let parts =
            self.answer(python, batch, |_, nodes, windows| ask(&self.graph, nodes, windows))?;
        Ok(Vec::from_iter(parts.into_iter().flatten().map(i64::from)).into_pyarray(python))
    }

    /// There are as many `targets` as sources.
    fn has_edges<'py>(
        &self,
        python: Python<'py>,
        sources: Batch,
        targets: PyReadonlyArray1<i64>,
    ) -> PyResult<Array<'py, bool>> {
        let targets = self.nodes_of(&targets)?;
        let parts = self.answer(python, sources, |part, sources, windows| {
            self.graph.has_edges(sources, &targets[part], windows)
        })?;
        Ok(join(parts).into_pyarray(python))
    }
}

impl Graph {
    fn nodes_of(&self, ids: &PyReadonlyArray1<i64>) -> PyResult<Vec<NodeId>> {
        let (ids, count) = (ids.as_slice()?, self.graph.num_nodes());
        let is_beyond = |id: &i64| *id as u64 >= count.into();
        // Without an early exit, this loop is vectorised.
        if ids.iter().fold(false, |any, id| any | is_beyond(id)) {
            let id = ids.iter().copied().find(is_beyond).unwrap_or_default();
            return Err(raise(
                "NodeError",
                format!("id {id} is out of range: there are {count} nodes"),
            ));
        }
        Ok(ids.iter().map(|&id| NodeId(id as u32)).collect())
    }

    fn lists<'py, T: Send>(
        &self,
        python: Python<'py>,
        batch: Batch,
        ask: impl Fn(&cgz::Graph, &[NodeId], &[Window], &mut Answers<T>) -> Result<(), IndexError>
        + Sync,
    ) -> PyResult<(Array<'py, i64>, Vec<T>)> {
        let parts = self.answer(python, batch, |_, nodes, windows| {
            let mut answers = Answers::default();
            ask(&self.graph, nodes, windows, &mut answers).map(|()| answers.into_parts())
        })?;
        let (offsets, found) = python.detach(|| {
            let mut parts = parts.into_iter();
            let (mut offsets, mut found) = parts.next().unwrap_or_default();
            for (more_offsets, more) in parts {
                offsets.extend(more_offsets[1..].iter().map(|offset| found.len() + offset));
                found.extend(more);
            }
            (Vec::from_iter(offsets.into_iter().map(|offset| offset as i64)), found)
        });
        Ok((offsets.into_pyarray(python), found))
    }

    /// `ask` gets the positions of a part of the batch, its nodes, and their windows.
    fn answer<T: Send>(
        &self,
        python: Python,
        Batch(ids, starts, ends): Batch,
        ask: impl Fn(Range<usize>, &[NodeId], &[Window]) -> Result<T, IndexError> + Sync,
    ) -> PyResult<Vec<T>> {
        let nodes = self.nodes_of(&ids)?;
        self.in_parts(python, nodes.len(), |part| {
            let positions = if starts.len() == 1 && ends.len() == 1 { 0..1 } else { part.clone() };
            let windows =
                positions.map(|at| self.graph.window(starts.of_query(at), ends.of_query(at)));
            ask(part.clone(), &nodes[part], &windows.collect::<Result<Vec<_>, _>>()?)
        })
    }

    /// The result for each of some consecutive parts of `0..count`; at least one. No thread outlives the
    /// call, so a fork has nothing to lose.
    fn in_parts<T: Send>(
        &self,
        python: Python,
        count: usize,
        work: impl Fn(Range<usize>) -> Result<T, IndexError> + Sync,
    ) -> PyResult<Vec<T>> {
        let length =
            count.div_ceil(self.threads).clamp(LEAST_QUERIES_PER_THREAD, MOST_QUERIES_PER_THREAD);
        let parts = Vec::from_iter(
            (0..count.max(1)).step_by(length).map(|start| start..count.min(start + length)),
        );
        let (mut results, work) = (Vec::new(), &work);
        for parts in parts.chunks(self.threads) {
            let side_by_side = || {
                thread::scope(|scope| {
                    let start = |part: &Range<usize>| {
                        let own = part.clone();
                        thread::Builder::new()
                            .spawn_scoped(scope, move || work(own))
                            .map_err(|_| part.clone())
                    };
                    let others = Vec::from_iter(parts[1..].iter().map(start));
                    let first = work(parts[0].clone());
                    let others = others.into_iter().map(|other| match other {
                        Ok(thread) => {
                            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                        }
                        Err(part) => work(part),
                    });
                    std::iter::once(first).chain(others).collect::<Result<Vec<_>, _>>()
                })
            };
            let done = python.detach(side_by_side).map_err(cgz::Error::from);
            results.extend(done.at(&self.path).map_err(exception_of)?);
            python.check_signals()?;
        }
        Ok(results)
    }
}

/// The first is not copied.
fn join<T>(parts: Vec<Vec<T>>) -> Vec<T> {
    let append = |mut all: Vec<T>, more| {
        all.extend(more);
        all
    };
    parts.into_iter().reduce(append).unwrap_or_default()
}

fn node_array(python: Python<'_>, nodes: Vec<NodeId>) -> Array<'_, u32> {
    Vec::from_iter(nodes.into_iter().map(|node| node.0)).into_pyarray(python)
}
