//! Plans, with no file and no thread.

use super::{ChunkFacts, Executor, Planner, WriteStep, steps_for};
use crate::archive::budget::Budget;
use crate::archive::container::{ChunkRecord, ListedPart, PartId};
use crate::archive::intake::{Intake, NewFile, UnparsedBatch};
use crate::archive::name::Name;
use crate::archive::tests::histories::{Files, at_level, calm_days};
use crate::archive::{CompressOptions, Result};
use crate::chunk::Coding;
use crate::input::Unwrapped;

#[derive(Default)]
struct Chunks(Vec<ChunkRecord>);

impl Executor for Chunks {
    fn record(&mut self, number: u64) -> Result<Option<ChunkRecord>> {
        Ok(self.0.get(number as usize).cloned())
    }

    fn run(&mut self, _: u64, _: u64, work: Box<dyn FnOnce() + Send + '_>) -> Result<()> {
        work();
        Ok(())
    }
}

impl Chunks {
    /// Plans `files` after what it has, in chunks of at most 600 rows.
    fn add(mut self, files: &[(String, String)], options: &CompressOptions) -> Self {
        let (mut budget, stored) = (Budget::of(options), self.0.len() as u64);
        budget.limits.rows = 600;
        let mut planner = Planner::new(options, budget, &mut self, stored).unwrap();
        let (mut intake, mut batches) =
            (Intake::new(&options.input, budget.limits, Default::default()), Vec::new());
        for (name, text) in files {
            let file = NewFile { name: Some(Name::unchecked(name)), modified: None };
            let keep = |batch| {
                batches.push(batch);
                Ok(())
            };
            intake.add(file, Unwrapped::plain(text.as_bytes(), None), keep).unwrap();
        }
        let parse = |batch: UnparsedBatch| batch.parse(options.input.keep, false).unwrap();
        for batch in batches.into_iter().chain(intake.finish()).map(parse).map(Some).chain([None]) {
            let jobs = match batch {
                Some(batch) => planner.add(batch, false, &mut self).unwrap(),
                None => planner.finish(),
            };
            for encoded in jobs.into_iter().map(|job| job.run(options).unwrap()) {
                self.0.pop_if(|_| encoded.replaces_last);
                self.0.push(ChunkRecord::of_body(self.0.len() as u64, &encoded.body).unwrap());
            }
        }
        self
    }

    /// Each part as its name and that of any predecessor, with a bar between chunks.
    fn layout(&self) -> String {
        let name = |part: PartId| {
            let entries = self.0[part.chunk as usize].catalog().unwrap().entries;
            entries[part.entry].name.to_path().display().to_string()
        };
        let of_chunk = |record: &ChunkRecord| {
            let of_part = |part: &ListedPart| {
                Vec::from_iter([&part.id].into_iter().chain(&part.follows).map(|&it| name(it)))
                    .join("<")
            };
            Vec::from_iter(record.parts().unwrap().iter().map(of_part)).join(" ")
        };
        Vec::from_iter(self.0.iter().map(of_chunk)).join(" | ")
    }
}

/// Days of 400 rows. Those with one letter are alike, and unlike all others.
fn days(names: &str) -> Files {
    let day = |name: &str| {
        let (series, number) = (&name[..1], name[1..].parse().unwrap());
        let (_, text) = calm_days(number, 400).pop().unwrap();
        let rows = text.lines().filter(|line| !line.starts_with('#'));
        (name.to_owned(), rows.map(|row| format!("{series}{row}\n")).collect())
    };
    names.split(' ').map(day).collect()
}

fn layout_of(names: &str) -> String {
    Chunks::default().add(&days(names), &at_level(5)).layout()
}

#[test]
fn a_day_follows_the_latest_of_its_series() {
    assert_eq!(layout_of("a1 a2 a3"), "a1 | a2<a1 a3<a2");
    assert_eq!(layout_of("a1 b1 a2 b2"), "a1 | b1 | a2<a1 b2<b1");
    assert_eq!(layout_of("a1 a2 b1 a3"), "a1 | a2<a1 | b1 | a3<a2");
}

#[test]
fn a_plan_goes_on_where_stored_chunks_end() {
    let (days, options) = (days("a1 a2 a3 a4"), at_level(5));
    let stored = Chunks::default().add(&days[..2], &options);
    assert_eq!(stored.add(&days[2..], &options).layout(), "a1 | a2<a1 a3<a2 a4<a3");
}

#[test]
fn the_packed_coding_makes_no_differences() {
    let options = CompressOptions { coding: Coding::Packed, ..at_level(1) };
    assert_eq!(Chunks::default().add(&days("a1 a2"), &options).layout(), "a1 | a2");
}

#[test]
fn a_change_takes_in_all_that_depends_on_it() {
    // Each chunk as the file that starts in it, if any, and the first chunk that it needs.
    let chunks = [("a", 0), ("b", 0), ("c", 2), ("", 2), ("d", 4), ("e", 2), ("f", 6)];
    let names = |text: &str| Vec::from_iter(text.split_whitespace().map(Name::unchecked));
    let steps = |changed: usize, added: &str| {
        let facts = |(number, &(name, first_needed)): (usize, &(&str, u64))| ChunkFacts {
            names: names(name),
            continues_file: name.is_empty(),
            first_needed,
            is_changed: number == changed,
        };
        steps_for(chunks.iter().enumerate().map(facts).collect(), names(added))
    };
    let (copy, encode) = (WriteStep::Copy, |text| WriteStep::Encode(Some(names(text))));
    assert_eq!(steps(0, ""), [encode("a b"), copy(2..7)]);
    assert_eq!(steps(1, "g"), [copy(0..1), encode("b"), copy(2..7), encode("g")]);
    assert_eq!(steps(3, ""), [copy(0..2), encode("c d e"), copy(6..7)]);
    assert_eq!(steps(6, "g"), [copy(0..6), encode("f g")]);
}
