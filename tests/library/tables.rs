//! Tables whose keys and values are addresses, several keys, summaries, and how they are shown.

use breakwhen::{Breakpoints, ErrorKind, Machine, field};

use crate::variables::{Cpu, cpu, sets};

/// Reports an instruction for each bank, address and value of `a`. Returns how many stop.
fn run(set: &mut Breakpoints<Cpu>, steps: &[(u8, u16, u8)]) -> usize {
    let stops = |&&(bank, pc, a): &&(u8, u16, u8)| {
        set.forget_stop();
        set.on_execute(&Cpu { pc, a, bank, ..cpu() })
    };
    steps.iter().filter(stops).count()
}

fn rows<S>(set: &Breakpoints<S>, name: &str) -> Vec<String> {
    let line = |row: breakwhen::Row| {
        let key: Vec<_> = row.key.iter().map(ToString::to_string).collect();
        format!("{} = {}", key.join(", "), row.value)
    };
    set.rows(name).unwrap().into_iter().map(line).collect()
}

const BANKED: &[(u8, u16, u8)] =
    &[(1, 0x104, 7), (2, 0x104, 0), (2, 0x104, 9), (3, 0x104, 1), (3, 0x11, 1), (1, 0x105, 4)];

#[test]
fn banks_are_apart_in_rows_and_summed_for_the_older_calls() {
    for (mut set, _) in sets(&["do @hot[pc] += 1", "do @plain[pc & 0xf0] += 1"]) {
        run(&mut set, BANKED);
        let wanted =
            ["play+0x1 = 1", "first+0x4 = 1", "first+0x5 = 1", "second = 2", "3:0x104 = 1"];
        assert_eq!(rows(&set, "hot"), wanted);
        assert_eq!(rows(&set, "plain"), ["0 = 5", "16 = 1"]);
        assert_eq!(set.store().get("hot", Some(0x104)), Ok(4));
        let mut entries = vec![];
        set.store().find("hot").unwrap().for_each_entry(|key, value| entries.push((key, value)));
        assert_eq!(entries, [(0x11, 1), (0x104, 4), (0x105, 1)]);
    }
}

#[test]
fn what_the_host_sets_counts_in_every_bank() {
    for (mut set, _) in sets(&["break !@seen[pc]", "do @seen[pc] = 1"]) {
        assert_eq!(run(&mut set, BANKED), 5);
        set.store_mut().clear("seen");
        set.store_mut().set("seen", Some(0x104), 1).unwrap();
        assert_eq!(run(&mut set, &[(2, 0x104, 0), (1, 0x105, 0)]), 1);
    }
}

#[test]
fn a_stored_address_is_equal_only_in_its_bank() {
    for (mut set, lines) in sets(&[
        "break pc == @p",
        "do @p = pc if a == 7",
        r#"log "{@p:a} {@p} {bank(@p)}" if a == 9"#,
    ]) {
        assert_eq!(run(&mut set, BANKED), 0);
        assert_eq!(run(&mut set, &[(1, 0x104, 0)]), 1);
        assert_eq!(lines.try_iter().collect::<Vec<_>>(), ["first+0x4 260 1"]);
        assert_eq!(set.store().get("p", None), Ok(0x104));
    }
}

#[test]
fn a_least_or_a_most_starts_unset_and_keeps_a_zero() {
    for (mut set, _) in sets(&["do @low[pc] = min(a); @top = max(-s32 a)"]) {
        assert_eq!(set.command("print @top").unwrap(), "@top has no value yet\n");
        run(&mut set, &BANKED[1..3]);
        assert_eq!([rows(&set, "low"), rows(&set, "top")], [["second = 0"], [" = 0"]]);
        let error = set.command("do @top += 1").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Type, "{}", error.report());
    }
}

#[test]
fn print_chooses_and_orders_rows() {
    for (mut set, _) in sets(&["do @hot[pc] += 1; @h = hist(a); @at[a] = pc"]) {
        run(&mut set, BANKED);
        let mut words = |command: &str| {
            let text = set.command(command).unwrap().replace('#', "");
            let line = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
            text.lines().map(line).collect::<Vec<_>>().join("; ")
        };
        assert_eq!(words("print @hot 1"), "@hot: 5 entries; 2:0x104 second 2; and 4 more");
        assert_eq!(words("print @hot 1 by key"), "@hot: 5 entries; 0x11 play+0x1 1; and 4 more");
        assert_eq!(
            words("print @hot all by function"),
            "@hot: 4 entries; 1:0x100 first 2; 2:0x104 second 2; 0x10 play 1; 3:0x104 1"
        );
        assert_eq!(words("print @h"), "@h: 6 values; [0] 1; [1] 2; [2, 4) 0; [4, 8) 2; [8, 16) 1");
        assert_eq!(words("print @at 1"), "@at: 5 entries; 0 2:0x104 second; and 4 more");
        assert_eq!(
            words("coverage @hot game 0x10"),
            "game+1; game.bank1+f4; game.bank1+f5; game.bank2+f4; game.bank3+f4"
        );
        assert!(set.command("print @hot").unwrap().contains('#'));
        assert!(!set.command("print @at").unwrap().contains('#'));
    }
}

#[test]
fn templates_show_bytes_and_wide_text() {
    for (mut set, lines) in sets(&[r#"log "{name:.{a}h}|{name:w}|{name:.{a - 2}w}""#]) {
        let mut cpu = Cpu { a: 3, ..cpu() };
        cpu.ram[0x20..0x26].copy_from_slice(&[b'h', 0, 0xE9, 0, 0xAC, 0x20]);
        set.on_execute(&cpu);
        assert_eq!(lines.try_recv().unwrap(), "68 00 e9|hé€|h");
    }
}

#[test]
fn a_high_address_keeps_its_name() {
    struct Wide {
        pc: u64,
    }
    let machine = Machine::builder().program_counter("pc", field!(Wide, pc)).build().unwrap();
    let mut set = Breakpoints::new(&machine);
    set.relabel([("kernel", 0xFFFF_FFFF_8100_0000)].into_iter().collect()).unwrap();
    set.command("do @hot[pc] += 1").unwrap();
    set.on_execute(&Wide { pc: 0xFFFF_FFFF_8100_0004 });
    assert_eq!(rows(&set, "hot"), ["kernel+0x4 = 1"]);
}

#[test]
fn mistakes_have_a_position() {
    for (mut set, _) in sets(&["do @t[a, pc] += 1"]) {
        for (command, wrong) in [
            ("do @u[1, 2, 3, 4, a] += 1", "a"),
            ("do @t[a] += 1", "@t"),
            ("do @m = max(a, 3)", ","),
            ("break bank(a)", "a"),
            ("print @t by size", "size"),
        ] {
            let error = set.command(command).unwrap_err();
            assert_eq!(&command[error.span()], wrong, "{}", error.report());
        }
    }
}

#[test]
fn a_constant_names_only_what_no_label_does() {
    let file = "version\tmajor=2,minor=0\nseg\tid=0,name=\"BSS\",start=0x20,size=0x10\n\
        sym\tid=0,name=\"buffer\",val=0x20,seg=0,type=lab\nsym\tid=1,name=\"MOST\",val=0x24,type=equ\n\
        sym\tid=2,name=\"PORT\",val=0x40,type=equ\n";
    let mut labels = breakwhen::Labels::new();
    labels.load("game.dbg", file.as_bytes()).unwrap();
    for (mut set, _) in sets(&["do @t[address(a)] += 1"]) {
        set.relabel(labels.clone()).unwrap();
        run(&mut set, &[0x24, 0x25, 0x40, 0x41].map(|a| (0, 0, a)));
        assert_eq!(rows(&set, "t"), ["buffer+0x4 = 1", "buffer+0x5 = 1", "PORT = 1", "0x41 = 1"]);
    }
}
