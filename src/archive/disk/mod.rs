//! Files on disk: reading them while others may change them, locking them, and creating them whole.

mod access;
mod bytes;
mod fetcher;
mod input;
mod lock;
mod temporary;

use std::fs::File;
use std::path::Path;

pub use access::Access;
pub(super) use bytes::ArchiveBytes;
pub(super) use fetcher::Fetcher;
pub use input::InputFile;
pub(super) use lock::{is_at, open_locked};
pub use temporary::{Temporaries, Temporary};

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the names in `folder` durable, where the system can.
fn sync_folder(folder: &Path) {
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
}
