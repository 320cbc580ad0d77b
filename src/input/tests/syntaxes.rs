//! Rows that are not plain lines of delimited fields.

use super::*;
use crate::sheet::BatchLimits;

#[test]
fn objects_and_tuples_are_rows() {
    assert_edges(&[
        (
            r#"{"to": "b", "from": "a", "ts": 5} / {"from": "b", "ts": 6, "x": [1, {}], "to": 7}"#,
            "a|b|5 b|7|6",
        ),
        (r#"[{"source":1,"target":2,"w":0.5},{"source":2,"target":3,"w":1}]"#, "1|2| 2|3|"),
        (
            r#"[ /   { /     "src": "a\"b", /     "dst": "\u00e9" /   }, /   {"src": "c", "dst": null} / ]"#,
            "a\"b|é|",
        ),
        (
            r#"{"source":{"ip":"10.0.0.1","port":5},"destination":{"ip":"10.0.0.2","port":6}}"#,
            "10.0.0.1|10.0.0.2|",
        ),
        (
            r#"{"nodes":[{"id":"a","x":1}],"links":[{"source":"a","target":"b"}],"z":[{"id":2}]}"#,
            "a|b|",
        ),
        (
            r#"{"data": [{"user": 1, "item": 7, "time": 3}, {"user": 2, "item": 7, "time": 4}]}"#,
            "1|7|3 2|7|4",
        ),
        ("[[1, 2, 30], [2, 3, 40]]", "1|2|30 2|3|40"),
        ("('a', 'b c', {'time': 4}) / ('b c', \"o'x\", {'time': 5})", "a|b c|4 b c|o'x|5"),
        ("1 2 {} / 2 3 {'weight': 2, 'color': 'dark red'}", "1|2| 2|3|"),
        ("a,b,{'weight': 1, 'ts': 7} / b,c,{'ts': 8}", "a|b|7 b|c|8"),
    ]);
}

#[test]
fn graph_formats_give_their_edges() {
    let graphml = r#"<?xml version="1.0"?> / <graphml><key id="d0" for="edge" attr.name="time"/><graph>
        <node id="a"/><!-- <edge source="x" target="y"/> -->
        <edge source="a&amp;b" target='c'><data key="d0">5</data></edge><node id="d"/>
        <edge id="e1" target="a&amp;b" source="d">
          <data key="d0">6</data>
        </edge></graph></graphml>"#;
    let gexf = r#"<gexf><graph><attributes class="edge"><attribute id="0" title="kind"/></attributes><edges>
        <edge id="0" source="1" target="2" start="2009-03-01" end="2009-03-10"/>
        <edge id="1" source="2" target="3" start="2009-03-02"><attvalues><attvalue for="0" value="x"/></attvalues></edge>
        </edges></graph></gexf>"#;
    assert_edges(&[
        (graphml, "a&b|c|5 d|a&b|6"),
        (gexf, "1|2|2009-03-01 2|3|2009-03-02"),
        (
            "% note / *Vertices 3 / 1 1 / 2 \"x y\" / *Arcs / *Edges / 1 2 5 c Blue / 2 3 7 / *Arcs / 3 1 9",
            "1|2| 2|3| 3|1|",
        ),
        ("c x / p edge 3 2 / n 1 5 / e 1 2 / c 1 2 / e 2 3", "1|2| 2|3|"),
        ("p max 3 2 / n 1 s / n 3 t / a 1 2 1600000000 / a 2 3 1600000001", "1|2| 2|3|"),
    ]);
}

#[test]
fn delimiters_quotes_and_escapes_are_found() {
    assert_edges(&[
        (
            "1::2::2020-01-01 10:00 / 2::3::2020-01-02 11:00",
            "1|2|2020-01-01 10:00 2|3|2020-01-02 11:00",
        ),
        ("Ann Lee::Bo Ray::5 / Bo Ray::Al Hu::6", "Ann Lee|Bo Ray|5 Bo Ray|Al Hu|6"),
        ("a~|~b~|~1 / b~|~c~|~2", "a|b|1 b|c|2"),
        ("a<SEP>b<SEP>1 / b<SEP>c<SEP>2", "a|b|1 b|c|2"),
        ("a||b||1 / b||c||2", "a|b|1 b|c|2"),
        ("a,  ->,b,1 / b,  <->,c,2", "a|b|1 b|c|2"),
        ("a->b / b->c", "a|b| b|c|"),
        ("fe80::1 ff02::2 5 / fe80::3 ff02::2 6", "fe80::1|ff02::2|5 fe80::3|ff02::2|6"),
        ("std::a std::b / std::b std::c", "std::a|std::b| std::b|std::c|"),
        (r#""a\",b",c,1 / "d\\",c,2 / c,e,3"#, r#"a",b|c|1 d\|c|2 c|e|3"#),
        (r"a\,b,c,1 / c,d,2 / d,e,3", "a,b|c|1 c|d|2 d|e|3"),
        (r#""C:\a\",D:\new,1 / D:\new,E:\,2"#, r"C:\a\|D:\new|1 D:\new|E:\|2"),
        ("'a, b','it''s',1 / 'c','d',2", "a, b|it's|1 c|d|2"),
        ("'tis,o'x,1 / o'x,dogs',2", "'tis|o'x|1 o'x|dogs'|2"),
    ]);
}

#[test]
fn the_second_byte_of_a_character_delimits_nothing() {
    let file = encoding_rs::SHIFT_JIS.encode("ポスト|表|1\n表|ポ|2\nあ|い|3\n").0;
    let options = InputOptions { encoding: "shift_jis".parse().ok(), ..InputOptions::default() };
    let outcome = try_read(&[&file], &options, ROOMY).unwrap();
    assert_eq!(outcome.edges(), ["ポスト|表|1", "表|ポ|2", "あ|い|3"]);
    assert_eq!(read(&file).sheets[0].table, outcome.sheets[0].table);
    assert_eq!(read(b"caf\xe9|b|1\nb|caf\xe9|2\n").edges(), ["café|b|1", "b|café|2"]);
}

#[test]
fn a_line_that_starts_like_a_comment_is_a_row_if_it_looks_like_one() {
    assert_edges(&[
        ("#a,#b,1 / #b,#c,2", "#a|#b|1 #b|#c|2"),
        ("#a #b / #b #c / #c #a", "#a|#b| #b|#c| #c|#a|"),
        ("#source,target / ann,bob / %x,bob", "ann|bob| %x|bob|"),
        ("#src,dst,ts / #made by,us,today / a,b,1 / # c,d,2", "a|b|1"),
        ("#1 2 3 / 4 5 6 / #7 8 9 / 1 2 7", "4|5|6 1|2|7"),
        ("#all edges / ann bob / #more edges / bob cat", "ann|bob| bob|cat|"),
    ]);
    let with = |comment: &str| {
        let options = InputOptions { comment: comment.parse().unwrap(), ..InputOptions::default() };
        try_read(&[b"1 2 3\n#4 5 6\n;7 8 9\n"], &options, ROOMY).unwrap().edges().join(" ")
    };
    assert_eq!([with("none"), with(";")], ["1|2|3 #4|5|6 ;7|8|9", "1|2|3 #4|5|6"]);
}

/// Each has 3000 rows, some with escapes and some without a key.
fn large_files() -> [String; 4] {
    let node = |row: usize, escape: &str| {
        let number = scatter(row, 300);
        format!("n{}{number}", if number.is_multiple_of(9) { escape } else { "" })
    };
    let object = |row: usize| {
        let note = if row.is_multiple_of(3) { r#""note":"{\"a\"","# } else { "" };
        format!(
            r#"{{"src":"{}",{note}"dst":"{}","ts":{row}}}"#,
            node(row, r"\u0026"),
            node(row + 1, r"\u0026")
        )
    };
    let edge = |row| {
        let [source, target] = [row, row + 1].map(|row| node(row, "&amp;"));
        format!(r#" <edge source="{source}" target="{target}"><data key="ts">{row}</data></edge>"#)
    };
    let nodes = lines(9000, |row| format!(r#" <node id="a rather long name of a node {row}"/>"#));
    [
        lines(3000, object),
        format!("[{}]", Vec::from_iter((0..3000).map(object)).join(",")),
        format!("{{\"links\": [\n{}\n]}}\n", Vec::from_iter((0..3000).map(object)).join(",\n")),
        format!("<graphml><graph>\n{nodes}{}</graph></graphml>\n", lines(3000, edge)),
    ]
}

#[test]
fn rows_in_other_syntax_are_the_same_wherever_they_are_cut_and_whatever_is_kept() {
    let files = large_files();
    let mut expected = read(&files[0]).edges();
    assert!(expected.len() == 3000 && expected.iter().any(|edge| edge.contains('&')));
    expected.sort();
    for (file, keep) in
        files.iter().flat_map(|it| [Keep::Bytes, Keep::Rows, Keep::Edges].map(|keep| (it, keep)))
    {
        for limits in [ROOMY, BatchLimits { rows: 701, bytes: 50_000, ..ROOMY }] {
            let outcome = try_read(&[file.as_bytes()], &keeping(keep), limits).unwrap();
            assert!(keep != Keep::Bytes || outcome.restored[0] == file.as_bytes());
            assert_eq!(outcome.warnings(), []);
            for mut edges in [outcome.edges(), read(&outcome.restored[0]).edges()] {
                edges.sort();
                assert!(edges == expected, "{keep:?} {limits:?} {}", &file[..20]);
            }
            let templates = outcome.sheets.iter().filter_map(|it| it.table.columns.last());
            assert!(templates.into_iter().all(|column| column.values.len() <= 16));
        }
    }
}

#[test]
fn rows_stay_in_order_where_the_syntax_needs_that() {
    for file in ["[[5, 6],\n[1, 2]]\n", "*Vertices 6\n*Arcs\n5 6\n*Edges\n1 2\n"] {
        assert_eq!(
            try_read(&[file.as_bytes()], &keeping(Keep::Rows), ROOMY).unwrap().restored[0],
            file.as_bytes()
        );
    }
}

#[test]
fn keys_name_the_columns_and_values_lose_their_escapes() {
    let values = |file: &str| {
        let sheet = read(file).sheets.remove(0);
        let written = GuessedFields::of(&sheet, 0).fields().collect();
        let fields = crate::sheet::BoundFields { end: 1, bindings: Vec::new(), written };
        let column = |name: String| {
            let field = fields.find(&name).unwrap();
            format!("{name}={},{}", sheet.text_of(field, 0), sheet.text_of(field, 1))
        };
        Vec::from_iter(fields.other_names().into_iter().map(column)).join(" ")
    };
    let json = r#"[{"a":{"b":"x\"y"},"from":"\u00e9","to":2},{"from":"c","k":7,"to":3,"z":null}]"#;
    assert_eq!(values(json), r#"a.b=x"y, k=,7 z=,"#);
    let graphml = r#"<graphml><key id="d0" attr.name="kind"/><edge source="1" target="2"/>
        <edge source="&lt;" target="3" w="4"><data key="d0">a&amp;b</data></edge></graphml>"#;
    assert_eq!(values(graphml), "w=,4 kind=,a&b");
    assert_eq!(values("src,dst,note\n\"a\\\"\",b,\"x\\\"\"\nb,c,y\n"), "note=x\",y");
    assert_eq!(values("src::dst::kind\na::b::x\nb::c::y\n"), "kind=x,y");
}

#[test]
fn keeping_edges_keeps_the_banner() {
    for (file, kept) in [
        (
            "%%MatrixMarket matrix coordinate pattern symmetric\n% note\n3 3 2\n3 1\n2 1\n",
            "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 1\n",
        ),
        ("% bip unweighted\n% 1 2 2\n1 2 1 1600000000\n", "% bip unweighted\n1 2 1600000000\n"),
    ] {
        let outcome = try_read(&[file.as_bytes()], &keeping(Keep::Edges), ROOMY).unwrap();
        assert_eq!(
            (&outcome.restored[0][..], read(kept).edges()),
            (kept.as_bytes(), outcome.edges())
        );
    }
}
