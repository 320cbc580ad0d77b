//! Typed values to the bits of numbers and back, with no text in between.

use std::ops::Range;

use bytemuck::{cast_slice, cast_vec};

use super::spelling::fits;
use super::{DataType, Field, Lists, Values};
use crate::graph::{Bits, NumberForm};
use crate::notation::{Instant, Notation, Zone};

impl DataType {
    /// How a timestamp is spelled.
    pub(super) fn instant(&self) -> Option<Instant> {
        let Self::Timestamp(unit, zone) = self else { return None };
        let zone = if zone.is_some() { Zone::Letter } else { Zone::Unsaid };
        Some(Instant {
            decimals: unit.decimals(),
            has_space: false,
            has_zero_fraction: false,
            zone,
        })
    }
}

impl Field {
    /// The form that spells its values as they are stored, if there is one.
    pub(crate) fn number_form(&self) -> Option<NumberForm> {
        let notation = match self.data_type.item() {
            _ if self.categories.is_some() => return None,
            DataType::UInt64 => Notation::Unsigned,
            DataType::Float32 => Notation::Single { is_bare: false },
            DataType::Float64 => Notation::Double { is_bare: false },
            DataType::Duration(_) => Notation::INTEGER,
            integer if integer.integer_bounds().is_some() => Notation::INTEGER,
            other => Notation::Instant(other.instant()?),
        };
        Some(NumberForm { notation, list_length: self.data_type.list_length() })
    }
}

impl Values {
    /// Adds those in `range` to `bits`, one after the other. None, and nothing, unless all are of `data_type`.
    pub(crate) fn add_bits(
        &self,
        range: Range<usize>,
        data_type: &DataType,
        bits: &mut Bits,
    ) -> Option<()> {
        match (self, bits) {
            (Self::Singles(all), Bits::Narrow(bits)) => {
                bits.extend(cast_slice::<_, u32>(all.get(range)?))
            }
            (Self::Doubles(all), Bits::Wide(bits)) => {
                bits.extend(cast_slice::<_, u64>(all.get(range)?))
            }
            (Self::Unsigned(all), Bits::Wide(bits)) => bits.extend(all.get(range)?),
            (Self::Integers(all), Bits::Wide(bits)) => bits
                .extend(cast_slice::<_, u64>(all.get(range).filter(|it| all_fit(it, data_type))?)),
            (Self::Lists(lists), bits) if lists.nulls.is_empty() => {
                let items =
                    range.start.checked_mul(lists.length)?..range.end.checked_mul(lists.length)?;
                lists.items.add_bits(items, data_type.item(), bits)?
            }
            _ => return None,
        }
        Some(())
    }

    /// Undoes [`Self::add_bits`]. None unless all are of `data_type`.
    pub(crate) fn of_bits(bits: Bits, data_type: &DataType) -> Option<Self> {
        Some(match (bits, data_type) {
            (bits, DataType::List(item, length)) => {
                Self::Lists(Lists::new(Self::of_bits(bits, item)?, *length))
            }
            (Bits::Narrow(all), _) => Self::Singles(cast_vec(all)),
            (Bits::Wide(all), DataType::Float64) => Self::Doubles(cast_vec(all)),
            (Bits::Wide(all), DataType::UInt64) => Self::Unsigned(all),
            (Bits::Wide(all), _) => {
                Self::Integers(Some(cast_vec(all)).filter(|it| all_fit(it, data_type))?)
            }
        })
    }
}

fn all_fit(integers: &[i64], data_type: &DataType) -> bool {
    let both_fit = |(least, most)| fits(least, data_type) && fits(most, data_type);
    let widen = |(least, most): (i64, i64), &integer: &i64| (least.min(integer), most.max(integer));
    both_fit((i64::MIN, i64::MAX)) || both_fit(integers.iter().fold((0, 0), widen))
}
