use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Best];

fn round_trip(bytes: &[u8], effort: Effort) -> Coded {
    let coded = encode(bytes, effort);
    assert!(decode(coded.codec, &coded.bytes, bytes.len()).unwrap() == bytes);
    if let Some(too_few) = bytes.len().checked_sub(1) {
        assert!(decode(coded.codec, &coded.bytes, too_few).is_err());
    }
    coded
}

fn noise(length: usize) -> Vec<u8> {
    Pcg64::seed_from_u64(1).random_iter().take(length).collect()
}

fn headers(count: usize) -> Vec<u8> {
    let (mut random, mut text) = (Pcg64::seed_from_u64(2), String::new());
    for day in 0..count {
        let edges = random.random_range(5000..6000);
        writeln!(text, "# Snapshot of day {day}\n# Edges: {edges}\n# From\tTo").unwrap();
    }
    text.into_bytes()
}

#[test]
fn no_input_loses_to_plain_zstandard() {
    let every_byte: Vec<u8> = (0..=255).cycle().take(1000).collect();
    let inputs = [
        vec![],
        vec![7],
        noise(40),
        noise(50_000),
        every_byte,
        headers(5),
        headers(300),
        vec![9; 50_000],
    ];
    for input in inputs {
        let baseline = zstd::bulk::compress(&input, 3).unwrap().len();
        for effort in EFFORTS {
            assert!(round_trip(&input, effort).bytes.len() <= input.len().min(baseline - 4));
        }
    }
}

#[test]
fn large_pieces_win_by_a_margin() {
    let far_repeat = noise(3 << 20).repeat(2);
    let hexadecimal = noise(8 << 20).iter().map(|byte| b'a' + byte % 16).collect();
    for input in [vec![0; 16 << 20], hexadecimal, noise(4 << 20), far_repeat] {
        let baseline = zstd::bulk::compress(&input, 3).unwrap().len();
        assert!(round_trip(&input, Effort::Fast).bytes.len() + 90 < baseline);
    }
}

#[test]
fn the_model_wins_on_similar_headers() {
    let [fast, balanced] = [Effort::Fast, Effort::Balanced]
        .map(|effort| round_trip(&headers(700), effort).bytes.len());
    assert!(balanced * 10 < fast * 6, "{balanced} against {fast}");
}

#[test]
fn damaged_text_fails_or_stays_within_its_limit() {
    let inputs = [headers(3), headers(40), vec![0; 3 << 20]];
    for input in inputs {
        let Coded { codec, bytes } = encode(&input, Effort::Fast);
        assert!(
            decode(codec, &bytes[..bytes.len() / 2], input.len()).ok().as_ref() != Some(&input)
        );
        for place in 0..bytes.len() {
            let mut bytes = bytes.clone();
            bytes[place] ^= 1 << (place % 8);
            let decoded = decode(codec, &bytes, input.len());
            assert!(decoded.unwrap_or_default().len() <= input.len());
        }
    }
    assert_eq!(decode(9, &[], 0), Err(Corrupt::UnknownCodec(9)));
}
