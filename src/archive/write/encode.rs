//! One batch to the sections of one chunk.

use crate::archive::container::{Catalog, Chunk, ChunkRecord, Content, Contents};
use crate::archive::content::{Digest, Rendered, measure};
use crate::archive::read::Decoded;
use crate::archive::{CompressOptions, Error};
use crate::chunk::{Section, decode_counts, decode_table, encode_table};
use crate::text::{Batch, BatchLimits, FileError, Keep, Origin, Parsed, Sheet};

/// A parsed batch.
pub(super) struct Prepared {
    pub parsed: Parsed,
    pub input_bytes: u64,
    /// What it must render to, where that is its input.
    expected: Option<Content>,
}

pub(super) struct Job {
    pub batch: Prepared,
    /// A stored chunk that the batch joins, if both fit into one.
    pub last_chunk: Option<ChunkRecord>,
    pub options: CompressOptions,
    pub limits: BatchLimits,
}

/// A chunk that lacks only its catalog.
pub(super) struct Encoded {
    pub chunk: Chunk<'static>,
    pub contents: Contents,
    /// The files of the stored chunk that this one replaces.
    pub earlier: Catalog,
    pub parts: Vec<NewPart>,
    pub input_bytes: u64,
}

pub(super) struct NewPart {
    pub origin: Origin,
    pub rows: u64,
    pub length: u64,
}

pub(super) fn self_check(cause: impl ToString) -> Error {
    Error::SelfCheck(cause.to_string())
}

impl Prepared {
    pub fn of(batch: Batch, keep: Keep) -> Result<Self, FileError> {
        let (input_bytes, mut input) = (batch.byte_count() as u64, Digest::default());
        let expected = (keep == Keep::Bytes).then(|| {
            // A failure shows as text that differs.
            batch.write_content(&mut input).ok();
            input.content()
        });
        batch.parse().map(|parsed| Self { parsed, input_bytes, expected })
    }
}

impl Job {
    pub fn run(self) -> Result<Encoded, Error> {
        let Self { batch, last_chunk, options, limits } = self;
        let Prepared { parsed: Parsed { mut sheet, origins }, input_bytes, mut expected } = batch;
        let mut earlier = Catalog::default();
        let last = last_chunk.map(|record| decode_if_joinable(&record, &sheet, limits));
        if let Some((last, mut digest)) = last.transpose()?.flatten() {
            if expected.is_some() && expected != Some(measure(&sheet).map_err(self_check)?.content)
            {
                return Err(self_check("the text differs"));
            }
            digest.add_sheet(&sheet).map_err(self_check)?;
            (expected, earlier) = (Some(digest.content()), last.catalog);
            sheet = last.sheet.join(sheet);
        }

        let settings = options.table_settings();
        let (mut sections, (text_sections, rendered)) = rayon::join(
            || encode_table(&sheet.table, &settings),
            || (sheet.to_sections(settings.effort()), measure(&sheet)),
        );
        sections.splice(..0, text_sections);
        let rendered = rendered.map_err(self_check)?;
        if expected.is_some_and(|expected| expected != rendered.content) {
            return Err(self_check("the text differs"));
        }
        let contents = Contents::of(&Catalog::default(), sheet.time_span());
        let new_parts = sheet.parts.iter().zip(&rendered.lengths).skip(earlier.entries.len());
        let parts = (origins.into_iter().zip(new_parts))
            .map(|(origin, (part, &length))| NewPart { origin, rows: part.rows as u64, length })
            .collect();
        drop(sheet);
        // Snapshots that are stored already may have no other copy.
        if options.verify || !earlier.entries.is_empty() {
            check_decoding(&sections, &rendered)?;
        }
        let chunk = Chunk { content: rendered.content, sections, skipped_bytes: 0 };
        Ok(Encoded { chunk, contents, earlier, parts, input_bytes })
    }
}

/// The stored chunk and the digest of its text, unless it has to stay as it is.
fn decode_if_joinable(
    record: &ChunkRecord,
    later: &Sheet,
    limits: BatchLimits,
) -> Result<Option<(Decoded, Digest)>, Error> {
    let chunk = record.chunk()?;
    let rows = decode_counts(&chunk.sections).map_err(|fault| record.place.error(fault))?.rows;
    let is_full =
        rows + later.table.rows.len() > limits.rows || chunk.content.length >= limits.bytes as u64;
    // Sections of a newer cgz would be lost.
    if is_full || chunk.skipped_bytes > 0 {
        return Ok(None);
    }
    let decoded = Decoded::of(&chunk).map_err(|fault| record.place.error(fault))?;
    if !decoded.sheet.can_join(later, limits) {
        return Ok(None);
    }
    let digest = decoded.check(&record.place)?;
    Ok(Some((decoded, digest)))
}

fn check_decoding(sections: &[Section], expected: &Rendered) -> Result<(), Error> {
    let sheet = decode_table(sections).and_then(|table| Sheet::from_sections(table, sections));
    let rendered = measure(&sheet.map_err(self_check)?).map_err(self_check)?;
    if rendered == *expected { Ok(()) } else { Err(self_check("the decoded text differs")) }
}
