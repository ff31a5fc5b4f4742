//! Integers and `Bool`s.

use breakwhen_ir::{BinaryOp, CompareOp, Type, UnaryOp, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32};
use cranelift_codegen::ir::{self as clif, InstBuilder};

use super::{Lowering, register_type};
use crate::helpers;

impl Lowering<'_> {
    pub(super) fn integer_unary(&mut self, op: UnaryOp, a: Value) -> clif::Value {
        let ty = self.ty(a);
        if let Some(helper) = helpers::unary(op, ty) {
            return self.call_helper(helper, &[a]);
        }
        let a = self.one(a);
        match op {
            UnaryOp::Not if ty == Type::Bool => self.b.ins().icmp_imm_u(IntCC::Equal, a, 0),
            UnaryOp::Not => self.b.ins().bnot(a),
            UnaryOp::Neg => self.b.ins().ineg(a),
            UnaryOp::Extend8 | UnaryOp::Extend16 => {
                let low = self.resize(a, if op == UnaryOp::Extend8 { I8 } else { I16 });
                self.b.ins().sextend(I32, low)
            }
            _ => unreachable!("`{op}` takes no integer"),
        }
    }

    pub(super) fn integer_binary(&mut self, op: BinaryOp, a: Value, b: Value) -> clif::Value {
        match op {
            BinaryOp::Pow => return self.call_helper(helpers::POWER, &[a, b]),
            BinaryOp::Div | BinaryOp::Rem | BinaryOp::DivU | BinaryOp::RemU => {
                return self.divide(op, a, b);
            }
            _ => {}
        }
        let (a, b) = (self.one(a), self.one(b));
        match op {
            BinaryOp::Add => self.b.ins().iadd(a, b),
            BinaryOp::Sub => self.b.ins().isub(a, b),
            BinaryOp::Mul => self.b.ins().imul(a, b),
            _ => self.bitwise(op, a, b),
        }
    }

    /// The hardware traps on a divisor of 0, and on the most negative number over -1. For both,
    /// the quotient that the IR wants is `a * b` and the remainder is 0.
    fn divide(&mut self, op: BinaryOp, a: Value, b: Value) -> clif::Value {
        let (ty, divisor) = (self.ty(a), self.bounds(b));
        let signed = matches!(op, BinaryOp::Div | BinaryOp::Rem);
        let (a, b) = (self.one(a), self.one(b));
        let plain = |this: &mut Self| match op {
            BinaryOp::Div => this.b.ins().sdiv(a, b),
            BinaryOp::Rem => this.b.ins().srem(a, b),
            BinaryOp::DivU => this.b.ins().udiv(a, b),
            _ => this.b.ins().urem(a, b),
        };
        if divisor.min > 0 && !(signed && divisor.max == ty.mask()) {
            return plain(self);
        }
        let is_ordinary = if signed {
            let next = self.b.ins().iadd_imm_u(b, 1);
            self.b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, next, 1)
        } else {
            self.b.ins().icmp_imm_u(IntCC::NotEqual, b, 0)
        };
        self.branch(is_ordinary, register_type(ty), plain, |this| match op {
            BinaryOp::Div => this.b.ins().imul(a, b),
            _ => this.int(register_type(ty), 0),
        })
    }

    pub(super) fn integer_compare(&mut self, op: CompareOp, a: Value, b: Value) -> clif::Value {
        let condition = match op {
            CompareOp::Eq => IntCC::Equal,
            CompareOp::Ne => IntCC::NotEqual,
            CompareOp::Lt => IntCC::SignedLessThan,
            CompareOp::Le => IntCC::SignedLessThanOrEqual,
            CompareOp::LtU => IntCC::UnsignedLessThan,
            CompareOp::LeU => IntCC::UnsignedLessThanOrEqual,
            CompareOp::Matches => unreachable!("`{op}` takes no integer"),
        };
        let (a, b) = (self.one(a), self.one(b));
        self.b.ins().icmp(condition, a, b)
    }
}
