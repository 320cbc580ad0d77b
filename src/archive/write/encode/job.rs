//! What is to become one chunk, and the job that gives its sections.

use super::differences::DifferenceChunk;
use super::encoded::Encoded;
use super::likeness::sample_section;
use crate::archive::budget::Budget;
use crate::archive::container::{Catalog, Chunk, Description};
use crate::archive::content::measure;
use crate::archive::error::self_check;
use crate::archive::intake::ParsedBatch;
use crate::archive::meter::Meter;
use crate::archive::{CompressOptions, Result};
use crate::chunk::encode_table;
use crate::codec::bytes;
use crate::sheet::Synopsis;

#[derive(Clone)]
pub(in crate::archive::write) enum Job {
    /// A chunk that holds its own rows, and perhaps a sample and a synopsis of them.
    Rows {
        batch: ParsedBatch,
        has_sample: bool,
        has_synopsis: bool,
    },
    Differences(DifferenceChunk),
    /// It had to be encoded to be chosen.
    Done(Encoded),
}

impl Job {
    pub fn memory(&self, budget: Budget) -> u64 {
        match self {
            Self::Rows { batch, .. } if batch.stored_parts > 0 => budget.to_encode_any(),
            Self::Rows { batch, .. } => {
                // Long labels and values go to the codecs of text too.
                let text_bytes = batch.sheet.stored_bytes();
                budget.to_encode(&batch.sheet.table, batch.input_bytes())
                    + bytes::memory_to_encode(text_bytes)
            }
            Self::Differences(chunk) => 2 * chunk.differences.coded_bytes() as u64,
            Self::Done(_) => 0,
        }
    }

    pub fn run(self, options: &CompressOptions) -> Result<Encoded> {
        match self {
            Self::Rows { batch, has_sample, has_synopsis } => {
                encode_rows(batch, has_sample, has_synopsis, options)
            }
            Self::Differences(chunk) => chunk.encode(options),
            Self::Done(encoded) => Ok(encoded),
        }
    }
}

fn encode_rows(
    mut batch: ParsedBatch,
    has_sample: bool,
    has_synopsis: bool,
    options: &CompressOptions,
) -> Result<Encoded> {
    let settings = batch.sheet.settings(options.table_settings());
    // For what may be a base, the planner has done it.
    if !batch.is_named() {
        batch.sheet.choose_numbers(settings);
    }
    let sheet = &batch.sheet;
    let meter = Meter::new(&options.resources, batch.input_bytes());
    meter.reach(0.0);
    let mut synopsis = has_synopsis.then(Synopsis::default);
    let (sections, (text_sections, rendered)) = rayon::join(
        || encode_table(&sheet.table, &settings, &|share| meter.reach(share)),
        || {
            synopsis.iter_mut().for_each(|synopsis| batch.describe(0..sheet.parts.len(), synopsis));
            (sheet.to_sections(settings.effort()), batch.measure())
        },
    );
    let mut sections = sections.ok_or_else(|| self_check("numbers cannot be coded"))?;
    sections.splice(..0, text_sections);
    sections.extend(has_sample.then(|| sample_section(sheet)));
    let (rendered, input_bytes) = (rendered?, meter.rest());
    let times = sheet.time_span();
    let (replaces_last, ParsedBatch { sheet, parts, .. }) = (batch.stored_parts > 0, batch);
    let stored = parts.iter().zip(sheet.parts.iter().zip(&rendered.parts));
    let entries = stored.filter_map(|(new, (part, text))| new.entry(part.rows, text.length));
    let catalog = Catalog { entries: entries.collect() };
    drop(sheet);
    let mut chunk = Chunk { content: rendered.content, sections, skipped_bytes: 0 };
    synopsis.iter().for_each(|it| Description::add_to(&mut chunk, it, settings.effort()));
    // Snapshots that are stored already may have no other copy.
    if options.verify || replaces_last {
        let decoded = measure(&chunk.sheet().map_err(self_check)?).map_err(self_check)?;
        if decoded != rendered {
            return Err(self_check("the decoded text differs"));
        }
    }
    let times = times.as_ref().map(|[first, last]| (&first[..], &last[..]));
    let encoded = Encoded::new(chunk, &catalog, None, times, settings.effort())?;
    Ok(Encoded { replaces_last, input_bytes, ..encoded })
}
