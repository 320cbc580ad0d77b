//! How the earlier files of a folder or an archive were read, so that the next is read alike.

use super::axes::Axes;
use super::evidence::Points;
use crate::graph::Axis;
use crate::input::guessed_fields::GuessedFields;

/// How many layouts are remembered.
const MOST: usize = 8;

/// What it is worth to read a file like an earlier one: if it has the same names, if it has as many
/// columns and no other names, and otherwise.
const BY_NAMES: Points = 1000;
const BY_WIDTH: Points = 100;
const BY_PLACES: Points = 30;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Precedent {
    pub width: usize,
    /// In lower case; none if the file has no header.
    pub names: Vec<String>,
    pub axes: Axes,
}

/// A reading that would follow a precedent.
pub(super) struct Expected {
    pub axes: Axes,
    pub points: Points,
}

impl Precedent {
    fn expected(&self, width: usize, names: &[String]) -> Option<Expected> {
        let by_name = |field: usize| {
            let name = self.names.get(field).filter(|name| !name.is_empty())?;
            // A name may come twice.
            Some(field)
                .filter(|&field| names.get(field) == Some(name))
                .or_else(|| names.iter().position(|it| it == name))
        };
        let fields: Option<Vec<usize>> = self.axes.fields().map(by_name).collect();
        if let Some([source, target, time @ ..]) = fields.as_deref() {
            let axes = Axes { source: *source, target: *target, time: time.first().copied() };
            return Some(Expected { axes, points: BY_NAMES });
        }
        let has_other_names = !self.names.is_empty() && !names.is_empty();
        let points = if width == self.width && !has_other_names { BY_WIDTH } else { BY_PLACES };
        self.axes
            .fields()
            .all(|field| field < width)
            .then_some(Expected { axes: self.axes, points })
    }
}

/// The usual layouts. A file that is read unlike all of them does not become one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Precedents {
    layouts: Vec<Precedent>,
    /// Whether they are an archive's, and not that of the first file of this run.
    pub(super) are_stored: bool,
}

impl Precedents {
    /// The layouts of stored files.
    pub fn of_stored(guesses: impl Iterator<Item = GuessedFields>) -> Self {
        let mut precedents = Vec::new();
        for guess in guesses {
            let [Some(source), Some(target), time] = Axis::ALL.map(|axis| guess.field_of(axis))
            else {
                continue;
            };
            let names = guess.names.iter().map(|name| name.to_lowercase()).collect();
            let precedent =
                Precedent { width: guess.width(), names, axes: Axes { source, target, time } };
            if precedents.len() < MOST && !precedents.contains(&precedent) {
                precedents.push(precedent);
            }
        }
        Self { are_stored: !precedents.is_empty(), layouts: precedents }
    }

    pub fn is_empty(&self) -> bool {
        self.layouts.is_empty()
    }

    pub(super) fn expected(&self, width: usize, names: &[String]) -> Vec<Expected> {
        let mut all =
            Vec::from_iter(self.layouts.iter().filter_map(|it| it.expected(width, names)));
        // The latest layout wins a tie.
        all.iter_mut().skip(1).for_each(|expected| expected.points -= 1);
        all
    }

    /// Learns from the first file. Of a later one it says whether it is read like those before.
    /// Where `places_differ`, its columns need not be where theirs are.
    pub(super) fn admit(&mut self, file: Precedent, places_differ: bool) -> bool {
        let is_followed = |earlier: &Precedent| {
            let expected = earlier.expected(file.width, &file.names);
            let is_by_name = expected.as_ref().is_some_and(|it| it.points == BY_NAMES);
            expected.is_some_and(|it| it.axes == file.axes)
                || places_differ
                    && !is_by_name
                    && earlier.axes.time.is_some() == file.axes.time.is_some()
        };
        let is_alike = self.layouts.is_empty() || self.layouts.iter().any(is_followed);
        if self.layouts.is_empty() {
            self.layouts.push(file);
        }
        is_alike
    }
}
