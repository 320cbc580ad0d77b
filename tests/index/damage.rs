//! A flipped bit or a cut file gives an error, and never another answer.

use cgz::{Answers, Graph, IndexError, NodeId, Window};

use crate::indexes::{archive_of, index_of, open_in};
use crate::{open, shapes};

/// Each query about `node`, as text; an error stands for itself.
fn answers_about(graph: &Graph, node: NodeId) -> Vec<Option<String>> {
    let (mut plain, mut timed) = (Answers::default(), Answers::default());
    let window = graph.window(3, 1_600_900_000);
    let windows = [*window.as_ref().unwrap_or(&Window::ALL)];
    let within = |answer: Result<String, IndexError>| answer.ok().filter(|_| window.is_ok());
    let label = graph.labels(&[node]);
    vec![
        within(
            graph
                .successors(&[node], &windows, &mut plain)
                .map(|()| format!("{:?}", plain.found())),
        ),
        graph
            .predecessors(&[node], &[Window::ALL], &mut plain)
            .map(|()| format!("{:?}", plain.found()))
            .ok(),
        within(
            graph.in_edges(&[node], &windows, &mut timed).map(|()| format!("{:?}", timed.found())),
        ),
        within(
            graph.has_edges(&[node], &[NodeId(node.0 / 2)], &windows).map(|it| format!("{it:?}")),
        ),
        label.and_then(|label| Ok(format!("{label:?} {:?}", graph.ids(&label)?))).ok(),
    ]
}

#[test]
fn a_flipped_bit_fails_the_queries_that_need_it_and_changes_no_other() {
    let edges = [&shapes::SHAPES[5].1(160_000)[..90_000], &shapes::SHAPES[1].1(2_000)].concat();
    let index =
        index_of(&archive_of(&shapes::text_of(edges), Default::default()), &Default::default());
    let (sound, folder) = open(&index);
    assert!(sound.info().blocks > 0 && index.len() > 16 * 4096);
    let nodes = Vec::from_iter((0..sound.num_nodes()).step_by(23).map(NodeId));
    let expected = Vec::from_iter(nodes.iter().flat_map(|&node| answers_about(&sound, node)));
    let (mut failed, mut answered) = (0, 0);
    for place in
        (0..100).chain((100..index.len()).step_by(499)).chain(index.len() - 60..index.len())
    {
        let mut damaged = index.clone();
        damaged[place] ^= 1 << (place % 8);
        let Ok(graph) = open_in(folder.path(), &damaged) else { continue };
        for (found, expected) in
            nodes.iter().flat_map(|&node| answers_about(&graph, node)).zip(&expected)
        {
            assert!(found.is_none() || found == *expected, "byte {place}");
            *if found.is_some() { &mut answered } else { &mut failed } += 1;
        }
        assert!(matches!(graph.verify(), Err(IndexError::Damaged(_))), "byte {place}");
    }
    assert!(failed > 0 && answered > failed);
}

#[test]
fn a_cut_or_longer_file_does_not_open() {
    let index = index_of(&archive_of("a\tb\t1\n", Default::default()), &Default::default());
    let folder = tempfile::tempdir().unwrap();
    for length in (0..index.len()).chain([index.len() + 1]) {
        let mut changed = index.clone();
        changed.resize(length, 0);
        match open_in(folder.path(), &changed) {
            Err(IndexError::NotAnIndex) if length < 4 => {}
            Err(IndexError::Damaged(_)) => {}
            other => panic!("{length} bytes: {other:?}"),
        }
    }
    let newer = [&index[..4], &[2], &index[5..]].concat();
    assert!(matches!(open_in(folder.path(), &newer), Err(IndexError::Newer(_))));
    assert!(matches!(Graph::open(folder.path()), Err(IndexError::NotAnIndex)));
}
