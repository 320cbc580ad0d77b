//! Removing, replacing and repacking.

use std::fs;
use std::path::{Path, PathBuf};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::histories::{Files, at_level, calm_days, check, compress, random_files};
use super::{day, open, rewritten};
use crate::{ArchiveWriter, CompressOptions, Error, Existing, Keep, Merger, Note, Selection};

struct OnDisk(tempfile::TempDir);

impl OnDisk {
    fn of(archive: &[u8]) -> Self {
        let on_disk = Self(tempfile::tempdir().unwrap());
        fs::write(on_disk.path(), archive).unwrap();
        on_disk
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("days.cgz")
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(self.path()).unwrap()
    }

    fn append(
        &self,
        files: &[(String, String)],
        options: &CompressOptions,
    ) -> crate::Result<Vec<Note>> {
        let mut writer = ArchiveWriter::append(self.path(), options)?;
        files.iter().try_for_each(|(name, text)| writer.add_file(name, None, text.as_bytes()))?;
        Ok(writer.finish()?.into_iter().map(|notice| notice.note).collect())
    }

    fn assert_holds(&self, files: &Files) {
        let whole = compress(
            files,
            &CompressOptions { coding: crate::Coding::Packed, ..at_level(1) },
            10_000,
        );
        check(&self.bytes(), &whole, Keep::Bytes);
        assert_eq!(fs::read_dir(self.0.path()).unwrap().count(), 1);
    }
}

fn when_stored(existing: Existing) -> CompressOptions {
    CompressOptions { existing, ..at_level(1) }
}

fn bodies(archive: &[u8]) -> Vec<Vec<u8>> {
    let reader = open(archive);
    reader.layout.chunks.iter().map(|chunk| reader.load(chunk).body().unwrap().to_vec()).collect()
}

#[test]
fn random_histories_lose_and_change_only_what_is_asked() {
    for seed in 0..12 {
        let (mut files, mut random) = (random_files(seed, 150), Pcg32::seed_from_u64(seed));
        let archive =
            OnDisk::of(&compress(&files, &at_level(1), [60, 170, 1000][seed as usize % 3]));
        let mut others = random_files(seed + 100, 150).into_iter().map(|file| file.1).cycle();
        let mut incoming: Files = Vec::new();
        for file in files.iter_mut().filter(|_| random.random_ratio(1, 5)) {
            file.1 = others.next().unwrap();
            incoming.insert(0, file.clone());
        }
        files.push(("9/new".into(), day(1)));
        incoming.extend(files.last().cloned());
        archive.append(&incoming, &when_stored(Existing::Replace)).unwrap();
        archive.assert_holds(&files);

        let removed = files.extract_if(.., |_| random.random_ratio(1, 5));
        let selection = Selection {
            names: removed.map(|file| file.0.into()).collect(),
            ..Selection::default()
        };
        assert_eq!(
            crate::remove(archive.path(), &selection, &at_level(1)).unwrap(),
            selection.names
        );
        archive.assert_holds(&files);
        crate::repack(archive.path(), &at_level(3)).unwrap();
        archive.assert_holds(&files);
    }
}

#[test]
fn a_removal_copies_the_chains_that_it_does_not_touch() {
    let files = calm_days(330, 300);
    let old = compress(&files, &at_level(1), 400);
    let (old_bodies, name) = (bodies(&old), |day: usize| Selection::of(&files[day].0));
    let (reader, count) = (open(&old), old_bodies.len());
    let holds_a_base = |chunk: usize| !reader.record(chunk as u64).unwrap().holds_differences();
    let last_base = (0..count).rfind(|&chunk| holds_a_base(chunk)).unwrap();
    assert!(last_base > 4 && last_base + 2 <= count);
    for (day, kept) in
        [(0, last_base..count), (329, 0..count - 1), (200, 0..3), (200, last_base..count)]
    {
        let archive = OnDisk::of(&old);
        crate::remove(archive.path(), &name(day), &at_level(2)).unwrap();
        let new_bodies = bodies(&archive.bytes());
        assert!(old_bodies[kept].iter().all(|body| new_bodies.contains(body)), "day {day}");
        assert!(archive.bytes().len() < old.len() + old.len() / 10, "day {day}");
    }
}

#[test]
fn a_time_selects_only_names_that_can_be_compared_with_it() {
    let before = |names: &str, bound: &str| {
        let files: Files = names.split(' ').map(|name| (name.into(), day(1))).collect();
        let selection = Selection { before: Some(bound.into()), ..Selection::default() };
        let chosen = open(&compress(&files, &at_level(1), 1000)).select(&selection)?;
        Ok::<_, Error>(Vec::from_iter(chosen.iter().map(|name| name.to_str().unwrap())).join(" "))
    };
    for (names, bound, expected) in [
        ("README 2024-02-29.txt 2024-03-01.txt 2024-03-02.txt", "2024-03-01", "2024-02-29.txt"),
        ("README 2024-02-29.txt 2024-03-01.txt", "2024-03", "2024-02-29.txt"),
        ("20231231 20240101", "2024-01-01", "20231231"),
        ("README a1.txt day9.txt day10.txt", "day10", "day9.txt"),
        ("edges.20240301 edges.20240302", "edges.20240302", "edges.20240301"),
        ("2024-03-01.txt", "2020", ""),
        ("as19971108.txt", "2024-01-01", "as19971108.txt"),
    ] {
        assert_eq!(before(names, bound).unwrap(), expected, "{names}");
    }
    assert!(matches!(before("README 2024-03-01.txt", "yesterday"), Err(Error::Time(_))));
    assert!(matches!(before("day1.txt", "2024-01-01"), Err(Error::Time(_))));
}

#[test]
fn a_stored_name_is_skipped_only_with_the_same_content() {
    let files = calm_days(4, 300);
    let archive = OnDisk::of(&compress(&files[..3], &at_level(1), 400));
    let changed = [(files[1].0.clone(), files[2].1.clone())];
    for (incoming, existing, words) in [
        (&files[1..2], Existing::Refuse, "the same content"),
        (&changed[..], Existing::Refuse, "different content"),
        (&changed[..], Existing::Skip, "different content"),
    ] {
        let error = archive.append(incoming, &when_stored(existing)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    let notes = archive.append(&files, &when_stored(Existing::Skip)).unwrap();
    assert_eq!(notes.iter().filter(|note| **note == Note::AlreadyStored).count(), 3);
    assert!(archive.bytes() == compress(&files, &at_level(1), 400));
}

#[test]
fn where_not_every_byte_is_kept_the_same_rows_are_the_same_content() {
    for (keep, stored, same, other) in [
        (
            Keep::Rows,
            "3 1 5\n1 2 4\n2 2 9 x\n",
            "1 2 4\n2 2 9 x\n3 1 5\n",
            "3 1 5\n1 2 4\n2 2 9 y\n",
        ),
        (Keep::Edges, "3 1\n1 2\n3 1\n", "1 2\n3 1\n", "1 2\n3 2\n"),
    ] {
        let (archive, mut options) =
            (OnDisk::of(&compress(&[], &at_level(1), 10)), when_stored(Existing::Skip));
        options.input.keep = keep;
        let append = |text: &str| archive.append(&[("day".into(), text.into())], &options);
        append(stored).unwrap();
        assert_eq!(
            [stored, same].map(|text| append(text).unwrap()),
            [[Note::AlreadyStored], [Note::AlreadyStored]]
        );
        assert!(matches!(append(other), Err(Error::Name { .. })));
    }
}

#[test]
fn appends_that_race_to_create_an_archive_end_as_if_in_sequence() {
    let (files, folder) = (calm_days(6, 2000), tempfile::tempdir().unwrap());
    let path = folder.path().join("days.cgz");
    let start = |(name, text): &(String, String)| {
        let mut writer = ArchiveWriter::append(&path, &at_level(1)).unwrap();
        writer.add_file(name, None, text.as_bytes()).map(|()| writer).unwrap()
    };
    Vec::from_iter(files.iter().map(start))
        .into_iter()
        .for_each(|writer| drop(writer.finish().unwrap()));
    let in_sequence = OnDisk::of(&compress(&[], &at_level(1), 1));
    files.chunks(1).for_each(|file| drop(in_sequence.append(file, &at_level(1)).unwrap()));
    assert!(fs::read(&path).unwrap() == in_sequence.bytes());
}

#[test]
fn a_repack_of_merged_days_is_their_plain_archive() {
    let (files, mut merged, mut repacked) = (calm_days(6, 2000), Vec::new(), Vec::new());
    let mut merger = Merger::new(&mut merged).unwrap();
    files.chunks(1).for_each(|file| merger.add(&open(&compress(file, &at_level(1), 700))).unwrap());
    merger.finish().unwrap();
    open(&merged).repack_to(&mut repacked, &at_level(1)).unwrap();
    let plain = compress(&files, &at_level(1), 100_000);
    check(&repacked, &plain, Keep::Bytes);
    assert!(repacked.len() < plain.len() + plain.len() / 10 && merged.len() > 2 * plain.len());
}

#[test]
fn what_cannot_be_carried_over_leaves_the_archive_as_it_is() {
    let newer = rewritten(|chunk| [chunk.to_body(), vec![0x90, 0, 0]].concat());
    let mut damaged = compress(&calm_days(3, 300), &at_level(1), 400);
    damaged[60] ^= 1;
    for old in [newer, damaged] {
        let archive = OnDisk::of(&old);
        let last = open(&old).layout.directory.pop().unwrap().contents.names.unwrap()[1].to_path();
        assert!(crate::repack(archive.path(), &at_level(1)).is_err());
        assert!(crate::remove(archive.path(), &Selection::of(last), &at_level(1)).is_err());
        assert!(archive.bytes() == old);
    }
    assert!(matches!(crate::repack(Path::new("absent.cgz"), &at_level(1)), Err(Error::Read(_))));
}

#[test]
fn a_listing_leaves_out_what_depends_on_damage() {
    let files = calm_days(300, 300);
    let archive = compress(&files, &at_level(1), 400);
    for chunk in &open(&archive).layout.chunks {
        let (mut damaged, mut restored) = (archive.clone(), super::Restored::default());
        damaged[chunk.range.start + 30] ^= 1;
        let (listed, damage) = open(&damaged).sound_snapshots().unwrap();
        open(&damaged).salvage(None, &mut restored).unwrap();
        assert_eq!((listed.len(), damage.len()), (restored.complete.len(), 1));
        assert!(listed.iter().all(|snapshot| restored.complete.contains_key(&snapshot.name)));
    }
}
