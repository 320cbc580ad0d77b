//! Archives that released versions wrote. They must open for ever, so none is ever regenerated:
//! a new codec or format version adds files. `NAME.*.cgz` restores to `content/NAME`.

#[allow(dead_code, reason = "other tests write indexes")]
#[path = "../common/indexes.rs"]
mod indexes;
#[allow(dead_code, reason = "other tests write text")]
#[path = "../common/measurements.rs"]
mod measurements;
#[allow(dead_code, reason = "other tests write tables")]
#[path = "../common/tables.rs"]
mod tables;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, io};

use cgz::{ArchiveReader, Destination, Resources};

/// Files by name; a single file has the empty name.
#[derive(Debug, Default, PartialEq)]
struct Files {
    texts: BTreeMap<PathBuf, Vec<u8>>,
    current: PathBuf,
}

impl Destination for Files {
    fn begin_file(&mut self, name: &Path, _: Option<SystemTime>) -> io::Result<()> {
        self.current = name.to_owned();
        self.write_text(&[])
    }

    fn write_text(&mut self, text: &[u8]) -> io::Result<()> {
        self.texts.entry(self.current.clone()).or_default().extend(text);
        Ok(())
    }
}

fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name)
}

fn read_into(texts: &mut BTreeMap<PathBuf, Vec<u8>>, path: &Path, name: &Path) {
    if path.is_file() {
        texts.insert(name.to_owned(), fs::read(path).unwrap());
        return;
    }
    for entry in fs::read_dir(path).unwrap().map(Result::unwrap) {
        read_into(texts, &entry.path(), &name.join(entry.file_name()));
    }
}

#[test]
fn every_frozen_archive_restores_its_content() {
    let archives: Vec<_> = fs::read_dir(frozen("archives")).unwrap().map(Result::unwrap).collect();
    assert_eq!(archives.len(), 57);
    for archive in archives {
        let name = archive.file_name().into_string().unwrap();
        let mut expected = BTreeMap::new();
        read_into(
            &mut expected,
            &frozen("content").join(name.split('.').next().unwrap()),
            Path::new(""),
        );

        let mut restored = Files::default();
        ArchiveReader::open(archive.path()).unwrap().restore(None, &mut restored).unwrap();
        restored.write_text(&[]).unwrap();
        assert!(restored.texts == expected, "{name}");

        let mut streamed = Vec::new();
        cgz::decompress(
            fs::File::open(archive.path()).unwrap(),
            &mut streamed,
            &Resources::default(),
        )
        .unwrap();
        let snapshots = ArchiveReader::open(archive.path()).unwrap().snapshots().unwrap();
        let texts = snapshots.iter().filter_map(|snapshot| expected.get(&snapshot.name));
        let in_order = Vec::from_iter(texts.chain(expected.get(Path::new(""))).flatten().copied());
        assert!(streamed == in_order, "{name}");
    }
}

#[test]
fn frozen_snapshots_keep_their_times() {
    let snapshots =
        ArchiveReader::open(frozen("archives/days.5.cgz")).unwrap().snapshots().unwrap();
    let first = snapshots.iter().find(|snapshot| snapshot.time == "2024-03-01").unwrap();
    assert_eq!(first.modified, Some(SystemTime::UNIX_EPOCH + Duration::new(1_709_251_200, 500)));
}

/// Only this shows that the recovery shards are still understood.
#[test]
fn the_frozen_parity_repairs_its_archive() {
    let archive = fs::read(frozen("archives/ledger.parity.cgz")).unwrap();
    let (mut damaged, mut repaired) = (archive.clone(), Vec::new());
    damaged[100..300].fill(0);
    let reader = ArchiveReader::from_reader(&damaged[..]).unwrap();
    reader.repair_to(&mut repaired, cgz::WhenLost::Refuse, &Default::default()).unwrap();
    assert_eq!(repaired[..300], archive[..300]);
}

#[test]
fn frozen_tables_keep_their_types_and_values() {
    let (schema, batch) = tables::every_type();
    for (name, copies) in [("typed.5.cgz", 1), ("typed-days.5.cgz", 3)] {
        let archive = ArchiveReader::open(frozen("archives").join(name)).unwrap();
        let expected = (schema.clone(), tables::rows_of(vec![batch.clone(); copies]));
        assert_eq!(tables::read(archive, &Default::default()).unwrap(), expected, "{name}");
    }
}

#[test]
fn frozen_numbers_and_lists_keep_their_bits() {
    let (schema, batch) = measurements::table(measurements::FROZEN_ROWS);
    let archive = ArchiveReader::open(frozen("archives/typed-numbers.1.cgz")).unwrap();
    assert!(
        tables::read(archive, &Default::default()).unwrap() == (schema, tables::rows_of([batch]))
    );
}

/// The text alone would not show that a label is still told from its spelling.
#[test]
fn frozen_syntaxes_keep_their_edges() {
    let reader = ArchiveReader::open(frozen("archives/syntaxes.5.cgz")).unwrap();
    let mut rows = Vec::new();
    let visit = |row: cgz::Row| {
        rows.push([row.source, row.target, row.time].join("|"));
        Ok(())
    };
    reader.edges(&Default::default(), visit).unwrap();
    let first_of_each_file = [
        "1|1|arcs",
        "1|1|1600000000",
        "say \"1\", Al|n1|1600000000",
        "R&D 1|1|1600000000",
        "café 1|1|1600000000",
        "1|1|roads",
        "n1|n1|1600000000",
    ];
    assert_eq!(Vec::from_iter(rows.iter().step_by(24)), first_of_each_file);
}

/// `indexes/NAME.cgzi` holds the rows of `content/NAME`.
#[test]
fn every_frozen_index_has_its_rows() {
    for name in ["flows", "friends", "links"] {
        let mut expected = indexes::Rows::new();
        for line in fs::read_to_string(frozen("content").join(name)).unwrap().lines() {
            let mut fields = line.split('\t');
            *expected
                .entry([(); 3].map(|()| fields.next().unwrap_or_default().into()))
                .or_default() += 1;
        }
        let graph = cgz::Graph::open(frozen("indexes").join(name).with_extension("cgzi")).unwrap();
        graph.verify().unwrap();
        assert!(indexes::rows_of_graph(&graph, cgz::Window::ALL).unwrap() == expected, "{name}");
        let nodes = Vec::from_iter(expected.keys().map(|[source, ..]| source));
        assert!(graph.labels(&graph.ids(&nodes).unwrap()).unwrap().iter().eq(nodes), "{name}");
        if name == "flows" {
            expected.retain(|[.., time], _| time.starts_with("2024-03-02"));
            let day = graph.window("2024-03-02", "2024-03-02").unwrap();
            assert!(
                !expected.is_empty() && indexes::rows_of_graph(&graph, day).unwrap() == expected
            );
        }
    }
}
