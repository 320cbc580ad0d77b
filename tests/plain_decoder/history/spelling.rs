//! "Spelling".

use super::logits::{HashedLogits, digest, flags};
use crate::layers::primitives::top;
use crate::notation::range::Decoder;

const END: usize = 256;
const NO_GUESS: usize = 257;

fn ends_a_word(byte: &u8) -> bool {
    byte.is_ascii() && !byte.is_ascii_alphanumeric()
}

fn first_word(text: &[u8]) -> &[u8] {
    text.split_inclusive(ends_a_word).next().unwrap_or_default()
}

fn with_bytes(start: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(start, |so_far, &byte| digest!(so_far; byte))
}

/// `H`.
fn hash(text: &[u8]) -> u64 {
    top(with_bytes(0, &text[..text.len().min(16)]), 32)
}

/// What is known when a word starts.
struct Outlook<'a> {
    field: usize,
    question: u64,
    words: [&'a [u8]; 3],
    /// `H(rest[m])`.
    rest: u64,
}

pub struct Speller {
    copies: HashedLogits<3>,
    guesses: HashedLogits<3>,
    symbols: HashedLogits<4>,
}

impl Speller {
    pub fn new(size: i64) -> Self {
        let (copies, guesses) = (HashedLogits::new(size - 2), HashedLogits::new(size - 4));
        Self { copies, guesses, symbols: HashedLogits::new(size) }
    }

    pub fn spell(&mut self, decoder: &mut Decoder, field: usize, labels: [&[u8]; 3]) -> Vec<u8> {
        let (mut rests, mut agrees) = (labels, labels.map(|label| !label.is_empty()));
        let (mut label, mut number, mut previous) = (Vec::new(), 0, 0);
        loop {
            let (words, main) = (rests.map(first_word), usize::from(agrees[1]));
            let (question, rest) = (digest!(field, flags(agrees)), hash(rests[main]));
            let copy = digest!(question; flags(words.map(|word| word == words[main])));
            let digests = [
                digest!(copy; number),
                digest!(copy; rest),
                digest!(copy; previous, hash(words[main])),
            ];
            let start = label.len();
            if !words[main].is_empty() && self.copies.ask(decoder, 0, digests) {
                label.extend(words[main]);
            } else {
                let outlook = Outlook { field, question, words, rest };
                while !label[start..].last().is_some_and(ends_a_word) {
                    match self.symbol(decoder, &outlook, &label, &label[start..]) {
                        END => break,
                        byte => label.push(byte as u8),
                    }
                }
            }
            let word = &label[start..];
            if !word.last().is_some_and(ends_a_word) {
                return label;
            }
            for neighbour in 0..3 {
                agrees[neighbour] &= words[neighbour] == word;
                rests[neighbour] = &rests[neighbour][words[neighbour].len()..];
            }
            (number, previous) = (number + 1, hash(word));
        }
    }

    fn symbol(
        &mut self,
        decoder: &mut Decoder,
        &Outlook { field, question, words, rest }: &Outlook,
        label: &[u8],
        word: &[u8],
    ) -> usize {
        let guesses = words.map(|other| match other.strip_prefix(word) {
            None => NO_GUESS,
            Some(tail) => tail.first().map_or(END, |&byte| byte.into()),
        });
        let prefix = with_bytes(question, word);
        if guesses[0] == guesses[2] && guesses[0] != NO_GUESS {
            let guess = digest!(question; guesses[1] == guesses[0]);
            let digests = [guess, digest!(guess; word.len()), digest!(prefix; guesses[0])];
            if self.guesses.ask(decoder, 0, digests) {
                return guesses[0];
            }
        }
        let tail = label.iter().rev().take(3).fold(0, |tail, &byte| tail << 8 | u32::from(byte));
        let digests = [
            digest!(question; guesses[0], guesses[1]),
            digest!(prefix; rest),
            digest!(question; guesses[2], word.len()),
            digest!(field, tail),
        ];
        match self.symbols.bits(decoder, 4, digests) {
            common @ ..13 => b"0123456789./:"[common].into(),
            13 => END,
            14 => {
                let index = self.symbols.bits(decoder, 5, digests.map(|it| digest!(it; 14)));
                b"abcdefghijklmnopqrstuvwxyz-_ ,@+"[index].into()
            }
            _ => self.symbols.bits(decoder, 8, digests.map(|it| digest!(it; 15))),
        }
    }
}
