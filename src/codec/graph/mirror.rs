//! A graph that holds every edge in both directions is stored as its upper half.

use crate::graph::{Edge, Graph, stable_sort_by_id};
use crate::model::Corrupt;

/// The edges with `source <= target`, if the others are exactly their mirror images.
pub(crate) fn fold(graph: &Graph) -> Option<Graph> {
    let ascending = graph.edges.iter().filter(|edge| edge.source < edge.target).count();
    let descending = graph.edges.iter().filter(|edge| edge.source > edge.target).count();
    if ascending == 0 || ascending != descending {
        return None;
    }
    let (upper, lower): (Vec<Edge>, Vec<Edge>) =
        graph.edges.iter().partition(|edge| edge.source <= edge.target);
    let half = Graph { shape: graph.shape, edges: upper };
    (mirror_images(&half) == lower).then_some(half)
}

pub(crate) fn unfold(half: &Graph, mirrored: usize) -> Result<Graph, Corrupt> {
    Corrupt::unless(
        half.edges.iter().all(|edge| edge.source <= edge.target),
        "a folded graph has an edge in its lower half",
    )?;
    let images = mirror_images(half);
    Corrupt::unless(images.len() == mirrored, "the count of mirrored edges is wrong")?;
    let mut edges = Vec::with_capacity(half.edges.len() + mirrored);
    let mut images = images.iter().peekable();
    for edge in &half.edges {
        while let Some(image) =
            images.next_if(|image| (image.time, image.source) <= (edge.time, edge.source))
        {
            edges.push(*image);
        }
        edges.push(*edge);
    }
    edges.extend(images);
    Ok(Graph { shape: half.shape, edges })
}

/// The reverse of every edge but the self-loops, sorted.
fn mirror_images(half: &Graph) -> Vec<Edge> {
    let reversed: Vec<Edge> = (half.edges.iter())
        .filter(|edge| edge.source != edge.target)
        .map(|edge| edge.reversed())
        .collect();
    let by_source = stable_sort_by_id(&reversed, half.shape.nodes, |edge| edge.source.0);
    drop(reversed);
    stable_sort_by_id(&by_source, half.shape.times, |edge| edge.time.0)
}
