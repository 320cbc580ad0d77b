//! Zstandard frames without their magic number.

use std::io::Read;

use zstd::zstd_safe::CParameter;

use super::budget::check_size;
use super::choices;
use crate::codec::Effort;
use crate::model::{Corrupt, bit_length};

const MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
const MIN_WINDOW_LOG: u32 = 10;
const MAX_WINDOW_LOG: u32 = 26;

/// The smaller of the baseline's frame and a stronger one; `None` if memory runs out.
pub(super) fn compress(bytes: &[u8], effort: Effort) -> Option<Vec<u8>> {
    let level = choices::stronger_level(effort, bytes.len());
    let (baseline, stronger) = rayon::join(
        || frame(bytes, choices::BASELINE_LEVEL, false),
        || frame(bytes, level, bytes.len() > choices::BASELINE_WINDOW),
    );
    baseline.into_iter().chain(stronger).min_by_key(Vec::len)
}

fn frame(bytes: &[u8], level: i32, long_window: bool) -> Option<Vec<u8>> {
    let mut compressor = zstd::bulk::Compressor::new(level).ok()?;
    compressor.set_parameter(CParameter::ContentSizeFlag(false)).ok()?;
    if long_window {
        compressor.set_parameter(CParameter::EnableLongDistanceMatching(true)).ok()?;
        compressor.set_parameter(CParameter::WindowLog(MAX_WINDOW_LOG)).ok()?;
    }
    Some(compressor.compress(bytes).ok()?.strip_prefix(&MAGIC)?.to_vec())
}

pub(super) fn decompress(frame: &[u8], max_bytes: usize) -> Result<Vec<u8>, Corrupt> {
    let read = || {
        let mut decoder = zstd::Decoder::with_buffer(MAGIC.chain(frame))?.single_frame();
        let window_log = bit_length(max_bytes as u64).clamp(MIN_WINDOW_LOG, MAX_WINDOW_LOG);
        decoder.window_log_max(window_log)?;
        let mut output = Vec::new();
        decoder.take((max_bytes as u64).saturating_add(1)).read_to_end(&mut output)?;
        std::io::Result::Ok(output)
    };
    let output = read().map_err(|_| Corrupt::Invalid("a Zstandard frame is damaged"))?;
    check_size(output.len() as u64, max_bytes)?;
    Ok(output)
}
