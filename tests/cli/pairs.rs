//! `cgz pairs`, and the filters that it shares with `edges`, against plain lists of rows.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::scratch::Scratch;

/// Two hosts and a day. Host `n` is `10.0.(n / 8).(n % 8)`, padded.
type Row = [u32; 3];

type Admits<'a> = &'a dyn Fn(&Row) -> bool;

const HOSTS: u32 = 64;
const DAYS: u32 = 12;

/// The ways to ask the same rows: by a scan, an index, or both, of files and of snapshots, whole and in two.
const INPUTS: [&str; 7] = [
    "all.cgz",
    "indexed.cgz",
    "indexed.cgzi",
    "days.cgz",
    "early.cgz late.cgz",
    "late.cgz early.cgzi",
    "indexed-days.cgz",
];

fn address(host: u32) -> String {
    format!("010.000.{:03}.{:03}", host / 8, host % 8)
}

/// Most pairs last from day to day, so that snapshots are stored as differences.
fn rows() -> Vec<Row> {
    let mut random = Pcg32::seed_from_u64(1);
    let mut pair = || [(); 2].map(|()| random.random_range(0..HOSTS));
    let (mut pairs, mut rows) = (Vec::from_iter((0..90).map(|_| pair())), Vec::new());
    for day in 1..=DAYS {
        pairs.rotate_left(3);
        pairs[..3].copy_from_slice(&[pair(), pair(), pair()]);
        pairs[3] = pairs[4];
        rows.extend(pairs.iter().map(|&[source, target]| [source, target, day]));
    }
    rows
}

fn archives(rows: &[Row]) -> Scratch {
    let scratch = Scratch::new();
    let line =
        |&[source, target, day]: &Row| format!("{},{},{day}\n", address(source), address(target));
    for (name, days) in
        [("all", 1..=DAYS), ("indexed", 1..=DAYS), ("early", 1..=5), ("late", 6..=DAYS)]
    {
        let lines = rows.iter().filter(|row| days.contains(&row[2])).map(line);
        scratch.write(name, format!("source,target,time\n{}", String::from_iter(lines)));
        scratch.succeed(&format!("compress {name}"));
    }
    for day in rows.chunk_by(|one, next| one[2] == next[2]) {
        let lines = day.iter().map(|row| format!("{} {}\n", address(row[0]), address(row[1])));
        scratch.write(format!("days/{}.txt", day[0][2]), String::from_iter(lines));
    }
    for line in ["compress days", "compress days -o indexed-days.cgz", "index indexed.cgz"] {
        scratch.succeed(line);
    }
    scratch.succeed("index early.cgz");
    scratch.succeed("index indexed-days.cgz");
    scratch
}

fn lines_of_pairs<'a>(rows: impl Iterator<Item = &'a Row>) -> String {
    let mut days = BTreeMap::<_, Vec<u32>>::new();
    rows.for_each(|&[source, target, day]| days.entry([source, target]).or_default().push(day));
    let line = |([source, target], days): ([u32; 2], Vec<u32>)| {
        let (first, last, count) = (days[0], days[days.len() - 1], days.len());
        format!("{}\t{}\t{first}\t{last}\t{count}\n", address(source), address(target))
    };
    days.into_iter().map(line).collect()
}

/// The hosts within `hops` of `start` from day 4 to 7. Each of `ways` is the end that is left and the one reached.
fn reached(rows: &[Row], start: &[u32], hops: u32, ways: &[[usize; 2]]) -> BTreeSet<u32> {
    let mut hosts = BTreeSet::from_iter(start.iter().copied());
    for _ in 0..hops {
        let within = rows.iter().filter(|row| (4..=7).contains(&row[2]));
        let steps = within.flat_map(|row| ways.iter().map(|way| way.map(|end| row[end])));
        hosts.extend(Vec::from_iter(steps.filter(|it| hosts.contains(&it[0])).map(|it| it[1])));
    }
    hosts
}

#[test]
fn every_way_to_ask_gives_the_rows_and_the_pairs_of_each_filter() {
    let rows = rows();
    let (scratch, [one, other, _]) = (archives(&rows), rows[400]);
    let [named, other_named] = [one, other].map(address);
    scratch.write("list", format!("\u{feff}{named}\r\n\n{other_named}"));
    scratch.write("empty", "");
    let along = reached(&rows, &[one], 2, &[[0, 1]]);
    let against = reached(&rows, &[8, 9, 10, 11], 1, &[[1, 0]]);
    let around = reached(&rows, &[one], 1, &[[0, 1], [1, 0]]);
    let in_week = |row: &Row| (4..=7).contains(&row[2]);
    let filters: [(String, Admits); 12] = [
        (String::new(), &|_| true),
        ("--from 9 --to 10".into(), &|row| (9..=10).contains(&row[2])),
        (format!("--source {named} --target {other_named}"), &|row| row[..2] == [one, other]),
        ("--source-net 10.0.1.0/24".into(), &|row| row[0] / 8 == 1),
        (format!("--target-net 10.0.2.0/23 --target {named} --at 3"), &|row| {
            (row[1] / 16 == 1 || row[1] == one) && row[2] == 3
        }),
        ("--net 10.0.0.0/22 --source-net 10.0.2.0/23 --source-net 10.0.4.0/24".into(), &|row| {
            (row[0] < 32 || row[1] < 32) && (16..40).contains(&row[0])
        }),
        ("--net ::/0".into(), &|_| false),
        ("--nodes-from list".into(), &|row| row[..2].iter().any(|it| [one, other].contains(it))),
        ("--nodes-from empty --hops 2".into(), &|_| false),
        (format!("--source {named} --hops 2 --from 4 --to 7"), &|row| {
            along.contains(&row[0]) && in_week(row)
        }),
        ("--target-net 10.0.1.0/30 --hops 1 --from 4 --to 7".into(), &|row| {
            against.contains(&row[1]) && in_week(row)
        }),
        (format!("--node {named} --hops 1 --from 4 --to 7"), &|row| {
            row[..2].iter().any(|it| around.contains(it)) && in_week(row)
        }),
    ];
    assert!(along.len() > 2 && against.len() > 4 && around.len() > 2);
    for (flags, admits) in filters {
        let wanted = || rows.iter().filter(|row| admits(row));
        for input in INPUTS {
            let (pairs, said) = scratch.succeed(&format!("pairs {input} {flags}"));
            assert_eq!(pairs, lines_of_pairs(wanted()), "{input} {flags}");
            assert!(!said.contains("warning"), "{said}");
        }
        let line = |row: &Row| format!("{}\t{}\t{}\n", address(row[0]), address(row[1]), row[2]);
        for input in INPUTS.iter().filter(|input| !input.contains(".cgzi")) {
            let found = scratch.succeed(&format!("edges {input} {flags}"));
            assert_eq!(found, (wanted().map(line).collect(), String::new()), "{input} {flags}");
        }
    }
}

#[test]
fn a_pair_is_new_if_it_has_no_earlier_row_in_any_archive() {
    let rows = rows();
    let scratch = archives(&rows);
    for (since, range, days) in
        [(7, "", 1..=DAYS), (3, "--from 8 --to 9", 8..=9), (9, "--from 2", 2..=DAYS)]
    {
        let is_new = |row: &Row| !rows.iter().any(|old| old[..2] == row[..2] && old[2] < since);
        let expected =
            lines_of_pairs(rows.iter().filter(|row| is_new(row) && days.contains(&row[2])));
        assert!(expected.lines().count() > 3);
        for input in INPUTS {
            let found = scratch.succeed(&format!("pairs {input} --new-since {since} {range}")).0;
            assert_eq!(found, expected, "{input} {since}");
        }
    }
}

/// Calls `check` with an archive of `text`, and again once that has an index.
fn by_scan_and_index(text: &str, flags: &str, check: impl Fn(&Scratch)) {
    let scratch = Scratch::new();
    scratch.write("a", text);
    scratch.succeed(&format!("compress a {flags}"));
    check(&scratch);
    scratch.succeed("index a.cgz");
    check(&scratch);
}

#[test]
fn first_and_last_go_by_value_and_are_spelled_as_stored() {
    for (times, expected) in [
        (&["10", "9.50", "-3", "1e2"][..], "-3\t1e2"),
        (&["02/01/2021", "13/12/2020", "01/02/2021"], "13/12/2020\t01/02/2021"),
        (
            &["2024-03-01T01:00:00+02:00", "2024-02-29T23:30:00Z"],
            "2024-03-01T01:00:00+02:00\t2024-02-29T23:30:00Z",
        ),
        (&["week10", "week9"], "week9\tweek10"),
    ] {
        let text = String::from_iter(times.iter().map(|time| format!("a,b,{time}\n")));
        by_scan_and_index(&text, "--source 1 --target 2 --time 3 --no-header", |scratch| {
            assert_eq!(
                scratch.succeed("pairs a.cgz").0,
                format!("a\tb\t{expected}\t{}\n", times.len())
            );
        });
    }
}

#[test]
fn an_order_of_days_and_months_is_learnt_from_any_archive_and_never_guessed() {
    by_scan_and_index("src,dst,time\na,b,02/01/2021\na,b,01/02/2021\n", "", |scratch| {
        scratch.fail("pairs -q a.cgz", &["--time-format"]);
        let expected = "a\tb\t02/01/2021\t01/02/2021\t2\n";
        assert_eq!(scratch.succeed("pairs a.cgz --time-format %d/%m/%Y").0, expected);
        scratch.write("b", "src,dst,time\nc,d,25/01/2021\n");
        scratch.succeed("compress -f b");
        assert_eq!(scratch.succeed("pairs a.cgz b.cgz --source a").0, expected);
    });
}

#[test]
fn rows_whose_time_cannot_be_placed_are_named_after_the_pairs() {
    by_scan_and_index("src,dst,time\na,b,2024-03-01\na,b,2024-03-32\n", "", |scratch| {
        let done = scratch.run("pairs a.cgz --from 2024-01", b"");
        assert_eq!(
            (done.status.code(), &*done.stdout),
            (Some(1), &b"a\tb\t2024-03-01\t2024-03-01\t1\n"[..])
        );
        assert!(String::from_utf8_lossy(&done.stderr).contains("2024-03-32"));
    });
}

#[test]
fn pairs_have_the_formats_of_edges() {
    by_scan_and_index("src,dst\n\"a,1\",007\n\"a,1\",007\n", "", |scratch| {
        for (format, expected) in [
            ("tsv", "a,1\t007\t\t\t2\n"),
            ("csv", "source,target,first,last,rows\n\"a,1\",007,,,2\n"),
            (
                "jsonl",
                "{\"source\":\"a,1\",\"target\":\"007\",\"first\":\"\",\"last\":\"\",\"rows\":2}\n",
            ),
        ] {
            assert_eq!(scratch.succeed(&format!("pairs a.cgz --format {format}")).0, expected);
        }
        assert!(
            scratch.succeed("pairs a.cgz --format excel").0.ends_with("\"=\"\"007\"\"\",,,2\n")
        );
    });
}

#[test]
fn a_scan_says_once_how_to_be_quick_and_a_useless_index_changes_no_line() {
    let scratch = archives(&rows());
    let (expected, said) = scratch.succeed("pairs all.cgz");
    assert!(said.lines().count() == 1 && said.contains("cgz index"), "{said}");
    assert_eq!(scratch.succeed("pairs all.cgz days.cgz late.cgz").1.lines().count(), 1);
    assert_eq!(scratch.succeed("pairs indexed.cgz").1, "");

    let sound = scratch.read("indexed.cgzi");
    let middle = sound.len() / 2;
    scratch.write(
        "indexed.cgzi",
        [&sound[..middle], &[!sound[middle]], &sound[middle + 1..]].concat(),
    );
    scratch.fail("pairs indexed.cgzi", &["damaged"]);
    scratch.write("all.cgzi", scratch.read("early.cgzi"));
    scratch.succeed("index days.cgz --time-bucket 5");
    for (input, words) in [("indexed", "damaged"), ("all", "does not match"), ("days", "cgz index")]
    {
        let (found, said) = scratch.succeed(&format!("pairs {input}.cgz"));
        assert!(found == expected && said.lines().count() == 1 && said.contains(words), "{said}");
    }
}

#[test]
fn a_node_that_is_nowhere_is_named() {
    let rows = rows();
    let scratch = archives(&rows);
    scratch.write("days/13.txt", [&scratch.read("days/12.txt")[..], b"late comer\n"].concat());
    scratch.succeed("append days.cgz days/13.txt");
    for (command, inputs) in
        [("pairs", &INPUTS[..]), ("edges", &INPUTS[..2]), ("blocks", &INPUTS[3..5])]
    {
        for input in inputs {
            let known = address(rows[0][0]);
            let flags = format!("--node nobody --node 10.0.0.0/16 --node {known} --from 99");
            let said = scratch.succeed(&format!("{command} {input} {flags}")).1;
            let warnings = Vec::from_iter(said.lines().filter(|line| line.contains("no node")));
            assert!(warnings.len() == 2 && !said.contains(&known), "{said}");
            assert!(
                warnings[0].contains("--source-net") && warnings[1].contains("\"nobody\""),
                "{said}"
            );
        }
    }
    assert_eq!(scratch.succeed("edges days.cgz --target late --to 3"), Default::default());
    let many = String::from_iter((0..25).map(|number| format!("host{number}\n")));
    let said = scratch.run("edges all.cgz --nodes-from -", many.as_bytes()).stderr;
    assert!(said.ends_with(b"15 more nodes\n") && said.split(|&byte| byte == b'\n').count() == 12);
}

#[test]
fn malformed_networks_lists_and_bounds_are_misuse() {
    let scratch = archives(&rows());
    scratch.write("utf16", b"\xff\xfea\0\n\0");
    for (line, cause) in [
        ("edges all.cgz --net 10.0.0.0/33", "0 to 32"),
        ("pairs all.cgz --source-net web-1", "such as 10.0.0.0/8"),
        ("blocks all.cgz --target-net ::/200", "0 to 128"),
        ("pairs all.cgz --nodes-from utf16", "line 1 is not text in UTF-8"),
        ("pairs - --nodes-from -", "only once"),
        ("pairs all.cgz --hops 1", "needs nodes"),
        ("pairs all.cgz --node a --hops many", "many"),
        ("pairs all.cgz --from yesterday", "yesterday"),
        ("pairs indexed.cgzi --to yesterday", "yesterday"),
        ("pairs indexed.cgz --new-since yesterday", "yesterday"),
        ("blocks all.cgz --from yesterday", "yesterday"),
        ("pairs indexed.cgzi --time-format %Y", "built with"),
    ] {
        let done = scratch.run(line, b"");
        let said = String::from_utf8_lossy(&done.stderr);
        assert!(
            done.status.code() == Some(2) && said.contains(cause) && done.stdout.is_empty(),
            "{line}: {said}"
        );
    }
    scratch.fail("pairs all.cgz --nodes-from missing", &["missing"]);
    scratch.fail("pairs indexed.cgz missing.cgz", &["missing.cgz"]);
}

#[test]
fn a_column_is_empty_in_the_archives_that_lack_it() {
    let scratch = Scratch::new();
    scratch.write("a", "src,dst,time,bytes\nx,y,1,600\n");
    scratch.write("b", "src,dst,time,port\ny,z,2,80\n");
    scratch.succeed("a b");
    let found = scratch.succeed("edges a.cgz b.cgz --columns all --format csv").0;
    assert_eq!(found, "source,target,time,bytes,port\nx,y,1,600,\ny,z,2,,80\n");
    scratch.fail("edges a.cgz b.cgz --columns flags", &["no column \"flags\""]);
}
