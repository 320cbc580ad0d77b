//! Raw LZMA2 streams, which keep what has no structure as small as xz does.

use std::io::Read;

use liblzma::bufread::{XzDecoder, XzEncoder};
use liblzma::stream::{Filters, LzmaOptions, Stream};

use super::budget::check_size;
use super::choices;
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number};

const MIN_DICTIONARY_BYTES: usize = 1 << 12;
const MAX_DICTIONARY_BYTES: usize = 1 << 26;

pub(crate) fn memory_to_encode(length: usize) -> u64 {
    choices::MEMORY_PER_DICTIONARY_BYTE * length.min(choices::DICTIONARY_BYTES) as u64
}

fn filters(dictionary_bytes: usize) -> Option<Filters> {
    let (mut options, mut filters) =
        (LzmaOptions::new_preset(choices::LZMA_PRESET).ok()?, Filters::new());
    filters.lzma2(options.dict_size(dictionary_bytes.max(MIN_DICTIONARY_BYTES) as u32));
    Some(filters)
}

/// None if memory runs out.
pub(super) fn compress(bytes: &[u8]) -> Option<Vec<u8>> {
    let stream =
        Stream::new_raw_encoder(&filters(bytes.len().min(choices::DICTIONARY_BYTES))?).ok()?;
    let mut output = Vec::new();
    write_number(&mut output, bytes.len() as u64);
    XzEncoder::new_stream(bytes, stream).read_to_end(&mut output).ok().map(|_| output)
}

pub(super) fn decompress(bytes: &[u8], max_bytes: usize) -> Result<Vec<u8>, Corrupt> {
    let mut fields = FieldReader::new(bytes);
    let length = check_size(fields.number()?, max_bytes)?;
    let read = || {
        let stream = Stream::new_raw_decoder(&filters(length.min(MAX_DICTIONARY_BYTES))?).ok()?;
        let mut output = Vec::new();
        XzDecoder::new_stream(fields.rest(), stream)
            .take(length as u64 + 1)
            .read_to_end(&mut output)
            .ok()?;
        Some(output).filter(|output| output.len() == length)
    };
    read().ok_or(Corrupt::Invalid("an LZMA2 stream is damaged"))
}
