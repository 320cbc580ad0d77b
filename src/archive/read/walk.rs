//! Takes chunks in order, decodes them on the pool, and hands the results over in order.
//!
//! A chunk that holds its own rows is one job. Differences that follow each other are gathered into
//! a run, which is one job too; it starts once the job before it in its chain has ended.

use std::collections::{HashSet, VecDeque};
use std::fmt;
use std::sync::{Arc, Mutex};

use super::run::{ChainOrDamage, LazyParts, Outcome, Run, Wanted};
use super::scope::PartFilter;
use super::task::Task;
use super::{Decoded, Need};
use crate::archive::container::{ChunkRecord, Contents, PartId, Place, Reference};
use crate::archive::history::{CacheKey, History};
use crate::archive::meter::Meter;
use crate::archive::options::BASE_BYTES;
use crate::archive::pipeline::{Demand, Pipeline};
use crate::archive::{Error, Resources, Result};
use crate::chunk::Request;
use crate::sheet::Sheet;

/// A base that takes less memory than this to decode is decoded again rather than waited for
/// behind other jobs.
const SMALL_BASE_BYTES: u64 = 16 << 20;

const OTHER_FILES: &str = "the directory names other files";

/// The chunks to visit, and a way back to earlier ones.
pub(super) trait Chunks {
    fn record(&self, number: u64) -> Result<Option<ChunkRecord>>;

    /// Also says whether it is the last, if that is known.
    fn next_chunk(&mut self) -> Option<Result<(ChunkRecord, bool)>>;
}

/// What a job leaves for later ones.
enum Kept {
    Sheet(Arc<Sheet>),
    Chain(Box<ChainOrDamage>),
}

struct Done<Output> {
    outcomes: Vec<Outcome<Output>>,
    key: Option<CacheKey>,
    kept: Option<Kept>,
}

type Decoding<Output> = (Demand, Box<dyn FnOnce() -> Done<Output> + Send>);

/// What has been read, and is in no job yet.
enum Waiting {
    Rows(ChunkRecord),
    Difference(Wanted),
    Failure(Error),
}

/// What a walk has in hand at its end, which spares the next one a replay if it goes on from there.
pub(super) struct Bookmark {
    history: History,
    parts: Option<Arc<LazyParts>>,
}

/// Gives what its task makes of each chunk or difference in its scope. It can go on after one that
/// cannot be decoded.
pub(in crate::archive) struct Walk<'a, T: Task> {
    task: Arc<T>,
    chunks: Box<dyn Chunks + 'a>,
    filter: PartFilter,
    resources: Resources,
    history: History,
    /// Of the latest difference chunk.
    parts: Option<Arc<LazyParts>>,
    waiting: VecDeque<Waiting>,
    has_last_chunk: bool,
    /// Takes the next difference, if that continues it.
    run: Option<Run>,
    /// Starts once there is room.
    job: Option<Decoding<T::Output>>,
    pipeline: Pipeline<(Done<T::Output>, u64)>,
    /// What jobs are at work on, where it is worth waiting for.
    running: HashSet<CacheKey>,
    /// The results of one job, and the memory that it has claimed.
    ready: std::vec::IntoIter<Outcome<T::Output>>,
    ready_memory: u64,
}

impl<T: Task> Iterator for Walk<'_, T> {
    type Item = Result<T::Output>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            // The jobs then run while the caller uses this result.
            if let Err(error) = self.start_jobs() {
                return Some(Err(error));
            }
            if let Some(Outcome { stored_bytes, result }) = self.ready.next() {
                self.resources.advance(stored_bytes);
                if result.is_some() {
                    return result;
                }
                continue;
            }
            let (Done { outcomes, key, kept }, memory) = self.pipeline.wait()?;
            self.running.retain(|running| Some(*running) != key);
            match key.zip(kept) {
                Some((CacheKey::Chunk(chunk), Kept::Sheet(sheet))) => {
                    self.history.keep_sheet(chunk, sheet)
                }
                Some((CacheKey::Chain(part), Kept::Chain(chain))) => {
                    self.history.keep_chain(part, *chain)
                }
                _ => {}
            }
            (self.ready, self.ready_memory) = (outcomes.into_iter(), memory);
        }
    }
}

impl<'a, T: Task> Walk<'a, T> {
    pub(super) fn new(
        chunks: impl Chunks + 'a,
        filter: PartFilter,
        task: T,
        resources: &Resources,
    ) -> Self {
        Self {
            task: Arc::new(task),
            chunks: Box::new(chunks),
            filter,
            resources: resources.clone(),
            history: History::new(resources.memory),
            parts: None,
            waiting: VecDeque::new(),
            has_last_chunk: false,
            run: None,
            job: None,
            pipeline: Pipeline::new(resources, resources.memory.saturating_sub(BASE_BYTES)),
            running: HashSet::new(),
            ready: Default::default(),
            ready_memory: 0,
        }
    }

    /// Before it has begun. `bookmark` is of the same archive.
    pub(super) fn resume(&mut self, bookmark: Bookmark) {
        (self.history, self.parts) = (bookmark.history, bookmark.parts);
    }

    pub(super) fn into_bookmark(self) -> Bookmark {
        Bookmark { history: self.history, parts: self.parts }
    }

    fn start_jobs(&mut self) -> Result<()> {
        self.resources.check_cancel()?;
        while let Some((demand, work)) = self.job.take().or_else(|| self.next_job()) {
            let in_hand = self.ready.len().min(1);
            self.pipeline.reserve(self.history.held() + in_hand as u64 * self.ready_memory);
            if !self.pipeline.has_room(demand.memory, in_hand) {
                self.job = Some((demand, work));
                break;
            }
            self.pipeline.start(demand, move || (work(), demand.memory))?;
        }
        Ok(())
    }

    /// None at the end, and while it needs the result of a running one.
    fn next_job(&mut self) -> Option<Decoding<T::Output>> {
        loop {
            match self.waiting.pop_front() {
                None => {
                    let Some(next) = self.chunks.next_chunk() else { return self.job_of_run(true) };
                    if let Err(error) = next.and_then(|chunk| self.add_chunk(chunk)) {
                        self.waiting.push_back(Waiting::Failure(error));
                    }
                }
                Some(Waiting::Difference(wanted)) => {
                    if let Some(wanted) = self.add_to_run(wanted) {
                        self.waiting.push_front(Waiting::Difference(wanted));
                        return self.job_of_run(false);
                    }
                }
                Some(other) if self.run.is_some() => {
                    self.waiting.push_front(other);
                    return self.job_of_run(false);
                }
                Some(Waiting::Rows(record)) => return Some(self.job_of_rows(record)),
                Some(Waiting::Failure(error)) => {
                    let outcomes = vec![Outcome { stored_bytes: 0, result: Some(Err(error)) }];
                    let demand = Demand { memory: 0, is_last: self.has_last_chunk };
                    return Some((demand, Box::new(|| Done { outcomes, key: None, kept: None })));
                }
            }
        }
    }

    fn add_chunk(&mut self, (record, is_last): (ChunkRecord, bool)) -> Result<()> {
        self.has_last_chunk = is_last;
        if !record.holds_differences() {
            self.waiting.push_back(Waiting::Rows(record));
            return Ok(());
        }
        let opened = record.differences()?.filter(|(catalog, _)| record.place.agrees_with(catalog));
        let (catalog, differences) = opened.ok_or_else(|| record.place.damage(OTHER_FILES))?;
        let (place, differences) = (record.place.clone(), Arc::new(differences));
        self.history.keep_differences(place.number, differences.clone());
        let stored_bytes = (record.bytes.len() / catalog.entries.len()) as u64;
        self.parts.take_if(|parts| !parts.is_of(&record));
        let parts = self.parts.get_or_insert_with(|| Arc::new(LazyParts::new(record)));
        for (index, entry) in catalog.entries.into_iter().enumerate() {
            let part = PartId { chunk: place.number, entry: index };
            if self.filter.admits(part, &entry) {
                let names = Some([entry.name.clone(), entry.name.clone()]);
                let place = Place { contents: Some(Contents { names, times: None }), ..place };
                let (differences, parts) = (differences.clone(), parts.clone());
                let wanted = Wanted { part, place, entry, stored_bytes, differences, parts };
                self.waiting.push_back(Waiting::Difference(wanted));
            }
        }
        Ok(())
    }

    /// Gives `wanted` back if it has to wait for the end of the run, or of a job.
    fn add_to_run(&mut self, wanted: Wanted) -> Option<Wanted> {
        let Self { history, chunks, .. } = self;
        let references: Option<Result<_>> = wanted.stored().step.as_ref().map(|step| {
            let references = history.follow(wanted.part, &step.predecessor)?;
            references.iter().try_for_each(|it| history.check(it, &mut |it| chunks.record(it)))?;
            Ok(references)
        });
        let is_running = |it: &Reference| {
            [CacheKey::Chunk(it.part.chunk), CacheKey::Chain(it.part)]
                .iter()
                .any(|key| self.running.contains(key))
        };
        let can_go = match (&self.run, references.as_ref().map(Result::as_deref)) {
            (None, _) => !references.iter().flatten().flatten().any(is_running),
            (Some(run), _) if !run.has_room_for(&wanted, self.resources.memory) => false,
            (Some(run), Some(Ok([Reference { part, .. }]))) => run.latest() == Some(*part),
            (Some(_), references) => references.is_none(),
        };
        if !can_go {
            return Some(wanted);
        }
        let new = || {
            if wanted.entry.starts_file {
                history.begin_file();
            }
            Run::new(
                references
                    .map(|references| history.lineage(references?, &mut |it| chunks.record(it))),
            )
        };
        self.run.get_or_insert_with(new).push(wanted);
        None
    }

    fn job_of_run(&mut self, is_last: bool) -> Option<Decoding<T::Output>> {
        let (run, task) = (self.run.take()?, self.task.clone());
        let (key, demand) =
            (run.latest().map(CacheKey::Chain), Demand { memory: run.memory(), is_last });
        self.running.extend(key);
        let work = move || {
            let (outcomes, chain) = run.decode(&*task);
            Done { outcomes, key, kept: chain.map(|chain| Kept::Chain(Box::new(chain))) }
        };
        Some((demand, Box::new(work)))
    }

    fn job_of_rows(&mut self, record: ChunkRecord) -> Decoding<T::Output> {
        let (memory, key) = (record.memory_to_decode(), CacheKey::Chunk(record.place.number));
        if memory >= SMALL_BASE_BYTES || self.pipeline.is_idle() {
            self.running.insert(key);
        }
        if record.starts_file() {
            self.history.begin_file();
        }
        let meter = Meter::new(&self.resources, record.bytes.len() as u64);
        let (task, filter) = (self.task.clone(), self.filter.clone());
        let work = move || {
            let mut kept = None;
            let result = decode_rows(&record, &*task, filter, &meter).transpose().map(|decoded| {
                let (decoded, is_base) = decoded?;
                kept = is_base.then(|| Kept::Sheet(decoded.sheet.clone()));
                task.run(decoded)
            });
            Done {
                outcomes: vec![Outcome { stored_bytes: meter.rest(), result }],
                key: Some(key),
                kept,
            }
        };
        (Demand { memory, is_last: self.has_last_chunk }, Box::new(work))
    }
}

/// Also says whether differences can follow it. None if `task` does not need it.
fn decode_rows(
    record: &ChunkRecord,
    task: &impl Task,
    filter: PartFilter,
    meter: &Meter,
) -> Result<Option<(Decoded, bool)>> {
    let (chunk, place) = (record.chunk()?, &record.place);
    let need = task.need(place.number, &chunk.sections).map_err(|fault| place.error(fault))?;
    let decode =
        |request: Request| chunk.partial_sheet(request, &|share| meter.reach(share)).map(Arc::new);
    let sheet = match &need {
        Need::Nothing => return Ok(None),
        Need::Columns(columns, filter) => decode(Request {
            has_column: &|column| columns.contains(&column),
            rows_among: &|edges| filter.rows_among(edges),
        }),
        Need::All => decode(Request::ALL),
        Need::Known(sheet) => Ok(sheet.clone()),
    };
    let decoded = sheet.and_then(|sheet| Decoded::of(place, &chunk, sheet, filter));
    let decoded = decoded.map_err(|fault| place.error(fault))?;
    if !place.agrees_with(&decoded.catalog) {
        return Err(place.damage(OTHER_FILES).into());
    }
    let has_snapshots = !decoded.catalog.entries.is_empty() && !decoded.sheet.table.rows.is_empty();
    Ok(Some((decoded, has_snapshots && !matches!(need, Need::Columns(..)))))
}

/// Nobody waits for it: a reader that finds it taken starts afresh, as does the child of a fork.
#[derive(Clone, Default)]
pub(super) struct BookmarkSlot(Arc<Mutex<Option<Bookmark>>>);

impl BookmarkSlot {
    pub fn replace(&self, bookmark: Option<Bookmark>) -> Option<Bookmark> {
        std::mem::replace(&mut *self.0.try_lock().ok()?, bookmark)
    }
}

impl fmt::Debug for BookmarkSlot {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("BookmarkSlot").finish_non_exhaustive()
    }
}
