//! The graph of edge files, which are read as a writer reads them, or of the rows of a query.

use std::io::Read;
use std::path::Path;

use rayon::ThreadPool;

use super::renumber::{Renumbering, StoredParts};
use super::stored::WALK_SHARE;
use crate::archive::budget::Budget;
use crate::archive::intake::{Intake, NewFile, Notices, UnparsedBatch, for_each_file};
use crate::archive::name::Name;
use crate::archive::pipeline::start_pool;
use crate::archive::read::MatchingRows;
use crate::archive::{ArchiveReader, CompressOptions, Error, Notice, Query, Result};
use crate::graph::Edge;
use crate::index::LoadedGraph;
use crate::input::{Precedents, Unpacked, Unwrapped};
use crate::sheet::Sheet;
use crate::time::TimeBucket;

/// Takes files and archives for a graph under global ids.
pub struct Loader {
    options: CompressOptions,
    /// None after an error.
    intake: Option<Intake>,
    rows: ParsedRows,
    /// Those about zip and tar files.
    notices: Vec<Notice>,
}

struct ParsedRows {
    pool: ThreadPool,
    renumbering: Renumbering,
    notices: Notices,
}

impl Loader {
    /// Of the `options`, those for input and the resources apply. Times are coarsened to any `bucket`.
    pub fn new(options: &CompressOptions, bucket: Option<TimeBucket>) -> Result<Self> {
        options.check()?;
        let mut options = CompressOptions { level: 1, ..options.clone() };
        options.input.keeps_repeats = true;
        let survey = StoredParts {
            time_format: options.input.time_format.clone(),
            ..StoredParts::default()
        };
        let renumbering = Renumbering::new(&survey, bucket, options.resources.memory);
        let rows = ParsedRows {
            pool: start_pool(&options.resources)?,
            renumbering,
            notices: Notices::default(),
        };
        let intake =
            Intake::new(&options.input, Budget::of(&options).limits, Precedents::default());
        Ok(Self { options, intake: Some(intake), rows, notices: Vec::new() })
    }

    /// Adds a snapshot, or without a `name` the only file.
    pub fn add(&mut self, name: Option<&Path>, input: impl Read) -> Result<()> {
        let (mut intake, options) = (self.intake.take().ok_or(Error::Abandoned)?, &self.options);
        let file = NewFile { name: name.map(Name::of_file).transpose()?, modified: None };
        let input = Unpacked::of(input, options.unwrapping())
            .map_err(|it| Error::input(file.path(), it.into()))?;
        let add = |file, content: Unwrapped| {
            intake.add(file, content, |batch| self.rows.add(batch, options))
        };
        self.notices.extend(for_each_file(file, input, add)?);
        self.intake = Some(intake);
        Ok(())
    }

    /// Adds the rows of `query`. Where it ends with some times that cannot be placed, it has added the other rows.
    pub fn add_archive(&mut self, archive: &ArchiveReader, query: &Query) -> Result<()> {
        let add = |matches: MatchingRows| {
            self.rows.renumbering.adopt_time_format(&matches.decoded.sheet.reading);
            self.rows.add_edges(&matches.decoded.sheet, &matches.edges())
        };
        archive.scan_edges(query, self.options.resources.share(WALK_SHARE), Ok, add)
    }

    /// The first time so far that cannot be coarsened. Such times stay as they are.
    pub fn unbucketed_time(&self) -> Option<&str> {
        self.rows.renumbering.unbucketed.as_deref()
    }

    /// Also tells how the files were read.
    pub fn finish(self) -> Result<(LoadedGraph, Vec<Notice>)> {
        let Self { options, intake, mut rows, notices: others } = self;
        let last = intake.ok_or(Error::Abandoned)?.finish();
        last.map_or(Ok(()), |batch| rows.add(batch, &options))?;
        let ParsedRows { pool, renumbering, notices } = rows;
        let (graph, _) = pool.install(|| renumbering.finish(None, &options.resources))?;
        Ok((graph, [notices.all, others].concat()))
    }
}

impl ParsedRows {
    fn add(&mut self, batch: UnparsedBatch, options: &CompressOptions) -> Result<()> {
        options.resources.check_cancel()?;
        let mut batch = self.pool.install(|| batch.parse(options.input.keep, false))?;
        self.notices.take_from(&mut batch);
        options.resources.advance(batch.input_bytes());
        self.add_edges(&batch.sheet, &batch.sheet.table.rows)
    }

    fn add_edges(&mut self, sheet: &Sheet, edges: &[Edge]) -> Result<()> {
        let rows = Some(0..edges.len()).filter(|rows| !rows.is_empty());
        self.renumbering.add_rows(sheet, edges, Vec::from_iter(rows.map(|rows| (None, rows))))
    }
}
