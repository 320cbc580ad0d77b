//! Gives the stored files back, all or one, from a sound archive or a damaged one.

use std::io::{self, Read, Write};
use std::iter::Peekable;
use std::path::Path;
use std::time::SystemTime;

use super::decode::PartSink;
use super::scope::PartFilter;
use super::walk::{Chunks, Walk};
use super::{ArchiveReader, Decoded, Scope, Selection};
use crate::archive::container::{ChunkRecord, Entry, Place, RecordReader};
use crate::archive::history::ChunkCopies;
use crate::archive::name::Name;
use crate::archive::{Damage, Error, Resources, Result};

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
    let chunks =
        Piped { records: RecordReader::start(input)?.peekable(), copies: ChunkCopies::default() };
    Restorer::restore(Walk::new(chunks, PartFilter::default(), Ok, resources), &mut output, false)?;
    output.flush().map_err(Error::Write)
}

/// The chunks of a stream.
struct Piped<R: Read> {
    records: Peekable<RecordReader<R>>,
    copies: ChunkCopies,
}

impl<R: Read> Chunks for Piped<R> {
    fn record(&self, number: u64) -> Result<Option<ChunkRecord>> {
        self.copies.record(number)
    }

    fn next_chunk(&mut self) -> Option<Result<(ChunkRecord, bool)>> {
        let (record, is_last) = (self.records.next()?, self.records.peek().is_none());
        let may_be_needed =
            |it: &&ChunkRecord| it.holds_differences() || (it.is_named() && !is_last);
        record.iter().filter(may_be_needed).for_each(|it| self.copies.keep(it));
        Some(record.map(|record| (record, is_last)))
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
        self.restore_to(self.scope_of(snapshot)?, destination, false).map(drop)
    }

    /// Restores some snapshots, in the stored order.
    pub fn restore_selection(
        &self,
        selection: &Selection,
        destination: &mut impl Destination,
    ) -> Result<()> {
        self.check_layout()?;
        self.restore_to(self.find_files(selection)?.into(), destination, false).map(drop)
    }

    /// Like [`restore`](Self::restore), but goes on after damage, and returns all that it met.
    pub fn salvage(
        &self,
        snapshot: Option<&Path>,
        destination: &mut impl Destination,
    ) -> Result<Vec<Damage>> {
        self.salvage_files(self.scope_of(snapshot)?, destination)
    }

    /// Like [`salvage`](Self::salvage), for some snapshots.
    pub fn salvage_selection(
        &self,
        selection: &Selection,
        destination: &mut impl Destination,
    ) -> Result<Vec<Damage>> {
        self.salvage_files(self.find_files(selection)?.into(), destination)
    }

    fn salvage_files(
        &self,
        scope: Scope,
        destination: &mut impl Destination,
    ) -> Result<Vec<Damage>> {
        let mut damage = self.restore_to(scope, destination, true)?;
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
        scope: Scope,
        destination: &mut impl Destination,
        is_salvage: bool,
    ) -> Result<Vec<Damage>> {
        Restorer::restore(self.walk(scope, Ok, &self.resources), destination, is_salvage)
    }
}

struct OpenFile {
    name: Name,
    is_complete: bool,
}

struct Restorer<'a, D> {
    destination: &'a mut D,
    is_salvage: bool,
    open: Option<OpenFile>,
    /// The chunk being restored, and whether the one before it was.
    place: Option<Place>,
    follows_gap: bool,
    damage: Vec<Damage>,
}

impl<'a, D: Destination> Restorer<'a, D> {
    fn restore(
        walk: impl Iterator<Item = Result<Decoded>>,
        destination: &'a mut D,
        is_salvage: bool,
    ) -> Result<Vec<Damage>> {
        let (open, place, damage) = (None, None, Vec::new());
        let mut this = Self { destination, is_salvage, open, place, follows_gap: false, damage };
        let mut has_failed = false;
        for decoded in walk {
            let result = decoded.and_then(|decoded| this.restore_chunk(&decoded));
            let follows_damage = std::mem::replace(&mut has_failed, result.is_err());
            match result {
                Err(Error::Damaged(damage)) if is_salvage => {
                    let last = this.damage.last_mut().filter(|_| follows_damage);
                    if !last.is_some_and(|last| last.extend(&damage)) {
                        this.damage.push(*damage);
                    }
                    this.open.iter_mut().for_each(|file| file.is_complete = false);
                }
                result => result?,
            }
        }
        if this.open.is_some() {
            this.report_break()?;
            this.close(false)?;
        }
        Ok(this.damage)
    }

    fn restore_chunk(&mut self, decoded: &Decoded) -> Result<()> {
        let next = self.place.as_ref().map_or(0, |before| before.number.saturating_add(1));
        (self.follows_gap, self.place) = (decoded.place.number > next, Some(decoded.place.clone()));
        decoded.render(self)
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
    fn begin(&mut self, entry: &Entry) -> Result<()> {
        let follows_gap = std::mem::take(&mut self.follows_gap);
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
        self.destination.write_text(text)
    }

    fn end(&mut self, entry: &Entry) -> Result<()> {
        if entry.ends_file { self.close(true) } else { Ok(()) }
    }
}
