//! Files on disk: reading them while others may change them, locking them, and creating them whole.

mod access;
mod bytes;
mod fetcher;
mod input;
mod lock;
#[cfg(target_os = "linux")]
mod successor;
mod temporary;

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

pub use access::Access;
pub(super) use bytes::{ArchiveBytes, START_BYTES};
pub(super) use fetcher::Fetcher;
pub use input::InputFile;
pub use lock::on_wait;
pub(super) use lock::{Lock, Sharing};
#[cfg(target_os = "linux")]
pub(super) use successor::succeed;
pub use temporary::{Temporaries, Temporary};

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes `file` durable, where its file system knows how to.
pub(super) fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => {
            Ok(())
        }
        synced => synced,
    }
}

/// Makes the names in `folder` durable, where the system can.
fn sync_folder(folder: &Path) {
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
}
