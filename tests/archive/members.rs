//! Tar and zip files are read as their own tools read them.

use std::io::{Cursor, Write};
use std::time::{Duration, SystemTime};

use cgz::{ArchiveReader, CompressOptions};
use zip::write::FullFileOptions;

fn unpacked(bundle: &[u8]) -> cgz::Result<ArchiveReader> {
    let (mut options, mut archive) = (CompressOptions::default(), Vec::new());
    options.input.unwrap = true;
    cgz::compress(bundle, &mut archive, &options)?;
    ArchiveReader::from_reader(&archive[..])
}

fn tar_of(pax: &[(&str, &[u8])], members: &[(&str, &str)]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    builder.append_pax_extensions(pax.iter().copied()).unwrap();
    for (name, text) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        builder.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    builder.into_inner().unwrap()
}

#[test]
fn a_tar_file_may_have_a_label_a_member_twice_and_bytes_after_its_end() {
    let mut label = [0; 512];
    label[..6].copy_from_slice(b"backup");
    label[156] = b'V';
    let members = tar_of(&[], &[("a", "1 2\n"), ("b", "2 3\n"), ("a", "1 4\n")]);
    let mut content = Vec::new();
    unpacked(&[&label, &members[..], b"a signature"].concat())
        .unwrap()
        .restore(None, &mut content)
        .unwrap();
    assert_eq!(content, b"1 4\n2 3\n");
}

#[test]
fn a_sparse_member_of_pax_is_refused() {
    let sparse = tar_of(&[("GNU.sparse.major", b"1")], &[("GNUSparseFile.1/a", "1\n0\n4\n")]);
    assert!(unpacked(&sparse).unwrap_err().to_string().contains("sparse"));
}

#[test]
fn a_zip_file_has_folders_and_true_times() {
    const SECONDS: u32 = 1_700_000_001;
    let (mut writer, mut options) =
        (zip::ZipWriter::new(Cursor::new(Vec::new())), FullFileOptions::default());
    options.add_extra_field(0x5455, [&[1][..], &SECONDS.to_le_bytes()].concat(), false).unwrap();
    for name in [r"a\1.txt", "b/2.txt", "__MACOSX/b/._2.txt"] {
        writer.start_file(name, options.clone()).unwrap();
        writer.write_all(b"1 2\n").unwrap();
    }
    let snapshots = unpacked(&writer.finish().unwrap().into_inner()).unwrap().snapshots().unwrap();
    let modified = Some(SystemTime::UNIX_EPOCH + Duration::from_secs(SECONDS.into()));
    let found = Vec::from_iter(snapshots.into_iter().map(|it| (it.name, it.modified)));
    assert_eq!(found, [("a/1.txt".into(), modified), ("b/2.txt".into(), modified)]);
}
