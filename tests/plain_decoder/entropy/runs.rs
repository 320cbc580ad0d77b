//! "Runs".

use super::octave;
use crate::notation::length;
use crate::notation::models::{Counter, Leading, Models, Name, Number, Sparse, Tree, model};
use crate::notation::range::Decoder;
use crate::table::{Counts, Edge};

#[derive(Clone, Default)]
struct Wide {
    size: Tree,
    leading: Leading,
}

struct Runs<'a> {
    decoder: Decoder<'a>,
    counters: Models<Counter>,
    numbers: Models<Number>,
    wides: Models<Wide>,
    time_count: i64,
    /// All that `new_list` gave. Lists are named by their place here, so equal names are "one".
    lists: Vec<Vec<i64>>,
    previous: Option<usize>,
    latest: Sparse<i64, Option<usize>>,
    history: i64,
}

pub fn decode(decoder: Decoder, counts: &Counts) -> Vec<Edge> {
    let mut runs = Runs {
        decoder,
        counters: Models::default(),
        numbers: Models::default(),
        wides: Models::default(),
        time_count: counts.times,
        lists: Vec::new(),
        previous: None,
        latest: Sparse::default(),
        history: 0,
    };
    let [mut steps, mut again] = <[Sparse<i64, i64>; 2]>::default();
    let mut edges = Vec::new();
    let mut degree = 0;
    for source in 0..counts.nodes {
        degree = runs.number(model!("degrees", ((length(degree) + 1) / 2).min(3)));
        let (mut floor, mut last, mut zeros, mut repeats) = (0, 0, 0, 0);
        for left in (1..=degree).rev() {
            let spacing = length((counts.nodes - floor) / left);
            let step = steps[floor];
            let repeated =
                step > 0 && runs.flag(model!("repeat", octave(step, 8), again[floor], repeats));
            let gap = if repeated {
                step - 1
            } else if floor == 0 {
                runs.wide(model!("first", spacing))
            } else if step != 1 && runs.flag(model!("adjacent", spacing, zeros)) {
                0
            } else {
                let class = i64::from(last + 3 > spacing) + i64::from(last > spacing);
                1 + runs.wide(model!("gaps", spacing, class))
            };
            let target = floor + gap;
            assert!(target < counts.nodes);
            steps[floor] = gap + 1;
            again[floor] = (2 * again[floor] + i64::from(repeated)) & 3;
            last = length(gap);
            zeros = (2 * zeros + i64::from(gap == 0)) & 3;
            repeats = (2 * repeats + i64::from(repeated)) & 7;
            let distance = if floor == 0 { 3 } else { ((last + 2) / 3).min(2) };
            floor = target + 1;
            let list = runs.times(target, distance);
            edges.extend(runs.lists[list].iter().map(|&time| Edge { time, source, target }));
        }
    }
    edges
}

impl Runs<'_> {
    fn flag(&mut self, name: Name) -> bool {
        self.counters[name].flag(&mut self.decoder, 255)
    }

    fn number(&mut self, name: Name) -> i64 {
        self.numbers[name].read(&mut self.decoder)
    }

    fn wide(&mut self, name: Name) -> i64 {
        let wide = &mut self.wides[name];
        let length = wide.size.read(&mut self.decoder, 5);
        wide.leading.read(&mut self.decoder, length) as i64
    }

    fn times(&mut self, target: i64, distance: i64) -> usize {
        if let (1, Some(list)) = (self.time_count, self.previous) {
            return list;
        }
        let one = self.previous == self.latest[target];
        let (way, list) = if let Some(list) = self.previous
            && self.flag(model!("same", 0, self.history, distance, one))
        {
            (1, list)
        } else if let Some(list) = self.latest[target]
            && !one
            && self.flag(model!("same", 1, self.history, distance, 0))
        {
            (2, list)
        } else {
            let times = self.new_list(target, distance);
            self.lists.push(times);
            (0, self.lists.len() - 1)
        };
        self.history = (4 * self.history + way) & 15;
        (self.previous, self.latest[target]) = (Some(list), Some(list));
        list
    }

    fn new_list(&mut self, target: i64, distance: i64) -> Vec<i64> {
        let [previous, latest] =
            [self.previous, self.latest[target]].map(|list| list.map_or(0, |at| self.lists[at][0]));
        let follows = self.latest[target].is_some() && distance == 3;
        let anchor = if follows { latest } else { previous };
        let earlier =
            self.flag(model!("earlier", previous < latest, anchor * 16 / self.time_count));
        let offset = self.wide(model!("first_time", follows, distance, earlier));
        let mut start = if earlier { anchor - offset } else { anchor + offset };
        let (mut times, mut size, mut pause_class) = (Vec::new(), 0, 0);
        loop {
            assert!((0..self.time_count).contains(&start));
            let mut room = self.time_count - start;
            let class = octave(size, 8);
            size = if room == 1 || !self.flag(model!("longer", class)) {
                1
            } else if self.flag(model!("to_the_end", length(room))) {
                room
            } else {
                2 + self.number(model!("sizes", class))
            };
            assert!(size <= room);
            times.extend(start..start + size);
            room -= size;
            let total = times.len() as i64;
            if room < 2 || !self.flag(model!("another", length(room), octave(total, 8))) {
                return times;
            }
            let pause = self.wide(model!("pauses", pause_class));
            pause_class = 1 + length(pause) / 2;
            start += size + 1 + pause;
        }
    }
}
