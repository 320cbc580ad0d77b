//! What the names in a header say about their columns.

/// In order of preference.
const SOURCES: &str = "source src from sender origin orig pickup pu caller citing follower payer \
    buyer parent subject ego client start";
const TARGETS: &str = "target tgt trg dst dest destination to receiver recipient resp dropoff do \
    callee cited followee followed payee seller child object alter server sink end";

/// Words in the name of a node, as in `source_id`, `SrcAddr` and `user1`.
const NODES: &str = "id node nodeid addr address ip ipaddr ipaddress h host name user userid \
    account vertex label index idx entity person author station stationid airport subreddit page \
    protein gene actor item location locationid n v";

/// Words that make `source_x` something about the source, not the source itself.
const ATTRIBUTES: &str = "port sport dport p bytes pkts packets class lat lng lon latitude \
    longitude x y pos position";

/// Fields differ on whether an edge leads from head to tail, and all write its source first.
const UNDIRECTED_PAIR: [&str; 2] = ["head", "tail"];

const SHORT_PAIRS: [[&str; 2]; 8] = [
    ["u", "v"],
    ["i", "j"],
    ["u", "i"],
    ["user", "item"],
    ["userid", "itemid"],
    ["saddr", "daddr"],
    ["sip", "dip"],
    ["sa", "da"],
];

const TIMES: &str = "ts t at time timestamp date datetime when epoch created createdat snapshot \
    year month week day hour minute second period step frame";
const BEGINNINGS: &str = "start onset begin since first from pickup";
const ENDINGS: &str = "end terminus stop until last to dropoff te";

const MEASURES: &str = "weight w wt value val count rating score amount sign cost distance dist \
    length capacity probability prob strength frequency freq duration dur label type relation \
    category kind";

fn is_among(name: &str, words: &str) -> bool {
    words.split(' ').any(|word| word == name)
}

/// How surely two names are those of source and target, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pairing {
    /// They differ in one part, as `BAT_ID` and `PIT_ID` do.
    Alike,
    /// `start` and `end`, which may as well bound an interval.
    Bounds,
    /// Like `from_bank` and `to_bank`.
    Directed,
    /// Like `u` and `v`, or `node1` and `node2`.
    Customary,
    /// Like `SrcAddr` and `DstAddr`.
    DirectedNodes,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ColumnName {
    /// In lower case, with only its letters and digits.
    text: String,
    words: Vec<String>,
    /// What else it says, for each word for a source that it starts or ends with.
    source_rests: Vec<String>,
    target_rests: Vec<String>,
}

impl ColumnName {
    pub fn new(label: &[u8]) -> Self {
        const MAX_BYTES: usize = 64;
        let label = &label[..label.len().min(MAX_BYTES)];
        let is_one_word = |left: &u8, right: &u8| {
            left.is_ascii_alphanumeric()
                && right.is_ascii_alphanumeric()
                && !(left.is_ascii_lowercase() && right.is_ascii_uppercase())
        };
        let words = label.chunk_by(is_one_word).filter(|word| word[0].is_ascii_alphanumeric());
        let words = Vec::from_iter(words.map(|word| String::from_utf8_lossy(word).to_lowercase()));
        let text = words.concat();
        // Zeek writes `id.orig_h`.
        let bare = text.strip_prefix("id").unwrap_or(&text);
        let rest = |word| bare.strip_prefix(word).or_else(|| bare.strip_suffix(word));
        let [source_rests, target_rests] = [SOURCES, TARGETS]
            .map(|all| all.split(' ').filter_map(rest).map(String::from).collect());
        Self { text, words, source_rests, target_rests }
    }

    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }

    fn has_word_of(&self, words: &str) -> bool {
        self.words.iter().any(|word| is_among(word, words))
    }

    fn ends_with_one_of(&self, words: &str) -> bool {
        self.words.last().is_some_and(|word| is_among(word, words))
    }

    pub fn is_source(&self) -> bool {
        self.names_a_node(&self.source_rests)
    }

    pub fn is_target(&self) -> bool {
        self.names_a_node(&self.target_rests)
    }

    fn names_a_node(&self, rests: &[String]) -> bool {
        !self.is_bound() && rests.iter().any(|rest| rest.is_empty() || is_among(rest, NODES))
    }

    fn is_bound(&self) -> bool {
        self.is("start") || self.is("end")
    }

    pub fn is_node(&self) -> bool {
        !self.is("id") && !self.is_measure() && self.ends_with_one_of(NODES)
    }

    pub fn is_time(&self) -> bool {
        is_among(&self.text, TIMES)
    }

    pub fn is_like_time(&self) -> bool {
        let has = |word: &str| self.text.starts_with(word) || self.text.ends_with(word);
        ["time", "date", "stamp", "year", "when"].into_iter().any(has)
            || self.text.ends_with("edat")
            || self.words.len() > 1 && self.ends_with_one_of("ts day")
    }

    pub fn is_beginning(&self) -> bool {
        self.has_word_of(BEGINNINGS)
    }

    pub fn is_ending(&self) -> bool {
        self.has_word_of(ENDINGS)
    }

    /// Whether it is that of a weight or the like.
    pub fn is_measure(&self) -> bool {
        is_among(&self.text, MEASURES)
            || self.text.contains("weight")
            || self.text.ends_with("score")
            || self.words.len() > 1 && self.ends_with_one_of("count amount type")
    }

    /// Whether it is that of a port, a coordinate or the like.
    pub fn is_attribute(&self) -> bool {
        self.text.len() > 1 && self.ends_with_one_of(ATTRIBUTES)
            || self
                .source_rests
                .iter()
                .chain(&self.target_rests)
                .any(|rest| rest.len() > 1 && is_among(rest, ATTRIBUTES))
    }

    /// With this as the source. `comes_first` says whether it is left of the target.
    pub fn pairing(&self, target: &Self, comes_first: bool) -> Option<Pairing> {
        let is_other = |it: &Self| it.is_attribute() || it.is_like_time() || it.is_measure();
        let names = [self.text.as_str(), target.text.as_str()];
        if self.is_source() && target.is_target() {
            Some(Pairing::DirectedNodes)
        } else if is_other(self) || is_other(target) {
            None
        } else if SHORT_PAIRS.contains(&names)
            || self.is_numbered_like(target)
            || comes_first && self.is_undirected_with(target)
        {
            Some(Pairing::Customary)
        } else if self.source_rests.iter().any(|rest| target.target_rests.contains(rest)) {
            Some(if self.is_bound() { Pairing::Bounds } else { Pairing::Directed })
        } else {
            let [own, other] = names.map(str::as_bytes);
            let start = own.iter().zip(other).take_while(|(one, other)| one == other).count();
            let ends = own.iter().rev().zip(other.iter().rev());
            let shared = start + ends.take_while(|(one, other)| one == other).count();
            let is_alike = shared > 0 && 3 * shared >= own.len().max(other.len());
            (comes_first && is_alike).then_some(Pairing::Alike)
        }
    }

    fn is_numbered_like(&self, target: &Self) -> bool {
        [('1', '2'), ('a', 'b'), ('i', 'j'), ('u', 'v')].into_iter().any(|(first, second)| {
            let stem = self.text.strip_suffix(first);
            stem == target.text.strip_suffix(second) && stem.is_some_and(|it| is_among(it, NODES))
        })
    }

    fn is_undirected_with(&self, target: &Self) -> bool {
        let [head, tail] = UNDIRECTED_PAIR;
        [(head, tail), (tail, head)].into_iter().any(|(first, second)| {
            let rest = self.text.strip_prefix(first);
            rest.is_some() && rest == target.text.strip_prefix(second)
        })
    }
}

/// The names of a file's columns; none if it has no header.
#[derive(Clone, Debug, Default)]
pub(super) struct ColumnNames {
    names: Vec<ColumnName>,
    unnamed: ColumnName,
}

impl ColumnNames {
    /// Columns further right are never guessed, though options may name them.
    pub const MOST: usize = 64;

    pub fn new(labels: &[impl AsRef<[u8]>]) -> Self {
        let names = labels.iter().take(Self::MOST).map(|label| ColumnName::new(label.as_ref()));
        Self { names: names.collect(), unnamed: ColumnName::default() }
    }

    pub fn get(&self, field: usize) -> &ColumnName {
        self.names.get(field).unwrap_or(&self.unnamed)
    }

    pub fn pairing(&self, source: usize, target: usize) -> Option<Pairing> {
        self.names.get(source)?.pairing(self.names.get(target)?, source < target)
    }

    /// Whether two of them are those of a source and a target.
    pub fn have_ends(&self) -> bool {
        self.best_pairing() > Some(Pairing::Alike)
    }

    pub fn best_pairing(&self) -> Option<Pairing> {
        let fields = || 0..self.names.len();
        let pairs = fields().flat_map(|source| fields().map(move |target| (source, target)));
        pairs.filter(|pair| pair.0 != pair.1).filter_map(|pair| self.pairing(pair.0, pair.1)).max()
    }

    /// Whether they are like `Id, Label`: a key, and what it is called.
    pub fn describe_nodes(&self) -> bool {
        let is_key = |name: &ColumnName| is_among(&name.text, "id node nodeid vertex vertexid");
        let is_title = |name: &ColumnName| is_among(&name.text, "label name title");
        self.names
            .split_first()
            .is_some_and(|(first, rest)| is_key(first) && rest.iter().any(is_title))
    }

    /// Whether this one is another's name and more, as `winner_points` is, and so says something about that.
    pub fn qualifies_another(&self, field: usize) -> bool {
        let own = self.get(field);
        let extends = |other: &ColumnName| {
            (1..own.words.len()).contains(&other.words.len()) && own.words.starts_with(&other.words)
        };
        !own.is_node()
            && !own.is("id")
            && !own.ends_with_one_of("id")
            && self.names.iter().any(extends)
    }

    /// Whether these are surely names, and not a row that happens to be words.
    pub fn are_known(&self) -> bool {
        let is_known =
            |name: &&ColumnName| name.is_time() || name.is_like_time() || name.is_measure();
        self.names.iter().filter(is_known).count() >= 2 || self.have_ends() || self.describe_nodes()
    }
}
