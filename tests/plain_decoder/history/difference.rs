//! "A difference": the steps that apply it to a chain.

use super::additions::Additions;
use super::chain::{Attribute, Chain, Fate, Slot};
use super::flips::Flips;
use super::head::{Form, Heads, List};
use super::moves::Moves;
use super::own_order;
use super::values::Values;
use crate::layers::order::Order;
use crate::notation::range::Decoder;
use crate::notation::{Reader, length};
use std::collections::HashMap;

/// A chain, with the models that carry over from one difference to the next.
pub struct Codec {
    pub chain: Chain,
    heads: Heads,
    flips: Flips,
    moves: Moves,
    additions: Additions,
    values: Values,
}

impl Codec {
    pub fn new(base: Chain) -> Self {
        let size = length(base.rows.len() / 4).clamp(13, 16);
        Self {
            chain: base,
            heads: Heads::default(),
            flips: Flips::new(),
            moves: Moves::new(),
            additions: Additions::new(size),
            values: Values::new(size),
        }
    }

    pub fn apply(&mut self, difference: &[u8]) {
        let mut reader = Reader(difference);
        let mut head = self.heads.read(reader.string());
        let order = head.has_order.then(|| Order::parse(reader.byte(), reader.string()));
        let body = &mut Decoder::new(reader.0);

        if head.adopts_order {
            self.adopt_order();
        }
        self.set_attributes(body, &head.forms);
        self.set_mirrors(head.has_mirrors);
        let chain = &mut self.chain;
        let origins = self.flips.read(body, chain, head.window, &mut head.calm_slots);
        self.moves.read(body, chain, &origins);
        self.additions.read(body, chain, &mut self.values, &mut head.calm_gaps);
        assert!(head.calm_slots.iter().chain([&head.calm_gaps]).all(List::is_used_up));
        self.finish();
        self.chain.order = order.map(|order| own_order::decode(&self.chain, &order));
    }

    fn adopt_order(&mut self) {
        let chain = &mut self.chain;
        let order = chain.order.take().expect("there is no order to adopt");
        let start = chain.slots.iter().take_while(|slot| !slot.is_filled()).count();
        let (vacant, rest) = chain.slots.split_at(start);
        let runs: HashMap<usize, &[Slot]> =
            rest.chunk_by(|_, next| !next.is_filled()).map(|run| (run[0].row, run)).collect();
        let ordered = order.iter().flat_map(|row| runs[row]);
        chain.slots = vacant.iter().chain(ordered).copied().collect();
    }

    fn set_attributes(&mut self, body: &mut Decoder, forms: &[Form]) {
        let (attributes, known_rows) = (&mut self.chain.attributes, self.chain.rows.len());
        (forms.len()..attributes.len()).for_each(|cut| self.values.forget(2 + cut));
        attributes.resize_with(forms.len(), || Attribute::uniform(b"", known_rows));
        for (field, (attribute, form)) in (2..).zip(attributes.iter_mut().zip(forms)) {
            match form {
                Form::Varying => attribute.is_varying = true,
                Form::Same => assert!(!attribute.is_varying),
                Form::Changed => {
                    let old = attribute.uniform_value().unwrap_or_default();
                    let value = self.values.speller.spell(body, field, [old, b"", b""]);
                    *attribute = Attribute::uniform(&value, known_rows);
                    self.values.forget(field);
                }
            }
        }
    }

    fn set_mirrors(&mut self, has_mirrors: bool) {
        let chain = &mut self.chain;
        if !has_mirrors {
            chain.linked = None;
            chain.rows.iter_mut().for_each(|row| row.mirror = None);
        } else if chain.linked.is_none() {
            chain.linked = Some(HashMap::new());
            (0..chain.rows.len()).for_each(|row| chain.link(row));
        }
    }

    fn finish(&mut self) {
        let chain = &mut self.chain;
        for row in &mut chain.rows {
            row.fate = if row.is_in_snapshot() { Fate::Present } else { Fate::Absent };
            row.alerted = false;
        }
        chain.most = chain.most.max(chain.filled().len());
        if chain.slots.len() > 2 * chain.most + 1024 {
            chain.slots.retain(|slot| slot.history != 0);
        }
        if chain.slots.len() > 3 * chain.most + 1024 {
            chain.slots.retain(Slot::is_filled);
        }
    }
}
