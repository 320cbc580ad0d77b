//! "Log-odds" and "Models".

use super::range::Decoder;
use std::collections::HashMap;
use std::hash::Hash;
use std::ops::{Index, IndexMut};
use std::sync::LazyLock;

const KNOTS: [i64; 49] = [
    1, 1, 1, 2, 3, 5, 8, 13, 22, 36, 60, 98, 162, 267, 439, 720, 1179, 1921, 3108, 4971, 7812,
    11955, 17625, 24743, 32768, 40793, 47911, 53581, 57724, 60565, 62428, 63615, 64357, 64816,
    65097, 65269, 65374, 65438, 65476, 65500, 65514, 65523, 65528, 65531, 65533, 65534, 65535,
    65535, 65535,
];

pub fn squash(odds: i64) -> i64 {
    let place = odds.clamp(-3071, 3071) + 3072;
    let (knot, fraction) = (place as usize / 128, place % 128);
    (KNOTS[knot] * (128 - fraction) + KNOTS[knot + 1] * fraction + 64) / 128
}

pub fn stretch(chance: i64) -> i64 {
    static LEAST: LazyLock<Vec<i64>> = LazyLock::new(|| {
        let all: Vec<i64> = (-3071..=3071).collect();
        (0..4096).map(|step| all[all.partition_point(|&x| squash(x) < step * 16 + 8)]).collect()
    });
    LEAST[chance as usize >> 4]
}

/// An array of any size and shape, in which every entry starts fresh.
#[derive(Default)]
pub struct Sparse<Key, Value> {
    entries: HashMap<Key, Value>,
    fresh: Value,
}

impl<Key, Value> Sparse<Key, Value> {
    pub fn filled_with(fresh: Value) -> Self {
        Self { entries: HashMap::new(), fresh }
    }

    pub fn make_fresh(&mut self, is_chosen: impl Fn(&Key) -> bool) {
        self.entries.retain(|key, _| !is_chosen(key));
    }
}

impl<Key: Hash + Eq, Value> Index<Key> for Sparse<Key, Value> {
    type Output = Value;

    fn index(&self, key: Key) -> &Value {
        self.entries.get(&key).unwrap_or(&self.fresh)
    }
}

impl<Key: Hash + Eq, Value: Clone> IndexMut<Key> for Sparse<Key, Value> {
    fn index_mut(&mut self, key: Key) -> &mut Value {
        self.entries.entry(key).or_insert_with(|| self.fresh.clone())
    }
}

/// The values that select a model, padded with zeros.
pub type Context = [i32; 6];
pub type Name = (&'static str, Context);
pub type Models<Model> = Sparse<Name, Model>;

pub fn padded(values: &[i32]) -> Context {
    let mut context = Context::default();
    context[..values.len()].copy_from_slice(values);
    context
}

/// A `Context` of numbers and conditions.
macro_rules! context {
    ($($value:expr),*) => { $crate::notation::models::padded(&[$($value as i32),*]) };
}

/// `model!("same", a, b)` is what the specification writes as `same[a][b]`.
macro_rules! model {
    ($name:expr $(, $value:expr)*) => { ($name, $crate::notation::models::context![$($value),*]) };
}

pub(crate) use {context, model};

#[derive(Clone, Copy)]
pub struct Counter {
    probability: i64,
    pub count: i64,
}

impl Default for Counter {
    fn default() -> Self {
        Self { probability: 1 << 21, count: 0 }
    }
}

impl Counter {
    pub fn chance(&self) -> i64 {
        (self.probability >> 6).max(1)
    }

    pub fn odds(&self) -> i64 {
        stretch(self.probability >> 6)
    }

    pub fn update(&mut self, bit: bool, limit: i64) {
        let error = i64::from(bit) * ((1 << 22) - 1) - self.probability;
        self.probability += (error * (131072 / (2 * self.count + 3))) >> 16;
        self.count += i64::from(self.count < limit);
    }

    pub fn flag(&mut self, decoder: &mut Decoder, limit: i64) -> bool {
        let bit = decoder.bit(self.chance());
        self.update(bit, limit);
        bit
    }
}

#[derive(Clone, Default)]
pub struct Tree(HashMap<i64, Counter>);

impl Tree {
    pub fn read(&mut self, decoder: &mut Decoder, width: i64) -> i64 {
        let mut node = 1;
        for _ in 0..width {
            node = 2 * node + i64::from(self.0.entry(node).or_default().flag(decoder, 255));
        }
        node - (1 << width)
    }
}

/// What `Number` and `Wide` read once they know how many bits there are.
#[derive(Clone, Default)]
pub struct Leading(HashMap<i64, Tree>);

impl Leading {
    pub fn read(&mut self, decoder: &mut Decoder, length: i64) -> u64 {
        if length == 0 {
            return 0;
        }
        let modelled = (length - 1).min(2);
        let top = (1 << modelled) + self.0.entry(length).or_default().read(decoder, modelled);
        (top as u64) << (length - 1 - modelled) | decoder.raw(length - 1 - modelled)
    }
}

#[derive(Clone, Default)]
pub struct Number {
    longer: HashMap<i64, Counter>,
    leading: Leading,
}

impl Number {
    pub fn read_unsigned(&mut self, decoder: &mut Decoder) -> u64 {
        let mut length = 0;
        while length < 64 && self.longer.entry(length).or_default().flag(decoder, 255) {
            length += 1;
        }
        self.leading.read(decoder, length)
    }

    pub fn read(&mut self, decoder: &mut Decoder) -> i64 {
        self.read_unsigned(decoder).try_into().expect("a number is too large")
    }
}

#[derive(Clone)]
pub struct Mixer {
    weights: Vec<i32>,
    boost: i64,
}

impl Mixer {
    pub fn new(inputs: usize, total: i32) -> Self {
        Self { weights: vec![total * 4096 / inputs as i32; inputs], boost: 65536 }
    }

    pub fn mixed(&self, inputs: &[i64]) -> i64 {
        assert_eq!(inputs.len(), self.weights.len());
        let terms = self.weights.iter().zip(inputs).map(|(&weight, x)| i64::from(weight) * x);
        (terms.sum::<i64>() >> 16).clamp(-3071, 3071)
    }

    pub fn learn(&mut self, inputs: &[i64], bit: bool, rate: i64) {
        let error = i64::from(bit) * 65536 - squash(self.mixed(inputs));
        let step = (error * (rate + (self.boost >> 10))) >> 5;
        self.boost -= self.boost >> 10;
        for (weight, input) in self.weights.iter_mut().zip(inputs) {
            *weight = weight.wrapping_add(((input * step + 16384) >> 15) as i32);
        }
    }
}

#[derive(Clone, Default)]
pub struct Logit {
    value: i32,
    errors: i64,
}

impl Models<Logit> {
    /// The bit, and the chance that it was read with.
    pub fn sum_logits(&mut self, decoder: &mut Decoder, prior: i64, names: &[Name]) -> (bool, i64) {
        let sum = names.iter().fold(0_i32, |sum, &name| sum.wrapping_add(self[name].value));
        let chance = squash(prior + i64::from(sum >> 8));
        let bit = decoder.bit(chance);
        let error = i64::from(bit) * 65536 - chance;
        for &name in names {
            let logit = &mut self[name];
            let step = (error * (12800 / ((logit.errors >> 16) + 10)) + 2048) >> 12;
            logit.value = logit.value.wrapping_add(step as i32);
            logit.errors = (logit.errors + error.abs()).min(255 * 65536);
        }
        (bit, chance)
    }
}
