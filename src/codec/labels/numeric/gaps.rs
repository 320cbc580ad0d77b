//! A model of mostly ascending numbers, by the gaps between them.
//!
//! A gap is its bit length, which is predicted from the last lengths and the hour of the day, and then
//! its bits. Times of 09:00, 09:05 and 09:20 in seconds have two gaps of nine and ten bits. If whole
//! minutes are common, the seconds are asked about first, and only the gaps that fit them are left.

use crate::codec::labels::choices;
use crate::model::hash::context_hash;
use crate::model::mixing::ConfidenceMixer;
use crate::model::{
    Coder, Corrupt, Counter, NumberModel, STEADY_LIMIT, USUAL_LIMIT, bit_length, counters,
};

/// The input counts of the two strengths. More inputs gain next to nothing.
pub(super) const QUICK: usize = 1;
pub(super) const MIXING: usize = 4;

pub(super) const MAX_LOW_DIGITS: usize = 4;
pub(super) const MAX_LOW_RADIX: usize = 256;

/// The sets of weights: three kinds of question about a length, one for leading bits, and one for
/// each low digit.
const ABOVE_EXPECTED: usize = 0;
const LONGER_STILL: usize = 1;
const SHORTER: usize = 2;
const LEADING_BITS_SET: usize = 3;
const LOW_DIGITS_SET: usize = 4;
const LEARNING_RATE: i32 = 4;

/// The salts of the contexts. Those between are the lengths whose leading bits are asked about.
const LENGTH_SALT: u32 = 0;
const LOW_DIGIT_SALTS: u32 = u64::BITS + 1;

const QUICK_TABLE_BITS: u32 = 12;

/// What the encoder has found out about the numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Hints {
    /// Whether any number fails to exceed the one before.
    pub falls: bool,
    /// The radices of the lowest digits, if some of their values are commoner than others: whole
    /// minutes, the host part of an address, or coordinates converted from sixtieths.
    pub low_radices: Vec<u32>,
    /// Gaps depend on `number / phase_unit % phase_count`, such as the hour of the day.
    pub phase_unit: u64,
    pub phase_count: u64,
}

pub(super) struct GapModel<'a, const N: usize> {
    hints: &'a Hints,
    table: Vec<Counter>,
    mixer: ConfidenceMixer<N>,
    falls: [Counter; 2],
    fall_sizes: Option<Box<NumberModel>>,
    fell: bool,
    /// The least number that counts as a rise.
    next: u64,
    /// The bit lengths of the last two gaps, a byte each, and their running means in 256ths.
    lengths: u32,
    recent_mean: u32,
    lasting_mean: u32,
    last_gap: u32,
}

impl<'a, const N: usize> GapModel<'a, N> {
    /// A model for `count` numbers whose gaps have about `usual_length` bits.
    pub fn new(hints: &'a Hints, count: usize, usual_length: u32) -> Self {
        let table_bits = if N == QUICK && hints.low_radices.is_empty() {
            QUICK_TABLE_BITS
        } else {
            (bit_length(count as u64) + 6).clamp(10, 18)
        };
        Self {
            hints,
            table: counters(1 << table_bits),
            mixer: ConfidenceMixer::new(LOW_DIGITS_SET + MAX_LOW_DIGITS, LEARNING_RATE),
            falls: Default::default(),
            fall_sizes: hints.falls.then(Box::default),
            fell: false,
            next: 0,
            lengths: 0,
            recent_mean: usual_length << 8,
            lasting_mean: usual_length << 8,
            last_gap: 0,
        }
    }

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, number: u64) -> Result<u64, Corrupt> {
        if let Some(sizes) = &mut self.fall_sizes {
            self.fell =
                self.falls[usize::from(self.fell)].code(coder, number < self.next, USUAL_LIMIT);
            if self.fell {
                let last = self.next.wrapping_sub(1);
                let number = last.wrapping_sub(sizes.code(coder, last.wrapping_sub(number)));
                self.next = number.wrapping_add(1);
                return Ok(number);
            }
        }
        let gap = number.wrapping_sub(self.next);
        let phase = if N > QUICK && self.hints.phase_count > 1 {
            (self.next / self.hints.phase_unit % self.hints.phase_count) as u32
        } else {
            0
        };
        let length = self.code_length(coder, bit_length(gap), phase);
        let gap = match self.hints.low_radices.first() {
            _ if length < 2 => length.into(),
            Some(&radix) if u64::from(radix) <= 1 << (length - 1) => {
                self.code_by_low_digits(coder, number, length)?
            }
            _ => self.code_by_leading_bits(coder, gap, length, phase),
        };
        self.lengths = (self.lengths & 0xff) << 8 | length;
        self.recent_mean = self.recent_mean - (self.recent_mean >> 2) + (length << 6);
        self.lasting_mean = self.lasting_mean - (self.lasting_mean >> 4) + (length << 4);
        self.last_gap = gap as u32;
        let number = self.next.wrapping_add(gap);
        self.next = number.wrapping_add(1);
        Ok(number)
    }

    /// Starts at the expected length and walks up or down.
    #[inline(always)]
    fn code_length(&mut self, coder: &mut impl Coder, wanted: u32, phase: u32) -> u32 {
        let expected = ((self.recent_mean + self.lasting_mean) >> 9).min(63);
        let last = self.lengths & 0xff;
        let mean = (self.recent_mean + self.lasting_mean) >> 8;
        let in_phase = phase << 8 | self.lasting_mean >> 9;
        let after_last = (self.lasting_mean >> 7) << 8 | last;
        let contexts = hashed::<N>(LENGTH_SALT, [mean, self.lengths, in_phase, after_last]);
        let mut length = expected;
        if self.ask_of_length(coder, wanted > length, ABOVE_EXPECTED, &contexts, length) {
            length += 1;
            while length < u64::BITS
                && self.ask_of_length(coder, wanted > length, LONGER_STILL, &contexts, length)
            {
                length += 1;
            }
        } else {
            while length > 0
                && self.ask_of_length(coder, wanted < length, SHORTER, &contexts, length)
            {
                length -= 1;
            }
        }
        length
    }

    #[inline(always)]
    fn ask_of_length(
        &mut self,
        coder: &mut impl Coder,
        answer: bool,
        kind: usize,
        contexts: &[u32; N],
        length: u32,
    ) -> bool {
        self.ask(coder, answer, kind, contexts, LEADING_BITS_SET as u32 * length + kind as u32)
    }

    /// Models the first bits below the leading one; the rest are raw.
    #[inline(always)]
    fn code_by_leading_bits(
        &mut self,
        coder: &mut impl Coder,
        gap: u64,
        length: u32,
        phase: u32,
    ) -> u64 {
        let modelled = match (N, length) {
            (QUICK, 5..) => 0,
            (QUICK, _) => 1,
            (_, ..=6) => 3,
            _ => 2,
        };
        let raw_width = (length - 1).saturating_sub(modelled);
        let contexts = [0, self.lasting_mean >> 8, phase, self.last_gap];
        let contexts = hashed::<N>(length, contexts);
        let mut top = 1;
        for shift in (raw_width..length - 1).rev() {
            let bit = self.ask(coder, gap >> shift & 1 == 1, LEADING_BITS_SET, &contexts, top);
            top = 2 * top + u32::from(bit);
        }
        u64::from(top) << raw_width | coder.raw_bits(gap, raw_width)
    }

    /// Models the lowest digits of the number itself; the gaps that fit them are equally likely.
    #[inline(always)]
    fn code_by_low_digits(
        &mut self,
        coder: &mut impl Coder,
        number: u64,
        length: u32,
    ) -> Result<u64, Corrupt> {
        let least_gap = 1 << (length - 1);
        let (mut low, mut modulus, mut lower_digit) = (0, 1, 0);
        for (place, &radix) in self.hints.low_radices.iter().enumerate() {
            if modulus * u64::from(radix) > least_gap {
                break;
            }
            let wanted = (number / modulus % u64::from(radix)) as u32;
            let contexts = [low as u32, 0, lower_digit, length];
            let contexts = hashed::<N>(LOW_DIGIT_SALTS + place as u32, contexts);
            let (mut node, mut digit) = (1, 0);
            for shift in (0..bit_length(u64::from(radix) - 1)).rev() {
                let bit = digit | 1 << shift < radix
                    && self.ask(
                        coder,
                        wanted >> shift & 1 == 1,
                        LOW_DIGITS_SET + place,
                        &contexts,
                        node,
                    );
                node = 2 * node + u32::from(bit);
                digit |= u32::from(bit) << shift;
            }
            low += modulus * u64::from(digit);
            modulus *= u64::from(radix);
            lower_digit = digit;
        }
        let least =
            self.next.checked_add(least_gap).ok_or(Corrupt::Invalid("a gap is too long"))?;
        let offset = (low + modulus - least % modulus) % modulus;
        let choices = (least_gap - offset).div_ceil(modulus);
        let choice = code_below(coder, number.wrapping_sub(least) / modulus, choices);
        Ok(least_gap + offset + choice * modulus)
    }

    #[inline(always)]
    fn ask(
        &mut self,
        coder: &mut impl Coder,
        bit: bool,
        set: usize,
        contexts: &[u32; N],
        node: u32,
    ) -> bool {
        let mask = self.table.len() - 1;
        let slots = contexts.map(|context| context.wrapping_add(node) as usize & mask);
        if N == QUICK {
            return self.table[slots[0]].code(coder, bit, USUAL_LIMIT);
        }
        let bit = self.mixer.code(coder, bit, set, slots.map(|slot| self.table[slot]));
        for slot in slots {
            self.table[slot].update(bit, STEADY_LIMIT);
        }
        bit
    }
}

/// The first `N` contexts, kept apart from each other and from those of other `salt`s.
#[inline(always)]
fn hashed<const N: usize>(salt: u32, contexts: [u32; MIXING]) -> [u32; N] {
    std::array::from_fn(|index| context_hash(MIXING * salt as usize + index, contexts[index]))
}

/// A value below `count`, all about equally likely.
#[inline(always)]
pub(super) fn code_below(coder: &mut impl Coder, value: u64, count: u64) -> u64 {
    let last = count - 1;
    let raw_width = bit_length(last).saturating_sub(24);
    let high_count = (last >> raw_width) as u32 + 1;
    let high = if last > 0 { coder.uniform((value >> raw_width) as u32, high_count) } else { 0 };
    (u64::from(high) << raw_width | coder.raw_bits(value, raw_width)).min(last)
}

/// The mean bit length of the first gaps.
pub(super) fn usual_gap_length(keys: &[u64]) -> u32 {
    let lengths = keys
        .windows(2)
        .take(choices::FIRST_GAPS)
        .map(|pair| bit_length(pair[1].abs_diff(pair[0]).saturating_sub(1)));
    let count = lengths.len().max(1) as u32;
    lengths.sum::<u32>() / count
}
