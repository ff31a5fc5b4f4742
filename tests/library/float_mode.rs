//! Floats give the same bits on every platform, and in whatever mode the host has set.
#![cfg(all(feature = "jit", any(target_arch = "x86_64", target_arch = "aarch64")))]

use std::cell::Cell;

use breakwhen::{Backend, Breakpoints, Language, Machine, Options, Tri, Value};
use breakwhen_testkit::float_mode::{MODES, current, undisturbed};

struct Cpu {
    r1: u32,
    seen_mode: Cell<Option<u64>>,
}

fn machine() -> Machine<Cpu> {
    let getter = |cpu: &Cpu| {
        cpu.seen_mode.set(current());
        cpu.r1
    };
    Machine::builder().getter("r1", getter).build().unwrap()
}

#[test]
fn a_breakpoint_with_floats_and_history_runs_without_a_switch() {
    for mode in MODES {
        let mut set = Breakpoints::with_options(&machine(), Options::new().backend(Backend::Jit));
        set.add("r1 / 3.0 - prev(r1 / 3.0) > 0.33333334").unwrap();
        // The first event may compile, which does switch.
        let _ = set.on_execute(&Cpu { r1: 0, seen_mode: Cell::new(None) });
        for (r1, stops) in [(1, false), (3, true), (0, false), (1, false)] {
            let cpu = Cpu { r1, seen_mode: Cell::new(None) };
            assert_eq!(
                undisturbed(mode, || set.on_execute(&cpu)),
                Some(stops),
                "{r1} in {mode:#x}"
            );
            assert_eq!(cpu.seen_mode.get(), Some(mode));
            set.forget_stop();
        }
    }
}

#[test]
fn a_small_integer_may_become_a_float_in_one_piece_and_be_added_in_the_next() {
    use breakwhen::unstable::{Tuning, tuned};

    for piece_size in 2..24 {
        let tuning = Tuning { piece_size, ..Tuning::default() };
        let options = tuned(Options::new().backend(Backend::Jit), tuning);
        let sum = machine().compile_with("float u8 r1 + float (r1 * r1)", &options).unwrap();
        let cpu = Cpu { r1: 0x103, seen_mode: Cell::new(None) };
        assert_eq!(sum.eval(&cpu), Ok(Value::F32(67_084.0)), "in pieces of {piece_size}");
    }
}

#[test]
fn the_hosts_mode_changes_nothing_and_is_kept() {
    use Language::{Nct, SixK, Vb};
    let tiny = format!("#1=.{}1\n#1*.0000000001 GT 0", "0".repeat(299));
    let sources = [
        (Vb, "float r1 / 3"),
        (Vb, "r1 / 0.0 + 0.1"),
        (Vb, "1.0 / 3 == r1 / 3.0"),
        (Vb, "s32 (r1 * 99999999999.0)"),
        (Nct, &tiny),
        (Nct, "SQRT [#1-1]"),
        (Nct, "SIN [#1+1]+EXP [#1+1]"),
        (SixK, "0.1*3"),
    ];
    for backend in [Backend::Interpreter, Backend::Jit] {
        for (language, source) in sources {
            let use_everything = || {
                let options = Options::new().language(language).backend(backend);
                let cpu = Cpu { r1: 1, seen_mode: Cell::new(None) };
                let mut set = Breakpoints::with_options(&machine(), options.clone());
                set.add(source).unwrap();
                set.load(set.save().as_bytes()).unwrap();
                let expression = machine().compile_with(source, &options).unwrap();
                let value = expression.eval(&cpu).map(|value| value.to_string());
                (value, expression.warnings().len(), set.on_execute(&cpu))
            };
            let usual = Some(use_everything());
            for &mode in &MODES[1..] {
                assert_eq!(undisturbed(mode, use_everything), usual, "{source} in {mode:#x}");
            }
        }
    }
}

#[test]
fn values_are_parsed_and_printed_in_any_mode() {
    let least = Value::F64(f64::from_bits(1));
    for &mode in &MODES[1..] {
        assert_eq!(undisturbed(mode, || "0.1".parse::<Tri>().is_err()), Some(true));
        let printed = undisturbed(mode, || [least, Value::F32(0.1)].map(|value| value.to_string()));
        assert_eq!(printed, Some([format!("0.{}5", "0".repeat(323)), "0.1".into()]));
    }
}

/// The results of an NCT function of `#1`, which must be the same on both backends.
fn nct_results(source: &str, arguments: impl Iterator<Item = f64> + Clone) -> Vec<u64> {
    let [interpreted, compiled] = [Backend::Interpreter, Backend::Jit].map(|backend| {
        let options = Options::new().language(Language::Nct).backend(backend);
        let expression = machine().compile_with(source, &options).unwrap();
        let mut variables = expression.variables();
        let variable = variables.find("#1").unwrap();
        let results = arguments.clone().map(|argument| {
            variables.set(variable, Value::F64(argument)).unwrap();
            let cpu = Cpu { r1: 0, seen_mode: Cell::new(None) };
            expression.run(&cpu, &breakwhen::Event::EXECUTE, &mut variables).unwrap().to_bits()
        });
        Vec::from_iter(results)
    });
    assert_eq!(interpreted, compiled, "{source}");
    compiled
}

#[test]
fn the_double_below_a_half_rounds_to_zero() {
    // A variable's number is rounded, and variable 0 is always vacant.
    let results = nct_results("#2=20\n#[#1]", [0.499_999_999_999_999_94, 0.5, 1.5].into_iter());
    assert_eq!(results, [Value::Vacant, Value::F64(0.5), Value::F64(20.0)].map(Value::to_bits));
}

/// The digests are from x86-64 Linux. The cases check the values themselves, but only nearly.
#[test]
fn transcendental_functions_give_the_same_bits_everywhere() {
    let sources = [
        "SIN [#1*400]",
        "COS [#1*400]",
        "TAN [#1*400]",
        "ASIN [#1]",
        "ACOS [#1]",
        "ATAN [#1*9]",
        "EXP [#1*40]",
        "LN [#1*9]",
    ];
    let digests = sources.map(|source| {
        let results = nct_results(source, (1..1009).map(|step| f64::from(step) / 1009.0));
        results.into_iter().fold(0u64, |digest, bits| digest.wrapping_mul(31).wrapping_add(bits))
            as u32
    });
    assert_eq!(
        digests,
        [
            2922356384, 2361419951, 2317567444, 3553768774, 2623775638, 1157663231, 2834287976,
            783869944
        ]
    );
}
