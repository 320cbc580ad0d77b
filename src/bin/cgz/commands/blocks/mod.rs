//! `cgz blocks`.

mod charts;
mod choice;
mod figures;
mod find;
mod markup;
mod matrix;
mod page;
mod table;

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use cgz::{ColumnChoice, CompressOptions, Keep, Query};
pub use choice::BlockChoice;
use figures::{Block, axes_of, bits_saved};
pub use find::search_archives;
use find::{Found, Searching};
use serde_json::json;

use crate::arguments::{InputArguments, Level, ResourceArguments, SearchArguments};
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::filters::FilterArguments;
use crate::input::Input;
use crate::message::printable;
use crate::output::{Output, print};
use crate::paths::is_standard;

/// How many blocks the table and the page show unless told.
const SHOWN: usize = 20;

const EXAMPLES: &str = "Examples:
  cgz blocks votes.csv                        the blocks that save most
  cgz blocks calls.csv --time-bucket 1d       an event stream, by day
  cgz blocks flows.cgz --from 2024-03-01 --to 2024-03-07 --time-bucket 1h --sort rows
  cgz blocks routes.cgz --min-sources 2 --min-targets 2 --search --html routes.html
  cgz blocks votes.csv --json | jq 'select(.density < 0.9)'";

/// Show the near bi-cliques of an edge file or of archives
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("source", |it| column_or_node(it, "leave")), mut_arg("target", |it| column_or_node(it, "enter")))]
pub struct Arguments {
    /// An edge file, a folder of snapshots, one or more archives, or `-` for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    choice: BlockChoice,
    /// Show the first N blocks [default: 20, or all with --json]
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
    /// Search an archive's graph instead of showing its stored blocks; any option that chooses
    /// rows or blocks implies this, and so do no stored blocks or several chunks, except with --json
    #[arg(long = "search")]
    searches: bool,
    #[command(flatten)]
    level: Level,
    #[command(flatten)]
    resources: ResourceArguments,
    #[command(flatten)]
    filters: FilterArguments,
    #[command(flatten)]
    reading: InputArguments,
    #[command(flatten)]
    search: SearchArguments,
}

/// Keeps the text until it is known what the input is.
fn column_or_node(argument: clap::Arg, verb: &str) -> clap::Arg {
    let help = argument.get_help().map(ToString::to_string).unwrap_or_default();
    (argument.value_parser(|text: &str| {
        Ok::<_, std::convert::Infallible>(ColumnChoice::Name(text.into()))
    }))
    .allow_negative_numbers(true)
    .help(format!("{help}. Of an archive, only edges that {verb} this node"))
}

impl Arguments {
    /// `--source` and `--target` come back as the nodes of a query, if they are no columns.
    fn options(&self, is_archive: bool) -> Result<(CompressOptions, Query), Failure> {
        let (mut options, mut query) = (CompressOptions::default(), Query::default());
        options.level = self.level.0.unwrap_or(options.level);
        options.input = self.reading.options();
        options.input.keep = Keep::Edges;
        let columns = [&mut options.input.source, &mut options.input.target];
        for (column, nodes) in columns.into_iter().zip([&mut query.sources, &mut query.targets]) {
            match column.take() {
                Some(ColumnChoice::Name(text)) if is_archive => nodes.push(text),
                Some(ColumnChoice::Name(text)) => {
                    *column = Some(text.parse().map_err(Failure::misuse)?)
                }
                _ => {}
            }
        }
        query.time_format = options.input.time_format.clone();
        options.search = self.search.options();
        options.resources = self.resources.options();
        options.check().map(|()| (options, query)).map_err(Failure::misuse)
    }
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let first = Input::open(&arguments.inputs[0])?;
    let (options, query) = arguments.options(matches!(first, Input::Archive(_)))?;
    let Arguments { inputs, choice, top, json, html, force, searches, level, filters, .. } =
        arguments;
    let is_filtered = query.chooses_nodes() || filters != FilterArguments::default();
    let filters = is_filtered.then(|| filters.added_to(query, &inputs)).transpose()?;
    // A page that cannot be written is refused before the search, which may be long.
    let paths = Vec::from_iter(inputs.iter().map(PathBuf::as_path));
    let create = |path: PathBuf| Output::create(&path, force, &paths).map(|page| (page, path));
    let page = html.map(create).transpose()?;
    let is_tuned = level.0.is_some() || options.search != Default::default();
    let search = match searches || is_tuned || choice.is_given() {
        true => Searching::Always,
        // A program that reads the JSON may count on getting just what is stored.
        false if json => Searching::Never,
        false => Searching::IfNeeded,
    };
    let found = find::blocks_of((first, &inputs), filters, options, search, console);
    let Found { set, substitute, left_out } = found.map_err(Failure::blaming_bounds)?;

    let most = top.map_or(if json { usize::MAX } else { SHOWN }, NonZeroUsize::get);
    let shown = &choice.among(&set, most)[..];
    match page {
        Some((mut output, path)) => {
            let mut buffer = BufWriter::new(&mut output);
            let written =
                page::write(&mut buffer, &title_of(&inputs[0]), substitute, &set, (shown, choice));
            written.and_then(|()| buffer.flush()).at(&path)?;
            drop(buffer);
            output.commit()
        }
        None if json => {
            print(|output| shown.iter().try_for_each(|block| write_json(output, block)))
        }
        None => print(|output| table::write(output, &set, shown)),
    }?;
    left_out.map_or(Ok(()), Err)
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
        "rows": block.rows,
    });
    writeln!(output, "{line}")
}
