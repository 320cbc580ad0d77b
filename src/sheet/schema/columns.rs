//! One schema for all chunks of an archive, and where each of its columns is in each part.
//!
//! Sources, targets and times meet by their role, and other fields by their names. A part that lacks
//! a column has nulls in it.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::declaration::Declaration;
use super::field::common_decimal;
use super::synopsis::{PartFields, Synopsis};
use super::traits::Traits;
use super::{Binding, BoundFields, Categories, DataType, Field, Schema, Values, read_value};
use crate::graph::{Axis, Labels};
use crate::model::Corrupt;
use crate::sheet::NamedField;
use crate::sheet::field::FieldContent;

const AXIS_NAMES: [&str; 3] = ["source", "target", "time"];

/// The name of the snapshots' times where a column of values is called `time`.
const SNAPSHOT_NAME: &str = "snapshot";

/// What is known of a chunk without its rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Described {
    pub synopsis: Synopsis,
    pub declaration: Option<Arc<Declaration>>,
}

/// The position of each category, by its spelling.
pub(crate) type CategoryKeys = HashMap<Box<[u8]>, u32>;

#[derive(Debug)]
pub(crate) struct Columns {
    pub schema: Schema,
    /// Whether every time is a date such as `2024-03-01`.
    pub has_days_as_times: bool,
    /// Whether every time starts with one.
    pub has_iso_times: bool,
    /// For each field, whether some table was written with it.
    pub are_declared: Vec<bool>,
    chunks: Vec<Vec<BoundFields>>,
    pub category_keys: Vec<CategoryKeys>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum ColumnKey {
    Axis(usize),
    Name(String),
}

/// All that the chunks say of one column.
struct ColumnFacts<'a> {
    key: ColumnKey,
    /// The first that is not empty.
    name: String,
    traits: Traits,
    has_text: bool,
    /// In how many groups it is.
    groups: usize,
    /// Each as a declaration and a position in it.
    declared: Vec<(&'a Declaration, usize)>,
    holds_snapshots: bool,
}

#[derive(Default)]
struct ColumnsBuilder<'a> {
    columns: Vec<ColumnFacts<'a>>,
    positions: HashMap<ColumnKey, usize>,
    /// Otherwise all is one file, even if it was merged from several.
    holds_snapshots: bool,
    /// The names of the file being gone through.
    header: Option<Vec<&'a str>>,
    groups: usize,
}

impl Columns {
    pub fn of(chunks: &[Described], holds_snapshots: bool) -> Result<Self, Corrupt> {
        let mut builder = ColumnsBuilder { holds_snapshots, ..ColumnsBuilder::default() };
        let bound = chunks.iter().map(|chunk| builder.add_chunk(chunk)).collect();
        for axis in [Axis::Source, Axis::Target] {
            builder.position_of(ColumnKey::Axis(axis.index()));
        }
        builder.name_axes();
        let (mut fields, mut category_keys) = (Vec::new(), Vec::new());
        for column in &builder.columns {
            let mut field = column.field(builder.groups);
            category_keys.push(column.gather_categories(&mut field)?);
            fields.push(field);
        }
        let [source, target, time] = Axis::ALL.map(|axis| {
            builder.positions.get(&ColumnKey::Axis(axis.index())).map(|&it| &builder.columns[it])
        });
        let name = |column: Option<&ColumnFacts>| column.map(|it| it.name.clone());
        // Notes such as those of pandas speak of the types, which must therefore be the declared ones.
        let holds = |declaration: &&Declaration| {
            let mut pairs = builder.columns.iter().zip(&fields);
            pairs.all(|(column, field)| column.is_as_declared(declaration, field))
        };
        let first = chunks.iter().find_map(|chunk| chunk.declaration.as_deref()).filter(holds);
        let schema = Schema {
            metadata: first.map(|it| it.schema.metadata.clone()).unwrap_or_default(),
            source: name(source).unwrap_or_default(),
            target: name(target).unwrap_or_default(),
            time: name(time),
            fields,
        };
        let has_days_as_times = time.is_some_and(|time| time.traits.has(Traits::DAY));
        let has_iso_times =
            has_days_as_times || time.is_some_and(|time| time.traits.has(Traits::STARTS_WITH_DAY));
        let are_declared = builder.columns.iter().map(|it| !it.declared.is_empty()).collect();
        Ok(Self {
            schema,
            has_days_as_times,
            has_iso_times,
            are_declared,
            chunks: bound,
            category_keys,
        })
    }

    pub fn fields_in(&self, chunk: u64) -> &[BoundFields] {
        self.chunks.get(chunk as usize).map_or(&[], Vec::as_slice)
    }

    /// None are known of a part that could not be described.
    pub fn fields_at(&self, chunk: u64, part: usize) -> &BoundFields {
        static NONE: BoundFields =
            BoundFields { end: 0, bindings: Vec::new(), written: Vec::new() };
        let all = self.fields_in(chunk);
        all.get(all.partition_point(|fields| fields.end <= part)).unwrap_or(&NONE)
    }
}

impl<'a> ColumnsBuilder<'a> {
    fn add_chunk(&mut self, chunk: &'a Described) -> Vec<BoundFields> {
        let mut end = 0;
        let bind = |group: &'a PartFields| {
            end += group.parts;
            BoundFields { end, ..self.add_group(group, chunk.declaration.as_deref()) }
        };
        chunk.synopsis.groups.iter().map(bind).collect()
    }

    fn add_group(
        &mut self,
        group: &'a PartFields,
        declaration: Option<&'a Declaration>,
    ) -> BoundFields {
        if group.starts_file && self.holds_snapshots {
            self.header = None;
        }
        let mut bound = BoundFields { end: 0, bindings: Vec::new(), written: Vec::new() };
        if group.fields.is_empty() {
            return bound;
        }
        self.groups += 1;
        let names = match declaration {
            Some(declaration) => {
                declaration.schema.fields.iter().map(|field| &*field.name).collect()
            }
            None => self.names_of(group),
        };
        let mut taken = HashSet::new();
        for (number, (NamedField { content, unquoting, .. }, traits)) in
            group.fields.iter().enumerate()
        {
            let declared = declaration.filter(|_| number < names.len());
            let mut name = names.get(number).copied().unwrap_or_default().to_owned();
            if number + usize::from(group.is_snapshot) < group.fields.len() {
                bound.written.push(NamedField {
                    name: name.clone(),
                    content: *content,
                    unquoting: *unquoting,
                });
            }
            let key = match content {
                FieldContent::Label(axis) => ColumnKey::Axis(axis.index()),
                FieldContent::Value { .. } => {
                    if name.is_empty() && declared.is_none() || taken.contains(&name) {
                        name = unused((number + 1).to_string(), |name| taken.contains(name));
                    }
                    ColumnKey::Name(name.clone())
                }
            };
            let position = self.position_of(key);
            let column = &mut self.columns[position];
            if column.name.is_empty() {
                column.name.clone_from(&name);
            }
            taken.insert(name);
            (column.traits, column.groups) = (column.traits & *traits, column.groups + 1);
            match declared {
                Some(new)
                    if column.declared.last().is_some_and(|last| std::ptr::eq(last.0, new)) => {}
                Some(new) => column.declared.push((new, number)),
                None => column.has_text |= !traits.has_no_value(),
            }
            let unquoting = declared.is_none().then_some(*unquoting);
            bound.bindings.push((position, Binding { content: *content, unquoting }));
        }
        bound
    }

    /// Only the first piece of a file has its header.
    fn names_of(&mut self, group: &'a PartFields) -> Vec<&'a str> {
        let written = group.fields.len().saturating_sub(group.is_snapshot.into());
        let own = Vec::from_iter(group.fields[..written].iter().map(|(field, _)| &*field.name));
        let first = self.header.get_or_insert_with(|| own.clone());
        if group.naming.is_own(own.len(), first.len()) {
            own
        } else {
            first[..written.min(first.len())].to_vec()
        }
    }

    fn position_of(&mut self, key: ColumnKey) -> usize {
        *self.positions.entry(key.clone()).or_insert_with(|| {
            let (name, traits, declared) = (String::new(), Traits::ALL, Vec::new());
            self.columns.push(ColumnFacts {
                key,
                name,
                traits,
                has_text: false,
                groups: 0,
                declared,
                holds_snapshots: self.holds_snapshots,
            });
            self.columns.len() - 1
        })
    }

    /// Gives the source, the target and the time names that no other column has.
    fn name_axes(&mut self) {
        let values = self.columns.iter().filter(|column| matches!(column.key, ColumnKey::Name(_)));
        let mut taken: HashSet<String> = values.map(|column| column.name.clone()).collect();
        // A name in a header goes before one that is made up.
        for is_given in [true, false] {
            for column in &mut self.columns {
                let ColumnKey::Axis(axis) = column.key else { continue };
                if is_given != (!column.name.is_empty() || !column.declared.is_empty()) {
                    continue;
                }
                let name = match AXIS_NAMES[axis] {
                    _ if is_given => column.name.clone(),
                    name if axis == Axis::Time.index() && taken.contains(name) => {
                        SNAPSHOT_NAME.into()
                    }
                    name => name.into(),
                };
                column.name = unused(name, |name| taken.contains(name));
                taken.insert(column.name.clone());
            }
        }
    }
}

fn unused(mut name: String, is_taken: impl Fn(&String) -> bool) -> String {
    while is_taken(&name) {
        name.push('_');
    }
    name
}

impl ColumnFacts<'_> {
    /// Those with a type.
    fn declared_fields(&self) -> impl Iterator<Item = &Field> + Clone {
        let all = self
            .declared
            .iter()
            .map(|&(declaration, position)| &declaration.schema.fields[position]);
        let has_types = all.clone().any(|field| field.data_type != DataType::Null);
        all.filter(move |field| !has_types || field.data_type != DataType::Null)
    }

    /// `groups` is how many the archive has.
    fn field(&self, groups: usize) -> Field {
        let (data_type, mut declared) = (self.data_type(), self.declared_fields());
        let is_uniform =
            !self.has_text && declared.clone().all(|field| field.data_type == data_type);
        let is_required = self.groups == groups && self.declared.len() == declared.clone().count();
        let mut field = match declared.clone().next().filter(|_| is_uniform) {
            Some(first) => Field { name: self.name.clone(), ..first.clone() },
            None => return Field::new(&self.name, data_type),
        };
        field.is_nullable |= !is_required || declared.clone().any(|it| it.is_nullable);
        if declared.clone().any(|other| other.metadata != field.metadata) {
            field.metadata = common_decimal(declared.clone()).unwrap_or_default();
        }
        field.categories.take_if(|_| declared.any(|other| other.categories.is_none()));
        field
    }

    fn data_type(&self) -> DataType {
        let mut declared = self.declared_fields().map(|field| &field.data_type);
        let common =
            declared.clone().try_fold(DataType::Null, |common, next| common.common_with(next));
        match common {
            Some(only)
                if !self.has_text
                    && !self.declared.is_empty()
                    && declared.all(|it| *it == only) =>
            {
                only
            }
            Some(finest @ DataType::Timestamp(..)) if !self.has_text => finest,
            Some(float) if float.is_float() && self.traits.has(Traits::ANY_FLOAT) => {
                DataType::Float64
            }
            _ => self.traits.data_type(),
        }
    }

    fn is_as_declared(&self, declaration: &Declaration, field: &Field) -> bool {
        let own = self.declared.first().filter(|first| std::ptr::eq(first.0, declaration));
        own.map(|&(_, position)| &declaration.schema.fields[position]).is_none_or(|own| {
            own.data_type == field.data_type
                && own.extension() == field.extension()
                && own.categories.is_some() == field.categories.is_some()
        })
    }

    /// Gives a categorical `field` those of all chunks. They stay ordered if all chunks' orders make one.
    fn gather_categories(&self, field: &mut Field) -> Result<CategoryKeys, Corrupt> {
        let mut keys = CategoryKeys::new();
        let Some(Categories { values, is_ordered }) = &mut field.categories else {
            return Ok(keys);
        };
        let lists = self.declared.iter().map(|&(it, position)| &it.categories[position]);
        let ordered = is_ordered.then(|| one_order(lists.clone())).flatten();
        // The pieces of an only file each list the next categories.
        *is_ordered &= ordered.is_some() || !self.holds_snapshots;
        let mut all = Values::empty(&field.data_type);
        for text in ordered.unwrap_or_else(|| lists.flat_map(Labels::iter).collect()) {
            if keys.try_insert(text.into(), all.len() as u32).is_ok() {
                let is_utf8 = str::from_utf8(text).is_ok();
                let is_read = is_utf8 && read_value(text, &field.data_type, &mut all).is_some();
                Corrupt::unless(is_read, "a category is not of its type")?;
            }
        }
        *values = Arc::new(all);
        Ok(keys)
    }
}

/// The only order that agrees with all `lists`, if there is exactly one.
fn one_order<'a>(lists: impl Iterator<Item = &'a Labels>) -> Option<Vec<&'a [u8]>> {
    let mut successors = HashMap::<&[u8], HashSet<&[u8]>>::new();
    let mut predecessor_counts = HashMap::<&[u8], usize>::new();
    for list in lists {
        list.iter().take(1).for_each(|first| _ = predecessor_counts.entry(first).or_default());
        for (text, next) in list.iter().zip(list.iter().skip(1)) {
            let is_new = successors.entry(text).or_default().insert(next);
            *predecessor_counts.entry(next).or_default() += usize::from(is_new);
        }
    }
    let mut ready =
        Vec::from_iter(predecessor_counts.iter().filter(|it| *it.1 == 0).map(|it| *it.0));
    let mut order = Vec::new();
    while let [only] = std::mem::take(&mut ready)[..] {
        order.push(only);
        for &next in successors.get(only).into_iter().flatten() {
            let count = predecessor_counts.get_mut(next)?;
            *count -= 1;
            ready.extend((*count == 0).then_some(next));
        }
    }
    (order.len() == predecessor_counts.len()).then_some(order)
}
