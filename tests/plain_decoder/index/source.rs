//! "Source". Digests are only ever compared, so there is nothing to check them by.

use super::Edge;
use crate::notation::{Reader, unzigzag};
use std::collections::BTreeMap;

const DIGEST_BYTES: usize = 8;

/// The parts must be in order, and their ranges must just cover the edges. Gives their count.
pub fn check(section: &[u8], edges: &BTreeMap<Edge, i64>) -> usize {
    let mut reader = Reader(section);
    let _archive_and_options = reader.take(2 * DIGEST_BYTES);
    let (mut numbers, mut places, mut ranges) = ([0; 8], Vec::new(), Vec::new());
    while !reader.is_empty() {
        let _stored_bytes_and_rows = reader.take(2 * DIGEST_BYTES);
        numbers = numbers.map(|before| before + unzigzag(reader.varint() as u64));
        let [chunk, position, ends @ ..] = numbers;
        places.push((chunk, position));
        ranges.push([0, 2, 4].map(|least| ends[least]..=ends[least + 1]));
    }
    assert!(places.is_sorted_by(|first, second| first < second), "the parts are out of order");
    for edge in edges.keys() {
        let is_covered =
            ranges.iter().any(|part| part.iter().zip(edge).all(|(range, id)| range.contains(id)));
        assert!(is_covered, "no part has the edge {edge:?}");
    }
    for axis in 0..3 {
        let ids = || edges.keys().map(|edge| &edge[axis]);
        assert_eq!(ranges.iter().map(|part| part[axis].start()).min(), ids().min());
        assert_eq!(ranges.iter().map(|part| part[axis].end()).max(), ids().max());
    }
    places.len()
}
