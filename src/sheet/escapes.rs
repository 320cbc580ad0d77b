//! The ways to write a byte that would otherwise end its field.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memmem};

use super::MAX_RECORD_BYTES;

/// The longest reference to a character in XML, `&#x10FFFF;`.
const MAX_ENTITY_BYTES: usize = 10;

/// What starts and ends text of XML that stands for itself.
pub(crate) const CDATA: (&[u8], &[u8]) = (b"<![CDATA[", b"]]>");

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Escapes {
    #[default]
    None,
    /// This quote is written twice, as in CSV.
    Doubled(u8),
    /// `\"`, `\n` and `\u00e9`, as in JSON.
    Backslash,
    /// `&quot;`, `&#233;` and CDATA, as in XML.
    Entities,
}

/// What an escape stands for, and its length.
type Escape = (char, usize);

impl Escapes {
    /// What is no valid escape stays as it is.
    #[inline]
    pub fn undo(self, written: &[u8]) -> Cow<'_, [u8]> {
        match self {
            Self::None => Cow::Borrowed(written),
            Self::Doubled(quote) => replace(written, quote, |_| Some((quote.into(), 2))),
            Self::Backslash => replace(written, b'\\', backslash_escape),
            Self::Entities => undo_markup(written),
        }
    }

    /// The position after the closing quote, if the one at `start` closes in reach.
    #[inline]
    pub fn quoted_end(self, text: &[u8], start: usize) -> Option<usize> {
        let (quote, reach) = (text[start], text.len().min(start + MAX_RECORD_BYTES));
        let other = if self == Self::Backslash { b'\\' } else { quote };
        let mut position = start + 1;
        loop {
            position += memchr2(quote, other, text.get(position..reach)?)? + 1;
            let is_escape = text[position - 1] != quote
                || self == Self::Doubled(quote) && text.get(position) == Some(&quote);
            if !is_escape {
                return Some(position);
            }
            position += 1;
        }
    }
}

pub(crate) fn replace(
    written: &[u8],
    sign: u8,
    escape: impl Fn(&[u8]) -> Option<Escape>,
) -> Cow<'_, [u8]> {
    let (mut label, mut copied, mut position) = (Vec::new(), 0, 0);
    while let Some(distance) = memchr(sign, &written[position..]) {
        position += distance;
        let Some((character, length)) = escape(&written[position..]) else {
            position += 1;
            continue;
        };
        label.extend_from_slice(&written[copied..position]);
        label.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        position = written.len().min(position + length);
        copied = position;
    }
    if copied == 0 {
        return Cow::Borrowed(written);
    }
    label.extend_from_slice(&written[copied..]);
    Cow::Owned(label)
}

fn undo_markup(written: &[u8]) -> Cow<'_, [u8]> {
    let (mut label, mut rest) = (Vec::new(), written);
    while let Some(start) = memchr(b'<', rest).filter(|&at| rest[at..].starts_with(CDATA.0))
        && let (before, inner) = (&rest[..start], &rest[start + CDATA.0.len()..])
        && let Some(length) = memmem::find(inner, CDATA.1)
    {
        label.extend_from_slice(&replace(before, b'&', entity));
        label.extend_from_slice(&inner[..length]);
        rest = &inner[length + CDATA.1.len()..];
    }
    match replace(rest, b'&', entity) {
        whole if rest.len() == written.len() => whole,
        end => [&label[..], &end].concat().into(),
    }
}

fn number(digits: &[u8], radix: u32) -> Option<u32> {
    let add = |value: u32, &digit: &u8| Some(value * radix + char::from(digit).to_digit(radix)?);
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

fn backslash_escape(text: &[u8]) -> Option<Escape> {
    let character = match *text.get(1)? {
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        b'u' => {
            let unit =
                |at: usize| Some(number(text.get(at..at + 6)?.strip_prefix(b"\\u")?, 16)? as u16);
            let character = char::decode_utf16([0, 6].into_iter().map_while(unit)).next()?.ok()?;
            return Some((character, 6 * character.len_utf16()));
        }
        byte if byte.is_ascii() && !byte.is_ascii_alphanumeric() => byte.into(),
        _ => return None,
    };
    Some((character, 2))
}

fn entity(text: &[u8]) -> Option<Escape> {
    let end = memchr(b';', &text[..text.len().min(MAX_ENTITY_BYTES)])?;
    let character = match &text[1..end] {
        b"amp" => '&',
        b"lt" => '<',
        b"gt" => '>',
        b"quot" => '"',
        b"apos" => '\'',
        [b'#', b'x', digits @ ..] => char::from_u32(number(digits, 16)?)?,
        [b'#', digits @ ..] => char::from_u32(number(digits, 10)?)?,
        _ => return None,
    };
    Some((character, end + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn valid_escapes_are_undone_and_others_stay() {
        for (escapes, written, label) in [
            (Escapes::Doubled(b'"'), r#"5"" disk"#, r#"5" disk"#),
            (Escapes::Backslash, r#"a\"b\\n\n\/\u00e9\ud83d\ude00"#, "a\"b\\n\n/é😀"),
            (Escapes::Backslash, r"C:\dir\ud83d\u12\", r"C:\dir\ud83d\u12\"),
            (Escapes::Entities, "&lt;a&amp;amp;&#233;&#x1F600;", "<a&amp;é😀"),
            (Escapes::Entities, "&lt;<![CDATA[<a> &amp;]]>&gt;", "<<a> &amp;>"),
            (Escapes::Entities, "R&D; &#; &#xD800; &", "R&D; &#; &#xD800; &"),
        ] {
            assert_eq!(*escapes.undo(written.as_bytes()), *label.as_bytes());
        }
    }
}
