//! The union of the ascending lists that a node's blocks and its own list give.

use super::buffer::NodeBuffer;
use crate::graph::NodeId;

/// A bit set is used for three lists or more, if it has at most this many words for each node.
const WORDS_PER_NODE: usize = 2;

#[derive(Clone, Debug, Default)]
pub(super) struct Union {
    /// Where each list ends in the buffer. Lists that follow each other in order count as one.
    ends: Vec<usize>,
    start: usize,
    merged: Vec<NodeId>,
    /// All zero between unions.
    words: Vec<u64>,
}

impl Union {
    /// The lists are what is added to `nodes` from now on.
    #[inline(always)]
    pub fn begin(&mut self, nodes: &[NodeId]) {
        self.ends.clear();
        self.start = nodes.len();
    }

    #[inline(always)]
    pub fn end_list(&mut self, nodes: &[NodeId]) {
        match self.ends.last_mut() {
            Some(end) if nodes.get(*end).is_none_or(|&first| nodes[*end - 1] < first) => {
                *end = nodes.len()
            }
            _ if nodes.len() > self.start => self.ends.push(nodes.len()),
            _ => {}
        }
    }

    /// Replaces the lists by their union.
    #[inline(always)]
    pub fn finish(&mut self, nodes: &mut NodeBuffer) {
        if self.ends.len() > 2 && self.unite_in_bit_set(nodes) {
            return;
        }
        while self.ends.len() > 1 {
            self.merge_in_pairs(nodes);
        }
    }

    /// Does nothing if the nodes are too scattered.
    #[inline(always)]
    fn unite_in_bit_set(&mut self, nodes: &mut NodeBuffer) -> bool {
        let (mut least, mut greatest, mut start) = (u32::MAX, 0, self.start);
        for &end in &self.ends {
            (least, greatest) = (least.min(nodes[start].0), greatest.max(nodes[end - 1].0));
            start = end;
        }
        let word_count = (greatest - least) as usize / 64 + 1;
        if word_count > WORDS_PER_NODE * (nodes.len() - self.start) {
            return false;
        }
        self.words.resize(self.words.len().max(word_count), 0);
        let (words, lists) = (&mut self.words[..word_count], &mut nodes[self.start..]);
        for node in &*lists {
            let bit = node.0 - least;
            words[bit as usize / 64] |= 1 << (bit % 64);
        }
        let mut count = 0;
        for (number, word) in words.iter_mut().enumerate() {
            let (first, mut bits) = (least + 64 * number as u32, std::mem::take(word));
            while bits != 0 {
                lists[count] = NodeId(first + bits.trailing_zeros());
                (count, bits) = (count + 1, bits & (bits - 1));
            }
        }
        nodes.set_len(self.start + count);
        true
    }

    /// Halves the number of lists.
    #[inline(always)]
    fn merge_in_pairs(&mut self, nodes: &mut NodeBuffer) {
        self.merged.clear();
        self.merged.extend_from_slice(&nodes[self.start..]);
        let (mut read, mut written) = (0, self.start);
        for pair in 0..self.ends.len().div_ceil(2) {
            let middle = self.ends[2 * pair] - self.start;
            let end = self.ends.get(2 * pair + 1).map_or(middle, |end| end - self.start);
            written +=
                merge(&self.merged[read..middle], &self.merged[middle..end], &mut nodes[written..]);
            (self.ends[pair], read) = (written, end);
        }
        self.ends.truncate(self.ends.len().div_ceil(2));
        nodes.set_len(written);
    }
}

/// Gives the length of the union, with which `output` then starts.
#[inline(always)]
fn merge(left: &[NodeId], right: &[NodeId], output: &mut [NodeId]) -> usize {
    let (mut in_left, mut in_right, mut count) = (0, 0, 0);
    while let (Some(&from_left), Some(&from_right)) = (left.get(in_left), right.get(in_right)) {
        output[count] = from_left.min(from_right);
        in_left += usize::from(from_left <= from_right);
        in_right += usize::from(from_right <= from_left);
        count += 1;
    }
    let rest = if in_left < left.len() { &left[in_left..] } else { &right[in_right..] };
    output[count..count + rest.len()].copy_from_slice(rest);
    count + rest.len()
}
