//! Reads the outline of a chunk in place of the whole, where that spares a request.

use super::ArchiveReader;
use crate::archive::Result;
use crate::archive::container::{Located, Outline};
use crate::chunk::SectionKind;
use crate::model::Corrupt;

impl ArchiveReader {
    /// None unless reading the rest of the chunk would cost a request, and its start has all that is
    /// `needed`.
    pub(super) fn stored_outline(
        &self,
        located: &Located,
        needed: SectionKind,
    ) -> Option<Outline<'static>> {
        let outline = self.bytes.is_in_ranges().then(|| Outline::at(&self.bytes, located))?;
        outline.filter(|outline| !outline.leaves_out(needed))
    }

    /// Gives `read` the stored outline, or else the whole chunk.
    pub(super) fn read_outline<T>(
        &self,
        located: &Located,
        needed: SectionKind,
        read: impl FnOnce(&Outline) -> Result<T, Corrupt>,
    ) -> Result<T> {
        let outcome = match self.stored_outline(located, needed) {
            Some(outline) => read(&outline),
            None => read(&self.load(located).chunk()?.into()),
        };
        outcome.map_err(|fault| located.place.error(fault))
    }
}
