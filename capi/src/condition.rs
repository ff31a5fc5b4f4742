//! A single condition, which the header calls inline.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::mem::MaybeUninit;

use breakwhen::{Condition, unstable};

use crate::error::{bw_status, guard, required};
use crate::ffi::{State, Text};
use crate::formula::bw_formula;
use crate::gate::bw_gate_handler;
use crate::machine::bw_machine;
use crate::options::{bw_options, or_default};
use crate::values::store;

/// Private: the start of a `bw_condition`.
#[repr(C)]
pub struct bw_condition_gate {
    /// Gives 0 or 1, or more if it takes the library to tell.
    entry: unsafe extern "C" fn(state: *const c_void) -> u8,
    /// To be asked if that cannot tell.
    interpreter: bw_gate_handler,
}

/// A source that is compiled for its truth alone.
#[repr(C)]
pub struct bw_condition {
    gate: bw_condition_gate,
    pub(crate) condition: Condition<State>,
    source: Box<str>,
}

impl bw_condition {
    fn new(source: &str, condition: Condition<State>) -> Box<Self> {
        let entry = unstable::entry_for_c(&condition).unwrap_or(cannot_tell);
        let interpreter = Some(unstable::second_entry_for_c(&condition)).into();
        Box::new(Self {
            gate: bw_condition_gate { entry, interpreter },
            condition,
            source: source.into(),
        })
    }
}

extern "C" fn cannot_tell(_: *const c_void) -> u8 {
    2
}

/// Compiles a source for `bw_condition_holds`, which is the cheapest way to ask whether it is true.
#[unsafe(no_mangle)]
pub extern "C" fn bw_compile_condition(
    machine: Option<&bw_machine>,
    source: Text,
    options: Option<&bw_options>,
    condition: Option<&mut MaybeUninit<Box<bw_condition>>>,
) -> bw_status {
    guard(|| {
        store(condition, || {
            let (machine, source) = (&required(machine)?.machine, source.get()?);
            Ok(bw_condition::new(source, machine.condition_with(source, &or_default(options))?))
        })
    })
}

/// The same for a formula that the host has built.
#[unsafe(no_mangle)]
pub extern "C" fn bw_compile_formula_condition(
    machine: Option<&bw_machine>,
    formula: Option<&bw_formula>,
    options: Option<&bw_options>,
    condition: Option<&mut MaybeUninit<Box<bw_condition>>>,
) -> bw_status {
    guard(|| {
        store(condition, || {
            let (machine, formula) = (&required(machine)?.machine, &required(formula)?.0);
            Ok(bw_condition::new(
                formula.text(),
                machine.condition_from(formula, &or_default(options))?,
            ))
        })
    })
}

/// `bw_condition_holds` without its inline part. It tells an error from a condition that holds.
#[unsafe(no_mangle)]
pub extern "C" fn bw_condition_eval(
    condition: Option<&bw_condition>,
    state: Option<&State>,
    holds: Option<&mut MaybeUninit<bool>>,
) -> bw_status {
    guard(|| {
        store(holds, || {
            let bw_condition { condition, source, .. } = required(condition)?;
            Ok(condition.holds(required(state)?).map_err(|fault| fault.to_error(source))?)
        })
    })
}

/// Frees a condition and its code.
#[unsafe(no_mangle)]
pub extern "C" fn bw_condition_free(condition: Option<Box<bw_condition>>) {
    drop(condition);
}
