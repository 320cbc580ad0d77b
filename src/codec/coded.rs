//! What every codec takes and gives.

/// Which family of codecs a writer uses. Readers follow each section's codec number instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    Fast,
    Balanced,
    Best,
}

/// By how many percent a writer lets something grow so that it decodes without a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Allowance(pub usize);

impl Allowance {
    pub fn of(self, bytes: usize) -> usize {
        bytes * self.0 / 100
    }

    pub fn admits(self, quick_bytes: usize, modelled_bytes: usize) -> bool {
        quick_bytes <= modelled_bytes + self.of(modelled_bytes)
    }
}

/// Bytes, and the number of the codec that reads them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Coded {
    pub codec: u8,
    pub bytes: Vec<u8>,
}
