//! Cuts one file after another into batches.

use std::sync::Arc;

use super::{NewFile, UnparsedBatch};
use crate::archive::name::Name;
use crate::archive::{Error, Result};
use crate::input::{InputError, InputOptions, Precedents, Splitter, Unwrapped};
use crate::sheet::BatchLimits;

pub(in crate::archive) struct Intake {
    splitter: Splitter,
    /// As the splitter numbers them.
    files: Vec<Arc<NewFile>>,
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

impl Intake {
    pub fn new(options: &InputOptions, limits: BatchLimits, precedents: Precedents) -> Self {
        let mut splitter = Splitter::new(options, limits);
        splitter.precedents = precedents;
        Self { splitter, files: Vec::new() }
    }

    /// Reads `content` to its end. Its last batch waits for the next file.
    pub fn add(
        &mut self,
        file: NewFile,
        content: Unwrapped,
        mut emit: impl FnMut(UnparsedBatch) -> Result<()>,
    ) -> Result<()> {
        let (file, files) = (Arc::new(file), &mut self.files);
        files.push(file.clone());
        let mut emit = |batch| emit(UnparsedBatch::new(batch, files)).map_err(SplitError::Earlier);
        let time = file.name.as_ref().map(Name::time_of_rows);
        self.splitter.add_file(content, time.as_deref(), &mut emit).map_err(|error| match error {
            SplitError::Input(cause) => Error::input(file.path(), cause),
            SplitError::Earlier(error) => error,
        })
    }

    pub fn finish(self) -> Option<UnparsedBatch> {
        Some(UnparsedBatch::new(self.splitter.finish()?, &self.files))
    }

    #[cfg(test)]
    pub fn into_precedents(self) -> Precedents {
        self.splitter.precedents
    }
}
