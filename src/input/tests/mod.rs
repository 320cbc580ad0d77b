//! The text layer from bytes to bytes, through its sections but without the table's codecs.

mod columns;
mod distinct;
mod layouts;
mod round_trip;
mod stored;
mod syntaxes;
mod times;
mod wrappers;

use super::*;
use crate::codec::Effort;
use crate::graph::Table;
use crate::sheet::{BatchLimits, Renderer, Sheet};

const ROOMY: BatchLimits = BatchLimits { rows: 1 << 20, bytes: 1 << 26, sort_memory: 1 << 26 };

const UNWRAPPING: Unwrapping = Unwrapping { window_bytes: 1 << 25, takes_all: false };

/// What some files were read as.
struct Outcome {
    sheets: Vec<Sheet>,
    /// For each file.
    restored: Vec<Vec<u8>>,
    notes: Vec<Vec<Note>>,
}

impl Outcome {
    /// Each row as `source|target|time`.
    fn edges(&self) -> Vec<String> {
        self.sheets.iter().flat_map(edges_of).collect()
    }

    fn warnings(&self) -> Vec<Note> {
        self.notes.concat().into_iter().filter(Note::is_warning).collect()
    }
}

fn edges_of(sheet: &Sheet) -> Vec<String> {
    let Table { nodes, times, rows, .. } = &sheet.table;
    let labels = rows.iter().map(|edge| {
        [
            nodes.get(edge.source.index()),
            nodes.get(edge.target.index()),
            times.get(edge.time.index()),
        ]
    });
    labels.map(|labels| labels.map(|label| sheet.reading.to_utf8(label)).join("|")).collect()
}

fn render(sheet: &Sheet) -> Vec<Vec<u8>> {
    let mut renderer = Renderer::new(sheet);
    let mut texts = vec![Vec::new(); sheet.parts.len()];
    texts.iter_mut().enumerate().for_each(|(part, text)| renderer.write_part(part, text).unwrap());
    texts
}

/// Checks what the coders rely on, and that the sections hold the sheet.
fn check(sheet: &Sheet) {
    let Table { nodes, times, rows, columns } = &sheet.table;
    let count = |ids: Vec<u32>| ids.into_iter().collect::<std::collections::BTreeSet<_>>().len();
    assert_eq!(
        count(rows.iter().flat_map(|edge| [edge.source.0, edge.target.0]).collect()),
        nodes.len()
    );
    assert_eq!(count(rows.iter().map(|edge| edge.time.0).collect()), times.len());
    for column in columns {
        assert_eq!(column.cells.len(), if column.is_constant() { 0 } else { rows.len() });
        assert_eq!(
            count((0..rows.len()).map(|row| column.id_at(row).0).collect()),
            column.values.len()
        );
    }
    let stored = Sheet::from_sections(sheet.table.clone(), &sheet.to_sections(Effort::Fast));
    assert_eq!(stored.as_ref(), Ok(sheet));
}

/// Several files are snapshots, named `9`, `8` and so on.
fn try_read(
    files: &[&[u8]],
    options: &InputOptions,
    limits: BatchLimits,
) -> Result<Outcome, InputError> {
    let (mut splitter, mut batches) = (Splitter::new(options, limits), Vec::new());
    for (index, file) in files.iter().enumerate() {
        let name = (9 - index as i32).to_string();
        let snapshot = (files.len() > 1).then_some(name.as_bytes());
        splitter.add_file(Unwrapped::of(*file, UNWRAPPING)?, snapshot, &mut |batch| {
            batches.push(batch);
            Ok::<_, InputError>(())
        })?;
    }
    let mut outcome = Outcome { sheets: Vec::new(), restored: Vec::new(), notes: Vec::new() };
    let mut report = Report::default();
    for batch in batches.into_iter().chain(splitter.finish()) {
        let Parsed { sheet, origins } = batch.parse().map_err(|failure| failure.error)?;
        check(&sheet);
        assert!(sheet.table.rows.len() <= limits.rows.max(3));
        for (origin, text) in origins.into_iter().zip(render(&sheet)) {
            outcome.restored.extend(origin.starts_file.then(Vec::new));
            outcome.restored.last_mut().unwrap().extend(text);
            report.absorb(origin.report);
            outcome.notes.extend(origin.ends_file.then(|| std::mem::take(&mut report).notes()));
        }
        outcome.sheets.push(sheet);
    }
    assert_eq!((outcome.restored.len(), outcome.notes.len()), (files.len(), files.len()));
    Ok(outcome)
}

/// Reads one file with no options, and checks that it comes back.
fn read(file: impl AsRef<[u8]>) -> Outcome {
    let outcome = try_read(&[file.as_ref()], &InputOptions::default(), ROOMY).unwrap();
    assert!(outcome.restored[0] == file.as_ref(), "{}", file.as_ref().escape_ascii());
    outcome
}

fn keeping(keep: Keep) -> InputOptions {
    InputOptions { keep, ..InputOptions::default() }
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The same scattered numbers in every run.
fn scatter(index: usize, range: usize) -> usize {
    xxhash_rust::xxh3::xxh3_64(&index.to_le_bytes()) as usize % range
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

/// In the cases, ` / ` separates lines, and a space separates edges.
fn assert_edges(cases: &[(&str, &str)]) {
    let wrong: Vec<_> = (cases.iter())
        .map(|&(file, expected)| {
            (file, expected, read(file.replace(" / ", "\n") + "\n").edges().join(" "))
        })
        .filter(|(_, expected, found)| expected != found)
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
