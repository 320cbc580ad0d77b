//! `--rm`, and names that are stored already.

use crate::gzip;
use crate::scratch::Scratch;

#[test]
fn an_input_stays_where_a_guess_has_dropped_something() {
    let trips = "vendor,count,pickup,dropoff,day\n1,2,17,40,2024-01-01\n2,1,40,9,2024-01-02\n";
    for (text, flags, reason) in [
        (trips, "", Some("other columns")),
        (trips, "--source pickup --target dropoff", Some("other columns")),
        (trips, "--source pickup --target dropoff --time day", None),
        ("1 2\n2 3\n3 4\n4 5 9\n5 6\n", "", Some("other columns")),
        ("ada,bob,1\n#rust,ada,2\nbob,ada,3\n", "", None),
        ("ada,bob,1\n#rust,ada,2\nbob,ada,3\n", "--comment #", Some("look like rows")),
        ("#7,1,2\n1,2,1\n2,1,3\n", "", Some("look like rows")),
        ("1,2,1\n-,-,2\n2,1,3\n", "", Some("look like rows")),
        ("# Nodes: 3\n#from to\n1 2\n\n# 7 8\n2 3\n1 2\n", "", None),
        ("source,target,time\na,b,1\nb,c,2\n", "", None),
    ] {
        for command in ["compress in", "append out.cgz in"] {
            let scratch = Scratch::new();
            scratch.write("in", text);
            let (_, notes) = scratch.succeed(&format!("{command} --keep edges --rm {flags}"));
            assert_eq!(scratch.path("in").exists(), reason.is_some(), "{text} {flags}: {notes}");
            assert!(notes.contains(reason.unwrap_or_default()), "{notes}");
        }
    }
}

#[test]
fn a_job_that_was_killed_after_its_commit_can_run_again() {
    for keep in ["bytes", "rows", "edges"] {
        let scratch = Scratch::new();
        scratch.write("in/d1.txt", "2 1\n1 2\n2 1\n");
        scratch.write("in/d2.txt.gz", gzip("2 3\n1 2\n"));
        std::fs::create_dir(scratch.path("in/empty")).unwrap();
        scratch.succeed(&format!("append a.cgz in --keep {keep}"));
        scratch.fail(&format!("append a.cgz in --keep {keep}"), &["in/d1.txt", "the same content"]);
        scratch.write("in/d3.txt", "3 4\n");
        scratch.succeed(&format!("append a.cgz in --rm --keep {keep}"));
        assert_eq!(scratch.names("in"), ["empty"]);
        scratch.write("in/d3.txt", "3 5\n");
        scratch.fail(
            &format!("append a.cgz in --rm --keep {keep}"),
            &["in/d3.txt", "different content"],
        );
        scratch.succeed(&format!("append a.cgz in --rm --existing replace --keep {keep}"));
        assert_eq!(scratch.succeed("edges a.cgz --source 3").0, "3\t5\td3\n");
        assert_eq!(scratch.names("in"), ["empty"]);
    }
}

#[test]
fn two_inputs_of_one_name_are_both_named() {
    let scratch = Scratch::new();
    scratch.write("eu/d1.txt", "1 2\n");
    scratch.write("us/d1.txt", "1 3\n");
    scratch.write("d1.txt.gz", gzip("1 2\n"));
    scratch.fail(
        "append a.cgz eu/d1.txt us/d1.txt --rm",
        &["eu/d1.txt", "us/d1.txt", "different content"],
    );
    scratch.fail(
        "compress eu/d1.txt d1.txt.gz -o a.cgz",
        &["eu/d1.txt", "d1.txt.gz", "the same content"],
    );
    scratch.succeed("append a.cgz eu/d1.txt d1.txt.gz --rm");
    assert_eq!(
        (scratch.names("."), scratch.names("eu").len()),
        (vec!["a.cgz".into(), "eu".into(), "us".into()], 0)
    );
    scratch.succeed("append b.cgz us/d1.txt");
    scratch.fail("merge a.cgz b.cgz -o c.cgz", &["a.cgz", "b.cgz", "d1.txt", "different content"]);
}
