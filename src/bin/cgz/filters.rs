//! The options that choose rows, which `edges`, `pairs` and `blocks` share.

use std::io::Read;
use std::path::{Path, PathBuf};

use cgz::{Network, Query, TimeFormat};

use crate::failure::{Context, Failure};
use crate::input::open_input;
use crate::message::located;
use crate::paths::is_standard;

const HEADING: &str = "Choosing rows (options for one end add up, and all ends must match)";

#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
pub struct QueryArguments {
    /// Only edges that leave this node; may be repeated
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    source: Vec<String>,
    /// Only edges that enter this node; may be repeated
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    target: Vec<String>,
    #[command(flatten)]
    filters: FilterArguments,
    /// The layout of the times, such as %d/%m/%Y, where they do not tell
    #[arg(long, value_name = "F")]
    time_format: Option<TimeFormat>,
}

/// Those that mean nothing else to a command that reads edge files.
#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = HEADING)]
pub struct FilterArguments {
    /// Only edges with this node at either end; may be repeated
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    node: Vec<String>,
    /// The same for each line of this file, or of standard input for `-`
    #[arg(long, value_name = "FILE")]
    nodes_from: Vec<PathBuf>,
    /// Only edges that leave an address in this IPv4 or IPv6 network, such as 10.0.0.0/8
    #[arg(long, value_name = "NET")]
    source_net: Vec<Network>,
    /// Only edges that enter one
    #[arg(long, value_name = "NET")]
    target_net: Vec<Network>,
    /// Only edges with one at either end
    #[arg(long, value_name = "NET")]
    net: Vec<Network>,
    /// Widen the chosen nodes by N edges within the range: sources along them, targets against them,
    /// others both ways
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    hops: u32,
    /// Only this time; that of a snapshot is its name without the extension
    #[arg(long, value_name = "T", conflicts_with_all = ["from", "to"], allow_negative_numbers = true)]
    at: Option<String>,
    /// Only this time and later ones
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    from: Option<String>,
    /// Only this time and earlier ones
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    to: Option<String>,
}

/// A query whose nodes are still to be widened.
#[derive(Default)]
pub struct Filters {
    pub query: Query,
    pub hops: u32,
    /// The nodes that get a warning if they are nowhere.
    pub named: Vec<String>,
}

impl QueryArguments {
    pub fn filters(self, inputs: &[PathBuf]) -> Result<Filters, Failure> {
        let mut query = Query::default();
        (query.sources, query.targets) = (self.source, self.target);
        query.time_format = self.time_format;
        self.filters.added_to(query, inputs)
    }
}

impl FilterArguments {
    /// `inputs` are those of the command.
    pub fn added_to(self, mut query: Query, inputs: &[PathBuf]) -> Result<Filters, Failure> {
        let Self { node, nodes_from, source_net, target_net, net, hops, at, from, to } = self;
        if inputs.iter().chain(&nodes_from).filter(|path| is_standard(path)).count() > 1 {
            return Err(Failure::misuse("standard input can be read only once"));
        }
        (query.from, query.to, query.nodes) = (from.or(at.clone()), to.or(at), node);
        (query.source_networks, query.target_networks, query.networks) =
            (source_net, target_net, net);
        for list in &nodes_from {
            query.nodes.extend(read_nodes(list)?);
        }
        if !nodes_from.is_empty() && query.nodes.is_empty() && query.networks.is_empty() {
            query.chunks = Some(0..0);
        } else if hops > 0 && !query.chooses_nodes() {
            return Err(Failure::misuse(
                "--hops needs nodes to start from, as --node or --net gives",
            ));
        }
        let named = [&query.sources[..], &query.targets, &query.nodes].concat();
        Ok(Filters { query, hops, named })
    }
}

/// One label on each line, exactly as written. Empty lines are passed over.
fn read_nodes(path: &Path) -> Result<Vec<String>, Failure> {
    let mut bytes = Vec::new();
    open_input(path)?.read_to_end(&mut bytes).map_err(cgz::Error::Read).at(path)?;
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let label = |(line, number): (&[u8], u64)| {
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        let label = str::from_utf8(line).ok().filter(|label| !label.contains('\0'));
        let cause = || format!("line {number} is not text in UTF-8, as a list of nodes must be");
        label.map(String::from).ok_or_else(|| Failure::misuse(located(path, cause())))
    };
    let labels = text.split(|&byte| byte == b'\n').zip(1..).map(label);
    labels.filter(|label| !label.as_ref().is_ok_and(String::is_empty)).collect()
}
