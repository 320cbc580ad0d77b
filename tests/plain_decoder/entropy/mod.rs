//! "The entropy coding".

mod forecast;
mod lists;
mod runs;
mod walk;

use crate::archive::{Kind, Sections};
use crate::notation::range::Decoder;
use crate::notation::{Reader, length};
use crate::table::{Counts, Edge};
use std::collections::BTreeSet;

pub fn decode(sections: &Sections, counts: &Counts, times: &[Vec<u8>]) -> BTreeSet<Edge> {
    let remaining = sections.required(Kind::Remaining);
    let mut reader = Reader(remaining.payload);
    let form = reader.varint_in(0..=counts.edges / 2 * 2 + 1);
    let (mirrored, has_offsets) = (form / 2, form % 2 == 1);
    let mut edges = match remaining.codec {
        1 => runs::decode(Decoder::new(reader.0), counts),
        2 | 3 => {
            let plan = reader.byte();
            assert!(plan < 32);
            let payload = |kind| {
                let section = sections.optional(kind)?;
                assert_eq!(section.codec, remaining.codec);
                Some(section.payload)
            };
            let blocks =
                payload(Kind::Blocks).map_or(Vec::new(), |bytes| walk::read_blocks(bytes, counts));
            let mut streams = walk::Streams {
                remaining: Decoder::new(reader.0),
                missing: Decoder::new(payload(Kind::Missing).unwrap_or_default()),
            };
            let mut codec: Box<dyn walk::Codec> = match remaining.codec {
                2 => Box::new(lists::Lists::new(counts.nodes, plan)),
                _ => Box::new(forecast::Forecast::new(counts.nodes)),
            };
            walk::walk(&mut *codec, &mut streams, plan, &blocks, times)
        }
        _ => panic!("made by a newer cgz"),
    };
    assert_eq!(edges.len() as i64, counts.edges - mirrored, "wrong number of coded edges");
    if has_offsets {
        edges.iter_mut().for_each(|edge| edge.target = (edge.source + edge.target) % counts.nodes);
    }
    if mirrored > 0 {
        for Edge { time, source, target } in edges.clone() {
            assert!(source <= target);
            edges.push(Edge { time, source: target, target: source });
        }
    }
    edges.into_iter().collect()
}

fn octave(x: i64, classes: i64) -> i64 {
    length(x).min(classes - 1)
}

fn half(x: i64, classes: i64) -> i64 {
    let shift = length(x | 2) - 2;
    (2 * shift + (x >> shift)).min(classes - 1)
}

fn log(x: i64) -> i64 {
    let whole = length(x + 1) - 1;
    256 * whole + ((((x + 1) * 256) >> whole) & 255)
}

fn natural(x: i64) -> i64 {
    (x * 177) >> 8
}
