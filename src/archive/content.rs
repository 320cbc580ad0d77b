//! The length and checksum of the text that a sheet restores to.

use std::io::{self, Write};

use xxhash_rust::xxh3::Xxh3Default;

use super::container::Content;
use crate::text::{Renderer, Sheet};

/// Sums up what is written to it.
#[derive(Clone, Default)]
pub(super) struct Digest {
    hasher: Xxh3Default,
    length: u64,
}

impl Digest {
    pub fn update(&mut self, text: &[u8]) {
        self.hasher.update(text);
        self.length += text.len() as u64;
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn content(&self) -> Content {
        Content { length: self.length, checksum: self.hasher.digest() }
    }

    /// Adds the text of every part, and returns the length of each.
    pub fn add_sheet(&mut self, sheet: &Sheet) -> io::Result<Vec<u64>> {
        let mut renderer = Renderer::new(sheet);
        let add_part = |part| {
            let start = self.length;
            renderer.write_part(part, self).map(|()| self.length - start)
        };
        (0..sheet.parts.len()).map(add_part).collect()
    }
}

impl Write for Digest {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.update(text);
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Rendered {
    pub content: Content,
    /// One for each part.
    pub lengths: Vec<u64>,
}

pub(super) fn measure(sheet: &Sheet) -> io::Result<Rendered> {
    let mut digest = Digest::default();
    digest.add_sheet(sheet).map(|lengths| Rendered { content: digest.content(), lengths })
}
