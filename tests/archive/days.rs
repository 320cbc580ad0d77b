//! Snapshots one after another, and what changes between them, against plain lists of rows.

use std::sync::atomic::Ordering;

use cgz::table::{Batch, Reader, Values, View};
use cgz::{ArchiveReader, ArchiveWriter, Change, CompressOptions, Query};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

type Rows = Vec<[i64; 3]>;

const EMPTY_DAY: usize = 9;

fn name_of(day: usize) -> String {
    format!("day{day:02}.csv")
}

/// Rows come, go, repeat, change their values and move. One day is empty, and one starts afresh.
fn series(seed: u64, row_count: usize) -> Vec<Rows> {
    let (mut random, mut rows) = (Pcg32::seed_from_u64(seed), Rows::new());
    let day = |day: usize| {
        rows.retain(|_| day != 6 && random.random_ratio(49, 50));
        while rows.len() < row_count {
            let new = [300, 300, 3].map(|limit| random.random_range(0..limit));
            let row = if rows.len() > 9 && random.random_ratio(1, 9) { rows[9] } else { new };
            rows.insert(random.random_range(0..=rows.len()), row);
        }
        rows[day][2] += 1;
        if day == 3 {
            rows.shuffle(&mut random);
        }
        if day == EMPTY_DAY { Rows::new() } else { rows.clone() }
    };
    (0..12).map(day).collect()
}

fn archive_of(days: &[Rows]) -> Vec<u8> {
    let (mut archive, mut options) = (Vec::new(), CompressOptions::default());
    (options.level, options.resources.memory) = (1, 64 << 20);
    options.input.time = "none".parse().unwrap();
    let mut writer = ArchiveWriter::new(&mut archive, &options).unwrap();
    for (day, rows) in days.iter().enumerate() {
        let lines = rows.iter().map(|[source, target, load]| format!("{source},{target},{load}\n"));
        let text = format!("source,target,load\n{}", String::from_iter(lines));
        writer.add_file(name_of(day), None, text.as_bytes()).unwrap();
        if day == 4 {
            writer.add_file("README", None, &b"These are the loads of our links.\n"[..]).unwrap();
        }
    }
    writer.finish().unwrap();
    archive
}

fn rows_of(batch: &Batch) -> Rows {
    let value = |column: usize, row| match &**batch.columns[column].values() {
        Values::Integers(values) => values[batch.columns[column].position(row).unwrap()],
        other => panic!("{other:?}"),
    };
    (0..batch.rows()).map(|row| [0, 1, 2].map(|column| value(column, row))).collect()
}

/// For each snapshot that `view` gives: its name, and its rows that stay, went and came.
fn viewed(archive: &[u8], query: &Query, view: View) -> Vec<(String, [Rows; 3])> {
    let archive = ArchiveReader::from_reader(archive).unwrap();
    let (info, mut days) = (archive.table_info().unwrap(), Vec::<(String, [Rows; 3])>::new());
    let mut reader = Reader::with_view(archive, &info, query, view).unwrap();
    while let Some(batch) = reader.next() {
        let name = reader.snapshot().unwrap().display().to_string();
        days.extend(
            days.last().is_none_or(|last| last.0 != name).then(|| (name, Default::default())),
        );
        let kind = reader.change().map_or(0, |change| 1 + usize::from(change == Change::Added));
        days.last_mut().unwrap().1[kind].extend(rows_of(&batch.unwrap()));
    }
    days.iter_mut().for_each(|(_, [_, changed @ ..])| changed.iter_mut().for_each(|it| it.sort()));
    days
}

fn surplus(rows: &Rows, others: &Rows) -> Rows {
    let (mut rows, mut others) = (rows.clone(), others.clone());
    rows.sort();
    others.sort();
    let mut others = others.into_iter().peekable();
    rows.retain(|row| {
        while others.next_if(|other| other < row).is_some() {}
        others.next_if_eq(row).is_none()
    });
    rows
}

fn changes(before: &Rows, after: &Rows) -> [Rows; 3] {
    [Rows::new(), surplus(before, after), surplus(after, before)]
}

#[test]
fn every_view_agrees_with_the_lists() {
    // Several days share a chunk, or are differences, or each fill more than one.
    for (seed, row_count) in [(0, 20), (1, 3000), (2, 70_000)] {
        let (days, all) = (series(seed, row_count), Query::default());
        let archive = archive_of(&days);
        let whole = |(day, rows): (usize, &Rows)| (name_of(day), [rows.clone(), vec![], vec![]]);
        let mut expected = Vec::from_iter(days.iter().enumerate().map(whole));
        expected.insert(5, ("README".into(), Default::default()));
        assert!(viewed(&archive, &all, View::Snapshots) == expected);

        let changed = |day: usize| (name_of(day), changes(&days[day - 1], &days[day]));
        assert!(viewed(&archive, &all, View::Changes) == Vec::from_iter((1..12).map(changed)));
        let mut some = all.clone();
        (some.from, some.to) = (Some("day02".into()), Some("day04".into()));
        assert!(viewed(&archive, &some, View::Changes) == [changed(3), changed(4)]);

        for (first, second) in [(0, 1), (5, 2), (4, 4), (1, 11), (EMPTY_DAY, 8)] {
            let [one, other] = [first, second].map(name_of);
            let expected = changes(&days[first], &days[second]);
            let view = View::Diff(one.clone().into(), other.clone().into());
            assert!(viewed(&archive, &all, view) == [(other.clone(), expected.clone())]);

            let (mut query, mut found) = (all.clone(), <[Rows; 3]>::default());
            query.columns = vec!["load".into()];
            let keep = |change, row: cgz::Row| {
                let row = [row.source, row.target, &row.values[0]].map(|it| it.parse().unwrap());
                found[1 + usize::from(change == Change::Added)].push(row);
                Ok(())
            };
            ArchiveReader::from_reader(&archive[..])
                .unwrap()
                .diff(one, other, &query, keep)
                .unwrap();
            found.iter_mut().for_each(|rows| rows.sort());
            assert!(found == expected);
        }
    }
}

#[test]
fn a_schema_remembers_the_last_snapshot_and_any_order_is_right() {
    let days = series(3, 20_000);
    let archive = archive_of(&days[..5]);
    let info = ArchiveReader::from_reader(&archive[..]).unwrap().table_info().unwrap();
    let bytes_to_read = |day: usize| {
        let ((archive, count), mut query) =
            (crate::seeking::counted(&archive, usize::MAX), Query::default());
        query.snapshot = Some(name_of(day).into());
        let reader = Reader::new(archive.unwrap(), &info, &query);
        assert!(Vec::from_iter(reader.unwrap().flat_map(|it| rows_of(&it.unwrap()))) == days[day]);
        count.load(Ordering::Relaxed)
    };
    let [first, next, ..] = [1, 2, 4, 4, 0, 3, 1].map(bytes_to_read);
    assert!(next + 10_000 < first, "the base was fetched again: {first} and {next} bytes");
}
