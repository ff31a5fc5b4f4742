//! Files that look like symbol files, but whose numbers are not what a label needs.

use super::words::{digits, hex32, is_one_word, split_word, words};
use super::{File, nm, sections};
use crate::text;

const PAGE_SIZE: u64 = 0x4000;

/// Why a file is not read, and what to give instead.
pub(super) fn reason(file: &File<'_>) -> Option<&'static str> {
    if is_labels_list(file) {
        Some(
            "this looks like sjasmplus's LABELSLIST, which has offsets into pages and no addresses: \
            give the file from `sjasmplus --sym`, or rename this one to .sym if it has addresses",
        )
    } else if is_cspect_map(file.first_line()) {
        Some(
            "this is a map for CSpect, which cuts values to 16 bits and does not say how large a \
            page is: give the file from `sjasmplus --sym`",
        )
    } else if nm::is_unlinked(file) {
        Some(sections::UNLINKED)
    } else {
        None
    }
}

/// Each of its lines could be `bank:address name`, so the file's name has to decide, unless a
/// label has no page.
fn is_labels_list(file: &File<'_>) -> bool {
    let (mut has_later_page, mut has_missing_page) = (false, false);
    for (_, line) in text::lines(file.text).filter(|(_, line)| !line.is_empty()) {
        let (place, name) = split_word(line);
        let Some((page, offset)) = place.split_once(':') else { return false };
        let is_offset = offset.len() == 4 && digits(offset, 16).is_some_and(|it| it < PAGE_SIZE);
        match digits(page, 16) {
            _ if !is_one_word(name) => return false,
            None if page.is_empty() && digits(offset, 16).is_some() => has_missing_page = true,
            Some(number) if page.len() == 2 && is_offset => has_later_page |= number > 0,
            _ => return false,
        }
    }
    let extension = file.extensions().next().unwrap_or_default().to_ascii_lowercase();
    has_missing_page || has_later_page && matches!(extension.as_str(), "lbl" | "l")
}

/// An address, a place in the whole memory, a type and a name.
fn is_cspect_map(line: &str) -> bool {
    let words: Vec<_> = words(line).take(5).collect();
    matches!(words[..], [address, physical, kind, _]
        if hex32(address).and(hex32(physical)).and(digits(kind, 16)).is_some() && kind.len() == 2)
}
