//! Labels that one notation spells, stored as their numbers. Nothing is modelled, so they decode about as
//! quickly as they are copied, and a query can leave out [`pages`].

mod notations;
pub(super) mod pages;

use bytemuck::{cast_slice, cast_slice_mut};
pub(crate) use notations::choose_notation;
pub(crate) use pages::Wanted;

use super::numbers::PAGED_NUMBERS;
use super::{Coded, Effort, labels};
use crate::graph::limits::MAX_LIST_LENGTH;
use crate::graph::{Bits, Labels, NumberForm, Numbers};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};
use crate::notation::{Instant, Notation, Zone};

/// A notation is stored as its kind, and a byte of details.
const FIXED: u8 = 0;
const UNSIGNED: u8 = 1;
const SINGLE: u8 = 2;
const DOUBLE: u8 = 3;
const INSTANT: u8 = 4;

/// The details of an instant are its decimals, these flags, and its zone.
const HAS_SPACE: u8 = 16;
const HAS_ZERO_FRACTION: u8 = 32;
const ZONE_UNIT: u8 = 64;

/// None if `pco` refuses them. At least one label has their form.
pub(crate) fn encode(numbers: &Numbers, effort: Effort) -> Option<Coded> {
    let (Numbers { form, bits, others }, count) = (numbers, numbers.count());
    let mut bytes = Vec::from(notation_bytes(form.notation));
    write_number(&mut bytes, form.list_length.unwrap_or(0) as u64);
    write_number(&mut bytes, others.len() as u64);
    if !others.is_empty() {
        let others = labels::encode(others, effort);
        bytes.push(others.codec);
        write_string(&mut bytes, &others.bytes);
    }
    bytes.extend(match (bits, form.notation) {
        (Bits::Narrow(all), _) => pages::encode::<f32>(cast_slice(all), count, effort),
        (Bits::Wide(all), Notation::Double { .. }) => {
            pages::encode::<f64>(cast_slice(all), count, effort)
        }
        (Bits::Wide(all), Notation::Unsigned) => pages::encode(all, count, effort),
        (Bits::Wide(all), _) => pages::encode::<i64>(cast_slice(all), count, effort),
    }?);
    Some(Coded { codec: PAGED_NUMBERS, bytes })
}

/// Coded numbers whose header has been read.
pub(crate) struct StoredNumbers<'a> {
    pub form: NumberForm,
    /// How many labels have that form, and how many others follow.
    pub count: usize,
    pub other_count: usize,
    /// A codec and its bytes.
    others: Option<(u8, &'a [u8])>,
    pages: &'a [u8],
}

impl<'a> StoredNumbers<'a> {
    /// Of `label_count` labels in all.
    pub fn read(bytes: &'a [u8], label_count: usize) -> Result<Self, Corrupt> {
        let mut fields = FieldReader::new(bytes);
        let notation =
            notation_of(fields.byte()?, fields.byte()?).ok_or(Corrupt::Unknown("a notation"))?;
        let list_length = fields.count("the length of a list", MAX_LIST_LENGTH)?;
        let form = NumberForm { notation, list_length: (list_length > 0).then_some(list_length) };
        let other_count = fields.count("the count of labels that are no numbers", label_count)?;
        Corrupt::unless(other_count < label_count, "a list of numbers has none")?;
        let others = if other_count > 0 { Some((fields.byte()?, fields.string()?)) } else { None };
        Ok(Self {
            form,
            count: label_count - other_count,
            other_count,
            others,
            pages: fields.rest(),
        })
    }

    /// They have at most `max_bytes` together.
    pub fn decode_others(&self, max_bytes: usize) -> Result<Labels, Corrupt> {
        let decode = |(codec, bytes)| labels::decode(codec, bytes, self.other_count, max_bytes);
        self.others.map_or(Ok(Labels::default()), decode)
    }

    /// Labels whose ids are not `wanted` may come back as zeros. The caller has bounded how many there are.
    pub fn decode(&self, others: Labels, wanted: Wanted) -> Result<Numbers, Corrupt> {
        let Self { form, count, pages, .. } = *self;
        let mut bits = Bits::zeros(form.notation, count * form.width());
        match (&mut bits, form.notation) {
            (Bits::Narrow(all), _) => {
                pages::decode::<f32>(pages, cast_slice_mut(all), count, wanted)
            }
            (Bits::Wide(all), Notation::Double { .. }) => {
                pages::decode::<f64>(pages, cast_slice_mut(all), count, wanted)
            }
            (Bits::Wide(all), Notation::Unsigned) => pages::decode(pages, all, count, wanted),
            (Bits::Wide(all), _) => pages::decode::<i64>(pages, cast_slice_mut(all), count, wanted),
        }?;
        Ok(Numbers { form, bits, others })
    }
}

fn notation_bytes(notation: Notation) -> [u8; 2] {
    match notation {
        Notation::Fixed { decimals } => [FIXED, decimals],
        Notation::Unsigned => [UNSIGNED, 0],
        Notation::Single { is_bare } => [SINGLE, is_bare.into()],
        Notation::Double { is_bare } => [DOUBLE, is_bare.into()],
        Notation::Instant(Instant { decimals, has_space, has_zero_fraction, zone }) => {
            let flags =
                HAS_SPACE * u8::from(has_space) + HAS_ZERO_FRACTION * u8::from(has_zero_fraction);
            [INSTANT, decimals + flags + ZONE_UNIT * zone as u8]
        }
    }
}

fn notation_of(kind: u8, details: u8) -> Option<Notation> {
    Some(match (kind, details) {
        (FIXED, decimals @ ..=Notation::MAX_DECIMALS) => Notation::Fixed { decimals },
        (UNSIGNED, 0) => Notation::Unsigned,
        (SINGLE, 0 | 1) => Notation::Single { is_bare: details == 1 },
        (DOUBLE, 0 | 1) => Notation::Double { is_bare: details == 1 },
        (INSTANT, _) => Notation::Instant(Instant {
            decimals: Some(details % HAS_SPACE).filter(|&it| it <= Instant::MAX_DECIMALS)?,
            has_space: details & HAS_SPACE != 0,
            has_zero_fraction: details & HAS_ZERO_FRACTION != 0,
            zone: *Zone::ALL.get(usize::from(details / ZONE_UNIT))?,
        }),
        _ => return None,
    })
}
