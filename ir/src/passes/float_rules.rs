//! Tests a cleaned `F32` against a constant by its bits. That needs no cleaning, and no
//! floating-point instruction whose mode would have to be checked.

use super::simplify::Simplifier;
use crate::{BinaryOp, CompareOp, Constant, ConvertOp, Inst, Type, UnaryOp, Value};

const SIGN: u64 = 1 << 31;
const LEAST_NORMAL: u64 = f32::MIN_POSITIVE.to_bits() as u64;
const INFINITY: u64 = f32::INFINITY.to_bits() as u64;

impl Simplifier<'_> {
    pub(super) fn compare_float_bits(
        &mut self,
        op: CompareOp,
        a: Value,
        b: Value,
    ) -> Option<Value> {
        let float_is_left = self.bits(b).is_some();
        let (float, constant) = if float_is_left { (a, self.bits(b)?) } else { (b, self.bits(a)?) };
        let Inst::Unary(UnaryOp::Clean, raw) = self.out.inst(float) else { return None };
        let Inst::Convert(ConvertOp::Bits, bits) = self.out.inst(raw) else { return None };
        let (sign, magnitude) = (constant & SIGN, constant & !SIGN);
        if !(LEAST_NORMAL..INFINITY).contains(&magnitude) {
            return None;
        }
        // The floats from the constant outward, away from zero, are one range of bit patterns.
        // Whatever cleaning would turn into 0 lies outside it, as 0 does.
        let asks_outward = float_is_left == (sign != 0);
        let (first, end, holds_within) = match op {
            CompareOp::Eq | CompareOp::Ne => (magnitude, magnitude + 1, op == CompareOp::Eq),
            _ => (
                magnitude + u64::from(asks_outward == (op == CompareOp::Lt)),
                INFINITY,
                asks_outward,
            ),
        };
        let distance = self.with_constant(BinaryOp::Sub, bits, sign | first);
        let length = self.constant(Constant::new(Type::I32, end - first));
        let within = self.emit(Inst::Compare(CompareOp::LtU, distance, length), Type::Bool);
        Some(if holds_within {
            within
        } else {
            self.emit(Inst::Unary(UnaryOp::Not, within), Type::Bool)
        })
    }
}
