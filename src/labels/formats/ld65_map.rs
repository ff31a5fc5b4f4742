//! The list of segments in ld65's map. It shows which addresses several have, but not whose a label is.

use std::collections::HashSet;

use super::File;
use super::words::{digits, words};
use crate::labels::symbols::Symbols;
use crate::labels::{Linked, Location};

pub(super) const NAME: &str = "ld65 .map";

pub(super) fn mark_shared(file: &File<'_>, symbols: &mut Symbols<'_>) {
    let (mut starts, mut ends, mut labels) = (vec![], vec![], HashSet::new());
    for line in file.lines() {
        let words: Vec<_> = words(line).collect();
        if let [_, start, _, size, _] = words[..]
            && let Some((start, size)) = digits(start, 16).zip(digits(size, 16))
        {
            starts.push(start);
            ends.push(start.saturating_add(size));
        }
        // An export's flags have `L` unless it is a constant.
        let (exports, _) = words.as_chunks();
        labels.extend(exports.iter().filter(|[_, _, flags]| flags.contains('L')).map(|it| it[0]));
    }
    starts.sort_unstable();
    ends.sort_unstable();
    for symbol in symbols.0.iter_mut().filter(|it| labels.contains(&*it.name)) {
        let Some(at) = symbol.at.position() else { continue };
        let [begun, ended] =
            [&starts, &ends].map(|all| all.partition_point(|&it| it <= at.address));
        if begun > ended + 1 {
            symbol.at = Location::Linked(Linked { is_stored: false, ..Linked::shared(at) });
        }
    }
}
