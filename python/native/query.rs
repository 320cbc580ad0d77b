//! A query, in the plain form that the package gives.

use std::path::PathBuf;

use cgz::Network;
use pyo3::prelude::*;

use crate::errors::raise;

pub struct Query(pub cgz::Query);

#[derive(FromPyObject)]
struct Fields {
    columns: Vec<String>,
    start: Option<String>,
    end: Option<String>,
    sources: Vec<String>,
    targets: Vec<String>,
    nodes: Vec<String>,
    source_networks: Vec<String>,
    target_networks: Vec<String>,
    networks: Vec<String>,
    snapshot: Option<PathBuf>,
    chunks: Option<(u64, u64)>,
}

impl<'py> FromPyObject<'_, 'py> for Query {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (fields, mut query) = (object.extract::<Fields>()?, cgz::Query::default());
        (query.columns, query.from, query.to) = (fields.columns, fields.start, fields.end);
        (query.sources, query.targets, query.nodes) =
            (fields.sources, fields.targets, fields.nodes);
        query.source_networks = networks_of(fields.source_networks)?;
        query.target_networks = networks_of(fields.target_networks)?;
        query.networks = networks_of(fields.networks)?;
        query.snapshot = fields.snapshot;
        query.chunks = fields.chunks.map(|(first, end)| first..end);
        Ok(Self(query))
    }
}

/// Fails at once, where a query would only when it is run.
#[pyfunction]
pub fn check_networks(texts: Vec<String>) -> PyResult<()> {
    networks_of(texts).map(drop)
}

fn networks_of(texts: Vec<String>) -> PyResult<Vec<Network>> {
    let networks = texts.iter().map(|text| text.parse()).collect::<Result<_, cgz::OptionError>>();
    networks.map_err(|error| raise("OptionError", error.to_string()))
}
