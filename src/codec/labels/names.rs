//! Labels as text: each one shares a prefix with the one before and spells out the rest.
//!
//! The labels become lines that end in a zero byte, so bytes 0 and 1 in a label are escaped.

use super::order::shared_length;
use super::{choices, tokens};
use crate::codec::bytes::budget::{MAX_MODELLED_BYTES, check_size, code_size_class, longest_text};
use crate::codec::bytes::choices::MIN_MODELLED_BYTES;
use crate::codec::bytes::text_model::{FULL, LIGHT, TextModel};
use crate::codec::numbers::{FULL_LINES, LIGHT_LINES, TOKENS};
use crate::codec::{Coded, Effort, bytes};
use crate::graph::Labels;
use crate::model::{Coder, Corrupt, Decoder, Encoder};

const END: u8 = 0;
const ESCAPE: u8 = 1;

const MAX_STREAK: u8 = 15;

pub(super) fn encode(labels: &Labels, effort: Effort) -> Coded {
    let lines = to_lines(labels);
    let front_coded = front_code(&lines, labels.len());
    if let Some(bytes) = tokens::encode(labels) {
        // Evenly spread symbols may still repeat in stretches.
        let plain = bytes::encode_without_model(&front_coded, Effort::Fast);
        if bytes.len() < plain.bytes.len() {
            return Coded { codec: TOKENS, bytes };
        }
    }
    // Time goes into the bytes that are spelled out, and much less into the shared ones.
    let work = front_coded.len() + lines.len() / 8;
    let fits = lines.len() <= MAX_MODELLED_BYTES;
    let codec = match (effort, work) {
        (Effort::Balanced, MIN_MODELLED_BYTES..choices::BALANCED_FULL_WORK)
        | (Effort::Best, MIN_MODELLED_BYTES..MAX_MODELLED_BYTES)
            if fits =>
        {
            FULL_LINES
        }
        (Effort::Balanced, MIN_MODELLED_BYTES..choices::BALANCED_LIGHT_WORK) if fits => LIGHT_LINES,
        _ => return bytes::encode_without_model(&front_coded, effort),
    };
    let mut encoder = Encoder::default();
    let coded =
        code_lines(&mut encoder, codec, front_coded.len(), &lines, labels.len(), lines.len());
    debug_assert!(coded.is_ok());
    let has_long_labels = front_coded.len() > choices::LONG_LABEL_BYTES * labels.len();
    let plain = bytes::encode_without_model(
        &front_coded,
        if has_long_labels { effort } else { Effort::Fast },
    );
    bytes::choose_modelled(plain, Coded { codec, bytes: encoder.finish() }, lines.len())
}

pub(super) fn decode(
    codec: u8,
    bytes: &[u8],
    count: usize,
    max_bytes: usize,
) -> Result<Labels, Corrupt> {
    if codec == TOKENS {
        return tokens::decode(bytes, count, max_bytes);
    }
    // At worst every byte is escaped, and each label has an end and a shared length.
    let max_coded_bytes = max_bytes.saturating_add(count).saturating_mul(2);
    let mut labels = Labels::default();
    if let LIGHT_LINES | FULL_LINES = codec {
        let max_line_bytes = max_coded_bytes.min(longest_text(bytes.len()));
        let lines = code_lines(&mut Decoder::new(bytes), codec, 0, &[], count, max_line_bytes)?;
        for line in lines.split(|&byte| byte == END).take(count) {
            push_line(&mut labels, line, max_bytes)?;
        }
        return Ok(labels);
    }
    let front_coded = bytes::decode(codec, bytes, max_coded_bytes)?;
    let (shared_lengths, suffixes) =
        front_coded.split_at_checked(count.saturating_sub(1)).ok_or(Corrupt::Truncated)?;
    let mut suffixes = suffixes.split(|&byte| byte == END);
    let mut line = Vec::new();
    for &shared in [0].iter().chain(shared_lengths).take(count) {
        Corrupt::unless(usize::from(shared) <= line.len(), "a label shares too long a prefix")?;
        line.truncate(shared.into());
        line.extend_from_slice(suffixes.next().ok_or(Corrupt::Truncated)?);
        push_line(&mut labels, &line, max_bytes)?;
    }
    Ok(labels)
}

fn to_lines(labels: &Labels) -> Vec<u8> {
    let mut lines = Vec::with_capacity(labels.byte_count() + labels.len());
    for label in labels.iter() {
        for &byte in label {
            if byte <= ESCAPE {
                lines.extend([ESCAPE, byte + 1]);
            } else {
                lines.push(byte);
            }
        }
        lines.push(END);
    }
    lines
}

fn push_line(labels: &mut Labels, line: &[u8], max_bytes: usize) -> Result<(), Corrupt> {
    let mut unescaped = Vec::new();
    let mut label = line;
    if line.contains(&ESCAPE) {
        let mut bytes = line.iter();
        while let Some(&byte) = bytes.next() {
            unescaped.push(match (byte == ESCAPE).then(|| bytes.next()) {
                None => byte,
                Some(Some(escaped @ (1 | 2))) => escaped - 1,
                Some(_) => return Err(Corrupt::Invalid("a label has an unknown escape")),
            });
        }
        label = &unescaped;
    }
    check_size((labels.byte_count() + label.len()) as u64, max_bytes)?;
    labels.push(label);
    Ok(())
}

/// The shared length of every line but the first, then the suffixes with ends between them.
fn front_code(lines: &[u8], count: usize) -> Vec<u8> {
    let mut output = vec![0; count.saturating_sub(1)];
    let (mut above, mut start): (&[u8], _) = (&[], 0);
    for (index, end) in memchr::memchr_iter(END, lines).enumerate() {
        let line = &lines[start..end];
        let shared = shared_length(above, line).min(u8::MAX.into());
        if index > 0 {
            output[index - 1] = shared as u8;
            output.push(END);
        }
        output.extend_from_slice(&line[shared..]);
        (above, start) = (line, end + 1);
    }
    output
}

fn code_lines(
    coder: &mut impl Coder,
    codec: u8,
    spelled_bytes: usize,
    lines: &[u8],
    count: usize,
    max_bytes: usize,
) -> Result<Vec<u8>, Corrupt> {
    let size_class = code_size_class(coder, spelled_bytes, max_bytes)?;
    if codec == LIGHT_LINES {
        code_with(coder, TextModel::<LIGHT>::new(size_class), lines, count, max_bytes)
    } else {
        code_with(coder, TextModel::<FULL>::new(size_class), lines, count, max_bytes)
    }
}

/// Guesses each line from the one above until a guess fails, and spells out the rest.
fn code_with<const N: usize>(
    coder: &mut impl Coder,
    mut model: TextModel<N>,
    lines: &[u8],
    count: usize,
    max_bytes: usize,
) -> Result<Vec<u8>, Corrupt> {
    // For each byte of the line above, how many lines before it had the same prefix.
    let mut streaks: Vec<u8> = Vec::new();
    let mut above = 0;
    for _ in 0..count {
        let start = model.text().len();
        for column in 0.. {
            let byte = lines.get(start + column).copied().unwrap_or(END);
            if let Some(streak) = streaks.get_mut(column) {
                let guess = model.text()[above + column];
                if model.code_guess(coder, byte == guess, guess, *streak, column) {
                    *streak = (*streak + 1).min(MAX_STREAK);
                } else {
                    streaks.truncate(column);
                    model.code_byte(coder, byte, Some(guess));
                }
            } else {
                model.code_byte(coder, byte, None);
            }
            coder.check()?;
            check_size(model.text().len() as u64, max_bytes)?;
            if model.text().last() == Some(&END) {
                break;
            }
        }
        streaks.resize(model.text().len() - start, 0);
        above = start;
    }
    Ok(model.into_text())
}
