//! Generated IR over a generated memory map, compared across the passes and the backends.

mod bulk;
mod decisions;
mod function;
mod idioms;
mod layout;
mod states;

use std::sync::Arc;

use breakwhen_ir::logic::{Bit, Circuit, Facts};
use breakwhen_ir::*;
use breakwhen_jit::Tuning;

use self::function::Generator;
use self::states::{Start, assert_alike, from_each};
use crate::dice::Dice;
use crate::float_mode::{MODES, undisturbed};

const STATES: usize = 48;
const SLOTS: usize = 3;
/// A longer function runs on few states, and gets no circuit.
const LONG: usize = 1000;

/// The function and the layout that these bytes stand for.
pub fn generate(dice: &mut Dice<'_>) -> (Function, Arc<Layout>) {
    let layout = Arc::new(layout::layout(dice));
    (Generator::new(dice, &layout, false).function(), layout)
}

/// Checks one function or one decision, on both backends.
pub fn check(bytes: &[u8]) {
    let mut dice = Dice::new(bytes);
    let tuning = crate::tuning(&mut dice);
    check_with(&mut dice, Some(tuning));
}

/// Checks all but the JIT, which takes a small part of the time. So more of its functions are long.
pub fn check_without_jit(bytes: &[u8]) {
    check_with(&mut Dice::new(bytes), None);
}

fn check_with(dice: &mut Dice<'_>, jit: Option<Tuning>) {
    if dice.one_in(3) { decisions::check(dice, jit) } else { check_function(dice, jit) }
}

/// The circuit must allow what one run gave, for all the values at once.
fn check_circuit(circuit: &mut Circuit, function: &Function, values: &[u64]) {
    let mut is_this_run = Bit::TRUE;
    for ((value, _), &bits) in function.insts().zip(values) {
        let is_equal = circuit.equals(value, bits);
        is_this_run = circuit.both(is_this_run, is_equal);
        assert_ne!(
            is_this_run,
            Bit::FALSE,
            "{function}\nthe circuit rules out {value}: {values:x?}"
        );
    }
}

fn check_bounds(bounds: &[passes::Bounds], function: &Function, values: &[u64]) {
    let outside = (values.iter().zip(bounds))
        .position(|(value, bounds)| !(bounds.min..=bounds.max).contains(value));
    assert_eq!(outside, None, "{function}\nthat value is out of bounds: {values:x?}");
}

/// Checks one function: its text form, its bounds, its circuit, the passes, and the backends before and after them.
fn check_function(dice: &mut Dice<'_>, jit: Option<Tuning>) {
    let (mut rng, jit_has_passes) = (dice.rng(), dice.one_in(2));
    // Each of these takes far longer than all the rest.
    let (checks_text, checks_circuit) = (dice.one_in(8), jit.is_none() && dice.by_chance(64));
    let layout = Arc::new(layout::layout(dice));
    let is_condition = dice.one_in(3);
    let mut generator = Generator::new(dice, &layout, jit.is_none());
    let raw = if is_condition { generator.condition() } else { generator.function() };
    let optimized = passes::optimize(&raw, &layout, breakwhen_interp::evaluate);
    assert_eq!([verify(&raw, &layout), verify(&optimized, &layout)], [Ok(()); 2], "{raw}");
    if checks_text {
        let parsed: Function = raw.to_string().parse().unwrap();
        assert!(parsed.insts().eq(raw.insts()) && parsed.to_string() == raw.to_string());
    }
    let starts = Start::many(if raw.size() > LONG { 8 } else { STATES }, &[&raw], &mut rng);
    let mut values = vec![0; raw.size().max(optimized.size())];
    let mut interpret = |function: &Function, look: &mut dyn FnMut(&[u64])| {
        from_each(&starts, &[&raw], |start| {
            let (state, mut slots) = (start.state(&layout), start.slots);
            let result =
                breakwhen_interp::run(function, state, &start.event, &mut slots, &mut values);
            if result.is_ok() {
                look(&values);
            }
            (result.map(Constant::bits), slots)
        })
    };

    let bounds = passes::bounds(&raw, &layout);
    let circuit = || Circuit::of(&raw, &layout, breakwhen_interp::evaluate, &Facts::default());
    let mut circuit = (checks_circuit && raw.size() <= LONG).then(circuit).flatten();
    let mut runs = 0;
    let want = interpret(&raw, &mut |values| {
        check_bounds(&bounds, &raw, values);
        runs += 1;
        if let Some(circuit) = circuit.as_mut().filter(|_| runs <= 4) {
            check_circuit(circuit, &raw, values);
        }
    });
    let with_passes = interpret(&optimized, &mut |_| {});
    // The passes may drop calls.
    let [got, wanted] = [&with_passes, &want]
        .map(|runs| runs.iter().map(|run| (run.0, &run.1.shared)).collect::<Vec<_>>());
    assert_alike(&starts, [&got, &wanted], || format!("{raw}\nbecame\n{optimized}\n{layout:x?}"));

    let host = breakwhen_portable::Host::new(&layout);
    for (function, want) in [(&raw, &want), (&optimized, &with_passes)] {
        let program = breakwhen_portable::Program::new(function, &host);
        let got = from_each(&starts, &[&raw], |start| {
            let mut slots = start.slots;
            (program.run(start.state(&layout), &start.event, &mut slots), slots)
        });
        assert_alike(&starts, [&got, want], || format!("{function}\n{program:x?}"));
    }

    let Some(tuning) = jit else { return };
    let (function, want) = if jit_has_passes { (&optimized, &with_passes) } else { (&raw, &want) };
    let code = breakwhen_jit::compile(&[function], &layout, tuning)
        .unwrap_or_else(|error| panic!("{error}\n{function}"))
        .remove(0);
    let needs_mode = breakwhen_jit::needs_default_float_mode(function);
    let got = from_each(&starts, &[&raw], |start| {
        let mut slots = start.slots;
        let mut run = || code.run(start.state(&layout), &start.event, &mut slots, &mut values);
        let result = match (!needs_mode).then(|| MODES[rng.usize(..MODES.len())]) {
            Some(mode) => undisturbed(mode, run)
                .unwrap_or_else(|| panic!("{function}\n{start:x?}\ndisturbed mode {mode:#x}")),
            None => run(),
        };
        (result, slots)
    });
    assert_alike(&starts, [&got, want], || format!("{function}\n{layout:x?}\n{tuning:?}"));
}
