//! Stores the members of a zip or tar file as snapshots.

use std::path::{Path, PathBuf};

use super::Notice;
use crate::archive::name::{Name, natural_order, unpacked_name};
use crate::archive::{ArchiveWriter, Error, Result};
use crate::input::{Bundle, Member};

impl ArchiveWriter<'_> {
    /// `name` is that of the bundle itself.
    pub(in crate::archive) fn add_members(&mut self, name: Option<&Name>, mut bundle: Bundle) -> Result<()> {
        let path = name.map(Name::to_path);
        let mut members = std::mem::take(&mut bundle.members);
        members.sort_by(|left, right| natural_order(&left.name, &right.name));
        let names: Vec<Name> = (members.iter())
            .map(|member| stored_name(path.as_deref(), member, members.len() == 1))
            .collect::<Result<_>>()?;
        for (member, name) in members.iter().zip(names) {
            let content = bundle.content(member).map_err(Error::System)?;
            self.add(Some(name), member.modified, content)?;
        }
        let notice = |note| Notice::new(path.clone(), note);
        self.notices.extend(bundle.notes.into_iter().map(notice));
        Ok(())
    }
}

/// Members take the place of their bundle. Where only that has a digit in its name, which may be
/// its date, several go into a folder of that name, and one takes the name.
fn stored_name(bundle: Option<&Path>, member: &Member, is_only: bool) -> Result<Name> {
    let own = Name::of_file(&member.name)?.unwrapped(member.wrapper).to_path();
    let has_digit = |path: &Path| {
        path.file_name().unwrap_or_default().as_encoded_bytes().iter().any(u8::is_ascii_digit)
    };
    let bundle = bundle.map(unpacked_name).unwrap_or_default();
    let is_undated = has_digit(&bundle) && !has_digit(&own);
    let path = match (is_only, own.extension()) {
        _ if !is_undated => bundle.parent().map_or_else(PathBuf::new, Path::to_owned).join(&own),
        (true, Some(extension)) if bundle.extension() != Some(extension) => {
            bundle.with_added_extension(extension)
        }
        (true, _) => bundle.clone(),
        _ => bundle.join(&own),
    };
    Name::of_file(&path)
}
