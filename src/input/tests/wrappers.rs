//! Compressed and packed input.

use std::io::{Cursor, Read, Write};

use super::*;

const ALL: Unwrapping = Unwrapping { takes_all: true, ..UNWRAPPING };

fn gzip(text: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(text: impl Read) -> Vec<u8> {
    let mut packed = Vec::new();
    bzip2::read::BzEncoder::new(text, bzip2::Compression::best()).read_to_end(&mut packed).unwrap();
    packed
}

/// With the largest window, as `zstd --long=31` writes to a pipe.
fn long_zstd(text: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_contentsize(false).and_then(|()| encoder.write_all(text)).unwrap();
    let mut frame = encoder.finish().unwrap();
    frame[5] = (31 - 10) << 3;
    frame
}

/// States a dictionary of 256 MiB.
fn large_xz(text: &[u8]) -> Vec<u8> {
    let mut stream = liblzma::encode_all(text, 0).unwrap();
    stream[16] = 2 * (28 - 12);
    let mut checksum = flate2::Crc::new();
    checksum.update(&stream[12..20]);
    stream[20..24].copy_from_slice(&checksum.sum().to_le_bytes());
    stream
}

fn unwrapped(file: &[u8], unwrapping: Unwrapping) -> Result<Vec<u8>, String> {
    let mut text = Vec::new();
    let read =
        Unwrapped::of(file, unwrapping).and_then(|mut content| content.read_to_end(&mut text));
    read.map(|_| text).map_err(|error| error.to_string())
}

#[test]
fn wrappers_are_removed_and_lookalikes_are_not() {
    let text = lines(30_000, |row| format!("{} {} {row}", scatter(row, 99_999), row % 7));
    let (early, late) = text.as_bytes().split_at(10);
    let files = [
        (Wrapper::Gzip, [gzip(early), gzip(late)].concat()),
        (Wrapper::Zstd, [early, late].map(|text| zstd::encode_all(text, 1).unwrap()).concat()),
        (Wrapper::Xz, [early, late].map(|text| liblzma::encode_all(text, 0).unwrap()).concat()),
    ];
    for (wrapper, file) in files {
        let outcome = try_read(&[&file], &InputOptions::default(), ROOMY).unwrap();
        assert!(outcome.restored[0] == text.as_bytes());
        assert_eq!(outcome.notes[0][0], Note::Unwrapped(wrapper));
        read([&file[..6], b"nothing that decodes"].concat());
        let truncated = try_read(&[&file[..file.len() - 9]], &InputOptions::default(), ROOMY);
        assert!(matches!(truncated, Err(InputError::Io(_))));
    }
}

#[test]
fn every_valid_stream_is_unwrapped_with_its_padding() {
    let text = &b"1 2 3\n"[..];
    let skippable = |length: u32| {
        [&[0x5e, 0x2a, 0x4d, 0x18], &length.to_le_bytes()[..], &vec![7; length as usize]].concat()
    };
    for stream in [gzip(text), long_zstd(text), large_xz(text), bzip2(text)] {
        for zeros in [0, 3, 512, 100_000] {
            let padded = [stream.clone(), vec![0; zeros]].concat();
            assert_eq!(unwrapped(&padded.repeat(2), ALL), Ok(text.repeat(2)));
        }
        let with_junk = [&stream[..], b"junk"].concat();
        assert_eq!(unwrapped(&with_junk, ALL), Ok(with_junk));
    }
    for length in [0, 9, 100_000] {
        let file = [skippable(length), long_zstd(text), skippable(5)].concat();
        assert_eq!(unwrapped(&file, UNWRAPPING), Ok(text.to_vec()));
    }
    assert_eq!(unwrapped(&skippable(9), UNWRAPPING), Ok(skippable(9)));
}

#[test]
fn a_window_is_refused_once_it_outgrows_the_memory() {
    let text = vec![b'a'; 3 << 20];
    let within = |mebibytes: u64| Unwrapping { window_bytes: mebibytes << 20, ..UNWRAPPING };
    for stream in [long_zstd(&text), large_xz(&text)] {
        assert!(unwrapped(&stream, within(4)) == Ok(text.clone()));
        assert!(unwrapped(&stream, within(2)).unwrap_err().contains("--memory"));
    }
    for stream in [zstd::encode_all(&text[..], 1), liblzma::encode_all(&text[..], 0)] {
        assert!(unwrapped(&stream.unwrap(), within(2)) == Ok(text.clone()));
    }
}

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        // The builder would refuse a name that leads upwards.
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(content.len() as u64);
        header.set_entry_type(if name.ends_with("link") {
            tar::EntryType::Symlink
        } else {
            tar::EntryType::Regular
        });
        header.set_cksum();
        builder.append(&header, *content).unwrap();
    }
    builder.into_inner().unwrap()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// The names of the snapshots, and then all their text.
fn stored(file: &[u8]) -> crate::Result<Vec<String>> {
    let (mut options, mut archive) = (crate::CompressOptions::default(), Vec::new());
    options.input.unwrap = true;
    crate::compress(file, &mut archive, &options)?;
    let reader = crate::ArchiveReader::from_reader(&archive[..])?;
    let snapshots = if reader.holds_snapshots()? { reader.snapshots()? } else { Vec::new() };
    let mut text = Vec::new();
    reader.restore(None, &mut text)?;
    let names = snapshots.iter().map(|snapshot| snapshot.name.display().to_string());
    Ok(names.chain([String::from_utf8(text).unwrap()]).collect())
}

#[test]
fn packed_files_stay_as_they_are_unless_they_are_to_be_unwrapped() {
    let day = gzip(b"3 4\n");
    let members: [(&str, &[u8]); 2] = [("days/d10.txt.gz", &day), ("days/d9.txt", b"1 2\n")];
    for (format, file) in [
        (OtherFormat::Tar, tar(&members)),
        (OtherFormat::Zip, zip(&members)),
        (OtherFormat::Bzip2, bzip2(&tar(&members)[..])),
    ] {
        assert_eq!(read(&file).warnings(), [Note::OtherFormat(format), Note::NoEdges]);
        assert_eq!(stored(&file).unwrap(), ["d9.txt", "d10.txt", "1 2\n3 4\n"]);
    }
    assert_eq!(stored(&zip(&members[1..])).unwrap(), ["1 2\n"]);
    assert!(stored(&tar(&members)[..1538]).is_err() && stored(&zip(&members)[..90]).is_err());
    assert_eq!(read(b"PAR1\x15\x04").warnings()[0], Note::OtherFormat(OtherFormat::Parquet));
}

#[test]
fn no_member_leads_out_of_the_folder() {
    for pack in [tar, zip] {
        let with = |name| stored(&pack(&[("a.txt", b"1 2\n"), (name, b"")]));
        assert_eq!(with("/etc/b.txt").unwrap(), ["a.txt", "etc/b.txt", "1 2\n"]);
        for name in ["../b.txt", "x/../../b.txt"] {
            assert!(matches!(with(name), Err(crate::Error::Name { .. })), "{name}");
        }
    }
    assert_eq!(stored(&tar(&[("a.txt", b"1 2\n"), ("link", b"")])).unwrap(), ["1 2\n"]);
}

#[test]
fn expansion_is_bounded() {
    let bomb = bzip2(std::io::repeat(0).take(1 << 20)).repeat(100);
    for file in [zip(&[("a.bz2", &bomb), ("b", b"")]), bomb] {
        assert!(stored(&file).unwrap_err().to_string().contains("500 times"));
    }
}
