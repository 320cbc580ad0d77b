//! The types that a column can have.

use std::fmt;

/// What the values of a column are. Those that name no kind of [`Values`](super::Values) are [`Values::Integers`](super::Values::Integers).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataType {
    /// Nothing but nulls.
    Null,
    /// [`Values::Booleans`](super::Values::Booleans).
    Boolean,
    /// A signed integer of 8 bits.
    Int8,
    /// A signed integer of 16 bits.
    Int16,
    /// A signed integer of 32 bits.
    Int32,
    /// A signed integer of 64 bits.
    Int64,
    /// An unsigned integer of 8 bits.
    UInt8,
    /// An unsigned integer of 16 bits.
    UInt16,
    /// An unsigned integer of 32 bits.
    UInt32,
    /// [`Values::Unsigned`](super::Values::Unsigned).
    UInt64,
    /// [`Values::Singles`](super::Values::Singles).
    Float32,
    /// [`Values::Doubles`](super::Values::Doubles).
    Float64,
    /// Days since 1970-01-01, in 32 bits.
    Date,
    /// Units since midnight.
    Time(TimeUnit),
    /// Units since 1970-01-01 00:00. With the name of a time zone, that is midnight in UTC.
    Timestamp(TimeUnit, Option<String>),
    /// A count of units.
    Duration(TimeUnit),
    /// [`Values::Strings`](super::Values::Strings) in UTF-8.
    String,
    /// [`Values::Strings`](super::Values::Strings) of any bytes.
    Binary,
    /// [`Values::Lists`](super::Values::Lists) of so many integers or floats, from 1 to 4096.
    List(Box<DataType>, usize),
}

/// What times and durations count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimeUnit {
    /// Whole seconds.
    Second,
    /// Thousandths of a second.
    Millisecond,
    /// Millionths of a second.
    Microsecond,
    /// Billionths of a second.
    Nanosecond,
}

impl DataType {
    /// The least and the greatest value of a type that is a plain integer.
    pub(crate) fn integer_bounds(&self) -> Option<(i128, i128)> {
        let signed = |bits: u32| Some((-1 << (bits - 1), (1 << (bits - 1)) - 1));
        let unsigned = |bits: u32| Some((0, (1 << bits) - 1));
        match self {
            Self::Int8 => signed(8),
            Self::Int16 => signed(16),
            Self::Int32 => signed(32),
            Self::Int64 => signed(64),
            Self::UInt8 => unsigned(8),
            Self::UInt16 => unsigned(16),
            Self::UInt32 => unsigned(32),
            Self::UInt64 => unsigned(64),
            _ => None,
        }
    }

    pub(crate) fn is_float(&self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }

    pub(super) fn is_number(&self) -> bool {
        self.is_float() || self.integer_bounds().is_some()
    }

    /// That of the items of a list, or else itself.
    pub(crate) fn item(&self) -> &Self {
        if let Self::List(item, _) = self { item } else { self }
    }

    pub(crate) fn list_length(&self) -> Option<usize> {
        if let Self::List(_, length) = self { Some(*length) } else { None }
    }

    /// How many items one value has.
    pub(crate) fn width(&self) -> usize {
        self.list_length().unwrap_or(1)
    }

    /// The type that the values of both are read as, as far as they fit it.
    pub(super) fn common_with(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            _ if self == other => Some(self.clone()),
            (Self::Null, only) | (only, Self::Null) => Some(only.clone()),
            (Self::Timestamp(unit, zone), Self::Timestamp(other_unit, other_zone)) => {
                (zone == other_zone).then(|| Self::Timestamp(*unit.max(other_unit), zone.clone()))
            }
            (Self::List(item, length), Self::List(other_item, other_length)) => {
                let item = item.common_with(other_item).filter(|_| length == other_length)?;
                Some(Self::List(item.into(), *length))
            }
            _ if !self.is_number() || !other.is_number() => None,
            _ if self.is_float() || other.is_float() => Some(Self::Float64),
            _ => Some(Self::Int64),
        }
    }
}

impl TimeUnit {
    pub(super) const ALL: [Self; 4] =
        [Self::Second, Self::Millisecond, Self::Microsecond, Self::Nanosecond];

    /// How many digits follow the seconds.
    pub(super) fn decimals(self) -> u8 {
        3 * self as u8
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(["s", "ms", "us", "ns"][*self as usize])
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Time(unit) => write!(formatter, "time[{unit}]"),
            Self::Timestamp(unit, None) => write!(formatter, "timestamp[{unit}]"),
            Self::Timestamp(unit, Some(zone)) => write!(formatter, "timestamp[{unit}, tz={zone}]"),
            Self::Duration(unit) => write!(formatter, "duration[{unit}]"),
            Self::List(item, length) => write!(formatter, "list[{length} of {item}]"),
            plain => formatter.write_str(&format!("{plain:?}").to_lowercase()),
        }
    }
}
