//! The `nes` program, on ROMs that are built here. Every count follows from how its ROM is built,
//! or comes from a loop over tetanes alone.

use std::collections::BTreeMap;
use std::process::Command;

use breakwhen::{Backend, Options};
use nes::rom::{self, Board, HANDLER, RESET, Rom, call, store};
use serde_json::{Value, json};

const BOARDS: [Board; 3] = [Board::UxRom, Board::Mmc3, Board::AxRom];
const LABELS: &str = "00:8000 Zero\n02:8000 Two\n04:8000 Four\n06:8000 Six\n07:f000 Reset\n\
    01:a000 UpperOne\n02:a000 UpperTwo\n03:8000 Three\n08:8000 Beyond\n00:0010 rounds\n";
const RTS: u8 = 0x60;

/// The exit status and the output. It also checks that the program leaves no file behind.
fn nes(image: &[u8], arguments: &[&str]) -> (i32, String) {
    nes_with(image, LABELS.as_bytes(), arguments)
}

fn nes_with(image: &[u8], labels: &[u8], arguments: &[&str]) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("game.nes"), image).unwrap();
    std::fs::write(folder.path().join("game.sym"), labels).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_nes"))
        .args(["game.nes", "--labels", "game.sym"])
        .args(arguments)
        .current_dir(&folder)
        .env("HOME", folder.path())
        .env("XDG_DATA_HOME", folder.path())
        .output()
        .unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

/// The stop, the steps, the program counter and the counts.
fn run(rom: &Rom, flags: &[&str], conditions: &[&str]) -> Value {
    let breaks = conditions.iter().flat_map(|&condition| ["--break", condition]);
    let arguments: Vec<_> = flags.iter().copied().chain(breaks).chain(["--json"]).collect();
    let (status, out) = nes(&rom.image(), &arguments);
    let printed: Value = serde_json::from_str(&out).unwrap();
    assert!(status == 0 && printed["seconds"].is_f64(), "{printed}");
    let counts: Vec<_> =
        printed["hits"].as_array().unwrap().iter().map(|hit| &hit["count"]).collect();
    json!([printed["stop"], printed["steps"], printed["pc"], counts])
}

#[track_caller]
fn assert_counts(rom: &Rom, expected: &[(&str, u64)]) {
    let (conditions, counts): (Vec<_>, Vec<_>) = expected.iter().copied().unzip();
    let outcome = run(rom, &["--count", "--max-steps", "100000"], &conditions);
    assert_eq!([&outcome[0], &outcome[3]], [&json!("self-loop"), &json!(counts)]);
}

#[test]
fn a_label_holds_only_in_its_own_bank() {
    for board in BOARDS {
        assert_counts(
            &rom::workload(board, &[]),
            &[
                ("pc == 0x8000", 15),
                ("pc == Two", 5),
                ("pc == Four", 10),
                ("pc == Zero", 0),
                ("pc == Six", 0),
                ("pc == Two + 2", 5 * 20),
                ("pc == Four + 2", 10 * 40),
                ("pc == Four && [rounds] == 1", 2),
            ],
        );
    }
}

#[test]
fn a_bank_is_read_whether_it_is_mapped_or_not() {
    // The second byte of a routine is ten times its bank.
    for board in BOARDS {
        assert_counts(
            &rom::workload(board, &[]),
            &[
                ("pc == 0x8000 && [0x8001] == 20", 5),
                ("pc == 0x8000 && [Two + 1] == 20 && [Six + 1] == 60 && [Six] == 0xa2", 15),
                ("pc == Four && u16 [2:0x8000] == 0x14a2 && [3:0xc001] == 30", 10),
                ("pc == Two && [Beyond] == 0", 5),
                ("pc == Two && bank(Two) == 2 && bank(Six) == 6", 5),
            ],
        );
    }
}

#[test]
fn each_half_of_a_bank_is_switched_by_itself() {
    // MMC3's registers 6 and 7 put any 8 KiB at 0x8000 and 0xA000.
    let map = |register, half| [store(0x8000, register), store(0x8001, half)].concat();
    let calls = [call(0x8000), call(0xA000)].concat();
    let code = [map(6, 4), map(7, 3), calls.clone(), map(6, 7), calls].concat();
    let mut rom = Rom::new(Board::Mmc3, &code);
    for half in [3, 4, 5, 7] {
        rom.put(half / 2, 0x2000 * u16::from(half % 2), &[RTS, half]);
    }
    assert_counts(
        &rom,
        &[
            ("pc == Two", 1),
            ("pc == UpperOne && [0xa001] == 3 && [UpperOne + 1] == 3", 2),
            ("pc == UpperTwo", 0),
            ("pc == Reset && [UpperTwo + 1] == 5", 1),
            // The upper half of bank 3, at an address that names its lower half.
            ("pc == Three && [0x8001] == 7 && [3:0xa001] == 7 && [Three + 1] == 0xff", 1),
        ],
    );
}

#[test]
fn a_place_in_the_rom_is_exact_to_a_half() {
    // Each half is called at 0x8000 as often as its number.
    let halves = [1, 2, 3];
    let visit = |half| {
        [&store(0x8000, 6)[..], &store(0x8001, half), &call(0x8000).repeat(half.into())].concat()
    };
    let mut rom = Rom::new(Board::Mmc3, &halves.map(visit).concat());
    let mut ca65 = String::from("version\tmajor=2,minor=0\n");
    let mut mesen = String::new();
    let mut mos = String::from("a:     file format elf32-mos\n");
    mos += "00002000 g       *ABS*\t00000000 __prg_rom_1_offset\n";
    for half in halves {
        rom.put(half / 2, 0x2000 * u16::from(half % 2), &[RTS, half]);
        let offset = 0x2000 * u32::from(half);
        ca65 += &format!("seg\tid={half},start=0x8000,size=2,oname=\"a\",ooffs={}\n", offset + 16);
        ca65 += &format!("sym\tid={half},name=\"half{half}\",val=0x8000,seg={half}\n");
        mesen += &format!("P:{offset:x}:half{half}\n");
        mos += &format!("{half:04x}8000 g     F .prg_rom_{half}\t00000002 half{half}\n");
    }
    for (labels, half) in [ca65, mesen, mos].iter().flat_map(|it| halves.map(|half| (it, half))) {
        let run = |flags: &[&str], condition: String| {
            nes_with(&rom.image(), labels.as_bytes(), &[flags, &["--break", &condition]].concat()).1
        };
        let out = run(&["--count", "--json"], format!("pc == half{half} && [half3 + 1] == 3"));
        let printed: Value = serde_json::from_str(&out).unwrap();
        assert_eq!(
            [&printed["hits"][0]["count"], &printed["warnings"]],
            [&json!(half), &json!([])]
        );
        let out = run(&[], format!("pc == 0x8000 && [0x8001] == {half}"));
        assert!(out.contains(&format!("at half{half}\n")), "{out}");
    }
}

#[test]
fn an_elf_file_gives_labels() {
    let labels = include_bytes!("../../../tests/labels/built/mos.elf");
    let rom = Rom::new(Board::UxRom, &[Board::UxRom.switch(1), call(0x8000).into()].concat());
    let (_, out) = nes_with(&rom.image(), labels, &["--break", "pc == near || pc == far"]);
    assert!(out.contains("at far\n"), "{out}");
}

#[test]
fn ram_or_nothing_in_a_window_is_no_bank() {
    use nes::tetanes_core::memory::Src;

    let mut labels = breakwhen::Labels::new();
    labels.load("labels", LABELS.as_bytes()).unwrap();
    for backend in [Backend::Jit, Backend::Interpreter] {
        let options = Options::new().labels(labels.clone()).backend(backend);
        let in_bank =
            nes::machine().condition_with("pc == Zero || pc == Beyond", &options).unwrap();
        let mut deck = nes::power_on(&Rom::new(Board::Mmc3, &[]).image()).unwrap();
        let bus = deck.bus_mut();
        bus.cpu.pc = 0x8000;
        assert_eq!(in_bank.holds(bus), Ok(true));
        bus.memory.map_prg(0x8000, 0x2000, 0, Src::PrgRam);
        assert_eq!(in_bank.holds(bus), Ok(false));
        bus.memory.unmap_prg(0x8000, 0x2000);
        assert_eq!(in_bank.holds(bus), Ok(false));
    }
}

#[test]
fn vram_and_oam_are_spaces_of_their_own() {
    let vram = [store(0x2006, 0x21), store(0x2006, 0x08), store(0x2007, 0x5A)];
    let oam = [store(0x2003, 5), store(0x2004, 0x77)];
    // Each store is two instructions, and the last jump is one.
    assert_counts(
        &Rom::new(Board::UxRom, &[vram.concat(), oam.concat()].concat()),
        &[
            ("vram[0x2108] == 0x5a", 5),
            ("vram[0x6108] == 0x5a", 5),
            ("oam[5] == 0x77 && oam[0x105] == 0x77", 1),
            ("[5] == 0x77", 0),
        ],
    );
}

#[test]
fn registers_and_flags_are_those_of_a_plain_loop() {
    let rom = rom::workload(Board::UxRom, &[]);
    let mut deck = nes::power_on(&rom.image()).unwrap();
    let mut counts = [0; 4];
    for _ in 0..5000 {
        let cpu = &deck.bus().cpu;
        let p = cpu.status.bits();
        let holds = [cpu.acc > cpu.x, cpu.y > cpu.sp, p & 0x81 == 1, p & 6 == 6];
        counts.iter_mut().zip(holds).for_each(|(count, holds)| *count += u64::from(holds));
        deck.clock_instr().unwrap();
    }
    assert!(!counts.contains(&0), "{counts:?}");
    assert_eq!(
        run(&rom, &["--count", "--max-steps", "5000"], &["a > x", "y > sp", "c && !n", "z && i"]),
        json!(["max-steps", 5000, deck.bus().cpu.pc, counts])
    );
}

#[test]
fn each_way_to_stop() {
    let nops = Rom::new(Board::UxRom, &[0xEA, 0xEA]);
    assert_eq!(
        run(&nops, &[], &["0", "pc == Reset + 1"]),
        json!(["breakpoint", 1, RESET + 1, [0, 1]])
    );
    assert_eq!(run(&nops, &["--max-steps", "0"], &["1"]), json!(["max-steps", 0, RESET, [0]]));
    assert_eq!(run(&nops, &[], &[]), json!(["self-loop", 3, RESET + 2, []]));
    // jsr next; next: rts
    let [low, high] = (RESET + 3).to_le_bytes();
    let delay = Rom::new(Board::UxRom, &[0x20, low, high, 0x60]);
    assert_eq!(run(&delay, &["--max-steps", "2"], &[]), json!(["max-steps", 2, RESET + 3, []]));
    let jam = Rom::new(Board::UxRom, &[0xEA, 0x02]);
    assert_eq!(run(&jam, &[], &[]), json!(["illegal", 1, RESET + 1, []]));
    let (_, text) = nes(&nops.image(), &["--break", "pc == Reset"]);
    assert!(
        text.starts_with("stopped at a breakpoint after 0 steps, at Reset\n  pc=0xf000 a="),
        "{text}"
    );
}

#[test]
fn a_jump_to_itself_waits_for_an_interrupt() {
    // The APU's frame IRQ is on from the start, and this handler leaves it asserted.
    let (enable_nmi, cli, rti) = (store(0x2000, 0x80), [0x58], [0x40]);
    for code in [&enable_nmi[..], &cli] {
        let mut rom = Rom::new(Board::UxRom, code);
        rom.put_in_all(HANDLER, &rti);
        let (mut deck, mut entries) = (nes::power_on(&rom.image()).unwrap(), 0);
        for _ in 0..50_000 {
            entries += u64::from(deck.bus().cpu.pc == HANDLER);
            deck.clock_instr().unwrap();
        }
        assert!(entries > 1 && deck.audio_samples().is_empty());
        assert_eq!(
            run(&rom, &["--count", "--max-steps", "50000"], &["pc == 0xf800"]),
            json!(["max-steps", 50_000, deck.bus().cpu.pc, [entries]])
        );
    }
}

#[test]
fn ram_starts_at_zero_and_is_never_saved() {
    let mut image = Rom::new(Board::Mmc3, &store(0x6000, 1)).image();
    image[6] |= 2; // a battery
    let (_, out) = nes(&image, &["--count", "--break", "!(u32 [0x300] | u32 [0x6100])"]);
    assert!(out.contains(" 3 hits"), "{out}");
}

#[test]
fn mistakes_are_errors() {
    let good = Rom::new(Board::UxRom, &[]).image();
    let with = |at: usize, byte| [&good[..at], &[byte], &good[at + 1..]].concat();
    for (image, reason) in [
        (vec![], "header"),
        (with(0, b'M'), "signature"),
        (good[..1000].to_vec(), "prg-rom"),
        (with(4, 0), "no PRG ROM"),
        (with(7, 0xF0), "mapper"),
    ] {
        let (status, out) = nes(&image, &["--json"]);
        assert!(
            status == 1 && out.contains("cannot load game.nes") && out.contains(reason),
            "{out}"
        );
    }
    let (status, out) = nes(&good, &["--json", "--break", "pc == Nowhere"]);
    let error = json!({ "error": { "message": "unknown name `Nowhere`", "start": 6, "end": 13 } });
    assert_eq!((status, serde_json::from_str::<Value>(&out).unwrap()), (1, error));
    assert_eq!(nes(&good, &["--max-steps", "many"]).0, 2);
}

#[test]
fn no_mapper_panics_on_a_rom_that_is_too_small_for_it() {
    let mut image = Rom::new(Board::UxRom, &[]).image();
    for (mapper, chr_banks) in (0..=u8::MAX).flat_map(|mapper| [(mapper, 0), (mapper, 1)]) {
        image[4..8].copy_from_slice(&[1, chr_banks, mapper << 4, mapper & 0xF0]);
        if let Ok(mut deck) = nes::power_on(&image) {
            for _ in 0..100 {
                nes::step(&mut deck);
            }
        }
    }
}

#[test]
fn commands_run_unless_they_need_accesses() {
    // Each byte is `inx`, and so is each vector.
    let image = [&b"NES\x1a\x01\x01"[..], &[0; 10], &[0xE8; 0x6000]].concat();
    let (status, out) =
        nes(&image, &["--json", "--max-steps", "3", "--command", "do @hot[pc] += 1; @x = x"]);
    let printed: Value = serde_json::from_str(&out).unwrap();
    let wanted = json!({ "hot": { "59624": 1, "59625": 1, "59626": 1 }, "x": 2 });
    assert_eq!((status, &printed["variables"]), (0, &wanted));
    let (status, out) = nes(&image, &["--json", "--command", "do @n += value"]);
    assert!(status == 1 && out.contains("needs reads or writes"), "{out}");
}

#[test]
fn a_profile_keeps_banks_apart_as_a_plain_loop_does() {
    for board in BOARDS {
        let image = rom::workload(board, &[]).image();
        let mut deck = nes::power_on(&image).unwrap();
        let mut wanted = BTreeMap::<String, u64>::new();
        for _ in 0..1000 {
            let pc = deck.bus().cpu.pc;
            // The second byte of a routine is ten times its bank.
            let label = match (pc, deck.bus().peek(0x8001)) {
                (0x8000..0x8100, 20) => Some(("Two", pc - 0x8000)),
                (0x8000..0x8100, 40) => Some(("Four", pc - 0x8000)),
                _ => None,
            };
            if let Some((name, offset)) = label {
                let name = if offset == 0 { name.into() } else { format!("{name}+{offset:#x}") };
                *wanted.entry(name).or_default() += 1;
            }
            deck.clock_instr().unwrap();
        }
        assert!(wanted.contains_key("Two+0x2") && wanted.contains_key("Four+0x2"), "{wanted:?}");
        let command = "do @hot[pc] += 1 if pc < 0x8100";
        let (_, out) = nes(&image, &["--json", "--max-steps", "1000", "--command", command]);
        let printed: Value = serde_json::from_str(&out).unwrap();
        let entry = |row: &Value| {
            (row["key"][0].as_str().unwrap().to_owned(), row["value"].as_u64().unwrap())
        };
        let rows = printed["tables"]["hot"].as_array().unwrap().iter().map(entry);
        assert_eq!(rows.collect::<BTreeMap<_, _>>(), wanted);
        assert_eq!(printed["variables"]["hot"]["32770"], wanted["Two+0x2"] + wanted["Four+0x2"]);
    }
}
