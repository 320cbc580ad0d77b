//! `cgz edges`.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::slice;

use cgz::{Query, Row};

use crate::arguments::ResourceArguments;
use crate::asked::{Asked, UnseenNodes};
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::filters::QueryArguments;
use crate::input::{open_archive, regular_file};
use crate::paths::STANDARD;
use crate::rows::{ColumnArguments, Format, standard_output};

const EXAMPLES: &str = "Examples:
  cgz edges routes.cgz --at 2024-03-01                    one snapshot
  cgz edges calls.cgz --from 2024-03 --to 2024-06         both bounds are included
  cgz edges routes.cgz --source 701 --format csv          the history of one node
  cgz edges flows.cgz --node 10.0.0.7 --columns TotBytes  its flows, with their bytes
  cgz edges 2024-*.cgz --source-net 10.1.0.0/16           a subnet, in each month's archive";

/// Print source, target and time of the stored rows, all or some
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archives, or `-` for standard input
    #[arg(value_name = "ARCHIVE", required = true)]
    archives: Vec<PathBuf>,
    #[command(flatten)]
    columns: ColumnArguments,
    /// How rows are printed
    #[arg(long, value_enum, default_value_t = Format::Tsv)]
    format: Format,
    #[command(flatten)]
    resources: ResourceArguments,
    #[command(flatten)]
    query: QueryArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archives, columns, format, resources, query } = arguments;
    let filters = query.filters(&archives)?;
    let (standard, mut output) = (Path::new(STANDARD), standard_output(&archives)?);
    let mut resources = resources.options();
    let total = archives.iter().map(|path| regular_file(path).map(|file| file.len())).sum();
    // A bar would run through the rows, or through the pager that shows them.
    let _progress = output.get_ref().is_file().then(|| console.progress(&mut resources, total));
    let mut asked = Asked::new(console);
    for path in &archives {
        asked.add(path, open_archive(path)?.with_resources(resources.clone()));
    }
    if filters.query.chooses_nodes() {
        asked.use_indexes();
    }
    let mut query = asked.widen(&filters)?;
    let mut names = Vec::new();
    for position in 0..asked.len() {
        let more = asked.ask_one(position, |it| columns.names(it, slice::from_ref(&query)))?;
        names.extend(Vec::from_iter(more.into_iter().filter(|name| !names.contains(name))));
    }
    query.columns = names;

    format.write_header(&query.columns, &mut output).at(standard)?;
    let mut unseen = UnseenNodes::of(&filters);
    let outcome = for_each_row(&mut asked, &query, |row, values| {
        unseen.see([row.source, row.target]);
        format.write(row, &query.columns, values, &mut output)
    });
    output.flush().at(standard)?;
    outcome.and_then(|()| asked.warn_of_unknown(unseen))
}

/// As within one archive, a column is empty where it is lacking, and rows whose times cannot be placed stop nothing.
fn for_each_row(
    asked: &mut Asked,
    query: &Query,
    mut visit: impl FnMut(Row, &[Cow<str>]) -> io::Result<()>,
) -> Result<(), Failure> {
    let (mut left_out, mut lacking) = (None, Vec::new());
    for position in 0..asked.len() {
        let mut own = query.clone();
        loop {
            let places =
                query.columns.iter().map(|name| own.columns.iter().position(|it| it == name));
            let places = Vec::from_iter(places);
            let visit_row = |row: Row, visit: &mut dyn FnMut(Row, &[Cow<str>]) -> _| {
                let value = |place: &Option<usize>| {
                    place.map(|it| row.values[it].clone()).unwrap_or_default()
                };
                visit(row, &Vec::from_iter(places.iter().map(value)))
            };
            let outcome = asked.ask_one(position, |archive| match own.columns == query.columns {
                true => archive.edges(&own, |row| visit(row, row.values)),
                false => archive.edges(&own, |row| visit_row(row, &mut visit)),
            });
            let Err(failure) = outcome else { break };
            match failure.cause() {
                Some(cgz::Error::Column { name, .. }) => {
                    lacking.push(name.clone());
                    if lacking.iter().filter(|&it| it == name).count() == asked.len() {
                        return Err(failure);
                    }
                    own.columns.retain(|it| it != name);
                }
                Some(cgz::Error::Time(cgz::TimeError::Unplaceable { .. })) => {
                    left_out = left_out.or(Some(failure));
                    break;
                }
                _ => return Err(failure),
            }
        }
    }
    left_out.map_or(Ok(()), Err)
}
