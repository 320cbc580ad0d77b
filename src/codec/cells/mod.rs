//! A column's value in each row, as an id, predicted from contexts that the encoder chooses and stores.
//!
//! A context is made of up to three *terms*: the cell above, the source, the target, the time, or a
//! column that is coded earlier. With the context (target), a port is predicted to be the one that
//! this target had last:
//!
//! | target | port | costs |
//! |---|---|---|
//! | `web` | 443 | a search among all values |
//! | `dns` | 53 | another search |
//! | `web` | 443 | one yes |
//!
//! [`mixing`] weighs up to seven such contexts, and [`choices`] finds them. [`frequencies`] has one, and
//! is faster on columns of few values. Ids in [`pages`] have no context and are the fastest by far;
//! [`paging`] decides where they are worth their size.

mod choices;
mod context;
mod estimate;
mod frequencies;
mod mixing;
mod paging;
mod sample;

use super::fields::Rows;
use super::numbers::{BALANCED_MIXING, BEST_MIXING, FAST_MIXING, FREQUENCIES, PAGED_IDS};
use super::paged::{Wanted, pages};
use crate::codec::{Coded, Effort};
use crate::graph::ValueId;
use crate::model::varint::{FieldReader, write_number};
use crate::model::{Coder, Corrupt, Decoder, Encoder};
use context::{ColumnView, Context, MAX_TERMS, Term};
use mixing::{CONTEXT_COUNTS, Recipe};
pub(crate) use paging::Candidate;
use sample::Sample;

/// The flags of the mixing model: a place in [`CONTEXT_COUNTS`], and two bits of its [`Recipe`].
const COUNT_MASK: usize = 3;
const TRACKS_UNUSED: usize = 4;
const CLIMBS: usize = 8;

enum Method {
    Frequencies(Context),
    Mixing(Recipe),
}

/// Codes `cells`, whose contexts may read the `helpers` among the columns of `rows`.
pub(crate) fn encode(
    cells: &[ValueId],
    value_count: u32,
    rows: &Rows,
    helpers: &[usize],
    effort: Effort,
) -> Coded {
    let column = ColumnView { cells, value_count, rows };
    let helpers = choices::nearest(helpers);
    let method = Method::choose(&Sample::of(column, helpers, effort), helpers, effort);
    encode_with(&method, column, effort)
}

fn encode_with(method: &Method, column: ColumnView, effort: Effort) -> Coded {
    let (codec, mut bytes) = match method {
        Method::Frequencies(_) => (FREQUENCIES, Vec::new()),
        Method::Mixing(Recipe { contexts, tracks_unused, climbs, .. }) => {
            let size = CONTEXT_COUNTS.partition_point(|&count| count < contexts.len());
            let flags =
                size + TRACKS_UNUSED * usize::from(*tracks_unused) + CLIMBS * usize::from(*climbs);
            let codec = match effort {
                Effort::Fast => FAST_MIXING,
                Effort::Balanced => BALANCED_MIXING,
                Effort::Best => BEST_MIXING,
            };
            (codec, vec![flags as u8])
        }
    };
    for context in method.contexts() {
        bytes.push(context.len() as u8);
        context.iter().for_each(|term| write_number(&mut bytes, term.number()));
    }
    bytes.extend(method.encode(column));
    Coded { codec, bytes }
}

impl Method {
    /// Frequencies, unless mixing makes a sample smaller by enough to be worth its time.
    fn choose(sample: &Sample, helpers: &[usize], effort: Effort) -> Self {
        let row_count = sample.row_count;
        let mixing =
            Self::Mixing(sample.with_column(|it| choices::recipe(it, row_count, helpers, effort)));
        let Some(tolerated_percent) = choices::tolerated_percent(row_count, effort) else {
            return mixing;
        };
        let mixed_bytes = || sample.with_column(|it| mixing.encode(it).len());
        match frequencies::choose(sample) {
            Some((context, bytes)) if 100 * bytes <= tolerated_percent * mixed_bytes() => {
                Self::Frequencies(context)
            }
            _ => mixing,
        }
    }

    fn contexts(&self) -> &[Context] {
        match self {
            Self::Frequencies(context) => std::slice::from_ref(context),
            Self::Mixing(recipe) => &recipe.contexts,
        }
    }

    fn code(&self, coder: &mut impl Coder, column: ColumnView) -> Result<Vec<ValueId>, Corrupt> {
        match self {
            Self::Frequencies(context) => frequencies::code(coder, context, column),
            Self::Mixing(recipe) => mixing::code(coder, recipe, column),
        }
    }

    fn encode(&self, column: ColumnView) -> Vec<u8> {
        let mut encoder = Encoder::default();
        let coded = self.code(&mut encoder, column);
        debug_assert!(coded.is_ok());
        encoder.finish()
    }
}

/// Coded cells whose method has been read.
pub(crate) struct StoredCells<'a> {
    /// None for pages.
    method: Option<Method>,
    stream: &'a [u8],
}

impl<'a> StoredCells<'a> {
    pub fn read(codec: u8, bytes: &'a [u8], value_counts: &[u32]) -> Result<Self, Corrupt> {
        if codec == PAGED_IDS {
            return Ok(Self { method: None, stream: bytes });
        }
        let mut fields = FieldReader::new(bytes);
        let read_context = |fields: &mut FieldReader| {
            (0..fields.count("the number of terms", MAX_TERMS)?)
                .map(|_| Term::from_number(fields.number()?, value_counts))
                .collect::<Result<Context, _>>()
        };
        let method = if codec == FREQUENCIES {
            Method::Frequencies(read_context(&mut fields)?)
        } else {
            let effort = match codec {
                FAST_MIXING => Effort::Fast,
                BALANCED_MIXING => Effort::Balanced,
                BEST_MIXING => Effort::Best,
                _ => return Err(Corrupt::UnknownCodec(codec)),
            };
            let flags = fields.count("a column's flags", 2 * CLIMBS - 1)?;
            let contexts =
                (0..CONTEXT_COUNTS[flags & COUNT_MASK]).map(|_| read_context(&mut fields));
            let contexts = contexts.collect::<Result<_, _>>()?;
            Method::Mixing(Recipe {
                effort,
                contexts,
                tracks_unused: flags & TRACKS_UNUSED != 0,
                climbs: flags & CLIMBS != 0,
            })
        };
        Ok(Self { method: Some(method), stream: fields.rest() })
    }

    /// The columns that the contexts read.
    pub fn helpers(&self) -> impl Iterator<Item = usize> {
        self.method.iter().flat_map(Method::contexts).flatten().filter_map(|term| term.column())
    }

    /// `rows` must have all helpers, and `value_count` be at least 1. Rows that are not `wanted` may get 0.
    pub fn decode(
        &self,
        value_count: u32,
        rows: &Rows,
        wanted: Wanted,
    ) -> Result<Vec<ValueId>, Corrupt> {
        if let Some(method) = &self.method {
            let column = ColumnView { cells: &[], value_count, rows };
            return method.code(&mut Decoder::new(self.stream), column);
        }
        let mut ids = vec![0; rows.edges.len()];
        pages::decode::<u32>(self.stream, &mut ids, rows.edges.len(), wanted)?;
        let greatest = ids.iter().copied().max().unwrap_or(0);
        Corrupt::unless(greatest < value_count, "a cell has no value")?;
        Ok(bytemuck::cast_vec(ids))
    }
}

/// None if `pco` refuses them.
pub(crate) fn encode_in_pages(cells: &[ValueId], effort: Effort) -> Option<Coded> {
    let bytes = pages::encode::<u32>(bytemuck::cast_slice(cells), cells.len(), effort)?;
    Some(Coded { codec: PAGED_IDS, bytes })
}
