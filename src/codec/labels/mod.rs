//! Lists of byte strings, coded exactly and in the order given. Each label is predicted from the one
//! before, so writers sort them ([`order`]).
//!
//! | labels | go to | which stores |
//! |---|---|---|
//! | `10.0.0.7`, `10.0.0.9`, `10.0.1.2` | [`numeric`] | the layout once, and then gaps between numbers |
//! | `Ada Byron`, `Ada Yonath` | [`names`] | that `Ada ` is shared, and the rest under a text model |
//! | `1Ab9xQ`, `1Ah3Zk` | [`tokens`] | the step at the first difference, and the rest raw |
//!
//! Hexadecimal in mixed case is made lower case first ([`cased`]).

mod cased;
mod choices;
mod names;
mod numeric;
mod order;
#[cfg(test)]
mod tests;
mod tokens;

pub(crate) use order::{compare, shared_length, sorted_order};

use super::bytes::smaller;
use super::numbers::{CASED, MIXED, NUMERIC};
use super::{Coded, Effort};
use crate::graph::Labels;
use crate::graph::limits::MAX_LABEL_BYTES;
use crate::model::varint::{FieldReader, write_string};
use crate::model::{Corrupt, Decoder, Encoder};

pub(crate) fn encode(labels: &Labels, effort: Effort) -> Coded {
    if !cased::are_cased(labels) {
        return encode_as_they_are(labels, effort);
    }
    let (lowered, mut capitals) =
        (encode_as_they_are(&cased::lowered(labels), effort), Encoder::default());
    let coded = cased::code_capitals(&mut capitals, labels);
    debug_assert!(coded.is_ok());
    let mut bytes = vec![lowered.codec];
    write_string(&mut bytes, &lowered.bytes);
    bytes.extend(capitals.finish());
    Coded { codec: CASED, bytes }
}

fn encode_as_they_are(labels: &Labels, effort: Effort) -> Coded {
    let Some((numbers, others)) = numeric::encode(labels, effort) else {
        return names::encode(labels, effort);
    };
    let coded = if others.is_empty() {
        Coded { codec: NUMERIC, bytes: numbers }
    } else {
        let names = names::encode(&others, effort);
        let mut bytes = vec![names.codec];
        write_string(&mut bytes, &names.bytes);
        bytes.extend(numbers);
        Coded { codec: MIXED, bytes }
    };
    if labels.byte_count() <= choices::max_text_trial_bytes(labels, &coded, effort) {
        smaller(coded, names::encode(labels, effort))
    } else {
        coded
    }
}

/// Whether [`decode_watched`] tells of this codec's labels early. It then uses no other thread.
pub(crate) fn is_gradual(codec: u8) -> bool {
    codec == NUMERIC
}

/// Like [`decode`], but shows `watch` the labels so far from time to time, and all at the end.
pub(crate) fn decode_watched(
    codec: u8,
    bytes: &[u8],
    count: usize,
    watch: &mut dyn FnMut(&Labels),
) -> Result<Labels, Corrupt> {
    let labels = if is_gradual(codec) {
        numeric::decode(bytes, count, MAX_LABEL_BYTES, watch, |_, _| Ok(Labels::default()))
    } else {
        decode(codec, bytes, count, MAX_LABEL_BYTES)
    };
    labels.inspect(watch)
}

/// Decodes `count` labels of at most `max_bytes` together.
pub(crate) fn decode(
    codec: u8,
    bytes: &[u8],
    count: usize,
    max_bytes: usize,
) -> Result<Labels, Corrupt> {
    let max_bytes = max_bytes.min(MAX_LABEL_BYTES);
    match codec {
        NUMERIC => {
            numeric::decode(bytes, count, max_bytes, &mut |_| (), |_, _| Ok(Labels::default()))
        }
        MIXED => {
            let mut reader = FieldReader::new(bytes);
            let (codec, names) = (reader.byte()?, reader.string()?);
            numeric::decode(reader.rest(), count, max_bytes, &mut |_| (), |count, max_bytes| {
                names::decode(codec, names, count, max_bytes)
            })
        }
        CASED => {
            let mut reader = FieldReader::new(bytes);
            let (codec, lowered) = (reader.byte()?, reader.string()?);
            Corrupt::unless(codec != CASED, "labels are lowered twice")?;
            let lowered = decode(codec, lowered, count, max_bytes)?;
            cased::code_capitals(&mut Decoder::new(reader.rest()), &lowered)
        }
        _ => names::decode(codec, bytes, count, max_bytes),
    }
}
