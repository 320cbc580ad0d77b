//! The range coder and the adaptive, integer-only models that every codec is built from.
//!
//! A codec is written once, over [`Coder`], and serves both directions: each call takes the value
//! to write and returns the value that was written or read.

pub(crate) mod blend;
mod corrupt;
mod counter;
mod instructions;
mod logistic;
mod mixer;
mod number;
mod range;
mod tally;
pub(crate) mod varint;

pub(crate) use corrupt::Corrupt;
pub(crate) use counter::{Counter, counters};
pub(crate) use instructions::with_best_instructions;
#[cfg(test)]
pub(crate) use instructions::with_portable_instructions;
pub(crate) use logistic::{squash, stretch};
pub(crate) use mixer::Mixer;
pub(crate) use number::{NumberModel, bit_length};
pub(crate) use range::{Coder, Decoder, Encoder, Probability};
pub(crate) use tally::Tally;
