//! "General bytes".

use super::text_model::TextModel;
use crate::notation::Reader;
use crate::notation::models::Number;
use crate::notation::range::Decoder;
use liblzma::read::XzDecoder;
use liblzma::stream::{Filters, LzmaOptions, Stream};
use std::io::Read;

pub fn decode(codec: u8, payload: &[u8]) -> Vec<u8> {
    match codec {
        0 => payload.to_vec(),
        1 => {
            let frame = [&[0x28, 0xB5, 0x2F, 0xFD], payload].concat();
            zstd::decode_all(&frame[..]).expect("a bad Zstandard frame")
        }
        2 => decode(1, &rebuild_frame(payload)),
        3 | 4 => {
            let mut decoder = Decoder::new(payload);
            let length = Number::default().read(&mut decoder);
            let mut model = TextModel::new(codec, decoder);
            (0..length).map(|_| model.read_byte(None)).collect()
        }
        7 => {
            let mut reader = Reader(payload);
            let (length, mut filters, mut bytes) = (reader.varint(), Filters::new(), Vec::new());
            filters.lzma2(LzmaOptions::new_preset(0).unwrap().dict_size(1 << 26));
            let stream = Stream::new_raw_decoder(&filters).unwrap();
            XzDecoder::new_stream(reader.0, stream)
                .read_to_end(&mut bytes)
                .expect("a bad LZMA2 stream");
            assert_eq!(bytes.len(), length as usize);
            bytes
        }
        _ => panic!("made by a newer cgz"),
    }
}

fn rebuild_frame(payload: &[u8]) -> Vec<u8> {
    let mut bodies = Reader(payload);
    let codec = bodies.byte();
    assert_ne!(codec, 2);
    let heads = decode(codec, bodies.string());
    let mut heads = Reader(&heads);
    let mut frame = heads.take(2).to_vec();
    while !heads.is_empty() {
        let header = heads.take(3);
        frame.extend(header);
        let header = Reader(header).little_endian(3) as usize;
        let size = if (header >> 1) & 3 == 1 { 1 } else { header >> 3 };
        frame.extend(heads.take(size.min(12)));
        frame.extend(bodies.take(size - size.min(12)));
    }
    frame
}
