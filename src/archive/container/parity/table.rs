//! The checksums of the shards of one stripe.

use std::borrow::Cow;
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};
use xxhash_rust::xxh3::xxh3_64;

use super::Parity;
use crate::archive::disk::ArchiveBytes;
use crate::model::checksum_holds;

pub(super) const STRIPE_BYTES: usize = 16 << 20;

/// A shard is a sector, or in a small archive this share of it. The code needs multiples of 64 bytes.
pub(super) const MOST_SHARD_BYTES: usize = 4096;
pub(super) const SHARDS_OF_A_SMALL_ARCHIVE: usize = 256;
pub(super) const SHARD_UNIT: usize = 64;
pub(super) const MOST_SHARDS: usize = STRIPE_BYTES / MOST_SHARD_BYTES;

pub(super) const MARK: [u8; 7] = *b"\xc9\x7aSHARD";
pub(super) const BEFORE: u8 = b'>';
pub(super) const AFTER: u8 = b'<';
const TABLE_HEAD_BYTES: usize = 26;

/// What is stored of one stripe besides its recovery shards.
#[derive(Clone, Debug)]
pub(super) struct ShardTable {
    pub stripe: Range<usize>,
    pub share: Parity,
    pub shard_bytes: usize,
    pub recovery_shards: usize,
    /// Of the stripe's shards, and then of the recovery shards.
    pub checksums: Vec<u32>,
}

impl ShardTable {
    pub fn data_shards(&self) -> usize {
        self.stripe.len().div_ceil(self.shard_bytes)
    }

    pub fn length(&self) -> usize {
        TABLE_HEAD_BYTES
            + size_of::<u32>() * (self.data_shards() + self.recovery_shards)
            + size_of::<u64>()
    }

    pub fn recovery_bytes(&self) -> usize {
        self.recovery_shards * self.shard_bytes
    }

    pub fn write(&self, side: u8, output: &mut Vec<u8>) {
        let start = output.len();
        output.extend(MARK.into_iter().chain([side]));
        output.extend((self.stripe.start as u64).to_le_bytes());
        output.extend((self.stripe.len() as u32).to_le_bytes());
        let numbers = [
            self.share.hundredths_of_a_percent,
            self.shard_bytes as u16,
            self.recovery_shards as u16,
        ];
        output.extend(numbers.into_iter().flat_map(u16::to_le_bytes));
        output.extend(self.checksums.iter().flat_map(|checksum| checksum.to_le_bytes()));
        output.extend(xxh3_64(&output[start..]).to_le_bytes());
    }

    /// The sound table at `position`, and where its recovery shards start.
    pub fn read(bytes: &ArchiveBytes, position: usize) -> Option<(Self, usize)> {
        let head = bytes.get(position..position + TABLE_HEAD_BYTES);
        let [side, fields @ ..] =
            head.strip_prefix(&MARK).filter(|_| head.len() == TABLE_HEAD_BYTES)?
        else {
            return None;
        };
        let start = usize::try_from(LittleEndian::read_u64(fields)).ok()?;
        let length = LittleEndian::read_u32(&fields[8..]) as usize;
        let [share, shard_bytes, recovery_shards] =
            [12, 14, 16].map(|at| LittleEndian::read_u16(&fields[at..]));
        let mut table = Self {
            stripe: start..start.checked_add(length)?,
            share: Parity { hundredths_of_a_percent: share },
            shard_bytes: shard_bytes.into(),
            recovery_shards: recovery_shards.into(),
            checksums: Vec::new(),
        };
        let is_in_range = (1..=Parity::WHOLE).contains(&share)
            && start.is_multiple_of(STRIPE_BYTES)
            && (1..=MOST_SHARD_BYTES).contains(&table.shard_bytes)
            && table.shard_bytes.is_multiple_of(SHARD_UNIT)
            && [table.data_shards(), table.recovery_shards]
                .iter()
                .all(|it| (1..=MOST_SHARDS).contains(it));
        let stored = is_in_range.then(|| bytes.get(position..position + table.length()))?;
        let (checked, checksum) =
            stored.split_last_chunk().filter(|_| stored.len() == table.length())?;
        checksum_holds(xxh3_64(checked), u64::from_le_bytes(*checksum)).then_some(())?;
        table.checksums =
            checked[TABLE_HEAD_BYTES..].chunks(4).map(LittleEndian::read_u32).collect();
        let recovery = match *side {
            BEFORE => position + table.length(),
            _ => position.checked_sub(table.recovery_bytes())?,
        };
        Some((table, recovery))
    }
}

/// The last is filled up with zeros.
pub(super) fn shards_of(bytes: &[u8], shard_bytes: usize) -> Vec<Cow<'_, [u8]>> {
    let fill = |shard: &[u8]| [shard, &vec![0; shard_bytes - shard.len()]].concat().into();
    bytes
        .chunks(shard_bytes)
        .map(|it| if it.len() == shard_bytes { it.into() } else { fill(it) })
        .collect()
}

pub(super) fn checksum_of(shard: &[u8]) -> u32 {
    xxh3_64(shard) as u32
}
