//! "The order of nodes" and "Times".

use super::header::Header;
use std::collections::BTreeSet;

const NEGATIVE: u8 = 0;
const DECIMAL: u8 = 1;
const OTHER: u8 = 2;
const HEXADECIMAL: u8 = 3;

const LONG_COUNT: u8 = 255;
const HEXADECIMAL_ENDING: usize = 24;
const SHORTEST_HEXADECIMAL: usize = 8;

const INTEGER_TIMES: u8 = 1;
const NAMED_TIMES: u8 = 4;

pub fn check_nodes(labels: &[String]) {
    for pair in labels.windows(2) {
        let [first, second] = [&pair[0], &pair[1]].map(|label| (key(label.as_bytes()), label));
        assert!(first < second, "out of order: {pair:?}");
    }
}

/// The values of other kinds than integers and names are not the format's to define.
pub fn check_times(labels: &[String], header: &Header) {
    assert_eq!(BTreeSet::from_iter(labels).len(), labels.len(), "a time is there twice");
    let mut labels = labels.to_vec();
    if header.has_null {
        labels.remove(labels.iter().position(String::is_empty).expect("no empty time"));
    }
    match header.kind_of_times {
        INTEGER_TIMES => {
            let values = labels.iter().map(|label| label.parse::<i64>().unwrap());
            assert!(values.is_sorted(), "the times are out of order");
        }
        NAMED_TIMES => check_nodes(&labels),
        _ => {}
    }
}

fn key(label: &[u8]) -> Vec<u8> {
    if let Some(rest) = decimal(label) {
        return [vec![DECIMAL], rest].concat();
    }
    if let Some(rest) = label.strip_prefix(b"-").and_then(decimal) {
        let flipped = rest.into_iter().chain([0]).map(|byte| !byte);
        return [NEGATIVE].into_iter().chain(flipped).collect();
    }
    if is_hexadecimal_identifier(label) {
        return [vec![HEXADECIMAL], label.to_ascii_lowercase()].concat();
    }
    let mut key = vec![OTHER];
    for run in label.chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.push(b'0');
            key.extend(digits(run));
        } else {
            key.extend(run);
        }
    }
    key
}

/// The key of a decimal, without its first byte.
fn decimal(label: &[u8]) -> Option<Vec<u8>> {
    let mut sides = label.splitn(2, |&byte| byte == b'.');
    let [whole, mut fraction] = [(); 2].map(|()| sides.next().unwrap_or_default());
    let all = [whole, fraction].concat();
    if all.is_empty() || !all.iter().all(u8::is_ascii_digit) {
        return None;
    }
    while let [rest @ .., b'0'] = fraction {
        fraction = rest;
    }
    Some([&digits(whole), fraction].concat())
}

fn digits(mut run: &[u8]) -> Vec<u8> {
    while let [b'0', rest @ ..] = run {
        run = rest;
    }
    if run.len() < usize::from(LONG_COUNT) {
        [&[run.len() as u8], run].concat()
    } else {
        [&[LONG_COUNT][..], &(run.len() as u64).to_be_bytes(), run].concat()
    }
}

fn is_hexadecimal_identifier(label: &[u8]) -> bool {
    let ending = label.last_chunk::<HEXADECIMAL_ENDING>().map(|ending| &ending[..]);
    let ending = ending.filter(|ending| ending.iter().all(u8::is_ascii_hexdigit));
    let taken = label.strip_prefix(b"0x").or(ending).unwrap_or(label);
    taken.len() >= SHORTEST_HEXADECIMAL
        && taken.iter().all(|byte| byte.is_ascii_hexdigit() || b"-:".contains(byte))
        && taken.iter().skip_while(|byte| !byte.is_ascii_digit()).any(u8::is_ascii_alphabetic)
}
