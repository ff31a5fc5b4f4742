//! Klaus Dormann's functional test on the `mos6502` crate, with the JIT checking every instruction.

use std::collections::HashMap;

use breakwhen::{Backend, Breakpoint, Breakpoints, Event, Options};
use breakwhen_testkit::mos6502::{Cpu, END, STEPS, functional_test, machine};
use breakwhen_testkit::sets::naive::{self, Naive, Settings};

fn jit() -> Options {
    Options::new().backend(Backend::Jit)
}

/// Calls `before` ahead of each instruction, up to the one that jumps to itself.
fn run(mut before: impl FnMut(&Cpu, u64)) {
    let (mut cpu, mut steps) = (functional_test(), 0);
    loop {
        before(&cpu, steps);
        let pc = cpu.registers.program_counter;
        assert!(cpu.single_step());
        steps += 1;
        if cpu.registers.program_counter == pc {
            return assert_eq!((pc, steps), (END, STEPS));
        }
    }
}

#[test]
fn conditions_agree_with_rust_at_every_instruction() {
    type ByHand = fn(&Cpu) -> bool;
    let pairs: [(&str, ByHand); 5] = [
        ("a == 0x7f && x == 0x0e", |cpu| {
            cpu.registers.accumulator == 0x7F && cpu.registers.index_x == 0x0E
        }),
        ("[pc] == 0bxxx1_0000", |cpu| {
            cpu.memory.0[usize::from(cpu.registers.program_counter)] & 0x1F == 0x10
        }),
        ("p & 8 && s8 a < 0", |cpu| {
            cpu.registers.status.bits() & 8 != 0 && cpu.registers.accumulator > 127
        }),
        ("u16 [0x101 + sp] > pc", |cpu| {
            let top = 0x101 + usize::from(cpu.registers.stack_pointer.0);
            u16::from_le_bytes([cpu.memory.0[top], cpu.memory.0[top + 1]])
                > cpu.registers.program_counter
        }),
        ("a / x == 3", |cpu| {
            cpu.registers.accumulator.checked_div(cpu.registers.index_x) == Some(3)
        }),
    ];
    let conditions = pairs.map(|(source, _)| machine().condition_with(source, &jit()).unwrap());
    let (mut counts, mut first) = ([0; 5], None);
    run(|cpu, step| {
        for (index, (source, by_hand)) in pairs.iter().enumerate() {
            let holds = conditions[index].holds(cpu).unwrap();
            assert_eq!(holds, by_hand(cpu), "`{source}` after {step} instructions");
            counts[index] += u64::from(holds);
        }
        first = first.or((counts[0] > 0).then_some(step));
    });
    assert_eq!((first, counts[0]), (Some(42_087), 48_325));
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}

#[test]
fn the_test_number_changes_44_times() {
    let (mut set, mut stops) = (Breakpoints::with_options(&machine(), jit()), 0);
    set.add("changed([0x0200])").unwrap();
    run(|cpu, _| {
        while set.on_execute(cpu) {
            stops += 1;
        }
    });
    assert_eq!(stops, 44);
}

/// Interpreting all 1,000 at each of 30 million instructions would take hours. So the model does
/// that for the first 30,000. After that it is given only the
/// breakpoints that were written for the current address.
#[test]
fn a_thousand_guarded_breakpoints_count_as_the_naive_model_does() {
    let (machine, mut model) = (machine(), HashMap::<u16, Vec<Naive<Cpu>>>::new());
    let mut set = Breakpoints::with_options(&machine, jit());
    let mut kept = naive::Kept::new(&machine, Default::default());
    for index in 0..1000u16 {
        let address = 0x400 + index / 2 * 25;
        let rest = ["a > 0x40", "changed(x)", "[0x0200] & 1", "prev(a) < a", "p & 2"]
            [usize::from(index) % 5];
        let source = format!("pc == {address} && {rest}");
        let id = set.add(Breakpoint::when(&source).stops(false)).unwrap();
        model.entry(address).or_default().push(Naive::new(
            &machine,
            &kept,
            id,
            Settings::when(&source),
        ));
    }
    let mut by_address: Vec<_> =
        (0..=u16::MAX).map(|address| model.remove(&address).unwrap_or_default()).collect();
    run(|cpu, step| {
        assert!(!set.on_execute(cpu));
        let pc = usize::from(cpu.registers.program_counter);
        for here in by_address[if step < 30_000 { 0x400..0x3500 } else { pc..pc + 1 }]
            .iter_mut()
            .filter(|here| !here.is_empty())
        {
            naive::on_event(here, &mut kept, cpu, &Event::EXECUTE, |_| true);
        }
    });
    let wanted: Vec<_> = by_address.iter().flatten().map(|naive| naive.count).collect();
    assert_eq!(set.iter().map(|state| state.hit_count()).collect::<Vec<_>>(), wanted);
    assert!(wanted.iter().filter(|&&count| count > 0).count() > 100);
}
