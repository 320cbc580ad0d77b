//! "Blocks".

use super::Edge;
use super::header::Header;
use super::region::{Choice, Region, Stream};
use super::sequence::Sequence;
use crate::notation::length;

const FORM_CONTEXT: i64 = 0;
const TIME_BITS_CONTEXT: i64 = 1;
const SOURCE_FAMILY: i64 = 16;
const TARGET_FAMILY: i64 = 32;
const TIME_FAMILY: i64 = 48;

const FULL: i64 = 0;
const WITHOUT_LOOPS: i64 = 1;
const MARKED: i64 = 2;

pub struct Block {
    pub sources: Vec<i64>,
    pub targets: Vec<i64>,
    pub edges: Vec<Edge>,
}

pub fn decode(region: &Region, header: &Header) -> Vec<Block> {
    region.table.iter().map(|&offset| read(&mut region.at(offset), header)).collect()
}

fn read(stream: &mut Stream, header: &Header) -> Block {
    let has_times = header.times > 1;
    let (form, source_bits) = stream.choice(Choice::BlockForm, FORM_CONTEXT);
    let time_bits = if has_times { stream.number(TIME_BITS_CONTEXT) } else { 0 };
    let origin = Some(stream.plain(length(header.nodes)));
    let marked = (form == MARKED).then(|| read_marks(stream, has_times));

    let role = if form == MARKED { Choice::MarkedSide } else { Choice::Side };
    let nodes = |family| Sequence { role, family, origin, bound: header.nodes };
    let times = Sequence { role, family: TIME_FAMILY, origin: None, bound: header.times };
    let start = stream.offset();
    let times = if has_times { times.ids(stream) } else { vec![0] };
    assert_eq!(stream.offset(), start + time_bits, "wrong length of a block's times");
    let sources = nodes(SOURCE_FAMILY).ids(stream);
    assert_eq!(stream.offset(), start + time_bits + source_bits, "wrong length of its sources");
    let targets = nodes(TARGET_FAMILY).ids(stream);

    let mut edges = Vec::new();
    for &source in &sources {
        for &target in &targets {
            edges.extend(times.iter().map(|&time| [source, target, time]));
        }
    }
    match (form, marked) {
        (FULL, _) => {}
        (WITHOUT_LOOPS, _) => edges.retain(|[source, target, _]| source != target),
        (MARKED, Some((counts, marks))) => {
            assert_eq!(counts, [&sources, &targets, &times].map(|side| side.len() as i64));
            let mut marks = marks.into_iter();
            edges.retain(|_| marks.next() == Some(1));
        }
        _ => panic!("a block of form {form}"),
    }
    Block { sources, targets, edges }
}

/// The counts of the sources, the targets and the times, and the bit of each cell.
fn read_marks(stream: &mut Stream, has_times: bool) -> ([i64; 3], Vec<i64>) {
    let mut count = || {
        let width = stream.plain(5);
        stream.plain(width) + 1
    };
    let counts = [count(), count(), if has_times { count() } else { 1 }];
    (counts, (0..counts.iter().product::<i64>()).map(|_| stream.plain(1)).collect())
}
