//! Blocks, missing edges and remaining edges under adaptive models.

mod mirror;
mod runs;

use crate::coding::varint::{FieldReader, write_number};
use crate::coding::{Coded, Corrupt, Section, SectionKind, TableSettings};
use crate::graph::{Block, Graph, Labels, Shape};

const RUNS: u8 = 1;

pub(crate) fn encode(
    graph: &Graph,
    _: &Labels,
    _: &TableSettings,
) -> (Vec<Section<'static>>, Vec<Block>) {
    let half = mirror::fold(graph);
    let stored = half.as_ref().unwrap_or(graph);
    let mut bytes = Vec::new();
    write_number(&mut bytes, (graph.edges.len() - stored.edges.len()) as u64);
    bytes.extend(runs::encode(stored));
    (vec![Coded { codec: RUNS, bytes }.into_section(SectionKind::Remaining)], Vec::new())
}

pub(crate) fn decode(
    shape: Shape,
    edge_count: usize,
    _: &Labels,
    sections: &[Section],
) -> Result<(Graph, Vec<Block>), Corrupt> {
    let remaining = Section::find(sections, SectionKind::Remaining)
        .ok_or(Corrupt::Invalid("a table lacks its edges"))?;
    let mut fields = FieldReader::new(&remaining.bytes);
    let mirrored = fields.count("the count of mirrored edges", edge_count / 2)?;
    let stored = match remaining.codec {
        RUNS => runs::decode(shape, edge_count - mirrored, fields.rest())?,
        other => return Err(Corrupt::UnknownCodec(other)),
    };
    let graph = if mirrored == 0 { stored } else { mirror::unfold(&stored, mirrored)? };
    Ok((graph, Vec::new()))
}

/// Whether [`decode`] looks at the time labels.
pub(crate) fn needs_times(sections: &[Section]) -> bool {
    Section::find(sections, SectionKind::Remaining).is_some_and(|section| section.codec != RUNS)
}
