use std::path::Path;
use std::{fs, thread};

use cgz::{ArchiveReader, ArchiveWriter, CompressOptions, Error, Keep};

use crate::{at_level, compress, compress_files, days, decompress, open, with_small_chunks};

fn append(
    path: &Path,
    (name, text): &(String, String),
    options: &CompressOptions,
) -> cgz::Result<()> {
    let mut writer = ArchiveWriter::append(path, options)?;
    writer.add_file(name, None, text.as_bytes())?;
    writer.finish().map(drop)
}

#[test]
fn single_appends_end_where_one_compress_does() {
    let mut edges_only = at_level(5);
    edges_only.input.keep = Keep::Edges;
    for (options, rows) in [(at_level(5), 300), (edges_only, 300), (with_small_chunks(1), 25_000)] {
        let (folder, files) = (tempfile::tempdir().unwrap(), days(7, rows));
        let path = folder.path().join("days.cgz");
        files.iter().for_each(|file| append(&path, file, &options).unwrap());
        let (appended, at_once) = (fs::read(&path).unwrap(), compress_files(&files, &options));
        assert!(decompress(&appended).unwrap() == decompress(&at_once).unwrap());
        assert_eq!(open(&appended).info().unwrap().chunks > 1, rows > 300);
        assert!(appended.len() * 100 <= at_once.len() * 101);

        for file in &files {
            assert!(matches!(append(&path, file, &options), Err(Error::Name { .. })));
        }
        assert!(fs::read(&path).unwrap() == appended);
    }
}

#[test]
fn other_options_leave_earlier_snapshots_as_they_were() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("days.cgz");
    let mut edges_only = at_level(9);
    edges_only.input.keep = Keep::Edges;
    let file = |name: &str, text: &str| (name.to_owned(), text.to_owned());
    append(&path, &file("a", "# kept\n2 1\n1 2\n1 2"), &at_level(1)).unwrap();
    append(&path, &file("b", "# dropped\n3 4\n3 4\n"), &edges_only).unwrap();
    append(&path, &file("c", "from,to,day,weight\r\nx,y,5,0.5\r\n"), &at_level(5)).unwrap();
    let expected = "# kept\n2 1\n1 2\n1 23 4\nfrom,to,day,weight\r\nx,y,5,0.5\r\n";
    assert_eq!(decompress(&fs::read(&path).unwrap()).unwrap(), expected.as_bytes());
}

#[test]
fn only_a_sound_archive_of_snapshots_is_appended_to() {
    let (folder, files) = (tempfile::tempdir().unwrap(), days(2, 30));
    let path = folder.path().join("days.cgz");
    let sound = compress_files(&files[..1], &at_level(5));
    let mut flipped = sound.clone();
    flipped[30] ^= 1;
    let trailing = [&sound, &b"more"[..]].concat();
    for before in [b"1 2\n".to_vec(), compress("1 2\n", &at_level(5)), flipped, trailing] {
        fs::write(&path, &before).unwrap();
        assert!(append(&path, &files[1], &at_level(5)).is_err());
        assert_eq!(fs::read(&path).unwrap(), before);
    }
}

#[test]
fn writers_that_both_found_no_archive_end_up_in_one() {
    let (folder, files) = (tempfile::tempdir().unwrap(), days(2, 30));
    let path = folder.path().join("days.cgz");
    let writers = [0, 1, 0].map(|day| {
        let mut writer = ArchiveWriter::append(&path, &at_level(5)).unwrap();
        writer.add_file(&files[day].0, None, files[day].1.as_bytes()).unwrap();
        writer
    });
    assert_eq!(writers.map(|writer| writer.finish().is_ok()), [true, true, false]);
    let text = decompress(&fs::read(&path).unwrap()).unwrap();
    assert_eq!(text, [&*files[0].1, &files[1].1].concat().as_bytes());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn readers_see_only_whole_appends() {
    let (folder, files) = (tempfile::tempdir().unwrap(), days(13, 200));
    let path = &folder.path().join("days.cgz");
    append(path, &files[0], &at_level(1)).unwrap();
    thread::scope(|scope| {
        for files in files[1..].chunks(4) {
            scope.spawn(move || {
                for file in files {
                    append(path, file, &at_level(1)).unwrap();
                    let reader = ArchiveReader::open(path).unwrap();
                    assert!(reader.verify().unwrap().is_empty() && !reader.has_unfinished_append());
                }
            });
        }
    });
    assert_eq!(ArchiveReader::open(path).unwrap().snapshots().unwrap().len(), 13);
}
