//! A context-mixing model of text, for names and for small files.
//!
//! Each bit of a byte is predicted from the last one to six bytes, the word so far, the kinds of the last
//! runs, and what followed the last time that these bytes occurred. After `Smith, J` it has seen that a
//! capital follows `, `, and after a second `Smi` it expects `th`.

use bytemuck::Zeroable;

use super::repeat::{self, Repeat};
use super::spelling;
use crate::model::hash::{combine, context_hash};
use crate::model::mixing::ConfidenceMixer;
use crate::model::{Coder, Counter, STEADY_LIMIT, USUAL_LIMIT, counters, with_best_instructions};

/// The input counts of the two strengths.
pub(crate) const LIGHT: usize = 6;
pub(crate) const FULL: usize = 11;

const KIND_BITS: u32 = 3;
const LEARNING_RATE: i32 = 10;

/// Weights go by how many contexts are known, and by the situation: the repeat says nothing, is
/// short or is long; or a guess has just failed.
const AFTER_REFUSAL: usize = 3;
const SITUATIONS: usize = 4;

/// The counters of half a byte in one context, in one cache line.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(64))]
struct Bucket {
    context: u32,
    counters: [Counter; 15],
}

/// Mixes `N - 1` hashed contexts and a repeat.
pub(crate) struct TextModel<const N: usize> {
    text: Vec<u8>,
    /// The last eight bytes, the newest lowest.
    recent: u64,
    /// Hashes of the letters of this word and of the one before, ignoring case.
    word: u32,
    previous_word: u32,
    /// The kinds of the last runs of bytes, three bits each.
    kinds: u32,
    repeat: Repeat,
    repeat_counters: Vec<Counter>,
    buckets: Vec<Bucket>,
    bits: ConfidenceMixer<N>,
    guess_counters: Vec<Counter>,
    guesses: ConfidenceMixer<N>,
}

impl<const N: usize> TextModel<N> {
    /// The tables have about `2^size_class` entries.
    pub fn new(size_class: u32) -> Self {
        Self {
            text: Vec::new(),
            recent: 0,
            word: 0,
            previous_word: 0,
            kinds: 0,
            repeat: Repeat::new(1 << (size_class - 1)),
            repeat_counters: counters(2 * repeat::STATES + 1),
            buckets: bytemuck::zeroed_vec(1 << size_class),
            bits: ConfidenceMixer::new(SITUATIONS * N, LEARNING_RATE),
            guess_counters: counters(1 << size_class),
            guesses: ConfidenceMixer::new(3, LEARNING_RATE),
        }
    }

    /// Everything coded so far.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn into_text(self) -> Vec<u8> {
        self.text
    }

    /// Codes a byte and appends it. `refused` is a guess that has just failed.
    pub fn code_byte(&mut self, coder: &mut impl Coder, byte: u8, refused: Option<u8>) {
        with_best_instructions(
            #[inline(always)]
            || self.code_bits(coder, byte, refused),
        );
    }

    #[inline(always)]
    fn code_bits(&mut self, coder: &mut impl Coder, byte: u8, refused: Option<u8>) {
        let predicted = self.repeat.predicted(&self.text);
        let contexts = self.contexts(refused, predicted);
        let predicted = predicted.map_or(0, |byte| 1 << 12 | spelling::spell(byte));
        let spelled = spelling::spell(byte);
        let state = self.repeat.state();
        // The bits so far, behind a leading one.
        let (mut known, mut shift) = (1, 12);
        let byte = loop {
            let mut slots = [0; N];
            for index in 0..N - 1 {
                slots[index] = combine(contexts[index], known) as usize;
                // Starts all cache misses at once.
                std::hint::black_box(self.buckets[slots[index] & (self.buckets.len() - 1)].context);
            }
            for slot in &mut slots[..N - 1] {
                *slot = self.find_bucket(*slot as u32);
            }
            let mut node = 1;
            for _ in 0..4 {
                let agrees = predicted >> shift == known;
                shift -= 1;
                let repeat_slot =
                    if agrees { 1 + 2 * state + (predicted >> shift & 1) as usize } else { 0 };
                let mut inputs = [self.repeat_counters[repeat_slot]; N];
                for index in 0..N - 1 {
                    inputs[index] = self.buckets[slots[index]].counters[node - 1];
                }
                let trust = if agrees { 1 + usize::from(state >= repeat::STATES / 2) } else { 0 };
                let seen = inputs[..N - 1].iter().filter(|counter| counter.count() > 0).count();
                let situation = if refused.is_some() { AFTER_REFUSAL } else { trust };
                let set = situation + SITUATIONS * seen.max(3);
                let bit = self.bits.code(coder, spelled >> shift & 1 == 1, set, inputs);
                for &slot in &slots[..N - 1] {
                    self.buckets[slot].counters[node - 1].update(bit, USUAL_LIMIT);
                }
                self.repeat_counters[repeat_slot].update(bit, STEADY_LIMIT);
                node = 2 * node + usize::from(bit);
                known = 2 * known + u32::from(bit);
            }
            if let Some(byte) = spelling::read(known) {
                break byte;
            }
        };
        self.append(byte);
        self.repeat.advance(&self.text);
    }

    /// Codes whether the next byte is `guess`, and appends it if so. `streak` is how many lines
    /// in a row had the guess, and `column` how far the line has come.
    pub fn code_guess(
        &mut self,
        coder: &mut impl Coder,
        right: bool,
        guess: u8,
        streak: u8,
        column: usize,
    ) -> bool {
        let (guess_word, streak) = (u32::from(guess), u32::from(streak));
        let guessed = |context: u32| combine(combine(0, context), guess_word);
        let by_place = streak | (column.min(31) as u32) << 8;
        let by_streak = guess_word | streak.min(3) << 8;
        let by_kinds = self.last_kinds(4) | streak.min(3) << 12 | kind_of(guess) << 16;
        let [order_1, order_2, order_3, order_4] =
            [1, 2, 3, 4].map(|count| guessed(self.last_bytes(count)));
        let (word, two_words) =
            (guessed(self.word), guessed(combine(self.word, self.previous_word)));
        let (five_kinds, order_0) = (guessed(self.last_kinds(5)), guess_word);
        // The light model takes the first.
        let contexts = [
            by_place, by_streak, order_1, word, by_kinds, order_3, order_2, two_words, five_kinds,
            order_4, order_0,
        ];
        let slots: [usize; N] = std::array::from_fn(|index| {
            context_hash(index, contexts[index]) as usize & (self.guess_counters.len() - 1)
        });
        let inputs = slots.map(|slot| self.guess_counters[slot]);
        let right = self.guesses.code(coder, right, streak.min(2) as usize, inputs);
        for slot in slots {
            self.guess_counters[slot].update(right, USUAL_LIMIT);
        }
        if right {
            self.append(guess);
            self.repeat.forget();
        }
        right
    }

    #[inline(always)]
    fn contexts(&self, refused: Option<u8>, predicted: Option<u8>) -> [u32; N] {
        let known = |byte: Option<u8>| byte.map_or(0, |byte| 256 | u32::from(byte));
        let after_refusal = |context: u32, otherwise: u32| match refused {
            Some(_) => known(refused) << 23 | context,
            None => otherwise,
        };
        let six_kinds = after_refusal(0, self.last_kinds(6));
        let [order_1, order_2, order_4] = [1, 2, 4].map(|count| self.last_bytes(count));
        let order_3 = after_refusal(self.last_kinds(2), self.last_bytes(3));
        let order_6 = combine(combine(0, order_4), (self.recent >> 32) as u32 & 0xffff);
        let (word, two_words) =
            (self.word ^ self.last_kinds(1), combine(self.word, self.previous_word));
        let (expected, two_kinds) = (known(predicted) | known(refused) << 9, self.last_kinds(2));
        // The light model takes the first.
        let contexts = [
            six_kinds, order_1, order_2, order_3, word, order_4, expected, two_kinds, two_words,
            order_6,
        ];
        std::array::from_fn(
            |index| if index < N - 1 { context_hash(index, contexts[index]) } else { 0 },
        )
    }

    /// Up to four.
    #[inline(always)]
    fn last_bytes(&self, count: u32) -> u32 {
        (self.recent & ((1 << (8 * count)) - 1)) as u32
    }

    #[inline(always)]
    fn last_kinds(&self, count: u32) -> u32 {
        self.kinds & ((1 << (KIND_BITS * count)) - 1)
    }

    /// The context's bucket: one of two neighbours, or else the less used of them, emptied.
    #[inline(always)]
    fn find_bucket(&mut self, context: u32) -> usize {
        let first = context as usize & (self.buckets.len() - 1);
        let second = first ^ 1;
        if self.buckets[first].context == context {
            return first;
        }
        if self.buckets[second].context == context {
            return second;
        }
        let uses = |slot: usize| self.buckets[slot].counters[0].count();
        let slot = if uses(second) < uses(first) { second } else { first };
        self.buckets[slot] = Bucket { context, ..Bucket::zeroed() };
        slot
    }

    #[inline(always)]
    fn append(&mut self, byte: u8) {
        self.text.push(byte);
        self.recent = self.recent << 8 | u64::from(byte);
        if byte.is_ascii_alphanumeric() || byte >= 128 {
            self.word = combine(self.word, byte.to_ascii_lowercase().into());
        } else if self.word != 0 {
            self.previous_word = std::mem::take(&mut self.word);
        }
        let kind = kind_of(byte);
        if kind != self.last_kinds(1) {
            self.kinds = self.kinds << KIND_BITS | kind;
        }
    }
}

fn kind_of(byte: u8) -> u32 {
    match byte {
        0 | b'\n' => 0,
        b'a' | b'e' | b'i' | b'o' | b'u' => 1,
        b'a'..=b'z' | 128.. => 2,
        b'A'..=b'Z' => 3,
        b'0'..=b'9' => 4,
        b'.' => 5,
        b' ' | b'_' | b'-' => 6,
        _ => 7,
    }
}
