//! One chunk to its sheet, and the sheet to checked text.

use std::io::{self, Write};
use std::sync::Arc;

use super::scope::PartFilter;
use crate::archive::container::{Catalog, Chunk, Content, Entry, PartId, Place, StoredPart};
use crate::archive::content::Digest;
use crate::archive::{Error, Result};
use crate::model::{Corrupt, checksum_holds};
use crate::sheet::{Renderer, Sheet};

/// The parts of a chunk, or one part of a difference chunk.
pub(in crate::archive) struct Decoded {
    pub place: Place,
    /// Where its first part is.
    pub first: PartId,
    pub sheet: Arc<Sheet>,
    pub catalog: Catalog,
    /// Of a difference: the number of each row in its chain.
    pub chain_ids: Option<Arc<Vec<u32>>>,
    filter: PartFilter,
    content: Content,
}

/// Takes the text of the parts that are wanted. That of an unnamed file comes without `begin` and `end`.
pub(super) trait PartSink {
    fn begin(&mut self, _: &Entry) -> Result<()> {
        Ok(())
    }

    fn write(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &Entry) -> Result<()> {
        Ok(())
    }
}

impl PartSink for () {}

/// Passes text on, up to the length that the chunk has declared.
struct Checking<'a, S> {
    /// None for a part that is not wanted.
    sink: Option<&'a mut S>,
    digest: &'a mut Digest,
    end: u64,
    sink_failed: bool,
}

impl<S: PartSink> Write for Checking<'_, S> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.digest.update(text);
        if self.digest.length() > self.end {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let written = self.sink.as_mut().map_or(Ok(()), |sink| sink.write(text));
        written.inspect_err(|_| self.sink_failed = true).map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Decoded {
    pub fn of(
        place: &Place,
        chunk: &Chunk,
        sheet: Arc<Sheet>,
        filter: PartFilter,
    ) -> Result<Self, Corrupt> {
        let catalog = Catalog::from_sections(&chunk.sections)?;
        let listed = catalog.entries.iter().map(|entry| entry.rows);
        let length: u64 = catalog.entries.iter().map(|entry| entry.length).sum();
        let agrees = listed.eq(sheet.parts.iter().map(|part| part.rows as u64))
            && length == chunk.content.length;
        Corrupt::unless(catalog.entries.is_empty() || agrees, "the catalog describes other files")?;
        let (place, first) = (place.clone(), PartId { chunk: place.number, entry: 0 });
        Ok(Self { place, first, sheet, catalog, chain_ids: None, filter, content: chunk.content })
    }

    pub fn of_difference(
        place: &Place,
        first: PartId,
        (sheet, chain_ids): (Sheet, Vec<u32>),
        entry: &Entry,
        stored: &StoredPart,
    ) -> Self {
        Self {
            place: place.clone(),
            first,
            sheet: Arc::new(sheet),
            catalog: Catalog { entries: vec![entry.clone()] },
            chain_ids: Some(chain_ids.into()),
            filter: PartFilter::default(),
            content: Content { length: stored.length, checksum: stored.checksum.into() },
        }
    }

    pub fn is_difference(&self) -> bool {
        self.chain_ids.is_some()
    }

    /// Where a part of its sheet is stored.
    pub fn id_of(&self, part: usize) -> PartId {
        PartId { entry: self.first.entry + part, ..self.first }
    }

    /// None for a part of an unnamed file.
    pub fn entry(&self, part: usize) -> Option<&Entry> {
        self.catalog.entries.get(part)
    }

    pub fn wants(&self, part: usize) -> bool {
        self.entry(part).is_none_or(|entry| self.filter.admits(self.id_of(part), entry))
    }

    /// The parts of its sheet that are in the scope of the walk.
    pub fn parts(&self) -> impl Iterator<Item = usize> {
        (0..self.sheet.parts.len()).filter(|&part| self.wants(part))
    }

    /// Renders the text only to check it.
    pub fn check(&self) -> Result<()> {
        self.render(&mut ())
    }

    /// The checksum covers the whole chunk, so a mismatch shows only after the last part.
    pub(super) fn render(&self, sink: &mut impl PartSink) -> Result<()> {
        let mismatch = || Error::from(self.place.damage("its text is not what was stored"));
        let (mut renderer, mut digest) = (Renderer::new(&self.sheet), Digest::default());
        for part in 0..self.sheet.parts.len() {
            let (entry, mut sink) = (self.entry(part), self.wants(part).then_some(&mut *sink));
            let end = entry.map_or(self.content.length, |entry| digest.length() + entry.length);
            sink.iter_mut().zip(entry).try_for_each(|(sink, entry)| sink.begin(entry))?;
            let mut output = Checking { sink, digest: &mut digest, end, sink_failed: false };
            match renderer.write_part(part, &mut output) {
                Err(error) if output.sink_failed => return Err(Error::Write(error)),
                Ok(()) if entry.is_none() || output.digest.length() == end => {}
                _ => return Err(mismatch()),
            }
            output.sink.into_iter().zip(entry).try_for_each(|(sink, entry)| sink.end(entry))?;
        }
        let mut found = digest.content();
        if self.is_difference() {
            found.checksum = found.short_checksum().into();
        }
        if checksum_holds(found, self.content) { Ok(()) } else { Err(mismatch()) }
    }
}
