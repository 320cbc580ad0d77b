//! For the encoder: splits a label into its shape and its numbers.

use super::layout::{Alphabet, MAX_FIELDS, MAX_LITERAL_BYTES};
use crate::codec::labels::order::{MAX_DIGITS, digit_count};

/// In a shape, a field is this byte and then its width: 0 if free, or `FRACTION`.
pub(super) const FIELD: u8 = b'0';

/// Digits, a point and more digits. It yields two numbers.
pub(super) const FRACTION: u8 = 255;

/// This many hexadecimal digits are no accident, however long the label.
const TELLING_HEX_DIGITS: usize = 16;

/// One way of finding the numbers in a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Notation {
    Digits(Alphabet),
    /// As decimal digits, but with runs such as `19980601` split into their parts.
    CompactDates,
}

/// A run of digits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Number {
    pub value: u64,
    pub length: u8,
}

impl Notation {
    pub fn alphabet(self) -> Alphabet {
        match self {
            Self::Digits(alphabet) => alphabet,
            Self::CompactDates => Alphabet::Decimal,
        }
    }

    /// Replaces `shape` and `numbers` with the label's. False if no layout can hold it.
    #[inline]
    pub fn scan(self, label: &[u8], shape: &mut Vec<u8>, numbers: &mut Vec<Number>) -> bool {
        shape.clear();
        numbers.clear();
        if label.len() > 2 * MAX_LITERAL_BYTES {
            return false;
        }
        let mut scanner = Scanner { shape, numbers };
        let is_numeric = match self.alphabet() {
            Alphabet::Decimal => scanner.decimal(label, self == Self::CompactDates),
            Alphabet::LowerHex => scanner.hexadecimal(label, b'a'),
            Alphabet::UpperHex => scanner.hexadecimal(label, b'A'),
        };
        is_numeric && (1..=MAX_FIELDS).contains(&numbers.len()) && shape.len() <= MAX_LITERAL_BYTES
    }
}

struct Scanner<'a> {
    shape: &'a mut Vec<u8>,
    numbers: &'a mut Vec<Number>,
}

impl Scanner<'_> {
    /// False if dates were to be split and there was none.
    #[inline]
    fn decimal(&mut self, label: &[u8], split_dates: bool) -> bool {
        let (mut rest, mut has_fraction, mut has_date) = (label, false, false);
        while let Some(&byte) = rest.first() {
            if !byte.is_ascii_digit() {
                self.shape.push(byte);
                rest = &rest[1..];
                continue;
            }
            let run;
            (run, rest) = rest.split_at(digit_count(rest));
            if split_dates && is_compact_date(run) {
                has_date = true;
                self.fixed_fields([&run[..4]].into_iter().chain(run[4..].chunks(2)), 10);
            } else if run.len() > MAX_DIGITS {
                self.fixed_fields(run.rchunks(9).rev(), 10);
            } else if let Some(decimals) = fraction_at(rest)
                && !has_fraction
                && self.shape.last() != Some(&b'.')
                && run.len() < MAX_DIGITS
            {
                has_fraction = true;
                self.shape.extend([FIELD, FRACTION]);
                self.numbers.extend([number(run, 10), number(decimals, 10)]);
                rest = &rest[1 + decimals.len()..];
            } else {
                self.shape.extend([FIELD, 0]);
                self.numbers.push(number(run, 10));
            }
        }
        has_date == split_dates
    }

    /// False unless most of the label is digits.
    fn hexadecimal(&mut self, label: &[u8], ten: u8) -> bool {
        let is_digit = |byte: &u8| byte.is_ascii_digit() || (ten..ten + 6).contains(byte);
        let mut digits = 0;
        for run in label.chunk_by(|left, right| is_digit(left) == is_digit(right)) {
            if is_digit(&run[0]) {
                digits += run.len();
                self.fixed_fields(run.chunks(4), 16);
            } else {
                self.shape.extend_from_slice(run);
            }
        }
        digits >= TELLING_HEX_DIGITS || 2 * digits > label.len()
    }

    fn fixed_fields<'a>(&mut self, pieces: impl Iterator<Item = &'a [u8]>, base: u64) {
        for piece in pieces {
            self.shape.extend([FIELD, piece.len() as u8]);
            self.numbers.push(number(piece, base));
        }
    }
}

#[inline]
fn number(digits: &[u8], base: u64) -> Number {
    let digit_value = |digit: u8| u64::from((digit & 15) + 9 * (digit >> 6));
    let value = digits.iter().fold(0, |value, &digit| value * base + digit_value(digit));
    Number { value, length: digits.len() as u8 }
}

/// The decimals that `text` starts with, unless more dotted numbers follow, as in an address.
#[inline]
fn fraction_at(text: &[u8]) -> Option<&[u8]> {
    let text = text.strip_prefix(b".")?;
    let (decimals, rest) = text.split_at(digit_count(text));
    let is_dotted = matches!(rest, [b'.', b'0'..=b'9', ..]);
    ((1..=MAX_DIGITS).contains(&decimals.len()) && !is_dotted).then_some(decimals)
}

fn is_compact_date(run: &[u8]) -> bool {
    const RANGES: [(u64, u64); 7] =
        [(19, 20), (0, 99), (1, 12), (1, 31), (0, 24), (0, 59), (0, 60)];
    matches!(run.len(), 8 | 10 | 12 | 14)
        && (run.chunks(2).zip(RANGES))
            .all(|(pair, (least, most))| (least..=most).contains(&number(pair, 10).value))
}
