//! The columns that the options name.

use super::grid::Grid;
use super::header::Preamble;
use crate::graph::Axis;
use crate::input::syntax::count_line_ends;
use crate::input::{ColumnChoice, InputError, InputOptions, OptionError, TimeChoice};
use crate::sheet::to_utf8;

#[derive(Clone, Copy, Default)]
pub(super) struct Given {
    /// The fields of source, target and time.
    pub fields: [Option<usize>; 3],
    pub lacks_time: bool,
}

impl Given {
    pub fn field(self, axis: Axis) -> Option<usize> {
        self.fields[axis.index()]
    }

    pub fn of(
        grid: &Grid,
        preamble: &Preamble,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        let mut fields = [None; 3];
        let flags = ["--source", "--target", "--time"].into_iter().zip(options.chosen_columns());
        for (axis, (flag, choice)) in flags.enumerate() {
            let Some(choice) = choice else { continue };
            let field = Some(resolve(grid, preamble, flag, choice, options)?);
            if fields.contains(&field) {
                return Err(OptionError::SameColumn(choice.clone()).into());
            }
            fields[axis] = field;
        }
        Ok(Self { fields, lacks_time: options.time == TimeChoice::None })
    }
}

fn resolve(
    grid: &Grid,
    preamble: &Preamble,
    flag: &'static str,
    choice: &ColumnChoice,
    options: &InputOptions,
) -> Result<usize, InputError> {
    let names: Vec<_> =
        preamble.labels.iter().map(|name| to_utf8(name, options.encoding)).collect();
    let field = match choice {
        ColumnChoice::Number(number) => number.checked_sub(1),
        ColumnChoice::Name(wanted) => (names.iter().position(|name| name == wanted))
            .or_else(|| names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase())),
    };
    field.filter(|&field| field < grid.width).ok_or_else(|| {
        let record = preamble.header.as_ref().or(grid.rows().next());
        let before = &grid.text()[..record.map_or(0, |record| record.start)];
        let available = match choice {
            ColumnChoice::Number(_) => format!("the rows have {} fields", grid.width),
            _ if names.is_empty() => "no header was found (see --header)".to_owned(),
            _ if preamble.header.is_none() => format!("the rows have {names:?}"),
            _ => format!("the header has {names:?}"),
        };
        let line = count_line_ends(before) as u64 + 1;
        InputError::NoSuchColumn { line, flag, column: choice.clone(), available }
    })
}
