//! Character encodings. Labels stay bytes, so an encoding only matters for showing them.

use std::borrow::Cow;

use super::utf16::ByteOrder;

pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// A character encoding, parsed from a name such as `utf-16le`, `latin1` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    pub(crate) fn from_name(name: &[u8]) -> Option<Self> {
        let encoding = Self(encoding_rs::Encoding::for_label_no_replacement(name)?);
        (encoding.0.is_ascii_compatible() || encoding.utf16().is_some()).then_some(encoding)
    }

    pub(super) fn name(self) -> &'static str {
        self.0.name()
    }

    /// The bytes that start a character whose second byte may look like ASCII, if there are any.
    pub(crate) fn lead_bytes(self) -> Option<fn(u8) -> bool> {
        use encoding_rs::{BIG5, EUC_KR, GB18030, GBK, SHIFT_JIS};
        if self.0 == SHIFT_JIS {
            Some(is_shift_jis_lead)
        } else {
            [BIG5, EUC_KR, GB18030, GBK]
                .contains(&self.0)
                .then_some(|byte| (0x81..0xff).contains(&byte))
        }
    }

    pub(crate) fn utf16(self) -> Option<ByteOrder> {
        if self.0 == encoding_rs::UTF_16LE {
            Some(ByteOrder::Little)
        } else {
            (self.0 == encoding_rs::UTF_16BE).then_some(ByteOrder::Big)
        }
    }
}

pub(crate) fn is_shift_jis_lead(byte: u8) -> bool {
    matches!(byte, 0x81..=0x9f | 0xe0..=0xfc)
}

fn mend(label: &[u8]) -> String {
    let stray = |bytes| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0;
    label.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), stray(chunk.invalid())]).collect()
}

/// Without a known encoding, bytes are UTF-8 where they can be, and Windows-1252 elsewhere.
pub(crate) fn to_utf8(label: &[u8], encoding: Option<Encoding>) -> Cow<'_, str> {
    match encoding {
        Some(encoding) if encoding.utf16().is_none() => {
            encoding.0.decode_without_bom_handling(label).0
        }
        _ => str::from_utf8(label).map_or_else(|_| mend(label).into(), Cow::Borrowed),
    }
}
