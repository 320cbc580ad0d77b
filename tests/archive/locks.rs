//! A lock ends with its work, and a reader without one never mixes two archives.

use std::fs::{self, File};
use std::path::Path;

use cgz::{ArchiveReader, ArchiveWriter, CompressOptions, Error, Query, Selection, table};

use crate::data;

fn options() -> CompressOptions {
    let mut options = CompressOptions::default();
    (options.level, options.resources.memory) = (1, 64 << 20);
    options
}

fn append(path: &Path, name: &str, content: &[u8]) {
    let mut writer = ArchiveWriter::append(path, &options()).unwrap();
    writer.add_file(name, None, content).unwrap();
    writer.finish().unwrap();
}

/// Of several chunks, and too large to be read at once.
fn large_archive(folder: &Path) -> std::path::PathBuf {
    let path = folder.join("days.cgz");
    append(&path, "first", b"1 2\n");
    append(&path, "noise", &data::noise(5 << 20));
    append(&path, "last", b"1 3\n");
    path
}

fn is_locked(path: &Path) -> bool {
    File::open(path).unwrap().try_lock().is_err()
}

fn content_of(reader: &ArchiveReader) -> cgz::Result<Vec<u8>> {
    let mut content = Vec::new();
    reader.restore(None, &mut content).map(|()| content)
}

#[test]
fn an_unlocked_reader_outlives_an_append_and_notices_what_moves() {
    let folder = tempfile::tempdir().unwrap();
    let path = large_archive(folder.path());
    // With a second name, the archive is changed in place.
    fs::hard_link(&path, folder.path().join("link")).unwrap();
    let reader = ArchiveReader::open(&path).unwrap();
    let before = content_of(&reader).unwrap();
    assert!(is_locked(&path));
    reader.unlock();
    append(&path, "later", b"1 4\n");
    assert!(content_of(&reader).unwrap() == before && !is_locked(&path));
    cgz::remove(&path, &Selection::of("first"), &options()).unwrap();
    assert!(matches!(content_of(&reader), Err(Error::Changed)));
    assert!(fs::read(folder.path().join("link")).unwrap() == fs::read(&path).unwrap());
}

#[test]
fn batches_that_nobody_asks_for_hold_up_no_append() {
    let folder = tempfile::tempdir().unwrap();
    let path = large_archive(folder.path());
    let reader = ArchiveReader::open(&path).unwrap();
    let info = reader.table_info().unwrap();
    let batches = table::Reader::new(reader, &info, &Query::default()).unwrap();
    append(&path, "later", b"1 4\n");
    assert_eq!(batches.map(|batch| batch.unwrap().rows()).sum::<usize>(), 2);
}

#[cfg(target_os = "linux")]
#[test]
fn a_large_rewrite_keeps_the_permissions_and_links_of_the_archive() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (large_archive(folder.path()), folder.path().join("link"));
    fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    symlink(&path, &link).unwrap();
    cgz::remove(&link, &Selection::of("first"), &options()).unwrap();
    assert_eq!(ArchiveReader::open(&path).unwrap().snapshots().unwrap().len(), 2);
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert!(link.is_symlink() && fs::read_dir(&folder).unwrap().count() == 2);
}
