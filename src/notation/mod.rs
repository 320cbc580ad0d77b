//! Numbers to text and back. What is written is part of the format.

mod calendar;
mod digits;
mod float;

pub(crate) use calendar::{Instant, Zone, read_clock, read_date, write_clock, write_date};
pub(crate) use digits::{POWERS_OF_TEN, read_digits, read_fixed, write_decimal, write_fixed};
pub(crate) use float::{Float, read_float, write_float};

/// One rule that spells every number of some kind. It takes a number as its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    /// A signed count of the last decimal: 50 is `0.50`.
    Fixed {
        decimals: u8,
    },
    Unsigned,
    /// A bare float leaves out `.0`.
    Single {
        is_bare: bool,
    },
    Double {
        is_bare: bool,
    },
    Instant(Instant),
}

impl Notation {
    pub const INTEGER: Self = Self::Fixed { decimals: 0 };
    pub const MAX_DECIMALS: u8 = 18;
    pub const MAX_BYTES: usize = "2024-03-01T12:30:00.123456789+00:00".len();

    /// Those that spell `text`.
    pub fn all_of(text: &[u8]) -> impl Iterator<Item = Self> {
        let decimals = text.iter().rev().position(|&byte| byte == b'.').unwrap_or(0);
        let fixed = Self::Fixed { decimals: decimals.min(Self::MAX_DECIMALS.into()) as u8 };
        let floats =
            [false, true].map(|is_bare| [Self::Double { is_bare }, Self::Single { is_bare }]);
        let instants = [true, false].map(|it| Instant::guess(text, it).map(Self::Instant));
        let all = [fixed, Self::Unsigned].into_iter().chain(floats.into_iter().flatten());
        all.chain(instants.into_iter().flatten())
            .filter(|it| it.read(text, &mut Vec::new()).is_some())
    }

    #[inline(always)]
    pub fn write(self, text: &mut Vec<u8>, bits: u64) {
        match self {
            Self::Fixed { decimals } => write_fixed(text, bits as i64, decimals),
            Self::Unsigned => write_decimal(text, bits, 1),
            Self::Single { .. } => write_float(text, f32::from_bits(bits as u32)),
            Self::Double { .. } => write_float(text, f64::from_bits(bits)),
            Self::Instant(instant) => instant.write(text, bits as i64),
        }
        if matches!(self, Self::Single { is_bare: true } | Self::Double { is_bare: true })
            && text.ends_with(b".0")
        {
            text.truncate(text.len() - ".0".len());
        }
    }

    /// The number that is spelled as `text`, to the byte.
    pub fn read(self, text: &[u8], scratch: &mut Vec<u8>) -> Option<u64> {
        let bits = match self {
            Self::Fixed { decimals } => read_fixed(text, decimals)? as u64,
            Self::Unsigned => read_digits(text)?,
            Self::Single { .. } => read_float::<f32>(text)?.bits(),
            Self::Double { .. } => read_float::<f64>(text)?.bits(),
            Self::Instant(instant) => instant.read(text).or_else(|| read_fixed(text, 0))? as u64,
        };
        scratch.clear();
        self.write(scratch, bits);
        (scratch == text).then_some(bits)
    }

    /// Whether both take the same bits for the same value.
    pub fn counts_like(self, other: Self) -> bool {
        match (self, other) {
            (Self::Fixed { .. }, _) => self == other,
            (Self::Instant(one), Self::Instant(other)) => one.decimals == other.decimals,
            _ => std::mem::discriminant(&self) == std::mem::discriminant(&other),
        }
    }

    /// Sorts numbers by value.
    pub fn sort_key(self, bits: u64) -> u64 {
        let sign = if matches!(self, Self::Single { .. }) { 1 << 31 } else { 1 << 63 };
        match self {
            Self::Unsigned => bits,
            Self::Single { .. } | Self::Double { .. } if bits & sign != 0 => !bits & (sign - 1),
            _ => bits ^ sign,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_has_the_notations_that_give_it_back() {
        let instant = |decimals, has_space, has_zero_fraction, zone| {
            Notation::Instant(Instant { decimals, has_space, has_zero_fraction, zone })
        };
        let [double, single] =
            [Notation::Double { is_bare: true }, Notation::Single { is_bare: true }];
        for (text, expected) in [
            ("-7", vec![Notation::INTEGER, double, single]),
            ("18446744073709551615", vec![Notation::Unsigned]),
            ("0.50", vec![Notation::Fixed { decimals: 2 }]),
            ("-0", vec![double, single]),
            ("2024-02-29 23:59:59.000+00:00", vec![instant(3, true, true, Zone::Offset)]),
            ("0001-01-01T00:00:00Z", vec![instant(0, false, false, Zone::Letter); 2]),
        ] {
            assert_eq!(Vec::from_iter(Notation::all_of(text.as_bytes())), expected, "{text}");
        }
        for text in [
            "",
            "-",
            "007",
            "+7",
            "-0.00",
            ".5",
            "5.",
            "nan",
            "1E5",
            "2023-02-29T00:00:00",
            "2024-01-01T24:00:00",
            "2024-01-01T00:00:00.Z",
        ] {
            assert_eq!(Notation::all_of(text.as_bytes()).next(), None, "{text}");
        }
    }

    #[test]
    fn keys_sort_by_value() {
        let doubles = [f64::MIN, -1.5, -0.0, 0.0, 1e-300, 2.0];
        let is_bare = false;
        assert!(doubles.is_sorted_by_key(|it| Notation::Double { is_bare }.sort_key(it.bits())));
        assert!(
            doubles
                .is_sorted_by_key(|&it| Notation::Single { is_bare }.sort_key((it as f32).bits()))
        );
        assert!(
            [i64::MIN, -1, 0, i64::MAX]
                .is_sorted_by_key(|&it| Notation::INTEGER.sort_key(it as u64))
        );
    }
}
