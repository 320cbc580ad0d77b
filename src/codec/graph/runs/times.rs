//! The times of one pair: those of a similar pair, or a list of runs.

use std::ops::Range;

use bytemuck::{Zeroable, zeroed_box, zeroed_vec};

use super::pairs::{Pairs, Run};
use super::wide::{LENGTHS, WideModel};
use crate::graph::{NodeId, Shape};
use crate::model::{Coder, Corrupt, Counter, NumberModel, USUAL_LIMIT, bit_length};

/// The class of distance of a source's first target. The lower ones are those of gaps.
pub(super) const FIRST_TARGET: usize = 3;

/// A list of runs, and how many edges they make.
#[derive(Clone, Copy, PartialEq, Eq, Zeroable)]
pub(super) struct Times {
    first_run: u32,
    end_run: u32,
    /// The first time, kept here because the runs of a target's last pair have left the cache.
    start: u32,
    pub edge_count: u32,
}

impl Times {
    pub fn runs(self) -> Range<u32> {
        self.first_run..self.end_run
    }
}

#[derive(Zeroable)]
struct Models {
    same: [[[[Counter; 2]; 4]; 16]; 2],
    earlier: [[Counter; 16]; 2],
    first_time: [[[WideModel; 2]; 4]; 2],
    longer: [Counter; 8],
    to_the_end: [Counter; LENGTHS],
    length: [NumberModel; 8],
    another: [[Counter; 8]; LENGTHS],
    pause: [WideModel; LENGTHS],
}

pub(super) struct TimesModel {
    time_count: u32,
    models: Box<Models>,
    /// The times of the latest pair, and of the latest pair of each target.
    previous: Times,
    of_target: Vec<Times>,
    /// How the last two pairs were coded, two bits each: 1 as the previous, 2 as the target's.
    history: usize,
}

impl TimesModel {
    pub fn new(shape: Shape) -> Self {
        let (previous, of_target) = (Times::zeroed(), zeroed_vec(shape.nodes as usize));
        Self { time_count: shape.times, models: zeroed_box(), previous, of_target, history: 0 }
    }

    /// A word of what is kept about `target`, to fetch it early.
    pub fn peek(&self, target: NodeId) -> u32 {
        if self.time_count == 1 { 0 } else { self.of_target[target.index()].start }
    }

    /// Codes the runs at `wanted`; a decoder adds new ones to `graph`. `distance` is
    /// [`FIRST_TARGET`], or says how far the target is from the previous one.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        graph: &mut Pairs,
        wanted: Range<u32>,
        target: NodeId,
        distance: usize,
    ) -> Result<Times, Corrupt> {
        if self.time_count == 1 && self.previous.edge_count > 0 {
            return Ok(self.previous);
        }
        let guesses = [self.previous, self.of_target[target.index()]];
        let are_one = guesses[0] == guesses[1];
        let tried = if are_one { &guesses[..1] } else { &guesses };
        let same = tried.iter().zip(&mut self.models.same).position(|(guess, counters)| {
            let is_same = !C::DECODING
                && guess.start == graph.runs[wanted.start as usize].start
                && graph.runs_at(&guess.runs()) == graph.runs_at(&wanted);
            guess.edge_count > 0
                && counters[self.history][distance][usize::from(are_one)].code(
                    coder,
                    is_same,
                    USUAL_LIMIT,
                )
        });
        self.history = ((self.history << 2) & 15) | same.map_or(0, |guess| guess + 1);
        self.previous = match same {
            Some(guess) => guesses[guess],
            None => self.code_runs(coder, graph, wanted, guesses, distance)?,
        };
        self.of_target[target.index()] = self.previous;
        Ok(self.previous)
    }

    #[inline(always)]
    fn code_runs<C: Coder>(
        &mut self,
        coder: &mut C,
        graph: &mut Pairs,
        wanted: Range<u32>,
        guesses: [Times; 2],
        distance: usize,
    ) -> Result<Times, Corrupt> {
        let (models, time_count) = (&mut *self.models, self.time_count);
        let starts = guesses.map(|guess| guess.start);
        // The previous pair says little about the first of another source.
        let follows_target = guesses[1].edge_count > 0 && distance == FIRST_TARGET;
        let anchor = starts[usize::from(follows_target)];
        let first_run = if C::DECODING { graph.runs.len() as u32 } else { wanted.start };
        let mut times = Times { first_run, end_run: first_run, start: 0, edge_count: 0 };
        let (mut last, mut last_pause) = (Run::default(), 0);
        loop {
            let run = if C::DECODING { Run::default() } else { graph.runs[times.end_run as usize] };
            let start = if times.edge_count == 0 {
                let counter = &mut models.earlier[usize::from(starts[0] < starts[1])]
                    [(anchor * 16 / time_count) as usize];
                let is_earlier = counter.code(coder, run.start < anchor, USUAL_LIMIT);
                let model = &mut models.first_time[usize::from(follows_target)][distance]
                    [usize::from(is_earlier)];
                let offset = model.code(coder, run.start.abs_diff(anchor));
                if is_earlier { anchor.wrapping_sub(offset) } else { anchor + offset }
            } else {
                let pause =
                    models.pause[last_pause].code(coder, run.start.saturating_sub(last.end + 1));
                last_pause = 1 + bit_length(pause.into()) as usize / 2;
                last.end + 1 + pause
            };
            Corrupt::unless(start < time_count, "a time is out of range")?;
            let length = models.code_length(
                coder,
                run.end.saturating_sub(start),
                time_count - start,
                last,
            )?;
            last = Run { start, end: start + length };
            if C::DECODING {
                graph.runs.push(last);
            }
            if times.edge_count == 0 {
                times.start = start;
            }
            times.end_run += 1;
            times.edge_count += length;
            coder.check()?;
            let room = time_count - last.end;
            let counter = &mut models.another[bit_length(room.into()) as usize]
                [bit_length(times.edge_count.into()).min(7) as usize];
            if room < 2 || !counter.code(coder, times.end_run < wanted.end, USUAL_LIMIT) {
                return Ok(times);
            }
        }
    }
}

impl Models {
    /// Codes the length of a run that has `room` times left and follows `last`.
    #[inline(always)]
    fn code_length(
        &mut self,
        coder: &mut impl Coder,
        length: u32,
        room: u32,
        last: Run,
    ) -> Result<u32, Corrupt> {
        let context = bit_length((last.end - last.start).into()).min(7) as usize;
        if room == 1 || !self.longer[context].code(coder, length > 1, USUAL_LIMIT) {
            return Ok(1);
        }
        if self.to_the_end[bit_length(room.into()) as usize].code(
            coder,
            length == room,
            USUAL_LIMIT,
        ) {
            return Ok(room);
        }
        let extra = self.length[context].code(coder, length.saturating_sub(2).into());
        Ok(Corrupt::bounded("a run of times", extra, room as usize - 2)? as u32 + 2)
    }
}
