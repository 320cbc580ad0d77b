//! The work that rebuilds one chain. It needs nothing else, so any thread can do it.

use std::sync::Arc;

use rayon::prelude::*;

use crate::archive::container::{ChunkRecord, Differences, PartId, StoredPart};
use crate::archive::{Damage, Error, Result};
use crate::codec::difference::Chain;
use crate::model::Corrupt;
use crate::sheet::Sheet;

/// What a chain holds for each row of its base, roughly.
const CHAIN_BYTES_PER_ROW: u64 = 80;

pub(super) enum BaseChunk {
    Decoded(Arc<Sheet>),
    Stored(ChunkRecord),
}

pub(super) enum Start {
    Chain(Box<Chain>),
    Base(Vec<(PartId, BaseChunk)>),
}

pub(in crate::archive) struct Lineage {
    pub(super) start: Start,
    /// In order, each with its chunk.
    pub(super) steps: Vec<(PartId, Arc<Differences>)>,
}

/// A lineage whose base has been decoded.
pub(in crate::archive) enum Replayed {
    Chain(Box<Chain>),
    /// The parts of a base that no difference has followed yet.
    Base(Vec<(PartId, Arc<Sheet>)>),
}

impl Lineage {
    /// What replaying it holds, roughly.
    pub fn memory(&self) -> u64 {
        let of_base = |(_, chunk): &(PartId, BaseChunk)| match chunk {
            BaseChunk::Decoded(sheet) => {
                sheet.table.rows.len() as u64 * CHAIN_BYTES_PER_ROW
                    + 2 * sheet.stored_bytes() as u64
            }
            BaseChunk::Stored(record) => record.memory_to_decode(),
        };
        match &self.start {
            Start::Chain(chain) => 2 * chain.memory() as u64,
            Start::Base(parts) => parts.iter().map(of_base).sum(),
        }
    }

    pub fn replay(self) -> Result<Replayed> {
        let start = match self.start {
            Start::Chain(chain) => Replayed::Chain(chain),
            Start::Base(parts) => Replayed::Base(decode_all(parts)?),
        };
        if self.steps.is_empty() {
            return Ok(start);
        }
        let mut chain = start.into_chain()?;
        for (part, differences) in &self.steps {
            apply(&mut chain, *part, &differences.parts[part.entry])?;
        }
        Ok(Replayed::Chain(Box::new(chain)))
    }
}

impl Replayed {
    pub fn into_chain(self) -> Result<Chain> {
        match self {
            Self::Chain(chain) => Ok(*chain),
            Self::Base(parts) => {
                let excerpts = parts.iter().map(|(part, sheet)| sheet.excerpt(part.entry));
                let chunk = parts.first().map_or(0, |(part, _)| part.chunk);
                Chain::of_base(excerpts).map_err(|fault| error_in(chunk, &fault))
            }
        }
    }
}

fn decode_all(parts: Vec<(PartId, BaseChunk)>) -> Result<Vec<(PartId, Arc<Sheet>)>> {
    // Collected first, so that the error does not depend on the threads.
    let decoded: Vec<_> = parts.into_par_iter().map(decode).collect();
    decoded.into_iter().collect()
}

fn decode((part, chunk): (PartId, BaseChunk)) -> Result<(PartId, Arc<Sheet>)> {
    let sheet = match chunk {
        BaseChunk::Decoded(sheet) => sheet,
        BaseChunk::Stored(record) => {
            Arc::new(record.chunk()?.sheet().map_err(|fault| record.place.error(fault))?)
        }
    };
    match sheet.parts.get(part.entry).is_some_and(|part| part.rows > 0) {
        true => Ok((part, sheet)),
        false => Err(fault_in(part.chunk, "a difference follows a part without rows").into()),
    }
}

/// Makes `stored`, which is at `part`, the latest snapshot of `chain`.
pub(in crate::archive) fn apply(
    chain: &mut Chain,
    part: PartId,
    stored: &StoredPart,
) -> Result<()> {
    let Some(step) = &stored.step else { return Ok(()) };
    chain
        .apply(&step.bytes, stored.rows, stored.most_label_bytes())
        .map_err(|fault| error_in(part.chunk, &fault))
}

pub(in crate::archive) fn error_in(chunk: u64, fault: &Corrupt) -> Error {
    match fault.is_from_newer_version() {
        true => Error::newer_in_chunk(chunk, fault),
        false => fault_in(chunk, &fault.to_string()).into(),
    }
}

/// The fault of a chunk that others depend on.
pub(super) fn fault_in(chunk: u64, cause: &str) -> Damage {
    let mut damage = Damage::at(0, cause);
    damage.chunk = Some(chunk.saturating_add(1));
    damage
}
