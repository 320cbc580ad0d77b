//! From archives of every kind to their indexes, and back to the parts that a query needs.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use cgz::{
    ArchiveReader, ArchiveWriter, CompressOptions, Error, IndexError, IndexOptions, Query,
    Resources, Window,
};

use crate::indexes::{archive_of, index_of, rows_of_archive, rows_of_graph};
use crate::{data, open, shapes};

fn in_little_memory() -> CompressOptions {
    let mut options = CompressOptions::default();
    options.resources.memory = 64 << 20;
    options
}

#[track_caller]
fn assert_same_rows(archive: &ArchiveReader, index: &[u8]) {
    let (graph, _folder) = open(index);
    graph.verify().unwrap();
    assert!(
        rows_of_graph(&graph, Window::ALL).unwrap()
            == rows_of_archive(archive, &Query::default()).unwrap()
    );
    assert_eq!(graph.info().bytes.iter().map(|part| part.1).sum::<u64>(), index.len() as u64);
}

/// They are of every release and codec: packed, with differences, typed, and with no edges at all.
#[test]
fn every_frozen_archive_has_its_rows_in_its_index() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/archives");
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        println!("{:?}", entry.file_name());
        let archive = ArchiveReader::open(entry.path()).unwrap();
        assert_same_rows(&archive, &index_of(&archive, &IndexOptions::default()));
    }
}

/// Labels, rows and lists all spill, and the search goes by partitions.
#[test]
fn in_little_memory_any_number_of_threads_writes_the_same_graph() {
    let edges = [shapes::SHAPES[5].1(400_000), shapes::SHAPES[1].1(200_000)].concat();
    let archive = archive_of(&shapes::text_of(edges), in_little_memory());
    let (mut resources, progress) = (in_little_memory().resources, Arc::new(AtomicU64::new(0)));
    (resources.threads, resources.progress) = (NonZeroUsize::new(1), Some(progress.clone()));
    let archive = archive.with_resources(resources.clone());
    let index = index_of(&archive, &IndexOptions::default());
    assert_eq!(progress.load(Ordering::Relaxed), archive.size());
    assert_same_rows(&archive, &index);
    resources.threads = NonZeroUsize::new(5);
    assert!(index_of(&archive.with_resources(resources), &IndexOptions::default()) == index);
}

fn append(path: &Path, name: &str, text: &str) {
    let mut writer = ArchiveWriter::append(path, &CompressOptions::default()).unwrap();
    writer.add_file(name, None, text.as_bytes()).unwrap();
    writer.finish().unwrap();
}

/// Small days are encoded again by later appends, and large ones are not.
#[test]
fn after_an_append_the_earlier_index_is_reused_for_the_same_bytes() {
    for rows in [30, 20_000] {
        let (folder, options) = (tempfile::tempdir().unwrap(), IndexOptions::default());
        let (path, mut earlier) = (folder.path().join("days.cgz"), None);
        // The third comes before the others, and brings a node that does too.
        for (count, day) in (0..).zip([5, 6, 1, 7, 8]) {
            let text = data::snapshot(rows - 1, day) + if day == 1 { "-1\t7\n" } else { "0\t0\n" };
            append(&path, &format!("2024-03-0{day}.txt"), &text);
            let (archive, mut index) = (ArchiveReader::open(&path).unwrap(), Vec::new());
            let graph = earlier.as_ref().map(|(graph, _)| graph);
            assert!(!graph.is_some_and(|graph| archive.is_indexed_by(graph, &options).unwrap()));
            let work = archive.write_index(&mut index, &options, graph).unwrap();
            assert_eq!(work.reused_rows, count * rows as u64);
            assert!(rows < 1000 || work.decoded_rows == rows as u64, "{work:?}");
            assert!(index == index_of(&archive, &options));
            assert_same_rows(&archive, &index);
            assert!(archive.is_indexed_by(&earlier.insert(open(&index)).0, &options).unwrap());
        }
    }
}

#[test]
fn an_index_of_other_rows_or_a_damaged_one_is_not_reused() {
    let (folder, options) = (tempfile::tempdir().unwrap(), IndexOptions::default());
    let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
    append(&first, "1.txt", &data::snapshot(9000, 1));
    let sound = index_of(&ArchiveReader::open(&first).unwrap(), &options);
    append(&first, "2.txt", &data::snapshot(9000, 2));
    append(&second, "1.txt", &data::snapshot(9000, 3));
    let mut damaged = sound.clone();
    damaged[sound.len() / 3] ^= 1;
    let (mut loader, mut of_a_file) =
        (cgz::Loader::new(&Default::default(), None).unwrap(), Vec::new());
    loader.add(None, &b"x y 1\n"[..]).unwrap();
    loader
        .finish()
        .unwrap()
        .0
        .write_index(&mut of_a_file, &options, &Resources::default())
        .unwrap();
    for (path, earlier) in [(&second, sound), (&first, damaged), (&first, of_a_file)] {
        let (archive, mut index) = (ArchiveReader::open(path).unwrap(), Vec::new());
        let work = archive.write_index(&mut index, &options, Some(&open(&earlier).0)).unwrap();
        assert!(work.reused_rows == 0 && index == index_of(&archive, &options));
    }
}

#[test]
fn merged_archives_have_one_graph() {
    let parts = ["b\ta\t2\nc\ta\t3\n", "a\tb\t1\nb\ta\t2\n"]
        .map(|text| archive_of(text, Default::default()));
    let mut merged = Vec::new();
    let mut merger = cgz::Merger::new(&mut merged).unwrap();
    parts.iter().for_each(|part| merger.add(part).unwrap());
    merger.finish().unwrap();
    let archive = ArchiveReader::from_reader(&merged[..]).unwrap();
    let index = index_of(&archive, &IndexOptions::default());
    assert_same_rows(&archive, &index);
    assert_eq!((open(&index).0.num_edges(), open(&index).0.info().rows), (3, 4));
}

/// Counts the bytes that are read.
struct Counted(Cursor<Vec<u8>>, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .inspect(|&length| _ = self.1.fetch_add(length as u64, Ordering::Relaxed))
    }
}

impl Seek for Counted {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

fn queries_about(nodes: [&str; 2]) -> [Query; 6] {
    let mut queries: [Query; 6] = Default::default();
    let [first, second] = nodes.map(|node| vec![node.to_owned()]);
    queries[0].sources = first.clone();
    queries[1].targets = second.clone();
    (queries[2].sources, queries[2].targets) = (first.clone(), second.clone());
    queries[3].nodes = [first.clone(), second.clone(), vec!["nobody".into()]].concat();
    (queries[4].nodes, queries[4].from) = (first.clone(), Some("2".into()));
    (queries[5].targets, queries[5].nodes) = (second, first);
    queries
}

#[test]
fn an_index_lets_a_query_skip_chunks_and_changes_no_row() {
    // Both nodes are in every chunk, but their pair is in one.
    let others = (0..400_000u64)
        .map(|row| format!("{} {} {}\n", row * row % 5003, 6000 + row % 4001, row / 100));
    let text: String = others
        .chain(["4 6001 5000\n".into()])
        .collect::<String>()
        .replace("\n4 6001 ", "\n9 6001 ")
        + "4 6001 5001\n";
    let (mut bytes, mut options) = (Vec::new(), in_little_memory());
    options.level = 1;
    cgz::compress(text.as_bytes(), &mut bytes, &options).unwrap();
    let plain = ArchiveReader::from_reader(&bytes[..]).unwrap();
    let index = index_of(&plain, &IndexOptions::default());
    for (number, query) in queries_about(["4", "6001"]).iter().enumerate() {
        let read = Arc::new(AtomicU64::new(0));
        let mut indexed =
            ArchiveReader::from_seekable(Counted(Cursor::new(bytes.clone()), read.clone()))
                .unwrap();
        let (graph, _folder) = open(&index);
        indexed.use_index(Some(graph)).unwrap();
        let rows = rows_of_archive(&indexed, query).unwrap();
        assert!(!rows.is_empty() && rows == rows_of_archive(&plain, query).unwrap());
        assert!(number != 2 || read.load(Ordering::Relaxed) < bytes.len() as u64 / 3);
    }
}

#[test]
fn an_index_lets_a_query_skip_days_and_is_refused_once_stale() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("days.cgz");
    for day in 1..6 {
        append(
            &path,
            &format!("{day}.txt"),
            &(data::snapshot(4000, day) + if day == 3 { "rare\t7\n" } else { "" }),
        );
    }
    let (plain, mut indexed) =
        (ArchiveReader::open(&path).unwrap(), ArchiveReader::open(&path).unwrap());
    assert!(plain.info().unwrap().differences >= 4);
    let index = index_of(&plain, &IndexOptions::default());
    let ((graph, _first), (stale, _second)) = (open(&index), open(&index));
    let (mut resources, progress) = (Resources::default(), Arc::new(AtomicU64::new(0)));
    resources.progress = Some(progress.clone());
    indexed.use_index(Some(graph)).unwrap();
    let indexed = indexed.with_resources(resources);
    let queries = queries_about(["rare", "7"]);
    assert_eq!(rows_of_archive(&indexed, &queries[0]).unwrap().len(), 1);
    assert!(progress.load(Ordering::Relaxed) < plain.size() / 5);
    for query in &queries {
        assert_eq!(
            rows_of_archive(&indexed, query).unwrap(),
            rows_of_archive(&plain, query).unwrap()
        );
    }
    drop((plain, indexed));
    append(&path, "6.txt", "rare\t8\n");
    let refused = ArchiveReader::open(&path).unwrap().use_index(Some(stale));
    assert!(matches!(refused, Err(Error::Index(IndexError::Stale))));
}

#[test]
fn a_cancelled_build_says_so() {
    let mut resources = Resources::default();
    resources.cancel = Some(Arc::new(true.into()));
    let archive = archive_of("a\tb\n", Default::default()).with_resources(resources);
    assert!(matches!(
        archive.write_index(Vec::new(), &Default::default(), None),
        Err(Error::Cancelled)
    ));
}
