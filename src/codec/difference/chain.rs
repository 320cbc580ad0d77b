//! A base and the differences that have been applied to it.

use super::additions::{AdditionModel, AdditionPass, FIRST_ATTRIBUTE};
use super::excerpt::{Cells, Excerpt};
use super::flips::{FlipModel, FlipPass};
use super::goal::Goal;
use super::head::{Form, Head, HeadModel};
use super::known::{Attribute, KnownRows, RowId};
use super::matching::match_rows;
use super::moves::{MoveModel, code_moves};
use super::plan::Plan;
use super::slots::{Slots, shift};
use super::state::State;
use super::status::{Mirrors, Status};
use super::{choices, reorder};
use crate::codec::{Coded, Effort};
use crate::graph::limits::{MAX_LABEL_BYTES, MAX_ROWS};
use crate::graph::{Labels, Table};
use crate::model::varint::{FieldReader, write_string};
use crate::model::{Coder, Corrupt, Decoder, Encoder};

/// The most differences that follow one base.
pub(crate) const MAX_DEPTH: u32 = 255;

#[derive(Clone)]
struct Models {
    head: HeadModel,
    flips: FlipModel,
    moves: MoveModel,
    additions: AdditionModel,
}

impl Models {
    fn new(base_rows: usize) -> Self {
        let additions = AdditionModel::new(base_rows);
        Self {
            head: HeadModel::default(),
            flips: FlipModel::default(),
            moves: MoveModel::default(),
            additions,
        }
    }
}

/// The order of a snapshot that is not that of its slots.
#[derive(Clone)]
enum OwnOrder {
    /// Decoding it is put off, since a later snapshot may not need it.
    Coded(Coded),
    Rows(Vec<RowId>),
}

/// After an error, a chain is of no further use.
#[derive(Clone)]
pub(crate) struct Chain {
    state: State,
    models: Box<Models>,
    own_order: Option<OwnOrder>,
    base_rows: usize,
    /// Those of the largest snapshot so far.
    most_rows: usize,
    /// What replaying the differences takes, in changes.
    work: usize,
}

/// For each row of a snapshot, the known row that it equals.
pub(crate) struct Matches(Vec<RowId>);

impl Matches {
    pub fn are_known(&self) -> impl ExactSizeIterator<Item = bool> {
        self.0.iter().map(|&row| row != RowId::NONE)
    }

    /// Keeps those of the first rows.
    pub fn truncate(&mut self, row_count: usize) {
        self.0.truncate(row_count);
    }
}

pub(crate) struct Difference {
    pub bytes: Vec<u8>,
    /// How many rows have come, gone or moved; a new order moves none.
    pub changes: usize,
    /// How much it spells.
    pub label_bytes: usize,
}

impl Chain {
    /// The base is the rows of `excerpts`, end to end.
    pub fn of_base<'a>(excerpts: impl IntoIterator<Item = Excerpt<'a>>) -> Result<Self, Corrupt> {
        let mut known = KnownRows::default();
        for excerpt in excerpts {
            Corrupt::bounded(
                "the rows of a base",
                (known.len() + excerpt.edges.len()) as u64,
                MAX_ROWS,
            )?;
            known.extend(&excerpt)?;
        }
        let rows = known.len();
        Corrupt::unless(rows > 0, "a base has no rows")?;
        let (slots, statuses) = (Slots::of_base(rows), vec![Status::default(); rows]);
        let state = State { known, slots, statuses, mirrors: None, depth: 0 };
        Ok(Self {
            state,
            models: Box::new(Models::new(rows)),
            own_order: None,
            base_rows: rows,
            most_rows: rows,
            work: 0,
        })
    }

    /// What it holds, roughly.
    pub fn memory(&self) -> usize {
        let State { known, mirrors, .. } = &self.state;
        let mirror_bytes = mirrors.as_ref().map_or(0, |_| choices::BYTES_PER_MIRROR);
        let row_bytes =
            choices::BYTES_PER_ROW + mirror_bytes + size_of::<u32>() * known.varying_count();
        choices::MODEL_BYTES
            + known.len() * row_bytes
            + known.label_count() * choices::BYTES_PER_LABEL
            + known.label_bytes()
    }

    /// Of all labels and values that its snapshots have had.
    pub fn label_bytes(&self) -> usize {
        self.state.known.label_bytes()
    }

    /// Whether a writer should start from a new base, which bounds what a restore replays.
    pub fn is_full(&self) -> bool {
        self.state.depth == MAX_DEPTH
            || self.work >= choices::LEAST_WORK.max(choices::WORK_PER_BASE_ROW * self.base_rows)
    }

    /// The latest snapshot, with a column for each attribute after the time.
    pub fn latest(&mut self) -> Result<Table, Corrupt> {
        Ok(self.latest_with_ids()?.0)
    }

    /// Also gives the number of each row among all that the chain has held. Those of the base come first.
    pub fn latest_with_ids(&mut self) -> Result<(Table, Vec<u32>), Corrupt> {
        self.decode_own_order()?;
        let rows = match &self.own_order {
            Some(OwnOrder::Rows(rows)) => rows.clone(),
            _ => self.state.slots.filled_rows(),
        };
        Ok((self.state.known.to_table(&rows), rows.into_iter().map(|row| row.0).collect()))
    }

    pub fn match_rows(&mut self, excerpt: &Excerpt) -> Matches {
        Matches(match_rows(&mut self.state.known, &self.state.slots, excerpt))
    }

    pub fn has_room_for(&self, excerpt: &Excerpt, matches: &Matches) -> bool {
        self.state
            .known
            .has_room_for(excerpt, matches.are_known().filter(|&is_known| !is_known).count())
    }

    /// Codes `excerpt`, which becomes the latest snapshot.
    pub fn encode(
        &mut self,
        excerpt: &Excerpt,
        matches: Matches,
        effort: Effort,
    ) -> Result<Difference, Corrupt> {
        self.decode_own_order()?;
        let shown = match self.own_order.take() {
            Some(OwnOrder::Rows(rows)) => Some(rows),
            _ => None,
        };
        let Plan { goal, adopted, has_order } =
            Plan::of(&self.state, matches.0, excerpt, shown.as_deref());
        let State { known, mirrors, depth, .. } = &self.state;
        let mut head = Head {
            adopts_order: adopted.is_some(),
            has_order,
            has_mirrors: mirrors.is_some() || (*depth == 0 && Mirrors::are_common(&known.pairs)),
            steady_snapshots: choices::steady_snapshots(effort, *depth),
            attributes: forms_of(excerpt, known),
            ..Head::default()
        };
        adopted.into_iter().for_each(|slots| self.adopt(slots));
        let (mut head_coder, mut coder) = (Encoder::default(), Encoder::default());
        let row_count = excerpt.edges.len();
        let changes =
            self.code(&mut coder, &mut head, &goal, excerpt, row_count, MAX_LABEL_BYTES)?;
        self.models.head.code(&mut head_coder, &mut head)?;

        let mut bytes = Vec::new();
        write_string(&mut bytes, &head_coder.finish());
        if has_order {
            let in_slot_order = self.state.slots.filled_rows();
            let mut rows = vec![RowId::NONE; row_count];
            goal.positions
                .iter()
                .zip(&in_slot_order)
                .for_each(|(&at, &row)| rows[at as usize] = row);
            let order = reorder::encode(&self.state.known, &in_slot_order, &rows, effort);
            bytes.push(order.codec);
            write_string(&mut bytes, &order.bytes);
            self.own_order = Some(OwnOrder::Rows(rows));
        }
        bytes.extend(coder.finish());
        Ok(Difference { bytes, changes, label_bytes: self.models.additions.values.spelled_bytes })
    }

    /// Applies a difference that gives `row_count` rows, and spells at most `label_bytes`.
    pub fn apply(
        &mut self,
        bytes: &[u8],
        row_count: usize,
        label_bytes: usize,
    ) -> Result<(), Corrupt> {
        let (mut fields, mut head) = (FieldReader::new(bytes), Head::default());
        self.models.head.code(&mut Decoder::new(fields.string()?), &mut head)?;
        if head.adopts_order {
            self.decode_own_order()?;
            let Some(OwnOrder::Rows(rows)) = &self.own_order else {
                return Err(Corrupt::Invalid("a difference adopts an order that is not there"));
            };
            self.adopt(self.state.slots.in_order_of(rows, self.state.known.len()));
        }
        self.own_order = match head.has_order {
            true => Some(OwnOrder::Coded(Coded {
                codec: fields.byte()?,
                bytes: fields.string()?.to_vec(),
            })),
            false => None,
        };
        let nothing = Excerpt { nodes: &Labels::default(), edges: &[], attributes: Vec::new() };
        let coder = &mut Decoder::new(fields.rest());
        self.code(coder, &mut head, &Goal::default(), &nothing, row_count, label_bytes)?;
        let is_used_up = head.flips.iter().chain([&head.additions]).all(|it| it.is_used_up());
        Corrupt::unless(is_used_up, "a change lies beyond the rows")
    }

    fn adopt(&mut self, slots: Slots) {
        self.work += slots.len() / 2;
        self.state.slots = slots;
    }

    fn decode_own_order(&mut self) -> Result<(), Corrupt> {
        if let Some(OwnOrder::Coded(order)) = &self.own_order {
            let rows = reorder::decode(&self.state.known, &self.state.slots.filled_rows(), order)?;
            self.own_order = Some(OwnOrder::Rows(rows));
        }
        Ok(())
    }

    /// The passes, in either direction. Returns the number of changes.
    fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        head: &mut Head,
        goal: &Goal,
        excerpt: &Excerpt,
        row_count: usize,
        label_bytes: usize,
    ) -> Result<usize, Corrupt> {
        let depth = u64::from(self.state.depth) + 1;
        Corrupt::bounded("the count of differences after one base", depth, MAX_DEPTH as usize)?;
        let room = MAX_LABEL_BYTES.saturating_sub(self.state.known.label_bytes());
        self.models.additions.values.allow_labels(label_bytes.min(room));
        self.code_attributes(coder, &head.attributes, excerpt)?;
        let (state, models) = (&mut self.state, &mut *self.models);
        let among_known = || Mirrors::among(&state.known.pairs);
        state.mirrors = head.has_mirrors.then(|| state.mirrors.take().unwrap_or_else(among_known));

        let mut flips = FlipPass::new(&mut models.flips, state).code(
            coder,
            &mut head.flips,
            head.steady_snapshots,
            &goal.events,
        )?;
        let moves = code_moves(coder, &mut models.moves, state, &flips.origins, goal)?;
        state.slots.insert(&moves);
        shift(&mut flips.gone, &moves);
        let pass = AdditionPass::new(&mut models.additions, state, goal, excerpt);
        let additions = pass.code(coder, &mut head.additions, &flips.gone, row_count)?;
        state.slots.insert(&additions);

        state.statuses.iter_mut().for_each(|status| *status = status.in_next_snapshot());
        state.depth += 1;
        self.most_rows = self.most_rows.max(row_count);
        state.slots.prune(self.most_rows);
        let changes = flips.count + additions.len();
        self.work += changes + state.slots.len() / choices::SLOTS_PER_CHANGE;
        Ok(changes)
    }

    fn code_attributes(
        &mut self,
        coder: &mut impl Coder,
        forms: &[Form],
        excerpt: &Excerpt,
    ) -> Result<(), Corrupt> {
        let (known, model) = (&mut self.state.known, &mut self.models.additions);
        let row_count = known.len();
        KnownRows::check_size(
            row_count,
            forms.iter().filter(|&&form| form == Form::Varying).count(),
        )?;
        known.set_attribute_count(forms.len());
        model.fields.resize(FIRST_ATTRIBUTE + forms.len(), None);
        for (number, (attribute, form)) in known.attributes.iter_mut().zip(forms).enumerate() {
            let field = FIRST_ATTRIBUTE + number;
            match (form, attribute.uniform_value()) {
                (Form::Varying, _) => attribute.make_varying(row_count),
                (Form::Same, before) => {
                    Corrupt::unless(before.is_some(), "a column keeps a value that it lacks")?
                }
                (Form::Changed, before) => {
                    let neighbours = [before.unwrap_or_default(), &[], &[]];
                    let wanted = excerpt.attribute(number).value_at(0);
                    let value = model.values.spell(coder, wanted, field as u32, neighbours)?;
                    (*attribute, model.fields[field]) = (Attribute::Uniform(value), None);
                }
            }
        }
        Ok(())
    }
}

fn forms_of(excerpt: &Excerpt, known: &KnownRows) -> Vec<Form> {
    let form_of = |(number, cells): (usize, &Cells)| {
        let before = known.attributes.get(number).map_or(Some(&[][..]), Attribute::uniform_value);
        match cells {
            Cells::Varying { .. } => Form::Varying,
            Cells::Uniform(value) if before == Some(value) => Form::Same,
            Cells::Uniform(_) => Form::Changed,
        }
    };
    excerpt.attributes.iter().enumerate().map(form_of).collect()
}
