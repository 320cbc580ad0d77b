//! Computes parity as the bytes of an archive pass.

use std::io;

use xxhash_rust::xxh3::xxh3_64;

use super::table::{
    AFTER, BEFORE, MOST_SHARD_BYTES, SHARD_UNIT, SHARDS_OF_A_SMALL_ARCHIVE, STRIPE_BYTES,
    ShardTable, checksum_of, shards_of,
};
use super::{Parity, StoredParity};
use crate::archive::container::{Chunk, Content};
use crate::chunk::SectionKind;
use crate::codec::Coded;
use crate::codec::numbers::ONLY_CODEC;

/// A short last stripe is protected as if it were this long, since a sector is no shorter there.
const LEAST_PROTECTED_BYTES: usize = 1 << 20;

/// Damage can lie across the border of two shards.
const LEAST_RECOVERY_SHARDS: usize = 2;

/// Takes the bytes of an archive from its start, and gives the body of its parity chunk.
#[derive(Debug)]
pub(in crate::archive) struct ParityEncoder {
    share: Parity,
    /// The bytes of all complete stripes, and what is stored for them.
    covered: usize,
    payload: Vec<u8>,
    stripe: Vec<u8>,
}

impl ParityEncoder {
    pub fn new(share: Parity) -> Option<Self> {
        let empty = Self { share, covered: 0, payload: Vec::new(), stripe: Vec::new() };
        (!share.is_none()).then_some(empty)
    }

    /// Takes over the stripes of `stored` that end by byte `end`, and says where the next starts.
    pub fn reuse(&mut self, stored: StoredParity, end: usize) -> usize {
        let mut position = 0;
        while let Some((table, _)) = ShardTable::read(&stored.payload, position)
            && table.share == self.share
            && table.stripe == (self.covered..self.covered + STRIPE_BYTES)
            && table.stripe.end <= end
        {
            position += 2 * table.length() + table.recovery_bytes();
            self.covered = table.stripe.end;
        }
        self.payload = stored.payload.get(0..position).into_owned();
        self.covered
    }

    pub fn add(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let (taken, rest) = bytes.split_at(bytes.len().min(STRIPE_BYTES - self.stripe.len()));
            self.stripe.extend_from_slice(taken);
            if self.stripe.len() == STRIPE_BYTES {
                self.end_stripe()?;
            }
            bytes = rest;
        }
        Ok(())
    }

    pub fn into_body(mut self) -> io::Result<Vec<u8>> {
        if !self.stripe.is_empty() {
            self.end_stripe()?;
        }
        let section =
            Coded { codec: ONLY_CODEC, bytes: self.payload }.into_section(SectionKind::Parity);
        let content = Content { length: 0, checksum: xxh3_64(&[]) };
        Ok(Chunk { content, sections: vec![section], skipped_bytes: 0 }.to_body())
    }

    fn end_stripe(&mut self) -> io::Result<()> {
        let stripe = self.covered..self.covered + self.stripe.len();
        let shard_bytes = stripe
            .end
            .div_ceil(SHARDS_OF_A_SMALL_ARCHIVE)
            .next_multiple_of(SHARD_UNIT)
            .min(MOST_SHARD_BYTES);
        let protected =
            stripe.len().max(stripe.end.min(LEAST_PROTECTED_BYTES)).div_ceil(shard_bytes);
        let share = usize::from(self.share.hundredths_of_a_percent);
        let recovery_shards =
            (protected * share).div_ceil(Parity::WHOLE.into()).max(LEAST_RECOVERY_SHARDS);
        let data = shards_of(&self.stripe, shard_bytes);
        let recovery = reed_solomon_simd::encode(data.len(), recovery_shards, &data)
            .map_err(io::Error::other)?;
        let shards = data.iter().map(|shard| &shard[..]).chain(recovery.iter().map(Vec::as_slice));
        let checksums = shards.map(checksum_of).collect();
        let table =
            ShardTable { stripe, share: self.share, shard_bytes, recovery_shards, checksums };
        table.write(BEFORE, &mut self.payload);
        self.payload.extend(recovery.iter().flatten());
        table.write(AFTER, &mut self.payload);
        self.covered = table.stripe.end;
        self.stripe.clear();
        Ok(())
    }
}
