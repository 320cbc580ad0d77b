use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use cgz::{ArchiveWriter, Coding, Error, Keep, Merger};

use crate::{at_level, compress, compress_files, data, days, decompress, open, with_small_chunks};

#[test]
fn threads_never_change_the_bytes() {
    let text = data::events(200_000, 2);
    let mut packed = with_small_chunks(2);
    packed.coding = Coding::Packed;
    packed.input.keep = Keep::Edges;
    let cases =
        [(with_small_chunks(1), 200_000), (with_small_chunks(5), 100_000), (packed, 100_000)];
    for (mut options, rows) in cases.into_iter().chain([(at_level(9), 5_000)]) {
        let text: String = text.split_inclusive('\n').take(rows).collect();
        let archive = compress(&text, &options);
        assert!(rows < 50_000 || open(&archive).info().unwrap().chunks > 1);
        for threads in [1, 2, 8] {
            options.resources.threads = NonZeroUsize::new(threads);
            assert!(compress(&text, &options) == archive, "{threads} threads, {rows} rows");
        }
        let mut back = Vec::new();
        cgz::decompress(&archive[..], &mut back, &options.resources).unwrap();
        assert!(options.input.keep == Keep::Edges || back == text.as_bytes());
    }
}

#[test]
fn what_is_no_edge_list_costs_at_most_100_bytes_more_than_under_zstd() {
    for input in [Vec::new(), data::noise(1), data::noise(300_000), vec![0; 300_000]] {
        let archive = compress(&input, &at_level(5));
        assert!(archive.len() <= zstd::bulk::compress(&input, 3).unwrap().len() + 100);
        assert!(decompress(&archive).unwrap() == input);
    }
}

#[test]
fn a_large_archive_is_read_from_a_stream() {
    let input = data::noise(5 << 20);
    let (archive, mut back) = (compress(&input, &with_small_chunks(1)), Vec::new());
    open(&archive).restore(None, &mut back).unwrap();
    assert!(back == input);
    assert!(matches!(cgz::ArchiveReader::from_reader(io::repeat(7)), Err(Error::NotAnArchive)));
}

#[test]
fn the_list_has_names_times_and_counts() {
    let modified = UNIX_EPOCH + Duration::new(1_700_000_000, 5);
    let mut wrapped = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    wrapped.write_all(b"1 2\n1 2\n2 3\n").unwrap();
    let mut archive = Vec::new();
    let mut writer = ArchiveWriter::new(&mut archive, &at_level(5)).unwrap();
    writer.add_file("2024/a.txt.gz", Some(modified), &wrapped.finish().unwrap()[..]).unwrap();
    for refused in ["2024/a.txt", "2024", "../a", "/a", ""] {
        assert!(matches!(writer.add_file(refused, None, io::empty()), Err(Error::Name { .. })));
    }
    writer.add_file("not.gz", None, io::empty()).unwrap();
    writer.add_folder("spare").unwrap();
    writer.finish().unwrap();

    let snapshots = open(&archive).snapshots().unwrap();
    let listed: Vec<_> = (snapshots.iter())
        .map(|it| {
            (it.name.to_str().unwrap(), &*it.time, it.modified, it.rows, it.bytes, it.is_folder)
        })
        .collect();
    let expected = [
        ("2024/a.txt", "2024/a", Some(modified), 3, 12, false),
        ("not.gz", "not", None, 0, 0, false),
        ("spare", "spare", None, 0, 0, true),
    ];
    assert_eq!(listed, expected);
}

#[test]
fn one_snapshot_is_found_by_name_or_by_time() {
    let files = [
        ("a.txt", "1 2\n"),
        ("a.csv", "3,4\n"),
        ("b.txt", "5 6\n"),
        ("b", "7 8\n"),
        ("c.d", "9 0\n"),
    ];
    let reader = open(&compress_files(&files.map(|(a, b)| (a.into(), b.into())), &at_level(5)));
    let restore = |name: &str| {
        let mut text = Vec::new();
        reader
            .restore(Some(Path::new(name)), &mut text)
            .ok()
            .map(|()| String::from_utf8(text).unwrap())
    };
    assert_eq!(["a.csv", "b", "c"].map(|name| restore(name).unwrap()), ["3,4\n", "7 8\n", "9 0\n"]);
    assert_eq!([restore("a"), restore("z")], [None, None]);
}

#[test]
fn merged_archives_hold_all_snapshots_once() {
    let files = days(5, 40);
    let [early, late] =
        [&files[..2], &files[2..]].map(|files| open(&compress_files(files, &at_level(5))));
    let mut merged = Vec::new();
    let mut merger = Merger::new(&mut merged).unwrap();
    [&early, &late].into_iter().for_each(|archive| merger.add(archive).unwrap());
    merger.finish().unwrap();
    let text: String = files.iter().map(|file| &*file.1).collect();
    assert_eq!(decompress(&merged).unwrap(), text.as_bytes());

    let second_after_early = |second| {
        let mut merger = Merger::new(io::sink()).unwrap();
        merger.add(&early).and_then(|()| merger.add(second)).unwrap_err()
    };
    let (merged, unnamed) = (open(&merged), open(&compress("1 2\n", &at_level(5))));
    assert!(matches!(second_after_early(&merged), Error::Name { .. }));
    assert!(matches!(second_after_early(&unnamed), Error::MixedArchives));
}

#[test]
fn a_writer_that_has_lost_input_cannot_finish() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::ConnectionReset.into())
        }
    }
    for good_rows in [0, 20_000] {
        let mut writer = ArchiveWriter::new(io::sink(), &at_level(1)).unwrap();
        let text = data::events(good_rows, 0);
        let added = writer.add_file("a", None, text.as_bytes().chain(Broken));
        assert!(matches!(added, Err(Error::Input { snapshot: Some(_), .. })));
        assert!(matches!(writer.finish(), Err(Error::Abandoned)));
    }
}
