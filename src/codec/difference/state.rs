//! The rows of a chain, which the passes of a difference change.

use super::known::KnownRows;
use super::slots::Slots;
use super::status::{Mirrors, Status};

#[derive(Clone, Default)]
pub(super) struct State {
    pub known: KnownRows,
    pub slots: Slots,
    /// One for each known row.
    pub statuses: Vec<Status>,
    pub mirrors: Option<Mirrors>,
    /// How many differences have been applied.
    pub depth: u32,
}
