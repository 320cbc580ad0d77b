//! "Range decoder".

pub struct Decoder<'a> {
    input: &'a [u8],
    position: usize,
    code: u64,
    range: u64,
}

impl<'a> Decoder<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        let mut decoder = Self { input, position: 0, code: 0, range: u64::MAX };
        decoder.shift_in(8);
        decoder
    }

    fn shift_in(&mut self, count: usize) {
        for _ in 0..count {
            self.code = self.code << 8 | u64::from(*self.input.get(self.position).unwrap_or(&0));
            self.position += 1;
        }
        assert!(self.position <= self.input.len() + 8, "a range-coded stream ends too early");
    }

    fn narrow(&mut self, start: u64, range: u64) {
        self.code -= start;
        self.range = range;
        if range < 1 << 32 {
            self.range <<= 32;
            self.shift_in(4);
        }
    }

    pub fn bit(&mut self, chance: i64) -> bool {
        assert!((1..=65535).contains(&chance));
        let split = (self.range >> 16) * chance as u64;
        let bit = self.code < split;
        if bit {
            self.narrow(0, split);
        } else {
            self.narrow(split, self.range - split);
        }
        bit
    }

    pub fn uniform(&mut self, count: u64) -> u64 {
        let share = self.range / count;
        let value = (self.code / share).min(count - 1);
        self.narrow(share * value, share);
        value
    }

    pub fn weighted(&mut self, weights: &[u64]) -> usize {
        let share = self.range / weights.iter().sum::<u64>();
        let below = |position: usize| share * weights[..position].iter().sum::<u64>();
        let last = weights.len() - 1;
        let position = (0..last).find(|&it| self.code < below(it + 1)).unwrap_or(last);
        self.narrow(below(position), share * weights[position]);
        position
    }

    pub fn raw(&mut self, width: i64) -> u64 {
        let shifts = (0..width).step_by(16);
        shifts.map(|shift| self.uniform(1 << (width - shift).min(16)) << shift).sum()
    }
}
