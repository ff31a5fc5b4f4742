//! Numbers at which some breakpoint changes its answer, for events and registers to take.

use super::naive::Settings;

/// A number that a breakpoint has. Its `free` bits are the `x` digits of a pattern, or those that a
/// mask has dropped.
#[derive(Clone, Copy)]
struct Written {
    fixed: u64,
    free: u64,
}

fn parse(word: &str) -> Option<Written> {
    let Some(digits) = word.strip_prefix("0x") else {
        return Some(Written { fixed: word.parse().ok()?, free: 0 });
    };
    let with = |digit| u64::from_str_radix(&digits.replace('x', digit), 16).ok();
    Some(Written { fixed: with("0")?, free: with("f")? ^ with("0")? })
}

fn numbers_in(source: &str) -> Vec<Written> {
    let (mut all, mut mask, mut before) = (vec![], u64::MAX, "");
    for piece in source.split(' ') {
        for number in piece.split(|c: char| !c.is_ascii_alphanumeric()).filter_map(parse) {
            if before == "&" {
                mask = number.fixed;
            } else {
                all.push(Written { free: number.free | !mask, ..number });
                mask = u64::MAX;
            }
        }
        before = piece;
    }
    all
}

/// A number of the settings, at an end of what it matches or just beside that.
/// Or an address anywhere in one of their ranges.
pub(super) fn near(settings: &Settings, rng: &mut fastrand::Rng) -> Option<u64> {
    if let Some(range) = rng.choice(&settings.ranges).filter(|_| rng.u8(..3) == 0) {
        return Some(rng.u64(range.clone()));
    }
    let source = settings.condition.as_ref().map_or("", |condition| &condition.1);
    let ends = settings.ranges.iter().flat_map(|range| [*range.start(), *range.end()]);
    let mut all = numbers_in(source);
    all.extend(ends.map(|fixed| Written { fixed, free: 0 }));
    let Written { fixed, free } = rng.choice(all)?;
    let filling = [0, u64::MAX, u64::MAX, rng.u64(..) | 0xF, rng.u64(..) & !0xF][rng.usize(..5)];
    let step = [0, 0, 0, 0, 1, -1, -1, -3, -7, -8][rng.usize(..10)];
    Some((fixed | free & filling).wrapping_add_signed(step))
}
