//! A checksum of a file that does not depend on the order of its rows, or on where it is cut.

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64, xxh3_64_with_seed};

use super::Sheet;
use crate::graph::Column;

#[derive(Clone, Default)]
pub(crate) struct RowsDigest {
    verbatim: Xxh3Default,
    sum_of_rows: u64,
}

impl RowsDigest {
    pub fn add_part<'a>(&mut self, sheet: &'a Sheet, part: usize) {
        let (part, table) = (&sheet.parts[part], &sheet.table);
        self.verbatim.update(&part.verbatim);
        for row in part.row_range() {
            let edge = table.rows[row];
            let of_row = |column: &'a Column| column.values.get(column.id_at(row).index());
            let mut hash = xxh3_64(sheet.template_column().map_or(&part.template, of_row));
            hash = xxh3_64_with_seed(table.nodes.get(edge.source.index()), hash);
            hash = xxh3_64_with_seed(table.nodes.get(edge.target.index()), hash);
            if !part.is_snapshot {
                hash = xxh3_64_with_seed(table.times.get(edge.time.index()), hash);
            }
            for (number, column) in (0..).zip(sheet.value_columns()) {
                // Columns that only other files of the sheet have are empty.
                let value = of_row(column);
                if !value.is_empty() {
                    hash = xxh3_64_with_seed(value, hash.wrapping_add(number));
                }
            }
            self.sum_of_rows = self.sum_of_rows.wrapping_add(hash);
        }
    }

    pub fn checksum(&self) -> u64 {
        self.verbatim.digest() ^ self.sum_of_rows
    }
}
