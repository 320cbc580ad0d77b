//! The length and checksum of the text that a sheet restores to.

use std::io::{self, Write};

use xxhash_rust::xxh3::Xxh3Default;

use super::container::Content;
use crate::sheet::{Renderer, Sheet};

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

    /// Adds the text of one part, and returns what that is alone.
    pub fn add_part(&mut self, sheet: &Sheet, part: usize) -> io::Result<Content> {
        self.add_rendered(&mut Renderer::new(sheet), part)
    }

    fn add_rendered(&mut self, renderer: &mut Renderer, part: usize) -> io::Result<Content> {
        if self.length == 0 {
            return renderer.write_part(part, self).map(|()| self.content());
        }
        let mut both = Both(self, Self::default());
        renderer.write_part(part, &mut both).map(|()| both.1.content())
    }
}

/// The digest of all text, and that of one part.
struct Both<'a>(&'a mut Digest, Digest);

impl Write for Both<'_> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.0.update(text);
        self.1.write(text)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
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
    pub parts: Vec<Content>,
}

pub(super) fn measure(sheet: &Sheet) -> io::Result<Rendered> {
    let (mut digest, mut renderer) = (Digest::default(), Renderer::new(sheet));
    let parts = (0..sheet.parts.len()).map(|part| digest.add_rendered(&mut renderer, part));
    let parts = parts.collect::<io::Result<_>>()?;
    Ok(Rendered { content: digest.content(), parts })
}
