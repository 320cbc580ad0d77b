//! The parser of each syntax, which random text would seldom get past detection to reach.

use cgz::InputOptions;
use cgz::internals::respell;

use super::texts::keeps_its_graph;
use super::{Choices, goes_all_the_way};

/// The start of a file, a row whose source and target are `S` and `T`, and the end.
const SYNTAXES: [[&str; 3]; 14] = [
    ["", "{\"ts\": 5, \"id\": {\"src\": \"S\", \"dst\": \"T\"}}\n", ""],
    [
        "[\n",
        " {\"source\": \"S\", \"target\": T, \"time\": 1.5},\n",
        " {\"source\": 0, \"target\": 1}\n]",
    ],
    ["{\"nodes\": [{\"id\": 1}], \"links\": [", "{\"source\": S, \"target\": \"T\"}, ", "{}]}"],
    ["", "('S', T, 5)\n", ""],
    ["", "S T {'time': 5, 'kind': 'a'}\n", ""],
    [
        "<?xml version=\"1.0\"?>\n<graphml><key id=\"d0\" attr.name=\"time\"/><graph>\n",
        "<edge source=\"S\" target=\"T\"><data key=\"d0\">5</data></edge>\n",
        "</graph></graphml>\n",
    ],
    [
        "<gexf><graph><edges>\n",
        "<edge source='S' target='T' start='2'/>\n",
        "</edges></graph></gexf>",
    ],
    ["*Vertices 9\n1 \"a\"\n*Arcs\n", "S T 1\n", "*Edges\n1 2\n"],
    ["c roads\np sp 9 9\n", "a S T 40\n", ""],
    ["%%MatrixMarket matrix coordinate real symmetric\n9 9 8\n", "S T 0.5\n", ""],
    ["", "S::T::4::978300760\n", ""],
    ["from,to,note\r\n", "\"S\",T,\"say \\\"hi\\\", Al\"\r\n", ""],
    ["#separator \\x09\n#fields\tts\tid.orig_h\tid.resp_h\n", "1.5\tS\tT\n", "#close\n"],
    ["% bip unweighted\n", "S T 1 1225229529\n", ""],
];

const PLAIN_ROWS: [[&[u8]; 2]; 4] = [[b"1", b"2"], [b"1", b"3"], [b"2", b"3"], [b"3", b"1"]];
const LONGEST_LABEL: usize = 12;

/// Plain rows settle the syntax. A row with any bytes for labels follows, and then any bytes at all.
pub fn syntax(input: &[u8]) {
    let (mut choices, mut options) = (Choices(input), InputOptions::default());
    let [start, row, end] = choices.one_of(&SYNTAXES);
    let encoding = choices.one_of(&["", "", "", "", "utf-16le", "shift_jis", "gbk", "latin1"]);
    let spelled = |source: &[u8], target: &[u8]| -> Vec<u8> {
        let fill = |byte| match byte {
            b'S' => source.to_vec(),
            b'T' => target.to_vec(),
            other => vec![other],
        };
        row.bytes().flat_map(fill).collect()
    };
    let mut text = start.as_bytes().to_vec();
    text.extend(PLAIN_ROWS.iter().flat_map(|[source, target]| spelled(source, target)));
    text.extend(spelled(choices.string(LONGEST_LABEL), choices.string(LONGEST_LABEL)));
    text.extend([choices.0, end.as_bytes()].concat());
    if encoding == "utf-16le" {
        text = [0xff, 0xfe].into_iter().chain(text.iter().flat_map(|&byte| [byte, 0])).collect();
    } else {
        options.encoding = encoding.parse().ok();
    }
    assert_eq!(respell(&text, &options).as_ref(), Some(&text));
    if goes_all_the_way(input) {
        keeps_its_graph(&text, options);
    }
}
