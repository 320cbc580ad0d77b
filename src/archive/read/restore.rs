//! Gives the stored files back, all or one, from a sound archive or a damaged one.

use std::collections::HashSet;
use std::io::{self, Read, Write};
use std::iter::Peekable;
use std::path::Path;
use std::time::SystemTime;

use super::decode::PartSink;
use super::walk::{Chunks, walk};
use super::{ArchiveReader, Decoded, Files, OpenChunk, Selection, Task};
use crate::archive::container::{ChunkRecord, Entry, PartId, Place, RecordReader};
use crate::archive::history::{Records, Spool};
use crate::archive::name::Name;
use crate::archive::{Damage, Error, Resources, Result};
use crate::model::Corrupt;

/// Takes restored files. Every [`Write`] is one that takes their contents end to end.
///
/// Names are relative paths without `..`. The content of an unnamed file comes without `begin_file`
/// and `end_file`.
pub trait Destination {
    /// The next text of the current file.
    fn write_text(&mut self, text: &[u8]) -> io::Result<()>;

    /// A file starts.
    fn begin_file(&mut self, _name: &Path, _modified: Option<SystemTime>) -> io::Result<()> {
        Ok(())
    }

    /// The file ends. It can be incomplete only in a salvage.
    fn end_file(&mut self, _is_complete: bool) -> io::Result<()> {
        Ok(())
    }

    /// An empty folder.
    fn add_folder(&mut self, _name: &Path) -> io::Result<()> {
        Ok(())
    }
}

impl<W: Write> Destination for W {
    fn write_text(&mut self, text: &[u8]) -> io::Result<()> {
        self.write_all(text)
    }
}

/// Restores an archive in one pass, so both ends may be pipes. Snapshots come out end to end.
///
/// Text is written as it is decoded: after an error, `output` may hold some of it.
/// [`compress`](crate::compress) has an example.
pub fn decompress(input: impl Read, mut output: impl Write, resources: &Resources) -> Result<()> {
    let chunks = Piped { records: RecordReader::start(input)?.peekable(), spool: Spool::default() };
    let mut restorer = Restorer::new(&mut output, None, false);
    walk(chunks, Decode { only: None }, resources, |place, decoded| restorer.take(place, decoded))?;
    restorer.finish()?;
    output.flush().map_err(Error::Write)
}

/// The chunks of a stream.
struct Piped<R: Read> {
    records: Peekable<RecordReader<R>>,
    spool: Spool,
}

impl<R: Read> Records for Piped<R> {
    fn record(&mut self, number: u64) -> Result<Option<ChunkRecord>> {
        self.spool.record(number)
    }
}

impl<R: Read> Chunks for Piped<R> {
    fn next_chunk(&mut self) -> Option<Result<(ChunkRecord, bool)>> {
        let (record, is_last) = (self.records.next()?, self.records.peek().is_none());
        let may_be_needed =
            |it: &&ChunkRecord| it.holds_differences() || (it.is_named() && !is_last);
        record.iter().filter(may_be_needed).for_each(|it| self.spool.keep(it));
        Some(record.map(|record| (record, is_last)))
    }
}

/// Decodes all parts, or at least those of some files.
pub(in crate::archive) struct Decode {
    pub only: Option<HashSet<Name>>,
}

impl Task for Decode {
    type Output = Decoded;

    fn wants(&self, _: PartId, entry: &Entry) -> bool {
        self.only.as_ref().is_none_or(|only| only.contains(&entry.name))
    }

    fn of_chunk(&self, _: &Place, chunk: &mut OpenChunk) -> Result<Decoded, Corrupt> {
        let sheet = chunk.sheet()?;
        Decoded::of(&chunk.stored, sheet)
    }

    fn of_difference(&self, _: PartId, decoded: Decoded) -> Result<Decoded> {
        Ok(decoded)
    }
}

impl ArchiveReader {
    /// Restores everything, or only the `snapshot` that has this name or this time.
    pub fn restore(
        &self,
        snapshot: Option<&Path>,
        destination: &mut impl Destination,
    ) -> Result<()> {
        self.check_layout()?;
        let files = snapshot.map(|name| self.find_files(&Selection::of(name))).transpose()?;
        self.restore_to(files, destination, false).map(drop)
    }

    /// Restores some snapshots, in the stored order.
    pub fn restore_selection(
        &self,
        selection: &Selection,
        destination: &mut impl Destination,
    ) -> Result<()> {
        self.check_layout()?;
        self.restore_to(Some(self.find_files(selection)?), destination, false).map(drop)
    }

    /// Like [`restore`](Self::restore), but goes on after damage, and returns all that it met.
    pub fn salvage(
        &self,
        snapshot: Option<&Path>,
        destination: &mut impl Destination,
    ) -> Result<Vec<Damage>> {
        let files = snapshot.map(|name| self.find_files(&Selection::of(name))).transpose()?;
        self.salvage_files(files, destination)
    }

    /// Like [`salvage`](Self::salvage), for some snapshots.
    pub fn salvage_selection(
        &self,
        selection: &Selection,
        destination: &mut impl Destination,
    ) -> Result<Vec<Damage>> {
        self.salvage_files(Some(self.find_files(selection)?), destination)
    }

    fn salvage_files(
        &self,
        files: Option<Files>,
        destination: &mut impl Destination,
    ) -> Result<Vec<Damage>> {
        let mut damage = self.restore_to(files, destination, true)?;
        damage.extend(self.layout.damage.iter().cloned());
        damage.sort_by_key(|damage| damage.offset);
        Ok(damage)
    }

    /// Checks every stored byte and all restored text. A sound archive gives an empty list.
    pub fn verify(&self) -> Result<Vec<Damage>> {
        let mut damage = self.salvage(None, &mut io::sink())?;
        match self.parity() {
            Err(Error::Damaged(found)) => damage.push(*found),
            parity => drop(parity?),
        }
        Ok(damage)
    }

    pub(in crate::archive) fn restore_to(
        &self,
        files: Option<Files>,
        destination: &mut impl Destination,
        is_salvage: bool,
    ) -> Result<Vec<Damage>> {
        let (only, chunks) = match files {
            Some(Files { names, chunks }) => (Some(names), chunks),
            None => (None, self.layout.chunks.iter().collect()),
        };
        let mut restorer = Restorer::new(destination, only.clone(), is_salvage);
        self.walk(chunks, Decode { only }, |place, decoded| restorer.take(place, decoded))?;
        restorer.finish()
    }
}

struct OpenFile {
    name: Name,
    is_complete: bool,
}

struct Restorer<'a, D> {
    destination: &'a mut D,
    only: Option<HashSet<Name>>,
    is_salvage: bool,
    open: Option<OpenFile>,
    /// Whether the current part goes to the destination.
    is_wanted: bool,
    /// The chunk being restored, and whether the one before it was.
    place: Option<Place>,
    follows_gap: bool,
    /// Whether nothing has been restored since the latest damage.
    follows_damage: bool,
    damage: Vec<Damage>,
}

impl<'a, D: Destination> Restorer<'a, D> {
    fn new(destination: &'a mut D, only: Option<HashSet<Name>>, is_salvage: bool) -> Self {
        let (open, place, damage) = (None, None, Vec::new());
        Self {
            destination,
            only,
            is_salvage,
            open,
            is_wanted: true,
            place,
            follows_gap: false,
            follows_damage: false,
            damage,
        }
    }

    fn take(&mut self, place: &Place, decoded: Result<Decoded>) -> Result<()> {
        let result = decoded.and_then(|decoded| self.restore_chunk(place, &decoded));
        let follows_damage = std::mem::replace(&mut self.follows_damage, result.is_err());
        match result {
            Err(Error::Damaged(damage)) if self.is_salvage => {
                if !(follows_damage
                    && self.damage.last_mut().is_some_and(|last| last.extend(&damage)))
                {
                    self.damage.push(*damage);
                }
                self.open.iter_mut().for_each(|file| file.is_complete = false);
                Ok(())
            }
            result => result,
        }
    }

    fn finish(mut self) -> Result<Vec<Damage>> {
        if self.open.is_some() {
            self.report_break()?;
            self.close(false)?;
        }
        Ok(self.damage)
    }

    fn restore_chunk(&mut self, place: &Place, decoded: &Decoded) -> Result<()> {
        let next = self.place.as_ref().map_or(0, |before| before.number.saturating_add(1));
        (self.follows_gap, self.place) = (place.number > next, Some(place.clone()));
        if !place.agrees_with(&decoded.catalog) {
            return Err(place.damage("the directory names other files").into());
        }
        decoded.render(place, self)
    }

    /// The pieces of a file do not follow each other.
    fn report_break(&mut self) -> Result<()> {
        let name = self.open.as_ref().map(|file| file.name.to_path()).unwrap_or_default();
        let offset = self.place.as_ref().map_or(0, |place| place.offset);
        let damage = Damage::at(offset, format!("a piece of snapshot {name:?} is lost"));
        if !self.is_salvage {
            return Err(damage.into());
        }
        self.damage.push(damage);
        self.open.iter_mut().for_each(|file| file.is_complete = false);
        Ok(())
    }

    fn close(&mut self, has_its_end: bool) -> Result<()> {
        let Some(file) = self.open.take() else { return Ok(()) };
        self.destination.end_file(file.is_complete && has_its_end).map_err(Error::Write)
    }
}

impl<D: Destination> PartSink for Restorer<'_, D> {
    fn begin(&mut self, entry: Option<&Entry>) -> Result<()> {
        let Some(entry) = entry else { return Ok(()) };
        let follows_gap = std::mem::take(&mut self.follows_gap);
        self.is_wanted = self.only.as_ref().is_none_or(|only| only.contains(&entry.name));
        if !self.is_wanted {
            return Ok(());
        }
        if let Some(open) = &self.open {
            let continues = !entry.starts_file && open.name == entry.name;
            if !continues || follows_gap {
                self.report_break()?;
            }
            if continues {
                return Ok(());
            }
            self.close(false)?;
        }
        let path = entry.name.to_path();
        if entry.name.is_folder() {
            return self.destination.add_folder(&path).map_err(Error::Write);
        }
        self.open = Some(OpenFile { name: entry.name.clone(), is_complete: true });
        if !entry.starts_file {
            self.report_break()?;
        }
        self.destination.begin_file(&path, entry.modified).map_err(Error::Write)
    }

    fn write(&mut self, text: &[u8]) -> io::Result<()> {
        if self.is_wanted { self.destination.write_text(text) } else { Ok(()) }
    }

    fn end(&mut self, entry: Option<&Entry>) -> Result<()> {
        let ends_file = self.is_wanted && entry.is_some_and(|entry| entry.ends_file);
        if ends_file { self.close(true) } else { Ok(()) }
    }
}
