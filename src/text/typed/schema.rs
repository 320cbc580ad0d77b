//! The names and types of a table's columns.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use super::Values;
use crate::graph::Axis;
use crate::graph::limits::MAX_COLUMNS;

/// Notes that are stored with a schema or a field, and given back as they are.
pub type Metadata = BTreeMap<String, String>;

/// The columns of a table, and which of them make the graph.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schema {
    /// In order, each with a name of its own.
    pub fields: Vec<Field>,
    /// The name of the column of sources.
    pub source: String,
    /// The name of the column of targets.
    pub target: String,
    /// The name of the column of times, unless the graph is static.
    pub time: Option<String>,
    /// Notes on the whole table.
    pub metadata: Metadata,
}

/// The name and the type of one column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// Any text.
    pub name: String,
    /// What its values are.
    pub data_type: DataType,
    /// Whether it may hold nulls. The source and the target never do.
    pub is_nullable: bool,
    /// Set for a categorical column.
    pub categories: Option<Categories>,
    /// Notes on this column.
    pub metadata: Metadata,
}

/// The values that a categorical column chooses from, used or not.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Categories {
    /// In order. A writer adds all values of each [`Column`](super::Column) that are not among them.
    pub values: Arc<Values>,
    /// Whether their order is a ranking.
    pub is_ordered: bool,
}

/// What the values of a column are. Those that name no kind of [`Values`] are [`Values::Integers`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataType {
    /// Nothing but nulls.
    Null,
    /// [`Values::Booleans`].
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
    /// [`Values::Unsigned`].
    UInt64,
    /// [`Values::Singles`].
    Float32,
    /// [`Values::Doubles`].
    Float64,
    /// Days since 1970-01-01, in 32 bits.
    Date,
    /// Units since midnight.
    Time(TimeUnit),
    /// Units since 1970-01-01 00:00. With the name of a time zone, that is midnight in UTC.
    Timestamp(TimeUnit, Option<String>),
    /// A count of units.
    Duration(TimeUnit),
    /// [`Values::Strings`] in UTF-8.
    String,
    /// [`Values::Strings`] of any bytes.
    Binary,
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

/// A column that cannot be written or read as asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("column {name:?} {cause}")]
#[non_exhaustive]
pub struct ColumnError {
    /// Its name.
    pub name: String,
    /// What is wrong with it.
    pub cause: String,
}

impl ColumnError {
    pub(crate) fn new(name: &str, cause: impl ToString) -> Self {
        Self { name: name.to_owned(), cause: cause.to_string() }
    }
}

impl Schema {
    /// That of a graph whose edges are in the columns with these names.
    pub fn new(fields: Vec<Field>, source: &str, target: &str, time: Option<&str>) -> Self {
        let (source, target, time) = (source.into(), target.into(), time.map(String::from));
        Self { fields, source, target, time, metadata: Metadata::new() }
    }

    /// Where the column with this name is.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }

    pub(super) fn find(&self, name: &str) -> Result<usize, ColumnError> {
        self.position(name).ok_or_else(|| {
            let known = Vec::from_iter(self.fields.iter().map(|field| &field.name));
            ColumnError::new(name, format!("is not among the columns {known:?}"))
        })
    }

    pub(super) fn name_of(&self, axis: Axis) -> Option<&str> {
        [Some(&self.source), Some(&self.target), self.time.as_ref()][axis.index()].map(|it| &**it)
    }

    pub(super) fn axis_of(&self, field: &Field) -> Option<Axis> {
        Axis::ALL.into_iter().find(|&axis| self.name_of(axis) == Some(&field.name))
    }

    /// Refuses what no chunk can hold.
    pub(crate) fn check(&self) -> Result<(), ColumnError> {
        let mut names = HashSet::new();
        for (position, Field { name, .. }) in self.fields.iter().enumerate() {
            if position == MAX_COLUMNS {
                return Err(ColumnError::new(name, "is beyond the 1024 that a table may have"));
            }
            if !names.insert(name.as_str()) {
                return Err(ColumnError::new(name, "occurs twice"));
            }
        }
        for name in Axis::ALL.into_iter().filter_map(|axis| self.name_of(axis)) {
            self.find(name)?;
            if !names.remove(name) {
                return Err(ColumnError::new(name, "is given for two of source, target and time"));
            }
        }
        Ok(())
    }

    /// Refuses a column that has no type but text in common with its namesake in `earlier`.
    pub(crate) fn check_follows(&self, earlier: &Self) -> Result<(), ColumnError> {
        for field in &self.fields {
            let name = self.axis_of(field).map_or(Some(&*field.name), |axis| earlier.name_of(axis));
            let namesake = name.and_then(|name| earlier.position(name));
            if let Some(stored) = namesake.map(|position| &earlier.fields[position].data_type)
                && stored.common_with(&field.data_type).is_none()
            {
                let cause = format!("is {}, but {stored} in the archive", field.data_type);
                return Err(ColumnError::new(&field.name, cause));
            }
        }
        Ok(())
    }
}

impl Field {
    /// A column that may hold nulls.
    pub fn new(name: impl Into<String>, data_type: DataType) -> Self {
        let (name, metadata) = (name.into(), Metadata::new());
        Self { name, data_type, is_nullable: true, categories: None, metadata }
    }
}

impl Categories {
    /// These values, in this order.
    pub fn new(values: Values, is_ordered: bool) -> Self {
        Self { values: Arc::new(values), is_ordered }
    }
}

impl DataType {
    /// The least and the greatest value of a type that is a plain integer.
    pub(super) fn integer_bounds(&self) -> Option<(i128, i128)> {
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

    pub(super) fn is_float(&self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }

    /// The type that the values of both are read as, as far as they fit it.
    pub(super) fn common_with(&self, other: &Self) -> Option<Self> {
        let is_number = |it: &Self| it.is_float() || it.integer_bounds().is_some();
        match (self, other) {
            _ if self == other => Some(self.clone()),
            (Self::Null, only) | (only, Self::Null) => Some(only.clone()),
            (Self::Timestamp(unit, zone), Self::Timestamp(other_unit, other_zone)) => {
                (zone == other_zone).then(|| Self::Timestamp(*unit.max(other_unit), zone.clone()))
            }
            _ if !is_number(self) || !is_number(other) => None,
            _ if self.is_float() || other.is_float() => Some(Self::Float64),
            _ => Some(Self::Int64),
        }
    }
}

impl TimeUnit {
    pub(super) const ALL: [Self; 4] =
        [Self::Second, Self::Millisecond, Self::Microsecond, Self::Nanosecond];

    /// How many digits follow the seconds.
    pub(super) fn decimals(self) -> u32 {
        3 * self as u32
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
            plain => formatter.write_str(&format!("{plain:?}").to_lowercase()),
        }
    }
}
