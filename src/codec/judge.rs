//! Codes yes/no answers under a mix of hashed contexts.

use crate::codec::Effort;
use crate::model::{Coder, Counter, Mixer, Probability, bit_length, counters, squash, stretch};

/// The number of inputs at which a judge averages two mixers.
const WIDEST: usize = 16;

const TOTAL_WEIGHT: i32 = 20;
const LEARNING_RATE: i32 = 20;

/// How many answers a counter remembers: that of a state, of a fact, and of a fact that is sure.
pub(super) const STEADY: u32 = 1023;
const DRIFTING: u32 = 60;
const SURE_FACT: u32 = 255;

/// A hash of a sequence of numbers. Contexts that share a table start with different numbers.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Digest(pub u64);

impl Digest {
    #[inline(always)]
    pub fn of<const N: usize>(numbers: [u32; N]) -> Self {
        numbers.into_iter().fold(Self(0), Self::and)
    }

    #[inline(always)]
    pub fn and(self, number: u32) -> Self {
        let sum = self.0.rotate_left(26).wrapping_add(u64::from(number) + 1);
        Self(sum.wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// A position in a table of `1 << bits` entries.
    #[inline(always)]
    pub fn slot(self, bits: u32) -> usize {
        (self.0 >> (64 - bits)) as usize
    }
}

/// A counter this sure of a yes codes the answer alone, which saves the time of mixing.
pub(super) fn sure_above(effort: Effort) -> Probability {
    match effort {
        Effort::Fast => 65536 - 8192,
        Effort::Balanced => 65536 - 1536,
        Effort::Best => 65536 - 64,
    }
}

/// The bits of a hashed table's size, for a model of `item_count` items.
pub(super) fn table_bits(item_count: usize, effort: Effort) -> u32 {
    let (extra, most) = match effort {
        Effort::Fast => (0, 16),
        Effort::Balanced => (3, 18),
        Effort::Best => (6, 22),
    };
    (bit_length(item_count as u64) + extra).clamp(10, most)
}

/// What is known about one question. The prior, states and facts are a judge's `N` inputs.
pub(super) struct Evidence<'a> {
    pub mixer: usize,
    pub prior: Probability,
    /// Contexts that take few values and whose statistics are steady.
    pub states: &'a [Digest],
    /// Contexts that name ids: there are many, and their statistics drift.
    pub facts: &'a [Digest],
}

pub(super) struct Judge<const N: usize> {
    mixers: Vec<Mixer<N>>,
    /// A second opinion, chosen by how often the first four facts have been met.
    by_familiarity: Vec<Mixer<N>>,
    /// The states' counters, then the facts'.
    counters: Vec<Counter>,
    state_bits: u32,
    fact_bits: u32,
}

impl<const N: usize> Judge<N> {
    pub fn new(mixer_count: usize, fact_bits: u32) -> Self {
        let state_bits = fact_bits.min(16);
        Self {
            mixers: vec![Mixer::new(TOTAL_WEIGHT); mixer_count],
            counters: counters((1 << state_bits) + (1 << fact_bits)),
            state_bits,
            by_familiarity: vec![Mixer::new(TOTAL_WEIGHT); if N == WIDEST { 81 } else { 0 }],
            fact_bits,
        }
    }

    /// Codes the answer under one fact alone, if that is sure of it.
    #[inline(always)]
    pub fn ask_if_sure(
        &mut self,
        coder: &mut impl Coder,
        answer: bool,
        fact: Digest,
        sure: Probability,
    ) -> Option<bool> {
        let counter = &mut self.counters[(1 << self.state_bits) + fact.slot(self.fact_bits)];
        let is_sure = counter.probability().max(65536 - counter.probability()) > sure;
        is_sure.then(|| counter.code(coder, answer, SURE_FACT))
    }

    #[inline(always)]
    pub fn ask(&mut self, coder: &mut impl Coder, answer: bool, evidence: Evidence) -> bool {
        let Evidence { mixer, prior, states, facts } = evidence;
        let state_slot = |state: &Digest| state.slot(self.state_bits);
        let fact_slot = |fact: &Digest| (1 << self.state_bits) + fact.slot(self.fact_bits);
        let mut inputs = [0; N];
        inputs[0] = stretch(prior);
        let (state_inputs, fact_inputs) = inputs[1..].split_at_mut(states.len());
        for (input, state) in state_inputs.iter_mut().zip(states) {
            *input = self.counters[state_slot(state)].log_odds();
        }
        for (input, fact) in fact_inputs.iter_mut().zip(facts) {
            *input = self.counters[fact_slot(fact)].log_odds();
        }
        let answer = if N == WIDEST {
            let familiarity = |fact| match self.counters[fact_slot(fact)].count() {
                0 => 0,
                1..4 => 1,
                _ => 2,
            };
            let pattern =
                facts[..4].iter().fold(0, |pattern, fact| 3 * pattern + familiarity(fact));
            let mixers = [&mut self.mixers[mixer], &mut self.by_familiarity[pattern]];
            let mixed = mixers.each_ref().map(|mixer| mixer.mix(&inputs));
            let answer = coder.bit(answer, squash((mixed[0] + mixed[1]) >> 1));
            for (mixer, mixed) in mixers.into_iter().zip(mixed) {
                mixer.update(&inputs, mixed, answer, LEARNING_RATE);
            }
            answer
        } else {
            self.mixers[mixer].code(coder, answer, &inputs, LEARNING_RATE)
        };
        for state in states {
            self.counters[state_slot(state)].update(answer, STEADY);
        }
        for fact in facts {
            self.counters[fact_slot(fact)].update(answer, DRIFTING);
        }
        answer
    }
}
