//! Labels that are random symbols of one alphabet, as hashes in base 58 or 64 are.
//!
//! No model predicts those, so each symbol is coded as one of equally likely ones. Only the start of a
//! label follows from the one above it: in a sorted list they share a prefix, and the next symbol is a little later.

use super::choices;
use super::order::shared_length;
use crate::codec::bytes::budget::check_size;
use crate::graph::Labels;
use crate::model::varint::{FieldReader, unzigzag, write_number, write_string, zigzag};
use crate::model::{Coder, Corrupt, Decoder, Encoder, NumberModel};

/// None unless the symbols of `labels` are evenly spread.
pub(super) fn encode(labels: &Labels) -> Option<Vec<u8>> {
    let first = labels.iter().next()?;
    let shared_end = |label: &[u8]| {
        label.iter().rev().zip(first.iter().rev()).take_while(|(one, other)| one == other).count()
    };
    let suffix = &first[first.len() - labels.iter().map(shared_end).min()?..];
    let stems = || labels.iter().map(|label| &label[..label.len() - suffix.len()]);
    let mut counts = [0u64; 256];
    for (above, stem) in stems().zip(stems().skip(1)) {
        stem[shared_length(above, stem)..].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    }
    let alphabet = Vec::from_iter((0..=u8::MAX).filter(|&byte| counts[usize::from(byte)] > 0));
    let total = u128::from(counts.iter().sum::<u64>());
    let equal_pairs: u128 =
        counts.iter().map(|&count| u128::from(count) * u128::from(count.saturating_sub(1))).sum();
    let is_random = alphabet.len() >= 2
        && total >= choices::MIN_SYMBOLS.max(choices::MIN_SYMBOLS_PER_LABEL * labels.len()) as u128
        && 100 * equal_pairs * alphabet.len() as u128
            <= (100 + choices::MAX_EXCESS_PERCENT) * total * total;
    is_random.then_some(())?;
    let (mut bytes, mut encoder) = (Vec::new(), Encoder::default());
    let mut above = stems().next()?.to_vec();
    [&alphabet, suffix, &above].into_iter().for_each(|text| write_string(&mut bytes, text));
    let prefix_length = stems().map(|stem| shared_length(&above, stem)).min()?;
    write_number(&mut bytes, prefix_length as u64);
    let mut model = Model::new(&alphabet, prefix_length);
    for stem in stems().skip(1) {
        model.code(&mut encoder, &mut above, stem, usize::MAX).ok()?;
    }
    bytes.extend(encoder.finish());
    Some(bytes)
}

pub(super) fn decode(bytes: &[u8], count: usize, max_bytes: usize) -> Result<Labels, Corrupt> {
    let mut fields = FieldReader::new(bytes);
    let (alphabet, suffix, mut stem) =
        (fields.string()?, fields.string()?, fields.string()?.to_vec());
    let is_valid = alphabet.len() >= 2 && alphabet.is_sorted_by(|left, right| left < right);
    Corrupt::unless(is_valid, "an alphabet is too short or out of order")?;
    let prefix_length = fields.count("the prefix of all labels", stem.len())?;
    let (mut decoder, mut model, mut labels) =
        (Decoder::new(fields.rest()), Model::new(alphabet, prefix_length), Labels::default());
    for index in 0..count {
        if index > 0 {
            model.code(&mut decoder, &mut stem, &[], max_bytes)?;
        }
        check_size((labels.byte_count() + stem.len() + suffix.len()) as u64, max_bytes)?;
        labels.push(&[&stem, suffix].concat());
    }
    Ok(labels)
}

struct Model<'a> {
    alphabet: &'a [u8],
    /// The place of each byte in the alphabet; 0 for the others.
    ranks: [u32; 256],
    /// What all stems share.
    prefix_length: usize,
    growth: NumberModel,
    shared: NumberModel,
    step: NumberModel,
}

impl<'a> Model<'a> {
    fn new(alphabet: &'a [u8], prefix_length: usize) -> Self {
        let mut ranks = [0; 256];
        alphabet.iter().zip(0..).for_each(|(&byte, rank)| ranks[usize::from(byte)] = rank);
        Self {
            alphabet,
            ranks,
            prefix_length,
            growth: Default::default(),
            shared: Default::default(),
            step: Default::default(),
        }
    }

    /// Turns the stem `above` into the next one, which an encoder passes.
    fn code(
        &mut self,
        coder: &mut impl Coder,
        above: &mut Vec<u8>,
        stem: &[u8],
        max_bytes: usize,
    ) -> Result<(), Corrupt> {
        let size = self.alphabet.len() as u32;
        let rank = |byte: Option<&u8>| byte.map_or(0, |&byte| self.ranks[usize::from(byte)]);
        let growth = self.growth.code(coder, zigzag(stem.len() as i64 - above.len() as i64));
        let length =
            check_size((above.len() as u64).wrapping_add_signed(unzigzag(growth)), max_bytes)?;
        let shared = shared_length(above, stem).saturating_sub(self.prefix_length);
        let shared =
            self.shared.code(coder, shared as u64).saturating_add(self.prefix_length as u64);
        let shared = Corrupt::bounded("a shared prefix", shared, length.min(above.len()))?;
        let rank_above = rank(above.get(shared));
        above.truncate(shared);
        for place in shared..length {
            let mut coded = rank(stem.get(place));
            if place == shared {
                let step = self.step.code(coder, ((coded + size - rank_above) % size).into());
                coded = (rank_above + (step % u64::from(size)) as u32) % size;
            } else {
                coded = coder.uniform(coded, size);
            }
            coder.check()?;
            above.push(self.alphabet[coded as usize]);
        }
        coder.check()
    }
}
