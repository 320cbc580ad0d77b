//! "Text model".

use super::primitives::{ConfidenceMixer, combine, hash};
use crate::notation::models::{Counter, Sparse};
use crate::notation::range::Decoder;

const ONE_NIBBLE: &[u8; 11] = b"aeionrlsth\0";
/// For the first nibbles 11 to 14.
const TWO_NIBBLES: [&[u8; 16]; 4] =
    [b"uydgckmbpfvwjzxq", b"0123456789.-_ /:", b"AEIONRLSTHDGCKMB", b"UYPFVWJZXQ,@\t\n\r\""];

fn kind(byte: u8) -> u32 {
    match byte {
        0 | 10 => 0,
        b'a' | b'e' | b'i' | b'o' | b'u' => 1,
        b'a'..=b'z' | 128.. => 2,
        b'A'..=b'Z' => 3,
        b'0'..=b'9' => 4,
        b'.' => 5,
        b' ' | b'_' | b'-' => 6,
        _ => 7,
    }
}

fn spelling(byte: u8) -> u32 {
    let place = |bytes: &[u8]| bytes.iter().position(|&other| other == byte).map(|at| at as u32);
    let two =
        || (11..).zip(TWO_NIBBLES).find_map(|(first, row)| Some(first << 8 | place(row)? << 4));
    place(ONE_NIBBLE).map(|first| first << 8).or_else(two).unwrap_or(0xf00 | u32::from(byte))
}

/// The byte that the nibbles below the leading one spell, once they are complete.
fn spelled(known: u32) -> Option<u8> {
    let known = known as usize;
    match known {
        0x10..=0x1a => Some(ONE_NIBBLE[known & 15]),
        0x1b0..=0x1ef => Some(TWO_NIBBLES[(known >> 4) - 0x1b][known & 15]),
        0x1f00.. => Some(known as u8),
        _ => None,
    }
}

#[derive(Clone, Default)]
struct Bucket {
    tag: u32,
    counters: [Counter; 16],
}

pub struct TextModel<'a> {
    decoder: Decoder<'a>,
    inputs: usize,
    class: u64,
    pub text: Vec<u8>,
    recent: u64,
    word: u32,
    previous: u32,
    kinds: u32,
    buckets: Sparse<u32, Bucket>,
    seen_at: Sparse<u32, usize>,
    source: usize,
    run: u32,
    misses: u32,
    repeats: Sparse<u32, Counter>,
    guesses: Sparse<u32, Counter>,
    byte_mixer: ConfidenceMixer,
    guess_mixer: ConfidenceMixer,
}

impl<'a> TextModel<'a> {
    /// Reads the size class.
    pub fn new(codec: u8, mut decoder: Decoder<'a>) -> Self {
        let inputs = if codec == 3 { 6 } else { 11 };
        Self {
            class: 6 + decoder.uniform(14),
            decoder,
            inputs,
            text: Vec::new(),
            recent: 0,
            word: 0,
            previous: 0,
            kinds: 0,
            buckets: Sparse::default(),
            seen_at: Sparse::default(),
            source: 0,
            run: 0,
            misses: 0,
            repeats: Sparse::default(),
            guesses: Sparse::default(),
            byte_mixer: ConfidenceMixer::new(inputs, 10),
            guess_mixer: ConfidenceMixer::new(inputs, 10),
        }
    }

    fn append(&mut self, byte: u8) {
        self.text.push(byte);
        self.recent = self.recent << 8 | u64::from(byte);
        if byte.is_ascii_alphanumeric() || byte >= 128 {
            self.word = combine(self.word, byte.to_ascii_lowercase().into());
        } else if self.word != 0 {
            self.previous = std::mem::take(&mut self.word);
        }
        if kind(byte) != self.kinds & 7 {
            self.kinds = self.kinds << 3 | kind(byte);
        }
    }

    fn predicted(&self) -> Option<u8> {
        (self.source > 0).then(|| self.text[self.source])
    }

    fn byte_contexts(&self, refused: Option<u8>) -> [u32; 10] {
        let [refused, predicted] =
            [refused, self.predicted()].map(|byte| byte.map_or(0, |byte| 256 + u32::from(byte)));
        let (recent, kinds) = (self.recent as u32, self.kinds);
        [
            if refused > 0 { refused << 23 } else { kinds & 0x3ffff },
            recent & 0xff,
            recent & 0xffff,
            if refused > 0 { (refused << 23) + (kinds & 0x3f) } else { recent & 0xff_ffff },
            self.word ^ (kinds & 7),
            recent,
            predicted + (refused << 9),
            kinds & 0x3f,
            combine(self.word, self.previous),
            hash(recent, (self.recent >> 32) as u32 & 0xffff),
        ]
    }

    pub fn read_byte(&mut self, refused: Option<u8>) -> u8 {
        let contexts = &self.byte_contexts(refused)[..self.inputs - 1];
        let expected = self.predicted().map_or(0, |byte| 4096 + spelling(byte));
        let (mut known, mut shift) = (1, 12);
        loop {
            if let Some(byte) = spelled(known) {
                self.append(byte);
                self.follow_repeat(byte);
                return byte;
            }
            let tags = (0..).zip(contexts).map(|(i, &context)| combine(hash(i, context), known));
            let places: Vec<u32> = tags.map(|tag| self.find(tag)).collect();
            let mut node = 1;
            for _ in 0..4 {
                let agrees = expected >> shift == known;
                shift -= 1;
                let expected_bit = agrees.then_some(expected >> shift & 1);
                let bit = self.read_bit(&places, node, expected_bit, refused.is_some());
                node = 2 * node + usize::from(bit);
                known = 2 * known + u32::from(bit);
            }
        }
    }

    fn read_bit(
        &mut self,
        places: &[u32],
        node: usize,
        expected: Option<u32>,
        refused: bool,
    ) -> bool {
        let repeat = expected.map_or(0, |bit| 1 + 2 * (4 * self.run + self.misses.min(3)) + bit);
        let mut counters: Vec<Counter> =
            places.iter().map(|&place| self.buckets[place].counters[node]).collect();
        let seen = counters.iter().filter(|counter| counter.count > 0).count() as u32;
        counters.push(self.repeats[repeat]);
        let situation = match expected {
            _ if refused => 3,
            None => 0,
            Some(_) => 1 + u32::from(self.run >= 16),
        };
        let bit = self.byte_mixer.read(&mut self.decoder, situation + 4 * seen.max(3), &counters);
        for &place in places {
            self.buckets[place].counters[node].update(bit, 255);
        }
        self.repeats[repeat].update(bit, 1023);
        bit
    }

    fn find(&mut self, tag: u32) -> u32 {
        let first = tag % (1 << self.class);
        let second = first ^ 1;
        if let Some(place) = [first, second].into_iter().find(|&at| self.buckets[at].tag == tag) {
            return place;
        }
        let uses = |place| self.buckets[place].counters[1].count;
        let place = if uses(second) < uses(first) { second } else { first };
        self.buckets[place] = Bucket { tag, ..Bucket::default() };
        place
    }

    fn follow_repeat(&mut self, byte: u8) {
        if let Some(predicted) = self.predicted() {
            self.run = if predicted == byte { (self.run + 1).min(31) } else { 0 };
            self.misses += u32::from(predicted != byte);
            self.source = if self.misses > 8 { 0 } else { self.source + 1 };
        }
        let length = self.text.len();
        if length < 5 {
            return;
        }
        let slot = hash(self.text[length - 5].into(), self.recent as u32) % (1 << (self.class - 1));
        let candidate = std::mem::replace(&mut self.seen_at[slot], length);
        if self.run < 31 && candidate != self.source {
            let pairs = self.text[..candidate].iter().rev().zip(self.text.iter().rev());
            let same = pairs.take(31).take_while(|(early, late)| early == late).count() as u32;
            if same >= 5 && same > self.run {
                (self.source, self.run, self.misses) = (candidate, same, 0);
            }
        }
    }

    pub fn read_guess(&mut self, guess: u8, streak: u32, column: usize) -> bool {
        let (recent, short_streak) = (self.recent as u32, streak.min(3));
        let with_guess = |value| hash(value, guess.into());
        let contexts = [
            streak + ((column.min(31) as u32) << 8),
            u32::from(guess) + (short_streak << 8),
            with_guess(recent & 0xff),
            with_guess(self.word),
            (self.kinds & 0xfff) + (short_streak << 12) + (kind(guess) << 16),
            with_guess(recent & 0xff_ffff),
            with_guess(recent & 0xffff),
            with_guess(combine(self.word, self.previous)),
            with_guess(self.kinds & 0x7fff),
            with_guess(recent),
            guess.into(),
        ];
        let places: Vec<u32> =
            (0..self.inputs).map(|i| hash(i as u32, contexts[i]) % (1 << self.class)).collect();
        let counters: Vec<Counter> = places.iter().map(|&place| self.guesses[place]).collect();
        let is_right = self.guess_mixer.read(&mut self.decoder, streak.min(2), &counters);
        for place in places {
            self.guesses[place].update(is_right, 255);
        }
        if is_right {
            self.append(guess);
            (self.source, self.run, self.misses) = (0, 0, 0);
        }
        is_right
    }
}
