//! "Pages" and "Header".

use crate::notation::Reader;
use xxhash_rust::xxh3::xxh3_64_with_seed as xxh3;

const PAGE_BYTES: usize = 4096;
const CHECKSUM_BYTES: usize = 4;
const MOST_IDS: i64 = (1 << 32) - 1;
const LARGEST_SIZE: i64 = (1 << 41) - 1;

/// The greatest of symmetric, kind of times, day order, calendar and null.
const GREATEST_VALUES: [u8; 5] = [1, 4, 2, 10, 1];

#[derive(Clone, Copy)]
pub struct Sizes {
    pub code_bytes: usize,
    pub stream_bytes: usize,
    pub entries: usize,
}

pub struct Header {
    pub nodes: i64,
    pub times: i64,
    pub pairs: i64,
    pub edges: i64,
    pub rows: i64,
    pub edges_in_blocks: i64,
    pub is_symmetric: bool,
    pub kind_of_times: u8,
    pub has_null: bool,
    pub regions: [Sizes; 6],
    pub source_length: usize,
}

/// Gives all that comes before the checksums.
pub fn checked_pages(file: &[u8]) -> &[u8] {
    let count = file.len().div_ceil(PAGE_BYTES + CHECKSUM_BYTES);
    let (pages, checksums) = file.split_at(file.len() - count * CHECKSUM_BYTES);
    let mut checksums = Reader(checksums);
    for (number, page) in (0..).zip(pages.chunks(PAGE_BYTES)) {
        let stored = checksums.little_endian(CHECKSUM_BYTES);
        assert_eq!(stored, xxh3(page, number) & 0xFFFF_FFFF, "wrong checksum of page {number}");
    }
    assert!(checksums.is_empty(), "there are more checksums than pages");
    pages
}

impl Header {
    pub fn read(reader: &mut Reader, file_length: usize) -> Self {
        assert_eq!(reader.take(5), b"\x89CGI\x01", "not a cgz index of version 1");
        assert_eq!(reader.little_endian(8), file_length as u64, "wrong length of the file");
        let length = reader.little_endian(2);
        let mut fields = Reader(reader.take(length as usize));
        let [nodes, times] = [(); 2].map(|()| fields.varint_in(0..=MOST_IDS));
        let [pairs, edges, rows, edges_in_blocks] = [(); 4].map(|()| fields.varint());
        let [symmetric, kind_of_times, _day_order, _calendar, null] =
            GREATEST_VALUES.map(|greatest| {
                let value = fields.byte();
                assert!(value <= greatest, "made by a newer cgz");
                value
            });
        let _time_format_and_bucket = (fields.string(), fields.string());
        let regions = [(); 6].map(|()| {
            let [code_bytes, stream_bytes, entries] =
                [(); 3].map(|()| fields.varint_in(0..=LARGEST_SIZE) as usize);
            Sizes { code_bytes, stream_bytes, entries }
        });
        Self {
            nodes,
            times,
            pairs,
            edges,
            rows,
            edges_in_blocks,
            is_symmetric: symmetric == 1,
            kind_of_times,
            has_null: null == 1,
            regions,
            source_length: fields.varint() as usize,
        }
    }
}
