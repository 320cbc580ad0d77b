//! The fields of the parts of a sheet, and the traits of their values.

use std::cell::OnceCell;

use crate::graph::{Axis, Labels, LazyLabels, NumberForm, Numbers};
use crate::input::GuessedFields;
use crate::notation::Notation;
use crate::sheet::{
    DataType, Declaration, FieldContent, NamedField, Naming, PartFields, Sheet, Traits, Unquoting,
    from_stored,
};

impl PartFields {
    /// One for each part of `sheet`.
    pub fn of_parts(sheet: &Sheet) -> Vec<Self> {
        let finder = TraitFinder::new(sheet);
        (0..sheet.parts.len()).map(|part| finder.group_of(part)).collect()
    }
}

/// The traits of each label of a list, or of all if they are the same.
enum EachTraits {
    Same(Traits),
    Listed(Vec<Traits>),
}

/// Finds traits, and looks at each label of a sheet once however many parts use it.
struct TraitFinder<'a> {
    sheet: &'a Sheet,
    nodes: OnceCell<EachTraits>,
    times: OnceCell<EachTraits>,
    /// For each value column and each unquoting.
    values: Vec<[OnceCell<EachTraits>; Unquoting::ALL.len()]>,
}

impl<'a> TraitFinder<'a> {
    fn new(sheet: &'a Sheet) -> Self {
        let values = sheet.value_columns().iter().map(|_| Default::default()).collect();
        Self { sheet, nodes: OnceCell::new(), times: OnceCell::new(), values }
    }

    fn group_of(&self, part: usize) -> PartFields {
        let (own, table) = (&self.sheet.parts[part], &self.sheet.table);
        let (naming, mut fields) = match &self.sheet.reading.declaration {
            Some(declaration) => (Naming::Header, self.declared_fields(declaration, part)),
            None if own.rows == 0 => return PartFields { parts: 1, ..PartFields::default() },
            None => self.text_fields(part),
        };
        let mut is_snapshot = false;
        for axis in Axis::ALL {
            let has_label =
                |row: usize| !table.times.label(table.rows[row].time.index()).is_empty();
            let is_needed =
                axis != Axis::Time || own.is_snapshot || own.row_range().take(1).any(has_label);
            if is_needed && fields.iter().all(|(it, _)| it.content != FieldContent::Label(axis)) {
                is_snapshot = axis == Axis::Time;
                let (content, unquoting) = (FieldContent::Label(axis), Unquoting::default());
                fields.push(
                    self.with_traits(NamedField { name: String::new(), content, unquoting }, part),
                );
            }
        }
        PartFields { parts: 1, naming, starts_file: false, is_snapshot, fields }
    }

    fn text_fields(&self, part: usize) -> (Naming, Vec<(NamedField, Traits)>) {
        let guess = GuessedFields::of(self.sheet, part);
        (guess.naming, guess.fields().map(|field| self.with_traits(field, part)).collect())
    }

    fn with_traits(&self, field: NamedField, part: usize) -> (NamedField, Traits) {
        let NamedField { content, unquoting, .. } = field;
        let traits = match content {
            FieldContent::Label(_) => self.traits(content, unquoting, part, Traits::of),
            _ => self.traits(content, unquoting, part, |it| Traits::of(&unquoting.undo(it))),
        };
        (field, traits)
    }

    fn declared_fields(&self, declaration: &Declaration, part: usize) -> Vec<(NamedField, Traits)> {
        let (schema, mut columns, unquoting) = (&declaration.schema, 0.., Unquoting::default());
        let field = |field| {
            let axis = schema.axis_of(field);
            let value = || FieldContent::Value { column: columns.next().unwrap_or(0) };
            let content = axis.map_or_else(value, FieldContent::Label);
            let of = |stored: &[u8]| Traits::of(&from_stored(stored, axis).unwrap_or_default());
            let traits = match &field.data_type {
                DataType::Null => Traits::ALL,
                float if float.is_float() => Traits::ANY_FLOAT,
                other if other.integer_bounds().is_some() => {
                    self.traits(content, unquoting, part, of)
                }
                DataType::String if axis == Some(Axis::Time) => {
                    self.traits(content, unquoting, part, of) & Traits::OF_DAYS
                }
                _ => Traits::NONE,
            };
            (NamedField { name: String::new(), content, unquoting }, traits)
        };
        schema.fields.iter().map(field).collect()
    }

    /// What the labels that `part` uses have in common.
    fn traits(
        &self,
        content: FieldContent,
        unquoting: Unquoting,
        part: usize,
        of: impl Fn(&[u8]) -> Traits,
    ) -> Traits {
        let (sheet, rows) = (self.sheet, self.sheet.parts[part].row_range());
        let numbers = sheet.lazy_labels_of(content).filter(|_| sheet.parts.len() == 1);
        if let Some(telling) = numbers.and_then(telling_labels) {
            return Traits::of_all(telling.iter().map(of));
        }
        let (Some(labels), false) = (sheet.labels_of(content), rows.is_empty()) else {
            return Traits::ALL;
        };
        let cell = match content {
            FieldContent::Label(Axis::Source | Axis::Target) => &self.nodes,
            _ if sheet.parts.len() == 1 => return Traits::of_all(labels.iter().map(of)),
            FieldContent::Label(Axis::Time) => &self.times,
            FieldContent::Value { column } => &self.values[column][unquoting as usize],
        };
        match cell.get_or_init(|| EachTraits::of(labels, of)) {
            EachTraits::Same(traits) => *traits,
            EachTraits::Listed(each) => {
                Traits::of_all(rows.map(|row| each[sheet.id_of(content, row)]))
            }
        }
    }
}

/// Of integers, the least and the greatest have all that they have in common.
fn telling_labels(labels: &LazyLabels) -> Option<Labels> {
    let Numbers { form, bits, others } = labels.numbers()?;
    [Notation::INTEGER, Notation::Unsigned].map(NumberForm::scalar).contains(form).then_some(())?;
    let key = |&id: &usize| form.notation.sort_key(bits.get(id));
    let ends = [(0..bits.len()).min_by_key(key)?, (0..bits.len()).max_by_key(key)?];
    Some(ends.map(|id| labels.label(id)).into_iter().chain(others.iter().map(Into::into)).collect())
}

impl EachTraits {
    fn of(labels: &Labels, of: impl Fn(&[u8]) -> Traits) -> Self {
        let each: Vec<Traits> = labels.iter().map(of).collect();
        match each.first() {
            Some(&first) if each.iter().all(|&traits| traits == first) => Self::Same(first),
            _ => Self::Listed(each),
        }
    }
}
