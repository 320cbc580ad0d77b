//! A layout in the coded stream.

use super::gaps::{Hints, MAX_LOW_DIGITS, MAX_LOW_RADIX};
use super::layout::{Alphabet, Field, Layout, MAX_FIELDS, MAX_LITERAL_BYTES, Point};
use crate::codec::labels::order::MAX_DIGITS;
use crate::model::{Coder, Corrupt, Counter, NumberModel, bit_length};

/// Separators that a literal spells in fewer bits than other bytes.
const SEPARATORS: &[u8; 8] = b".-:/ _TZ";

const SEPARATOR_LIMIT: u32 = 30;

/// The adaptive state of all headers in a stream.
#[derive(Default)]
pub(super) struct HeaderModel {
    small: NumberModel,
    is_separator: Counter,
}

impl HeaderModel {
    /// A number from `least` to `most` that is usually near `least`.
    pub fn small(
        &mut self,
        coder: &mut impl Coder,
        number: usize,
        least: usize,
        most: usize,
    ) -> Result<usize, Corrupt> {
        let excess = self.small.code(coder, number.saturating_sub(least) as u64);
        Corrupt::bounded("a number in a label layout", excess.saturating_add(least as u64), most)
    }

    pub fn flag(&mut self, coder: &mut impl Coder, flag: bool) -> bool {
        coder.uniform(flag.into(), 2) == 1
    }

    /// A number of any size.
    pub fn large(&mut self, coder: &mut impl Coder, number: u64) -> Result<u64, Corrupt> {
        Ok(match self.small(coder, bit_length(number) as usize, 0, 64)? as u32 {
            0 => 0,
            length => 1 << (length - 1) | coder.raw_bits(number, length - 1),
        })
    }

    /// Writes `layout`, or reads it into a default one. Hints are coded apart.
    pub fn layout(&mut self, coder: &mut impl Coder, layout: &mut Layout) -> Result<(), Corrupt> {
        const ALPHABETS: [Alphabet; 3] =
            [Alphabet::Decimal, Alphabet::LowerHex, Alphabet::UpperHex];
        layout.alphabet = ALPHABETS[self.small(coder, layout.alphabet as usize, 0, 2)?];
        let field_count = self.small(coder, layout.fields.len(), 1, MAX_FIELDS)?;
        layout.fields.resize_with(field_count, Field::default);
        let mut room = MAX_LITERAL_BYTES;
        for field in &mut layout.fields {
            self.literal(coder, &mut field.prefix, &mut room)?;
            field.width = self.small(coder, field.width, 1, MAX_DIGITS)?;
            field.least = self.large(coder, field.least)?;
            field.step = self.large(coder, field.step.wrapping_sub(1))?.wrapping_add(1);
            field.last_digit = self.large(coder, field.last_digit)?;
            Corrupt::unless(field.last_digit < u64::MAX, "a field of a label is too large")?;
        }
        self.literal(coder, &mut layout.suffix, &mut room)?;
        if self.flag(coder, layout.point.is_some()) {
            let point = layout.point.get_or_insert_with(Point::default);
            point.field = self.small(coder, point.field, 0, field_count - 1)?;
            point.scale = self.small(coder, point.scale, 1, MAX_DIGITS - 1)?;
            point.min_decimals = self.small(coder, point.min_decimals, 1, point.scale)?;
        }
        let mut unranked: Vec<usize> =
            (0..field_count).filter(|&field| layout.fields[field].last_digit > 0).collect();
        layout.significance.resize(unranked.len(), 0);
        for field in &mut layout.significance {
            let mut place = unranked.iter().position(|other| other == field).unwrap_or(0);
            if unranked.len() > 1 {
                place = self.small(coder, place, 0, unranked.len() - 1)?;
            }
            *field = unranked.remove(place);
        }
        layout.reversed = self.flag(coder, layout.reversed);
        coder.check()
    }

    pub fn hints(&mut self, coder: &mut impl Coder, hints: &mut Hints) -> Result<(), Corrupt> {
        hints.falls = self.flag(coder, hints.falls);
        let digit_count = self.small(coder, hints.low_radices.len(), 0, MAX_LOW_DIGITS)?;
        hints.low_radices.resize(digit_count, 0);
        for radix in &mut hints.low_radices {
            *radix = 2 + coder.uniform(radix.saturating_sub(2), MAX_LOW_RADIX as u32 - 1);
        }
        hints.phase_count = self.large(coder, hints.phase_count)?;
        if hints.phase_count > 1 {
            hints.phase_unit = self.large(coder, hints.phase_unit)?;
            Corrupt::unless(hints.phase_unit > 0, "a phase has no length")?;
        }
        Ok(())
    }

    fn literal(
        &mut self,
        coder: &mut impl Coder,
        literal: &mut Vec<u8>,
        room: &mut usize,
    ) -> Result<(), Corrupt> {
        literal.resize(self.small(coder, literal.len(), 0, *room)?, 0);
        *room -= literal.len();
        for byte in literal {
            let place = SEPARATORS.iter().position(|separator| separator == byte);
            *byte = if self.is_separator.code(coder, place.is_some(), SEPARATOR_LIMIT) {
                SEPARATORS[coder.uniform(place.unwrap_or(0) as u32, 8) as usize]
            } else {
                coder.uniform((*byte).into(), 256) as u8
            };
        }
        Ok(())
    }
}
