//! Bytes with no known structure: comments, stray files, and inputs that are no edge list.
//!
//! They go to Zstandard, to LZMA2, or to the [`text_model`], which predicts each bit from the bytes
//! before it. A comment of 60 bytes has nothing for the first two to match, while the model already
//! knows after one word that `e` is likelier than `#`. The smallest result that the effort affords is kept.

mod block_heads;
pub(super) mod budget;
pub(super) mod choices;
mod lzma;
mod repeat;
mod spelling;
#[cfg(test)]
mod tests;
pub(super) mod text_model;
mod zstandard;

use budget::{check_size, code_size_class, longest_text};
pub(crate) use lzma::memory_to_encode;
use text_model::{FULL, LIGHT, TextModel};

use super::numbers::{FULL_MODEL, LIGHT_MODEL, LZMA, SPLIT_ZSTANDARD, STORED, ZSTANDARD};
use super::{Coded, Effort};
use crate::model::varint::{FieldReader, write_string};
use crate::model::{Coder, Corrupt, Decoder, Encoder, NumberModel};

/// The block headers of a split frame, all together.
const MAX_HEADS_BYTES: usize = 1 << 20;

pub(crate) fn encode(bytes: &[u8], effort: Effort) -> Coded {
    let quick = encode_quickly(bytes, effort);
    let looks_random = bytes.len() > choices::MIN_RANDOM_BYTES && quick.codec == STORED;
    let modelled = || match effort {
        _ if looks_random || !choices::modelled_sizes(effort).contains(&bytes.len()) => None,
        Effort::Fast => Some(Coded { codec: LIGHT_MODEL, bytes: encode_modelled::<LIGHT>(bytes) }),
        _ => Some(Coded { codec: FULL_MODEL, bytes: encode_modelled::<FULL>(bytes) }),
    };
    let (modelled, lzma) = match bytes.len() {
        ..choices::MIN_LZMA_BYTES => (modelled(), None),
        _ => rayon::join(modelled, || encode_lzma(bytes, effort)),
    };
    let plain = lzma.into_iter().fold(quick, smaller);
    modelled
        .into_iter()
        .fold(plain, |plain, modelled| choose_modelled(plain, modelled, bytes.len()))
}

/// The best of the codecs that take no more time than xz.
pub(super) fn encode_without_model(bytes: &[u8], effort: Effort) -> Coded {
    encode_lzma(bytes, effort).into_iter().fold(encode_quickly(bytes, effort), smaller)
}

fn encode_lzma(bytes: &[u8], effort: Effort) -> Option<Coded> {
    let is_worthwhile = effort > Effort::Fast && bytes.len() >= choices::MIN_LZMA_BYTES;
    is_worthwhile.then(|| lzma::compress(bytes))?.map(|bytes| Coded { codec: LZMA, bytes })
}

/// The best of the codecs that decode at memory speed.
fn encode_quickly(bytes: &[u8], effort: Effort) -> Coded {
    let frame =
        (bytes.len() >= choices::MIN_FRAME_BYTES).then(|| zstandard::compress(bytes, effort));
    let Some(frame) = frame.flatten().filter(|frame| frame.len() < bytes.len()) else {
        return Coded { codec: STORED, bytes: bytes.to_vec() };
    };
    let split = (bytes.len() >= choices::MIN_SPLIT_BYTES).then(|| encode_split(&frame)).flatten();
    split.into_iter().fold(Coded { codec: ZSTANDARD, bytes: frame }, smaller)
}

/// Codes the block headers of `frame` apart.
fn encode_split(frame: &[u8]) -> Option<Coded> {
    let (heads, bodies) = block_heads::split(frame).ok()?;
    // The heads must not be split again.
    let fits = heads.len() < MAX_HEADS_BYTES.min(choices::MIN_SPLIT_BYTES);
    let heads = fits.then(|| encode(&heads, Effort::Balanced))?;
    let mut bytes = vec![heads.codec];
    write_string(&mut bytes, &heads.bytes);
    bytes.extend(bodies);
    Some(Coded { codec: SPLIT_ZSTANDARD, bytes })
}

pub(crate) fn decode(codec: u8, bytes: &[u8], max_bytes: usize) -> Result<Vec<u8>, Corrupt> {
    let max_modelled = max_bytes.min(longest_text(bytes.len()));
    match codec {
        STORED => check_size(bytes.len() as u64, max_bytes).map(|_| bytes.to_vec()),
        ZSTANDARD => zstandard::decompress(bytes, max_bytes),
        SPLIT_ZSTANDARD => {
            let mut reader = FieldReader::new(bytes);
            let codec = reader.byte()?;
            Corrupt::unless(codec != SPLIT_ZSTANDARD, "a frame is split twice")?;
            let heads = decode(codec, reader.string()?, MAX_HEADS_BYTES)?;
            zstandard::decompress(&block_heads::join(&heads, reader.rest())?, max_bytes)
        }
        LZMA => lzma::decompress(bytes, max_bytes),
        LIGHT_MODEL => code_modelled::<LIGHT>(&mut Decoder::new(bytes), &[], max_modelled),
        FULL_MODEL => code_modelled::<FULL>(&mut Decoder::new(bytes), &[], max_modelled),
        _ => Err(Corrupt::UnknownCodec(codec)),
    }
}

/// `modelled`, if it is the shorter and a decoder would take it for `length` bytes of text.
pub(super) fn choose_modelled(plain: Coded, modelled: Coded, length: usize) -> Coded {
    if length <= longest_text(modelled.bytes.len()) { smaller(plain, modelled) } else { plain }
}

/// The first of the two, unless the second is shorter.
pub(super) fn smaller(first: Coded, second: Coded) -> Coded {
    if second.bytes.len() < first.bytes.len() { second } else { first }
}

fn encode_modelled<const N: usize>(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = Encoder::default();
    let coded = code_modelled::<N>(&mut encoder, bytes, bytes.len());
    debug_assert!(coded.is_ok());
    encoder.finish()
}

fn code_modelled<const N: usize>(
    coder: &mut impl Coder,
    bytes: &[u8],
    max_bytes: usize,
) -> Result<Vec<u8>, Corrupt> {
    let length = NumberModel::default().code(coder, bytes.len() as u64);
    let length = check_size(length, max_bytes)?;
    let mut model = TextModel::<N>::new(code_size_class(coder, length, length)?);
    for index in 0..length {
        model.code_byte(coder, bytes.get(index).copied().unwrap_or(0), None);
        coder.check()?;
    }
    Ok(model.into_text())
}
