//! Sends each pure instruction to the module for its type.

use breakwhen_ir::{BinaryOp, Constant, ConvertOp, Inst, Type};

use crate::{float, integer, tri};

/// The value of an instruction that depends on its operands alone. The constant folder calls this.
///
/// # Panics
/// If the instruction reads anything else, or would not pass the verifier.
pub fn evaluate(inst: Inst, ty: Type, operands: &[Constant]) -> Constant {
    let operand = |index: usize| operands[index];
    match inst {
        Inst::Const(bits) => Constant::new(ty, bits),
        Inst::Unary(op, _) => match operand(0).ty() {
            Type::Tri => tri::unary(op, operand(0)),
            Type::F32 | Type::F64 => float::unary(op, operand(0)),
            Type::Bool | Type::I32 | Type::I64 => integer::unary(op, operand(0)),
        },
        Inst::Binary(BinaryOp::MakeTri, ..) => tri::make(operand(0), operand(1)),
        Inst::Binary(op, ..) => match ty {
            Type::Tri => tri::binary(op, operand(0), operand(1)),
            Type::F32 | Type::F64 => float::binary(op, operand(0), operand(1)),
            Type::Bool | Type::I32 | Type::I64 => integer::binary(op, operand(0), operand(1)),
        },
        Inst::Compare(op, ..) => Constant::from(match operand(0).ty() {
            Type::Tri => tri::matches(operand(0), operand(1)),
            Type::F32 | Type::F64 => float::compare(op, operand(0), operand(1)),
            Type::Bool | Type::I32 | Type::I64 => integer::compare(op, operand(0), operand(1)),
        }),
        Inst::Convert(op, _) => convert(op, operand(0), ty),
        Inst::Select(..) => operand(if operand(0).bits() != 0 { 1 } else { 2 }),
        Inst::MulDiv(..) => integer::mul_div(operand(0), operand(1), operand(2)),
        _ => panic!("`{inst}` is not pure"),
    }
}

/// Rust's `as` rounds to nearest into a float and saturates out of one, just as the IR does.
fn convert(op: ConvertOp, a: Constant, to: Type) -> Constant {
    match (op, to) {
        (ConvertOp::ZeroExtend | ConvertOp::Narrow | ConvertOp::Bits, _) => {
            Constant::new(to, a.bits())
        }
        (ConvertOp::SignExtend, _) => a.signed().into(),
        (ConvertOp::FromSigned, Type::F32) => (a.signed() as f32).into(),
        (ConvertOp::FromSigned, _) => (a.signed() as f64).into(),
        (ConvertOp::FromUnsigned, Type::F32) => (a.bits() as f32).into(),
        (ConvertOp::FromUnsigned, _) => (a.bits() as f64).into(),
        (ConvertOp::ToSigned, Type::I32) => (float::widen(a) as i32).into(),
        (ConvertOp::ToSigned, _) => (float::widen(a) as i64).into(),
        (ConvertOp::ToUnsigned, Type::I32) => (float::widen(a) as u32).into(),
        (ConvertOp::ToUnsigned, _) => (float::widen(a) as u64).into(),
        (ConvertOp::Resize, Type::F32) => (float::widen(a) as f32).into(),
        (ConvertOp::Resize, _) => float::widen(a).into(),
    }
}
