//! Queries against a plain filter of the input.

use std::ops::RangeInclusive;

use cgz::{ArchiveReader, Error, Merger, Query, TimeError};

use crate::{at_level, compress, compress_files, data, days, open, with_small_chunks};

fn rows_of(reader: &ArchiveReader, query: &Query) -> cgz::Result<String> {
    let mut rows = String::new();
    reader.edges(query, |row| {
        rows.extend([row.source, " ", row.target, " ", row.time, "\n"]);
        Ok(())
    })?;
    Ok(rows)
}

/// `text` has `source target time` rows, and each time is a number after `prefix`.
fn compare(reader: &ArchiveReader, text: &str, prefix: &str, ranges: &[RangeInclusive<u32>]) {
    let nodes = [(None, None), (Some("3"), None), (None, Some("12")), (Some("1"), Some("11"))];
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(' ').collect()).collect();
    for (range, (source, target)) in ranges.iter().zip(nodes.into_iter().cycle()) {
        let mut query = Query::default();
        let bound = |time: u32, open| (time != open).then(|| format!("{prefix}{time}"));
        (query.from, query.to) = (bound(*range.start(), 0), bound(*range.end(), u32::MAX));
        (query.source, query.target) = (source.map(Into::into), target.map(Into::into));
        let matches = rows.iter().filter(|row| {
            source.is_none_or(|source| source == row[0])
                && target.is_none_or(|target| target == row[1])
                && range.contains(&row[2][prefix.len()..].parse().unwrap())
        });
        let expected: String = matches.map(|row| row.join(" ") + "\n").collect();
        assert!(rows_of(reader, &query).unwrap() == expected, "{query:?}");
    }
}

#[test]
fn queries_over_several_chunks_match_a_filter() {
    let text = data::events(200_000, 3);
    let reader = open(&compress(&text, &with_small_chunks(1)));
    assert!(reader.info().unwrap().chunks > 2);
    let all = || 0..=u32::MAX;
    let ranges =
        [all(), all(), all(), all(), 7..=7, 999..=12_000, 0..=950, 2..=2, 19_990..=u32::MAX];
    compare(&reader, &text, "", &ranges);
    compare(&reader, &text, "", &[30_000..=40_000]);
}

#[test]
fn snapshots_are_queried_by_name_in_natural_order() {
    let files = days(12, 60);
    let mut merged = Vec::new();
    let mut merger = Merger::new(&mut merged).unwrap();
    files
        .chunks(5)
        .for_each(|files| merger.add(&open(&compress_files(files, &at_level(5)))).unwrap());
    merger.finish().unwrap();
    let rows = files.iter().enumerate().flat_map(|(day, file)| {
        file.1.lines().skip(1).map(move |line| format!("{} day{day}\n", line.replace('\t', " ")))
    });
    let ranges = [10..=10, 2..=10, 9..=u32::MAX, 0..=4, 4..=5, 0..=u32::MAX];
    compare(&open(&merged), &rows.collect::<String>(), "day", &ranges);
}

#[test]
fn one_chunk_settles_day_and_month_for_another() {
    let [unclear, clear] = ["a b 03/04/2016\na c 05/06/2016\n", "b c 25/12/2016\n"]
        .map(|text| open(&compress(text, &at_level(5))));
    let mut query = Query::default();
    query.from = Some("2016-06-01".into());
    let refused = rows_of(&unclear, &query);
    assert!(matches!(refused, Err(Error::Time(TimeError::AmbiguousDayAndMonth { .. }))));

    let mut merged = Vec::new();
    let mut merger = Merger::new(&mut merged).unwrap();
    [unclear, clear].iter().for_each(|archive| merger.add(archive).unwrap());
    merger.finish().unwrap();
    assert_eq!(rows_of(&open(&merged), &query).unwrap(), "a c 05/06/2016\nb c 25/12/2016\n");
}
