//! A snapshot as its difference from the one before.
//!
//! A [`Chain`] starts from a base and takes one difference after another. It knows every row that it
//! has held, and keeps a list of *slots*: each is a place where one row is or has been. The filled
//! slots are the snapshot. Here `b` leaves, `d` is new, and a day later `b` is back at its old place:
//!
//! | snapshot | slots, the vacant ones in brackets | the difference says |
//! |---|---|---|
//! | `a b c` | `a b c` | |
//! | `a c d` | `a (b) c d` | the second slot flips; `d` is added at the end |
//! | `a b c d` | `a b c d` | the second slot flips |
//!
//! Real series flap like this, so most changes are one answer at a slot with a history. A
//! difference is three passes over the slots: [`flips`], [`moves`] and [`additions`]. The models
//! carry over from one difference to the next, so adding one leaves the earlier ones as they are.

mod additions;
mod awaited;
mod chain;
mod choices;
mod excerpt;
mod flips;
mod goal;
mod head;
mod known;
mod matching;
mod moves;
mod plan;
mod rare;
mod reorder;
mod slots;
mod speller;
mod state;
mod status;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use chain::{Chain, MAX_DEPTH, Matches};
pub(crate) use excerpt::{Cells, Excerpt};
