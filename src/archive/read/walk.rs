//! Takes chunks in order, decodes them on the pool, and hands the results over in order.
//!
//! A chunk that holds its own rows is one job. Differences that follow each other are gathered into
//! a run, which is one job too; it starts once the job before it in its chain has ended.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use super::run::{ChainOrDamage, LazyParts, Outcome, Run, Wanted};
use super::task::{OpenChunk, Task};
use crate::archive::container::{
    Catalog, ChunkRecord, Contents, Differences, PartId, Place, Reference,
};
use crate::archive::history::{History, Key, Records};
use crate::archive::meter::Meter;
use crate::archive::options::BASE_BYTES;
use crate::archive::pipeline::{Demand, Pipeline};
use crate::archive::{Error, Resources, Result};
use crate::sheet::Sheet;

/// A base that takes less memory than this to decode is decoded again rather than waited for
/// behind other jobs.
const SMALL_BASE_BYTES: u64 = 16 << 20;

/// The chunks to visit, and a way back to earlier ones.
pub(super) trait Chunks: Records {
    /// Also says whether it is the last, if that is known.
    fn next_chunk(&mut self) -> Option<Result<(ChunkRecord, bool)>>;
}

/// What a job leaves for later ones.
enum Kept {
    Nothing,
    Sheet(Arc<Sheet>),
    Chain(Box<ChainOrDamage>),
}

struct Done<Output> {
    outcomes: Vec<Outcome<Output>>,
    key: Key,
    kept: Kept,
}

/// The end of the pipeline.
struct Receiver<'a, Output, Sink> {
    sink: Sink,
    resources: &'a Resources,
    history: History,
    /// What jobs are at work on, where it is worth waiting for.
    running: HashSet<Key>,
    ready: VecDeque<Outcome<Output>>,
}

impl<Output, Sink: FnMut(&Place, Result<Output>) -> Result<()>> Receiver<'_, Output, Sink> {
    fn receive(&mut self, Done { outcomes, key, kept }: Done<Output>) {
        self.running.remove(&key);
        match (key, kept) {
            (Key::Chunk(chunk), Kept::Sheet(sheet)) => self.history.keep_sheet(chunk, sheet),
            (Key::Chain(part), Kept::Chain(chain)) => self.history.keep_chain(part, *chain),
            _ => {}
        }
        self.ready.extend(outcomes);
    }

    fn deliver(&mut self) -> Result<()> {
        while let Some(Outcome { place, stored_bytes, result }) = self.ready.pop_front() {
            self.resources.check_cancel()?;
            (self.sink)(&place, result)?;
            self.resources.advance(stored_bytes as u64);
        }
        Ok(())
    }

    fn finish(&mut self, done: Done<Output>) -> Result<()> {
        self.receive(done);
        self.deliver()
    }
}

struct Walk<'a, T: Task, C, Sink> {
    task: Arc<T>,
    chunks: C,
    pipeline: Pipeline<Done<T::Output>>,
    receiver: Receiver<'a, T::Output, Sink>,
    /// Not submitted yet.
    run: Option<Run>,
}

/// A chunk or part that cannot be decoded is a result like any other; an error of `chunks` ends the
/// work, after the results before it.
pub(super) fn walk<T: Task>(
    chunks: impl Chunks,
    task: T,
    resources: &Resources,
    sink: impl FnMut(&Place, Result<T::Output>) -> Result<()>,
) -> Result<()> {
    let history = History::new(resources.memory);
    let receiver =
        Receiver { sink, resources, history, running: HashSet::new(), ready: VecDeque::new() };
    let pipeline = Pipeline::new(resources, resources.memory.saturating_sub(BASE_BYTES));
    let mut walk = Walk { task: Arc::new(task), chunks, pipeline, receiver, run: None };
    let ending = loop {
        match walk.chunks.next_chunk() {
            Some(Ok((record, is_last))) => walk.add_chunk(record, is_last)?,
            ending => break ending.transpose(),
        }
    };
    walk.submit_run(true)?;
    walk.pipeline.drain(&mut |done| walk.receiver.finish(done))?;
    walk.receiver.deliver().and(ending.map(drop))
}

impl<T: Task, C: Chunks, Sink: FnMut(&Place, Result<T::Output>) -> Result<()>>
    Walk<'_, T, C, Sink>
{
    fn add_chunk(&mut self, record: ChunkRecord, is_last: bool) -> Result<()> {
        let number = record.place.number;
        if record.holds_differences() {
            return match open_differences(&record) {
                Ok(opened) => self.add_differences(&record, opened),
                Err(error) => {
                    let outcome = Outcome {
                        place: record.place,
                        stored_bytes: record.bytes.len(),
                        result: Err(error),
                    };
                    let done = Done {
                        outcomes: vec![outcome],
                        key: Key::Chunk(number),
                        kept: Kept::Nothing,
                    };
                    self.submit_run(false)?;
                    self.submit(0, is_last, move || done)
                }
            };
        }
        self.submit_run(false)?;
        let (memory, task) = (record.memory_to_decode(), self.task.clone());
        if memory >= SMALL_BASE_BYTES || self.pipeline.is_idle() {
            self.receiver.running.insert(Key::Chunk(number));
        }
        if record.starts_file() {
            self.receiver.history.begin_file();
        }
        let meter = Meter::new(self.receiver.resources, record.bytes.len() as u64);
        self.submit(memory, is_last, move || {
            let mut kept = Kept::Nothing;
            let result = record.chunk().and_then(|chunk| {
                let mut chunk = OpenChunk::new(chunk, &meter);
                let output = task.of_chunk(&record.place, &mut chunk);
                kept = chunk.into_possible_base().map_or(Kept::Nothing, Kept::Sheet);
                output.map_err(|fault| record.place.error(fault))
            });
            let outcome =
                Outcome { place: record.place, stored_bytes: meter.rest() as usize, result };
            Done { outcomes: vec![outcome], key: Key::Chunk(number), kept }
        })
    }

    fn add_differences(
        &mut self,
        record: &ChunkRecord,
        (catalog, differences): (Catalog, Differences),
    ) -> Result<()> {
        let (number, differences) = (record.place.number, Arc::new(differences));
        self.receiver.history.keep_differences(number, differences.clone());
        let parts = Arc::new(LazyParts::new(record.clone()));
        let stored_bytes = record.bytes.len() / catalog.entries.len();
        for (index, entry) in catalog.entries.into_iter().enumerate() {
            let part = PartId { chunk: number, entry: index };
            if !self.task.wants(part, &entry) {
                continue;
            }
            let contents =
                Contents { names: Some([entry.name.clone(), entry.name.clone()]), times: None };
            let place = Place { contents: Some(contents), ..record.place.clone() };
            let (differences, parts) = (differences.clone(), parts.clone());
            self.add_part(Wanted { part, place, entry, stored_bytes, differences, parts })?;
        }
        Ok(())
    }

    fn add_part(&mut self, wanted: Wanted) -> Result<()> {
        let history = &mut self.receiver.history;
        let references = wanted.stored().step.as_ref().map(|step| {
            let references = history.follow(wanted.part, &step.predecessor)?;
            references
                .iter()
                .try_for_each(|it| history.check(it, &mut self.chunks))
                .map(|()| references)
        });
        let continues = |run: &Run| match references.as_ref().map(Result::as_deref) {
            None => true,
            Some(Ok([Reference { part, .. }])) => run.latest() == Some(*part),
            Some(_) => false,
        };
        if !self.run.as_ref().is_some_and(|run| {
            run.has_room_for(&wanted, self.receiver.resources.memory) && continues(run)
        }) {
            self.submit_run(false)?;
            if wanted.entry.starts_file {
                self.receiver.history.begin_file();
            }
            let lineage = references.map(|references| {
                let references = references?;
                self.wait_for(&references);
                self.receiver.history.lineage(references, &mut self.chunks)
            });
            self.run = Some(Run::new(lineage));
        }
        if let Some(run) = &mut self.run {
            run.push(wanted);
        }
        Ok(())
    }

    /// The results that arrive meanwhile are delivered once the next job has started.
    fn wait_for(&mut self, references: &[Reference]) {
        let keys =
            references.iter().flat_map(|it| [Key::Chunk(it.part.chunk), Key::Chain(it.part)]);
        while keys.clone().any(|key| self.receiver.running.contains(&key)) {
            let Some(done) = self.pipeline.wait() else { break };
            self.receiver.receive(done);
        }
    }

    fn submit_run(&mut self, is_last: bool) -> Result<()> {
        let Some(run) = self.run.take() else { return Ok(()) };
        // A run without rows leaves no chain, under a part that no chunk has.
        let key = Key::Chain(run.latest().unwrap_or(PartId { chunk: u64::MAX, entry: 0 }));
        let task = self.task.clone();
        self.receiver.running.insert(key);
        self.submit(run.memory(), is_last, move || {
            let (outcomes, chain) = run.decode(&*task);
            Done {
                outcomes,
                key,
                kept: chain.map_or(Kept::Nothing, |chain| Kept::Chain(Box::new(chain))),
            }
        })
    }

    fn submit(
        &mut self,
        memory: u64,
        is_last: bool,
        job: impl FnOnce() -> Done<T::Output> + Send + 'static,
    ) -> Result<()> {
        let receiver = &mut self.receiver;
        self.pipeline.reserve(receiver.history.held());
        self.pipeline.submit(Demand { memory, is_last }, job, &mut |done| receiver.finish(done))?;
        receiver.deliver()
    }
}

fn open_differences(record: &ChunkRecord) -> Result<(Catalog, Differences)> {
    let opened = record.differences()?.filter(|(catalog, _)| record.place.agrees_with(catalog));
    opened.ok_or_else(|| Error::from(record.place.damage("the directory names other files")))
}
