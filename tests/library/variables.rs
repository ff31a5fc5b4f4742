//! Variables, tables and actions, `hits`, texts, and the commands.

use std::sync::mpsc::{Receiver, channel};

use breakwhen::unstable::{Thresholds, with_thresholds};
use breakwhen::{
    Backend, Breakpoint, Breakpoints, ErrorKind, EventKind, Labels, Machine, Options, Space, Value,
    WarningKind, field, limits,
};

const BACKENDS: &[Backend] = breakwhen_testkit::backends(cfg!(feature = "jit"));

pub(crate) struct Cpu {
    pub(crate) pc: u16,
    pub(crate) a: u8,
    pub(crate) bank: u8,
    pub(crate) ram: [u8; 0x100],
    pub(crate) rom: [u8; 0x40],
    pub(crate) vram: [u8; 0x10],
}

pub(crate) fn cpu() -> Cpu {
    Cpu { pc: 0, a: 0, bank: 0, ram: [0; 0x100], rom: [0; 0x40], vram: [0; 0x10] }
}

fn machine() -> Machine<Cpu> {
    Machine::builder()
        .program_counter("pc", field!(Cpu, pc))
        .field("a", field!(Cpu, a))
        .memory(0..=0xFF, field!(Cpu, ram))
        .window(
            0x100..=0x10F,
            field!(Cpu, bank),
            breakwhen::Region::bytes(field!(Cpu, rom)).mirrored(),
        )
        .space(Space::new("vram", 4).memory(0..=0xF, field!(Cpu, vram)))
        .build()
        .unwrap()
}

fn options(backend: Backend) -> Options {
    let mut labels = Labels::from_iter([("play", 0x10), ("__start", 0x10), ("name", 0x20)]);
    labels.insert_in_bank("first", 1, 0x100);
    labels.insert_in_bank("second", 2, 0x104);
    Options::new().backend(backend).labels(labels)
}

/// A set on each backend, after these commands, and the lines that it logs.
pub(crate) fn sets(
    commands: &[&str],
) -> impl Iterator<Item = (Breakpoints<Cpu>, Receiver<String>)> {
    BACKENDS.iter().map(move |&backend| {
        let (mut set, (sender, lines)) =
            (Breakpoints::with_options(&machine(), options(backend)), channel());
        set.set_logger(move |_, line| sender.send(line.into()).unwrap());
        for command in commands {
            set.command(command).unwrap_or_else(|error| panic!("{}", error.report()));
        }
        assert!(set.iter().all(|state| state.backend().is_none_or(|used| used == backend)));
        (set, lines)
    })
}

/// The addresses at which it stops. Each stop is resumed.
fn run(set: &mut Breakpoints<Cpu>, addresses: impl IntoIterator<Item = u16>) -> Vec<u16> {
    let stops = |&pc: &u16| {
        let cpu = Cpu { pc, ..cpu() };
        let stops = set.on_execute(&cpu);
        assert!(!stops || !set.on_execute(&cpu));
        stops
    };
    addresses.into_iter().filter(stops).collect()
}

fn get(set: &Breakpoints<Cpu>, name: &str) -> i64 {
    set.store().get(name, None).unwrap()
}

#[test]
fn conditions_see_the_old_values_and_actions_each_others() {
    let commands = [
        "log \"before {@n}\" if pc == 2",
        "do @n += 1",
        "do @copy = @n * 10 if pc == 2",
        "log \"after {@n} {@copy}\" if pc == 2",
        "break pc == 3 && @n == 3",
        "do @late += 1 if @n == 1",
    ];
    for (mut set, lines) in sets(&commands) {
        assert_eq!(run(&mut set, 0..6), [3]);
        assert_eq!(lines.try_iter().collect::<Vec<_>>(), ["before 2", "after 3 30"]);
        assert_eq!(["n", "copy", "late"].map(|name| get(&set, name)), [6, 30, 1]);
    }
}

#[test]
fn a_hit_shows_the_variables_that_its_condition_saw() {
    for (mut set, _) in sets(&["do @n += 1", "break @n == 2"]) {
        assert_eq!([0, 1, 2].map(|pc| set.on_execute(&Cpu { pc, ..cpu() })), [false, false, true]);
        let seen = set.observe(&set.hits()[0], &cpu());
        assert_eq!(
            (seen[0].text.as_str(), seen[0].value, get(&set, "n")),
            ("@n", Value::S64(2), 3)
        );
    }
}

#[test]
fn each_operator_changes_a_variable_and_an_entry() {
    for target in ["@v", "@v[pc - 9]"] {
        let action = ["= pc + 12", "+= 3", "-= 20", "&= ~1", "|= 0x100"]
            .map(|rest| format!("{target} {rest}"));
        for (set, _) in &mut sets(&[&format!("do {};", action.join("; "))]).collect::<Vec<_>>() {
            run(set, [1]);
            let key = target.ends_with(']').then_some(i64::from(1u32.wrapping_sub(9) as i32));
            assert_eq!(set.store().get("@V", key), Ok(-4 & !1 | 0x100));
        }
    }
}

#[test]
fn an_ignored_hit_does_not_act_and_a_log_line_follows_its_action() {
    for (mut set, lines) in sets(&[]) {
        let quiet = set.add(Breakpoint::always().action("@quiet += 1").ignore(2)).unwrap();
        set.add(Breakpoint::always().action("@loud += 1").log("{@loud}").ignore(3)).unwrap();
        set.add(Breakpoint::at(4).action("@once += 1").one_shot(true).stops(true)).unwrap();
        assert_eq!(run(&mut set, [0, 1, 2, 3, 4, 5, 4]), [4]);
        assert_eq!(["quiet", "loud", "once"].map(|name| get(&set, name)), [5, 4, 1]);
        assert_eq!(lines.try_iter().collect::<Vec<_>>(), ["1", "2", "3", "4"]);
        assert_eq!(set.get(quiet).unwrap().hit_count(), 7);
    }
}

#[test]
fn what_an_action_reads_helps_to_decide_its_events() {
    for (set, _) in sets(&["do @last[address] = value", "do @x = old if pc == 1", "do @n += a"]) {
        let events: Vec<_> = set.iter().map(|state| state.events()).collect();
        use EventKind::{Execute, Read, Write};
        assert_eq!(events, [&[Read, Write][..], &[Write], &[Execute]]);
        assert!(set.reads().fields().iter().any(|name| name == "a"));
    }
}

#[test]
fn a_read_of_unwritten_memory_stops() {
    let commands =
        ["do @written[address] = 1 if break == write", "break break == read && !@written[address]"];
    for (mut set, _) in sets(&commands) {
        assert!(!set.on_write(&cpu(), 5u16, 0u8) && !set.on_read(&cpu(), 5u16, 0u8));
        assert!(set.on_read(&cpu(), 6u16, 0u8));
    }
}

#[test]
fn a_full_table_is_a_fault_that_names_it() {
    for &backend in BACKENDS {
        let thresholds = Thresholds { table_entries: 3, ..Thresholds::default() };
        let mut set =
            Breakpoints::with_options(&machine(), with_thresholds(options(backend), thresholds));
        let id = set
            .add(Breakpoint::always().action("@before += 1; @seen[pc] = 1; @after += 1"))
            .unwrap();
        assert_eq!(run(&mut set, [0, 31, 15, 32]), [32]);
        let fault = set.hits()[0].fault.unwrap();
        assert!(fault.kind() == ErrorKind::Limit && fault.message().contains("`@seen`"), "{fault}");
        assert_eq!(
            (get(&set, "before"), get(&set, "after"), set.get(id).unwrap().hit_count()),
            (4, 3, 4)
        );
        set.command("clear @seen").unwrap();
        assert_eq!(run(&mut set, [32]), [0; 0]);
    }
}

#[test]
fn a_table_holds_a_whole_24_bit_space() {
    let mut set = Breakpoints::new(&machine());
    for key in (0..1 << 24).step_by(16).chain([i64::MIN, i64::MAX]) {
        set.store_mut().set("t", Some(key), 1).unwrap();
    }
    let mut count = 0;
    set.store().find("t").unwrap().for_each_entry(|_, value| count += value);
    assert_eq!(count, (1 << 20) + 2);
}

#[test]
fn one_name_cannot_be_used_both_ways() {
    for (mut set, _) in sets(&["do @n += 1"]) {
        for (line, blamed) in
            [("break a && @N[1]", "@N"), ("do @t[1] = @t", "@t"), ("log \"{@u}\" if @u[2]", "@u")]
        {
            let error = set.command(line).unwrap_err();
            assert_eq!((error.kind(), &line[error.span()]), (ErrorKind::Type, blamed));
        }
        assert_eq!(set.store_mut().set("n", Some(1), 1).unwrap_err().kind(), ErrorKind::Type);
        set.edit(1.into(), Breakpoint::always().action("@n[pc] += 1")).unwrap();
        run(&mut set, [7]);
        set.command("delete 1").unwrap();
        assert!(set.command("break @n").is_err());
        set.command("clear all").unwrap();
        set.command("break @n").unwrap();
    }
}

#[test]
fn a_variable_that_nothing_sets_gets_a_warning() {
    for (mut set, _) in sets(&["break @n > 1 && @n < 5", "do @m = @typo[pc]"]) {
        let kinds = |set: &Breakpoints<Cpu>, id: u64| {
            set.warnings(id.into()).unwrap().iter().map(|it| it.kind()).collect::<Vec<_>>()
        };
        assert_eq!([kinds(&set, 1), kinds(&set, 2)], [[WarningKind::NeverSet]; 2]);
        set.command("do @n += 1").unwrap();
        set.store_mut().set("typo", Some(1), 1).unwrap();
        assert_eq!([kinds(&set, 1), kinds(&set, 2)], [[]; 2]);
    }
}

#[test]
fn there_is_a_limit_on_tables_which_failed_edits_do_not_use_up() {
    let mut set = Breakpoints::with_options(&machine(), options(Backend::Interpreter));
    (0..2 * limits::TABLES).for_each(|n| {
        assert_eq!(set.add(format!("@bad{n}[1] +")).unwrap_err().kind(), ErrorKind::Syntax)
    });
    (0..limits::TABLES).for_each(|n| _ = set.add(format!("@t{n}[1]")).unwrap());
    assert_eq!(set.add("@more[1]").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn hits_counts_the_visits_of_its_own_spot() {
    for (mut set, _) in sets(&["break pc == play && hits == 3", "do @ring[hits & 1] = pc"]) {
        assert_eq!(run(&mut set, [0x10, 1, 0x10, 2, 0x10, 0x10]), [0x10]);
        assert_eq!(set.get(1.into()).unwrap().hit_count(), 1);
        set.clear_history();
        assert_eq!(run(&mut set, [0x10, 0x10, 5]), [0; 0]);
        assert_eq!([0, 1].map(|key| set.store().get("ring", Some(key)).unwrap()), [0x10, 5]);
    }
    let label = Options::new().labels(Labels::from_iter([("hits", 9)]));
    assert_eq!(machine().compile_with("hits", &label).unwrap().eval(&cpu()), Ok(Value::U32(9)));
    assert_eq!(machine().compile("hits").unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn memory_compares_with_a_text_in_any_space_or_bank() {
    let mut cpu = Cpu { a: 0x20, ..cpu() };
    cpu.ram[0x20..0x26].copy_from_slice(b"MAP1\"\n");
    cpu.rom[0x24..0x26].copy_from_slice("é".as_bytes());
    (cpu.vram[0xF], cpu.vram[0]) = (b'h', b'i');
    for (source, holds) in [
        (r#"[name] == "MAP1""#, true),
        (r#"[a] == "MAP2""#, false),
        (r#"[a] != "MAP2" && "AP" == [a + 1]"#, true),
        (r#"[a + 3] == "\x31\"\n\0""#, true),
        (r#"[second] == "é" && [2:0x104] == "é" && [0x104] != "é""#, true),
        (r#"vram[15] == "hi""#, true),
    ] {
        for &backend in BACKENDS {
            let condition = machine().condition_with(source, &options(backend)).unwrap();
            assert_eq!(
                (condition.holds(&cpu), condition.expression().backend()),
                (Ok(holds), backend),
                "{source}"
            );
        }
    }
    for source in [
        r#"a == "MAP""#,
        r#"u16 [a] == "MA""#,
        r#"[a] < "MA""#,
        r#"[a] == """#,
        r#"[a] == "\q""#,
        r#"[a] == "M"#,
    ] {
        assert!(
            machine().compile(source).unwrap_err().span().start >= source.find('"').unwrap(),
            "{source}"
        );
    }
}

#[test]
fn a_template_shows_texts_and_labels() {
    let mut cpu = Cpu { pc: 0x106, bank: 6, ..cpu() };
    cpu.ram[0x20..0x27].copy_from_slice(b"Hi\n\x1b\xff\xc3\xa9");
    cpu.rom[0x24..0x26].copy_from_slice(b"ok");
    for (mut set, lines) in
        sets(&[r#"log "{name:s}|{name:4.2s}|{second:s}|{pc:a} {0x10:a} {0x13:a} {3:a}""#])
    {
        for bank in [6, 1, 3] {
            cpu.bank = bank;
            set.on_execute(&cpu);
        }
        let wanted = ["second+0x2", "first+0x6", "0x106"]
            .map(|pc| format!(r"Hi\n\x1b\xffé|Hi  |ok|{pc} play play+0x3 0x3"));
        assert_eq!(lines.try_iter().collect::<Vec<_>>(), wanted);
    }
}

#[test]
fn a_commands_error_has_its_place_in_the_line() {
    let (mut set, _) = sets(&["break a == 1"]).next().unwrap();
    for (line, blamed) in [
        ("  brake a", "brake"),
        ("do @n += nope if a", "nope"),
        ("do @n += 1 if nope", "nope"),
        ("do a = 1", "a"),
        ("log \"{nope}\" if a", "nope"),
        ("watch nowhere", "nowhere"),
        ("watch name 0", "0"),
        ("watch name 2 when a", "when a"),
        ("delete 1 7", "7"),
        ("print @none", "@none"),
    ] {
        let error = set.command(line).unwrap_err();
        assert_eq!((&line[error.span()], error.source_text()), (blamed, Some(line)));
    }
    assert_eq!(set.command("list").unwrap(), "breakwhen 1: on execute if a == 1 (hits: 0)\n");
}

#[test]
fn print_shows_the_largest_entries_first() {
    for (mut set, _) in sets(&["do @hot[pc] += 1; @if = 5 if [0] != \" if \""]) {
        run(&mut set, [0x11, 0x10, 0x11, 3, 0x11]);
        let bar = "#".repeat(10);
        let wanted = format!(
            "@hot: 3 entries\n  0x11  play+0x1  3  {}\n   0x3            1  {bar}\n  0x10  play      1  {bar}\n@if = 5\n",
            bar.repeat(3)
        );
        assert_eq!(set.command("print").unwrap(), wanted);
    }
}

#[test]
fn only_a_set_with_an_action_is_saved_as_version_3() {
    for (mut set, _) in sets(&["break @n == 1"]) {
        assert!(set.save().starts_with("breakwhen breakpoints 1\n"));
        set.command("do @n += 1 if pc < 5").unwrap();
        run(&mut set, [1, 2]);
        let saved = set.save();
        assert_eq!(saved, include_str!("../saved/version-3.txt"));
        let mut loaded = Breakpoints::new(&machine());
        loaded.load(&saved).unwrap();
        assert_eq!((get(&loaded, "n"), run(&mut loaded, [1, 2])), (0, vec![2]));
    }
}

#[test]
fn a_table_can_be_read_while_its_entries_are_visited() {
    let mut set = Breakpoints::new(&machine());
    (1..5000).for_each(|key| set.store_mut().set("t", Some(key), key).unwrap());
    let mut sum = 0;
    set.store()
        .find("t")
        .unwrap()
        .for_each_entry(|key, _| sum += set.store().get("t", Some(key)).unwrap());
    assert_eq!(sum, (1..5000).sum::<i64>());
}

#[test]
fn every_hit_shows_its_variables_as_they_were_before_the_actions() {
    let commands =
        [&["do @t[a] += 5; @n += 1; @t[a] += @n"][..], &["break @t[0] + @n < 99"; 12]].concat();
    for (mut set, _) in sets(&commands) {
        for (entry, number) in [(0, 0), (6, 1)] {
            set.forget_stop();
            assert!(set.on_execute(&cpu()) && set.hits().len() == 12);
            for hit in set.hits() {
                let values: Vec<_> =
                    set.observe(hit, &cpu()).iter().map(|seen| seen.value).collect();
                assert_eq!(values, [Value::S64(entry), Value::S64(number)]);
            }
        }
        assert_eq!(set.store().get("t", Some(0)), Ok(13));
    }
}

#[test]
fn commands_take_any_letter_case_and_curly_quotes() {
    let commands =
        ["DO @n += 1 IF [0x20] != “ if ”", "Log “{@n}” If a == 0", "WATCH 0X20", "Disable 3"];
    for (mut set, lines) in sets(&commands) {
        assert!(!set.on_execute(&cpu()));
        assert_eq!(lines.try_recv().unwrap(), "1");
        set.command("delete ALL").unwrap();
        assert!(set.is_empty());
    }
}

#[test]
fn limits_and_wrong_encodings_get_errors_of_their_own() {
    let (mut set, name) = (Breakpoints::new(&machine()), "n".repeat(limits::NAME_BYTES + 1));
    assert_eq!(set.add(format!("@{name}")).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(set.store_mut().set(&name, None, 1).unwrap_err().kind(), ErrorKind::Limit);
    set.command("log \"{a:.256s}\"").unwrap();
    assert!(set.command("log \"{a:.257s}\"").unwrap_err().message().ends_with("limit of 256"));
    for line in [&b"log \"caf\xE9\""[..], b"break [0] == \"caf\xE9\""] {
        let error = set.command(&breakwhen::text::decode(line)).unwrap_err();
        assert!(error.message().contains("encoding") && error.span().start == line.len() - 2);
    }
}
