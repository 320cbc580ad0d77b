//! Graphs in other shapes than an edge on each line, which would pass for tables.

use std::borrow::Cow;

use foldhash::HashSet;

use super::first_line::rows_after;
use super::format::Format;
use super::grid::{Body, Grid};
use super::head::Head;
use super::header::Preamble;
use super::profile::{Profile, TELLING_ROWS};
use crate::input::OtherFormat;
use crate::input::kind::Kind;
use crate::input::syntax::{MAX_FIELDS, Record, SIGNS, lines};

pub(super) const MATRIX: OtherFormat = OtherFormat::Named("a matrix");
const TRANSPOSED: OtherFormat = OtherFormat::Named("transposed, with all sources on one line");
const LGL: OtherFormat = OtherFormat::Named("LGL, with a source above its targets");
const NODES_FIRST: OtherFormat =
    OtherFormat::Named("a list of nodes and then one of edges, as TGF is");
const NODE_TABLE: OtherFormat = OtherFormat::Named("a table of nodes");

/// Adjacency lists have fewer lines of one width than this, in percent, and few that repeat an id.
/// Their later ids exceed twice the first ones by little.
const LIST_REGULARITY: usize = 80;
const REPEATING_PERCENT: usize = 10;
const SPARE_IDS: u64 = 10;

/// A transposed list has at most so many lines, and at least so many edges.
const MOST_TRANSPOSED_LINES: usize = 4;
const LEAST_TRANSPOSED_EDGES: usize = 8;

/// Fewer nodes than this form any shape by chance.
const LEAST_NODES: usize = 3;

/// How many lines are looked at for a shape that needs no grid.
const SEARCHED_LINES: usize = 1 << 16;
const SAMPLED_LINES: usize = 64;

/// Whether there are any `items`, and `holds` for at least three in five.
fn mostly<T>(items: impl IntoIterator<Item = T>, holds: impl Fn(T) -> bool) -> bool {
    let (count, holding) =
        items.into_iter().fold((0, 0), |(all, some), it| (all + 1, some + usize::from(holds(it))));
    count > 0 && 5 * holding >= 3 * count
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| b" \t,;|[]".contains(byte)).filter(|word| !word.is_empty())
}

/// What shows in the lines, whatever splits them.
pub(super) fn of_lines(head: Head) -> Option<OtherFormat> {
    let all = || lines(head.text, head.start()).map(|(_, line)| line.trim_ascii());
    let is_told = |line: &&[u8]| line.first().is_some_and(|byte| !SIGNS.contains(byte));
    let mut first = words(all().find(is_told)?).skip(1).take(MAX_FIELDS);
    if first.try_fold(0, |count, word| Kind::of(word).is_number().then_some(count + 1))
        == Some(MAX_FIELDS)
    {
        let is_flat = all().filter(is_told).nth(MOST_TRANSPOSED_LINES).is_none();
        return Some(if is_flat { TRANSPOSED } else { MATRIX });
    }
    (has_sources_as_comments(all()).then_some(LGL))
        .or_else(|| lists_nodes_first(all()).then_some(NODES_FIRST))
}

/// Whether comments of one word name nodes, and each line below has a node and perhaps a weight.
fn has_sources_as_comments<'a>(lines: impl Iterator<Item = &'a [u8]>) -> bool {
    let (mut sources, mut targets) = (Vec::new(), HashSet::default());
    for line in lines.take(SEARCHED_LINES).filter(|line| !line.is_empty()) {
        match Vec::from_iter(words(line).take(3))[..] {
            [b"#", source] => sources.push(source),
            [target] if !sources.is_empty() => _ = targets.insert(target),
            [target, weight] if !sources.is_empty() && Kind::of(weight).is_number() => {
                _ = targets.insert(target)
            }
            _ => return false,
        }
    }
    sources.len() >= 2
        && 4 * sources.iter().filter(|source| targets.contains(*source)).count() >= sources.len()
}

/// Whether lines with distinct first words come first, then some break, and then lines that start with two of those.
fn lists_nodes_first<'a>(lines: impl Iterator<Item = &'a [u8]>) -> bool {
    let is_break = |line: &[u8]| line.first().is_none_or(|byte| SIGNS.contains(byte));
    let mut lines = lines.take(SEARCHED_LINES).skip_while(|line| is_break(line)).peekable();
    let (mut nodes, mut seconds) = (HashSet::default(), Vec::new());
    while let Some(line) = lines.next_if(|line| !is_break(line)) {
        let mut words = words(line);
        if !words.next().is_some_and(|first| nodes.insert(first)) {
            return false;
        }
        seconds.push(words.next().unwrap_or_default());
    }
    let is_edge =
        |line: &[u8]| words(line).take(2).filter(|word| nodes.contains(word)).count() == 2;
    nodes.len() >= LEAST_NODES
        && 2 * seconds.iter().filter(|second| nodes.contains(*second)).count() < nodes.len()
        && mostly(lines.filter(|line| !is_break(line)).take(SAMPLED_LINES), is_edge)
        && seconds.iter().filter(|second| Kind::of(second) == Kind::Integer).count() < seconds.len()
}

/// What shows before the header is taken off. A file that `has_precedents` may just be short.
pub(super) fn of_grid(grid: &Grid, has_precedents: bool) -> Option<OtherFormat> {
    if grid.body.format.source_field().is_some() || !grid.syntax.keys.names.is_empty() {
        return None;
    }
    (has_lists_of_ids(grid).then_some(OtherFormat::AdjacencyLists))
        .or_else(|| (!has_precedents && is_transposed(grid)).then_some(TRANSPOSED))
        .or_else(|| is_matrix(grid).then_some(MATRIX))
}

fn is_transposed(grid: &Grid) -> bool {
    let Body { head, .. } = grid.body;
    // Each line may start with its name.
    let kinds =
        |record: &Record| Vec::from_iter(grid.labels(record).iter().skip(1).map(|it| Kind::of(it)));
    let labels = |record: &Record| HashSet::from_iter(grid.labels(record).into_iter().skip(1));
    let [sources, targets, ..] = &grid.records[..] else { return false };
    head.is_whole_file
        && grid.records.len() <= MOST_TRANSPOSED_LINES
        && grid.width >= LEAST_TRANSPOSED_EDGES
        && kinds(sources) == kinds(targets)
        && kinds(sources).windows(2).all(|pair| pair[0] == pair[1])
        && !labels(sources).is_disjoint(&labels(targets))
}

/// Whether the cells are numbers, and the first line and column name the same nodes or most cells are 0.
fn is_matrix(grid: &Grid) -> bool {
    let Some((first, rows)) = grid.records.split_first().filter(|_| grid.width >= LEAST_NODES)
    else {
        return false;
    };
    let cells = || rows.iter().flat_map(|row| grid.labels(row).into_iter().skip(1));
    if rows.len() < 2
        || !cells()
            .all(|cell| matches!(Kind::of(&cell), Kind::Integer | Kind::Fraction | Kind::Empty))
    {
        return false;
    }
    let (columns, row_names) =
        (grid.labels(first), Vec::from_iter(rows.iter().map(|row| grid.label(row, 0))));
    let names_both = rows.len() >= LEAST_NODES
        && columns.ends_with(&row_names[row_names.len().saturating_sub(grid.width - 1)..])
        && rows.len() + 1 == grid.width
        || row_names.iter().all(|name| Kind::of(name) == Kind::Text)
            && HashSet::from_iter(&row_names).len() == row_names.len()
            && mostly(&row_names, |name| columns.contains(name));
    let is_zero = |cell: Cow<[u8]>| {
        cell.iter().all(|byte| b"0.".contains(byte)) || cell.starts_with(b"0.000000")
    };
    let is_square = grid.body.head.is_whole_file
        && grid.records.len() == grid.width
        && grid.width > LEAST_NODES;
    let has_no_loops = is_square
        && grid.records.iter().enumerate().all(|(place, row)| is_zero(grid.label(row, place)));
    let is_flag = |cell: Cow<[u8]>| *cell == *b"1" || is_zero(cell);
    let has_no_ids = grid.width > LEAST_NODES
        && rows.len() >= LEAST_NODES
        && (cells().all(is_flag)
            || [1, 2].into_iter().all(|field| mostly(rows, |row| is_zero(grid.label(row, field))))
                && mostly(cells(), is_zero)
                && rows.len() >= TELLING_ROWS
                && is_square);
    names_both || has_no_loops || has_no_ids
}

/// Whether each line holds any number of node ids, as in METIS's and NetworkX's adjacency lists.
fn has_lists_of_ids(grid: &Grid) -> bool {
    let ids = |record: &Record| -> Option<Vec<u64>> {
        let id = |field| {
            str::from_utf8(&grid.label(record, field)).ok()?.trim_end_matches(':').parse().ok()
        };
        (0..record.filled_width()).map(id).collect()
    };
    let Some::<Vec<Vec<u64>>>(lists) = grid.records.iter().map(ids).collect() else { return false };
    let greatest = |places: std::ops::Range<usize>| {
        let ids =
            lists[1..].iter().flat_map(|list| list.iter().take(places.end).skip(places.start));
        ids.max().copied()
    };
    let Some(greatest_id) = greatest(0..usize::MAX) else { return false };
    // METIS counts the nodes and the edges first, and has a line for each node.
    let is_metis = match lists[0][..] {
        [nodes, edges, ref more @ ..] if more.len() <= 2 && nodes >= greatest_id => {
            let has_all_lines = || rows_after(grid, &grid.records[0]).map(|rows| rows == nodes);
            match lists[1..].iter().all(|list| list.len() == grid.width) {
                false => has_all_lines() == Some(true),
                true if grid.width == 2 => {
                    nodes == edges && has_all_lines() == Some(true) && is_cycles(grid)
                }
                true => {
                    nodes.checked_mul(grid.width as u64) == edges.checked_mul(2)
                        && has_all_lines() != Some(false)
                }
            }
        }
        _ => false,
    };
    let mut widths = Vec::from_iter(lists.iter().map(Vec::len));
    widths.sort_unstable();
    widths.dedup();
    let has_repeats = |list: &&Vec<u64>| (2..list.len()).any(|at| list[at - 1] == list[at]);
    // Weights and times that only some rows have make two widths or three, and are unlike the ids.
    let are_ids = greatest(0..2)
        .is_some_and(|first| greatest_id <= first.saturating_mul(2).saturating_add(SPARE_IDS));
    let varies = widths.len() >= 3
        && 100 * grid.rows().count() < LIST_REGULARITY * lists.len()
        && widths.last() > Some(&3);
    let are_sets =
        100 * lists.iter().filter(has_repeats).count() <= REPEATING_PERCENT * lists.len();
    is_metis || varies && are_ids && are_sets
}

/// Whether the first lines after the counts each list two lines that list it in turn.
fn is_cycles(grid: &Grid) -> bool {
    let lists = Vec::from_iter(
        lines(grid.text(), grid.records[0].end).map(|(_, line)| line).take(SEARCHED_LINES),
    );
    let ids =
        |line| words(line).filter_map(|word| str::from_utf8(word).ok()?.parse::<usize>().ok());
    (1..).zip(&lists).take(SAMPLED_LINES).all(|(node, &list)| {
        let is_listed_by = |other: usize| {
            lists.get(other.wrapping_sub(1)).is_none_or(|list| ids(list).any(|it| it == node))
        };
        ids(list).all(|other| other != node && is_listed_by(other))
    })
}

/// What shows in the columns below the header.
pub(super) fn of_columns(
    grid: &Grid,
    preamble: &Preamble,
    profiles: &[Profile],
) -> Option<OtherFormat> {
    let first = profiles
        .first()
        .filter(|_| grid.body.format == Format::Delimited && !preamble.names.have_ends())?;
    let nodes = HashSet::from_iter(grid.records.iter().map(|record| grid.label(record, 0)));
    let are_nodes = |field: usize| {
        let labels = grid.records.iter().map(|record| grid.label(record, field));
        mostly(labels.filter(|label| !label.is_empty()), |label| nodes.contains(&label))
    };
    if nodes.len() < grid.records.len() || nodes.len() < LEAST_NODES {
        return None;
    }
    let is_list =
        |label: &Cow<[u8]>| words(label).filter(|word| nodes.contains(*word)).count() >= 2;
    let has_lists = profiles.last().is_some_and(|last| {
        4 * last.labels.iter().filter(|it| is_list(it)).count() > last.labels.len()
    });
    if has_lists && profiles.len() == 2
        || preamble.labels.is_empty()
            && first.kind == Kind::Text
            && nodes.len() >= TELLING_ROWS
            && are_nodes(1)
            && are_nodes(2)
    {
        return Some(OtherFormat::AdjacencyLists);
    }
    let names = &preamble.names;
    let is_cross_table = preamble.labels.first().is_some_and(Vec::is_empty)
        && first.kind == Kind::Text
        && profiles.len() > LEAST_NODES
        && profiles[1..].iter().all(|column| column.kind.is_number())
        && !names.are_known();
    let file_name = grid
        .body
        .head
        .snapshot
        .unwrap_or_default()
        .rsplit(|&byte| byte == b'/')
        .next()?
        .to_ascii_lowercase();
    let is_called_nodes = [&b"node"[..], b"vertex", b"vertices"]
        .iter()
        .any(|word| memchr::memmem::find(&file_name, word).is_some());
    let is_node_table = (is_called_nodes || names.describe_nodes())
        && !(1..profiles.len()).any(are_nodes)
        && !profiles[1..].windows(2).any(|pair| {
            !pair[0].is_flag() && mostly(&pair[0].distinct, |it| pair[1].distinct.contains(it))
        });
    (is_cross_table.then_some(MATRIX)).or(is_node_table.then_some(NODE_TABLE))
}
