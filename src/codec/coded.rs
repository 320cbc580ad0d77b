//! What every codec takes and gives.

/// Which family of codecs a writer uses. Readers follow each section's codec number instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    Fast,
    Balanced,
    Best,
}

impl Effort {
    /// By how much a writer lets so many `bytes` grow to be rid of a model. This is a free choice.
    pub fn bytes_for_speed(self, bytes: usize) -> usize {
        let percent = match self {
            Self::Fast => 8,
            Self::Balanced => 2,
            Self::Best => 0,
        };
        bytes * percent / 100
    }
}

/// Bytes, and the number of the codec that reads them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Coded {
    pub codec: u8,
    pub bytes: Vec<u8>,
}
