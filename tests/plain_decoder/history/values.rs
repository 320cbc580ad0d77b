//! "Values".

use super::chain::Chain;
use super::logits::{HashedLogits, digest, flags};
use super::spelling::Speller;
use crate::layers::primitives::search;
use crate::notation::length;
use crate::notation::models::stretch;
use crate::notation::range::Decoder;
use std::collections::HashMap;

/// What `value` takes.
pub struct Clues {
    pub field: usize,
    pub neighbours: [Option<i64>; 3],
    pub bounds: [Option<i64>; 2],
    pub hints: [Option<i64>; 6],
    pub situation: i64,
}

struct State {
    history: u8,
    weights: Vec<i64>,
}

pub struct Values {
    ways: HashedLogits<3>,
    search: HashedLogits<3>,
    pub speller: Speller,
    states: HashMap<usize, State>,
}

impl Values {
    pub fn new(size: i64) -> Self {
        let (ways, search) = (HashedLogits::new(size - 2), HashedLogits::new(size - 1));
        Self { ways, search, speller: Speller::new(size), states: HashMap::new() }
    }

    pub fn forget(&mut self, field: usize) {
        self.states.remove(&field);
    }

    /// Gives the id and the way.
    pub fn value(&mut self, decoder: &mut Decoder, chain: &mut Chain, clues: Clues) -> (i64, i64) {
        let field = clues.field;
        let ids = chain.dictionary(field).labels.len();
        let state = self.states.entry(field).or_insert_with(|| {
            let mut weights = vec![1; ids];
            (0..chain.rows.len()).for_each(|row| weights[chain.id(row, field) as usize] += 1);
            State { history: 0, weights }
        });
        state.weights.resize(ids, 1);

        let dictionary = chain.dictionary(field);
        let (id, way) = if let Some(hinted) = self.hint(decoder, &clues) {
            hinted
        } else if self.is(decoder, &clues, 6, 0, clues.neighbours[0].map_or(0, |id| id + 1)) {
            (self.search(decoder, &clues), 6)
        } else {
            let label = |id: Option<i64>| id.map_or(&[][..], |id| &dictionary.labels[id as usize]);
            let new = (self.number(decoder, &clues, clues.bounds.map(label)))
                .unwrap_or_else(|| self.speller.spell(decoder, field, clues.neighbours.map(label)));
            (dictionary.add(&new), 7)
        };

        let state = self.states.get_mut(&field).expect("the field has a state");
        state.weights.resize(dictionary.labels.len(), 1);
        state.weights[id as usize] += 1;
        state.history = state.history << 4 | way as u8;
        (id, way)
    }

    fn is(&mut self, decoder: &mut Decoder, clues: &Clues, way: i64, x: i64, y: i64) -> bool {
        let (question, history) = (digest!(clues.field, way), self.states[&clues.field].history);
        let digests = [
            digest!(question; clues.situation, x),
            digest!(question; y),
            digest!(question; clues.situation, history),
        ];
        self.ways.ask(decoder, if way < 6 { -384 } else { 384 }, digests)
    }

    fn hint(&mut self, decoder: &mut Decoder, clues: &Clues) -> Option<(i64, i64)> {
        (0..6).find_map(|way| {
            let id = clues.hints[way].filter(|&id| !clues.hints[..way].contains(&Some(id)))?;
            let agreement = flags(clues.hints.map(|hint| hint == Some(id)));
            let weight = self.states[&clues.field].weights[id as usize];
            let way = way as i64;
            self.is(decoder, clues, way, agreement, length(weight)).then_some((id, way))
        })
    }

    fn search(&mut self, decoder: &mut Decoder, clues: &Clues) -> i64 {
        let mut weights = self.states[&clues.field].weights.clone();
        let first = clues.bounds[0].map_or(0, |id| id as usize + 1);
        let end = clues.bounds[1].map_or(weights.len(), |id| id as usize);
        let bounded = first < end && !(first == 0 && end == weights.len()) && {
            let ratio = weights.iter().sum::<i64>() / weights[first..end].iter().sum::<i64>();
            self.is(decoder, clues, 8, 0, length(ratio))
        };
        if bounded {
            weights[..first].fill(0);
            weights[end..].fill(0);
        }
        let near = clues.neighbours[1].or(clues.neighbours[0]);
        let question = digest!(clues.field, bounded);
        let id = search(&weights, false, |fork| {
            let digests = [
                digest!(question; fork.height, near.map_or(63, |near| fork.bearing(near))),
                digest!(question; fork.middle),
                digest!(question; fork.prior >> 12, fork.height.min(4)),
            ];
            self.search.ask(decoder, stretch(fork.prior), digests)
        });
        id as i64
    }

    fn number(
        &mut self,
        decoder: &mut Decoder,
        clues: &Clues,
        bounds: [&[u8]; 2],
    ) -> Option<Vec<u8>> {
        let (low, high) = (as_number(bounds[0])?, as_number(bounds[1])?);
        (low + 1 < high && self.is(decoder, clues, 9, 0, length(high - low - 1)))
            .then(|| (low + 1 + decoder.uniform(high - low - 1)).to_string().into_bytes())
    }
}

fn as_number(label: &[u8]) -> Option<u64> {
    let number: u64 = str::from_utf8(label).ok()?.parse().ok()?;
    (label.len() <= 9 && number.to_string().as_bytes() == label).then_some(number)
}
