//! Algebraic rules. Cranelift has the ordinary ones; these are the ones that need our types, our
//! bounds, or that put tests into the shapes from which guards are derived.

use super::simplify::Simplifier;
use crate::{BinaryOp, CompareOp, Constant, ConvertOp, Inst, Type, UnaryOp, Value};

impl Simplifier<'_> {
    pub(super) fn rewrite(&mut self, inst: Inst, ty: Type) -> Option<Value> {
        match inst {
            Inst::Unary(op, a) => self.unary(op, a),
            Inst::Binary(op, a, b) => self.binary(op, a, b, ty),
            Inst::Compare(op, a, b) if self.out.ty(a) == Type::F32 => {
                self.compare_float_bits(op, a, b)
            }
            Inst::Compare(op, a, b) => self.compare(op, a, b),
            Inst::Convert(op, a) => self.convert(op, a, ty),
            Inst::Select(condition, a, b) => match self.bits(condition) {
                Some(0) => Some(b),
                Some(_) => Some(a),
                None => (a == b).then_some(a),
            },
            _ => None,
        }
    }

    pub(super) fn bits(&self, value: Value) -> Option<u64> {
        self.out.constant(value).map(Constant::bits)
    }

    fn is_non_negative(&self, value: Value) -> bool {
        let ty = self.out.ty(value);
        ty.is_int() && self.bounds[value.index()].max <= ty.mask() >> 1
    }

    fn unary(&mut self, op: UnaryOp, a: Value) -> Option<Value> {
        match (op, self.out.inst(a)) {
            (UnaryOp::Not, Inst::Unary(UnaryOp::Not, inner)) => Some(inner),
            (UnaryOp::Not, Inst::Compare(test, x, y)) if !self.out.ty(x).is_float() => {
                let opposite = match test {
                    CompareOp::Eq => Inst::Compare(CompareOp::Ne, x, y),
                    CompareOp::Ne => Inst::Compare(CompareOp::Eq, x, y),
                    CompareOp::Lt => Inst::Compare(CompareOp::Le, y, x),
                    CompareOp::Le => Inst::Compare(CompareOp::Lt, y, x),
                    CompareOp::LtU => Inst::Compare(CompareOp::LeU, y, x),
                    CompareOp::LeU => Inst::Compare(CompareOp::LtU, y, x),
                    CompareOp::Matches => return None,
                };
                Some(self.emit(opposite, Type::Bool))
            }
            (UnaryOp::Ones, Inst::Binary(BinaryOp::MakeTri, value, unknown)) => {
                (self.bits(unknown) == Some(0)).then_some(value)
            }
            (UnaryOp::Unknown, Inst::Binary(BinaryOp::MakeTri, _, unknown)) => Some(unknown),
            (UnaryOp::Clean, Inst::Unary(UnaryOp::Clean, _))
            | (UnaryOp::Clean, Inst::Convert(ConvertOp::FromSigned | ConvertOp::FromUnsigned, _)) => {
                Some(a)
            }
            _ => None,
        }
    }

    fn binary(&mut self, op: BinaryOp, a: Value, b: Value, ty: Type) -> Option<Value> {
        use BinaryOp::*;
        if op.commutes() && self.bits(a).is_some() {
            return Some(self.emit(Inst::Binary(op, b, a), ty));
        }
        if a == b && matches!(op, And | Or) {
            return Some(a);
        }
        if op == And && self.implies(b, a) {
            return Some(b);
        }
        if ty.is_float() || ty == Type::Tri {
            return None;
        }
        if matches!(op, Div | Rem) && self.is_non_negative(a) && self.is_non_negative(b) {
            return Some(self.emit(Inst::Binary(if op == Div { DivU } else { RemU }, a, b), ty));
        }
        if op == Sar && self.is_non_negative(a) {
            return Some(self.emit(Inst::Binary(Shr, a, b), ty));
        }
        match (op, self.bits(b)?) {
            (Add | Sub | Or | Xor | Shl | Shr | Sar | Rotl, 0) | (Mul | Div | DivU, 1) => Some(a),
            (And | Mul | Div | Rem | DivU | RemU, 0) => Some(b),
            (Or, bits) if bits == ty.mask() => Some(b),
            (And, bits) if self.bounds[a.index()].possible_bits() & !bits == 0 => Some(a),
            (And, bits) => {
                // Mask bits that the operand never has would only widen the immediate.
                let needed = bits & self.bounds[a.index()].possible_bits();
                (needed != bits).then(|| self.with_constant(And, a, needed))
            }
            _ => None,
        }
    }

    pub(super) fn with_constant(&mut self, op: BinaryOp, a: Value, bits: u64) -> Value {
        let ty = self.out.ty(a);
        let b = self.constant(Constant::new(ty, bits));
        self.emit(Inst::Binary(op, a, b), ty)
    }

    /// The test of an `I32` for one value.
    pub(super) fn equals(&mut self, value: Value, wanted: u64) -> Value {
        let wanted = self.constant(Constant::new(Type::I32, wanted));
        self.emit(Inst::Compare(CompareOp::Eq, value, wanted), Type::Bool)
    }

    /// Whether `test` says that a value is one constant, and `other` that it is not another.
    fn implies(&self, test: Value, other: Value) -> bool {
        match (self.out.inst(test), self.out.inst(other)) {
            (Inst::Compare(CompareOp::Eq, a, is), Inst::Compare(CompareOp::Ne, b, is_not))
                if a == b && self.out.ty(a).is_int() =>
            {
                self.bits(is).zip(self.bits(is_not)).is_some_and(|(is, is_not)| is != is_not)
            }
            _ => false,
        }
    }

    fn compare(&mut self, op: CompareOp, a: Value, b: Value) -> Option<Value> {
        use CompareOp::*;
        if a == b && self.out.ty(a).is_int() {
            return Some(self.constant(matches!(op, Eq | Le | LeU).into()));
        }
        let symmetric = matches!(op, Eq | Ne | Matches);
        if symmetric && self.bits(a).is_some() {
            return Some(self.emit(Inst::Compare(op, b, a), Type::Bool));
        }
        match (op, self.out.inst(a), self.bits(b)?) {
            (Matches, _, pattern) => self.match_pattern(a, pattern),
            (Eq | Ne, _, bits) if self.out.ty(a) == Type::Bool => {
                let keeps = (op == Eq) == (bits == 1);
                Some(if keeps { a } else { self.emit(Inst::Unary(UnaryOp::Not, a), Type::Bool) })
            }
            (Eq | Ne, Inst::Unary(UnaryOp::Neg, inner), 0) if self.out.ty(a).is_int() => {
                Some(self.emit(Inst::Compare(op, inner, b), Type::Bool))
            }
            (Eq | Ne, Inst::Convert(ConvertOp::ZeroExtend, inner), bits) => {
                let ty = self.out.ty(inner);
                if bits > ty.mask() {
                    return Some(self.constant((op == Ne).into()));
                }
                let narrow = self.constant(Constant::new(ty, bits));
                Some(self.emit(Inst::Compare(op, inner, narrow), Type::Bool))
            }
            (Eq, _, bits) if self.out.ty(a) == Type::I32 => self.equal_to_entry(a, bits),
            _ => None,
        }
    }

    fn convert(&mut self, op: ConvertOp, a: Value, to: Type) -> Option<Value> {
        use ConvertOp::*;
        match (op, self.out.inst(a)) {
            (Narrow, Inst::Convert(ZeroExtend | SignExtend, inner)) if self.out.ty(inner) == to => {
                Some(inner)
            }
            (SignExtend, _) if self.is_non_negative(a) => {
                Some(self.emit(Inst::Convert(ZeroExtend, a), to))
            }
            (FromUnsigned, _) if self.is_non_negative(a) => {
                Some(self.emit(Inst::Convert(FromSigned, a), to))
            }
            _ => None,
        }
    }
}
