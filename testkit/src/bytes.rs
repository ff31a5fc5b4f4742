//! Any bytes at all, into every reader.

use breakwhen::{
    Backend, Breakpoint, Breakpoints, Error, Labels, Language, Machine, Options, Tri, text,
};

use crate::dice::Dice;
use crate::rig::{Model, Rig};
use crate::test_file;

/// The first byte that makes [`check`] read a symbol file, in its low three bits.
const SYMBOL_FILE: u8 = 7;

/// A file for each reader.
const SYMBOL_FILES: &[&str] = &[
    "samples/asar-snes.sym",
    "samples/ca65.dbg",
    "samples/dolphin.map",
    "samples/gnu-ld.map",
    "samples/kickass.sym",
    "samples/ld65.map",
    "samples/mesen1.mlb",
    "samples/mesen2.mlb",
    "samples/nm-lines.txt",
    "samples/nocash-sizes.sym",
    "samples/objdump-t.txt",
    "samples/pret-gba.sym",
    "samples/rgbds-metadata.sym",
    "samples/rgbds.map",
    "samples/sdcc.map",
    "samples/sdcc.noi",
    "samples/ships.nes.0.nl",
    "samples/sjasmplus-cspect.map",
    "samples/sjasmplus-labelslist.lbl",
    "samples/vice-commands.vs",
    "samples/wla-definitions.sym",
    "samples/asl.map",
    "samples/beebasm.labels",
    "samples/dtk-symbols.txt",
    "samples/ghidra.csv",
    "samples/hitech.sym",
    "samples/lwasm.map",
    "samples/mads.lab",
    "samples/pceas.sym",
    "samples/psyq.map",
    "samples/rasm.sym",
    "samples/vasm.lst",
    "samples/xasm.lbl",
    "built/avr.objdump",
    "built/lld.map",
    "built/mips.elf",
    "built/mos.elf",
    "built/ppc64.elf",
    "built/64tass.labels",
    "built/dasm.sym",
    "built/pasmo.sym",
    "built/player.elf",
    "built/xa.lab",
];

fn assert_harmless(shown: &str) {
    assert!(
        !shown.contains(|c: char| c.is_control() && c != '\n'),
        "a control character in {shown:?}"
    );
}

fn check_error(error: &Error, source: &str) {
    for span in [error.span()].into_iter().chain(error.related().map(|related| related.0)) {
        assert!(
            source.get(span.clone()).is_some(),
            "{span:?} is not a part of {source:?}: {error}"
        );
    }
    assert_harmless(&error.report().file(source, 1).to_string());
}

fn check_symbol_file(name: &str, contents: &[u8], machine: &Machine<Rig>) {
    let mut labels = Labels::new();
    if let Err(error) = labels.load(name, contents) {
        assert_harmless(&error.to_string());
        assert_eq!(labels.names().count(), 0);
        return;
    }
    let options = Options::new().backend(Backend::Interpreter).labels(labels.clone());
    machine.completions(&options).iter().for_each(|name| assert_harmless(name));
    for name in labels.names().take(3) {
        let source = format!("pc == `{name}` || [`{name}`]");
        if let Err(error) = machine.compile_with(&source, &options) {
            check_error(&error, &source);
        }
    }
}

/// The first byte chooses the reader. Nothing may panic, every span must lie on character
/// boundaries inside the source, and nothing to be shown may hold a control character.
pub fn check(bytes: &[u8]) {
    let Some((&choice, bytes)) = bytes.split_first() else { return };
    let (source, machine) =
        (text::decode(bytes), Model::ALL[usize::from(choice >> 3) % Model::ALL.len()].machine());
    let options = Options::new()
        .backend(Backend::Interpreter)
        .labels([("main", 1), ("Twin", 2), ("TWIN", 3)].into_iter().collect());
    let outcome = match usize::from(choice & 7) {
        language @ 0..5 => machine
            .compile_with(&source, &options.language(Language::ALL[language]))
            .and_then(|expression| {
                let value = expression.eval(&Rig::default()).map_err(|fault| {
                    assert!(source.get(fault.span()).is_some(), "{fault:?} is not in {source:?}");
                    fault.to_error(&source)
                })?;
                assert_harmless(&value.to_string());
                Ok(())
            }),
        5 => {
            // A set takes longer to make than most sources to reject.
            thread_local!(static SET: std::cell::RefCell<Breakpoints<Rig>> =
                Breakpoints::with_options(Model::Wide.machine(), Options::new().backend(Backend::Interpreter)).into());
            SET.with_borrow_mut(|set| {
                set.set_logger(|_, line| assert!(!line.contains(char::is_control), "{line:?}"));
                if choice & 16 != 0 {
                    let first = ["", "do ", "do @t[", "log \""][usize::from(choice >> 5 & 3)];
                    let line = format!("{first}{source}");
                    let answer = set.command(&line);
                    set.on_execute(&Rig::default());
                    set.forget_stop();
                    for line in ["print", "list", "delete all", "clear all"] {
                        assert_harmless(&set.command(line).unwrap());
                    }
                    match answer {
                        Ok(answer) => assert_harmless(&answer),
                        Err(error) => check_error(&error, &line),
                    }
                    return Ok(());
                }
                let id = set.add(if choice & 8 == 0 {
                    Breakpoint::at(0).log(&*source)
                } else {
                    Breakpoint::when(&*source)
                })?;
                set.on_execute(&Rig::default());
                set.forget_stop();
                set.remove(id)
            })
        }
        6 if choice & 8 == 0 => {
            let new_set = || Breakpoints::with_options(Model::Banked.machine(), options.clone());
            let (mut set, mut copy) = (new_set(), new_set());
            set.load(bytes).map(|_| {
                assert_harmless(&set.save());
                copy.load(set.save()).unwrap();
                assert_eq!(copy.save(), set.save());
            })
        }
        6 => source.parse::<Tri>().map(|tri| assert_eq!(tri.to_string().parse(), Ok(tri))),
        _ => {
            let names = [&*source, "game.sym", "game.lbl", "roms/game.nes.1.nl"];
            check_symbol_file(names[usize::from(choice >> 6)], bytes, machine);
            Ok(())
        }
    };
    if let Err(error) = outcome {
        check_error(&error, &source);
    }
}

/// Input for [`check`] that gets further than random bytes do: a valid source, damaged.
pub fn damaged_source(dice: &mut Dice<'_>) -> Vec<u8> {
    let language = dice.below(Language::ALL.len());
    let is_saved_set = dice.one_in(16);
    let model = dice.pick(&[Model::V810, Model::Banked]);
    let mut bytes = match is_saved_set {
        true if dice.one_in(2) => test_file("saved", "version-2.txt"),
        true => test_file("saved", "version-1.txt"),
        false => crate::source::Generator::new(dice, model, 12, true)
            .source(Language::ALL[language])
            .into_bytes(),
    };
    for _ in 0..=dice.below(3) {
        let at = dice.below(bytes.len() + 1);
        let end = bytes.len().min(at + dice.below(4));
        let junk = dice.pick(&[
            "", "(", "]", "'", "`", "{", "#", "é", "\u{2212}", "\u{a0}", "\u{9b}", "\x1b", "\r",
            "\0", "/*", "😀", "_", ".",
        ]);
        bytes.splice(at..end, junk.bytes());
    }
    let reader = if dice.one_in(4) { dice.below(16) } else { language + 8 * model as usize };
    bytes.insert(0, if is_saved_set { 6 } else { reader as u8 });
    bytes
}

/// Input for [`check`] that reaches the readers of symbol files: a file for one of them, damaged.
pub fn damaged_symbol_file(dice: &mut Dice<'_>) -> Vec<u8> {
    let mut bytes = test_file("labels", dice.pick(SYMBOL_FILES));
    for _ in 0..=dice.below(4) {
        let at = dice.below(bytes.len() + 1);
        let other = test_file("labels", dice.pick(SYMBOL_FILES));
        let piece = &other[dice.below(other.len())..];
        let mark = dice.word("é ( ) { } = : , # $ - ~ 0 ffffffffffffffff \u{1b} \u{FFFD} _Z");
        let junk: &[u8] =
            dice.pick(&[&b""[..], b" ", b"\n", mark.as_bytes(), &piece[..piece.len().min(20)]]);
        // An ELF file survives only if its length stays.
        let removed = if dice.one_in(2) { junk.len() } else { dice.below(12) };
        bytes.splice(at..bytes.len().min(at + removed), junk.iter().copied());
    }
    bytes.insert(0, (dice.below(32) as u8) << 3 | SYMBOL_FILE);
    bytes
}
