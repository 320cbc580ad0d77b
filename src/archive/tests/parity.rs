//! Parity and repairs.

use std::{fs, io};

use rand::{Rng, RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::histories::{append, at_level, calm_days, compress};
use super::{archive_of, files, open};
use crate::archive::container::HEADER;
use crate::{
    ArchiveReader, ArchiveWriter, CompressOptions, Error, Merger, Repair, Selection, WhenLost,
};

fn with_parity(share: &str) -> CompressOptions {
    CompressOptions { parity: share.parse().ok(), ..at_level(1) }
}

fn noise(length: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; length];
    Pcg32::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}

fn repaired(damaged: &[u8], when_lost: WhenLost) -> crate::Result<(Vec<u8>, Repair)> {
    let mut sound = Vec::new();
    let repair =
        ArchiveReader::from_reader(damaged)?.repair_to(&mut sound, when_lost, &at_level(1))?;
    Ok((sound, repair))
}

#[test]
fn any_damaged_byte_is_repaired() {
    let archive = compress(&files(), &with_parity("5%"), 45);
    for offset in (0..archive.len()).step_by(3) {
        let mut damaged = archive.clone();
        damaged[offset] ^= 1 << (offset % 8);
        assert!(
            crate::decompress(&damaged[..], io::sink(), &Default::default()).is_err(),
            "byte {offset}"
        );
        assert_ne!(open(&damaged).verify().unwrap(), [], "byte {offset}");
        let (sound, repair) = repaired(&damaged, WhenLost::Refuse).unwrap();
        assert!(sound == archive && repair.was_damaged && !repair.is_end_unsure, "byte {offset}");
    }
    assert_eq!(repaired(&archive, WhenLost::Refuse).unwrap(), (archive, Repair::default()));
}

#[test]
fn a_zeroed_sector_anywhere_costs_nothing() {
    let mut archive = Vec::new();
    crate::compress(&noise(1_100_000, 1)[..], &mut archive, &with_parity("2%")).unwrap();
    assert!(archive.len() < 1_100_000 + 1_100_000 / 40);
    let (folder, parity) =
        (tempfile::tempdir().unwrap(), open(&archive).layout.parity.unwrap().range);
    let path = folder.path().join("noise.cgz");
    let starts =
        [0, 4096, 500_001].into_iter().chain((parity.start - 4096..archive.len()).step_by(1000));
    for start in starts {
        let mut damaged = archive.clone();
        damaged.iter_mut().skip(start).take(4096).for_each(|byte| *byte = 0);
        fs::write(&path, damaged).unwrap();
        crate::repair(&path, WhenLost::Refuse, &at_level(1)).unwrap();
        assert!(fs::read(&path).unwrap() == archive, "at {start}");
    }
}

#[test]
fn appends_keep_the_parity_up_across_stripes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("noise.cgz");
    let mut small_chunks = at_level(1);
    small_chunks.resources.memory = 128 << 20;
    for (number, length) in [17 << 20, 10_000, 10_000].into_iter().enumerate() {
        let options = CompressOptions {
            parity: "1%".parse().ok().filter(|_| number == 0),
            ..small_chunks.clone()
        };
        let mut writer = ArchiveWriter::append(&path, &options).unwrap();
        writer.add_file(number.to_string(), None, &noise(length, number as u64)[..]).unwrap();
        writer.finish().unwrap();
    }
    let archive = fs::read(&path).unwrap();
    let mut damaged = archive.clone();
    for start in [5000, 16 << 20, open(&archive).layout.content_end() - 4096] {
        damaged[start..start + 4096].fill(0);
    }
    damaged[1 << 20..(1 << 20) + 100_000].fill(0);
    assert!(repaired(&damaged, WhenLost::Refuse).unwrap().0 == archive);
}

#[test]
fn every_change_keeps_the_parity_unless_another_is_given() {
    let (days, folder) = (calm_days(6, 500), tempfile::tempdir().unwrap());
    let path = folder.path().join("days.cgz");
    let percent = || ArchiveReader::open(&path).unwrap().info().unwrap().parity.percent();
    append(&path, &days[..2], &at_level(1), 600);
    append(&path, &days[2..4], &with_parity("2.5"), 600);
    append(&path, &days[4..], &at_level(1), 600);
    assert!(fs::read(&path).unwrap() == compress(&days, &with_parity("2.5%"), 600));
    crate::remove(&path, &Selection::of(&days[0].0), &at_level(1)).unwrap();
    crate::repack(&path, &at_level(1)).unwrap();
    let mut merged = Vec::new();
    let mut merger = Merger::new(&mut merged).unwrap();
    merger.add(&ArchiveReader::open(&path).unwrap()).and_then(|()| merger.finish()).unwrap();
    assert_eq!((percent(), merged), (2.5, fs::read(&path).unwrap()));
    append(&path, &[], &with_parity("0"), 600);
    assert_eq!(percent(), 0.0);
}

#[test]
fn an_append_does_not_put_new_parity_over_damage() {
    let (days, folder) = (calm_days(70, 300), tempfile::tempdir().unwrap());
    let (path, mut damaged) =
        (folder.path().join("days.cgz"), compress(&days, &with_parity("2%"), 400));
    damaged[60] ^= 1;
    fs::write(&path, &damaged).unwrap();
    let mut writer = ArchiveWriter::append(&path, &at_level(1)).unwrap();
    let added =
        writer.add_file("zzzzzzzzzzzzzzzz", None, &b"1 2\n"[..]).and_then(|()| writer.finish());
    assert!(matches!(added, Err(Error::Damaged(_))) && fs::read(&path).unwrap() == damaged);
}

#[test]
fn a_lost_directory_is_rebuilt_without_parity() {
    let archive = archive_of(&files());
    let directory = open(&archive).layout.directory_range;
    let zeroed = [&archive[..directory.start], &vec![0; directory.len()]].concat();
    for damaged in [&archive[..directory.start], &archive[..directory.end - 9], &zeroed] {
        let (sound, repair) = repaired(damaged, WhenLost::Refuse).unwrap();
        assert!(sound == archive && repair.is_end_unsure);
    }
}

#[test]
fn lost_snapshots_are_dropped_only_on_request() {
    let archive = archive_of(&files());
    let chunks = open(&archive).layout.chunks;
    let zeroed_from = |start: usize| [&archive[..start], &vec![0; archive.len() - start]].concat();
    let mut flipped = archive.clone();
    flipped[chunks[3].range.start + 30] ^= 1;
    for (damaged, left) in [
        (flipped, 5),
        (archive[..chunks[5].range.end - 5].to_vec(), 5),
        (zeroed_from(chunks[5].range.start), 5),
        (archive[..chunks[3].range.end].to_vec(), 4),
        ([&archive[..], &archive].concat(), 6),
    ] {
        assert!(matches!(repaired(&damaged, WhenLost::Refuse), Err(Error::Damaged(_))));
        let (sound, repair) = repaired(&damaged, WhenLost::Drop).unwrap();
        assert_eq!(
            (open(&sound).snapshots().unwrap().len(), open(&sound).verify().unwrap()),
            (left, vec![])
        );
        assert_ne!(repair.lost, []);
    }
}

#[test]
fn the_last_chunk_is_not_dropped_unasked_when_the_directory_is_lost_with_it() {
    for share in ["0", "1%"] {
        let archive = compress(&files(), &with_parity(share), 45);
        let last = open(&archive).layout.chunks.pop().unwrap().range;
        let (before, after) = (&archive[..last.start], &archive[last.end..archive.len() - 1]);
        let zeroed = [before, &vec![0; last.len()], after].concat();
        let cut_out = [before, after].concat();
        for damaged in [zeroed, cut_out] {
            let refusal = repaired(&damaged, WhenLost::Refuse);
            assert!(matches!(refusal, Err(Error::Damaged(_))), "with {share}");
            let (sound, repair) = repaired(&damaged, WhenLost::Drop).unwrap();
            assert_eq!(open(&sound).snapshots().unwrap().len(), files().len() - 1);
            assert_ne!(repair.lost, []);
        }
    }
}

#[test]
fn the_parity_of_an_archive_stored_in_a_lost_chunk_does_not_tell_the_end() {
    let inner = compress(&files()[..1], &with_parity("1%"), 45);
    let inner_parity = &inner[open(&inner).layout.parity.unwrap().range];
    let outer = archive_of(&files()[..2]);
    let damaged = [&outer[..open(&outer).layout.content_end()], &[0; 500], inner_parity].concat();
    assert!(matches!(repaired(&damaged, WhenLost::Refuse), Err(Error::Damaged(_))));
}

#[test]
fn a_chunk_of_an_archive_stored_in_a_lost_chunk_does_not_replace_it_unasked() {
    let (inner, outer) = (archive_of(&files()[..2]), archive_of(&files()[2..4]));
    let (inner_chunks, outer_chunks) = (open(&inner).layout.chunks, open(&outer).layout.chunks);
    for (stored, lost) in inner_chunks.into_iter().zip(outer_chunks) {
        let damaged = [&outer[..lost.range.start], &[0; 40], &inner[stored.range]].concat();
        assert!(matches!(repaired(&damaged, WhenLost::Refuse), Err(Error::Damaged(_))));
        assert_ne!(repaired(&damaged, WhenLost::Drop).unwrap().1.lost, []);
    }
}

#[test]
fn a_repair_that_is_sure_of_the_end_has_every_snapshot() {
    let (mut random, mut sure_repairs) = (Pcg32::seed_from_u64(1), 0);
    for share in ["0", "1%", "30%"] {
        let archive = compress(&files(), &with_parity(share), 45);
        for trial in 0..400 {
            let mut damaged = archive[..archive.len() - random.random_range(0..40)].to_vec();
            let start = random.random_range(HEADER.len()..damaged.len());
            let hit = start..damaged.len().min(start + random.random_range(0..300));
            match trial % 3 {
                0 => drop(damaged.drain(hit)),
                _ => damaged[hit].fill(0),
            }
            if let Ok((sound, repair)) = repaired(&damaged, WhenLost::Refuse)
                && !repair.is_end_unsure
            {
                let count = open(&sound).snapshots().unwrap().len();
                assert_eq!(count, files().len(), "trial {trial} with {share}");
                sure_repairs += 1;
            }
        }
    }
    assert!(sure_repairs > 100, "{sure_repairs}");
}

#[test]
fn an_archive_that_is_cut_short_while_it_is_open_gives_an_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    crate::compress(&noise(1_100_000, 1)[..], file.as_file(), &at_level(1)).unwrap();
    let reader = ArchiveReader::open(file.path()).unwrap();
    file.as_file().set_len(1000).unwrap();
    for error in [reader.verify().unwrap_err(), reader.restore(None, &mut io::sink()).unwrap_err()]
    {
        assert!(error.to_string().contains("cut short"), "{error}");
    }
}
