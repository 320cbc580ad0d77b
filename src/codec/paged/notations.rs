//! For the encoder: the notation that suits some labels.

use super::encode;
use crate::codec::Effort;
use crate::graph::{Bits, Labels, NumberForm, Numbers};
use crate::notation::Notation;

/// So many labels, spread evenly, suggest notations, and so many in a row decide among them.
const SUGGESTING_LABELS: usize = 16;
const DECIDING_LABELS: usize = 512;

/// A notation may spell so many fewer of the former than another does.
const TOLERATED_LABELS: usize = 1;

/// The one in which a sample of `count` labels is the smallest. None unless it spells most of that.
pub(crate) fn choose_notation<'a>(
    count: usize,
    label: impl Fn(usize) -> &'a [u8],
    effort: Effort,
) -> Option<Notation> {
    let spread = (0..count).step_by(count / SUGGESTING_LABELS + 1);
    let mut suggested = Vec::new();
    for notation in spread.clone().flat_map(|id| Notation::all_of(label(id))) {
        suggested.extend((!suggested.contains(&notation)).then_some(notation));
    }
    // The labels in a row may be too alike to show that a notation fails on the others.
    let spelled_by = |notation: &Notation| {
        spread.clone().filter(|&id| notation.read(label(id), &mut Vec::new()).is_some()).count()
    };
    let most = suggested.iter().map(spelled_by).max()?;
    suggested.retain(|notation| spelled_by(notation) + TOLERATED_LABELS >= most);
    // Floats spell integers too, but a reader of those would have to parse their text.
    if spelled_by(&Notation::INTEGER) == most {
        suggested = vec![Notation::INTEGER];
    }
    let sample = spread.chain((count / 2..count).take(DECIDING_LABELS));
    let size_in = |notation: Notation| {
        let (form, mut scratch) = (NumberForm::scalar(notation), Vec::new());
        let mut bits = Bits::zeros(notation, 0);
        let is_other = |label: &&[u8]| form.read(label, &mut bits, &mut scratch).is_none();
        let mut others = Vec::from_iter(sample.clone().map(&label).filter(is_other));
        others.sort_unstable();
        others.dedup();
        (bits.len() > others.len()).then_some(())?;
        let numbers = Numbers { form, bits, others: Labels::from_iter(others) };
        Some((encode(&numbers, effort)?.bytes.len(), notation))
    };
    suggested.into_iter().filter_map(size_in).min_by_key(|it| it.0).map(|it| it.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_that_rise_through_zero_are_signed() {
        let labels = Labels::from_iter((-500..600).map(|it| (8 * it).to_string()));
        let chosen = choose_notation(labels.len(), |id| labels.get(id), Effort::Fast);
        assert_eq!(chosen, Some(Notation::INTEGER));
    }
}
