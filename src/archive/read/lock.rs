//! The lock of a reader, which it can give up before its work is done.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use super::ArchiveReader;
use crate::archive::container::{ChunkRecord, Fault, Located};
use crate::archive::disk::{ArchiveBytes, Lock};
use crate::archive::{Error, Result};

#[derive(Debug)]
pub(super) struct ReadLock {
    lock: Lock,
    /// Of the file as it was opened.
    length_and_time: (u64, Option<SystemTime>),
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    is_released: bool,
    /// An append moves no other.
    last_chunk: Option<ChunkRecord>,
}

impl ReadLock {
    pub fn new(lock: Lock) -> io::Result<Self> {
        let length_and_time = lock.metadata().map(|file| (file.len(), file.modified().ok()))?;
        Ok(Self { lock, length_and_time, state: Mutex::default() })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn has_changed(&self) -> bool {
        self.lock
            .metadata()
            .is_ok_and(|now| (now.len(), now.modified().ok()) != self.length_and_time)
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
