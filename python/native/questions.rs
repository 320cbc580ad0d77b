//! Questions to several archives at once. They are put as the command puts them, with its indexes and warnings.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::channel;

use cgz::{CompressOptions, Keep, NearBiclique, Resources};
use cgz_command::{Asked, BlockChoice, Console, Context, Failure, Filters, Host, UnseenNodes};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::query::Query;
use crate::remote::{Raised, Remote};
use crate::worker::{Limits, Worker};

/// Each name is a path, unless it has a remote file.
#[derive(FromPyObject)]
pub struct Question {
    places: Vec<(PathBuf, Option<Remote>)>,
    query: Query,
    hops: u32,
    named: Vec<String>,
    limits: Limits,
}

/// With its warnings.
type Answer<T> = PyResult<(T, Vec<String>)>;

impl Question {
    fn ask<T: Send + 'static>(
        self,
        python: Python,
        work: impl FnOnce(&mut Asked, &Filters, Resources) -> Result<T, Failure> + Send + 'static,
    ) -> Answer<T> {
        let (worker, raised) = (Worker::new(self.limits)?, Raised::default());
        let (places, own_raised) = (self.places, raised.clone());
        let (filters, resources) = (
            Filters { query: self.query.0, hops: self.hops, named: self.named },
            worker.resources(),
        );
        let (warnings, gathered) = channel();
        let host = Host { cancel: worker.cancel_flag(), warnings };
        let answer = worker.run(python, move || {
            let console = Console::hosted_by(host);
            let mut asked = Asked::new(&console);
            for (name, remote) in places {
                match remote.map(|it| it.open(own_raised.clone())) {
                    Some(archive) => {
                        asked.add(&name, archive.at(&name)?.with_resources(resources.clone()))
                    }
                    None => asked.open(&name, &resources)?,
                }
            }
            work(&mut asked, &filters, resources)
        });
        Ok((raised.explain(answer)?, gathered.try_iter().collect()))
    }
}

/// The sources, the targets and the other nodes of the query, with those that its hops reach.
#[pyfunction]
pub fn widen(python: Python, question: Question) -> Answer<[Vec<String>; 3]> {
    question.ask(python, |asked, filters, _| {
        asked.use_indexes();
        asked.widen(filters).map(|query| [query.sources, query.targets, query.nodes])
    })
}

/// Only warns, of the nodes that are nowhere.
#[pyfunction]
pub fn check_nodes(python: Python, question: Question) -> Answer<()> {
    question.ask(python, |asked, filters, _| {
        asked.use_indexes();
        asked.warn_of_unknown(UnseenNodes::of(filters))
    })
}

/// Labels that repeat, as the distinct ones and a position for each.
#[derive(Default)]
struct Repeated {
    positions: HashMap<String, u32>,
    distinct: Vec<String>,
    keys: Vec<u32>,
}

impl Repeated {
    fn push(&mut self, label: &str) {
        let key = self.positions.get(label).copied().unwrap_or_else(|| {
            self.positions.insert(label.into(), self.distinct.len() as u32);
            self.distinct.push(label.into());
            self.distinct.len() as u32 - 1
        });
        self.keys.push(key);
    }
}

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The sources, the targets, the first and the last times; and the rows.
type Pairs<'py> = ([(Vec<String>, Array<'py, u32>); 4], Array<'py, i64>);

#[pyfunction]
pub fn pairs(
    python: Python<'_>,
    question: Question,
    new_since: Option<String>,
) -> Answer<Pairs<'_>> {
    let ((columns, rows), warnings) = question.ask(python, move |asked, filters, _| {
        let (mut columns, mut rows) = (<[Repeated; 4]>::default(), Vec::new());
        asked.use_indexes();
        asked.pairs(filters, new_since.as_deref(), |pair| {
            let labels = [pair.source, pair.target, pair.first, pair.last];
            columns.iter_mut().zip(labels).for_each(|(column, label)| column.push(label));
            rows.push(pair.rows as i64);
            Ok(())
        })?;
        Ok((columns, rows))
    })?;
    let columns = columns.map(|column| (column.distinct, column.keys.into_pyarray(python)));
    Ok(((columns, rows.into_pyarray(python)), warnings))
}

#[derive(FromPyObject)]
pub struct Search {
    level: u8,
    time_bucket: Option<String>,
    top: Option<usize>,
    min_sources: usize,
    min_targets: usize,
    is_by_rows: bool,
}

#[derive(IntoPyObject)]
pub struct Block {
    edges: u64,
    cells: u64,
    density: f64,
    bits_saved: i64,
    rows: u64,
    sources: Vec<String>,
    targets: Vec<String>,
    times: Vec<String>,
}

#[pyfunction]
pub fn blocks(python: Python, question: Question, search: Search) -> Answer<Vec<Block>> {
    let name = question.places.first().map(|place| place.0.clone()).unwrap_or_default();
    question.ask(python, move |asked, filters, resources| {
        let Search { level, time_bucket, top, min_sources, min_targets, is_by_rows } = search;
        let mut options = CompressOptions::default();
        (options.level, options.resources, options.input.keep) = (level, resources, Keep::Edges);
        options.input.time_bucket =
            time_bucket.map(|it| it.parse()).transpose().map_err(Failure::misuse)?;
        let (set, left_out) = cgz_command::search_archives(asked, &name, filters, &options)?;
        left_out.map_or(Ok(()), Err)?;
        if let partitions @ 2.. = set.partitions {
            asked.warn(format_args!(
                "is searched in {partitions} partitions, and no block spans two"
            ));
        }
        let choice = BlockChoice { min_sources, min_targets, is_by_rows };
        Ok(choice.among(&set, top.unwrap_or(usize::MAX)).iter().map(describe).collect())
    })
}

fn describe(block: &NearBiclique<Arc<str>>) -> Block {
    let texts = |labels: &[Arc<str>]| labels.iter().map(ToString::to_string).collect();
    Block {
        edges: block.edges(),
        cells: block.cells(),
        density: block.density(),
        bits_saved: block.saving.round() as i64,
        rows: block.rows,
        sources: texts(&block.sources),
        targets: texts(&block.targets),
        times: texts(&block.times),
    }
}
