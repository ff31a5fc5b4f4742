//! Turns a match against a constant pattern into a mask and a comparison of plain integers.

use super::simplify::Simplifier;
use crate::{BinaryOp, CompareOp, Constant, Inst, Type, UnaryOp, Value};

impl Simplifier<'_> {
    pub(super) fn match_pattern(&mut self, tri: Value, pattern: u64) -> Option<Value> {
        let (wanted, cared_for) = (pattern & Type::I32.mask(), !(pattern >> 32));
        if let Inst::Binary(BinaryOp::And, inner, mask) = self.out.inst(tri)
            && let Some(mask) =
                self.bits(mask).filter(|mask| mask >> 32 == 0 && wanted & !mask == 0)
        {
            // What the mask clears is bound to match.
            let pattern = self.constant(Constant::tri(wanted as u32, !(cared_for & mask) as u32));
            return Some(self.emit(Inst::Compare(CompareOp::Matches, inner, pattern), Type::Bool));
        }
        let (value, unknown) = self.loose_halves(tri, 3)?;
        let (compared, with) = if self.bits(unknown) == Some(0) {
            (value, wanted)
        } else {
            let differing = self.with_constant(BinaryOp::Xor, value, wanted);
            let known = self.emit(Inst::Unary(UnaryOp::Not, unknown), Type::I32);
            (self.emit(Inst::Binary(BinaryOp::And, differing, known), Type::I32), 0)
        };
        let masked = self.with_constant(BinaryOp::And, compared, cared_for);
        Some(self.equals(masked, with))
    }

    /// A `Tri`'s bits, which may be anything where it is X, and the mask of its X bits.
    fn loose_halves(&mut self, tri: Value, depth: u32) -> Option<(Value, Value)> {
        match self.out.inst(tri) {
            Inst::Binary(BinaryOp::MakeTri, value, unknown) => Some((value, unknown)),
            Inst::Const(bits) => Some(
                [bits, bits >> 32].map(|half| self.constant(Constant::new(Type::I32, half))).into(),
            ),
            Inst::Binary(BinaryOp::Xor, a, b) => {
                let (a, b) = (
                    self.loose_halves(a, depth.checked_sub(1)?)?,
                    self.loose_halves(b, depth - 1)?,
                );
                let value = self.emit(Inst::Binary(BinaryOp::Xor, a.0, b.0), Type::I32);
                Some((value, self.emit(Inst::Binary(BinaryOp::Or, a.1, b.1), Type::I32)))
            }
            _ => None,
        }
    }
}
