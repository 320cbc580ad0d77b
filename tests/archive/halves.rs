//! Files that are stored as two chunks, for the sake of a second core.

use std::collections::HashSet;
use std::num::NonZeroUsize;

use cgz::Query;

use crate::{at_level, compress, data, decompress, open};

const ROWS: usize = 60_000;

#[test]
fn a_stream_of_events_is_halved_and_keeps_its_figures() {
    let text = data::events(ROWS, 1);
    let archive = compress(&text, &at_level(5));
    assert!(decompress(&archive).unwrap() == text.as_bytes());
    let (halved, whole) =
        (open(&archive).info().unwrap(), open(&compress(&text, &at_level(1))).info().unwrap());
    assert_eq!((halved.chunks, whole.chunks), (2, 1));
    assert_eq!((halved.edges, halved.nodes, halved.times), (whole.edges, whole.nodes, whole.times));
    assert_eq!(halved.edges, HashSet::<&str>::from_iter(text.lines()).len() as u64);

    let mut options = at_level(5);
    options.resources.threads = NonZeroUsize::new(1);
    assert!(compress(&text, &options) == archive);
}

#[test]
fn a_file_whose_halves_need_each_other_stays_whole() {
    let pairs = data::snapshot(ROWS / 10, 1);
    let lasting =
        (0..10).flat_map(|day| pairs.lines().skip(1).map(move |it| format!("{it}\t{day}\n")));
    let events = data::events(ROWS, 1);
    let with_first_row_again = format!("{events}{}\n", events.lines().next().unwrap());
    for text in [lasting.collect(), with_first_row_again] {
        assert_eq!(open(&compress(&text, &at_level(5))).info().unwrap().chunks, 1);
    }
}

#[test]
fn columns_are_found_by_name_in_both_halves() {
    let rows = data::events(ROWS, 1);
    let cells = |row: usize| [row % 7, row % 5 * 11, row % 3].map(|cell| cell.to_string());
    let rows = rows.lines().enumerate().map(|(row, it)| format!("{it} {}\n", cells(row).join(" ")));
    let text = format!("src dst time port size flag\n{}", String::from_iter(rows));
    let reader = open(&compress(&text, &at_level(5)));
    assert_eq!(reader.info().unwrap().chunks, 2);
    let (mut query, mut row) = (Query::default(), 0);
    query.columns = vec!["flag".into(), "4".into()];
    let check = |found: cgz::Row| {
        let [port, _, flag] = cells(row);
        assert_eq!(found.values, [flag, port]);
        row += 1;
        Ok(())
    };
    reader.edges(&query, check).unwrap();
    assert_eq!(row, ROWS);
}
