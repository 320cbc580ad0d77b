//! Spells each byte as one to three half bytes, so that common letters take few decisions and
//! related ones share the first of them.

/// First half bytes below `SINGLES.len()` are bytes on their own.
const SINGLES: &[u8; 11] = b"aeionrlsth\0";

/// The first half byte that stands for any byte, which follows in two more.
const ANY: u8 = 15;

/// The half bytes between those choose one of these pages, and the second half byte a place.
const PAGES: [&[u8; 16]; 4] =
    [b"uydgckmbpfvwjzxq", b"0123456789.-_ /:", b"AEIONRLSTHDGCKMB", b"UYPFVWJZXQ,@\t\n\r\""];

/// Up to three half bytes from the top down, in 12 bits.
static SPELLINGS: [u16; 256] = {
    let mut spellings = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        spellings[byte] = (ANY as u16) << 8 | byte as u16;
        byte += 1;
    }
    let mut place = 0;
    while place < SINGLES.len() {
        spellings[SINGLES[place] as usize] = (place as u16) << 8;
        place += 1;
    }
    place = 0;
    while place < 16 * PAGES.len() {
        spellings[PAGES[place / 16][place % 16] as usize] =
            ((16 * SINGLES.len() + place) as u16) << 4;
        place += 1;
    }
    spellings
};

#[inline]
pub(super) fn spell(byte: u8) -> u32 {
    SPELLINGS[usize::from(byte)].into()
}

/// The byte that the half bytes behind the leading one of `known` spell, if they are complete.
#[inline]
pub(super) fn read(known: u32) -> Option<u8> {
    let known = known as usize;
    match known {
        ..0x20 => SINGLES.get(known % 16).copied(),
        0x20..0x200 => PAGES.get(known / 16 % 16 - SINGLES.len()).map(|page| page[known % 16]),
        _ => Some(known as u8),
    }
}
