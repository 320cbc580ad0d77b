//! What a difference says before its passes.

use super::rare::{GapModel, RareAnswers};
use super::slots::{CALM_CLASSES, History};
use crate::graph::limits::MAX_COLUMNS;
use crate::model::{Coder, Corrupt, Counter, NumberModel, USUAL_LIMIT};

/// The time and the template.
const FEWEST_ATTRIBUTES: usize = 2;

/// The form of an attribute in the new snapshot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Form {
    #[default]
    Varying,
    /// Uniform, with the value that it had.
    Same,
    /// Uniform, with a value that is spelled.
    Changed,
}

#[derive(Default)]
pub(super) struct Head {
    /// Whether the slots are first put into the order of the snapshot before.
    pub adopts_order: bool,
    /// Whether the snapshot has an order of its own.
    pub has_order: bool,
    /// Whether rows are linked with their mirrors.
    pub has_mirrors: bool,
    /// For how many snapshots, from 1 to [`History::SNAPSHOTS`], a calm slot has been the same.
    pub steady_snapshots: u32,
    pub attributes: Vec<Form>,
    /// For calm slots, by their class.
    pub flips: [RareAnswers; CALM_CLASSES],
    /// For calm gaps.
    pub additions: RareAnswers,
}

#[derive(Clone, Default)]
pub(super) struct HeadModel {
    flags: [Counter; 3],
    steady_snapshots: NumberModel,
    attribute_count: NumberModel,
    /// For the time, and for the others: whether it is uniform, and then whether it is changed.
    forms: [[Counter; 2]; 2],
    gaps: GapModel,
}

impl HeadModel {
    pub fn code(&mut self, coder: &mut impl Coder, head: &mut Head) -> Result<(), Corrupt> {
        let flags = [&mut head.adopts_order, &mut head.has_order, &mut head.has_mirrors];
        for (counter, flag) in self.flags.iter_mut().zip(flags) {
            *flag = counter.code(coder, *flag, USUAL_LIMIT);
        }
        let more =
            self.steady_snapshots.code(coder, head.steady_snapshots.saturating_sub(1).into());
        let most = History::SNAPSHOTS as usize - 1;
        let more = Corrupt::bounded("the window of a calm slot", more, most)?;
        head.steady_snapshots = 1 + more as u32;
        let columns = head.attributes.len().saturating_sub(FEWEST_ATTRIBUTES);
        let columns = self.attribute_count.code(coder, columns as u64);
        let columns = Corrupt::bounded("the count of columns", columns, MAX_COLUMNS)?;
        head.attributes.resize(FEWEST_ATTRIBUTES + columns, Form::default());
        for (number, form) in head.attributes.iter_mut().enumerate() {
            let [uniform, changed] = &mut self.forms[number.min(1)];
            *form = match uniform.code(coder, *form != Form::Varying, USUAL_LIMIT) {
                false => Form::Varying,
                true if changed.code(coder, *form == Form::Changed, USUAL_LIMIT) => Form::Changed,
                true => Form::Same,
            };
        }
        let mut answers = head.flips.iter_mut().chain([&mut head.additions]);
        answers.try_for_each(|answers| self.gaps.code(coder, answers))?;
        coder.check()
    }
}
