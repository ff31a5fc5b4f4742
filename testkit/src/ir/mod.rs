//! Generated IR over a generated memory map, compared across the passes and the backends.
#![allow(unsafe_code)]

mod function;
mod layout;

use std::cell::RefCell;

use breakwhen_ir::logic::{Bit, Circuit, Facts};
use breakwhen_ir::*;

pub use self::function::generate;
use self::layout::Host;
use crate::dice::{Dice, edgy, extreme};
use crate::float_mode::{MODES, undisturbed};

const STATES: usize = 24;
const SLOTS: usize = 3;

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

/// What a run has left in the cells and maps, which are cleared for the next.
fn take_shared(function: &Function) -> Vec<(i64, i64)> {
    let mut all = vec![];
    for cell in function.cells() {
        all.push((0, cell.get() as i64));
        cell.set(0);
    }
    for map in function.maps() {
        map.for_each(|key, value| all.push((key, value)));
        map.clear();
    }
    all
}

/// Checks one function: its text form, its bounds, its circuit, the passes, and both backends before and after them.
pub fn check(bytes: &[u8]) {
    let mut dice = Dice::new(bytes);
    let (tuning, mut rng, jit_has_passes) = (crate::tuning(&mut dice), dice.rng(), dice.one_in(2));
    let (raw, layout) = generate(&mut dice);
    let optimized = passes::optimize(&raw, &layout, breakwhen_interp::evaluate);
    assert_eq!([verify(&raw, &layout), verify(&optimized, &layout)], [Ok(()); 2], "{raw}");
    let parsed: Function = raw.to_string().parse().unwrap();
    assert!(parsed.insts().eq(raw.insts()) && parsed.to_string() == raw.to_string());
    let compiled = if jit_has_passes { &optimized } else { &raw };
    let code = breakwhen_jit::compile(&[compiled], &layout, tuning)
        .unwrap_or_else(|error| panic!("{error}\n{compiled}"))
        .remove(0);
    let host = breakwhen_portable::Host::new(&layout);
    let programs =
        [&raw, &optimized].map(|function| breakwhen_portable::Program::new(function, &host));
    let needs_mode = breakwhen_jit::needs_default_float_mode(compiled);
    let bounds = passes::bounds(&raw, &layout);
    // A circuit takes far longer than all the rest.
    let circuit = || Circuit::of(&raw, &layout, breakwhen_interp::evaluate, &Facts::default());
    let mut circuit = dice.one_in(8).then(circuit).flatten();
    let constants = raw.insts().filter_map(|(value, _)| Some(raw.constant(value)?.bits()));
    let constants: Vec<_> = constants.filter(|&bits| bits > 7).chain([0]).collect();

    for round in 0..STATES {
        let buffer: Box<[u8]> =
            (0..rng.choice([0, 1, 2, 5, 16, 17, 40]).unwrap()).map(|_| rng.u8(..)).collect();
        let kind = rng.u8(..4);
        let mut word = || match kind {
            0 => extreme(&mut rng),
            // A test against a constant changes its answer only next to it.
            1 => constants[rng.usize(..constants.len())].wrapping_add_signed(rng.i64(-1..=1)),
            _ => edgy(&mut rng),
        };
        let (words, inline) = ([(); 8].map(|()| word()), [(); 40].map(|()| rng.u8(..)));
        let lengths = [1, 2, 4, 8].map(|size| buffer.len() / size);
        let short_lengths = lengths.map(|length| if length == 0 { -3 } else { length as i16 });
        let (heap, this) = (std::ptr::null(), std::ptr::null());
        let mut host = Host {
            words,
            inline,
            heap,
            lengths,
            short_lengths,
            this,
            buffer,
            calls: RefCell::default(),
        };
        host.heap = host.buffer.as_ptr();
        host.this = &raw const host;
        let event = EventRecord {
            address: edgy(&mut rng),
            value: edgy(&mut rng),
            kind: rng.u8(..4),
            data_type: rng.u8(..),
            flags: rng.u8(..),
            space: 0,
            code: rng.u32(..),
            old: edgy(&mut rng),
            pc: edgy(&mut rng),
        };
        let initial = [(); SLOTS].map(|()| edgy(&mut rng));
        // SAFETY: `layout` takes its offsets and lengths from `Host`, and its functions take a `Host`.
        let state = unsafe { State::new(&layout, &host) };

        let mut values = vec![0; raw.size().max(optimized.size())];
        let mut interpret = |function| {
            let mut slots = initial;
            let result = breakwhen_interp::run(function, state, &event, &mut slots, &mut values);
            (result.map(Constant::bits), (slots, take_shared(&raw)), host.calls.take())
        };
        let (with_passes, want) = (interpret(&optimized), interpret(&raw));
        let is_bounded = want.0.is_err()
            || values
                .iter()
                .zip(&bounds)
                .all(|(value, bounds)| (bounds.min..=bounds.max).contains(value));
        if let Some(circuit) = circuit.as_mut().filter(|_| want.0.is_ok() && round < 4) {
            check_circuit(circuit, &raw, &values);
        }
        for (program, want) in programs.iter().zip([&want, &with_passes]) {
            let mut slots = initial;
            let got = (
                program.run(state, &event, &mut slots),
                (slots, take_shared(&raw)),
                host.calls.take(),
            );
            assert_eq!(
                &got, want,
                "{raw}\n{layout:x?}\n{host:x?}\n{event:x?}\n{initial:x?}\n{program:x?}"
            );
        }
        let mut slots = initial;
        let mut run = || code.run(state, &event, &mut slots, &mut values);
        let mode = (!needs_mode).then(|| MODES[rng.usize(..MODES.len())]);
        let result = match mode {
            Some(mode) => undisturbed(mode, run)
                .unwrap_or_else(|| panic!("{compiled}\n{host:x?}\ndisturbed mode {mode:#x}")),
            None => run(),
        };
        let native = (result, (slots, take_shared(&raw)), host.calls.take());
        assert!(
            is_bounded
                && (with_passes.0, &with_passes.1) == (want.0, &want.1)
                && native == *if jit_has_passes { &with_passes } else { &want },
            "{raw}\n{:x?}\n{host:x?}\n{event:x?}\nslots {initial:x?}\n{tuning:?}, passes {jit_has_passes}, mode {mode:x?}\nwithin bounds: {is_bounded}\n\
             reference: {want:x?}\nwith passes: {with_passes:x?}\nJIT: {native:x?}",
            layout,
        );
    }
}
