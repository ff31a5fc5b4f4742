//! Whole files. `samples/` is made up, and the real tools wrote `built/`. The values in each
//! `expected.tsv` are model-labelled.

use std::path::PathBuf;

use breakwhen::Labels;
use breakwhen_testkit::bytes;
use breakwhen_testkit::dice::Dice;

pub(super) fn read(path: &str) -> Vec<u8> {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../labels");
    std::fs::read(folder.join(path)).unwrap()
}

pub(crate) fn load(path: &str) -> Result<Labels, String> {
    let mut labels = Labels::new();
    labels.load(path, &read(path)).map_err(|error| error.to_string())?;
    Ok(labels)
}

#[test]
fn each_label_has_its_expected_bank_and_value() {
    for folder in ["samples", "built"] {
        let table = String::from_utf8(read(&format!("{folder}/expected.tsv"))).unwrap();
        assert!(table.lines().count() > 40);
        for row in table.lines().skip(1) {
            let [file, name, bank, value] = row.split('\t').collect::<Vec<_>>()[..] else {
                panic!("{row}")
            };
            if file.ends_with(".elf") && !cfg!(feature = "elf") {
                continue;
            }
            let labels = load(&format!("{folder}/{file}")).unwrap();
            let address = value.strip_prefix("0x").map(|it| u64::from_str_radix(it, 16).unwrap());
            assert_eq!(
                (labels.bank(name), labels.get(name)),
                (bank.parse().ok(), address),
                "{row}"
            );
            assert_eq!(labels.names().any(|it| it == name), value != "absent", "{row}");
        }
    }
}

#[test]
fn files_without_addresses_say_what_to_give_instead() {
    for (file, advice) in [
        ("samples/sjasmplus-cspect.map", "`sjasmplus --sym`"),
        ("samples/sjasmplus-labelslist.lbl", "`sjasmplus --sym`"),
        ("samples/sjasmplus.sld", "`sjasmplus --sym`"),
        ("samples/sdcc.cdb", ".noi"),
        ("samples/kickass-c64debugger.dbg", "`-symbolfile`"),
        ("samples/z88dk-unlinked.sym", "give the .map"),
        ("samples/codewarrior-rel.plf.MAP", "the main program"),
        ("built/unlinked.nm", "the linked program"),
        ("built/unlinked.objdump", "the linked program"),
        ("built/unlinked-gnu.map", "the linked program"),
        ("built/unlinked-lld.map", "the linked program"),
    ] {
        assert!(load(file).is_err_and(|error| error.contains(advice)), "{file}");
    }
    for text in [
        "draw = .text:0x00000040; // type:function",
        "Symbols by name:\ndraw   00:00000010\n",
        "00000000 g     F .text\t00000004 a\n00000000 g     O .bss\t00000004 b\n",
        "a.o:\n00000000 T main\n",
    ] {
        let error = Labels::new().load("a", text.as_bytes()).expect_err(text).to_string();
        assert!(error.contains("offset") && error.contains("give "), "{error}");
    }
    let mut labels = Labels::new();
    labels.load("atari.sym", &read("samples/sjasmplus-labelslist.lbl")).unwrap();
    assert_eq!((labels.bank("draw_map"), labels.get("draw_map")), (Some(2), Some(0x142)));
}

#[test]
fn an_unknown_file_gets_the_list_of_formats() {
    let error = load("built/src/player.cpp").unwrap_err();
    assert!(error.starts_with("built/src/player.cpp:1: this is not recognised"), "{error}");
    assert!(["VICE", "Mesen", "GNU ld", "ELF"].iter().all(|name| error.contains(name)), "{error}");
}

#[test]
fn a_bad_line_fails_a_file_of_any_format() {
    for (file, bad) in [
        ("acme.sym", "x = $c0z0"),
        ("acme.sym", "x = ; nothing"),
        ("pasmo.sym", "x EQU"),
        ("kickass.sym", "}"),
        ("dasm.sym", "x f0z0"),
        ("xa.lab", "x, 0xz, 0, 0x0000"),
        ("ca65.dbg", "sym\tid=9,name=\"x\",val=0xZ"),
        ("sdcc.noi", "DEF x"),
        ("sdcc.map", "0000026z  _x"),
        ("mesen2.mlb", "Nowhere:0010:x"),
        ("ships.nes.0.nl", "$80z0#x#"),
        ("pret-gba.sym", "0800024c g x"),
        ("objdump-t.txt", "0800024c g x"),
        ("ld65.map", "x 0008z0 RLA"),
        ("rgbds.map", "$40z0 = x"),
        ("gnu-ld.map", "0x0700z000 x"),
        ("dolphin.map", "80300010 000004 x"),
        ("mads.lab", "00 81z2 X"),
        ("xasm.lbl", "81z2 X"),
        ("rasm.sym", "X #81z2"),
        ("pceas.sym", "03 81z2 x"),
        ("asl.map", "x Int 81z2 -1 0"),
        ("vasm.lst", "81z2 x"),
        ("beebasm.labels", "[{'x':1z2L}]"),
        ("lwasm.map", "Symbol: x (a.o) = 81z2"),
        ("hitech.sym", "x 81z2 0"),
        ("psyq.map", "8001z240 x"),
        ("dtk-symbols.txt", "x = .text:0x8001z240;"),
        ("ghidra.csv", "x,8.00E+07,Function"),
        ("lld.map", "8001z240 80014240 40 1 x"),
        ("vice-commands.vs", "brake 84c"),
        ("rgbds-banks.sym", "break 84c"),
        ("rgbds-banks.sym", "add = $c050"),
    ] {
        let good = String::from_utf8(read(&format!("samples/{file}"))).unwrap();
        let mut labels = Labels::new();
        let error = labels.load(file, format!("{good}{bad}\n").as_bytes()).expect_err(bad);
        assert_eq!((error.line(), labels.names().count()), (Some(good.lines().count() + 1), 0));
    }
}

#[test]
fn damaged_files_are_read_or_refused() {
    let mut rng = fastrand::Rng::with_seed(12);
    for _ in 0..20_000 {
        let seed: [u8; 64] = std::array::from_fn(|_| rng.u8(..));
        bytes::check(&bytes::damaged_symbol_file(&mut Dice::new(&seed)));
    }
}
