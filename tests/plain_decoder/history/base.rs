//! "The base".

use super::chain::{Attribute, Chain, Dictionary, Fate, Row, Slot};
use crate::table::{SOURCE, TARGET, TIME, Table};
use std::ops::Range;
use std::rc::Rc;

pub struct BasePart {
    pub table: Rc<Table>,
    pub rows: Range<usize>,
    /// None if the last column holds the templates.
    pub template: Option<Vec<u8>>,
}

/// How a part has an attribute.
#[derive(Clone, Copy)]
enum Held<'a> {
    Uniform(&'a [u8]),
    InField(usize),
}

impl BasePart {
    fn rows(&self) -> &[Vec<i64>] {
        &self.table.rows[self.rows.clone()]
    }

    fn attributes(&self) -> Vec<Held<'_>> {
        let rows = self.rows();
        let held = |field: usize| match rows.iter().all(|row| row[field] == rows[0][field]) {
            true => Held::Uniform(self.table.label(self.rows.start, field)),
            false => Held::InField(field),
        };
        let end = self.table.labels.len() - usize::from(self.template.is_none());
        let template = self.template.as_deref().map_or_else(|| held(end), Held::Uniform);
        [held(TIME), template].into_iter().chain((3..end).map(held)).collect()
    }

    /// Adds all labels that the table has for a field, and gives the id of each row's.
    fn add_labels(&self, field: usize, dictionary: &mut Dictionary) -> Vec<i64> {
        let ids: Vec<i64> = self.table.labels[field].iter().map(|it| dictionary.add(it)).collect();
        self.rows().iter().map(|row| ids[row[field] as usize]).collect()
    }
}

pub fn chain(parts: &[BasePart]) -> Chain {
    let mut chain = Chain::default();
    let most = parts.iter().map(|part| part.attributes().len()).max().expect("a base has parts");
    chain.attributes.resize_with(most, Attribute::default);
    for part in parts {
        let [sources, targets] = [SOURCE, TARGET].map(|end| part.add_labels(end, &mut chain.nodes));
        let ends = sources.into_iter().zip(targets);
        chain.rows.extend(ends.map(|(source, target)| Row::new(source, target, Fate::Present)));

        let held = part.attributes().into_iter().chain(std::iter::repeat(Held::Uniform(b"")));
        for (attribute, held) in chain.attributes.iter_mut().zip(held) {
            let dictionary = &mut attribute.dictionary;
            attribute.ids.extend(match held {
                Held::Uniform(value) => vec![dictionary.add(value); part.rows.len()],
                Held::InField(field) => part.add_labels(field, dictionary),
            });
            attribute.is_varying |= matches!(held, Held::InField(_)) || dictionary.labels.len() > 1;
        }
    }
    chain.slots = (0..chain.rows.len()).map(|row| Slot { row, history: 0xffff }).collect();
    chain.most = chain.rows.len();
    chain
}
