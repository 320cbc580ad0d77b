//! How the labels of one group are spelled: fixed text around numeric fields.

use super::gaps::Hints;
use crate::model::Corrupt;
use crate::notation::{POWERS_OF_TEN, write_decimal};

pub(super) const MAX_GROUPS: usize = 255;
pub(super) const MAX_FIELDS: usize = 64;

/// The fixed text of one layout, all pieces together.
pub(super) const MAX_LITERAL_BYTES: usize = 255;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Alphabet {
    #[default]
    Decimal = 0,
    LowerHex = 1,
    UpperHex = 2,
}

/// A number in a label. Its value is `least + step * digit`, for a digit up to `last_digit`.
#[derive(Clone, Debug, Default)]
pub(super) struct Field {
    pub prefix: Vec<u8>,
    /// Shorter numbers are padded with zeros.
    pub width: usize,
    pub least: u64,
    pub step: u64,
    pub last_digit: u64,
}

/// Makes one field a decimal fraction, whose value counts units of `10^-scale`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    pub field: usize,
    pub scale: usize,
    /// Trailing zeros are dropped down to this many decimals.
    pub min_decimals: usize,
}

/// Where a fraction departs from its usual spelling, as `0.30000000000000004` does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Noise {
    /// How many decimals are written; 0 for the usual spelling.
    pub decimals: u8,
    /// Added to the decimals, in units of the last one, if they are more than the scale.
    pub excess: i64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub alphabet: Alphabet,
    pub fields: Vec<Field>,
    pub suffix: Vec<u8>,
    pub point: Option<Point>,
    /// The fields that vary, from the most significant.
    pub significance: Vec<usize>,
    /// The labels are coded from the last to the first.
    pub reversed: bool,
    pub hints: Hints,
}

impl Layout {
    /// The varying fields that make up the key, and those that do not fit its 63 bits. A single
    /// field may take all 64.
    pub fn key_and_rest(&self) -> (&[usize], &[usize]) {
        let mut product = 1u128;
        let fitting = self.significance.iter().take_while(|&&field| {
            product *= u128::from(self.fields[field].last_digit) + 1;
            product <= 1 << 63
        });
        self.significance.split_at(fitting.count().max(1).min(self.significance.len()))
    }

    /// Appends the label whose fields have these digits.
    #[inline(always)]
    pub fn spell(&self, digits: &[u64], noise: Noise, label: &mut Vec<u8>) -> Result<(), Corrupt> {
        for (index, (field, &digit)) in self.fields.iter().zip(digits).enumerate() {
            if !field.prefix.is_empty() {
                match field.prefix[..] {
                    [separator] => label.push(separator),
                    _ => label.extend_from_slice(&field.prefix),
                }
            }
            let value = field.least.wrapping_add(field.step.wrapping_mul(digit));
            match (self.point, self.alphabet) {
                (Some(point), _) if point.field == index => {
                    let unit = POWERS_OF_TEN[point.scale];
                    write_decimal(label, value / unit, field.width);
                    label.push(b'.');
                    let (fraction, decimals) = point.spelling(value % unit, noise)?;
                    write_decimal(label, fraction, decimals);
                }
                (_, Alphabet::Decimal) => write_decimal(label, value, field.width),
                (_, Alphabet::LowerHex) => {
                    write_hex(label, value, field.width, b"0123456789abcdef")
                }
                (_, Alphabet::UpperHex) => {
                    write_hex(label, value, field.width, b"0123456789ABCDEF")
                }
            }
        }
        if !self.suffix.is_empty() {
            label.extend_from_slice(&self.suffix);
        }
        Ok(())
    }
}

impl Point {
    /// The decimals as a number, and how many they are.
    #[inline]
    pub fn spelling(self, mut fraction: u64, noise: Noise) -> Result<(u64, usize), Corrupt> {
        let mut decimals = usize::from(noise.decimals);
        if decimals > self.scale {
            let widened = fraction * POWERS_OF_TEN[decimals - self.scale];
            let noisy = widened.checked_add_signed(noise.excess);
            fraction = noisy
                .filter(|&noisy| noisy < POWERS_OF_TEN[decimals])
                .ok_or(Corrupt::Invalid("a fraction is out of range"))?;
        } else if decimals > 0 {
            fraction /= POWERS_OF_TEN[self.scale - decimals];
        } else {
            decimals = self.scale;
            while decimals > self.min_decimals && fraction.is_multiple_of(10) {
                (fraction, decimals) = (fraction / 10, decimals - 1);
            }
        }
        Ok((fraction, decimals))
    }
}

fn write_hex(label: &mut Vec<u8>, value: u64, width: usize, alphabet: &[u8; 16]) {
    let digit = |place: usize| value.checked_shr(4 * place as u32).unwrap_or(0) as usize % 16;
    label.extend((0..width).rev().map(|place| alphabet[digit(place)]));
}
