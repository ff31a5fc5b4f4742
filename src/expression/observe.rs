//! The values behind a result, for showing a person why a breakpoint hit.

use std::collections::hash_map::Entry;

use breakwhen_ir::{Fetched, Function, Inst, Reading, State};
use rustc_hash::FxHashMap;

use crate::float_mode::DefaultFloatMode;
use crate::lang::{self, Goal, Noting};
use crate::machine::Description;
use crate::source::Source;
use crate::text::printable;
use crate::{Event, Options, Value};

/// One name, variable or memory read of a condition, and its value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The text in the condition, such as `[sp + 4]`, or `prev(a)` for what `changed(a)` compares
    /// with. It is safe to send to a terminal.
    pub text: String,
    /// Its value.
    pub value: Value,
}

/// Interprets the source afresh, on a copy of its slots, and keeps the last value of each input.
pub(crate) fn observe(
    machine: &Description,
    options: &Options,
    source: &Source,
    state: State<'_>,
    event: &Event,
    slots: &[u64],
) -> Vec<Observation> {
    let _mode = DefaultFloatMode::enter();
    let Ok(mut program) =
        lang::lower_noting(machine, options, source, Goal::Breakpoint, Noting::Inputs)
    else {
        return vec![];
    };
    if let Some((function, renamed)) = machine.with_counter_of_event(&program.function) {
        program.function = function;
        for input in &mut program.notes.inputs {
            input.value = renamed[input.value.index()];
        }
    }
    let mut values = vec![0; program.function.size()];
    let outcome =
        breakwhen_interp::run(&program.function, state, &event.0, &mut slots.to_vec(), &mut values);
    debug_assert!(outcome.is_ok(), "noting inputs leaves out the faults");
    let (mut observed, mut positions) =
        (Vec::<Observation>::new(), FxHashMap::<_, usize>::default());
    let is_unknown = spoiled_by_refusals(&program.function, state, &values);
    for note in program.notes.inputs.iter().filter(|note| !is_unknown[note.value.index()]) {
        let value = Value::from_bits(note.ty, values[note.value.index()]);
        let text = printable(&source.text()[note.span.range()]);
        // Each `prev` has a history of its own, and a variable may change between two reads.
        let (text, variant) = match note.is_previous {
            true => (format!("prev({text})"), Some(value.to_bits())),
            false => (text.into(), None),
        };
        match positions.entry((text.clone(), variant)) {
            Entry::Occupied(position) => observed[*position.get()].value = value,
            Entry::Vacant(position) => {
                position.insert(observed.len());
                observed.push(Observation { text, value });
            }
        }
    }
    observed
}

/// For each value of a run, whether it comes from a read that the host refused.
fn spoiled_by_refusals(function: &Function, state: State<'_>, values: &[u64]) -> Vec<bool> {
    let mut is_spoiled: Vec<bool> = Vec::with_capacity(function.size());
    for (_, inst) in function.insts() {
        let has_spoiled_operand = inst.operands().any(|operand| is_spoiled[operand.index()]);
        is_spoiled.push(match inst {
            Inst::Read { reading: Reading::Fails, .. } => false,
            Inst::Read { when, space, width, address, .. } if !has_spoiled_operand => {
                let address = values[address.index()];
                values[when.index()] != 0
                    && state.layout().map(space).may_refuse(Some(address), width)
                    && state.read(space, address, width) == Fetched::Refused
            }
            _ => has_spoiled_operand,
        });
    }
    is_spoiled
}
