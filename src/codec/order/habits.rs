//! What a level remembers of the order in earlier groups.

use bytemuck::Zeroable;
use hashbrown::HashMap;

/// Whose earlier order a group is expected to repeat; the numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recall {
    /// None: the key's order is expected.
    Never,
    /// That of all groups.
    Shared,
    /// That of the groups with the same scope.
    Scoped,
}

impl Recall {
    pub const ALL: [Self; 3] = [Self::Never, Self::Shared, Self::Scoped];
}

/// Where a child came, compared with where it was expected.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    OnTime,
    Early,
    Late,
    First,
}

/// How many moods there are; see [`Habits::mood`].
pub(super) const MOODS: usize = 13 * 5;

/// The standing of the first child ever seen, and the room left between new neighbours.
const FIRST_STANDING: u64 = 1 << 62;
const SPACING: u64 = 1 << 32;

/// The past of one id, or of one id within one scope.
#[derive(Clone, Copy, Default, Zeroable)]
pub(super) struct Habit {
    /// Children are expected in ascending order of standing. It is 0 before the first arrival.
    pub standing: u64,
    pub successors: Successors,
    /// The latest arrivals, two bits each.
    arrivals: u16,
    /// The number of the group of the latest arrival.
    group: u32,
    /// The habit with scope and id swapped, or 0.
    reverse: u32,
}

/// The last two ids that came next, each plus one.
#[derive(Clone, Copy, Default, Zeroable)]
pub(super) struct Successors([u32; 2]);

impl Successors {
    /// The latest for an `age` of 0. Where there is none, this is no id.
    #[inline]
    pub fn get(self, age: usize) -> u32 {
        self.0[age].wrapping_sub(1)
    }

    #[inline]
    pub fn learn(&mut self, id: u32) {
        if self.0[0] != id + 1 {
            self.0 = [id + 1, self.0[0]];
        }
    }
}

pub(super) struct Habits {
    pub habits: Vec<Habit>,
    /// Only for scoped habits; the others are at their ids.
    places: Option<HashMap<(u32, u32), u32>>,
}

impl Habits {
    /// Ids that are not worth remembering share one habit. The id `id_count` stands for the start of a group.
    pub fn new(recall: Recall, id_count: u32, ids_recur: bool) -> Self {
        let places = (recall == Recall::Scoped).then(HashMap::new);
        let is_by_id = recall == Recall::Shared || (recall == Recall::Never && ids_recur);
        let length = if is_by_id { id_count as usize + 1 } else { 1 };
        Self { habits: bytemuck::zeroed_vec(length), places }
    }

    #[inline]
    pub fn find(&mut self, scope: u32, id: u32) -> u32 {
        let Some(places) = &mut self.places else { return id.min(self.habits.len() as u32 - 1) };
        let vacant = self.habits.len() as u32;
        let place = *places.entry((scope, id)).or_insert(vacant);
        if place == vacant {
            let reverse = places.get(&(id, scope)).copied().unwrap_or(0);
            self.habits.push(Habit { reverse, ..Habit::default() });
            self.habits[reverse as usize].reverse = place;
        }
        place
    }

    /// Sums up how a child has been arriving, and how its reverse has arrived since.
    #[inline]
    pub fn mood(&self, place: u32) -> u8 {
        let habit = &self.habits[place as usize];
        let older = habit.arrivals >> 2;
        let upsets = ((older | older >> 1) & 0x5555).count_ones().div_ceil(2).min(2) as u16;
        let own = if habit.group == 0 { 12 } else { 4 * upsets + (habit.arrivals & 3) };
        let reverse = &self.habits[habit.reverse as usize];
        let is_newer = habit.reverse != 0 && reverse.group > habit.group;
        (5 * own + if is_newer { reverse.arrivals & 3 } else { 4 }) as u8
    }

    #[inline]
    pub fn arrive(&mut self, place: u32, arrival: Arrival, group: u32) {
        let habit = &mut self.habits[place as usize];
        habit.arrivals = habit.arrivals << 2 | arrival as u16;
        habit.group = group;
    }

    /// Makes `arrived` the expected order: those seen before share out their old `standings`,
    /// which ascend, and the others are spread between them.
    pub fn reorder(&mut self, arrived: &[u32], standings: &[u64]) {
        let mut standings = standings.iter().copied();
        let (mut rest, mut below) = (arrived, None);
        while !rest.is_empty() {
            let is_new = |&&place: &&u32| self.habits[place as usize].standing == 0;
            let (new, seen) = rest.split_at(rest.iter().take_while(is_new).count());
            let above = standings.next();
            if !new.is_empty() {
                let gaps = new.len() as u64 + 1;
                let (start, step) = match (below, above) {
                    (Some(below), Some(above)) => (below, (above - below) / gaps),
                    (None, Some(above)) => (above - gaps * SPACING, SPACING),
                    (below, None) => (below.unwrap_or(FIRST_STANDING), SPACING),
                };
                for (&place, count) in new.iter().zip(1..) {
                    self.habits[place as usize].standing = start + count * step;
                }
            }
            let (Some(standing), [place, later @ ..]) = (above, seen) else { return };
            self.habits[*place as usize].standing = standing;
            (rest, below) = (later, above);
        }
    }
}
