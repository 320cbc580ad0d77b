//! The lock of a reader, which it can give up before its work is done.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use crate::archive::container::ChunkRecord;
use crate::archive::disk::Lock;

#[derive(Debug)]
pub(super) struct ReadLock {
    pub lock: Lock,
    /// Of the file as it was opened.
    length_and_time: (u64, Option<SystemTime>),
    state: Mutex<State>,
}

#[derive(Debug, Default)]
pub(super) struct State {
    pub is_released: bool,
    /// An append moves no other.
    pub last_chunk: Option<ChunkRecord>,
}

impl ReadLock {
    pub fn new(lock: Lock) -> io::Result<Self> {
        let length_and_time = lock.metadata().map(|file| (file.len(), file.modified().ok()))?;
        Ok(Self { lock, length_and_time, state: Mutex::default() })
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_changed(&self) -> bool {
        self.lock
            .metadata()
            .is_ok_and(|now| (now.len(), now.modified().ok()) != self.length_and_time)
    }
}
