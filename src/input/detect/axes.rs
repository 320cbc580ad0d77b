//! The fields that hold an edge.

use crate::graph::Axis;

/// Counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input) struct Axes {
    pub source: usize,
    pub target: usize,
    pub time: Option<usize>,
}

impl Axes {
    pub fn fields(self) -> impl Iterator<Item = usize> {
        [self.source, self.target].into_iter().chain(self.time)
    }

    pub fn at(self, field: usize) -> Option<Axis> {
        self.fields().position(|found| found == field).map(|index| Axis::ALL[index])
    }

    /// The flags that choose them.
    pub fn flags(self) -> String {
        let time = self.time.map_or("none".into(), |time| (time + 1).to_string());
        format!("--source {} --target {} --time {time}", self.source + 1, self.target + 1)
    }
}
