//! Reed-Solomon parity over the bytes of an archive, in its last chunk.
//!
//! The bytes are cut into stripes, and a stripe into shards. Each shard has a checksum, which tells
//! which are damaged, and as many can be rebuilt as the stripe has sound recovery shards. A stripe's
//! checksums stand both before and after its recovery shards, so one bad sector cannot take them all,
//! and they can be found without any other part of the archive.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::str::FromStr;

use byteorder::{ByteOrder, LittleEndian};
use xxhash_rust::xxh3::xxh3_64;

use super::record::{Head, MAX_HEAD_BYTES, RecordKind, checksum_holds};
use super::{Chunk, Content};
use crate::archive::disk::ArchiveBytes;
use crate::chunk::{Section, SectionKind};
use crate::codec::Coded;
use crate::model::Corrupt;
use crate::text::OptionError;

const CODEC: u8 = 0;

const STRIPE_BYTES: usize = 16 << 20;

/// A shard is a sector, or in a small archive this share of it. The code needs multiples of 64 bytes.
const MOST_SHARD_BYTES: usize = 4096;
const SHARDS_OF_A_SMALL_ARCHIVE: usize = 256;
const SHARD_UNIT: usize = 64;
const MOST_SHARDS: usize = STRIPE_BYTES / MOST_SHARD_BYTES;

/// A short last stripe is protected as if it were this long, since a sector is no shorter there.
const LEAST_PROTECTED_BYTES: usize = 1 << 20;

/// Damage can lie across the border of two shards.
const LEAST_RECOVERY_SHARDS: usize = 2;

const MARK: [u8; 7] = *b"\xc9\x7aSHARD";
const BEFORE: u8 = b'>';
const AFTER: u8 = b'<';
const TABLE_HEAD_BYTES: usize = 26;

/// The content's length and checksum, as they start the body of a parity chunk.
const CONTENT_BYTES: usize = 9;
pub(in crate::archive) const PARITY_START_BYTES: usize = MAX_HEAD_BYTES + CONTENT_BYTES + 1;

/// How much parity an archive has beside its other bytes: `2%`, `0.5%`, or `0` for none.
///
/// ```
/// let mut options = cgz::CompressOptions::default();
/// options.parity = Some("2%".parse()?);
/// # Ok::<(), cgz::OptionError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parity {
    hundredths_of_a_percent: u16,
}

impl Parity {
    const WHOLE: u16 = 10_000;

    /// From 0, for none, to 100.
    pub fn percent(self) -> f64 {
        f64::from(self.hundredths_of_a_percent) / 100.0
    }

    pub(in crate::archive) fn is_none(self) -> bool {
        self == Self::default()
    }
}

impl FromStr for Parity {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        let percent = text.strip_suffix('%').unwrap_or(text).parse::<f64>().ok();
        let percent = percent.filter(|percent| *percent == 0.0 || (0.01..=100.0).contains(percent));
        percent.map(|it| Self { hundredths_of_a_percent: (100.0 * it).round() as u16 }).ok_or_else(
            || {
                let expected = "a share from 0.01% to 100%, or 0 for none";
                OptionError::Malformed { expected, found: text.to_owned() }
            },
        )
    }
}

/// Whether `record`, of which [`PARITY_START_BYTES`] are enough, says that it is a parity chunk.
pub(in crate::archive) fn holds_parity(record: &[u8]) -> bool {
    let body = Head::read(record).filter(|head| head.kind == RecordKind::Chunk);
    let body =
        body.and_then(|head| record.get(head.head_length..=head.head_length + CONTENT_BYTES));
    matches!(body, Some([0, .., kind]) if *kind == SectionKind::Parity as u8)
}

/// What is stored of one stripe besides its recovery shards.
#[derive(Clone, Debug)]
struct Table {
    stripe: Range<usize>,
    share: Parity,
    shard_bytes: usize,
    recovery_shards: usize,
    /// Of the stripe's shards, and then of the recovery shards.
    checksums: Vec<u32>,
}

impl Table {
    fn data_shards(&self) -> usize {
        self.stripe.len().div_ceil(self.shard_bytes)
    }

    fn length(&self) -> usize {
        TABLE_HEAD_BYTES
            + size_of::<u32>() * (self.data_shards() + self.recovery_shards)
            + size_of::<u64>()
    }

    fn recovery_bytes(&self) -> usize {
        self.recovery_shards * self.shard_bytes
    }

    fn write(&self, side: u8, output: &mut Vec<u8>) {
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
    fn read(bytes: &ArchiveBytes, position: usize) -> Option<(Self, usize)> {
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
fn shards_of(bytes: &[u8], shard_bytes: usize) -> Vec<Cow<'_, [u8]>> {
    let fill = |shard: &[u8]| [shard, &vec![0; shard_bytes - shard.len()]].concat().into();
    bytes
        .chunks(shard_bytes)
        .map(|it| if it.len() == shard_bytes { it.into() } else { fill(it) })
        .collect()
}

fn checksum_of(shard: &[u8]) -> u32 {
    xxh3_64(shard) as u32
}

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
        while let Some((table, _)) = Table::read(&stored.payload, position)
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
        let section = Coded { codec: CODEC, bytes: self.payload }.into_section(SectionKind::Parity);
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
        let table = Table { stripe, share: self.share, shard_bytes, recovery_shards, checksums };
        table.write(BEFORE, &mut self.payload);
        self.payload.extend(recovery.iter().flatten());
        table.write(AFTER, &mut self.payload);
        self.covered = table.stripe.end;
        self.stripe.clear();
        Ok(())
    }
}

/// The section of a sound parity chunk.
pub(in crate::archive) struct StoredParity {
    pub share: Parity,
    payload: ArchiveBytes,
}

impl StoredParity {
    pub fn of(chunk: &Chunk) -> Result<Self, Corrupt> {
        let bytes = Section::bytes_of(&chunk.sections, SectionKind::Parity, CODEC)?;
        let payload = ArchiveBytes::Held(bytes.unwrap_or_default().to_vec());
        let (first, _) = Table::read(&payload, 0).ok_or(Corrupt::Invalid("it has no table"))?;
        Ok(Self { share: first.share, payload })
    }
}

/// The stripes whose tables can be found in an archive, however damaged.
pub(in crate::archive) struct Stripes<'a> {
    bytes: &'a ArchiveBytes,
    /// By their starts, each with the place of its recovery shards.
    tables: BTreeMap<usize, (Table, usize)>,
}

impl<'a> Stripes<'a> {
    pub fn find(bytes: &'a ArchiveBytes) -> Self {
        // Those of an archive that is stored inside this one come earlier, and give way.
        let found = bytes.find(&MARK, 0).filter_map(|position| {
            Table::read(bytes, position).filter(|(table, _)| table.stripe.end <= position)
        });
        Self { bytes, tables: found.map(|found| (found.0.stripe.start, found)).collect() }
    }

    pub fn share(&self) -> Parity {
        self.tables.values().next().map(|(table, _)| table.share).unwrap_or_default()
    }

    /// The shards that are damaged and can be rebuilt, as they should be, each with its place.
    pub fn rebuilt(&self) -> impl Iterator<Item = (usize, Vec<u8>)> {
        self.tables
            .values()
            .flat_map(|(table, recovery)| self.rebuild(table, *recovery).unwrap_or_default())
    }

    fn rebuild(&self, table: &Table, recovery: usize) -> Option<Vec<(usize, Vec<u8>)>> {
        let data = self.bytes.get(table.stripe.clone());
        let recovery = self.bytes.get(recovery..recovery + table.recovery_bytes());
        let (of_data, of_recovery) = table.checksums.split_at(table.data_shards());
        let [data, recovery] =
            [(&data, of_data), (&recovery, of_recovery)].map(|(bytes, checksums)| {
                let shards = shards_of(bytes, table.shard_bytes).into_iter().enumerate();
                Vec::from_iter(
                    shards.filter(|(index, shard)| checksum_of(shard) == checksums[*index]),
                )
            });
        let rebuilt =
            reed_solomon_simd::decode(table.data_shards(), table.recovery_shards, data, recovery)
                .ok()?;
        let place = |(index, mut shard): (usize, Vec<u8>)| {
            let start = table.stripe.start + index * table.shard_bytes;
            let is_right = checksum_of(&shard) == of_data[index];
            shard.truncate(table.stripe.end - start);
            is_right.then_some((start, shard))
        };
        rebuilt.into_iter().map(place).collect()
    }

    /// Where the bytes end that they cover.
    pub fn end(&self) -> Option<usize> {
        self.tables.values().last().map(|(table, _)| table.stripe.end)
    }
}
