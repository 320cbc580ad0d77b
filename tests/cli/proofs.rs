//! What may be deleted: snapshots before a bound, and inputs that were read with certainty.

use crate::scratch::Scratch;

fn archive_of(names: &str) -> Scratch {
    let scratch = Scratch::new();
    names.split(' ').for_each(|name| scratch.write(format!("days/{name}.txt"), "1 2\n"));
    scratch.succeed("compress days");
    scratch
}

#[test]
fn only_what_ends_before_the_bound_goes() {
    for (names, bound, expected) in [
        ("202401 202402 202403", "20240201", "202401"),
        ("r-2024-01-01 r-2024-02-01 r-2025-03-01", "r-20240201", "r-2024-01-01"),
        ("2023 2024 2024-01 2024-02", "2024-02-15", "2023 2024-01"),
        ("2024010100 2024010123 2024010200", "2024-01-02", "2024010100 2024010123"),
        ("README as19971108 as19980101", "1998", "as19971108"),
        ("as19971108 as19980101", "as1998", "as19971108"),
        ("dt=2024-03-01/part-0 dt=2024-03-02/part-0", "2024-03-02", "dt=2024-03-01/part-0"),
        ("1700000000 1800000000", "1750000000000", "1700000000"),
        ("a1 day9 day10 day11", "day11", "day9 day10"),
        ("1 2 10", "10", "1 2"),
    ] {
        let scratch = archive_of(names);
        let expected = String::from_iter(expected.split(' ').map(|name| format!("{name}.txt\n")));
        let before = scratch.read("days.cgz");
        assert_eq!(
            scratch.succeed(&format!("remove days.cgz --before {bound} --dry-run")).0,
            expected
        );
        assert_eq!(scratch.read("days.cgz"), before);
        scratch.succeed(&format!("remove days.cgz --before {bound}"));
        let rows = scratch.succeed("edges days.cgz").0.lines().count();
        assert_eq!(rows, names.split(' ').count() - expected.lines().count(), "{names}");
    }
}

#[test]
fn a_bound_of_another_shape_or_an_ambiguous_order_is_refused() {
    for (names, bound, word) in [
        ("2024.8 2024.9 2024.10 2024.11", "2024.9", "before or after"),
        ("2024-spring 2024-winter", "2024-summer", "before or after"),
        ("d-01-02-2024 d-02-01-2025", "d-03-01-2024", "before or after"),
        ("01022024 02012025", "03012024", "before or after"),
        ("1 2 3", "20240201", "cannot compare"),
        ("20240101 20240301", "202402011", "cannot compare"),
        ("o_010331 o_010407", "o_20010401", "cannot compare"),
        ("day1 day2", "2024-01-01", "--time-format"),
        ("2024-01-01 2024-01-02", "yesterday", "cannot compare"),
    ] {
        archive_of(names).fail(&format!("remove days.cgz --before {bound}"), &[word]);
    }
}

#[test]
fn a_query_places_names_rows_and_bounds_alike() {
    let scratch = archive_of("flows-2025-01-06 flows-2025-01-07");
    assert_eq!(scratch.succeed("edges days.cgz --at 2025-01-07").0, "1\t2\tflows-2025-01-07\n");
    scratch.write(
        "mixed/dated.csv",
        "src,dst,time\na,b,2025-01-07T10:30:00\nb,c,2025-01-07T11:00:00\nc,d,2025-02\n",
    );
    scratch.write("mixed/steps.csv", "src,dst,time\nx,y,1\ny,z,2\n");
    scratch.succeed("compress mixed");
    assert_eq!(
        scratch.succeed("edges mixed.cgz --at 2025-01-07T10").0,
        "a\tb\t2025-01-07T10:30:00\n"
    );
    assert_eq!(scratch.succeed("edges mixed.cgz --at 2025-02-15").0, "c\td\t2025-02\n");
    for flags in ["--at yesterday", "--from 2030-01-01 --to tomorrow"] {
        scratch.fail(&format!("edges mixed.cgz {flags}"), &["cannot compare"]);
        scratch.fail(&format!("edges days.cgz {flags}"), &["cannot compare"]);
    }
}

#[test]
fn an_input_stays_unless_its_reading_is_certain_and_loses_only_what_was_named() {
    let sample = |name: &str| {
        std::fs::read_to_string(format!("{}/tests/layouts/{name}", env!("CARGO_MANIFEST_DIR")))
            .unwrap()
    };
    let row = |number: u32| {
        format!(
            "{{\"source\":{number},\"target\":7{}}}\n",
            if number == 12_345 { ",\"note\":1" } else { "" }
        )
    };
    let ends = "--source source --target target --time timestamp";
    for (text, flags, reason) in [
        (sample("lgl-a.lgl"), "--keep edges", "no edges"),
        (sample("gexf-spells-a.gexf"), &format!("--keep edges {ends}"), "spells"),
        (sample("zeek-quote-a.log"), "--keep edges", "other columns"),
        (sample("code-as-time-a.txt"), "--keep rows", "not certain"),
        (sample("pajek-a.net"), "--keep edges", "nodes were dropped"),
        ((0..20_000).map(row).collect(), "--keep edges", "other columns"),
        ("# monday\n1 2\n# tuesday\n2 3\n# friday\n1 3\n".into(), "--keep rows", "between rows"),
    ] {
        let scratch = Scratch::new();
        scratch.write("input", &text);
        let said = scratch.succeed(&format!("compress input --rm {flags}")).1;
        assert!(said.contains("not removed") && said.contains(reason), "{said}");
        assert_eq!(scratch.read("input"), text.as_bytes());
    }
    let scratch = Scratch::new();
    scratch.write("guessed", sample("code-as-time-a.txt"));
    scratch.succeed("compress guessed --rm --keep rows --source 1 --target 2 --time none");
    assert_eq!(scratch.names("."), ["guessed.cgz"]);
}

#[test]
fn a_last_row_without_its_line_end_gets_one_wherever_it_goes() {
    for rows in [
        [r#"{"u":9,"v":2}"#, r#"{"u":5,"v":6}"#, r#"{"u":1,"v":2}"#],
        ["(9, 2)", "(5, 6)", "(1, 2)"],
    ] {
        let scratch = Scratch::new();
        scratch.write("rows", rows.join("\n"));
        scratch.succeed("compress rows --keep rows --rm");
        assert_eq!(scratch.names("."), ["rows.cgz"]);
        let restored = scratch.succeed("decompress rows.cgz -c").0;
        assert_eq!(Vec::from_iter(restored.lines().rev()), rows);
    }
}

#[test]
fn verifying_reads_what_would_be_restored() {
    // Between spaces, a tab in a label would come back as one more delimiter.
    let scratch = Scratch::new();
    scratch.write("edges", "a b\nb c\nc \"d\te\"\nc a\n");
    scratch.fail("compress edges --keep edges --verify --delimiter space", &["same rows"]);
}

#[test]
fn an_archive_without_a_chunk_or_a_directory_is_beyond_repair() {
    let scratch = archive_of("1");
    for length in [3, 5, 6] {
        scratch.write("cut.cgz", &scratch.read("days.cgz")[..length]);
        scratch.fail("repair cut.cgz", &["beyond repair"]);
    }
}
