//! Columns to Arrow's arrays.

use std::sync::Arc;

use arrow_array::types::{
    BinaryType, ByteArrayType, Decimal128Type, Float16Type, Float32Type, Float64Type, Int8Type,
    Int16Type, Int32Type, Int64Type, LargeBinaryType, LargeUtf8Type, UInt8Type, UInt16Type,
    UInt32Type, UInt64Type, Utf8Type,
};
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, BinaryViewArray, BooleanArray, DictionaryArray,
    FixedSizeBinaryArray, FixedSizeListArray, GenericByteArray, NullArray, PrimitiveArray,
    StringViewArray, downcast_integer, make_array,
};
use arrow_buffer::{ArrowNativeType, BooleanBuffer, NullBuffer, OffsetBuffer};
use arrow_schema::DataType as Arrow;

use super::types::{key_type, narrow, read_decimal, value_type};
use crate::table::{Column, ColumnError, Field, Lists, Strings, Values};

/// For the columns of one field.
pub(super) struct Exporter {
    name: String,
    value_type: Arrow,
    key_type: Option<Arrow>,
    /// Converted once for all batches.
    categories: Option<(Arc<Values>, ArrayRef)>,
}

/// The keys of some rows.
struct Keys<'a> {
    keys: &'a [u32],
    nulls: Option<NullBuffer>,
    /// There are then no keys, and each value is a row. Only numbers and their lists come so.
    is_plain: bool,
}

impl Exporter {
    pub fn new(field: &Field) -> Result<Self, ColumnError> {
        let (name, value_type) = (field.name.clone(), value_type(field));
        let mut exporter = Self { name, value_type, key_type: key_type(field), categories: None };
        if let Some(categories) = &field.categories {
            exporter.categories =
                Some((categories.values.clone(), exporter.dictionary(&categories.values)?));
        }
        Ok(exporter)
    }

    pub fn export(&self, column: Column) -> Result<ArrayRef, ColumnError> {
        let (values, keys) = column.into_parts();
        let keys = keys.as_deref().map_or(Keys::PLAIN, Keys::of);
        let Some(key_type) = &self.key_type else {
            return keys
                .take(Arc::unwrap_or_clone(values), &self.value_type)
                .ok_or_else(|| self.misfit());
        };
        let values = self.dictionary(&values)?;
        macro_rules! keyed {
            ($key:ty) => {
                keys.convert::<$key>()
                    .and_then(|keys| DictionaryArray::try_new(keys, values).ok())
                    .map(shared)
            };
        }
        let array = downcast_integer! { key_type => (keyed), _ => None };
        array.ok_or_else(|| self.misfit())
    }

    /// A dictionary of only the values that are used, whatever the type of the field.
    pub fn export_keyed(&self, column: Column) -> Result<ArrayRef, ColumnError> {
        let (values, keys) = column.into_keyed().into_parts();
        let (mut keys, mut new_keys) = (keys.unwrap_or_default(), vec![Column::NULL; values.len()]);
        let mut used = Vec::new();
        for key in keys.iter_mut().filter(|key| **key != Column::NULL) {
            let new = new_keys.get_mut(*key as usize).ok_or_else(|| self.misfit())?;
            if *new == Column::NULL {
                *new = used.len() as u32;
                used.push(*key);
            }
            *key = *new;
        }
        let values = Keys::of(&used).take(Arc::unwrap_or_clone(values), &self.value_type);
        let nulls = Keys::of(&keys).nulls;
        let keys = PrimitiveArray::<UInt32Type>::new(keys.into(), nulls);
        let array = values.and_then(|values| DictionaryArray::try_new(keys, values).ok());
        array.map(shared).ok_or_else(|| self.misfit())
    }

    pub fn keyed_type(&self) -> Arrow {
        Arrow::Dictionary(Arrow::UInt32.into(), self.value_type.clone().into())
    }

    fn dictionary(&self, values: &Arc<Values>) -> Result<ArrayRef, ColumnError> {
        match &self.categories {
            Some((known, array)) if Arc::ptr_eq(known, values) => Ok(array.clone()),
            _ => Keys::of(&Vec::from_iter(0..values.len() as u32))
                .take(Values::clone(values), &self.value_type)
                .ok_or_else(|| self.misfit()),
        }
    }

    fn misfit(&self) -> ColumnError {
        ColumnError::new(
            &self.name,
            format!("has values that do not fit Arrow's {}", self.value_type),
        )
    }
}

fn shared(array: impl Array + 'static) -> ArrayRef {
    Arc::new(array)
}

impl<'a> Keys<'a> {
    const PLAIN: Self = Self { keys: &[], nulls: None, is_plain: true };

    fn of(keys: &'a [u32]) -> Self {
        let validity =
            || BooleanBuffer::collect_bool(keys.len(), |row| keys[row] != Column::NULL).into();
        Self { keys, nulls: keys.contains(&Column::NULL).then(validity), is_plain: false }
    }

    fn convert<T: ArrowPrimitiveType>(&self) -> Option<PrimitiveArray<T>> {
        let key =
            |&key: &u32| T::Native::from_usize(if key == Column::NULL { 0 } else { key as usize });
        PrimitiveArray::try_new(
            self.keys.iter().map(key).collect::<Option<Vec<_>>>()?.into(),
            self.nulls.clone(),
        )
        .ok()
    }

    /// The value of each row. The reader has checked that integers are within their type.
    fn take(&self, values: Values, arrow: &Arrow) -> Option<ArrayRef> {
        match (values, arrow) {
            (_, Arrow::Null) => Some(shared(NullArray::new(self.keys.len()))),
            (Values::Booleans(all), _) => {
                let is_true = |row: usize| all.get(self.keys[row] as usize) == Some(&true);
                let bits = BooleanBuffer::collect_bool(self.keys.len(), is_true);
                Some(shared(BooleanArray::new(bits, self.nulls.clone())))
            }
            (Values::Integers(all), _) => match (arrow, arrow.primitive_width()?) {
                (Arrow::UInt8, _) => self.numbers::<UInt8Type, _>(all, arrow, |it| it as u8),
                (Arrow::UInt16, _) => self.numbers::<UInt16Type, _>(all, arrow, |it| it as u16),
                (Arrow::UInt32, _) => self.numbers::<UInt32Type, _>(all, arrow, |it| it as u32),
                (_, 1) => self.numbers::<Int8Type, _>(all, arrow, |it| it as i8),
                (_, 2) => self.numbers::<Int16Type, _>(all, arrow, |it| it as i16),
                (_, 4) => self.numbers::<Int32Type, _>(all, arrow, |it| it as i32),
                _ => self.numbers::<Int64Type, _>(all, arrow, |it| it),
            },
            (Values::Unsigned(all), _) => self.numbers::<UInt64Type, _>(all, arrow, |it| it),
            (Values::Singles(all), Arrow::Float16) => {
                self.numbers::<Float16Type, _>(all, arrow, narrow)
            }
            (Values::Singles(all), _) => self.numbers::<Float32Type, _>(all, arrow, |it| it),
            (Values::Doubles(all), _) => self.numbers::<Float64Type, _>(all, arrow, |it| it),
            (Values::Strings(all), _) => self.take_strings(&all, arrow),
            (Values::Lists(all), _) => self.take_lists(all, arrow),
        }
    }

    fn take_lists(&self, all: Lists, arrow: &Arrow) -> Option<ArrayRef> {
        let Arrow::FixedSizeList(item, length) = arrow else { return None };
        let key_of = |key: u32, item: usize| {
            let position = (key != Column::NULL).then(|| key as usize * all.length() + item);
            position.filter(|&it| !all.is_null(it)).map_or(Column::NULL, |it| it as u32)
        };
        let each = |&key| (0..all.length()).map(move |item| key_of(key, item));
        let keys = Vec::from_iter(self.keys.iter().flat_map(each));
        let keys = if self.is_plain { Keys::PLAIN } else { Keys::of(&keys) };
        let items = keys.take(all.into_items(), item.data_type())?;
        FixedSizeListArray::try_new(item.clone(), *length, items, self.nulls.clone())
            .ok()
            .map(shared)
    }

    fn take_strings(&self, all: &Strings, arrow: &Arrow) -> Option<ArrayRef> {
        match *arrow {
            Arrow::Utf8 => self.strings::<Utf8Type>(all).map(shared),
            Arrow::LargeUtf8 => self.strings::<LargeUtf8Type>(all).map(shared),
            Arrow::Utf8View => Some(shared(StringViewArray::from(&self.strings::<Utf8Type>(all)?))),
            Arrow::Binary => self.strings::<BinaryType>(all).map(shared),
            Arrow::LargeBinary => self.strings::<LargeBinaryType>(all).map(shared),
            Arrow::BinaryView => {
                Some(shared(BinaryViewArray::from(&self.strings::<BinaryType>(all)?)))
            }
            // A null takes its width too, which no limit of a chunk has allowed for.
            Arrow::FixedSizeBinary(width) => {
                width.checked_mul(self.keys.len().try_into().ok()?)?;
                let rows = self.keys.iter().map(|&key| all.get(key as usize));
                FixedSizeBinaryArray::try_from_sparse_iter_with_size(rows, width).ok().map(shared)
            }
            Arrow::Decimal128(_, scale) => {
                // Values that no row has may be anything, such as the nodes of the other end.
                let decimals = Vec::from_iter(all.iter().map(|it| read_decimal(it, scale)));
                let fits = |&key: &u32| decimals.get(key as usize).is_none_or(Option::is_some);
                self.keys.iter().all(fits).then_some(())?;
                self.numbers::<Decimal128Type, _>(decimals, arrow, Option::unwrap_or_default)
            }
            _ => None,
        }
    }

    /// `arrow` is laid out as `T` is.
    fn numbers<T: ArrowPrimitiveType, N: Copy>(
        &self,
        all: Vec<N>,
        arrow: &Arrow,
        convert: impl Fn(N) -> T::Native,
    ) -> Option<ArrayRef> {
        let value =
            |&key: &u32| all.get(key as usize).map_or_else(Default::default, |&it| convert(it));
        let rows: Vec<_> = match self.is_plain {
            true => all.into_iter().map(convert).collect(),
            false => self.keys.iter().map(value).collect(),
        };
        let array = PrimitiveArray::<T>::new(rows.into(), self.nulls.clone());
        array.into_data().into_builder().data_type(arrow.clone()).build().ok().map(make_array)
    }

    fn strings<T: ByteArrayType>(&self, all: &Strings) -> Option<GenericByteArray<T>> {
        let rows = self.keys.iter().map(|&key| all.get(key as usize).unwrap_or_default());
        let length = rows.clone().map(<[u8]>::len).sum();
        T::Offset::from_usize(length)?;
        let mut bytes = Vec::with_capacity(length);
        let lengths = rows.inspect(|row| bytes.extend_from_slice(row)).map(<[u8]>::len);
        GenericByteArray::try_new(
            OffsetBuffer::from_lengths(lengths),
            bytes.into(),
            self.nulls.clone(),
        )
        .ok()
    }
}
