//! Arrow's arrays to columns.

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float16Type, Float32Type, Float64Type, UInt64Type};
use arrow_array::{
    Array, ArrayAccessor, ArrowPrimitiveType, FixedSizeListArray, RecordBatch,
    downcast_integer_array, downcast_temporal_array, make_array,
};
use arrow_buffer::ArrowNativeType;
use arrow_schema::DataType as Arrow;

use super::types::{spell_decimal, unsupported, widen};
use crate::Result;
use crate::table::{Batch, Column, Lists, Values};

/// The rows of `batch`, for a writer whose schema is from [`import_schema`](super::import_schema). They
/// are copied, so a large batch is best given in slices. It may have up to 2^32 - 1 rows.
pub fn import_batch(batch: &RecordBatch) -> Result<Batch> {
    let pairs = batch.schema_ref().fields().iter().zip(batch.columns());
    let columns =
        pairs.map(|(field, array)| import_column(array).ok_or_else(|| unsupported(field)));
    Ok(Batch::new(columns.collect::<Result<_, _>>()?))
}

fn import_column(array: &dyn Array) -> Option<Column> {
    let Some(dictionary) = array.as_any_dictionary_opt() else {
        let values = present_values(array)?;
        return Some(match values.len() == array.len() {
            true => Column::plain(values),
            false => Column::keyed(values, ranks(array)?),
        });
    };
    let (keys, ranks) = (dictionary.keys(), ranks(dictionary.values())?);
    // A key beyond the dictionary stays beyond it, and is refused later.
    let rank = |key: usize| ranks.get(key).copied().unwrap_or(Column::NULL - 1);
    let keys = downcast_integer_array! {
        keys => keys.iter().map(|key| key.map_or(Column::NULL, |key| rank(key.as_usize()))).collect(),
        _ => return None,
    };
    Some(Column::keyed(present_values(dictionary.values())?, keys))
}

/// For each element, how many before it are not null, or the key of a null.
fn ranks(array: &dyn Array) -> Option<Vec<u32>> {
    let Some(nulls) = array.logical_nulls() else {
        return Some((0..array.len().try_into().ok()?).collect());
    };
    let mut ranks = 0..Column::NULL;
    nulls.iter().map(|is_valid| if is_valid { ranks.next() } else { Some(Column::NULL) }).collect()
}

/// Those that are not null.
fn present_values(array: &dyn Array) -> Option<Values> {
    Some(match array.data_type() {
        Arrow::Null => Values::Integers(Vec::new()),
        Arrow::Boolean => Values::Booleans(array.as_boolean_opt()?.iter().flatten().collect()),
        Arrow::UInt64 => Values::Unsigned(numbers::<UInt64Type, _>(array, |it| it)?),
        Arrow::Float16 => Values::Singles(numbers::<Float16Type, _>(array, widen)?),
        Arrow::Float32 => Values::Singles(numbers::<Float32Type, _>(array, |it| it)?),
        Arrow::Float64 => Values::Doubles(numbers::<Float64Type, _>(array, |it| it)?),
        &Arrow::Decimal128(_, scale) => {
            let spelled = numbers::<Decimal128Type, _>(array, |it| spell_decimal(it, scale))?;
            Values::Strings(spelled.iter().collect())
        }
        Arrow::Utf8 => strings(array.as_string_opt::<i32>()?),
        Arrow::LargeUtf8 => strings(array.as_string_opt::<i64>()?),
        Arrow::Utf8View => strings(array.as_string_view_opt()?),
        Arrow::Binary => strings(array.as_binary_opt::<i32>()?),
        Arrow::LargeBinary => strings(array.as_binary_opt::<i64>()?),
        Arrow::BinaryView => strings(array.as_binary_view_opt()?),
        Arrow::FixedSizeBinary(_) => strings(array.as_fixed_size_binary_opt()?),
        Arrow::FixedSizeList(..) => lists(array.as_fixed_size_list_opt()?)?,
        Arrow::Duration(_) => integers_of_64_bits(array)?,
        _ => downcast_integer_array! {
            array => integers(array),
            _ => downcast_temporal_array! {
                array => integers(array),
                _ => return None,
            },
        },
    })
}

fn lists(array: &FixedSizeListArray) -> Option<Values> {
    let (length, items) = (usize::try_from(array.value_length()).ok()?, array.values());
    if array.null_count() + items.null_count() == 0 {
        return Some(Values::Lists(Lists::new(present_values(items)?, length)));
    }
    let rows = (0..array.len()).filter(|&row| array.is_valid(row));
    let positions = Vec::from_iter(rows.flat_map(|row| row * length..(row + 1) * length));
    let nulls = (0..positions.len()).filter(|&it| items.is_null(positions[it])).collect();
    // Each null item holds some number of the type.
    let all =
        present_values(&make_array(items.to_data().into_builder().nulls(None).build().ok()?))?;
    fn at<N: Copy>(all: Vec<N>, positions: &[usize]) -> Vec<N> {
        positions.iter().map(|&position| all[position]).collect()
    }
    let present = match all {
        Values::Integers(all) => Values::Integers(at(all, &positions)),
        Values::Unsigned(all) => Values::Unsigned(at(all, &positions)),
        Values::Singles(all) => Values::Singles(at(all, &positions)),
        Values::Doubles(all) => Values::Doubles(at(all, &positions)),
        _ => return None,
    };
    Some(Values::Lists(Lists::new(present, length).with_nulls(nulls)))
}

fn numbers<T: ArrowPrimitiveType, N>(
    array: &dyn Array,
    convert: impl Fn(T::Native) -> N,
) -> Option<Vec<N>> {
    let array = array.as_primitive_opt::<T>()?;
    Some(match array.null_count() {
        0 => array.values().iter().copied().map(convert).collect(),
        _ => array.iter().flatten().map(convert).collect(),
    })
}

fn integers<T: ArrowPrimitiveType>(array: &arrow_array::PrimitiveArray<T>) -> Values {
    Values::Integers(
        numbers::<T, _>(array, |it| it.to_i64().unwrap_or_default()).unwrap_or_default(),
    )
}

fn integers_of_64_bits(array: &dyn Array) -> Option<Values> {
    let data = array.to_data().into_builder().data_type(Arrow::Int64).build().ok()?;
    Some(integers(&arrow_array::Int64Array::from(data)))
}

fn strings(array: impl ArrayAccessor<Item: AsRef<[u8]>>) -> Values {
    Values::Strings(
        (0..array.len()).filter(|&row| array.is_valid(row)).map(|row| array.value(row)).collect(),
    )
}
