//! The conditions, each written for every contender in its own best form.

use super::state::{Boy, RAM, ROM};
use crate::postfix::{Host, clean, divide};

pub struct Condition {
    pub name: &'static str,
    pub source: &'static str,
    pub rust: fn(&Boy) -> bool,
    pub postfix: &'static str,
    pub lua: &'static str,
    /// It gets the registers that it names as variables: `r32` is `pc`, and so on.
    pub rhai: &'static str,
    /// Changes a state so that the condition holds.
    pub plant: fn(&mut Boy),
}

fn float(bits: i32) -> f32 {
    clean(f32::from_bits(bits as u32))
}

pub const CONDITIONS: &[Condition] = &[
    Condition {
        name: "one register",
        source: "r10 == 1234",
        rust: |s| s.r[10] == 1234,
        postfix: "r10 1234 ==",
        lua: "s.r[10] == 1234",
        rhai: "r10 == 1234",
        plant: |s| s.r[10] = 1234,
    },
    Condition {
        name: "address and register",
        source: "pc == 0x07001000 && r6 > 3",
        rust: |s| (s.pc == ROM + 0x1000) & (s.r[6] > 3),
        postfix: "r32 0x07001000 == && r6 3 >",
        lua: "s.pc == 0x07001000 and s.r[6] > 3",
        rhai: "r32 == 0x07001000 && r6 > 3",
        plant: |s| (s.pc, s.r[6]) = (ROM + 0x1000, 4),
    },
    Condition {
        name: "range and two registers",
        source: "pc >= 0x07000100 && pc < 0x07000200 && r7 != r8",
        rust: |s| (ROM + 0x100..ROM + 0x200).contains(&s.pc) && s.r[7] != s.r[8],
        postfix: "r32 0x07000100 u>= && r32 0x07000200 u< && r7 r8 !=",
        lua: "s.pc >= 0x07000100 and s.pc < 0x07000200 and s.r[7] ~= s.r[8]",
        rhai: "r32 >= 0x07000100 && r32 < 0x07000200 && r7 != r8",
        plant: |s| (s.pc, s.r[7]) = (ROM + 0x180, 5000),
    },
    Condition {
        name: "any of three",
        source: "r6 == 5000 || r7 == 6000 || lp < -2000",
        rust: |s| s.r[6] == 5000 || s.r[7] == 6000 || s.r[31] < -2000,
        postfix: "r6 5000 == || r7 6000 == || r31 -2000 <",
        lua: "s.r[6] == 5000 or s.r[7] == 6000 or s.r[31] < -2000",
        rhai: "r6 == 5000 || r7 == 6000 || r31 < -2000",
        plant: |s| s.r[7] = 6000,
    },
    Condition {
        name: "sum and stack slot",
        source: "((r10 + r11) & 255) == 7 && [sp + 4] > 100",
        rust: |s| {
            s.r[10].wrapping_add(s.r[11]) & 255 == 7
                && s.word(s.r[3].wrapping_add(4) as u32) as i32 > 100
        },
        postfix: "r10 r11 + 255 & 7 == && r3 4 + [] 100 >",
        lua: "band(s.r[10] + s.r[11], 255) == 7 and word(s, s.r[3] + 4) > 100",
        rhai: "((r10 + r11) & 255) == 7 && word(r3 + 4) > 100",
        plant: |s| (s.r[10], s.r[11]) = (260, 3),
    },
    Condition {
        name: "global variable",
        source: "[0x05000040] == 99",
        rust: |s| s.word(RAM + 0x40) == 99,
        postfix: "0x05000040 [] 99 ==",
        lua: "s.ram.words[16] == 99",
        rhai: "word(0x05000040) == 99",
        plant: |s| s.store(RAM + 0x40, 99),
    },
    Condition {
        name: "pointer chain",
        source: "[[[gp + 8] + 12] + 4] == 77",
        rust: |s| {
            s.word(s.word(s.word(s.r[4].wrapping_add(8) as u32).wrapping_add(12)).wrapping_add(4))
                == 77
        },
        postfix: "r4 8 + [] 12 + [] 4 + [] 77 ==",
        lua: "word(s, word(s, word(s, s.r[4] + 8) + 12) + 4) == 77",
        rhai: "word(word(word(r4 + 8) + 12) + 4) == 77",
        plant: |s| {
            s.r[4] = RAM as i32;
            [(8, RAM + 16), (28, RAM + 40), (44, 77)]
                .into_iter()
                .for_each(|(at, word)| s.store(at, word));
        },
    },
    Condition {
        name: "narrow reads",
        source: "u8 [sp + 3] == 0x80 || s16 [gp + 2] < -5",
        rust: |s| {
            s.byte(s.r[3].wrapping_add(3) as u32) == 0x80
                || (s.halfword(s.r[4].wrapping_add(2) as u32) as i16) < -5
        },
        postfix: "r3 3 + u8[] 0x80 == || r4 2 + s16[] -5 <",
        lua: "byte(s, s.r[3] + 3) == 0x80 or halfword(s, s.r[4] + 2) < -5",
        rhai: "byte(r3 + 3) == 0x80 || halfword(r4 + 2) < -5",
        plant: |s| s.store(s.r[4] as u32, 0xF000_0000),
    },
    Condition {
        name: "float threshold",
        source: "xfloat r12 > 100.0",
        rust: |s| float(s.r[12]) > 100.0,
        postfix: "r12 clean 100.0 f>",
        lua: "float(s, 12) > 100",
        rhai: "as_float(r12) > 100.0",
        plant: |s| s.r[12] = 500f32.to_bits() as i32,
    },
    Condition {
        name: "float distance",
        source: "xfloat r12 * xfloat r12 + xfloat r13 * xfloat r13 > 4.0",
        rust: |s| {
            clean(clean(float(s.r[12]) * float(s.r[12])) + clean(float(s.r[13]) * float(s.r[13])))
                > 4.0
        },
        postfix: "r12 clean r12 clean f* r13 clean r13 clean f* f+ 4.0 f>",
        lua: "float(s, 12) ^ 2 + float(s, 13) ^ 2 > 4",
        rhai: "as_float(r12) ** 2 + as_float(r13) ** 2 > 4.0",
        plant: |s| s.r[13] = 3f32.to_bits() as i32,
    },
    Condition {
        name: "division",
        source: "r20 / r21 == 500 && r22 % 60 == 0",
        rust: |s| divide(s.r[20], s.r[21]) == 500 && s.r[22] % 60 == 0,
        postfix: "r20 r21 / 500 == && r22 60 % 0 ==",
        lua: "s.r[21] ~= 0 and floor(s.r[20] / s.r[21]) == 500 and s.r[22] % 60 == 0",
        rhai: "r21 != 0 && r20 / r21 == 500 && r22 % 60 == 0",
        plant: |s| (s.r[20], s.r[21], s.r[22]) = (1501, 3, 120),
    },
    Condition {
        name: "instruction fields",
        source: "id == st.w && reg1 == 3 && disp < 0",
        rust: |s| {
            s.instruction >> 10 & 63 == 0x37
                && s.instruction & 31 == 3
                && (s.instruction as i32) < 0
        },
        postfix: "r33 10 >>> 63 & 0x37 == && r33 31 & 3 == && r33 0 <",
        lua: "band(rshift(s.instruction, 10), 63) == 0x37 and band(s.instruction, 31) == 3 and s.instruction >= 0x80000000",
        rhai: "((r33 >> 10) & 63) == 0x37 && (r33 & 31) == 3 && r33 >= 0x80000000",
        plant: |s| s.instruction = 0xFFFC_0000 | 0x37 << 10 | 3,
    },
    Condition {
        name: "don't-care pattern",
        source: "u16 [pc] == 0b1010_11xx_xxxx_1111",
        rust: |s| s.halfword(s.pc) & 0xFC0F == 0xAC0F,
        postfix: "r32 s16[] 0xFC0F & 0xAC0F ==",
        lua: "band(halfword(s, s.pc), 0xFC0F) == 0xAC0F",
        rhai: "(halfword(r32) & 0xFC0F) == 0xAC0F",
        plant: |s| (s.pc, s.rom[0], s.rom[1]) = (ROM, 0x3F, 0xAD),
    },
    Condition {
        name: "three-state logic",
        source: "((pins ^ r14) & 0xffff) == 0x12x4",
        rust: |s| (s.pins ^ s.r[14] as u32 ^ 0x1204) & !s.floating & 0xFF0F == 0,
        postfix: "r34 r14 ^ 0x1204 ^ r35 -1 ^ & 0xFF0F & 0 ==",
        lua: "band(bxor(s.pins, s.r[14], 0x1204), bnot(s.floating), 0xFF0F) == 0",
        rhai: "((r34 ^ r14 ^ 0x1204) & (r35 ^ -1) & 0xFF0F) == 0",
        plant: |s| s.pins = s.r[14] as u32 ^ 0x1254,
    },
];
