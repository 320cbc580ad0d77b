//! Finds nodes that a row is likely to hold: the members of earlier rows that resemble it.

use std::cmp::Reverse;

use bytemuck::zeroed_vec;

use super::newcomers::Unfinished;
use crate::codec::graph::steps::Role;
use crate::graph::NodeId;

const LATEST_ROWS: usize = 4;
const MAX_SEEDS: usize = 16;
const ROWS_PER_SEED: usize = 8;
const MAX_SIMILAR_ROWS: usize = 64;

pub(super) struct Suggester {
    /// Zero between calls, as is `node_scores`.
    row_scores: Vec<u32>,
    node_scores: Vec<u32>,
    similar_rows: Vec<u32>,
    /// Nodes with their scores.
    pub suggestions: Vec<(NodeId, u32)>,
    /// The score of a node that every similar row holds.
    full_score: u32,
}

impl Suggester {
    pub fn new(nodes: u32) -> Self {
        Self {
            row_scores: Vec::new(),
            node_scores: zeroed_vec(nodes as usize),
            similar_rows: Vec::new(),
            suggestions: Vec::new(),
            full_score: 0,
        }
    }

    /// Fills `suggestions` for a row that is known to lack `lacking` more members.
    pub fn suggest(&mut self, row: &Unfinished, lacking: u32) {
        let Unfinished { current, activity, members, .. } = row;
        let order = current.order;
        self.find_similar_rows(row);
        // Reading is bounded by the size of the row, so that time stays linear in the edges.
        let mut allowance = 256 + 32 * (members.len() as u32 + lacking);
        self.full_score = 0;
        self.suggestions.clear();
        for (rank, number) in self.similar_rows.drain(..).enumerate() {
            let (row, score) =
                (order.rows.get(number), std::mem::take(&mut self.row_scores[number as usize]));
            if row.len() >= allowance || rank >= MAX_SIMILAR_ROWS {
                continue;
            }
            allowance -= row.len() + 1;
            let vote = 1 + score * score * 64 / (row.len() + 8);
            self.full_score += vote;
            let owner = (order.role == Role::Target).then_some(&row.owner);
            for &node in order.rows.members(row).iter().chain(owner) {
                let total = &mut self.node_scores[node.index()];
                if *total == 0 {
                    self.suggestions.push((node, 0));
                }
                *total += vote;
            }
        }
        self.suggestions.retain_mut(|(node, score)| {
            *score = std::mem::take(&mut self.node_scores[node.index()]);
            node.0 >= order.floor && !current.is_settled(*node) && activity.is_seen(*node)
        });
    }

    pub fn put_best_first(&mut self) {
        self.suggestions
            .sort_unstable_by_key(|&(node, score)| (u64::from(!score) << 32) | u64::from(node.0));
    }

    /// A score as a part of the highest possible one, times `scale`.
    pub fn share(&self, score: u32, scale: u64) -> u32 {
        (u64::from(score) * scale / u64::from(self.full_score)) as u32
    }

    /// Scores the latest rows, and those that hold or belong to the nodes nearest to this row.
    fn find_similar_rows(&mut self, row: &Unfinished) {
        let Unfinished { current, candidates, members, .. } = row;
        let (order, rows) = (current.order, current.order.rows);
        let of_targets = order.role == Role::Target;
        self.row_scores.resize(rows.len() as usize, 0);
        let mut vote = |row: u32, weight: u32| {
            let score = &mut self.row_scores[row as usize];
            if *score == 0 {
                self.similar_rows.push(row);
            }
            *score += weight;
        };
        (0..rows.len()).rev().take(LATEST_ROWS).for_each(|row| vote(row, 2));
        let seeds = (of_targets.then_some((order.owner, 4)).into_iter())
            .chain(members.iter().rev().map(|&node| (node, 4)))
            .chain(candidates.kept.iter().map(|candidate| (candidate.node, 1)));
        for (seed, weight) in seeds.take(MAX_SEEDS) {
            let own_row = rows.latest_of(seed).filter(|_| of_targets);
            own_row
                .into_iter()
                .chain(rows.holding(seed).take(ROWS_PER_SEED))
                .for_each(|row| vote(row, weight));
        }
        self.similar_rows.sort_unstable_by_key(|&row| {
            Reverse((u64::from(self.row_scores[row as usize]) << 32) | u64::from(row))
        });
    }
}
