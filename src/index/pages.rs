//! The bytes of an index, with a checksum for each page that is tried when the page is first needed.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use memmap2::Mmap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::error::BuildError;
use crate::model::{Corrupt, checksum_holds};

const PAGE_BYTES: u64 = 4096;
const CHECKSUM_BYTES: u64 = 4;

fn checksum(page: &[u8], number: u64) -> [u8; CHECKSUM_BYTES as usize] {
    (xxh3_64_with_seed(page, number) as u32).to_le_bytes()
}

/// The length of a file whose pages have this many bytes.
pub(super) fn with_checksums(content_bytes: u64) -> u64 {
    content_bytes + CHECKSUM_BYTES * content_bytes.div_ceil(PAGE_BYTES)
}

pub(super) struct Storage {
    bytes: Box<dyn AsRef<[u8]> + Send + Sync + std::panic::RefUnwindSafe + std::panic::UnwindSafe>,
    /// The allocator gives zeros without touching them, so this costs no time in the size of the file.
    is_sound: Box<[AtomicBool]>,
}

impl Storage {
    pub fn map(file: &File) -> io::Result<Self> {
        // SAFETY: cgz replaces an index only by renaming, so mapped bytes never change. That no
        // other program changes them is a condition that `Graph::open` documents.
        let mapping = unsafe { Mmap::map(file) }?;
        Ok(Self { is_sound: flags_for(&mapping), bytes: Box::new(mapping) })
    }

    #[cfg(feature = "internals")]
    pub fn hold(bytes: Vec<u8>) -> Self {
        Self { is_sound: flags_for(&bytes), bytes: Box::new(bytes) }
    }

    #[inline]
    pub fn pages(&self) -> Pages<'_> {
        Pages { bytes: (*self.bytes).as_ref(), is_sound: &self.is_sound }
    }
}

fn flags_for(file: &[u8]) -> Box<[AtomicBool]> {
    bytemuck::zeroed_slice_box(file.len().div_ceil((PAGE_BYTES + CHECKSUM_BYTES) as usize))
}

#[derive(Clone, Copy)]
pub(super) struct Pages<'a> {
    /// The whole file. What has not been checked may be read, but must not decide anything.
    pub bytes: &'a [u8],
    is_sound: &'a [AtomicBool],
}

impl<'a> Pages<'a> {
    /// The bytes before the checksums.
    pub fn content_length(self) -> u64 {
        (self.bytes.len() as u64).saturating_sub(CHECKSUM_BYTES * self.is_sound.len() as u64)
    }

    /// Checks the pages that hold these bits, as far as there are such pages.
    #[inline(always)]
    pub fn check(self, bits: Range<u64>) -> Result<(), Corrupt> {
        let (first, last) = (bits.start / (8 * PAGE_BYTES), bits.end / (8 * PAGE_BYTES));
        let is_sound = |page: u64| {
            self.is_sound.get(page as usize).is_none_or(|flag| flag.load(Ordering::Relaxed))
        };
        if last <= first + 1 && is_sound(first) && is_sound(last) {
            return Ok(());
        }
        self.check_each(first..last + 1)
    }

    #[cold]
    fn check_each(self, pages: Range<u64>) -> Result<(), Corrupt> {
        let (content, checksums) = self.bytes.split_at(self.content_length() as usize);
        for number in pages.start..pages.end.min(self.is_sound.len() as u64) {
            let flag = &self.is_sound[number as usize];
            if !flag.load(Ordering::Relaxed) {
                let page = content.chunks(PAGE_BYTES as usize).nth(number as usize);
                let stored = checksums.as_chunks().0.get(number as usize).copied();
                let holds = checksum_holds(page.map(|page| checksum(page, number)), stored);
                Corrupt::unless(holds, "the checksum of a page does not match")?;
                flag.store(true, Ordering::Relaxed);
            }
        }
        Ok(())
    }

    /// These bytes, checked.
    pub fn get(self, range: Range<u64>) -> Result<&'a [u8], Corrupt> {
        if range.start > range.end || range.end > self.content_length() {
            return Err(Corrupt::Truncated);
        }
        self.check(8 * range.start..8 * range.end)?;
        Ok(&self.bytes[range.start as usize..range.end as usize])
    }
}

/// Passes pages on, and ends them with their checksums.
pub(super) struct PageWriter<W> {
    output: W,
    page: Vec<u8>,
    checksums: Vec<u8>,
}

impl<W: Write> PageWriter<W> {
    pub fn new(output: W) -> Self {
        Self { output, page: Vec::new(), checksums: Vec::new() }
    }

    fn end_page(&mut self) -> Result<(), BuildError> {
        self.checksums.extend(checksum(&self.page, self.checksums.len() as u64 / CHECKSUM_BYTES));
        self.output.write_all(&self.page).map(|()| self.page.clear()).map_err(BuildError::Write)
    }

    pub fn write(&mut self, mut bytes: &[u8]) -> Result<(), BuildError> {
        while !bytes.is_empty() {
            if self.page.len() == PAGE_BYTES as usize {
                self.end_page()?;
            }
            let (taken, rest) =
                bytes.split_at(bytes.len().min(PAGE_BYTES as usize - self.page.len()));
            self.page.extend_from_slice(taken);
            bytes = rest;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), BuildError> {
        self.end_page()?;
        self.output
            .write_all(&self.checksums)
            .and_then(|()| self.output.flush())
            .map_err(BuildError::Write)
    }
}
