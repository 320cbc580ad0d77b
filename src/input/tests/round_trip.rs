//! Whatever goes in comes back, wherever it is cut.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::sheet::{BatchLimits, JoinedSize, Sheet};

fn limits() -> impl Strategy<Value = BatchLimits> {
    let tiny = (1..12usize, 1..200usize).prop_map(|(rows, bytes)| BatchLimits {
        rows,
        bytes,
        sort_memory: 0,
    });
    prop_oneof![Just(ROOMY), tiny]
}

/// Bytes of any kind, with those that mean something to the parser made likely.
fn noise() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![8 => select(&b"012ab ,,\t;\"\"\n\n\r#%:-/."[..]), 1 => any::<u8>()];
    let start = select(vec![
        &b""[..],
        b"",
        b"\xef\xbb\xbf",
        b"\xff\xfe",
        b"\x1f\x8b\x08",
        b"src,dst\n",
        b"%%MatrixMarket\n",
    ]);
    (start, prop::collection::vec(byte, 0..120)).prop_map(|(start, rest)| [start, &rest].concat())
}

fn edge_file() -> impl Strategy<Value = Vec<u8>> {
    let odd = [
        "",
        " 7 ",
        "\"a\"",
        "\"a,\"\"b\n\"",
        "\"open",
        "é",
        "a long label of words",
        "2015-04-15 05:21:16",
    ];
    let field = prop_oneof![12 => (0..20u8).prop_map(|id| id.to_string()), 1 => select(odd.to_vec()).prop_map(String::from)];
    let line_end = prop_oneof![8 => Just("\n"), 1 => select(&["\r\n", "\r", "\n\n", "\n# note\n", " \n", ""][..])];
    let row = (
        prop::collection::vec(field, 6),
        prop_oneof![15 => Just(None), 1 => (0..6usize).prop_map(Some)],
        line_end,
    );
    let rows = prop::collection::vec(row, 0..40);
    (rows, 2..6usize, select(&[",", " ", "\t", ";"][..]), 0..8u8, noise()).prop_map(
        |(rows, width, delimiter, style, noise)| {
            let line = |(fields, own_width, end): &(Vec<String>, Option<usize>, &str)| {
                fields[..own_width.unwrap_or(width)].join(delimiter) + end
            };
            let text: String = rows.iter().map(line).collect();
            match style {
                0 => [utf16(&text, u16::to_le_bytes), noise].concat(),
                1 => [text.into_bytes(), noise].concat(),
                2 => format!("\u{feff}Title\nsrc{delimiter}dst\n{text}").into(),
                _ => text.into(),
            }
        },
    )
}

/// The tokens of JSON, markup and Pajek in any order, after a start that looks like one.
fn other_syntax() -> impl Strategy<Value = Vec<u8>> {
    let starts = [
        r#"[{"src":"a\n","dst":2},"#,
        r#"{"links":[{"src":1,"x":{"y":2},"dst":2}"#,
        "(1, 'a', {'t': 2})\n",
        "1 2 {'t': 2}\n",
        r#"<graph><edge source="&lt;" target="b"><data key="t">1</data></edge>"#,
        "*Vertices 2\n*Arcs\n1 2\n",
        "a::'b'::\\:\n",
    ];
    let tokens = r#"{ } [ ] ( ) , : :: " ' \ \u00e9 é 1 a null "src": "dst": "x": <edge </edge> <data </data> /> > < &amp; <!-- --> source="a" target="b" key="t" *"#;
    let tokens = Vec::from_iter(tokens.split(' ').chain([" ", " ", "\n", "\r\n"]).chain(starts));
    (select(starts.to_vec()), prop::collection::vec(select(tokens), 0..60))
        .prop_map(|(start, rest)| (start.to_owned() + &rest.concat()).into())
}

fn files() -> impl Strategy<Value = Vec<Vec<u8>>> {
    prop::collection::vec(prop_oneof![3 => edge_file(), 2 => other_syntax(), 1 => noise()], 1..4)
}

fn slices(files: &[Vec<u8>]) -> Vec<&[u8]> {
    files.iter().map(Vec::as_slice).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_files_come_back(files in files(), limits in limits(), delimiter in select(&[None, None, Some(b','), Some(b' ')][..])) {
        let options = InputOptions { delimiter, ..InputOptions::default() };
        prop_assert_eq!(try_read(&slices(&files), &options, limits).unwrap().restored, files);
    }

    #[test]
    fn joined_sheets_keep_their_text_and_edges(files in files(), limits in limits()) {
        let outcome = try_read(&slices(&files), &InputOptions::default(), limits).unwrap();
        let edges = outcome.edges();
        let joined = outcome.sheets.into_iter().reduce(|all, next| Sheet::join(&[&all, &next])).unwrap();
        check(&joined);
        prop_assert_eq!(render(&joined).concat(), files.concat());
        prop_assert_eq!(edges_of(&joined), edges);
    }

    #[test]
    fn keeping_less_keeps_every_edge(files in files(), limits in limits()) {
        let sorted = |keep| try_read(&slices(&files), &keeping(keep), limits).map(|outcome| {
            let mut edges = outcome.edges();
            edges.sort();
            (edges, outcome.restored.concat().len())
        });
        let (mut all, _) = sorted(Keep::Bytes).unwrap();
        prop_assert_eq!(&sorted(Keep::Rows).unwrap().0, &all);
        if let Ok((mut distinct, _)) = sorted(Keep::Edges) {
            all.dedup();
            distinct.dedup();
            prop_assert_eq!(distinct, all);
        }
    }
}

#[test]
fn large_files_give_the_same_graph_wherever_they_are_cut() {
    let row = |row: usize| match scatter(row, 500) {
        0 => "short".to_owned(),
        1..50 => format!("\"two\nlines\u{1f600}\",{row},{},x\r", row / 100),
        _ => format!("{},n{},{},{}", row % 91, scatter(row, 3000), row / 100, row % 3),
    };
    let text = lines(40_000, row);
    let whole = read(&text);
    for file in [text.clone().into_bytes(), utf16(&text, u16::to_be_bytes)] {
        let limits = BatchLimits { rows: 7001, bytes: 150_000, ..ROOMY };
        let cut = try_read(&[&file], &InputOptions::default(), limits).unwrap();
        assert!(cut.restored[0] == file && cut.edges() == whole.edges());
        assert_eq!(cut.notes, whole.notes);
    }
}

#[test]
fn files_are_cut_only_when_too_large_and_where_the_time_changes() {
    let log = lines(1000, |row| format!("{} {} {}", row % 7, row % 11, row / 30));
    let files: [&[u8]; 5] = [b"1 2\n", b"", b"3,4,x,\n", log.as_bytes(), b"5\t6\n"];
    let outcome =
        try_read(&files, &InputOptions::default(), BatchLimits { rows: 400, ..ROOMY }).unwrap();
    let rows = |sheet: &Sheet| sheet.parts.iter().map(|part| part.rows).collect::<Vec<_>>();
    let all: Vec<_> = outcome.sheets.iter().map(rows).collect();
    assert_eq!(all, [vec![1, 0, 1, 390], vec![390], vec![220, 1]]);
}

#[test]
fn snapshot_times_keep_the_order_of_their_files() {
    let outcome = try_read(
        &[b"1 2\n", b"1 2\n", b"1 2\n"],
        &InputOptions::default(),
        BatchLimits { rows: 2, ..ROOMY },
    )
    .unwrap();
    let [early, late] = outcome.sheets.try_into().unwrap();
    let fit = |limits| {
        let mut size = JoinedSize::default();
        size.add(&early, limits) && size.add(&late, limits)
    };
    assert!(fit(ROOMY) && !fit(BatchLimits { rows: 2, ..ROOMY }));
    assert_eq!(Sheet::join(&[&early, &late]).table.times, ["9", "8", "7"].iter().collect());
}

#[test]
fn an_endless_line_or_an_unclosed_quote_is_cut_like_any_text() {
    let rows = lines(300, |row| format!("{row},2,3"));
    let file = format!("{rows}\"{}\n{rows}", "x".repeat(3 << 20));
    let limits = BatchLimits { bytes: 2000, ..ROOMY };
    let outcome = try_read(&[file.as_bytes()], &InputOptions::default(), limits).unwrap();
    assert!(outcome.restored[0] == file.as_bytes());
    assert_eq!(outcome.edges().len(), 600);
    assert_eq!(outcome.warnings(), [Note::IrregularLines { count: 1, first_line: 301 }]);
    assert!(outcome.sheets.iter().all(|sheet| render(sheet).concat().len() <= 1 << 20));
}
