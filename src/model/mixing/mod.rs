//! The five ways to combine what several contexts predict about one yes/no question.
//!
//! All add up log-odds, and follow the gradient of the coding cost. They differ in what is learnt:
//!
//! | model | a context selects | it learns | suits |
//! |---|---|---|---|
//! | [`Logit`] | a log-odds value | the values, which are just added | speed: `lists`, differences |
//! | [`Regression`] | a value and its variance | the same, at a rate that follows the variance | small graphs: `forecast` |
//! | [`Mixer`](mixer::Mixer) | nothing; the caller gives log-odds | a weight for each input | being part of the next |
//! | [`HashedMixer`] | a counter, by a hash | the counters and a mixer's weights | ids as contexts: order, cells |
//! | [`ConfidenceMixer`] | a counter of the caller's | a weight for each input and count | young counters: text, numbers |

mod additive;
mod confidence;
mod hashed;
mod mixer;
mod regression;

pub(crate) use additive::{HashedLogits, Logit};
pub(crate) use confidence::ConfidenceMixer;
pub(crate) use hashed::{Evidence, HashedMixer};
pub(crate) use regression::{Features, Regression, Variances};
