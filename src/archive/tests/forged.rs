//! Difference chunks under damage, and with one field forged under valid checksums.

use std::io;
use std::path::{Path, PathBuf};

use super::histories::{Files, append, at_level, calm_days, compress};
use super::{Restored, open};
use crate::archive::container::{Catalog, Differences, Link, Predecessor, RecordWriter};
use crate::chunk::SectionKind;
use crate::codec::Effort;
use crate::{Damage, Error};

/// A base, a chunk of 64 differences, and one of three more.
fn archive() -> (Files, Vec<u8>) {
    let files = calm_days(68, 500);
    let archive = compress(&files, &at_level(1), 600);
    assert_eq!(open(&archive).layout.chunks.len(), 3);
    (files, archive)
}

fn forged(number: u64, change: impl Fn(&mut Catalog, &mut Differences)) -> Vec<u8> {
    let (reader, mut writer) = (open(&archive().1), RecordWriter::start(Vec::new()).unwrap());
    for (located, entry) in reader.layout.chunks.iter().zip(&reader.layout.directory) {
        let record = reader.load(located);
        let mut chunk = record.chunk().unwrap();
        if located.place.number == number {
            let (mut catalog, mut differences) = record.differences().unwrap().unwrap();
            change(&mut catalog, &mut differences);
            let replaced = [SectionKind::Catalog, SectionKind::Differences];
            chunk.sections.retain(|section| !replaced.contains(&section.kind));
            chunk.sections.extend(catalog.to_section(Effort::Fast).unwrap());
            chunk.sections.extend(differences.to_sections(Effort::Fast));
            chunk.content = differences.content();
        }
        writer.push(&chunk.to_body(), entry.contents.clone()).unwrap();
    }
    writer.finish().unwrap()
}

fn with_link(change: impl Fn(&mut Vec<Link>)) -> Vec<u8> {
    forged(2, |_, differences| match &mut differences.parts[0].step.as_mut().unwrap().predecessor {
        Predecessor::Links(links) => change(links),
        Predecessor::Entry(_) => unreachable!(),
    })
}

#[track_caller]
fn assert_refused(archive: &[u8], cause: &str) {
    let reader = open(archive);
    let errors = [
        reader.restore(None, &mut io::sink()),
        reader.edges(&Default::default(), |_| Ok(())),
        crate::decompress(archive, io::sink(), &Default::default()),
    ];
    for error in errors.map(Result::unwrap_err) {
        assert!(matches!(error, Error::Damaged(_)) && error.to_string().contains(cause), "{error}");
    }
    assert!(reader.restore(Some(Path::new("day67")), &mut io::sink()).is_err());
}

#[test]
fn a_missing_or_forged_base_is_refused() {
    assert_eq!(open(&with_link(|_| {})).verify().unwrap(), []);
    assert_refused(&with_link(|links| links[0].checksum ^= 1), "not the chunk that a difference");
    assert_refused(&with_link(|links| links[0].chunks_back = 3), "a chunk before the first");
    assert_refused(&with_link(|links| links[0].chunks_back = u64::MAX), "a chunk before the first");
    assert_refused(&with_link(|links| links[0].entry = 64), "a part without rows");
    assert_refused(&with_link(|links| links.push(links[0])), "a base is made of differences");
    assert_refused(&with_link(|links| *links = vec![links[0]; 5]), "above the limit of 4");
    assert_refused(&with_link(|links| links[0].entry = 5), "two differences follow one part");
}

#[test]
fn no_difference_can_follow_itself_or_a_later_one() {
    // A predecessor is a distance backwards, and the least that can be written is one.
    let reader = open(&archive().1);
    let record = reader.load(&reader.layout.chunks[2]);
    let (mut chunk, catalog) = (record.chunk().unwrap(), record.catalog().unwrap());
    let section = chunk.sections.iter_mut().find(|it| it.kind == SectionKind::Differences).unwrap();
    section.bytes.to_mut()[4] = 0;
    let fault = Differences::of(&chunk, &catalog).unwrap_err();
    assert_eq!(fault.to_string(), "a difference follows a part that is not there");
}

#[test]
fn a_difference_expands_to_what_it_declares_and_no_further() {
    let with_size = |rows: u64, length: u64| {
        forged(2, |catalog, differences| {
            (catalog.entries[2].rows, catalog.entries[2].length) = (rows, length);
            differences.parts[2].length = length;
        })
    };
    let last = open(&archive().1).snapshots().unwrap().pop().unwrap();
    assert_refused(&with_size(1 << 23, 1 << 31), "the rows that it declares");
    assert_refused(&with_size(1 << 23, last.bytes), "more rows than bytes");
    let mut text = Vec::new();
    let error = open(&with_size(last.rows, 1000)).restore(Some(&last.name), &mut text).unwrap_err();
    assert!(error.to_string().contains("not what was stored") && text.len() <= 1000, "{error}");

    let other_text = forged(2, |_, differences| differences.parts[1].checksum ^= 1);
    assert_eq!(spans(&open(&other_text).verify().unwrap()), [[66, 66]]);
}

/// The days that each damage names.
fn spans(damage: &[Damage]) -> Vec<[u32; 2]> {
    let day = |name: &PathBuf| name.file_stem().unwrap().to_str().unwrap()[3..].parse().unwrap();
    damage.iter().map(|damage| damage.snapshots.as_ref().unwrap().each_ref().map(day)).collect()
}

#[test]
fn damage_costs_exactly_the_days_that_depend_on_it() {
    let (files, sound) = archive();
    let all = [[0, 0], [1, 64], [65, 67]];
    for (number, located) in open(&sound).layout.chunks.iter().enumerate() {
        for offset in [located.range.start, located.range.end - 20] {
            let mut damaged = sound.clone();
            damaged[offset] ^= 1;
            let mut restored = Restored::default();
            let damage = open(&damaged).salvage(None, &mut restored).unwrap();
            assert_eq!(spans(&damage), all[number..]);
            assert!(
                damage[1..]
                    .iter()
                    .all(|it| it.to_string().contains(&format!("depends on chunk {}", number + 1)))
            );
            let spared = files[..all[number][0] as usize].iter();
            assert!(restored.incomplete.is_empty() && restored.complete.len() == spared.len());
            spared.into_iter().for_each(|(name, text)| {
                assert!(restored.complete[Path::new(name)] == text.as_bytes())
            });
        }
    }
}

#[test]
fn an_append_after_a_damaged_base_starts_a_new_one() {
    let (files, folder) = (calm_days(69, 500), tempfile::tempdir().unwrap());
    let (path, mut damaged) = (folder.path().join("days.cgz"), archive().1);
    let middle = open(&damaged).layout.chunks[0].range.end - 20;
    damaged[middle] ^= 1;
    std::fs::write(&path, damaged).unwrap();
    append(&path, &files[68..], &at_level(1), 600);
    let mut text = Vec::new();
    open(&std::fs::read(&path).unwrap()).restore(Some(Path::new("day68")), &mut text).unwrap();
    assert!(text == files[68].1.as_bytes());
}
