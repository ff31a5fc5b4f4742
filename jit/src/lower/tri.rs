//! Three-state vectors, as a pair of registers. No branches, no calls.

use breakwhen_ir::{BinaryOp, UnaryOp, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};

use super::{Held, Lowering};

/// No position is set in both.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) ones: clif::Value,
    pub(super) unknown: clif::Value,
}

impl Lowering<'_> {
    fn pair(&mut self, value: Value) -> Pair {
        match self.held(value) {
            Held::Tri(pair) => pair,
            Held::One(_) => unreachable!("the verifier lets only a tri through here"),
        }
    }

    pub(super) fn canonical_pair(&mut self, value: clif::Value, unknown: clif::Value) -> Pair {
        Pair { ones: self.b.ins().band_not(value, unknown), unknown }
    }

    /// The positions that are 1 or X.
    fn possible(&mut self, pair: Pair) -> clif::Value {
        self.b.ins().bor(pair.ones, pair.unknown)
    }

    pub(super) fn tri_unary(&mut self, op: UnaryOp, a: Value) -> Held {
        let a = self.pair(a);
        match op {
            UnaryOp::Ones => Held::One(a.ones),
            UnaryOp::Unknown => Held::One(a.unknown),
            UnaryOp::Not => {
                let possible = self.possible(a);
                Held::Tri(Pair { ones: self.b.ins().bnot(possible), unknown: a.unknown })
            }
            _ => unreachable!("`{op}` takes no tri"),
        }
    }

    pub(super) fn tri_binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Pair {
        match op {
            BinaryOp::MakeTri => {
                let (value, unknown) = (self.one(a), self.one(b));
                self.canonical_pair(value, unknown)
            }
            BinaryOp::And => {
                let (a, b) = (self.pair(a), self.pair(b));
                let ones = self.b.ins().band(a.ones, b.ones);
                let (possible_a, possible_b) = (self.possible(a), self.possible(b));
                let possible = self.b.ins().band(possible_a, possible_b);
                Pair { ones, unknown: self.b.ins().bxor(possible, ones) }
            }
            BinaryOp::Or | BinaryOp::Xor => {
                let (a, b) = (self.pair(a), self.pair(b));
                let ones = self.bitwise(op, a.ones, b.ones);
                let either_unknown = self.b.ins().bor(a.unknown, b.unknown);
                if op == BinaryOp::Or {
                    Pair { ones, unknown: self.b.ins().band_not(either_unknown, ones) }
                } else {
                    self.canonical_pair(ones, either_unknown)
                }
            }
            _ => {
                let (a, count) = (self.pair(a), self.one(b));
                Pair {
                    ones: self.bitwise(op, a.ones, count),
                    unknown: self.bitwise(op, a.unknown, count),
                }
            }
        }
    }

    pub(super) fn tri_matches(&mut self, a: Value, b: Value) -> clif::Value {
        let conflicts = self.tri_binary(BinaryOp::Xor, a, b).ones;
        self.b.ins().icmp_imm_u(IntCC::Equal, conflicts, 0)
    }

    pub(super) fn tri_select(&mut self, condition: Value, a: Value, b: Value) -> Pair {
        let (condition, a, b) = (self.one(condition), self.pair(a), self.pair(b));
        Pair {
            ones: self.b.ins().select(condition, a.ones, b.ones),
            unknown: self.b.ins().select(condition, a.unknown, b.unknown),
        }
    }
}
