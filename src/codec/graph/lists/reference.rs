//! The earlier rows that a row may copy members from, and the encoder's choice among them.

use std::cmp::Reverse;

use bytemuck::Zeroable;

use super::progress::{Node, Progress};
use super::tree::Tree;
use crate::codec::graph::classes::logarithm;
use crate::codec::graph::steps::{Order, Row};
use crate::graph::NodeId;
use crate::model::{Coder, Counter};

const CHOICE_BITS: u32 = 6;
const CHOICES: usize = 1 << CHOICE_BITS;

/// Choices below this follow links between nodes; the others count back from the latest row.
const LINKED: usize = 8;

/// One bit, in the unit of the encoder's estimates.
const BIT: i64 = 256;

/// The row that `choice` names, for a row that has `members` so far.
pub(super) fn resolve(order: &Order, members: &[NodeId], choice: usize) -> Option<Row> {
    let rows = order.rows;
    let member = |back: usize| members.iter().nth_back(back).copied();
    let number = match choice {
        0..3 => rows.holding(order.owner).nth(choice),
        3..6 => rows.holding(member(choice - 3)?).next(),
        6..LINKED => rows.latest_of(member(choice - 6)?),
        _ => rows.len().checked_sub((choice - LINKED + 1) as u32),
    };
    Some(rows.get(number?))
}

/// Whether a reference gives enough members for the time that reading it takes.
pub(super) fn is_affordable(reference: Row, copied: usize) -> bool {
    reference.len() as usize <= 64 * copied
}

/// A binary tree of counters over the choices.
#[derive(Zeroable)]
pub(super) struct Naming([Counter; CHOICES]);

impl Naming {
    pub fn code(&mut self, coder: &mut impl Coder, choice: usize) -> usize {
        Counter::code_tree(&mut self.0, coder, choice as u32, CHOICE_BITS, 255) as usize
    }

    fn price(&self, choice: usize) -> i64 {
        let path = CHOICES + choice;
        (0..CHOICE_BITS)
            .map(|shift| price(self.0[path >> (shift + 1)], (path >> shift) & 1 == 1))
            .sum()
    }
}

fn log2(count: u32) -> i64 {
    logarithm(count.saturating_sub(1).into()).into()
}

fn price(counter: Counter, bit: bool) -> i64 {
    let one = counter.probability();
    16 * BIT - log2(if bit { one } else { 65536 - one })
}

/// What the encoder knows when it looks for a reference.
pub(super) struct Survey<'a> {
    pub order: &'a Order<'a>,
    pub progress: &'a Progress,
    pub nodes: &'a [Node],
    pub tree: &'a Tree,
    pub members: &'a [NodeId],
    /// The members not found yet.
    pub wanted: &'a [NodeId],
}

impl Survey<'_> {
    /// The reference that is likely to save most, if one saves anything.
    pub fn choose(&self, another: Counter, naming: &Naming) -> Option<usize> {
        if self.wanted.is_empty() {
            return None;
        }
        // Prices are capped, or a kind of reference that was never used would never be tried.
        let announcing = (price(another, true) - price(another, false)).clamp(0, 6 * BIT);
        (0..LINKED)
            .chain(self.likeliest_recent_rows().take(3))
            .filter_map(|choice| {
                let saving = self.saving(choice)? - announcing - naming.price(choice).min(10 * BIT);
                (saving > 0).then_some((saving, Reverse(choice)))
            })
            .max()
            .map(|(_, Reverse(choice))| choice)
    }

    /// The choices of the recent rows that hold most of the wanted nodes.
    fn likeliest_recent_rows(&self) -> impl Iterator<Item = usize> {
        // All rows are counted at once: bit `r` of `digits[d]` is digit `d` of row `r`'s count.
        let mut digits = [0u64; 24];
        for node in self.wanted {
            let mut carry = self.nodes[node.index()].recent.before(self.progress.row);
            for digit in &mut digits {
                if carry == 0 {
                    break;
                }
                (*digit, carry) = (*digit ^ carry, *digit & carry);
            }
        }
        let used = &digits[..=self.wanted.len().ilog2() as usize];
        let holding_any = used.iter().fold(0, |rows, digit| rows | digit) & (u64::MAX >> LINKED);
        let narrow = |rows: u64, digit: &u64| if rows & digit == 0 { rows } else { rows & digit };
        let mut leaders = used.iter().rev().fold(holding_any, narrow);
        std::iter::from_fn(move || {
            let distance = (leaders != 0).then(|| leaders.trailing_zeros())?;
            leaders &= leaders - 1;
            Some(LINKED + distance as usize)
        })
    }

    /// The price of picking the nodes that the reference holds, less that of asking about them.
    fn saving(&self, choice: usize) -> Option<i64> {
        let Self { order, progress, tree, wanted, .. } = *self;
        let reference =
            resolve(order, self.members, choice).filter(|&row| is_affordable(row, wanted.len()))?;
        // Picking many nodes at once is cheaper for each, since their order is free.
        let whole = log2(tree.total(order.role)) - log2(wanted.len() as u32);
        let (mut asked, mut hits, mut spared) = (0, 0, 0);
        for &member in order.rows.members(reference) {
            let node = &self.nodes[member.index()];
            let is_open = !progress.has_asked(node) && member.0 >= order.floor;
            asked += u32::from(is_open);
            if is_open && progress.wants(node) {
                hits += 1;
                spared += (whole - log2(tree.mass(member, order.role))).max(3 * BIT);
            }
        }
        let spread = |count: u32| i64::from(count) * log2(count);
        let answers = spread(asked) - spread(hits) - spread(asked - hits);
        is_affordable(reference, hits as usize).then_some(spared - answers)
    }
}
