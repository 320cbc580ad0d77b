//! Series of snapshots that are enough alike to be stored as differences.

use std::path::Path;

use cgz::{ArchiveReader, Keep};

use super::archives::read_changed;
use super::{Choices, compressed_snapshots, restored};

/// With fewer, a chunk of differences would not pay.
const FIRST_ROWS: u32 = 48;
const MAX_DAYS: usize = 6;

/// Edits a file from day to day. Each day comes back, and flipped bits end with a result.
pub fn history(input: &[u8]) {
    let mut choices = Choices(input);
    let (mut options, flips) = (choices.level_and_coding(), choices.perhaps_bit_flips());
    options.input.keep = choices.one_of(&[Keep::Bytes, Keep::Bytes, Keep::Rows]);
    let wanted_day = choices.byte();
    let days = edited_days(&mut choices);
    let archive = compressed_snapshots(&days, &options).unwrap();
    if let Some(flips) = flips {
        return read_changed(&archive, &flips);
    }
    let (day, mut text) = (usize::from(wanted_day) % days.len(), Vec::new());
    let reader = ArchiveReader::from_reader(&archive[..]).unwrap();
    reader.restore(Some(Path::new(&day.to_string())), &mut text).unwrap();
    if options.input.keep == Keep::Bytes {
        assert_eq!(text, days[day]);
        assert_eq!(restored(&archive).unwrap(), days.concat());
    } else {
        let sorted = |text: &[u8]| {
            let mut bytes = text.to_vec();
            bytes.sort_unstable();
            bytes
        };
        assert_eq!(sorted(&text), sorted(&days[day]));
    }
}

fn edited_days(choices: &mut Choices) -> Vec<Vec<u8>> {
    let (has_values, is_sorted) = (choices.below(2) == 1, choices.below(2) == 1);
    let row = |source: u32, target: u32, value: u8| match has_values {
        true => format!("{source} {target} w{value}\n").into_bytes(),
        false => format!("{source} {target}\n").into_bytes(),
    };
    let scattered =
        |number: u32| number.wrapping_mul(0x9e37_79b1).rotate_left(13).wrapping_mul(number) % 9973;
    let first = |number| {
        row(if is_sorted { number / 3 } else { scattered(number) % 40 }, scattered(number + 99), 0)
    };
    let mut rows: Vec<Vec<u8>> = (0..FIRST_ROWS).map(first).collect();
    let (mut days, mut removed) = (vec![rows.concat()], Vec::new());
    while !choices.0.is_empty() && days.len() < MAX_DAYS {
        let (edit, place) = (choices.below(9), choices.below(rows.len()));
        match edit {
            0 => days.push(rows.concat()),
            1 if rows.len() > 1 => removed.push(rows.remove(place)),
            2 => rows
                .insert(place, row(choices.byte().into(), choices.byte().into(), choices.byte())),
            3 => rows.splice(place..place, removed.pop()).for_each(drop),
            4 => rows.insert(place, choices.one_of(&rows)),
            5 => {
                let other = choices.below(rows.len());
                rows.swap(place, other);
            }
            6 => rows[place..].reverse(),
            7 => rows[place].splice(0..0, choices.string(3).iter().copied()).for_each(drop),
            _ => {
                let last_field = rows[place].iter().rposition(|&byte| byte == b' ').unwrap_or(0);
                rows[place].truncate(last_field + 1);
                rows[place].extend([choices.string(6), b"\n"].concat());
            }
        }
    }
    days.push(rows.concat());
    // No day may start like a compressed file.
    days.into_iter().map(|day| [b"# a day\n", &day[..]].concat()).collect()
}
