//! Makes an action run after all the conditions of its event.
//!
//! A condition that holds marks its action as pending, and the action is a function of its own that
//! runs only if it is. Where nothing else at an event uses a variable, one function does both.

use std::sync::Arc;

use breakwhen_ir::{BinaryOp, Builder, Cell, CompareOp, FaultId, Function, Inst, Layout, Value};

use crate::error::{FaultCause, Span};
use crate::store::full_table;
use crate::{Fault, Options};

/// What a condition and its action share.
#[derive(Clone)]
pub(super) struct Marks {
    pub(super) is_pending: Cell,
    /// How many more times the condition holds before the action runs.
    pub(super) ignoring: Cell,
}

impl Marks {
    pub(super) fn new() -> Self {
        Self { is_pending: Cell::new("pending"), ignoring: Cell::new("ignoring") }
    }

    /// The condition, which now also marks its action as pending.
    pub(super) fn marking(&self, condition: &Function, layout: &Layout) -> Function {
        let mut b = Builder::new(layout);
        b.add_slots(condition.slots() as u32);
        let holds = b.inline(condition);
        let left = b.recall(&self.ignoring);
        let is_ignored = b.compare_with(CompareOp::Ne, left, 0);
        let (is_heeded, fewer) = (b.not(is_ignored), b.binary_with(BinaryOp::Sub, left, 1));
        let (passes, acts, yes) =
            (b.and(holds, is_ignored), b.and(holds, is_heeded), b.constant(1u64));
        b.store(passes, &self.ignoring, fewer);
        b.store(acts, &self.is_pending, yes);
        b.finish(holds)
    }

    /// A function that holds, and runs the action, if that is pending.
    pub(super) fn when_pending(&self, action: &Function, layout: &Layout) -> Function {
        let mut b = Builder::new(layout);
        let mark = b.recall(&self.is_pending);
        let (acts, no) = (b.compare_with(CompareOp::Ne, mark, 0), b.constant(0u64));
        b.store(acts, &self.is_pending, no);
        inline_when(&mut b, acts, action);
        b.finish(acts)
    }

    /// A [marking](Self::marking) condition that runs the action instead, and ignores no hit. There is none if their slots
    /// or their faults could be mixed up.
    pub(super) fn both(
        &self,
        condition: &Function,
        action: &Function,
        layout: &Layout,
    ) -> Option<Function> {
        if condition.slots() + action.slots() > 0
            || condition.insts().any(|(_, inst)| inst.fault().is_some())
        {
            return None;
        }
        let (mut b, mut acts) = (Builder::new(layout), None);
        let holds = b.inline_with(condition, |b, inst, ty| match inst {
            Inst::Store { when, cell, .. }
                if b.function().cells()[cell.index()] == self.is_pending =>
            {
                acts = Some(when);
                b.constant(false)
            }
            Inst::Recall(cell) if b.function().cells()[cell.index()] == self.ignoring => {
                b.constant(0u64)
            }
            _ => b.push(inst, ty),
        });
        inline_when(&mut b, acts?, action);
        Some(b.finish(holds))
    }
}

fn inline_when(b: &mut Builder<'_>, when: Value, action: &Function) {
    b.add_slots(action.slots() as u32);
    b.inline_with(action, |b, inst, ty| {
        let inst = b.only_when(when, inst);
        b.push(inst, ty)
    });
}

/// What a set keeps of an action, apart from its code.
pub(super) struct Action {
    pub(super) function: Arc<Function>,
    pub(super) faults: Box<[Fault]>,
    pub(super) options: Arc<Options>,
}

impl Action {
    /// One of its faults, as a hit shows it. Hosts take a hit's span to be in the condition, so it has none.
    pub(super) fn fault(&self, id: FaultId, source: &str) -> Fault {
        let Fault { cause, span } = self.faults[id.index()];
        let cause = match *cause == FaultCause::FULL_TABLE {
            true => FaultCause::of_limit(full_table(&source[span.range()][1..])),
            false => &FaultCause::REFUSED_IN_ACTION,
        };
        Fault { cause, span: Span::default() }
    }
}
