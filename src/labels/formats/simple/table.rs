//! The simple formats, each with an example of its lines.

use super::KnownBy::{self, FirstLine};
use super::Meaning::{Alias, End, Heading, Label, Local, Nothing, Refusal};
use super::Piece::*;
use super::Shape;
use crate::labels::Position;
use crate::labels::formats::words::negative_in_32_bits;
use crate::labels::formats::{ld65_map, sdcc_map};

#[rustfmt::skip]
pub(in crate::labels::formats) const SHAPES: &[Shape] = &[
    // boot   f000   (R )
    Shape {
        name: Some("dasm"),
        known_by: FirstLine(&[Text("--- Symbol List"), Rest]),
        rows: &[
            (Nothing, &[Text("--- "), Rest]),
            // An undefined symbol and a string have a number too, which means nothing.
            (Nothing, &[Word, Number, OneOf("???? str"), Rest]),
            (Nothing, &[Word, Number, Through("\""), Rest]),
            (Label, &[Name, Hex, Rest]),
        ],
        expected: "expected a name and a hexadecimal value",
        place: plain,
    },
    // boot, 0xc000, 0, 0x0000
    Shape {
        name: Some("xa"),
        known_by: FirstLine(&[Word, Text(","), Number, Text(","), Number, Text(","), Number]),
        rows: &[
            // Only the labels of block 0 are global.
            (Label, &[Name, Text(","), Hex, Text(","), Text("0,"), Number]),
            (Alias, &[Name, Text(","), Hex, Text(","), Number, Text(","), Number]),
            // `-r` follows a label with the files and the lines that use it.
            (Nothing, &[Word, Numbers]),
        ],
        expected: "expected `name, value, block, flags`",
        place: plain,
    },
    // DEF _main 0x260
    Shape {
        name: Some("sdcc .noi"),
        known_by: FirstLine(&[OneOf("DEF FUNC SFUNC"), Word, Text(" 0x"), Number]),
        rows: &[
            (Label, &[OneOf("DEF FUNC SFUNC"), Name, Text(" 0x"), Hex]),
            (Nothing, &[OneOf("LOAD FILE ENDFILE LINE ENDF DEFS LASTFILELOADED CLEARLINEINFO"), Rest]),
        ],
        expected: "expected `DEF name 0x1234`",
        place: |_, value| sdcc_map::position(value),
    },
    // DRAW_MAP #8142 B0
    Shape {
        name: Some("rasm"),
        known_by: FirstLine(&[Word, Text(" #"), Number, Rest]),
        rows: &[
            (Label, &[Name, Text(" #"), Hex, Text(" B"), DecimalBank, Rest]),
            (Label, &[Name, Text(" #"), Hex]),
        ],
        expected: "expected `name #1234`",
        place: |bank, value| plain(bank.filter(|&bank| bank != 0), value),
    },
    // draw_map 8142 0
    Shape {
        name: Some("HI-TECH C"),
        known_by: FirstLine(&[Identifier, Number, Text(" 0 "), Rest]),
        rows: &[
            (Label, &[Name, Hex, Text(" 0 "), Rest]),
            (End, &[Text("%"), Word]),
            // The name of an object file.
            (Nothing, &[Word, Text("."), Word]),
        ],
        expected: "expected a name, a hexadecimal value and 0",
        place: plain,
    },
    // Symbol: draw_map (ships.o) = 8142
    Shape {
        name: Some("lwasm and lwlink"),
        known_by: FirstLine(&[OneOf("Symbol: Section:"), Word, Text(" ("), Rest]),
        rows: &[
            (Label, &[Text("Symbol: "), Name, Through(")"), Text(" = "), Hex]),
            (Nothing, &[Text("Section: "), Rest]),
        ],
        expected: "expected `Symbol: name (file) = 1234`",
        place: plain,
    },
    // [{'draw_map':33090L,'shields':11280L}]
    Shape {
        name: Some("beebasm"),
        known_by: FirstLine(&[Text("[{"), Rest]),
        rows: &[
            (Nothing, &[Text("[{"), More]),
            (Nothing, &[Text(","), More]),
            (Nothing, &[Text("}]")]),
            // `-dd` puts a dot before each name.
            (Label, &[Text("'."), Name, Text("':"), Decimal, Text("L"), More]),
            (Label, &[Text("'"), Name, Text("':"), Decimal, Text("L"), More]),
        ],
        expected: "expected `[{'name':1234L}]`",
        place: plain,
    },
    // draw_map = .text:0x80014240; // type:function
    Shape {
        name: Some("decomp-toolkit"),
        known_by: FirstLine(&[Word, Text(" = "), Word, Text(":0x"), Number, Text(";"), Rest]),
        rows: &[
            // A GameCube or a Wii has its programs from 0x80000000 on.
            (Refusal("these are the symbols of a relocatable module, which are offsets into its \
                sections: give those of the main program, or save a map from Dolphin once the \
                module is loaded"), &[Word, Text(" = "), Word, Text(":0x0"), Rest]),
            (Label, &[Name, Text(" = "), Word, Text(":"), Hex, Text(";"), Rest]),
            (Label, &[Name, Text(" = "), Hex, Text(";"), Rest]),
        ],
        expected: "expected `name = section:0x80001234;`",
        place: plain,
    },
    // 03  8142  draw_map
    Shape {
        name: Some("PCEAS"),
        known_by: FirstLine(&[Text("Bank Addr Label")]),
        rows: &[
            (Nothing, &[Text("Bank Addr Label")]),
            // A CD-ROM's overlay.
            (Nothing, &[Number, Text(":"), More]),
            (Local, &[Bank, Hex, Text(" ."), Name]),
            (Label, &[Bank, Hex, Name]),
            (Local, &[Text("- "), Hex, Text(" ."), Name]),
            (Label, &[Text("- "), Hex, Name]),
        ],
        expected: "expected a bank, an address and a name",
        place: pc_engine,
    },
    // draw_map  8142  03
    Shape {
        name: Some("older PCEAS"),
        known_by: FirstLine(&[Text("Label Addr Bank")]),
        rows: &[
            (Nothing, &[Text("Label Addr Bank")]),
            (Local, &[Text("."), Name, Hex, Bank]),
            (Label, &[Name, Hex, Bank]),
        ],
        expected: "expected a name, an address and a bank",
        place: pc_engine,
    },
    // _main   000840 RLA    _exit   000860 RLA
    Shape {
        name: Some(ld65_map::NAME),
        known_by: KnownBy::Heading,
        rows: &[
            (Heading, &[Text("Exports list by name:")]),
            (Heading, &[Text("Exports list:")]),
            (End, &[Text("Exports list by value:")]),
            (End, &[OneOf("Imports Modules"), Text(" list:")]),
            (Label, &[Name, Hex, Word, More]),
        ],
        expected: "expected a name, a hexadecimal value and flags",
        place: plain,
    },
    // MADS:  00  8142  DRAW_MAP
    // xasm:  n2  -0010 SHIELDS
    Shape {
        name: Some("MADS and xasm"),
        known_by: KnownBy::Heading,
        rows: &[
            (Heading, &[Text("Label table:")]),
            // xasm marks what is unused, and what was unknown in the first pass.
            (Label, &[OneOf("n 2 n2"), Hex, Name]),
            (Label, &[Hex, Name]),
            // In place of a bank, MADS marks parameters, SpartaDOS symbols, macros and types.
            (Nothing, &[OneOf("FFF9 FFFC FFFD FFFE"), Number, Word]),
            (Label, &[Bank, Hex, Name]),
        ],
        expected: "expected a hexadecimal value and a name",
        // Its bank 0 is the plain memory, and the highest numbers mark procedures and arrays.
        place: |bank, value| plain(bank.filter(|bank| (1..0x100).contains(bank)), value),
    },
    // draw_map   Int    8142    -1  0
    Shape {
        name: Some("AS .map"),
        known_by: KnownBy::Heading,
        rows: &[
            (Heading, &[Text("Symbols in Segment "), Word]),
            (End, &[Text("Info for Section "), Rest]),
            (Label, &[Name, Text(" Int "), Hex, Rest]),
            (Nothing, &[Word, OneOf("Float String Reg Register"), Rest]),
        ],
        expected: "expected a name, a type and a value",
        place: plain,
    },
    // draw_map   A:8142
    Shape {
        name: Some("vasm's listing"),
        known_by: KnownBy::Heading,
        rows: &[
            (Heading, &[Text("Symbols by "), OneOf("name: value:")]),
            (Heading, &[Text("Labels by address:")]),
            // The list by name cuts names to 31 characters, and the one by value does not.
            (Alias, &[Name, OneOf("A E S"), Text(":"), Hex, Rest]),
            (Refusal("this label is an offset into a section, and has no address yet: assemble \
                with `org`, or give the linked program as ELF"), &[Word, Number, Text(":"), Number, Rest]),
            (Nothing, &[Word, Text(" R:"), Rest]),
            (Nothing, &[Word, OneOf("external COM"), Rest]),
            (Label, &[Hex, Name]),
        ],
        expected: "expected a name and a value",
        place: plain,
    },
    // 80014240  draw_map
    Shape {
        name: Some("PsyQ .map"),
        known_by: KnownBy::Heading,
        rows: &[(Heading, &[Text("Address Names "), Rest]), (Label, &[Hex, Name])],
        expected: "expected an address and a name",
        place: plain,
    },
    refused(
        &[Text("ASxxxx Assembler"), Rest],
        &[(Refusal("this is from sdcc's assembler, before linking: give the linker's .noi or .map"), &[Rest])],
    ),
    refused(
        &[Text("M:"), Word],
        &[(Refusal("this is sdcc's debugging information: give the linker's .noi or .map"), &[Rest])],
    ),
    refused(
        &[Text("|SLD.data.version|"), Rest],
        &[(Refusal("this is sjasmplus's source-level data: give the file from `sjasmplus --sym`"), &[Rest])],
    ),
    refused(
        &[Text("<C64debugger "), Rest],
        &[(Refusal("this is KickAssembler's debugging information: give its .sym file from \
            `-symbolfile`, or its VICE labels from `-vicesymbols`"), &[Rest])],
    ),
];

const fn refused(
    first_line: &'static [super::Piece],
    rows: &'static [(super::Meaning, &'static [super::Piece])],
) -> Shape {
    Shape { name: None, known_by: FirstLine(first_line), rows, expected: "", place: plain }
}

fn plain(bank: Option<u32>, value: u64) -> Position {
    Position { bank, address: negative_in_32_bits(value) }
}

/// PCEAS files its constants under bank 0xF0.
fn pc_engine(bank: Option<u32>, value: u64) -> Position {
    plain(bank.filter(|&bank| bank != 0xF0), value)
}
