//! "Time sets".

use super::region::{Choice, Region, Stream, magnitude};
use super::sequence::Sequence;

const FAMILY: i64 = 0;
const COUNT_CONTEXTS: i64 = 16;

const SAME_COUNT: i64 = 0;
const NEW_COUNT: i64 = 1;

/// Each time with its rows.
pub type TimeSet = Vec<(i64, i64)>;

pub fn single(time: i64) -> TimeSet {
    vec![(time, 1)]
}

pub fn read(region: &Region, offset: i64, times: i64) -> TimeSet {
    let sequence = Sequence { role: Choice::TimeSet, family: FAMILY, origin: None, bound: times };
    let set = sequence.read(&mut region.at(offset), 1, read_counts);
    assert!(!set.is_empty(), "a set has no time");
    set
}

fn read_counts(stream: &mut Stream, times: usize) -> Vec<i64> {
    let (mut rows, mut context) = (1, 0);
    let mut counts = Vec::new();
    while counts.len() < times {
        let (kind, number) = stream.choice(Choice::RowCount, COUNT_CONTEXTS + context);
        match kind {
            SAME_COUNT => {
                counts.extend(vec![rows; number as usize + 1]);
                context = 1;
            }
            NEW_COUNT => {
                rows = number + 1;
                counts.push(rows);
                context = 2 + magnitude(number);
            }
            _ => panic!("a count of kind {kind}"),
        }
    }
    counts
}
