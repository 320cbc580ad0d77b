//! Spells a new label against the labels of the rows around it.
//!
//! A label is read as words, each with the byte that ends it. Its first words are those of a
//! neighbour, and the others are predicted from what the neighbours have in the same place. That
//! learns, for one, that `10.0.4.0/22` is followed by `10.0.8.0/` and some length.

use crate::model::hash::ContextHash;
use crate::model::mixing::HashedLogits;
use crate::model::quantize::bits_of;
use crate::model::{Coder, Corrupt};

/// Bytes with a nibble of their own. The nibbles after theirs are [`END`], [`LETTER`] and [`OTHER`].
const COMMON: &[u8; 13] = b"0123456789./:";
const END: u32 = 13;
const LETTER: u32 = 14;
const OTHER: u32 = 15;

/// Five bits choose among these after [`LETTER`].
const LETTERS: &[u8; 32] = b"abcdefghijklmnopqrstuvwxyz-_ ,@+";

/// A symbol is a byte or the end of the label. A guess may also be none.
const END_OF_LABEL: u32 = 256;
const NO_GUESS: u32 = 257;

/// Only this much of a text is a context, which bounds the work for each word.
const CONTEXT_BYTES: usize = 16;

#[derive(Clone)]
pub(super) struct Speller {
    copies: HashedLogits<3>,
    guesses: HashedLogits<3>,
    symbols: HashedLogits<4>,
}

/// The label of a row nearby, read along with the new one.
#[derive(Clone, Copy)]
struct Neighbour<'a> {
    word: &'a [u8],
    /// Its text from the word on.
    rest: &'a [u8],
    /// Whether all its earlier words were those of the new label.
    agrees: bool,
}

impl<'a> Neighbour<'a> {
    fn at(text: &'a [u8], agrees: bool) -> Self {
        Self { word: first_word(text), rest: text, agrees }
    }

    /// What follows `spelled` in its word.
    fn guess(&self, spelled: &[u8]) -> u32 {
        match self.word.strip_prefix(spelled) {
            Some(rest) => rest.first().map_or(END_OF_LABEL, |&byte| byte.into()),
            None => NO_GUESS,
        }
    }
}

/// Where in which label a word starts.
#[derive(Clone, Copy)]
struct Position<'a> {
    field: u32,
    word_number: u32,
    /// The hash of the word before.
    last_word: u32,
    /// That of what is left of [`Self::model`].
    model_rest: u32,
    /// Of the row above, the row that is replaced and the row below.
    neighbours: [Neighbour<'a>; 3],
}

impl<'a> Position<'a> {
    /// The replaced row if that has agreed so far, or else the row above.
    fn model(&self) -> Neighbour<'a> {
        self.neighbours[usize::from(self.neighbours[1].agrees)]
    }

    fn situation(&self) -> ContextHash {
        ContextHash::of([self.field, bits_of(self.neighbours.map(|neighbour| neighbour.agrees))])
    }
}

fn ends_word(byte: u8) -> bool {
    byte.is_ascii() && !byte.is_ascii_alphanumeric()
}

/// With the byte that ends it, unless it is the last.
fn first_word(text: &[u8]) -> &[u8] {
    text.iter().position(|&byte| ends_word(byte)).map_or(text, |last| &text[..=last])
}

fn hash_of(text: &[u8]) -> u32 {
    let start = text.iter().take(CONTEXT_BYTES);
    start.fold(ContextHash::default(), |hash, &byte| hash.and(byte.into())).index(32) as u32
}

impl Speller {
    /// `size` is the bits of its largest tables.
    pub fn new(size: u32) -> Self {
        Self {
            copies: HashedLogits::new(size - 2),
            guesses: HashedLogits::new(size - 4),
            symbols: HashedLogits::new(size),
        }
    }

    /// Codes `wanted`, of at most `max_bytes`. `neighbours` are the labels in the same `field` of
    /// the row above, the row that is replaced and the row below; empty where there is none.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        wanted: &[u8],
        field: u32,
        neighbours: [&[u8]; 3],
        max_bytes: usize,
    ) -> Result<Vec<u8>, Corrupt> {
        let neighbours = neighbours.map(|label| Neighbour::at(label, !label.is_empty()));
        let mut position =
            Position { field, word_number: 0, last_word: 0, model_rest: 0, neighbours };
        let mut label = Vec::with_capacity(neighbours[0].rest.len() + CONTEXT_BYTES);
        loop {
            let start = label.len();
            let rest = wanted.get(start..).unwrap_or_default();
            position.model_rest = hash_of(position.model().rest);
            if !self.copy_word(coder, rest, &position, &mut label) {
                self.spell_word(coder, wanted, &position, &mut label, max_bytes)?;
            }
            coder.check()?;
            Corrupt::bounded("the size of the labels", label.len() as u64, max_bytes)?;
            let word = &label[start..];
            if !word.last().is_some_and(|&byte| ends_word(byte)) {
                return Ok(label);
            }
            for neighbour in &mut position.neighbours {
                *neighbour = Neighbour::at(
                    &neighbour.rest[neighbour.word.len()..],
                    neighbour.agrees && neighbour.word == word,
                );
            }
            position.word_number += 1;
            position.last_word = hash_of(word);
        }
    }

    /// Whether the next word is that of the model. It is then added to `label`.
    fn copy_word(
        &mut self,
        coder: &mut impl Coder,
        wanted: &[u8],
        position: &Position,
        label: &mut Vec<u8>,
    ) -> bool {
        let model = position.model();
        if model.word.is_empty() {
            return false;
        }
        let alike = bits_of(position.neighbours.map(|neighbour| neighbour.word == model.word));
        let situation = position.situation().and(alike);
        let contexts = [
            situation.and(position.word_number),
            situation.and(position.model_rest),
            situation.and(position.last_word).and(hash_of(model.word)),
        ];
        let is_copy = self.copies.code(coder, first_word(wanted) == model.word, 0, contexts);
        label.extend_from_slice(if is_copy { model.word } else { &[] });
        is_copy
    }

    /// Adds a word to `label`.
    fn spell_word(
        &mut self,
        coder: &mut impl Coder,
        wanted: &[u8],
        position: &Position,
        label: &mut Vec<u8>,
        max_bytes: usize,
    ) -> Result<(), Corrupt> {
        let Position { field, neighbours, .. } = *position;
        let (start, situation) = (label.len(), position.situation());
        let mut spelled = situation;
        loop {
            let [above, replaced, below] = neighbours.map(|it| it.guess(&label[start..]));
            let last_bytes = label.iter().rev().take(3);
            let last_bytes = last_bytes.fold(0, |bytes, &byte| bytes << 8 | u32::from(byte));
            let contexts = [
                situation.and(above).and(replaced),
                spelled.and(position.model_rest),
                situation.and(below).and((label.len() - start) as u32),
                ContextHash::of([field, last_bytes]),
            ];
            let symbol = wanted.get(label.len()).map_or(END_OF_LABEL, |&byte| byte.into());
            // Between sorted neighbours, a label has what they have in common.
            let is_guessed = above == below && above != NO_GUESS && {
                let situation = situation.and(u32::from(replaced == above));
                let contexts =
                    [situation, situation.and((label.len() - start) as u32), spelled.and(above)];
                self.guesses.code(coder, symbol == above, 0, contexts)
            };
            let symbol = if is_guessed { above } else { self.code_symbol(coder, symbol, contexts) };
            let Ok(byte) = u8::try_from(symbol) else {
                return Ok(());
            };
            label.push(byte);
            if ends_word(byte) {
                return Ok(());
            }
            spelled = spelled.and(byte.into());
            coder.check()?;
            Corrupt::bounded("the size of the labels", label.len() as u64, max_bytes)?;
        }
    }

    fn code_symbol<C: Coder>(
        &mut self,
        coder: &mut C,
        symbol: u32,
        contexts: [ContextHash; 4],
    ) -> u32 {
        let position_in = |bytes: &[u8]| {
            let mut searched = bytes.iter().take(if C::DECODING { 0 } else { bytes.len() });
            searched.position(|&byte| u32::from(byte) == symbol).map(|position| position as u32)
        };
        let nibble = match position_in(COMMON) {
            Some(position) => position,
            None if symbol == END_OF_LABEL => END,
            None => position_in(LETTERS).map_or(OTHER, |_| LETTER),
        };
        let nibble = self.symbols.code_bits(coder, nibble, 4, contexts);
        let mut code_rest = |value: u32, width: u32| {
            self.symbols.code_bits(coder, value, width, contexts.map(|context| context.and(nibble)))
        };
        match nibble {
            END => END_OF_LABEL,
            LETTER => LETTERS[code_rest(position_in(LETTERS).unwrap_or(0), 5) as usize].into(),
            OTHER => code_rest(symbol, 8),
            common => COMMON[common as usize].into(),
        }
    }
}
