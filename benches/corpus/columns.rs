//! The columnar peer: dense ids under pcodec, and the sorted labels under pcodec or xz.

use foldhash::HashMap;
use pco::ChunkConfig;
use pco::standalone::{simple_compress, simple_decompress};

use crate::Result;

/// Column orders to sort by: the best depends on the graph, and a user would try them too.
const SORT_ORDERS: [[usize; 3]; 3] = [[2, 0, 1], [0, 1, 2], [1, 0, 2]];

pub struct Packed {
    labels: [Vec<u8>; 2],
    columns: Vec<Vec<u8>>,
    delimiter: u8,
}

/// The first of tab, comma and space that the first line has.
fn delimiter_of(text: &[u8]) -> u8 {
    let line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
    [b'\t', b','].into_iter().find(|delimiter| line.contains(delimiter)).unwrap_or(b' ')
}

/// The first three fields of every line that has them and is no comment.
pub fn edges(text: &[u8]) -> impl Iterator<Item = [&[u8]; 3]> {
    let delimiter = delimiter_of(text);
    let lines = text.split(|&byte| byte == b'\n');
    lines.filter(|line| !matches!(line, [b'#' | b'%', ..])).filter_map(move |line| {
        let mut fields = line.trim_ascii_end().split(|&byte| byte == delimiter);
        Some([fields.next()?, fields.next()?, fields.next()?])
    })
}

/// Gives ids to labels in the order they first appear.
#[derive(Default)]
struct Dictionary<'a>(HashMap<&'a [u8], u32>);

impl<'a> Dictionary<'a> {
    fn id(&mut self, label: &'a [u8]) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(label).or_insert(next)
    }

    /// The compressed labels, integers by value and before the others, and the rank of each id.
    fn pack(self) -> Result<(Vec<u8>, Vec<u32>)> {
        let mut labels: Vec<_> = self.0.into_iter().collect();
        labels.sort_by_cached_key(|&(label, _)| {
            let is_integer = label.iter().all(u8::is_ascii_digit);
            (if is_integer { label.len() } else { usize::MAX }, label)
        });
        let mut ranks = vec![0; labels.len()];
        labels.iter().zip(0..).for_each(|(&(_, id), rank)| ranks[id as usize] = rank);
        let labels: Vec<&[u8]> = labels.into_iter().map(|(label, _)| label).collect();
        let integers: Option<Vec<u64>> = labels.iter().map(|label| plain_integer(label)).collect();
        let packed = match integers {
            Some(integers) => simple_compress(&integers, &ChunkConfig::default())?,
            None => liblzma::encode_all(&labels.join(&b'\n')[..], 6)?,
        };
        Ok((packed, ranks))
    }
}

fn plain_integer(label: &[u8]) -> Option<u64> {
    let is_plain = matches!(label, b"0" | [b'1'..=b'9', ..]);
    str::from_utf8(label).ok().filter(|_| is_plain)?.parse().ok()
}

fn unpack_labels(packed: &[u8]) -> Result<Vec<Vec<u8>>> {
    Ok(if packed.starts_with(b"pco!") {
        simple_decompress::<u64>(packed)?.iter().map(|label| label.to_string().into()).collect()
    } else {
        liblzma::decode_all(packed)?.split(|&byte| byte == b'\n').map(Vec::from).collect()
    })
}

pub fn compress(text: &[u8]) -> Result<Packed> {
    let (mut nodes, mut times) = (Dictionary::default(), Dictionary::default());
    let mut rows: Vec<[u32; 3]> = edges(text)
        .map(|[source, target, time]| [nodes.id(source), nodes.id(target), times.id(time)])
        .collect();
    let ((nodes, node_ranks), (times, time_ranks)) = (nodes.pack()?, times.pack()?);
    for row in &mut rows {
        let [source, target, time] = row.map(|id| id as usize);
        *row = [node_ranks[source], node_ranks[target], time_ranks[time]];
    }
    let mut candidates = Vec::new();
    for order in SORT_ORDERS {
        rows.sort_unstable_by_key(|row| order.map(|column| row[column]));
        rows.dedup();
        let columns = (0..3).map(|column| {
            let ids: Vec<u32> = rows.iter().map(|row| row[column]).collect();
            simple_compress(&ids, &ChunkConfig::default())
        });
        candidates.push(columns.collect::<std::result::Result<Vec<_>, _>>()?);
    }
    let size = |columns: &Vec<Vec<u8>>| columns.iter().map(Vec::len).sum::<usize>();
    let columns = candidates.into_iter().min_by_key(size).unwrap_or_default();
    Ok(Packed { labels: [nodes, times], columns, delimiter: delimiter_of(text) })
}

impl Packed {
    pub fn size(&self) -> u64 {
        self.labels.iter().chain(&self.columns).map(|part| part.len() as u64).sum()
    }

    pub fn decompress(&self) -> Result<Vec<u8>> {
        let (nodes, times) = (unpack_labels(&self.labels[0])?, unpack_labels(&self.labels[1])?);
        let column = |index: usize| simple_decompress::<u32>(&self.columns[index]);
        let mut text = Vec::new();
        for ((source, target), time) in column(0)?.into_iter().zip(column(1)?).zip(column(2)?) {
            for node in [source, target] {
                text.extend_from_slice(&nodes[node as usize]);
                text.push(self.delimiter);
            }
            text.extend_from_slice(&times[time as usize]);
            text.push(b'\n');
        }
        Ok(text)
    }
}
