//! "Sequences".

use super::region::{Choice, Stream, magnitude};
use crate::notation::length;

const WITH_PAYLOAD: i64 = 1;
const SEGMENTED: i64 = 2;
/// Of a floor, a rank and a start.
const GREATEST_WIDTHS: [i64; 3] = [32, 32, 44];
const MOST_SYMBOLS: i64 = 256;
const MOST_IDS_WITH_PAYLOAD: usize = 256;

const GAP: i64 = 0;
const RUN: i64 = 1;
const ABOVE: i64 = 2;
const BELOW: i64 = 3;

pub struct Sequence {
    pub role: Choice,
    pub family: i64,
    /// Times have none.
    pub origin: Option<i64>,
    /// How many nodes, times or blocks there are.
    pub bound: i64,
}

impl Sequence {
    pub fn ids(&self, stream: &mut Stream) -> Vec<i64> {
        let ids = self.read(stream, (), |_, _| panic!("a payload in {:?}", self.role));
        ids.into_iter().map(|(id, ())| id).collect()
    }

    /// `payload` reads the values of so many ids. In a segment without one, all have `usual`.
    pub fn read<Value: Clone>(
        &self,
        stream: &mut Stream,
        usual: Value,
        payload: impl Fn(&mut Stream, usize) -> Vec<Value>,
    ) -> Vec<(i64, Value)> {
        let segment = |stream: &mut Stream, (kind, symbols), floor| {
            assert!(kind < SEGMENTED, "a segment of kind {kind}");
            let ids = self.ids_of_segment(stream, symbols, floor);
            let values = if kind == WITH_PAYLOAD {
                assert!(ids.len() <= MOST_IDS_WITH_PAYLOAD);
                payload(stream, ids.len())
            } else {
                vec![usual.clone(); ids.len()]
            };
            assert_eq!(values.len(), ids.len(), "a payload goes beyond its segment");
            ids.into_iter().zip(values)
        };
        let (kind, count) = stream.choice(self.role, self.family);
        if kind != SEGMENTED {
            return segment(stream, (kind, count), 0).collect();
        }
        assert!(count > 0 && self.role != Choice::BlockNumbers);
        let entries = read_entries(stream, count);
        let first_start = stream.offset();
        let mut all = Vec::<(i64, Value)>::new();
        for [floor, rank, start] in entries {
            assert_eq!(stream.offset(), first_start + start, "wrong start of a segment");
            assert!(all.last().is_none_or(|&(id, _)| id < floor), "segments overlap");
            let is_ranked = self.role == Choice::MarkedSide;
            assert_eq!(rank, if is_ranked { all.len() as i64 } else { 0 }, "wrong rank");
            let head = stream.choice(self.role, self.family);
            all.extend(segment(stream, head, floor));
        }
        all
    }

    fn ids_of_segment(&self, stream: &mut Stream, symbols: i64, mut floor: i64) -> Vec<i64> {
        assert!(symbols <= MOST_SYMBOLS);
        let origin = || self.origin.expect("times have only gaps and runs");
        let mut context = 1 + length(symbols / 2).min(5);
        let mut ids = Vec::new();
        for _ in 0..symbols {
            let (how, number) = stream.choice(Choice::Id, self.family + context);
            let last = match how {
                GAP => floor + 1 + number,
                RUN => floor + number,
                ABOVE => origin() + number,
                BELOW => origin() - 1 - number,
                _ => panic!("an id of kind {how}"),
            };
            assert!((floor..self.bound).contains(&last), "the id {last} is out of range");
            ids.extend(if how == RUN { floor } else { last }..=last);
            floor = last + 1;
            context = if how == RUN { 7 } else { 8 + magnitude(number) };
        }
        ids
    }
}

/// The floor, the rank and the start of each segment.
fn read_entries(stream: &mut Stream, count: i64) -> Vec<[i64; 3]> {
    let widths = GREATEST_WIDTHS.map(|greatest| {
        let width = stream.plain(6);
        assert!(width <= greatest);
        width
    });
    let later = (1..count).map(|_| widths.map(|width| stream.plain(width)));
    [[0; 3]].into_iter().chain(later).collect()
}
