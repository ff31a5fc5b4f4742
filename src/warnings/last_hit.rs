//! Warns of `prev` in an action or a template, which is reached only when its breakpoint holds.

use breakwhen_ir::{Function, Inst};

use super::tree::{Id, Tree};
use super::{Checked, Subject, Usage};
use crate::lang::{Detail, Named};
use crate::{EventKind, Warning, WarningKind};

/// How many uses of history are looked at.
const MOST_USES: usize = 64;

/// Warns of the first `prev` that may have been meant for the instruction before.
pub(super) fn warning(tree: &Tree<'_>, function: &Function) -> Option<Warning> {
    let checked = tree.subject.checked?;
    if !matches!(tree.subject.usage, Usage::Action | Usage::Template) {
        return None;
    }
    let is_prev = |&id: &Id| {
        matches!(tree[id].detail, Some(Detail::History { .. }))
            && tree.text(id).to_ascii_lowercase().starts_with("prev")
    };
    let uses: Vec<_> = tree.all().filter(is_prev).take(MOST_USES).collect();
    let (id, argument) = uses.iter().find_map(|&id| {
        let argument = tree.unbracketed(*tree.operands(id).first()?);
        (!means_last_hit(tree, function, argument, &uses)).then_some((id, argument))
    })?;
    let result_at = |events: &[EventKind]| result_at(tree.subject, Checked { events, ..checked });
    let has_instructions = checked.events.contains(&EventKind::Execute);
    let at_instructions =
        if has_instructions { result_at(&[EventKind::Execute]) } else { Some(false) };
    let throughout = if has_instructions { at_instructions } else { result_at(checked.events) };
    if throughout == Some(true) && !checked.has_ranges {
        return None;
    }
    let accesses: Vec<_> = checked.events.iter().copied().filter(|it| it.is_access()).collect();
    let is_watch = at_instructions == Some(false)
        && !accesses.is_empty()
        && result_at(&accesses) != Some(false);
    let (prev, text) = (tree.text(id), tree.text(argument));
    let message = format!(
        "`{prev}` here is `{text}` at this breakpoint's last hit, not at the instruction before"
    );
    let help = match (tree[argument].ty.is_float(), is_watch) {
        (true, _) => {
            format!("for the instruction before, test `{prev}` at the start of the condition")
        }
        // An access comes after its own instruction has been reported.
        (false, true) => format!(
            "for the instruction before, write `@before`, and add the command `do @before = @now; @now = {text}`"
        ),
        (false, false) => format!(
            "for the instruction before, write `@before`, and after this breakpoint add the command `do @before = {text}`"
        ),
    };
    Some(Warning::new(WarningKind::LastHit, tree[id].span, message, help))
}

/// It does if its argument is no part of the machine's state. So it does beside the present value,
/// as in `cycles - prev(cycles)`, except that two program counters make a jump.
fn means_last_hit(tree: &Tree<'_>, function: &Function, argument: Id, uses: &[Id]) -> bool {
    let reads = |passes: &dyn Fn(Inst) -> bool| {
        let mut is_needed = vec![false; function.size()];
        is_needed[tree[argument].value.index()] = true;
        function.insts().rev().any(|(value, inst)| {
            let needed = is_needed[value.index()];
            inst.operands().for_each(|operand| is_needed[operand.index()] |= needed);
            needed && passes(inst)
        })
    };
    let text = tree.text(argument);
    let is_present_value = |id: Id| {
        tree[id].form == tree[argument].form
            && tree.text(id).eq_ignore_ascii_case(&text)
            && !uses.iter().any(|&prev| tree[prev].span.overlaps(tree[id].span))
    };
    !reads(&|inst| tree.subject.machine.is_counter(inst))
        && (!reads(&|inst| matches!(inst, Inst::Load(_) | Inst::Call { .. } | Inst::Read { .. }))
            || tree.find_name(argument, |named| matches!(named, Named::Event(_))).is_some()
            || tree.all().any(is_present_value))
}

/// The one result that the breakpoint's condition has at these events, if it has one.
fn result_at(subject: Subject<'_>, checked: Checked<'_>) -> Option<bool> {
    let Some((options, source)) = checked.condition else { return Some(true) };
    let condition =
        Subject::in_breakpoint(subject.machine, options, source, Usage::Condition, checked);
    let program = condition.lower()?;
    condition.circuit(&program)?.truth(program.function.result()).fixed()
}
