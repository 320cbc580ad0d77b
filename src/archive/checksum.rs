//! Whether a file is what an archive holds under its name.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::budget::Budget;
use super::content::Digest;
use super::intake::{Intake, NewFile, UnparsedBatch};
use super::name::Name;
use super::read::Scope;
use super::{ArchiveReader, CompressOptions, Error, Result, container};
use crate::input::{Guess, InputError, Keep, Note, Report, Unwrapped, Verdict, Wrapper};
use crate::sheet::{Renderer, RowsDigest, Sheet};

/// Stands for the content of a file, stored or not.
#[derive(Clone, Copy, Debug)]
pub struct Checksum {
    text: container::Content,
    /// Of its rows in any order, unless every byte matters.
    rows: Option<u64>,
}

impl Checksum {
    /// That of the file whose pieces are these `sheets`, of one part each.
    pub(super) fn of_sheets(
        sheets: impl Iterator<Item = Result<Arc<Sheet>>>,
        keep: Keep,
    ) -> Result<Self> {
        let (mut text, mut rows) = (Digest::default(), RowsDigest::default());
        for sheet in sheets {
            let sheet = sheet?;
            text.add_part(&sheet, 0).map_err(Error::Write)?;
            rows.add_part(&sheet, 0);
        }
        Ok(Self { text: text.content(), rows: (keep != Keep::Bytes).then(|| rows.checksum()) })
    }

    /// Whether two files have the same bytes, or where not all were to be kept, the same rows.
    pub fn matches(&self, other: &Self) -> bool {
        self.text == other.text || (self.rows.is_some() && self.rows == other.rows)
    }
}

/// What would be stored of an input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inspection {
    /// Its name, less the extension of a wrapper that was taken off.
    pub name: Option<PathBuf>,
    /// To compare with one of [`ArchiveReader::checksums`].
    pub checksum: Checksum,
    /// The compressor around it.
    pub wrapper: Option<Wrapper>,
    /// Whether it is a zip or tar file whose members are stored, and not it.
    pub is_unpacked: bool,
    /// Whether only edges are to be kept, and it is not empty, but has none.
    pub lacks_edges: bool,
    /// Why more than edges may be lost of it.
    pub guess: Option<Guess>,
    /// None under [`Keep::Bytes`], for which it need not be read.
    pub verdict: Option<Verdict>,
}

/// Sums up what is read through it.
struct Digesting<'a, R>(R, &'a mut Digest);

impl<R: Read> Read for Digesting<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.update(&buffer[..count]))
    }
}

/// Reads `content` as a writer with these `options` would, under a `name` if it is a snapshot.
///
/// ```
/// let (mut archive, options) = (Vec::new(), cgz::CompressOptions::default());
/// cgz::compress(&b"a b 1\n"[..], &mut archive, &options)?;
/// let stored = cgz::ArchiveReader::from_reader(&archive[..])?.checksums(&[None], options.input.keep)?;
/// let input = cgz::inspect(None, &b"a b 1\n"[..], &options)?;
/// assert!(stored[0].is_some_and(|stored| stored.matches(&input.checksum)));
/// # Ok::<(), cgz::Error>(())
/// ```
pub fn inspect(
    name: Option<&Path>,
    content: impl Read,
    options: &CompressOptions,
) -> Result<Inspection> {
    inspect_file(name, content, options, None)
}

fn inspect_file(
    path: Option<&Path>,
    content: impl Read,
    options: &CompressOptions,
    archive: Option<&ArchiveReader>,
) -> Result<Inspection> {
    options.check()?;
    let content = Unwrapped::of(content, options.unwrapping())
        .map_err(|error| Error::input(path.map(Path::to_owned), error.into()))?;
    let name = path.map(Name::of_file).transpose()?.map(|name| name.unwrapped(content.wrapper));
    inspect_content(name.as_ref(), content, options, archive)
}

/// With an `archive`, the columns are chosen as they were for the file that has this name there.
pub(super) fn inspect_content(
    name: Option<&Name>,
    mut content: Unwrapped,
    options: &CompressOptions,
    archive: Option<&ArchiveReader>,
) -> Result<Inspection> {
    let failed = |cause: InputError| Error::input(name.map(Name::to_path), cause);
    let bundle = content.bundle_format(options.unwrapping()).map_err(|it| failed(it.into()))?;
    let (wrapper, is_unpacked) = (content.wrapper, bundle.is_some());
    let (mut text, mut rows, mut report) =
        (Digest::default(), RowsDigest::default(), Report::default());
    let (mut content, keep) = (Digesting(content, &mut text), options.input.keep);
    if keep == Keep::Bytes {
        io::copy(&mut content, &mut io::sink()).map_err(|error| failed(error.into()))?;
    } else {
        let mut add = |batch: UnparsedBatch| {
            let batch = batch.parse(keep, options.verify)?;
            (0..batch.parts.len()).for_each(|part| rows.add_part(&batch.sheet, part));
            batch.parts.into_iter().for_each(|part| report.absorb(part.origin.report));
            Ok(())
        };
        let precedents = archive.map(|archive| archive.precedents(name)).unwrap_or_default();
        let mut intake = Intake::new(&options.input, Budget::of(options).limits, precedents);
        let file = NewFile { name: name.cloned(), modified: None };
        intake.add(file, Unwrapped::plain(content, wrapper), &mut add)?;
        intake.finish().map_or(Ok(()), add)?;
    }
    Ok(Inspection {
        name: name.map(Name::to_path),
        checksum: Checksum {
            text: text.content(),
            rows: (keep != Keep::Bytes).then(|| rows.checksum()),
        },
        wrapper,
        is_unpacked,
        lacks_edges: keep == Keep::Edges
            && text.length() > 0
            && report.notes().contains(&Note::NoEdges),
        guess: report.guess(keep),
        verdict: (keep != Keep::Bytes).then(|| report.verdict()),
    })
}

impl ArchiveReader {
    /// Like [`inspect`], but `content` is read like the files that it was stored among.
    pub fn inspect(
        &self,
        name: Option<&Path>,
        content: impl Read,
        options: &CompressOptions,
    ) -> Result<Inspection> {
        inspect_file(name, content, options, Some(self))
    }

    /// Decodes the files with these `names`, and gives a checksum for each that is stored. No name means
    /// the content of an archive of one file. `keep` says what must be the same in a file that matches.
    pub fn checksums(&self, names: &[Option<&Path>], keep: Keep) -> Result<Vec<Option<Checksum>>> {
        self.check_layout()?;
        let names: Vec<Option<Name>> =
            names.iter().map(|name| name.map(Name::of_file).transpose()).collect::<Result<_>>()?;
        let named = names.iter().flatten().cloned().collect();
        let files = if self.holds_snapshots()? {
            self.files_among(named).into()
        } else {
            self.everything()
        };
        let checksums = self.checksums_of(files, keep)?;
        Ok(names.iter().map(|name| checksums.get(name).copied()).collect())
    }

    pub(super) fn checksums_of(
        &self,
        files: Scope,
        keep: Keep,
    ) -> Result<HashMap<Option<Name>, Checksum>> {
        let (mut checksums, mut text, mut rows) =
            (HashMap::new(), Digest::default(), RowsDigest::default());
        for decoded in self.walk(files, Ok, &self.resources) {
            let decoded = decoded?;
            let mut renderer = Renderer::new(&decoded.sheet);
            decoded.check()?;
            for part in decoded.parts() {
                let entry = decoded.entry(part);
                if entry.is_some_and(|entry| entry.starts_file) {
                    (text, rows) = Default::default();
                }
                renderer
                    .write_part(part, &mut text)
                    .map_err(|error| decoded.place.damage(error))?;
                if keep != Keep::Bytes {
                    rows.add_part(&decoded.sheet, part);
                }
                let rows = (keep != Keep::Bytes).then(|| rows.checksum());
                checksums.insert(
                    entry.map(|entry| entry.name.clone()),
                    Checksum { text: text.content(), rows },
                );
            }
        }
        Ok(checksums)
    }
}
