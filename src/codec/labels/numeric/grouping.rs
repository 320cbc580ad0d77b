//! For the encoder: sorts the labels of a table into groups that share a layout.

use foldhash::{HashMap, HashMapExt};

use super::fitting::{Scanned, fit};
use super::group::Group;
use super::layout::{Alphabet, MAX_GROUPS};
use super::scan::Notation;
use crate::graph::Labels;

/// Each round takes what the ones before left: another alphabet, or another padding.
const ROUNDS: usize = 3;

/// Shapes beyond these are left to the next round.
const MAX_SHAPES: usize = 1 << 12;

const SAMPLE_SIZE: usize = 64;

/// A shape is common if one label in this many has it. A rare one needs more members, in runs of
/// this mean length.
const COMMON_SHARE: usize = 16;
const LEAST_COMMON_MEMBERS: usize = 8;
const LEAST_RARE_MEMBERS: usize = 32;
const LEAST_RARE_RUN: usize = 4;

/// The three fields of a date take a longer header than one number.
const LEAST_COMPACT_DATES: usize = 100;

/// The groups, and the owner of each label: its group counted from 1, or 0 for none.
pub(super) fn find_groups(labels: &Labels) -> (Vec<Group>, Vec<u8>) {
    let mut groups = Vec::new();
    let mut owners = vec![0; labels.len()];
    let mut left: Vec<u32> = (0..labels.len() as u32).collect();
    for _ in 0..ROUNDS {
        let notation = choose_notation(labels, &left);
        for scanned in scan_all(labels, &left, notation) {
            if groups.len() < MAX_GROUPS
                && is_worthwhile(&scanned.members, labels.len())
                && let Some((group, members)) = fit(scanned, notation.alphabet())
            {
                groups.push(group);
                members.iter().for_each(|&member| owners[member as usize] = groups.len() as u8);
            }
        }
        let left_before = left.len();
        left.retain(|&index| owners[index as usize] == 0);
        if left.is_empty() || left.len() == left_before {
            break;
        }
    }
    (groups, owners)
}

/// A layout costs a header and every switch to it a few bits, while a few stray numbers are
/// cheap among text.
fn is_worthwhile(members: &[u32], label_count: usize) -> bool {
    let runs = members.chunk_by(|left, right| left + 1 == *right).count();
    let is_common = members.len() * COMMON_SHARE >= label_count;
    members.len() * 2 > label_count
        || members.len() >= if is_common { LEAST_COMMON_MEMBERS } else { LEAST_RARE_MEMBERS }
            && (is_common || members.len() >= LEAST_RARE_RUN * runs)
}

/// The notation under which most pairs from a sample have the same shape.
fn choose_notation(labels: &Labels, indices: &[u32]) -> Notation {
    let plain = Notation::Digits(Alphabet::Decimal);
    if indices.len() < LEAST_COMMON_MEMBERS {
        return plain;
    }
    let sample: Vec<u32> =
        indices.iter().copied().step_by(indices.len().div_ceil(SAMPLE_SIZE)).collect();
    let agreement = |notation| -> usize {
        scan_all(labels, &sample, notation).iter().map(|shape| shape.members.len().pow(2)).sum()
    };
    let complete = sample.len().pow(2);
    let nearly_complete = (complete * 7).div_ceil(8);
    if indices.len() >= LEAST_COMPACT_DATES && agreement(Notation::CompactDates) >= nearly_complete
    {
        return Notation::CompactDates;
    }
    let mut best = (plain, agreement(plain) * 3 / 2);
    for notation in [Alphabet::LowerHex, Alphabet::UpperHex].map(Notation::Digits) {
        if best.1 < complete {
            best = std::cmp::max_by_key((notation, agreement(notation)), best, |choice| choice.1);
        }
    }
    best.0
}

/// The labels at `indices` by shape, in the order of each shape's first label.
fn scan_all(labels: &Labels, indices: &[u32], notation: Notation) -> Vec<Scanned> {
    let mut all: Vec<Scanned> = Vec::new();
    let mut places = HashMap::new();
    let (mut shape, mut numbers, mut place) = (Vec::new(), Vec::new(), 0);
    for &index in indices {
        if !notation.scan(labels.get(index as usize), &mut shape, &mut numbers) {
            continue;
        }
        if all.get(place).is_none_or(|scanned| !scanned.shape.iter().eq(&shape)) {
            place = match places.get(&shape) {
                Some(&place) => place,
                None if all.len() == MAX_SHAPES => continue,
                None => {
                    places.insert(shape.clone(), all.len());
                    all.push(Scanned::new(shape.clone(), numbers.len()));
                    all.len() - 1
                }
            };
        }
        all[place].push(index, &numbers);
    }
    all
}
