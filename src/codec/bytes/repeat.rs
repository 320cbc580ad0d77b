//! Predicts the next byte from the last place where the same bytes occurred.

use crate::model::hash::combine;

const MIN_LENGTH: usize = 5;
const MAX_LENGTH: usize = 31;
const MAX_MISSES: usize = 8;

/// How many values [`Repeat::state`] takes.
pub(super) const STATES: usize = 4 * (MAX_LENGTH + 1);

pub(super) struct Repeat {
    /// By the hash of `MIN_LENGTH` bytes, the position after their last occurrence.
    last_seen: Vec<u32>,
    /// Where the predicted byte is; 0 for nowhere.
    source: usize,
    length: usize,
    /// A miss keeps the source, since texts often go on alike after a changed digit.
    misses: usize,
}

impl Repeat {
    /// `slots` is a power of two.
    pub fn new(slots: usize) -> Self {
        Self { last_seen: vec![0; slots], source: 0, length: 0, misses: 0 }
    }

    pub fn predicted(&self, text: &[u8]) -> Option<u8> {
        (self.source > 0).then(|| text[self.source])
    }

    /// How well the source has done lately.
    pub fn state(&self) -> usize {
        self.length * 4 + self.misses.min(3)
    }

    pub fn forget(&mut self) {
        (self.source, self.length, self.misses) = (0, 0, 0);
    }

    /// Learns the last byte of `text`.
    #[inline(always)]
    pub fn advance(&mut self, text: &[u8]) {
        if self.source > 0 {
            if text[self.source] == text[text.len() - 1] {
                self.length = (self.length + 1).min(MAX_LENGTH);
            } else {
                (self.length, self.misses) = (0, self.misses + 1);
            }
            self.source = if self.misses > MAX_MISSES { 0 } else { self.source + 1 };
        }
        let Some(&[first, rest @ ..]) = text.last_chunk::<MIN_LENGTH>() else { return };
        let hash = combine(combine(0, first.into()), u32::from_be_bytes(rest));
        let slot = hash as usize & (self.last_seen.len() - 1);
        let candidate = std::mem::replace(&mut self.last_seen[slot], text.len() as u32) as usize;
        if self.length < MAX_LENGTH && candidate != self.source {
            let pairs = text[..candidate].iter().rev().zip(text.iter().rev()).take(MAX_LENGTH);
            let length = pairs.take_while(|(earlier, later)| earlier == later).count();
            if length >= MIN_LENGTH && length > self.length {
                (self.source, self.length, self.misses) = (candidate, length, 0);
            }
        }
    }
}
