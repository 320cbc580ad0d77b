//! State for each owner of a set, which takes memory only once the owner has had one.

use bytemuck::zeroed_vec;

use crate::graph::NodeId;

pub(crate) struct Owners<T> {
    /// For each node, one more than its place in `states`, or 0.
    places: Vec<u32>,
    states: Vec<T>,
}

impl<T: Default> Owners<T> {
    pub fn new(nodes: u32) -> Self {
        Self { places: zeroed_vec(nodes as usize), states: Vec::new() }
    }

    #[inline(always)]
    pub fn of(&mut self, owner: NodeId) -> &mut T {
        let place = &mut self.places[owner.index()];
        if *place == 0 {
            self.states.push(T::default());
            *place = self.states.len() as u32;
        }
        &mut self.states[*place as usize - 1]
    }
}

/// An owner's moving average of newcomers, in 16ths, after a set that had `count`.
#[inline(always)]
pub(crate) fn usual_newcomers(before: Option<u32>, count: u32) -> u32 {
    before.map_or(16 * count, |usual| usual * 3 / 4 + 4 * count)
}
