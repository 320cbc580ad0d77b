//! Blocks, missing edges and remaining edges under adaptive models.

mod mirror;
mod runs;

use crate::coding::varint::{FieldReader, write_number};
use crate::coding::{Coded, Corrupt, Section, SectionKind};
use crate::graph::{Block, Graph, Shape};

const RUNS: u8 = 1;

pub(crate) fn encode(graph: &Graph) -> Vec<Section<'static>> {
    let half = mirror::fold(graph);
    let stored = half.as_ref().unwrap_or(graph);
    let mut bytes = Vec::new();
    write_number(&mut bytes, (graph.edges.len() - stored.edges.len()) as u64);
    bytes.extend(runs::encode(stored));
    vec![Coded { codec: RUNS, bytes }.into_section(SectionKind::Remaining)]
}

pub(crate) fn decode(shape: Shape, edge_count: usize, remaining: &Section) -> Result<(Graph, Vec<Block>), Corrupt> {
    let mut fields = FieldReader::new(&remaining.bytes);
    let mirrored = fields.count("the count of mirrored edges", edge_count / 2)?;
    let stored = match remaining.codec {
        RUNS => runs::decode(shape, edge_count - mirrored, fields.rest())?,
        other => return Err(Corrupt::UnknownCodec(other)),
    };
    let graph = if mirrored == 0 { stored } else { mirror::unfold(&stored, mirrored)? };
    Ok((graph, Vec::new()))
}
