//! Rebuilds damaged shards.

use std::collections::BTreeMap;

use super::Parity;
use super::table::{MARK, ShardTable, checksum_of, shards_of};
use crate::archive::disk::ArchiveBytes;

/// The stripes whose tables can be found in an archive, however damaged.
pub(in crate::archive) struct Stripes<'a> {
    bytes: &'a ArchiveBytes,
    /// By their starts, each with the place of its recovery shards.
    tables: BTreeMap<usize, (ShardTable, usize)>,
}

impl<'a> Stripes<'a> {
    pub fn find(bytes: &'a ArchiveBytes) -> Self {
        // Those of an archive that is stored inside this one come earlier, and give way.
        let found = bytes.find(&MARK, 0).filter_map(|position| {
            ShardTable::read(bytes, position).filter(|(table, _)| table.stripe.end <= position)
        });
        Self { bytes, tables: found.map(|found| (found.0.stripe.start, found)).collect() }
    }

    pub fn share(&self) -> Parity {
        self.tables.values().next().map(|(table, _)| table.share).unwrap_or_default()
    }

    /// The shards that are damaged and can be rebuilt, as they should be, each with its place.
    pub fn rebuilt(&self) -> impl Iterator<Item = (usize, Vec<u8>)> {
        self.tables
            .values()
            .flat_map(|(table, recovery)| self.rebuild(table, *recovery).unwrap_or_default())
    }

    fn rebuild(&self, table: &ShardTable, recovery: usize) -> Option<Vec<(usize, Vec<u8>)>> {
        let data = self.bytes.get(table.stripe.clone());
        let recovery = self.bytes.get(recovery..recovery + table.recovery_bytes());
        let (of_data, of_recovery) = table.checksums.split_at(table.data_shards());
        let [data, recovery] =
            [(&data, of_data), (&recovery, of_recovery)].map(|(bytes, checksums)| {
                let shards = shards_of(bytes, table.shard_bytes).into_iter().enumerate();
                Vec::from_iter(
                    shards.filter(|(index, shard)| checksum_of(shard) == checksums[*index]),
                )
            });
        let rebuilt =
            reed_solomon_simd::decode(table.data_shards(), table.recovery_shards, data, recovery)
                .ok()?;
        let place = |(index, mut shard): (usize, Vec<u8>)| {
            let start = table.stripe.start + index * table.shard_bytes;
            let is_right = checksum_of(&shard) == of_data[index];
            shard.truncate(table.stripe.end - start);
            is_right.then_some((start, shard))
        };
        rebuilt.into_iter().map(place).collect()
    }

    /// Where the bytes end that they cover.
    pub fn end(&self) -> Option<usize> {
        self.tables.values().last().map(|(table, _)| table.stripe.end)
    }
}
