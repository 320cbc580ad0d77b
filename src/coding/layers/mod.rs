//! What a table holds beyond its distinct edges: repeats, row order and other columns.
//!
//! A decoder repeats the graph's edges, reads the columns that the rows are sorted by, puts the
//! rows in file order, and reads the other columns. A layer with nothing to say has no section.

mod arrange;
mod cells;
mod decode;
mod encode;
mod fields;
mod judge;
mod order;
mod repeats;
#[cfg(test)]
mod tests;
mod weights;

pub(crate) use arrange::arrange;
pub(crate) use decode::decode;
pub(crate) use encode::encode;

use super::{Corrupt, Effort};

/// Order and cells have one model each. The codec number is its strength.
fn codec_of(effort: Effort) -> u8 {
    effort as u8 + 1
}

fn effort_of(codec: u8) -> Result<Effort, Corrupt> {
    let efforts = [Effort::Fast, Effort::Balanced, Effort::Best];
    efforts
        .into_iter()
        .find(|&effort| codec_of(effort) == codec)
        .ok_or(Corrupt::UnknownCodec(codec))
}
