//! Spellings and traits, on any value.

use proptest::prelude::*;

use super::spelling::{from_stored, read_value, spell, to_stored};
use super::traits::Traits;
use super::{DataType, Strings, TimeUnit, Values};
use crate::graph::Axis;

fn spelled(values: &Values, data_type: &DataType) -> Vec<u8> {
    let mut text = Vec::new();
    spell(values, 0, data_type, &mut text).unwrap();
    text
}

fn read_back(values: &Values, data_type: &DataType) -> Values {
    let mut back = Values::empty(data_type);
    read_value(&spelled(values, data_type), data_type, &mut back).unwrap();
    back
}

proptest! {
    #[test]
    fn times_come_back(number: i64, shift in 0..64, unit in 0..4usize) {
        let (number, unit) = (number >> shift, TimeUnit::ALL[unit]);
        let zoned = DataType::Timestamp(unit, Some("UTC".into()));
        let wide = [DataType::Timestamp(unit, None), zoned, DataType::Duration(unit)];
        let narrow = [DataType::Date, DataType::Time(unit)];
        for data_type in wide.iter().chain(narrow.iter().filter(|_| shift >= 32)) {
            let values = Values::Integers(vec![number]);
            prop_assert_eq!(read_back(&values, data_type), values);
        }
    }

    #[test]
    fn floats_come_back_to_the_bit(bits: u64, is_special: bool) {
        let bits = bits | if is_special { 0x7ff0_0000_7f80_0000 } else { 0 };
        let double = read_back(&Values::Doubles(vec![f64::from_bits(bits)]), &DataType::Float64);
        prop_assert!(matches!(double, Values::Doubles(all) if all[0].to_bits() == bits));
        let single = read_back(&Values::Singles(vec![f32::from_bits(bits as u32)]), &DataType::Float32);
        prop_assert!(matches!(single, Values::Singles(all) if all[0].to_bits() == bits as u32));
    }

    #[test]
    fn no_string_is_stored_as_a_null(text in "[\", \na]{0,4}", bytes: Vec<u8>) {
        for axis in [None, Some(Axis::Source), Some(Axis::Time)] {
            let stored = to_stored(text.as_bytes(), axis);
            prop_assert_eq!(from_stored(&stored, axis), Some(text.as_bytes().into()));
        }
        let values = Values::Strings(Strings::from_iter([bytes]));
        prop_assert_eq!(read_back(&values, &DataType::Binary), values);
    }

    #[test]
    fn text_with_the_traits_of_a_number_prints_back(text in "-?[0-9]{1,20}(\\.[0-9]{1,3})?(e[-+][0-9]{1,3})?") {
        let data_type = Traits::of(text.as_bytes()).data_type();
        let mut values = Values::empty(&data_type);
        prop_assert!(read_value(text.as_bytes(), &data_type, &mut values).is_some());
        prop_assert_eq!(spelled(&values, &data_type), text.as_bytes());
    }
}

#[test]
fn spellings_are_those_of_other_csv_files() {
    let instant = DataType::Timestamp(TimeUnit::Millisecond, Some("Asia/Tokyo".into()));
    let cases = [
        (Values::Integers(vec![1_709_251_200_050]), instant.clone(), "2024-03-01T00:00:00.050Z"),
        (Values::Integers(vec![-1000]), instant, "1969-12-31T23:59:59Z"),
        (Values::Integers(vec![-719_529]), DataType::Date, "-719529"),
        (Values::Doubles(vec![1e16]), DataType::Float64, "1e+16"),
        (Values::Doubles(vec![0.0001]), DataType::Float64, "0.0001"),
        (Values::Singles(vec![0.1]), DataType::Float32, "0.1"),
    ];
    for (values, data_type, expected) in cases {
        assert_eq!(spelled(&values, &data_type), expected.as_bytes());
    }
}
