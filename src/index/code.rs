//! Static prefix codes, which can be entered at any symbol and are decoded by one look-up.
//!
//! Everything in an index is a [`Symbol`]: a small kind and a number. The kind and the leading bits of
//! the number make a *token*, which has a code word; the number's other bits follow as they are. So a
//! gap of 1,000 is the token "a gap from 768 to 1,023" and eight plain bits. Each context has a code.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bytemuck::Zeroable;

use super::bits::{Bits, bits_at, low_bits};
use crate::model::Corrupt;

/// With a code word before them, the plain bits of such a number still come in one read.
pub(super) const NUMBER_BITS: u32 = 44;

/// Smaller numbers are tokens by themselves.
const SMALL_NUMBERS: u64 = 16;
const TOKENS_PER_KIND: usize = SMALL_NUMBERS as usize + 2 * (NUMBER_BITS - 4) as usize;
const KIND_COUNT: usize = 16;

const MAX_WORD_BITS: u32 = 15;

/// Longer code words are searched for. The tables of a query must stay in the nearest cache.
const TABLE_BITS: u32 = 9;

/// The contexts of one kind of thing are a family. Only within one may neighbours share a code.
pub(super) const FAMILY_SIZE: usize = 16;
const CONTEXT_COUNT: usize = 4 * FAMILY_SIZE;

pub(super) const MAGNITUDES: usize = 8;

/// The widths of the fields that describe a code.
const KIND_COUNT_BITS: u32 = 5;
const TOKEN_COUNT_BITS: u32 = 7;
const LENGTH_BITS: u32 = 4;

/// What a token is taken to cost while it has no code word.
const GUESSED_WORD_BITS: u8 = 4;

pub(super) type Context = usize;
pub(super) type Kind = u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Symbol {
    pub kind: Kind,
    pub number: u64,
    /// [`magnitude`] of the number. It comes from the table, before the number has been put together.
    pub magnitude: usize,
}

/// 0 for 0, and then one class for every two bits.
#[inline]
pub(super) fn magnitude(number: u64) -> usize {
    ((u64::BITS - number.leading_zeros()).div_ceil(2) as usize).min(MAGNITUDES - 1)
}

/// The token, and the count of plain bits.
#[inline]
fn token_of(kind: Kind, number: u64) -> (usize, u32) {
    let first = usize::from(kind) * TOKENS_PER_KIND;
    if number < SMALL_NUMBERS {
        return (first + number as usize, 0);
    }
    let plain_bits = number.ilog2() - 1;
    (first + 2 * plain_bits as usize + (number >> plain_bits) as usize + 8, plain_bits)
}

/// Writes symbols under given codes, and counts them for better ones.
pub(super) struct Encoder {
    /// By context and token: the code word and its length, which is 0 if there is none.
    words: Vec<Vec<(u16, u8)>>,
    counts: Vec<Vec<u64>>,
    /// The lengths of the code words, as they are stored.
    pub description: Vec<u8>,
}

impl Default for Encoder {
    fn default() -> Self {
        let (words, counts) = (vec![Vec::new(); CONTEXT_COUNT], vec![Vec::new(); CONTEXT_COUNT]);
        Self { words, counts, description: Vec::new() }
    }
}

impl Encoder {
    /// The bits can be read only if the symbol's token was written in this context before [`Self::refit`].
    #[inline]
    pub fn write(&mut self, bits: &mut Bits, context: Context, kind: Kind, number: u64) {
        let (token, plain_bits) = token_of(kind, number);
        let counts = &mut self.counts[context];
        if token >= counts.len() {
            counts.resize(token + 1, 0);
        }
        counts[token] += 1;
        let (word, length) = *self.words[context].get(token).unwrap_or(&(0, GUESSED_WORD_BITS));
        let symbol = u64::from(word) | low_bits(number, plain_bits) << length;
        bits.push(symbol, u32::from(length) + plain_bits);
    }

    /// The best codes for the symbols that this one has written.
    pub fn refit(self) -> Self {
        let (mut words, mut description) = (Vec::new(), Bits::default());
        for family in self.counts.chunks(FAMILY_SIZE) {
            for (code, context_count) in share_codes(family) {
                description.push(context_count as u64 - 1, FAMILY_SIZE.ilog2());
                describe(&code.lengths, &mut description);
                words.extend(std::iter::repeat_n(canonical_words(&code.lengths), context_count));
            }
        }
        Self { words, description: description.into_bytes(), ..Self::default() }
    }
}

struct FittedCode {
    counts: Vec<u64>,
    lengths: Vec<u8>,
    /// Of its description and of all its code words.
    bits: u64,
}

impl FittedCode {
    fn of(counts: Vec<u64>) -> Self {
        let (lengths, mut description) = (huffman_lengths(&counts), Bits::default());
        describe(&lengths, &mut description);
        let words = counts.iter().zip(&lengths).map(|(count, &length)| count * u64::from(length));
        Self { bits: description.len() + words.sum::<u64>(), counts, lengths }
    }
}

/// Codes for a row of contexts, each with the number of those that it serves.
fn share_codes(counts: &[Vec<u64>]) -> Vec<(FittedCode, usize)> {
    let mut codes: Vec<(FittedCode, usize)> = Vec::new();
    for counts in counts {
        let own = FittedCode::of(counts.clone());
        if let Some((last, context_count)) = codes.last_mut() {
            let mut both = last.counts.clone();
            both.resize(both.len().max(counts.len()), 0);
            both.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
            let both = (!counts.is_empty()).then(|| FittedCode::of(both));
            if both.as_ref().is_none_or(|both| both.bits <= last.bits + own.bits) {
                both.into_iter().for_each(|both| *last = both);
                *context_count += 1;
                continue;
            }
        }
        codes.push((own, 1));
    }
    codes
}

/// At least 1 for each token that occurs. Counts are evened out until no word is too long.
fn huffman_lengths(counts: &[u64]) -> Vec<u8> {
    let tokens: Vec<usize> = (0..counts.len()).filter(|&token| counts[token] > 0).collect();
    let mut least_count = 1;
    loop {
        let leaves = tokens.iter().map(|&token| counts[token].max(least_count));
        let mut trees: BinaryHeap<_> = leaves.zip(0..).map(Reverse).collect();
        let mut parents = vec![0; tokens.len()];
        while let (Some(Reverse(first)), Some(Reverse(second))) = (trees.pop(), trees.pop()) {
            (parents[first.1], parents[second.1]) = (parents.len(), parents.len());
            trees.push(Reverse((first.0 + second.0, parents.len())));
            parents.push(0);
        }
        let mut depths = vec![0u8; parents.len()];
        for tree in (0..parents.len().saturating_sub(1)).rev() {
            depths[tree] = depths[parents[tree]] + 1;
        }
        if depths.iter().all(|&depth| u32::from(depth) <= MAX_WORD_BITS) {
            let mut lengths = vec![0; counts.len()];
            tokens.iter().zip(depths).for_each(|(&token, depth)| lengths[token] = depth.max(1));
            return lengths;
        }
        least_count *= 2;
    }
}

/// Words count up by length, then by token. Each is reversed, as its highest bit is read first.
fn canonical_words(lengths: &[u8]) -> Vec<(u16, u8)> {
    let mut tokens: Vec<usize> = (0..lengths.len()).filter(|&token| lengths[token] > 0).collect();
    tokens.sort_by_key(|&token| lengths[token]);
    let (mut words, mut next) = (vec![(0, GUESSED_WORD_BITS); lengths.len()], 0u16);
    for token in tokens {
        words[token] = (next.reverse_bits(), lengths[token]);
        next = next.wrapping_add(1 << (u16::BITS - u32::from(lengths[token])));
    }
    words
}

fn describe(lengths: &[u8], bits: &mut Bits) {
    bits.push(lengths.len().div_ceil(TOKENS_PER_KIND) as u64, KIND_COUNT_BITS);
    for lengths in lengths.chunks(TOKENS_PER_KIND) {
        let count = lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1);
        bits.push(count as u64, TOKEN_COUNT_BITS);
        lengths[..count].iter().for_each(|&length| bits.push(length.into(), LENGTH_BITS));
    }
}

/// What a code word stands for. All zero where a table has none.
#[derive(Clone, Copy, Debug, Default, Zeroable)]
#[repr(C, align(4))]
pub(super) struct Meaning {
    /// Of the code word and the plain bits together.
    symbol_bits: u8,
    word_bits: u8,
    /// The kind in the high half, and the number's leading bits in the low.
    kind_and_lead: u8,
    magnitude: u8,
}

impl Meaning {
    fn of(token: usize, word_bits: u8) -> Self {
        let (kind, token) = ((token / TOKENS_PER_KIND) as u8, (token % TOKENS_PER_KIND) as u8);
        let (lead, plain_bits) = match u64::from(token) < SMALL_NUMBERS {
            true => (token, 0),
            false => (2 + token % 2, token / 2 - 5),
        };
        Self {
            symbol_bits: word_bits + plain_bits,
            word_bits,
            kind_and_lead: kind << 4 | lead,
            magnitude: magnitude(u64::from(lead) << plain_bits) as u8,
        }
    }
}

type Table = [Meaning; 1 << TABLE_BITS];

pub(super) struct Decoder {
    tables: Box<[Table; CONTEXT_COUNT]>,
    /// For each context, the words that are too long for its table, the shortest first.
    long_words: Vec<Vec<(u16, Meaning)>>,
}

impl Decoder {
    pub fn new(description: &[u8]) -> Result<Self, Corrupt> {
        let mut position = 0;
        let mut field = |width: u32| {
            position += u64::from(width);
            low_bits(bits_at(description, position - u64::from(width)), width) as usize
        };
        let mut decoder = Self { tables: bytemuck::zeroed_box(), long_words: Vec::new() };
        while decoder.long_words.len() < CONTEXT_COUNT {
            let (context_count, kind_count) =
                (field(FAMILY_SIZE.ilog2()) + 1, field(KIND_COUNT_BITS));
            let fits = decoder.long_words.len() + context_count <= CONTEXT_COUNT;
            Corrupt::unless(fits && kind_count <= KIND_COUNT, "a code is out of range")?;
            let mut lengths = vec![0; kind_count * TOKENS_PER_KIND];
            for lengths in lengths.chunks_mut(TOKENS_PER_KIND) {
                let used = lengths.get_mut(..field(TOKEN_COUNT_BITS));
                used.ok_or(Corrupt::Invalid("a code has too many tokens"))?
                    .fill_with(|| field(LENGTH_BITS) as u8);
            }
            decoder.add_code(&lengths, context_count)?;
        }
        Ok(decoder)
    }

    fn add_code(&mut self, lengths: &[u8], context_count: usize) -> Result<(), Corrupt> {
        let shares = lengths.iter().filter(|&&length| length > 0);
        let used: u64 = shares.map(|&length| 1 << (MAX_WORD_BITS - u32::from(length))).sum();
        Corrupt::unless(used <= 1 << MAX_WORD_BITS, "a code has too many words")?;
        let (first, mut long_words) = (self.long_words.len(), Vec::new());
        let words = canonical_words(lengths).into_iter().enumerate();
        for (token, (word, length)) in words.filter(|&(token, _)| lengths[token] > 0) {
            let meaning = Meaning::of(token, length);
            if u32::from(length) > TABLE_BITS {
                long_words.push((word, meaning));
            } else {
                let slots = self.tables[first][word.into()..].iter_mut().step_by(1 << length);
                slots.for_each(|slot| *slot = meaning);
            }
        }
        if used > 0 {
            (1..context_count).for_each(|later| self.tables[first + later] = self.tables[first]);
        }
        long_words.sort_by_key(|(_, meaning)| meaning.word_bits);
        self.long_words.extend(std::iter::repeat_n(long_words, context_count));
        Ok(())
    }

    /// The symbol that `bits` start with, and its length. Bits that are no code word, which only a
    /// forged file has, are a 0 of kind 0 and no length.
    #[inline(always)]
    pub fn decode(&self, context: Context, bits: u64) -> (Symbol, u64) {
        let mut meaning = self.tables[context % CONTEXT_COUNT][low_bits(bits, TABLE_BITS) as usize];
        if meaning.symbol_bits == 0 {
            meaning = self.find_long_word(context, bits);
        }
        let Meaning { symbol_bits, word_bits, kind_and_lead, magnitude } = meaning;
        let plain_bits = u32::from(symbol_bits - word_bits);
        let number =
            u64::from(kind_and_lead & 15) << plain_bits | low_bits(bits >> word_bits, plain_bits);
        let symbol = Symbol { kind: kind_and_lead >> 4, number, magnitude: magnitude.into() };
        (symbol, symbol_bits.into())
    }

    #[cold]
    fn find_long_word(&self, context: Context, bits: u64) -> Meaning {
        let mut words = self.long_words[context % CONTEXT_COUNT].iter();
        let found = words
            .find(|&&(word, meaning)| low_bits(bits, meaning.word_bits.into()) == u64::from(word));
        found.map(|&(_, meaning)| meaning).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Counts that double from token to token would make words far too long.
    #[test]
    fn symbols_of_every_size_and_rarity_come_back() {
        let mut symbols = vec![(17, 15, (1 << NUMBER_BITS) - 1), (63, 0, 0)];
        for bits in 0..NUMBER_BITS {
            let symbol = ((bits % 2) as Context, (bits % 3) as Kind, (1 << bits) + u64::from(bits));
            symbols.extend(std::iter::repeat_n(symbol, 1 << 17u32.saturating_sub(bits / 2)));
        }
        let write = |mut encoder: Encoder| {
            let mut bits = Bits::default();
            for &(context, kind, number) in &symbols {
                encoder.write(&mut bits, context, kind, number);
            }
            (encoder, bits.into_bytes())
        };
        let (encoder, bytes) = write(write(Encoder::default()).0.refit());
        let (decoder, mut position) = (Decoder::new(&encoder.description).unwrap(), 0);
        for &(context, kind, number) in &symbols {
            let (symbol, length) = decoder.decode(context, bits_at(&bytes, position));
            assert_eq!(symbol, Symbol { kind, number, magnitude: magnitude(number) });
            position += length;
        }
        assert_eq!(position.div_ceil(8), bytes.len() as u64);
    }
}
