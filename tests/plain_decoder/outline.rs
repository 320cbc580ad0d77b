//! "Outline".

use crate::archive::after_content;
use crate::notation::Reader;
use std::collections::BTreeMap;
use xxhash_rust::xxh3::xxh3_64_with_seed as xxh3;

const OUTLINE: u8 = 132;
const NEVER_AFTER: [u8; 4] = [129, 130, 1, 4];
const BEFORE_OR_AFTER: [u8; 2] = [2, 3];

/// Gives the repeated rows that it states, if the chunk has one.
pub fn check(body: &[u8]) -> Option<i64> {
    let (mut rest, mut before) = (after_content(body), Vec::new());
    let (start, mut payload) = loop {
        let start = body.len() - rest.0.len();
        match (!rest.is_empty()).then(|| (rest.byte(), rest.byte(), rest.string()))? {
            (OUTLINE, _, payload) => break (start, Reader(payload)),
            (kind, ..) => before.push(kind),
        }
    };
    assert!(before.iter().all(|kind| NEVER_AFTER.contains(kind) || BEFORE_OR_AFTER.contains(kind)));
    let stored = payload.little_endian(4);
    assert_eq!(xxh3(payload.0, xxh3(&body[..start], 0)) & 0xFFFF_FFFF, stored, "wrong Outline");

    let (repeats, mut after) = (payload.varint(), BTreeMap::new());
    while !rest.is_empty() {
        let (kind, _, bytes) = (rest.byte(), rest.byte(), rest.string());
        *after.entry(kind).or_insert(0) += bytes.len() as i64;
    }
    for (kind, bytes) in after {
        assert!(!NEVER_AFTER.contains(&kind));
        assert_eq!((payload.byte(), payload.varint()), (kind, bytes), "wrong sizes in an Outline");
    }
    assert!(payload.is_empty());
    Some(repeats)
}
