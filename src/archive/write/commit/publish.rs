//! The one way in which an archive on disk comes to be or changes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::staging::Staged;
use crate::archive::container::HEADER;
use crate::archive::container::journal::{Journal, Storage};
use crate::archive::disk::{ArchiveBytes, folder_of, sync};
use crate::archive::{Access, ArchiveReader, Error, Result, Temporary};

/// The journal writes its bytes twice more, so it is taken for no more than one part in this many.
pub(in crate::archive::write) const JOURNAL_SHARE: usize = 4;

/// What is at the path of an archive.
pub(in crate::archive::write) enum AtPath<'a> {
    /// With who may read the new file.
    Nothing(&'a Access),
    /// Under its lock, and as it was read.
    Archive(&'a File, &'a ArchiveBytes),
}

/// Makes `new` the archive at `path`, atomically and durably.
///
/// One that is staged whole takes the name, unless little differs or somebody could tell that from a
/// change in place. Otherwise the journal replaces all from the first record that differs.
pub(in crate::archive::write) fn publish(new: &Staged, path: &Path, at_path: AtPath) -> Result<()> {
    let (mut file, old) = match at_path {
        AtPath::Archive(file, bytes) => (file, bytes),
        AtPath::Nothing(access) => {
            let (temporary, mut file) =
                Temporary::file(folder_of(path), access).map_err(Error::Write)?;
            new.reader()?.bytes.copy_to(&mut file)?;
            return sync(&file).and_then(|()| temporary.rename(path)).map_err(Error::Write);
        }
    };
    let mut place = new.start;
    if new.start == 0 {
        let ArchiveReader { bytes, layout, .. } = new.reader()?;
        let mut records = layout.chunks.iter().chain(&layout.parity).map(|it| it.range.clone());
        let differing = records.find(|range| old.get(range.clone()) != bytes.get(range.clone()));
        place = differing.unwrap_or(layout.directory_range).start;
        #[cfg(target_os = "linux")]
        if JOURNAL_SHARE * (bytes.len() - place) > bytes.len()
            && crate::archive::disk::succeed(file, &new.file, path)
        {
            return Ok(());
        }
        if *old.get(0..HEADER.len()) != HEADER {
            file.rewind().and_then(|()| file.write_all(&HEADER)).map_err(Error::Write)?;
        }
    }
    old.check().map_err(Error::Read)?;
    let mut tail = &new.file;
    tail.seek(SeekFrom::Start((place - new.start) as u64)).map_err(Error::System)?;
    replace_tail(&mut file, place as u64, old.len() as u64, &mut tail).map_err(Error::Write)
}

pub(super) fn replace_tail(
    storage: &mut impl Storage,
    place: u64,
    end: u64,
    tail: &mut (impl Read + Seek),
) -> io::Result<()> {
    // The snapshots are safe once committed. If moving them fails, the next append does it.
    Journal::commit(storage, place, end, tail)?.apply(storage).ok();
    Ok(())
}
