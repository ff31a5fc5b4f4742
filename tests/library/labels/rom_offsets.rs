//! The labels that only a machine can place, such as Mesen's.

use breakwhen::{
    Breakpoint, Breakpoints, Labels, Language, Machine, MachineBuilder, Options, Region, Value,
    WarningKind, field,
};

struct Console {
    pc: u16,
    low: u8,
    high: u8,
    rom: Vec<u8>,
}

/// Each byte of the ROM is the number of its 8 KiB.
fn console(pc: u16, low: u8, high: u8) -> Console {
    Console { pc, low, high, rom: (0..0x1_0000).map(|offset| (offset / 0x2000) as u8).collect() }
}

fn no_windows() -> MachineBuilder<Console> {
    Machine::builder().program_counter("pc", field!(Console, pc))
}

fn one_window() -> MachineBuilder<Console> {
    no_windows().window(0x8000..=0xBFFF, field!(Console, low), field!(Console, rom))
}

fn two_windows() -> MachineBuilder<Console> {
    one_window().window(0xC000..=0xFFFF, field!(Console, high), field!(Console, rom))
}

fn options() -> Options {
    let mut labels = Labels::new();
    let file =
        "NesPrgRom:A142:Draw\nGbPrgRom:8010:Song\nNesInternalRam:30:lives\nNesChrRom:0:Tiles";
    labels.load("game.mlb", file.as_bytes()).unwrap();
    Options::new().labels(labels)
}

fn eval(builder: MachineBuilder<Console>, source: &str) -> Result<Value, String> {
    let expression = builder.build().unwrap().compile_with(source, &options());
    Ok(expression.map_err(|error| error.to_string())?.eval(&console(0, 0, 0)).unwrap())
}

#[test]
fn one_window_gives_one_address() {
    let source = "Draw == 0xA142 && bank(Draw) == 2 && [Draw] == 5";
    assert_eq!(eval(one_window(), source), Ok(Value::Bool(true)));
    let game_boy = one_window().window(0x4000..=0x7FFF, field!(Console, low), field!(Console, rom));
    assert_eq!(eval(game_boy, "Song == 0x4010 && bank(Song) == 2"), Ok(Value::Bool(true)));
}

#[test]
fn the_counter_is_tried_in_every_window() {
    let machine = two_windows().build().unwrap();
    let states = [(0xA142, 2, 0), (0xE142, 0, 2), (0xE142, 2, 2), (0xA142, 0, 2), (0xE143, 0, 2)];
    for (language, source, expected) in [
        (Language::Vb, "pc == Draw", [true, true, true, false, false]),
        (Language::Vb, "Draw != pc", [false, false, false, true, true]),
        (Language::Vb, "pc == Draw + 1", [false, false, false, false, true]),
        (Language::Simpl, "pc = Draw", [true, true, true, false, false]),
    ] {
        let stops = states.map(|(pc, low, high)| {
            let mut set = Breakpoints::with_options(&machine, options().language(language));
            set.add(source).unwrap();
            set.on_execute(&console(pc, low, high))
        });
        assert_eq!(stops, expected, "{source}");
    }
}

#[test]
fn windows_that_are_smaller_than_a_bank_show_only_their_part() {
    let machine = [0x8000, 0xA000, 0xC000, 0xE000].into_iter().fold(no_windows(), |builder, at| {
        let banks = Region::bytes(field!(Console, rom)).bank_size(0x4000);
        builder.window(at..=at + 0x1FFF, field!(Console, low), banks)
    });
    let mut set = Breakpoints::with_options(&machine.build().unwrap(), options());
    set.add("pc == Draw && [Draw] == 5 && bank(Draw) == 2").unwrap();
    assert!(!set.checks_code(0..=0xA141) && !set.checks_code(0xA143..=0xE141));
    let mut state = console(0, 2, 0);
    let stops = (0..=0xFFFF).filter(|&pc| {
        state.pc = pc;
        set.on_execute(&state)
    });
    assert_eq!(stops.collect::<Vec<u16>>(), [0xA142, 0xE142]);
}

#[test]
fn a_label_with_several_addresses_is_no_number() {
    let source = "[Draw] == 5 && [Draw - 0x143] == 4 && bank(Draw) == 2";
    assert_eq!(eval(two_windows(), source), Ok(Value::Bool(true)));
    for source in ["Draw", "pc >= Draw", "pc - Draw < 4", "pc == Draw && u16[0] == Draw"] {
        let error = eval(two_windows(), source).unwrap_err();
        assert!(error.contains("could be at 0xa142 or 0xe142"), "{source}: {error}");
    }
    let mut set = Breakpoints::with_options(&two_windows().build().unwrap(), options());
    assert!(set.add(Breakpoint::at(0).log("{Draw}")).is_err());
}

#[test]
fn memory_without_banks_might_hold_the_label_too() {
    let machine = || one_window().memory(0xC000..=0xFFFF, Region::callback(|_, _| 0));
    assert_eq!(eval(machine(), "[Draw] == 5 && bank(Draw) == 2"), Ok(Value::Bool(true)));
    assert!(eval(machine(), "pc == Draw").unwrap_err().contains("without banks from 0xc000"));
}

#[test]
fn a_label_that_cannot_be_placed_leaves_the_others_working() {
    assert!(eval(no_windows(), "pc == Draw").unwrap_err().contains("has no banks"));
    assert!(eval(one_window(), "[Song]").unwrap_err().contains("none of this machine's banks"));
    assert!(eval(one_window(), "Tiles").unwrap_err().contains("not a CPU address"));
    assert_eq!(eval(no_windows(), "lives"), Ok(Value::U32(0x30)));
}

fn options_from(file: &str) -> Options {
    let mut labels = Labels::new();
    labels.load("game", file.as_bytes()).unwrap();
    Options::new().labels(labels)
}

#[test]
fn a_label_in_a_rom_without_banks_stops_and_is_read() {
    let game_boy = no_windows().window(0x4000..=0x7FFF, field!(Console, low), field!(Console, rom));
    let mut set =
        Breakpoints::with_options(&game_boy.build().unwrap(), options_from("00:4100 Tiny"));
    set.add("pc == Tiny && [Tiny] == 2").unwrap();
    assert!(set.on_execute(&console(0x4100, 1, 0)));
}

#[test]
fn the_machine_tells_a_colecovision_from_a_master_system() {
    let place = |ram, file| {
        let machine = no_windows().memory(ram, field!(Console, rom)).build().unwrap();
        let label = machine.compile_with("lives", &options_from(file)).unwrap();
        let is_uncertain =
            label.warnings().iter().any(|it| it.kind() == WarningKind::UncertainLabel);
        (label.eval(&console(0, 0, 0)).unwrap().to_bits(), is_uncertain)
    };
    let file = "SmsWorkRam:0010:lives";
    assert_eq!(place(0x6000..=0x7FFF, file), (0x6010, false));
    assert_eq!(place(0xC000..=0xFFFF, file), (0xC010, false));
    assert_eq!(place(0..=0xFFFF, file), (0xC010, true));
    assert_eq!(place(0..=0xFFFF, "SmsWorkRam:0010:lives\nSmsWorkRam:0400:x"), (0xC010, false));
}

#[test]
fn an_address_that_is_extended_by_its_sign_fits_a_32_bit_machine() {
    let options = options_from("ffffffff80001000 T main");
    let main = no_windows().build().unwrap().compile_with("main", &options).unwrap();
    assert_eq!(main.eval(&console(0, 0, 0)), Ok(Value::U32(0x8000_1000)));
}
