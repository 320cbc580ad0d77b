//! What the names in a header say about their columns.

const SOURCES: &str = "source src from sender origin orig start head caller citing follower payer \
    buyer parent subject ego client tail";
const TARGETS: &str = "target tgt trg dst dest destination to receiver recipient resp end tail \
    callee cited followee followed payee seller child object alter server sink head";

/// Words that can follow `source` or `target`, or come before `1` and `2`, in the name of a node.
const NODES: &str = "id node nodeid addr address ip ipaddr ipaddress h host name user userid \
    account vertex label index idx entity person author station stationid airport subreddit page \
    protein gene actor n v";

/// Words that make `source_x` something about the source, not the source itself.
const ATTRIBUTES: &str = "port p time date ts timestamp year day bytes pkts packets type class \
    lat lng lon latitude longitude x y count weight pos position";

const SHORT_PAIRS: [[&str; 2]; 7] = [
    ["u", "v"],
    ["i", "j"],
    ["u", "i"],
    ["user", "item"],
    ["userid", "itemid"],
    ["saddr", "daddr"],
    ["sip", "dip"],
];

const TIMES: &str = "ts t time timestamp date datetime when epoch created createdat snapshot \
    year month week day hour minute second period step frame";

const MEASURES: &str = "weight w wt value val count rating score amount sign cost distance dist \
    length capacity probability prob strength frequency freq duration dur label type relation \
    category kind";

fn is_among(name: &str, words: &str) -> bool {
    words.split(' ').any(|word| word == name)
}

/// Column names in lower case, with only their letters and digits.
#[derive(Clone, Debug, Default)]
pub(super) struct Names(Vec<String>);

impl Names {
    pub fn new(labels: &[impl AsRef<[u8]>]) -> Self {
        let squash = |label: &[u8]| {
            let kept = label.iter().take(64).filter(|byte| byte.is_ascii_alphanumeric());
            kept.map(|byte| char::from(byte.to_ascii_lowercase())).collect()
        };
        Self(labels.iter().map(|label| squash(label.as_ref())).collect())
    }

    fn get(&self, field: usize) -> &str {
        self.0.get(field).map_or("", String::as_str)
    }

    /// The fields of source and target.
    pub fn ends(&self) -> Option<[usize; 2]> {
        self.directed_pair().or_else(|| self.numbered_pair()).or_else(|| {
            SHORT_PAIRS
                .iter()
                .find_map(|[source, target]| Some([self.find(source)?, self.find(target)?]))
        })
    }

    fn find(&self, wanted: &str) -> Option<usize> {
        self.0.iter().position(|name| name == wanted)
    }

    /// Like `SrcAddr` and `DstAddr`, or `id_from` and `id_to`.
    fn directed_pair(&self) -> Option<[usize; 2]> {
        let (sources, targets) = (self.with_word(SOURCES), self.with_word(TARGETS));
        let pairs =
            sources.iter().flat_map(|source| targets.iter().map(move |target| (source, target)));
        let ranked = pairs.filter_map(|(&(source, rank, rest), &(target, _, other_rest))| {
            let is_node = |rest: &str| rest.is_empty() || is_among(rest, NODES);
            let is_known = is_node(rest) && is_node(other_rest);
            let is_pair = source != target && (is_known || rest == other_rest);
            let is_attribute = ATTRIBUTES.split(' ').any(|word| rest == word)
                || rest.contains("time")
                || rest.contains("port") && !is_known;
            (is_pair && !is_attribute).then_some((
                !is_known,
                rank,
                rest != other_rest,
                [source, target],
            ))
        });
        ranked.min().map(|(.., ends)| ends)
    }

    /// Each field that starts or ends with one of `words`: which one, and what else it says.
    fn with_word(&self, words: &str) -> Vec<(usize, usize, &str)> {
        let mut found = Vec::new();
        for (field, name) in self.0.iter().enumerate().take(128) {
            // Zeek writes `id.orig_h`.
            let name = name.strip_prefix("id").unwrap_or(name);
            for (rank, word) in words.split(' ').enumerate() {
                let rest = name.strip_prefix(word).or_else(|| name.strip_suffix(word));
                found.extend(rest.map(|rest| (field, rank, rest)));
            }
        }
        found
    }

    /// Like `node1` and `node2`.
    fn numbered_pair(&self) -> Option<[usize; 2]> {
        self.0.iter().enumerate().find_map(|(source, name)| {
            [('1', '2'), ('a', 'b'), ('i', 'j'), ('u', 'v')].into_iter().find_map(
                |(first, second)| {
                    let stem = name.strip_suffix(first).filter(|stem| is_among(stem, NODES))?;
                    Some([source, self.find(&format!("{stem}{second}"))?])
                },
            )
        })
    }

    /// How surely the name is that of a time: 2, 1 or 0.
    pub fn time_rank(&self, field: usize) -> u8 {
        let name = self.get(field);
        let has = |word: &str| name.starts_with(word) || name.ends_with(word);
        let is_like = ["time", "date", "stamp", "year", "when"].into_iter().any(has)
            || name.ends_with("edat");
        if is_among(name, TIMES) { 2 } else { u8::from(is_like) }
    }

    /// Whether the name is that of a weight or the like.
    pub fn is_measure(&self, field: usize) -> bool {
        let name = self.get(field);
        is_among(name, MEASURES) || name.contains("weight") || name.ends_with("score")
    }

    /// Whether these are surely names, and not a row that happens to be words.
    pub fn are_known(&self) -> bool {
        let fields = 0..self.0.len();
        let known = fields.filter(|&field| self.time_rank(field) > 0 || self.is_measure(field));
        self.ends().is_some() || known.count() >= 2
    }
}
