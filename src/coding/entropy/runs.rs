//! The fast codec: each pair of nodes once, with its times as runs.
//!
//! Its work follows the number of runs, not of edges, and no question has more than one context.

use std::ops::Range;

use bytemuck::{Zeroable, zeroed_vec};

use crate::coding::Corrupt;
use crate::coding::model::{Coder, Counter, Decoder, Encoder, NumberModel, bit_length};
use crate::graph::{Edge, Graph, NodeId, Shape, TimeId, stable_sort_by_id};

const LIMIT: u32 = 255;

/// The bit lengths of 32-bit numbers below 2^31.
const LENGTHS: usize = 32;

/// Consecutive times from `start` to just before `end`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Run {
    start: u32,
    end: u32,
}

#[derive(Clone, Default)]
struct Pair {
    source: NodeId,
    target: NodeId,
    runs: Range<u32>,
}

/// The graph by source, then target. A decoder's grows as it reads.
#[derive(Default)]
struct Pairs {
    pairs: Vec<Pair>,
    runs: Vec<Run>,
}

pub(super) fn encode(graph: &Graph) -> Vec<u8> {
    let mut encoder = Encoder::default();
    let mut walk = Walk::new(graph.shape, graph.edges.len(), Pairs::of(graph));
    let outcome = walk.code(&mut encoder);
    debug_assert_eq!(outcome, Ok(()));
    encoder.finish()
}

pub(super) fn decode(shape: Shape, edge_count: usize, bytes: &[u8]) -> Result<Graph, Corrupt> {
    let mut walk = Walk::new(shape, edge_count, Pairs::default());
    walk.code(&mut Decoder::new(bytes))?;
    Ok(walk.graph.expand(shape))
}

impl Pairs {
    fn of(graph: &Graph) -> Self {
        let by_target = stable_sort_by_id(&graph.edges, graph.shape.nodes, |edge| edge.target.0);
        let by_pair = stable_sort_by_id(&by_target, graph.shape.nodes, |edge| edge.source.0);
        let mut result = Self::default();
        for pair in by_pair.chunk_by(|a, b| (a.source, a.target) == (b.source, b.target)) {
            let first_run = result.runs.len() as u32;
            for run in pair.chunk_by(|a, b| a.time.0 + 1 == b.time.0) {
                let start = run[0].time.0;
                result.runs.push(Run { start, end: start + run.len() as u32 });
            }
            let runs = first_run..result.runs.len() as u32;
            result.pairs.push(Pair { source: pair[0].source, target: pair[0].target, runs });
        }
        result
    }

    fn runs_at(&self, span: &Range<u32>) -> &[Run] {
        &self.runs[span.start as usize..span.end as usize]
    }

    fn expand(&self, shape: Shape) -> Graph {
        // First the change in the number of edges at each time, then where each time begins.
        let mut next_slot = vec![0u32; shape.times as usize + 1];
        for run in self.pairs.iter().flat_map(|pair| self.runs_at(&pair.runs)) {
            next_slot[run.start as usize] = next_slot[run.start as usize].wrapping_add(1);
            next_slot[run.end as usize] = next_slot[run.end as usize].wrapping_sub(1);
        }
        let (mut present, mut total) = (0u32, 0);
        for slot in &mut next_slot {
            present = present.wrapping_add(*slot);
            *slot = total;
            total += present;
        }
        let mut edges: Vec<Edge> = zeroed_vec(total as usize);
        for &Pair { source, target, ref runs } in &self.pairs {
            for time in self.runs_at(runs).iter().flat_map(|run| run.start..run.end) {
                let slot = &mut next_slot[time as usize];
                edges[*slot as usize] = Edge { time: TimeId(time), source, target };
                *slot += 1;
            }
        }
        Graph { shape, edges }
    }
}

/// Codes a number below 2^31 in a fixed five questions for its bit length, where the unary
/// [`NumberModel`] would ask a dozen. Two more bits are modelled, and the rest are raw.
#[derive(Clone, Copy, Zeroable)]
struct WideModel {
    length: [Counter; LENGTHS],
    leading: [[Counter; 4]; LENGTHS],
}

impl WideModel {
    #[inline]
    fn code(&mut self, coder: &mut impl Coder, number: u32) -> u32 {
        let length = code_tree(coder, &mut self.length, bit_length(number.into()), 5) - 32;
        if length == 0 {
            return 0;
        }
        let raw_width = length.saturating_sub(3);
        let counters = &mut self.leading[length as usize];
        let top = code_tree(coder, counters, number >> raw_width, length - 1 - raw_width);
        (top << raw_width) | coder.raw_bits(number.into(), raw_width) as u32
    }
}

/// Codes the low `width` bits of `value`, and returns them behind a leading one.
#[inline]
fn code_tree(coder: &mut impl Coder, counters: &mut [Counter], value: u32, width: u32) -> u32 {
    (0..width).rev().fold(1, |path, shift| {
        let bit = (value >> shift) & 1 == 1;
        2 * path + u32::from(counters[path as usize].code(coder, bit, LIMIT))
    })
}

#[derive(Zeroable)]
struct Models {
    degree: [NumberModel; 4],
    adjacent: [[Counter; 4]; LENGTHS],
    first_target: [WideModel; LENGTHS],
    target_gap: [[WideModel; 3]; LENGTHS],
    same_times: [[Counter; 4]; 8],
    earlier: [Counter; 16],
    first_time: [[WideModel; 2]; 2],
    longer: [Counter; 8],
    to_the_end: [Counter; LENGTHS],
    run_length: [NumberModel; 8],
    another_run: [[Counter; 8]; LENGTHS],
    pause: [WideModel; LENGTHS],
}

struct Walk {
    shape: Shape,
    edges_left: u64,
    graph: Pairs,
    models: Box<Models>,
    /// The previous pair's times, and how many edges they make.
    previous: (Range<u32>, u64),
    /// The latest answers to "the same times?", newest lowest.
    same_history: usize,
}

impl Walk {
    fn new(shape: Shape, edge_count: usize, graph: Pairs) -> Self {
        let models = bytemuck::zeroed_box();
        let edges_left = edge_count as u64;
        Self { shape, edges_left, graph, models, previous: (0..0, 0), same_history: 0 }
    }

    fn code<C: Coder>(&mut self, coder: &mut C) -> Result<(), Corrupt> {
        let (mut next_pair, mut degree) = (0, 0u64);
        for source in (0..self.shape.nodes).map(NodeId) {
            let rest = &self.graph.pairs[next_pair..];
            let wanted = rest.iter().take_while(|pair| pair.source == source).count();
            let context = bit_length(degree).div_ceil(2).min(3) as usize;
            degree = self.models.degree[context].code(coder, wanted as u64);
            let degree = Corrupt::bounded("a degree", degree, self.shape.nodes as usize)?;
            self.code_source(coder, source, next_pair..next_pair + degree)?;
            next_pair += degree;
            coder.check()?;
        }
        Corrupt::unless(self.edges_left == 0, "the graph has fewer edges than declared")
    }

    fn code_source<C: Coder>(
        &mut self,
        coder: &mut C,
        source: NodeId,
        pairs: Range<usize>,
    ) -> Result<(), Corrupt> {
        let (mut floor, mut last_gap, mut adjacency) = (0, 0, 0);
        for index in pairs.clone() {
            let wanted =
                if C::DECODING { Pair::default() } else { self.graph.pairs[index].clone() };
            let gap = wanted.target.0.saturating_sub(floor);
            let spacing =
                bit_length(((self.shape.nodes - floor) / (pairs.end - index) as u32).into());
            let models = &mut *self.models;
            let is_first = index == pairs.start;
            let gap = if is_first {
                models.first_target[spacing as usize].code(coder, gap)
            } else if models.adjacent[spacing as usize][adjacency].code(coder, gap == 0, LIMIT) {
                0
            } else {
                let trend = usize::from(last_gap + 3 > spacing) + usize::from(last_gap > spacing);
                models.target_gap[spacing as usize][trend].code(coder, gap.saturating_sub(1)) + 1
            };
            Corrupt::unless(gap < self.shape.nodes - floor, "a target is out of range")?;
            let target = NodeId(floor + gap);
            floor = target.0 + 1;
            last_gap = bit_length(gap.into());
            adjacency = (2 * adjacency + usize::from(gap == 0)) & 3;
            let closeness = if is_first { 3 } else { last_gap.div_ceil(3).min(2) as usize };
            self.code_times(coder, wanted.runs, closeness)?;
            if C::DECODING {
                self.graph.pairs.push(Pair { source, target, runs: self.previous.0.clone() });
            }
            self.edges_left = (self.edges_left.checked_sub(self.previous.1))
                .ok_or(Corrupt::Invalid("the graph has more edges than declared"))?;
        }
        Ok(())
    }

    /// Codes the times of one pair, and leaves them in `previous`.
    fn code_times<C: Coder>(
        &mut self,
        coder: &mut C,
        wanted: Range<u32>,
        closeness: usize,
    ) -> Result<(), Corrupt> {
        let (models, times) = (&mut *self.models, self.shape.times);
        let previous = self.graph.runs_at(&self.previous.0);
        if !previous.is_empty() {
            let same = !C::DECODING && previous == self.graph.runs_at(&wanted);
            let counter = &mut models.same_times[self.same_history][closeness];
            let same = times == 1 || counter.code(coder, same, LIMIT);
            self.same_history = (2 * self.same_history + usize::from(same)) & 7;
            if same {
                return coder.check();
            }
        }
        let anchor = previous.first().map_or(0, |run| run.start);
        let first_run = if C::DECODING { self.graph.runs.len() as u32 } else { wanted.start };
        let (mut index, mut edge_count, mut last, mut last_pause) =
            (first_run, 0, Run::default(), 0);
        loop {
            let run = if C::DECODING { Run::default() } else { self.graph.runs[index as usize] };
            let ordinal = (index - first_run) as usize;
            let start = if ordinal == 0 {
                let counter = &mut models.earlier
                    [(u64::from(anchor) * 16 / u64::from(times.max(1))) as usize];
                let earlier = counter.code(coder, run.start < anchor, LIMIT);
                let model =
                    &mut models.first_time[usize::from(closeness == 3)][usize::from(earlier)];
                let distance = model.code(coder, run.start.abs_diff(anchor));
                if earlier { anchor.wrapping_sub(distance) } else { anchor + distance }
            } else {
                let pause = run.start.saturating_sub(last.end + 1);
                let pause = models.pause[last_pause].code(coder, pause);
                last_pause = 1 + bit_length(pause.into()) as usize / 2;
                last.end + 1 + pause
            };
            Corrupt::unless(start < times, "a time is out of range")?;
            let room = times - start;
            let context = bit_length((last.end - last.start).into()).min(7) as usize;
            let room_class = bit_length(room.into()) as usize;
            let length =
                if room == 1 || !models.longer[context].code(coder, run.end > start + 1, LIMIT) {
                    1
                } else if models.to_the_end[room_class].code(coder, run.end == times, LIMIT) {
                    room.into()
                } else {
                    let extra = run.end.saturating_sub(start + 2);
                    models.run_length[context].code(coder, extra.into()).saturating_add(2)
                };
            let length = Corrupt::bounded("a run of times", length, room as usize)? as u32;
            last = Run { start, end: start + length };
            if C::DECODING {
                self.graph.runs.push(last);
            }
            index += 1;
            edge_count += u64::from(length);
            coder.check()?;
            let room = times - last.end;
            let counter = &mut models.another_run[bit_length(room.into()) as usize]
                [bit_length(edge_count).min(7) as usize];
            if room < 2 || !counter.code(coder, index < wanted.end, LIMIT) {
                break;
            }
        }
        self.previous = (first_run..index, edge_count);
        Ok(())
    }
}
