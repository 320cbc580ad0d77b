//! Keeping only the edges.

use std::collections::BTreeSet;

use super::*;
use crate::sheet::BatchLimits;

#[test]
fn duplicates_are_found_across_batches_in_memory_and_on_disk() {
    let shuffled: Vec<_> = (0..6000).map(|row| scatter(row, 4000)).collect();
    let mut sorted = shuffled.clone();
    sorted.sort_unstable();
    let line = |edge: &usize| format!("n{}\t{}\t{}\n", edge / 20 % 20, edge % 20, edge / 400);
    let distinct: BTreeSet<_> = shuffled.iter().collect();
    let expected: String = distinct.iter().copied().map(line).collect();
    let left_out =
        Note::LeftOut { repeated_rows: 6000 - distinct.len() as u64, columns: 0, lines: 0 };
    for edges in [&shuffled, &sorted] {
        let file: String = edges.iter().map(line).collect();
        for (rows, sort_memory) in [(9000, 0), (1500, 1 << 20), (700, 0), (9, 1 << 20)] {
            let limits = BatchLimits { rows, sort_memory, ..ROOMY };
            let outcome = try_read(&[file.as_bytes()], &keeping(Keep::Edges), limits).unwrap();
            assert!(outcome.restored[0] == expected.as_bytes(), "batches of {rows}");
            assert_eq!(outcome.notes[0].last(), Some(&left_out));
            assert!(outcome.sheets.iter().all(|sheet| sheet.table.rows.is_sorted()));
        }
    }
}

#[test]
fn edges_keep_their_header_delimiter_and_column_order() {
    let file =
        b"Title of it\r\nts;w;dst;src\r\n# note\r\n2;9;\"b;c\";a\r\n1;8;007;a\r\n2;7;\"b;c\";a";
    for rows in [1, 100] {
        let outcome =
            try_read(&[file], &keeping(Keep::Edges), BatchLimits { rows, ..ROOMY }).unwrap();
        assert_eq!(outcome.restored[0], b"ts;dst;src\r\n1;007;a\r\n2;\"b;c\";a\r\n");
        assert_eq!(outcome.notes[0][1], Note::LeftOut { repeated_rows: 1, columns: 1, lines: 2 });
    }
}

#[test]
fn each_snapshot_keeps_its_own_edges_and_other_files_stay_whole() {
    let readme = b"These are the dumps of the first week.\nSee the guide for more.\n";
    let outcome = try_read(
        &[b"3 4\n1 2\n3 4\n", b"# none\n", readme, b"1 2\n"],
        &keeping(Keep::Edges),
        ROOMY,
    );
    assert_eq!(outcome.unwrap().restored, [&b"1 2\n3 4\n"[..], b"", readme, b"1 2\n"]);
}
