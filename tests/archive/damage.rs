//! Small archives of every codec, cut at every length and changed in every bit.

use std::io;

use cgz::{ArchiveReader, Coding, Merger};

use crate::{at_level, compress, compress_files, data, days, decompress, open};

fn archives() -> Vec<Vec<u8>> {
    let weighted = data::events(150, 1).lines().rev().enumerate().fold(
        "# calls\nfrom,to,time,weight\n".to_owned(),
        |text, (row, line)| {
            text + &format!("n{},{}\n", line.replace(' ', ","), row % 3).repeat(1 + row % 2)
        },
    );
    let prose = "It is no list of edges; it only repeats itself. ".repeat(9);
    let mut packed = at_level(5);
    packed.coding = Coding::Packed;
    let mut archives = vec![compress("", &at_level(5)), compress(data::noise(50), &at_level(5))];
    for options in [at_level(1), at_level(5), at_level(9), packed] {
        archives.extend([&weighted, &prose].map(|text| compress(text, &options)));
        archives.push(compress_files(&days(3, 30), &options));
    }
    let mut merged = Vec::new();
    let mut merger = Merger::new(&mut merged).unwrap();
    archives[..4].iter().for_each(|archive| merger.add(&open(archive)).unwrap());
    merger.finish().unwrap();
    archives.extend([merged, compress_files(&[], &at_level(5))]);
    archives
}

fn assert_refused(damaged: &[u8], context: &str) {
    let Ok(reader) = ArchiveReader::from_reader(damaged) else { return };
    assert!(reader.restore(None, &mut io::sink()).is_err(), "{context}");
    assert!(reader.info().is_err() && reader.snapshots().is_err(), "{context}");
    assert!(reader.edges(&Default::default(), |_| Ok(())).is_err(), "{context}");
}

/// These two decode the sound chunks as well, which takes far longer.
fn assert_noticed_while_decoding(damaged: &[u8], context: &str) {
    assert!(decompress(damaged).is_err(), "{context}");
    let Ok(reader) = ArchiveReader::from_reader(damaged) else { return };
    assert!(!reader.verify().unwrap().is_empty(), "{context}");
}

#[test]
fn every_truncation_is_refused() {
    for (number, archive) in archives().iter().enumerate() {
        assert_eq!(open(archive).verify().unwrap(), []);
        for length in 0..archive.len() {
            let context = format!("archive {number} cut to {length}");
            assert_refused(&archive[..length], &context);
            assert_noticed_while_decoding(&archive[..length], &context);
        }
    }
}

#[test]
fn every_flipped_bit_is_refused() {
    for (number, mut archive) in archives().into_iter().enumerate() {
        for bit in 0..8 * archive.len() {
            archive[bit / 8] ^= 1 << (bit % 8);
            let context = format!("archive {number}, bit {bit}");
            assert_refused(&archive, &context);
            if bit % 8 == bit / 8 % 8 {
                assert_noticed_while_decoding(&archive, &context);
            }
            archive[bit / 8] ^= 1 << (bit % 8);
        }
    }
}
