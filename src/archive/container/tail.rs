//! Finds the chunks of an archive from its directory alone, which spares a read for each.

use super::directory::decode_directory;
use super::record::{HEADER, Head, MARKER, MAX_HEAD_BYTES, RecordKind, header_fault};
use super::{DirectoryEntry, Layout, Located, Place};
use crate::archive::Result;
use crate::archive::disk::ArchiveBytes;

/// The directory is looked for within ever longer ends of the archive.
const TAIL_BYTES: [usize; 5] = [1 << 10, 1 << 13, 1 << 17, 1 << 21, 1 << 25];

/// Where each read is a request, this much is tried first. It holds the directory of some 200 chunks.
const REQUESTED_TAIL_BYTES: usize = 1 << 13;

impl Layout {
    /// Like [`Self::of`], which it falls back on unless the archive ends with a directory that fits it.
    pub fn of_directory(bytes: &ArchiveBytes) -> Result<Self> {
        let has_header = || header_fault(&bytes.get(0..HEADER.len() + MAX_HEAD_BYTES)).is_none();
        let search = || TAIL_BYTES.into_iter().find_map(|it| find_directory(bytes, it));
        // The checksum of a directory covers the header, which then need not cost a request.
        let quickly =
            bytes.is_in_ranges().then(|| find_directory(bytes, REQUESTED_TAIL_BYTES)).flatten();
        let found = quickly.or_else(|| has_header().then(search)?);
        found
            .and_then(|(start, directory)| Self::following(directory, start, bytes))
            .map_or_else(|| Self::of(bytes), Ok)
    }

    fn following(
        directory: Vec<DirectoryEntry>,
        directory_start: usize,
        bytes: &ArchiveBytes,
    ) -> Option<Self> {
        let (mut chunks, mut end) = (Vec::new(), HEADER.len());
        for (number, entry) in (0..).zip(&directory) {
            let range = end..end.checked_add(entry.fingerprint.length.try_into().ok()?)?;
            let place =
                Place { number, offset: end as u64, contents: Some(entry.contents.clone()) };
            end = range.end;
            chunks.push(Located { place, range });
        }
        let mut layout = Self {
            chunks,
            directory,
            directory_range: directory_start..bytes.len(),
            ..Self::default()
        };
        layout.set_parity_apart(bytes);
        (end == directory_start).then_some(layout)
    }
}

/// The directory that starts within the last `tail_bytes` and ends the archive, and where it starts.
fn find_directory(bytes: &ArchiveBytes, tail_bytes: usize) -> Option<(usize, Vec<DirectoryEntry>)> {
    let start = bytes.len().saturating_sub(tail_bytes);
    let tail = bytes.get(start..bytes.len());
    let (offset, head) = memchr::memmem::find_iter(&tail, &MARKER).find_map(|offset| {
        let head = Head::read(&tail[offset..]).filter(|head| head.kind == RecordKind::Directory)?;
        (head.record_length == tail.len() - offset).then_some((offset, head))
    })?;
    Some((start + offset, decode_directory(head, head.body(&tail[offset..])?).ok()??))
}
