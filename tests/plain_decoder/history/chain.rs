//! "A chain": its state, and the snapshot that this stands for.

use crate::table::{TIME, Table};
use std::collections::HashMap;

#[derive(Default)]
pub struct Dictionary {
    pub labels: Vec<Vec<u8>>,
    ids: HashMap<Vec<u8>, i64>,
}

impl Dictionary {
    pub fn add(&mut self, label: &[u8]) -> i64 {
        *self.ids.entry(label.to_vec()).or_insert_with(|| {
            self.labels.push(label.to_vec());
            self.labels.len() as i64 - 1
        })
    }
}

#[derive(Default)]
pub struct Attribute {
    /// A uniform attribute is kept as a dictionary of its value alone, which all known rows have.
    pub dictionary: Dictionary,
    pub ids: Vec<i64>,
    pub is_varying: bool,
}

impl Attribute {
    pub fn uniform(value: &[u8], known_rows: usize) -> Self {
        let mut dictionary = Dictionary::default();
        let ids = vec![dictionary.add(value); known_rows];
        Self { dictionary, ids, is_varying: false }
    }

    pub fn uniform_value(&self) -> Option<&[u8]> {
        (!self.is_varying).then(|| &self.dictionary.labels[0][..])
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Fate {
    Present,
    Absent,
    Moving,
    Stayed,
    MovedEarlier,
    MovedLater,
    Arrived,
    Gone,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub source: i64,
    pub target: i64,
    pub fate: Fate,
    pub alerted: bool,
    pub mirror: Option<usize>,
}

impl Row {
    pub fn new(source: i64, target: i64, fate: Fate) -> Self {
        Self { source, target, fate, alerted: false, mirror: None }
    }

    pub fn is_settled(&self) -> bool {
        self.fate >= Fate::Stayed
    }

    pub fn is_in_snapshot(&self) -> bool {
        !matches!(self.fate, Fate::Absent | Fate::Gone)
    }
}

#[derive(Clone, Copy)]
pub struct Slot {
    pub row: usize,
    pub history: u16,
}

impl Slot {
    pub fn new(row: usize) -> Self {
        Self { row, history: 1 }
    }

    pub fn is_filled(&self) -> bool {
        self.history & 1 != 0
    }
}

#[derive(Default)]
pub struct Chain {
    pub nodes: Dictionary,
    pub attributes: Vec<Attribute>,
    pub rows: Vec<Row>,
    pub slots: Vec<Slot>,
    pub most: usize,
    pub order: Option<Vec<usize>>,
    /// While there are mirrors: the latest linked row with each source and target.
    pub linked: Option<HashMap<(i64, i64), usize>>,
}

impl Chain {
    pub fn dictionary(&mut self, field: usize) -> &mut Dictionary {
        if field < 2 { &mut self.nodes } else { &mut self.attributes[field - 2].dictionary }
    }

    pub fn id(&self, row: usize, field: usize) -> i64 {
        match field {
            0 => self.rows[row].source,
            1 => self.rows[row].target,
            _ => self.attributes[field - 2].ids[row],
        }
    }

    pub fn link(&mut self, row: usize) {
        let Row { source, target, .. } = self.rows[row];
        let linked = self.linked.as_mut().expect("there are mirrors");
        if source != target
            && let Some(&mirror) = linked.get(&(target, source))
        {
            self.rows[row].mirror = Some(mirror);
            self.rows[mirror].mirror = Some(row);
        }
        linked.insert((source, target), row);
    }

    /// The rows of the filled slots.
    pub fn filled(&self) -> Vec<usize> {
        self.slots.iter().filter(|slot| slot.is_filled()).map(|slot| slot.row).collect()
    }

    /// The snapshot, as a table whose last column holds the templates.
    pub fn table(&self, own_time: Vec<u8>) -> Table {
        let fields: Vec<usize> = (0..3).chain(4..2 + self.attributes.len()).chain([3]).collect();
        let labels = fields.iter().map(|&field| match field {
            0 | 1 => self.nodes.labels.clone(),
            _ => self.attributes[field - 2].dictionary.labels.clone(),
        });
        let rows = (self.order.clone().unwrap_or_else(|| self.filled()).into_iter())
            .map(|row| fields.iter().map(|&field| self.id(row, field)).collect());
        let mut table = Table { labels: labels.collect(), rows: rows.collect() };
        if !own_time.is_empty() {
            table.labels[TIME] = vec![own_time];
            table.rows.iter_mut().for_each(|row| row[TIME] = 0);
        }
        table
    }
}
