use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Best];

/// The coded size, once the labels have come back and a tighter limit has been refused.
fn round_trip(labels: &Labels, effort: Effort) -> usize {
    let Coded { codec, bytes } = encode(labels, effort);
    assert_eq!(decode(codec, &bytes, labels.len(), labels.byte_count()).as_ref(), Ok(labels));
    if let Some(too_few) = labels.byte_count().checked_sub(1) {
        assert!(decode(codec, &bytes, labels.len(), too_few).is_err());
    }
    bytes.len()
}

fn sorted(labels: &Labels) -> Labels {
    let mut order = sorted_order(labels);
    order.dedup_by_key(|index| labels.get(*index as usize));
    order.into_iter().map(|index| labels.get(index as usize)).collect()
}

fn generated(count: usize, mut label: impl FnMut(&mut Pcg64) -> String) -> Labels {
    let mut random = Pcg64::seed_from_u64(1);
    sorted(&(0..count).map(|_| label(&mut random)).collect())
}

fn name(random: &mut Pcg64) -> String {
    const SYLLABLES: [&str; 8] = ["an", "bel", "cor", "di", "el", "fran", "gé", "ton"];
    let mut word = || (0..3).map(|_| SYLLABLES[random.random_range(0..8)]).collect::<String>();
    format!("{}.{}@example.org", word(), word())
}

/// A kind of label, and the bits of chance that go into one.
type Kind = (f64, fn(&mut Pcg64) -> String);

const KINDS: [Kind; 13] = [
    (20.0, |random| random.random_range(0..1 << 20).to_string()),
    (20.0, |random| (1_500_000_007 + 20 * random.random_range(0..1u64 << 20)).to_string()),
    (20.0, |random| format!("user_{:08}.json", random.random_range(0..1 << 20))),
    (20.0, |random| random.random_range(-(1 << 19)..1 << 19).to_string()),
    (64.0, |random| random.random::<u64>().to_string()),
    (80.0, |random| (10u128.pow(25) + (random.random::<u128>() >> 48)).to_string()),
    (32.0, |random| std::net::Ipv4Addr::from_bits(random.random()).to_string()),
    (26.0, |random| {
        let [a, b, c, host] = random.random::<[u8; 4]>();
        format!("{a:03}.{b:03}.{c:03}.{:03}", [1, 2, 10, 254][usize::from(host % 4)])
    }),
    (128.0, |random| format!("0x{:032X}", random.random::<u128>())),
    (48.0, |random| random.random::<[u8; 6]>().map(|byte| format!("{byte:02x}")).join(":")),
    (120.0, |random| {
        let hex = format!("{:030x}", random.random::<u128>() >> 8);
        format!("{}-{}-4{}-8{}-{}", &hex[..8], &hex[8..12], &hex[12..15], &hex[15..18], &hex[18..])
    }),
    (27.0, |random| (f64::from(random.random_range(0..1 << 27)) / 1e5).to_string()),
    // About a third of these have floating-point noise, which is worth two bits.
    (32.0, |random| (f64::from(random.random_range(0..1 << 30)) * 1e-9 - 74.0).to_string()),
];

#[test]
fn numeric_kinds_cost_little_more_than_their_entropy() {
    const COUNT: usize = 4096;
    for (bits, kind) in KINDS {
        let labels = generated(COUNT, kind);
        let entropy = bits - (COUNT as f64 / std::f64::consts::E).log2();
        for effort in EFFORTS {
            let cost = (8 * round_trip(&labels, effort)) as f64 / labels.len() as f64;
            let example = labels.get(COUNT / 2).escape_ascii();
            assert!(cost < entropy + 1.5, "{example} at {effort:?}: {cost} bits, not {entropy}");
        }
    }
}

#[test]
fn dates_cost_the_same_in_any_layout() {
    let layouts: [fn([u32; 5]) -> String; 5] = [
        |[year, month, day, hour, minute]| {
            format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:00Z")
        },
        |[year, month, day, hour, minute]| {
            format!("{month:02}/{day:02}/{year}-{hour:02}:{minute:02}")
        },
        |[year, month, day, hour, minute]| format!("{hour}:{minute:02} {day}.{month}.{year}"),
        |[year, month, day, hour, minute]| {
            format!("log{year}{month:02}{day:02}{hour:02}{minute:02}.txt")
        },
        |[year, month, day, hour, minute]| format!("{year}/{month}/{day} {hour}:{minute}:00.000"),
    ];
    let mut random = Pcg64::seed_from_u64(2);
    let mut minute = 0;
    let times: Vec<[u32; 5]> = std::iter::repeat_with(|| {
        minute += random.random_range(1..=512);
        let day = minute / 1440;
        [1998 + day / 372, 1 + day / 31 % 12, 1 + day % 31, minute / 60 % 24, minute % 60]
    })
    .take(4000)
    .collect();
    for layout in layouts {
        let labels: Labels = times.iter().copied().map(layout).collect();
        let size = round_trip(&labels, Effort::Balanced);
        assert!(size < 4000 * 9 / 8 + 150, "{}: {size} bytes", layout(times[0]));
    }
}

#[test]
fn tiny_and_regular_tables_cost_a_few_bytes() {
    let weeks = "010331 010407 010414 010421 010428 010505 010512 010519 010526";
    let tables: [(Labels, usize); 6] = [
        (Labels::default(), 0),
        ([""].into_iter().collect(), 0),
        (["0"].into_iter().collect(), 1),
        (weeks.split(' ').collect(), 14),
        ((1970..2020).map(|year| year.to_string()).collect(), 6),
        ((0..20_000).map(|id| format!("n{id}")).collect(), 8),
    ];
    for (labels, most) in tables {
        for effort in EFFORTS {
            let size = round_trip(&labels, effort);
            assert!(size <= most, "{} labels take {size} bytes", labels.len());
        }
    }
}

#[test]
fn mixed_kinds_cost_no_more_than_apart() {
    let odd: Labels = ["", "NA", "007", "1e+05", "\0\u{1}\n"].into_iter().collect();
    let parts =
        [generated(2000, KINDS[0].1), generated(2000, KINDS[6].1), generated(500, name), odd];
    let together = sorted(&parts.iter().flat_map(Labels::iter).collect());
    for effort in EFFORTS {
        let apart: usize = parts.iter().map(|part| round_trip(part, effort)).sum();
        assert!(round_trip(&together, effort) < apart + 50);
    }
}

#[test]
fn one_odd_number_does_not_spoil_the_rest() {
    let steps = generated(5000, |random| (20 * random.random_range(0..9000)).to_string());
    let addresses = generated(5000, KINDS[6].1);
    for (regular, odd) in [(steps, "70001"), (addresses, "10.0.0.99999999")] {
        let spoiled = sorted(&regular.iter().chain([odd.as_bytes()]).collect());
        for effort in EFFORTS {
            assert!(round_trip(&spoiled, effort) < round_trip(&regular, effort) + 30, "{odd}");
        }
    }
}

#[test]
fn both_text_models_beat_front_coding() {
    let labels = generated(2000, name);
    let [fast, balanced, best] = EFFORTS.map(|effort| round_trip(&labels, effort));
    assert_ne!(encode(&labels, Effort::Balanced).codec, encode(&labels, Effort::Best).codec);
    assert!(balanced.max(best) * 10 < fast * 7, "{fast}, {balanced}, {best}");
}

#[test]
fn extreme_numbers_and_long_labels_come_back() {
    let long = "x1".repeat(300);
    let tables = [
        vec!["0", "9999999999999999999", "0", "9999999999999999998", "1"],
        vec!["0.9999999999999999999", "0.0000000000000000001", "999999999999999999.9"],
        vec!["9999999999999999999-9999999999999999999", "0-0", "1-9999999999999999998"],
        vec!["1.5", "1.50", "1.500", "01.5", "1.0", "1.4999999999999998"],
        vec![&long, &long[..400], &long[..120], &long[..121]],
    ];
    for table in tables {
        for copies in [1, 100] {
            let labels = table.repeat(copies).into_iter().collect();
            for effort in EFFORTS {
                round_trip(&labels, effort);
            }
        }
    }
}

#[test]
fn text_beyond_a_models_budget_comes_back() {
    let labels = vec!["same".repeat(50); 1000].into_iter().collect();
    assert!(round_trip(&labels, Effort::Balanced) < 200);
}

#[test]
fn damaged_tables_fail_or_stay_within_their_limits() {
    let mut random = Pcg64::seed_from_u64(3);
    let mixed =
        generated(60, |random| if random.random() { name(random) } else { KINDS[0].1(random) });
    for labels in KINDS.iter().map(|kind| generated(260, kind.1)).chain([mixed]) {
        for effort in [Effort::Fast, Effort::Balanced] {
            let Coded { codec, bytes } = encode(&labels, effort);
            for _ in 0..150 {
                let mut bytes = bytes.clone();
                let reach = if random.random() { bytes.len() } else { 30 };
                bytes[random.random_range(0..reach)] ^= 1 << random.random_range(0..8);
                let codec =
                    if random.random_ratio(1, 8) { random.random_range(0..8) } else { codec };
                if let Ok(decoded) = decode(codec, &bytes, labels.len(), 20_000) {
                    assert_eq!(decoded.len(), labels.len());
                    assert!(decoded.byte_count() <= 20_000);
                }
            }
        }
    }
}

fn label_lists() -> impl Strategy<Value = Vec<Vec<u8>>> {
    let patterns = vec![
        "[0-9]{1,22}",
        "-?[019]{1,4}\\.[0159]{1,20}",
        "a?[0-9]{1,3}[:.][0-9]{2}(\\.[0-9]{1,3})?Z?",
        "[0-9a-f]{20}-[0-9A-F]",
        "[0-9]{19}_[0-9]{10,19}",
        "(?s-u:[\\x00-\\x02ab]{0,5}|.{0,9})",
    ];
    prop::sample::select(patterns).prop_flat_map(|pattern| {
        prop::collection::vec(prop::string::bytes_regex(pattern).unwrap(), 0..80)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_list_comes_back(first in label_lists(), second in label_lists(), effort in 0..3usize) {
        let labels: Labels = first.iter().chain(&second).collect();
        round_trip(&labels, EFFORTS[effort]);
        round_trip(&sorted(&labels), EFFORTS[effort]);
        // The numeric codec must be right also where text would have won.
        if let Some((bytes, others)) = numeric::encode(&labels, EFFORTS[effort]) {
            let decoded = numeric::decode(&bytes, labels.len(), labels.byte_count(), &mut |_| (), |_, _| Ok(others));
            prop_assert_eq!(decoded, Ok(labels));
        }
    }
}

#[test]
fn hashes_cost_their_bits_in_any_case_and_after_any_prefix() {
    const COUNT: usize = 4000;
    let digits = |random: &mut Pcg64| format!("{:032x}", random.random::<u128>());
    let in_mixed_case = |random: &mut Pcg64| {
        let lower = digits(random);
        let case = |it: char| if random.random() { it.to_ascii_uppercase() } else { it };
        "0x".to_owned() + &String::from_iter(lower.chars().map(case))
    };
    let mixed = generated(COUNT, in_mixed_case);
    let prefixed = generated(COUNT, |random| format!("tx_{}", digits(random)));
    let alphabet = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let in_base_64 = generated(COUNT, |random| {
        let symbols = (0..21).map(|_| char::from(alphabet[random.random_range(0..64)]));
        format!("id-{}==", String::from_iter(symbols))
    });
    // A sorted list saves about log2(COUNT / e) bits on each, and 6 of 16 digits have a case.
    for (labels, bits) in [(prefixed, 128 - 10), (mixed, 128 - 10 + 12), (in_base_64, 126 - 8)] {
        EFFORTS
            .into_iter()
            .for_each(|effort| assert!(8 * round_trip(&labels, effort) <= COUNT * (bits + 1)));
    }
}
