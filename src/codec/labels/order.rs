//! The total order that writers sort labels by.
//!
//! Plain numbers come first, by value. Other labels follow in natural order, where digit runs
//! compare by value. Hexadecimal identifiers come last, bytewise, which is their numeric order.
//! Bytes settle ties. No decoder of an archive depends on this order, but an index is searched by it.

use std::cmp::Ordering;

use crate::graph::Labels;

/// The most digits that always fit a `u64`.
pub(super) const MAX_DIGITS: usize = 19;

const NEGATIVE: u8 = 0;
const NON_NEGATIVE: u8 = 1;
const NATURAL: u8 = 2;
const HEXADECIMAL: u8 = 3;

pub(crate) fn compare(left: &[u8], right: &[u8]) -> Ordering {
    let by_value = match (small_integer(left), small_integer(right)) {
        (Some(left), Some(right)) => left.cmp(&right),
        _ => {
            let mut keys = Vec::with_capacity(left.len() + right.len() + 32);
            write_key(&mut keys, left);
            let split = keys.len();
            write_key(&mut keys, right);
            keys[..split].cmp(&keys[split..])
        }
    };
    by_value.then_with(|| left.cmp(right))
}

/// The indices of `labels` in the order of [`compare`]; equal labels keep their order.
pub(crate) fn sorted_order(labels: &Labels) -> Vec<u32> {
    let by_bytes = |left: u32, right: u32| {
        (labels.get(left as usize), left).cmp(&(labels.get(right as usize), right))
    };
    if let Some(integers) = labels.iter().map(small_integer).collect() {
        return order_by_summary(integers, by_bytes);
    }
    // The list is not empty here.
    let mut keys = Vec::with_capacity(labels.byte_count() + 3 * labels.len());
    let mut bounds = vec![0];
    for label in labels.iter() {
        write_key(&mut keys, label);
        bounds.push(keys.len());
    }
    let key = |index: usize| &keys[bounds[index]..bounds[index + 1]];
    let shared = (1..labels.len())
        .fold(key(0).len(), |shared, index| shared_length(&key(0)[..shared], key(index)));
    let summaries = (0..labels.len()).map(|index| first_eight(&key(index)[shared..])).collect();
    order_by_summary(summaries, |left, right| {
        key(left as usize).cmp(key(right as usize)).then_with(|| by_bytes(left, right))
    })
}

/// Sorts indices by their summaries, and those with equal summaries by `settle`.
fn order_by_summary(summaries: Vec<u64>, settle: impl Fn(u32, u32) -> Ordering) -> Vec<u32> {
    // The index replaces the low bits, since plain words sort much faster than pairs.
    let index_bits = (summaries.len() as u64 | 1).ilog2() + 1;
    let least = summaries.iter().copied().min().unwrap_or(0);
    let spread = summaries.iter().fold(0, |spread, summary| spread | (summary - least));
    let dropped = index_bits.saturating_sub(spread.leading_zeros());
    let index_of = |word: u64| (word & ((1 << index_bits) - 1)) as u32;
    let mut words: Vec<u64> = (summaries.iter().zip(0..))
        .map(|(summary, index)| ((summary - least) >> dropped << index_bits) | index)
        .collect();
    words.sort_unstable();
    for tied in words.chunk_by_mut(|left, right| left >> index_bits == right >> index_bits) {
        tied.sort_unstable_by(|&left, &right| {
            let (left, right) = (index_of(left), index_of(right));
            let summary = |index: u32| summaries[index as usize];
            summary(left).cmp(&summary(right)).then_with(|| settle(left, right))
        });
    }
    words.into_iter().map(index_of).collect()
}

/// How many leading bytes the two have in common.
pub(crate) fn shared_length(left: &[u8], right: &[u8]) -> usize {
    left.iter().zip(right).take_while(|(left, right)| left == right).count()
}

pub(super) fn digit_count(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

fn first_eight(key: &[u8]) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|index| key.get(index).copied().unwrap_or(0)))
}

fn small_integer(label: &[u8]) -> Option<u64> {
    if label.is_empty() || label.len() > MAX_DIGITS {
        return None;
    }
    label.iter().try_fold(0, |value, byte| {
        byte.is_ascii_digit().then(|| value * 10 + u64::from(byte - b'0'))
    })
}

/// Appends bytes whose plain order is the label's order by value.
fn write_key(key: &mut Vec<u8>, label: &[u8]) {
    let magnitude = label.strip_prefix(b"-").unwrap_or(label);
    if let Some((whole, fraction)) = split_decimal(magnitude) {
        let negative = magnitude.len() < label.len();
        key.push(if negative { NEGATIVE } else { NON_NEGATIVE });
        let start = key.len();
        write_integer_key(key, whole);
        let significant = fraction.iter().rposition(|&digit| digit != b'0');
        key.extend_from_slice(&fraction[..significant.map_or(0, |last| last + 1)]);
        if negative {
            key.push(0);
            key[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    } else if is_hexadecimal_identifier(label) {
        key.push(HEXADECIMAL);
        key.extend(label.iter().map(u8::to_ascii_lowercase));
    } else {
        key.push(NATURAL);
        for run in label.chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit()) {
            if run[0].is_ascii_digit() {
                key.push(b'0');
                write_integer_key(key, run);
            } else {
                key.extend_from_slice(run);
            }
        }
    }
}

fn write_integer_key(key: &mut Vec<u8>, digits: &[u8]) {
    let digits = &digits[digits.iter().take_while(|&&digit| digit == b'0').count()..];
    key.push(digits.len().min(255) as u8);
    if digits.len() >= 255 {
        key.extend_from_slice(&(digits.len() as u64).to_be_bytes());
    }
    key.extend_from_slice(digits);
}

fn split_decimal(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (whole, rest) = text.split_at(digit_count(text));
    let fraction = if rest.is_empty() { rest } else { rest.strip_prefix(b".")? };
    let is_number = whole.len() + fraction.len() > 0 && digit_count(fraction) == fraction.len();
    is_number.then_some((whole, fraction))
}

/// Hashes, UUIDs and hardware addresses, but not `a1234567` or `feed-2020-9`. A long one may have
/// any prefix.
fn is_hexadecimal_identifier(label: &[u8]) -> bool {
    const LEAST_BYTES: usize = 8;
    const LONG_DIGITS: usize = 24;
    let last = label.last_chunk::<LONG_DIGITS>().filter(|it| it.iter().all(u8::is_ascii_hexdigit));
    let text = label.strip_prefix(b"0x").or(last.map(|last| &last[..])).unwrap_or(label);
    text.len() >= LEAST_BYTES
        && text.iter().all(|byte| byte.is_ascii_hexdigit() || b"-:".contains(byte))
        && text.iter().skip_while(|byte| !byte.is_ascii_digit()).any(u8::is_ascii_alphabetic)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn labels_sort_by_value() {
        let sorted = "-10 -9.5 -9.25 -9 -0 0 .5 0.50 007 7 7.01 7.1 10 9999999999999999999 \
            1000000000000000000000000 - 1.2.3.4 1.2.10.1 1e+05 a a01 a1 a2 a10 a9999999 \
            a10000000 b 10a00000 9a000000";
        let sorted: Vec<&str> = sorted.split(' ').collect();
        for (position, left) in sorted.iter().enumerate() {
            for (other, right) in sorted.iter().enumerate() {
                let found = compare(left.as_bytes(), right.as_bytes());
                assert_eq!(found, position.cmp(&other), "{left} and {right}");
            }
        }
    }

    proptest! {
        #[test]
        fn sorted_order_agrees_with_compare(texts in prop_oneof![
            prop::collection::vec("[0-9]{1,19}", 0..40),
            prop::collection::vec("[01]{1,3}", 0..40),
            prop::collection::vec("[-.019ax\0]{0,12}", 0..40),
        ]) {
            let labels: Labels = texts.iter().collect();
            let mut expected: Vec<u32> = (0..labels.len() as u32).collect();
            expected.sort_by(|&left, &right| compare(labels.get(left as usize), labels.get(right as usize)));
            prop_assert_eq!(sorted_order(&labels), expected);
        }
    }
}
