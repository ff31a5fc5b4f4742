//! The V810's decoding, against a decoder written the ordinary way.

use breakwhen::v810::{Registers, V810};
use breakwhen::{Input, Machine, Options, Value, field};
use breakwhen_testkit::backends;

const FIELDS: [&str; 12] = [
    "id",
    "opcode",
    "subopcode",
    "format",
    "size",
    "reg1",
    "reg2",
    "imm",
    "disp",
    "cond",
    "regid",
    "vector",
];

/// Each instruction's `id`, name, opcode and sub-opcode.
const INSTRUCTIONS: &str = "
    1 add_imm 11, 2 add_reg 01, 3 addf.s 3E 4, 4 addi 29, 5 and 0D, 6 andbsu 1F 9, 7 andi 2D, 8 andnbsu 1F D, 9 bcond 20,
    10 caxi 3A, 11 cli 16, 12 cmp_imm 13, 13 cmp_reg 03, 14 cmpf.s 3E 0, 15 cvt.sw 3E 3, 16 cvt.ws 3E 2, 17 div 09,
    18 divf.s 3E 7, 19 divu 0B, 20 halt 1A, 21 in.b 38, 22 in.h 39, 23 in.w 3B, 24 jal 2B, 25 jmp 06, 26 jr 2A, 27 ld.b 30,
    28 ld.h 31, 29 ld.w 33, 30 ldsr 1C, 31 mov_imm 10, 32 mov_reg 00, 33 movbsu 1F B, 34 movea 28, 35 movhi 2F,
    36 mpyhw 3E C, 37 mul 08, 38 mulf.s 3E 6, 39 mulu 0A, 40 not 0F, 41 notbsu 1F F, 42 or 0C, 43 orbsu 1F 8, 44 ori 2C,
    45 ornbsu 1F C, 46 out.b 3C, 47 out.h 3D, 48 out.w 3F, 49 reti 19, 50 rev 3E A, 51 sar_imm 17, 52 sar_reg 07,
    53 sch0bsd 1F 1, 54 sch0bsu 1F 0, 55 sch1bsd 1F 3, 56 sch1bsu 1F 2, 57 sei 1E, 58 setf 12, 59 shl_imm 14, 60 shl_reg 04,
    61 shr_imm 15, 62 shr_reg 05, 63 st.b 34, 64 st.h 35, 65 st.w 37, 66 stsr 1D, 67 sub 02, 68 subf.s 3E 5, 69 trap 18,
    70 trnc.sw 3E B, 71 xb 3E 8, 72 xh 3E 9, 73 xor 0E, 74 xorbsu 1F A, 75 xori 2E, 76 xornbsu 1F E";

struct Known {
    id: i32,
    name: &'static str,
    encoding: (i32, i32),
}

fn instructions() -> Vec<Known> {
    let parse = |entry: &'static str| {
        let words: Vec<_> = entry.split_whitespace().collect();
        let hex = |index: usize| {
            words.get(index).map_or(0, |word| i32::from_str_radix(word, 16).unwrap())
        };
        Known { id: words[0].parse().unwrap(), name: words[1], encoding: (hex(2), hex(3)) }
    };
    INSTRUCTIONS
        .split(',')
        .map(parse)
        .chain([Known { id: 0, name: "illegal", encoding: (-1, 0) }])
        .collect()
}

fn decode(known: &[Known], first: i32, second: i32) -> [i32; 12] {
    let signed = |value: i32, bits: i32| value << (32 - bits) >> (32 - bits);
    let (low, middle) = (first & 31, first >> 5 & 31);
    let opcode = if first >> 13 == 4 { 0x20 } else { first >> 10 };
    let subopcode = match opcode {
        0x1F => low,
        0x3E => second >> 10,
        _ => 0,
    };
    let (id, name) = known
        .iter()
        .find(|known| known.encoding == (opcode, subopcode))
        .map_or((0, "illegal"), |known| (known.id, known.name));
    let [mut reg1, mut reg2, mut imm, mut disp, mut cond, mut regid, mut vector] = [0; 7];
    let format = match opcode {
        0x1B | 0x32 | 0x36 => 0,
        0x00..0x10 => 1,
        0x10..0x20 => 2,
        0x20 => 3,
        0x2A | 0x2B => 4,
        0x28..0x30 => 5,
        0x3E => 7,
        _ => 6,
    };
    match format {
        1 | 5..=7 => (reg1, reg2) = (low, middle),
        2 => reg2 = middle,
        _ => {}
    }
    match (format, name) {
        (2, "mov_imm" | "add_imm" | "cmp_imm") => imm = signed(low, 5),
        (2, "setf") => cond = low & 15,
        (2, "ldsr" | "stsr") => regid = low,
        (2, "trap") => vector = low,
        (2, _) if opcode != 0x1F => imm = low,
        (3, _) => (cond, disp) = (first >> 9 & 15, signed(first, 9)),
        (4, _) => disp = signed(first << 16 | second, 26),
        (5, "movea" | "addi") => imm = signed(second, 16),
        (5, _) => imm = second,
        (6, _) => disp = signed(second, 16),
        _ => {}
    }
    let size = if opcode < 0x28 || format == 0 { 2 } else { 4 };
    [id, opcode, subopcode, format, size, reg1, reg2, imm, disp, cond, regid, vector]
}

#[derive(Default)]
struct Cpu {
    registers: [i32; 32],
    pc: u32,
    instruction: u32,
}

fn machine() -> Machine<Cpu> {
    V810::new(field!(Cpu, registers), Input::getter(|cpu: &Cpu| cpu.pc))
        .system_registers(Registers::getter(|_, number| 100 + number as u32))
        .instruction(field!(Cpu, instruction))
        .builder()
        .build()
        .unwrap()
}

/// Every first halfword, with every sub-opcode where the second has one.
fn encodings() -> impl Iterator<Item = (i32, i32)> {
    (0..0x1_0000).flat_map(|first| {
        let subopcodes = (0..64)
            .filter(move |_| first >> 10 == 0x3E)
            .map(move |subopcode| subopcode << 10 | first & 0x3FF);
        subopcodes
            .chain([first * 4099 % 0x8000, 0xFFFF - first % 0x7FFF])
            .map(move |second| (first, second))
    })
}

#[test]
fn every_encoding_decodes() {
    let known = instructions();
    for &backend in backends(cfg!(feature = "jit")) {
        let fields = FIELDS
            .map(|name| machine().compile_with(name, &Options::new().backend(backend)).unwrap());
        for (first, second) in encodings() {
            let cpu = Cpu { instruction: (second << 16 | first) as u32, ..Cpu::default() };
            let decoded = fields.each_ref().map(|field| field.eval(&cpu).unwrap());
            assert_eq!(
                decoded,
                decode(&known, first, second).map(Value::S32),
                "{first:04x} {second:04x} on {backend}"
            );
        }
    }
}

#[test]
fn a_test_for_one_instruction_holds_for_just_that_one() {
    let (known, machine) = (instructions(), machine());
    assert_eq!(known.len(), 77);
    for &backend in backends(cfg!(feature = "jit")) {
        for instruction in &known {
            let test = machine
                .condition_with(
                    &format!("id == {}", instruction.name),
                    &Options::new().backend(backend),
                )
                .unwrap();
            for (first, second) in
                (0..64).flat_map(|opcode| (0..64).map(move |sub| (opcode << 10 | sub, sub << 10)))
            {
                let cpu = Cpu { instruction: (second << 16 | first) as u32, ..Cpu::default() };
                assert_eq!(
                    test.holds(&cpu),
                    Ok(decode(&known, first, second)[0] == instruction.id),
                    "{}",
                    instruction.name
                );
            }
        }
    }
}

#[test]
fn registers_and_conditions_have_their_numbers() {
    let (machine, cpu) = (
        machine(),
        Cpu { registers: std::array::from_fn(|number| -1 - number as i32), ..Cpu::default() },
    );
    let values = |names: &str| {
        names
            .split(' ')
            .map(|name| machine.compile(name).unwrap().eval(&cpu).unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        values("r0 r1 hp sp gp tp r30 lp"),
        [0, -2, -3, -4, -5, -6, -31, -32].map(Value::S32)
    );
    assert_eq!(
        values("eipc eipsw fepc fepsw ecr psw pir tkcw chcw adtre sr29 sr30 sr31"),
        [100, 101, 102, 103, 104, 105, 106, 107, 124, 125, 129, 130, 131].map(Value::U32)
    );
    assert_eq!(
        values("v c z nh n t lt le nv nc nz h p f ge gt"),
        (0..16).map(Value::S32).collect::<Vec<_>>()
    );
    assert_eq!(
        values("l e nl ne exception execute read write"),
        [1, 2, 9, 10, 0, 1, 2, 3].map(Value::S32)
    );
}

#[test]
fn a_condition_decodes_only_what_it_names() {
    let explanation = machine().explain("id == ld.w", &Options::new()).unwrap();
    let (_, ir) =
        explanation.sections().find(|(heading, _)| *heading == "IR after the passes").unwrap();
    assert!(!ir.contains("table") && ir.matches(" = eq ").count() == 1, "{ir}");
}
