//! The few choices that the encoder makes for a whole graph.

use crate::codec::graph::choices;
use crate::graph::{Axis, Graph, NodeId};
use crate::model::Corrupt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Source = 0,
    Target = 1,
}

/// The flags for sources; those for targets are the next higher bits.
const STOPS_EARLY: u8 = 1;
const RECIPROCAL: u8 = 4;
const BOTH_ROLES: u8 = 3;

const ASCENDING: u8 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Plan(u8);

impl Plan {
    /// For a series of sets that have no second role.
    pub const SETS: Self = Self(STOPS_EARLY);

    pub fn of(graph: &Graph) -> Self {
        let edges = &graph.edges;
        let sets = edges.chunk_by(|a, b| (a.time, a.source) == (b.time, b.source)).count();
        let is_event_stream = sets < choices::EVENT_SOURCES * graph.shape.times as usize;
        let is_ascending = edges.iter().all(|edge| edge.source <= edge.target);
        let is_source = graph.used_ids(Axis::Source);
        let answerable = edges.iter().filter(|edge| is_source[edge.target.index()]).count();
        let roles_cross = choices::ANSWERABLE_SHARE * answerable > edges.len();
        let flags = [
            (is_event_stream, STOPS_EARLY * BOTH_ROLES),
            (roles_cross && is_event_stream, RECIPROCAL),
            (roles_cross && !is_ascending, RECIPROCAL << Role::Target as u8),
            (is_ascending, ASCENDING),
        ];
        Self(flags.into_iter().filter(|&(holds, _)| holds).map(|(_, flag)| flag).sum())
    }

    pub fn from_byte(byte: u8) -> Result<Self, Corrupt> {
        Corrupt::unless(byte < 2 * ASCENDING, "the plan of a graph has unknown flags")?;
        Ok(Self(byte))
    }

    pub fn to_byte(self) -> u8 {
        self.0
    }

    /// Whether the questions about a set's candidates end with the last member among them, which
    /// suits sets that take one or two of many.
    pub fn stops_early(self, role: Role) -> bool {
        self.0 & (STOPS_EARLY << role as u8) != 0
    }

    /// Whether the far end of a recent edge in the other direction is a candidate.
    pub fn is_reciprocal(self, role: Role) -> bool {
        self.0 & (RECIPROCAL << role as u8) != 0
    }

    /// The lowest id that a target of `source` can have.
    pub fn floor(self, source: NodeId) -> u32 {
        if self.0 & ASCENDING != 0 { source.0 } else { 0 }
    }
}
