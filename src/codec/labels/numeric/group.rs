//! The labels of one layout. Each is a key, the digits that did not fit the key, and noise.

use super::gaps::{GapModel, MIXING, QUICK, code_below, usual_gap_length};
use super::header::HeaderModel;
use super::hinting::choose_hints;
use super::layout::{Layout, Noise};
use crate::codec::Effort;
use crate::codec::bytes::budget::check_size;
use crate::codec::labels::choices;
use crate::codec::labels::order::MAX_DIGITS;
use crate::graph::Labels;
use crate::model::varint::{unzigzag, zigzag};
use crate::model::{
    Coder, Corrupt, Counter, Decoder, Encoder, NumberModel, USUAL_LIMIT, with_best_instructions,
};

/// How keys are coded; the numbers are stored.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Strength {
    /// The keys are 0, 1, 2 and so on.
    Counting = 0,
    Quick = 1,
    Mixing = 2,
}

pub(super) struct Group {
    layout: Layout,
    keys: Vec<u64>,
    /// Label by label, the digits of the fields outside the key.
    rest: Vec<u64>,
    /// Empty if no label has any.
    noise: Vec<Noise>,
}

impl Group {
    /// `digits` holds a column for each field.
    pub fn new(layout: Layout, digits: &[Vec<u64>], noise: Vec<Noise>) -> Self {
        let (key_fields, rest_fields) = layout.key_and_rest();
        let mut keys = vec![0; digits[0].len()];
        for &field in key_fields {
            let radix = layout.fields[field].last_digit + 1;
            keys.iter_mut()
                .zip(&digits[field])
                .for_each(|(key, digit)| *key = *key * radix + digit);
        }
        let rest = (0..keys.len())
            .flat_map(|row| rest_fields.iter().map(move |&field| digits[field][row]))
            .collect();
        Self { layout, keys, rest, noise }
    }

    pub fn encode(
        mut self,
        encoder: &mut Encoder,
        header: &mut HeaderModel,
        effort: Effort,
    ) -> Result<(), Corrupt> {
        let strength = match effort {
            _ if self.keys.iter().copied().eq(0..self.keys.len() as u64) => Strength::Counting,
            Effort::Fast => Strength::Quick,
            Effort::Balanced if self.keys.len() > choices::MAX_MIXED_KEYS => Strength::Quick,
            _ => Strength::Mixing,
        };
        if strength != Strength::Counting {
            self.layout.hints = choose_hints(&self.layout, &self.keys, effort);
        }
        let Self { mut layout, keys, rest, noise } = self;
        let mut plan =
            Plan { strength, usual_length: usual_gap_length(&keys), noisy: !noise.is_empty() };
        plan.code(encoder, header, &mut layout)?;
        let input = GroupInput { keys: &keys, rest: &rest, noise: &noise };
        plan.code_labels(encoder, &layout, keys.len(), input, |_, _, _| Ok(()))
    }
}

/// Decodes a group of `count` labels with at most `max_bytes` together.
pub(super) fn decode(
    decoder: &mut Decoder,
    header: &mut HeaderModel,
    count: usize,
    max_bytes: usize,
    watch: &mut dyn FnMut(&Labels),
) -> Result<Labels, Corrupt> {
    let mut layout = Layout::default();
    let mut plan = Plan { strength: Strength::Counting, usual_length: 0, noisy: false };
    plan.code(decoder, header, &mut layout)?;
    let (key_fields, _) = layout.key_and_rest();
    let mut labels = LabelBatches { max_bytes, ..LabelBatches::default() };
    plan.code_labels(
        decoder,
        &layout,
        count,
        GroupInput::default(),
        #[inline(always)]
        |mut key, digits, noise| {
            if let Some((&top, lower)) = key_fields.split_first() {
                for &field in lower.iter().rev() {
                    let radix = layout.fields[field].last_digit + 1;
                    (digits[field], key) = (key % radix, key / radix);
                }
                digits[top] = key;
                Corrupt::unless(key <= layout.fields[top].last_digit, "a label is out of range")?;
            } else {
                Corrupt::unless(key == 0, "a label is out of range")?;
            }
            layout.spell(digits, noise, &mut labels.bytes)?;
            labels.ends.push(labels.bytes.len());
            if labels.ends.len() == choices::BATCH_LABELS {
                labels.flush()?;
                if !layout.reversed {
                    watch(&labels.done);
                }
            }
            Ok(())
        },
    )?;
    labels.flush()?;
    let labels = labels.done;
    Ok(if layout.reversed {
        (0..count).rev().map(|index| labels.get(index)).collect()
    } else {
        labels
    })
}

/// Gathers labels, so that many are copied at once.
#[derive(Default)]
struct LabelBatches {
    done: Labels,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    max_bytes: usize,
}

impl LabelBatches {
    fn flush(&mut self) -> Result<(), Corrupt> {
        check_size((self.done.byte_count() + self.bytes.len()) as u64, self.max_bytes)?;
        self.done.push_all(&self.bytes, self.ends.drain(..));
        self.bytes.clear();
        Ok(())
    }
}

/// What an encoder codes; a decoder's is empty.
#[derive(Clone, Copy, Default)]
struct GroupInput<'a> {
    keys: &'a [u64],
    rest: &'a [u64],
    noise: &'a [Noise],
}

struct Plan {
    strength: Strength,
    usual_length: u32,
    noisy: bool,
}

impl Plan {
    fn code(
        &mut self,
        coder: &mut impl Coder,
        header: &mut HeaderModel,
        layout: &mut Layout,
    ) -> Result<(), Corrupt> {
        use Strength::*;
        header.layout(coder, layout)?;
        self.noisy = layout.point.is_some() && header.flag(coder, self.noisy);
        self.strength = [Counting, Quick, Mixing][coder.uniform(self.strength as u32, 3) as usize];
        if self.strength != Counting {
            self.usual_length = header.small(coder, self.usual_length as usize, 0, 64)? as u32;
            header.hints(coder, &mut layout.hints)?;
        }
        Ok(())
    }

    /// Codes the labels, and hands each one's key, other digits by field, and noise to `emit`.
    fn code_labels(
        &self,
        coder: &mut impl Coder,
        layout: &Layout,
        count: usize,
        input: GroupInput,
        emit: impl FnMut(u64, &mut [u64], Noise) -> Result<(), Corrupt>,
    ) -> Result<(), Corrupt> {
        match self.strength {
            Strength::Counting | Strength::Quick => {
                self.code_labels_with::<QUICK>(coder, layout, count, input, emit)
            }
            Strength::Mixing => with_best_instructions(
                #[inline(always)]
                || self.code_labels_with::<MIXING>(coder, layout, count, input, emit),
            ),
        }
    }

    #[inline(always)]
    fn code_labels_with<const N: usize>(
        &self,
        coder: &mut impl Coder,
        layout: &Layout,
        count: usize,
        input: GroupInput,
        mut emit: impl FnMut(u64, &mut [u64], Noise) -> Result<(), Corrupt>,
    ) -> Result<(), Corrupt> {
        let mut gaps = (self.strength != Strength::Counting)
            .then(|| GapModel::<N>::new(&layout.hints, count, self.usual_length));
        let mut noise_model =
            layout.point.filter(|_| self.noisy).map(|point| NoiseModel::new(point.scale));
        let (_, rest_fields) = layout.key_and_rest();
        let mut rest = input.rest.iter().copied();
        let mut digits = vec![0; layout.fields.len()];
        for index in 0..count {
            let key = match &mut gaps {
                Some(gaps) => gaps.code(coder, input.keys.get(index).copied().unwrap_or(0))?,
                None => index as u64,
            };
            for &field in rest_fields {
                let radix = layout.fields[field].last_digit + 1;
                digits[field] = code_below(coder, rest.next().unwrap_or(0), radix);
            }
            let noise = match &mut noise_model {
                Some(model) => {
                    model.code(coder, input.noise.get(index).copied().unwrap_or_default())?
                }
                None => Noise::default(),
            };
            coder.check()?;
            emit(key, &mut digits, noise)?;
        }
        Ok(())
    }
}

struct NoiseModel {
    scale: usize,
    /// A binary tree over the count of decimals.
    decimals: [Counter; 32],
    /// By the count of decimals.
    excesses: Vec<NumberModel>,
}

impl NoiseModel {
    fn new(scale: usize) -> Self {
        Self { scale, decimals: Default::default(), excesses: bytemuck::zeroed_vec(MAX_DIGITS + 1) }
    }

    fn code(&mut self, coder: &mut impl Coder, noise: Noise) -> Result<Noise, Corrupt> {
        if !self.decimals[0].code(coder, noise.decimals > 0, USUAL_LIMIT) {
            return Ok(Noise::default());
        }
        let (wanted, width) = (noise.decimals.into(), self.decimals.len().ilog2());
        let decimals = Counter::code_tree(&mut self.decimals, coder, wanted, width, USUAL_LIMIT);
        let decimals = Corrupt::bounded("a count of decimals", decimals.into(), MAX_DIGITS)?;
        let excess = if decimals > self.scale {
            unzigzag(self.excesses[decimals].code(coder, zigzag(noise.excess)))
        } else {
            0
        };
        Ok(Noise { decimals: decimals as u8, excess })
    }
}
