//! Reed-Solomon parity over the bytes of an archive, in its last chunk.
//!
//! The bytes are cut into stripes, and a stripe into shards. Each shard has a checksum, which tells
//! which are damaged, and as many can be rebuilt as the stripe has sound recovery shards. A stripe's
//! checksums stand both before and after its recovery shards, so one bad sector cannot take them all,
//! and they can be found without any other part of the archive.

mod encode;
mod rebuild;
mod table;

use std::str::FromStr;

pub(in crate::archive) use encode::ParityEncoder;
pub(in crate::archive) use rebuild::Stripes;
use table::Table;

use super::Chunk;
use super::record::{Head, MAX_HEAD_BYTES, RecordKind};
use crate::archive::disk::ArchiveBytes;
use crate::chunk::{Section, SectionKind};
use crate::model::Corrupt;
use crate::text::OptionError;

const CODEC: u8 = 0;

const STRIPE_BYTES: usize = 16 << 20;

/// A shard is a sector, or in a small archive this share of it. The code needs multiples of 64 bytes.
const MOST_SHARD_BYTES: usize = 4096;
const SHARDS_OF_A_SMALL_ARCHIVE: usize = 256;
const SHARD_UNIT: usize = 64;
const MOST_SHARDS: usize = STRIPE_BYTES / MOST_SHARD_BYTES;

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
