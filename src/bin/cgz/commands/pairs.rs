//! `cgz pairs`.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::arguments::ResourceArguments;
use crate::asked::Asked;
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::filters::QueryArguments;
use crate::message::{counted, located};
use crate::paths::STANDARD;
use crate::rows::{Format, standard_output};

const EXAMPLES: &str = "Examples:
  cgz pairs flows.cgz --source 10.0.0.7 --target 10.0.0.9  when two hosts first and last talked
  cgz pairs 2024-*.cgz --net 10.1.0.0/16 --new-since 2024-06
  cgz pairs flows.cgz --node 10.0.0.7 --hops 1 --at 2024-03-01
  cgz pairs routes.cgzi --format csv                       the lifetime of every edge";

/// Print each source and target with their first time, their last time and their rows
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archives or their indexes, or `-` for standard input
    #[arg(value_name = "ARCHIVE", required = true)]
    archives: Vec<PathBuf>,
    /// Only pairs that have no row before this time, within the range or not
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    new_since: Option<String>,
    /// How pairs are printed
    #[arg(long, value_enum, default_value_t = Format::Tsv)]
    format: Format,
    #[command(flatten)]
    resources: ResourceArguments,
    #[command(flatten)]
    query: QueryArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archives, new_since, format, resources, query } = arguments;
    let filters = query.filters(&archives)?;
    let (standard, mut output) = (Path::new(STANDARD), standard_output(&archives)?);
    let (mut asked, resources) = (Asked::new(console), resources.options());
    archives.iter().try_for_each(|path| asked.open(path, &resources))?;
    asked.use_indexes();
    if let [first, others @ ..] = &Vec::from_iter(asked.without_index())[..] {
        let others = (!others.is_empty()).then(|| counted(others.len() as u64, "other archive"));
        let others = others.map(|others| format!(", like {others}")).unwrap_or_default();
        let advice = format_args!("is scanned{others}; `cgz index` makes this quick");
        console.note(located(first, advice));
    }

    format.write_pair_header(&mut output).at(standard)?;
    let outcome =
        asked.pairs(&filters, new_since.as_deref(), |pair| format.write_pair(pair, &mut output));
    output.flush().at(standard)?;
    outcome.map_err(Failure::blaming_bounds)
}
