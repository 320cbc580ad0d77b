//! Layouts that no writer produces.

use super::*;
use crate::chunk::SectionKind;
use crate::codec::bytes;
use crate::graph::Edge;
use crate::model::Corrupt;
use crate::sheet::Sheet;

#[test]
fn a_damaged_layout_is_refused_or_renders() {
    let wide = utf16("5;6;x;y\n7;8;é;z", u16::to_le_bytes);
    let folders: [&[&[u8]]; 2] =
        [&[b"# a\n1 2\n\n3 4\n", &wide, b"text"], &[b"1,2,3,4\n\"5\", 6,7,8\r\n", b""]];
    for files in folders {
        let sheet = try_read(files, &InputOptions::default(), ROOMY).unwrap().sheets.remove(0);
        let mut sections = sheet.to_sections(Effort::Fast);
        let layout = bytes::decode(sections[0].codec, &sections[0].bytes, 1 << 10).unwrap();
        let mut refused = 0;
        for position in 0..layout.len() {
            let flipped = (0..8).map(|bit| {
                let mut damaged = layout.clone();
                damaged[position] ^= 1 << bit;
                damaged
            });
            for damaged in flipped.chain([layout[..position].to_vec()]) {
                sections[0] =
                    bytes::encode(&damaged, Effort::Fast).into_section(SectionKind::Layout);
                match Sheet::from_sections(sheet.table.clone(), &sections) {
                    Ok(other) => {
                        assert!(render(&other).concat().len() < 1000);
                        check(&Sheet::join(&[&other, &sheet]));
                    }
                    Err(_) => refused += 1,
                }
            }
        }
        assert!(refused >= layout.len());
    }
}

#[test]
fn a_small_chunk_cannot_expand_without_bound() {
    let sheet = read("1 2 3\n").sheets.remove(0);
    let table = Table {
        nodes: [vec![b'a'; 1 << 20]].iter().collect(),
        rows: vec![Edge::default(); 600],
        ..sheet.table.clone()
    };
    let refused = Sheet::from_sections(table, &sheet.to_sections(Effort::Fast));
    assert_eq!(refused.err(), Some(Corrupt::Invalid("a chunk expands beyond the limit")));
}
