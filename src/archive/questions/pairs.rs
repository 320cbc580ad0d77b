//! Some pairs under ids of their own, as an index or the rows of one chunk give them.

use std::io;

use hashbrown::HashMap;

use crate::archive::indexing::ChosenNodes;
use crate::archive::read::MatchingRows;
use crate::archive::{Query, Result};
use crate::graph::{Edge, Labels, NodeId, TimeId, close_gaps};
use crate::index::{Graph, IndexError, TimedEdge, Window};
use crate::sheet::Sheet;
use crate::time::{TimeReading, TimeScale};

/// A source and a target, with all rows of a query that have both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair<'a> {
    /// The node that the rows leave.
    pub source: &'a str,
    /// The node that they enter.
    pub target: &'a str,
    /// Their earliest time by value, as it is stored. Empty if none of them has a time.
    pub first: &'a str,
    /// Their latest time.
    pub last: &'a str,
    /// How many they are, repeats included.
    pub rows: u64,
}

#[derive(Default)]
pub(super) struct NumberedPairs {
    /// In the order of their labels, if they are of an index.
    pub nodes: Vec<String>,
    pub times: Vec<String>,
    /// What orders those.
    pub scale: TimeScale,
    pub pairs: Vec<NumberedPair>,
}

pub(super) struct NumberedPair {
    /// The source and the target.
    pub ends: [u32; 2],
    /// The first and the last time.
    pub span: [u32; 2],
    pub rows: u64,
}

impl NumberedPairs {
    /// By source and then by target.
    pub fn of_index(index: &Graph, query: &Query, window: Window) -> Result<Self, IndexError> {
        let (empty, mut pairs) = (index.check_time_order()?, Vec::new());
        ChosenNodes::of(query, index)?.for_each_pair(window, |ends, edges| {
            let is_timed = |edge: &&TimedEdge| Some(edge.time) != empty;
            let span = [edges.iter().find(is_timed), edges.iter().rfind(is_timed)];
            pairs.push(NumberedPair {
                ends: ends.map(|node| node.0),
                span: span.map(|edge| edge.unwrap_or(&edges[0]).time.0),
                rows: edges.iter().map(|edge| u64::from(edge.rows)).sum(),
            });
        })?;
        pairs.sort_unstable_by_key(|pair| pair.ends);
        let [nodes, times] = renumber(&mut pairs);
        let nodes = index.labels(&Vec::from_iter(nodes.into_iter().map(NodeId)))?;
        let times = index.time_labels(&Vec::from_iter(times.into_iter().map(TimeId)))?;
        index.check_length()?;
        Ok(Self { nodes, times, scale: index.time_scale().clone(), pairs })
    }

    /// What is set in `given` counts where the chunk does not tell, and a format in any case.
    pub fn of_rows(matches: &MatchingRows, given: &TimeScale) -> Result<Self> {
        let (Sheet { table, reading, .. }, edges) = (&*matches.decoded.sheet, matches.edges());
        let format = given.format.clone().or_else(|| reading.time_format().cloned());
        let own = TimeScale::of(table.times.as_text(), format);
        let scale = TimeScale { day_order: own.day_order.or(given.day_order), ..own };

        let mut times_of_rows = Vec::from_iter(edges.iter().map(|edge| edge.time.0));
        let times: Labels = table.times.select(&close_gaps(&mut times_of_rows)).into_labels();
        times.iter().try_for_each(|label| scale.check_order_of(label))?;
        let (order, mut ranks) = (scale.sorted_order(&times), vec![0; times.len()]);
        order.iter().zip(0..).for_each(|(&id, rank)| ranks[id as usize] = rank);
        let is_empty = |rank: u32| times.get(order[rank as usize] as usize).is_empty();
        let empty = (0..order.len() as u32).find(|&rank| is_empty(rank));

        let (mut positions, mut pairs) = (HashMap::new(), Vec::<NumberedPair>::new());
        for (&Edge { source, target, .. }, time) in edges.iter().zip(times_of_rows) {
            let (ends, rank) = ([source.0, target.0], ranks[time as usize]);
            let position = *positions.entry(ends).or_insert_with(|| {
                pairs.push(NumberedPair { ends, span: [rank; 2], rows: 0 });
                pairs.len() - 1
            });
            let NumberedPair { span, rows, .. } = &mut pairs[position];
            *rows += 1;
            if Some(span[0]) == empty {
                *span = [rank; 2];
            } else if Some(rank) != empty {
                *span = [span[0].min(rank), span[1].max(rank)];
            }
        }
        let [nodes, ranks] = renumber(&mut pairs);
        let text = |labels: &Labels, id: u32| reading.to_utf8(labels.get(id as usize)).into_owned();
        let nodes = nodes.into_iter().map(|id| text(&table.nodes, id)).collect();
        let times = ranks.into_iter().map(|rank| text(&times, order[rank as usize])).collect();
        Ok(Self { nodes, times, scale, pairs })
    }

    pub fn for_each(&self, mut visit: impl FnMut(Pair) -> io::Result<()>) -> io::Result<()> {
        self.pairs.iter().try_for_each(|&NumberedPair { ends, span, rows }| {
            let [source, target] = ends.map(|id| &*self.nodes[id as usize]);
            let [first, last] = span.map(|id| &*self.times[id as usize]);
            visit(Pair { source, target, first, last, rows })
        })
    }
}

/// Numbers the nodes and the times of `pairs` from 0 in the same order, and gives what each was.
fn renumber(pairs: &mut [NumberedPair]) -> [Vec<u32>; 2] {
    let fields: [fn(&mut NumberedPair) -> &mut [u32; 2]; 2] =
        [|it| &mut it.ends, |it| &mut it.span];
    fields.map(|field| {
        let mut ids = Vec::from_iter(pairs.iter_mut().map(|pair| *field(pair)));
        let used = close_gaps(ids.as_flattened_mut());
        pairs.iter_mut().zip(ids).for_each(|(pair, ids)| *field(pair) = ids);
        used
    })
}
