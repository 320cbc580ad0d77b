//! Hexadecimal labels in mixed case, as Ethereum's addresses with their checksum are.
//!
//! In lower case they have one numeric layout, and the case of each letter is then a bit.

use super::choices;
use crate::graph::Labels;
use crate::model::{Coder, Corrupt, Counter, STEADY_LIMIT};

fn is_capital(byte: &u8) -> bool {
    matches!(byte, b'A'..=b'F')
}

/// Whether a good part of `labels` end in hexadecimal digits of both cases.
pub(super) fn are_cased(labels: &Labels) -> bool {
    let is_cased = |&index: &usize| {
        let digits =
            labels.get(index).rsplit(|byte| !byte.is_ascii_hexdigit()).next().unwrap_or_default();
        digits.len() >= choices::MIN_CASED_DIGITS
            && digits.iter().any(is_capital)
            && digits.iter().any(u8::is_ascii_lowercase)
    };
    let sample = (0..labels.len()).step_by(labels.len() / choices::CASED_SAMPLE + 1);
    choices::CASED_SHARE * sample.clone().filter(is_cased).count() > sample.count()
}

pub(super) fn lowered(labels: &Labels) -> Labels {
    let lower = |byte: &u8| if is_capital(byte) { byte.to_ascii_lowercase() } else { *byte };
    labels.iter().map(|label| Vec::from_iter(label.iter().map(lower))).collect()
}

/// Gives the labels with their capitals. An encoder passes those, and a decoder the lowered ones.
pub(super) fn code_capitals(coder: &mut impl Coder, labels: &Labels) -> Result<Labels, Corrupt> {
    let (mut has_capitals, mut capital) = (Counter::default(), Counter::default());
    let (mut cased, mut text) = (Labels::default(), Vec::new());
    for label in labels.iter() {
        label.clone_into(&mut text);
        if has_capitals.code(coder, label.iter().any(is_capital), STEADY_LIMIT) {
            for letter in text.iter_mut().filter(|byte| matches!(byte, b'a'..=b'f' | b'A'..=b'F')) {
                if capital.code(coder, is_capital(letter), STEADY_LIMIT) {
                    letter.make_ascii_uppercase();
                }
            }
        }
        coder.check()?;
        cased.push(&text);
    }
    Ok(cased)
}
