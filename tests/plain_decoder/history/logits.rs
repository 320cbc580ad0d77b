//! "Models", and the digests of the difference codec.

use crate::layers::primitives::{self, top};
use crate::notation::length;
use crate::notation::models::{Logit, Models, Name, model};
use crate::notation::range::Decoder;

pub fn extend(digest: u64, numbers: &[i64]) -> u64 {
    numbers.iter().fold(digest, |digest, &x| primitives::extend(digest, x & 0xFFFF_FFFF))
}

/// `D` of numbers and conditions. After `d;` it extends `d` by them.
macro_rules! digest {
    ($start:expr; $($value:expr),*) => {
        $crate::history::logits::extend($start, &[$($value as i64),*])
    };
    ($($value:expr),*) => { digest!(0; $($value),*) };
}

pub(crate) use digest;

pub fn class(x: impl TryInto<u128>, most: i64) -> i64 {
    length(x).min(most)
}

pub fn flags<const N: usize>(conditions: [bool; N]) -> i64 {
    conditions.into_iter().fold(0, |flags, condition| 2 * flags + i64::from(condition))
}

pub struct HashedLogits<const N: usize> {
    bits: i64,
    logits: Models<Logit>,
}

impl<const N: usize> HashedLogits<N> {
    pub fn new(bits: i64) -> Self {
        Self { bits, logits: Models::default() }
    }

    pub fn ask(&mut self, decoder: &mut Decoder, prior: i64, digests: [u64; N]) -> bool {
        self.logits.sum_logits(decoder, prior, &self.names(digests, 0)).0
    }

    pub fn bits(&mut self, decoder: &mut Decoder, width: i64, digests: [u64; N]) -> usize {
        let mut node = 1;
        for _ in 0..width {
            let (bit, _) = self.logits.sum_logits(decoder, 0, &self.names(digests, node));
            node = 2 * node + u64::from(bit);
        }
        node as usize - (1 << width)
    }

    /// Tables count from 1.
    pub fn make_fresh(&mut self, table: i32) {
        self.logits.make_fresh(|(_, context)| context[0] == table);
    }

    fn names(&self, digests: [u64; N], node: u64) -> [Name; N] {
        std::array::from_fn(|i| model!("table", i + 1, top(digests[i], self.bits) ^ node))
    }
}
