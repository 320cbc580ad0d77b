//! The names and types of a table's columns.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::{DataType, Values};
use crate::graph::Axis;
use crate::graph::limits::{MAX_COLUMNS, MAX_LIST_LENGTH};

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
    /// In order. A writer adds all values of each [`Column`](crate::table::Column) that are not among them.
    pub values: Arc<Values>,
    /// Whether their order is a ranking.
    pub is_ordered: bool,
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

    pub(crate) fn find(&self, name: &str) -> Result<usize, ColumnError> {
        self.position(name).ok_or_else(|| {
            let known = Vec::from_iter(self.fields.iter().map(|field| &field.name));
            ColumnError::new(name, format!("is not among the columns {known:?}"))
        })
    }

    pub(crate) fn name_of(&self, axis: Axis) -> Option<&str> {
        [Some(&self.source), Some(&self.target), self.time.as_ref()][axis.index()].map(|it| &**it)
    }

    pub(crate) fn axis_of(&self, field: &Field) -> Option<Axis> {
        Axis::ALL.into_iter().find(|&axis| self.name_of(axis) == Some(&field.name))
    }

    /// Refuses what no chunk can hold.
    pub(crate) fn check(&self) -> Result<(), ColumnError> {
        let (mut names, mut items) = (HashSet::new(), 0);
        for (position, field @ Field { name, data_type, .. }) in self.fields.iter().enumerate() {
            if let DataType::List(item, length) = data_type {
                items += length.min(&MAX_ROW_ITEMS);
                let cause = match () {
                    _ if !item.is_number() => Some("has lists of other than integers or floats"),
                    _ if !(1..=MAX_LIST_LENGTH).contains(length) => {
                        Some("has lists of other than 1 to 4096 numbers")
                    }
                    _ if items > MAX_ROW_ITEMS => {
                        Some("makes the lists of a row longer than 65536 numbers")
                    }
                    _ if field.categories.is_some() => {
                        Some("has lists, which cannot be categories")
                    }
                    _ => self.axis_of(field).map(|_| "has lists, which cannot be nodes or times"),
                };
                cause.map_or(Ok(()), |cause| Err(ColumnError::new(name, cause)))?;
            }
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
            let Some(stored) = namesake.map(|position| &earlier.fields[position]) else { continue };
            let (own_type, stored_type) = (&field.data_type, &stored.data_type);
            let has_values = ![own_type, stored_type].contains(&&DataType::Null);
            let are_decimals = field.decimal().is_some() && stored.decimal().is_some();
            let cause = match () {
                _ if stored_type.common_with(own_type).is_none() => {
                    format!("is {own_type}, but {stored_type} in the archive")
                }
                _ if has_values && field.extension() != stored.extension() => {
                    let [own, stored] = [field, stored]
                        .map(|it| it.extension().unwrap_or_else(|| it.data_type.to_string()));
                    format!("is {own}, but {stored} in the archive")
                }
                _ if are_decimals && common_decimal([field, stored].into_iter()).is_none() => {
                    format!(
                        "needs more than {MAX_DECIMAL_DIGITS} digits, together with its decimals in the archive"
                    )
                }
                _ => continue,
            };
            return Err(ColumnError::new(&field.name, cause));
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

    /// The type of Arrow's that gives its values their meaning, such as the periods of pandas.
    pub(super) fn extension(&self) -> Option<String> {
        let details = self.metadata.get("ARROW:extension:metadata").map_or("", String::as_str);
        Some(format!("{}{details}", self.metadata.get("ARROW:extension:name")?))
    }

    /// The digits before the point and after it, if its strings are decimals.
    fn decimal(&self) -> Option<(i32, i32)> {
        let (precision, scale) =
            self.metadata.get(VALUES_NOTE)?.strip_prefix("d:")?.split_once(',')?;
        let (precision, scale) = (precision.parse::<u8>().ok()?, scale.parse::<i8>().ok()?);
        Some((i32::from(precision) - i32::from(scale), scale.into()))
    }
}

/// Names the type of Arrow's that a column had, where its own does not tell.
pub(crate) const VALUES_NOTE: &str = "cgz:arrow:values";

const MAX_DECIMAL_DIGITS: i32 = 38;

/// Of all lists of one row, which must fit the smallest chunk.
const MAX_ROW_ITEMS: usize = 1 << 16;

/// The note of the narrowest decimal that holds the values of all `fields`.
pub(super) fn common_decimal<'a>(fields: impl Iterator<Item = &'a Field>) -> Option<Metadata> {
    let (whole, scale) = fields.map(Field::decimal).try_fold((0, 0), |(whole, scale), own| {
        own.map(|own| (own.0.max(whole), own.1.max(scale)))
    })?;
    let note = format!("d:{},{scale}", whole + scale);
    (whole + scale <= MAX_DECIMAL_DIGITS).then(|| [(VALUES_NOTE.to_owned(), note)].into())
}

impl Categories {
    /// These values, in this order.
    pub fn new(values: Values, is_ordered: bool) -> Self {
        Self { values: Arc::new(values), is_ordered }
    }
}
