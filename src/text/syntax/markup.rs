//! Rows that are `<edge>` elements, as in GraphML and GEXF.

use memchr::{memchr, memmem};

use super::escapes::Escapes;
use super::lines::{is_blank, skip, skip_white_space};
use super::record::{Field, Record};
use crate::text::limits::MAX_RECORD_BYTES;

const EDGE: &[u8] = b"edge";

/// What starts and what ends text in which a tag is none.
const INERT: [(&[u8], &[u8]); 2] = [(b"<!--", b"-->"), (b"<![CDATA[", b"]]>")];

/// Reads an edge, or else the text up to the next one.
pub(super) fn read(record: &mut Record, text: &[u8]) {
    let start = skip(text, record.start, is_blank);
    let within = &text[..text.len().min(start + MAX_RECORD_BYTES)];
    let opens = opens_edge(text, start);
    match opens.then(|| read_edge(record, within, start)).flatten() {
        Some(end) => record.end_at(text, end),
        None => {
            let next = next_edge(within, start + usize::from(opens));
            // An edge may open in the last bytes.
            let last_tag = memchr::memrchr(b'<', within).filter(|&at| at > start);
            let end = next.or(last_tag.filter(|_| within.len() < text.len()));
            record.pass_over(text, end.unwrap_or(within.len()));
        }
    }
}

/// Where the first edge from `position` on opens.
pub(in crate::text) fn next_edge(text: &[u8], mut position: usize) -> Option<usize> {
    loop {
        position += memchr(b'<', text.get(position..)?)?;
        if opens_edge(text, position) {
            return Some(position);
        }
        position = inert_end(text, position).unwrap_or(position + 1);
    }
}

/// The name that `<key id="d0" attr.name="time">` or GEXF's `<attribute id="0" title="time">` in
/// `preamble` gives to `key`. Those for edges come last.
pub(in crate::text) fn declared_name(preamble: &[u8], key: &[u8]) -> Option<Vec<u8>> {
    const DECLARATION_BYTES: usize = 1 << 16;
    let text = &preamble[..preamble.len().min(DECLARATION_BYTES)];
    let declarations = [&b"<key "[..], b"<attribute "].map(|tag| memmem::find_iter(text, tag));
    let name_in = |start: usize| {
        let mut attributes = Vec::new();
        Tag::read(text, start, |name, value| attributes.push((name, value.label(text))))?;
        let value = |wanted: &[u8]| attributes.iter().find(|it| it.0 == wanted).map(|it| &*it.1);
        let is_meant = value(b"id")? == key && value(b"for") != Some(b"node");
        Some(value(b"attr.name").or(value(b"title")).filter(|_| is_meant)?.to_vec())
    };
    declarations.into_iter().flatten().filter_map(name_in).last()
}

fn opens_edge(text: &[u8], position: usize) -> bool {
    let rest = text[position..].strip_prefix(b"<").and_then(|rest| rest.strip_prefix(EDGE));
    rest.and_then(<[u8]>::first).is_some_and(u8::is_ascii_whitespace)
}

fn inert_end(text: &[u8], start: usize) -> Option<usize> {
    let (_, end) = INERT.into_iter().find(|(opening, _)| text[start..].starts_with(opening))?;
    Some(memmem::find(&text[start..], end).map_or(text.len(), |at| start + at + end.len()))
}

/// The fields are its attributes, and the values and attributes of what it holds.
fn read_edge(record: &mut Record, text: &[u8], start: usize) -> Option<usize> {
    let edge = Tag::read(text, start, |name, value| record.push_member(name, value))?;
    let mut position = edge.end;
    if edge.is_closed {
        return Some(position);
    }
    loop {
        position += memchr(b'<', &text[position..])?;
        if let Some(end) = inert_end(text, position) {
            position = end;
            continue;
        }
        if opens_edge(text, position) {
            return None;
        }
        let mut key = None;
        let tag = Tag::read(text, position, |name, value| match name {
            b"key" | b"for" => key = Some(&text[value.raw]),
            b"value" => record.push_member(key.take().unwrap_or(name), value),
            _ => record.push_member(name, value),
        })?;
        position = tag.end;
        if tag.name.strip_prefix(b"/") == Some(EDGE) {
            return Some(position);
        }
        let end = position + memchr(b'<', &text[position..])?;
        if let Some(key) = key.filter(|_| !tag.is_closed && text[end..].starts_with(b"</")) {
            record.push_member(key, Field::spanning(position..end, false, Escapes::Entities));
        }
    }
}

struct Tag<'a> {
    /// That of a closing tag starts with its slash.
    name: &'a [u8],
    /// Whether it ends with `/>`.
    is_closed: bool,
    end: usize,
}

impl<'a> Tag<'a> {
    fn read(
        text: &'a [u8],
        start: usize,
        mut attribute: impl FnMut(&'a [u8], Field),
    ) -> Option<Self> {
        let name_end = |start| skip(text, start, |byte| byte > b' ' && !b"/<=>".contains(&byte));
        let mut position = name_end(text.len().min(start + 2));
        let name = &text[start + 1..position];
        loop {
            position = skip_white_space(text, position);
            match text[position..] {
                [b'>', ..] => return Some(Self { name, is_closed: false, end: position + 1 }),
                [b'/', b'>', ..] => return Some(Self { name, is_closed: true, end: position + 2 }),
                _ => {}
            }
            let key = position..name_end(position);
            let sign = skip_white_space(text, key.end);
            let quote = skip_white_space(text, text.len().min(sign + 1));
            (text.get(sign) == Some(&b'=') && b"\"'".contains(text.get(quote)?)).then_some(())?;
            position = Escapes::Entities.quoted_end(text, quote)?;
            let value = Field::spanning(quote + 1..position - 1, false, Escapes::Entities);
            attribute(&text[key], value);
        }
    }
}
