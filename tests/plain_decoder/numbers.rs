//! "Numbers": pages, notations, and labels as numbers.

use crate::labels;
use crate::notation::Reader;
use pco::data_types::Number;
use pco::wrapped::FileDecompressor;
use std::fmt::LowerExp;

/// The lines, each of `count` numbers.
pub fn pages<T: Number>(bytes: &[u8], lines: usize, count: usize) -> Vec<Vec<T>> {
    let (file, _) = FileDecompressor::new(&[4, 1][..]).unwrap();
    let (mut reader, mut lines) = (Reader(bytes), vec![vec![T::default(); count]; lines]);
    for group in lines.iter_mut().flat_map(|line| line.chunks_mut(1 << 17)) {
        let (mut chunk, _) = file.chunk_decompressor::<T, _>(reader.string()).unwrap();
        for page in group.chunks_mut(1 << 13) {
            let mut decompressor = chunk.page_decompressor(reader.string(), page.len()).unwrap();
            assert!(decompressor.read(page).unwrap().finished);
        }
    }
    assert!(reader.is_empty(), "bytes follow the pages");
    lines
}

/// The `count` labels, and how many of them are numbers.
pub fn labels(payload: &[u8], count: i64) -> (Vec<Vec<u8>>, usize) {
    let mut reader = Reader(payload);
    let (kind, details, length) = (reader.byte(), reader.byte(), reader.varint_in(0..=4096));
    let others = match reader.varint_in(0..=count - 1) {
        0 => Vec::new(),
        count => labels::decode(reader.byte(), reader.string(), count),
    };
    let count = count as usize - others.len();
    let stored = Stored { pages: reader.0, length: length as usize, count };
    let is_bare = details == 1;
    let numbers = match (kind, details) {
        (0, ..=18) => stored.spelled(|number| fixed(number, details.into())),
        (1, 0) => stored.spelled(|number: u64| number.to_string()),
        (2, ..=1) => stored.spelled(|number: f32| match number.to_bits() {
            bits if number.is_nan() => nan(bits.into(), 0x7fc0_0000),
            _ => float(number, is_bare),
        }),
        (3, ..=1) => stored.spelled(|number: f64| match number.to_bits() {
            bits if number.is_nan() => nan(bits, 0x7ff8_0000_0000_0000),
            _ => float(number, is_bare),
        }),
        (4, ..192) if details % 16 <= 9 => stored.spelled(|number| instant(number, details)),
        _ => panic!("made by a newer cgz"),
    };
    ([numbers, others].concat(), count)
}

struct Stored<'a> {
    pages: &'a [u8],
    /// That of a list, or 0.
    length: usize,
    count: usize,
}

impl Stored<'_> {
    fn spelled<T: Number>(&self, spell: impl Fn(T) -> String) -> Vec<Vec<u8>> {
        let lines = pages::<T>(self.pages, self.length.max(1), self.count);
        let label = |place: usize| {
            let items = Vec::from_iter(lines.iter().map(|line| spell(line[place]))).join(" ");
            if self.length == 0 { items } else { format!("[{items}]") }
        };
        (0..self.count).map(label).map(String::into_bytes).collect()
    }
}

fn fixed(number: i64, decimals: usize) -> String {
    let digits = format!("{:0width$}", number.unsigned_abs(), width = decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let (sign, point) = (if number < 0 { "-" } else { "" }, if decimals > 0 { "." } else { "" });
    [sign, whole, point, fraction].concat()
}

fn nan(bits: u64, usual: u64) -> String {
    if bits == usual { "NaN".into() } else { format!("NaN({bits:x})") }
}

fn float(number: impl LowerExp, is_bare: bool) -> String {
    let scientific = format!("{number:e}");
    let Some((mantissa, power)) = scientific.split_once('e') else { return scientific };
    let power: i32 = power.parse().unwrap();
    if !(-4..=15).contains(&power) {
        return format!("{mantissa}e{power:+03}");
    }
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let digits = "0".repeat((-power).max(0) as usize) + &mantissa.replace(['-', '.'], "");
    let point = power.max(0) as usize + 1;
    let digits = format!("{digits:0<point$}");
    match digits.split_at(point) {
        (whole, "") if is_bare => format!("{sign}{whole}"),
        (whole, "") => format!("{sign}{whole}.0"),
        (whole, fraction) => format!("{sign}{whole}.{fraction}"),
    }
}

fn instant(number: i64, details: u8) -> String {
    let decimals = usize::from(details % 16);
    let per_second = 10_i64.pow(decimals as u32);
    let (seconds, fraction) = (number.div_euclid(per_second), number.rem_euclid(per_second));
    let start = jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0);
    let time = start.checked_add(jiff::SignedDuration::from_secs(seconds));
    let Some(time) = time.ok().filter(|time| time.year() >= 0) else { return number.to_string() };
    let mut text = time.to_string().replace('T', if details & 16 != 0 { " " } else { "T" });
    if decimals > 0 && (fraction > 0 || details & 32 != 0) {
        text += &format!(".{fraction:0decimals$}");
    }
    text + ["", "Z", "+00:00"][usize::from(details / 64)]
}
