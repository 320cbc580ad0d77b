//! The second pass: new slots for known rows.
//!
//! A place is a gap between the slots that the first pass left filled, and a rank among the rows
//! that have moved into that gap so far.

use std::ops::Range;

use super::goal::Goal;
use super::slots::{Insertion, Slots};
use super::state::State;
use crate::codec::weights::{Weights, share};
use crate::model::hash::ContextHash;
use crate::model::mixing::HashedLogits;
use crate::model::quantize::size_class;
use crate::model::varint::{unzigzag, zigzag};
use crate::model::{Coder, Corrupt, NumberModel, stretch};

/// How a place is told; the numbers are contexts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Way {
    /// By its distance from the row's old place.
    #[default]
    Distance = 0,
    /// It is right after the row that moved last, as when a block moves.
    Following = 1,
    /// It is among the neighbouring rows of the same source.
    InGroup = 2,
    /// By how many groups lie between it and the old place.
    BetweenGroups = 3,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct NewPlace {
    gap: u32,
    rank: u32,
}

#[derive(Clone)]
pub(super) struct MoveModel {
    ways: HashedLogits<2>,
    halves: HashedLogits<2>,
    /// In gaps, and in groups.
    distances: [NumberModel; 2],
}

impl Default for MoveModel {
    fn default() -> Self {
        let distances = Default::default();
        Self { ways: HashedLogits::new(10), halves: HashedLogits::new(12), distances }
    }
}

/// The row that moved last.
#[derive(Clone, Copy, Default)]
struct Move {
    source: u32,
    own_gap: u32,
    place: NewPlace,
    way: Way,
}

struct MovePass<'a> {
    model: &'a mut MoveModel,
    state: &'a State,
    /// The filled slots.
    staying: Vec<u32>,
    /// For each gap, how many rows have moved in.
    arrivals: Vec<u32>,
    last: Option<Move>,
    /// The gaps before, between and after the staying rows around the last row, of its source.
    group: Range<u32>,
    /// The gaps with different sources on their two sides; found when first needed.
    borders: Vec<u32>,
}

/// The new slots of the rows of `origins`, in order.
pub(super) fn code_moves<C: Coder>(
    coder: &mut C,
    model: &mut MoveModel,
    state: &State,
    origins: &[u32],
    goal: &Goal,
) -> Result<Vec<Insertion>, Corrupt> {
    if origins.is_empty() {
        return Ok(Vec::new());
    }
    let (slots, staying) = (&state.slots, state.slots.filled());
    let wanted = if C::DECODING { Vec::new() } else { wanted_places(slots, origins, goal) };
    let arrivals = vec![0; staying.len() + 1];
    let mut pass =
        MovePass { model, state, staying, arrivals, last: None, group: 0..0, borders: Vec::new() };
    let mut places = Vec::with_capacity(origins.len());
    for (number, &origin) in origins.iter().enumerate() {
        places.push(pass.code(coder, origin, wanted.get(number).copied().unwrap_or_default())?);
        coder.check()?;
    }
    let insertion = |number: u32| {
        let next_staying = pass.staying.get(places[number as usize].gap as usize);
        let before = next_staying.copied().unwrap_or(slots.len() as u32);
        Insertion { before, row: slots.rows[origins[number as usize] as usize] }
    };
    Ok(final_order(&places).into_iter().map(insertion).collect())
}

impl MovePass<'_> {
    fn code(
        &mut self,
        coder: &mut impl Coder,
        origin: u32,
        wanted: NewPlace,
    ) -> Result<NewPlace, Corrupt> {
        let source = self.source_at(origin);
        let own_gap = self.staying.partition_point(|&slot| slot < origin) as u32;
        let has_same_source = self.last.is_some_and(|last| last.source == source);
        if !has_same_source || !self.group.contains(&own_gap) {
            self.group = self.group_around(own_gap, source);
        }
        let last = self.last.unwrap_or_default();
        let following = NewPlace { rank: last.place.rank + 1, ..last.place };
        let (same_source, same_gap) =
            (u32::from(has_same_source), u32::from(last.own_gap == own_gap));
        let group_size = size_class(self.group.len() - 1, 4);
        let is_border = self.is_border(wanted.gap);
        let mut ask = |way: Way, fits: bool| {
            let contexts = [
                ContextHash::of([way as u32, same_source, same_gap, last.way as u32]),
                ContextHash::of([way as u32, same_source, group_size]),
            ];
            self.model.ways.code(coder, fits, 0, contexts).then_some(way)
        };
        let way = (self.last.and_then(|_| ask(Way::Following, wanted == following)))
            .or_else(|| ask(Way::InGroup, self.group.contains(&wanted.gap)))
            .or_else(|| ask(Way::BetweenGroups, is_border))
            .unwrap_or(Way::Distance);
        let gap = match way {
            Way::Following => following.gap,
            Way::InGroup => self.bisect_group(coder, wanted.gap, own_gap, last),
            Way::BetweenGroups => {
                if self.borders.is_empty() {
                    self.borders = self.find_borders();
                }
                let [wanted, own] =
                    [wanted.gap, own_gap].map(|gap| self.borders.partition_point(|&it| it < gap));
                self.borders[code_near(
                    coder,
                    &mut self.model.distances[1],
                    wanted,
                    own,
                    self.borders.len(),
                )?]
            }
            Way::Distance => {
                let (model, gap_count) = (&mut self.model.distances[0], self.arrivals.len());
                code_near(coder, model, wanted.gap as usize, own_gap as usize, gap_count)? as u32
            }
        };
        let arrivals = &mut self.arrivals[gap as usize];
        *arrivals += 1;
        let rank = match way {
            Way::Following => following.rank,
            _ => coder.uniform(wanted.rank, *arrivals),
        };
        let place = NewPlace { gap, rank };
        self.last = Some(Move { source, own_gap, place, way });
        Ok(place)
    }

    /// Without a branch, which groups of all sizes would defeat.
    fn find_borders(&self) -> Vec<u32> {
        let (mut borders, mut count, mut above) = (vec![0; self.staying.len() + 1], 0, None);
        for (gap, &slot) in self.staying.iter().enumerate() {
            let below = Some(self.source_at(slot));
            borders[count] = gap as u32;
            count += usize::from(above != below);
            above = below;
        }
        borders[count] = self.staying.len() as u32;
        borders.truncate(count + 1);
        borders
    }

    fn bisect_group(
        &mut self,
        coder: &mut impl Coder,
        wanted: u32,
        own_gap: u32,
        last: Move,
    ) -> u32 {
        let Range { start: mut low, end: mut high } = self.group;
        while high - low > 1 {
            let (middle, span) = (low.midpoint(high), high - low);
            // Which side of the middle a gap is on, and how many eighths of the span away.
            let bearing = |gap: u32| match gap.checked_sub(middle) {
                Some(above) => 2 * (8 * above / span).min(5) + 1,
                None => 2 * (8 * (middle - 1 - gap) / span).min(5),
            };
            let height = size_class(span as usize, 32);
            let contexts = [
                ContextHash::of([height, bearing(own_gap)]),
                ContextHash::of([
                    height,
                    bearing(last.place.gap),
                    u32::from(last.own_gap == own_gap),
                ]),
            ];
            let prior = stretch(share(high - middle, span));
            match self.model.halves.code(coder, wanted >= middle, prior, contexts) {
                true => low = middle,
                false => high = middle,
            }
        }
        low
    }

    fn is_border(&self, gap: u32) -> bool {
        let source_after = |gap: usize| self.staying.get(gap).map(|&slot| self.source_at(slot));
        gap == 0 || source_after(gap as usize - 1) != source_after(gap as usize)
    }

    fn source_at(&self, slot: u32) -> u32 {
        let row = self.state.slots.rows[slot as usize];
        self.state.known.pairs[row.index()].source
    }

    /// A group reaches only so far, which bounds the work for each move.
    fn group_around(&self, gap: u32, source: u32) -> Range<u32> {
        const REACH: usize = 4096;
        let has_source = |&&slot: &&u32| self.source_at(slot) == source;
        let (before, after) = self.staying.split_at(gap as usize);
        let earlier = before.iter().rev().take(REACH).take_while(has_source).count();
        let later = after.iter().take(REACH).take_while(has_source).count();
        gap - earlier as u32..gap + later as u32 + 1
    }
}

/// Codes a number below `count` by its distance from `own`.
fn code_near(
    coder: &mut impl Coder,
    model: &mut NumberModel,
    wanted: usize,
    own: usize,
    count: usize,
) -> Result<usize, Corrupt> {
    let distance = unzigzag(model.code(coder, zigzag(wanted as i64 - own as i64)));
    Corrupt::bounded("the place of a row", (own as i64).wrapping_add(distance) as u64, count - 1)
}

/// For the encoder: the place of each moved row, given those before it.
fn wanted_places(slots: &Slots, origins: &[u32], goal: &Goal) -> Vec<NewPlace> {
    /// A moved row's gap, and where it and the first row of that gap end up among the moved rows.
    #[derive(Clone, Copy, Default)]
    struct FinalPlace {
        gap: u32,
        first: u32,
        own: u32,
    }
    let rank_of = |&slot: &u32| goal.ranks[slots.rows[slot as usize].index()];
    let mut by_rank: Vec<(u32, usize)> = origins.iter().map(rank_of).zip(0..).collect();
    by_rank.sort_unstable();
    let mut finals = vec![FinalPlace::default(); origins.len()];
    let mut latest = FinalPlace::default();
    for (&(rank, number), own) in by_rank.iter().zip(0..) {
        let gap = rank - own;
        latest = FinalPlace { gap, first: if gap == latest.gap { latest.first } else { own }, own };
        finals[number] = latest;
    }
    let mut arrived = Weights::zeros(origins.len());
    let place = |FinalPlace { gap, first, own }| {
        arrived.set(own, 1);
        NewPlace { gap, rank: arrived.below(own) - arrived.below(first) }
    };
    finals.into_iter().map(place).collect()
}

/// The numbers of `places` in the order that their rows end up in.
fn final_order(places: &[NewPlace]) -> Vec<u32> {
    let gap_of = |&number: &u32| places[number as usize].gap;
    let mut order: Vec<u32> = (0..places.len() as u32).collect();
    order.sort_by_key(gap_of);
    let (mut free, mut arrivals) = (Weights::default(), Vec::new());
    for in_gap in order.chunk_by_mut(|left, right| gap_of(left) == gap_of(right)) {
        in_gap[..].clone_into(&mut arrivals);
        free.refill(std::iter::repeat_n(1, in_gap.len()));
        // The last to arrive has its final rank, and the others share what it leaves.
        for &number in arrivals.iter().rev() {
            let index = free.index_at(places[number as usize].rank);
            free.set(index, 0);
            in_gap[index as usize] = number;
        }
    }
    order
}
