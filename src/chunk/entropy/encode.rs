//! For the encoder: keeps the smallest of the codecs that a level affords, with or without blocks.

use super::form::{Form, MAX_MODELLED_NODES};
use crate::chunk::{Section, SectionKind, TableSettings};
use crate::codec::graph::forecast::Forecast;
use crate::codec::graph::gaps::TimeGaps;
use crate::codec::graph::lists::Lists;
use crate::codec::graph::pricing::Attempt;
use crate::codec::graph::steps::{self, Parameters, Plan, SetModel, Streams};
use crate::codec::graph::{block_gain, members, mirror, noise, offsets, pricing, runs};
use crate::codec::numbers::{FORECAST, LISTS, RUNS};
use crate::codec::{Coded, Effort, Progress, UNWATCHED};
use crate::graph::{Block, Graph, Labels};
use crate::model::Encoder;
use crate::search::{Price, SearchOptions};

/// Up to this level, a graph that looks like noise is not modelled, and blocks are searched only where
/// they are likely.
const MOST_HURRIED_LEVEL: u8 = 5;

/// Another search follows one that has saved a part in this many.
const LEAST_GAIN_SHARE: usize = 100;

/// One way to store a graph.
pub(crate) struct CodedGraph {
    pub sections: Vec<Section<'static>>,
    /// The blocks that the sections hold.
    pub blocks: Vec<Block>,
}

impl CodedGraph {
    /// The smaller of the two, and `self` if they tie.
    fn or_smaller(self, other: Self) -> Self {
        if other.size() < self.size() { other } else { self }
    }

    fn size(&self) -> usize {
        /// A section's head, and its share of the counts that blocks add.
        const OVERHEAD: usize = 8;
        self.sections.iter().map(|section| section.bytes.len() + OVERHEAD).sum()
    }
}

pub(crate) fn encode(
    graph: &Graph,
    times: &Labels,
    settings: &TableSettings,
    progress: Progress,
) -> CodedGraph {
    let half = mirror::fold(graph);
    let stored = half.as_ref().unwrap_or(graph);
    let form = Form { mirrored: graph.edges.len() - stored.edges.len(), has_offsets: false };
    let as_offsets = || {
        // A block of offsets would be no bi-clique.
        let search = SearchOptions { iterations: 0, ..settings.search };
        let (form, settings) =
            (Form { has_offsets: true, ..form }, TableSettings { search, ..*settings });
        Some(encode_form(&offsets::to_offsets(stored)?, form, times, &settings, UNWATCHED))
    };
    let (direct, by_offsets) =
        rayon::join(|| encode_form(stored, form, times, settings, progress), as_offsets);
    by_offsets.into_iter().fold(direct, CodedGraph::or_smaller)
}

fn encode_form(
    graph: &Graph,
    form: Form,
    times: &Labels,
    settings: &TableSettings,
    progress: Progress,
) -> CodedGraph {
    if settings.effort() == Effort::Fast || graph.shape.nodes > MAX_MODELLED_NODES {
        return as_runs(graph, form);
    }
    if settings.level <= MOST_HURRIED_LEVEL && noise::has_even_degrees(graph) {
        // Even the fast codec would have gained from pairs that recur or targets that are shared.
        let runs = as_runs(graph, form);
        if runs.size() >= noise::size_of_noise(graph) {
            return runs;
        }
    }
    let encoder = GraphEncoder::new(graph, form, times);
    let watched = GraphEncoder { progress, ..encoder.clone() };
    // The slowest codec of the level sets the pace.
    let encoder = if settings.effort() == Effort::Balanced { &watched } else { &encoder };
    let search = settings.search.at_level(settings.level);
    let quick = || {
        let (lists, runs) = rayon::join(
            || encoder.with_lists(&search, settings.level <= MOST_HURRIED_LEVEL),
            || as_runs(graph, form),
        );
        runs.or_smaller(lists)
    };
    if settings.effort() == Effort::Balanced {
        return quick();
    }
    // The strong codec is too slow to price a search, so it tries the blocks that paid in lists.
    let with_blocks = || match quick() {
        quick if quick.blocks.is_empty() => quick,
        quick => {
            encoder.encode::<Forecast>(FORECAST, quick.blocks.clone(), &mut []).or_smaller(quick)
        }
    };
    let (plain, other) =
        rayon::join(|| watched.encode::<Forecast>(FORECAST, Vec::new(), &mut []), with_blocks);
    other.or_smaller(plain)
}

pub(super) fn as_runs(graph: &Graph, form: Form) -> CodedGraph {
    let bytes = [form.to_bytes(), runs::encode(graph)].concat();
    let section = Coded { codec: RUNS, bytes }.into_section(SectionKind::Remaining);
    CodedGraph { sections: vec![section], blocks: Vec::new() }
}

/// A graph, ready for the modelled codecs.
#[derive(Clone)]
pub(super) struct GraphEncoder<'a> {
    graph: &'a Graph,
    form: Form,
    pub plan: Plan,
    time_gaps: Vec<u8>,
    progress: Progress<'a>,
}

impl<'a> GraphEncoder<'a> {
    pub fn new(graph: &'a Graph, form: Form, times: &Labels) -> Self {
        Self {
            graph,
            form,
            plan: Plan::of(graph),
            time_gaps: TimeGaps::of(times),
            progress: UNWATCHED,
        }
    }

    /// Encodes once without blocks to learn what each edge costs, searches at those prices, and
    /// keeps the blocks only if another encoding with them is smaller.
    fn with_lists(&self, search: &SearchOptions, is_hurried: bool) -> CodedGraph {
        if search.iterations == 0 {
            return self.encode::<Lists>(LISTS, Vec::new(), &mut []);
        }
        let mut prices = vec![0; self.graph.edges.len()];
        let mut best = self.encode::<Lists>(LISTS, Vec::new(), &mut prices);
        let attempts =
            if is_hurried { block_gain::attempts(self.graph, &prices) } else { Attempt::THOROUGH };
        for &attempt in attempts {
            let blocks = pricing::promising_blocks(self.graph, &prices, attempt, search);
            if blocks.is_empty() {
                break;
            }
            let before = best.size();
            best = best.or_smaller(self.encode::<Lists>(LISTS, blocks, &mut []));
            if before - best.size() < before / LEAST_GAIN_SHARE {
                break;
            }
        }
        best
    }

    /// Fills `prices` with what each edge cost, unless it is empty.
    pub fn encode<M: SetModel>(
        &self,
        codec: u8,
        blocks: Vec<Block>,
        prices: &mut [Price],
    ) -> CodedGraph {
        let Self { graph, form, plan, ref time_gaps, progress } = *self;
        let (shape, edge_count) = (graph.shape, graph.edges.len());
        let mut streams = Streams::<Encoder>::default();
        let parameters = Parameters { shape, edge_count, plan, blocks: &blocks, progress };
        let time_gaps = &mut time_gaps.iter().copied();
        if steps::walk::<M, _>(&mut streams, parameters, time_gaps, &graph.edges, prices).is_err() {
            // A time without edges has no set of sources.
            return as_runs(graph, form);
        }
        let mut parts = Vec::new();
        if !blocks.is_empty() {
            parts.push((SectionKind::Blocks, members::encode(shape, &blocks)));
            parts.push((SectionKind::Missing, streams.missing.finish()));
        }
        let mut bytes = form.to_bytes();
        bytes.push(plan.to_byte());
        bytes.extend(streams.remaining.finish());
        parts.push((SectionKind::Remaining, bytes));
        let section = |(kind, bytes)| Coded { codec, bytes }.into_section(kind);
        CodedGraph { sections: parts.into_iter().map(section).collect(), blocks }
    }
}
