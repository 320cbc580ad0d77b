//! One field of a new row: a hinted value, another known one, or a label that is spelled.

use super::choices;
use super::speller::Speller;
use crate::codec::labels::shared_length;
use crate::codec::weights::{Split, Weights};
use crate::graph::Interner;
use crate::model::hash::ContextHash;
use crate::model::mixing::HashedLogits;
use crate::model::quantize::{bits_of, size_class};
use crate::model::{Coder, Corrupt, stretch};

pub(super) const HINTS: usize = 6;

/// How a value was told: by the hint of that number, or in one of these ways.
const SEARCHED: u32 = HINTS as u32;
const SPELLED: u32 = SEARCHED + 1;

/// The question whether a searched value lies between its bounds.
const BOUNDED: u32 = SPELLED + 1;

/// The question whether a new label is a number between those of its bounds.
const NUMBERED: u32 = BOUNDED + 1;

/// The log-odds that a hint is wrong, and that the answer to any other question is yes.
const LIKELY: i32 = 384;

/// What the rows around a new one say about one of its fields.
pub(super) struct Surroundings {
    /// The ids in the row above, the row that is replaced and the row below.
    pub neighbours: [Option<u32>; 3],
    /// The ids that the value would lie between if the rows were sorted.
    pub bounds: [Option<u32>; 2],
    /// Asked for in this order.
    pub hints: [Option<u32>; HINTS],
    /// A small number that sums up the row so far.
    pub situation: u32,
}

/// What a chain has learnt about one field: the source, the target or an attribute.
#[derive(Clone)]
pub(super) struct FieldModel {
    number: u32,
    /// A value weighs 1, and 1 more for each row that has had it.
    popularity: Weights,
    /// How its latest values were told, four bits each and the last lowest.
    ways: u32,
}

impl FieldModel {
    /// `ids` are its values in the known rows.
    pub fn new(number: usize, ids: impl Iterator<Item = u32>, value_count: usize) -> Self {
        let (mut weights, mut popularity) = (vec![1; value_count], Weights::default());
        ids.for_each(|id| weights[id as usize] += 1);
        popularity.refill(weights.into_iter());
        Self { number: number as u32, popularity, ways: 0 }
    }

    pub fn was_spelled(&self) -> bool {
        self.ways & 15 == SPELLED
    }

    fn cover(&mut self, dictionary: &Interner) {
        (self.popularity.len()..dictionary.labels().len()).for_each(|_| self.popularity.push(1));
    }
}

#[derive(Clone)]
pub(super) struct ValueModel {
    ways: HashedLogits<3>,
    search: HashedLogits<3>,
    speller: Speller,
    /// What the labels of the current difference take, and may take.
    pub spelled_bytes: usize,
    most_spelled_bytes: usize,
}

impl ValueModel {
    /// `size` is the bits of its largest tables.
    pub fn new(size: u32) -> Self {
        let (ways, search) = (HashedLogits::new(size - 2), HashedLogits::new(size - 1));
        Self { ways, search, speller: Speller::new(size), spelled_bytes: 0, most_spelled_bytes: 0 }
    }

    /// Begins a difference that spells at most this many bytes.
    pub fn allow_labels(&mut self, bytes: usize) {
        (self.spelled_bytes, self.most_spelled_bytes) = (0, bytes);
    }

    /// Codes `label`, and returns its id in `dictionary`.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        label: &[u8],
        around: &Surroundings,
        field: &mut FieldModel,
        dictionary: &mut Interner,
    ) -> Result<u32, Corrupt> {
        let wanted = if C::DECODING { None } else { dictionary.find(label) };
        field.cover(dictionary);
        let (id, way) = match self.code_hints(coder, wanted, around, field) {
            Some(hinted) => hinted,
            None => {
                let text_of = |id: u32| dictionary.labels().get(id as usize);
                let neighbours = around.neighbours.map(|id| id.map_or(&[][..], text_of));
                let searches =
                    wanted.is_some_and(|id| search_is_cheaper(id, label, neighbours, field));
                let above = around.neighbours[0].map_or(0, |id| id + 1);
                if self.ask(coder, searches, SEARCHED, [0, above], around, field) {
                    (self.search(coder, wanted.unwrap_or(0), around, field), SEARCHED)
                } else {
                    let bounds = around.bounds.map(|id| id.map(text_of).and_then(plain_number));
                    let label = match self.code_number(coder, label, bounds, around, field) {
                        Some(number) => number.to_string().into_bytes(),
                        None => self.spell(coder, label, field.number, neighbours)?,
                    };
                    (dictionary.intern(&label), SPELLED)
                }
            }
        };
        field.cover(dictionary);
        field.popularity.set(id, field.popularity.get(id) + 1);
        field.ways = field.ways << 4 | way;
        Ok(id)
    }

    /// Codes a label against those of its neighbours.
    pub fn spell(
        &mut self,
        coder: &mut impl Coder,
        label: &[u8],
        field: u32,
        neighbours: [&[u8]; 3],
    ) -> Result<Vec<u8>, Corrupt> {
        let label = self.speller.code(
            coder,
            label,
            field,
            neighbours,
            self.most_spelled_bytes - self.spelled_bytes,
        )?;
        self.spelled_bytes += label.len();
        Ok(label)
    }

    /// A new node of a sorted list is often a number that its neighbours leave room for.
    fn code_number(
        &mut self,
        coder: &mut impl Coder,
        label: &[u8],
        bounds: [Option<u32>; 2],
        around: &Surroundings,
        field: &FieldModel,
    ) -> Option<u32> {
        let between = Some(bounds[0]? + 1..bounds[1]?).filter(|between| !between.is_empty())?;
        let wanted = plain_number(label).filter(|number| between.contains(number));
        let width = size_class(between.len(), 32);
        self.ask(coder, wanted.is_some(), NUMBERED, [0, width], around, field).then(|| {
            let offset = wanted.map_or(0, |number| number - between.start);
            between.start + coder.uniform(offset, between.len() as u32)
        })
    }

    /// The hint that is right, and its number.
    fn code_hints(
        &mut self,
        coder: &mut impl Coder,
        wanted: Option<u32>,
        around: &Surroundings,
        field: &FieldModel,
    ) -> Option<(u32, u32)> {
        let hints = around.hints;
        (0..HINTS).find_map(|number| {
            let id = hints[number].filter(|_| !hints[..number].contains(&hints[number]))?;
            let alike = bits_of(hints.map(|hint| hint == Some(id)));
            let weight = size_class(field.popularity.get(id) as usize, 32);
            let way = number as u32;
            self.ask(coder, wanted == Some(id), way, [alike, weight], around, field)
                .then_some((id, way))
        })
    }

    /// Whether the value is told in this `way`, given two facts about it.
    fn ask(
        &mut self,
        coder: &mut impl Coder,
        answer: bool,
        way: u32,
        facts: [u32; 2],
        around: &Surroundings,
        field: &FieldModel,
    ) -> bool {
        let question = ContextHash::of([field.number, way]);
        let in_situation = question.and(around.situation);
        let contexts = [
            in_situation.and(facts[0]),
            question.and(facts[1]),
            in_situation.and(field.ways & 0xff),
        ];
        self.ways.code(coder, answer, if way < SEARCHED { -LIKELY } else { LIKELY }, contexts)
    }

    /// Halves the ids by popularity. Where rows are sorted, the neighbours bound the answer.
    fn search(
        &mut self,
        coder: &mut impl Coder,
        wanted: u32,
        around: &Surroundings,
        field: &FieldModel,
    ) -> u32 {
        let (popularity, [above, replaced, _]) = (&field.popularity, around.neighbours);
        let all = 0..popularity.len() as u32;
        let [first, last] = around.bounds;
        let between = first.map_or(all.start, |id| id + 1)..last.unwrap_or(all.end);
        let is_bounded = !between.is_empty() && between != all && {
            let weight = popularity.below(between.end) - popularity.below(between.start);
            let narrowness = size_class((popularity.total() / weight) as usize, 32);
            self.ask(coder, between.contains(&wanted), BOUNDED, [0, narrowness], around, field)
        };
        let nearest = replaced.or(above);
        popularity.search_within(if is_bounded { between } else { all }, |split| {
            let bearing = nearest.map_or(Split::UNKNOWN, |id| split.bearing(id));
            let search = ContextHash::of([field.number, u32::from(is_bounded)]);
            let contexts = [
                search.and(split.height).and(bearing),
                search.and(split.middle),
                search.and(split.upper >> 12).and(split.height.min(4)),
            ];
            self.search.code(coder, wanted >= split.middle, stretch(split.upper), contexts)
        })
    }
}

/// One to nine digits, without a leading zero.
fn plain_number(label: &[u8]) -> Option<u32> {
    let is_plain = matches!(label, [b'0'] | [b'1'..=b'9', ..]) && label.len() <= 9;
    let add_digit = |number: u32, &byte: &u8| {
        byte.is_ascii_digit().then(|| 10 * number + u32::from(byte - b'0'))
    };
    is_plain.then(|| label.iter().try_fold(0, add_digit))?
}

/// For the encoder. A long, rare label that starts like a neighbour's is cheaper to spell again.
fn search_is_cheaper(
    id: u32,
    label: &[u8],
    [above, replaced, _]: [&[u8]; 3],
    field: &FieldModel,
) -> bool {
    let spelled_bytes =
        label.len() - shared_length(above, label).max(shared_length(replaced, label));
    let search_bits = (field.popularity.total() / field.popularity.get(id)).ilog2() as usize;
    label.len() < choices::SHORT_LABEL_BYTES
        || search_bits <= choices::BITS_OF_A_SPELLING + choices::BITS_OF_A_BYTE * spelled_bytes
}
