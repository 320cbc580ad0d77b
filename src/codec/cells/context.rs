//! What a cell can be predicted from, and what was last seen there.

use bytemuck::Zeroable;
use hashbrown::HashMap;

use crate::codec::fields::{Field, Ids, Rows};
use crate::graph::{Edge, ValueId};
use crate::model::hash::ContextHash;
use crate::model::{Corrupt, bit_length};

/// A coarse term keeps this many leading bits of an id. Ids are ordered by value.
pub(super) const COARSE_BITS: u32 = 6;

/// A full memory starts afresh, which bounds its size.
const MAX_MEMOS: usize = 1 << 21;

pub(super) const MAX_TERMS: usize = 3;

/// A column among its rows. A decoder's has no cells.
#[derive(Clone, Copy)]
pub(super) struct ColumnView<'a> {
    pub cells: &'a [ValueId],
    pub value_count: u32,
    pub rows: &'a Rows<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Term {
    /// The cell in the row above.
    Above,
    /// The two nodes in either direction, so that an edge meets its reverse.
    Link,
    Exact(Field),
    Coarse(Field),
}

impl Term {
    pub fn number(self) -> u64 {
        match self {
            Self::Above => 0,
            Self::Link => 1,
            Self::Exact(field) => 2 + 2 * field.number(),
            Self::Coarse(field) => 3 + 2 * field.number(),
        }
    }

    pub fn from_number(number: u64, value_counts: &[u32]) -> Result<Self, Corrupt> {
        let field = || Field::from_number(number / 2 - 1, value_counts);
        Ok(match number {
            0 => Self::Above,
            1 => Self::Link,
            _ if number.is_multiple_of(2) => Self::Exact(field()?),
            _ => Self::Coarse(field()?),
        })
    }

    /// A bound on what it reads, if that is one id.
    pub fn id_count(self, rows: &Rows, value_count: u32) -> Option<u32> {
        match self {
            Self::Above => Some(value_count),
            Self::Link => None,
            Self::Exact(field) => Some(rows.id_count(field)),
            Self::Coarse(_) => Some(1 << COARSE_BITS),
        }
    }

    /// How many low bits of an id it drops.
    pub fn shift(self, rows: &Rows) -> u32 {
        match self {
            Self::Coarse(field) => {
                bit_length(rows.id_count(field).into()).saturating_sub(COARSE_BITS)
            }
            _ => 0,
        }
    }

    pub fn column(self) -> Option<usize> {
        match self {
            Self::Above | Self::Link => None,
            Self::Exact(field) | Self::Coarse(field) => field.column(),
        }
    }
}

/// Rows that agree on all terms share a context. With no terms, all rows do.
pub(super) type Context = Vec<Term>;

enum BoundTerm<'a> {
    Above,
    Link(&'a [Edge]),
    Shifted(Ids<'a>, u32),
}

/// A context bound to the rows that it reads.
pub(super) struct ContextReader<'a> {
    seed: ContextHash,
    terms: Vec<BoundTerm<'a>>,
    /// How many ids the context can be, if it is just one.
    id_count: Option<u32>,
}

impl<'a> ContextReader<'a> {
    pub fn new(context: &Context, index: usize, rows: &Rows<'a>, value_count: u32) -> Self {
        let bind = |term: &Term| match *term {
            Term::Above => BoundTerm::Above,
            Term::Link => BoundTerm::Link(rows.edges),
            Term::Exact(field) | Term::Coarse(field) => {
                BoundTerm::Shifted(rows.ids(field), term.shift(rows))
            }
        };
        let id_count = match context[..] {
            [] => Some(1),
            [term] => term.id_count(rows, value_count),
            _ => None,
        };
        Self {
            seed: ContextHash::of([index as u32]),
            terms: context.iter().map(bind).collect(),
            id_count,
        }
    }

    /// The hash of a row's context, and the id that its last term read.
    #[inline(always)]
    pub fn read(&self, row: u32, above: u32) -> (ContextHash, u32) {
        let (mut hash, mut id) = (self.seed, 0);
        for term in &self.terms {
            id = match *term {
                BoundTerm::Above => above,
                BoundTerm::Link(edges) => {
                    let Edge { source, target, .. } = edges[row as usize];
                    hash = hash.and(source.min(target).0);
                    source.max(target).0
                }
                BoundTerm::Shifted(ids, shift) => ids.at(row) >> shift,
            };
            hash = hash.and(id);
        }
        (hash, id)
    }
}

/// The last value in a context, and how steady it has been.
#[derive(Clone, Copy, Default, Zeroable)]
pub(super) struct Memo {
    pub value: u32,
    /// Twice the length of the value's run, plus 1 if another came before; 0 in a new context.
    pub state: u32,
}

impl Memo {
    pub const STATES: usize = 32;

    #[inline(always)]
    pub fn is_known(self) -> bool {
        self.state > 0
    }

    #[inline(always)]
    pub fn learn(&mut self, value: u32) {
        if self.is_known() && self.value != value {
            self.state = 3;
        } else if self.state < Self::STATES as u32 - 2 {
            self.state += 2;
        }
        self.value = value;
    }
}

/// The memos of one context.
pub(super) struct Memory {
    /// None where one id makes the context, and is the place of its memo.
    places: Option<HashMap<ContextHash, u32>>,
    memos: Vec<Memo>,
    hash: Option<ContextHash>,
    place: usize,
}

impl Memory {
    pub fn new(reader: &ContextReader) -> Self {
        let memos = bytemuck::zeroed_vec(reader.id_count.unwrap_or(0) as usize);
        Self { places: reader.id_count.is_none().then(HashMap::new), memos, hash: None, place: 0 }
    }

    /// Selects the memo of a context that a reader has read.
    #[inline(always)]
    pub fn select(&mut self, hash: ContextHash, last_id: u32) -> Memo {
        match &mut self.places {
            None => self.place = last_id as usize,
            Some(_) if self.hash == Some(hash) => {}
            Some(places) => {
                if self.memos.len() == MAX_MEMOS {
                    places.clear();
                    self.memos.clear();
                }
                self.hash = Some(hash);
                self.place = *places.entry(hash).or_insert_with(|| {
                    self.memos.push(Memo::default());
                    self.memos.len() as u32 - 1
                }) as usize;
            }
        }
        self.memos[self.place]
    }

    #[inline(always)]
    pub fn learn(&mut self, value: u32) {
        self.memos[self.place].learn(value);
    }
}
