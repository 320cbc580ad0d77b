//! The container under damage and under bytes that only another writer would produce.

mod forged;
mod frozen;
pub(super) mod histories;
mod parity;
mod rewrites;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::container::{Catalog, Chunk, Contents, RecordWriter};
use super::{ArchiveReader, ArchiveWriter, CompressOptions, Destination, Error, Merger, Query};
use crate::chunk::SectionKind;
use crate::codec::Effort;

/// Twenty rows that no other day has.
pub(super) fn day(number: u32) -> String {
    (0..20).map(|row| format!("{} {}\n", row / 3 + 10 * number, (row * 7 + number) % 23)).collect()
}

/// Two days to a chunk, then a file in three pieces, then one more day.
fn files() -> Vec<(String, String)> {
    let long = ("long".to_owned(), (10..16).map(day).collect());
    let days = |numbers: std::ops::Range<u32>| numbers.map(|it| (format!("day{it}"), day(it)));
    days(0..4).chain([long]).chain(days(4..5)).collect()
}

fn archive_of(files: &[(String, String)]) -> Vec<u8> {
    let (mut archive, options) = (Vec::new(), CompressOptions { level: 1, ..Default::default() });
    let mut writer = ArchiveWriter::new(&mut archive, &options).unwrap().with_chunk_rows(45);
    files.iter().for_each(|(name, text)| writer.add_file(name, None, text.as_bytes()).unwrap());
    writer.finish().unwrap();
    archive
}

fn open(archive: &[u8]) -> ArchiveReader {
    ArchiveReader::from_reader(archive).unwrap()
}

#[derive(Default)]
struct Restored {
    current: (PathBuf, Vec<u8>),
    complete: BTreeMap<PathBuf, Vec<u8>>,
    incomplete: Vec<PathBuf>,
}

impl Destination for Restored {
    fn begin_file(&mut self, name: &Path, _: Option<SystemTime>) -> io::Result<()> {
        self.current = (name.into(), Vec::new());
        Ok(())
    }

    fn write_text(&mut self, text: &[u8]) -> io::Result<()> {
        self.current.1.extend(text);
        Ok(())
    }

    fn end_file(&mut self, is_complete: bool) -> io::Result<()> {
        let (name, text) = std::mem::take(&mut self.current);
        match is_complete {
            true => assert!(self.complete.insert(name, text).is_none()),
            false => self.incomplete.push(name),
        }
        Ok(())
    }
}

/// Checks that every way of reading notices, and that what a salvage calls complete is right.
fn salvage(damaged: &[u8]) -> Restored {
    assert!(crate::decompress(damaged, io::sink(), &Default::default()).is_err());
    let (reader, mut restored) = (open(damaged), Restored::default());
    assert!(reader.restore(None, &mut io::sink()).is_err() && reader.info().is_err());
    assert!(Merger::new(io::sink()).unwrap().add(&reader).is_err());
    assert_ne!(reader.salvage(None, &mut restored).unwrap(), []);
    for (name, text) in files() {
        assert!(restored.complete.get(Path::new(&name)).is_none_or(|back| back == text.as_bytes()));
    }
    restored
}

/// The archive with the body of its only chunk changed, under valid checksums.
fn rewritten(change: impl FnOnce(Chunk) -> Vec<u8>) -> Vec<u8> {
    let reader = open(&archive_of(&files()[..2]));
    let record = reader.load(&reader.layout.chunks[0]);
    let mut writer = RecordWriter::start(Vec::new()).unwrap();
    let mut chunk = record.chunk().unwrap();
    chunk.sections.retain(|section| section.kind != SectionKind::Synopsis);
    writer.push(&change(chunk), reader.layout.directory[0].contents.clone()).unwrap();
    writer.finish().unwrap()
}

#[test]
fn a_damaged_byte_costs_only_its_chunk_also_without_the_directory() {
    let archive = archive_of(&files());
    let reader = open(&archive);
    assert_eq!(reader.layout.chunks.len(), 6);
    for offset in 0..archive.len() {
        let hit = reader.layout.chunks.iter().find(|chunk| chunk.range.contains(&offset));
        let lost = hit.map_or(0, |chunk| reader.load(chunk).catalog().unwrap().entries.len());
        let mut damaged = archive.clone();
        damaged[offset] ^= 1 << (offset % 8);
        assert_eq!(salvage(&damaged).complete.len(), files().len() - lost, "byte {offset}");
        if let Some(chunk) = hit {
            let damage = open(&damaged).verify().unwrap();
            let named = damage.iter().find(|it| it.chunk == Some(chunk.place.number + 1));
            assert!(named.is_some_and(|damage| damage.snapshots.is_some()), "byte {offset}");
            damaged.truncate(reader.layout.directory_range.start);
            assert_eq!(salvage(&damaged).complete.len(), files().len() - lost, "byte {offset}");
        }
    }
}

#[test]
fn lost_repeated_and_reordered_chunks_are_noticed() {
    let archive = archive_of(&files());
    let layout = open(&archive).layout;
    let with_chunks = |order: &[usize]| {
        let chunks = order.iter().flat_map(|&chunk| &archive[layout.chunks[chunk].range.clone()]);
        let directory = &archive[layout.directory_range.clone()];
        archive[..5].iter().chain(chunks).chain(directory).copied().collect::<Vec<_>>()
    };
    assert_eq!(with_chunks(&[0, 1, 2, 3, 4, 5]), archive);
    assert_eq!(salvage(&with_chunks(&[1, 0, 2, 4, 3, 5])).complete.len(), 6);
    assert_eq!(salvage(&with_chunks(&[0, 1, 1, 2, 3, 4, 5])).complete.len(), 6);
    assert_eq!(salvage(&with_chunks(&[1, 2, 3, 4, 5])).complete.len(), 4);
    for lost_piece in [[0, 1, 3, 4, 5], [0, 1, 2, 4, 5], [0, 1, 2, 3, 5]] {
        assert_eq!(salvage(&with_chunks(&lost_piece)).incomplete, [Path::new("long")]);
    }
    for chunk in &layout.chunks {
        salvage(&archive[..chunk.range.end]);
    }
}

#[test]
fn chunks_are_found_again_after_bytes_are_lost_or_added() {
    let archive = archive_of(&files());
    let second = open(&archive).layout.chunks[1].range.clone();
    let (before, after) = archive.split_at(second.start + second.len() / 2);
    assert_eq!(salvage(&[before, &after[9..]].concat()).complete.len(), 4);
    assert_eq!(salvage(&[before, &[0xc9; 300], after].concat()).complete.len(), 4);
    assert_eq!(salvage(&[&[0; 40], &archive[40..]].concat()).complete.len(), 4);
    let (before, after) = archive.split_at(second.start);
    assert_eq!(salvage(&[before, b"?", after].concat()).complete.len(), 6);
    for trailing in [&b"\0\n"[..], b"\n", &archive] {
        assert_eq!(salvage(&[&archive, trailing].concat()).complete.len(), 6);
    }
    assert_eq!(open(&[&archive[..], &[0; 512]].concat()).verify().unwrap(), []);
    assert_ne!(open(&[&archive[..], &[0; 512], &archive].concat()).verify().unwrap(), []);
}

#[test]
fn a_chunk_of_another_archive_is_noticed() {
    let (archive, mut other_files) = (archive_of(&files()), files());
    other_files[0].1 = day(9);
    let other = archive_of(&other_files);
    let [own, foreign] = [&archive, &other].map(|it| open(it).layout.chunks[0].range.end);
    assert_eq!(salvage(&[&other[..foreign], &archive[own..]].concat()).complete.len(), 4);
}

#[test]
fn readers_decode_only_the_chunks_that_they_need() {
    let mut archive = archive_of(&files());
    let middle = open(&archive).layout.chunks[0].range.end - 20;
    archive[middle] ^= 1;
    let (reader, mut text) = (open(&archive), Vec::new());
    reader.restore(Some(Path::new("long")), &mut text).unwrap();
    assert_eq!(text, files()[4].1.as_bytes());
    assert!(matches!(reader.restore(Some(Path::new("day1")), &mut text), Err(Error::Damaged(_))));

    let logs: Vec<_> = (1..4)
        .map(|month| {
            (
                format!("m{month}"),
                day(month).replace('\n', &format!(" 2024-0{month}-01\n")).repeat(2),
            )
        })
        .collect();
    let mut archive = archive_of(&logs);
    let middle = open(&archive).layout.chunks[0].range.end - 20;
    archive[middle] ^= 1;
    let (mut query, mut rows) = (Query { from: Some("2024-02".into()), ..Query::default() }, 0);
    let count = |_: crate::Row| {
        rows += 1;
        Ok(())
    };
    open(&archive).edges(&query, count).unwrap();
    assert_eq!(rows, 80);
    query.from = Some("2024-01".into());
    assert!(matches!(open(&archive).edges(&query, |_| Ok(())), Err(Error::Damaged(_))));
}

#[test]
fn what_a_newer_writer_adds_is_skipped_or_named() {
    let with_section =
        |kind: u8| rewritten(|chunk| [chunk.to_body(), vec![kind, 0, 2, 7, 7]].concat());
    let skippable = with_section(0x90);
    assert_eq!(open(&skippable).verify().unwrap(), []);
    assert!(open(&skippable).info().unwrap().bytes.contains(&("skipped", 5)));

    let mut newer = vec![with_section(0x70)];
    for position in 0..5 {
        newer.push(rewritten(|mut chunk| {
            chunk.sections[position].codec = 200;
            chunk.to_body()
        }));
    }
    for archive in newer {
        let error = open(&archive).verify().unwrap_err();
        assert!(error.to_string().starts_with("made by a newer cgz"), "{error}");
    }
    assert!(matches!(ArchiveReader::from_reader(&b"\x89CGZ\x02new"[..]), Err(Error::Newer(_))));
}

#[test]
fn an_unknown_record_or_flag_is_newer_and_not_damaged() {
    let archive = archive_of(&files()[..2]);
    let directory = open(&archive).layout.directory_range;
    let with_last_record = |kind: u8, body: &[u8]| {
        let mut record = vec![0xc9, 0x7a, kind, 1, body.len() as u8];
        record.extend((xxh3_64_with_seed(&record, 0x01_5a47_4389) as u16).to_le_bytes());
        record.extend(body);
        record.extend(xxh3_64_with_seed(&record, 0x01_5a47_4389).to_le_bytes());
        [&archive[..directory.start], &record].concat()
    };
    let body = &archive[directory.start + 7..directory.end - 8];
    assert_eq!(with_last_record(b'I', body), archive);
    let mut flagged = body.to_vec();
    flagged[body.iter().position(|&byte| byte < 0x80).unwrap() + 5] |= 0x40;
    let with_flag_in = |kind: SectionKind| {
        rewritten(|mut chunk| {
            let section = chunk.sections.iter_mut().find(|section| section.kind == kind).unwrap();
            (section.codec, section.bytes) = (0, vec![0x40].into());
            chunk.to_body()
        })
    };
    for newer in [
        with_last_record(b'Q', body),
        with_last_record(b'I', &flagged),
        with_flag_in(SectionKind::Catalog),
        with_flag_in(SectionKind::Layout),
    ] {
        let verified = ArchiveReader::from_reader(&newer[..]).and_then(|reader| reader.verify());
        assert!(matches!(verified, Err(Error::Newer(_))), "{verified:?}");
        let streamed = crate::decompress(&newer[..], io::sink(), &Default::default());
        assert!(matches!(streamed, Err(Error::Newer(_))), "{streamed:?}");
    }
}

#[test]
fn an_append_keeps_sections_that_it_does_not_know() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("days.cgz");
    std::fs::write(&path, rewritten(|chunk| [chunk.to_body(), vec![0x90, 0, 0]].concat())).unwrap();
    let mut writer = ArchiveWriter::append(&path, &CompressOptions::default()).unwrap();
    writer.add_file("day7", None, day(7).as_bytes()).unwrap();
    writer.finish().unwrap();
    let info = ArchiveReader::open(&path).unwrap().info().unwrap();
    assert!(info.snapshots == 3 && info.bytes.contains(&("skipped", 3)));
}

#[test]
fn text_that_differs_from_what_was_declared_is_refused() {
    let changes: [fn(&mut Chunk, &mut Catalog); 5] = [
        |chunk, _| chunk.content.checksum ^= 1,
        |chunk, _| chunk.content.length += 1,
        |_, catalog| catalog.entries[0].rows += 1,
        |_, catalog| catalog.entries[1].ends_file = false,
        |_, catalog| {
            catalog.entries[0].length += 1;
            catalog.entries[1].length -= 1;
        },
    ];
    for change in changes {
        let archive = rewritten(|mut chunk| {
            let mut catalog = Catalog::from_sections(&chunk.sections).unwrap();
            change(&mut chunk, &mut catalog);
            chunk.sections[0] = catalog.to_section(Effort::Fast).unwrap().unwrap();
            chunk.to_body()
        });
        assert!(matches!(open(&archive).restore(None, &mut io::sink()), Err(Error::Damaged(_))));
    }
}

#[test]
fn a_stored_name_that_leaves_the_folder_is_refused() {
    for name in ["../outside", "/outside", "a/../../outside"] {
        let archive = rewritten(|mut chunk| {
            let mut catalog = Catalog::from_sections(&chunk.sections).unwrap();
            catalog.entries[0].name = super::name::Name::unchecked(name);
            assert_eq!(chunk.sections[0].kind, SectionKind::Catalog);
            chunk.sections[0] = catalog.to_section(Effort::Fast).unwrap().unwrap();
            chunk.to_body()
        });
        let mut restored = Restored::default();
        let error = open(&archive).restore(None, &mut restored).unwrap_err();
        assert!(error.to_string().contains("leads out") && restored.complete.is_empty(), "{error}");
    }
}

#[test]
fn an_archive_stored_inside_a_damaged_one_is_not_mistaken_for_it() {
    let inner = archive_of(&[("inner".into(), day(1))]);
    let reader = open(&archive_of(&files()[..2]));
    let record = reader.load(&reader.layout.chunks[0]);
    let contents: &Contents = &reader.layout.directory[0].contents;
    let mut writer = RecordWriter::start(Vec::new()).unwrap();
    writer.push(&inner, contents.clone()).unwrap();
    writer.push(record.body().unwrap(), contents.clone()).unwrap();
    let mut outer = writer.finish().unwrap();
    outer[5] ^= 1;
    let names: Vec<_> = salvage(&outer).complete.into_keys().collect();
    assert_eq!(names, [Path::new("day0"), Path::new("day1")]);
}
