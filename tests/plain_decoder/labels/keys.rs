//! "Keys".

use super::numeric::Stream;
use super::primitives::{ConfidenceMixer, hash};
use crate::notation::length;
use crate::notation::models::{Counter, Number, Sparse};

pub struct Keys {
    quick: bool,
    falls: bool,
    low_radices: Vec<u64>,
    phases: u64,
    phase_unit: u64,
    table: Sparse<u32, Counter>,
    table_size: u32,
    mixer: ConfidenceMixer,
    fall_counters: [Counter; 2],
    drop: Number,
    next: u64,
    fell: bool,
    last: u32,
    before: u32,
    last_gap: u32,
    fast: u32,
    slow: u32,
}

impl Keys {
    /// Reads the part of a group's header that follows its strength.
    pub fn new(stream: &mut Stream, quick: bool, labels: usize) -> Self {
        let usual = stream.small(0, 64) as u32;
        let falls = stream.yes();
        let low_radices: Vec<u64> =
            (0..stream.small(0, 4)).map(|_| 2 + stream.decoder.uniform(255)).collect();
        let phases = stream.large();
        let is_small = quick && low_radices.is_empty();
        Self {
            quick,
            falls,
            low_radices,
            phases,
            phase_unit: if phases > 1 { stream.large() } else { 1 },
            table: Sparse::default(),
            table_size: 1 << if is_small { 12 } else { (length(labels) + 6).clamp(10, 18) },
            mixer: ConfidenceMixer::new(4, 4),
            fall_counters: Default::default(),
            drop: Number::default(),
            next: 0,
            fell: false,
            last: 0,
            before: 0,
            last_gap: 0,
            fast: usual * 256,
            slow: usual * 256,
        }
    }

    fn ask(
        &mut self,
        stream: &mut Stream,
        set: u32,
        topic: u32,
        contexts: [u32; 4],
        node: u32,
    ) -> bool {
        let places = [0, 1, 2, 3].map(|i| {
            hash(4 * topic + i, contexts[i as usize]).wrapping_add(node) % self.table_size
        });
        if self.quick {
            return self.table[places[0]].flag(&mut stream.decoder, 255);
        }
        let bit = self.mixer.read(&mut stream.decoder, set, &places.map(|place| self.table[place]));
        for place in places {
            self.table[place].update(bit, 1023);
        }
        bit
    }

    pub fn read(&mut self, stream: &mut Stream) -> u64 {
        if self.falls {
            self.fell = self.fall_counters[usize::from(self.fell)].flag(&mut stream.decoder, 255);
        }
        let key = if self.fell {
            self.next.wrapping_sub(1).wrapping_sub(self.drop.read_unsigned(&mut stream.decoder))
        } else {
            self.read_gap(stream).wrapping_add(self.next)
        };
        self.next = key.wrapping_add(1);
        key
    }

    fn read_gap(&mut self, stream: &mut Stream) -> u64 {
        let has_phases = !self.quick && self.phases > 1;
        let phase = if has_phases { (self.next / self.phase_unit % self.phases) as u32 } else { 0 };
        let bits = self.read_length(stream, phase);
        let gap = if bits < 2 {
            bits.into()
        } else if self.low_radices.first().is_some_and(|&radix| radix <= 1 << (bits - 1)) {
            self.by_low_digits(stream, bits)
        } else {
            let modelled = if self.quick { u32::from(bits <= 4) } else { 2 + u32::from(bits <= 6) };
            let contexts = [0, self.slow >> 8, phase, self.last_gap];
            let mut top = 1;
            for _ in 0..modelled.min(bits - 1) {
                top = 2 * top + u32::from(self.ask(stream, 3, bits, contexts, top));
            }
            let width = (bits - 1).saturating_sub(modelled);
            (u64::from(top) << width) + stream.decoder.raw(width.into())
        };
        (self.before, self.last, self.last_gap) = (self.last, bits, gap as u32);
        self.fast = self.fast + (bits << 6) - (self.fast >> 2);
        self.slow = self.slow + (bits << 4) - (self.slow >> 4);
        gap
    }

    fn read_length(&mut self, stream: &mut Stream, phase: u32) -> u32 {
        let contexts = [
            (self.fast + self.slow) >> 8,
            self.before << 8 | self.last,
            phase << 8 | self.slow >> 9,
            (self.slow >> 7) << 8 | self.last,
        ];
        let mut bits = ((self.fast + self.slow) >> 9).min(63);
        if self.ask(stream, 0, 0, contexts, 3 * bits) {
            bits += 1;
            while bits < 64 && self.ask(stream, 1, 0, contexts, 3 * bits + 1) {
                bits += 1;
            }
        } else {
            while bits > 0 && self.ask(stream, 2, 0, contexts, 3 * bits + 2) {
                bits -= 1;
            }
        }
        bits
    }

    fn by_low_digits(&mut self, stream: &mut Stream, bits: u32) -> u64 {
        let span = 1_u64 << (bits - 1);
        let (mut low, mut modulus, mut lower) = (0, 1, 0);
        for (place, radix) in (0..).zip(self.low_radices.clone()) {
            if modulus * radix > span {
                break;
            }
            let contexts = [low as u32, 0, lower as u32, bits];
            let (mut node, mut digit) = (1, 0);
            for shift in (0..length(radix - 1)).rev() {
                let bit = digit + (1 << shift) < radix
                    && self.ask(stream, 4 + place, 65 + place, contexts, node);
                node = 2 * node + u32::from(bit);
                digit += u64::from(bit) << shift;
            }
            low += modulus * digit;
            modulus *= radix;
            lower = digit;
        }
        let least = self.next.checked_add(span).expect("a key wraps");
        let offset = (low + modulus - least % modulus) % modulus;
        span + offset + modulus * stream.below((span - offset).div_ceil(modulus))
    }
}
