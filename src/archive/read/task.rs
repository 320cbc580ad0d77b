//! What a walk does on the pool.

use std::sync::Arc;

use super::Decoded;
use super::filter::EdgeFilter;
use crate::archive::Result;
use crate::chunk::Section;
use crate::model::Corrupt;
use crate::sheet::Sheet;

/// How much is decoded of a chunk that holds its own rows. A difference always comes whole.
pub(in crate::archive) enum Need {
    Nothing,
    /// Only these value columns, and only in the rows that the filter admits. The sheet is of no use as a base.
    Columns(Vec<usize>, EdgeFilter),
    All,
    /// It has been decoded before.
    Known(Arc<Sheet>),
}

pub(in crate::archive) trait Task: Send + Sync + 'static {
    type Output: Send + 'static;

    fn need(&self, _chunk: u64, _sections: &[Section]) -> Result<Need, Corrupt> {
        Ok(Need::All)
    }

    fn run(&self, decoded: Decoded) -> Result<Self::Output>;
}

/// A function needs all. `Ok` is the task that only decodes.
impl<Output: Send + 'static, F: Fn(Decoded) -> Result<Output> + Send + Sync + 'static> Task for F {
    type Output = Output;

    fn run(&self, decoded: Decoded) -> Result<Output> {
        self(decoded)
    }
}
