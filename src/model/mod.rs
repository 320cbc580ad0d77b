//! The range coder and the adaptive, integer-only models that every codec is built from.
//!
//! A codec turns its data into yes/no *questions*. A *context* is something that both sides know when
//! one is asked, and a [`Counter`] learns the answers in one context. [`mixing`] combines several
//! contexts, and the range coder spends `-log2(chance)` bits on the answer.
//!
//! A codec is written once, over [`Coder`], and serves both directions: each call takes the value
//! to write and returns the value that was written or read.

mod corrupt;
mod counter;
pub(crate) mod hash;
mod instructions;
mod logistic;
pub(crate) mod mixing;
mod number;
pub(crate) mod quantize;
mod range;
pub(crate) mod varint;

#[cfg(feature = "internals")]
pub(crate) use corrupt::SKIPS_CHECKSUMS;
pub(crate) use corrupt::{Corrupt, checksum_holds};
pub(crate) use counter::{Counter, STEADY_LIMIT, USUAL_LIMIT, counters};
pub(crate) use instructions::with_best_instructions;
#[cfg(test)]
pub(crate) use instructions::with_portable_instructions;
pub(crate) use logistic::{squash, stretch};
pub(crate) use number::{NumberModel, bit_length};
pub(crate) use range::{CERTAIN, Coder, Decoder, Encoder, Probability};
