//! Builds archives whose checksums hold around any sections, as an attacker would.

use xxhash_rust::xxh3::xxh3_64_with_seed;

const HEADER: &[u8] = b"\x89CGZ\x01";
const SEED: u64 = 0x01_5a47_4389;

pub fn varints(numbers: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for mut number in numbers.iter().copied() {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    }
    bytes
}

fn read_varint(bytes: &mut &[u8]) -> Option<usize> {
    let length = bytes.iter().take(5).position(|&byte| byte < 0x80)? + 1;
    Some(
        bytes
            .split_off(..length)?
            .iter()
            .rev()
            .fold(0, |number, byte| number << 7 | usize::from(byte & 0x7f)),
    )
}

fn record(kind: u8, number: usize, body: &[u8]) -> Vec<u8> {
    let mut record =
        [&[0xc9, 0x7a, kind][..], &varints(&[number as u64, body.len() as u64])].concat();
    record.extend((xxh3_64_with_seed(&record, SEED) as u16).to_le_bytes());
    record.extend(body);
    record.extend(xxh3_64_with_seed(&record, SEED).to_le_bytes());
    record
}

/// An archive of chunks with these bodies, whose index has no names or times.
pub fn archive_of(bodies: &[Vec<u8>]) -> Vec<u8> {
    let (mut archive, mut index) = (HEADER.to_vec(), Vec::new());
    for (number, body) in bodies.iter().enumerate() {
        let record = record(b'C', number, body);
        index.extend(varints(&[record.len() as u64]));
        index.extend(&record[record.len() - 8..][..4]);
        index.push(0);
        archive.extend(record);
    }
    [archive, record(b'I', bodies.len(), &index)].concat()
}

/// The body of a chunk from the kind, codec and payload of each section.
pub fn body_of(content_length: u64, sections: &[(u8, u8, Vec<u8>)]) -> Vec<u8> {
    let mut body = [varints(&[content_length]), vec![0; 8]].concat();
    for (kind, codec, payload) in sections {
        body.extend([&[*kind, *codec][..], &varints(&[payload.len() as u64]), payload].concat());
    }
    body
}

/// The bodies of the chunks, read without a look at any checksum.
pub fn bodies_of(archive: &[u8]) -> Vec<Vec<u8>> {
    let mut rest = archive.get(HEADER.len()..).unwrap_or_default();
    let next_body = || {
        rest.split_off(..3).filter(|head| head[2] == b'C')?;
        read_varint(&mut rest)?;
        let length = read_varint(&mut rest)?;
        Some(rest.split_off(..length + 10)?[2..][..length].to_vec())
    };
    std::iter::from_fn(next_body).collect()
}
