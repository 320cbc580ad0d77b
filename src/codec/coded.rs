//! What every codec takes and gives.

/// Which family of codecs a writer uses. Readers follow each section's codec number instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    Fast,
    Balanced,
    Best,
}

/// Bytes, and the number of the codec that reads them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Coded {
    pub codec: u8,
    pub bytes: Vec<u8>,
}
