//! The columns of a file come back under their names, with all their values.

use crate::scratch::Scratch;

/// The lines of `cgz edges` with all columns, as CSV.
fn table_of(text: &str, flags: &str) -> Vec<String> {
    let scratch = Scratch::new();
    scratch.write("input", text);
    let said = scratch.succeed(&format!("compress input {flags}")).1;
    assert!(said.contains("first edge") && !said.contains("warning"), "{said}");
    assert!(scratch.succeed("decompress input.cgz -c").0 == text);
    scratch
        .succeed("edges input.cgz --columns all --format csv")
        .0
        .lines()
        .map(String::from)
        .collect()
}

#[test]
fn names_are_those_that_the_writer_saw() {
    let features =
        format!("user,item,timestamp,state,features\n{}", "1,2,5,0,0.5,0.25,0.75\n".repeat(3));
    for (text, flags, expected) in [
        (
            "# collected by the lab\n1 2 1600000000 x\n2 3 1600000001 x\n",
            "",
            ["source,target,time,4", "1,2,1600000000,x"],
        ),
        ("src,dst,w\na,b,5,\nb,c,6,\n", "", ["source,target,time,w,4", "a,b,,5,"]),
        ("src,dst,w\nstring,string,int\na,b,5\n", "", ["source,target,time,w", "a,b,,5"]),
        (&features, "--header", ["source,target,time,state,features,6,7", "1,2,5,0,0.5,0.25,0.75"]),
        (
            r#"{"source":"\u00e9","target":"b","gr\u00f6\u00dfe":1}"#,
            "",
            ["source,target,time,größe", "é,b,,1"],
        ),
    ] {
        assert_eq!(table_of(text, flags)[..2], expected, "{text}");
    }
}

#[test]
fn a_key_gets_its_column_wherever_it_comes() {
    let row = |number: u32| match number {
        12_345 => "{\"source\":1,\"rare\":\"x\",\"target\":2,\"a\":3,\"b\":4}\n".to_owned(),
        54_321 => "{\"b\":6,\"a\":5,\"target\":2,\"source\":1,\"late\":true}\n".to_owned(),
        _ => format!("{{\"source\":{number},\"target\":7,\"a\":0,\"b\":0}}\n"),
    };
    let table = table_of(&(0..60_000).map(row).collect::<String>(), "-1 --memory 64M");
    assert_eq!(
        [&table[0], &table[12_346], &table[54_322]],
        ["source,target,time,a,b,rare,late", "1,2,,3,4,x,", "1,2,,5,6,,true"]
    );
}

#[test]
fn markup_gives_its_defaults_and_its_values_under_their_names() {
    let graphml = r#"<graphml><key id="n" for="node" attr.name="size"><default>9</default></key>
        <key id="k" for="edge" attr.name="kind"><default>a&amp;b</default></key><graph>
        <edge source="x" target="y"/><edge source="y" target="z"><data key="k"><![CDATA[<c>]]></data></edge>
        </graph></graphml>"#;
    assert_eq!(table_of(graphml, ""), ["source,target,time,kind", "x,y,,a&b", "y,z,,<c>"]);
    let gexf = r#"<gexf><graph><attributes class="edge"><attribute id="0" title="kind"/><attribute id="1" title="cost"/></attributes>
        <attributes class="node"><attribute id="0" title="size"/></attributes><edges>
        <edge source="x" target="y"><attvalues><attvalue value="road" for="0"/><attvalue value="3" for="1"/></attvalues></edge>
        </edges></graph></gexf>"#;
    assert_eq!(table_of(gexf, ""), ["source,target,time,kind,cost", "x,y,,road,3"]);
}

#[test]
fn edges_are_found_after_any_number_of_nodes() {
    let nodes = Vec::from_iter(
        (0..60_000).map(|id| format!("  {{\n   \"id\": {id},\n   \"group\": 1\n  }}")),
    );
    let links = Vec::from_iter(
        (0..40_000).map(|id| format!("  {{\n   \"source\": {id},\n   \"target\": 7\n  }}")),
    );
    let (nodes, links) = (nodes.join(",\n"), links.join(",\n"));
    let table = table_of(
        &format!(
            "{{\n \"nodes\": [\n{nodes}\n ],\n \"links\": [\n{links}\n ],\n \"more\": [\n{nodes}\n ]\n}}\n"
        ),
        "-1 --memory 64M",
    );
    assert_eq!((table.len(), &*table[40_000]), (40_001, "39999,7,"));
}

#[test]
fn what_is_not_read_is_named() {
    let cycle = String::from_iter(
        (1..=20).map(|node| format!("{} {}\n", (node + 18) % 20 + 1, node % 20 + 1)),
    );
    let tagged = String::from_iter(
        (0..9)
            .map(|id| format!("v {id} 1\n"))
            .chain((0..9).map(|id| format!("e {} {}\n", id * 4 % 9, id * 7 % 9))),
    );
    for (text, word) in [
        ("%%MatrixMarket matrix array complex general\n2 2\n1 0\n2 1\n3 0\n4 1\n", "matrix"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n2 3\n", "size line"),
        ("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", "METIS"),
        (&format!("20 20\n{cycle}"), "METIS"),
        ("0 1 1 0\n1 0 0 1\n1 0 0 1\n0 1 1 0\n", "matrix"),
        ("Creator \"x\"\ngraph\n[\n edge [ source 1 target 2 ]\n]\n", "GML"),
        ("nodedef>name VARCHAR\na\nb\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b\n", "GDF"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n2 3\n", "DL"),
        ("<a:s> <a:p> <a:o> <a:g> .\n<a:o> <a:p> <a:s> <a:g> .\n", "N-Quads"),
        (r#"{"edge_index": [[0,1,2,3,4,5,6,7,8], [1,2,3,4,5,6,7,8,0]]}"#, "transposed"),
        (r#"{"links": [[1,2],[2,3]], "old_links": [[3,4]]}"#, "list of its JSON"),
        ("*Vertices 2\n*Arcs\n1 2\n*Network b\n*Vertices 2\n*Arcs\n2 1\n", "further network"),
        (
            "{\"u\":1,\"v\":2,\"time\":5}\n{\"u\":2,\"v\":3,\"time\":6}\n{\"u\":2,\"v\":4}\n",
            "without a time",
        ),
        (&tagged, "section"),
    ] {
        let scratch = Scratch::new();
        scratch.write("input", text);
        let said = scratch.succeed("compress input").1;
        assert!(
            said.lines().any(|line| line.contains("warning") && line.contains(word)),
            "{text}\n{said}"
        );
    }
}
