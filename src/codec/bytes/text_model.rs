//! A context-mixing model of text, for names and for small files.

use bytemuck::Zeroable;

use super::repeat::{self, Repeat};
use super::spelling;
use crate::model::blend::{Blend, combine, context_hash};
use crate::model::{Coder, Counter, counters, with_best_instructions};

/// The input counts of the two strengths.
pub(crate) const LIGHT: usize = 6;
pub(crate) const FULL: usize = 11;

const LIMIT: u32 = 255;
const RATE: i32 = 10;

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
    bits: Blend<N>,
    guess_counters: Vec<Counter>,
    guesses: Blend<N>,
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
            bits: Blend::new(4 * N, RATE),
            guess_counters: counters(1 << size_class),
            guesses: Blend::new(3, RATE),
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
                let situation = if refused.is_some() { 3 } else { trust };
                let set = situation + 4 * seen.max(3);
                let bit = self.bits.code(coder, spelled >> shift & 1 == 1, set, inputs);
                for &slot in &slots[..N - 1] {
                    self.buckets[slot].counters[node - 1].update(bit, LIMIT);
                }
                self.repeat_counters[repeat_slot].update(bit, 1023);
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
        let (recent, guess_word) = (self.recent as u32, u32::from(guess));
        let streak = u32::from(streak);
        let guessed = |context: u32| combine(combine(0, context), guess_word);
        let contexts = [
            streak | (column.min(31) as u32) << 8,
            guess_word | streak.min(3) << 8,
            guessed(recent & 0xff),
            guessed(self.word),
            self.kinds & 0xfff | streak.min(3) << 12 | kind_of(guess) << 16,
            guessed(recent & 0xff_ffff),
            guessed(recent & 0xffff),
            guessed(combine(self.word, self.previous_word)),
            guessed(self.kinds & 0x7fff),
            guessed(recent),
            guess_word,
        ];
        let slots: [usize; N] = std::array::from_fn(|index| {
            context_hash(index, contexts[index]) as usize & (self.guess_counters.len() - 1)
        });
        let inputs = slots.map(|slot| self.guess_counters[slot]);
        let right = self.guesses.code(coder, right, streak.min(2) as usize, inputs);
        for slot in slots {
            self.guess_counters[slot].update(right, LIMIT);
        }
        if right {
            self.append(guess);
            self.repeat.forget();
        }
        right
    }

    #[inline(always)]
    fn contexts(&self, refused: Option<u8>, predicted: Option<u8>) -> [u32; N] {
        let recent = self.recent as u32;
        let known = |byte: Option<u8>| byte.map_or(0, |byte| 256 | u32::from(byte));
        let after_refusal = |context: u32, otherwise: u32| match refused {
            Some(_) => known(refused) << 23 | context,
            None => otherwise,
        };
        let contexts = [
            after_refusal(0, self.kinds & 0x3_ffff),
            recent & 0xff,
            recent & 0xffff,
            after_refusal(self.kinds & 0x3f, recent & 0xff_ffff),
            self.word ^ (self.kinds & 7),
            recent,
            known(predicted) | known(refused) << 9,
            self.kinds & 0x3f,
            combine(self.word, self.previous_word),
            combine(combine(0, recent), (self.recent >> 32) as u32 & 0xffff),
        ];
        std::array::from_fn(
            |index| if index < N - 1 { context_hash(index, contexts[index]) } else { 0 },
        )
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
        if kind != self.kinds & 7 {
            self.kinds = self.kinds << 3 | kind;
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
