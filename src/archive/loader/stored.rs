//! Any archive as one graph under global ids, streamed. What an earlier index has is not decoded again.

use std::collections::HashSet;
use std::ops::Range;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::provenance::Bounds;
use super::renumber::{Earlier, ROWS_SHARE, Renumbering, StoredParts};
use super::{IndexedPart, Provenance};
use crate::archive::container::{Located, PartId};
use crate::archive::pipeline::start_pool;
use crate::archive::read::{Decoded, Need, Task};
use crate::archive::{ArchiveReader, Damage, Error, Result};
use crate::chunk::{Section, SectionKind, decode_counts};
use crate::graph::{Edge, Labels};
use crate::index::{Graph, IndexError, LoadedGraph};
use crate::model::Corrupt;
use crate::sheet::{Reading, Sheet};
use crate::time::{TimeBucket, TimeError, TimeFormat, TimeReading};

/// The share of the memory for decoding.
pub(super) const WALK_SHARE: u64 = 2;

/// What [`ArchiveReader::write_index`] had to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Indexed {
    /// The rows that were taken from the earlier index.
    pub reused_rows: u64,
    /// The rows that were decoded from the archive.
    pub decoded_rows: u64,
}

pub(in crate::archive) struct Loaded {
    pub graph: LoadedGraph,
    pub parts: Vec<IndexedPart>,
    pub work: Indexed,
}

impl ArchiveReader {
    /// `report` is told the share that is done.
    pub(in crate::archive) fn load_chunks(
        &self,
        chunks: &[&Located],
        (time_bucket, time_format): (Option<TimeBucket>, Option<&TimeFormat>),
        earlier: Option<&Graph>,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<Loaded> {
        let mut survey = self.survey(chunks)?;
        survey.time_format = time_format.cloned().or(survey.time_format);
        let load = |earlier: Option<Earlier>| {
            let mut renumbering = Renumbering::new(&survey, time_bucket, self.resources.memory);
            let work = self.gather_rows(&mut renumbering, earlier.as_ref(), report)?;
            if let Some(label) = renumbering.unbucketed {
                return Err(TimeError::Unplaceable { label, count: 1 }.into());
            }
            let (graph, parts) = start_pool(&self.resources)?
                .install(|| renumbering.finish(earlier.as_ref(), &self.resources))?;
            Ok(Loaded { graph, parts, work })
        };
        match earlier
            .and_then(|index| self.as_earlier(index, &survey, time_bucket))
            .map(|it| load(Some(it)))
        {
            None | Some(Err(Error::Index(_))) => load(None),
            Some(loaded) => loaded,
        }
    }

    fn survey(&self, chunks: &[&Located]) -> Result<StoredParts> {
        let mut survey = StoredParts::default();
        for located in chunks {
            self.resources.check_cancel()?;
            let record = self.load(located);
            let sections = record.chunk()?.sections;
            let reading =
                Reading::from_sections(&sections).map_err(|fault| record.place.error(fault))?;
            survey.time_format = reading.time_format().cloned().or(survey.time_format);
            survey.has_null_time |= reading.is_null_time(b"");
            let digests: Vec<Option<u64>> = match record.differences()? {
                Some((_, differences)) => {
                    let mut before = survey.parts.last().map_or(0, |part| part.stored_digest);
                    let of_part = differences.parts.iter().map(|part| {
                        let step = part.step.as_ref()?;
                        let fields = [
                            &step.bytes,
                            &step.time[..],
                            &part.checksum.to_le_bytes(),
                            reading.encoding_name().as_bytes(),
                        ];
                        before = fields
                            .into_iter()
                            .fold(before, |seed, bytes| xxh3_64_with_seed(bytes, seed));
                        Some(before)
                    });
                    of_part.collect()
                }
                None => {
                    let mut rows =
                        Vec::from_iter(record.catalog()?.entries.iter().map(|it| it.rows));
                    let counts =
                        decode_counts(&sections).map_err(|fault| record.place.error(fault))?;
                    rows.extend(rows.is_empty().then_some(counts.rows as u64));
                    let digest = xxh3_64(record.body()?);
                    (0..)
                        .zip(rows)
                        .map(|(entry, rows)| (rows > 0).then_some(digest.wrapping_add(entry)))
                        .collect()
                }
            };
            survey.parts.extend(digests.into_iter().enumerate().filter_map(|(entry, digest)| {
                let id = PartId { chunk: located.place.number, entry };
                Some(IndexedPart {
                    id,
                    stored_digest: digest?,
                    rows_digest: 0,
                    bounds: Bounds::EMPTY,
                })
            }));
        }
        Ok(survey)
    }

    /// None unless `index` may be of the first parts, and the new ids of its labels fit into memory.
    fn as_earlier<'a>(
        &self,
        index: &'a Graph,
        survey: &StoredParts,
        time_bucket: Option<TimeBucket>,
    ) -> Option<Earlier<'a>> {
        let (parts, info) = (Provenance::of(index).ok()?.parts, index.info());
        let fits = size_of::<u32>() as u64 * (info.nodes + info.times)
            <= self.resources.memory / ROWS_SHARE;
        let reads_times_alike =
            info.time_bucket == time_bucket && index.time_format() == survey.time_format.as_ref();
        // One of edge files has edges, and no parts to tell them by.
        (fits && reads_times_alike && (1..=survey.parts.len()).contains(&parts.len()))
            .then_some(Earlier { index, parts })
    }

    /// Fails with [`IndexError::Stale`] if `earlier` turns out to be of other rows.
    fn gather_rows(
        &self,
        renumbering: &mut Renumbering,
        earlier: Option<&Earlier>,
        report: &dyn Fn(f64),
    ) -> Result<Indexed> {
        let mut work = Indexed { reused_rows: 0, decoded_rows: 0 };
        let known = earlier.map_or(&[][..], |earlier| &earlier.parts);
        if let Some(Earlier { index, .. }) = earlier {
            renumbering.add_labels_of(index)?;
            work.reused_rows = index.info().rows;
        }
        let mut wanted = HashSet::new();
        for (number, part) in renumbering.parts.iter_mut().enumerate() {
            match known.get(number).filter(|old| old.stored_digest == part.stored_digest) {
                Some(old) => part.rows_digest = old.rows_digest,
                None => drop(wanted.insert(part.id)),
            }
        }
        let (numbers, mut left) =
            (HashSet::<u64>::from_iter(wanted.iter().map(|id| id.chunk)), wanted.len());
        let mut scope = self.everything();
        scope.chunks.retain(|it| numbers.contains(&it.place.number));
        scope.parts.retain(move |part, _| wanted.contains(&part));
        let resources = self.resources.share(WALK_SHARE).without_progress();
        for rows in self.walk(scope, DigestRows, &resources) {
            let (Decoded { sheet, place, .. }, parts) = rows?;
            let mut new_parts = Vec::new();
            for (id, rows, digest) in parts {
                let found = renumbering.parts.binary_search_by_key(&id, |part| part.id);
                let number = found.map_err(|_| place.damage("its catalog describes other rows"))?;
                (renumbering.parts[number].rows_digest, left) = (digest, left.saturating_sub(1));
                work.decoded_rows += rows.len() as u64;
                match known.get(number) {
                    Some(old) if old.rows_digest != digest => return Err(IndexError::Stale.into()),
                    Some(_) => {}
                    None => new_parts.push((Some(number), rows)),
                }
            }
            report(place.offset as f64 / self.size() as f64);
            renumbering.add_rows(&sheet, &sheet.table.rows, new_parts)?;
        }
        match left {
            0 => Ok(work),
            _ => Err(Damage::at(0, "a catalog describes other rows").into()),
        }
    }
}

struct DigestRows;

impl Task for DigestRows {
    /// The parts in scope, each with its rows and their digest. A chunk of an unnamed file is one.
    type Output = (Decoded, Vec<(PartId, Range<usize>, u64)>);

    fn need(&self, _: u64, sections: &[Section]) -> Result<Need, Corrupt> {
        // A difference needs the whole of its base.
        Ok(Section::find(sections, SectionKind::Catalog)
            .map_or(Need::Columns(Vec::new(), Default::default()), |_| Need::All))
    }

    fn run(&self, decoded: Decoded) -> Result<Self::Output> {
        let Sheet { table, parts, reading, .. } = &*decoded.sheet;
        let hashes = |labels: &Labels| -> Vec<u64> {
            labels.iter().map(|label| xxh3_64(reading.to_utf8(label).as_bytes())).collect()
        };
        let (nodes, times) = (hashes(&table.nodes), hashes(&table.times));
        let hash_of = |row: &Edge| {
            let ends = [nodes[row.source.index()], nodes[row.target.index()]].map(u64::to_le_bytes);
            xxh3_64_with_seed(ends.as_flattened(), times[row.time.index()])
        };
        let with_digest = |part, rows: Range<usize>| {
            let digest = table.rows[rows.clone()].iter().map(hash_of).fold(0, u64::wrapping_add);
            (decoded.id_of(part), rows, digest)
        };
        let digests = match decoded.entry(0) {
            Some(_) => {
                decoded.parts().map(|part| with_digest(part, parts[part].row_range())).collect()
            }
            None => vec![with_digest(0, 0..table.rows.len())],
        };
        Ok((decoded, digests))
    }
}
