//! "Numeric stream".

use super::keys::Keys;
use crate::notation::models::{Counter, Number, Sparse, Tree};
use crate::notation::range::Decoder;
use crate::notation::{length, unzigzag};

/// The range decoder, with the models that serve all headers.
pub struct Stream<'a> {
    pub decoder: Decoder<'a>,
    number: Number,
    separator: Counter,
}

impl Stream<'_> {
    pub fn small(&mut self, least: usize, most: usize) -> usize {
        let value = least + self.number.read(&mut self.decoder) as usize;
        assert!(value <= most, "{value} is above {most}");
        value
    }

    pub fn yes(&mut self) -> bool {
        self.decoder.uniform(2) == 1
    }

    pub fn large(&mut self) -> u64 {
        match self.small(0, 64) as i64 {
            0 => 0,
            bits => (1 << (bits - 1)) + self.decoder.raw(bits - 1),
        }
    }

    fn literal(&mut self) -> Vec<u8> {
        let bytes = (0..self.small(0, 255)).map(|_| {
            if self.separator.flag(&mut self.decoder, 30) {
                b".-:/ _TZ"[self.decoder.uniform(8) as usize]
            } else {
                self.decoder.uniform(256) as u8
            }
        });
        bytes.collect()
    }

    pub fn below(&mut self, bound: u64) -> u64 {
        let width = (length(bound - 1) - 24).max(0);
        let high = if bound == 1 { 0 } else { self.decoder.uniform(((bound - 1) >> width) + 1) };
        ((high << width) + self.decoder.raw(width)).min(bound - 1)
    }
}

/// The table, with `None` in the place of each label without a group.
pub fn decode(payload: &[u8], count: usize) -> Vec<Option<Vec<u8>>> {
    let decoder = Decoder::new(payload);
    let stream = &mut Stream { decoder, number: Number::default(), separator: Counter::default() };
    let groups = stream.small(1, 255);
    let owners = read_owners(stream, count);
    let mut table = vec![None; count];
    for group in 1..=groups {
        let places: Vec<usize> = (0..count).filter(|&place| owners[place] == group).collect();
        for (&place, label) in places.iter().zip(read_group(stream, places.len())) {
            table[place] = Some(label);
        }
    }
    table
}

/// The owner of each label.
fn read_owners(stream: &mut Stream, count: usize) -> Vec<usize> {
    let runs = stream.small(1, count);
    if runs == 1 {
        return vec![1; count];
    }
    let [mut next, mut more] = <[Sparse<usize, Number>; 2]>::default();
    let (mut owners, mut owner) = (Vec::new(), 0);
    for run in 1..=runs {
        owner = next[owner].read(&mut stream.decoder) as usize;
        let end = match run == runs {
            true => count,
            false => owners.len() + 1 + more[owner].read(&mut stream.decoder) as usize,
        };
        assert!(owners.len() < end && end <= count);
        owners.resize(end, owner);
    }
    owners
}

struct Field {
    prefix: Vec<u8>,
    width: usize,
    least: u64,
    step: u64,
    radix: u64,
}

struct Point {
    field: usize,
    scale: usize,
    min_decimals: usize,
}

/// How a group spells its labels.
struct Shape {
    alphabet: usize,
    fields: Vec<Field>,
    suffix: Vec<u8>,
    point: Option<Point>,
}

#[derive(Clone, Copy, Default)]
struct Noise {
    decimals: usize,
    excess: i64,
}

impl Shape {
    fn read(stream: &mut Stream) -> Self {
        let alphabet = stream.small(0, 2);
        let fields = (0..stream.small(1, 64)).map(|_| Field {
            prefix: stream.literal(),
            width: stream.small(1, 19),
            least: stream.large(),
            step: stream.large().wrapping_add(1),
            radix: stream.large().checked_add(1).expect("a radix is too large"),
        });
        let fields: Vec<Field> = fields.collect();
        let suffix = stream.literal();
        let point = stream.yes().then(|| {
            let (field, scale) = (stream.small(0, fields.len() - 1), stream.small(1, 18));
            Point { field, scale, min_decimals: stream.small(1, scale) }
        });
        Self { alphabet, fields, suffix, point }
    }

    fn read_ranking(&self, stream: &mut Stream) -> Vec<usize> {
        let mut list: Vec<usize> =
            (0..self.fields.len()).filter(|&field| self.fields[field].radix > 1).collect();
        let mut ranking = Vec::new();
        while list.len() > 1 {
            ranking.push(list.remove(stream.small(0, list.len() - 1)));
        }
        [ranking, list].concat()
    }

    fn spell(&self, digits: &[u64], noise: Noise) -> Vec<u8> {
        let mut label = Vec::new();
        for (place, (field, &digit)) in self.fields.iter().zip(digits).enumerate() {
            let value = field.least.wrapping_add(field.step.wrapping_mul(digit));
            let width = field.width;
            let low_digits = u128::from(value) % (1 << (4 * width));
            let text = match (&self.point, self.alphabet) {
                (Some(point), _) if point.field == place => point.spell(value, width, noise),
                (_, 0) => format!("{value:0width$}"),
                (_, 1) => format!("{low_digits:0width$x}"),
                _ => format!("{low_digits:0width$X}"),
            };
            label.extend(field.prefix.iter().chain(text.as_bytes()));
        }
        label.extend(&self.suffix);
        label
    }
}

impl Point {
    fn spell(&self, value: u64, width: usize, Noise { decimals, excess }: Noise) -> String {
        let scale = self.scale;
        let unit = 10_u64.pow(scale as u32);
        let mut fraction = format!("{:0scale$}", value % unit);
        if decimals == 0 {
            fraction.truncate(fraction.trim_end_matches('0').len().max(self.min_decimals));
        } else if decimals <= scale {
            fraction.truncate(decimals);
        } else {
            let scaled = i128::from(value % unit) * 10_i128.pow((decimals - scale) as u32);
            fraction = format!("{:0decimals$}", scaled + i128::from(excess));
            assert!(fraction.len() == decimals && !fraction.starts_with('-'));
        }
        format!("{:0width$}.{fraction}", value / unit)
    }
}

#[derive(Default)]
struct NoiseModel {
    has_noise: Counter,
    decimals: Tree,
    excesses: Sparse<usize, Number>,
}

impl NoiseModel {
    fn read(&mut self, decoder: &mut Decoder, scale: usize) -> Noise {
        let mut noise = Noise::default();
        if self.has_noise.flag(decoder, 255) {
            noise.decimals = self.decimals.read(decoder, 5) as usize;
            assert!(noise.decimals <= 19);
            if noise.decimals > scale {
                noise.excess = unzigzag(self.excesses[noise.decimals].read_unsigned(decoder));
            }
        }
        noise
    }
}

fn read_group(stream: &mut Stream, count: usize) -> Vec<Vec<u8>> {
    let shape = Shape::read(stream);
    let ranking = shape.read_ranking(stream);
    let reversed = stream.yes();
    let noisy_point = shape.point.as_ref().filter(|_| stream.yes());
    let strength = stream.decoder.uniform(3);
    let mut keys = (strength > 0).then(|| Keys::new(stream, strength == 1, count));

    let radix = |field: usize| shape.fields[field].radix;
    let mut product = 1_u128;
    let in_key = ranking.iter().enumerate().take_while(|&(rank, &field)| {
        product *= u128::from(radix(field));
        rank == 0 || product <= 1 << 63
    });
    let (in_key, outside_key) = ranking.split_at(in_key.count());

    let mut noise_model = NoiseModel::default();
    let mut labels = Vec::new();
    for counted in 0..count as u64 {
        let mut key = keys.as_mut().map_or(counted, |keys| keys.read(stream));
        let mut digits = vec![0; shape.fields.len()];
        for &field in in_key.iter().rev() {
            digits[field] = key % radix(field);
            key /= radix(field);
        }
        assert_eq!(key, 0, "a key is too large");
        for &field in outside_key {
            digits[field] = stream.below(radix(field));
        }
        let noise = noisy_point.map(|point| noise_model.read(&mut stream.decoder, point.scale));
        labels.push(shape.spell(&digits, noise.unwrap_or_default()));
    }
    if reversed {
        labels.reverse();
    }
    labels
}
