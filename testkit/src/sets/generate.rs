//! Breakpoints and events that are drawn from the same few addresses, so that they meet.

use std::ops::RangeInclusive;

use breakwhen::{Data, DataType, Event, EventKind, Language};

use super::aim;
use super::naive::{Assignment, Settings};
use crate::dice::Dice;
use crate::keys::RIVALS;
use crate::rig::{LABELS, Model, Rig};
use crate::source::{Generator, random_settings};

pub(super) const KINDS: [EventKind; 4] =
    [EventKind::Execute, EventKind::Read, EventKind::Write, EventKind::Exception];

/// The edges of the filter's cells and of the buses, and addresses that share a filter entry.
const PLACES: &[u64] = &[
    0x100,
    0,
    0x8000,
    0x1_0000,
    0x40_0100,
    0x100_0000,
    0x0500_0000,
    0x0800_0000,
    0x8000_0000,
    0x1_0000_0000,
    0x1_0000_0100,
    1 << 48,
    1 << 63,
];

pub(super) struct World {
    pub(super) model: Model,
    places: [u64; 2],
    /// Most breakpoints and events are of this kind.
    pub(super) kind: EventKind,
    /// A choice of test that is made far more often than the others, so that two of a kind meet.
    favourite: Option<usize>,
    /// Whether most breakpoints have an action.
    acts: bool,
}

const TESTS: usize = 30;

/// Whole cells of the filter, at each of its levels.
const CELLS: [u64; 5] = [1 << 16, 1 << 10, 1 << 22, 1 << 32, 1 << 48];

impl World {
    /// This model's tables have plain numbers. [`tables`](crate::tables) has the one for banks.
    fn without_bank(&self, operand: &str) -> String {
        let has_bank = self.model == Model::Banked && matches!(operand, "pc" | "address");
        if has_bank { format!("{operand}|0") } else { operand.into() }
    }

    fn key(&self, dice: &mut Dice<'_>) -> String {
        match dice.below(4) {
            0 => dice.pick(&RIVALS[..3]).to_string(),
            1 => format!("b8 & 1 ? {} : {}", RIVALS[0], RIVALS[1]),
            _ => self.without_bank(dice.word("1 b8&3 pc @n address r1*16 -1 @t[1]")),
        }
    }

    fn variable(&self, dice: &mut Dice<'_>) -> String {
        match dice.below(3) {
            0 => format!("@{}[{}]", dice.word("t t u"), self.key(dice)),
            _ => dice.word("@n @m @n&3 @t[b8&3] @u[@n&1] @t[1]").into(),
        }
    }

    fn assignment(&self, dice: &mut Dice<'_>) -> Assignment {
        let name = dice.word("n t n t m u");
        let key = matches!(name, "t" | "u").then(|| self.key(dice));
        let value = match dice.one_in(2) {
            true => self.variable(dice),
            false => self.without_bank(dice.word("1 2 b8 value pc u8[b8] hidden prev(b8)")),
        };
        Assignment { name, key, operator: dice.word("+= = += = -= |= &="), value }
    }

    pub(super) fn new(dice: &mut Dice<'_>) -> Self {
        let model = dice.pick(&Model::ALL);
        Self {
            model,
            places: [(); 2]
                .map(|()| dice.pick(if model == Model::Banked { &PLACES[..4] } else { PLACES })),
            kind: dice.pick(&[KINDS[0], KINDS[0], KINDS[1], KINDS[2], KINDS[3]]),
            favourite: dice.one_in(2).then(|| dice.below(TESTS)),
            acts: dice.one_in(4),
        }
    }

    pub(super) fn address_mask(&self) -> u64 {
        if self.model == Model::Wide { u64::MAX } else { u32::MAX.into() }
    }

    pub(super) fn near(&self, choice: usize) -> u64 {
        self.places[choice % 2].wrapping_add(choice as u64 / 2).wrapping_sub(4)
            & self.address_mask()
    }

    pub(super) fn address(&self, dice: &mut Dice<'_>) -> u64 {
        let address = self.near(dice.below(16));
        if matches!(self.model, Model::Small | Model::Banked) && !dice.one_in(4) {
            address & 0xFFFF
        } else {
            address
        }
    }

    fn test(&self, dice: &mut Dice<'_>) -> String {
        let key = if matches!(self.kind, EventKind::Read | EventKind::Write) != dice.one_in(6) {
            "address"
        } else {
            "pc"
        };
        let (address, relation) = (self.address(dice), dice.word("== == < <= > >= !="));
        let favourite = self.favourite.filter(|_| !dice.one_in(3));
        match favourite.unwrap_or_else(|| dice.below(TESTS)) {
            27 | 28 => {
                // Its free bits are scattered, and may also be a run at the bottom.
                let free = dice.rng().u64(..) >> dice.below(64) << dice.below(8);
                let mask = !(free | dice.pick(&[0, 1, 15])) & self.address_mask();
                format!("({key} & {mask:#x}) == {:#x}", address & mask)
            }
            29 => {
                let step = dice.pick(&[2, 1, 0x100, 0x1_0000]);
                let one = |n: usize| address.wrapping_add(n as u64 * step) & self.address_mask();
                let any = (0..dice.pick(&[3, 9, 20])).map(|n| format!("{key} == {:#x}", one(n)));
                format!("({})", any.collect::<Vec<_>>().join(" || "))
            }
            24 => format!("{} {relation} {}", self.variable(dice), dice.below(3)),
            25 => format!("hits % 3 == {}", dice.below(3)),
            26 => format!(
                "[b8 & 3] {} \"\\0{}\"",
                dice.word("== !="),
                dice.pick(&["", "\\0", "\\x01"])
            ),
            20 | 21 => format!(
                "{} {relation} {}",
                dice.word("real*1.5 real*0.1 real*r1 real real+xfloat(r2) real/b8 xfloat(r2)-real"),
                dice.word("0.0 3.0 16777217 xfloat(r1)")
            ),
            18 => format!("{key} {relation} {} + {}", dice.word(LABELS), dice.below(3)),
            19 if dice.one_in(2) => {
                let (number, length) = (format!("{address:#x}"), dice.word("1 2 5 0x100 0 b8"));
                let first = if dice.one_in(4) { dice.word(LABELS) } else { &number };
                format!("touches({first}, {length})")
            }
            19 if dice.one_in(3) => format!("access_size {relation} {}", dice.word("0 1 2 4")),
            19 => dice.word("fetch old==1 old!=value old<0 old>200").into(),
            0..=2 => format!("{key} == {address:#x}"),
            3 => format!("{key} {relation} {address:#x}"),
            4 => format!("{address:#x} {relation} {} {key}", dice.word("s32 u32 s64 u16")),
            15 => format!("s32 {key} {} s32 {address:#x}", dice.word("< <= > >=")),
            16 => format!("s32 ({key} - {address:#x}) {relation} {}", dice.word("0 1 -2")),
            5 => format!("{key} >= {address:#x} && {key} < {:#x}", self.address(dice)),
            6 => {
                let digits = format!("{:08x}", address as u32);
                format!(
                    "{key} == 0x{}",
                    digits
                        .chars()
                        .map(|digit| if dice.one_in(4) { 'x' } else { digit })
                        .collect::<String>()
                )
            }
            7 => format!("{key} {} {address:#x} {relation} {}", dice.word("- +"), dice.below(5)),
            8 => {
                let count = dice.pick(&[1, 16, 2]);
                format!("{key} >> {count} {relation} {:#x}", address >> count)
            }
            9 => format!("({key} & {:#x}) {relation} {}", dice.number() as u32, dice.below(4)),
            10 => format!("break {relation} {}", dice.word("execute read write exception")),
            11 | 12 => {
                format!("{} {relation} {}", dice.word("b8 r1 hidden u8[b8] w16"), dice.below(4))
            }
            13 => format!("changed({})", dice.word("b8 r1 pc")),
            14 => format!("prev({}) == {}", dice.word("b8 r1"), dice.below(4)),
            _ => Generator::new(dice, self.model, 4, true).source(Language::Vb),
        }
    }

    fn logic(&self, dice: &mut Dice<'_>, depth: usize) -> String {
        match if depth == 0 { 0 } else { dice.below(8) } {
            0..=2 => self.test(dice),
            3 => format!("!({})", self.logic(dice, depth - 1)),
            4 => format!(
                "({} ? bool({}) : bool({}))",
                self.test(dice),
                self.logic(dice, depth - 1),
                self.logic(dice, depth - 1)
            ),
            _ => format!(
                "(bool({}) {} bool({}))",
                self.logic(dice, depth - 1),
                dice.word("&& || && & | ^^"),
                self.logic(dice, depth - 1)
            ),
        }
    }

    fn condition(&self, dice: &mut Dice<'_>) -> (Language, String) {
        let address = self.address(dice) as u32;
        match dice.below(12) {
            8 => (Language::Simpl, format!("w32 = {address} && 6 / b8")),
            9 if self.model != Model::Wide => {
                (Language::Simpl, format!("6 / b8 && pc = {address}"))
            }
            10 if self.model != Model::Wide && dice.one_in(2) => {
                let last = dice.pick(&["", " : flag", " : 6 / b8"]);
                (Language::UgBasic, format!("IF pc = {address} THEN PRINT b8{last}"))
            }
            10 if self.model != Model::Wide => (
                Language::UgBasic,
                format!(
                    "{}pc = {address} AND n IS 0",
                    dice.pick(&["INC n : ", "n = n + 6 / b8 : ", "NOT "])
                ),
            ),
            7 => (Language::Vb, Generator::new(dice, self.model, 12, true).source(Language::Vb)),
            6 => (Language::Nct, format!("#1=#1+0.{}\n#1*3 GT 2", 1 + dice.below(9))),
            11 => {
                let language = dice.pick(Language::ALL);
                (language, Generator::new(dice, self.model, 6, true).source(language))
            }
            0..3 => (Language::Vb, self.test(dice)),
            _ => (Language::Vb, self.logic(dice, 3)),
        }
    }

    fn range(&self, dice: &mut Dice<'_>) -> RangeInclusive<u64> {
        let ends = [self.address(dice), self.address(dice)];
        match dice.below(6) {
            0 | 1 => ends[0]..=ends[0],
            2 | 3 => ends[0].min(ends[1])..=ends[0].max(ends[1]),
            _ => {
                let length = (1 + dice.below(3) as u64) * dice.pick(&CELLS) - dice.below(2) as u64;
                ends[0]..=ends[0].saturating_add(length).min(self.address_mask())
            }
        }
    }

    /// It may be empty.
    pub(super) fn action(&self, dice: &mut Dice<'_>) -> Vec<Assignment> {
        let counts = if self.acts { [1, 1, 1, 2, 3, 0] } else { [0, 0, 0, 0, 0, 1] };
        (0..dice.pick(&counts)).map(|_| self.assignment(dice)).collect()
    }

    pub(super) fn settings(&self, dice: &mut Dice<'_>) -> Settings {
        let mut settings = Settings {
            condition: (!dice.one_in(5)).then(|| self.condition(dice)),
            events: KINDS
                .into_iter()
                .filter(|&kind| (kind == self.kind) != dice.one_in(8))
                .collect(),
            ranges: (0..dice.pick(&[0, 0, 0, 1, 1, 2])).map(|_| self.range(dice)).collect(),
            ignore: dice.pick(&[0, 0, 0, 1, 3]),
            one_shot: dice.one_in(10),
            logged: dice.one_in(5).then(|| dice.word("pc b8+value @n @t[1]").into()),
            action: self.action(dice),
            stops: !dice.one_in(5),
            mirrors: dice.one_in(3),
            bank: None,
            space: None,
        };
        settings.stops &= settings.action.is_empty() || dice.one_in(3);
        if self.model == Model::Banked && dice.one_in(4) {
            settings.space = Some("vram");
            settings.events.retain(|kind| matches!(kind, EventKind::Read | EventKind::Write));
        } else if self.model == Model::Banked && !settings.ranges.is_empty() && dice.one_in(2) {
            settings.bank = Some(dice.pick(&[0, 1, 2, 9]));
        }
        settings
    }

    /// Moves the rig on, and returns an event and the program counter.
    pub(super) fn step(
        &self,
        rig: &mut Rig,
        target: Option<&Settings>,
        rng: &mut fastrand::Rng,
    ) -> (Event, u64) {
        if rng.u8(..8) == 0 {
            random_settings(rng).into_iter().for_each(|(name, bits)| assert!(rig.set(name, bits)));
        }
        let aimed = |rng: &mut fastrand::Rng| target.and_then(|target| aim::near(target, rng));
        for name in ["b8", "r1", "hidden", "w16", "q"] {
            match rng.u8(..8) {
                0..3 => rig.set(name, rng.u64(..4)),
                3 | 4 => rig.set(name, aimed(rng).unwrap_or(0)),
                _ => continue,
            };
        }
        if rng.u8(..4) == 0 {
            rig.flip_a_bit(rng);
        }
        if rng.u8(..4) == 0 {
            rig.set("real", (rng.i8(..) as f32 / 4.0).to_bits().into());
        }
        let mut address = || match rng.u8(..8) {
            0 => self.near(rng.usize(..16)) ^ 1 << rng.u8(..64),
            1..4 => aimed(rng).unwrap_or(0),
            _ => self.near(rng.usize(..24)),
        };
        let (pc, address, carried_pc) = (address(), address(), address());
        rig.set("pc", pc);
        rig.set("w32", pc);
        let data = Data::new(DataType::from_number(rng.u32(..7)).unwrap(), rng.u64(..4));
        let event = match if rng.u8(..4) == 0 { KINDS[rng.usize(..4)] } else { self.kind } {
            EventKind::Execute => Event::EXECUTE,
            EventKind::Read => Event::read(address, data),
            EventKind::Write => Event::write(address, data),
            _ => Event::exception(rng.u32(..4)),
        };
        let event = if rng.u8(..4) == 0 { event.with_pc(carried_pc) } else { event };
        let event = match event.kind() {
            EventKind::Read => event.with_fetch(rng.u8(..4) == 0),
            EventKind::Write if rng.bool() => event.with_old(rng.choice([0u8, 0, 1, 2]).unwrap()),
            _ => event,
        };
        let vram =
            self.model.machine().space("vram").filter(|_| event.address() != 0 && rng.u8(..4) == 0);
        let event = vram.into_iter().fold(event, Event::in_space);
        (event, breakwhen::Value::from_bits(self.model.pc_type(), pc).to_bits())
    }
}
