//! Pins the sizes of archives of generated graphs, so that any change in ratio is seen.

#[path = "common/shapes.rs"]
mod shapes;

use cgz::{Coding, CompressOptions, Resources};

/// Bytes at levels 1, 5 and 9, and in the packed coding, in the order of the shapes.
const SIZES: [(&str, [usize; 4]); 7] = [
    ("hub", [4350, 4032, 4004, 19327]),
    ("distinct times", [32895, 25862, 25389, 48694]),
    ("pairs that never recur", [20453, 20454, 19878, 35139]),
    ("lasting pairs", [639, 592, 542, 4444]),
    ("cliques", [2629, 845, 622, 5963]),
    ("planted blocks", [11850, 9973, 9597, 17480]),
    ("grid", [1156, 1156, 777, 29071]),
];

#[test]
fn generated_graphs_compress_to_their_known_sizes() {
    let methods =
        [(1, Coding::Entropy), (5, Coding::Entropy), (9, Coding::Entropy), (5, Coding::Packed)];
    let sizes = shapes::SHAPES.map(|(name, generate)| {
        let text = shapes::text_of(generate(10_000));
        let size_under = |method| {
            let (mut options, mut archive, mut back) =
                (CompressOptions::default(), Vec::new(), Vec::new());
            (options.level, options.coding) = method;
            cgz::compress(text.as_bytes(), &mut archive, &options).unwrap();
            cgz::decompress(&archive[..], &mut back, &Resources::default()).unwrap();
            assert!(back == text.as_bytes(), "{name} under {method:?}");
            archive.len()
        };
        (name, methods.map(size_under))
    });
    assert_eq!(sizes, SIZES);
}

#[test]
fn the_default_level_finds_the_blocks_of_a_large_graph() {
    let (_, generate) = shapes::SHAPES.iter().find(|(name, _)| *name == "planted blocks").unwrap();
    let (text, mut archive) = (shapes::text_of(generate(100_000)), Vec::new());
    cgz::compress(text.as_bytes(), &mut archive, &CompressOptions::default()).unwrap();
    let info = cgz::ArchiveReader::from_reader(&archive[..]).unwrap().info().unwrap();
    assert!(info.edges_in_blocks > 30_000, "{info:?}");
}
