//! Lines for a terminal, which no name or label can steer.

use std::ffi::OsStr;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

use crate::paths::is_standard;

/// `text` after the name of the input that it is about.
pub fn located(path: &Path, text: impl Display) -> String {
    let name = if is_standard(path) { "standard input".to_owned() } else { printable(path) };
    format!("{name}: {text}")
}

/// Prints one line, whatever an input has put into `message`.
pub fn print_error(message: impl Display) {
    let mut line = "cgz: ".to_owned();
    message.to_string().chars().for_each(|character| push_visibly(&mut line, character));
    line.push('\n');
    // There is nowhere left to report a failure.
    io::stderr().write_all(line.as_bytes()).ok();
}

/// A name or label with everything escaped that could steer a terminal or is not UTF-8.
pub fn printable(text: impl AsRef<OsStr>) -> String {
    let mut shown = String::new();
    for chunk in text.as_ref().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' if cfg!(unix) => shown.push_str("\\\\"),
                _ => push_visibly(&mut shown, character),
            }
        }
        write!(shown, "{}", chunk.invalid().escape_ascii()).ok();
    }
    shown
}

pub fn push_visibly(shown: &mut String, character: char) {
    let moves_text = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if character.is_control() || moves_text {
        shown.extend(character.escape_default());
    } else {
        shown.push(character);
    }
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
