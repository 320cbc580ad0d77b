//! A complete chunk.

use crate::archive::Result;
use crate::archive::container::{Catalog, Chunk, Contents, Description, Differences, Outline};
use crate::archive::error::self_check;
use crate::chunk::{Section, SectionKind};
use crate::codec::numbers::{ONLY_CODEC, PAGED_NUMBERS};
use crate::codec::{Coded, Effort};

#[derive(Clone)]
pub(in crate::archive) struct Encoded {
    pub body: Vec<u8>,
    pub contents: Contents,
    /// Whether it has the files of the archive's last chunk too, and takes its place.
    pub replaces_last: bool,
    /// The input that counts towards the progress once this chunk is written.
    pub input_bytes: u64,
}

impl Encoded {
    /// Gives `chunk` its `catalog`, and fails unless it then reads as that and as its `differences`.
    pub fn new(
        mut chunk: Chunk,
        catalog: &Catalog,
        differences: Option<Differences>,
        time_span: Option<(&[u8], &[u8])>,
        effort: Effort,
    ) -> Result<Self> {
        chunk.sections.splice(..0, catalog.to_section(effort).map_err(self_check)?);
        let holds_numbers =
            |it: &Section| (it.kind, it.codec) == (SectionKind::ColumnValues, PAGED_NUMBERS);
        if chunk.sections.iter().any(holds_numbers) {
            let empty = Coded { codec: ONLY_CODEC, bytes: Vec::new() };
            chunk.sections.push(empty.into_section(SectionKind::Numbers));
        }
        Description::move_to_the_front(&mut chunk.sections);
        Outline::add_to(&mut chunk, differences.as_ref());
        if Catalog::from_sections(&chunk.sections).map_err(self_check)? != *catalog {
            return Err(self_check("the catalog differs"));
        }
        if Differences::of(&chunk, catalog).map_err(self_check)? != differences {
            return Err(self_check("the decoded differences differ"));
        }
        let contents = Contents::of(catalog, time_span);
        Ok(Self { body: chunk.to_body(), contents, replaces_last: false, input_bytes: 0 })
    }
}
