//! "Cells" and "Frequencies".

use super::primitives::{Fork, HashedMixer, bits, digest, extend, search, share, sure};
use crate::notation::models::{Counter, Models, model};
use crate::notation::range::Decoder;
use crate::notation::{Reader, length};
use crate::table::{SOURCE, TARGET, TIME, Table};
use std::collections::HashMap;

/// A `ColumnCells` section whose header has been read.
pub struct Cells<'a> {
    codec: u8,
    tracks_unused: bool,
    climbs: bool,
    /// The terms of each context.
    contexts: Vec<Vec<usize>>,
    stream: &'a [u8],
}

impl<'a> Cells<'a> {
    pub fn parse(codec: u8, payload: &'a [u8]) -> Self {
        let mut reader = Reader(payload);
        let flags = if codec >= 4 { 0 } else { reader.varint_in(0..=15) as usize };
        let contexts = (0..if codec == 5 { 0 } else { [1, 2, 3, 7][flags & 3] })
            .map(|_| (0..reader.varint_in(0..=3)).map(|_| reader.varint() as usize).collect())
            .collect();
        let (tracks_unused, climbs) = (flags & 4 != 0, flags & 8 != 0);
        Self { codec, tracks_unused, climbs, contexts, stream: reader.0 }
    }

    pub fn reads(&self, field: usize) -> bool {
        self.contexts.iter().flatten().any(|term| term / 2 == field + 1)
    }

    fn decode_frequencies(&self, table: &Table, values: i64) -> Vec<i64> {
        let (mut decoder, mut lists, mut column) =
            (Decoder::new(self.stream), HashMap::new(), Vec::new());
        while column.len() < table.rows.len() {
            let list: &mut Vec<(i64, u64)> =
                (lists.entry(numbers(&self.contexts[0], table, &column)))
                    .or_insert_with(|| (0..values).map(|value| (value, 1)).collect());
            let mut at = decoder.weighted(&Vec::from_iter(list.iter().map(|entry| entry.1)));
            column.push(list[at].0);
            list[at].1 += 32;
            while at > 0 && list[at - 1].1 < list[at].1 {
                list.swap(at - 1, at);
                at -= 1;
            }
            if list.iter().map(|entry| entry.1).sum::<u64>() > 1 << 18 {
                list.iter_mut().for_each(|entry| entry.1 = entry.1.div_ceil(2));
            }
        }
        column
    }

    pub fn decode(&self, table: &Table, values: i64) -> Vec<i64> {
        if self.codec == 4 {
            return self.decode_frequencies(table, values);
        }
        if self.codec == 5 {
            let ids = crate::numbers::pages::<u32>(self.stream, 1, table.rows.len()).concat();
            return ids.into_iter().map(i64::from).inspect(|&id| assert!(id < values)).collect();
        }
        let count = self.contexts.len();
        let mut model = Model {
            cells: self,
            table,
            decoder: Decoder::new(self.stream),
            mixer: HashedMixer::new(2 * count + 2, bits(self.codec, table.rows.len())),
            memos: vec![HashMap::new(); count],
            digests: vec![0; count],
            current: vec![Memo::default(); count],
            rates: Models::default(),
            history: 0,
            unused: vec![i64::from(self.tracks_unused); values as usize],
            unused_sum: if self.tracks_unused { values } else { 0 },
            used: vec![i64::from(!self.tracks_unused); values as usize],
            column: Vec::new(),
            same_edge: false,
            refused: Vec::new(),
        };
        while model.column.len() < table.rows.len() {
            let cell = model.read_cell();
            model.column.push(cell);
        }
        model.column
    }
}

/// What `terms` read in the row after those of `column`.
fn numbers(terms: &[usize], table: &Table, column: &[i64]) -> Vec<i64> {
    let (row, mut numbers) = (&table.rows[column.len()], Vec::new());
    for &term in terms {
        match term {
            0 => numbers.push(column.last().copied().unwrap_or(0)),
            1 => numbers.extend([row[SOURCE].min(row[TARGET]), row[SOURCE].max(row[TARGET])]),
            _ => {
                let field = term / 2 - 1;
                let coarse = (length(table.ids(field)) - 6).max(0);
                numbers.push(row[field] >> if term % 2 == 1 { coarse } else { 0 });
            }
        }
    }
    numbers
}

#[derive(Clone, Copy, Default)]
struct Memo {
    value: i64,
    state: i64,
}

impl Memo {
    fn known(&self) -> Option<i64> {
        (self.state > 0).then_some(self.value)
    }
}

struct Model<'a> {
    cells: &'a Cells<'a>,
    table: &'a Table,
    decoder: Decoder<'a>,
    mixer: HashedMixer,
    memos: Vec<HashMap<u64, Memo>>,
    /// Each context's digest and memo, as of its last look-up.
    digests: Vec<u64>,
    current: Vec<Memo>,
    rates: Models<Counter>,
    history: i64,
    unused: Vec<i64>,
    unused_sum: i64,
    used: Vec<i64>,
    column: Vec<i64>,
    same_edge: bool,
    refused: Vec<i64>,
}

impl Model<'_> {
    fn look_up(&mut self, context: usize) {
        let terms = &self.cells.contexts[context];
        let numbers = [vec![context as i64], numbers(terms, self.table, &self.column)].concat();
        let (digest, memos) = (digest(&numbers), &mut self.memos[context]);
        let forgets = terms.len() > 1 || terms.contains(&1);
        if forgets && memos.len() >= 1 << 21 && digest != self.digests[context] {
            memos.clear();
        }
        self.digests[context] = digest;
        self.current[context] = *memos.entry(digest).or_default();
    }

    fn rate(&mut self, context: usize) -> &mut Counter {
        &mut self.rates[model!("rate", context, self.current[context].state, self.same_edge)]
    }

    fn learn(&mut self, context: usize, value: i64) {
        let memo = self.current[context];
        if let Some(known) = memo.known() {
            self.rate(context).update(known == value, 1023);
        }
        let state = match memo.known() {
            Some(known) if known != value => 3,
            _ if memo.state < 30 => memo.state + 2,
            _ => memo.state,
        };
        self.memos[context].insert(self.digests[context], Memo { value, state });
    }

    fn read_cell(&mut self) -> i64 {
        let (rows, row) = (&self.table.rows, self.column.len());
        self.same_edge = row > 0 && rows[row][..=TIME] == rows[row - 1][..=TIME];
        self.refused.clear();
        self.look_up(0);
        let (chance, expected) = (self.rate(0).chance(), self.current[0].value);
        if chance > sure(self.cells.codec) {
            if self.decoder.bit(chance) {
                self.learn(0, expected);
                return expected;
            }
            self.refused.push(expected);
        }
        (1..self.current.len()).for_each(|context| self.look_up(context));
        let value = self.guess().unwrap_or_else(|| self.find());
        (0..self.current.len()).for_each(|context| self.learn(context, value));
        value
    }

    /// One state for each context, from `first` up, and then `last`.
    fn dense(&self, first: i64, detail: impl Fn(&Memo) -> i64, last: &[i64]) -> Vec<u64> {
        let dense = (first..).zip(&self.current).map(|(i, memo)| digest(&[i, detail(memo)]));
        dense.chain([digest(last)]).collect()
    }

    fn sparse(&self, topic: i64) -> Vec<u64> {
        self.digests.iter().map(|&digest| extend(digest, topic)).collect()
    }

    fn guess(&mut self) -> Option<i64> {
        for tries in self.refused.len() as i64..2 {
            let (mut best, mut chance) = (None, 28672);
            for context in 0..self.current.len() {
                let is_open = self.current[context]
                    .known()
                    .is_some_and(|value| !self.refused.contains(&value));
                if is_open && self.rate(context).chance() > chance {
                    (best, chance) = (Some(context), self.rate(context).chance());
                }
            }
            let best = best?;
            let guess = self.current[best].value;
            let agrees = |memo: &Memo| i64::from(memo.known() == Some(guess));
            let agreement = self.current.iter().fold(0, |bits, memo| 2 * bits + agrees(memo));
            let detail = |memo: &Memo| {
                let is_refused = i64::from(self.refused.contains(&memo.value));
                (4 * tries + agrees(memo) + 2 * is_refused) * 32 + memo.state
            };
            let summary = (4 * agreement + tries) * 2 + i64::from(self.same_edge);
            let value_class = if self.unused_sum == 0 { guess.min(63) } else { 63 };
            let dense = self.dense(0, detail, &[8, summary, value_class]);
            let sparse = self.sparse(4 * guess + tries);
            if self.mixer.ask(&mut self.decoder, 7 * tries + best as i64, chance, &dense, &sparse) {
                return Some(guess);
            }
            self.refused.push(guess);
        }
        None
    }

    fn find(&mut self) -> i64 {
        let mut used = self.used.clone();
        self.refused.iter().for_each(|&value| used[value as usize] = 0);
        let fresh =
            self.unused_sum > 0 && (used.iter().all(|&weight| weight == 0) || self.ask_fresh());
        self.history = 2 * (self.history & 7) + i64::from(fresh);
        let weights = if fresh { self.unused.clone() } else { used };
        let value = search(&weights, self.cells.climbs, |fork| self.upper(fork, fresh));
        if fresh {
            self.unused[value] = 0;
            self.unused_sum -= 1;
        }
        self.used[value] += 16;
        value as i64
    }

    fn ask_fresh(&mut self) -> bool {
        let prior = share(self.unused_sum, (self.table.rows.len() - self.column.len()) as i64);
        let summary = 4 * self.history + self.refused.len() as i64;
        let (dense, sparse) = (self.dense(24, |memo| memo.state, &[10, summary]), self.sparse(3));
        self.mixer.ask(&mut self.decoder, 14, prior, &dense, &sparse)
    }

    fn upper(&mut self, fork: Fork, fresh: bool) -> bool {
        let limit = match (self.cells.codec, fresh) {
            (1, _) => 3,
            (2, true) => 2,
            (2, false) => 12,
            _ => 64,
        };
        if fork.steps > limit
            && !self.current.iter().filter_map(Memo::known).any(|value| fork.near(value))
        {
            return self.decoder.bit(fork.prior);
        }
        let sparse = self.sparse(4 * fork.middle + 2);
        let first = self.mixer.fact(sparse[0]);
        if !fresh && first.chance().max(65536 - first.chance()) > sure(self.cells.codec) {
            return first.flag(&mut self.decoder, 255);
        }
        let stage = 2 * fork.height + i64::from(fresh);
        let bearing =
            |value: Option<i64>| 64 * stage + value.map_or(63, |value| fork.bearing(value));
        let early_middle = if fork.steps <= 6 { fork.middle } else { 0 };
        let last = [9, bearing(self.refused.first().copied()), early_middle];
        let dense = self.dense(16, |memo| bearing(memo.known()), &last);
        self.mixer.ask(&mut self.decoder, 15 + stage, fork.prior, &dense, &sparse)
    }
}
