//! Finds a test after which a function may as well return 0 if it fails.
//!
//! Compiled code has no branches but where it must, because a condition's parts are often hard to
//! predict. An equality, though, nearly always fails. A branch on one pays if it skips enough.

use breakwhen_ir::{BinaryOp, CompareOp, ConvertOp, Function, Inst, Layout, Type, Value};

/// The fewest instructions, other than constants, that are worth a branch.
const WORTH_SKIPPING: usize = 5;
const MOST_CONJUNCTS: usize = 32;

/// Some of the tests that must all hold for `value` to be non-zero.
fn conjuncts(function: &Function, value: Value) -> impl Iterator<Item = Value> {
    let mut waiting = vec![value];
    let all = std::iter::from_fn(move || {
        let value = waiting.pop()?;
        match function.inst(value) {
            Inst::Binary(BinaryOp::And, a, b) if function.ty(value) == Type::Bool => {
                waiting.extend([b, a])
            }
            Inst::Convert(ConvertOp::ZeroExtend, a) => waiting.push(a),
            _ => {}
        }
        Some(value)
    });
    all.take(MOST_CONJUNCTS)
}

pub(super) fn find(function: &Function, layout: &Layout) -> Option<Value> {
    let is_equality = |&test: &Value| {
        matches!(function.inst(test), Inst::Compare(CompareOp::Eq | CompareOp::Matches, ..))
    };
    let test = conjuncts(function, function.result()).filter(is_equality).min()?;
    let mut skipped = 0;
    for (_, inst) in function.insts().skip(test.index() + 1) {
        let observed_when = function.host_call(inst, layout).or(inst.effect());
        if observed_when.is_some_and(|when| !conjuncts(function, when).any(|needed| needed == test))
        {
            return None;
        }
        skipped += match inst {
            Inst::Const(_) | Inst::Convert(..) => 0,
            Inst::Call { .. }
            | Inst::Binary(BinaryOp::Div | BinaryOp::Rem | BinaryOp::DivU | BinaryOp::RemU, ..) => {
                WORTH_SKIPPING
            }
            _ => 1,
        };
    }
    (skipped >= WORTH_SKIPPING).then_some(test)
}
