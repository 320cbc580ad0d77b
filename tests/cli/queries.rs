//! The options of `edges`, and `diff`.

use crate::scratch::Scratch;

const FLOWS: &str =
    "Start,Proto,SrcAddr,DstAddr,Bytes\n1,tcp,a,b,60\n2,\"u,\"\"p\",b,c, 7\n3,tcp,c,a,\n";

fn printed(scratch: &Scratch, line: &str) -> String {
    scratch.succeed(line).0.replace('\t', " ").replace('\n', "|")
}

#[test]
fn nodes_are_chosen_at_either_end_and_in_any_number() {
    let scratch = Scratch::new();
    scratch.write("f", FLOWS);
    scratch.succeed("compress f --time Start");
    for (flags, expected) in [
        ("--node a", "a b 1|c a 3|"),
        ("--source a --source b --source z", "a b 1|b c 2|"),
        ("--target a --target b --source c", "c a 3|"),
        ("--node b --node z --from 2", "b c 2|"),
        ("--node z", ""),
    ] {
        assert_eq!(printed(&scratch, &format!("edges f.cgz {flags}")), expected);
    }
}

#[test]
fn other_columns_are_printed_by_name_or_number() {
    let scratch = Scratch::new();
    scratch.write("in/1", FLOWS);
    scratch.write("in/2", "# Start Bytes SrcAddr DstAddr Flags\n4 9 a c S\n5 8 c b F\n");
    scratch.succeed("compress in --time Start");
    for (flags, expected) in [
        ("--columns bytes,2 --to 2", "a b 1 60 tcp|b c 2 7 u,\"p|"),
        ("--columns Flags,Bytes --source a", "a b 1  60|a c 4 S 9|"),
        (
            "--columns all --source a --format csv",
            "source,target,time,Proto,Bytes,Flags|a,b,1,tcp,60,|a,c,4,,9,S|",
        ),
        (
            "--columns all --at 5 --format jsonl",
            r#"{"source":"c","target":"b","time":"5","Bytes":"8","Flags":"F"}|"#,
        ),
    ] {
        assert_eq!(printed(&scratch, &format!("edges in.cgz {flags}")), expected);
    }
    scratch.fail("edges in.cgz --columns Packets", &["Packets", "Proto", "Flags"]);
}

#[test]
fn a_later_chunk_has_the_header_of_the_first() {
    let scratch = Scratch::new();
    let rows = (0..120_000).map(|row| format!("{},{},{row},{}\n", row % 97, row % 89, row % 7));
    scratch.write("in/log", "src,dst,time,weight\n".to_owned() + &String::from_iter(rows));
    for input in ["in", "in/log"] {
        scratch.succeed(&format!("compress -1 --memory 64M {input} -f -o a.cgz"));
        assert_eq!(
            printed(&scratch, "edges a.cgz --at 119999 --columns weight"),
            "10 27 119999 5|"
        );
    }
}

#[test]
fn a_spreadsheet_gets_labels_as_text() {
    let scratch = Scratch::new();
    scratch.write("f", "source,target,time\n=1+1,007,12\nMAR1,\"5\"\",x\",2024-03-01\n");
    scratch.succeed("compress f");
    let expected = r#"source,target,time|"=""=1+1""","=""007""",12|"=""MAR1""","=""5"""",x""","=""2024-03-01"""|"#;
    assert_eq!(printed(&scratch, "edges f.cgz --format excel"), format!("\u{feff}{expected}"));
}

#[test]
fn a_diff_has_the_rows_that_went_and_came() {
    let scratch = Scratch::new();
    scratch.write("in/edges.01", "from,to,weight\n1,2,5\n1,2,5\n2,3,5\n3,4,5\n");
    scratch.write("in/edges.02", "from,to,weight\n4,5,5\n3,4,6\n1,2,5\n");
    scratch.succeed("compress in");
    let diff = |flags: &str| printed(&scratch, &format!("diff in.cgz edges.01 {flags}"));
    assert_eq!(diff("edges.02"), "- 1 2 edges.01|- 2 3 edges.01|+ 4 5 edges.02|");
    assert_eq!(diff("edges.02 --stat"), "1 added, 2 removed|");
    assert_eq!(diff("edges.02 --stat --columns all"), "2 added, 3 removed|");
    assert_eq!(diff("edges.01"), "");
    scratch.fail("diff in.cgz edges.01 edges.03", &["edges.03", "not in"]);
}
