//! The one spelling of each typed value, and the way back.
//!
//! A *spelling* is the text of a value. What is *stored* also tells a null from an empty string, in
//! one way for a label and in another for the value of a column.

use std::borrow::Cow;
use std::io::Write;

use super::{DataType, Lists, TimeUnit, Values};
use crate::graph::{Axis, list_items, write_list};
use crate::notation::{
    read_clock, read_date, read_digits, read_fixed, read_float, write_clock, write_date,
    write_fixed, write_float,
};
use crate::sheet::escapes::Escapes;
use crate::sheet::template::{Quoting, needs_quotes};

pub(crate) const DELIMITER: u8 = b',';

const NULL_ITEM: &[u8] = b"null";

/// Adds the spelling of the value at `position`. None if there is none, or it is not of its type.
pub(crate) fn spell(
    values: &Values,
    position: usize,
    data_type: &DataType,
    text: &mut Vec<u8>,
) -> Option<()> {
    match values {
        Values::Booleans(all) => write!(text, "{}", all.get(position)?).ok(),
        Values::Integers(all) => spell_integer(*all.get(position)?, data_type, text),
        Values::Unsigned(all) => write!(text, "{}", all.get(position)?).ok(),
        Values::Singles(all) => all.get(position).map(|&it| write_float(text, it)),
        Values::Doubles(all) => all.get(position).map(|&it| write_float(text, it)),
        Values::Lists(all) => spell_list(all, position, data_type.item(), text),
        Values::Strings(all) if *data_type == DataType::Binary => {
            let digits = all.get(position)?.iter().flat_map(|byte| [byte >> 4, byte & 15]);
            text.extend(digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]));
            Some(())
        }
        Values::Strings(all) => {
            text.write_all(str::from_utf8(all.get(position)?).ok()?.as_bytes()).ok()
        }
    }
}

/// Adds the value that `text` spells. None if it spells none of this type.
pub(crate) fn read_value(text: &[u8], data_type: &DataType, values: &mut Values) -> Option<()> {
    match values {
        Values::Booleans(all) => all.push(str::from_utf8(text).ok()?.parse().ok()?),
        Values::Integers(all) => all.push(read_integer(text, data_type)?),
        Values::Unsigned(all) => all.push(read_digits(text)?),
        Values::Singles(all) => all.push(read_float(text)?),
        Values::Doubles(all) => all.push(read_float(text)?),
        Values::Strings(all) if *data_type == DataType::Binary => {
            let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|digit| digit as u8);
            let byte = |pair: &[u8]| Some(digit(&pair[0])? << 4 | digit(pair.get(1)?)?);
            all.push(&text.chunks(2).map(byte).collect::<Option<Vec<u8>>>()?)
        }
        Values::Strings(all) => all.push(text),
        Values::Lists(all) => read_list(text, data_type.item(), all)?,
    }
    Some(())
}

fn spell_list(
    lists: &Lists,
    position: usize,
    item_type: &DataType,
    text: &mut Vec<u8>,
) -> Option<()> {
    let (start, mut are_spelled) = (position * lists.length(), true);
    write_list(text, lists.length(), |text, item| match lists.is_null(start + item) {
        true => text.extend(NULL_ITEM),
        false => are_spelled &= spell(lists.items(), start + item, item_type, text).is_some(),
    });
    are_spelled.then_some(())
}

fn read_list(text: &[u8], item_type: &DataType, lists: &mut Lists) -> Option<()> {
    (list_items(text)?.count() == lists.length).then_some(())?;
    list_items(text)?.try_for_each(|item| {
        lists.nulls.extend((item == NULL_ITEM).then_some(lists.items.len()));
        read_value(if item == NULL_ITEM { b"0" } else { item }, item_type, &mut lists.items)
    })
}

/// What is stored of a `spelling`: a label on an `axis`, or else a value. A null is stored as nothing.
pub(crate) fn to_stored(spelling: &[u8], axis: Option<Axis>) -> Cow<'_, [u8]> {
    match axis {
        Some(Axis::Time) if is_all_quotes(spelling) => [spelling, b"\"\""].concat().into(),
        None if spelling.is_empty()
            || spelling.contains(&b'"')
            || needs_quotes(spelling, DELIMITER) =>
        {
            let mut quoted = Vec::new();
            Quoting::Always.write(spelling, DELIMITER, &mut quoted);
            quoted.into()
        }
        _ => spelling.into(),
    }
}

/// Undoes [`to_stored`]. None for a null.
pub(crate) fn from_stored(stored: &[u8], axis: Option<Axis>) -> Option<Cow<'_, [u8]>> {
    match (axis, stored) {
        (Some(Axis::Time) | None, []) => None,
        (Some(Axis::Time), [_, _, rest @ ..]) if is_all_quotes(stored) => Some(rest.into()),
        (None, [b'"', inner @ .., b'"']) => Some(Escapes::Doubled(b'"').undo(inner)),
        _ => Some(stored.into()),
    }
}

fn is_all_quotes(text: &[u8]) -> bool {
    text.iter().all(|&byte| byte == b'"')
}

#[inline]
pub(super) fn fits(number: i64, data_type: &DataType) -> bool {
    let narrow = match data_type {
        DataType::Date | DataType::Time(TimeUnit::Second | TimeUnit::Millisecond) => {
            &DataType::Int32
        }
        other => other,
    };
    narrow.integer_bounds().is_none_or(|(least, most)| (least..=most).contains(&number.into()))
}

/// A date or a time that the calendar or the clock lacks is spelled as its number.
fn spell_integer(number: i64, data_type: &DataType, text: &mut Vec<u8>) -> Option<()> {
    fits(number, data_type).then_some(())?;
    let written = match *data_type {
        DataType::Date => write_date(text, number),
        DataType::Time(unit) => write_clock(text, number, unit.decimals()),
        _ => data_type.instant().map(|instant| instant.write(text, number)),
    };
    if written.is_none() {
        write_fixed(text, number, 0);
    }
    Some(())
}

#[inline]
pub(crate) fn read_integer(text: &[u8], data_type: &DataType) -> Option<i64> {
    let number = match (read_fixed(text, 0), data_type) {
        (_, DataType::Null) => None,
        (None, DataType::Date) => read_date(text),
        (None, &DataType::Time(unit)) => read_clock(text, 0, unit.decimals()),
        (None, _) => data_type.instant()?.read(text),
        (plain, _) => plain,
    };
    number.filter(|&number| fits(number, data_type))
}
