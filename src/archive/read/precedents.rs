//! How the stored files were read, so that a new one is read alike.

use super::ArchiveReader;
use crate::archive::container::Located;
use crate::archive::name::Name;
use crate::chunk::SectionKind;
use crate::input::{GuessedFields, Precedents};

/// How many chunks are looked at for one that holds its own rows.
const MAX_CHUNKS: usize = 256;

impl ArchiveReader {
    /// Those of the last files, or of the files around the one with `name`. Differences are laid out
    /// like their bases. What cannot be read sets no precedent.
    pub(in crate::archive) fn precedents(&self, name: Option<&Name>) -> Precedents {
        let own = name.and_then(|name| self.files_among([name.clone()].into()).chunks.pop());
        let is_earlier = |it: &&Located| own.is_none_or(|own| it.place.number <= own.place.number);
        let guesses_of = |located: &Located| {
            let record = self.load(located);
            let chunk = record.chunk().ok().filter(|chunk| !chunk.has(SectionKind::Differences))?;
            let entries = record.catalog().ok()?.entries;
            let end = entries.iter().position(|entry| Some(&entry.name) == name);
            let entries = &entries[..end.map_or(entries.len(), |last| last + 1)];
            let rows = Vec::from_iter(entries.iter().map(|entry| entry.rows as usize));
            // Only the first piece of a file has its header.
            let has_start = entries.iter().any(|entry| entry.rows > 0 && entry.starts_file);
            GuessedFields::of_stored(&chunk.sections, &rows).ok().filter(|_| has_start)
        };
        let mut chunks = self.layout.chunks.iter().rev().filter(is_earlier).take(MAX_CHUNKS);
        Precedents::of_stored(chunks.find_map(guesses_of).into_iter().flatten())
    }
}
