//! Labels that get their banks from where a linker has put their segments.

use breakwhen::{
    Breakpoints, Input, Labels, Machine, MachineBuilder, Options, Region, WarningKind, field,
};

struct Console {
    pc: u16,
    /// The offset in the ROM of what is at 0x8000. Each byte is the number of its 8 KiB.
    offset: u32,
}

fn flat() -> MachineBuilder<Console> {
    Machine::builder().program_counter("pc", field!(Console, pc))
}

fn window(size: u32) -> Machine<Console> {
    let bank = Input::getter(move |it: &Console| it.offset / size);
    let rom = Region::callback(|_, at| (at / 0x2000) as u8);
    flat().window(0x8000..=0x7FFF + u64::from(size), bank, rom).build().unwrap()
}

/// Has 8 KiB of a bank of 16 at 0x8000.
fn halves() -> Machine<Console> {
    let bank = Input::getter(|it: &Console| it.offset / 0x4000 + it.offset / 0x2000 % 2 * 0x1_0000);
    let rom = Region::callback(|_, at| (at / 0x2000 + (at >> 30)) as u8);
    flat().window(0x8000..=0x9FFF, bank, rom.bank_size(0x4000).any_part()).build().unwrap()
}

fn options(file: &str) -> Options {
    let mut labels = Labels::new();
    labels.load("game", file.as_bytes()).unwrap();
    Options::new().labels(labels)
}

/// A segment of 0x100 bytes for each start and attributes, with a label `s0`, `s1` and so on 2 bytes in.
fn dbg(segments: &[(u32, String)]) -> String {
    let lines = segments.iter().enumerate().map(|(id, (start, more))| {
        let (name, value) = (format!("name=\"s{id}\""), start + 2);
        format!("seg\tid={id},start={start:#x},size=0x100{more}\nsym\tid={id},{name},val={value:#x},seg={id}\n")
    });
    lines.fold("version\tmajor=2,minor=0\n".into(), |all, line| all + &line)
}

fn stored(start: u32, offset: u32) -> (u32, String) {
    (start, format!(",oname=\"a,b.nes\",ooffs={offset}"))
}

fn banks(header: u32, size: u32) -> String {
    dbg(&[0, 1, 2, 3].map(|bank| stored(0x8000, header + bank * size)))
}

/// The pieces of 8 KiB with which a condition holds, at 0x8002.
fn holds(machine: &Machine<Console>, file: &str, source: &str) -> Vec<u32> {
    let stops = |piece: &u32| {
        let mut set = Breakpoints::with_options(machine, options(file));
        set.add(source).unwrap();
        set.on_execute(&Console { pc: 0x8002, offset: piece * 0x2000 })
    };
    (0..8).filter(stops).collect()
}

fn eval(machine: &Machine<Console>, file: &str, source: &str) -> (u64, Vec<WarningKind>) {
    let expression = machine.compile_with(source, &options(file)).unwrap();
    let value = expression.eval(&Console { pc: 0, offset: 0 }).unwrap().to_bits();
    (value, expression.warnings().iter().map(|it| it.kind()).collect())
}

fn name(machine: &Machine<Console>, file: &str, piece: u32, address: u16) -> Option<String> {
    let set = Breakpoints::with_options(machine, options(file));
    set.label_at(&Console { pc: 0, offset: piece * 0x2000 }, address)
}

#[test]
fn a_bank_comes_from_the_place_in_the_rom() {
    for header in [0, 16, 128, 528] {
        let (wide, narrow) = (banks(header, 0x4000), banks(header, 0x2000));
        assert_eq!(holds(&window(0x4000), &wide, "pc == s1"), [2, 3]);
        assert_eq!(holds(&window(0x2000), &wide, "pc == s1"), [2]);
        assert_eq!(holds(&window(0x2000), &narrow, "pc == s3"), [3]);
        assert_eq!(eval(&window(0x4000), &wide, "[s3] * 16 + bank(s3)"), (0x63, vec![]));
    }
}

#[test]
fn each_part_of_a_bank_is_told_from_the_other() {
    let (machine, file) = (halves(), banks(16, 0x2000));
    for piece in 0..4 {
        for form in [
            "pc == #",
            "!(pc != #)",
            "pc >= # && pc < # + 4",
            "pc - # < 4",
            "pc + 0 == 0x8002 && pc == # + 0",
        ] {
            let source = form.replace('#', &format!("s{piece}"));
            assert_eq!(holds(&machine, &file, &source), [piece], "{source}");
        }
        let reads = format!("[s{piece}] + [bank(s{piece}):0x8000]");
        assert_eq!(eval(&machine, &file, &reads), (u64::from(2 * piece), vec![]));
        assert_eq!(name(&machine, &file, piece, 0x8003), Some(format!("s{piece}+0x1")));
        let mesen = format!("P:{:x}:Draw", piece * 0x2000 + 2);
        assert_eq!(holds(&machine, &mesen, "pc == Draw"), [piece]);
    }
    assert_eq!(holds(&machine, "01:8002 Draw", "pc == Draw"), [2, 3]);
    assert_eq!(name(&machine, "01:8002 Draw", 3, 0x8002).unwrap(), "Draw");
}

#[test]
fn a_label_is_its_address_on_every_machine() {
    let wide = Machine::builder().program_counter("pc", field!(Console, offset)).build().unwrap();
    let declared = banks(16, 0x2000).replace(",oname", ",bank=5,oname");
    for machine in [flat().build().unwrap(), wide, window(0x4000), halves()] {
        for file in [&banks(16, 0x2000), &declared] {
            assert_eq!(eval(&machine, file, "s1 + s2").0, 0x8002 * 2);
        }
    }
    assert_eq!(eval(&flat().build().unwrap(), &declared, "bank(s1)").0, 5);
}

#[test]
fn a_bank_that_cannot_be_worked_out_is_a_warning() {
    let own_files = dbg(&["a", "b"].map(|file| (0x8000, format!(",oname=\"{file}\",ooffs=0"))));
    let map = "Segment list:\nA 008000 0080FF 000100 00001\nB 008000 0080FF 000100 00001\n\
        Exports list by name:\ns1 008002 RLA    PORT 008000 REA";
    let ghidra = "Name,Location\ns1,bank1::8002";
    for file in [&own_files, &banks(16, 0x2000), &banks(7, 0x4000), map, ghidra] {
        assert_eq!(eval(&window(0x4000), file, "s1"), (0x8002, vec![WarningKind::UncertainLabel]));
        assert_eq!(holds(&window(0x4000), file, "pc == s1").len(), 8);
    }
    assert_eq!(name(&window(0x4000), &own_files, 0, 0x8002), None);
    assert_eq!(eval(&window(0x4000), map, "PORT"), (0x8000, vec![]));
    assert_eq!(eval(&flat().build().unwrap(), &own_files, "s1").1, [WarningKind::SharedAddress]);
}

#[test]
fn a_declared_bank_serves_where_there_is_no_offset() {
    let file = dbg(&[2, 3].map(|bank| (0x8000, format!(",bank={bank}"))));
    assert_eq!(holds(&window(0x2000), &file, "pc == s1"), [3]);
    assert_eq!(eval(&halves(), &file, "s1").1, [WarningKind::UncertainLabel]);
}

#[test]
fn a_name_in_several_banks_stands_for_them_all() {
    let file = banks(16, 0x4000).replace("s1", "s0");
    assert_eq!(eval(&window(0x4000), &file, "s0"), (0x8002, vec![WarningKind::UncertainLabel]));
    assert_eq!(name(&window(0x4000), &file, 2, 0x8002).unwrap(), "s0");
}

#[test]
fn what_is_not_switched_has_no_bank() {
    let unbanked = dbg(&[stored(0x8000, 16), stored(0xC000, 0x4010)]);
    assert_eq!(holds(&window(0x4000), &unbanked, "pc == s0").len(), 8);

    let (code_in_ram, patterns) = (stored(0x6000, 0x2010), stored(0, 0x8010));
    let file = dbg(&[stored(0x8000, 16), stored(0x8000, 0x4010), code_in_ram, patterns]);
    let ram = Region::callback(|_, at| (at / 0x2000) as u8);
    let machine = flat().window(0x6000..=0x7FFF, field!(Console, offset), ram).build().unwrap();
    assert_eq!(eval(&machine, &file, "s2 + [s2]"), (0x6002, vec![]));
    assert_eq!(name(&machine, &file, 0, 2), None);
}

#[test]
fn a_constant_does_not_name_code_and_a_label_ends_with_its_segment() {
    let file = banks(16, 0x4000) + "sym\tid=9,name=\"MASK\",val=0x8010";
    assert_eq!(name(&window(0x4000), &file, 2, 0x80FF).unwrap(), "s1+0xfd");
    assert_eq!(holds(&window(0x4000), &file, "pc == MASK - 14").len(), 8);
    assert_eq!(name(&window(0x4000), &banks(16, 0x4000), 2, 0x8100), None);
}

#[test]
fn a_sum_that_may_leave_its_bank_is_a_warning() {
    let file = dbg(&[stored(0xBFF0, 0x4000), stored(0xBFF0, 0xC000)]);
    assert_eq!(eval(&window(0x4000), &file, "[s1 + pc]").1, [WarningKind::UncertainLabel]);
    for source in ["[s1]", "pc == s1", "[(s1 | 0) + pc]"] {
        assert_eq!(eval(&window(0x4000), &file, source).1, [], "{source}");
    }
}

#[test]
fn the_end_of_a_full_bank_is_not_in_the_next() {
    let file = dbg(&[stored(0x9F00, 0x1F00), stored(0x9F00, 0x3F00)]);
    let file = file + "sym\tid=9,name=\"end\",val=0xA000,seg=0";
    assert_eq!(holds(&window(0x4000), &file, "pc < end").len(), 8);
}

#[test]
fn a_watch_minds_the_bank() {
    let mut set = Breakpoints::with_options(&window(0x4000), options(&banks(16, 0x4000)));
    set.command("rwatch s1").unwrap();
    let mut read = |offset| set.on_read(&Console { pc: 0, offset }, 0x8002u16, 0u8);
    assert_eq!([0, 0x4000].map(&mut read), [false, true]);
}

#[test]
fn llvm_mos_counts_banks_of_the_mappers_size() {
    let table = "a.elf:     file format elf32-mos\n00038002 g     F .prg_rom_3\t00000004 far\n";
    for mark in [
        "00002000 g       *ABS*\t00000000 __prg_rom_1_offset",
        "00000004 g       *ABS*\t00000000 __mapper",
    ] {
        for machine in [halves(), window(0x2000)] {
            assert_eq!(holds(&machine, &format!("{table}{mark}"), "pc == far && [far] == 3"), [3]);
        }
    }
    assert_eq!(holds(&window(0x2000), table, "pc == far"), [3]);
    assert_eq!(eval(&halves(), table, "far"), (0x8002, vec![WarningKind::UncertainLabel]));
}

#[test]
fn an_overlay_is_in_the_bank_of_its_load_address() {
    for file in ["overlays.map", "overlays-lld.map", "overlays.elf"] {
        if file.ends_with(".elf") && !cfg!(feature = "elf") {
            continue;
        }
        let options = Options::new().labels(super::files::load(&format!("built/{file}")).unwrap());
        let source = "one == two && bank(one) == 1 && bank(two) == 2 && [two] == 4";
        let expression = window(0x4000).compile_with(source, &options).unwrap();
        assert_eq!(expression.eval(&Console { pc: 0, offset: 0 }).unwrap().to_bits(), 1, "{file}");
        assert!(window(0x4000).compile_with("start", &options).unwrap().warnings().is_empty());
    }
}

#[test]
fn any_part_needs_a_callback() {
    let region = Region::bytes(breakwhen::Field::<[u8; 4], [u8; 4]>::whole()).any_part();
    let error =
        Machine::builder().window(0..=1, Input::getter(|_| 0u8), region).build().unwrap_err();
    assert!(error.to_string().contains("only a callback"), "{error}");
}
