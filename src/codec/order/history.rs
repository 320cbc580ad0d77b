//! What a level remembers of the order in earlier groups.

use bytemuck::Zeroable;
use hashbrown::HashMap;

use super::level::Recall;

/// Where a child came, compared with where it was expected. All but the first are upsets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    OnTime = 0,
    Early = 1,
    Late = 2,
    First = 3,
}

const ARRIVALS: u16 = 4;
const LATEST_ARRIVAL: u16 = ARRIVALS - 1;

/// An arrival class is a child's own class and that of its reverse. The own one is its latest arrival
/// and whether none, few or many of the seven before were upsets; or else it has never arrived.
const UPSET_CLASSES: u16 = 3;
const NEVER_ARRIVED: u16 = UPSET_CLASSES * ARRIVALS;
/// That of the reverse is its latest arrival, if that is the newer one.
const NO_NEWER_REVERSE: u16 = ARRIVALS;
pub(super) const ARRIVAL_CLASSES: usize = ((NEVER_ARRIVED + 1) * (NO_NEWER_REVERSE + 1)) as usize;

/// The priority of the first child ever seen, and the room left between new neighbours.
const FIRST_PRIORITY: u64 = 1 << 62;
const SPACING: u64 = 1 << 32;

/// The past of one id, or of one id within one scope.
#[derive(Clone, Copy, Default, Zeroable)]
pub(super) struct History {
    /// Children are expected in ascending order of this. It is 0 before the first arrival.
    pub priority: u64,
    pub successors: Successors,
    /// The latest arrivals, two bits each.
    arrivals: u16,
    /// The number of the group of the latest arrival.
    group: u32,
    /// The history with scope and id swapped, or 0.
    reverse: u32,
}

/// The last two ids that came next, each plus one.
#[derive(Clone, Copy, Default, Zeroable)]
pub(super) struct Successors([u32; 2]);

impl Successors {
    /// Where there is none, this is no id.
    #[inline]
    pub fn latest(self) -> u32 {
        self.0[0].wrapping_sub(1)
    }

    #[inline]
    pub fn earlier(self) -> u32 {
        self.0[1].wrapping_sub(1)
    }

    #[inline]
    pub fn learn(&mut self, id: u32) {
        if self.0[0] != id + 1 {
            self.0 = [id + 1, self.0[0]];
        }
    }
}

pub(super) struct Histories {
    pub all: Vec<History>,
    /// Only for scoped histories; the others are at their ids.
    places: Option<HashMap<(u32, u32), u32>>,
}

impl Histories {
    /// Ids that are not worth remembering share one history. The id `id_count` stands for the start of a group.
    pub fn new(recall: Recall, id_count: u32, ids_recur: bool) -> Self {
        let places = (recall == Recall::Scoped).then(HashMap::new);
        let is_by_id = recall == Recall::Shared || (recall == Recall::Never && ids_recur);
        let length = if is_by_id { id_count as usize + 1 } else { 1 };
        Self { all: bytemuck::zeroed_vec(length), places }
    }

    #[inline]
    pub fn find(&mut self, scope: u32, id: u32) -> u32 {
        let Some(places) = &mut self.places else { return id.min(self.all.len() as u32 - 1) };
        let vacant = self.all.len() as u32;
        let place = *places.entry((scope, id)).or_insert(vacant);
        if place == vacant {
            let reverse = places.get(&(id, scope)).copied().unwrap_or(0);
            self.all.push(History { reverse, ..History::default() });
            self.all[reverse as usize].reverse = place;
        }
        place
    }

    /// Sums up how a child has been arriving, and how its reverse has arrived since.
    #[inline]
    pub fn arrival_class(&self, place: u32) -> u8 {
        let history = &self.all[place as usize];
        let older = history.arrivals >> 2;
        let upsets = ((older | older >> 1) & 0x5555).count_ones() as u16;
        let own = match history.group {
            0 => NEVER_ARRIVED,
            _ => {
                ARRIVALS * upsets.div_ceil(2).min(UPSET_CLASSES - 1)
                    + (history.arrivals & LATEST_ARRIVAL)
            }
        };
        let reverse = &self.all[history.reverse as usize];
        let is_newer = history.reverse != 0 && reverse.group > history.group;
        let of_reverse =
            if is_newer { reverse.arrivals & LATEST_ARRIVAL } else { NO_NEWER_REVERSE };
        ((NO_NEWER_REVERSE + 1) * own + of_reverse) as u8
    }

    #[inline]
    pub fn arrive(&mut self, place: u32, arrival: Arrival, group: u32) {
        let history = &mut self.all[place as usize];
        history.arrivals = history.arrivals << 2 | arrival as u16;
        history.group = group;
    }

    /// Makes `arrived` the expected order: those seen before share out their old `priorities`,
    /// which ascend, and the others are spread between them.
    pub fn reorder(&mut self, arrived: &[u32], priorities: &[u64]) {
        let mut priorities = priorities.iter().copied();
        let (mut rest, mut below) = (arrived, None);
        while !rest.is_empty() {
            let is_new = |&&place: &&u32| self.all[place as usize].priority == 0;
            let (new, seen) = rest.split_at(rest.iter().take_while(is_new).count());
            let above = priorities.next();
            if !new.is_empty() {
                let gaps = new.len() as u64 + 1;
                let (start, step) = match (below, above) {
                    (Some(below), Some(above)) => (below, (above - below) / gaps),
                    (None, Some(above)) => (above - gaps * SPACING, SPACING),
                    (below, None) => (below.unwrap_or(FIRST_PRIORITY), SPACING),
                };
                for (&place, count) in new.iter().zip(1..) {
                    self.all[place as usize].priority = start + count * step;
                }
            }
            let (Some(priority), [place, later @ ..]) = (above, seen) else { return };
            self.all[*place as usize].priority = priority;
            (rest, below) = (later, above);
        }
    }
}
