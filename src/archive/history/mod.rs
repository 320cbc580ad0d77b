//! Where the rows of a difference come from: a base, and the differences that lead from it.
//!
//! Readers and writers both keep the chains of the latest snapshots in a [`History`]. One that is
//! not there, because the work has just begun or memory is short, is replayed from its chunks.

mod cache;
mod copies;
mod lineage;

use std::collections::HashMap;
use std::sync::Arc;

pub(crate) use cache::CacheKey;
pub(super) use cache::RECENT_FILES;
use cache::{Cache, Item};
pub(super) use copies::ChunkCopies;
use lineage::{BaseChunk, Start, fault_in};
pub(super) use lineage::{Lineage, Replayed, apply, error_in};

use super::container::{ChunkRecord, Differences, PartId, Predecessor, Reference};
use super::{Damage, Result};
use crate::codec::difference::{Chain, MAX_DEPTH};
use crate::model::checksum_holds;
use crate::sheet::Sheet;

/// The share of the memory that a history may keep, in eighths.
const MEMORY_EIGHTHS: u64 = 3;

/// Gives chunks by their numbers, and none for one that is lost.
pub(super) type ChunkSource<'a> = dyn FnMut(u64) -> Result<Option<ChunkRecord>> + 'a;

pub(super) struct History {
    cache: Cache,
    /// The short checksum of each chunk that has been met.
    checksums: HashMap<u64, u32>,
    /// A part has at most one, or each could make a reader replay the chain again.
    successors: HashMap<PartId, PartId>,
}

impl History {
    /// It takes its share of `memory`.
    pub fn new(memory: u64) -> Self {
        let cache = Cache::new(memory / 8 * MEMORY_EIGHTHS);
        Self { cache, checksums: HashMap::new(), successors: HashMap::new() }
    }

    /// The bytes that it holds.
    pub fn held(&self) -> u64 {
        self.cache.held()
    }

    pub fn shrink_to(&mut self, bytes: u64) {
        self.cache.shrink_to(bytes);
    }

    /// Ages what it holds by one snapshot.
    pub fn begin_file(&mut self) {
        self.cache.begin_file();
    }

    pub fn keep_sheet(&mut self, chunk: u64, sheet: Arc<Sheet>) {
        self.cache.insert(CacheKey::Chunk(chunk), Item::Sheet(sheet));
    }

    /// For a writer, whose chunk takes the place of any with this number.
    pub fn replace_sheet(&mut self, chunk: u64, sheet: Arc<Sheet>) {
        self.checksums.remove(&chunk);
        self.keep_sheet(chunk, sheet);
    }

    pub fn sheet(&self, chunk: u64) -> Option<Arc<Sheet>> {
        match self.cache.get(CacheKey::Chunk(chunk)) {
            Some(Item::Sheet(sheet)) => Some(sheet.clone()),
            _ => None,
        }
    }

    pub fn keep_differences(&mut self, chunk: u64, differences: Arc<Differences>) {
        self.checksums.insert(chunk, differences.content().short_checksum());
        self.cache.insert(CacheKey::Chunk(chunk), Item::Differences(differences));
    }

    pub fn keep_checksum(&mut self, chunk: u64, checksum: u32) {
        self.checksums.insert(chunk, checksum);
    }

    pub fn checksum(&self, chunk: u64) -> Option<u32> {
        self.checksums.get(&chunk).copied()
    }

    /// Keeps the chain whose latest snapshot is `part`, or the reason why there is none.
    pub fn keep_chain(&mut self, part: PartId, chain: Result<Chain, Damage>) {
        let item = chain.map_or_else(Item::Failure, |chain| Item::Chain(Box::new(chain)));
        self.cache.insert(CacheKey::Chain(part), item);
    }

    /// What the difference at `part` follows.
    pub fn follow(&mut self, part: PartId, predecessor: &Predecessor) -> Result<Vec<Reference>> {
        let refuse = |cause| Err(fault_in(part.chunk, cause).into());
        let Some(references) = predecessor.references(part) else {
            return refuse("a difference follows a chunk before the first");
        };
        let is_taken = |it: &Reference| *self.successors.entry(it.part).or_insert(part) != part;
        match references.iter().any(is_taken) {
            true => refuse("two differences follow one part"),
            false => Ok(references),
        }
    }

    /// How to get the chain whose latest snapshot is a difference, or the parts of a base.
    pub fn lineage(
        &mut self,
        mut references: Vec<Reference>,
        records: &mut ChunkSource,
    ) -> Result<Lineage> {
        let mut steps = Vec::new();
        let start = loop {
            let mut chunks = Vec::new();
            for reference in &references {
                self.check(reference, records)?;
            }
            if let [Reference { part, .. }] = references[..] {
                match self.cache.take(CacheKey::Chain(part)) {
                    Some(Item::Chain(chain)) => break Start::Chain(chain),
                    Some(Item::Failure(damage)) => return Err(damage.into()),
                    _ => {}
                }
            }
            for reference in &references {
                chunks.push(self.open(reference.part.chunk, records)?);
            }
            let (part, differences) = match (&references[..], &chunks[..]) {
                (&[Reference { part, .. }], [Opened::Differences(differences)]) => {
                    (part, differences.clone())
                }
                _ => break self.take_base(&references, chunks)?,
            };
            let step = differences.parts.get(part.entry).and_then(|part| part.step.as_ref());
            let step = step
                .ok_or_else(|| fault_in(part.chunk, "a difference follows a part without rows"))?;
            if steps.len() == MAX_DEPTH as usize {
                return Err(fault_in(part.chunk, "too many differences follow one base").into());
            }
            references = self.follow(part, &step.predecessor)?;
            steps.push((part, differences));
        };
        steps.reverse();
        Ok(Lineage { start, steps })
    }

    /// Fails unless the chunk is there, and is the one that is meant.
    pub fn check(&mut self, reference: &Reference, records: &mut ChunkSource) -> Result<()> {
        let Reference { part: PartId { chunk, .. }, checksum: Some(expected) } = *reference else {
            return Ok(());
        };
        if !self.checksums.contains_key(&chunk) {
            self.load(chunk, records)?;
        }
        match checksum_holds(self.checksum(chunk), Some(expected)) {
            true => Ok(()),
            false => {
                Err(fault_in(chunk, "it is not the chunk that a difference was made from").into())
            }
        }
    }

    fn take_base(&mut self, references: &[Reference], chunks: Vec<Opened>) -> Result<Start> {
        let take = |(&Reference { part, .. }, chunk): (&Reference, Opened)| {
            let Opened::Base(chunk) = chunk else {
                return Err(fault_in(part.chunk, "a base is made of differences").into());
            };
            // Only a sheet with other parts can serve again.
            if matches!(&chunk, BaseChunk::Decoded(sheet) if sheet.parts.len() == 1) {
                self.cache.take(CacheKey::Chunk(part.chunk));
            }
            Ok((part, chunk))
        };
        references.iter().zip(chunks).map(take).collect::<Result<_>>().map(Start::Base)
    }

    fn load(&mut self, number: u64, records: &mut ChunkSource) -> Result<ChunkRecord> {
        let record =
            records(number)?.ok_or_else(|| fault_in(number, "it is damaged or missing"))?;
        self.keep_checksum(number, record.chunk()?.content.short_checksum());
        Ok(record)
    }

    fn open(&mut self, number: u64, records: &mut ChunkSource) -> Result<Opened> {
        match self.cache.get(CacheKey::Chunk(number)) {
            Some(Item::Sheet(sheet)) => return Ok(Opened::Base(BaseChunk::Decoded(sheet.clone()))),
            Some(Item::Differences(differences)) => {
                return Ok(Opened::Differences(differences.clone()));
            }
            _ => {}
        }
        let record = self.load(number, records)?;
        let Some((_, differences)) = record.differences()? else {
            return Ok(Opened::Base(BaseChunk::Stored(record)));
        };
        let differences = Arc::new(differences);
        self.keep_differences(number, differences.clone());
        Ok(Opened::Differences(differences))
    }
}

enum Opened {
    Base(BaseChunk),
    Differences(Arc<Differences>),
}
