//! "Label tables" and their "Lines".

pub mod general;
mod keys;
mod numeric;
mod primitives;
mod text_model;

use crate::notation::Reader;
use crate::notation::models::{Counter, Number};
use crate::notation::range::Decoder;
use text_model::TextModel;

pub fn decode(codec: u8, payload: &[u8], count: i64) -> Vec<Vec<u8>> {
    let count = count as usize;
    match codec {
        0..=4 | 7 | 9 => lines(codec, payload, count),
        5 => {
            let labels = numeric::decode(payload, count).into_iter();
            labels.map(|label| label.expect("a label without a group")).collect()
        }
        6 => {
            let mut reader = Reader(payload);
            let (codec, ungrouped) = (reader.byte(), reader.string());
            let labels = numeric::decode(reader.0, count);
            let gaps = labels.iter().filter(|label| label.is_none()).count();
            let mut ungrouped = lines(codec, ungrouped, gaps).into_iter();
            labels.into_iter().filter_map(|label| label.or_else(|| ungrouped.next())).collect()
        }
        8 => {
            let mut reader = Reader(payload);
            let (codec, lowered) = (reader.byte(), reader.string());
            assert_ne!(codec, 8);
            let mut labels = decode(codec, lowered, count as i64);
            let mut decoder = Decoder::new(reader.0);
            let (mut has_capitals, mut capital) = (Counter::default(), Counter::default());
            for label in &mut labels {
                if has_capitals.flag(&mut decoder, 1023) {
                    for letter in label.iter_mut().filter(|byte| b"abcdefABCDEF".contains(byte)) {
                        if capital.flag(&mut decoder, 1023) {
                            letter.make_ascii_uppercase();
                        }
                    }
                }
            }
            labels
        }
        _ => panic!("made by a newer cgz"),
    }
}

fn lines(codec: u8, payload: &[u8], count: usize) -> Vec<Vec<u8>> {
    let lines = match codec {
        9 => return tokens(payload, count),
        0..=2 | 7 => front_coded(&general::decode(codec, payload), count),
        3 | 4 => modelled(TextModel::new(codec, Decoder::new(payload)), count),
        _ => panic!("made by a newer cgz"),
    };
    assert_eq!(lines.len(), count, "wrong number of lines");
    lines.iter().map(|line| unescape(line)).collect()
}

fn tokens(payload: &[u8], count: usize) -> Vec<Vec<u8>> {
    let mut reader = Reader(payload);
    let (alphabet, suffix, mut stem) = (reader.string(), reader.string(), reader.string().to_vec());
    let prefix = reader.varint() as usize;
    let mut decoder = Decoder::new(reader.0);
    let [mut growth, mut shared, mut step] = [(); 3].map(|()| Number::default());
    let mut labels = vec![[&stem, suffix].concat()];
    while labels.len() < count {
        let growth = growth.read(&mut decoder);
        let length = (stem.len() as i64 + ((growth >> 1) ^ -(growth & 1))) as usize;
        let shared = prefix + shared.read(&mut decoder) as usize;
        let place = alphabet.iter().position(|byte| stem.get(shared) == Some(byte)).unwrap_or(0);
        stem = stem[..shared].to_vec();
        if length > shared {
            stem.push(alphabet[(place + step.read(&mut decoder) as usize) % alphabet.len()]);
        }
        while stem.len() < length {
            stem.push(alphabet[decoder.uniform(alphabet.len() as u64) as usize]);
        }
        labels.push([&stem, suffix].concat());
    }
    labels
}

fn unescape(line: &[u8]) -> Vec<u8> {
    let mut reader = Reader(line);
    let mut label = Vec::new();
    while !reader.is_empty() {
        label.push(match reader.byte() {
            1 => reader.byte().checked_sub(1).filter(|&byte| byte < 2).expect("a bad escape"),
            byte => byte,
        });
    }
    label
}

fn front_coded(bytes: &[u8], count: usize) -> Vec<Vec<u8>> {
    let (shared, rests) = bytes.split_at(count - 1);
    let mut lines: Vec<Vec<u8>> = Vec::new();
    for rest in rests.split(|&byte| byte == 0) {
        let start = lines.last().map_or(&[][..], |above| &above[..shared[lines.len() - 1].into()]);
        lines.push([start, rest].concat());
    }
    lines
}

fn modelled(mut model: TextModel, count: usize) -> Vec<Vec<u8>> {
    let mut lines = Vec::new();
    let mut streaks: Vec<u32> = Vec::new();
    let mut above = 0;
    for _ in 0..count {
        let start = model.text.len();
        for column in 0.. {
            if column >= streaks.len() {
                model.read_byte(None);
            } else {
                let guess = model.text[above + column];
                if model.read_guess(guess, streaks[column], column) {
                    streaks[column] = (streaks[column] + 1).min(15);
                } else {
                    streaks.truncate(column);
                    model.read_byte(Some(guess));
                }
            }
            if model.text.ends_with(&[0]) {
                break;
            }
        }
        streaks.resize(model.text.len() - start, 0);
        lines.push(model.text[start..model.text.len() - 1].to_vec());
        above = start;
    }
    lines
}
