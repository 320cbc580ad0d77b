//! The order of a snapshot, together with the places where rows have been.

use super::known::RowId;
use crate::graph::limits::MAX_ROWS;

/// Vacant slots are pruned once there are this many more slots than some multiple of the rows.
const SPARE_SLOTS: usize = 1024;

/// No chain gets more: three times the most rows, and a slot for each row of one more snapshot.
pub(super) const MAX_SLOTS: usize = 4 * MAX_ROWS + SPARE_SLOTS;

pub(super) const CALM_CLASSES: usize = 4;

/// In which of the last 16 snapshots a slot was filled; the lowest bit is the latest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct History(pub u16);

impl History {
    pub const SNAPSHOTS: u32 = u16::BITS;

    pub const ALWAYS: Self = Self(u16::MAX);
    pub const NEVER: Self = Self(0);
    const FRESH: Self = Self(1);

    pub fn is_filled(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn then(self, is_filled: bool) -> Self {
        Self(self.0 << 1 | u16::from(is_filled))
    }

    /// Whether it has been the same in the snapshots whose bits `window` has.
    #[inline]
    pub fn is_steady(self, window: u16) -> bool {
        (self.0 ^ (self.0 & 1).wrapping_neg()) & window == 0
    }

    /// Of a steady slot: 1 if it is filled, and 2 more if it has flipped at all.
    #[inline]
    pub fn calm_class(self) -> usize {
        usize::from(self.0 & 1) + 2 * usize::from(self.0.wrapping_add(1) > 1)
    }

    /// How many snapshots ago it was last filled.
    pub fn age(self) -> u32 {
        self.0.trailing_zeros()
    }

    pub fn filled_count(self) -> u32 {
        count_ones(self.0)
    }

    /// How often it was filled, how often it flipped, and its last two states.
    #[inline]
    pub fn summary(self) -> u32 {
        let flips = (self.0 ^ self.0 >> 1) & u16::MAX >> 1;
        64 * self.filled_count() + 4 * count_ones(flips) + u32::from(self.0 & 3)
    }
}

/// Counting bits is slow on the processors that a portable build has to assume.
#[inline]
fn count_ones(bits: u16) -> u32 {
    static ONES: [u8; 256] = {
        let (mut ones, mut byte) = ([0; 256], 0);
        while byte < ones.len() {
            ones[byte] = byte.count_ones() as u8;
            byte += 1;
        }
        ones
    };
    u32::from(ONES[usize::from(bits as u8)] + ONES[usize::from(bits >> 8)])
}

/// A slot belongs to one row for good. A row fills at most one of its slots.
#[derive(Clone, Default)]
pub(super) struct Slots {
    pub rows: Vec<RowId>,
    pub histories: Vec<History>,
}

/// A new slot for `row`, before the slot that is now number `before`.
#[derive(Clone, Copy)]
pub(super) struct Insertion {
    pub before: u32,
    pub row: RowId,
}

impl Slots {
    pub fn of_base(row_count: usize) -> Self {
        let rows = (0..row_count as u32).map(RowId).collect();
        Self { rows, histories: vec![History::ALWAYS; row_count] }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The numbers of the slots that are filled.
    pub fn filled(&self) -> Vec<u32> {
        self.gather(true, 0..)
    }

    pub fn vacant(&self) -> Vec<u32> {
        self.gather(false, 0..)
    }

    /// The snapshot.
    pub fn filled_rows(&self) -> Vec<RowId> {
        self.gather(true, self.rows.iter().copied())
    }

    /// Without a branch, which vacant slots here and there would defeat.
    fn gather<T: Copy + Default>(&self, is_filled: bool, items: impl Iterator<Item = T>) -> Vec<T> {
        let (mut gathered, mut count) = (vec![T::default(); self.len()], 0);
        for (history, item) in self.histories.iter().zip(items) {
            gathered[count] = item;
            count += usize::from(history.is_filled() == is_filled);
        }
        gathered.truncate(count);
        gathered
    }

    /// `insertions` are in their final order.
    pub fn insert(&mut self, insertions: &[Insertion]) {
        let mut end = self.len();
        self.rows.resize(end + insertions.len(), RowId::NONE);
        self.histories.resize(end + insertions.len(), History::FRESH);
        for (earlier, &Insertion { before, row }) in insertions.iter().enumerate().rev() {
            let (start, place) = (before as usize, before as usize + earlier);
            self.rows.copy_within(start..end, place + 1);
            self.histories.copy_within(start..end, place + 1);
            (self.rows[place], self.histories[place], end) = (row, History::FRESH, start);
        }
    }

    /// The slots in the order of `rows`, which are those of the filled ones. A vacant slot stays
    /// after the slot that it follows.
    pub fn in_order_of(&self, rows: &[RowId], known_count: usize) -> Self {
        let mut slot_of = vec![0; known_count];
        self.filled().into_iter().for_each(|slot| slot_of[self.rows[slot as usize].index()] = slot);
        let vacant_from = |start: usize| {
            (start..self.len()).take_while(|&slot| !self.histories[slot].is_filled())
        };
        let with_vacant = |row: &RowId| {
            let slot = slot_of[row.index()] as usize;
            std::iter::once(slot).chain(vacant_from(slot + 1))
        };
        let order = vacant_from(0).chain(rows.iter().flat_map(with_vacant));
        let (rows, histories) = order.map(|slot| (self.rows[slot], self.histories[slot])).unzip();
        Self { rows, histories }
    }

    /// Bounds the slots: first those go that have long been vacant, then all vacant ones.
    pub fn prune(&mut self, most_rows: usize) {
        if self.len() > 2 * most_rows + SPARE_SLOTS {
            self.retain(|history| history != History::NEVER);
        }
        if self.len() > 3 * most_rows + SPARE_SLOTS {
            self.retain(History::is_filled);
        }
    }

    fn retain(&mut self, keeps: impl Fn(History) -> bool) {
        let mut count = 0;
        for slot in 0..self.len() {
            (self.rows[count], self.histories[count]) = (self.rows[slot], self.histories[slot]);
            count += usize::from(keeps(self.histories[slot]));
        }
        self.rows.truncate(count);
        self.histories.truncate(count);
    }
}

/// Renumbers `slots`, which are in order, after `insertions`.
pub(super) fn shift(slots: &mut [u32], insertions: &[Insertion]) {
    let mut earlier = 0;
    for slot in slots {
        earlier += insertions[earlier..].iter().take_while(|it| it.before <= *slot).count();
        *slot += earlier as u32;
    }
}
