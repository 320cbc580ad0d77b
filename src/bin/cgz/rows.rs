//! How `edges`, `diff` and `pairs` print their lines.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use cgz::{ArchiveReader, Pair, Query, Row};

use crate::failure::Failure;
use crate::message::push_visibly;
use crate::output::Output;
use crate::paths::STANDARD;

const BUFFER_BYTES: usize = 1 << 16;

const AXES: [&str; 3] = ["source", "target", "time"];
const PAIR_FIELDS: [&str; 5] = ["source", "target", "first", "last", "rows"];

/// Excel shows a longer integer in scientific notation, and allows no longer text in a formula.
const EXCEL_DIGITS: usize = 11;
const EXCEL_TEXT_UNITS: usize = 255;

#[derive(clap::Args)]
pub struct ColumnArguments {
    /// Other columns to print after the time: `all`, or names in the header or numbers from 1
    #[arg(long, value_name = "all|NAME,...", value_delimiter = ',')]
    columns: Vec<String>,
}

impl ColumnArguments {
    /// The columns asked for, of the rows of these `queries`.
    pub fn names(&self, reader: &ArchiveReader, queries: &[Query]) -> cgz::Result<Vec<String>> {
        if self.columns != ["all"] {
            return Ok(self.columns.clone());
        }
        let mut names = Vec::new();
        for query in queries {
            let more = reader.columns(query)?;
            names.extend(Vec::from_iter(more.into_iter().filter(|name| !names.contains(name))));
        }
        Ok(names)
    }
}

/// Standard output. At a terminal, it escapes the control characters in labels.
pub struct RowOutput(Output);

pub fn standard_output(archives: &[impl AsRef<Path>]) -> Result<BufWriter<RowOutput>, Failure> {
    let inputs = Vec::from_iter(archives.iter().map(AsRef::as_ref));
    let output = Output::create(Path::new(STANDARD), false, &inputs)?;
    Ok(BufWriter::with_capacity(BUFFER_BYTES, RowOutput(output)))
}

impl RowOutput {
    pub fn is_file(&self) -> bool {
        self.0.is_file()
    }
}

impl Write for RowOutput {
    /// `text` is whole characters, as the buffer parts none of what it is given.
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        if !self.0.is_terminal() {
            return self.0.write_all(text).map(|()| text.len());
        }
        let mut shown = String::new();
        for character in String::from_utf8_lossy(text).chars() {
            if matches!(character, '\t' | '\n') {
                shown.push(character)
            } else {
                push_visibly(&mut shown, character)
            }
        }
        self.0.write_all(shown.as_bytes()).map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Tsv,
    Csv,
    Jsonl,
    /// A CSV in which a spreadsheet takes no label for a formula, a number or a date
    Excel,
}

impl Format {
    pub fn write_header(self, columns: &[String], output: &mut impl Write) -> io::Result<()> {
        self.write_names(&AXES, columns, output)
    }

    pub fn write_pair_header(self, output: &mut impl Write) -> io::Result<()> {
        self.write_names(&PAIR_FIELDS, &[], output)
    }

    fn write_names(
        self,
        own: &[&str],
        columns: &[String],
        output: &mut impl Write,
    ) -> io::Result<()> {
        match self {
            Self::Tsv | Self::Jsonl => return Ok(()),
            Self::Csv => {}
            // Excel reads UTF-8 only after a byte-order mark.
            Self::Excel => output.write_all("\u{feff}".as_bytes())?,
        }
        output.write_all(own.join(",").as_bytes())?;
        for name in columns {
            output.write_all(b",")?;
            self.write_field(name, output)?;
        }
        output.write_all(b"\n")
    }

    pub fn write_pair(self, pair: Pair, output: &mut impl Write) -> io::Result<()> {
        let (before, end): ([&str; 5], &str) = match self {
            Self::Tsv => (["", "\t", "\t", "\t", "\t"], "\n"),
            Self::Csv | Self::Excel => (["", ",", ",", ",", ","], "\n"),
            Self::Jsonl => {
                (["{\"source\":", ",\"target\":", ",\"first\":", ",\"last\":", ",\"rows\":"], "}\n")
            }
        };
        let [before @ .., before_rows] = before;
        for (before, label) in
            before.into_iter().zip([pair.source, pair.target, pair.first, pair.last])
        {
            output.write_all(before.as_bytes())?;
            self.write_field(label, output)?;
        }
        write!(output, "{before_rows}{}{end}", pair.rows)
    }

    /// The ends and the time of `row`, and the `values` of these `columns`.
    pub fn write(
        self,
        row: Row,
        columns: &[String],
        values: &[Cow<str>],
        output: &mut impl Write,
    ) -> io::Result<()> {
        let (before, end): ([&str; 3], &str) = match self {
            Self::Tsv => (["", "\t", "\t"], "\n"),
            Self::Csv | Self::Excel => (["", ",", ","], "\n"),
            Self::Jsonl => (["{\"source\":", ",\"target\":", ",\"time\":"], "}\n"),
        };
        for (before, label) in before.into_iter().zip([row.source, row.target, row.time]) {
            output.write_all(before.as_bytes())?;
            self.write_field(label, output)?;
        }
        for (name, value) in columns.iter().zip(values) {
            match self {
                Self::Jsonl => write!(output, ",{}:", serde_json::Value::from(&**name)),
                _ => output.write_all(before[1].as_bytes()),
            }?;
            self.write_field(value, output)?;
        }
        output.write_all(end.as_bytes())
    }

    #[inline]
    fn write_field(self, label: &str, output: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Tsv => write_tsv(label, output),
            Self::Csv => write_csv(label, output),
            Self::Jsonl => serde_json::to_writer(output, label).map_err(io::Error::from),
            Self::Excel => write_excel(label, output),
        }
    }
}

fn write_tsv(label: &str, output: &mut impl Write) -> io::Result<()> {
    let is_special = |byte: &u8| matches!(byte, b'\t' | b'\n' | b'\r' | b'\\');
    // Without an early exit, this loop is vectorised.
    if !label.as_bytes().iter().fold(false, |any, byte| any | is_special(byte)) {
        return output.write_all(label.as_bytes());
    }
    label.as_bytes().split_inclusive(is_special).try_for_each(|piece| match piece {
        [plain @ .., last] if is_special(last) => {
            output.write_all(plain)?;
            write!(output, "{}", last.escape_ascii())
        }
        plain => output.write_all(plain),
    })
}

fn write_csv(label: &str, output: &mut impl Write) -> io::Result<()> {
    if label.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r')) {
        write!(output, "\"{}\"", label.replace('"', "\"\""))
    } else {
        output.write_all(label.as_bytes())
    }
}

/// All but an integer that is shown as it is written becomes a formula whose value is the text.
fn write_excel(label: &str, output: &mut impl Write) -> io::Result<()> {
    let is_plain = label.len() <= EXCEL_DIGITS
        && label.bytes().all(|byte| byte.is_ascii_digit())
        && (label == "0" || !label.starts_with('0'));
    if is_plain {
        return output.write_all(label.as_bytes());
    }
    let characters: Vec<char> = label.chars().collect();
    // A character may take two units.
    let pieces = characters.chunks(EXCEL_TEXT_UNITS / 2);
    let quoted: Vec<String> =
        pieces.map(|piece| String::from_iter(piece).replace('"', "\"\"")).collect();
    write_csv(&format!("=\"{}\"", quoted.join("\"&\"")), output)
}
