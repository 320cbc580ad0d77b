//! What speaks for and against a reading of the columns, in points.
//!
//! A reading's score is the sum of what its source and its target are worth as nodes, what the two
//! are worth as a pair, and what its time is worth, less the columns that it passes over. A file
//! without a time gets 0 for that. About 30 points are a hint, 100 settle a question that nothing
//! else speaks to, and 300 outweigh all that the values can say.

use foldhash::HashMap;

use super::axes::Axes;
use super::format::Format;
use super::grid::Grid;
use super::header::Preamble;
use super::names::{ColumnName, Pairing};
use super::profile::{Profile, TELLING_ROWS};
use crate::input::kind::Kind;
use crate::time::{Calendar, ONE};

pub(super) type Points = i32;

/// With this many rows, few distinct values are no accident.
const MANY_ROWS: usize = 50;

/// Two columns hardly share a range this wide by chance.
const WIDE_RANGE: i128 = 1000;

/// A column with no fewer points than this, its variety aside, could be a node.
const COULD_BE_A_NODE: Points = -20;

/// Two columns that have this many points for shared labels are drawn from one set.
const AKIN_BY_LABELS: Points = 20;

/// What it costs a reading to pass over a column that could be a node, and how often at most.
const PASSING_OVER: Points = 35;
const MOST_PASSED_OVER: usize = 2;

/// Each column before the later node costs a point, up to this many.
const MOST_LEADING_COLUMNS: usize = 10;

/// The points for variety rise quickly up to the first number of distinct labels, and slowly up to
/// the second. A time gets a part in the third of them.
const SOME_VARIETY: usize = 16;
const FULL_VARIETY: usize = 256;
const TIME_VARIETY_SHARE: Points = 6;

/// Weights tend to be no larger than this, to have few values, or to have their least value in more
/// than one row in three.
const HIGHEST_RATING: u128 = 100;
const FEW_WEIGHTS: usize = 10;
const SKEWED_SHARE: usize = 3;

/// Two ranges are alike if both reach two digits, and their bounds differ by a part in this many at most.
const LEAST_OF_TWO_DIGITS: i128 = 10;
const RANGE_TOLERANCE: u128 = 3;

/// The sum of the points whose condition holds.
fn sum<const N: usize>(evidence: [(Points, bool); N]) -> Points {
    evidence.into_iter().filter(|&(_, holds)| holds).map(|(points, _)| points).sum()
}

pub(super) struct Evidence<'a> {
    grid: &'a Grid<'a>,
    preamble: &'a Preamble,
    profiles: &'a [Profile<'a>],
    /// For each column, without its variety.
    as_node: Vec<Points>,
    /// The columns that are not empty, symbols, an index or a constant weight.
    plain: Vec<usize>,
    prefixes: Vec<Option<&'a [u8]>>,
    keys: Vec<bool>,
}

/// What two columns are worth as source and target.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub source: usize,
    pub target: usize,
    points: Points,
    /// Whether their values are drawn from one set.
    pub are_akin: bool,
    /// Whether the next two columns give the same property of each, such as its team.
    are_described: bool,
}

/// What a column is worth as the time, wherever the nodes are.
#[derive(Clone, Copy)]
pub(super) struct Time {
    pub field: usize,
    pub points: Points,
}

impl<'a> Evidence<'a> {
    pub fn new(grid: &'a Grid<'a>, preamble: &'a Preamble, profiles: &'a [Profile<'a>]) -> Self {
        let keys = profiles.iter().map(|column| profiles.len() > 3 && column.is_key()).collect();
        let prefixes = profiles.iter().map(Profile::prefix).collect();
        let mut evidence = Self {
            grid,
            preamble,
            profiles,
            as_node: Vec::new(),
            plain: Vec::new(),
            prefixes,
            keys,
        };
        evidence.as_node = (0..profiles.len()).map(|field| evidence.node(field)).collect();
        let is_plain = |&field: &usize| {
            let column = &profiles[field];
            let is_weight = column.is_all_ones() && profiles.len() > 3 && field >= 2;
            !(column.is_symbols() || is_weight || evidence.is_index(field))
        };
        evidence.plain = (0..profiles.len()).filter(is_plain).collect();
        evidence
    }

    fn name(&self, field: usize) -> &ColumnName {
        self.preamble.names.get(field)
    }

    fn is_index(&self, field: usize) -> bool {
        let is_unnamed = self.preamble.header.is_some() && self.preamble.labels[0].is_empty();
        field == 0 && is_unnamed
    }

    /// Whether it numbers the rows of a table that has enough other columns for an edge and its time.
    fn is_key(&self, field: usize) -> bool {
        self.keys[field]
    }

    fn node(&self, field: usize) -> Points {
        let (column, name) = (&self.profiles[field], self.name(field));
        let is_unix_time = matches!(column.calendar, Some(Calendar::Unix { .. }));
        let is_unique =
            column.labels.len() >= MANY_ROWS && column.distinct.len() == column.labels.len();
        sum([
            (20, column.kind == Kind::Address),
            (-200, column.kind == Kind::Date),
            (-60, column.kind == Kind::Fraction),
            (-40, is_unix_time),
            (-25, column.calendar.is_some() && !is_unix_time),
            (-100, column.is_symbols()),
            (-30, column.is_flag()),
            (-30, column.is_sparse),
            (-50, column.is_row_number()),
            (-150, self.is_index(field)),
            (-25, is_unique && column.kind == Kind::Text),
            (-60, self.is_key(field) && !column.is_row_number()),
            (-70, self.describes_neighbour(field)),
            (-70, self.preamble.names.qualifies_another(field)),
            (15, name.is_node()),
            (-40, name.is("id")),
            (-60, name.is_measure() || name.is_attribute()),
            (-80, name.is_time() || name.is_like_time()),
        ])
    }

    /// An author's department follows from the author, and a later column is the target.
    fn describes_neighbour(&self, field: usize) -> bool {
        let is_text = |column: &Profile| column.kind == Kind::Text && !column.is_constant();
        let [.., neighbour, column] = &self.profiles[..=field] else { return false };
        is_text(column)
            && self.profiles.get(field + 1).is_some_and(is_text)
            && column.distinct.is_disjoint(&neighbour.distinct)
            && column.follows_from(neighbour)
    }

    fn are_described_alike(&self, source: usize, target: usize) -> bool {
        let [first, second, of_first, of_second, ..] = &self.profiles[source..] else {
            return false;
        };
        let is_property =
            |it: &Profile| it.kind == Kind::Text && (!it.is_constant() || it.labels.len() == 1);
        let gives_each_node_one_value = || {
            let nodes = first.labels.iter().chain(&second.labels);
            let mut values = HashMap::default();
            (nodes.zip(of_first.labels.iter().chain(&of_second.labels)))
                .all(|(node, value)| *values.entry(node).or_insert(value) == value)
        };
        target == source + 1
            && is_property(of_first)
            && is_property(of_second)
            && !of_first.distinct.is_disjoint(&of_second.distinct)
            && (first.labels.len() == 1 || !first.distinct.is_disjoint(&second.distinct))
            && gives_each_node_one_value()
    }

    fn variety(&self, field: usize) -> Points {
        let eighths_of_bits = |most: usize| {
            (self.profiles[field].distinct.len().clamp(1, most) as u128).pow(8).ilog2() as Points
        };
        let (some, full) = (eighths_of_bits(SOME_VARIETY), eighths_of_bits(FULL_VARIETY));
        some + (full - some) * 3 / 8
    }

    pub fn ends(&self, source: usize, target: usize) -> Ends {
        let [first, second] = [source, target].map(|field| &self.profiles[field]);
        let pairing = self.preamble.names.pairing(source, target);
        let (shared, have_one_range) = (
            shared_labels(first, second),
            have_one_range(first, second) && !self.is_key(source) && !self.is_key(target),
        );
        let have_one_prefix =
            self.prefixes[source].is_some() && self.prefixes[source] == self.prefixes[target];
        let is_interval = (pairing == Some(Pairing::Bounds)
            || first.calendar.is_some() && second.calendar.is_some())
            && self.name(source).is_beginning()
            && first.numbers.iter().zip(&second.numbers).all(|(start, end)| start <= end)
            && first.kind.is_number()
            && self.profiles.len() > 3;
        let by_names = match pairing {
            None => 0,
            Some(Pairing::Alike) => 30,
            Some(Pairing::Bounds) => 60,
            Some(Pairing::Directed) => 150,
            Some(Pairing::Customary) => 230,
            Some(Pairing::DirectedNodes) => 300,
        };
        let are_described = self.are_described_alike(source, target);
        let own = |field: usize| self.as_node[field] + self.variety(field);
        let others = sum([
            (30, self.name(source).is_source()),
            (30, self.name(target).is_target()),
            (-30, self.name(source).is_target()),
            (-30, self.name(target).is_source()),
            (10, first.kind == second.kind),
            (60, have_one_prefix && shared < AKIN_BY_LABELS),
            (15, have_one_range),
            (10, have_one_range && first.range().is_some_and(|(_, most)| most >= WIDE_RANGE)),
            // Many files are sorted by their sources.
            (
                30,
                source == 0
                    && first.kind == Kind::Integer
                    && first.ascends()
                    && !self.is_key(source),
            ),
            (-30, target < source && pairing.is_none()),
            (100, are_described),
            (-500, is_interval),
            (300, self.grid.body.format.source_field() == Some(source) && target == source + 1),
        ]);
        let points = own(source) + own(target) + shared + by_names + others;
        Ends {
            source,
            target,
            points,
            are_akin: shared >= AKIN_BY_LABELS || have_one_range || have_one_prefix,
            are_described,
        }
    }

    pub fn time(&self, field: usize) -> Time {
        let (column, name) = (&self.profiles[field], self.name(field));
        let is_text = column.kind == Kind::Text;
        let rises = !column.is_constant() && column.ascends();
        let has_digits = column.distinct.iter().all(|label| label.iter().any(u8::is_ascii_digit));
        let by_name = match () {
            _ if name.is_time() => 70,
            _ if name.is_like_time() && !is_text => 50,
            _ if name.is_beginning()
                && (column.kind.is_number() || column.kind == Kind::Date)
                && !name.is_node()
                && !name.is_attribute() =>
            {
                45
            }
            _ if name.is_measure() || name.is_attribute() || name.is("id") || name.is_node() => {
                -120
            }
            _ if self.preamble.labels.get(field).is_some_and(|label| !label.is_empty()) => -45,
            _ => 0,
        };
        let by_value = match (column.kind, column.calendar) {
            (Kind::Date, _) => 90,
            (_, Some(Calendar::Unix { .. })) => 60,
            (_, Some(_)) => 40,
            (Kind::Integer | Kind::Fraction, _) if by_name > 0 => 0,
            (Kind::Integer | Kind::Fraction, _) => -self.as_weight(column),
            (Kind::Text, _) if has_digits => -20,
            (Kind::Text, _) => -50,
            (Kind::Address | Kind::Empty, _) => -100,
        };
        let by_format = match self.grid.body.format {
            Format::Konect if field == 3 => 100,
            Format::Konect => -85,
            format => format.source_field().map_or(0, |_| -300),
        };
        let others = sum([
            (30, rises || is_text && column.is_grouped()),
            (45, rises && column.labels.len() > 2 && column.has_coarse_steps()),
            (-25, name.is_ending()),
            (-30, column.is_sparse),
            (-100, column.is_symbols() || self.is_index(field)),
        ]);
        let by_variety = self.variety(field) / TIME_VARIETY_SHARE;
        Time { field, points: by_name + by_value + by_format + by_variety + others }
    }

    /// How much numbers that are no dates look like a weight or a flag.
    fn as_weight(&self, column: &Profile) -> Points {
        let numbers = &column.numbers;
        let is_unordered = !column.ascends();
        let are_within_one = numbers.iter().all(|number| (-ONE..=ONE).contains(number));
        let is_signed = numbers.iter().any(|&number| number < 0);
        let least = numbers.iter().min();
        let is_skewed =
            SKEWED_SHARE * numbers.iter().filter(|&it| Some(it) == least).count() > numbers.len();
        let is_small = numbers.len() >= MANY_ROWS
            && (column.distinct.len() <= FEW_WEIGHTS || is_skewed || is_signed);
        let could_be_any = is_unordered || column.is_constant() && are_within_one;
        let signs = [
            (90, is_signed && (is_unordered && could_be_ratings(numbers) || are_within_one)),
            (
                70,
                is_unordered
                    && column.kind == Kind::Fraction
                    && are_within_one
                    && numbers.len() > 2,
            ),
            (50, is_unordered && column.is_flag()),
            // The name of the file is a time that needs no guess.
            (55, self.grid.body.head.is_dated() && could_be_any),
            (
                38,
                is_unordered
                    && (is_small || column.kind == Kind::Fraction && numbers.len() >= TELLING_ROWS),
            ),
            (10, column.is_all_ones()),
        ];
        signs.into_iter().filter(|&(_, holds)| holds).map(|(points, _)| points).max().unwrap_or(0)
    }

    /// The score of a reading.
    pub fn score(&self, ends: Ends, time: Option<Time>) -> Points {
        let Ends { source, target, .. } = ends;
        let axes = Axes { source, target, time: time.map(|time| time.field) };
        let last = source.max(target);
        let fewest = [source, target].map(|it| self.profiles[it].distinct.len()).into_iter().min();
        let is_passed_over = |&field: &usize| {
            // A relation or an operation has few values beside nodes that belong together.
            let is_minor = Some(2 * self.profiles[field].distinct.len()) < fewest;
            axes.at(field).is_none()
                && self.as_node[field] >= COULD_BE_A_NODE
                && !(is_minor && ends.are_akin)
        };
        let passed_over = (0..last).filter(is_passed_over).take(MOST_PASSED_OVER).count() as Points;
        let by_place = time.map_or(0, |Time { field, points }| {
            let column = &self.profiles[field];
            let is_evident = column.kind == Kind::Date
                || column.calendar.is_some()
                || !self.preamble.labels.is_empty();
            points
                + sum([
                    (15, field > last && column.kind.is_number()),
                    (30, self.plain == [source, target, field]),
                    (-10, field < last),
                    (-40, field < last && !is_evident && !ends.are_described),
                    (-150, self.is_about_an_end(field, source, target)),
                ])
        });
        ends.points + by_place
            - PASSING_OVER * passed_over
            - last.min(MOST_LEADING_COLUMNS) as Points
    }

    /// Whether `field` is in the object of one end, as `start.born` is with `start.id`, and is not called a time.
    fn is_about_an_end(&self, field: usize, source: usize, target: usize) -> bool {
        let object = |field: usize| {
            let key =
                self.preamble.labels.get(field).filter(|_| self.grid.syntax.may_have_keys())?;
            key.iter().position(|&byte| byte == b'.').map(|dot| &key[..dot])
        };
        object(field).is_some()
            && object(source) != object(target)
            && [object(source), object(target)].contains(&object(field))
            && !self.name(field).is_like_time()
    }

    /// Whether the format or known names say that these are the ends.
    pub fn fixes_ends(&self, Axes { source, target, .. }: Axes) -> bool {
        self.grid.body.format.source_field() == Some(source)
            || self.preamble.names.pairing(source, target) > Some(Pairing::Alike)
    }

    /// Whether its name or its values show it to be a time, or there are too few of those to doubt it.
    /// The last of three columns is one by custom, unless it could be a rating.
    pub fn fixes_time(&self, field: usize) -> bool {
        let (column, name) = (&self.profiles[field], self.name(field));
        name.is_time()
            || name.is_like_time()
            || name.is_beginning()
            || self.grid.body.format == Format::Konect
            || column.kind == Kind::Date
            || column.calendar.is_some()
            || column.mostly_ascends()
            || column.is_grouped()
            || column.is_constant()
            || column.labels.len() < TELLING_ROWS
            || self.plain.len() == 3
                && self.plain[2] == field
                && column.range().is_some_and(|(_, most)| most > HIGHEST_RATING as i128)
    }

    /// Whether `field` follows the ends of `chosen` with a few small numbers, as a rating does.
    pub fn rates(&self, field: usize, Axes { source, target, .. }: Axes) -> bool {
        let column = &self.profiles[field];
        let is_fewer = |end: usize| 2 * column.distinct.len() < self.profiles[end].distinct.len();
        field > source.max(target)
            && column.kind.is_number()
            && column.labels.len() >= MANY_ROWS
            && could_be_ratings(&column.numbers)
            && is_fewer(source)
            && is_fewer(target)
            && !self.is_key(source)
    }

    /// Whether `field`, which is none of the ends of `chosen`, could take the place of one.
    pub fn could_be_an_end(&self, field: usize, chosen: Axes, are_akin: bool) -> bool {
        let (column, ends) =
            (&self.profiles[field], [chosen.source, chosen.target].map(|it| &self.profiles[it]));
        let is_time =
            chosen.time == Some(field) && (self.fixes_time(field) || column.kind.is_number());
        let is_minor = ends.iter().all(|end| 2 * column.distinct.len() < end.distinct.len());
        let is_akin = column.kind != Kind::Integer
            && ends.iter().any(|end| shared_labels(end, column) >= AKIN_BY_LABELS);
        self.as_node[field] >= COULD_BE_A_NODE
            && column.labels.len() >= TELLING_ROWS
            && !(is_time || is_minor || column.is_constant())
            && (is_akin || !are_akin)
    }
}

/// Up to 70 points, for a third of all labels in common. A few labels, and single digits, are shared
/// by chance.
fn shared_labels(first: &Profile, second: &Profile) -> Points {
    const MOST_PERCENT: usize = 35;
    let (mut shared, mut quarters) = (0, 0);
    for label in first.distinct.intersection(&second.distinct) {
        shared += 1;
        quarters += if matches!(**label, [b'0'..=b'9']) { 1 } else { 4 };
    }
    let percent = 100 * shared / (first.distinct.len() + second.distinct.len() - shared).max(1);
    let telling_quarters = 4 * first.labels.len().isqrt().max(3);
    (2 * percent.min(MOST_PERCENT) * quarters.min(telling_quarters) / telling_quarters) as Points
}

/// Whether both hold whole numbers between much the same bounds.
fn have_one_range(first: &Profile, second: &Profile) -> bool {
    first.range().zip(second.range()).is_some_and(|((least, most), (other_least, other_most))| {
        let tolerance = most.max(other_most).unsigned_abs() / RANGE_TOLERANCE;
        most.min(other_most) >= LEAST_OF_TWO_DIGITS
            && most.abs_diff(other_most).max(least.abs_diff(other_least)) <= tolerance
    })
}

fn could_be_ratings(numbers: &[i128]) -> bool {
    numbers.iter().all(|number| number.unsigned_abs() <= HIGHEST_RATING * ONE.unsigned_abs())
}
