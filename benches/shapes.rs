//! Time per edge as graphs of awkward shapes grow, as a Markdown table.
//!
//! ```text
//! cargo bench --bench shapes -- [LEVEL]...
//! ```

#[path = "../tests/common/shapes.rs"]
mod shapes;

use std::time::Instant;

use cgz::{CompressOptions, Keep, Resources};

const SIZES: [u32; 3] = [1 << 16, 1 << 18, 1 << 20];

/// The first shapes are those that grow in one respect only.
const AWKWARD: usize = 3;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut levels: Vec<u8> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    if levels.is_empty() {
        levels = vec![1, 5];
    }
    println!("Nanoseconds per edge to compress / to decompress.\n");
    println!("| graph | level | 2^16 edges | 2^18 | 2^20 |\n|---|--:|--:|--:|--:|");
    for (name, generate) in &shapes::SHAPES[..AWKWARD] {
        for &level in &levels {
            print!("| {name} | {level} |");
            for size in SIZES {
                let text = shapes::text_of(generate(size));
                let (mut options, mut archive, mut back) =
                    (CompressOptions::default(), Vec::new(), Vec::new());
                (options.level, options.input.keep) = (level, Keep::Edges);
                let start = Instant::now();
                cgz::compress(text.as_bytes(), &mut archive, &options)?;
                let compressing = start.elapsed();
                cgz::decompress(&archive[..], &mut back, &Resources::default())?;
                let restoring = start.elapsed() - compressing;
                if back != text.as_bytes() {
                    return Err(format!("{name} came back changed").into());
                }
                print!(
                    " {} / {} |",
                    (compressing / size).as_nanos(),
                    (restoring / size).as_nanos()
                );
            }
            println!();
        }
    }
    Ok(())
}
