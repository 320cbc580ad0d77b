//! Random histories of an archive, compared after each step with a plain map of its files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use cgz::{
    ArchiveReader, ArchiveWriter, CompressOptions, Existing, Keep, Merger, Query, Selection,
    WhenLost,
};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

/// `CGZ_HISTORIES` asks for more.
const HISTORIES: u64 = 12;
const STEPS: usize = 14;

/// What comes before the rows, a row, what parts two, and what comes after the last.
const SYNTAXES: [[&str; 4]; 7] = [
    ["# a remark\n", "S\tT", "\n", "\n"],
    ["src,dst,weight\r\n", "nS,nT,W", "\r\n", ""],
    ["src;dst;time\n", "\"a; S\";\"a; T\";160000000W", "\n", "\n"],
    ["", r#"{"source":S,"target":T,"weight":W}"#, "\n", ""],
    ["{\"nodes\":[],\"links\":[", r#"{"source":S,"target":T}"#, ",", "]}"],
    [
        "<graphml><graph>\n",
        r#"<edge source="S" target="T"><data key="weight">W</data></edge>"#,
        "\n",
        "</graph></graphml>",
    ],
    ["*Vertices 99\n*Arcs\n", "S T W", "\n", "\n"],
];

#[derive(Clone)]
struct Stored {
    text: String,
    /// The source and the target of each row, as numbers.
    pairs: Vec<[u32; 2]>,
    keep: Keep,
}

struct History {
    random: Pcg32,
    path: PathBuf,
    /// By their names, in the stored order.
    files: Vec<(PathBuf, Stored)>,
    /// The rows of the latest day, from which the next one evolves.
    rows: Vec<[u32; 3]>,
    syntax: usize,
    day: u32,
}

impl History {
    fn options(&mut self) -> CompressOptions {
        let mut options = CompressOptions::default();
        options.level = *[1, 1, 3, 5].choose(&mut self.random).unwrap();
        options.input.keep =
            *[Keep::Bytes, Keep::Bytes, Keep::Rows, Keep::Edges].choose(&mut self.random).unwrap();
        options.verify = self.random.random();
        options
    }

    fn next_content(&mut self, keep: Keep) -> Stored {
        let random = &mut self.random;
        let lasting_percent = *[0, 90, 98, 98, 100].choose(random).unwrap();
        self.rows.retain(|_| random.random_ratio(lasting_percent, 100));
        let count = random.random_range(400..500);
        while self.rows.len() < count {
            let row = [99, 99, 9].map(|most| random.random_range(1..=most));
            self.rows.insert(random.random_range(0..=self.rows.len()), row);
        }
        if random.random_ratio(1, 5) {
            self.syntax = random.random_range(0..SYNTAXES.len());
        }
        if random.random_ratio(1, 15) {
            return Stored { text: String::new(), pairs: Vec::new(), keep };
        }
        let [start, row, between, end] = SYNTAXES[self.syntax];
        let spell = |numbers: &[u32; 3]| {
            "STW"
                .chars()
                .zip(numbers)
                .fold(row.to_owned(), |row, (slot, it)| row.replace(slot, &it.to_string()))
        };
        let text =
            [start, &Vec::from_iter(self.rows.iter().map(spell)).join(between), end].concat();
        Stored { text, pairs: self.rows.iter().map(|row| [row[0], row[1]]).collect(), keep }
    }

    fn new_names(&mut self) -> Vec<PathBuf> {
        let first = self.day;
        self.day += self.random.random_range(1..4);
        (first..self.day).map(|day| format!("day{day}.txt").into()).collect()
    }

    fn some_names(&mut self) -> Vec<PathBuf> {
        let count = self.random.random_range(1..4);
        self.files.sample(&mut self.random, count).map(|(name, _)| name.clone()).collect()
    }

    fn append(&mut self, path: &Path, names: Vec<PathBuf>, existing: Existing) {
        let mut options = self.options();
        options.existing = existing;
        let mut writer = ArchiveWriter::append(path, &options).unwrap();
        for name in names {
            let stored = self.next_content(options.input.keep);
            writer.add_file(&name, None, stored.text.as_bytes()).unwrap();
            match self.files.iter_mut().find(|(known, _)| *known == name) {
                Some((_, old)) => *old = stored,
                None => self.files.push((name, stored)),
            }
        }
        writer.finish().unwrap();
    }

    fn remove(&mut self) {
        let mut selection = Selection::default();
        let first_kept =
            self.random.random_ratio(1, 3).then(|| self.random.random_range(0..=self.day / 2));
        match first_kept {
            Some(day) => selection.before = Some(format!("day{day}")),
            None => selection.names = self.some_names(),
        }
        let goes = |name: &PathBuf| {
            selection.names.contains(name) || Some(number_in(name.to_str().unwrap())) < first_kept
        };
        let expected =
            Vec::from_iter(self.files.extract_if(.., |(name, _)| goes(name)).map(|it| it.0));
        let options = self.options();
        assert_eq!(cgz::remove(&self.path, &selection, &options).unwrap(), expected);
    }

    fn merge(&mut self) {
        let [other, merged] = ["other", "merged"].map(|name| self.path.with_file_name(name));
        let names = self.new_names();
        self.append(&other, names, Existing::Refuse);
        let mut merger = Merger::new(File::create(&merged).unwrap()).unwrap();
        [&self.path, &other]
            .iter()
            .for_each(|it| merger.add(&ArchiveReader::open(it).unwrap()).unwrap());
        merger.finish().unwrap();
        fs::rename(merged, &self.path).and_then(|()| fs::remove_file(other)).unwrap();
    }

    fn damage_and_repair(&mut self) {
        let mut options = self.options();
        options.parity = Some("10%".parse().unwrap());
        ArchiveWriter::append(&self.path, &options).unwrap().finish().unwrap();
        let mut bytes = fs::read(&self.path).unwrap();
        let place = self.random.random_range(5..bytes.len());
        bytes[place] ^= 4;
        fs::write(&self.path, bytes).unwrap();
        assert!(cgz::repair(&self.path, WhenLost::Refuse, &options).unwrap().was_damaged);
    }

    fn step(&mut self) {
        let path = self.path.clone();
        match if self.files.is_empty() { 0 } else { self.random.random_range(0..9) } {
            0..3 => {
                let names = self.new_names();
                self.append(&path, names, Existing::Refuse);
            }
            3 | 4 => {
                let names = [self.some_names(), self.new_names()].concat();
                self.append(&path, names, Existing::Replace);
            }
            5 => self.remove(),
            6 => cgz::repack(&path, &self.options()).unwrap(),
            7 => self.merge(),
            _ => self.damage_and_repair(),
        }
    }

    fn check(&self) {
        let reader = ArchiveReader::open(&self.path).unwrap();
        assert_eq!(reader.verify().unwrap(), []);
        let names = reader.snapshots().unwrap().into_iter().map(|snapshot| snapshot.name);
        assert!(names.eq(self.files.iter().map(|(name, _)| name.clone())));
        for (name, Stored { text, pairs, keep }) in &self.files {
            let (mut restored, mut found, mut query) = (Vec::new(), Vec::new(), Query::default());
            reader.restore(Some(name), &mut restored).unwrap();
            query.snapshot = Some(name.clone());
            let visit = |row: cgz::Row| {
                found.push([row.source, row.target].map(number_in));
                Ok(())
            };
            reader.edges(&query, visit).unwrap();
            let restored = String::from_utf8(restored).unwrap();
            let is_right = match keep {
                Keep::Bytes => restored == *text && found == *pairs,
                Keep::Rows => {
                    counts(restored.lines()) == counts(text.lines())
                        && counts(&found) == counts(pairs)
                }
                _ => BTreeSet::from_iter(&found) == BTreeSet::from_iter(pairs),
            };
            assert!(is_right, "{name:?} under {keep:?}");
        }
    }
}

fn number_in(label: &str) -> u32 {
    label.trim_matches(|it: char| !it.is_ascii_digit()).parse().unwrap()
}

fn counts<T: Ord>(items: impl IntoIterator<Item = T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    items.into_iter().for_each(|item| *counts.entry(item).or_default() += 1);
    counts
}

#[test]
fn an_archive_holds_what_a_map_of_files_does() {
    for seed in 0..std::env::var("CGZ_HISTORIES").map_or(HISTORIES, |count| count.parse().unwrap())
    {
        let folder = tempfile::tempdir().unwrap();
        let (random, path) = (Pcg32::seed_from_u64(seed), folder.path().join("days.cgz"));
        let syntax = seed as usize % SYNTAXES.len();
        let mut history =
            History { random, path, files: Vec::new(), rows: Vec::new(), syntax, day: 0 };
        for step in 0..STEPS {
            println!("seed {seed}, step {step}");
            history.step();
            history.check();
        }
    }
}
