//! The permissions of new files, which must not show what their inputs hide.

use std::fs::{DirBuilder, File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

#[cfg(unix)]
const OWNER: u32 = 0o600;
#[cfg(unix)]
const GROUP: u32 = 0o060;
#[cfg(unix)]
const OTHERS: u32 = 0o006;
#[cfg(unix)]
const READ: u32 = 0o444;

/// Who may read a new file, within the umask. By default everybody may. Only Unix has any limits.
///
/// ```
/// let mut options = cgz::CompressOptions::default();
/// options.access.limit_to(&std::fs::metadata("Cargo.toml")?);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Access {
    /// The permission bits that some input lacks.
    denied: u32,
    group: Group,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(unix), allow(dead_code))]
enum Group {
    #[default]
    Any,
    Shared(u32),
    Mixed,
}

impl Access {
    /// Shuts out whoever cannot read `input`, a file or a folder, and takes over its group.
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn limit_to(&mut self, input: &Metadata) {
        #[cfg(unix)]
        {
            let mut mode = input.mode();
            if input.is_dir() {
                // It takes the right to enter a folder to read what is in it.
                let readers = mode & READ & mode << 2;
                mode = readers | readers >> 1;
            }
            self.denied |= !mode & (GROUP | OTHERS);
            self.group = match self.group {
                Group::Any => Group::Shared(input.gid()),
                Group::Shared(group) if group == input.gid() => self.group,
                _ => Group::Mixed,
            };
        }
    }

    /// Whether somebody may read the `existing` file who could not read a new one.
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn is_exceeded_by(&self, existing: &Metadata) -> bool {
        #[cfg(unix)]
        return existing.mode() & READ & !self.mode_for(existing.gid()) != 0;
        #[cfg(not(unix))]
        return false;
    }

    /// Creates a file for writing where there is none.
    pub fn create_file(&self, path: &Path) -> io::Result<File> {
        let mut options = File::options();
        #[cfg(unix)]
        options.mode(self.mode());
        let file = options.write(true).create_new(true).open(path)?;
        #[cfg(unix)]
        self.give_group(&file)?;
        Ok(file)
    }

    /// Creates a folder where there is none.
    pub fn create_folder(&self, path: &Path) -> io::Result<()> {
        #[cfg_attr(not(unix), allow(unused_mut))]
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        builder.mode(with_entry(self.mode()));
        builder.create(path)?;
        #[cfg(unix)]
        self.give_group(&File::open(path)?)?;
        Ok(())
    }
}

#[cfg(unix)]
impl Access {
    fn mode(&self) -> u32 {
        OWNER | (GROUP | OTHERS) & !self.denied
    }

    /// The members of another group than that of the inputs count as others, and the reverse.
    fn mode_for(&self, group: u32) -> u32 {
        let mode = self.mode();
        if [Group::Any, Group::Shared(group)].contains(&self.group) {
            return mode;
        }
        let of_both = mode & OTHERS & mode >> 3;
        OWNER | of_both << 3 | of_both
    }

    fn give_group(&self, file: &File) -> io::Result<()> {
        let mut now = file.metadata()?;
        if let Group::Shared(group) = self.group
            && group != now.gid()
            && fchown(file, None, Some(group)).is_ok()
        {
            now = file.metadata()?;
        }
        let excess = with_entry(self.mode()) & !with_entry(self.mode_for(now.gid()));
        if now.mode() & excess != 0 {
            // Some file systems have no permissions to set.
            file.set_permissions(PermissionsExt::from_mode(now.mode() & !excess)).ok();
        }
        Ok(())
    }
}

/// Lets those who may read a folder enter it.
#[cfg(unix)]
fn with_entry(mode: u32) -> u32 {
    mode | (mode & READ) >> 2
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_group_that_cannot_be_kept_gets_what_others_do() {
        let of_group = Access { denied: 0o026, group: Group::Shared(7) };
        assert_eq!((of_group.mode_for(7), of_group.mode_for(8)), (0o640, 0o600));
        let public = Access { denied: 0o022, group: Group::Mixed };
        assert_eq!(public.mode_for(7), 0o644);
    }
}
