//! "Labels".

use super::region::{Choice, Region, Stream};

const GROUP: usize = 64;
const STEP_LIMIT: i64 = 1 << 44;

const EDIT: i64 = 0;
const SAME_STEP: i64 = 1;
/// Each greater kind is a new step too, with one more zero at its end.
const NEW_STEP: i64 = 2;

const FIRST_LENGTH_CONTEXT: i64 = 4;
const LATER_LENGTH_CONTEXT: i64 = 5;
const BYTE_CONTEXTS: i64 = 6;

pub fn decode(region: &Region, count: i64) -> Vec<String> {
    let count = count as usize;
    assert_eq!(region.table.len(), count.div_ceil(GROUP), "wrong count of groups of labels");
    let mut labels = Vec::new();
    for &offset in &region.table {
        labels.extend(group(&mut region.at(offset), GROUP.min(count - labels.len())));
    }
    labels.into_iter().map(|label| String::from_utf8(label).expect("not UTF-8")).collect()
}

fn group(stream: &mut Stream, count: usize) -> Vec<Vec<u8>> {
    let (mut label, mut step, mut context) = (Vec::new(), 1, 0);
    let mut labels = Vec::new();
    while labels.len() < count {
        let (kind, number) = stream.choice(Choice::Label, context);
        if kind == EDIT {
            label.truncate(label.len() - number as usize);
            append(stream, &mut label, context);
            labels.push(label.clone());
        } else {
            if kind >= NEW_STEP {
                step = (number + 1) * 10_i64.pow((kind - NEW_STEP) as u32);
            }
            for _ in 0..if kind == SAME_STEP { number + 1 } else { 1 } {
                add(step, &mut label);
                labels.push(label.clone());
            }
        }
        context = 1 + kind.min(NEW_STEP);
    }
    assert_eq!(labels.len(), count, "steps go beyond their group");
    labels
}

fn append(stream: &mut Stream, label: &mut Vec<u8>, context: i64) {
    let bytes =
        stream.number(if context == 0 { FIRST_LENGTH_CONTEXT } else { LATER_LENGTH_CONTEXT });
    for _ in 0..bytes {
        let (high, low) = stream.symbol(BYTE_CONTEXTS + class(label.last()));
        assert!(low < 16);
        label.push((16 * high + low) as u8);
    }
}

/// Goes digit by digit, since a label may have more of them than any integer type holds.
fn add(step: i64, label: &mut [u8]) {
    assert!(step < STEP_LIMIT);
    let mut carry = step;
    for digit in label.iter_mut().rev().filter(|byte| byte.is_ascii_digit()) {
        carry += i64::from(*digit - b'0');
        *digit = b'0' + (carry % 10) as u8;
        carry /= 10;
    }
    assert_eq!(carry, 0, "a sum does not fit the digits of its label");
}

fn class(byte: Option<&u8>) -> i64 {
    match byte {
        Some(b'0'..=b'9') => 0,
        Some(b'a' | b'e' | b'i' | b'o' | b'u') => 1,
        Some(b'a'..=b'z') => 2,
        Some(b'A'..=b'Z') => 3,
        Some(128..) => 4,
        _ => 5,
    }
}
