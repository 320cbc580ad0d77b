//! PeelOne: the best block met while the sparsest object is dropped again and again.

use super::cost::{Prices, Saving};
use super::members::{Members, Point, other_axes};
use crate::graph::{Axis, Shape};

/// With prices that differ by edge, degrees count an edge of the mean price this many times.
const MEAN_WEIGHT: Saving = 2;
const MAX_WEIGHT: Saving = 8;

const NONE: u32 = u32::MAX;

/// An edge of the partition.
#[derive(Clone, Copy)]
struct PartitionEdge {
    /// Its three positions in `Peeler::objects`.
    objects: [u32; 3],
    index: u32,
    price: u32,
    /// What it adds to the degree of its objects.
    weight: u16,
    dropped: bool,
}

/// A source, target or time of the partition.
#[derive(Clone, Copy)]
struct Object {
    id: u32,
    axis: u32,
    degree: u32,
    /// Its entries are listed at `start..end` of `Peeler::incidences`.
    start: u32,
    end: u32,
    /// How many objects were dropped before it, or `NONE` while it is in.
    dropped_at: u32,
}

/// The objects of one axis by degree. An object is filed anew when its degree falls, and the
/// records it leaves behind are skipped.
#[derive(Default)]
struct DegreeQueue {
    /// For each degree, the newest record.
    heads: Vec<u32>,
    /// An object, and the record before it at the same degree.
    records: Vec<(u32, u32)>,
    lowest: u32,
}

impl DegreeQueue {
    fn reset(&mut self, max_degree: u32) {
        self.heads.clear();
        self.heads.resize(max_degree as usize + 1, NONE);
        self.records.clear();
        self.lowest = max_degree;
    }

    #[inline]
    fn file(&mut self, object: u32, degree: u32) {
        let head = &mut self.heads[degree as usize];
        self.records.push((object, std::mem::replace(head, self.records.len() as u32)));
        self.lowest = self.lowest.min(degree);
    }

    /// An object of the lowest degree, which is then `self.lowest`. There must be one.
    #[inline]
    fn sparsest(&mut self, objects: &[Object]) -> u32 {
        loop {
            let head = &mut self.heads[self.lowest as usize];
            match self.records.get(*head as usize) {
                None => self.lowest += 1,
                // A stale record is reached only after its object was dropped at a lower degree.
                Some(&(object, _)) if objects[object as usize].dropped_at == NONE => return object,
                Some(&(_, older)) => *head = older,
            }
        }
    }
}

/// The best state of a peeling.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peeled {
    pub saving: Saving,
    /// How many objects were dropped to reach it.
    step: u32,
}

/// Holds one partition at a time, in buffers that are reused.
pub(super) struct Peeler {
    /// For each id of each axis, its position in `objects` plus one, or 0.
    positions: [Vec<u32>; 3],
    objects: Vec<Object>,
    entries: Vec<PartitionEdge>,
    incidences: Vec<u32>,
    queues: [DegreeQueue; 3],
}

impl Peeler {
    pub fn new(shape: Shape) -> Self {
        Self {
            positions: Axis::ALL.map(|axis| vec![0; shape.on(axis) as usize]),
            objects: Vec::new(),
            entries: Vec::new(),
            incidences: Vec::new(),
            queues: Default::default(),
        }
    }

    /// Replaces the partition by `edges`, each with its index in the graph.
    pub fn load(&mut self, edges: impl Iterator<Item = (Point, u32)>, prices: &Prices) {
        for object in self.objects.drain(..) {
            self.positions[object.axis as usize][object.id as usize] = 0;
        }
        self.entries.clear();
        let mean_worth = (prices.mean_edge + prices.empty_cell).max(1);
        edges.for_each(|(point, index)| {
            let price = prices.edge(index);
            let weight = if prices.is_uniform() {
                1
            } else {
                ((price + prices.empty_cell) * MEAN_WEIGHT / mean_worth).clamp(1, MAX_WEIGHT) as u16
            };
            let objects = [0, 1, 2].map(|axis| self.position_of(axis, point[axis]));
            self.entries.push(PartitionEdge {
                objects,
                index,
                price: price as u32,
                weight,
                dropped: false,
            });
        });
    }

    #[inline]
    fn position_of(&mut self, axis: usize, id: u32) -> u32 {
        let position = &mut self.positions[axis][id as usize];
        if *position == 0 {
            let axis = axis as u32;
            self.objects.push(Object { id, axis, degree: 0, start: 0, end: 0, dropped_at: NONE });
            *position = self.objects.len() as u32;
        }
        *position - 1
    }

    /// The state with the highest saving, if any saves anything.
    pub fn peel(&mut self, prices: &Prices) -> Option<Peeled> {
        let mut sizes = self.index_objects();
        let mut edge_count = self.entries.len() as u64;
        let mut spared: Saving = self.entries.iter().map(|entry| Saving::from(entry.price)).sum();
        let least_description = prices.description([1; 3]);
        let mut best = Peeled { saving: 0, step: 0 };
        let mut step = 0;
        while edge_count >= prices.min_edges.max(1) && spared - least_description > best.saving {
            if let Some(saving) = prices.saving(sizes, edge_count, spared)
                && saving > best.saving
            {
                best = Peeled { saving, step };
            }
            // Degree over the cells of a slice is degree times size over the cells of the block.
            let [first, second, third] = [0, 1, 2].map(|axis| {
                let object = self.queues[axis].sparsest(&self.objects);
                (u64::from(self.queues[axis].lowest) * sizes[axis], axis, object)
            });
            let sparser =
                |a: (u64, usize, u32), b: (u64, usize, u32)| if b.0 < a.0 { b } else { a };
            let (_, axis, position) = sparser(sparser(first, second), third);
            sizes[axis] -= 1;
            let object = &mut self.objects[position as usize];
            object.dropped_at = step;
            step += 1;
            for &entry in &self.incidences[object.start as usize..object.end as usize] {
                let entry = &mut self.entries[entry as usize];
                if std::mem::replace(&mut entry.dropped, true) {
                    continue;
                }
                edge_count -= 1;
                spared -= Saving::from(entry.price);
                for other in other_axes(axis) {
                    let neighbour = entry.objects[other];
                    let degree = &mut self.objects[neighbour as usize].degree;
                    *degree -= u32::from(entry.weight);
                    self.queues[other].file(neighbour, *degree);
                }
            }
        }
        (best.saving > 0).then_some(best)
    }

    /// Lists the entries of each object and queues those that have any; returns how many there are.
    fn index_objects(&mut self) -> [u64; 3] {
        for object in &mut self.objects {
            (object.degree, object.end) = (0, 0);
        }
        for entry in &mut self.entries {
            entry.dropped = false;
            for position in entry.objects {
                let object = &mut self.objects[position as usize];
                object.degree += u32::from(entry.weight);
                object.end += 1;
            }
        }
        let (mut start, mut max_degrees) = (0, [0; 3]);
        for object in &mut self.objects {
            let count = object.end;
            (object.start, object.end) = (start, start);
            start += count;
            let max_degree = &mut max_degrees[object.axis as usize];
            *max_degree = object.degree.max(*max_degree);
        }
        self.incidences.resize(start as usize, 0);
        for (entry, number) in self.entries.iter().zip(0..) {
            for position in entry.objects {
                let object = &mut self.objects[position as usize];
                self.incidences[object.end as usize] = number;
                object.end += 1;
            }
        }
        self.queues.iter_mut().zip(max_degrees).for_each(|(queue, degree)| queue.reset(degree));
        for (object, position) in self.objects.iter_mut().zip(0..) {
            object.dropped_at = NONE;
            if object.degree > 0 {
                self.queues[object.axis as usize].file(position, object.degree);
            }
        }
        self.queues.each_ref().map(|queue| queue.records.len() as u64)
    }

    /// The block that the last `peel` found. Its edges leave the partition and join `taken`.
    pub fn take(&mut self, peeled: Peeled, taken: &mut Vec<u32>) -> Members {
        let is_in = |object: &Object| object.dropped_at >= peeled.step && object.end > object.start;
        let mut members = Members::default();
        for object in self.objects.iter().filter(|object| is_in(object)) {
            members.0[object.axis as usize].push(object.id);
        }
        members.0.iter_mut().for_each(|ids| ids.sort_unstable());
        self.entries.retain(|entry| {
            let inside = entry.objects.iter().all(|&object| is_in(&self.objects[object as usize]));
            if inside {
                taken.push(entry.index);
            }
            !inside
        });
        members
    }
}

#[cfg(test)]
mod tests {
    use super::super::PaperCost;
    use super::super::members::point_of;
    use super::super::tests::planted;
    use super::*;

    /// Ties may fall either way, so the naive PeelOne follows the tuned one's order, recounts
    /// everything at each step, and checks that the object dropped is among the sparsest.
    #[test]
    fn the_tuned_peeling_agrees_with_a_naive_one() {
        for seed in 0..40 {
            let (graph, _) = planted(Shape { nodes: 14, times: 6 }, &[[5, 4, 3]], 10 * seed, seed);
            let model = PaperCost::of(&graph);
            let prices = Prices::new(&model, 0, 1);
            let mut edges: Vec<Point> = graph.edges.iter().copied().map(point_of).collect();
            let mut peeler = Peeler::new(graph.shape);
            peeler.load(edges.iter().copied().zip(0..), &prices);
            let peeled = peeler.peel(&prices);

            let mut left = peeler.objects.clone();
            let mut best = (0, Members::default());
            loop {
                let mut members = Members::default();
                left.iter().for_each(|object| members.0[object.axis as usize].push(object.id));
                members.0.iter_mut().for_each(|ids| ids.sort_unstable());
                let cells = members.cell_count() as Saving;
                let saving = (2 * edges.len() as Saving - cells) * prices.mean_edge
                    - (left.len() as Saving + 1) * prices.block;
                if cells == 0 {
                    break;
                }
                let density = |object: &Object| {
                    let axis = object.axis as usize;
                    let degree = edges.iter().filter(|edge| edge[axis] == object.id).count();
                    degree as f64 / (cells as usize / members.0[axis].len()) as f64
                };
                // The tuned one stops when no later state can be better; the naive one goes on.
                let sparsest = left.iter().map(density).fold(f64::MAX, f64::min);
                let order = |&at: &usize| (left[at].dropped_at, density(&left[at]) != sparsest);
                let dropped = left[(0..left.len()).min_by_key(order).unwrap()];
                assert_eq!(density(&dropped), sparsest, "seed {seed}");
                left.retain(|object| (object.axis, object.id) != (dropped.axis, dropped.id));
                edges.retain(|edge| edge[dropped.axis as usize] != dropped.id);
                if saving > best.0 {
                    best = (saving, members);
                }
            }
            let take = |peeled: Peeled| (peeled.saving, peeler.take(peeled, &mut Vec::new()));
            assert_eq!(peeled.map(take).unwrap_or_default(), best, "seed {seed}");
        }
    }
}
