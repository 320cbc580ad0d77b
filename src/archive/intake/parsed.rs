//! A batch before and after it is parsed, with the files that it is of.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use crate::archive::container::{Content, Entry};
use crate::archive::content::{Digest, Rendered, measure};
use crate::archive::error::self_check;
use crate::archive::name::Name;
use crate::archive::read::Decoded;
use crate::archive::{Error, Result};
use crate::input::{InputBatch, Keep, Origin, Parsed, PartError};
use crate::sheet::{BatchLimits, PartFields, Sheet, Synopsis};

#[derive(Debug, Default)]
pub(in crate::archive) struct NewFile {
    /// None for the only file of an archive.
    pub name: Option<Name>,
    pub modified: Option<SystemTime>,
}

impl NewFile {
    pub fn path(&self) -> Option<PathBuf> {
        self.name.as_ref().map(Name::to_path)
    }
}

pub(in crate::archive) struct UnparsedBatch {
    pub input: InputBatch,
    /// One for each part.
    files: Vec<Arc<NewFile>>,
}

impl NewPart {
    /// None for a part of an unnamed file.
    pub fn entry(&self, rows: usize, length: u64) -> Option<Entry> {
        let Origin { starts_file, ends_file, .. } = self.origin;
        let (name, modified) = (self.file.name.clone()?, self.file.modified);
        Some(Entry { name, modified, rows: rows as u64, length, starts_file, ends_file })
    }
}

impl UnparsedBatch {
    /// `files` are all, by their numbers.
    pub fn new(input: InputBatch, files: &[Arc<NewFile>]) -> Self {
        let files = (0..input.part_count()).map(|part| files[input.file_of(part)].clone());
        Self { files: files.collect(), input }
    }

    pub fn parse(self, keep: Keep, verify: bool) -> Result<ParsedBatch> {
        let Self { input, files } = self;
        let input_of = |part: usize| {
            let mut text = Digest::default();
            let written =
                (keep == Keep::Bytes).then(|| input.write_part(part, &mut text)).flatten();
            // A failure shows as text that differs.
            (input.bytes_of_part(part) as u64, written.map(|_| text.content()))
        };
        let inputs: Vec<_> = (0..files.len()).map(input_of).collect();
        let parsed = if verify { input.parse_and_verify() } else { input.parse() };
        let Parsed { sheet, origins } =
            parsed.map_err(|PartError { part, error }| Error::input(files[part].path(), error))?;
        let new_part = |((file, origin), (input_bytes, expected))| NewPart {
            file,
            origin,
            input_bytes,
            expected,
        };
        Ok(ParsedBatch::new(
            sheet,
            files.into_iter().zip(origins).zip(inputs).map(new_part).collect(),
        ))
    }
}

#[derive(Clone)]
pub(in crate::archive) struct NewPart {
    pub file: Arc<NewFile>,
    pub origin: Origin,
    /// Its share of the input.
    pub input_bytes: u64,
    /// What it must render to, where that is known.
    pub expected: Option<Content>,
}

#[derive(Clone)]
pub(in crate::archive) struct ParsedBatch {
    pub sheet: Arc<Sheet>,
    /// One for each part of the sheet.
    pub parts: Vec<NewPart>,
    /// How many of them are those of the archive's last chunk, whose place it then takes.
    pub stored_parts: usize,
    /// Whether it comes of several batches, and may be too large for one chunk.
    pub is_joined: bool,
    fields: Arc<OnceLock<Vec<PartFields>>>,
}

impl ParsedBatch {
    pub fn new(sheet: impl Into<Arc<Sheet>>, parts: Vec<NewPart>) -> Self {
        Self {
            sheet: sheet.into(),
            parts,
            stored_parts: 0,
            is_joined: false,
            fields: Arc::default(),
        }
    }

    /// Its rows stay as they were read. Its text is checked.
    pub fn of_stored(decoded: &Decoded) -> Result<Self> {
        decoded.check()?;
        let new_part = |(part, text): (usize, Content)| {
            let entry = decoded.entry(part);
            let file =
                entry.map(|it| NewFile { name: Some(it.name.clone()), modified: it.modified });
            let (starts_file, ends_file) =
                entry.map_or((false, false), |it| (it.starts_file, it.ends_file));
            let (file, origin) =
                (Arc::new(file.unwrap_or_default()), Origin::new(starts_file, ends_file));
            NewPart { file, origin, input_bytes: text.length, expected: Some(text) }
        };
        let texts = measure(&decoded.sheet).map_err(self_check)?.parts.into_iter().enumerate();
        Ok(Self::new(decoded.sheet.without_numbers(), texts.map(new_part).collect()))
    }

    pub fn join(batches: &[Self]) -> Self {
        let sheet = Sheet::join(&Vec::from_iter(batches.iter().map(|it| &*it.sheet)));
        Self::new(sheet, batches.iter().flat_map(|it| it.parts.clone()).collect())
    }

    pub fn input_bytes(&self) -> u64 {
        self.parts[self.stored_parts..].iter().map(|part| part.input_bytes).sum()
    }

    /// Adds some of its sheet's `parts` to `synopsis`.
    pub fn describe(&self, parts: Range<usize>, synopsis: &mut Synopsis) {
        let fields = self.fields.get_or_init(|| PartFields::of_parts(&self.sheet));
        parts.for_each(|part| synopsis.push(&fields[part], self.parts[part].origin.starts_file));
    }

    /// Whether the chunk with this number, which starts with this batch, is to have a synopsis. The first
    /// chunks of text do without while they are small, since they are soon decoded in its place.
    pub fn needs_synopsis(&self, chunk: u64, limits: BatchLimits) -> bool {
        const CHUNKS_WITHOUT: u64 = 2;
        const SMALL_SHARE: usize = 6;
        chunk >= CHUNKS_WITHOUT
            || self.sheet.reading.declaration.is_some()
            || self.sheet.table.rows.len() > limits.rows / SMALL_SHARE
            || self.input_bytes() > (limits.bytes / SMALL_SHARE) as u64
    }

    /// Renders it, and fails if a part is not what it must be.
    pub fn measure(&self) -> Result<Rendered> {
        let rendered = measure(&self.sheet).map_err(self_check)?;
        let agrees = self
            .parts
            .iter()
            .zip(&rendered.parts)
            .all(|(part, text)| part.expected.is_none_or(|it| it == *text));
        if agrees { Ok(rendered) } else { Err(self_check("the text differs")) }
    }

    pub fn is_named(&self) -> bool {
        self.parts.iter().any(|part| part.file.name.is_some())
    }

    /// Some of its parts.
    pub fn select(&self, parts: Range<usize>) -> Self {
        if parts.len() == self.parts.len() {
            return self.clone();
        }
        Self::new(self.sheet.select(parts.clone()), self.parts[parts].to_vec())
    }
}
