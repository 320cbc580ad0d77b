//! What kind of value a label is.

use crate::time::{ONE, WrittenDate, parse_number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Empty,
    /// Whole in value, like `7`, `7.0` and `1e+05`.
    Integer,
    Fraction,
    Date,
    /// IPv4, IPv6 or hardware.
    Address,
    Text,
}

impl Kind {
    pub fn of(label: &[u8]) -> Self {
        let count = |wanted: u8| label.iter().filter(|&&byte| byte == wanted).count();
        let is_made_of = |bytes: &[u8]| label.iter().all(|byte| bytes.contains(byte));
        if label.is_empty() {
            Self::Empty
        } else if label.iter().all(u8::is_ascii_digit) {
            Self::Integer
        } else if let Some(number) = parse_number(label) {
            if number % ONE == 0 { Self::Integer } else { Self::Fraction }
        } else if WrittenDate::parse(label).is_some_and(WrittenDate::is_plausible)
            && (label.len() >= "1.1.2000".len() || count(b'.') == 0)
            || matches!(label, [_, _, b':', _, _] | [_, _, b':', _, _, b':', _, _])
                && is_made_of(b"0123456789:")
        {
            Self::Date
        } else if count(b'.') == 3 && is_made_of(b"0123456789.:/")
            || count(b':') >= 2 && is_made_of(b"0123456789abcdefABCDEF:")
        {
            Self::Address
        } else {
            Self::Text
        }
    }

    /// Whether no column would be named like this.
    pub fn is_value(self) -> bool {
        !matches!(self, Self::Empty | Self::Text)
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Fraction)
    }
}
