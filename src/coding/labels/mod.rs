//! Lists of byte strings, coded exactly and in the order given.

mod order;

pub(crate) use order::{compare, sorted_order};

use super::varint::{FieldReader, write_string};
use super::{Coded, Corrupt, Effort, general};
use crate::graph::Labels;

pub(crate) fn encode(labels: &Labels, effort: Effort) -> Coded {
    let mut bytes = Vec::new();
    labels.iter().for_each(|label| write_string(&mut bytes, label));
    general::encode(&bytes, effort)
}

/// Decodes `count` labels of at most `max_bytes` together.
pub(crate) fn decode(
    codec: u8,
    bytes: &[u8],
    count: usize,
    max_bytes: usize,
) -> Result<Labels, Corrupt> {
    let bytes = general::decode(codec, bytes, max_bytes + 5 * count)?;
    let mut reader = FieldReader::new(&bytes);
    let labels: Labels = (0..count).map(|_| reader.string()).collect::<Result<_, _>>()?;
    Corrupt::bounded("the size of the labels", labels.byte_count() as u64, max_bytes)?;
    Ok(labels)
}
