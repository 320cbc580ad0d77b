//! Folders, appends, merges and salvage.

use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use crate::scratch::Scratch;
use crate::{data, gzip};

fn listed(scratch: &Scratch, archive: &str) -> Vec<String> {
    let (table, _) = scratch.succeed(&format!("list {archive}"));
    let cells = |line: &str| line.split_whitespace().take(2).collect::<Vec<_>>().join(" ");
    table.lines().skip(1).map(cells).collect()
}

#[test]
fn a_folder_comes_back_with_names_bytes_and_times() {
    let scratch = Scratch::new();
    let files = [
        ("README", "Daily dumps of the network.\n".to_owned()),
        ("day2.txt", data::snapshot(50, 2)),
        ("day3.txt", String::new()),
        ("day10.txt", data::snapshot(60, 10)),
        ("logs/may.txt", data::events(40, 0)),
    ];
    let time_of = |number: u64| UNIX_EPOCH + Duration::new(1_600_000_000 + number, 500);
    for (number, (name, text)) in (0..).zip(&files) {
        scratch.write(format!("in/{name}"), text);
        let file = File::options().write(true).open(scratch.path("in").join(name)).unwrap();
        file.set_modified(time_of(number)).unwrap();
    }
    fs::create_dir_all(scratch.path("in/spare/inner")).unwrap();
    scratch.succeed("compress in/");
    let mut names = listed(&scratch, "in.cgz");
    names.retain(|line| !line.starts_with("README"));
    let expected =
        ["day2.txt 50", "day3.txt 0", "day10.txt 60", "logs/may.txt 40", "spare/inner/ 0"];
    assert_eq!(names, expected);

    scratch.succeed("decompress in.cgz -o out");
    scratch.write("out/day2.txt", "stale");
    scratch.write("out/other", "untouched");
    scratch.fail("decompress in.cgz -o out", &["out", "exists"]);
    assert_eq!(scratch.read("out/day2.txt"), b"stale");
    scratch.succeed("decompress in.cgz -f -o out");
    for (number, (name, text)) in (0..).zip(&files) {
        let path = scratch.path("out").join(name);
        assert_eq!(fs::read(&path).unwrap(), text.as_bytes());
        assert_eq!(path.metadata().unwrap().modified().unwrap(), time_of(number));
    }
    assert_eq!((scratch.names("out").len(), scratch.names("out/spare/inner").len()), (7, 0));

    scratch.succeed("decompress in.cgz --snapshot logs/may -o one");
    assert_eq!(
        (scratch.names("one").len(), scratch.read("one/logs/may.txt")),
        (1, files[4].1.clone().into())
    );
    assert_eq!(scratch.succeed("decompress in.cgz --snapshot day10.txt -o -").0, files[3].1);
    scratch.fail("decompress in.cgz --snapshot day4 -o two", &["in.cgz", "day4", "not in"]);
    assert_eq!(scratch.succeed("edges in.cgz --at day10").0.lines().count(), 60);
}

#[test]
fn an_empty_folder_is_a_valid_archive() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("in")).unwrap();
    scratch.succeed("compress in --rm");
    scratch.succeed("decompress in.cgz");
    assert!(scratch.names("in").is_empty());
    scratch.write("a", "1 2\n");
    scratch.succeed("append in.cgz a");
    assert_eq!(listed(&scratch, "in.cgz"), ["a 1"]);
}

#[test]
fn days_are_appended_and_archives_merged() {
    let scratch = Scratch::new();
    scratch.write("new/d1.txt", "1 2\n");
    scratch.write("d2.txt.gz", gzip("1 2\n2 3\n"));
    scratch.write("d2.txt", "");
    scratch.write("d4.txt", "4 4\n");
    scratch.succeed("append a.cgz new --rm");
    assert!(scratch.names("new").is_empty());
    scratch.succeed("append a.cgz d2.txt.gz");
    assert!(scratch.run("append a.cgz - --name d3.txt", b"3 1\n").status.success());
    scratch.fail("append a.cgz d4.txt d2.txt --rm", &["a.cgz", "d2.txt", "already"]);
    scratch.fail("append a.cgz d4.txt absent", &["absent"]);
    scratch.fail("append a.cgz .", &["a.cgz", "also an input"]);
    scratch.fail("compress d2.txt d2.txt.gz -o b.cgz", &["d2.txt", "already"]);

    scratch.succeed("append b.cgz d4.txt");
    scratch.succeed("merge a.cgz b.cgz -o all.cgz");
    scratch.fail("merge a.cgz all.cgz -o twice.cgz", &["all.cgz", "d1.txt", "already"]);
    scratch.fail("merge a.cgz b.cgz -f -o a.cgz", &["also an input"]);
    assert_eq!(listed(&scratch, "all.cgz"), ["d1.txt 1", "d2.txt 2", "d3.txt 1", "d4.txt 1"]);
    assert_eq!(scratch.succeed("edges all.cgz --from d2 --target 3").0, "2\t3\td2\n");
}

#[test]
fn appends_at_the_same_time_all_arrive() {
    let scratch = Scratch::new();
    (0..6).for_each(|day| scratch.write(format!("d{day}"), data::snapshot(2000, day)));
    let append = |day| scratch.command(&format!("append -q all.cgz d{day}")).spawn().unwrap();
    let children = [0, 1, 2, 3, 4, 5, 5].map(append);
    let outputs = children.map(|child| child.wait_with_output().unwrap());
    assert_eq!(outputs.iter().filter(|output| output.status.success()).count(), 6);
    scratch.succeed("decompress all.cgz");
    for name in (0..6).map(|day| format!("d{day}")) {
        assert_eq!(scratch.read(format!("all/{name}")), scratch.read(name));
    }
}

#[test]
fn verify_names_the_damage_and_salvage_restores_the_rest() {
    let scratch = Scratch::new();
    for day in 0..3 {
        scratch.write(format!("d{day}"), data::snapshot(200, day));
        scratch.succeed(&format!("append {day}.cgz d{day}"));
    }
    scratch.succeed("merge 0.cgz 1.cgz 2.cgz -o all.cgz");
    let mut archive = scratch.read("all.cgz");
    let middle = archive.len() / 2;
    archive[middle] ^= 4;
    scratch.write("all.cgz", &archive);
    scratch.fail("verify -q 0.cgz all.cgz 2.cgz", &["all.cgz", "chunk 2", "\"d1\""]);
    scratch.fail("decompress all.cgz", &["chunk 2"]);

    scratch.write("cut.cgz", &archive[..archive.len() - 10]);
    for (name, lines) in [("all", 1), ("cut", 2)] {
        let output = scratch.run(&format!("decompress --salvage {name}.cgz"), b"");
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), message.lines().count()), (Some(1), lines), "{message}");
        assert_eq!(scratch.names(name), ["d0", "d2"]);
        assert_eq!(scratch.read(format!("{name}/d2")), scratch.read("d2"));
    }
}

#[test]
fn a_file_that_has_lost_a_piece_is_marked() {
    let (scratch, text) = (Scratch::new(), data::events(120_000, 0));
    scratch.write("in/log", &text);
    scratch.succeed("compress -1 --memory 64M in");
    let archive = scratch.read("in.cgz");
    scratch.write("cut.cgz", &archive[..archive.len() - 200]);
    assert_eq!(scratch.run("decompress --salvage cut.cgz", b"").status.code(), Some(1));
    assert_eq!(scratch.names("cut"), ["log.partial"]);
    let piece = scratch.read("cut/log.partial");
    assert!(!piece.is_empty() && text.as_bytes().starts_with(&piece));
}
