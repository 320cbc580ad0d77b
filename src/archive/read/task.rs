//! What a reader does with each chunk, and with each part that is a difference.

use std::sync::Arc;

use super::decode::Decoded;
use crate::archive::Result;
use crate::archive::container::{Chunk, Entry, PartId, Place};
use crate::archive::meter::Meter;
use crate::chunk::SectionKind;
use crate::model::Corrupt;
use crate::sheet::Sheet;

/// Both kinds of work are done on the pool.
pub(in crate::archive) trait Task: Send + Sync + 'static {
    type Output: Send + 'static;

    /// Whether a part of a difference chunk is needed.
    fn wants(&self, _part: PartId, _entry: &Entry) -> bool {
        true
    }

    fn of_chunk(&self, place: &Place, chunk: &mut OpenChunk) -> Result<Self::Output, Corrupt>;

    fn of_difference(&self, part: PartId, decoded: Decoded) -> Result<Self::Output>;
}

/// A chunk that holds its own rows. If a task decodes them, later differences need not.
pub(in crate::archive) struct OpenChunk<'a> {
    pub stored: Chunk<'a>,
    sheet: Option<Arc<Sheet>>,
    meter: &'a Meter,
}

impl<'a> OpenChunk<'a> {
    pub fn new(stored: Chunk<'a>, meter: &'a Meter) -> Self {
        Self { stored, sheet: None, meter }
    }

    /// Takes the sheet that an earlier pass has decoded.
    pub fn adopt(&mut self, sheet: Arc<Sheet>) {
        self.sheet = Some(sheet);
    }

    pub fn sheet(&mut self) -> Result<Arc<Sheet>, Corrupt> {
        let sheet = self.sheet.take().map_or_else(|| self.partial_sheet(&|_| true), Ok)?;
        Ok(self.sheet.insert(sheet).clone())
    }

    /// Perhaps with only some value columns, and so of no use as a base.
    pub fn partial_sheet(&self, is_wanted: &dyn Fn(usize) -> bool) -> Result<Arc<Sheet>, Corrupt> {
        if let Some(whole) = &self.sheet {
            return Ok(whole.clone());
        }
        self.stored.partial_sheet(is_wanted, &|share| self.meter.reach(share)).map(Arc::new)
    }

    pub(super) fn into_possible_base(self) -> Option<Arc<Sheet>> {
        self.sheet
            .filter(|sheet| self.stored.has(SectionKind::Catalog) && !sheet.table.rows.is_empty())
    }
}
