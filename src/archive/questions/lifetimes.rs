//! Pairs from many chunks, joined by their labels. They take memory for each pair, and none for its rows.

use std::cmp::Ordering;
use std::io;
use std::rc::Rc;

use hashbrown::HashMap;

use super::pairs::{NumberedPair, NumberedPairs, Pair};
use crate::codec::labels;

struct Time {
    key: i128,
    label: String,
}

impl Time {
    /// As in an index.
    fn compare(&self, other: &Self) -> Ordering {
        let by_label = || labels::compare(self.label.as_bytes(), other.label.as_bytes());
        self.key.cmp(&other.key).then_with(by_label)
    }
}

struct Lifetime {
    /// The first and the last time. They are empty until a row has one.
    span: [Rc<Time>; 2],
    rows: u64,
    /// Those before the time since which a pair is to be new.
    earlier_rows: i64,
}

#[derive(Default)]
pub(super) struct Lifetimes {
    nodes: HashMap<String, usize>,
    pairs: HashMap<[usize; 2], Lifetime>,
}

impl Lifetimes {
    pub fn add(&mut self, NumberedPairs { nodes, times, scale, pairs }: NumberedPairs) {
        let number = |label| {
            let next = self.nodes.len();
            *self.nodes.entry(label).or_insert(next)
        };
        let nodes = Vec::from_iter(nodes.into_iter().map(number));
        let placed = |label: String| Rc::new(Time { key: scale.sort_key(label.as_bytes()), label });
        let times = Vec::from_iter(times.into_iter().map(placed));
        for NumberedPair { ends, span, rows } in pairs {
            let span = span.map(|id| &times[id as usize]);
            let new = || Lifetime { span: span.map(Rc::clone), rows: 0, earlier_rows: 0 };
            let known = self.pairs.entry(ends.map(|id| nodes[id as usize])).or_insert_with(new);
            known.rows += rows;
            let beyond = [Ordering::Less, Ordering::Greater];
            for ((known, time), beyond) in known.span.iter_mut().zip(span).zip(beyond) {
                if known.label.is_empty() || !time.label.is_empty() && time.compare(known) == beyond
                {
                    *known = time.clone();
                }
            }
        }
    }

    /// Counts each of their rows as `weight` earlier ones, for the pairs that are known.
    pub fn count_as_earlier(&mut self, more: &NumberedPairs, weight: i64) {
        let nodes = Vec::from_iter(more.nodes.iter().map(|label| self.nodes.get(label).copied()));
        for pair in &more.pairs {
            if let [Some(source), Some(target)] = pair.ends.map(|id| nodes[id as usize])
                && let Some(known) = self.pairs.get_mut(&[source, target])
            {
                known.earlier_rows += weight * pair.rows as i64;
            }
        }
    }

    /// Those without earlier rows, by source and then by target.
    pub fn for_each(self, mut visit: impl FnMut(Pair) -> io::Result<()>) -> io::Result<()> {
        let (mut ranks, mut nodes) = (vec![0; self.nodes.len()], Vec::from_iter(self.nodes));
        nodes.sort_unstable_by(|one, other| labels::compare(one.0.as_bytes(), other.0.as_bytes()));
        nodes.iter().enumerate().for_each(|(rank, &(_, id))| ranks[id] = rank);
        let new = self.pairs.into_iter().filter(|(_, lifetime)| lifetime.earlier_rows <= 0);
        let mut pairs = Vec::from_iter(new.map(|(ends, it)| (ends.map(|id| ranks[id]), it)));
        pairs.sort_unstable_by_key(|(ends, _)| *ends);
        pairs.iter().try_for_each(|(ends, Lifetime { span: [first, last], rows, .. })| {
            let [source, target] = ends.map(|rank| &*nodes[rank].0);
            visit(Pair { source, target, first: &first.label, last: &last.label, rows: *rows })
        })
    }
}
