//! Conditions that test the same few values, as lookups and screens need.

use super::generate::{KINDS, World};
use super::naive::Settings;
use crate::dice::Dice;
use crate::rig::Model;

/// Each with its greatest value. Those lie on both sides of a power of two, where a table ends.
const KEYS: &[(&str, u64)] = &[
    ("b8", 0xFF),
    ("r1", 0xFFFF_FFFF),
    ("hidden", 0xFFFF_FFFF),
    ("u8[b8]", 0xFF),
    ("(r1+w16)", 0xFFFF_FFFF),
    ("s64(r1)", 0x7FFF_FFFF),
    ("(b8&7)", 7),
    ("(b8&8)", 8),
    ("(w16&9)", 9),
    ("(b8+1)", 0x100),
    ("(w16&0x3ff)", 0x3FF),
    ("(w16&0x400)", 0x400),
    ("w16", 0xFFFF),
];

const RESTS: &[&str] = &[
    "",
    " && w16 == 1",
    " && b8 < 2",
    " && changed(r1)",
    " || r1 == 2",
    " && flag",
    " && real > 1.5",
    " && real * 3.0 < r1",
    " && w16 == 2 && b8 == 1",
    " ^^ changed(b8)",
    " && @n < 2",
];

/// How the wanted values of a family are spread.
#[derive(Clone, Copy)]
enum Spread {
    Small,
    AtBothEnds,
    /// So that some share a bit of a table.
    Scattered,
    /// They differ in their upper half too.
    Wide,
}

impl Spread {
    fn value(self, greatest: u64, rng: &mut fastrand::Rng) -> u64 {
        match self {
            Self::Small => rng.u64(..6),
            Self::AtBothEnds if rng.bool() => greatest - rng.u64(..2),
            Self::AtBothEnds => rng.u64(..3),
            Self::Scattered => rng.u64(..=greatest),
            Self::Wide => (rng.u64(..6) | rng.choice([0, 1 << 32, 1 << 63]).unwrap()) & greatest,
        }
    }
}

/// A test of the history of some bytes, which mostly lie side by side.
fn watch(rng: &mut fastrand::Rng) -> String {
    let ty = rng.choice(["u8", "u8", "s8", "u16", "u32"]).unwrap();
    let read =
        format!("{ty} [{}]", rng.choice([0, 0, 0x100, 0x0500_0000]).unwrap() + rng.u64(..24));
    match rng.u8(..8) {
        0 => format!("prev({read}) < {read}"),
        1 => format!("prev({read}) == 0"),
        2 => format!("changed({read} & 1)"),
        3 => format!("b8 == 1 && changed({read})"),
        _ => format!("changed({read})"),
    }
}

impl World {
    /// They are anywhere, in one place, or in ranges that overlap.
    pub(super) fn family(&self, dice: &mut Dice<'_>) -> Vec<Settings> {
        let mut rng = dice.rng();
        let (key, greatest) = match self.model == Model::Wide && dice.one_in(2) {
            true => ("q", u64::MAX),
            false => dice.pick(KEYS),
        };
        let spread =
            dice.pick(&[Spread::Small, Spread::AtBothEnds, Spread::Scattered, Spread::Wide]);
        let count = if dice.one_in(16) { 70 } else { dice.pick(&[2, 3, 4, 5, 7, 8, 12, 20]) };
        let (stops, first, layout) = (dice.one_in(2), self.address(dice), dice.below(6));
        let one_shots = dice.pick(&[0, 0, 1, 14]);
        let events = if dice.one_in(6) { KINDS.to_vec() } else { vec![self.kind] };
        let actions = [self.action(dice), self.action(dice), vec![]];
        let common_rest = dice.one_in(3).then(|| dice.pick(RESTS));
        let watches_memory = dice.one_in(5);
        let member = |_| {
            let [start, length] = if layout < 4 { [0, 8] } else { [rng.u64(..12), rng.u64(..20)] };
            let range = |start| first.saturating_add(start)..=first.saturating_add(start + length);
            let ranges =
                [range(start), range(start + 32)].into_iter().take([0, 0, 0, 1, 1, 2][layout]);
            let value = spread.value(greatest, &mut rng);
            let test = match rng.u8(..8) {
                _ if watches_memory => watch(&mut rng),
                0 => format!("{key} >= {} && {key} <= {value}", value.saturating_sub(2)),
                _ => format!("{key} == {value}"),
            };
            let rest = common_rest.unwrap_or(RESTS[rng.usize(..RESTS.len())]);
            Settings {
                events: events.clone(),
                ranges: ranges.collect(),
                stops,
                one_shot: rng.u8(..16) < one_shots,
                action: actions[rng.usize(..actions.len())].clone(),
                ..Settings::when(&format!("{test}{rest}"))
            }
        };
        (0..count).map(member).collect()
    }
}
