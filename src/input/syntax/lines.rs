//! Lines and blanks.

use memchr::{memchr_iter, memchr2, memrchr2};

pub(in crate::input) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

pub(in crate::input) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

#[inline]
pub(super) fn skip(text: &[u8], start: usize, skips: impl Fn(u8) -> bool) -> usize {
    start + text[start..].iter().take_while(|&&byte| skips(byte)).count()
}

/// Skips line ends too.
#[inline]
pub(in crate::input) fn skip_white_space(text: &[u8], start: usize) -> usize {
    skip(text, start, |byte| byte.is_ascii_whitespace())
}

/// Where the line that holds `position` ends, before its line end.
pub(in crate::input) fn content_end(text: &[u8], position: usize) -> usize {
    memchr2(b'\n', b'\r', &text[position..]).map_or(text.len(), |length| position + length)
}

pub(super) fn after_line_end(text: &[u8], content_end: usize) -> usize {
    match text[content_end..] {
        [] => content_end,
        [b'\r', b'\n', ..] => content_end + 2,
        _ => content_end + 1,
    }
}

pub(in crate::input) fn next_line_start(text: &[u8], position: usize) -> usize {
    after_line_end(text, content_end(text, position))
}

/// The start of the line that holds `position`.
pub(in crate::input) fn line_start(text: &[u8], position: usize) -> usize {
    let within_pair = position > 0 && text[position - 1..].starts_with(b"\r\n");
    let before = &text[..position - usize::from(within_pair)];
    memrchr2(b'\n', b'\r', before).map_or(0, |line_end| line_end + 1)
}

/// The start of the line, if only blanks come before `position` in it.
pub(in crate::input) fn indented(text: &[u8], position: usize) -> usize {
    let start =
        position - text[..position].iter().rev().take_while(|&&byte| is_blank(byte)).count();
    if start == 0 || is_line_end(text[start - 1]) { start } else { position }
}

pub(in crate::input) fn count_line_ends(text: &[u8]) -> usize {
    let lone = memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    memchr_iter(b'\n', text).count() + lone.count()
}

/// Each line from `start` on, without its end, and where it starts.
pub(in crate::input) fn lines(text: &[u8], start: usize) -> impl Iterator<Item = (usize, &[u8])> {
    let starts = std::iter::successors(Some(start), |&start| Some(next_line_start(text, start)));
    let within = starts.take_while(|&start| start < text.len());
    within.map(|start| (start, &text[start..content_end(text, start)]))
}
