//! The edges of a stream of events, as three columns in the order of the rows.

use crate::chunk::{Section, SectionKind};
use crate::codec::cells::StoredCells;
use crate::codec::fields::Rows;
use crate::graph::{Axis, Edge, NodeId, Shape, TimeId, ValueId};
use crate::model::Corrupt;

/// The order of the sections. Each sees the axes before it, and 0 on the others.
pub(super) const AXES: [Axis; 3] = [Axis::Time, Axis::Source, Axis::Target];

pub(crate) fn has_events(sections: &[Section]) -> bool {
    Section::find(sections, SectionKind::Events).is_some()
}

/// What the section of `axis` sees of `edges`.
pub(super) fn known_before(axis: Axis, edges: &[Edge]) -> Vec<Edge> {
    let source = |edge: &Edge| if axis == Axis::Target { edge.source.0 } else { 0 };
    edges.iter().map(|edge| Edge::new(source(edge), 0, edge.time.0)).collect()
}

/// The rows in file order.
pub(crate) fn decode_events(
    sections: &[Section],
    shape: Shape,
    row_count: usize,
) -> Result<Vec<Edge>, Corrupt> {
    let mut stored = sections.iter().filter(|section| section.kind == SectionKind::Events);
    let mut edges: Vec<Edge> = bytemuck::zeroed_vec(row_count);
    for axis in AXES {
        let section = stored.next().ok_or(Corrupt::Invalid("events lack an axis"))?;
        let cells = StoredCells::read(section.codec, &section.bytes, &[])?;
        let ids = cells.decode(shape.on(axis), &Rows::new(&edges, shape, [], &[]), None)?;
        for (edge, ValueId(id)) in edges.iter_mut().zip(ids) {
            match axis {
                Axis::Source => edge.source = NodeId(id),
                Axis::Target => edge.target = NodeId(id),
                Axis::Time => edge.time = TimeId(id),
            }
        }
    }
    Ok(edges)
}
