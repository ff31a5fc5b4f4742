//! The rules of the IR.

use std::fmt;

use crate::{Constant, Function, Inst, Layout, Type, Value};

/// The first instruction that breaks a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VerifyError {
    /// The instruction.
    pub value: Value,
    /// The rule.
    pub rule: &'static str,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.value, self.rule)
    }
}

impl std::error::Error for VerifyError {}

/// Checks all that a backend relies on:
///
/// - The result exists, and every operand is defined before its use.
/// - Operands and results have the types that their instruction states.
/// - Constants are canonical.
/// - Every field, getter, space, cell, map and table exists, and a table's length is a power of two.
///
/// It cannot check that the layout describes the state that the function will be given.
pub fn verify(function: &Function, layout: &Layout) -> Result<(), VerifyError> {
    if function.result().index() >= function.size() {
        return Err(VerifyError { value: function.result(), rule: "the result must exist" });
    }
    for (value, inst) in function.insts() {
        if inst.operands().any(|operand| operand >= value) {
            return Err(VerifyError { value, rule: "an operand must be defined before its use" });
        }
        if expected_type(function, layout, value) != Some(function.ty(value)) {
            return Err(VerifyError {
                value,
                rule: "the operands and the type must suit the instruction",
            });
        }
    }
    Ok(())
}

fn expected_type(function: &Function, layout: &Layout, value: Value) -> Option<Type> {
    use Type::{Bool, I32, I64};
    let ty = |value| function.ty(value);
    let inst = function.inst(value);
    let given = |types: &[Type], result| {
        inst.operands().map(ty).eq(types.iter().copied()).then_some(result)
    };
    let declared = ty(value);
    match inst {
        Inst::Const(bits) => (Constant::new(declared, bits).bits() == bits).then_some(declared),
        Inst::Unary(op, a) => op.result(ty(a)),
        Inst::Binary(op, a, b) => op.result(ty(a), ty(b)),
        Inst::Compare(op, a, b) => (ty(a) == ty(b) && op.accepts(ty(a))).then_some(Bool),
        Inst::Convert(op, a) => op.accepts(ty(a), declared).then_some(declared),
        Inst::Select(..) => given(&[Bool, declared, declared], declared),
        Inst::MulDiv(..) => given(&[I64, I64, I64], I64),
        Inst::Table(table, _) => given(&[I32], I64).filter(|_| {
            function.tables().get(table.index()).is_some_and(|table| table.len().is_power_of_two())
        }),
        Inst::Load(field) => Some(layout.fields.get(field.index())?.scalar.width.ty()),
        Inst::Event(field) => Some(field.ty()),
        Inst::Call { getter, .. } => {
            given(&[Bool], layout.getters.get(getter.index())?.scalar.width.ty())
        }
        Inst::Read { space, width, reading, .. } => {
            given(&[Bool, I64], reading.ty(width)).filter(|_| space.index() <= layout.spaces.len())
        }
        Inst::Get { .. } => given(&[I32], I64),
        Inst::Set { .. } => given(&[Bool, I32, I64], Bool),
        Inst::Recall(cell) => function.cells().get(cell.index()).and(Some(I64)),
        Inst::Store { cell, .. } => {
            function.cells().get(cell.index()).and(given(&[Bool, I64], Bool))
        }
        Inst::Find(map, _) => given(&vec![I64; function.maps().get(map.index())?.width()], I64),
        Inst::Update { map, .. } => {
            let key_and_value = vec![I64; function.maps().get(map.index())?.width() + 1];
            given(&[&[Bool], &key_and_value[..]].concat(), Bool)
        }
        Inst::Fault { .. } => given(&[Bool], Bool),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_is_enforced() {
        for (text, broken) in [
            ("v0: i32 = const 0x1\nreturn v1", 1),
            ("v0: i32 = not v0\nreturn v0", 0),
            ("v0: f32 = const 0x0\nv1: f32 = not v0\nreturn v1", 1),
            ("v0: i32 = const 0x0\nv1: i64 = add v0 v0\nreturn v1", 1),
            ("v0: i32 = const 0x0\nv1: bool = fault v0 fault0\nreturn v1", 1),
            ("v0: tri = const 0x100000001\nreturn v0", 0),
            (
                "v0: bool = const 0x1\nv1: i64 = const 0x0\nv2: i32 = read v0 8 v1 space1\nreturn v2",
                2,
            ),
            ("v0: i32 = load field0\nreturn v0", 0),
            ("table0 = 0x1 0x2 0x3\nv0: i32 = const 0x0\nv1: i64 = table table0 v0\nreturn v1", 1),
        ] {
            let error = verify(&text.parse().unwrap(), &Layout::default()).unwrap_err();
            assert_eq!(error.value, Value::new(broken), "{text}");
        }
    }
}
