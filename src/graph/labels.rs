//! Byte strings addressed by dense ids.

/// A list of byte strings in one allocation.
///
/// The order is the writer's choice and is stored as it is. Writers sort by value, which makes
/// the list cheap to code and puts times in their true order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Labels {
    bytes: Vec<u8>,
    /// One more than there are labels: label `i` spans `bounds[i]..bounds[i + 1]`.
    bounds: Vec<u32>,
}

impl Default for Labels {
    fn default() -> Self {
        Self { bytes: Vec::new(), bounds: vec![0] }
    }
}

impl Labels {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The length of all labels together.
    pub fn byte_count(&self) -> usize {
        self.bytes.len()
    }

    /// All labels end to end.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }

    /// Callers keep the total within `MAX_LABEL_BYTES`.
    #[inline]
    pub fn push(&mut self, label: &[u8]) {
        self.bytes.extend_from_slice(label);
        self.bounds.push(self.bytes.len() as u32);
    }

    /// Adds the labels that lie end to end in `bytes`, given where each ends.
    pub fn push_all(&mut self, bytes: &[u8], ends: impl Iterator<Item = usize>) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(bytes);
        self.bounds.extend(ends.map(|end| (start + end) as u32));
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        self.bounds.windows(2).map(|span| &self.bytes[span[0] as usize..span[1] as usize])
    }
}

impl<T: AsRef<[u8]>> FromIterator<T> for Labels {
    fn from_iter<I: IntoIterator<Item = T>>(labels: I) -> Self {
        let mut list = Self::default();
        for label in labels {
            list.push(label.as_ref());
        }
        list
    }
}

/// The start of `text`, for a message.
pub(crate) fn excerpt(text: &[u8]) -> String {
    const SHOWN_BYTES: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN_BYTES)]);
    if text.len() > SHOWN_BYTES { format!("{shown}...") } else { shown.into_owned() }
}
