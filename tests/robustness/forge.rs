//! Takes archives apart, and builds ones whose checksums hold around any bytes, as an attacker would.

use xxhash_rust::xxh3::xxh3_64_with_seed;

const HEADER: &[u8] = b"\x89CGZ\x01";
const SEED: u64 = 0x01_5a47_4389;
const MARKER: [u8; 2] = [0xc9, 0x7a];
const HEAD_CHECK_BYTES: usize = 2;
const CHECKSUM_BYTES: usize = 8;
const LISTED_CHECKSUM_BYTES: usize = 4;

#[derive(Clone)]
pub struct Chunk {
    pub body: Vec<u8>,
    /// Its flags, names and times in the directory.
    listing: Vec<u8>,
}

pub fn varint(mut number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}

pub fn read_varint(bytes: &mut &[u8]) -> Option<usize> {
    let length = bytes.iter().take(5).position(|&byte| byte < 0x80)? + 1;
    let digits = bytes.split_off(..length)?.iter().rev();
    Some(digits.fold(0, |number, byte| number << 7 | usize::from(byte & 0x7f)))
}

fn record(kind: u8, number: usize, body: &[u8]) -> Vec<u8> {
    let mut record =
        [&MARKER[..], &[kind], &varint(number as u64), &varint(body.len() as u64)].concat();
    record.extend((xxh3_64_with_seed(&record, SEED) as u16).to_le_bytes());
    record.extend(body);
    record.extend(xxh3_64_with_seed(&record, SEED).to_le_bytes());
    record
}

fn read_record<'a>(bytes: &mut &'a [u8], kind: u8) -> Option<&'a [u8]> {
    *bytes = bytes.strip_prefix(&MARKER)?.strip_prefix(&[kind])?;
    let (_number, length) = (read_varint(bytes)?, read_varint(bytes)?);
    Some(
        &bytes.split_off(..HEAD_CHECK_BYTES + length + CHECKSUM_BYTES)?[HEAD_CHECK_BYTES..]
            [..length],
    )
}

fn read_listing(directory: &mut &[u8]) -> Option<Vec<u8>> {
    read_varint(directory)?;
    directory.split_off(..LISTED_CHECKSUM_BYTES)?;
    let start = *directory;
    // Each flag stands for two strings.
    for _ in 0..2 * directory.split_off_first()?.count_ones() {
        let length = read_varint(directory)?;
        directory.split_off(..length)?;
    }
    Some(start[..start.len() - directory.len()].to_vec())
}

pub fn archive_of(chunks: &[Chunk]) -> Vec<u8> {
    let (mut archive, mut directory) = (HEADER.to_vec(), Vec::new());
    for (number, Chunk { body, listing }) in chunks.iter().enumerate() {
        let record = record(b'C', number, body);
        directory.extend(varint(record.len() as u64));
        directory.extend(&record[record.len() - CHECKSUM_BYTES..][..LISTED_CHECKSUM_BYTES]);
        directory.extend(listing);
        archive.extend(record);
    }
    [archive, record(b'I', chunks.len(), &directory)].concat()
}

/// As many as can be read, without a look at any checksum.
pub fn chunks_of(archive: &[u8]) -> Vec<Chunk> {
    let mut rest = archive.get(HEADER.len()..).unwrap_or_default();
    let bodies = Vec::from_iter(std::iter::from_fn(|| read_record(&mut rest, b'C')));
    let mut directory = read_record(&mut rest, b'I').unwrap_or_default();
    let chunk = |body: &[u8]| Chunk {
        body: body.to_vec(),
        listing: read_listing(&mut directory).unwrap_or(vec![0]),
    };
    bodies.into_iter().map(chunk).collect()
}
