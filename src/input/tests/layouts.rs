//! Which graph each kind of file gives.

use super::*;
use crate::sheet::BatchLimits;

#[test]
fn published_layouts_need_no_flags() {
    assert_edges(&[
        ("# comment / 1 2 1082040961", "1|2|1082040961"),
        ("# FromNodeId\tToNodeId / 1\t2", "1|2|"),
        ("% asym positive / 1 2 1 1225229529", "1|2|1225229529"),
        ("% sym positive / % 2 3 3 / 1 2 5 / 2 3 7", "1|2| 2|3|"),
        ("1 2 1 5 / 2 3 1 4", "1|2|5 2|3|4"),
        ("31220 1558 1567 3B 3B", "1558|1567|31220"),
        (
            "31220 1558 1567 / 31240 1567 1570 / 31240 1570 1558",
            "1558|1567|31220 1567|1570|31240 1570|1558|31240",
        ),
        ("0,0,0,1", "0|0|0"),
        ("0,0,0,1 / 0,1,2,1 / 1,1,1,1", "0|0|0 0|1|2 1|1|1"),
        ("Source;Target;Weight;Date / a;b;1,5;2020-01-02", "a|b|2020-01-02"),
        ("Source,Target,Weight / a,b,2", "a|b|"),
        ("TS,DST,SRC / 5,b,a", "a|b|5"),
        ("from_id to_id / 1 2", "1|2|"),
        ("from to / ann bob", "ann|bob|"),
        ("to,from / a,b", "b|a|"),
        ("node1 node2 / a b", "a|b|"),
        ("StartTime,Dur,SrcPkts,SrcAddr,Sport,DstAddr,DstPkts / 7,0.5,3,a,80,b,4", "a|b|7"),
        ("#fields\tts\tuid\tid.orig_h\tid.orig_p\tid.resp_h / 1.5\tC\ta\t80\tb", "a|b|1.5"),
        (",who,whom,at / 0,5,6,7", "5|6|7"),
        ("\"from\" \"to\" / \"1\" \"a\" \"b\" / \"2\" \"b\" \"c\"", "a|b| b|c|"),
        (
            "%%MatrixMarket matrix coordinate real general / % note / 5 5 2 / 1 2 0.5 / 3 4 7",
            "1|2| 3|4|",
        ),
        ("%%MatrixMarket matrix coordinate pattern symmetric / 5 5 1 / 2 1", "2|1|"),
        ("2006,ann,bob,6 / 2006,18,bob,2", "ann|bob|2006 18|bob|2006"),
        ("0\t2010-10-12T00:21:28Z\t40.64\t-73.78\t23261", "0|23261|2010-10-12T00:21:28Z"),
        ("a -> b / b -> c", "a|b| b|c|"),
        ("who,whom,amount,seen / a,b,9,45352.4 / b,c,7,45353.4", "a|b|45352.4 b|c|45353.4"),
        ("sep=; / a,x;b;1", "a,x|b|1"),
    ]);
}

#[test]
fn labels_are_bytes() {
    assert_edges(&[
        ("5000000000 7 1 / -3 4 1", "5000000000|7|1 -3|4|1"),
        ("1234567890123456789012345 4 1", "1234567890123456789012345|4|1"),
        ("007,7,1", "007|7|1"),
        ("100000 1e+05 1", "100000|1e+05|1"),
        ("NA,null,1 / 1,2,0", "NA|null|1 1|2|0"),
        ("a#x b 1 / #c d 2 / # e f 3", "a#x|b|1 #c|d|2"),
        ("\"Lee, A\",\"b\",1 / \"x\ny\",\"a\"\"b\",2 / \"a\",a,3", "Lee, A|b|1 x\ny|a\"b|2 a|a|3"),
        (
            "John Smith,Mary Jones / Mary Jones,Ann Lee",
            "John Smith|Mary Jones| Mary Jones|Ann Lee|",
        ),
        ("a b 5 / a b 5", "a|b|5 a|b|5"),
        ("1 1 1548953662.0", "1|1|1548953662.0"),
        (
            "1 2 2015-04-15 05:21:16 / 2 3 4/5/2015 5:21 PM",
            "1|2|2015-04-15 05:21:16 2|3|4/5/2015 5:21 PM",
        ),
    ]);
    assert_eq!(read("\"a\",a,1\n").sheets[0].table.nodes.len(), 1);
    assert_eq!(read(b"Zo\xc3\xab\x92s,b,1\n").edges(), ["Zoë’s|b|1"]);
    assert_eq!(read(lines(9, |row| format!("{row} 2 checked"))).edges()[0], "0|2|");
    let late =
        read(lines(30_000, |row| format!("{},{},{}", row % 97, row % 89, row / 9)) + "a,2,3.5\n");
    assert_eq!(late.edges().last().unwrap(), "a|2|3.5");
    assert_eq!(late.warnings(), []);
}

#[test]
fn the_same_table_gives_the_same_graph_however_it_is_saved() {
    for rows in ["Zoë,José,5\nJosé,Al,7\nAl,Al,9\n", "10,2,5\n2,300,7\n4,4,9\n"] {
        let clean = format!("source,target,time\n{rows}");
        let mut files: Vec<Vec<u8>> = Vec::new();
        for table in [&clean, rows] {
            let aligned = |line: &str| {
                line.split(',').map(|field| format!("{field:>8}")).collect::<String>() + "\n"
            };
            let texts = [
                format!("\u{feff}{table}"),
                format!("Export of all edges\n\n{table}"),
                format!("Edge list,,\n,,\n{table},,\n"),
                table.trim_end().to_owned(),
                table.replacen('\n', "\r\n", 2),
                table.lines().map(aligned).collect(),
                table.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect(),
            ];
            files.extend(texts.map(String::into_bytes));
            files.extend(
                [";", "\t", "|", " ", ", ", "\t\t", " ; "].map(|by| table.replace(',', by).into()),
            );
            files.extend(
                ["\r\n", "\r", "\n\n", ",\n", " \n", "\r\r\n"]
                    .map(|by| table.replace('\n', by).into()),
            );
            files.push(utf16(&format!("\u{feff}{table}"), u16::to_le_bytes));
            files.push(utf16(table, u16::to_be_bytes));
            files.push(encoding_rs::WINDOWS_1252.encode(table).0.into());
        }
        files.push(clean.replace("source,target,time", "SOURCE,Target, Time ").into());
        files.push(format!("Report 2024 Q1\n{}", clean.replace(',', " ")).into());
        files.push(clean.replace("7\n", "7\nsource,target,time\n").into());
        let expected = read(&clean).edges();
        let wrong: Vec<_> = (files.iter().filter(|file| read(file).edges() != expected))
            .map(|file| (file.escape_ascii().to_string(), read(file).edges()))
            .collect();
        assert!(wrong.is_empty(), "{wrong:#?}");
    }
}

#[test]
fn an_attribute_of_the_source_is_not_the_target() {
    let row = |row: usize| {
        format!(
            "A {0},Dept {1},area{2},{3}",
            row / 4,
            row / 4 % 7,
            scatter(row, 5),
            1990 + row % 20
        )
    };
    let outcome = read("name,dept,area,year\n".to_owned() + &lines(100, row));
    assert_eq!(outcome.edges()[0], format!("A 0|area{}|1990", scatter(0, 5)));
}

#[test]
fn columns_are_reordered_only_on_clear_evidence() {
    let first_edge = |row: &dyn Fn(usize, usize, usize) -> String| {
        let rest =
            lines(3000, |index| row(index + 1, scatter(index, 90), scatter(index + 5000, 90)));
        read(row(0, 1, 2) + "\n" + &rest).edges().remove(0)
    };
    assert_eq!(first_edge(&|row, one, other| format!("{} {one} {other}", row / 30)), "0|1|2");
    assert_eq!(
        first_edge(&|row, one, other| format!("{} {one} {other}", 1000 + row / 30)),
        "1000|1|2"
    );
    assert_eq!(first_edge(&|row, one, other| format!("{} {one} {other}", row / 4 * 20)), "1|2|0");
    assert_eq!(first_edge(&|row, one, other| format!("a {one} {other} {row}")), "1|2|0");
    assert_eq!(first_edge(&|row, one, other| format!("{row},{one},{other},7")), "1|2|7");
    assert_eq!(
        first_edge(&|row, one, other| format!("n{one}\tverb {}\tn{other}\t2014-01-02", row % 3)),
        "n1|n2|2014-01-02"
    );
    assert_eq!(first_edge(&|row, _, _| format!("hub n{row}")), "hub|n0|");
}

#[test]
fn options_override_guesses_and_name_what_is_missing() {
    let with = |source: &str, time: &str| {
        let (source, time) = (Some(source.parse().unwrap()), time.parse().unwrap());
        let options = InputOptions { source, time, ..InputOptions::default() };
        try_read(&[b"# note\nA,B,C\n1,2,3\n"], &options, ROOMY)
            .map(|outcome| outcome.edges().join(" "))
    };
    assert_eq!(with("c", "1").unwrap(), "3|2|1");
    assert_eq!(with("2", "none").unwrap(), "2|1|");
    assert!(matches!(with("D", "1"), Err(InputError::NoSuchColumn { line: 2, .. })));
    assert!(matches!(with("1", "4"), Err(InputError::NoSuchColumn { flag: "--time", .. })));
    assert!(matches!(with("a", "1"), Err(InputError::Options(OptionError::SameColumn(_)))));

    let options = InputOptions {
        header: Some(false),
        encoding: "koi8-r".parse().ok(),
        ..InputOptions::default()
    };
    assert_eq!(
        try_read(&[b"src,dst\n\xc1,b\n"], &options, ROOMY).unwrap().edges(),
        ["src|dst|", "\u{430}|b|"]
    );
}

#[test]
fn a_short_row_is_kept_and_reported_or_refused() {
    let file = "# note\n1 2 3\n4 5\n6 7 8\n9\n1 3 9\n1 4 9 x\n2 4 9\n2 5 9\n";
    let expected = [
        Note::IrregularLines { count: 2, first_line: 3 },
        Note::UnevenRows { count: 1, first_line: 7 },
    ];
    assert_eq!(read(file).warnings(), expected);
    for rows in [2, 100] {
        let refused =
            try_read(&[file.as_bytes()], &keeping(Keep::Edges), BatchLimits { rows, ..ROOMY });
        assert!(matches!(refused, Err(InputError::BadRow { line: 3, .. })));
    }
    assert_eq!(
        read("1 2\n1 2 3\n4 5 6\n").warnings(),
        [Note::IrregularLines { count: 1, first_line: 1 }]
    );
}

#[test]
fn a_file_may_gain_a_column_but_not_turn_into_prose() {
    let start = lines(40_000, |row| format!("{} {} {row}", row % 7, row % 11));
    let rows_with = |rest: String| {
        let file = start.clone() + &rest;
        let limits = BatchLimits { rows: 20_000, ..ROOMY };
        try_read(&[file.as_bytes()], &InputOptions::default(), limits).unwrap().edges().len()
    };
    assert_eq!(rows_with(lines(500, |row| format!("1 2 {row} 0.5"))), 40_500);
    assert_eq!(rows_with(lines(500, |row| format!("and then {row} more words"))), 40_000);
}

#[test]
fn other_text_has_no_edges() {
    let files = [
        String::new(),
        "# only\n% comments\n\n".to_owned(),
        "src,dst,ts\n".to_owned(),
        "This folder holds the daily dumps.\nAsk the operator, or read the guide.\n".to_owned(),
        "Hello, world.\n".to_owned(),
        "Move it from here to there\nand then wait for a while\nuntil it is done.\n".to_owned(),
        include_str!("../syntax/delimited.rs").to_owned(),
        include_str!("../../../Cargo.toml").to_owned(),
        lines(500, |row| format!("word{row}")),
        lines(500, |row| format!(r#"{{"id": {row}, "name": "n{row}", "ok": true}}"#)),
        lines(500, |row| format!(r#"  <node id="{row}" x="{}"/>"#, row % 7)),
        lines(500, |row| format!("key{row} = {}", row * 7)),
        lines(500, |row| format!("2024-01-02 10:00:{:02} INFO worker {row} started", row % 60)),
        lines(500, |row| format!("2024-01-02 10:00:00,{row:03} INFO worker started")),
        lines(500, |row| {
            format!(
                r#"10.0.0.{} - - [10/Oct/2000:13:55:{:02} -0700] "GET /" 200 {row}"#,
                row % 9,
                row % 60
            )
        }),
        lines(500, |row| format!("0.{},0.{}", scatter(row, 1 << 20), scatter(row + 500, 1 << 20))),
        lines(20, |row| format!("{row} 2 3")) + &include_str!("../syntax/delimited.rs").repeat(3),
    ];
    let binary: Vec<u8> = (0..9000).map(|index| scatter(index, 256) as u8).collect();
    for file in files.map(String::into_bytes).into_iter().chain([binary]) {
        let mut notes = read(&file).notes.remove(0);
        notes.retain(|note| !(file.starts_with(b"{") && matches!(note, Note::OtherFormat(_))));
        assert_eq!(notes, [Note::NoEdges], "{}", file[..file.len().min(99)].escape_ascii());
    }
}
