//! Series of snapshots that are enough alike to be stored as differences.

use std::path::Path;

use cgz::internals::{Row, through_differences};
use cgz::{ArchiveReader, CompressOptions};

use super::archives::read_changed;
use super::{BitFlips, Choices, compressed_snapshots, goes_all_the_way, restored};

/// Fewer rows are neither worth a chunk of differences nor an order of their own.
const FIRST_ROWS: [u32; 4] = [4, 8, 12, 80];
const MAX_DAYS: usize = 5;
const LONGEST_LABEL: usize = 6;

/// Edits some rows from day to day. They come back, and flipped bits end with a result.
pub fn history(input: &[u8]) {
    let mut choices = Choices(input);
    let (options, flips) = (choices.level_and_coding(), choices.perhaps_bit_flips());
    let days = edited_days(&mut choices);
    let tamper = |bytes: &mut [u8]| flips.iter().for_each(|flips| flips.apply(bytes));
    let last = through_differences(&days, options.level, tamper);
    assert!(flips.is_some() || last.as_ref() == days.last());
    if goes_all_the_way(input) {
        through_an_archive(&days, &options, flips);
    }
}

fn through_an_archive(days: &[Vec<Row>], options: &CompressOptions, flips: Option<BitFlips>) {
    let lines =
        |rows: &Vec<Row>| Vec::from_iter(rows.iter().map(|row| row.join(&b' '))).join(&b'\n');
    // No day may start like a compressed file.
    let files = Vec::from_iter(days.iter().map(|rows| [b"# a day\n", &lines(rows)[..]].concat()));
    let archive = compressed_snapshots(&files, options).unwrap();
    if let Some(flips) = flips {
        return read_changed(&archive, &flips);
    }
    let (day, mut text) = (files.len() / 2, Vec::new());
    let reader = ArchiveReader::from_reader(&archive[..]).unwrap();
    reader.restore(Some(Path::new(&day.to_string())), &mut text).unwrap();
    assert_eq!(text, files[day]);
    assert_eq!(restored(&archive).unwrap(), files.concat());
}

fn row_of(source: u32, target: u32, value: u32) -> Row {
    [source, target, value].map(|number| number.to_string().into_bytes())
}

fn first_day(choices: &mut Choices) -> Vec<Row> {
    let (count, has_mirrors) = (choices.one_of(&FIRST_ROWS), choices.below(2) == 1);
    let row = |number: u32| {
        let pair = if has_mirrors { number / 2 } else { number };
        let (source, target) = (pair / 3 * 5, pair * pair * 7919 % 251);
        if has_mirrors && number % 2 == 1 {
            row_of(target, source, 0)
        } else {
            row_of(source, target, 0)
        }
    };
    (0..count).map(row).collect()
}

fn edited_days(choices: &mut Choices) -> Vec<Vec<Row>> {
    let mut rows = first_day(choices);
    let (mut days, mut removed) = (vec![rows.clone()], Vec::new());
    while !choices.0.is_empty() && days.len() < MAX_DAYS {
        let (edit, place) = (choices.below(9), choices.below(rows.len()));
        match edit {
            0 => days.push(rows.clone()),
            1 if rows.len() > 1 => removed.push(rows.remove(place)),
            2 => rows.insert(place, row_of(choices.byte().into(), choices.byte().into(), 0)),
            3 => rows.splice(place..place, removed.pop()).for_each(drop),
            4 => rows.insert(place, choices.one_of(&rows)),
            5 => rows[place..].rotate_left(1),
            6 => rows[place..].reverse(),
            7 => {
                let [source, target, value] = choices.one_of(&rows);
                rows.insert(place, [target, source, value]);
            }
            _ => {
                let field = choices.below(3);
                rows[place][field] = choices.string(LONGEST_LABEL).to_vec();
            }
        }
    }
    days.push(rows);
    days
}
