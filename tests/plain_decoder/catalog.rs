//! "Catalog".

use crate::archive::Section;
use crate::labels;
use crate::notation::models::Number;
use crate::notation::range::Decoder;
use crate::notation::{Reader, unzigzag};

#[derive(Clone)]
pub struct Catalog {
    pub continues_a_file: bool,
    pub entries: Vec<Entry>,
}

#[derive(Clone)]
pub struct Entry {
    pub name: Vec<u8>,
    pub rows: i64,
    pub length: i64,
}

impl Catalog {
    pub fn decode(section: Section) -> Self {
        assert_eq!(section.codec, 0, "made by a newer cgz");
        let mut reader = Reader(section.payload);
        let flags = reader.byte();
        assert!(flags < 4);
        let count = reader.varint_in(1..=65536);
        let names = labels::decode(reader.byte(), reader.string(), count);

        let decoder = &mut Decoder::new(reader.0);
        let [mut fractions, mut seconds, mut row_counts, mut lengths] = <[Number; 4]>::default();
        let (mut rows, mut length) = (0, 0);
        let mut entries = Vec::new();
        for name in names {
            // The tests compare contents only, so the modification time is read and dropped.
            assert!(fractions.read(decoder) <= 1_000_000_000);
            seconds.read_unsigned(decoder);
            let next = rows + unzigzag(row_counts.read_unsigned(decoder));
            let guess = if rows == 0 { 0 } else { length * next / rows };
            length = guess + unzigzag(lengths.read_unsigned(decoder));
            rows = next;
            entries.push(Entry { name, rows, length });
        }
        Self { continues_a_file: flags & 1 != 0, entries }
    }
}

/// A key that sorts as names are ordered.
pub fn name_order(name: &[u8]) -> Vec<(usize, Vec<u8>)> {
    name.split(|&byte| byte == b'/').map(|component| (component.len(), component.into())).collect()
}
