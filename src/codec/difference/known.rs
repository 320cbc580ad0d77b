//! Every row that a chain has held, with the labels that they are made of.

use super::excerpt::{Cells, Excerpt};
use crate::graph::limits::{MAX_CELLS, MAX_LABEL_BYTES, MAX_ROWS};
use crate::graph::{Column, Edge, Interner, Table, ValueId};
use crate::model::Corrupt;

const MAX_KNOWN_ROWS: usize = 2 * MAX_ROWS;

/// Known rows times the attributes that vary.
const MAX_KNOWN_CELLS: usize = 2 * MAX_CELLS;

/// A position among the known rows. Equal rows of one snapshot have different ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct RowId(pub u32);

impl RowId {
    pub const NONE: Self = Self(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn get(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }
}

/// The ids of a row's source and target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Pair {
    pub source: u32,
    pub target: u32,
}

impl Pair {
    /// None for a loop.
    pub fn swapped(self) -> Option<Self> {
        (self.source != self.target).then_some(Self { source: self.target, target: self.source })
    }
}

/// A value that all rows of a snapshot share, such as its date, is no part of any row. So it can
/// change from day to day while the rows stay the same.
#[derive(Clone)]
pub(super) enum Attribute {
    Uniform(Vec<u8>),
    Varying { values: Interner, ids: Vec<u32> },
}

impl Attribute {
    pub fn uniform_value(&self) -> Option<&[u8]> {
        match self {
            Self::Uniform(value) => Some(value),
            Self::Varying { .. } => None,
        }
    }

    /// Gives each of `row_count` rows the uniform value as its own.
    pub fn make_varying(&mut self, row_count: usize) {
        if let Self::Uniform(value) = self {
            let mut values = Interner::default();
            values.intern(value);
            *self = Self::Varying { values, ids: vec![0; row_count] };
        }
    }

    fn extend(&mut self, row_count: usize, cells: &Cells, added_rows: usize) {
        match (&*self, cells) {
            (Self::Uniform(own), Cells::Uniform(value)) if own == value => return,
            (_, Cells::Uniform(value)) if row_count == 0 => {
                return *self = Self::Uniform(value.to_vec());
            }
            _ if row_count == 0 => {
                *self = Self::Varying { values: Interner::default(), ids: Vec::new() }
            }
            _ => self.make_varying(row_count),
        }
        let Self::Varying { values, ids } = self else { return };
        match cells {
            Cells::Uniform(value) => ids.resize(row_count + added_rows, values.intern(value)),
            Cells::Varying { values: their_values, ids: their_ids } => {
                let own_ids = values.intern_all(their_values.iter());
                ids.extend(their_ids.iter().map(|id| own_ids[id.index()]));
            }
        }
    }

    fn to_column(&self, rows: &[RowId]) -> Column {
        match self {
            Self::Uniform(value) => Column::of_one(value),
            Self::Varying { values, ids } => Column {
                values: values.labels().clone().into(),
                cells: rows.iter().map(|row| ValueId(ids[row.index()])).collect(),
            },
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct KnownRows {
    pub nodes: Interner,
    pub pairs: Vec<Pair>,
    /// The first is the time.
    pub attributes: Vec<Attribute>,
}

impl KnownRows {
    pub fn len(&self) -> usize {
        self.pairs.len()
    }

    /// Adds the rows of a base.
    pub fn extend(&mut self, excerpt: &Excerpt) -> Result<(), Corrupt> {
        let (row_count, added_rows) = (self.len(), excerpt.edges.len());
        self.set_attribute_count(self.attributes.len().max(excerpt.attributes.len()));
        let mut varying_count = 0;
        for (number, attribute) in self.attributes.iter_mut().enumerate() {
            attribute.extend(row_count, excerpt.attribute(number), added_rows);
            varying_count += usize::from(attribute.uniform_value().is_none());
            Self::check_size(row_count + added_rows, varying_count)?;
        }
        self.nodes.reserve(excerpt.nodes.len() + excerpt.nodes.len() / 4);
        let ids = self.nodes.intern_all(excerpt.nodes.iter());
        let pair_of = |edge: &Edge| Pair {
            source: ids[edge.source.index()],
            target: ids[edge.target.index()],
        };
        self.pairs.extend(excerpt.edges.iter().map(pair_of));
        Corrupt::bounded("the size of the labels", self.label_bytes() as u64, MAX_LABEL_BYTES)
            .map(drop)
    }

    pub fn check_size(row_count: usize, varying_count: usize) -> Result<(), Corrupt> {
        Corrupt::bounded("the count of a chain's rows", row_count as u64, MAX_KNOWN_ROWS)?;
        let cells = row_count as u64 * varying_count as u64;
        Corrupt::bounded("the count of a chain's cells", cells, MAX_KNOWN_CELLS).map(drop)
    }

    pub fn check_room(&self, added_rows: usize) -> Result<(), Corrupt> {
        Self::check_size(self.len() + added_rows, self.varying_count())
    }

    /// For the encoder. Half of the room for labels is kept for those of the snapshot.
    pub fn has_room_for(&self, excerpt: &Excerpt, added_rows: usize) -> bool {
        let varying = excerpt.attributes.iter().filter(|it| matches!(it, Cells::Varying { .. }));
        Self::check_size(self.len() + added_rows, varying.count()).is_ok()
            && self.label_bytes() <= MAX_LABEL_BYTES / 2
    }

    pub fn set_attribute_count(&mut self, count: usize) {
        self.attributes.resize(count, Attribute::Uniform(Vec::new()));
    }

    pub fn varying_count(&self) -> usize {
        self.attributes.iter().filter(|attribute| attribute.uniform_value().is_none()).count()
    }

    /// How many labels and values there are.
    pub fn label_count(&self) -> usize {
        let values = self.attributes.iter().map(|attribute| match attribute {
            Attribute::Uniform(_) => 1,
            Attribute::Varying { values, .. } => values.labels().len(),
        });
        self.nodes.labels().len() + values.sum::<usize>()
    }

    /// The bytes of all labels and values.
    pub fn label_bytes(&self) -> usize {
        let values = self.attributes.iter().map(|attribute| match attribute {
            Attribute::Uniform(value) => value.len(),
            Attribute::Varying { values, .. } => values.labels().byte_count(),
        });
        self.nodes.labels().byte_count() + values.sum::<usize>()
    }

    /// These rows, with a column for each attribute after the time. Some labels may have no row.
    pub fn to_table(&self, rows: &[RowId]) -> Table {
        let mut columns = self.attributes.iter().map(|attribute| attribute.to_column(rows));
        let times = columns.next().unwrap_or_default();
        let edge_at = |(position, row): (usize, &RowId)| {
            let Pair { source, target } = self.pairs[row.index()];
            Edge::new(source, target, times.id_at(position).0)
        };
        let rows = rows.iter().enumerate().map(edge_at).collect();
        let nodes = self.nodes.labels().clone();
        Table { nodes, times: times.values, rows, columns: columns.collect() }
    }
}
