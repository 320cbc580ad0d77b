//! Spares requests, for an archive that is [fetched in ranges](ArchiveReader::from_ranges).

use std::ops::Range;

use super::{ArchiveReader, TableInfo};
use crate::archive::Result;
use crate::archive::container::{Located, OUTLINED_BYTES, Outline};
use crate::archive::disk::START_BYTES;
use crate::chunk::SectionKind;
use crate::model::Corrupt;

/// How much of each chunk is about to be read.
#[derive(Clone, Copy)]
pub(in crate::archive) enum Extent {
    Description,
    Outline,
    Whole,
}

impl Extent {
    fn range_in(self, Located { range, .. }: &Located) -> Range<usize> {
        match self {
            Self::Whole => range.clone(),
            Self::Outline if range.len() < OUTLINED_BYTES => range.clone(),
            _ => range.start..range.end.min(range.start + START_BYTES),
        }
    }
}

impl ArchiveReader {
    /// Gives `chunks` back. One that is not at hand is first fetched together with those after it.
    pub(in crate::archive) fn fetching_ahead<'a>(
        &'a self,
        chunks: impl IntoIterator<Item = &'a Located>,
        extent: Extent,
    ) -> impl ExactSizeIterator<Item = &'a Located> {
        let chunks = Vec::from_iter(chunks);
        (0..chunks.len()).map(move |next| {
            self.bytes.fetch_ahead(chunks[next..].iter().map(|it| extent.range_in(it)));
            chunks[next]
        })
    }

    /// Fetches `chunk` together with those that its differences lead back to, which would come one by one.
    pub(super) fn fetch_chain(&self, chunk: &Located, info: &TableInfo) {
        let (end, chunks) = (chunk.place.number as usize + 1, &self.layout.chunks);
        let mut start = end - 1;
        for (number, earlier) in chunks.iter().enumerate().take(end).rev() {
            if number < start {
                break;
            }
            start = start.min(number.saturating_sub(info.reach_of(earlier).unwrap_or(0) as usize));
        }
        self.bytes.fetch_ahead(chunks.iter().take(end).skip(start).map(|it| it.range.clone()));
    }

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
