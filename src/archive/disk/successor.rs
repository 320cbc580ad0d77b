//! Puts a nameless file in the place of an archive, where nobody can tell that from a change in place.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

use rustix::fs::{AtFlags, CWD, flistxattr, linkat};

use super::{Temporary, folder_of, sync, sync_folder};

/// A security label comes from the folder, so the new file gets the same.
const INHERITED_ATTRIBUTE: &[u8] = b"security.selinux\0";

/// `old` is the locked archive at `path`. False, and nothing has changed, if it has other names, an
/// access list or other attributes, or an owner that `new` cannot be given.
pub(in crate::archive) fn succeed(old: &File, new: &File, path: &Path) -> bool {
    let has_attributes = |file: &File| {
        let mut names = [0; INHERITED_ATTRIBUTE.len()];
        match flistxattr(file, &mut names) {
            Ok(length) => length > 0 && names != INHERITED_ATTRIBUTE,
            Err(error) => error != rustix::io::Errno::NOTSUP,
        }
    };
    let rename = || -> io::Result<bool> {
        let (metadata, path) = (old.metadata()?, path.canonicalize()?);
        if metadata.nlink() != 1 || has_attributes(old) || has_attributes(new) {
            return Ok(false);
        }
        fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;
        new.set_permissions(metadata.permissions())?;
        sync(new)?;
        let nameless = format!("/proc/self/fd/{}", new.as_raw_fd());
        let link = |name: &Path| Ok(linkat(CWD, &nameless, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
        fs::rename(Temporary::create(folder_of(&path), link)?.0.path(), &path)?;
        sync_folder(folder_of(&path));
        Ok(true)
    };
    rename().unwrap_or(false)
}
