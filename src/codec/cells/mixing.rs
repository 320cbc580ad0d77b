//! The model of one column: guess what the contexts saw last, then search the ids.

use super::context::{ColumnView, Context, ContextReader, Memo, Memory};
use crate::codec::Effort;
use crate::codec::fields::Rows;
use crate::codec::strength::{sure_above, table_bits};
use crate::codec::weights::{MAX_HEIGHTS, Split, Weights, share};
use crate::graph::ValueId;
use crate::model::hash::ContextHash;
use crate::model::mixing::{Evidence, HashedMixer};
use crate::model::{Coder, Corrupt, Counter, Probability, STEADY_LIMIT, with_best_instructions};

/// The numbers of contexts that a model can have.
pub(super) const CONTEXT_COUNTS: [usize; 4] = [1, 2, 3, MAX_CONTEXTS];
const MAX_CONTEXTS: usize = 7;

const MAX_GUESSES: usize = 2;

/// A less likely value is left to the search, which also leans towards the contexts' last values.
const WORTH_A_GUESS: Probability = 28 << 10;

/// What a value gains in weight each time it has to be searched for.
const USE_WEIGHT: u32 = 16;

/// The mixers are those of the guesses, one for unused values, and two for each height of a split.
const FRESH_MIXER: usize = MAX_GUESSES * MAX_CONTEXTS;
const SEARCH_MIXERS: usize = FRESH_MIXER + 1;
const MIXER_COUNT: usize = SEARCH_MIXERS + 2 * MAX_HEIGHTS;

/// The salts of the dense contexts. Each question has one for every context of the column, from the
/// first number on, and one for all together.
const GUESS_SALTS: u32 = 0;
const JOINT_GUESS_SALT: u32 = 8;
const SEARCH_SALTS: u32 = 16;
const JOINT_SEARCH_SALT: u32 = 9;
const FRESH_SALTS: u32 = 24;
const JOINT_FRESH_SALT: u32 = 10;

/// In a sparse context, these low bits tell the questions apart. The lower ones number the guesses.
const SEARCH_QUESTION: u32 = 2;
const FRESH_QUESTION: u32 = 3;
const QUESTIONS: u32 = 4;

/// The ids below this each have a rate of their own as a guess, once all values have occurred.
const OTHER_VALUE: u32 = 63;

/// In this many first steps of a search, the split itself is a dense context.
const PLACED_STEPS: u32 = 6;

/// How the mixing model treats one column.
#[derive(Clone, Debug)]
pub(super) struct Recipe {
    pub effort: Effort,
    /// The first alone is consulted while it is nearly always right.
    pub contexts: Vec<Context>,
    /// Whether values that have not occurred yet are a set of their own.
    pub tracks_unused: bool,
    /// Whether searches start at the lowest ids.
    pub climbs: bool,
}

/// Codes one cell for each row. A decoder's column has no cells, and it returns them.
pub(super) fn code<C: Coder>(
    coder: &mut C,
    recipe: &Recipe,
    ColumnView { cells, value_count, rows }: ColumnView,
) -> Result<Vec<ValueId>, Corrupt> {
    match recipe.contexts.len() {
        1 => Model::<1, 4>::new(recipe, rows, value_count).code_all(coder, rows, cells),
        2 => Model::<2, 6>::new(recipe, rows, value_count).code_all(coder, rows, cells),
        3 => Model::<3, 8>::new(recipe, rows, value_count).code_all(coder, rows, cells),
        _ => Model::<MAX_CONTEXTS, 16>::new(recipe, rows, value_count).code_all(coder, rows, cells),
    }
}

/// The values that a cell is known not to have.
#[derive(Default)]
struct Refused {
    values: [u32; MAX_GUESSES],
    count: usize,
}

impl Refused {
    fn all(&self) -> &[u32] {
        &self.values[..self.count]
    }

    fn push(&mut self, value: u32) {
        self.values[self.count] = value;
        self.count += 1;
    }
}

/// A model of `CONTEXTS` contexts, each of which gives two of the `INPUTS`.
struct Model<'a, const CONTEXTS: usize, const INPUTS: usize> {
    readers: [ContextReader<'a>; CONTEXTS],
    memories: [Memory; CONTEXTS],
    /// How often a context's last value returns, by its state and whether the edge repeats.
    rates: [[[Counter; 2]; Memo::STATES]; CONTEXTS],
    mixer: HashedMixer<INPUTS>,
    used: Weights,
    unused: Weights,
    effort: Effort,
    climbs: bool,
    /// Which of the latest searches found an unused value, one bit each.
    fresh_history: u32,
    hashes: [ContextHash; CONTEXTS],
    memos: [Memo; CONTEXTS],
}

impl<'a, const CONTEXTS: usize, const INPUTS: usize> Model<'a, CONTEXTS, INPUTS> {
    fn new(recipe: &Recipe, rows: &Rows<'a>, value_count: u32) -> Self {
        let (mut ones, zeros) = (Weights::default(), Weights::zeros(value_count as usize));
        ones.refill((0..value_count).map(|_| 1));
        let (used, unused) = if recipe.tracks_unused { (zeros, ones) } else { (ones, zeros) };
        let reader = |index| ContextReader::new(&recipe.contexts[index], index, rows, value_count);
        let readers: [ContextReader; CONTEXTS] = std::array::from_fn(reader);
        Self {
            memories: readers.each_ref().map(Memory::new),
            readers,
            rates: [Default::default(); CONTEXTS],
            mixer: HashedMixer::new(MIXER_COUNT, table_bits(rows.edges.len(), recipe.effort)),
            used,
            unused,
            effort: recipe.effort,
            climbs: recipe.climbs,
            fresh_history: 0,
            hashes: [ContextHash::default(); CONTEXTS],
            memos: [Memo::default(); CONTEXTS],
        }
    }

    fn code_all<C: Coder>(
        self,
        coder: &mut C,
        rows: &Rows,
        cells: &[ValueId],
    ) -> Result<Vec<ValueId>, Corrupt> {
        with_best_instructions(
            #[inline(always)]
            || self.code_rows(coder, rows, cells),
        )
    }

    #[inline(always)]
    fn code_rows<C: Coder>(
        mut self,
        coder: &mut C,
        rows: &Rows,
        cells: &[ValueId],
    ) -> Result<Vec<ValueId>, Corrupt> {
        let sure = sure_above(self.effort);
        let mut decoded = Vec::with_capacity(if C::DECODING { rows.edges.len() } else { 0 });
        let mut above = 0;
        for (row, edge) in rows.edges.iter().enumerate() {
            coder.check()?;
            let wanted = if C::DECODING { 0 } else { cells[row].0 };
            let repeats = usize::from(row > 0 && rows.edges[row - 1] == *edge);
            self.look_up(0, row, above);
            let first = self.memos[0];
            let rate = &mut self.rates[0][first.state as usize][repeats];
            let is_sure = rate.probability() > sure;
            above = if is_sure && coder.bit(wanted == first.value, rate.probability()) {
                rate.update(true, STEADY_LIMIT);
                self.memories[0].learn(first.value);
                first.value
            } else {
                let mut refused = Refused::default();
                if is_sure {
                    refused.push(first.value);
                }
                (1..CONTEXTS).for_each(|context| self.look_up(context, row, above));
                let rows_left = (rows.edges.len() - row) as u32;
                let value = match self.guess(coder, wanted, repeats, &mut refused) {
                    Some(value) => value,
                    None => self.search(coder, wanted, rows_left, &refused),
                };
                self.learn(value, repeats);
                value
            };
            if C::DECODING {
                decoded.push(ValueId(above));
            }
        }
        coder.check().map(|()| decoded)
    }

    #[inline(always)]
    fn look_up(&mut self, context: usize, row: usize, above: u32) {
        let (hash, last_id) = self.readers[context].read(row as u32, above);
        self.hashes[context] = hash;
        self.memos[context] = self.memories[context].select(hash, last_id);
    }

    #[inline(always)]
    fn learn(&mut self, value: u32, repeats: usize) {
        for (context, memo) in self.memos.iter().enumerate() {
            if memo.is_known() {
                let rate = &mut self.rates[context][memo.state as usize][repeats];
                rate.update(memo.value == value, STEADY_LIMIT);
            }
            self.memories[context].learn(value);
        }
    }

    /// Asks about the contexts' last values, the likeliest first.
    #[inline(always)]
    fn guess(
        &mut self,
        coder: &mut impl Coder,
        wanted: u32,
        repeats: usize,
        refused: &mut Refused,
    ) -> Option<u32> {
        while refused.count < MAX_GUESSES {
            let (mut best, mut prior) = (None, WORTH_A_GUESS);
            for (context, memo) in self.memos.iter().enumerate() {
                let rate = self.rates[context][memo.state as usize][repeats].probability();
                if rate > prior && memo.is_known() && !refused.all().contains(&memo.value) {
                    (best, prior) = (Some(context), rate);
                }
            }
            let (best, attempt) = (best?, refused.count as u32);
            let guess = self.memos[best].value;
            let mut dense = [ContextHash::default(); INPUTS];
            let mut agreeing = 0;
            for (context, memo) in self.memos.iter().enumerate() {
                let agrees = u32::from(memo.is_known() && memo.value == guess);
                let opinion = agrees + 2 * u32::from(refused.all().contains(&memo.value));
                agreeing = 2 * agreeing + agrees;
                dense[context] = ContextHash::of([
                    GUESS_SALTS + context as u32,
                    (attempt * 4 + opinion) * Memo::STATES as u32 + memo.state,
                ]);
            }
            let common =
                if self.unused.total() == 0 { guess.min(OTHER_VALUE) } else { OTHER_VALUE };
            dense[CONTEXTS] = ContextHash::of([
                JOINT_GUESS_SALT,
                (agreeing * 4 + attempt) * 2 + repeats as u32,
                common,
            ]);
            let evidence = Evidence {
                mixer: refused.count * MAX_CONTEXTS + best,
                prior,
                dense: &dense[..=CONTEXTS],
                sparse: &self.hashes.map(|hash| hash.and(QUESTIONS * guess + attempt)),
            };
            if self.mixer.ask(coder, wanted == guess, evidence) {
                return Some(guess);
            }
            refused.push(guess);
        }
        None
    }

    /// Finds a value that no guess gave, among the used values or among the unused.
    #[inline(always)]
    fn search(
        &mut self,
        coder: &mut impl Coder,
        wanted: u32,
        rows_left: u32,
        refused: &Refused,
    ) -> u32 {
        let mut set_aside = [0; MAX_GUESSES];
        for (weight, &value) in set_aside.iter_mut().zip(refused.all()) {
            *weight = self.used.set(value, 0);
        }
        let is_fresh = self.unused.total() > 0
            && (self.used.total() == 0 || self.ask_if_fresh(coder, wanted, rows_left, refused));
        self.fresh_history = 2 * (self.fresh_history & 7) + u32::from(is_fresh);

        let Self { mixer, memos, hashes, effort, .. } = self;
        let mixed_steps = match effort {
            Effort::Fast => 3,
            Effort::Balanced if is_fresh => 2,
            Effort::Balanced => 12,
            Effort::Best => u32::MAX,
        };
        let (mut steps, sure) = (0, sure_above(*effort));
        let values = if is_fresh { &self.unused } else { &self.used };
        let value = values.search(
            self.climbs,
            #[inline(always)]
            |split: Split| {
                let is_upper = wanted >= split.middle;
                steps += 1;
                let is_near = |memo: &Memo| memo.is_known() && split.is_near(memo.value);
                if steps > mixed_steps && !memos.iter().any(is_near) {
                    return coder.bit(is_upper, split.upper);
                }
                let sparse =
                    hashes.map(|hash| hash.and(QUESTIONS * split.middle + SEARCH_QUESTION));
                if !is_fresh
                    && let Some(answer) = mixer.ask_if_sure(coder, is_upper, sparse[0], sure)
                {
                    return answer;
                }
                let stage = 2 * split.height + u32::from(is_fresh);
                let mut dense = [ContextHash::default(); INPUTS];
                for (context, memo) in memos.iter().enumerate() {
                    let bearing =
                        if memo.is_known() { split.bearing(memo.value) } else { Split::UNKNOWN };
                    dense[context] = ContextHash::of([
                        SEARCH_SALTS + context as u32,
                        stage * Split::BEARINGS + bearing,
                    ]);
                }
                let bearing =
                    refused.all().first().map_or(Split::UNKNOWN, |&value| split.bearing(value));
                let place = if steps <= PLACED_STEPS { split.middle } else { 0 };
                dense[CONTEXTS] =
                    ContextHash::of([JOINT_SEARCH_SALT, stage * Split::BEARINGS + bearing, place]);
                let evidence = Evidence {
                    mixer: SEARCH_MIXERS + stage as usize,
                    prior: split.upper,
                    dense: &dense[..=CONTEXTS],
                    sparse: &sparse,
                };
                mixer.ask(coder, is_upper, evidence)
            },
        );

        for (&weight, &value) in set_aside.iter().zip(refused.all()) {
            self.used.set(value, weight);
        }
        if is_fresh {
            self.unused.set(value, 0);
        }
        self.used.set(value, self.used.get(value) + USE_WEIGHT);
        value
    }

    #[inline(always)]
    fn ask_if_fresh(
        &mut self,
        coder: &mut impl Coder,
        wanted: u32,
        rows_left: u32,
        refused: &Refused,
    ) -> bool {
        let mut dense = [ContextHash::default(); INPUTS];
        for (context, memo) in self.memos.iter().enumerate() {
            dense[context] = ContextHash::of([FRESH_SALTS + context as u32, memo.state]);
        }
        dense[CONTEXTS] =
            ContextHash::of([JOINT_FRESH_SALT, self.fresh_history * 4 + refused.count as u32]);
        let evidence = Evidence {
            mixer: FRESH_MIXER,
            prior: share(self.unused.total(), rows_left),
            dense: &dense[..=CONTEXTS],
            sparse: &self.hashes.map(|hash| hash.and(FRESH_QUESTION)),
        };
        self.mixer.ask(coder, self.unused.get(wanted) > 0, evidence)
    }
}
