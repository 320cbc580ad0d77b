//! Takes the first bytes of every block out of a Zstandard frame, and puts them back.
//!
//! Those bytes are headers, alike from block to block and stored as they are. Coding them apart
//! gains on any long input, even where no Zstandard level does better than another.

use crate::model::Corrupt;
use crate::model::varint::FieldReader;

/// The descriptor and the window size.
const FRAME_HEADER_BYTES: usize = 2;
const BLOCK_HEADER_BYTES: usize = 3;

/// The part of a block's content that joins its header.
const HEAD_BYTES: usize = 12;

/// The heads and the bodies.
pub(super) fn split(frame: &[u8]) -> Result<(Vec<u8>, Vec<u8>), Corrupt> {
    let mut frame = FieldReader::new(frame);
    let mut heads = frame.bytes(FRAME_HEADER_BYTES)?.to_vec();
    let mut bodies = Vec::with_capacity(frame.rest().len());
    while !frame.rest().is_empty() {
        let body_length = copy_head(&mut frame, &mut heads)?;
        bodies.extend_from_slice(frame.bytes(body_length)?);
    }
    Ok((heads, bodies))
}

pub(super) fn join(heads: &[u8], bodies: &[u8]) -> Result<Vec<u8>, Corrupt> {
    let mut frame = Vec::with_capacity(heads.len() + bodies.len());
    let (mut heads, mut bodies) = (FieldReader::new(heads), FieldReader::new(bodies));
    frame.extend_from_slice(heads.bytes(FRAME_HEADER_BYTES)?);
    while !heads.rest().is_empty() {
        let body_length = copy_head(&mut heads, &mut frame)?;
        frame.extend_from_slice(bodies.bytes(body_length)?);
    }
    Ok(frame)
}

/// Copies a block's head, and returns the length of its body.
fn copy_head(input: &mut FieldReader, output: &mut Vec<u8>) -> Result<usize, Corrupt> {
    let header = input.bytes(BLOCK_HEADER_BYTES)?;
    let fields = header.iter().rev().fold(0, |fields, &byte| fields << 8 | usize::from(byte));
    let is_run = fields >> 1 & 3 == 1;
    let length = if is_run { 1 } else { fields >> 3 };
    output.extend_from_slice(header);
    output.extend_from_slice(input.bytes(length.min(HEAD_BYTES))?);
    Ok(length.saturating_sub(HEAD_BYTES))
}
