//! "Parity": the tables and the checksums of all shards. Decoding needs no recovery shard.

use crate::notation::Reader;
use xxhash_rust::xxh3::xxh3_64 as xxh3;

/// `covered` is all of the archive before the parity chunk.
pub fn check(payload: &[u8], covered: &[u8]) {
    let mut reader = Reader(payload);
    for (number, stripe) in covered.chunks(1 << 24).enumerate() {
        let before = table(&mut reader, b'>');
        let mut fields = Reader(before);
        let [start, length, share, shard, recovery] =
            [8, 4, 2, 2, 2].map(|bytes| fields.little_endian(bytes) as usize);
        assert_eq!((start, length), (number << 24, stripe.len()));
        assert!((1..=10_000).contains(&share) && shard.is_multiple_of(64) && shard <= 4096);
        for bytes in stripe.chunks(shard).chain(reader.take(recovery * shard).chunks(shard)) {
            let filled = [bytes, &vec![0; shard - bytes.len()]].concat();
            assert_eq!(fields.little_endian(4), xxh3(&filled) & 0xFFFF_FFFF);
        }
        assert_eq!(table(&mut reader, b'<'), before);
    }
    assert!(reader.is_empty());
}

/// Gives what is between its mark and its checksum.
fn table<'a>(reader: &mut Reader<'a>, side: u8) -> &'a [u8] {
    let mut head = Reader(&reader.0[16..]);
    let [length, _, shard, recovery] = [4, 2, 2, 2].map(|bytes| head.little_endian(bytes) as usize);
    let table = reader.take(26 + 4 * (length.div_ceil(shard) + recovery));
    assert!(table.starts_with(b"\xC9\x7ASHARD") && table[7] == side);
    assert_eq!(reader.little_endian(8), xxh3(table));
    &table[8..]
}
