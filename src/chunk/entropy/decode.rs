//! Rebuilds a graph from its Blocks, Missing and Remaining sections.

use super::form::{Form, MAX_MODELLED_NODES};
use crate::chunk::{Section, SectionKind};
use crate::codec::Progress;
use crate::codec::graph::forecast::Forecast;
use crate::codec::graph::lists::Lists;
use crate::codec::graph::steps::{self, Parameters, Plan, SetModel, Streams};
use crate::codec::graph::{members, mirror, offsets, runs};
use crate::codec::numbers::{FORECAST, LISTS, RUNS};
use crate::graph::{Block, Graph, Shape};
use crate::model::varint::FieldReader;
use crate::model::{Corrupt, Decoder};

/// Whether [`decode`] waits for the gaps between times.
pub(crate) fn needs_times(sections: &[Section]) -> bool {
    Section::find(sections, SectionKind::Remaining).is_some_and(|section| section.codec != RUNS)
}

pub(crate) fn decode(
    shape: Shape,
    edge_count: usize,
    time_gaps: &mut dyn Iterator<Item = u8>,
    sections: &[Section],
    progress: Progress,
) -> Result<(Graph, Vec<Block>), Corrupt> {
    let remaining = Section::find(sections, SectionKind::Remaining)
        .ok_or(Corrupt::Invalid("a table lacks its edges"))?;
    let decode_stored = match remaining.codec {
        RUNS => decode_runs,
        LISTS => decode_modelled::<Lists>,
        FORECAST => decode_modelled::<Forecast>,
        other => return Err(Corrupt::UnknownCodec(other)),
    };
    let mut fields = FieldReader::new(&remaining.bytes);
    let Form { mirrored, has_offsets } = Form::read(&mut fields, edge_count)?;
    let edge_count = edge_count - mirrored;
    let (stored, blocks) = decode_stored(Stored {
        codec: remaining.codec,
        shape,
        edge_count,
        time_gaps,
        sections,
        fields,
        progress,
    })?;
    Corrupt::unless(!has_offsets || blocks.is_empty(), "a graph of offsets has blocks")?;
    let stored = if has_offsets { offsets::from_offsets(stored) } else { stored };
    let graph = if mirrored == 0 { stored } else { mirror::unfold(&stored, mirrored)? };
    Ok((graph, blocks))
}

/// A graph, or the upper half of one, as it is stored.
struct Stored<'a> {
    codec: u8,
    shape: Shape,
    edge_count: usize,
    time_gaps: &'a mut dyn Iterator<Item = u8>,
    sections: &'a [Section<'a>],
    /// The rest of the Remaining section.
    fields: FieldReader<'a>,
    progress: Progress<'a>,
}

fn decode_runs(stored: Stored) -> Result<(Graph, Vec<Block>), Corrupt> {
    Ok((runs::decode(stored.shape, stored.edge_count, stored.fields.rest())?, Vec::new()))
}

fn decode_modelled<M: SetModel>(stored: Stored) -> Result<(Graph, Vec<Block>), Corrupt> {
    let Stored { codec, shape, edge_count, time_gaps, sections, mut fields, progress } = stored;
    Corrupt::bounded("the count of nodes", shape.nodes.into(), MAX_MODELLED_NODES as usize)?;
    let bytes_of = |kind| Section::bytes_of(sections, kind, codec);
    let plan = Plan::from_byte(fields.byte()?)?;
    let blocks = match bytes_of(SectionKind::Blocks)? {
        Some(bytes) => members::decode(shape, edge_count, bytes)?,
        None => Vec::new(),
    };
    let missing = Decoder::new(bytes_of(SectionKind::Missing)?.unwrap_or_default());
    let mut streams = Streams { missing, remaining: Decoder::new(fields.rest()) };
    let parameters = Parameters { shape, edge_count, plan, blocks: &blocks, progress };
    let edges =
        steps::walk::<M, _>(&mut streams, parameters, time_gaps, &[], &mut [])?.into_edges();
    Ok((Graph { shape, edges }, blocks))
}
