//! The archives that a question is put to, each with the index beside it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use cgz::{ArchiveReader, Archives, ArchivesError, Graph, Network, Pair, Query, Resources};

use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::filters::Filters;
use crate::input::{is_index, open_archive, open_index, regular_file};
use crate::message::{counted, printable};
use crate::paths::{STANDARD, index_beside};

/// Of the nodes that are nowhere, this many are named.
const NAMED_NODES: usize = 10;

pub struct Asked<'a> {
    members: Vec<Member>,
    console: &'a Console,
}

struct Member {
    name: PathBuf,
    content: Content,
    /// The index that an archive uses, and whether its times are coarser.
    index: Option<(PathBuf, bool)>,
}

enum Content {
    Archive(Box<ArchiveReader>),
    Index(Box<Graph>),
}

impl<'a> Asked<'a> {
    pub fn new(console: &'a Console) -> Self {
        Self { members: Vec::new(), console }
    }

    pub fn add(&mut self, name: &Path, archive: ArchiveReader) {
        let content = Content::Archive(archive.into());
        self.members.push(Member { name: name.into(), content, index: None });
    }

    /// Adds the archive at `path`, or the index.
    pub fn open(&mut self, path: &Path, resources: &Resources) -> Result<(), Failure> {
        let content = match is_index(path) {
            true => Content::Index(open_index(path).at(path)?.into()),
            false => Content::Archive(open_archive(path)?.with_resources(resources.clone()).into()),
        };
        self.members.push(Member { name: path.into(), content, index: None });
        Ok(())
    }

    /// An index that is of no use costs a warning, and nothing else.
    pub fn use_indexes(&mut self) {
        for Member { name, content, index } in &mut self.members {
            let beside = regular_file(name).and_then(|_| index_beside(name).ok());
            if let (Content::Archive(archive), Some(path)) =
                (content, beside.filter(|it| it.exists()))
            {
                let used = open_index(&path).and_then(|graph| {
                    let is_coarse = graph.info().time_bucket.is_some();
                    archive.use_index(Some(graph)).map(|()| is_coarse)
                });
                let used = used.inspect_err(|error| warn_of_index(self.console, &path, error));
                *index = used.ok().map(|is_coarse| (path, is_coarse));
            }
        }
    }

    /// The archives whose pairs no index has, unless a warning has said so.
    pub fn without_index(&self) -> impl Iterator<Item = &Path> {
        let is_scanned = |Member { name, content, index }: &&Member| match (content, index) {
            (Content::Index(_), _) => false,
            (_, Some((_, is_coarse))) => *is_coarse,
            (_, None) => {
                regular_file(name).is_some() && index_beside(name).is_ok_and(|it| !it.exists())
            }
        };
        self.members.iter().filter(is_scanned).map(|member| &*member.name)
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// The query of `filters`, with its nodes widened.
    pub fn widen(&mut self, Filters { query, hops, .. }: &Filters) -> Result<Query, Failure> {
        self.ask(|archives| archives.widen(query, *hops))
    }

    /// Also warns of nodes that are nowhere.
    pub fn pairs(
        &mut self,
        filters: &Filters,
        new_since: Option<&str>,
        mut visit: impl FnMut(Pair) -> std::io::Result<()>,
    ) -> Result<(), Failure> {
        let (query, mut unseen) = (self.widen(filters)?, UnseenNodes::of(filters));
        self.ask(|archives| {
            archives.pairs(&query, new_since, |pair| {
                unseen.see([pair.source, pair.target]);
                visit(pair)
            })
        })?;
        self.warn_of_unknown(unseen)
    }

    pub fn warn_of_unknown(&mut self, UnseenNodes(labels): UnseenNodes) -> Result<(), Failure> {
        let unknown = self.ask(|archives| archives.unknown_nodes(&labels))?;
        let others = (self.len() > 1).then(|| counted(self.len() as u64 - 1, "other archive"));
        let place = others.map(|others| format!(", here or in {others}")).unwrap_or_default();
        for label in unknown.iter().take(NAMED_NODES) {
            let is_network =
                label.split_once('/').is_some_and(|it| it.0.parse::<Network>().is_ok());
            let advice = "; for a network, use --source-net, --target-net or --net";
            let (label, advice) = (printable(label), if is_network { advice } else { "" });
            self.warn(format_args!("there is no node \"{label}\"{place}{advice}"));
        }
        if let Some(more @ 1..) = unknown.len().checked_sub(NAMED_NODES) {
            let more = counted(more as u64, "more node");
            self.warn(format_args!("and likewise for {more}"));
        }
        Ok(())
    }

    /// Under the name of the first.
    pub fn warn(&self, message: impl std::fmt::Display) {
        if let Some(first) = self.members.first() {
            self.console.warn(&first.name, message);
        }
    }

    /// For the archive at `position` alone.
    pub fn ask_one<T>(
        &mut self,
        position: usize,
        mut question: impl FnMut(&ArchiveReader) -> cgz::Result<T>,
    ) -> Result<T, Failure> {
        loop {
            let member = &self.members[position];
            let Content::Archive(archive) = &member.content else {
                return Err(crate::input::index_for_archive(&member.name));
            };
            match question(archive) {
                Ok(answer) => return Ok(answer),
                Err(error) => self.recover(position, error)?,
            }
        }
    }

    fn ask<T>(
        &mut self,
        mut question: impl FnMut(&Archives) -> Result<T, ArchivesError>,
    ) -> Result<T, Failure> {
        loop {
            let mut archives = Archives::default();
            self.members.iter().for_each(|member| match &member.content {
                Content::Archive(archive) => archives.add(archive),
                Content::Index(index) => archives.add_index(index),
            });
            match question(&archives) {
                Ok(answer) => return Ok(answer),
                Err(ArchivesError { position, cause, .. }) => self.recover(position, cause)?,
            }
        }
    }

    /// A question meets damage in an index before it gives any answer, so it can start again without that.
    fn recover(&mut self, position: usize, error: cgz::Error) -> Result<(), Failure> {
        let Member { name, content, index } = &mut self.members[position];
        match (content, index.take_if(|_| matches!(error, cgz::Error::Index(_)))) {
            (Content::Archive(archive), Some((path, _))) => {
                warn_of_index(self.console, &path, &error);
                archive.use_index(None)
            }
            _ => Err(error),
        }
        .between(name, Path::new(STANDARD))
    }
}

fn warn_of_index(console: &Console, path: &Path, error: &cgz::Error) {
    console.warn(path, format_args!("reading the archive without it: {error}"));
}

/// The nodes that a query names, and that its answer has not shown so far.
pub struct UnseenNodes(HashSet<String>);

impl UnseenNodes {
    pub fn of(filters: &Filters) -> Self {
        Self(filters.named.iter().cloned().collect())
    }

    #[inline]
    pub fn see(&mut self, ends: [&str; 2]) {
        if !self.0.is_empty() {
            self.0.remove(ends[0]);
            self.0.remove(ends[1]);
        }
    }
}
