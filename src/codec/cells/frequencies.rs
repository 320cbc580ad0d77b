//! A column of few values, coded in one step a cell by how often each has occurred in its context.
//!
//! It suits counts and categories that depend on other columns: with the context (plate appearances,
//! walks), the number of hits has a few likely values at steady rates. Nothing is mixed, so it is
//! several times as fast as `mixing`, which remains better at runs and at facts about single nodes.

use super::choices;
use super::context::{ColumnView, Context, MAX_TERMS, Term};
use super::sample::Sample;
use crate::codec::fields::{Field, Rows};
use crate::graph::ValueId;
use crate::model::{Coder, Corrupt, Encoder};

const MAX_VALUES: u32 = 1 << VALUE_BITS;
const VALUE_BITS: u32 = 8;

/// Setting up the table must not take much longer than coding the rows.
const MAX_ENTRIES_PER_ROW: u64 = 4;

/// Every value starts with a weight of 1, and gains this much when it occurs.
const GAIN: u32 = 32;

/// The weights of a context are halved once they exceed this together.
const MAX_TOTAL: u32 = 1 << 18;

/// A weight above a value.
#[derive(Clone, Copy)]
struct Frequency(u32);

impl Frequency {
    fn new(value: u32, weight: u32) -> Self {
        Self(weight << VALUE_BITS | value)
    }

    fn value(self) -> u32 {
        self.0 % MAX_VALUES
    }

    fn weight(self) -> u32 {
        self.0 >> VALUE_BITS
    }
}

/// How many contexts there are, if the codec allows so many for `row_count` rows.
fn context_count(
    context: &Context,
    rows: &Rows,
    value_count: u32,
    row_count: usize,
) -> Option<usize> {
    let times =
        |count: u64, term: &Term| count.checked_mul(term.id_count(rows, value_count)?.into());
    let count = context.iter().try_fold(1, times)?;
    let fits = count.checked_mul(value_count.into())? <= MAX_ENTRIES_PER_ROW * row_count as u64;
    (fits && value_count <= MAX_VALUES).then_some(count as usize)
}

/// Codes one cell for each row. A decoder's `column` has no cells, and it returns them.
pub(super) fn code<C: Coder>(
    coder: &mut C,
    context: &Context,
    column: ColumnView,
) -> Result<Vec<ValueId>, Corrupt> {
    let count = context_count(context, column.rows, column.value_count, column.rows.edges.len());
    let count = count.ok_or(Corrupt::Invalid("a column has too many contexts"))?;
    code_in(coder, context, count, column)
}

fn code_in<C: Coder>(
    coder: &mut C,
    context: &Context,
    context_count: usize,
    ColumnView { cells, value_count, rows }: ColumnView,
) -> Result<Vec<ValueId>, Corrupt> {
    let (mut numbers, above_unit) = context_numbers(context, rows, value_count);
    let mut totals = vec![value_count; context_count];
    let fresh: Vec<Frequency> = (0..value_count).map(|value| Frequency::new(value, 1)).collect();
    let (mut table, mut above) = (fresh.repeat(context_count), 0);
    for (row, slot) in numbers.iter_mut().enumerate() {
        let number = (slot.0 + above * above_unit) as usize;
        let (entries, total) =
            (&mut table[number * fresh.len()..][..fresh.len()], &mut totals[number]);
        let is_wanted = |entry: &Frequency| C::DECODING || entry.value() == cells[row].0;
        let wanted = entries.iter().position(is_wanted).unwrap_or(0);
        let mut position = coder.weighted(wanted, entries.iter().map(|it| it.weight()), *total);
        let entry = Frequency::new(entries[position].value(), entries[position].weight() + GAIN);
        // The heaviest come first, which keeps searches short.
        while position > 0 && entries[position - 1].weight() < entry.weight() {
            entries[position] = entries[position - 1];
            position -= 1;
        }
        entries[position] = entry;
        *total += GAIN;
        if *total > MAX_TOTAL {
            entries
                .iter_mut()
                .for_each(|it| *it = Frequency::new(it.value(), it.weight().div_ceil(2)));
            *total = entries.iter().map(|entry| entry.weight()).sum();
        }
        above = entry.value();
        *slot = ValueId(above);
    }
    coder.check().map(|()| numbers)
}

/// The number of each row's context, less what the cell above adds, and the factor of that cell.
/// The cells then take the numbers' places.
fn context_numbers(context: &Context, rows: &Rows, value_count: u32) -> (Vec<ValueId>, u32) {
    let (mut numbers, mut unit, mut above_unit) = (vec![ValueId(0); rows.edges.len()], 1, 0);
    for term in context {
        match *term {
            Term::Exact(field) | Term::Coarse(field) => {
                let (ids, shift) = (rows.ids(field), term.shift(rows));
                for (number, row) in numbers.iter_mut().zip(0..) {
                    number.0 += (ids.at(row) >> shift) * unit;
                }
            }
            Term::Above | Term::Link => above_unit += unit,
        }
        unit *= term.id_count(rows, value_count).unwrap_or(1);
    }
    (numbers, above_unit)
}

/// Adds the term that saves most on the sample, while one does. Also gives the sample's bytes.
pub(super) fn choose(sample: &Sample) -> Option<(Context, usize)> {
    sample.with_column(|column| {
        let fields =
            (Field::OF_EDGE.into_iter()).chain(column.rows.known_columns().map(Field::Column));
        let varying = fields.filter(|&field| column.rows.id_count(field) > 1);
        let mut terms: Vec<Term> =
            varying.map(|field| choices::narrow(field, column.rows)).collect();
        terms.push(Term::Above);
        let bits = |context: &Context| {
            let count = context_count(context, column.rows, column.value_count, sample.row_count)?;
            let mut encoder = Encoder::default();
            code_in(&mut encoder, context, count, column).ok().map(|_| encoder.position())
        };
        let mut context = Context::new();
        let mut least = bits(&context)?;
        while context.len() < MAX_TERMS {
            let with = |(index, &term)| Some((bits(&[&context[..], &[term]].concat())?, index));
            match terms.iter().enumerate().filter_map(with).min() {
                Some((bits, index)) if bits < least - least / choices::LEAST_SAVING => {
                    context.push(terms.remove(index));
                    least = bits;
                }
                _ => break,
            }
        }
        Some((context, (least / Encoder::BYTE) as usize))
    })
}
