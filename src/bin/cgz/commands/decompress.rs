//! `cgz decompress`.

use std::path::{Path, PathBuf};

use cgz::{ArchiveReader, Damage, Destination, Selection, TimeFormat, Wrapper};

use crate::arguments::ResourceArguments;
use crate::console::Console;
use crate::failure::{Context, Failure, for_each, report_damage};
use crate::folder::Folder;
use crate::input::{open_archive, piped_archive, regular_file};
use crate::output::Output;
use crate::paths::{STANDARD, is_standard};

const EXAMPLES: &str = "Examples:
  cgz decompress calls.csv.cgz                            writes calls.csv
  cgz decompress routes.cgz -o dumps/                     restores every snapshot into a folder
  cgz decompress routes.cgz --snapshot 2024-03-01 -o -    prints one of them
  cgz decompress routes.cgz --from 2024-03 --to 2024-06 -o spring/
  cgz decompress damaged.cgz --salvage -o rescued/";

/// Restore a file, or snapshots into a folder
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Archives, or `-` for standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,
    /// The file, the folder for snapshots, or `-` for standard output [default: ARCHIVE less .cgz]
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// The same as -o -
    #[arg(short = 'c', long, conflicts_with = "output")]
    pub stdout: bool,
    /// Overwrite files
    #[arg(short, long)]
    pub force: bool,
    /// Keep the archive, as is always done
    #[arg(short = 'k')]
    pub keeps_input: bool,
    #[command(flatten)]
    pub choice: Choice,
    #[command(flatten)]
    pub resources: ResourceArguments,
}

/// What is restored.
#[derive(clap::Args, Default)]
pub struct Choice {
    /// Restore this snapshot; the extension may be left off, and the option repeated
    #[arg(long, value_name = "NAME")]
    snapshot: Vec<PathBuf>,
    /// Restore the snapshots of this time and later ones
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    from: Option<String>,
    /// Restore the snapshots of this time and earlier ones
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    to: Option<String>,
    /// The layout of the snapshots' names, such as day%d%m%Y, where they do not tell
    #[arg(long, value_name = "F")]
    time_format: Option<TimeFormat>,
    /// Restore what damage has spared, and say what is missing
    #[arg(long)]
    salvage: bool,
}

impl Choice {
    /// None for everything.
    fn selection(&self) -> Option<Selection> {
        let mut selection = Selection::default();
        (selection.names, selection.time_format) =
            (self.snapshot.clone(), self.time_format.clone());
        (selection.from, selection.to) = (self.from.clone(), self.to.clone());
        (self.has_bounds() || !self.snapshot.is_empty()).then_some(selection)
    }

    fn has_bounds(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    fn restore(
        &self,
        reader: &ArchiveReader,
        destination: &mut impl Destination,
    ) -> cgz::Result<Vec<Damage>> {
        match (self.selection(), self.salvage) {
            (Some(selection), true) => reader.salvage_selection(&selection, destination),
            (Some(selection), false) => {
                reader.restore_selection(&selection, destination).map(|()| Vec::new())
            }
            (None, true) => reader.salvage(None, destination),
            (None, false) => reader.restore(None, destination).map(|()| Vec::new()),
        }
    }
}

/// `opened` stands for the first archive.
pub fn run(
    arguments: Arguments,
    mut opened: Option<ArchiveReader>,
    console: &Console,
) -> Result<(), Failure> {
    let path = arguments.output.clone().or(arguments.stdout.then(|| STANDARD.into()));
    if arguments.archives.len() > 1 && path.as_deref().is_some_and(|path| !is_standard(path)) {
        return Err(Failure::misuse(
            "several archives go to their own names, or with -c to standard output",
        ));
    }
    for_each(&arguments.archives, |archive| {
        let path = path.clone().map_or_else(|| default_output(archive, opened.as_ref()), Ok)?;
        decompress(archive, opened.take(), &path, &arguments, console)
    })
}

fn decompress(
    archive: &Path,
    opened: Option<ArchiveReader>,
    path: &Path,
    arguments: &Arguments,
    console: &Console,
) -> Result<(), Failure> {
    let Arguments { force, choice, .. } = arguments;
    let (mut resources, selection) = (arguments.resources.options(), choice.selection());
    let total = regular_file(archive).filter(|_| selection.is_none()).map(|file| file.len());
    // A bar would run through the text, or through the pager that shows it.
    let progress = (!is_standard(path)).then(|| console.progress(&mut resources, total));
    if is_standard(archive) && is_standard(path) && selection.is_none() && !choice.salvage {
        let output = Output::create(path, *force, &[archive])?;
        return cgz::decompress(piped_archive()?, output, &resources).between(archive, path);
    }

    let reader = opened.map_or_else(|| open_archive(archive), Ok)?.with_resources(resources);
    if let Some(selection) = selection.filter(|_| choice.has_bounds() && !choice.salvage)
        && reader.select(&selection).at(archive)?.is_empty()
    {
        reader.snapshots().at(archive)?;
        return Err(Failure::at(archive, "has no snapshot within these times"));
    }
    let is_device = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
    let damage;
    if reader.holds_snapshots().at(archive)? && !is_standard(path) && !is_device {
        let mut folder = Folder::create(path, *force, archive)?;
        damage = choice.restore(&reader, &mut folder).between(archive, path)?;
        drop((reader, progress));
        folder.commit(console)?;
    } else {
        let mut output = Output::create(path, *force, &[archive])?;
        damage = choice.restore(&reader, &mut output).between(archive, path)?;
        drop((reader, progress));
        output.commit()?;
    }
    report_damage(archive, &damage, "`cgz repair` may bring back more")
}

/// That of an `opened` archive is in the current folder.
fn default_output(archive: &Path, opened: Option<&ArchiveReader>) -> Result<PathBuf, Failure> {
    if is_standard(archive) {
        return Ok(STANDARD.into());
    }
    let name = if opened.is_some() { last_name_in(archive) } else { archive };
    if name.extension().is_none_or(|extension| extension != "cgz") {
        opened.is_none().then(|| open_archive(archive)).transpose()?;
        return Err(Failure::at(archive, "does not end in .cgz; name the output with -o"));
    }
    // Of `calls.csv.gz`, the content was stored, unless that could not be unwrapped.
    let given = name.with_extension("");
    let (unwrapped, unpacked) = (cgz::unwrapped_name(&given), cgz::unpacked_name(&given));
    let loses_its_wrapper = unwrapped != given && cgz::unwrapped_name(&unwrapped) == unwrapped;
    let holding = || match opened {
        Some(reader) => holding_of(reader),
        None => holding_of(&regular_file(archive).and_then(|_| ArchiveReader::open(archive).ok())?),
    };
    let output = match (unpacked != given).then(holding).flatten() {
        Some(Holding::Graph) => unpacked,
        Some(Holding::WrappedFile) if loses_its_wrapper => given,
        _ => unwrapped,
    };
    Ok(if is_standard(&output) { Path::new(".").join(output) } else { output })
}

fn last_name_in(url: &Path) -> &Path {
    let without_query = url.to_str().and_then(|text| text.split(['?', '#']).next());
    without_query.and_then(|text| Path::new(text).file_name()).map_or(url, Path::new)
}

enum Holding {
    /// Rows or snapshots, which are no zip or tar file.
    Graph,
    WrappedFile,
}

fn holding_of(reader: &ArchiveReader) -> Option<Holding> {
    if reader.info().is_ok_and(|info| info.rows > 0 || info.snapshots > 0) {
        return Some(Holding::Graph);
    }
    let mut start = [0; 8];
    // It ends with an error once the start is full.
    reader.restore(None, &mut &mut start[..]).ok();
    Wrapper::announced_by(&start).map(|_| Holding::WrappedFile)
}
