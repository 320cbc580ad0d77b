//! Gives the stored files back, all or one, from a sound archive or a damaged one.

use std::io::{self, Read, Write};
use std::path::Path;
use std::time::SystemTime;

use super::decode::PartSink;
use super::{ArchiveReader, Decoded, decode_in_order};
use crate::archive::container::{ChunkRecord, Entry, Place, RecordReader};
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
    let records = RecordReader::start(input)?;
    Restorer::new(&mut output, None, false).run(records, resources)?;
    output.flush().map_err(Error::Write)
}

impl ArchiveReader {
    /// Restores everything, or only the `snapshot` that has this name or this time.
    pub fn restore(
        &self,
        snapshot: Option<&Path>,
        destination: &mut impl Destination,
    ) -> Result<()> {
        self.check_layout()?;
        self.restore_to(snapshot, destination, false).map(drop)
    }

    /// Like [`restore`](Self::restore), but goes on after damage, and returns all that it met.
    pub fn salvage(
        &self,
        snapshot: Option<&Path>,
        destination: &mut impl Destination,
    ) -> Result<Vec<Damage>> {
        let mut damage = self.restore_to(snapshot, destination, true)?;
        damage.extend(self.layout.damage.iter().cloned());
        damage.sort_by_key(|damage| damage.offset);
        Ok(damage)
    }

    /// Checks every stored byte and all restored text. A sound archive gives an empty list.
    pub fn verify(&self) -> Result<Vec<Damage>> {
        self.salvage(None, &mut io::sink())
    }

    fn restore_to(
        &self,
        snapshot: Option<&Path>,
        destination: &mut impl Destination,
        is_salvage: bool,
    ) -> Result<Vec<Damage>> {
        let found = snapshot.map(|wanted| self.find_snapshot(wanted)).transpose()?;
        let (name, chunks) = match found {
            Some((name, chunks)) => (Some(name), chunks),
            None => (None, self.layout.chunks.iter().collect()),
        };
        let records = chunks.into_iter().map(|located| Ok(self.load(located)));
        Restorer::new(destination, name, is_salvage).run(records, &self.resources)
    }
}

struct OpenFile {
    name: Name,
    is_complete: bool,
}

struct Restorer<'a, D> {
    destination: &'a mut D,
    only: Option<Name>,
    is_salvage: bool,
    open: Option<OpenFile>,
    /// Whether the current part goes to the destination.
    is_wanted: bool,
    /// The chunk being restored, and whether the one before it was.
    place: Option<Place>,
    follows_gap: bool,
    damage: Vec<Damage>,
}

impl<'a, D: Destination> Restorer<'a, D> {
    fn new(destination: &'a mut D, only: Option<Name>, is_salvage: bool) -> Self {
        let (open, place, damage) = (None, None, Vec::new());
        Self {
            destination,
            only,
            is_salvage,
            open,
            is_wanted: true,
            place,
            follows_gap: false,
            damage,
        }
    }

    fn run(
        mut self,
        records: impl Iterator<Item = Result<ChunkRecord>>,
        resources: &Resources,
    ) -> Result<Vec<Damage>> {
        let jobs = records.map(|record| record.map(|record| (record, Decoded::of)));
        decode_in_order(jobs, resources, |place, decoded| {
            match decoded.and_then(|decoded| self.restore_chunk(place, &decoded)) {
                Err(Error::Damaged(damage)) if self.is_salvage => {
                    self.damage.push(*damage);
                    self.open.iter_mut().for_each(|file| file.is_complete = false);
                    Ok(())
                }
                result => result,
            }
        })?;
        if self.open.is_some() {
            self.report_break()?;
            self.close(false)?;
        }
        Ok(self.damage)
    }

    fn restore_chunk(&mut self, place: &Place, decoded: &Decoded) -> Result<()> {
        let expected = self.place.as_ref().map_or(0, |before| before.number.wrapping_add(1));
        (self.follows_gap, self.place) = (place.number != expected, Some(place.clone()));
        if !place.agrees_with(&decoded.catalog) {
            return Err(place.damage("the index names other files").into());
        }
        decoded.render(place, self).map(drop)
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
        self.is_wanted = self.only.as_ref().is_none_or(|only| *only == entry.name);
        if !self.is_wanted {
            return Ok(());
        }
        if let Some(open) = &self.open {
            let continues = !entry.starts_file && open.name == entry.name;
            if !continues || self.follows_gap {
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
