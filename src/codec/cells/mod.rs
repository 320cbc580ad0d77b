//! One id for each row, predicted from contexts that the encoder chooses and stores.

mod choose;
mod context;
mod model;

use super::coded::{codec_of, effort_of};
use super::fields::Rows;
use crate::codec::{Coded, Effort};
use crate::graph::ValueId;
use crate::model::varint::{FieldReader, write_number};
use crate::model::{Corrupt, Decoder, Encoder};
use context::{Context, Term};

/// The numbers of contexts that a model can have.
const CONTEXT_COUNTS: [usize; 4] = [1, 2, 3, MAX_CONTEXTS];
const MAX_CONTEXTS: usize = 7;
const MAX_TERMS: usize = 3;

/// How one column is modelled.
#[derive(Clone, Debug)]
struct Recipe {
    effort: Effort,
    /// The first alone is consulted while it is nearly always right.
    contexts: Vec<Context>,
    /// Whether values that have not occurred yet are a set of their own.
    tracks_unused: bool,
    /// Whether searches start at the lowest ids.
    climbs: bool,
}

/// Codes `cells`, whose contexts may read the `helpers` among the columns of `rows`.
pub(crate) fn encode(
    cells: &[ValueId],
    value_count: u32,
    rows: &Rows,
    helpers: &[usize],
    effort: Effort,
) -> Coded {
    let recipe = choose::recipe(cells, value_count, rows, helpers, effort);
    let size = CONTEXT_COUNTS.partition_point(|&count| count < recipe.contexts.len()) as u8;
    let mut bytes = vec![size | u8::from(recipe.tracks_unused) << 2 | u8::from(recipe.climbs) << 3];
    for context in &recipe.contexts {
        bytes.push(context.len() as u8);
        context.iter().for_each(|term| write_number(&mut bytes, term.number()));
    }
    bytes.extend(encode_with(&recipe, cells, value_count, rows));
    Coded { codec: codec_of(effort), bytes }
}

fn encode_with(recipe: &Recipe, cells: &[ValueId], value_count: u32, rows: &Rows) -> Vec<u8> {
    let mut encoder = Encoder::default();
    // Only decoding can fail.
    let _ = model::code(&mut encoder, recipe, rows, value_count, cells);
    encoder.finish()
}

/// Coded cells whose recipe has been read.
pub(crate) struct StoredCells<'a> {
    recipe: Recipe,
    stream: &'a [u8],
}

impl<'a> StoredCells<'a> {
    pub fn read(codec: u8, bytes: &'a [u8], value_counts: &[u32]) -> Result<Self, Corrupt> {
        let effort = effort_of(codec)?;
        let mut fields = FieldReader::new(bytes);
        let flags = fields.count("a column's flags", 15)?;
        let read_context = |_| {
            (0..fields.count("the number of terms", MAX_TERMS)?)
                .map(|_| Term::from_number(fields.number()?, value_counts))
                .collect()
        };
        let contexts =
            (0..CONTEXT_COUNTS[flags & 3]).map(read_context).collect::<Result<_, _>>()?;
        let recipe =
            Recipe { effort, contexts, tracks_unused: flags & 4 != 0, climbs: flags & 8 != 0 };
        Ok(Self { recipe, stream: fields.rest() })
    }

    /// Whether `rows` has all the columns that the contexts read.
    pub fn is_ready(&self, rows: &Rows) -> bool {
        let mut columns = self.recipe.contexts.iter().flatten().filter_map(|term| term.column());
        columns.all(|column| !rows.cells[column].is_empty())
    }

    /// `rows` must be ready, and `value_count` at least 1.
    pub fn decode(&self, value_count: u32, rows: &Rows) -> Result<Vec<ValueId>, Corrupt> {
        model::code(&mut Decoder::new(self.stream), &self.recipe, rows, value_count, &[])
    }
}
