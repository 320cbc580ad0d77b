//! Strings of bits. The first bit is the lowest of the first byte.

/// A read at any position gives at least this many bits.
pub(super) const WORD_BITS: u32 = 57;

#[inline(always)]
pub(super) fn low_bits(word: u64, width: u32) -> u64 {
    word & ((1 << width) - 1)
}

/// The bits from `position` on, with zeros beyond the end.
#[inline(always)]
pub(super) fn bits_at(bytes: &[u8], position: u64) -> u64 {
    let start = (position / 8) as usize;
    let word = match bytes.get(start..start.wrapping_add(8)).and_then(<[u8]>::first_chunk) {
        Some(&word) => u64::from_le_bytes(word),
        None => last_word(bytes, start),
    };
    word >> (position % 8)
}

#[cold]
fn last_word(bytes: &[u8], start: usize) -> u64 {
    bytes.iter().skip(start).rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Bits being written.
#[derive(Clone, Debug, Default)]
pub(super) struct Bits {
    /// The full words that have not been drained.
    words: Vec<[u8; 8]>,
    unfinished: u64,
    length: u64,
}

impl Bits {
    /// Drained bits count too.
    pub fn len(&self) -> u64 {
        self.length
    }

    /// `value` has no more than `width` bits.
    #[inline]
    pub fn push(&mut self, value: u64, width: u32) {
        let used = (self.length % 64) as u32;
        self.unfinished |= value << used;
        self.length += u64::from(width);
        if used + width >= u64::BITS {
            self.words.push(self.unfinished.to_le_bytes());
            self.unfinished = value.unbounded_shr(u64::BITS - used);
        }
    }

    pub fn append(&mut self, other: &Self) {
        other.words.iter().for_each(|&word| self.push(u64::from_le_bytes(word), u64::BITS));
        self.push(other.unfinished, (other.length % 64) as u32);
    }

    /// Those that [`Self::drain`] would hand over.
    pub fn held(&self) -> u64 {
        64 * self.words.len() as u64
    }

    /// Hands over all but the last few bits.
    pub fn drain<T>(&mut self, take: impl FnOnce(&[u8]) -> T) -> T {
        let result = take(self.words.as_flattened());
        self.words.clear();
        result
    }

    /// What has not been drained, filled up with zeros to a whole byte.
    pub fn into_bytes(self) -> Vec<u8> {
        let last = &self.unfinished.to_le_bytes()[..(self.length % 64).div_ceil(8) as usize];
        [self.words.as_flattened(), last].concat()
    }
}
