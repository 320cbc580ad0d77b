//! `cgz diff`.

use std::io::Write;
use std::path::{Path, PathBuf};

use cgz::{Change, Query};

use crate::arguments::ResourceArguments;
use crate::failure::{Context, Failure};
use crate::input::open_archive;
use crate::paths::STANDARD;
use crate::rows::{ColumnArguments, Format, standard_output};

const EXAMPLES: &str = "Examples:
  cgz diff routes.cgz 2024-03-01 2024-03-02
  cgz diff routes.cgz 2024-03-01 2024-04-01 --stat";

/// Print the rows that went and came between two snapshots
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive, or `-` for standard input
    archive: PathBuf,
    /// The snapshot whose own rows get a `-`; the extension may be left off
    #[arg(value_name = "A")]
    first: PathBuf,
    /// The snapshot whose own rows get a `+`
    #[arg(value_name = "B")]
    second: PathBuf,
    /// Print only how many
    #[arg(long)]
    stat: bool,
    #[command(flatten)]
    columns: ColumnArguments,
    #[command(flatten)]
    resources: ResourceArguments,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { archive, first, second, stat, columns, resources } = arguments;
    let (standard, mut output) = (Path::new(STANDARD), standard_output(&[&archive])?);
    let reader = open_archive(&archive)?.with_resources(resources.options());
    let sides = [&first, &second].map(|name| {
        let mut side = Query::default();
        side.snapshot = Some(name.clone());
        side
    });
    let mut query = Query::default();
    query.columns = columns.names(&reader, &sides).at(&archive)?;
    let (mut added, mut removed) = (0u64, 0u64);
    let compared = reader.diff(&first, &second, &query, |change, row| {
        let (count, sign) = match change {
            Change::Added => (&mut added, b"+\t"),
            Change::Removed => (&mut removed, b"-\t"),
        };
        *count += 1;
        if stat {
            return Ok(());
        }
        output.write_all(sign)?;
        Format::Tsv.write(row, &query.columns, row.values, &mut output)
    });
    compared.between(&archive, standard)?;
    if stat {
        writeln!(output, "{added} added, {removed} removed").at(standard)?;
    }
    output.flush().at(standard)
}
