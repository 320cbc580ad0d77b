//! How many rows each distinct edge has.
//!
//! Where few edges repeat, those are listed: rows `a b 1`, `a c 1`, `a c 1` store "skip one edge; the
//! next has one more row". Otherwise the counts are a column, which [`cells`] predicts from the edges.

use super::cells::{self, StoredCells};
use super::fields::Rows;
use super::numbers::LISTED;
use crate::codec::{Coded, Effort};
use crate::graph::{Edge, Graph, ValueId};
use crate::model::varint::{FieldReader, write_number};
use crate::model::{Coder, Corrupt, Decoder, Encoder, NumberModel};

mod choices {
    /// Repeats are listed if at most one edge in this many has any.
    pub const RARE: usize = 256;
}

/// `sorted_rows` are the edges of `graph`, at least one of them repeated.
pub(crate) fn encode(sorted_rows: &[Edge], graph: &Graph, effort: Effort) -> Coded {
    let extras: Vec<ValueId> =
        sorted_rows.chunk_by(|a, b| a == b).map(|run| ValueId(run.len() as u32 - 1)).collect();
    let repeated = || extras.iter().enumerate().filter(|(_, extra)| extra.0 > 0);
    if repeated().count() <= 1 + extras.len() / choices::RARE {
        let (mut encoder, mut gaps, mut counts) = <(Encoder, NumberModel, NumberModel)>::default();
        let mut next = 0;
        for (position, extra) in repeated() {
            gaps.code(&mut encoder, (position - next) as u64);
            counts.code(&mut encoder, u64::from(extra.0 - 1));
            next = position + 1;
        }
        return Coded { codec: LISTED, bytes: encoder.finish() };
    }
    let most = extras.iter().max().map_or(0, |extra| extra.0);
    let edges = Rows::new(&graph.edges, graph.shape, [], &[]);
    let coded = cells::encode(&extras, most + 1, &edges, &[], effort);
    let mut bytes = Vec::new();
    write_number(&mut bytes, most.into());
    bytes.extend(coded.bytes);
    Coded { bytes, ..coded }
}

/// The `row_count` rows of `graph`, sorted. There are more rows than edges.
pub(crate) fn decode(
    codec: u8,
    bytes: &[u8],
    graph: &Graph,
    row_count: usize,
) -> Result<Vec<Edge>, Corrupt> {
    let extra_count = row_count - graph.edges.len();
    let repeated = if codec == LISTED {
        decode_list(bytes, graph.edges.len(), extra_count)?
    } else {
        let mut fields = FieldReader::new(bytes);
        let most = fields.count("the repeats of an edge", extra_count)?;
        let edges = Rows::new(&graph.edges, graph.shape, [], &[]);
        let stored = StoredCells::read(codec, fields.rest(), &[])?;
        let extras = stored.decode(most as u32 + 1, &edges, None)?;
        (0..).zip(extras.iter().map(|extra| extra.0)).filter(|&(_, extra)| extra > 0).collect()
    };
    let total: u64 = repeated.iter().map(|&(_, extra)| u64::from(extra)).sum();
    Corrupt::unless(total == extra_count as u64, "the repeats do not add up to the rows")?;
    let (mut rows, mut next) = (Vec::with_capacity(row_count), 0);
    for (position, extra) in repeated {
        rows.extend_from_slice(&graph.edges[next..position as usize]);
        next = position as usize;
        rows.extend(std::iter::repeat_n(graph.edges[next], extra as usize));
    }
    rows.extend_from_slice(&graph.edges[next..]);
    Ok(rows)
}

/// The position of each edge that repeats, and its rows beyond the first.
fn decode_list(
    bytes: &[u8],
    edge_count: usize,
    mut extras_left: usize,
) -> Result<Vec<(u32, u32)>, Corrupt> {
    let mut decoder = Decoder::new(bytes);
    let (mut gaps, mut counts) = <(NumberModel, NumberModel)>::default();
    let (mut repeated, mut next) = (Vec::new(), 0u64);
    while extras_left > 0 {
        let position = next.saturating_add(gaps.code(&mut decoder, 0));
        Corrupt::unless(position < edge_count as u64, "a repeat has no edge")?;
        let more = counts.code(&mut decoder, 0);
        let extra = 1 + Corrupt::bounded("the repeats of an edge", more, extras_left - 1)?;
        decoder.check()?;
        repeated.push((position as u32, extra as u32));
        (next, extras_left) = (position + 1, extras_left - extra);
    }
    Ok(repeated)
}
