//! One chunk to its sheet, and the sheet to checked text.

use std::io::{self, Write};
use std::sync::Arc;

use crate::archive::container::{Catalog, Chunk, Content, Entry, Place, StoredPart};
use crate::archive::content::Digest;
use crate::archive::{Error, Result};
use crate::model::{Corrupt, checksum_holds};
use crate::sheet::{Renderer, Sheet};

/// The parts of a chunk, or one part of a difference chunk.
pub(in crate::archive) struct Decoded {
    pub sheet: Arc<Sheet>,
    pub catalog: Catalog,
    content: Content,
    /// The bits of the checksum that are stored.
    checksum_mask: u64,
}

/// Takes the text of a chunk, part by part. Parts of an unnamed file have no entry.
pub(super) trait PartSink {
    fn begin(&mut self, entry: Option<&Entry>) -> Result<()>;
    fn write(&mut self, text: &[u8]) -> io::Result<()>;
    fn end(&mut self, entry: Option<&Entry>) -> Result<()>;
}

impl PartSink for () {
    fn begin(&mut self, _: Option<&Entry>) -> Result<()> {
        Ok(())
    }

    fn write(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn end(&mut self, _: Option<&Entry>) -> Result<()> {
        Ok(())
    }
}

/// Passes text on, up to the length that the chunk has declared.
struct Checking<'a, S> {
    sink: &'a mut S,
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
        self.sink.write(text).inspect_err(|_| self.sink_failed = true).map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Decoded {
    pub fn of(chunk: &Chunk, sheet: Arc<Sheet>) -> Result<Self, Corrupt> {
        let catalog = Catalog::from_sections(&chunk.sections)?;
        let listed = catalog.entries.iter().map(|entry| entry.rows);
        let length: u64 = catalog.entries.iter().map(|entry| entry.length).sum();
        let agrees = listed.eq(sheet.parts.iter().map(|part| part.rows as u64))
            && length == chunk.content.length;
        Corrupt::unless(catalog.entries.is_empty() || agrees, "the catalog describes other files")?;
        Ok(Self { sheet, catalog, content: chunk.content, checksum_mask: u64::MAX })
    }

    pub fn of_difference(sheet: Sheet, entry: Entry, stored: &StoredPart) -> Self {
        let content = Content { length: stored.length, checksum: stored.checksum.into() };
        let catalog = Catalog { entries: vec![entry] };
        Self { sheet: Arc::new(sheet), catalog, content, checksum_mask: u32::MAX.into() }
    }

    /// Renders the text only to check it.
    pub fn check(&self, place: &Place) -> Result<()> {
        self.render(place, &mut ())
    }

    /// The checksum covers the whole chunk, so a mismatch shows only after the last part.
    pub(super) fn render(&self, place: &Place, sink: &mut impl PartSink) -> Result<()> {
        let mismatch = || Error::from(place.damage("its text is not what was stored"));
        let (mut renderer, mut digest) = (Renderer::new(&self.sheet), Digest::default());
        for part in 0..self.sheet.parts.len() {
            let entry = self.catalog.entries.get(part);
            let end = entry.map_or(self.content.length, |entry| digest.length() + entry.length);
            sink.begin(entry)?;
            let mut output = Checking { sink, digest: &mut digest, end, sink_failed: false };
            match renderer.write_part(part, &mut output) {
                Err(error) if output.sink_failed => return Err(Error::Write(error)),
                Ok(()) if entry.is_none() || digest.length() == end => sink.end(entry)?,
                _ => return Err(mismatch()),
            }
        }
        let found = Content {
            checksum: digest.content().checksum & self.checksum_mask,
            ..digest.content()
        };
        if checksum_holds(found, self.content) { Ok(()) } else { Err(mismatch()) }
    }
}
