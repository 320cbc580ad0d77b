//! The fields of some parts, by their names in their file and by their places in the archive's schema.

use crate::sheet::{FieldContent, NamedField, Unquoting};

/// Where the values of a column are in some parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub content: FieldContent,
    /// None for a table that was written with its types.
    pub unquoting: Option<Unquoting>,
}

#[derive(Debug)]
pub(crate) struct BoundFields {
    /// The number of the part after its last.
    pub end: usize,
    /// Each with the position of its column in the schema.
    pub bindings: Vec<(usize, Binding)>,
    /// Those that are in the text, in its order.
    pub written: Vec<NamedField>,
}

impl BoundFields {
    /// The written field with this number, counted from 1, or else with this name, in any case.
    pub fn find(&self, name: &str) -> Option<&NamedField> {
        let mut all = self.written.iter();
        match name.parse::<usize>() {
            Ok(number) => all.nth(number.checked_sub(1)?),
            Err(_) => (all.clone().find(|field| field.name == name))
                .or_else(|| all.find(|field| field.name.to_lowercase() == name.to_lowercase())),
        }
    }

    /// Of the fields besides source, target and time. One without a name of its own goes by its number.
    pub fn other_names(&self) -> Vec<String> {
        let name_of = |(field, number): (&NamedField, usize)| {
            let is_usable = !["", "source", "target", "time"].contains(&&*field.name)
                && self.find(&field.name).is_some_and(|found| std::ptr::eq(found, field));
            if is_usable { field.name.clone() } else { number.to_string() }
        };
        let values = self.written.iter().zip(1..).filter(|(it, _)| it.content.column().is_some());
        values.map(name_of).collect()
    }
}
