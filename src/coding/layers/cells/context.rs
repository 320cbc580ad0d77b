//! What a cell can be predicted from, and what was last seen there.

use hashbrown::HashMap;

use super::super::fields::{Field, Ids, Rows};
use super::super::judge::Digest;
use crate::coding::Corrupt;
use crate::coding::model::bit_length;
use crate::graph::Edge;

/// A coarse term keeps this many leading bits of an id. Ids are ordered by value.
pub(super) const COARSE_BITS: u32 = 6;

/// A full memory starts afresh, which bounds its size.
const MAX_MEMOS: usize = 1 << 21;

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
pub(super) struct Reader<'a> {
    seed: Digest,
    terms: Vec<BoundTerm<'a>>,
}

impl<'a> Reader<'a> {
    pub fn new(context: &Context, index: usize, rows: &Rows<'a>) -> Self {
        let bind = |term: &Term| match *term {
            Term::Above => BoundTerm::Above,
            Term::Link => BoundTerm::Link(rows.edges),
            Term::Exact(field) => BoundTerm::Shifted(rows.ids(field), 0),
            Term::Coarse(field) => {
                let shift = bit_length(rows.id_count(field).into()).saturating_sub(COARSE_BITS);
                BoundTerm::Shifted(rows.ids(field), shift)
            }
        };
        Self { seed: Digest::of([index as u32]), terms: context.iter().map(bind).collect() }
    }

    #[inline]
    pub fn digest(&self, row: u32, above: u32) -> Digest {
        self.terms.iter().fold(self.seed, |digest, term| match *term {
            BoundTerm::Above => digest.and(above),
            BoundTerm::Link(edges) => {
                let Edge { source, target, .. } = edges[row as usize];
                digest.and(source.min(target).0).and(source.max(target).0)
            }
            BoundTerm::Shifted(ids, shift) => digest.and(ids.at(row) >> shift),
        })
    }
}

/// The last value in a context, and how steady it has been.
#[derive(Clone, Copy, Default)]
pub(super) struct Memo {
    pub value: u32,
    /// Twice the length of the value's run, plus 1 if another came before; 0 in a new context.
    pub state: u32,
}

impl Memo {
    pub const STATES: usize = 32;

    #[inline]
    pub fn is_known(self) -> bool {
        self.state > 0
    }

    #[inline]
    pub fn learn(&mut self, value: u32) {
        if self.is_known() && self.value != value {
            self.state = 3;
        } else if self.state < Self::STATES as u32 - 2 {
            self.state += 2;
        }
        self.value = value;
    }
}

/// The memos of one context, with the one in use held outside the map.
#[derive(Default)]
pub(super) struct Memory {
    places: HashMap<Digest, u32>,
    memos: Vec<Memo>,
    digest: Option<Digest>,
    place: usize,
}

impl Memory {
    /// Turns to the memo of `digest`.
    #[inline]
    pub fn turn_to(&mut self, digest: Digest) -> Memo {
        if self.digest != Some(digest) {
            if self.memos.len() == MAX_MEMOS {
                self.places.clear();
                self.memos.clear();
            }
            self.digest = Some(digest);
            self.place = *self.places.entry(digest).or_insert_with(|| {
                self.memos.push(Memo::default());
                self.memos.len() as u32 - 1
            }) as usize;
        }
        self.memos[self.place]
    }

    #[inline]
    pub fn learn(&mut self, value: u32) {
        self.memos[self.place].learn(value);
    }
}
