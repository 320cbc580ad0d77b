//! The rows that one snapshot has and another lacks.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_128;

use super::rows::TextRows;
use super::{ArchiveReader, Query, Row};
use crate::archive::name::Name;
use crate::archive::{Error, Result};

/// What has happened to a row between two snapshots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Only the first has it.
    Removed,
    /// Only the second has it.
    Added,
}

/// The rows of one snapshot.
struct Side<'a> {
    rows: &'a TextRows<'a>,
    columns: &'a [String],
    name: Name,
}

impl Side<'_> {
    /// Gives each row with a hash of all in it but a time that only says which snapshot it is in.
    fn visit(&self, mut visit: impl FnMut(u128, Row) -> io::Result<()>) -> Result<()> {
        let (of_rows, mut text) = (self.name.time_of_rows(), Vec::new());
        let snapshot_times =
            [&of_rows, self.name.time(), self.name.stem()].map(String::from_utf8_lossy);
        self.rows.visit(self.columns, |row| {
            let time =
                if snapshot_times.iter().any(|time| time == row.time) { "" } else { row.time };
            text.clear();
            for field in
                [row.source, row.target, time].into_iter().chain(row.values.iter().map(|it| &**it))
            {
                text.extend(field.as_bytes());
                // No UTF-8 has this byte.
                text.push(u8::MAX);
            }
            visit(xxh3_128(&text), row)
        })
    }

    fn sorted_hashes(&self) -> Result<Vec<u128>> {
        let mut hashes = Vec::new();
        self.visit(|hash, _| {
            hashes.push(hash);
            Ok(())
        })?;
        hashes.sort_unstable();
        Ok(hashes)
    }
}

impl ArchiveReader {
    /// Calls `visit` for the rows of `query` that went between two snapshots, and then for those that came.
    ///
    /// Rows are equal if their source, their target, a time of their own and the columns of `query`
    /// are; repeated ones count. This holds 16 bytes for each row of the two.
    ///
    /// ```
    /// # let mut archive = Vec::new();
    /// # let mut writer = cgz::ArchiveWriter::new(&mut archive, &Default::default())?;
    /// # writer.add_file("d1.txt", None, &b"1 2\n2 3\n"[..])?;
    /// # writer.add_file("d2.txt", None, &b"1 2\n2 4\n"[..])?;
    /// # writer.finish()?;
    /// # let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
    /// let mut changes = Vec::new();
    /// reader.diff("d1", "d2", &Default::default(), |change, row| {
    ///     Ok(changes.push(format!("{change:?} {} {}", row.source, row.target)))
    /// })?;
    /// assert_eq!(changes, ["Removed 2 3", "Added 2 4"]);
    /// # Ok::<(), cgz::Error>(())
    /// ```
    pub fn diff(
        &self,
        first: impl AsRef<Path>,
        second: impl AsRef<Path>,
        query: &Query,
        mut visit: impl FnMut(Change, Row) -> io::Result<()>,
    ) -> Result<()> {
        let [(first, before), (second, after)] =
            [self.side(first.as_ref(), query)?, self.side(second.as_ref(), query)?];
        let (rows, columns) = ([before, after], &query.columns);
        TextRows::check_columns(&rows, columns)?;
        let sides =
            [(0, first), (1, second)].map(|(side, name)| Side { rows: &rows[side], columns, name });
        let surpluses = surpluses([sides[0].sorted_hashes()?, sides[1].sorted_hashes()?]);
        for ((side, mut surplus), change) in
            sides.iter().zip(surpluses).zip([Change::Removed, Change::Added])
        {
            if surplus.is_empty() {
                continue;
            }
            side.visit(|hash, row| match surplus.get_mut(&hash) {
                Some(count @ 1..) => {
                    *count -= 1;
                    visit(change, row)
                }
                _ => Ok(()),
            })?;
        }
        Ok(())
    }

    fn side(&self, snapshot: &Path, query: &Query) -> Result<(Name, TextRows<'_>)> {
        let name = self.find_files(&super::Selection::of(snapshot))?.names.into_iter().next();
        let name = name.ok_or_else(|| Error::name(snapshot, "is not in the archive"))?;
        let own = Query { snapshot: Some(snapshot.into()), ..query.clone() };
        Ok((name, TextRows::of(self, &own, !query.columns.is_empty())?))
    }
}

/// For each of two sorted lists, how much more often it has a hash than the other.
fn surpluses(lists: [Vec<u128>; 2]) -> [HashMap<u128, u64>; 2] {
    let (mut surpluses, mut next) = ([HashMap::new(), HashMap::new()], [0, 0]);
    loop {
        let (side, hash) = match [0, 1].map(|side| lists[side].get(next[side])) {
            [None, None] => return surpluses,
            [Some(first), Some(second)] if first == second => {
                next = next.map(|position| position + 1);
                continue;
            }
            [Some(first), Some(second)] if second < first => (1, second),
            [Some(first), _] => (0, first),
            [None, Some(second)] => (1, second),
        };
        *surpluses[side].entry(*hash).or_default() += 1;
        next[side] += 1;
    }
}
