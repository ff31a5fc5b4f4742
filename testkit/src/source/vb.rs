//! Sources in the main language.

use super::Generator;
use crate::rig::{INTEGERS, LABELS, Model};

/// What an expression may be besides an integer. A float and a `tri` never meet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum World {
    Integers,
    Floats,
    Tris,
}

/// Writing any expression twice would double the source at each level.
const LONGEST_REPEATED: usize = 60;
const WORLDS: [World; 3] = [World::Integers, World::Floats, World::Tris];

impl Generator<'_, '_> {
    pub(super) fn vb(&mut self) -> String {
        let world = self.dice.pick(&WORLDS);
        self.vb_expression(world)
    }

    fn vb_expression(&mut self, world: World) -> String {
        let suitable = self.made.iter().filter(|made| [world, World::Integers].contains(&made.0));
        let earlier: Vec<_> = suitable.map(|(_, text)| text.clone()).collect();
        if !earlier.is_empty() && self.dice.one_in(6) {
            return self.dice.pick(&earlier);
        }
        let text = self.vb_new_expression(world);
        if text.len() <= LONGEST_REPEATED {
            self.made.push((world, text.clone()));
        }
        text
    }

    fn vb_new_expression(&mut self, world: World) -> String {
        if self.stops() {
            return self.vb_leaf(world);
        }
        let bitwise = if world == World::Floats { World::Integers } else { world };
        let any = self.dice.pick(&WORLDS);
        match self.dice.below(14) {
            0 | 1 => self.vb_chain(world, "+ - * / % / %"),
            2 if world == World::Floats => self.vb_chain(world, "+ - *"),
            2 | 3 => self.vb_chain(bitwise, "& | ^ << >> >>>"),
            4 => self.vb_chain(any, "== != < <= > >="),
            5 => self.vb_chain(world, "&& || ^^"),
            6 => format!(
                "({} ? {} : {})",
                self.vb_expression(any),
                self.vb_expression(world),
                self.vb_expression(world)
            ),
            7 => format!(
                "{} ({})",
                self.dice.word("s8 u8 s16 u16 s32 u32 s64 u64 xs32 xu32 bool ! -s32 -s64"),
                self.vb_expression(any)
            ),
            8 => match world {
                World::Floats => format!(
                    "{} ({})",
                    self.dice.word("float xfloat -float -xfloat f64"),
                    self.vb_expression(any)
                ),
                World::Tris if self.dice.one_in(3) => {
                    format!("unknown({})", self.vb_expression(world))
                }
                _ => format!("~{}", self.vb_expression(world)),
            },
            9 => format!(
                "{} {}",
                self.dice.word("ceil floor trunc round"),
                self.vb_expression(world)
            ),
            10 if self.has_history => match self.dice.one_in(2) {
                true => format!("prev({})", self.vb_expression(world)),
                false => format!("changed({})", self.vb_expression(any)),
            },
            12 => {
                let value = self.vb_expression(World::Integers);
                if value.len() > LONGEST_REPEATED {
                    return value;
                }
                let [a, b] = [(); 2].map(|()| {
                    format!("({value} {} {})", self.dice.word("== != == != < >="), self.vb_number())
                });
                format!("({a} {} {b})", self.dice.word("&& ||"))
            }
            // Its bounds are exactly the two numbers.
            13 => format!("(r2 & 1 ? {} : {})", self.vb_number(), self.vb_number()),
            _ => {
                let casts =
                    ["", "s8", "u8", "s16", "u16", "s32", "u32", "s64", "u64", "float", "f64"];
                let cast = self.dice.pick(&casts[..9 + 2 * usize::from(world == World::Floats)]);
                let base = self.dice.pick(&["", "r3 + ", "0x05000000 + "]);
                let (space, base) = match self.dice.below(4) {
                    _ if self.model != Model::Banked => ("", base.to_owned()),
                    0 => (" vram", String::new()),
                    1 => ("", format!("{} + ", self.dice.word(LABELS))),
                    2 => (
                        "",
                        format!(
                            "{} : {} + ",
                            self.dice.word("1 b8 r1"),
                            self.dice.word("0x100 0x7ffe")
                        ),
                    ),
                    _ => ("", self.dice.word("0xfe+ 0x7ffe+ r3+").to_owned()),
                };
                let asks = if self.dice.one_in(8) { "readable" } else { "" };
                format!("{asks}({cast}{space}[{base}{}])", self.vb_expression(bitwise))
            }
        }
    }

    fn vb_chain(&mut self, world: World, operators: &'static str) -> String {
        let mut text = format!("({}", self.vb_expression(world));
        for _ in 0..=usize::from(self.dice.one_in(4)) {
            text += &format!(" {} {}", self.dice.word(operators), self.vb_expression(world));
        }
        text + ")"
    }

    fn vb_leaf(&mut self, world: World) -> String {
        match (self.dice.below(8), world) {
            (0, World::Floats) if self.model == Model::Wide => "double".into(),
            (0..=2, World::Floats) => self.dice.word("real (xfloat(r1)) (xfloat(r2))").into(),
            (0..=2, World::Tris) => self.dice.word("bits pins").into(),
            (3, World::Floats) => {
                let float = f32::from_bits(self.dice.number() as u32).abs();
                format!("{:.46}", if float.is_finite() { float } else { 0.5 })
            }
            (3, World::Tris) if self.dice.one_in(2) => (0..=self.dice.below(8))
                .fold("0b".to_owned(), |text, _| text + self.dice.word("x 0 1")),
            (3, World::Tris) => (0..=self.dice.below(8))
                .fold("0x".to_owned(), |text, _| text + self.dice.word("x 0 f 8 1")),
            (4, World::Tris) if self.model == Model::Wide => {
                let pattern =
                    self.dice.word("0xx_0000_000x 0xffff_ffff_xxxx_xxxx 0x8xxx_xxxx_0000_00x1");
                format!(
                    "({} {} {pattern})",
                    self.dice.word("q sq pc bits"),
                    self.dice.word("== != < >=")
                )
            }
            (4, _) if self.model == Model::Wide => self.dice.word("q sq").into(),
            (4, _) if self.model == Model::V810 => {
                self.dice.word("id imm disp cond reg1 subopcode").into()
            }
            (4, _) if self.model == Model::Banked => {
                let (here, relation) = (self.dice.word("pc address"), self.dice.word("== != >= <"));
                format!(
                    "({here} {relation} {} + {})",
                    self.dice.word(LABELS),
                    self.dice.word("0 2 b8")
                )
            }
            (5, _) if self.has_history && self.dice.one_in(4) => {
                self.dice.word("old fetch hits").into()
            }
            (6, _) if self.has_store && self.dice.one_in(4) => {
                self.dice.word("@n @t[b8&3] @t[r1]").into()
            }
            (6, _) if self.dice.one_in(8) => {
                let (address, text) =
                    (self.dice.word("b8 r1 0xff"), self.dice.word("A AB ABCDEFGHI"));
                format!("([{address}] {} \"{text}\")", self.dice.word("== !="))
            }
            (5, _) if self.dice.one_in(4) => self
                .dice
                .word("address value code true false access_size touches(r1,b8) touches(1,i8)")
                .into(),
            (5 | 6, _) => self.vb_number(),
            _ => self.dice.word(INTEGERS).into(),
        }
    }

    fn vb_number(&mut self) -> String {
        let number = self.numbers.next(self.dice);
        match self.dice.below(4) {
            3 => format!("(s32 {:#x})", number as u32),
            _ if self.model == Model::Wide => number.to_string(),
            _ => format!("{:#x}", number as u32),
        }
    }
}
