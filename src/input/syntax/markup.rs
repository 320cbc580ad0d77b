//! Rows that are `<edge>` elements, as in GraphML and GEXF.

use memchr::{memchr, memmem};

use super::KeyDeclaration;
use super::lines::{is_blank, skip, skip_white_space};
use super::record::{Field, Record};
use crate::sheet::{CDATA, Escapes, MAX_RECORD_BYTES};

const EDGE: &[u8] = b"edge";

/// What starts and what ends text in which a tag is none.
const INERT: [(&[u8], &[u8]); 2] = [(b"<!--", b"-->"), CDATA];

/// A longer prefix of a namespace is not looked for.
const MAX_PREFIX_BYTES: usize = 32;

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
pub(in crate::input) fn next_edge(text: &[u8], position: usize) -> Option<usize> {
    tags(text, position).find(|&start| opens_edge(text, start))
}

/// How many elements with this `name` open in `text`.
pub(in crate::input) fn count_elements(text: &[u8], name: &[u8]) -> u64 {
    tags(text, 0).filter(|&start| after_name(text, start, name).is_some()).count() as u64
}

/// Where each tag starts that is outside of comments.
fn tags(text: &[u8], mut position: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let start = position + memchr(b'<', text.get(position..)?)?;
        position = inert_end(text, start).unwrap_or(start + 1);
        Some(start)
    })
}

impl KeyDeclaration {
    /// Those in the text before the first edge. The time of a GEXF slice is the default of its edges.
    pub fn all_in(preamble: &[u8]) -> Vec<Self> {
        const SEARCHED_BYTES: usize = 1 << 16;
        let text = &preamble[..preamble.len().min(SEARCHED_BYTES)];
        let (mut all, mut class_is_edge, mut is_open) = (Vec::<Self>::new(), true, false);
        for start in tags(text, 0) {
            let mut attributes = Vec::new();
            let Some(tag) = Tag::read(text, start, |name, value| attributes.push((name, value)))
            else {
                continue;
            };
            let field = |name: &[u8]| attributes.iter().find(|it| it.0 == name).map(|it| &it.1);
            let value = |name: &[u8]| field(name).map(|field| field.label(text).into_owned());
            match tag.name {
                b"attributes" => class_is_edge = value(b"class").is_none_or(|it| it == b"edge"),
                b"key" | b"attribute" => {
                    let is_for_edges = value(b"for").is_none_or(|it| it == b"edge" || it == b"all");
                    let key = value(b"id").filter(|_| is_for_edges && class_is_edge);
                    let title = value(b"attr.name").or(value(b"title"));
                    is_open = key.is_some();
                    all.extend(key.map(|key| Self { key, title, default: None }));
                }
                b"default" if is_open && !tag.is_end => {
                    let default = tag.content(text).map(|field| text[field.trimmed].to_vec());
                    all.last_mut().into_iter().for_each(|last| last.default = default.clone());
                }
                b"graph" if value(b"mode").is_some_and(|mode| mode == b"slice") => {
                    all.extend([&b"timestamp"[..], b"start", b"end"].into_iter().filter_map(
                        |key| {
                            let default = Some(text[field(key)?.raw.clone()].to_vec());
                            Some(Self { key: key.to_vec(), title: None, default })
                        },
                    ));
                }
                _ => {}
            }
        }
        all
    }
}

fn opens_edge(text: &[u8], position: usize) -> bool {
    after_name(text, position, EDGE).is_some_and(|next| next.is_ascii_whitespace())
}

/// The byte after the name of the tag at `position`, if that has this `name` under any prefix.
#[inline]
fn after_name(text: &[u8], position: usize, name: &[u8]) -> Option<u8> {
    let rest = text[position..].strip_prefix(b"<")?;
    let is_in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-.".contains(byte);
    let prefix = rest.iter().take(MAX_PREFIX_BYTES).take_while(|byte| is_in_name(byte)).count();
    let local = rest[prefix..].strip_prefix(b":").unwrap_or(rest);
    local.strip_prefix(name)?.first().copied().filter(|next| !is_in_name(next) && *next != b':')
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
        let (mut key, mut own_value) = (None, None);
        let tag = Tag::read(text, position, |name, value| match name {
            b"key" | b"for" => key = Some(&text[value.raw]),
            b"value" => own_value = Some(value),
            _ => record.push_member(name, value),
        })?;
        position = tag.end;
        if tag.is_end && tag.name == EDGE {
            return Some(position);
        }
        if let Some(value) = own_value.or_else(|| key.and_then(|_| tag.content(text))) {
            record.push_member(key.unwrap_or(b"value"), value);
        }
    }
}

struct Tag<'a> {
    /// Without a slash or the prefix of a namespace.
    name: &'a [u8],
    /// Whether it starts with `</`.
    is_end: bool,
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
        let is_end = text.get(start + 1) == Some(&b'/');
        let name = text[start + 1..position].rsplit(|byte| b"/:".contains(byte)).next()?;
        loop {
            position = skip_white_space(text, position);
            match text[position..] {
                [b'>', ..] => {
                    return Some(Self { name, is_end, is_closed: false, end: position + 1 });
                }
                [b'/', b'>', ..] => {
                    return Some(Self { name, is_end, is_closed: true, end: position + 2 });
                }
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

    /// The text in the element that it opens, unless that holds other elements.
    fn content(&self, text: &[u8]) -> Option<Field> {
        let end = tags(text, self.end).find(|&start| !text[start..].starts_with(CDATA.0))?;
        let raw = self.end..end;
        let start = skip_white_space(&text[..end], raw.start);
        let trimmed = start..start + text[start..end].trim_ascii_end().len();
        let field = Field { raw, trimmed, is_quoted: false, escapes: Escapes::Entities };
        (!self.is_closed && text[end..].starts_with(b"</")).then_some(field)
    }
}
