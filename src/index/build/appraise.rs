//! Which of the search's blocks are kept, with which members, and in which form.
//!
//! The search sees one price for all members, and none for the step from a full block to one with
//! marks. Here each block is valued as it would be stored, counting each edge for the first that takes it.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::partition::Partition;
use super::prices::{BLOCK, MARK, MEMBERSHIP, PAIR_MET_AGAIN, SIZES, id_prices};
use crate::graph::Block;
use crate::index::blocks::{Cells, MAX_MARKED_CELLS, NewBlock};
use crate::index::lists::MAX_MEMBERSHIPS;

pub(super) type Saving = i64;

/// Dropping members makes others worth less, so it is repeated.
const TRIM_ROUNDS: usize = 3;

/// For each direction, how many blocks each node is in. Where a counter for each node would take too
/// much memory, nodes share one, which can cost a block but never breaks the limit.
pub(super) struct Memberships([Vec<u8>; 2]);

impl Memberships {
    pub fn new(nodes: u32, memory: u64) -> Self {
        Self([(); 2].map(|()| vec![0; u64::from(nodes).min(memory / 2).max(1) as usize]))
    }

    fn has_room(&self, axis: usize, node: u32) -> bool {
        self.0.get(axis).is_none_or(|counts| {
            usize::from(counts[node as usize % counts.len()]) < MAX_MEMBERSHIPS
        })
    }

    fn add(&mut self, axis: usize, node: u32) {
        let counts = &mut self.0[axis];
        let counter = node as usize % counts.len();
        counts[counter] = counts[counter].saturating_add(1);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Full,
    FullButLoops,
    Marked,
}

/// A block of the search with its cells looked up.
struct Candidate {
    /// Global ids, by axis.
    ids: [Vec<u32>; 3],
    /// By time, source and target: the edge, if the cell is one.
    cells: Vec<Option<u32>>,
}

/// Some members of a candidate.
#[derive(Clone)]
struct Choice {
    /// By axis, as positions among the candidate's.
    members: [Vec<u32>; 3],
    form: Form,
    saving: Saving,
}

impl Candidate {
    /// Visits the cells of `members`, with their positions in those.
    #[inline]
    fn for_each_cell(
        &self,
        members: &[Vec<u32>; 3],
        mut visit: impl FnMut([usize; 3], Option<u32>),
    ) {
        let [sources, targets, times] = members;
        for (at_time, &time) in times.iter().enumerate() {
            for (at_source, &source) in sources.iter().enumerate() {
                let row = &self.cells
                    [(time as usize * self.ids[0].len() + source as usize) * self.ids[1].len()..];
                for (at_target, &target) in targets.iter().enumerate() {
                    visit([at_source, at_target, at_time], row[target as usize]);
                }
            }
        }
    }

    fn ids_of(&self, members: &[Vec<u32>; 3], axis: usize) -> impl Iterator<Item = u32> {
        members[axis].iter().map(move |&position| self.ids[axis][position as usize])
    }

    fn is_loop(&self, members: &[Vec<u32>; 3], [source, target, _]: [usize; 3]) -> bool {
        self.ids[0][members[0][source] as usize] == self.ids[1][members[1][target] as usize]
    }
}

/// The blocks that pay.
pub(super) struct Chosen {
    pub blocks: Vec<NewBlock>,
    /// For each edge, whether one of them has it.
    pub is_taken: Vec<bool>,
    pub saving: Saving,
}

pub(super) struct Appraiser<'a> {
    partition: &'a Partition,
    memberships: &'a mut Memberships,
    is_taken: Vec<bool>,
}

impl<'a> Appraiser<'a> {
    pub fn new(partition: &'a Partition, memberships: &'a mut Memberships) -> Self {
        Self { partition, memberships, is_taken: vec![false; partition.prices.len()] }
    }

    pub fn choose(mut self, blocks: Vec<Block>) -> Chosen {
        let appraise = |block: Block| {
            let candidate = self.look_up(&block)?;
            Some((self.best_choice(&candidate)?.saving, candidate))
        };
        let mut offers: Vec<_> = blocks.into_par_iter().filter_map(appraise).collect();
        offers.sort_by_key(|&(saving, _)| Reverse(saving));
        let (mut blocks, mut saving) = (Vec::new(), 0);
        for (_, candidate) in offers {
            if let Some(choice) = self.best_choice(&candidate) {
                blocks.push(self.take(&candidate, &choice));
                saving += choice.saving;
            }
        }
        Chosen { blocks, is_taken: self.is_taken, saving }
    }

    fn look_up(&self, block: &Block) -> Option<Candidate> {
        let [sources, targets, times] = &self.partition.global_ids;
        let ids = [
            block.sources.iter().map(|node| sources[node.index()]).collect(),
            block.targets.iter().map(|node| targets[node.index()]).collect(),
            block.times.iter().map(|time| times[time.index()]).collect(),
        ];
        let cells = self.partition.graph.places(block).map(|place| place.map(|place| place as u32));
        (block.cell_count() <= MAX_MARKED_CELLS).then(|| Candidate { ids, cells: cells.collect() })
    }

    fn spared(&self, cell: Option<u32>) -> Saving {
        let free = cell.filter(|&edge| !self.is_taken[edge as usize]);
        free.map_or(0, |edge| self.partition.prices[edge as usize].into())
    }

    /// None unless it saves anything.
    fn best_choice(&self, candidate: &Candidate) -> Option<Choice> {
        let members = [0, 1, 2].map(|axis| {
            let ids = (0..).zip(&candidate.ids[axis]);
            ids.filter(|&(_, &id)| self.memberships.has_room(axis, id))
                .map(|(position, _)| position)
                .collect()
        });
        let (mut lacks_loops, mut lacks_others) = (false, false);
        candidate.for_each_cell(&members, |positions, cell| match cell {
            None if candidate.is_loop(&members, positions) => lacks_loops = true,
            None => lacks_others = true,
            Some(_) => {}
        });
        let forms = [
            (Form::Full, true),
            (Form::FullButLoops, lacks_loops),
            (Form::Marked, lacks_loops || lacks_others),
        ];
        let choices = forms.into_iter().filter(|&(_, may_be_best)| may_be_best).map(|(form, _)| {
            let is_complete = form == Form::Marked || !(lacks_loops || lacks_others);
            let members = if is_complete {
                members.clone()
            } else {
                self.without_misfits(candidate, &members, form)
            };
            self.trim(candidate, members, form)
        });
        choices.filter(|choice| choice.saving > 0).max_by_key(|choice| choice.saving)
    }

    /// For each cell that `form` would get wrong, drops the member of it that has most such for its worth.
    fn without_misfits(
        &self,
        candidate: &Candidate,
        members: &[Vec<u32>; 3],
        form: Form,
    ) -> [Vec<u32>; 3] {
        let mut slices = members.each_ref().map(|members| vec![(0, 0); members.len()]);
        let mut misfits = Vec::new();
        candidate.for_each_cell(members, |positions, cell| {
            let is_misfit = cell.is_some()
                == (form == Form::FullButLoops && candidate.is_loop(members, positions));
            misfits.extend(is_misfit.then_some(positions.map(|position| position as u32)));
            for (slices, position) in slices.iter_mut().zip(positions) {
                slices[position].0 += self.spared(cell);
                slices[position].1 += Saving::from(is_misfit);
            }
        });
        let mut stays = members.each_ref().map(|members| vec![true; members.len()]);
        for positions in
            misfits.into_iter().map(|positions| positions.map(|position| position as usize))
        {
            if (0..3).all(|axis| stays[axis][positions[axis]]) {
                let loss = |&axis: &usize| {
                    slices[axis][positions[axis]].0 / slices[axis][positions[axis]].1
                };
                let axis = (0..3).min_by_key(loss).unwrap_or(0);
                stays[axis][positions[axis]] = false;
            }
        }
        [0, 1, 2].map(|axis| {
            members[axis]
                .iter()
                .zip(&stays[axis])
                .filter_map(|(&member, stays)| stays.then_some(member))
                .collect()
        })
    }

    /// Drops the members that do not pay.
    fn trim(&self, candidate: &Candidate, mut members: [Vec<u32>; 3], form: Form) -> Choice {
        let prices = if form == Form::Marked { [BLOCK + SIZES, MARK] } else { [BLOCK, 0] };
        let [block_price, cell_price] = prices.map(Saving::from);
        let pair_price =
            Saving::from(if self.partition.graph.shape.times > 1 { PAIR_MET_AGAIN } else { 0 });
        let mut round = 0;
        loop {
            let origin = candidate.ids_of(&members, 0).next().unwrap_or(0);
            let sides = [members[0].len(), members[1].len()].map(|count| count as Saving);
            let mut margins = [0, 1, 2].map(|axis| {
                let (origin, beyond_id) = match axis {
                    2 => (0, 0),
                    _ => (origin, Saving::from(MEMBERSHIP) + pair_price * sides[1 - axis]),
                };
                let prices = id_prices(candidate.ids_of(&members, axis), origin);
                prices.map(|price| -Saving::from(price) - beyond_id).collect::<Vec<_>>()
            });
            // The margins have each pair twice.
            let mut saving = margins.iter().flatten().sum::<Saving>()
                + pair_price * sides[0] * sides[1]
                - block_price;
            candidate.for_each_cell(&members, |positions, cell| {
                let worth = self.spared(cell) - cell_price;
                saving += worth;
                margins
                    .iter_mut()
                    .zip(positions)
                    .for_each(|(margins, position)| margins[position] += worth);
            });
            let loss_on =
                |axis: usize| margins[axis].iter().map(|&margin| margin.min(0)).sum::<Saving>();
            let axis = (0..3).min_by_key(|&axis| loss_on(axis)).unwrap_or(0);
            if round == TRIM_ROUNDS || loss_on(axis) == 0 {
                return Choice { members, form, saving };
            }
            let mut margins = margins[axis].iter();
            members[axis].retain(|_| margins.next().is_some_and(|&margin| margin >= 0));
            round += 1;
        }
    }

    fn take(&mut self, candidate: &Candidate, Choice { members, form, .. }: &Choice) -> NewBlock {
        let [sources, targets, times] =
            [0, 1, 2].map(|axis| Vec::from_iter(candidate.ids_of(members, axis)));
        sources.iter().for_each(|&node| self.memberships.add(0, node));
        targets.iter().for_each(|&node| self.memberships.add(1, node));
        let mut marks = vec![0u8; (sources.len() * targets.len() * times.len()).div_ceil(8)];
        candidate.for_each_cell(members, |[source, target, time], cell| {
            if let Some(edge) = cell {
                self.is_taken[edge as usize] = true;
                let mark = (source * targets.len() + target) * times.len() + time;
                marks[mark / 8] |= 1 << (mark % 8);
            }
        });
        let cells = match form {
            Form::Full => Cells::All,
            Form::FullButLoops => Cells::AllButLoops,
            Form::Marked => Cells::Marked(marks),
        };
        NewBlock { sources, targets, times, cells }
    }
}
