//! An open archive, and its chunks.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::ops::Range;
use std::path::Path;

use super::lock::ReadLock;
use super::scope::PartFilter;
use super::walk::{Chunks, Walk};
use super::{Extent, Scope, Task};
use crate::archive::container::{ChunkRecord, Fault, Layout, Located, StoredParity};
use crate::archive::disk::{ArchiveBytes, Fetcher, Lock, Sharing};
use crate::archive::{Error, Parity, Resources, Result};
use crate::index::Graph;

/// A longer stream is kept in a nameless temporary file.
const HELD_IN_MEMORY: u64 = 4 << 20;

/// Random access to an archive. Each operation decodes only the chunks that it needs.
///
/// ```
/// let mut archive = Vec::new();
/// cgz::compress(&b"a b 1\na c 2\nb c 2\n"[..], &mut archive, &Default::default())?;
///
/// let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
/// assert_eq!(reader.info()?.edges, 3);
/// assert!(reader.verify()?.is_empty());
/// # Ok::<(), cgz::Error>(())
/// ```
#[derive(Debug)]
pub struct ArchiveReader {
    pub(in crate::archive) bytes: ArchiveBytes,
    pub(in crate::archive) layout: Layout,
    pub(in crate::archive) resources: Resources,
    pub(in crate::archive) index: Option<Graph>,
    lock: Option<ReadLock>,
}

impl ArchiveReader {
    /// Opens an archive, also a damaged one. It waits for an append that is running, and appends
    /// wait until the reader is dropped or [unlocked](Self::unlock).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        loop {
            let file = File::open(&path).map_err(Error::Read)?;
            if !file.metadata().map_err(Error::Read)?.is_file() {
                return Self::from_reader(file);
            }
            if let Some(lock) =
                Lock::of(file, path.as_ref(), Sharing::Shared).map_err(Error::Read)?
            {
                let reader = Self::of_locked(&lock)?;
                return Ok(Self {
                    lock: Some(ReadLock::new(lock).map_err(Error::Read)?),
                    ..reader
                });
            }
        }
    }

    /// Reads an archive to its end; a large one is kept in a temporary file.
    pub fn from_reader(mut input: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        input.by_ref().take(HELD_IN_MEMORY).read_to_end(&mut bytes).map_err(Error::Read)?;
        if (bytes.len() as u64) < HELD_IN_MEMORY {
            return Self::of_bytes(ArchiveBytes::Held(bytes));
        }
        // Anything else is refused before it fills the disk.
        Layout::of(&ArchiveBytes::Held(bytes.clone()))?;
        let mut file = tempfile::tempfile().map_err(Error::System)?;
        while !bytes.is_empty() {
            file.write_all(&bytes).map_err(Error::System)?;
            bytes.clear();
            input.by_ref().take(HELD_IN_MEMORY).read_to_end(&mut bytes).map_err(Error::Read)?;
        }
        Self::of_locked(&file)
    }

    /// Opens an archive in anything that can seek, such as a file on a server. Only the directory is read
    /// now, and later only what an operation needs, so damage shows only where it is met.
    ///
    /// After a failed read, every operation that needs more fails too.
    pub fn from_seekable(source: impl Read + Seek + Send + 'static) -> Result<Self> {
        Self::of_fetcher(Fetcher::of_seekable(source))
    }

    /// Like [`Self::from_seekable`], for an archive of `size` bytes in a place where each read is a request.
    /// `fetch` gives the bytes of each of some ranges, and should ask for all of them at once.
    ///
    /// Chunks are fetched up to 8 MiB ahead. [`Self::info`] and [`Self::snapshots`] read only the starts of large
    /// ones, and so do not show damage in the rest.
    ///
    /// ```
    /// # let mut stored = Vec::new();
    /// # cgz::compress(&b"a b 1\n"[..], &mut stored, &Default::default())?;
    /// let reader = cgz::ArchiveReader::from_ranges(stored.len() as u64, move |ranges| {
    ///     Ok(ranges.iter().map(|it| stored[it.start as usize..it.end as usize].to_vec()).collect())
    /// })?;
    /// assert_eq!(reader.info()?.rows, 1);
    /// # Ok::<(), cgz::Error>(())
    /// ```
    pub fn from_ranges(
        size: u64,
        fetch: impl FnMut(&[Range<u64>]) -> io::Result<Vec<Vec<u8>>> + Send + 'static,
    ) -> Result<Self> {
        Self::of_fetcher(Fetcher::of_ranges(size, Box::new(fetch)))
    }

    fn of_fetcher(fetcher: io::Result<Fetcher>) -> Result<Self> {
        let bytes = ArchiveBytes::Fetched(fetcher.map_err(Error::Read)?);
        let layout = Layout::of_directory(&bytes)?;
        Ok(Self { bytes, layout, resources: Resources::default(), index: None, lock: None })
    }

    /// Sets the threads and memory that later operations may use.
    #[must_use]
    pub fn with_resources(self, resources: Resources) -> Self {
        Self { resources, ..self }
    }

    /// The bytes of the archive, which is what the progress of most operations counts up to.
    pub fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    /// Whether the archive holds named files, and not one unnamed one. This fails only where damage
    /// has left nothing to tell by.
    pub fn holds_snapshots(&self) -> Result<bool> {
        if let Some(entry) = self.layout.directory.first() {
            return Ok(entry.contents.names.is_some());
        }
        match self.layout.chunks.iter().find_map(|located| self.load(located).catalog().ok()) {
            Some(catalog) => Ok(!catalog.entries.is_empty()),
            None => self.check_layout().map(|()| true),
        }
    }

    /// Whether an interrupted append has left bytes after the archive. They do no harm, and the
    /// next append clears them.
    pub fn has_unfinished_append(&self) -> bool {
        self.layout.leftover.is_some()
    }

    /// Nobody changes `file` while the reader lives.
    pub(in crate::archive) fn of_locked(file: &File) -> Result<Self> {
        Self::of_bytes(ArchiveBytes::of(file).map_err(Error::Read)?)
    }

    pub(in crate::archive) fn of_bytes(bytes: ArchiveBytes) -> Result<Self> {
        let layout = Layout::of(&bytes)?;
        Ok(Self { bytes, layout, resources: Resources::default(), index: None, lock: None })
    }

    /// Fails unless every chunk is where the directory says.
    pub(in crate::archive) fn check_layout(&self) -> Result<()> {
        self.layout.damage.first().map_or(Ok(()), |damage| Err(damage.clone().into()))
    }

    fn fetch(&self, located: &Located) -> ChunkRecord {
        let bytes = self.bytes.get(located.range.clone()).into_owned();
        let entry = self.layout.directory.get(located.place.number as usize);
        let fault = match self.bytes.check() {
            Err(error) => Some(Fault::Unread(error.kind(), error.to_string())),
            Ok(()) => entry.is_some_and(|entry| !entry.lists(&bytes)).then_some(Fault::Unlisted),
        };
        let bytes = if fault.is_some() { Vec::new() } else { bytes };
        ChunkRecord { place: located.place.clone(), bytes, fault }
    }

    pub(in crate::archive) fn parity(&self) -> Result<Option<StoredParity>> {
        let Some(record) = self.layout.parity.as_ref().map(|located| self.load(located)) else {
            return Ok(None);
        };
        StoredParity::of(&record.chunk()?).map(Some).map_err(|fault| record.place.error(fault))
    }

    /// The share of parity that it has, unless another is `wanted`.
    pub(in crate::archive) fn parity_or(&self, wanted: Option<Parity>) -> Result<Parity> {
        wanted.map_or_else(|| Ok(self.parity()?.map(|stored| stored.share).unwrap_or_default()), Ok)
    }

    pub(in crate::archive) fn everything(&self) -> Scope<'_> {
        Scope { chunks: self.layout.chunks.iter().collect(), parts: PartFilter::default() }
    }

    /// Runs `task` on what is in `scope`, several chunks at once, and gives the results in order.
    pub(in crate::archive) fn walk<'a, T: Task>(
        &'a self,
        scope: Scope<'a>,
        task: T,
        resources: &Resources,
    ) -> Walk<'a, T> {
        let chunks = self.fetching_ahead(scope.chunks, Extent::Whole);
        Walk::new(StoredChunks { reader: self, chunks }, scope.parts, task, resources)
    }

    /// Gives `chunks` back. One that is not at hand is first fetched together with those after it.
    pub(super) fn fetching_ahead<'a>(
        &'a self,
        chunks: impl IntoIterator<Item = &'a Located>,
        extent: Extent,
    ) -> impl ExactSizeIterator<Item = &'a Located> {
        let chunks = Vec::from_iter(chunks);
        (0..chunks.len()).map(move |next| {
            self.bytes.fetch_ahead(chunks[next..].iter().map(|it| extent.range_in(it)));
            chunks[next]
        })
    }

    /// None for a chunk that is lost.
    pub(in crate::archive) fn record(&self, number: u64) -> Option<ChunkRecord> {
        let chunks = &self.layout.chunks;
        let position = chunks.binary_search_by_key(&number, |chunk| chunk.place.number).ok()?;
        Some(self.load(&chunks[position]))
    }
}

/// Some chunks of an archive.
struct StoredChunks<'a, Rest> {
    reader: &'a ArchiveReader,
    chunks: Rest,
}

impl<'a, Rest: ExactSizeIterator<Item = &'a Located>> Chunks for StoredChunks<'a, Rest> {
    fn record(&self, number: u64) -> Result<Option<ChunkRecord>> {
        Ok(self.reader.record(number))
    }

    fn next_chunk(&mut self) -> Option<Result<(ChunkRecord, bool)>> {
        let located = self.chunks.next()?;
        Some(Ok((self.reader.load(located), self.chunks.len() == 0)))
    }
}

impl ArchiveReader {
    /// Lets writers change the archive from now on, also while other threads read it.
    ///
    /// The reader still gives the archive as it was opened, and locks it only for the moment of each read.
    /// Appends do not disturb it. After another change, what needs a chunk that has moved fails with
    /// [`Error::Changed`].
    pub fn unlock(&self) {
        let Some(own) = self.lock.as_ref().filter(|own| own.lock.is_own()) else { return };
        let mut state = own.state();
        if !std::mem::replace(&mut state.is_released, true) {
            state.last_chunk = self.layout.chunks.last().map(|last| self.fetch(last));
            own.lock.release();
        }
    }

    pub(in crate::archive) fn load(&self, located: &Located) -> ChunkRecord {
        let is_on_disk = matches!(self.bytes, ArchiveBytes::OnDisk { .. });
        let Some(own) = self.lock.as_ref().filter(|_| is_on_disk) else {
            return self.fetch(located);
        };
        let state = own.state();
        let failed = |fault| ChunkRecord {
            place: located.place.clone(),
            bytes: Vec::new(),
            fault: Some(fault),
        };
        match &state.last_chunk {
            _ if !state.is_released => return self.fetch(located),
            Some(last) if last.place.number == located.place.number => return last.clone(),
            _ => {}
        }
        if let Err(error) = own.lock.take() {
            return failed(Fault::Unread(error.kind(), error.to_string()));
        }
        let record = self.fetch(located);
        let has_moved = own.has_changed() && record.body().is_err();
        own.lock.release();
        if has_moved { failed(Fault::Moved) } else { record }
    }

    /// For work that has read parts of chunks, which the directory cannot vouch for.
    pub(super) fn check_unchanged(&self) -> Result<()> {
        let has_changed = |own: &ReadLock| own.state().is_released && own.has_changed();
        if self.lock.as_ref().is_some_and(has_changed) { Err(Error::Changed) } else { Ok(()) }
    }
}
