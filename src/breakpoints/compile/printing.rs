//! Lets a condition that prints reach the logger, whether or not it holds.
//!
//! Compiled code asks for attention only at a hit or a fault. So a run that has printed ends in one
//! of two extra faults, which say what its result was.

use breakwhen_ir::{Builder, Due, FaultId, Function, Inst, Layout, Record};

use super::entry::Condition;
use crate::lang::Output;

/// The number of the extra fault for a run with this result. They follow the condition's own.
fn report(own_faults: usize, holds: bool) -> FaultId {
    FaultId::new(own_faults + usize::from(!holds))
}

/// The condition, with those faults if it can print.
pub(super) fn with_reports(
    function: Function,
    own_faults: usize,
    output: &Output,
    layout: &Layout,
) -> Function {
    if output.slots().is_empty() {
        return function;
    }
    let mut b = Builder::new(layout);
    b.add_slots(function.slots() as u32);
    let mut has_printed = b.constant(false);
    let holds = b.inline_with(&function, |b, inst, ty| {
        if let Inst::Set { when, slot, .. } = inst
            && let Some(slot) = b.function().constant(slot)
            && output.slots().contains(&(slot.bits() as usize))
        {
            has_printed = b.or(has_printed, when);
        }
        b.push(inst, ty)
    });
    let has_printed_and_holds = b.and(has_printed, holds);
    b.fault(has_printed_and_holds, report(own_faults, true));
    b.fault(has_printed, report(own_faults, false));
    b.finish(holds)
}

/// Writes the lines that a run printed, and says why it is due apart from those, if it is.
pub(super) fn take_lines(
    condition: &Condition,
    record: &Record,
    due: Due,
    write: &mut dyn FnMut(&str),
) -> Option<Due> {
    let output = &condition.variables.output;
    let lines = output.lines(|slot| record.slot(slot));
    output.slots().for_each(|slot| record.set_slot(slot, 0));
    let is_report = |&holds: &bool| due == Due::Faulted(report(condition.faults.len(), holds));
    let due = match [true, false].into_iter().find(is_report) {
        Some(holds) => (holds && record.count_hit()).then_some(Due::Held),
        None => Some(due),
    };
    lines.iter().for_each(|line| write(line));
    due
}
