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

fn first_equality(function: &Function) -> Option<Value> {
    let is_equality = |&test: &Value| {
        matches!(function.inst(test), Inst::Compare(CompareOp::Eq | CompareOp::Matches, ..))
    };
    conjuncts(function, function.result()).filter(is_equality).min()
}

/// Whether nothing that a host could observe comes after this test if it fails.
fn may_leave_after(function: &Function, layout: &Layout, test: Value) -> bool {
    let after = function.insts().skip(test.index() + 1);
    after
        .filter_map(|(_, inst)| function.host_call(inst, layout).or(inst.effect()))
        .all(|when| conjuncts(function, when).any(|needed| needed == test))
}

/// The test for a function that returns its result.
pub(super) fn for_value(function: &Function, layout: &Layout) -> Option<Value> {
    let test = first_equality(function)?;
    let skipped = function.insts().skip(test.index() + 1).map(|(_, inst)| match inst {
        Inst::Const(_) | Inst::Convert(..) => 0,
        Inst::Call { .. }
        | Inst::Binary(BinaryOp::Div | BinaryOp::Rem | BinaryOp::DivU | BinaryOp::RemU, ..) => {
            WORTH_SKIPPING
        }
        _ => 1,
    });
    (skipped.sum::<usize>() >= WORTH_SKIPPING && may_leave_after(function, layout, test))
        .then_some(test)
}

/// The tests for a step of a decision. A condition there ends in a branch anyway, so one that
/// comes sooner is free.
pub(super) fn for_condition(function: &Function, layout: &Layout) -> Vec<Value> {
    let tests = first_equality(function).into_iter().chain([function.result()]);
    tests.filter(|&test| may_leave_after(function, layout, test)).collect()
}

/// The tests for a screen, which mostly all hold. A branch on each keeps no value waiting in a register.
pub(super) fn for_screen(function: &Function, layout: &Layout) -> Vec<Value> {
    let mut tests = vec![];
    let mut rest = function.result();
    while let Inst::Binary(BinaryOp::And, earlier, last) = function.inst(rest) {
        tests.push(last);
        rest = earlier;
    }
    let is_observed = |(_, inst)| function.host_call(inst, layout).or(inst.effect()).is_some();
    if function.insts().any(is_observed) { vec![] } else { [tests, vec![rest]].concat() }
}
