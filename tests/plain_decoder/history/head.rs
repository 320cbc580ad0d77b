//! The head of "A difference".

use crate::notation::models::{Counter, Models, Number, model};
use crate::notation::range::Decoder;
use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub enum Form {
    Varying,
    Same,
    Changed,
}

/// The noes that are left before each yes.
pub struct List(VecDeque<u64>);

impl List {
    pub fn next(&mut self) -> bool {
        match self.0.front_mut() {
            Some(0) => self.0.pop_front().is_some(),
            Some(noes) => {
                *noes -= 1;
                false
            }
            None => false,
        }
    }

    pub fn is_used_up(&self) -> bool {
        self.0.is_empty()
    }
}

pub struct Head {
    pub adopts_order: bool,
    pub has_order: bool,
    pub has_mirrors: bool,
    pub window: i64,
    pub forms: Vec<Form>,
    pub calm_slots: [List; 4],
    pub calm_gaps: List,
}

#[derive(Default)]
pub struct Heads {
    counters: Models<Counter>,
    numbers: Models<Number>,
}

impl Heads {
    pub fn read(&mut self, stream: &[u8]) -> Head {
        let decoder = &mut Decoder::new(stream);
        let [adopts_order, has_order, has_mirrors] = ["adopts_order", "has_order", "has_mirrors"]
            .map(|name| self.counters[model!(name)].flag(decoder, 255));
        let window = 1 + self.numbers[model!("W")].read(decoder);
        let attributes = 2 + self.numbers[model!("A")].read(decoder);
        assert!(window <= 16 && attributes <= 1026);
        let forms = (0..attributes).map(|attribute| self.form(decoder, attribute)).collect();
        let [calm_slots @ .., calm_gaps] = [(); 5].map(|()| self.list(decoder));
        Head { adopts_order, has_order, has_mirrors, window, forms, calm_slots, calm_gaps }
    }

    fn form(&mut self, decoder: &mut Decoder, attribute: i64) -> Form {
        let mut flag = |name| self.counters[model!(name, attribute.min(1))].flag(decoder, 255);
        if !flag("uniform") {
            Form::Varying
        } else if flag("changed") {
            Form::Changed
        } else {
            Form::Same
        }
    }

    fn list(&mut self, decoder: &mut Decoder) -> List {
        let count = self.numbers[model!("C")].read(decoder);
        let scale = if count > 0 { self.numbers[model!("S")].read(decoder) } else { 0 };
        assert!(scale <= 25);
        let mut short = false;
        let distances = (0..count).map(|_| {
            let quotient = self.numbers[model!("G", short)].read_unsigned(decoder);
            short = quotient == 0;
            quotient << scale | decoder.raw(scale)
        });
        List(distances.collect())
    }
}
