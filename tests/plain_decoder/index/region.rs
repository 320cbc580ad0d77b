//! "Regions" and "Symbols".

use super::header::Sizes;
use crate::notation::{Reader, length};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

const CONTEXTS: usize = 64;
const KINDS: i64 = 16;
const TOKENS: i64 = 96;
/// The tokens below this are their own numbers.
const SMALL_TOKENS: i64 = 16;
const LONGEST_WORD: i64 = 15;
const LEAST_ENTRY_BITS: i64 = 8;

/// The places where the kind of a symbol chooses between ways to go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Choice {
    Label,
    ListLength,
    BlockNumbers,
    Neighbours,
    TimeSet,
    Side,
    MarkedSide,
    Id,
    Reference,
    RowCount,
    BlockForm,
}

/// Each choice, with each kind that was read for it.
pub type Used = BTreeSet<(Choice, i64)>;

/// The kind and the token of each word, by its length and its bits.
type Code = BTreeMap<(i64, i64), (i64, i64)>;

pub fn magnitude(number: i64) -> i64 {
    ((length(number) + 1) / 2).min(7)
}

struct Bits<'a> {
    bytes: &'a [u8],
    offset: i64,
}

impl Bits<'_> {
    fn plain(&mut self, width: i64) -> i64 {
        let bit = |offset: i64| i64::from(self.bytes[offset as usize / 8] >> (offset % 8) & 1);
        let number = (0..width).map(|place| bit(self.offset + place) << place).sum();
        self.offset += width;
        number
    }

    fn check_filling(mut self) {
        let left = 8 * self.bytes.len() as i64 - self.offset;
        assert!(left < 8 && self.plain(left) == 0, "not filled up with zeros to a whole byte");
    }
}

pub struct Region<'a> {
    /// One for each context.
    codes: Vec<Code>,
    stream: &'a [u8],
    pub table: Vec<i64>,
    pub used: RefCell<Used>,
}

impl<'a> Region<'a> {
    pub fn read(reader: &mut Reader<'a>, sizes: Sizes) -> Self {
        let codes = read_codes(reader.take(sizes.code_bytes));
        let stream = reader.take(sizes.stream_bytes);
        let width = length(8 * stream.len()).max(LEAST_ENTRY_BITS);
        let bytes = reader.take((sizes.entries * width as usize).div_ceil(8));
        let mut bits = Bits { bytes, offset: 0 };
        let table = (0..sizes.entries).map(|_| bits.plain(width)).collect();
        bits.check_filling();
        Self { codes, stream, table, used: RefCell::default() }
    }

    pub fn at(&self, offset: i64) -> Stream<'_> {
        Stream { region: self, bits: Bits { bytes: self.stream, offset } }
    }
}

fn read_codes(bytes: &[u8]) -> Vec<Code> {
    let (mut bits, mut codes) = (Bits { bytes, offset: 0 }, Vec::new());
    while codes.len() < CONTEXTS {
        let contexts = bits.plain(4) + 1;
        codes.extend(vec![read_code(&mut bits); contexts as usize]);
    }
    assert_eq!(codes.len(), CONTEXTS, "there are codes for too many contexts");
    bits.check_filling();
    codes
}

fn read_code(bits: &mut Bits) -> Code {
    let mut lengths = BTreeSet::new();
    let kinds = bits.plain(5);
    assert!(kinds <= KINDS);
    for kind in 0..kinds {
        let tokens = bits.plain(7);
        assert!(tokens <= TOKENS);
        lengths.extend((0..tokens).map(|token| (bits.plain(4), kind, token)));
    }
    let (mut code, mut word, mut length_before) = (Code::new(), 0, 0);
    for (length, kind, token) in lengths.into_iter().filter(|&(length, ..)| length > 0) {
        word <<= length - length_before;
        assert!(word < 1 << length, "a code has too many words");
        code.insert((length, word), (kind, token));
        (word, length_before) = (word + 1, length);
    }
    code
}

/// A place in the stream of a region.
pub struct Stream<'a> {
    region: &'a Region<'a>,
    bits: Bits<'a>,
}

impl Stream<'_> {
    pub fn offset(&self) -> i64 {
        self.bits.offset
    }

    pub fn plain(&mut self, width: i64) -> i64 {
        self.bits.plain(width)
    }

    pub fn symbol(&mut self, context: i64) -> (i64, i64) {
        let (code, mut word) = (&self.region.codes[context as usize], 0);
        let found = (1..=LONGEST_WORD).find_map(|length| {
            word = 2 * word + self.bits.plain(1);
            code.get(&(length, word))
        });
        let &(kind, token) = found.expect("no word of the code comes next");
        if token < SMALL_TOKENS {
            return (kind, token);
        }
        let width = token / 2 - 5;
        (kind, ((2 + token % 2) << width) + self.plain(width))
    }

    /// A symbol whose kind says nothing.
    pub fn number(&mut self, context: i64) -> i64 {
        let (kind, number) = self.symbol(context);
        assert_eq!(kind, 0, "a bare number has a kind");
        number
    }

    /// A symbol whose kind is noted, so that tests can tell what a file covers.
    pub fn choice(&mut self, choice: Choice, context: i64) -> (i64, i64) {
        let (kind, number) = self.symbol(context);
        self.region.used.borrow_mut().insert((choice, kind));
        (kind, number)
    }
}
