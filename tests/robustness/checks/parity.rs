//! Repairs of archives with parity.

use cgz::{ArchiveReader, CompressOptions, WhenLost};

use super::{Choices, compressed, is_wrapped, restored};

/// The size of a shard in a small archive.
const SHARD_BYTES: usize = 64;

/// What each record of an archive starts with.
const MARKER: [u8; 2] = [0xc9, 0x7a];

/// Damages an archive of any text. A repair gives that text or fails, and it succeeds if no more
/// than one shard was hit.
pub fn parity(input: &[u8]) {
    let (mut choices, mut options) = (Choices(input), CompressOptions::default());
    (options.level, options.parity) = (1, choices.one_of(&["1%", "30%", "100%"]).parse().ok());
    let when_lost = choices.one_of(&[WhenLost::Refuse, WhenLost::Drop]);
    let (flips, zeroed_start, zeroed_length, cut) =
        (choices.bit_flips(), choices.byte(), choices.byte(), choices.byte());
    let text = choices.0;
    let Some(archive) = compressed(text, &options).filter(|_| !is_wrapped(text)) else { return };

    let mut damaged = flips.applied_to(&archive);
    damaged
        .iter_mut()
        .skip(zeroed_start.into())
        .take(zeroed_length.into())
        .for_each(|byte| *byte = 0);
    damaged.truncate(archive.len().saturating_sub(cut.into()));
    let Ok(reader) = ArchiveReader::from_reader(&damaged[..]) else { return };
    let mut repaired = Vec::new();
    let repair = reader.repair_to(&mut repaired, when_lost, &options);
    let shards = archive.chunks(SHARD_BYTES).zip(damaged.chunks(SHARD_BYTES));
    let hit_shards = shards.filter(|(sound, found)| sound != found).count();
    let may_hold_chunks = text.windows(MARKER.len()).any(|bytes| bytes == MARKER);
    match repair {
        // Nothing tells a chunk in the text from one of the archive, once all around it is lost.
        Ok(repair) if may_hold_chunks && !repair.lost.is_empty() => {
            assert_eq!(when_lost, WhenLost::Drop);
            restored(&repaired).unwrap();
        }
        Ok(repair) if repair.is_end_unsure || !repair.lost.is_empty() => {
            assert!(text.starts_with(&restored(&repaired).unwrap()));
        }
        Ok(_) => assert_eq!(restored(&repaired).unwrap(), text),
        Err(error) => assert!(hit_shards > 1 || cut > 0, "{error}"),
    }
}
