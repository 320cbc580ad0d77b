//! Files to an archive: split into batches, encode each on the pool, frame them in order.

use std::fmt;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::SystemTime;

use super::commit::{Append, Locked};
use super::encode::Job;
use super::incoming::{Incoming, skip_or_refuse};
use super::plan::Series;
use super::rewrite::beside_a_writer;
use super::runner::{End, Sink, Target};
use crate::archive::checksum::inspect_content;
use crate::archive::history::Spool;
use crate::archive::intake::Prepared;
use crate::archive::name::{Name, NameSet};
use crate::archive::pipeline::Demand;
use crate::archive::{
    ArchiveReader, Checksum, CompressOptions, Error, Existing, Notice, Resources, Result,
};
use crate::input::{Content, InputBatch, InputError, Precedents, Splitter, Unpacked};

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
    match Unpacked::of(input, options.unwrapping()).map_err(|it| Error::input(None, it.into()))? {
        Unpacked::Bundle(bundle) if bundle.members.len() != 1 => {
            writer.add_members(None, bundle)?
        }
        Unpacked::Bundle(bundle) => {
            writer.hold_one_file();
            writer.add(None, None, bundle.content(&bundle.members[0]).map_err(Error::System)?)?;
            writer.notices.extend(bundle.notes.into_iter().map(|note| Notice::new(None, note)));
        }
        Unpacked::File(content) => {
            writer.hold_one_file();
            writer.add(None, None, content)?;
        }
    }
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
    pub(super) splitter: Option<Splitter>,
    pub(super) names: NameSet,
    pub(super) chunks: ChunkWriter<'a>,
    /// Where the chunks go, if that is not yet the archive that is appended to.
    incoming: Option<Incoming>,
    /// Those that are not about a stored file.
    pub(crate) notices: Vec<Notice>,
}

/// Everything after the splitter.
pub(super) struct ChunkWriter<'a> {
    /// None for a single, unnamed file.
    pub(super) series: Option<Series>,
    /// Waits for the next batch.
    parsed: Option<Prepared>,
    pub(super) sink: Sink<'a>,
}

/// The splitter's own errors are about the file being added; others may be about earlier ones.
enum SplitError {
    Input(InputError),
    Earlier(Error),
}

impl From<InputError> for SplitError {
    fn from(error: InputError) -> Self {
        Self::Input(error)
    }
}

impl<'a> ArchiveWriter<'a> {
    /// Starts an archive in `output`, which may be a pipe.
    pub fn new(output: impl Write + 'a, options: &CompressOptions) -> Result<Self> {
        options.check()?;
        Self::with_target(Target::stream(output, options.parity.unwrap_or_default())?, options)
    }

    /// Adds to the archive at `path`, which is created if there is none.
    ///
    /// The change is atomic: after an error, a kill or a power cut, the archive has all of the new
    /// snapshots or none. This waits until no other writer and no
    /// [`ArchiveReader`](crate::ArchiveReader), in any process, has the file open.
    pub fn append(path: impl AsRef<Path>, options: &CompressOptions) -> Result<Self> {
        options.check()?;
        let (path, mut first_options) = (path.as_ref(), options.clone());
        let archive = Locked::open(path)?;
        let precedents = archive.as_ref().map(|it| it.reader.precedents(None)).unwrap_or_default();
        match archive {
            // The files are encoded again once their places are known.
            Some(replaced) if options.existing == Existing::Replace => {
                drop(replaced);
                first_options.level = 1;
            }
            Some(Locked { file, reader }) => {
                let reader =
                    reader.with_resources(Resources { progress: None, ..beside_a_writer(options) });
                let append = Append::new(Locked { file, reader }, path, options.parity)?;
                return Ok(
                    Self::with_target(Target::Append(Box::new(append)), options)?.after(precedents)
                );
            }
            None => {}
        }
        let incoming = Incoming::new(path, options)?;
        let writer = Self::new(incoming.file.try_clone().map_err(Error::System)?, &first_options)?;
        Ok(Self { incoming: Some(incoming), ..writer }.after(precedents))
    }

    fn after(mut self, precedents: Precedents) -> Self {
        if let Some(splitter) = &mut self.splitter {
            splitter.precedents = precedents;
        }
        self
    }

    pub(crate) fn with_target(target: Target<'a>, options: &CompressOptions) -> Result<Self> {
        let mut sink = Sink::new(target, options);
        sink.end.spool = Some(Spool::default());
        let splitter = Some(Splitter::new(&options.input, sink.budget.limits));
        let chunks = ChunkWriter { series: Some(Series::new(&mut sink)?), parsed: None, sink };
        Ok(Self {
            splitter,
            names: NameSet::default(),
            chunks,
            incoming: None,
            notices: Vec::new(),
        })
    }

    pub(crate) fn hold_one_file(&mut self) {
        (self.chunks.series, self.chunks.sink.end.spool) = (None, None);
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
        let name = Name::of_file(name.as_ref())?;
        match Unpacked::of(content, self.chunks.sink.end.options.unwrapping()) {
            Ok(Unpacked::File(content)) => {
                self.add(Some(name.unwrapped(content.wrapper)), modified, content)
            }
            // Some members may have been added.
            Ok(Unpacked::Bundle(bundle)) => {
                self.add_members(Some(&name), bundle).inspect_err(|_| self.splitter = None)
            }
            Err(error) => {
                self.splitter = None;
                Err(Error::input(Some(name.to_path()), error.into()))
            }
        }
    }

    /// Adds an empty folder. Folders that hold files need not be added.
    pub fn add_folder(&mut self, name: impl AsRef<Path>) -> Result<()> {
        self.add(Some(Name::of_folder(name.as_ref())?), None, Content::plain(io::empty(), None))
    }

    /// Completes the archive, and tells how the files were read.
    pub fn finish(self) -> Result<Vec<Notice>> {
        let Self { splitter, mut chunks, incoming, notices: mut others, .. } = self;
        if let Some(batch) = splitter.ok_or(Error::Abandoned)?.finish() {
            chunks.submit(batch, true)?;
        }
        let ChunkWriter { series, parsed, mut sink } = chunks;
        series.map_or(Ok(()), |series| series.finish(parsed, &mut sink))?;
        let mut notices = sink.finish()?;
        notices.append(&mut incoming.map_or(Ok(Vec::new()), Incoming::deliver)?);
        notices.append(&mut others);
        Ok(notices)
    }

    /// Whether the archive had `name` before. This also lets `names` know what it could clash with.
    pub(crate) fn is_stored(&mut self, name: &Name) -> Result<bool> {
        match &mut self.chunks.sink.end.target {
            Target::Append(append) => append.load_names_near(name, &mut self.names),
            Target::Stream(_) => Ok(false),
        }
    }

    /// Takes `name` for a new file. False if the archive had it before.
    pub(crate) fn claim(&mut self, name: &Name) -> Result<bool> {
        if self.is_stored(name)? {
            return Ok(false);
        }
        name.check_length()?;
        self.names.insert(name)?;
        Ok(true)
    }

    /// `checksum` gives that of the new content, which may depend on the archive.
    pub(crate) fn skip_or_refuse(
        &mut self,
        name: &Name,
        checksum: impl FnOnce(&CompressOptions, Option<&ArchiveReader>) -> Result<Checksum>,
    ) -> Result<()> {
        let End { options, target, .. } = &mut self.chunks.sink.end;
        let (stored, reader) = match target {
            Target::Append(append) => {
                (append.checksum(name, options.input.keep)?, Some(append.reader()))
            }
            Target::Stream(_) => (None, None),
        };
        let new = checksum(options, reader)?;
        let is_same = stored.is_some_and(|stored| stored.matches(&new));
        self.notices.push(skip_or_refuse(name, is_same, options.existing)?);
        Ok(())
    }

    pub(crate) fn add(
        &mut self,
        name: Option<Name>,
        modified: Option<SystemTime>,
        content: Content,
    ) -> Result<()> {
        if let Some(name) = &name
            && !self.claim(name)?
        {
            return self.skip_or_refuse(name, |options, archive| {
                Ok(inspect_content(Some(name), content, options, archive)?.checksum)
            });
        }
        let mut splitter = self.splitter.take().ok_or(Error::Abandoned)?;
        self.chunks.sink.end.ledger.add(name.clone(), modified);
        let mut emit = |batch| self.chunks.submit(batch, false).map_err(SplitError::Earlier);
        let time = name.as_ref().map(Name::time_of_rows);
        splitter.add_file(content, time.as_deref(), &mut emit).map_err(|error| match error {
            SplitError::Input(cause) => Error::input(name.as_ref().map(Name::to_path), cause),
            SplitError::Earlier(error) => error,
        })?;
        self.splitter = Some(splitter);
        Ok(())
    }
}

#[cfg(test)]
impl ArchiveWriter<'_> {
    /// Makes chunks far smaller than any memory that the options allow would.
    pub(in crate::archive) fn with_chunk_rows(mut self, rows: usize) -> Self {
        self.chunks.sink.budget.limits.rows = rows;
        let splitter =
            Splitter::new(&self.chunks.sink.end.options.input, self.chunks.sink.budget.limits);
        let precedents = self.splitter.replace(splitter).unwrap().precedents;
        self.after(precedents)
    }
}

impl fmt::Debug for ArchiveWriter<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("ArchiveWriter").finish_non_exhaustive()
    }
}

impl ChunkWriter<'_> {
    pub(crate) fn submit(&mut self, batch: InputBatch, is_last: bool) -> Result<()> {
        let Self { series, sink, parsed } = self;
        let (keep, verify) = (sink.end.options.input.keep, sink.end.options.verify);
        let demand = Demand { memory: sink.budget.to_parse(batch.byte_count() as u64), is_last };
        let parse = move || Prepared::of(batch, keep, verify);
        let Some(series) = series else {
            let batch =
                sink.prepare(demand, |_| parse())?.map_err(|it| sink.end.ledger.explain(it))?;
            if is_last && batch.parts.iter().all(|part| part.origin.starts_file) {
                return sink.submit_whole_file(batch);
            }
            return sink
                .submit(Job::Rows { batch, has_sample: false, has_synopsis: true }, is_last);
        };
        // Differences are made one after another, so the next batch is parsed meanwhile.
        let batch = match parsed.take() {
            Some(earlier) => {
                let parsing = sink.spawn(parse)?;
                series.add(earlier, sink, false)?;
                parsing.wait().ok_or(Error::Abandoned)?
            }
            None => sink.prepare(demand, |_| parse())?,
        };
        let batch = batch.map_err(|error| sink.end.ledger.explain(error))?;
        if is_last || !series.has_differences() {
            return series.add(batch, sink, is_last);
        }
        *parsed = Some(batch);
        Ok(())
    }

    /// No earlier batch is waiting.
    pub(crate) fn submit_parsed(&mut self, batch: Prepared, is_last: bool) -> Result<()> {
        match &mut self.series {
            Some(series) => series.add(batch, &mut self.sink, is_last),
            None => self.sink.submit(Job::unnamed(batch, &self.sink.end.options), is_last),
        }
    }
}
