//! Random series of snapshots through compress, appends, restores and queries, with tiny chunks.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::Path;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::{Restored, open};
use crate::{
    ArchiveReader, ArchiveWriter, Coding, CompressOptions, Keep, Merger, Query, SearchMethod,
};

pub(in crate::archive) type Files = Vec<(String, String)>;

/// Rows that change a little each day.
pub(in crate::archive) struct Series {
    random: Pcg32,
    rows: Vec<[u32; 3]>,
    header: &'static str,
    delimiter: char,
    line_end: &'static str,
}

impl Series {
    pub fn new(seed: u64, row_count: u32) -> Self {
        let mut random = Pcg32::seed_from_u64(seed);
        let rows = (0..row_count).map(|row| [row / 4, random.random_range(0..5000), 1]).collect();
        Self { random, rows, header: "source,target,weight", delimiter: ',', line_end: "\n" }
    }

    fn text(&self) -> String {
        let rows = self
            .rows
            .iter()
            .map(|[source, target, weight]| format!("n{source},n{target},{weight}"));
        let lines = [self.header.to_owned()].into_iter().chain(rows);
        lines.map(|line| line.replace(',', &self.delimiter.to_string()) + self.line_end).collect()
    }

    /// The next day, after about one row in fifty has changed.
    pub fn calm_day(&mut self) -> String {
        for _ in 0..self.rows.len() / 50 {
            let at = self.random.random_range(0..self.rows.len());
            let [source, _, weight] = self.rows[at];
            match self.random.random_range(0..4) {
                0 => drop(self.rows.remove(at)),
                1 => self.rows.insert(at, [source, self.random.random_range(0..6000), weight]),
                2 => self.rows.insert(at, self.rows[at]),
                _ => self.rows[at][2] += 1,
            }
        }
        self.text()
    }

    fn any_day(&mut self) -> String {
        let at = self.random.random_range(0..self.rows.len());
        match self.random.random_range(0..24) {
            0 => return String::new(),
            1 => return "This day has no edges: the collector was down.\n".repeat(3),
            2 => return Self::new(at as u64, self.rows.len() as u32).text(),
            3 => return self.text().trim_end().to_owned(),
            4 => return self.text().replacen("\nn9", "\n# a remark\nn9", 2),
            5 => self.rows.shuffle(&mut self.random),
            6 => self.rows.rotate_left(at),
            7 => self.rows.sort(),
            8 => self.header = "From,To,Weight",
            9 => self.delimiter = ';',
            10 => self.line_end = "\r\n",
            11 if self.rows.len() > 100 => drop(self.rows.drain(at / 2..at)),
            12 => self.rows.extend(Self::new(at as u64, at as u32 / 2).rows),
            _ => {}
        }
        self.calm_day()
    }
}

pub(in crate::archive) fn calm_days(count: usize, row_count: u32) -> Files {
    let mut series = Series::new(1, row_count);
    (0..count).map(|day| (format!("day{day}.csv"), series.calm_day())).collect()
}

pub(super) fn random_files(seed: u64, row_count: u32) -> Files {
    let mut series = [Series::new(seed, row_count), Series::new(seed + 1000, row_count / 2)];
    let series_count = 1 + usize::from(seed.is_multiple_of(3));
    let file = |number: usize| {
        let (day, kind) = (number / series_count, number % series_count);
        (format!("{day}/{}.csv", ["calls", "texts"][kind]), series[kind].any_day())
    };
    (0..12).map(file).collect()
}

pub(in crate::archive) fn at_level(level: u8) -> CompressOptions {
    CompressOptions { level, ..CompressOptions::default() }
}

fn add(mut writer: ArchiveWriter, files: &[(String, String)]) {
    files.iter().for_each(|(name, text)| writer.add_file(name, None, text.as_bytes()).unwrap());
    writer.finish().unwrap();
}

pub(in crate::archive) fn compress(
    files: &[(String, String)],
    options: &CompressOptions,
    chunk_rows: usize,
) -> Vec<u8> {
    let mut archive = Vec::new();
    add(ArchiveWriter::new(&mut archive, options).unwrap().with_chunk_rows(chunk_rows), files);
    archive
}

pub(in crate::archive) fn append(
    path: &Path,
    files: &[(String, String)],
    options: &CompressOptions,
    chunk_rows: usize,
) {
    add(ArchiveWriter::append(path, options).unwrap().with_chunk_rows(chunk_rows), files);
}

fn edges(reader: &ArchiveReader, query: &Query) -> Vec<[String; 3]> {
    let mut rows = Vec::new();
    let visit = |row: crate::Row| {
        rows.push([row.source, row.target, row.time].map(str::to_owned));
        Ok(())
    };
    reader.edges(query, visit).unwrap();
    rows
}

fn lines(text: &[u8]) -> Vec<&[u8]> {
    let mut lines: Vec<_> = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).collect();
    lines.sort();
    lines
}

/// Every way of reading agrees with `whole`, an archive of the same files without differences.
pub(super) fn check(archive: &[u8], whole: &[u8], keep: Keep) {
    let (reader, whole) = (open(archive), open(whole));
    let [mut restored, mut expected] = [Restored::default(), Restored::default()];
    reader.restore(None, &mut restored).unwrap();
    whole.restore(None, &mut expected).unwrap();
    assert!(restored.complete.keys().eq(expected.complete.keys()));
    let (mut streamed, mut alone) = (Vec::new(), Vec::new());
    crate::decompress(archive, &mut streamed, &Default::default()).unwrap();
    for snapshot in reader.snapshots().unwrap() {
        let [text, wanted] = [&restored, &expected].map(|all| &all.complete[&snapshot.name]);
        assert!(if keep == Keep::Bytes { text == wanted } else { lines(text) == lines(wanted) });
        let start = alone.len();
        reader.restore(Some(&snapshot.name), &mut alone).unwrap();
        assert!(alone[start..] == *text && snapshot.bytes == text.len() as u64);
    }
    assert!(streamed == alone);

    let by_node = Query { source: Some("n3".into()), ..Query::default() };
    let (from, to) =
        match restored.complete.keys().any(|name| name.to_str().unwrap().starts_with("day")) {
            true => ("day2", "day4"),
            false => ("2/a", "4/calls"),
        };
    let by_time = Query { from: Some(from.into()), to: Some(to.into()), ..Query::default() };
    for query in [Query::default(), by_node, by_time] {
        let [mut found, mut wanted] = [&reader, &whole].map(|it| edges(it, &query));
        if keep != Keep::Bytes {
            [&mut found, &mut wanted].into_iter().for_each(|rows| rows.sort());
        }
        assert!(found == wanted, "{query:?}");
    }
    let [info, wanted] = [&reader, &whole].map(|it| it.info().unwrap());
    assert_eq!((info.rows, info.snapshots), (wanted.rows, wanted.snapshots));
    assert_eq!(info.bytes.iter().map(|part| part.1).sum::<u64>(), archive.len() as u64);
}

#[test]
fn random_histories_come_back_however_they_are_written() {
    let mut differences = 0;
    for seed in 0..36 {
        // A day is a part of a chunk, a few chunks, or several chains.
        let (row_count, chunk_rows) = [(400, 1500), (700, 300), (1500, 120)][seed as usize / 3 % 3];
        let files = random_files(seed, row_count);
        let mut options = at_level(if seed % 7 == 0 { 5 } else { 1 });
        options.input.keep = [Keep::Bytes, Keep::Rows, Keep::Bytes, Keep::Edges][seed as usize % 4];
        options.verify = seed % 5 == 0;
        let mut packed = CompressOptions { coding: Coding::Packed, ..options.clone() };
        packed.search.iterations = 0;
        let whole = compress(&files, &packed, chunk_rows);
        assert_eq!(open(&whole).info().unwrap().differences, 0);
        if options.input.keep == Keep::Bytes {
            let mut text = Vec::new();
            open(&whole).restore(None, &mut text).unwrap();
            assert!(text == files.iter().flat_map(|file| file.1.bytes()).collect::<Vec<_>>());
        }

        let archive = compress(&files, &options, chunk_rows);
        check(&archive, &whole, options.input.keep);
        differences += open(&archive).info().unwrap().differences;

        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("days.cgz");
        for (number, files) in files.chunks(1 + seed as usize % 2).enumerate() {
            append(&path, files, if number == 4 { &packed } else { &options }, chunk_rows);
        }
        check(&std::fs::read(&path).unwrap(), &whole, options.input.keep);

        options.resources.threads = NonZeroUsize::new(1 + seed as usize % 4);
        assert!(compress(&files, &options, chunk_rows) == archive, "seed {seed}");
    }
    assert!(differences > 200, "{differences}");
}

#[test]
fn appends_give_the_bytes_of_one_compress() {
    let (files, folder) = (calm_days(70, 2000), tempfile::tempdir().unwrap());
    let path = folder.path().join("days.cgz");
    files.chunks(1).for_each(|file| append(&path, file, &at_level(1), 2500));
    let archive = compress(&files, &at_level(1), 2500);
    let info = open(&archive).info().unwrap();
    assert_eq!((info.chunks, info.differences), (3, 69));
    assert!(std::fs::read(&path).unwrap() == archive);
}

#[test]
fn a_day_of_many_chunks_costs_its_changes_also_when_memory_holds_no_chain() {
    let files = calm_days(4, 40_000);
    let first = compress(&files[..1], &at_level(1), 1000).len();
    let mut options = at_level(1);
    options.resources.memory = 64 << 20;
    let archive = compress(&files, &options, 1000);
    assert!(archive.len() - first < 3 * first / 20, "{} after {first}", archive.len());
    let resources = crate::Resources { memory: 1, ..Default::default() };
    let mut text = Vec::new();
    crate::decompress(&archive[..], &mut text, &resources).unwrap();
    assert!(text == files.iter().flat_map(|file| file.1.bytes()).collect::<Vec<_>>());
}

#[test]
fn a_free_order_costs_nothing() {
    let sorted = calm_days(4, 3000);
    let mut random = Pcg32::seed_from_u64(3);
    let shuffle = |(name, text): &(String, String)| {
        let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
        lines[1..].shuffle(&mut random);
        (name.clone(), lines.concat())
    };
    let shuffled: Files = sorted.iter().map(shuffle).collect();
    for keep in [Keep::Rows, Keep::Edges] {
        let mut options = at_level(1);
        options.input.keep = keep;
        let [size, shuffled_size] =
            [&sorted, &shuffled].map(|files| compress(files, &options, 1100).len());
        assert!(shuffled_size <= size + size / 50, "{keep:?}: {shuffled_size} for {size}");
    }
}

#[test]
fn unlike_days_are_stored_as_they_always_were() {
    let files: Files =
        (0..5).map(|day| (format!("day{day}"), Series::new(day, 900).text())).collect();
    for chunk_rows in [400, 1000, 10_000] {
        let archive = compress(&files, &at_level(1), chunk_rows);
        let info = open(&archive).info().unwrap();
        let chunks = if chunk_rows > 5000 { 1 } else { 5 * 901u64.div_ceil(chunk_rows as u64) };
        assert_eq!((info.differences, info.chunks), (0, chunks));
    }
}

#[test]
fn a_large_unlike_day_gets_a_sample_and_can_still_be_a_base() {
    const ROWS: u32 = 270_000;
    let mut series = Series::new(2, ROWS);
    let texts = [Series::new(1, ROWS).text(), series.text(), series.calm_day()];
    let files: Files = (0..).zip(texts).map(|(day, text)| (format!("day{day}"), text)).collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("days.cgz");
    files.chunks(1).for_each(|file| append(&path, file, &at_level(1), 300_000));
    let reader = ArchiveReader::open(&path).unwrap();
    let has_sample = |number| {
        reader.record(number).unwrap().chunk().unwrap().has(crate::chunk::SectionKind::Sample)
    };
    assert_eq!([0, 1, 2].map(has_sample), [false, true, false]);
    assert_eq!((reader.info().unwrap().differences, reader.verify().unwrap()), (1, vec![]));
}

#[test]
fn a_chain_ends_and_a_day_needs_only_its_own() {
    let files = calm_days(300, 300);
    let mut archive = compress(&files, &at_level(1), 400);
    let reader = open(&archive);
    assert_eq!(reader.info().unwrap().differences, 298);
    archive[reader.layout.chunks[0].range.end - 20] ^= 1;
    let (reader, mut restored) = (open(&archive), Restored::default());
    reader.restore(Some(Path::new("day299.csv")), &mut Vec::new()).unwrap();
    assert_eq!(reader.salvage(None, &mut restored).unwrap().len(), 5);
    let spared = files[256..].iter().map(|file| Path::new(&file.0).to_owned());
    assert_eq!(BTreeSet::from_iter(restored.complete.into_keys()), BTreeSet::from_iter(spared));
}

#[test]
fn merged_archives_keep_their_differences_and_take_more() {
    let (files, mut merged) = (calm_days(7, 1000), Vec::new());
    let mut merger = Merger::new(&mut merged).unwrap();
    for files in files[..6].chunks(3) {
        merger.add(&open(&compress(files, &at_level(1), 1100))).unwrap();
    }
    merger.finish().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("days.cgz");
    std::fs::write(&path, merged).unwrap();
    append(&path, &files[6..], &at_level(1), 1100);
    let archive = std::fs::read(&path).unwrap();
    assert_eq!(open(&archive).info().unwrap().differences, 5);
    check(&archive, &compress(&files, &at_level(1), 100_000), Keep::Bytes);
}

#[test]
fn blocks_span_snapshots_that_are_differences() {
    let block: String = (0..36).map(|cell| format!("a{},b{},1\n", cell / 6, cell % 6)).collect();
    let files: Files =
        calm_days(4, 1000).into_iter().map(|(name, text)| (name, text + &block)).collect();
    let reader = open(&compress(&files, &at_level(1), 1100));
    let info = reader.info().unwrap();
    assert_eq!((info.differences, reader.blocks().unwrap().edges), (3, info.edges));
    let found = reader.search_blocks(SearchMethod::Level(5), &Default::default()).unwrap();
    let best = &found.blocks[0];
    assert_eq!((best.sources.len(), best.targets.len(), best.times.len()), (6, 6, 4));
    assert_eq!(found.edges, info.edges);
}

#[test]
fn rows_with_times_of_their_own_are_found_in_differences() {
    let event = |at: u32| format!("{} {} {}\n", at * 7 % 101, at * at % 997, 1_700_000_000 + at);
    let window = |day: u32| (format!("log{day}"), (30 * day..30 * day + 1500).map(event).collect());
    let files: Files = (0..4).map(window).collect();
    let reader = open(&compress(&files, &at_level(1), 1600));
    assert_eq!(reader.info().unwrap().differences, 3);
    let count_at = |at: u32| {
        let time = Some((1_700_000_000 + at).to_string());
        edges(&reader, &Query { from: time.clone(), to: time, ..Query::default() }).len()
    };
    assert_eq!([0, 30, 100, 1589, 1590].map(count_at), [1, 2, 4, 1, 0]);
}
