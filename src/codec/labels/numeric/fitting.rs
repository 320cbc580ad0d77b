//! For the encoder: finds the layout of labels that share a shape, and their keys under it.

use super::group::Group;
use super::layout::{Alphabet, Field, Layout, Noise, Point};
use super::outliers::{common_divisor, reject_far_out, reject_off_step};
use super::scan::{FIELD, FRACTION, Number};
use crate::codec::labels::order::MAX_DIGITS;
use crate::model::bit_length;
use crate::notation::POWERS_OF_TEN;

/// The scale of a column of decimals is chosen on this many of them.
const SAMPLED_DECIMALS: usize = 1024;

/// Labels of one shape.
pub(super) struct Scanned {
    pub shape: Vec<u8>,
    pub members: Vec<u32>,
    columns: Vec<Numbers>,
}

/// The numbers at one place of a shape.
#[derive(Clone, Default)]
struct Numbers {
    values: Vec<u64>,
    lengths: Vec<u8>,
}

impl Scanned {
    pub fn new(shape: Vec<u8>, number_count: usize) -> Self {
        Self { shape, members: Vec::new(), columns: vec![Numbers::default(); number_count] }
    }

    #[inline]
    pub fn push(&mut self, member: u32, numbers: &[Number]) {
        self.members.push(member);
        for (column, number) in self.columns.iter_mut().zip(numbers) {
            column.values.push(number.value);
            column.lengths.push(number.length);
        }
    }
}

/// The group and its members. Labels that are unlike most are left out.
pub(super) fn fit(scanned: Scanned, alphabet: Alphabet) -> Option<(Group, Vec<u32>)> {
    let Scanned { shape, mut members, columns } = scanned;
    let mut layout = Layout { alphabet, ..Layout::default() };
    let mut fits = vec![true; members.len()];
    let (mut values, mut noise) = (Vec::new(), Vec::new());
    let (mut shape, mut columns) = (shape.into_iter(), columns.into_iter());
    while let Some(byte) = shape.next() {
        if byte != FIELD {
            layout.suffix.push(byte);
            continue;
        }
        let (marker, mut column) = (shape.next()?, columns.next()?);
        let width = match marker {
            0 | FRACTION => column.fit_width(&mut fits),
            fixed => fixed.into(),
        };
        if marker == FRACTION {
            let decimals = columns.next()?;
            let point = decimals.choose_point(layout.fields.len(), &column);
            noise = column.join(&decimals, point);
            layout.point = Some(point);
        }
        let prefix = std::mem::take(&mut layout.suffix);
        layout.fields.push(Field { prefix, width, ..Field::default() });
        values.push(column.values);
    }
    for field_values in &values {
        reject_off_step(field_values, &mut fits);
        if values.len() > 1 {
            reject_far_out(field_values, &mut fits);
        }
    }
    if fits.contains(&false) {
        keep_fitting(&mut members, &fits);
        keep_fitting(&mut noise, &fits);
        values.iter_mut().for_each(|values| keep_fitting(values, &fits));
    }
    if noise.iter().all(|noise| noise.decimals == 0) {
        noise.clear();
    }
    for (field, values) in layout.fields.iter_mut().zip(&mut values) {
        reduce_to_digits(field, values)?;
    }
    order_fields(&mut layout, &mut values);
    if layout.reversed {
        noise.reverse();
    }
    Some((Group::new(layout, &values, noise), members))
}

fn keep_fitting<T>(items: &mut Vec<T>, fits: &[bool]) {
    let mut fits = fits.iter();
    items.retain(|_| fits.next() == Some(&true));
}

impl Numbers {
    /// The padding that suits most numbers; the others no longer fit.
    fn fit_width(&self, fits: &mut [bool]) -> usize {
        let is_padded = |value: u64, length: usize| length > 1 && value < POWERS_OF_TEN[length - 1];
        let numbers = || {
            self.values
                .iter()
                .zip(&self.lengths)
                .map(|(&value, &length)| (value, usize::from(length)))
        };
        let (mut padded, mut plain) = ([0; MAX_DIGITS + 1], [0; MAX_DIGITS + 1]);
        for (value, length) in numbers() {
            *if is_padded(value, length) { &mut padded[length] } else { &mut plain[length] } += 1;
        }
        let suited = |&width: &usize| padded[width] + plain[width..].iter().sum::<usize>();
        let width = (1..=MAX_DIGITS).rev().max_by_key(suited).unwrap_or(1);
        if suited(&width) < fits.len() {
            for (fits, (value, length)) in fits.iter_mut().zip(numbers()) {
                *fits &= length == width || (length > width && !is_padded(value, length));
            }
        }
        width
    }

    /// For a column of decimals: the scale under which they and their noise look cheapest.
    fn choose_point(&self, field: usize, wholes: &Numbers) -> Point {
        let largest = wholes.values.iter().copied().max().unwrap_or(0);
        let room = MAX_DIGITS - (largest | 1).ilog10() as usize - 1;
        let longest = usize::from(self.lengths.iter().copied().max().unwrap_or(1)).min(room);
        let shortest = usize::from(self.lengths.iter().copied().min().unwrap_or(1)).min(longest);
        let stride = self.values.len().div_ceil(SAMPLED_DECIMALS);
        // In thirds of a bit. Unused decimals are not free, since the model has to learn them.
        let cost = |&scale: &usize| -> u32 {
            let costs = self.values.iter().zip(&self.lengths).step_by(stride);
            costs
                .map(|(&fraction, &length)| match rescale(fraction, length.into(), scale) {
                    _ if usize::from(length) <= scale => 8 * u32::from(length) + 2 * scale as u32,
                    (_, excess) => 10 * scale as u32 + 12 + 3 * bit_length(excess.unsigned_abs()),
                })
                .sum()
        };
        let scale = (1..=longest).rev().min_by_key(cost).unwrap_or(1);
        Point { field, scale, min_decimals: shortest.min(scale) }
    }

    /// Turns whole parts into fixed-point values, and returns what those leave out.
    fn join(&mut self, decimals: &Numbers, point: Point) -> Vec<Noise> {
        let fractions = decimals.values.iter().zip(&decimals.lengths);
        (self.values.iter_mut().zip(fractions))
            .map(|(value, (&written, &length))| {
                let (fraction, excess) = rescale(written, length.into(), point.scale);
                *value = *value * POWERS_OF_TEN[point.scale] + fraction;
                if point.spelling(fraction, Noise::default()) == Ok((written, length.into())) {
                    Noise::default()
                } else {
                    Noise { decimals: length, excess }
                }
            })
            .collect()
    }
}

/// The nearest fraction of `scale` decimals, and by how much the given one exceeds it.
fn rescale(fraction: u64, decimals: usize, scale: usize) -> (u64, i64) {
    if decimals <= scale {
        return (fraction * POWERS_OF_TEN[scale - decimals], 0);
    }
    let unit = POWERS_OF_TEN[decimals - scale];
    let rounded = ((fraction + unit / 2) / unit).min(POWERS_OF_TEN[scale] - 1);
    (rounded, fraction.wrapping_sub(rounded * unit) as i64)
}

/// Takes the least value and the common step out of `values`, and notes them in `field`.
fn reduce_to_digits(field: &mut Field, values: &mut [u64]) -> Option<()> {
    field.least = values.iter().copied().min()?;
    values.iter_mut().for_each(|value| *value -= field.least);
    let step = common_divisor(values.iter().copied());
    field.step = step.max(1);
    if step > 1 {
        values.iter_mut().for_each(|value| *value /= step);
    }
    field.last_digit = values.iter().copied().max()?;
    Some(())
}

/// Ranks the fields so that keys ascend: the year of `06/01/1998` comes first.
fn order_fields(layout: &mut Layout, digits: &mut [Vec<u64>]) {
    let mut varying: Vec<usize> =
        (0..digits.len()).filter(|&field| layout.fields[field].last_digit > 0).collect();
    // The labels that the fields ranked so far cannot tell from their predecessors.
    let mut tied: Vec<u32> = (1..digits[0].len() as u32).collect();
    let falls = |digits: &[u64], tied: &[u32]| {
        tied.iter().filter(|&&row| digits[row as usize] < digits[row as usize - 1]).count()
    };
    // Negative numbers, and lists with the newest first, are coded backwards.
    let falling = (1..digits[0].len()).filter(|&row| {
        let mut pairs = varying.iter().map(|&field| &digits[field][row - 1..=row]);
        pairs.find(|pair| pair[0] != pair[1]).is_some_and(|pair| pair[0] > pair[1])
    });
    layout.reversed = 2 * falling.count() > tied.len();
    if layout.reversed {
        digits.iter_mut().for_each(|digits| digits.reverse());
    }
    while let Some(best) =
        (0..varying.len()).min_by_key(|&place| falls(&digits[varying[place]], &tied))
    {
        let field = varying.remove(best);
        tied.retain(|&row| digits[field][row as usize] == digits[field][row as usize - 1]);
        layout.significance.push(field);
    }
}
