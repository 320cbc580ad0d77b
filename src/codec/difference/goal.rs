//! For the encoder: which slots a snapshot fills, and which rows move.
//!
//! The slots that are filled must come in the snapshot's order. Of all such choices, the heaviest
//! is taken: a longest increasing subsequence in which a slot weighs the bits that it saves.

use super::known::RowId;
use super::slots::{History, Slots};

const NONE: u32 = u32::MAX;

/// A row's slots beyond this many are not considered, which keeps the search near linear.
const MOST_SLOTS_OF_A_ROW: usize = 16;

/// What happens at a slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Event {
    #[default]
    Nothing,
    /// A vacant slot is filled, or the row of a filled one is gone.
    Flip,
    /// Its row goes to another slot, or comes back at a new one.
    Elsewhere,
}

/// A decoder's is empty.
#[derive(Default)]
pub(super) struct Goal {
    /// The rows that the passes are to give, with [`RowId::NONE`] for each new row.
    pub rows: Vec<RowId>,
    /// One for each slot.
    pub events: Vec<Event>,
    /// For each known row of the snapshot, how many known rows precede it.
    pub ranks: Vec<u32>,
    /// How many rows leave a filled slot for another.
    pub moved: usize,
    /// Where each of `rows` is in the snapshot, if that has an order of its own.
    pub positions: Vec<u32>,
}

impl Goal {
    pub fn new(rows: Vec<RowId>, slots: &Slots, known_count: usize) -> Self {
        let known: Vec<RowId> = rows.iter().copied().filter(|&row| row != RowId::NONE).collect();
        let mut ranks = vec![NONE; known_count];
        known.iter().zip(0..).for_each(|(row, rank)| ranks[row.index()] = rank);
        let by_row = SlotsByRow::of(slots, known_count);
        let chosen = choose_slots(&known, &by_row, slots);

        let is_gone =
            |history: &History| if history.is_filled() { Event::Flip } else { Event::Nothing };
        let mut events: Vec<Event> = slots.histories.iter().map(is_gone).collect();
        let mut moved = 0;
        for (&row, slot) in known.iter().zip(chosen) {
            let history = |&slot: &usize| slots.histories[slot];
            if slot != NONE && history(&(slot as usize)).is_filled() {
                events[slot as usize] = Event::Nothing;
                continue;
            }
            let latest = by_row.all(row).min_by_key(|slot| history(slot).age());
            if let Some(latest) = latest.filter(|it| slot == NONE || history(it).is_filled()) {
                events[latest] = Event::Elsewhere;
                moved += usize::from(history(&latest).is_filled());
            }
            if slot != NONE {
                events[slot as usize] = Event::Flip;
            }
        }
        Self { rows, events, ranks, moved, positions: Vec::new() }
    }

    /// Where the row that the passes reach after `count` others is in the snapshot.
    pub fn position(&self, count: usize) -> Option<usize> {
        let own = || self.positions.get(count).map_or(count, |&position| position as usize);
        (count < self.rows.len()).then(own)
    }
}

/// Each row's slots as a linked list, the last first.
struct SlotsByRow {
    last: Vec<u32>,
    previous: Vec<u32>,
}

impl SlotsByRow {
    fn of(slots: &Slots, known_count: usize) -> Self {
        let mut last = vec![NONE; known_count];
        let link = |(row, slot): (&RowId, u32)| std::mem::replace(&mut last[row.index()], slot);
        let previous = slots.rows.iter().zip(0..).map(link).collect();
        Self { last, previous }
    }

    fn all(&self, row: RowId) -> impl Iterator<Item = usize> {
        let present = |slot: u32| (slot != NONE).then_some(slot as usize);
        let last = present(self.last[row.index()]);
        std::iter::successors(last, move |&slot| present(self.previous[slot]))
    }
}

/// Roughly the bits that filling this slot saves over moving its row.
fn weight(history: History) -> u32 {
    8 + 8 * u32::from(history.is_filled()) + 2 * history.filled_count()
}

/// The slot of each row, or [`NONE`].
fn choose_slots(rows: &[RowId], by_row: &SlotsByRow, slots: &Slots) -> Vec<u32> {
    let filled = |&slot: &usize| slots.histories[slot].is_filled();
    let mut chosen: Vec<u32> = (rows.iter())
        .map(|&row| by_row.all(row).find(filled).map_or(by_row.last[row.index()], |it| it as u32))
        .collect();
    if chosen.is_sorted() {
        return chosen;
    }
    chosen.fill(NONE);
    let mut subsequences = Subsequences::new(slots.len());
    for (position, &row) in rows.iter().enumerate() {
        // From the last to the first, so that no subsequence has two slots of one row.
        let candidates = by_row.all(row).enumerate();
        for (_, slot) in
            candidates.filter(|(tried, slot)| *tried < MOST_SLOTS_OF_A_ROW || filled(slot))
        {
            subsequences.extend(slot as u32, position as u32, weight(slots.histories[slot]));
        }
    }
    let mut slot = subsequences.ends.last().map_or(NONE, |end| end.slot);
    while let Some(&Link { position, before }) = subsequences.links.get(slot as usize) {
        (chosen[position as usize], slot) = (slot, before);
    }
    chosen
}

/// The heaviest increasing subsequence that ends in some slot.
#[derive(Clone, Copy)]
struct End {
    slot: u32,
    weight: u32,
}

#[derive(Clone, Copy)]
struct Link {
    /// Of the slot's row in the snapshot.
    position: u32,
    before: u32,
}

/// Patience sorting with weights. Rows mostly keep their order, so the work is near the last end.
struct Subsequences {
    /// By slot; each is heavier than the one before.
    ends: Vec<End>,
    /// One for each slot.
    links: Vec<Link>,
}

impl Subsequences {
    /// Further from the last end than this, an end replaces the next whatever their weights, as in
    /// plain patience sorting. That moves no memory.
    const EXACT_REACH: usize = 512;

    fn new(slot_count: usize) -> Self {
        Self { ends: Vec::new(), links: vec![Link { position: 0, before: NONE }; slot_count] }
    }

    #[inline]
    fn extend(&mut self, slot: u32, position: u32, weight: u32) {
        let ends = &mut self.ends;
        let mut reach = 1;
        while reach <= ends.len() && ends[ends.len() - reach].slot > slot {
            reach *= 2;
        }
        let start = ends.len().saturating_sub(reach - 1);
        let place = start + ends[start..].partition_point(|end| end.slot < slot);
        let before = place.checked_sub(1).map_or(End { slot: NONE, weight: 0 }, |it| ends[it]);
        self.links[slot as usize] = Link { position, before: before.slot };
        let end = End { slot, weight: before.weight + weight };
        if place == ends.len() {
            return ends.push(end);
        }
        let lighter = match ends.len() - place > Self::EXACT_REACH {
            true => 1,
            false => ends[place..].iter().take_while(|later| later.weight <= end.weight).count(),
        };
        match lighter {
            0 => ends.insert(place, end),
            1 => ends[place] = end,
            _ => {
                ends[place] = end;
                ends.drain(place + 1..place + lighter);
            }
        }
    }
}
