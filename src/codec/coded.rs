//! What every codec takes and gives.

use crate::model::Corrupt;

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

/// Order and cells have one model each. The codec number is its strength.
pub(super) fn codec_of(effort: Effort) -> u8 {
    effort as u8 + 1
}

pub(super) fn effort_of(codec: u8) -> Result<Effort, Corrupt> {
    let efforts = [Effort::Fast, Effort::Balanced, Effort::Best];
    efforts
        .into_iter()
        .find(|&effort| codec_of(effort) == codec)
        .ok_or(Corrupt::UnknownCodec(codec))
}
