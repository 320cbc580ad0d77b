//! The entropy coding: blocks, missing edges and remaining edges under adaptive models.
//!
//! A writer tries those of the [graph codecs](crate::codec::graph) that its level affords, and keeps the
//! smallest result.

mod decode;
mod encode;
mod form;
#[cfg(test)]
mod tests;

pub(crate) use decode::{decode, needs_times};
pub(crate) use encode::{CodedGraph, encode};
