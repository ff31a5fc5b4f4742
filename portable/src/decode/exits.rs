//! Finds the tests after which a function of type `Bool` may as well end, if they go one way.

use breakwhen_ir::{BinaryOp, CompareOp, Function, Inst, Layout, Type, UnaryOp, Value};

/// A set of the first exits, with a bit for each. The result's own jumps serve for the others.
type ExitSet = u64;

/// Where a function may end early.
#[derive(Default)]
pub(super) struct Exits {
    /// The result that it then has.
    pub(super) result: bool,
    /// Each test in order, and what it must give for the function to go on.
    pub(super) tests: Vec<(Value, bool)>,
}

/// The comparison that the passes put in place of this one's `not`.
pub(super) fn opposite(function: &Function, inst: Inst) -> Option<Inst> {
    let Inst::Compare(op, a, b) = inst else { return None };
    function.ty(a).is_int().then_some(match op {
        CompareOp::Eq => Inst::Compare(CompareOp::Ne, a, b),
        CompareOp::Ne => Inst::Compare(CompareOp::Eq, a, b),
        CompareOp::Lt => Inst::Compare(CompareOp::Le, b, a),
        CompareOp::Le => Inst::Compare(CompareOp::Lt, b, a),
        CompareOp::LtU => Inst::Compare(CompareOp::LeU, b, a),
        CompareOp::LeU => Inst::Compare(CompareOp::LtU, b, a),
        CompareOp::Matches => return None,
    })
}

/// The operands that are decided by a `Bool` having this truth, and the truth that they then have.
fn decided_by(function: &Function, value: Value, truth: bool) -> Option<([Value; 2], bool)> {
    match function.inst(value) {
        Inst::Binary(BinaryOp::And, a, b) if truth => Some(([a, b], true)),
        Inst::Binary(BinaryOp::Or, a, b) if !truth => Some(([a, b], false)),
        Inst::Unary(UnaryOp::Not, a) => Some(([a, a], !truth)),
        _ => None,
    }
}

/// The tests that must each go one way for the result to have this truth, in order.
fn needed_for(function: &Function, truth: bool) -> Vec<(Value, bool)> {
    let (mut wanted, mut tests) = (vec![None; function.size()], vec![]);
    wanted[function.result().index()] = Some(truth);
    for (value, _) in function.insts().rev() {
        let Some(truth) = wanted[value.index()] else { continue };
        match decided_by(function, value, truth) {
            Some((operands, truth)) => {
                operands.iter().for_each(|a| wanted[a.index()] = Some(truth))
            }
            None => tests.push((value, truth)),
        }
    }
    tests.reverse();
    tests
}

impl Exits {
    pub(super) fn of(function: &Function, layout: &Layout) -> Self {
        if function.ty(function.result()) != Type::Bool {
            return Self::default();
        }
        let (for_true, for_false) = (needed_for(function, true), needed_for(function, false));
        let result = for_false.len() > for_true.len();
        let mut tests = if result { for_false } else { for_true };
        tests.truncate(ExitSet::BITS as usize);

        // By value and truth: the tests that must have passed.
        let mut passed = vec![[0 as ExitSet; 2]; function.size()];
        let (mut seen, mut blocked): (ExitSet, ExitSet) = (0, 0);
        for (value, inst) in function.insts() {
            if let Some(when) = function.host_call(inst, layout).or(inst.effect()) {
                blocked |= seen & !passed[when.index()][usize::from(true)];
            }
            for truth in [false, true].into_iter().filter(|_| function.ty(value) == Type::Bool) {
                if let Some((operands, theirs)) = decided_by(function, value, truth) {
                    let [a, b] =
                        operands.map(|operand| passed[operand.index()][usize::from(theirs)]);
                    passed[value.index()][usize::from(truth)] = a | b;
                }
            }
            let number = seen.count_ones() as usize;
            if let Some(&(_, truth)) = tests.get(number).filter(|test| test.0 == value) {
                passed[value.index()][usize::from(truth)] |= 1 << number;
                seen |= 1 << number;
            }
        }
        let open = tests.into_iter().enumerate().filter(|(number, _)| blocked >> number & 1 == 0);
        Self { result, tests: open.map(|(_, test)| test).collect() }
    }
}
