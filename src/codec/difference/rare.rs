//! Answers that are nearly always no, stored as the counts of noes before each yes.
//!
//! The lists precede the other answers of a difference, so that a no costs a decrement.

use super::choices;
use super::slots::MAX_SLOTS;
use crate::model::{Coder, Corrupt, NumberModel, bit_length};

#[derive(Default)]
pub(super) struct RareAnswers {
    gaps: Vec<u32>,
    /// How many of the gaps a decoder has begun.
    begun: usize,
    /// The noes since the last yes in an encoder, and until the next in a decoder.
    noes: u32,
}

impl RareAnswers {
    #[inline(always)]
    pub fn code<C: Coder>(&mut self, answer: bool) -> bool {
        if !C::DECODING {
            self.noes += 1;
            if answer {
                self.gaps.push(std::mem::take(&mut self.noes) - 1);
            }
            return answer;
        }
        if self.noes > 0 {
            self.noes -= 1;
            return false;
        }
        self.begin_gap();
        true
    }

    fn begin_gap(&mut self) {
        self.noes = self.gaps.get(self.begun).copied().unwrap_or(u32::MAX);
        self.begun += 1;
    }

    /// Whether a decoder has given every stored yes.
    pub fn is_used_up(&self) -> bool {
        self.begun > self.gaps.len()
    }
}

/// One model serves all lists, since each is scaled by its mean gap.
#[derive(Clone, Default)]
pub(super) struct GapModel {
    count: NumberModel,
    scale: NumberModel,
    /// Changes cluster, so these go by whether the scaled gap before was 0.
    gaps: [NumberModel; 2],
}

impl GapModel {
    /// Writes the gaps that an encoder has gathered, or reads them for a decoder.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        answers: &mut RareAnswers,
    ) -> Result<(), Corrupt> {
        let count = self.count.code(coder, answers.gaps.len() as u64);
        let count = Corrupt::bounded("the count of changes", count, MAX_SLOTS)?;
        let mean = answers.gaps.iter().sum::<u32>() / count.max(1) as u32;
        let scale = bit_length(mean.into()).saturating_sub(choices::SCALED_MEAN_BITS);
        let scale = if count > 0 { self.scale.code(coder, scale.into()) } else { 0 };
        let scale =
            Corrupt::bounded("the scale of gaps", scale, MAX_SLOTS.ilog2() as usize)? as u32;
        let mut was_short = false;
        for index in 0..count {
            let gap = u64::from(answers.gaps.get(index).copied().unwrap_or(0));
            let scaled = self.gaps[usize::from(was_short)].code(coder, gap >> scale);
            let scaled = Corrupt::bounded("a gap between changes", scaled, MAX_SLOTS >> scale)?;
            let gap = (scaled as u64) << scale | coder.raw_bits(gap, scale);
            was_short = scaled == 0;
            if C::DECODING {
                coder.check()?;
                answers.gaps.push(gap as u32);
            }
        }
        answers.begin_gap();
        Ok(())
    }
}
