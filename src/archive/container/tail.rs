//! Finds the chunks of an archive from its index alone, which spares a read for each.

use super::index::decode_index;
use super::record::{HEADER, Head, MARKER, MAX_HEAD_BYTES, RecordKind, header_fault};
use super::{IndexEntry, Layout, Located, Place};
use crate::archive::Result;
use crate::archive::disk::ArchiveBytes;

/// The index is looked for within ever longer ends of the archive.
const TAIL_BYTES: [usize; 5] = [1 << 10, 1 << 13, 1 << 17, 1 << 21, 1 << 25];

impl Layout {
    /// Like [`Self::of`], which it falls back on unless the archive ends with an index that fits it.
    pub fn of_index(bytes: &ArchiveBytes) -> Result<Self> {
        let has_header = header_fault(&bytes.get(0..HEADER.len() + MAX_HEAD_BYTES)).is_none();
        let found =
            TAIL_BYTES.into_iter().filter(|_| has_header).find_map(|it| find_index(bytes, it));
        found
            .and_then(|(start, index)| Self::following(index, start, bytes))
            .map_or_else(|| Self::of(bytes), Ok)
    }

    fn following(index: Vec<IndexEntry>, index_start: usize, bytes: &ArchiveBytes) -> Option<Self> {
        let (mut chunks, mut end) = (Vec::new(), HEADER.len());
        for (number, entry) in (0..).zip(&index) {
            let range = end..end.checked_add(entry.fingerprint.length.try_into().ok()?)?;
            let place =
                Place { number, offset: end as u64, contents: Some(entry.contents.clone()) };
            end = range.end;
            chunks.push(Located { place, range });
        }
        let mut layout =
            Self { chunks, index, index_range: index_start..bytes.len(), ..Self::default() };
        layout.set_parity_apart(bytes);
        (end == index_start).then_some(layout)
    }
}

/// The index that starts within the last `tail_bytes` and ends the archive, and where it starts.
fn find_index(bytes: &ArchiveBytes, tail_bytes: usize) -> Option<(usize, Vec<IndexEntry>)> {
    let start = bytes.len().saturating_sub(tail_bytes);
    let tail = bytes.get(start..bytes.len());
    let (offset, head) = memchr::memmem::find_iter(&tail, &MARKER).find_map(|offset| {
        let head = Head::read(&tail[offset..]).filter(|head| head.kind == RecordKind::Index)?;
        (head.record_length == tail.len() - offset).then_some((offset, head))
    })?;
    Some((start + offset, decode_index(head, head.body(&tail[offset..])?).ok()??))
}
