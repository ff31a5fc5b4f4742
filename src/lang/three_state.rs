//! The rules for three-state values that the main language and 6K share.

use breakwhen_ir::{BinaryOp, CompareOp, UnaryOp, Value};

use super::context::Context;
use super::integer::Relation;

impl Context<'_> {
    /// An `I32` as a `Tri` with no X.
    pub(super) fn known_bits(&mut self, integer: Value) -> Value {
        self.binary_with(BinaryOp::MakeTri, integer, 0)
    }

    /// A `Tri` as an `I32`, with X as 0.
    pub(super) fn ones(&mut self, tri: Value) -> Value {
        self.unary(UnaryOp::Ones, tri)
    }

    /// For equality an X matches anything. For order, a position that is X on either side is
    /// cleared on both.
    pub(super) fn relate_bits(
        &mut self,
        relation: Relation,
        signed: bool,
        a: Value,
        b: Value,
    ) -> Value {
        if matches!(relation, Relation::Eq | Relation::Ne) {
            let matches = self.compare(CompareOp::Matches, a, b);
            return if relation == Relation::Eq { matches } else { self.not(matches) };
        }
        let [a, b] = [(a, b), (b, a)].map(|(side, other)| {
            let (ones, unknown) = (self.ones(side), self.unary(UnaryOp::Unknown, other));
            let known = self.not(unknown);
            self.and(ones, known)
        });
        self.relate(relation, signed, a, b)
    }
}
