//! Long stretches of work. They make long jumps, large frames, many pieces and many exits.

use breakwhen_ir::{BinaryOp, CompareOp, FieldId, Type, Value};

use super::function::Generator;

impl Generator<'_, '_> {
    /// A test of up to about `2^most_bits` terms. Small sizes are the commonest.
    pub(super) fn bulk(&mut self, most_bits: usize) -> Value {
        let (bits, mut rng) = (4 + self.dice.below(most_bits - 4), self.dice.rng());
        let count = rng.usize(1 << bits..2 << bits);
        let ty = self.dice.pick(&[Type::I32, Type::I64, Type::Bool]);
        let join = match ty {
            Type::Bool => self.dice.pick(&[BinaryOp::And, BinaryOp::Or]),
            _ => self.dice.pick(&[BinaryOp::Xor, BinaryOp::Add]),
        };
        let mut term = |this: &mut Self| {
            let field = if ty == Type::I64 { rng.usize(6..8) } else { rng.usize(..6) };
            let loaded = this.b.load(FieldId::new(field));
            match (ty, join) {
                // Most of these let the run go on to the next.
                (Type::Bool, BinaryOp::And) => {
                    this.b.compare_with(CompareOp::Ne, loaded, rng.u64(..1 << 16))
                }
                (Type::Bool, _) => this.b.compare_with(CompareOp::Eq, loaded, rng.u64(..1 << 16)),
                _ => {
                    let product = this.b.binary_with(BinaryOp::Mul, loaded, rng.u64(..));
                    this.b.binary_with(BinaryOp::Xor, product, rng.u64(..))
                }
            }
        };
        let whole = match self.dice.below(3) {
            // A chain, which is deep.
            0 => {
                let first = term(self);
                (1..count).fold(first, |left, _| {
                    let right = term(self);
                    self.b.binary(join, left, right)
                })
            }
            // A tree, which is shallow, and so worked out only where it is wanted.
            1 => {
                let terms = (0..count).map(|_| term(self)).collect();
                self.tree(join, terms)
            }
            // Two trees, between which every term is live.
            _ => {
                let terms: Vec<_> = (0..count).map(|_| term(self)).collect();
                let backwards = terms.iter().rev().step_by(2).copied().collect();
                let (left, right) = (self.tree(join, terms), self.tree(join, backwards));
                self.b.binary(join, left, right)
            }
        };
        if ty == Type::Bool { whole } else { self.b.compare_with(CompareOp::Lt, whole, 0) }
    }

    fn tree(&mut self, join: BinaryOp, mut terms: Vec<Value>) -> Value {
        while terms.len() > 1 {
            let joined = terms.chunks(2).map(|pair| match *pair {
                [left, right] => self.b.binary(join, left, right),
                _ => pair[0],
            });
            terms = joined.collect();
        }
        terms[0]
    }
}
