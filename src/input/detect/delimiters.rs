//! Finds the syntax under which a sample is most regular: its delimiter, then its quotes and escapes.

use std::collections::BTreeMap;

use super::format::Format;
use super::grid::{Body, Grid};
use crate::input::kind::Kind;
use crate::input::syntax::{
    BLANKS, Comments, Delimited, Field, Form, Record, RowShape, SIGNS, Syntax, content_end,
    is_line_end, lines,
};
use crate::input::{CommentChoice, InputOptions};
use crate::sheet::{Encoding, is_shift_jis_lead};

/// In order of preference: the earlier ones are rarer inside labels.
const DELIMITERS: [u8; 7] = [b'\t', b';', b'|', b',', BLANKS, 0x01, b':'];

/// Shares of regular rows that differ by no more percent than this count as equal.
const NOISE_PERCENT: usize = 10;

const MAX_DELIMITER_BYTES: usize = 9;

/// What `1 2 {'weight': 3}` ends with.
const ATTRIBUTES_END: &[u8] = b"}";

/// A preferred delimiter stays if it explains this much of the text, and the rows start with values.
const SOUND_PERCENT: usize = 50;

pub(super) fn best_grid<'a>(body: Body<'a>, options: &InputOptions) -> Option<Grid<'a>> {
    let mut base = Delimited::by(&[BLANKS]);
    base.is_lead_byte = options.encoding.and_then(Encoding::lead_bytes);
    base.comments = match (options.comment, body.format) {
        (_, Format::Literals(opener) | Format::Document(opener)) => {
            return Grid::new(body, Form::Literals(opener));
        }
        (_, Format::Markup) => return Grid::new(body, Form::Markup),
        (CommentChoice::None, _) => Comments::starting_with(&[]),
        (CommentChoice::Sign(sign), _) => Comments::starting_with(&[sign]),
        (CommentChoice::Guess, Format::Pajek) => Comments::starting_with(b"%*"),
        (CommentChoice::Guess, Format::Dimacs(tag)) => Comments::all_but(tag),
        (CommentChoice::Guess, _) => Comments::starting_with(SIGNS),
    };
    base.comments.may_be_indented = matches!(body.format, Format::MatrixMarket | Format::Pajek);
    base.has_relations = body.format == Format::Pajek;
    base.quote = base.quote.filter(|_| body.format != Format::Zeek);
    let given = options.given_delimiter().or_else(|| declared_delimiter(body));
    let grid = by_delimiter(body, &base, given.as_deref()).map(with_stray_quotes);
    if options.comment != CommentChoice::Guess || body.format != Format::Delimited {
        return grid;
    }
    // Every row may start with a sign.
    let unsigned = Delimited { comments: Comments::starting_with(&[]), ..base };
    let grid = match grid {
        Some(grid) => return Some(with_signed_rows(with_best_spelling(grid, options), true)),
        None => by_delimiter(body, &unsigned, given.as_deref())?,
    };
    Some(with_signed_rows(grid, false)).filter(|grid| grid.records.len() >= 2)
}

fn by_delimiter<'a>(body: Body<'a>, base: &Delimited, given: Option<&[u8]>) -> Option<Grid<'a>> {
    let text = body.head.text;
    let lines = body.sample(&base.clone().into());
    let contents = || lines.iter().map(|line| &text[line.start..line.content_end]);
    let ending = contents().filter(|line| line.trim_ascii_end().ends_with(ATTRIBUTES_END));
    let base = Delimited { has_attributes: 2 * ending.count() > lines.len(), ..base.clone() };
    let by = |delimiter: &[u8]| {
        Grid::new(body, Delimited { delimiter: delimiter.into(), ..base.clone() })
    };
    if let Some(delimiter) = given {
        return by(delimiter);
    }
    let mut occurs = [false; 256];
    contents().flatten().for_each(|&byte| occurs[usize::from(byte)] = true);
    let long = long_delimiter(contents()).and_then(by);
    let mut lines = Some(lines).filter(|_| !base.has_attributes);
    let grids = DELIMITERS.into_iter().filter_map(|delimiter| match delimiter {
        BLANKS if lines.is_some() => Grid::of_records(body, lines.take()?, base.clone().into()),
        _ => (delimiter == BLANKS || occurs[usize::from(delimiter)]).then(|| by(&[delimiter]))?,
    });
    let usable =
        grids.filter(|grid| !grid.syntax.is_delimited_by(b':') || grid.starts_with_values());
    usable.chain(long).reduce(|best, grid| if beats(&grid, &best) { grid } else { best })
}

/// In a table that quotes nothing else, two quotes may just be parts of two labels.
fn with_stray_quotes(mut grid: Grid) -> Grid {
    let Some(mut syntax) = grid.syntax.delimited().cloned() else { return grid };
    let quoted = || grid.records.iter().flat_map(|record| &record.fields).filter(|it| it.is_quoted);
    let has_line_end = |field: &Field| grid.text()[field.inner()].iter().copied().any(is_line_end);
    // Any two lines of prose have one comma each.
    if !quoted().all(has_line_end) || grid.width == 2 && syntax.is_by(b',') {
        return grid;
    }
    syntax.unquoted_width = Some(grid.width);
    if quoted().next().is_some() {
        return Grid::new(grid.body, syntax).unwrap_or(grid);
    }
    grid.syntax.form = Form::Delimited(Box::new(syntax));
    grid
}

/// Spreadsheets name the delimiter in a first line such as `sep=;`, and Zeek as `#separator \x09`.
fn declared_delimiter(body: Body) -> Option<Vec<u8>> {
    let line = &body.head.text[body.start..content_end(body.head.text, body.start)];
    if let Some(separator) = line.strip_prefix(b"#separator ").filter(|it| !it.is_empty()) {
        let byte = |digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        let escaped = separator.strip_prefix(b"\\x").and_then(byte).map(|byte| vec![byte]);
        return escaped
            .or(Some(separator.to_vec()))
            .filter(|it| !it.iter().copied().any(is_line_end));
    }
    match *line {
        [b's', b'e', b'p', b'=', delimiter] if DELIMITERS.contains(&delimiter) => {
            Some(vec![delimiter])
        }
        _ => None,
    }
}

/// The run of signs, such as `::`, `~|~` or `<SEP>`, that nearly all lines have.
fn long_delimiter<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Option<&'a [u8]> {
    const LINES: usize = 40;
    let is_sign = |byte: &u8| b"!$&*+,:;<=>^|~".contains(byte);
    let (mut counts, mut line_count) = (BTreeMap::<&[u8], (usize, usize)>::new(), 0);
    for line in lines.take(LINES) {
        line_count += 1;
        let runs = line.chunk_by(|left, right| is_sign(left) == is_sign(right));
        let tags = memchr::memchr_iter(b'<', line).filter_map(|start| {
            let tag = line[start..].split_inclusive(|&byte| byte == b'>').next()?;
            (tag.ends_with(b">") && tag[1..tag.len() - 1].iter().all(u8::is_ascii_uppercase))
                .then_some(tag)
        });
        let arrow = memchr::memmem::find(line, b"->").map(|start| &line[start..start + 2]);
        for run in runs.filter(|run| is_sign(&run[0])).chain(tags).chain(arrow) {
            if (2..=MAX_DELIMITER_BYTES).contains(&run.len()) {
                let (count, latest_line) = counts.entry(run).or_default();
                *count += usize::from(std::mem::replace(latest_line, line_count) != line_count);
            }
        }
    }
    let (run, (count, _)) = counts.into_iter().max_by_key(|&(_, (count, _))| count)?;
    (4 * count >= 3 * line_count).then_some(run)
}

/// Whether `grid` is a better reading than that with a preferred delimiter.
fn beats(grid: &Grid, preferred: &Grid) -> bool {
    let (own, other) = (grid.regular_percent(), preferred.regular_percent());
    let filled = |grid: &Grid| grid.rows().map(Record::filled_width).max();
    let values = |grid: &Grid| grid.value_columns(&grid.records).len();
    let [own_delimiter, other_delimiter] =
        [grid, preferred].map(|it| it.syntax.delimited().map_or(&[][..], |it| &it.delimiter));
    let explains_it = || match (other_delimiter, own_delimiter) {
        // Tabs that align columns leave empty fields, and a comma may be a decimal comma.
        (b"\t", [BLANKS]) => {
            grid.starts_with_values()
                && (filled(grid) > filled(preferred) && !preferred.starts_with_values()
                    || preferred.rows().all(|row| row.fields[1].is_empty()))
        }
        (b",", [BLANKS]) => filled(grid) > filled(preferred) && has_only_decimal_commas(grid),
        // `||` is as well two delimiters around an empty field.
        ([byte], [_, _, ..]) => {
            let has_others = own_delimiter.iter().any(|other| other != byte);
            let is_symmetric = own_delimiter.iter().eq(own_delimiter.iter().rev());
            values(grid) > values(preferred)
                || has_others && is_symmetric && own_delimiter.contains(byte)
        }
        _ => false,
    };
    let is_sound = || other >= SOUND_PERCENT && preferred.starts_with_values();
    own > other + NOISE_PERCENT && !is_sound() || own + NOISE_PERCENT >= other && explains_it()
}

fn has_only_decimal_commas(grid: &Grid) -> bool {
    grid.rows().all(|row| {
        let labels = grid.labels(row).into_iter().enumerate();
        labels.filter(|(_, label)| label.contains(&b',')).all(|(field, label)| {
            field >= 2 && label.iter().all(|byte| b"0123456789,-".contains(byte))
        })
    })
}

/// Tries single quotes, backslashes and Shift JIS, each where the sample has a sign of it.
fn with_best_spelling<'a>(mut grid: Grid<'a>, options: &InputOptions) -> Grid<'a> {
    type Trial = (fn(&[u8], &Delimited) -> bool, fn(&mut Delimited));
    let trials: [Trial; 3] = [
        (|line, _| line.contains(&b'\''), |syntax| syntax.quote = Some(b'\'')),
        (|line, _| line.contains(&b'\\'), |syntax| syntax.has_backslashes = true),
        (
            |line, syntax| syntax.delimiter[0] >= b'@' && str::from_utf8(line).is_err(),
            |syntax| syntax.is_lead_byte = Some(is_shift_jis_lead),
        ),
    ];
    let known = trials.len() - usize::from(options.encoding.is_some());
    for (has_sign, change) in &trials[..known] {
        let Some(mut syntax) = grid.syntax.delimited().cloned() else { break };
        if grid.records.iter().any(|it| has_sign(&grid.text()[it.start..it.end], &syntax)) {
            change(&mut syntax);
            let changed = Grid::new(grid.body, syntax);
            grid = changed.filter(|changed| flaws(changed) < flaws(&grid)).unwrap_or(grid);
        }
    }
    grid
}

/// The records of another width, and the fields that look torn.
fn flaws(grid: &Grid) -> usize {
    let syntax = grid.syntax.delimited();
    let (has_backslashes, has_leads) =
        syntax.map_or((false, false), |it| (it.has_backslashes, it.is_lead_byte.is_some()));
    let is_torn = |field: &&Field| match grid.text()[field.trimmed.clone()] {
        _ if field.is_quoted => false,
        [b'"' | b'\'', _, ..] | [.., b'"'] => true,
        [.., b'\\'] => {
            !has_backslashes
                && field.raw.end < grid.text().len()
                && !grid.text()[field.raw.end].is_ascii_control()
        }
        // These lead the kana, and are rare in Western text.
        [.., 0x81..=0x83] => !has_leads,
        _ => false,
    };
    let torn = grid.records.iter().flat_map(|record| &record.fields).filter(is_torn).count();
    torn + 2 * (grid.records.len() - grid.rows().count())
}

/// Where the first column holds words, a line that starts like a comment may be a row.
fn with_signed_rows(mut grid: Grid, has_other_rows: bool) -> Grid {
    let Some(mut syntax) = grid.syntax.delimited().cloned() else { return grid };
    // The first row may be a header.
    let rows = grid.records.get(usize::from(grid.records.len() > 1)..).unwrap_or_default();
    let values = grid.value_columns(rows);
    if values.contains(&0) && has_other_rows {
        return grid;
    }
    let is_known = |field: usize| {
        let has = |row: &Record| Kind::of(&grid.label(row, field)) != Kind::Empty;
        values.contains(&field) || grid.records.len() > 1 && rows.iter().all(has)
    };
    let holds_values =
        (0..grid.width).map(|field| is_known(field).then(|| values.contains(&field)));
    let has_signs = || {
        rows.iter().flat_map(|row| grid.labels(row)).any(|it| matches!(*it, [b'#' | b'%', _, ..]))
    };
    let takes_words = has_other_rows && (!syntax.is_by(BLANKS) || has_signs());
    let exception = Some(RowShape { holds_values: holds_values.collect(), takes_words });
    syntax.comments = Comments::starting_with(SIGNS);
    syntax.comments.exception = exception;
    const LOOKED_AT_LINES: usize = 1 << 10;
    let mut first_lines = lines(grid.text(), grid.body.start).take(LOOKED_AT_LINES);
    if first_lines.any(|(_, line)| line.first().is_some_and(|byte| SIGNS.contains(byte))) {
        grid.records =
            grid.body.sample(&Syntax { keys: grid.syntax.keys.clone(), ..syntax.clone().into() });
    }
    grid.syntax.form = Form::Delimited(Box::new(syntax));
    grid
}
