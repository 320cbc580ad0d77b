//! The frozen archives leave out no codec and no kind of section. `tests/frozen` decodes them.

use std::collections::BTreeSet;

use crate::ArchiveReader;
use crate::chunk::{Section, SectionKind};
use crate::codec::numbers::TABLE;

#[test]
fn every_codec_number_and_kind_of_section_is_frozen() {
    let mut codecs = BTreeSet::from_iter(TABLE.iter().copied());
    let mut kinds = BTreeSet::from_iter((0..=u8::MAX).filter_map(SectionKind::from_number));
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen/archives");
    for entry in std::fs::read_dir(folder).unwrap() {
        let reader = ArchiveReader::open(entry.unwrap().path()).unwrap();
        for located in reader.layout.chunks.iter().chain(&reader.layout.parity) {
            for Section { kind, codec, .. } in reader.load(located).chunk().unwrap().sections {
                let mut pairs = kind.codec_families().iter().map(|&family| (family, codec));
                let pair = pairs.find(|pair| TABLE.contains(pair));
                codecs.remove(&pair.unwrap_or_else(|| panic!("{kind:?} has no codec {codec}")));
                kinds.remove(&kind);
            }
        }
    }
    assert!(codecs.is_empty() && kinds.is_empty(), "no frozen archive has {codecs:?} {kinds:?}");
}
