//! The small pieces that the page is made of.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

/// Text that stays text, in an element or in a quoted attribute.
pub struct Text<T>(pub T);

impl<T: AsRef<str>> Display for Text<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.as_ref().chars().try_for_each(|character| match character {
            '&' | '<' | '>' | '"' | '\'' => write!(formatter, "&#{};", u32::from(character)),
            _ => formatter.write_char(character),
        })
    }
}

/// A whole number with commas between its thousands.
pub fn grouped(number: impl Display) -> String {
    let mut text = number.to_string();
    let first_digit = usize::from(text.starts_with('-'));
    for position in (first_digit + 1..text.len().saturating_sub(2)).rev().step_by(3) {
        text.insert(position, ',');
    }
    text
}

pub fn counted(count: impl Display, noun: &str) -> String {
    let count = grouped(count);
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// About how wide a character of a chart's labels is.
pub const CHARACTER_WIDTH: f64 = 6.3;

/// An SVG image being written.
pub struct Svg<'a, W>(pub &'a mut W);

/// A rectangle as left, top, width and height.
pub type Area = [f64; 4];

impl<'a, W: Write> Svg<'a, W> {
    pub fn open(output: &'a mut W, [width, height]: [f64; 2], name: &str) -> io::Result<Self> {
        let size = format!(r#"viewBox="0 0 {width:.0} {height:.0}" width="{width:.0}""#);
        writeln!(output, r#"<svg {size} role="img" aria-label="{}">"#, Text(name))?;
        Ok(Self(output))
    }

    /// `hint` shows under the pointer, unless it is empty.
    pub fn rectangle(&mut self, class: &str, area: Area, hint: &str) -> io::Result<()> {
        let [x, y, width, height] = area;
        let place = format!(r#"x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}""#);
        match hint {
            "" => writeln!(self.0, r#"<rect class="{class}" {place}/>"#),
            _ => writeln!(
                self.0,
                r#"<rect class="{class}" {place}><title>{}</title></rect>"#,
                Text(hint)
            ),
        }
    }

    pub fn line(&mut self, class: &str, from: [f64; 2], to: [f64; 2]) -> io::Result<()> {
        let ([x1, y1], [x2, y2]) = (from, to);
        writeln!(self.0, r#"<path class="{class}" d="M{x1:.2} {y1:.2}L{x2:.2} {y2:.2}"/>"#)
    }

    /// The class `end` or `middle` aligns the text.
    pub fn text(&mut self, class: &str, [x, y]: [f64; 2], text: &str) -> io::Result<()> {
        writeln!(self.0, r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{}</text>"#, Text(text))
    }

    /// Text that rises to the right and ends at the point.
    pub fn slanted_text(&mut self, [x, y]: [f64; 2], text: &str) -> io::Result<()> {
        let place = format!(r#"transform="translate({x:.1} {y:.1}) rotate(-45)""#);
        writeln!(self.0, r#"<text class="end" {place}>{}</text>"#, Text(text))
    }

    /// Makes what `draw` draws a link to the block of this rank.
    pub fn link(
        &mut self,
        rank: usize,
        draw: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        writeln!(self.0, r##"<a href="#block-{rank}">"##)?;
        draw(self)?;
        writeln!(self.0, "</a>")
    }

    pub fn close(self) -> io::Result<()> {
        writeln!(self.0, "</svg>")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_grouped() {
        let texts = [0, 999, 1000, -999, -123_456, 1_234_567].map(grouped);
        assert_eq!(texts, ["0", "999", "1,000", "-999", "-123,456", "1,234,567"]);
    }
}
