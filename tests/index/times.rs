//! A window holds what a query of the archive gives for the same bounds.

use cgz::{ArchiveReader, Error, IndexError, IndexOptions, Query, TimeError};

use crate::indexes::{Rows, archive_of, index_of, rows_of_archive, rows_of_graph};
use crate::{graph_of, open};

/// In these tests `|` separates times.
fn archive_with(times: &str) -> ArchiveReader {
    let rows = times.split('|').enumerate().map(|(row, time)| format!("a\t{row}\t{time}\n"));
    archive_of(&rows.collect::<String>(), Default::default())
}

#[test]
fn windows_agree_with_the_archive() {
    let seconds =
        Vec::from_iter((0..300).map(|at| (1_709_251_200 + at * at * 97).to_string())).join("|");
    let hours = Vec::from_iter(
        (0..200).map(|at| format!("2024-03-{:02}T{:02}:30:00Z", 1 + at / 24, at % 24)),
    );
    for (times, bounds) in [
        ("5|10|15|20", "4|5|6|20|21|-9223372036854775808|9223372036854775807|7.5|x"),
        ("-5|0|2.5|9|1e+01|10|10.0", "-5|2.5|10|1e1|11|2024-03"),
        (&seconds, "1709251200|1709400000|2024-03-02|2024-03|2024-04-01T12:00|2025-01"),
        ("1998|1999|2001", "1999|2000|1999-01-01|1999-06"),
        (
            &hours.join("|"),
            "2024-03-02|2024-03-02T05:30:00Z|2024-03-02 07:30+02:00|2024|20240303|1709400000|x|5",
        ),
        ("02/01/2016|13/01/2016|01/02/2016", "2016-01|05/01/2016|2016-02-01"),
        ("02/01/2016|03/01/2016", "2016-01|02/01/2016"),
        ("day1|day2|day10|eve", "day2|day3|a|zzz|5"),
        ("07/31/1998|07/32/1998|08/02/1998", "1998-07|07/32/1998"),
        ("1600000000|2024-03-01|1800000000", "2024-01|2030-01"),
    ] {
        let archive = archive_with(times);
        let index = index_of(&archive, &Default::default());
        let (used, _folder) = open(&index);
        let bounds = || bounds.split('|').map(Some).chain([None]);
        for (start, end) in bounds().flat_map(|start| bounds().map(move |end| (start, end))) {
            let mut query = Query::default();
            (query.from, query.to) = (start.map(Into::into), end.map(Into::into));
            let expected = match rows_of_archive(&archive, &query) {
                Err(Error::Time(_)) => None,
                rows => Some(rows.unwrap()),
            };
            // One that has just been opened searches the labels, and one that has been used their values.
            for graph in [&open(&index).0, &used] {
                let window = graph.window(start, end);
                if let [Some(Ok(start)), Some(Ok(end))] =
                    [start, end].map(|it| it.map(str::parse::<i64>))
                {
                    assert_eq!(
                        graph.window(start, end).ok().as_ref(),
                        window.as_ref().ok(),
                        "{start} to {end}"
                    );
                }
                let found = match window {
                    Err(IndexError::Time(_)) => None,
                    window => Some(rows_of_graph(graph, window.unwrap()).unwrap()),
                };
                // An archive may see that one bound leaves nothing before it looks at the other.
                let is_stricter = found.is_none() && expected.as_ref().is_some_and(Rows::is_empty);
                assert!(found == expected || is_stricter, "{start:?} to {end:?} in {times:.40}");
            }
        }
    }
}

#[test]
fn what_cannot_be_compared_is_an_error() {
    let error = |text: &str, bound| match graph_of(text).0.window(bound, bound) {
        Err(IndexError::Time(error)) => error,
        other => panic!("{other:?}"),
    };
    assert_eq!(error("a\tb\n", "1"), TimeError::NoTimes);
    assert!(matches!(error("a\tb\t2024-03-01\n", "yesterday"), TimeError::BadBound { .. }));
    assert!(matches!(
        error("a\tb\t2024-03-01\n", "03/04/2024"),
        TimeError::AmbiguousDayAndMonth { .. }
    ));
    assert!(matches!(
        error("a\tb\t07/31/1998\na\tb\t07/32/1998\n", "1998-07"),
        TimeError::Unplaceable { .. }
    ));
}

#[test]
fn a_format_settles_the_days_and_buckets_count_their_rows() {
    let (archive, mut options) =
        (archive_with("02/01/2016|03/01/2016|01/02/2016"), IndexOptions::default());
    options.time_bucket = "1mo".parse().ok();
    let unsettled = archive.write_index(Vec::new(), &options, None);
    assert!(matches!(unsettled, Err(Error::Time(TimeError::AmbiguousDayAndMonth { .. }))));
    options.time_format = "%d/%m/%Y".parse().ok();
    let (graph, _folder) = open(&index_of(&archive, &options));
    let january = rows_of_graph(&graph, graph.window(None, "2016-01").unwrap()).unwrap();
    assert_eq!(
        Vec::from_iter(january.keys().map(|edge| edge.join(" "))),
        ["a 0 2016-01-01", "a 1 2016-01-01"]
    );
    assert_eq!(graph.info().time_bucket, options.time_bucket);

    options.time_bucket = "10".parse().ok();
    let (graph, _folder) = open(&index_of(
        &archive_of("a\tb\t11\na\tb\t19\na\tb\t20\n", Default::default()),
        &options,
    ));
    let rows = rows_of_graph(&graph, cgz::Window::ALL).unwrap();
    assert_eq!(
        Vec::from_iter(rows.iter().map(|(edge, &rows)| (&*edge[2], rows))),
        [("10", 2), ("20", 1)]
    );
    let untimed = archive_of("a\tb\n", Default::default()).write_index(Vec::new(), &options, None);
    assert!(matches!(untimed, Err(Error::Time(TimeError::NoTimes))));
}
