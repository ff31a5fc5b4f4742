//! Warnings of what is sound by itself, but not on this machine or beside these breakpoints.

use breakwhen::WarningKind::{LastHit, MixedSigns, NeverHolds, NeverSet, WiderAccess};
use breakwhen::{
    Breakpoint, Breakpoints, DataType, EventKind, Language, Machine, MachineBuilder, Options,
    Space, Warning, field,
};

use crate::warnings::{assert_none, mismatch, unwanted};

#[derive(Default)]
struct Cpu {
    r: [u32; 2],
    sp: u32,
    pc: u32,
    short_pc: u16,
    a: u8,
    ram: Vec<u8>,
}

/// Only its registers and its bus show that it has words.
fn plain_arm() -> MachineBuilder<Cpu> {
    Machine::builder()
        .array("r", field!(Cpu, r))
        .field("sp", field!(Cpu, sp))
        .program_counter("pc", field!(Cpu, pc))
        .memory(0..=0xFFFF, field!(Cpu, ram))
        .space(Space::new("io", 8))
}

fn arm() -> MachineBuilder<Cpu> {
    plain_arm().default_read(DataType::S32)
}

fn eight_bit() -> MachineBuilder<Cpu> {
    Machine::builder()
        .field("a", field!(Cpu, a))
        .field("r0", field!(Cpu, sp))
        .program_counter("pc", field!(Cpu, short_pc))
        .memory(0..=0xFFFF, field!(Cpu, ram))
}

fn set_on(machine: MachineBuilder<Cpu>) -> Breakpoints<Cpu> {
    let labels = [("user", 0x1000), ("counter", 0x1014), ("flag", 0x1019), ("play", 0x200)];
    let options = Options::new().labels(labels.into_iter().collect());
    Breakpoints::with_options(&machine.build().unwrap(), options)
}

fn of_breakpoint(machine: MachineBuilder<Cpu>, breakpoint: impl Into<Breakpoint>) -> Vec<Warning> {
    let mut set = set_on(machine);
    let id = set.add(breakpoint).unwrap_or_else(|error| panic!("{}", error.report()));
    set.warnings(id).unwrap()
}

fn after(machine: MachineBuilder<Cpu>, commands: &[&str]) -> Breakpoints<Cpu> {
    let mut set = set_on(machine);
    for command in commands {
        set.command(command).unwrap_or_else(|error| panic!("{}", error.report()));
    }
    set
}

/// Those of the last breakpoint, but for variables that are not set yet.
fn of_last(set: &Breakpoints<Cpu>) -> Vec<Warning> {
    let mut found = set.warnings(set.iter().last().unwrap().id()).unwrap();
    found.retain(|warning| warning.kind() != NeverSet);
    found
}

#[test]
fn a_test_of_one_address_is_told_of_wider_accesses() {
    let taught = "break == write && address == user + 12 && value != 0";
    let cases = [
        (arm(), taught, "address == user + 12", "`touches(user + 12, 1)`"),
        (plain_arm(), taught, "address == user + 12", "`touches(user + 12, 1)`"),
        (arm().address_bits(64), taught, "address == user + 12", "`touches(user + 12, 1)`"),
        (arm(), "(4 + user) != (address)", "(4 + user) != (address)", "`!touches(4 + user, 1)`"),
        (arm(), "address == flag", "address == flag", "`touches(flag, 1)`"),
        (arm(), "address == r0 + 8", "address == r0 + 8", "`touches(r0 + 8, 1)`"),
        (arm(), "address == 2 || address == 3", "address == 2", "`touches(2, 1)`"),
        (arm().alignment(4), "address == user + 13", "address == user + 13", "touches"),
        (eight_bit().default_read(DataType::U16), "address == flag", "address == flag", "touches"),
    ];
    assert_none(cases.map(|(machine, source, blamed, says)| {
        mismatch(&of_breakpoint(machine, source), WiderAccess, blamed, says)
    }));
    let basic = Breakpoint::when("address = 3").language(Language::UgBasic);
    assert_none([mismatch(&of_breakpoint(arm(), basic), WiderAccess, "address = 3", "a range")]);
    let elsewhere = of_breakpoint(arm(), Breakpoint::when("address == 3").range(0x10..=0x20));
    assert!(elsewhere.iter().any(|warning| warning.kind() == NeverHolds));
}

#[test]
fn a_test_of_an_address_that_misses_nothing_likely_gets_none() {
    let field = || Breakpoint::when("address == user + 13");
    let sound = [
        (arm(), "break == write && touches(user + 12, 1) && value != 0".into()),
        (arm(), "address == counter".into()),
        (arm().address_bits(64).default_read(DataType::S64), "address == counter".into()),
        (arm(), "address == 0x2000 || address == sp || address == user + r0".into()),
        (arm(), "address == flag && access_size == 1".into()),
        (arm(), "address == flag && type == 1".into()),
        (arm(), "address == 0x10x1".into()),
        (arm(), "address == prev(address) + 4".into()),
        (arm().alignment(4), "address == user + 12 || address == sp + 4".into()),
        (arm(), field().on([EventKind::Exception])),
        (arm(), Breakpoint::when("address == 3").in_space("io")),
        (arm().access_type(DataType::U8), field()),
        (eight_bit(), field()),
        (plain_arm().address_bits(24), field()),
    ];
    assert_none(sound.map(|(machine, breakpoint)| unwanted(of_breakpoint(machine, breakpoint))));
}

#[test]
fn touches_gets_the_warnings_of_other_tests() {
    let at_instructions = Breakpoint::when("touches(user, 4)").on([EventKind::Execute]);
    let found = of_breakpoint(arm(), at_instructions);
    assert_none([
        mismatch(&found, breakwhen::WarningKind::OtherEvents, "touches", "reads and writes"),
        mismatch(
            &of_breakpoint(arm(), "touches(user, 0)"),
            NeverHolds,
            "touches(user, 0)",
            "never",
        ),
    ]);
}

#[test]
fn prev_at_the_last_hit_is_told_what_to_write() {
    let two_steps = "`do @before = @now; @now = pc`";
    let cases = [
        ("do @from[prev(pc)] += 1 if pc == play", "prev(pc)", "`do @before = pc`"),
        ("log \"{PREV(pc):a} to {pc:a}\" if pc == play", "PREV(pc)", "last hit"),
        ("log \"{prev([sp])}\" if r0 == 1", "prev([sp])", "`do @before = [sp]`"),
        ("log \"{prev(pc)}\" if break == exception", "prev(pc)", "`do @before = pc`"),
        ("do @by = prev(pc) if break == write", "prev(pc)", two_steps),
        ("do @by = prev(pc) if touches(user, 1)", "prev(pc)", two_steps),
    ];
    assert_none(cases.map(|(command, blamed, says)| {
        mismatch(&of_last(&after(arm(), &[command])), LastHit, blamed, says)
    }));
    let in_range = of_breakpoint(arm(), Breakpoint::at(0x200).log("{prev(pc)}"));
    assert_none([mismatch(&in_range, LastHit, "prev(pc)", "last hit")]);
    let sound = [
        "do @from[prev(pc)] += 1",
        "do @from[prev(pc)] += 1 if true",
        "do @from[prev(pc)] += 1 if break == execute",
        "do @gap = r0 - prev(r0) if pc == play",
        "log \"{prev([user])} to {[user]}\" if pc == play",
        "log \"{prev(value)} {prev([address])}\" if touches(user, 4)",
        "do @n += 1; @was = prev(@n); @moved += changed(r0) if pc == play",
        "break prev(pc) == 4 && pc == play",
    ];
    assert_none(sound.map(|command| unwanted(of_last(&after(arm(), &[command])))));
}

#[test]
fn what_the_warning_of_prev_shows_gives_the_instruction_before() {
    let mut set = after(
        arm(),
        &[
            "do @last[prev(pc)] += 1 if pc == play",
            "do @from[@before] += 1 if pc == play",
            "do @before = pc",
        ],
    );
    let mut watch =
        after(arm(), &["do @from[@before] += 1 if break == write", "do @before = @now; @now = pc"]);
    for pc in [0x10, 0x200, 0x20, 0x200, 0x10, 0x200] {
        let cpu = Cpu { pc, ..Cpu::default() };
        assert!(!set.on_execute(&cpu) && !watch.on_execute(&cpu));
        assert!(pc != 0x200 || !watch.on_write(&cpu, 0u32, 0u8));
    }
    let counts = |set: &Breakpoints<Cpu>, name| {
        [0x10, 0x20, 0x200].map(|key| set.store().get(name, Some(key)).unwrap())
    };
    assert_eq!(counts(&set, "last"), [0, 0, 3]);
    assert_eq!([counts(&set, "from"), counts(&watch, "from")], [[2, 1, 0]; 2]);
}

#[test]
fn a_word_with_a_sign_is_told_of_one_without() {
    let (keep, mark) = ("do @p = r0 if pc == play", "do @live[r0] = 1 if pc == play");
    let cases: [(&[&str], _, _); 14] = [
        (&[keep, "break value == @p"], "value", "`r0` in `@p = r0` has none"),
        (&[keep, "break (@P + 4) != old"], "old", "write `u32 old`"),
        (&[keep, "break [sp] == @p"], "[sp]", "write `u32 [sp]`"),
        (&[keep, "break value - @p < 16"], "value", "write `u32 value`"),
        (
            &[keep, "log \"{value & ~3 ^ 1} {(value & ~3) == @p}\" if address"],
            "value & ~3",
            "`u32 (value & ~3)`",
        ),
        (&[mark, "break @live[value]"], "value", "write `u32 value`"),
        (&[mark, "do @n += 1; @live[[sp]] = 0"], "[sp]", "write `u32 [sp]`"),
        (&[keep, "do @live[@p] = 1", "break @live[value]"], "value", "write `u32 value`"),
        (&["do @p = value", "break r1 == @p"], "r1", "write `u32 value` there"),
        (&["break value == @p", keep], "r0", "`value` in `value == @p` has a sign"),
        (&["break @live[value]", mark], "r0", "write `u32 value` there"),
        (&["do @p = value", mark, "break @live[@p]"], "@p", "write `u32 value` there"),
        (&["do @p = r0 if value == @p"], "value", "write `u32 value`"),
        (&["do @at[1] = address", "break value == @at[1]"], "value", "write `u32 value`"),
    ];
    assert_none(cases.map(|(commands, blamed, says)| {
        mismatch(&of_last(&after(arm(), commands)), MixedSigns, blamed, says)
    }));
    for (source, key, value) in
        [("value == @p", None, 0x8000_1000), ("@p[value]", Some(0x8000_1000), 1)]
    {
        let mut set = set_on(plain_arm());
        set.store_mut().set("p", key, value).unwrap();
        set.add(source).unwrap();
        assert_none([mismatch(&of_last(&set), MixedSigns, "value", "0x80001000 in `@p`")]);
    }
}

#[test]
fn words_that_agree_in_sign_get_none() {
    let keep = "do @p = r0 if pc == play";
    let sound: [(_, &[&str]); 11] = [
        (arm(), &[keep, "do @sum += value; @hist[value] += 1"]),
        (arm(), &[keep, "break u32 value == @p || u32 [sp] == @p || value == r0"]),
        (arm(), &[keep, "break (value & 0xFF) == @p || s16 value == @p || @p == -1"]),
        (arm(), &[keep, "do @p = value"]),
        (arm(), &["do @p = value", "break old == @p"]),
        (arm(), &["do @p += r0", "break value > @p"]),
        (arm(), &["do @t[r0] = value", "break @t[address] == value"]),
        (arm().address_bits(64).default_read(DataType::S64), &[keep, "break value == @p"]),
        (arm().access_type(DataType::U16), &[keep, "break value == @p"]),
        (eight_bit(), &[keep, "break value == @p"]),
        (eight_bit().default_read(DataType::S16), &[keep, "break value == @p"]),
    ];
    assert_none(sound.map(|(machine, commands)| unwanted(of_last(&after(machine, commands)))));
}

#[test]
fn what_the_warning_of_signs_shows_holds_for_a_high_pointer() {
    let tests = ["value == @p", "@live[value]", "u32 value == @p", "@live[u32 value]"];
    let mut set = after(arm(), &["do @p = r0; @live[r0] = 1"]);
    let ids = set.add_all(tests).unwrap();
    let cpu = Cpu { r: [0x8000_1000, 0], ..Cpu::default() };
    assert!(!set.on_execute(&cpu) && set.on_write(&cpu, 0u32, 0x8000_1000u32));
    assert_eq!(Vec::from_iter(set.hits().iter().map(|hit| hit.id)), ids[2..]);
    let counts = ids.iter().map(|&id| set.warnings(id).unwrap().len());
    assert_eq!(Vec::from_iter(counts), [1, 1, 0, 0]);
}
