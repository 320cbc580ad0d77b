//! The typed pieces that a chunk is made of.

use std::borrow::Cow;

use crate::codec::Coded;
use crate::model::Corrupt;

/// What a section holds; the numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, bytemuck::CheckedBitPattern)]
#[repr(u8)]
pub(crate) enum SectionKind {
    /// The files whose content the chunk holds.
    Catalog = 1,
    /// How rows are spelled, and where the verbatim text goes.
    Layout = 2,
    /// Text that is no row.
    Verbatim = 3,
    /// The counts of nodes, times, edges, rows and columns.
    Counts = 4,
    NodeLabels = 5,
    TimeLabels = 6,
    /// Which nodes are sources and which are targets, for the packed coding.
    Roles = 7,
    Blocks = 8,
    Missing = 9,
    Remaining = 10,
    Multiplicities = 11,
    Order = 12,
    /// The distinct values of one column.
    ColumnValues = 13,
    /// Which value each row has in one column.
    ColumnCells = 14,
    /// The rows of each part, as a difference from an earlier one.
    Differences = 15,
    /// Reed-Solomon shards for all bytes before its chunk, which has nothing else.
    Parity = 16,
    /// One axis of the rows in file order. Three of them take the place of the graph, its repeats and its order.
    Events = 17,
    /// Empty. It says that a column holds numbers, which cgz 1.1 would otherwise take for damage.
    Numbers = 18,
    /// Hashes of a few rows, which tell a writer whether the chunk is worth decoding as a base.
    Sample = 128,
    /// The names and types that a table was written with.
    Schema = 129,
    /// The fields of each part and what their values have in common, for a schema without decoding.
    Synopsis = 130,
    /// The fields of the parts whose text does not show them.
    Names = 131,
    /// A checksum of the sections before it and the sizes of those after it, for figures without the rest.
    Outline = 132,
}

impl SectionKind {
    pub fn from_number(number: u8) -> Option<Self> {
        bytemuck::checked::try_cast(number).ok()
    }

    /// Where its codec numbers come from. The first family that has a number holds.
    #[cfg(test)]
    pub fn codec_families(self) -> &'static [crate::codec::numbers::Family] {
        use {crate::codec::numbers::Family, SectionKind::*};
        match self {
            Catalog | Numbers | Counts | Roles | Differences | Parity | Sample | Schema
            | Synopsis | Outline => &[Family::Only],
            Layout | Verbatim | Names => &[Family::Bytes],
            NodeLabels | TimeLabels | ColumnValues => &[Family::Labels, Family::Bytes],
            Blocks | Missing | Remaining => &[Family::Graph, Family::Only],
            Multiplicities => &[Family::Repeats, Family::Cells],
            Order => &[Family::Order],
            ColumnCells | Events => &[Family::Cells],
        }
    }
}

impl Coded {
    pub fn into_section(self, kind: SectionKind) -> Section<'static> {
        Section { kind, codec: self.codec, bytes: Cow::Owned(self.bytes) }
    }
}

/// One section of a chunk. Sections of the same kind keep their order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Section<'a> {
    pub kind: SectionKind,
    pub codec: u8,
    pub bytes: Cow<'a, [u8]>,
}

impl Section<'_> {
    pub fn to_owned_section(&self) -> Section<'static> {
        Coded { codec: self.codec, bytes: self.bytes.to_vec() }.into_section(self.kind)
    }

    /// The bytes of all their payloads.
    pub fn size_of(sections: &[Self]) -> usize {
        sections.iter().map(|section| section.bytes.len()).sum()
    }

    /// The first of `sections` that has this kind.
    pub fn find(sections: &[Self], kind: SectionKind) -> Option<&Self> {
        sections.iter().find(|section| section.kind == kind)
    }

    /// The bytes of the first section of this kind, which must be in this codec.
    pub fn bytes_of(
        sections: &[Self],
        kind: SectionKind,
        codec: u8,
    ) -> Result<Option<&[u8]>, Corrupt> {
        match Self::find(sections, kind) {
            Some(section) if section.codec != codec => Err(Corrupt::UnknownCodec(section.codec)),
            section => Ok(section.map(|section| &*section.bytes)),
        }
    }
}
