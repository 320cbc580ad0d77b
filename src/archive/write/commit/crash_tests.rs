//! Fails an append at each of its writes, syncs and truncations, and opens what is left.

use std::fs;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::publish::replace_tail;
use crate::archive::container::journal::Storage;
use crate::archive::tests::day;
use crate::archive::tests::histories::{Files, calm_days};
use crate::{ArchiveReader, ArchiveWriter, CompressOptions, Error};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    /// Writes fail from then on, and all else still works.
    FullDisk,
    /// One operation fails.
    Glitch,
    /// Nothing more happens.
    Kill,
    /// Nothing more happens, and of the changes since the last sync only these, as bits, survive.
    PowerCut(u8),
    /// A power cut in which a truncation has zeroed this many bytes, and not yet shortened the file.
    TornTruncation(usize),
}

#[derive(Clone)]
enum Change {
    Write(u64, Vec<u8>),
    Truncate(u64),
}

impl Change {
    fn apply(&self, file: &mut Vec<u8>) {
        match self {
            Self::Truncate(length) => file.resize(*length as usize, 0),
            Self::Write(at, bytes) => {
                let range = *at as usize..*at as usize + bytes.len();
                file.resize(file.len().max(range.end), 0);
                file[range].copy_from_slice(bytes);
            }
        }
    }
}

struct Disk {
    file: Cursor<Vec<u8>>,
    synced: Vec<u8>,
    unsynced: Vec<Change>,
    fault: Fault,
    /// Negative once the fault has struck.
    operations_left: i32,
}

impl Disk {
    fn step(&mut self, is_write: bool) -> io::Result<()> {
        self.operations_left -= 1;
        let fails = match self.fault {
            Fault::FullDisk => self.operations_left < 0 && is_write,
            Fault::Glitch => self.operations_left == -1,
            Fault::Kill | Fault::PowerCut(_) | Fault::TornTruncation(_) => self.operations_left < 0,
        };
        if fails { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn change(&mut self, change: Change) {
        change.apply(self.file.get_mut());
        self.unsynced.push(change);
    }

    fn into_bytes(mut self) -> Vec<u8> {
        if let (Fault::TornTruncation(zeroed), &[Change::Truncate(length)]) =
            (self.fault, &self.unsynced[..])
        {
            self.synced.iter_mut().skip(length as usize).take(zeroed).for_each(|byte| *byte = 0);
            return self.synced;
        }
        let Fault::PowerCut(survivors) = self.fault else { return self.file.into_inner() };
        for (number, change) in self.unsynced.iter().enumerate() {
            if survivors >> (number % 8) & 1 == 1 {
                change.apply(&mut self.synced);
            }
        }
        self.synced
    }
}

impl Read for Disk {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl Seek for Disk {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

impl Write for Disk {
    /// Takes long writes in pieces, so that faults strike inside them too.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.step(true)?;
        let count = if bytes.len() < 8 { bytes.len() } else { bytes.len() * 2 / 3 };
        self.change(Change::Write(self.file.position(), bytes[..count].to_vec()));
        self.file.seek_relative(count as i64).map(|()| count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Storage for Disk {
    fn sync(&mut self) -> io::Result<()> {
        self.step(false)?;
        self.unsynced.drain(..).for_each(|change| change.apply(&mut self.synced));
        Ok(())
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.step(false).map(|()| self.change(Change::Truncate(length)))
    }
}

fn append(path: &Path, (name, text): &(String, String), chunk_rows: usize) -> crate::Result<()> {
    let options = CompressOptions { level: 1, ..CompressOptions::default() };
    let mut writer = ArchiveWriter::append(path, &options)?.with_chunk_rows(chunk_rows);
    writer.add_file(name, None, text.as_bytes())?;
    writer.finish().map(drop)
}

/// The last of `files` is the one whose append fails. Returns how many are differences.
fn fail_every_operation(files: &Files, chunk_rows: usize, replaces_last_chunk: bool) -> u64 {
    let (last, earlier) = files.split_last().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("days.cgz");
    earlier.iter().for_each(|file| append(path, file, chunk_rows).unwrap());
    let old = fs::read(path).unwrap();
    append(path, last, chunk_rows).unwrap();
    let new = fs::read(path).unwrap();
    let layout = ArchiveReader::from_reader(&old[..]).unwrap().layout;
    let last_chunk = layout.chunks.last().unwrap().range.clone();
    assert_eq!(old[last_chunk.clone()] != new[last_chunk.clone()], replaces_last_chunk);
    let place = if replaces_last_chunk { last_chunk.start } else { last_chunk.end };

    let power_cuts = [0, 0b0101_0101, 0b1111_1110, 0b1111_1000].map(Fault::PowerCut);
    let mut states = std::collections::BTreeSet::new();
    let torn = [3, 8, 40, 300, usize::MAX].map(Fault::TornTruncation);
    for fault in
        [Fault::FullDisk, Fault::Glitch, Fault::Kill].into_iter().chain(power_cuts).chain(torn)
    {
        for operations_left in 0.. {
            let (file, synced) = (Cursor::new(old.clone()), old.clone());
            let mut disk = Disk { file, synced, unsynced: Vec::new(), fault, operations_left };
            let mut tail = Cursor::new(&new[place..]);
            let outcome = replace_tail(&mut disk, place as u64, old.len() as u64, &mut tail);
            let (has_struck, left) = (disk.operations_left < 0, disk.into_bytes());
            let reader = ArchiveReader::from_reader(&left[..]).unwrap();
            let context = format!("{fault:?} after {operations_left} operations");
            assert_eq!(reader.verify().unwrap(), [], "{context}");
            let mut text = Vec::new();
            reader.restore(None, &mut text).unwrap();
            let days = reader.snapshots().unwrap().len();
            assert!(
                days == files.len() || (days == earlier.len() && outcome.is_err()),
                "{context}"
            );
            assert_eq!(
                text,
                files[..days].iter().map(|file| &*file.1).collect::<String>().as_bytes(),
                "{context}"
            );
            assert_eq!(reader.has_unfinished_append(), left != old && left != new, "{context}");
            if outcome.is_err() && matches!(fault, Fault::FullDisk | Fault::Glitch) {
                assert_eq!(left, old, "{context}");
            }
            states.insert((left, days));
            if !has_struck {
                break;
            }
        }
    }
    assert!(states.len() > 20);
    for (left, days) in states {
        fs::write(path, left).unwrap();
        match append(path, last, chunk_rows) {
            Ok(()) => assert_eq!(days, earlier.len()),
            Err(error) => {
                assert!(matches!(error, Error::Name { .. }) && days == files.len(), "{error}")
            }
        }
        assert_eq!(fs::read(path).unwrap(), new);
    }
    ArchiveReader::from_reader(&new[..]).unwrap().info().unwrap().differences
}

fn unlike_days() -> Files {
    (0..4).map(|number| (format!("day{number}"), day(number))).collect()
}

#[test]
fn an_append_that_rewrites_the_last_chunk_is_atomic() {
    assert_eq!(fail_every_operation(&unlike_days(), 50, true), 0);
    assert_eq!(fail_every_operation(&calm_days(4, 300), 400, true), 3);
}

#[test]
fn an_append_that_adds_a_chunk_is_atomic() {
    assert_eq!(fail_every_operation(&unlike_days(), 25, false), 0);
    assert_eq!(fail_every_operation(&calm_days(2, 300), 400, false), 1);
}
