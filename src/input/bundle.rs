//! The members of a zip or tar file.
//!
//! They are copied to a nameless temporary file first: a zip file lists them at its end, a tar file
//! has them in any order, and neither is stored unless all of it can be.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::other_format::is_volume_label;
use super::wrapper::ExpansionLimit;
use super::{Note, OtherFormat, Unwrapped, Unwrapping, Wrapper};

/// What a member counts as besides its content, so that their number is bounded too.
const MEMBER_BYTES: u64 = 1 << 12;

/// Where macOS puts what its file system knows about the members.
const MACOS_FOLDER: &str = "__MACOSX";

pub(crate) struct Member {
    /// As it was packed, less a root. It may still lead upwards.
    pub name: PathBuf,
    pub modified: Option<SystemTime>,
    /// What has been taken off it.
    pub wrapper: Option<Wrapper>,
    place: Range<u64>,
}

pub(crate) struct Bundle {
    pub members: Vec<Member>,
    pub notes: Vec<Note>,
    spool: File,
    limit: ExpansionLimit,
    unwrapping: Unwrapping,
}

pub(crate) enum Unpacked<'a> {
    File(Unwrapped<'a>),
    Bundle(Bundle),
}

impl<'a> Unpacked<'a> {
    pub fn of(input: impl Read + 'a, unwrapping: Unwrapping) -> io::Result<Self> {
        let mut content = Unwrapped::of(input, unwrapping)?;
        let Some(format) = content.bundle_format(unwrapping)? else {
            return Ok(Self::File(content));
        };
        let (spool, limit) = (tempfile::tempfile()?, content.limit.clone());
        let notes = Vec::from_iter(content.wrapper.map(Note::Unwrapped));
        let mut bundle = Bundle { members: Vec::new(), notes, spool, limit, unwrapping };
        let content = content.limit.clone().limiting(content);
        match format {
            OtherFormat::Zip => bundle.read_zip(content),
            _ => bundle.read_tar(content),
        }
        .map_err(|error| io::Error::new(error.kind(), format!("cannot unpack it: {error}")))?;
        bundle.notes.push(Note::Unpacked { members: bundle.members.len() as u64 });
        bundle.strip_common_folder();
        Ok(Self::Bundle(bundle))
    }
}

impl Unwrapped<'_> {
    /// Zip or tar, if it is that and is to be unpacked.
    pub fn bundle_format(&mut self, unwrapping: Unwrapping) -> io::Result<Option<OtherFormat>> {
        let format = unwrapping.takes_all.then(|| self.format()).transpose()?.flatten();
        Ok(format.filter(|format| matches!(format, OtherFormat::Zip | OtherFormat::Tar)))
    }
}

impl Bundle {
    pub fn content(&self, member: &Member) -> io::Result<Unwrapped<'_>> {
        let (mut spool, Range { start, end }) = (&self.spool, member.place.clone());
        spool.seek(SeekFrom::Start(start))?;
        Ok(Unwrapped::plain(spool.take(end - start), member.wrapper))
    }

    fn read_zip(&mut self, mut input: impl Read) -> io::Result<()> {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut input, &mut copy)?;
        let mut archive = zip::ZipArchive::new(BufReader::new(copy))?;
        if archive.has_duplicate_names() {
            return Err(io::Error::other("two members have the same name"));
        }
        for index in 0..archive.len() {
            let member = archive.by_index(index)?;
            // Some tools on Windows write their own separator.
            let name = PathBuf::from(member.name()?.replace('\\', "/"));
            let unix_time = member.extra_data_fields().find_map(|field| match field {
                zip::ExtraField::ExtendedTimestamp(times) => times.mod_time(),
                _ => None,
            });
            let modified = (unix_time
                .map(|it| SystemTime::UNIX_EPOCH + Duration::from_secs(it.into())))
            .or_else(|| member.last_modified().and_then(zip_time));
            match () {
                _ if member.is_dir() || name.starts_with(MACOS_FOLDER) => {}
                _ if member.is_symlink() => self.leave_out(&name)?,
                _ => self.add(&name, modified, member)?,
            }
        }
        Ok(())
    }

    /// Tar files that were joined have zeros between them. Whatever else follows the end is passed over.
    fn read_tar(&mut self, mut input: impl Read) -> io::Result<()> {
        let mut block = Vec::new();
        while input.by_ref().take(OtherFormat::HEAD_BYTES as u64).read_to_end(&mut block)? > 0 {
            if is_volume_label(&block) {
                // It has no content.
            } else if OtherFormat::of(&block) == Some(OtherFormat::Tar) {
                self.read_members(block.as_slice().chain(&mut input))?;
            } else if block.iter().any(|&byte| byte != 0) {
                io::copy(&mut input, &mut io::sink())?;
            }
            block.clear();
        }
        // A member that was added again takes the place of the earlier one.
        let mut names = HashSet::new();
        self.members.reverse();
        self.members.retain(|member| names.insert(member.name.clone()));
        self.members.reverse();
        Ok(())
    }

    fn read_members(&mut self, input: impl Read) -> io::Result<()> {
        for member in tar::Archive::new(input).entries()? {
            let mut member = member?;
            let mut extensions = member.pax_extensions()?.into_iter().flatten().flatten();
            if extensions.any(|it| it.key_bytes().starts_with(b"GNU.sparse.")) {
                let cause = "a member is sparse in the pax format; unpack it with tar, or pack it with --format=gnu";
                return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
            }
            let (name, kind) = (member.path()?.into_owned(), member.header().entry_type());
            let seconds = member.header().mtime().ok().map(Duration::from_secs);
            let modified = seconds.and_then(|seconds| SystemTime::UNIX_EPOCH.checked_add(seconds));
            if kind.is_file() || kind.is_gnu_sparse() || kind.is_contiguous() {
                let (size, mut content) = (member.size(), member.take(u64::MAX));
                self.add(&name, modified, &mut content)?;
                if u64::MAX - content.limit() < size {
                    return Err(io::Error::new(
                        io::ErrorKind::UnexpectedEof,
                        "it ends within a member",
                    ));
                }
            } else if !kind.is_dir() && !kind.is_pax_global_extensions() {
                self.leave_out(&name)?;
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        name: &Path,
        modified: Option<SystemTime>,
        input: impl Read,
    ) -> io::Result<()> {
        let content = Unwrapped::of(input, self.unwrapping)?;
        let (wrapper, start) =
            (content.wrapper, self.members.last().map_or(0, |last| last.place.end));
        self.limit.add(MEMBER_BYTES + name.as_os_str().len() as u64)?;
        let length = io::copy(&mut self.limit.sharing(content), &mut self.spool)?;
        let is_relative =
            |it: &Component| matches!(it, Component::Normal(_) | Component::ParentDir);
        let name = name.components().filter(is_relative).collect();
        self.members.push(Member { name, modified, wrapper, place: start..start + length });
        Ok(())
    }

    fn leave_out(&mut self, name: &Path) -> io::Result<()> {
        self.notes.push(Note::MemberLeftOut(name.to_string_lossy().into_owned()));
        self.limit.add(MEMBER_BYTES + name.as_os_str().len() as u64)
    }

    /// A folder that holds all members is their root, as one that is compressed is.
    fn strip_common_folder(&mut self) {
        let folder_of = |member: &Member| match member.name.parent()?.components().next()? {
            Component::Normal(folder) => Some(PathBuf::from(folder)),
            _ => None,
        };
        while let Some(folder) = self.members.first().and_then(folder_of)
            && self.members.iter().all(|member| folder_of(member).as_ref() == Some(&folder))
        {
            self.members.iter_mut().for_each(|it| it.name = it.name.components().skip(1).collect());
        }
    }
}

/// The usual times of a zip file do not say in which zone they are, so they are taken as UTC.
fn zip_time(time: zip::DateTime) -> Option<SystemTime> {
    let [month, day, hour, minute, second] =
        [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(|it| it as i8);
    let civil = jiff::civil::DateTime::new(time.year() as i16, month, day, hour, minute, second, 0);
    let seconds = jiff::tz::Offset::UTC.to_timestamp(civil.ok()?).ok()?.as_second();
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds.try_into().ok()?))
}
