//! The fast codec: each pair of nodes once, with its times as runs.
//!
//! A source's [`targets`] are gaps, each predicted by the gap that followed the same target last time.
//! A pair's [`times`] are predicted to be those of the pair before, or of the last pair with that target.
//!
//! | edges | coded as |
//! |---|---|
//! | `a x` at times 1 to 9 | `a` has two targets; the gap to `x`; one run, from 1, 9 long |
//! | `a y` at times 1 to 9 | the gap from `x` to `y`; the same times |
//! | `b x`, `b y`, both at 1 to 9 | two targets; twice: the same gap as last time, the same times |
//!
//! Its work follows the number of runs, not of edges, and no question has more than one context.

mod pairs;
mod targets;
mod times;
mod wide;

use std::ops::Range;

use bytemuck::zeroed_box;
use pairs::{Pair, Pairs};
use targets::{Position, TargetsModel};
use times::{FIRST_TARGET, TimesModel};

use crate::graph::warm::warm;
use crate::graph::{Edge, Graph, NodeId, Shape, TimeId};
use crate::model::{
    Coder, Corrupt, Decoder, Encoder, NumberModel, bit_length, with_best_instructions,
};

pub(crate) fn encode(graph: &Graph) -> Vec<u8> {
    let mut encoder = Encoder::default();
    let mut walk = Walk::new(graph.shape, graph.edges.len(), Pairs::of(graph));
    let outcome = with_best_instructions(
        #[inline(always)]
        || walk.code(&mut encoder),
    );
    debug_assert_eq!(outcome, Ok(()));
    encoder.finish()
}

pub(crate) fn decode(shape: Shape, edge_count: usize, bytes: &[u8]) -> Result<Graph, Corrupt> {
    let mut walk = Walk::new(shape, edge_count, Pairs::default());
    let mut decoder = Decoder::new(bytes);
    let room = decoder.plausible_count(edge_count);
    // Room that is never used takes no memory, and growing would copy.
    if walk.is_static {
        walk.static_edges.reserve_exact(room);
    } else {
        walk.graph.pairs.reserve_exact(room);
        walk.graph.runs.reserve_exact(room);
    }
    with_best_instructions(
        #[inline(always)]
        || {
            walk.code(&mut decoder)?;
            Ok(match walk.is_static {
                true => Graph { shape, edges: walk.static_edges },
                false => walk.graph.expand(shape),
            })
        },
    )
}

struct Walk {
    nodes: u32,
    edges_left: usize,
    graph: Pairs,
    /// With one time, pairs come in the graph's own order, so a decoder gathers its edges directly.
    is_static: bool,
    static_edges: Vec<Edge>,
    degrees: Box<[NumberModel; 4]>,
    targets: TargetsModel,
    times: TimesModel,
}

impl Walk {
    fn new(shape: Shape, edge_count: usize, graph: Pairs) -> Self {
        let (targets, times) = (TargetsModel::new(shape.nodes), TimesModel::new(shape));
        Self {
            nodes: shape.nodes,
            edges_left: edge_count,
            graph,
            is_static: shape.times == 1,
            static_edges: Vec::new(),
            degrees: zeroed_box(),
            targets,
            times,
        }
    }

    #[inline(always)]
    fn code<C: Coder>(&mut self, coder: &mut C) -> Result<(), Corrupt> {
        let (mut next_pair, mut degree) = (0, 0);
        for source in (0..self.nodes).map(NodeId) {
            let rest = if C::DECODING { &[] } else { &self.graph.pairs[next_pair..] };
            let wanted = rest.iter().take_while(|pair| pair.source == source).count();
            let context = bit_length(degree as u64).div_ceil(2).min(3) as usize;
            let coded = self.degrees[context].code(coder, wanted as u64);
            degree = Corrupt::bounded("a degree", coded, self.nodes as usize)?;
            self.code_source(coder, source, next_pair..next_pair + degree)?;
            next_pair += degree;
            coder.check()?;
        }
        Corrupt::unless(self.edges_left == 0, "the graph has fewer edges than declared")
    }

    #[inline(always)]
    fn code_source<C: Coder>(
        &mut self,
        coder: &mut C,
        source: NodeId,
        pairs: Range<usize>,
    ) -> Result<(), Corrupt> {
        let mut position = Position::default();
        if !C::DECODING {
            let targets = self.graph.pairs[pairs.clone()].iter().map(|pair| pair.target);
            warm(targets.map(|target| self.targets.peek(target) ^ self.times.peek(target)));
        }
        for index in pairs.clone() {
            let wanted =
                if C::DECODING { Pair::default() } else { self.graph.pairs[index].clone() };
            let is_first = index == pairs.start;
            let target = self.targets.code(
                coder,
                &mut position,
                wanted.target,
                (pairs.end - index) as u32,
            )?;
            warm([self.targets.peek(target), self.times.peek(target)].into_iter());
            let distance = if is_first {
                FIRST_TARGET
            } else {
                (position.last_gap.div_ceil(3) as usize).min(FIRST_TARGET - 1)
            };
            let times = self.times.code(coder, &mut self.graph, wanted.runs, target, distance)?;
            if C::DECODING && self.is_static {
                self.static_edges.push(Edge { time: TimeId(0), source, target });
            } else if C::DECODING {
                self.graph.pairs.push(Pair { source, target, runs: times.runs() });
            }
            self.edges_left = (self.edges_left.checked_sub(times.edge_count as usize))
                .ok_or(Corrupt::Invalid("the graph has more edges than declared"))?;
            coder.check()?;
        }
        Ok(())
    }
}
