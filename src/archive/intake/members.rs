//! The files in an input: itself, or the members of a zip or tar file.

use std::path::{Path, PathBuf};

use super::{NewFile, Notice};
use crate::archive::name::{Name, natural_order, unpacked_name};
use crate::archive::{Error, Result};
use crate::input::{Member, Unpacked, Unwrapped};

/// Gives each file of `input` to `add`, and tells what there is to know about a bundle.
///
/// An input without a name stays one file without a name, unless it has several members.
pub(in crate::archive) fn for_each_file(
    NewFile { name, modified }: NewFile,
    input: Unpacked,
    mut add: impl FnMut(NewFile, Unwrapped) -> Result<()>,
) -> Result<Vec<Notice>> {
    let mut bundle = match input {
        Unpacked::Bundle(bundle) => bundle,
        Unpacked::File(content) => {
            let name = name.map(|name| name.unwrapped(content.wrapper));
            return add(NewFile { name, modified }, content).map(|()| Vec::new());
        }
    };
    let (path, mut members) =
        (name.as_ref().map(Name::to_path), std::mem::take(&mut bundle.members));
    members.sort_by(|left, right| natural_order(&left.name, &right.name));
    let is_only = members.len() == 1;
    let name_of = |member| {
        (name.is_some() || !is_only).then(|| stored_name(path.as_deref(), member, is_only))
    };
    let names: Vec<_> =
        members.iter().map(|member| name_of(member).transpose()).collect::<Result<_>>()?;
    for (member, name) in members.iter().zip(names) {
        add(
            NewFile { name, modified: member.modified },
            bundle.content(member).map_err(Error::System)?,
        )?;
    }
    Ok(bundle.notes.into_iter().map(|note| Notice::new(path.clone(), note)).collect())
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
