//! Numbers in pages that decode alone, by `pco`. The pages of a *group* share their statistics.

use pco::data_types::Number;
use pco::metadata::DeltaEncoding;
use pco::wrapped::{FileCompressor, FileDecompressor};
use pco::{ChunkConfig, PagingSpec};
use rayon::prelude::*;

use crate::codec::Effort;
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_string};

const PAGE_LENGTH: usize = 1 << 13;
const GROUP_LENGTH: usize = 1 << 17;

/// The version of pco's format, which is not stored.
const PCO_HEADER: [u8; 2] = [4, 1];

/// The low bits of a group's first byte are its mode. A higher one has a dictionary, which `pco` would allocate
/// before it is checked.
const MODE_MASK: u8 = 15;
const MAX_MODE: u8 = 3;

const MAX_WINDOW_BITS: u32 = 15;

const MALFORMED: Corrupt = Corrupt::Invalid("a page of numbers is malformed");

mod choices {
    use crate::codec::Effort;

    /// There are up to two to this many bins.
    pub fn pco_level(effort: Effort) -> usize {
        match effort {
            Effort::Fast => 6,
            Effort::Balanced => 8,
            Effort::Best => 10,
        }
    }
}

/// The places that a reader wants, ascending; none for all.
pub(crate) type Wanted<'a> = Option<&'a [u32]>;

/// Each `line_length` of the `numbers` are coded apart. None if `pco` refuses them.
pub(crate) fn encode<T: Number>(
    numbers: &[T],
    line_length: usize,
    effort: Effort,
) -> Option<Vec<u8>> {
    let groups =
        Vec::from_iter(numbers.chunks(line_length.max(1)).flat_map(|it| it.chunks(GROUP_LENGTH)));
    let coded: Option<Vec<_>> = groups.into_par_iter().map(|it| encode_group(it, effort)).collect();
    coded.map(|groups| groups.concat())
}

fn encode_group<T: Number>(numbers: &[T], effort: Effort) -> Option<Vec<u8>> {
    let lengths = numbers.chunks(PAGE_LENGTH).map(<[T]>::len).collect();
    let config = ChunkConfig::default()
        .with_compression_level(choices::pco_level(effort))
        .with_paging_spec(PagingSpec::Exact(lengths));
    let mut compressor = FileCompressor::default().chunk_compressor(numbers, &config).ok()?;
    let (mut bytes, mut piece) = (Vec::new(), compressor.write_meta(Vec::new()).ok()?);
    is_bounded(&piece, &compressor.meta().delta_encoding)
        .then(|| write_string(&mut bytes, &piece))?;
    for page in 0..numbers.len().div_ceil(PAGE_LENGTH) {
        piece.clear();
        compressor.write_page(page, &mut piece).ok()?;
        write_string(&mut bytes, &piece);
    }
    Some(bytes)
}

fn is_bounded(statistics: &[u8], deltas: &DeltaEncoding) -> bool {
    statistics.first().is_some_and(|first| first & MODE_MASK <= MAX_MODE)
        && match deltas {
            DeltaEncoding::NoOp | DeltaEncoding::Consecutive { .. } => true,
            DeltaEncoding::Lookback { config, .. } => config.window_n_log <= MAX_WINDOW_BITS,
            _ => false,
        }
}

struct Group<'a, T> {
    statistics: &'a [u8],
    /// Those that are wanted, each with the room for its numbers.
    pages: Vec<(&'a [u8], &'a mut [T])>,
}

/// Fills in those pages of `numbers` that have a place that is `wanted` in each line.
pub(crate) fn decode<T: Number>(
    bytes: &[u8],
    numbers: &mut [T],
    line_length: usize,
    wanted: Wanted,
) -> Result<(), Corrupt> {
    let has_wanted = |start: usize, length: usize| {
        let next = wanted.map(|all| all.get(all.partition_point(|&it| (it as usize) < start)));
        next.is_none_or(|next| next.is_some_and(|&it| (it as usize) < start + length))
    };
    let (mut fields, mut groups) = (FieldReader::new(bytes), Vec::new());
    for line in numbers.chunks_mut(line_length.max(1)) {
        let mut start = 0;
        for room in line.chunks_mut(GROUP_LENGTH) {
            let mut group = Group { statistics: fields.string()?, pages: Vec::new() };
            for room in room.chunks_mut(PAGE_LENGTH) {
                let (page, length) = (fields.string()?, room.len());
                group.pages.extend(has_wanted(start, length).then_some((page, room)));
                start += length;
            }
            groups.extend((!group.pages.is_empty()).then_some(group));
        }
    }
    Corrupt::unless(fields.rest().is_empty(), "pages have bytes left over")?;
    groups.into_par_iter().try_for_each(decode_group).ok_or(MALFORMED)
}

fn decode_group<T: Number>(Group { statistics, pages }: Group<T>) -> Option<()> {
    is_bounded(statistics, &DeltaEncoding::NoOp).then_some(())?;
    let (file, _) = FileDecompressor::new(&PCO_HEADER[..]).ok()?;
    let (mut group, _) = file.chunk_decompressor::<T, _>(statistics).ok()?;
    is_bounded(statistics, &group.meta().delta_encoding).then_some(())?;
    pages.into_iter().try_for_each(|(page, room)| {
        let progress = group.page_decompressor(page, room.len()).ok()?.read(room).ok()?;
        progress.finished.then_some(())
    })
}

#[cfg(test)]
mod tests {
    use pco::ModeSpec;

    use super::*;

    #[test]
    fn pco_writes_the_version_that_the_format_names() {
        assert_eq!(FileCompressor::default().write_header(Vec::new()).unwrap(), PCO_HEADER);
    }

    #[test]
    fn only_the_pages_with_a_wanted_place_are_decoded() {
        let length = GROUP_LENGTH + PAGE_LENGTH + 1;
        let numbers = Vec::from_iter((1..=2 * length as u64).map(|it| it * it % 1_000_003 + 1));
        let bytes = encode(&numbers, length, Effort::Fast).unwrap();
        let mut found = vec![0; numbers.len()];
        decode(&bytes, &mut found, length, Some(&[PAGE_LENGTH as u32, length as u32 - 1])).unwrap();
        for (place, (&found, &number)) in found.iter().zip(&numbers).enumerate() {
            let is_decoded = [1, length / PAGE_LENGTH].contains(&(place % length / PAGE_LENGTH));
            assert_eq!(found, if is_decoded { number } else { 0 }, "{place}");
        }
        decode(&bytes, &mut found, length, None).unwrap();
        assert_eq!(found, numbers);
    }

    #[test]
    fn a_group_with_a_dictionary_is_refused() {
        let numbers = Vec::from_iter((0..999u64).map(|it| (it % 7).pow(20)));
        let config = ChunkConfig::default().with_mode_spec(ModeSpec::TryDict);
        let mut compressor = FileCompressor::default().chunk_compressor(&numbers, &config).unwrap();
        let mut bytes = Vec::new();
        write_string(&mut bytes, &compressor.write_meta(Vec::new()).unwrap());
        write_string(&mut bytes, &compressor.write_page(0, Vec::new()).unwrap());
        assert_eq!(decode(&bytes, &mut [0u64; 999], 999, None), Err(MALFORMED));
    }
}
