//! Shows a run of memory in a log line.

use breakwhen_ir::{Fetched, SpaceId, State, Width};

use crate::limits;
use crate::text::is_unprintable;

/// How many bytes are shown in hex, if no length is given.
const USUAL_BYTES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Contents {
    /// UTF-8.
    Text,
    /// UTF-16, in the machine's byte order.
    WideText,
    Bytes,
}

impl Contents {
    /// A text ends at a NUL, or after so many of its units. One that the machine refuses is a `?`, and the last.
    pub(super) fn show(
        self,
        state: State<'_>,
        space: SpaceId,
        address: u64,
        length: Option<usize>,
    ) -> String {
        let width = if self == Self::WideText { Width::W16 } else { Width::W8 };
        let usual = if self == Self::Bytes { USUAL_BYTES } else { limits::TEXT_BYTES };
        let wanted = length.unwrap_or(usual);
        let offsets = (0..).step_by(width.bytes()).take(wanted.min(limits::TEXT_BYTES));
        let fetched = offsets.map(|offset| state.read(space, address.wrapping_add(offset), width));
        if self == Self::Bytes {
            let shown = fetched.map(|byte| match byte {
                Fetched::Whole(byte) | Fetched::Partial(byte) => format!("{byte:02x}"),
                Fetched::Refused => "??".into(),
            });
            let more = (wanted > limits::TEXT_BYTES).then(|| "...".into());
            return shown.chain(more).collect::<Vec<_>>().join(" ");
        }
        let mut units = vec![];
        for unit in fetched {
            let Fetched::Whole(unit @ 1..) = unit else {
                units.extend((unit == Fetched::Refused).then_some(u16::from(b'?')));
                break;
            };
            units.push(unit as u16);
        }
        let mut text = String::new();
        if self == Self::WideText {
            for decoded in char::decode_utf16(units) {
                match decoded {
                    Ok(c) => push_printable(&mut text, c),
                    Err(half) => text += &format!("\\u{{{:x}}}", half.unpaired_surrogate()),
                }
            }
            return text;
        }
        for chunk in Vec::from_iter(units.into_iter().map(|unit| unit as u8)).utf8_chunks() {
            chunk.valid().chars().for_each(|c| push_printable(&mut text, c));
            text.extend(chunk.invalid().iter().copied().map(escaped));
        }
        text
    }
}

fn push_printable(text: &mut String, c: char) {
    match c {
        '\\' | '\n' | '\r' | '\t' => text.extend(c.escape_default()),
        _ if is_unprintable(c) => text.extend(c.encode_utf8(&mut [0; 4]).bytes().map(escaped)),
        _ => text.push(c),
    }
}

fn escaped(byte: u8) -> String {
    format!("\\x{byte:02x}")
}
