//! Blocks, missing edges and remaining edges under adaptive models.

mod classes;
mod count;
mod gaps;
mod lists;
mod members;
mod mirror;
mod pricing;
mod runs;
mod steps;

use lists::Lists;
use steps::{Outline, Plan, RowModel, Streams};

use crate::coding::model::{Decoder, Encoder};
use crate::coding::varint::{FieldReader, write_number};
use crate::coding::{Coded, Corrupt, Effort, Section, SectionKind, TableSettings};
use crate::graph::{Block, Graph, Labels, Shape};

const RUNS: u8 = 1;
const LISTS: u8 = 2;

/// The modelled codecs keep some 200 bytes for each node, so larger graphs are stored as runs.
const MAX_MODELLED_NODES: u32 = 1 << 21;

/// Returns the sections, and the blocks that they store.
pub(crate) fn encode(
    graph: &Graph,
    times: &Labels,
    settings: &TableSettings,
) -> (Vec<Section<'static>>, Vec<Block>) {
    let half = mirror::fold(graph);
    let stored = half.as_ref().unwrap_or(graph);
    let mut head = Vec::new();
    write_number(&mut head, (graph.edges.len() - stored.edges.len()) as u64);
    if settings.effort() == Effort::Fast || graph.shape.nodes > MAX_MODELLED_NODES {
        head.extend(runs::encode(stored));
        return (
            vec![Coded { codec: RUNS, bytes: head }.into_section(SectionKind::Remaining)],
            Vec::new(),
        );
    }
    encode_modelled::<Lists>(LISTS, head, stored, times, settings)
}

/// Encodes once without blocks to learn what each edge costs, searches at those prices, and keeps
/// the blocks only if a second encoding with them is smaller.
fn encode_modelled<M: RowModel>(
    codec: u8,
    mut head: Vec<u8>,
    graph: &Graph,
    times: &Labels,
    settings: &TableSettings,
) -> (Vec<Section<'static>>, Vec<Block>) {
    let (shape, plan, time_gaps) = (graph.shape, Plan::of(graph), &gaps::time_gaps(times));
    head.push(plan.to_byte());
    let encode_with = |blocks: &[Block], prices: &mut [u32]| {
        let mut streams = Streams::<Encoder>::default();
        let outline = Outline { shape, edge_count: graph.edges.len(), plan, time_gaps, blocks };
        let outcome = steps::walk::<M, _>(&mut streams, outline, &graph.edges, prices);
        debug_assert!(outcome.is_ok());
        let mut parts = Vec::new();
        if !blocks.is_empty() {
            parts.push((SectionKind::Blocks, members::encode(shape, blocks)));
            parts.push((SectionKind::Missing, streams.missing.finish()));
        }
        parts.push((
            SectionKind::Remaining,
            [head.as_slice(), &streams.remaining.finish()].concat(),
        ));
        parts.into_iter().map(|(kind, bytes)| Coded { codec, bytes }.into_section(kind)).collect()
    };
    let options = settings.search.at_level(settings.level);
    let mut prices = vec![0; if options.iterations == 0 { 0 } else { graph.edges.len() }];
    let plain: Vec<Section> = encode_with(&[], &mut prices);
    if prices.is_empty() {
        return (plain, Vec::new());
    }
    let blocks = pricing::promising_blocks(graph, prices, &options);
    if blocks.is_empty() {
        return (plain, blocks);
    }
    let with_blocks: Vec<Section> = encode_with(&blocks, &mut []);
    if stored_size(&with_blocks) < stored_size(&plain) {
        (with_blocks, blocks)
    } else {
        (plain, Vec::new())
    }
}

fn stored_size(sections: &[Section]) -> usize {
    /// A section's head, and its share of the counts that blocks add.
    const OVERHEAD: usize = 8;
    sections.iter().map(|section| section.bytes.len() + OVERHEAD).sum()
}

/// Whether [`decode`] looks at the time labels.
pub(crate) fn needs_times(sections: &[Section]) -> bool {
    Section::find(sections, SectionKind::Remaining).is_some_and(|section| section.codec != RUNS)
}

pub(crate) fn decode(
    shape: Shape,
    edge_count: usize,
    times: &Labels,
    sections: &[Section],
) -> Result<(Graph, Vec<Block>), Corrupt> {
    let remaining = Section::find(sections, SectionKind::Remaining)
        .ok_or(Corrupt::Invalid("a table lacks its edges"))?;
    if !(RUNS..=LISTS).contains(&remaining.codec) {
        return Err(Corrupt::UnknownCodec(remaining.codec));
    }
    let mut fields = FieldReader::new(&remaining.bytes);
    let mirrored = fields.count("the count of mirrored edges", edge_count / 2)?;
    let edge_count = edge_count - mirrored;
    let (stored, blocks) = match remaining.codec {
        RUNS => (runs::decode(shape, edge_count, fields.rest())?, Vec::new()),
        _ => decode_modelled::<Lists>(remaining.codec, fields, shape, edge_count, times, sections)?,
    };
    let graph = if mirrored == 0 { stored } else { mirror::unfold(&stored, mirrored)? };
    Ok((graph, blocks))
}

fn decode_modelled<M: RowModel>(
    codec: u8,
    mut fields: FieldReader,
    shape: Shape,
    edge_count: usize,
    times: &Labels,
    sections: &[Section],
) -> Result<(Graph, Vec<Block>), Corrupt> {
    Corrupt::bounded("the count of nodes", shape.nodes.into(), MAX_MODELLED_NODES as usize)?;
    let bytes_of = |kind| match Section::find(sections, kind) {
        Some(section) if section.codec != codec => Err(Corrupt::UnknownCodec(section.codec)),
        section => Ok(section.map(|section| &*section.bytes)),
    };
    let plan = Plan::from_byte(fields.byte()?)?;
    let blocks = match bytes_of(SectionKind::Blocks)? {
        Some(bytes) => members::decode(shape, edge_count, bytes)?,
        None => Vec::new(),
    };
    let missing = Decoder::new(bytes_of(SectionKind::Missing)?.unwrap_or_default());
    let mut streams = Streams { missing, remaining: Decoder::new(fields.rest()) };
    let time_gaps = &gaps::time_gaps(times);
    let outline = Outline { shape, edge_count, plan, time_gaps, blocks: &blocks };
    let edges = steps::walk::<M, _>(&mut streams, outline, &[], &mut [])?.into_edges();
    Ok((Graph { shape, edges }, blocks))
}
