//! Formats that announce themselves, and so say where their rows start and what those hold.

use crate::input::OtherFormat;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::input) enum Format {
    #[default]
    Delimited,
    MatrixMarket,
    Konect,
    Pajek,
    Zeek,
    /// With the letter that starts its edges.
    Dimacs(u8),
    /// GraphML or GEXF.
    Markup,
    /// A list or a stream of JSON or Python values, with the bracket that opens one.
    Literals(u8),
    /// JSON whose list of edges is a member of an object.
    Document(u8),
}

/// Where the rows of a format start.
pub(super) enum Start {
    At(usize),
    /// Not within the head. If they never do, it is this format.
    Later(OtherFormat),
    Never(OtherFormat),
}

impl Format {
    /// The field of the source, which the target follows, if the format has rows without names.
    pub fn source_field(self) -> Option<usize> {
        match self {
            Self::MatrixMarket | Self::Konect | Self::Pajek => Some(0),
            Self::Dimacs(_) => Some(1),
            _ => None,
        }
    }

    /// Whether the file lists other things besides its edges, such as its nodes.
    pub fn has_sections(self) -> bool {
        matches!(self, Self::Pajek | Self::Markup | Self::Document(_))
    }
}
