//! `cgz index`, and the commands that use an index.

use crate::data;
use crate::scratch::Scratch;

fn days(count: u64) -> Scratch {
    let scratch = Scratch::new();
    (1..=count)
        .for_each(|day| scratch.write(format!("days/{day}.txt"), data::snapshot(20_000, day)));
    scratch.succeed("compress days");
    scratch
}

fn info_of(scratch: &Scratch, index: &str) -> serde_json::Value {
    serde_json::from_str(&scratch.succeed(&format!("info --json {index}")).0).unwrap()
}

#[test]
fn the_index_beside_an_archive_follows_it() {
    let scratch = days(2);
    assert!(scratch.succeed("index days.cgz").1.contains("from 40000 rows"));
    assert_eq!(scratch.names("."), ["days", "days.cgz", "days.cgzi"]);
    assert!(scratch.succeed("index days.cgz").1.contains("is up to date"));
    assert!(scratch.succeed("index -f days.cgz").1.ends_with("from 40000 rows\n"));
    let (rows, said) = scratch.succeed("edges days.cgz --node 7");
    assert!(rows.lines().count() >= 8 && said.is_empty());

    scratch.write("3.txt", data::snapshot(20_000, 3));
    scratch.succeed("append days.cgz 3.txt");
    let (more_rows, said) = scratch.succeed("edges days.cgz --node 7");
    assert!(more_rows.starts_with(&rows) && more_rows != rows);
    assert!(
        said.lines().count() == 1 && said.contains("warning") && said.contains("does not match"),
        "{said}"
    );
    assert!(
        scratch.succeed("index days.cgz").1.contains("from 20000 rows, after reusing 40000 rows")
    );
    assert_eq!(scratch.succeed("edges days.cgz --node 7"), (more_rows, String::new()));

    scratch.succeed("remove days.cgz 1.txt");
    assert!(scratch.succeed("index days.cgz").1.ends_with("from 40000 rows\n"));
    assert!(scratch.succeed("verify days.cgzi").1.contains("ok"));
    let info = info_of(&scratch, "days.cgzi");
    assert_eq!((&info["rows"], &info["times"]), (&40_000.into(), &2.into()));
    assert_eq!(info["size"], scratch.read("days.cgzi").len());
    assert!(scratch.succeed("info days.cgzi").0.contains("edges in blocks"));
}

#[test]
fn a_damaged_index_costs_a_warning_and_is_made_again() {
    let scratch = days(1);
    let rows = scratch.succeed("edges days.cgz --target 7 --format csv").0;
    scratch.succeed("index days.cgz");
    let sound = scratch.read("days.cgzi");
    let mut found_late = false;
    for damaged in (5..sound.len())
        .step_by(4096)
        .map(|at| [&sound[..at], &[!sound[at]], &sound[at + 1..]].concat())
    {
        scratch.write("days.cgzi", &damaged);
        let (found, said) = scratch.succeed("edges days.cgz --target 7 --format csv");
        assert!(found == rows && (said.is_empty() || said.contains("damaged")), "{said}");
        found_late |= !said.is_empty() && scratch.run("info days.cgzi", b"").status.success();
        scratch.fail("verify days.cgzi", &["days.cgzi", "damaged"]);
        scratch.succeed("index days.cgz");
        assert!(scratch.read("days.cgzi") == sound);
    }
    assert!(found_late);
}

#[test]
fn edge_files_folders_and_pipes_have_indexes_too() {
    let scratch = days(2);
    scratch.write("calls.txt", data::events(3000, 1));
    scratch.succeed("index calls.txt --time-bucket 100 -9");
    let info = info_of(&scratch, "calls.txt.cgzi");
    assert_eq!(
        (&info["rows"], &info["times"], &info["time_bucket"]),
        (&3000.into(), &4.into(), &"100".into())
    );
    scratch.succeed("index days/ -1");
    assert_eq!(info_of(&scratch, "days.cgzi")["rows"], 40_000);
    let piped = scratch.run("index - -o -", &scratch.read("days.cgz")).stdout;
    scratch.succeed("index days.cgz -o other.cgzi");
    assert!(piped == scratch.read("other.cgzi"));
}

#[test]
fn nothing_else_is_overwritten_or_misread() {
    let scratch = days(1);
    scratch.write("days.cgzi", "notes");
    scratch.fail("index days.cgz", &["days.cgzi", "-f"]);
    assert!(scratch.succeed("edges days.cgz --source 1").1.contains("not a cgz index"));
    scratch.fail("index days.cgz -f -o days.cgz", &["is also an input"]);
    scratch.succeed("index days.cgz -f");
    scratch.fail("index days", &["days.cgzi", "-f"]);
    for command in ["edges", "list", "index", "blocks"] {
        scratch.fail(&format!("{command} days.cgzi"), &["is an index"]);
    }
    for misuse in ["index -", "index days.cgz --source 2", "index days.cgz -f --memory 1M"] {
        assert_eq!(scratch.run(misuse, b"").status.code(), Some(2), "{misuse}");
    }
}
