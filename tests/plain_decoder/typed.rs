//! "Tables": the Schema and Synopsis sections.

use crate::archive::{Kind, Section, Sections};
use crate::labels::{self, general};
use crate::notation::Reader;
use crate::table::{TIME, Table};
use crate::text::Part;
use xxhash_rust::xxh3::xxh3_64_with_seed as xxh3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Null,
    /// Also a boolean, or the bits of a float.
    Number(i128),
    Bytes(Vec<u8>),
    List(Vec<Value>),
}

pub struct Field {
    pub name: String,
    /// That of the items, if it has lists.
    pub kind: u8,
    list_length: Option<usize>,
    pub zone: Option<String>,
    pub categories: Vec<Value>,
    flags: u8,
}

pub struct Schema {
    pub fields: Vec<Field>,
    /// Counted from 1.
    pub axes: [usize; 3],
}

impl Schema {
    pub fn decode(section: Section) -> Self {
        assert_eq!(section.codec, 0, "made by a newer cgz");
        let mut lists = Reader(section.payload);
        let bytes = general::decode(lists.byte(), lists.string());
        let mut reader = Reader(&bytes);
        let count = reader.varint_in(2..=1024);
        let mut fields = Vec::from_iter((0..count).map(|_| Field::read(&mut reader)));
        let axes = [1, 1, 0].map(|least| reader.varint_in(least..=count) as usize);
        skip_metadata(&mut reader);
        for field in fields.iter_mut().filter(|field| field.flags & 2 != 0) {
            if let count @ 1.. = lists.varint() {
                let spellings = labels::decode(lists.byte(), lists.string(), count);
                field.categories = spellings.iter().map(|it| value_of(it, field.kind)).collect();
            }
        }
        assert!(reader.is_empty() && lists.is_empty(), "the Schema has bytes left over");
        Self { fields, axes }
    }

    pub fn rows(&self, table: &Table) -> Vec<Vec<Value>> {
        let row_at = |row| {
            let mut columns = 3..;
            let value = |(field, number): (&Field, usize)| {
                let axis = self.axes.iter().position(|&it| it == number);
                let stored = table.label(row, axis.or_else(|| columns.next()).unwrap());
                let spelling = match (axis, stored) {
                    (Some(TIME) | None, []) => return Value::Null,
                    (Some(TIME), _) if stored.iter().all(|&it| it == b'"') => stored[2..].to_vec(),
                    (None, _) => unquoted(stored),
                    _ => stored.to_vec(),
                };
                field.value_of(&spelling)
            };
            self.fields.iter().zip(1..).map(value).collect()
        };
        (0..table.rows.len()).map(row_at).collect()
    }
}

impl Field {
    fn read(reader: &mut Reader) -> Self {
        let (name, kind) = (text(reader), reader.byte());
        let list_length = (kind == 28).then(|| reader.varint_in(1..=4096) as usize);
        let kind = list_length.map_or(kind, |_| reader.varint_in(2..=11) as u8);
        let flags = reader.byte();
        assert!(kind < 28 && kind != 15 && flags < 16, "made by a newer cgz");
        let zone = (flags & 8 != 0).then(|| text(reader));
        skip_metadata(reader);
        Self { name, kind, list_length, zone, categories: Vec::new(), flags }
    }

    fn value_of(&self, spelling: &[u8]) -> Value {
        let Some(length) = self.list_length else { return value_of(spelling, self.kind) };
        let [b'[', items @ .., b']'] = spelling else { panic!("{spelling:?} is no list") };
        let item = |it: &[u8]| if it == b"null" { Value::Null } else { value_of(it, self.kind) };
        let items = Vec::from_iter(items.split(|&byte| byte == b' ').map(item));
        assert_eq!(items.len(), length);
        Value::List(items)
    }
}

fn text(reader: &mut Reader) -> String {
    String::from_utf8(reader.string().into()).unwrap()
}

fn skip_metadata(reader: &mut Reader) {
    (0..2 * reader.varint()).for_each(|_| drop(text(reader)));
}

fn unquoted(value: &[u8]) -> Vec<u8> {
    let [b'"', inner @ .., b'"'] = value else { return value.to_vec() };
    String::from_utf8_lossy(inner).replace("\"\"", "\"").into()
}

fn value_of(spelling: &[u8], kind: u8) -> Value {
    let text = str::from_utf8(spelling).unwrap();
    let nan =
        text.strip_prefix("NaN(").map(|it| i128::from_str_radix(&it[..it.len() - 1], 16).unwrap());
    let byte_at = |at: usize| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
    let per_second = 1000_i128.pow(u32::from(kind % 4));
    let clock = |text: &str| {
        let [hours, minutes, seconds] =
            [0, 3, 6].map(|at| text[at..at + 2].parse::<i128>().unwrap());
        let fraction = text.get(9..).map_or(0, |digits| digits.parse().unwrap());
        ((hours * 60 + minutes) * 60 + seconds) * per_second + fraction
    };
    Value::Number(match (kind, text.parse()) {
        (1, _) => text.parse::<bool>().unwrap().into(),
        (10, _) if text == "NaN" => 0x7FC0_0000,
        (11, _) if text == "NaN" => 0x7FF8_0000_0000_0000,
        (10, _) => nan.unwrap_or_else(|| text.parse::<f32>().unwrap().to_bits().into()),
        (11, _) => nan.unwrap_or_else(|| text.parse::<f64>().unwrap().to_bits().into()),
        (13, _) => return Value::Bytes(spelling.into()),
        (14, _) => return Value::Bytes((0..text.len()).step_by(2).map(byte_at).collect()),
        (2.., Ok(number)) => number,
        (12, _) => days_of(text).unwrap(),
        (16..20, _) => clock(text),
        (20..24, _) => {
            days_of(&text[..10]).unwrap() * 86_400 * per_second
                + clock(text[11..].trim_end_matches('Z'))
        }
        _ => panic!("{text:?} is not of type {kind}"),
    })
}

fn days_of(date: &str) -> Option<i128> {
    let date = date.parse::<jiff::civil::Date>().ok().filter(|it| it.to_string() == date)?;
    Some((date - jiff::civil::date(1970, 1, 1)).get_days().into())
}

/// The traits are tried on the labels and the delimited values of a chunk that has a `table`.
pub fn check_synopsis(sections: &Sections, checksum: u64, parts: &[Part], table: Option<&Table>) {
    let Some(section) = sections.optional(Kind::Synopsis) else { return };
    assert_eq!(section.codec, 0, "made by a newer cgz");
    let schema = sections.optional(Kind::Schema);
    let seed = schema.map_or(checksum, |it| xxh3(it.payload, checksum ^ u64::from(it.codec)));
    let mut payload = Reader(section.payload);
    assert_eq!(
        payload.little_endian(4),
        xxh3(payload.0, seed) & 0xFFFF_FFFF,
        "wrong checksum of a Synopsis"
    );
    let bytes = general::decode(payload.byte(), payload.0);
    let (mut reader, mut parts) = (Reader(&bytes), parts);
    assert!(reader.varint() == 0 || table.is_none(), "only differences reach back");
    while !reader.is_empty() {
        let span = parts.split_off(..reader.varint() as usize).expect("too many parts");
        let flags = reader.byte();
        assert!(flags < 16 && flags & 3 < 3);
        for _ in 0..reader.varint() {
            let (_name, field) = (text(&mut reader), reader.varint() as usize);
            let (syntax, traits) = (reader.byte(), reader.byte());
            assert!(syntax < 3);
            let Some(table) = table.filter(|_| field < 3 || syntax == 0) else { continue };
            for row in span.iter().flat_map(|part| part.rows.clone()) {
                let stored = table.label(row, field);
                let value = if field < 3 { stored.to_vec() } else { unquoted(stored.trim_ascii()) };
                // Only a Schema makes a NaN a float.
                let traits = if schema.is_some() { traits & !16 } else { traits };
                assert_eq!(traits & !traits_of(&String::from_utf8_lossy(&value)), 0, "{value:?}");
            }
        }
    }
    assert!(parts.is_empty(), "too few parts");
}

fn traits_of(value: &str) -> u8 {
    let integer = value.parse::<i128>().ok().filter(|it| it.to_string() == value);
    let prints_back = |it: f64| format!("{it:?}") == value.replace("e+", "e").replace("e-0", "e-");
    let is_float = value.parse().is_ok_and(|it: f64| it.is_finite() && prints_back(it));
    let is_bare =
        is_float && !value.ends_with(".0") || integer.is_some_and(|it| it.abs() <= 1 << 53);
    let bits = [
        integer.is_some_and(|it| i64::try_from(it).is_ok()),
        integer.is_some_and(|it| u64::try_from(it).is_ok()),
        is_float,
        is_bare,
        is_float || is_bare,
        days_of(value).is_some(),
        false,
        value.get(..10).and_then(days_of).is_some(),
    ];
    (0..8).map(|bit| u8::from(bits[bit] || value.is_empty()) << bit).sum()
}

/// For each part that has an entry, each field's name, what it holds, and its syntax.
pub fn names(section: Section) -> Vec<Option<Vec<(String, i64, u8)>>> {
    let bytes = general::decode(section.codec, section.payload);
    let (mut reader, mut parts, mut latest) = (Reader(&bytes), Vec::new(), None);
    while !reader.is_empty() {
        let entry = reader.varint_in(0..=1028);
        if entry > 1 {
            latest = Some(
                (1..entry).map(|_| (text(&mut reader), reader.varint(), reader.byte())).collect(),
            );
        }
        parts.push(latest.clone().filter(|_| entry > 0));
    }
    parts
}
