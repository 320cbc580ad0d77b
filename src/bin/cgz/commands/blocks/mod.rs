//! `cgz blocks`.

mod charts;
mod figures;
mod find;
mod markup;
mod matrix;
mod page;
mod table;

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use cgz::{CompressOptions, Keep};
use figures::{Block, axes_of, bits_saved};
use find::{Found, Searching};
use serde_json::json;

use crate::arguments::{InputArguments, Level, ResourceArguments, SearchArguments};
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::message::printable;
use crate::output::{Output, print};
use crate::paths::is_standard;

/// How many blocks the table and the page show unless told.
const SHOWN: usize = 20;

const EXAMPLES: &str = "Examples:
  cgz blocks votes.csv                        the blocks that save most
  cgz blocks calls.csv --time-bucket 1d       an event stream, by day
  cgz blocks routes.cgz --search --html routes.html
  cgz blocks votes.csv --json | jq 'select(.density < 0.9)'";

/// Show the near bi-cliques of an edge file, or those stored in an archive
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An edge file, a folder of snapshots, an archive, or `-` for standard input
    input: PathBuf,
    /// Show the N blocks that save most [default: 20, or all with --json]
    #[arg(long, value_name = "N")]
    top: Option<NonZeroUsize>,
    /// Print one JSON object for each block
    #[arg(long, conflicts_with = "html")]
    json: bool,
    /// Write a self-contained page with charts, or print it for `-`
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,
    /// Overwrite the page
    #[arg(short, long, requires = "html")]
    force: bool,
    /// Search an archive's graph instead of showing its stored blocks; a level or --time-bucket
    /// implies this, and so does an archive that stores none, except with --json
    #[arg(long = "search")]
    searches: bool,
    #[command(flatten)]
    level: Level,
    #[command(flatten)]
    resources: ResourceArguments,
    #[command(flatten)]
    reading: InputArguments,
    #[command(flatten)]
    search: SearchArguments,
}

impl Arguments {
    fn options(&self) -> Result<CompressOptions, Failure> {
        let mut options = CompressOptions::default();
        options.level = self.level.0.unwrap_or(options.level);
        options.input = self.reading.options();
        options.input.keep = Keep::Edges;
        options.search = self.search.options();
        options.resources = self.resources.options();
        options.check().map(|()| options).map_err(Failure::misuse)
    }
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let options = arguments.options()?;
    let Arguments { input, top, json, html, force, searches, level, .. } = arguments;
    // A page that cannot be written is refused before the search, which may be long.
    let create = |path: PathBuf| Output::create(&path, force, &[&input]).map(|page| (page, path));
    let page = html.map(create).transpose()?;
    let search = match searches || level.0.is_some() || options.search != Default::default() {
        true => Searching::Always,
        // A program that reads the JSON may count on getting just what is stored.
        false if json => Searching::Never,
        false => Searching::IfNoneAreStored,
    };
    let Found { set, is_substitute } = find::blocks_of(&input, options, search, console)?;

    let shown = top.map_or(if json { usize::MAX } else { SHOWN }, NonZeroUsize::get);
    let shown = &set.blocks[..shown.min(set.blocks.len())];
    match page {
        Some((mut output, path)) => {
            let mut buffer = BufWriter::new(&mut output);
            let written = page::write(&mut buffer, &title_of(&input), is_substitute, &set, shown);
            written.and_then(|()| buffer.flush()).at(&path)?;
            drop(buffer);
            output.commit()
        }
        None if json => {
            print(|output| shown.iter().try_for_each(|block| write_json(output, block)))
        }
        None => print(|output| table::write(output, &set, shown)),
    }
}

fn title_of(input: &Path) -> String {
    if is_standard(input) {
        return "standard input".to_owned();
    }
    printable(input.file_name().unwrap_or(input.as_os_str()))
}

fn write_json(output: &mut impl Write, block: &Block) -> io::Result<()> {
    let [sources, targets, times] =
        axes_of(block).map(|labels| labels.iter().map(|label| &**label).collect::<Vec<_>>());
    let line = json!({
        "sources": sources,
        "targets": targets,
        "times": times,
        "edges": block.edges(),
        "cells": block.cells(),
        "density": block.density(),
        "bits_saved": bits_saved(block),
    });
    writeln!(output, "{line}")
}
