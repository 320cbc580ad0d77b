//! What callers choose about writing and reading.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::{Access, Error, Parity, Result};
use crate::chunk::{Coding, TableSettings};
use crate::input::{InputOptions, OptionError, Unwrapping};
use crate::search::SearchOptions;

const MIN_MEMORY: u64 = 64 << 20;
pub(super) const DEFAULT_MEMORY: u64 = 2 << 30;

/// The program, its buffers, and the models' tables of fixed size.
pub(super) const BASE_BYTES: u64 = 24 << 20;

/// How to compress.
///
/// ```
/// let mut options = cgz::CompressOptions::default();
/// options.level = 9;
/// options.input.keep = cgz::Keep::Edges;
/// assert!(options.check().is_ok());
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompressOptions {
    /// From 1, the fastest, to 9, the smallest. The default is 5.
    pub level: u8,
    /// How the graph is stored.
    pub coding: Coding,
    /// How edge files are read, and what is kept of them.
    pub input: InputOptions,
    /// How blocks are searched.
    pub search: SearchOptions,
    /// Whether each chunk is decoded and compared with its input before it is written. Where not every
    /// byte is kept, what would be restored is also read again, and must have the rows of the input.
    pub verify: bool,
    /// Parity for [`repair`](crate::repair). By default a new archive has none, and one that is changed
    /// keeps its own.
    pub parity: Option<Parity>,
    /// What an append does with a name that is stored already.
    pub existing: Existing,
    /// Who may read an archive that an append creates.
    #[doc(hidden)]
    pub access: Access,
    /// Threads and memory. Memory sets the size of chunks; threads never change the output.
    pub resources: Resources,
}

impl Default for CompressOptions {
    fn default() -> Self {
        Self {
            level: 5,
            coding: Coding::default(),
            input: InputOptions::default(),
            search: SearchOptions::default(),
            verify: false,
            parity: None,
            existing: Existing::default(),
            access: Access::default(),
            resources: Resources::default(),
        }
    }
}

impl CompressOptions {
    /// Refuses options that are out of range or contradict each other, as every writer does.
    pub fn check(&self) -> Result<(), OptionError> {
        let require = |holds: bool, expected, found: &dyn ToString| {
            holds.then_some(()).ok_or(OptionError::Malformed { expected, found: found.to_string() })
        };
        let (alpha, memory) = (self.search.alpha, self.resources.memory);
        require((1..=9).contains(&self.level), "a level from 1 to 9", &self.level)?;
        require(alpha > 0.0 && alpha < 1.0, "an alpha between 0 and 1", &alpha)?;
        require(memory >= MIN_MEMORY, "at least 64 MiB of memory", &memory)?;
        self.input.check()
    }

    pub(super) fn unwrapping(&self) -> Unwrapping {
        Unwrapping { window_bytes: self.resources.memory / 2, takes_all: self.input.unwrap }
    }

    pub(super) fn table_settings(&self) -> TableSettings {
        TableSettings { search: self.search, ..TableSettings::new(self.level, self.coding) }
    }
}

/// What an append does with a name that is stored already.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// The name is refused.
    #[default]
    Refuse,
    /// The file is passed over if its content is the same, and refused if not.
    Skip,
    /// The file takes the place of the stored one.
    Replace,
}

/// What an operation may use of the machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Resources {
    /// The threads that code chunks. The default is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// The bytes of memory to stay within; 2 GiB by default. A reader needs room for one chunk,
    /// whatever this says.
    pub memory: u64,
    /// Grows by the bytes of input, text or archive, whose work is done.
    pub progress: Option<Arc<AtomicU64>>,
    /// Once this is true, an operation ends with [`Error::Cancelled`], after the chunks that it has begun.
    /// An archive on disk then stays as it was, unless its change is already being committed.
    pub cancel: Option<Arc<AtomicBool>>,
}

impl Default for Resources {
    fn default() -> Self {
        Self { threads: None, memory: DEFAULT_MEMORY, progress: None, cancel: None }
    }
}

impl Resources {
    pub(super) fn check_cancel(&self) -> Result<()> {
        let is_cancelled = self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
        if is_cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// For work that another counts.
    pub(super) fn without_progress(&self) -> Self {
        Self { progress: None, ..self.clone() }
    }

    /// For one of this many things that run at once.
    pub(super) fn share(&self, count: u64) -> Self {
        Self { memory: self.memory / count, ..self.clone() }
    }

    pub(super) fn advance(&self, bytes: u64) {
        if let Some(progress) = &self.progress {
            progress.fetch_add(bytes, Ordering::Relaxed);
        }
    }
}
