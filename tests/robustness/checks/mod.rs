//! What must hold for any bytes. Each public function is a fuzz target.

mod archives;
mod columns;
mod history;
mod indexes;
mod numbers;
mod parity;
mod syntax;
#[allow(dead_code, reason = "other tests write tables")]
#[path = "../../common/tables.rs"]
mod tables;
mod texts;

pub use archives::{corrupt, decode};
use cgz::{ArchiveReader, Coding, CompressOptions, Error, Query, Resources};
pub use columns::columns;
pub use history::history;
pub use indexes::index;
pub use numbers::numbers;
pub use parity::parity;
pub use syntax::syntax;
pub use texts::{round_trip, text};

/// A fuzzer's input, read as choices. Past its end, every choice is the first.
struct Choices<'a>(&'a [u8]);

impl<'a> Choices<'a> {
    fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    fn array<const N: usize>(&mut self) -> [u8; N] {
        std::array::from_fn(|_| self.byte())
    }

    fn below(&mut self, count: usize) -> usize {
        usize::from(self.byte()) % count
    }

    fn one_of<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    fn string(&mut self, longest: usize) -> &'a [u8] {
        let length = self.below(longest + 1).min(self.0.len());
        self.0.split_off(..length).unwrap_or_default()
    }

    fn level_and_coding(&mut self) -> CompressOptions {
        let mut options = CompressOptions::default();
        (options.level, options.coding) = match self.byte() {
            // Its tables take as long to set up as a dozen other runs.
            u8::MAX => (9, Coding::Entropy),
            choice => [(1, Coding::Entropy), (5, Coding::Entropy), (5, Coding::Packed)]
                [usize::from(choice) % 3],
        };
        options
    }

    fn perhaps_bit_flips(&mut self) -> Option<BitFlips> {
        let (is_wanted, flips) = (self.below(2) == 1, self.bit_flips());
        is_wanted.then_some(flips)
    }

    fn bit_flips(&mut self) -> BitFlips {
        BitFlips(std::array::from_fn(|_| (u16::from_le_bytes(self.array()).into(), self.byte())))
    }
}

/// Places in an archive, each with a mask.
struct BitFlips([(usize, u8); 3]);

impl BitFlips {
    fn applied_to(&self, archive: &[u8]) -> Vec<u8> {
        let mut changed = archive.to_vec();
        self.apply(&mut changed);
        changed
    }

    fn apply(&self, bytes: &mut [u8]) {
        self.0.iter().for_each(|(place, mask)| bytes[place % bytes.len()] ^= mask);
    }
}

/// Whether a target that tests one stage also takes this input through the whole library. A sum decides,
/// or the fuzzer would come to prefer such inputs, which reach more code and take far longer.
fn goes_all_the_way(input: &[u8]) -> bool {
    const ONE_IN: u32 = 61;
    input.iter().map(|&byte| u32::from(byte)).sum::<u32>().is_multiple_of(ONE_IN)
}

/// Compressed input comes back as its content.
fn is_wrapped(text: &[u8]) -> bool {
    [&b"\x1f\x8b"[..], b"\x28\xb5\x2f\xfd", b"\xfd7zXZ"].iter().any(|magic| text.starts_with(magic))
        || text.get(1..4) == Some(b"\x2a\x4d\x18")
}

/// A writer may refuse its input, and must not fail in any other way.
fn accepted<T>(result: cgz::Result<T>) -> Option<T> {
    match result {
        Err(Error::Input { .. }) => None,
        result => Some(result.unwrap()),
    }
}

fn compressed(text: &[u8], options: &CompressOptions) -> Option<Vec<u8>> {
    let mut archive = Vec::new();
    accepted(cgz::compress(text, &mut archive, options)).map(|_| archive)
}

fn compressed_snapshots(files: &[impl AsRef<[u8]>], options: &CompressOptions) -> Option<Vec<u8>> {
    let mut archive = Vec::new();
    let mut writer = cgz::ArchiveWriter::new(&mut archive, options).unwrap();
    let added = (0..)
        .zip(files)
        .try_for_each(|(day, file)| writer.add_file(format!("{day}.txt"), None, file.as_ref()));
    accepted(added.and_then(|()| writer.finish())).map(|_| archive)
}

fn restored(archive: &[u8]) -> cgz::Result<Vec<u8>> {
    let mut content = Vec::new();
    cgz::decompress(archive, &mut content, &Resources::default()).map(|()| content)
}

fn edges_of(reader: &ArchiveReader, query: &Query) -> Vec<[String; 3]> {
    let mut edges = Vec::new();
    let visit = |row: cgz::Row| {
        edges.push([row.source, row.target, row.time].map(str::to_owned));
        Ok(())
    };
    reader.edges(query, visit).unwrap();
    edges
}
