//! Every model that is compiled twice, on both paths.

use super::*;
use crate::chunk::{Coding, TableSettings, decode_table, encode_table};
use crate::codec::UNWATCHED;
use crate::model::with_portable_instructions;

#[test]
fn the_portable_instructions_give_the_same_bytes() {
    let rows = random_rows(&mut random(3), 4000, &[20, 100, 100_000, 9, 300]);
    let mut table = table_of(&rows);
    table.nodes =
        (0..table.nodes.len()).map(|it| "ab".repeat(it % 7) + &"xyz".repeat(it / 7)).collect();
    for level in [1, 5, 9] {
        let settings = TableSettings::new(level, Coding::Entropy);
        let encode = || encode_table(&table, &settings, UNWATCHED).unwrap();
        let sections = encode();
        let decode = || decode_table(&sections, Request::ALL, UNWATCHED);
        assert!(with_portable_instructions(encode) == sections);
        assert!(with_portable_instructions(decode).unwrap() == table);
    }
}
