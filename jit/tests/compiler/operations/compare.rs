//! Runs many results at once through the reference, the passes and both backends.
#![allow(unsafe_code)]

use std::sync::Arc;

use breakwhen_ir::{
    Builder, ByteOrder, EventField, EventRecord, Function, Inst, Layout, MemoryMap, State, Type,
    Value, Width, passes,
};
use breakwhen_jit::Tuning;
use breakwhen_portable::{Host, Program};

/// Where the variables come from.
pub(crate) const INPUTS: [EventField; 3] =
    [EventField::Address, EventField::Value, EventField::Old];

fn layout() -> Arc<Layout> {
    let (alignment, order) = (Width::W8, ByteOrder::Little);
    let memory = MemoryMap { address_mask: 0xFF, alignment, order, regions: vec![] };
    Arc::new(Layout { fields: vec![], getters: vec![], memory, spaces: vec![] })
}

/// Builds a function that stores each result in a slot of its own. On every combination of the
/// inputs, the passes and the backends must then agree with the reference, and the bounds must hold.
pub(crate) fn check(inputs: [&[u64]; 3], build: impl FnOnce(&mut Builder<'_>) -> Vec<Value>) {
    let layout = layout();
    let mut b = Builder::new(&layout);
    let (mut results, always) = (build(&mut b), b.constant(true));
    // A test is compiled another way where it decides something.
    let tests: Vec<_> =
        results.iter().copied().filter(|&result| b.ty(result) == Type::Bool).collect();
    let (three, five) = (b.constant(3u32), b.constant(5u32));
    for test in tests {
        let again = b.push(b.function().inst(test), Type::Bool);
        results.push(b.push(Inst::Select(again, three, five), Type::I32));
    }
    for &result in &results {
        let slot = b.add_slots(1);
        let (slot, bits) = (b.constant(slot), b.pack(result));
        b.set(always, slot, bits);
    }
    let raw = b.finish(always);
    let optimized = passes::optimize(&raw, &layout, breakwhen_interp::evaluate);
    let codes = breakwhen_jit::compile(&[&raw, &optimized], &layout, Tuning::default()).unwrap();
    let programs = [&raw, &optimized].map(|function| Program::new(function, &Host::new(&layout)));
    let bounds = passes::bounds(&raw, &layout);
    // SAFETY: the layout describes nothing.
    let state = unsafe { State::new(&layout, &()) };
    let mut values = vec![0; raw.size().max(optimized.size())];

    let [first, second, third] = inputs;
    let pairs = first.iter().flat_map(|&a| second.iter().map(move |&b| (a, b)));
    for ((address, value), &old) in pairs.flat_map(|pair| third.iter().map(move |c| (pair, c))) {
        let event = EventRecord { address, value, old, ..EventRecord::default() };
        let interpret = |function: &Function, values: &mut [u64]| {
            let mut slots = vec![0; results.len()];
            breakwhen_interp::run(function, state, &event, &mut slots, values).unwrap();
            slots
        };
        let wanted = interpret(&raw, &mut values);
        for ((defined, _), bounds) in raw.insts().zip(&bounds) {
            let is_within = (bounds.min..=bounds.max).contains(&values[defined.index()]);
            assert!(is_within, "{raw}\n{defined} is outside {bounds:x?} for {event:x?}");
        }
        let expect = |name: &str, got: Vec<u64>| {
            for ((result, got), wanted) in results.iter().zip(got).zip(&wanted) {
                assert_eq!(got, *wanted, "{raw}\n{result} is wrong in {name}, for {event:x?}");
            }
        };
        expect("the passes", interpret(&optimized, &mut values));
        for (name, code) in ["the JIT", "the JIT after the passes"].into_iter().zip(&codes) {
            let mut slots = vec![0; results.len()];
            code.run(state, &event, &mut slots, &mut values).unwrap();
            expect(name, slots);
        }
        for (name, program) in ["the interpreter", "it after the passes"].into_iter().zip(&programs)
        {
            let mut slots = vec![0; results.len()];
            program.run(state, &event, &mut slots).unwrap();
            expect(name, slots);
        }
    }
}
