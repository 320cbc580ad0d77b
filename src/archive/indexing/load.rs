//! Any archive as one graph under global ids, streamed. What an earlier index has is not decoded again.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use rayon::ThreadPool;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::renumber::{Earlier, ROWS_SHARE, Renumbering, Survey};
use super::source::{Bounds, IndexedPart, Source};
use super::{IndexOptions, Indexed};
use crate::archive::container::{Entry, PartId, Place};
use crate::archive::read::{Decoded, OpenChunk, Task};
use crate::archive::{ArchiveReader, Damage, Error, Resources, Result};
use crate::chunk::{SectionKind, decode_counts};
use crate::graph::{Edge, Labels};
use crate::index::{Graph, IndexError, LoadedGraph};
use crate::model::Corrupt;
use crate::sheet::{Reading, Sheet};
use crate::time::TimeReading;

/// The share of the memory for decoding.
const WALK_SHARE: u64 = 2;

pub(super) struct Loaded {
    pub graph: LoadedGraph,
    pub parts: Vec<IndexedPart>,
    pub work: Indexed,
}

impl ArchiveReader {
    /// `report` is told the share that is done.
    pub(super) fn load_graph(
        &self,
        options: &IndexOptions,
        earlier: Option<&Graph>,
        pool: &ThreadPool,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<Loaded> {
        let mut survey = self.survey()?;
        survey.time_format = options.time_format.clone().or(survey.time_format);
        let load = |earlier: Option<Earlier>| {
            let mut renumbering =
                Renumbering::new(&survey, options.time_bucket, self.resources.memory);
            let work = self.gather_rows(&mut renumbering, earlier.as_ref(), report)?;
            let (graph, parts) =
                pool.install(|| renumbering.finish(earlier.as_ref(), &self.resources))?;
            Ok(Loaded { graph, parts, work })
        };
        match earlier
            .and_then(|index| self.as_earlier(index, &survey, options))
            .map(|it| load(Some(it)))
        {
            None | Some(Err(Error::Index(_))) => load(None),
            Some(loaded) => loaded,
        }
    }

    fn survey(&self) -> Result<Survey> {
        let mut survey = Survey { parts: Vec::new(), time_format: None, has_null_time: false };
        for located in &self.layout.chunks {
            self.resources.check_cancel()?;
            let record = self.load(located);
            let (sections, catalog) = (record.chunk()?.sections, record.catalog()?);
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
                    let mut rows: Vec<u64> =
                        catalog.entries.iter().map(|entry| entry.rows).collect();
                    if rows.is_empty() {
                        rows.push(
                            decode_counts(&sections)
                                .map_err(|fault| record.place.error(fault))?
                                .rows as u64,
                        );
                    }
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
        survey: &Survey,
        options: &IndexOptions,
    ) -> Option<Earlier<'a>> {
        let (parts, info) = (Source::of(index).ok()?.parts, index.info());
        let fits = size_of::<u32>() as u64 * (info.nodes + info.times)
            <= self.resources.memory / ROWS_SHARE;
        let reads_times_alike = info.time_bucket == options.time_bucket
            && index.time_format() == survey.time_format.as_ref();
        (fits && reads_times_alike && parts.len() <= survey.parts.len())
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
        let chunks =
            self.layout.chunks.iter().filter(|it| numbers.contains(&it.place.number)).collect();
        let resources = Resources {
            memory: self.resources.memory / WALK_SHARE,
            progress: None,
            ..self.resources.clone()
        };
        self.walk_with(&resources, chunks, ReadRows { wanted }, |place, rows| {
            let DecodedRows { sheet, parts } = rows?;
            let mut new_parts = Vec::new();
            for (id, rows, digest) in parts {
                let found = renumbering.parts.binary_search_by_key(&id, |part| part.id);
                let number = found.map_err(|_| place.damage("its catalog describes other rows"))?;
                (renumbering.parts[number].rows_digest, left) = (digest, left.saturating_sub(1));
                work.decoded_rows += rows.len() as u64;
                match known.get(number) {
                    Some(old) if old.rows_digest != digest => return Err(IndexError::Stale.into()),
                    Some(_) => {}
                    None => new_parts.push((number, rows)),
                }
            }
            report(place.offset as f64 / self.size() as f64);
            renumbering.add_rows(&sheet, new_parts)
        })?;
        match left {
            0 => Ok(work),
            _ => Err(Damage::at(0, "a catalog describes other rows").into()),
        }
    }
}

struct ReadRows {
    wanted: HashSet<PartId>,
}

struct DecodedRows {
    sheet: Arc<Sheet>,
    /// The wanted ones, each with its rows and their digest.
    parts: Vec<(PartId, Range<usize>, u64)>,
}

impl DecodedRows {
    fn of(sheet: Arc<Sheet>, parts: impl Iterator<Item = (PartId, Range<usize>)>) -> Self {
        let hashes = |labels: &Labels| -> Vec<u64> {
            labels.iter().map(|label| xxh3_64(sheet.reading.to_utf8(label).as_bytes())).collect()
        };
        let (nodes, times) = (hashes(&sheet.table.nodes), hashes(&sheet.table.times));
        let hash_of = |row: &Edge| {
            let ends = [nodes[row.source.index()], nodes[row.target.index()]].map(u64::to_le_bytes);
            xxh3_64_with_seed(ends.as_flattened(), times[row.time.index()])
        };
        let with_digest = |(id, rows): (PartId, Range<usize>)| {
            let digest =
                sheet.table.rows[rows.clone()].iter().map(hash_of).fold(0, u64::wrapping_add);
            (id, rows, digest)
        };
        Self { parts: parts.map(with_digest).collect(), sheet }
    }
}

impl Task for ReadRows {
    type Output = DecodedRows;

    fn wants(&self, part: PartId, _: &Entry) -> bool {
        self.wanted.contains(&part)
    }

    fn of_chunk(&self, place: &Place, chunk: &mut OpenChunk) -> Result<DecodedRows, Corrupt> {
        let is_named = chunk.stored.has(SectionKind::Catalog);
        // A difference needs the whole of its base.
        let sheet = if is_named { chunk.sheet()? } else { chunk.partial_sheet(&|_| false)? };
        let ranges: Vec<_> = match is_named {
            true => sheet.parts.iter().map(|part| part.row_range()).collect(),
            false => std::iter::once(0..sheet.table.rows.len()).collect(),
        };
        let parts = ranges
            .into_iter()
            .enumerate()
            .map(|(entry, rows)| (PartId { chunk: place.number, entry }, rows));
        Ok(DecodedRows::of(sheet, parts.filter(|(id, _)| self.wanted.contains(id))))
    }

    fn of_difference(&self, part: PartId, Decoded { sheet, .. }: Decoded) -> Result<DecodedRows> {
        let rows = 0..sheet.table.rows.len();
        Ok(DecodedRows::of(sheet, std::iter::once((part, rows))))
    }
}
