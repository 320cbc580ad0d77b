//! Differences that follow each other in one chain, decoded by one job.

use std::sync::{Arc, OnceLock};

use super::decode::Decoded;
use super::task::Task;
use crate::archive::container::{ChunkRecord, Differences, Entry, PartId, Place, StoredPart};
use crate::archive::history::{Lineage, Replayed, apply, error_in};
use crate::archive::{Damage, Error, Result};
use crate::codec::difference::Chain;
use crate::graph::Table;
use crate::model::Corrupt;
use crate::sheet::{PartList, Sheet};

/// The parts of a run are all held until it ends, and it ends once they take this much, or this
/// share of the memory. Short runs let the allocator use the same pages again.
const RUN_BYTES: u64 = 64 << 20;
const RUN_SHARE: u64 = 8;

/// A part keeps the labels of its whole chain while they are within this many times its text, and
/// the second number of bytes more.
const LABELS_PER_TEXT_BYTE: u64 = 2;
const SPARE_LABEL_BYTES: u64 = 256 << 10;

/// The result for a chunk, or for one part of a difference chunk.
pub(super) struct Outcome<Output> {
    pub stored_bytes: u64,
    /// None for a chunk that the task does not need.
    pub result: Option<Result<Output>>,
}

/// The verbatim text of a difference chunk, decoded by the first job that needs it.
pub(super) struct LazyParts {
    record: ChunkRecord,
    parts: OnceLock<Result<PartList, Corrupt>>,
}

impl LazyParts {
    pub fn new(record: ChunkRecord) -> Self {
        Self { record, parts: OnceLock::new() }
    }

    pub fn is_of(&self, record: &ChunkRecord) -> bool {
        self.record.place.number == record.place.number
    }

    fn get(&self, differences: &Differences) -> Result<&PartList> {
        if self.parts.get().is_none() {
            let rows = differences.parts.iter().map(|part| part.rows);
            self.parts.set(PartList::from_sections(rows, &self.record.chunk()?.sections)).ok();
        }
        let parts = self.parts.get().unwrap_or(&Err(Corrupt::Truncated));
        parts.as_ref().map_err(|fault| error_in(self.record.place.number, fault))
    }
}

/// A part of a difference chunk that a task asks for.
pub(super) struct Wanted {
    pub part: PartId,
    /// It names only this part's file.
    pub place: Place,
    pub entry: Entry,
    /// Its share of the chunk.
    pub stored_bytes: u64,
    pub differences: Arc<Differences>,
    pub parts: Arc<LazyParts>,
}

impl Wanted {
    pub fn stored(&self) -> &StoredPart {
        &self.differences.parts[self.part.entry]
    }

    fn most_label_bytes(&self) -> u64 {
        LABELS_PER_TEXT_BYTE * self.entry.length + SPARE_LABEL_BYTES
    }

    /// A row's ids take about as much as its text.
    fn memory(&self) -> u64 {
        self.entry.length + self.most_label_bytes()
    }

    fn sheet(&self, table: Table) -> Result<Sheet> {
        let time = self.stored().step.as_ref().map_or(&[][..], |step| &step.time);
        let sheet = self.parts.get(&self.differences)?.sheet(self.part.entry, table, time);
        let label_bytes = sheet.memory() - size_of_val(&sheet.table.rows[..]);
        Ok(if label_bytes as u64 > self.most_label_bytes() { sheet.select([0]) } else { sheet })
    }

    /// Says that this part is lost through `damage`.
    fn lost_through(&self, damage: &Damage) -> Error {
        match damage.chunk.filter(|&chunk| chunk != self.part.chunk.saturating_add(1)) {
            Some(chunk) => {
                self.place.damage(format!("it depends on chunk {chunk}, and {}", damage.cause()))
            }
            None => self.place.damage(damage.cause()),
        }
        .into()
    }
}

pub(super) type ChainOrDamage = Result<Chain, Damage>;

pub(super) struct Run {
    /// None if the first part has no rows.
    lineage: Option<Result<Lineage>>,
    parts: Vec<Wanted>,
    held: u64,
}

impl Run {
    pub fn new(lineage: Option<Result<Lineage>>) -> Self {
        Self { lineage, parts: Vec::new(), held: 0 }
    }

    pub fn push(&mut self, wanted: Wanted) {
        self.held += wanted.memory();
        self.parts.push(wanted);
    }

    /// The last part with rows.
    pub fn latest(&self) -> Option<PartId> {
        self.parts.iter().rfind(|wanted| wanted.entry.rows > 0).map(|wanted| wanted.part)
    }

    pub fn has_room_for(&self, wanted: &Wanted, memory: u64) -> bool {
        self.held + wanted.memory() <= RUN_BYTES.min(memory / RUN_SHARE)
    }

    pub fn memory(&self) -> u64 {
        self.held + self.lineage.iter().flatten().map(Lineage::memory).sum::<u64>()
    }

    /// Also returns the chain, or why there is none.
    pub fn decode<T: Task>(self, task: &T) -> (Vec<Outcome<T::Output>>, Option<ChainOrDamage>) {
        let mut chain =
            self.lineage.map(|lineage| lineage?.replay().and_then(Replayed::into_chain));
        let mut outcomes = Vec::new();
        for wanted in self.parts {
            let sheet = next_table(&mut chain, &wanted)
                .and_then(|(table, ids)| Ok((wanted.sheet(table)?, ids)));
            let Wanted { place, part, entry, stored_bytes, .. } = &wanted;
            let result = match sheet {
                Ok(sheet) => {
                    task.run(Decoded::of_difference(place, *part, sheet, entry, wanted.stored()))
                }
                Err(Error::Damaged(damage)) => Err(wanted.lost_through(&damage)),
                Err(error) => Err(error),
            };
            outcomes.push(Outcome { stored_bytes: *stored_bytes, result: Some(result) });
        }
        let chain = chain.and_then(|chain| match chain {
            Ok(chain) => Some(Ok(chain)),
            Err(Error::Damaged(damage)) => Some(Err(*damage)),
            Err(_) => None,
        });
        (outcomes, chain)
    }
}

/// Applies the difference of `wanted`. Damage stays in `chain` for the parts after it.
fn next_table(chain: &mut Option<Result<Chain>>, wanted: &Wanted) -> Result<(Table, Vec<u32>)> {
    let Some(state) = chain.as_mut().filter(|_| wanted.entry.rows > 0) else {
        return Ok(Default::default());
    };
    if let Ok(chain) = state {
        let table = apply(chain, wanted.part, wanted.stored()).and_then(|()| {
            chain.latest_with_ids().map_err(|fault| error_in(wanted.part.chunk, &fault))
        });
        match table {
            Ok(table) => return Ok(table),
            Err(error) => *state = Err(error),
        }
    }
    // Any other error ends the walk when it is delivered, so nobody sees what takes its place.
    let kept = match state {
        Err(Error::Damaged(damage)) => Error::Damaged(damage.clone()),
        _ => Error::Abandoned,
    };
    std::mem::replace(state, Err(kept)).map(|_| Default::default())
}
