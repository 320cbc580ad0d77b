//! Context mixing over hashed counters: each context selects a counter, and a mixer weighs their
//! log-odds together with a prior.
//!
//! *Dense* contexts take few values, and their statistics are steady. *Sparse* ones name ids: there
//! are many, and their statistics drift. The two kinds have a table each, so that the many cannot
//! crowd out the few.

use super::mixer::Mixer;
use crate::model::hash::ContextHash;
use crate::model::{
    CERTAIN, Coder, Counter, Probability, STEADY_LIMIT, USUAL_LIMIT, counters, squash, stretch,
};

/// With this many inputs, two mixers are averaged.
const WIDEST: usize = 16;

/// The second is chosen by how familiar the first few sparse contexts are: new, rare or common.
const SELECTING_CONTEXTS: usize = 4;
const FAMILIARITIES: usize = 3;
const COMMON_COUNT: u32 = 4;

/// In 16ths.
const TOTAL_WEIGHT: i32 = 20;
const LEARNING_RATE: i32 = 20;

/// How many answers the counter of a sparse context remembers.
const DRIFTING_LIMIT: u32 = 60;

const MAX_DENSE_BITS: u32 = 16;

/// What is known about one question. The prior and the contexts are the `N` inputs.
pub(crate) struct Evidence<'a> {
    /// Which set of weights applies.
    pub mixer: usize,
    pub prior: Probability,
    pub dense: &'a [ContextHash],
    pub sparse: &'a [ContextHash],
}

pub(crate) struct HashedMixer<const N: usize> {
    mixers: Vec<Mixer<N>>,
    /// A second opinion, chosen by how often the first sparse contexts have been met.
    by_familiarity: Vec<Mixer<N>>,
    /// Those of the dense contexts, then those of the sparse.
    counters: Vec<Counter>,
    dense_bits: u32,
    sparse_bits: u32,
}

impl<const N: usize> HashedMixer<N> {
    pub fn new(mixer_count: usize, sparse_bits: u32) -> Self {
        let dense_bits = sparse_bits.min(MAX_DENSE_BITS);
        Self {
            mixers: vec![Mixer::new(TOTAL_WEIGHT); mixer_count],
            counters: counters((1 << dense_bits) + (1 << sparse_bits)),
            dense_bits,
            by_familiarity: vec![
                Mixer::new(TOTAL_WEIGHT);
                if N == WIDEST {
                    FAMILIARITIES.pow(SELECTING_CONTEXTS as u32)
                } else {
                    0
                }
            ],
            sparse_bits,
        }
    }

    /// Codes the answer under one sparse context alone, if that is sure of it.
    #[inline(always)]
    pub fn ask_if_sure(
        &mut self,
        coder: &mut impl Coder,
        answer: bool,
        context: ContextHash,
        sure: Probability,
    ) -> Option<bool> {
        let counter = &mut self.counters[(1 << self.dense_bits) + context.index(self.sparse_bits)];
        let is_sure = counter.probability().max(CERTAIN - counter.probability()) > sure;
        is_sure.then(|| counter.code(coder, answer, USUAL_LIMIT))
    }

    #[inline(always)]
    pub fn ask(&mut self, coder: &mut impl Coder, answer: bool, evidence: Evidence) -> bool {
        let Evidence { mixer, prior, dense, sparse } = evidence;
        let dense_index = |context: &ContextHash| context.index(self.dense_bits);
        let sparse_index =
            |context: &ContextHash| (1 << self.dense_bits) + context.index(self.sparse_bits);
        let mut inputs = [0; N];
        inputs[0] = stretch(prior);
        let (dense_inputs, sparse_inputs) = inputs[1..].split_at_mut(dense.len());
        for (input, context) in dense_inputs.iter_mut().zip(dense) {
            *input = self.counters[dense_index(context)].log_odds();
        }
        for (input, context) in sparse_inputs.iter_mut().zip(sparse) {
            *input = self.counters[sparse_index(context)].log_odds();
        }
        let answer = if N == WIDEST {
            let familiarity = |context| match self.counters[sparse_index(context)].count() {
                0 => 0,
                1..COMMON_COUNT => 1,
                _ => 2,
            };
            let pattern = sparse[..SELECTING_CONTEXTS]
                .iter()
                .fold(0, |pattern, context| FAMILIARITIES * pattern + familiarity(context));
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
        for context in dense {
            self.counters[dense_index(context)].update(answer, STEADY_LIMIT);
        }
        for context in sparse {
            self.counters[sparse_index(context)].update(answer, DRIFTING_LIMIT);
        }
        answer
    }
}
