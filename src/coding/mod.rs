//! Tables to sections of bytes and back. An encoder sits beside its decoder.

mod corrupt;
pub(crate) mod entropy;
pub(crate) mod general;
pub(crate) mod labels;
mod layers;
pub(crate) mod model;
pub(crate) mod packed;
mod section;
mod table;
pub(crate) mod varint;

pub(crate) use corrupt::Corrupt;
pub(crate) use section::{Coded, Effort, Section, SectionKind};
