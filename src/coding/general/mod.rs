//! Bytes with no known structure.

use std::io::Read;

use super::{Coded, Corrupt, Effort};

const STORED: u8 = 0;
const ZSTANDARD: u8 = 1;

pub(crate) fn encode(bytes: &[u8], effort: Effort) -> Coded {
    match zstd::bulk::compress(bytes, if effort == Effort::Fast { 3 } else { 9 }) {
        Ok(frame) if frame.len() < bytes.len() => Coded { codec: ZSTANDARD, bytes: frame },
        _ => Coded { codec: STORED, bytes: bytes.to_vec() },
    }
}

pub(crate) fn decode(codec: u8, bytes: &[u8], max_bytes: usize) -> Result<Vec<u8>, Corrupt> {
    let mut output = Vec::new();
    match codec {
        STORED => output.extend_from_slice(bytes),
        ZSTANDARD => {
            zstd::Decoder::with_buffer(bytes)
                .and_then(|frame| frame.take(max_bytes as u64 + 1).read_to_end(&mut output))
                .map_err(|_| Corrupt::Invalid("a Zstandard frame is damaged"))?;
        }
        _ => return Err(Corrupt::UnknownCodec(codec)),
    }
    Corrupt::bounded("the size of the text", output.len() as u64, max_bytes)?;
    Ok(output)
}
