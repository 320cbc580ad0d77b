//! Takes files for a new archive, or for one on disk.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fmt, fs};

use super::commit::{AtPath, Locked, Output, Staging, publish};
use super::incoming::deliver;
use super::names::TakenNames;
use super::rewrite::beside_a_writer;
use super::runner::Runner;
use crate::archive::checksum::inspect_content;
use crate::archive::disk::folder_of;
use crate::archive::intake::{Intake, NewFile, for_each_file};
use crate::archive::name::Name;
use crate::archive::{CompressOptions, Error, Existing, Notice, Result};
use crate::input::{Precedents, Unpacked, Unwrapped};

/// Compresses one file of any content and size, and tells how it was read.
///
/// gzip, zstd and xz input is unwrapped. Under [`InputOptions::unwrap`](crate::InputOptions::unwrap),
/// a zip or tar file of several members gives an archive of snapshots. After an error, `output`
/// holds no valid archive.
///
/// ```
/// let text = b"from,to,day\nada,bob,1\nbob,ada,2\n";
/// let (mut archive, mut back) = (Vec::new(), Vec::new());
/// cgz::compress(&text[..], &mut archive, &cgz::CompressOptions::default())?;
/// cgz::decompress(&archive[..], &mut back, &cgz::Resources::default())?;
/// assert_eq!(back, text);
/// # Ok::<(), cgz::Error>(())
/// ```
pub fn compress(
    input: impl Read,
    output: impl Write,
    options: &CompressOptions,
) -> Result<Vec<Notice>> {
    let mut writer = ArchiveWriter::new(output, options)?;
    writer.add_input(NewFile::default(), input)?;
    writer.finish()
}

/// Writes snapshots to a new archive, or adds them to one on disk. One that is like an earlier one
/// is stored as its difference from that.
///
/// Nothing counts until [`finish`](Self::finish) succeeds. A refused name leaves the writer usable;
/// any other error ends it.
///
/// ```
/// let mut archive = Vec::new();
/// let mut writer = cgz::ArchiveWriter::new(&mut archive, &Default::default())?;
/// writer.add_file("2024-01-01.txt", None, &b"1 2\n2 3\n"[..])?;
/// writer.add_file("2024-01-02.txt", None, &b"1 2\n"[..])?;
/// writer.finish()?;
///
/// let snapshots = cgz::ArchiveReader::from_reader(&archive[..])?.snapshots()?;
/// assert_eq!((snapshots[1].time.as_str(), snapshots[1].rows), ("2024-01-02", 1));
/// # Ok::<(), cgz::Error>(())
/// ```
pub struct ArchiveWriter<'a> {
    /// None after an error.
    intake: Option<Intake>,
    pub(super) names: TakenNames,
    pub(super) runner: Runner<'a>,
    /// Unless the archive is a stream, its path, and the options that it is to be written with.
    on_disk: Option<(PathBuf, CompressOptions)>,
    /// Those that are not about a stored file.
    pub(super) notices: Vec<Notice>,
}

impl<'a> ArchiveWriter<'a> {
    /// Starts an archive in `output`, which may be a pipe.
    pub fn new(output: impl Write + 'a, options: &CompressOptions) -> Result<Self> {
        options.check()?;
        let output = Output::stream(output, options.parity.unwrap_or_default())?;
        Self::start(output, options, Precedents::default())
    }

    /// Adds to the archive at `path`, which is created if there is none.
    ///
    /// The change is atomic: after an error, a kill or a power cut, the archive has all of the new
    /// snapshots or none. This waits until no other writer and no
    /// [`ArchiveReader`](crate::ArchiveReader), in any process, has the file open.
    pub fn append(path: impl AsRef<Path>, options: &CompressOptions) -> Result<Self> {
        options.check()?;
        let (path, mut first_options) = (path.as_ref(), options.clone());
        let archive = Locked::open(path, beside_a_writer(options).without_progress())?;
        let precedents = archive.as_ref().map(|it| it.reader.precedents(None)).unwrap_or_default();
        // Files that may replace others are encoded again once their places are known.
        let is_deferred = archive.is_some() && options.existing == Existing::Replace;
        first_options.level = if is_deferred { 1 } else { options.level };
        let (names, staging) = match archive.filter(|_| !is_deferred) {
            Some(archive) => {
                let names = TakenNames::of(archive.clone())?;
                let kept = archive.reader.layout.chunks.len();
                let parity = archive.reader.parity_or(options.parity)?;
                (names, Staging::after(&archive, kept, path, parity)?)
            }
            None => {
                fs::read_dir(folder_of(path)).map_err(Error::Read)?;
                let parity = options.parity.unwrap_or_default();
                (TakenNames::default(), Staging::new(Some(path), parity)?)
            }
        };
        let mut writer = Self::start(Output::Staging(staging), &first_options, precedents)?;
        writer.runner.prepare()?;
        Ok(Self { names, on_disk: Some((path.into(), options.clone())), ..writer })
    }

    fn start(
        output: Output<'a>,
        options: &CompressOptions,
        precedents: Precedents,
    ) -> Result<Self> {
        let mut runner = Runner::new(output, options)?;
        let intake = Some(Intake::new(&options.input, *runner.limits(), precedents));
        Ok(Self {
            intake,
            names: TakenNames::default(),
            runner,
            on_disk: None,
            notices: Vec::new(),
        })
    }

    /// Adds `content` under `name`, a relative path. [`CompressOptions::existing`] says what happens if
    /// the archive has had that name.
    ///
    /// Rows without a time of their own get the name without its extension. Compressed content is
    /// unwrapped, and `day.txt.gz` is then stored as `day.txt`. The columns are chosen as in
    /// the files before it, where that is possible.
    pub fn add_file(
        &mut self,
        name: impl AsRef<Path>,
        modified: Option<SystemTime>,
        content: impl Read,
    ) -> Result<()> {
        self.add_input(NewFile { name: Some(Name::of_file(name.as_ref())?), modified }, content)
    }

    /// Adds an empty folder. Folders that hold files need not be added.
    pub fn add_folder(&mut self, name: impl AsRef<Path>) -> Result<()> {
        let folder = NewFile { name: Some(Name::of_folder(name.as_ref())?), modified: None };
        self.add(folder, Unwrapped::plain(io::empty(), None))
    }

    /// Completes the archive, and tells how the files were read.
    pub fn finish(self) -> Result<Vec<Notice>> {
        let Self { intake, names, mut runner, on_disk, notices: mut others } = self;
        if let Some(batch) = intake.ok_or(Error::Abandoned)?.finish() {
            runner.parse(batch, true)?;
        }
        let (staged, mut notices) = runner.finish()?;
        match (staged.zip(on_disk), names.archive) {
            (Some((new, (path, _))), Some(old)) => {
                publish(&new, &path, AtPath::Archive(&old.file, &old.reader.bytes))?
            }
            (Some((new, (path, options))), None) => {
                notices.append(&mut deliver(&new, &path, &options)?)
            }
            (None, _) => {}
        }
        notices.append(&mut others);
        Ok(notices)
    }

    fn add_input(&mut self, file: NewFile, input: impl Read) -> Result<()> {
        let input = Unpacked::of(input, self.runner.options().unwrapping()).map_err(|error| {
            self.intake = None;
            Error::input(file.path(), error.into())
        })?;
        let is_bundle = matches!(input, Unpacked::Bundle(_));
        let notices = for_each_file(file, input, |file, content| self.add(file, content));
        // Some of its members may have been added.
        self.intake.take_if(|_| is_bundle && notices.is_err());
        notices.map(|notices| self.notices.extend(notices))
    }

    fn add(&mut self, file: NewFile, content: Unwrapped) -> Result<()> {
        if let Some(name) = &file.name
            && !self.names.claim(name)?
        {
            let options = self.runner.options();
            let new = inspect_content(Some(name), content, options, self.names.reader())?.checksum;
            return self
                .names
                .skip_or_refuse(name, Some(&new), options)
                .map(|it| self.notices.push(it));
        }
        let mut intake = self.intake.take().ok_or(Error::Abandoned)?;
        intake.add(file, content, |batch| self.runner.parse(batch, false))?;
        self.intake = Some(intake);
        Ok(())
    }
}

#[cfg(test)]
impl ArchiveWriter<'_> {
    /// Makes chunks far smaller than any memory that the options allow would.
    pub(in crate::archive) fn with_chunk_rows(mut self, rows: usize) -> Self {
        self.runner.limits().rows = rows;
        let (limits, precedents) = (*self.runner.limits(), self.intake.unwrap().into_precedents());
        Self { intake: Some(Intake::new(&self.runner.options().input, limits, precedents)), ..self }
    }
}

impl fmt::Debug for ArchiveWriter<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("ArchiveWriter").finish_non_exhaustive()
    }
}
