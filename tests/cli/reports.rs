//! What `edges`, `info` and `list` print.

use serde_json::{Value, json};

use crate::data;
use crate::scratch::Scratch;

#[test]
fn each_format_escapes_labels() {
    let scratch = Scratch::new();
    scratch.write("a", "from,to,time\n\"Lee, \"\"A\"\"\",\"x\ny\",1\nt\tb,c\\d,2\n-3,é,2\n");
    scratch.succeed("compress a");
    let edges = |flags| scratch.succeed(&format!("edges a.cgz {flags}")).0;
    assert_eq!(edges(""), "Lee, \"A\"\tx\\ny\t1\nt\\tb\tc\\\\d\t2\n-3\té\t2\n");
    assert_eq!(edges("--format csv --at 1"), "source,target,time\n\"Lee, \"\"A\"\"\",\"x\ny\",1\n");
    let object: Value = serde_json::from_str(&edges("--format jsonl --to 1")).unwrap();
    assert_eq!(object, json!({"source": "Lee, \"A\"", "target": "x\ny", "time": "1"}));
    assert_eq!(edges("--source -3"), "-3\té\t2\n");
}

#[test]
fn times_that_cannot_be_placed_are_named_after_the_rows() {
    let scratch = Scratch::new();
    scratch.write("a", "from,to,date\na,b,07/30/1998\nb,c,07/32/1998\na,c,06/01/1998\n");
    scratch.succeed("compress a");
    scratch.fail("edges a.cgz --from 1998-07-01", &["a.cgz", "07/32/1998"]);
    assert_eq!(scratch.run("edges a.cgz --from 1998-07-01", b"").stdout, b"a\tb\t07/30/1998\n");
}

#[test]
fn info_accounts_for_every_byte_and_gives_the_cost() {
    let scratch = Scratch::new();
    // A full block of 4 sources, 6 targets and 3 times, and one edge outside it, twice.
    let block: String = data::events(216, 0).split_inclusive('\n').take(72).collect();
    scratch.write("a", block + "7 8 9\n7 8 9\n");
    scratch.succeed("compress a --coding packed --source 1 --target 2 --time 3");
    let info: Value = serde_json::from_str(&scratch.succeed("info a.cgz --json").0).unwrap();
    let parts = info["bytes"].as_object().unwrap().values();
    let sum: u64 = parts.map(|bytes| bytes.as_u64().unwrap()).sum();
    assert_eq!(sum, scratch.read("a.cgz").len() as u64);
    let counts = ["format_version", "rows", "edges", "blocks", "edges_in_blocks"];
    assert_eq!(counts.map(|key| info[key].as_u64().unwrap()), [1, 74, 73, 1, 72]);
    let (edge_bits, object_bits) = ((5.0_f64 * 7.0 * 4.0).log2(), 4.0);
    let relative = (14.0 * object_bits + edge_bits) / (73.0 * edge_bits);
    assert!((info["cost"]["relative"].as_f64().unwrap() - relative).abs() < 1e-9);
    assert!(scratch.succeed("info a.cgz").0.contains(&format!("{:.1}%", 100.0 * relative)));

    let line: Value = serde_json::from_str(&scratch.succeed("list a.cgz --json").0).unwrap();
    assert_eq!((&line["name"], &line["edges"]), (&Value::Null, &json!(74)));
}
