//! The earlier sets that a set may copy members from, and the encoder's choice among them.

use std::cmp::Reverse;

use bytemuck::Zeroable;

use super::state::{Current, Node};
use super::tree::Tree;
use crate::codec::graph::choices;
use crate::codec::graph::steps::{Given, Set};
use crate::graph::NodeId;
use crate::model::quantize::logarithm;
use crate::model::{CERTAIN, Coder, Counter, USUAL_LIMIT};

const CHOICE_BITS: u32 = 6;
const CHOICES: usize = 1 << CHOICE_BITS;

/// The first choices follow links between nodes: to the latest sets that hold the owner, to the latest
/// that holds each of the last members, and to the last members' own sets. The others count back.
const HOLDING_A_MEMBER: usize = 3;
const OWNED_BY_A_MEMBER: usize = 6;
const LINKED: usize = 8;

/// A reference has at most this many members for each that is copied.
const MAX_READ_PER_COPY: usize = 64;

/// The set that `choice` names, for a set that has `members` so far.
pub(super) fn resolve(given: &Given, members: &[NodeId], choice: usize) -> Option<Set> {
    let sets = given.sets;
    let member = |back: usize| members.iter().nth_back(back).copied();
    let number = match choice {
        ..HOLDING_A_MEMBER => sets.holding(given.owner).nth(choice),
        HOLDING_A_MEMBER..OWNED_BY_A_MEMBER => {
            sets.holding(member(choice - HOLDING_A_MEMBER)?).next()
        }
        OWNED_BY_A_MEMBER..LINKED => sets.latest_of(member(choice - OWNED_BY_A_MEMBER)?),
        _ => sets.len().checked_sub((choice - LINKED + 1) as u32),
    };
    Some(sets.get(number?))
}

/// Whether a reference gives enough members for the time that reading it takes.
pub(super) fn is_affordable(reference: Set, copied: usize) -> bool {
    reference.len() as usize <= MAX_READ_PER_COPY * copied
}

/// A binary tree of counters over the choices.
#[derive(Zeroable)]
pub(super) struct ReferenceModel([Counter; CHOICES]);

impl ReferenceModel {
    pub fn code(&mut self, coder: &mut impl Coder, choice: usize) -> usize {
        Counter::code_tree(&mut self.0, coder, choice as u32, CHOICE_BITS, USUAL_LIMIT) as usize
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
    16 * choices::BIT - log2(if bit { one } else { CERTAIN - one })
}

/// What the encoder knows when it looks for a reference.
pub(super) struct ReferenceSearch<'a> {
    pub given: &'a Given<'a>,
    pub current: &'a Current,
    pub nodes: &'a [Node],
    pub tree: &'a Tree,
    pub members: &'a [NodeId],
    /// The members not found yet.
    pub wanted: &'a [NodeId],
}

impl ReferenceSearch<'_> {
    /// The reference that is likely to save most, if one saves anything.
    pub fn choose(&self, another: Counter, references: &ReferenceModel) -> Option<usize> {
        if self.wanted.is_empty() {
            return None;
        }
        let announcing =
            (price(another, true) - price(another, false)).clamp(0, choices::MAX_ANNOUNCING_PRICE);
        (0..LINKED)
            .chain(self.likeliest_recent_sets().take(choices::TRIED_RECENT_SETS))
            .filter_map(|choice| {
                let saving = self.saving(choice)?
                    - announcing
                    - references.price(choice).min(choices::MAX_CHOICE_PRICE);
                (saving > 0).then_some((saving, Reverse(choice)))
            })
            .max()
            .map(|(_, Reverse(choice))| choice)
    }

    /// The choices of the recent sets that hold most of the wanted nodes.
    fn likeliest_recent_sets(&self) -> impl Iterator<Item = usize> {
        // All sets are counted at once: bit `r` of `digits[d]` is digit `d` of set `r`'s count.
        let mut digits = [0u64; 24];
        for node in self.wanted {
            let mut carry = self.nodes[node.index()].recent.before(self.current.set);
            for digit in &mut digits {
                if carry == 0 {
                    break;
                }
                (*digit, carry) = (*digit ^ carry, *digit & carry);
            }
        }
        let used = &digits[..=self.wanted.len().ilog2() as usize];
        let holding_any = used.iter().fold(0, |sets, digit| sets | digit) & (u64::MAX >> LINKED);
        let narrow = |sets: u64, digit: &u64| if sets & digit == 0 { sets } else { sets & digit };
        let mut leaders = used.iter().rev().fold(holding_any, narrow);
        std::iter::from_fn(move || {
            let distance = (leaders != 0).then(|| leaders.trailing_zeros())?;
            leaders &= leaders - 1;
            Some(LINKED + distance as usize)
        })
    }

    /// The price of picking the nodes that the reference holds, less that of asking about them.
    fn saving(&self, choice: usize) -> Option<i64> {
        let Self { given, current, tree, wanted, .. } = *self;
        let reference =
            resolve(given, self.members, choice).filter(|&set| is_affordable(set, wanted.len()))?;
        // Picking many nodes at once is cheaper for each, since their order is free.
        let whole = log2(tree.total(given.role)) - log2(wanted.len() as u32);
        let (mut asked, mut hits, mut spared) = (0, 0, 0);
        for &member in given.sets.members(reference) {
            let node = &self.nodes[member.index()];
            let is_open = !current.has_asked(node) && member.0 >= given.floor;
            asked += u32::from(is_open);
            if is_open && current.wants(node) {
                hits += 1;
                spared +=
                    (whole - log2(tree.mass(member, given.role))).max(choices::LEAST_PICK_PRICE);
            }
        }
        let spread = |count: u32| i64::from(count) * log2(count);
        let answers = spread(asked) - spread(hits) - spread(asked - hits);
        is_affordable(reference, hits as usize).then_some(spared - answers)
    }
}
