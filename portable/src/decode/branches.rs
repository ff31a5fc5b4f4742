//! Emits the jumps that depend on a `Bool`.

use breakwhen_ir::{BinaryOp, CompareOp, ConvertOp, Inst, Type, UnaryOp, Value, Width};

use super::Decoder;
use super::output::Label;
use crate::op::{Op, Test};

/// Whether some bits of a value are from `first` to `last`, which may wrap. Any comparison of an
/// integer with a constant is one, and so is its opposite.
#[derive(Clone, Copy)]
pub(super) struct RangeTest {
    pub(super) operand: Value,
    mask: u64,
    first: u64,
    last: u64,
    /// The greatest number of the type that is compared.
    max: u64,
}

impl RangeTest {
    fn opposite(self) -> Self {
        let (first, last) = (self.last.wrapping_add(1), self.first.wrapping_sub(1));
        Self { first: first & self.max, last: last & self.max, ..self }
    }

    pub(super) fn wide(self) -> Test<u64> {
        Test { mask: self.mask, first: self.first, span: self.last.wrapping_sub(self.first) }
    }

    /// The same for an operand that has at most 32 bits.
    fn narrow(self) -> Option<Test<u32>> {
        let (first, last) =
            (u32::try_from(self.first).ok()?, u32::try_from(self.last).unwrap_or(u32::MAX));
        Some(Test { mask: self.mask as u32, first, span: last.wrapping_sub(first) })
    }
}

/// The bit to flip in each operand, so that comparing them unsigned gives this order.
fn sign(op: CompareOp, ty: Type) -> u64 {
    if matches!(op, CompareOp::Lt | CompareOp::Le) { ty.mask() / 2 + 1 } else { 0 }
}

impl Decoder<'_> {
    /// Jumps if the value has this truth, and otherwise goes on.
    pub(super) fn jump_if(&mut self, value: Value, truth: bool, to: Label) {
        if let Some(bits) = self.known(value) {
            if bits == truth.into() {
                self.out.jump(to, Op::Jump);
            }
            return;
        }
        match self.work(value) {
            Some(Inst::Unary(UnaryOp::Not, a)) => self.jump_if(a, !truth, to),
            Some(Inst::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b)) => {
                let (decisive, after) = (op == BinaryOp::Or, self.out.label());
                self.jump_if(a, decisive, if truth == decisive { to } else { after });
                self.jump_if(b, truth, to);
                self.out.bind(after);
            }
            Some(Inst::Compare(op, a, b)) if self.function.ty(a).is_int() => match self
                .range_test(op, a, b)
            {
                Some(test) => self.jump_if_within(if truth { test } else { test.opposite() }, to),
                None => self.jump_if_ordered(op, [a, b], truth, to),
            },
            _ => {
                let bits = truth.into();
                self.jump_if_within(
                    RangeTest { operand: value, mask: 1, first: bits, last: bits, max: 1 },
                    to,
                )
            }
        }
    }

    /// `None` unless an integer is compared with a constant, and the test can go both ways.
    pub(super) fn range_test(&self, op: CompareOp, a: Value, b: Value) -> Option<RangeTest> {
        let ty = Some(self.function.ty(a)).filter(|ty| ty.is_int())?;
        let (max, least) = (ty.mask(), sign(op, ty));
        let greatest = least ^ max;
        let (operand, constant) = match (self.known(a), self.known(b)) {
            (_, Some(constant)) => (a, constant),
            (constant, None) => (b, constant?),
        };
        let within = |first, last| RangeTest { operand, mask: max, first, last, max };
        let up_to = (constant != greatest).then(|| within(least, constant));
        let from = (constant != least).then(|| within(constant, greatest));
        let test = match (op, operand == a) {
            (CompareOp::Eq, _) => within(constant, constant),
            (CompareOp::Ne, _) => within(constant, constant).opposite(),
            (CompareOp::Le | CompareOp::LeU, true) => up_to?,
            (CompareOp::Le | CompareOp::LeU, false) => from?,
            (_, true) => from?.opposite(),
            (_, false) => up_to?.opposite(),
        };
        Some(self.without_masks(self.without_addend(test)))
    }

    fn without_addend(&self, test: RangeTest) -> RangeTest {
        let Some((operand, addend)) = self.with_addend(test.operand) else {
            return test;
        };
        let [first, last] = [test.first, test.last].map(|end| end.wrapping_sub(addend) & test.max);
        RangeTest { operand, first, last, ..test }
    }

    /// Moves into the test whatever only clears bits of its operand.
    fn without_masks(&self, mut test: RangeTest) -> RangeTest {
        loop {
            let (operand, mask) = match self.work(test.operand) {
                Some(Inst::Convert(ConvertOp::ZeroExtend, a)) => (a, u64::MAX),
                Some(Inst::Convert(ConvertOp::Narrow, a)) => (a, Type::I32.mask()),
                _ => match self.with_constant(BinaryOp::And, test.operand) {
                    Some(masked) => masked,
                    None => return test,
                },
            };
            (test.operand, test.mask) = (operand, test.mask & mask);
        }
    }

    fn jump_if_within(&mut self, test: RangeTest, to: Label) {
        let stored = self.stored(test.operand).filter(|stored| match stored.scalar.width {
            Width::W8 | Width::W16 => !stored.scalar.signed,
            Width::W32 => true,
            Width::W64 => false,
        });
        let Some((stored, narrow)) = stored.zip(test.narrow()) else {
            self.value(test.operand);
            return self.out.jump(to, |to| Op::JumpIf(to, test.wide()));
        };
        let (base, offset) = self.reach(&stored);
        self.out.jump(to, |to| match stored.scalar.width {
            Width::W8 => Op::JumpIf8(base, to, offset, narrow),
            Width::W16 => Op::JumpIf16(base, to, offset, narrow),
            _ => Op::JumpIf32(base, to, offset, narrow),
        });
    }

    fn jump_if_ordered(&mut self, op: CompareOp, [a, b]: [Value; 2], truth: bool, to: Label) {
        let sign = sign(op, self.function.ty(a));
        // `a <= b` is the opposite of `b < a`.
        let ((left, right), holds) = match op {
            CompareOp::Eq | CompareOp::Ne => {
                (self.cheaper_last(a, b), truth == (op == CompareOp::Eq))
            }
            CompareOp::Lt | CompareOp::LtU => ((a, b), truth),
            _ => ((b, a), !truth),
        };
        self.both(left, right);
        self.out.jump(to, |to| match (op, holds) {
            (CompareOp::Eq | CompareOp::Ne, true) => Op::JumpIfEqual(to),
            (CompareOp::Eq | CompareOp::Ne, false) => Op::JumpUnlessEqual(to),
            (_, true) => Op::JumpIfLess { to, sign },
            (_, false) => Op::JumpUnlessLess { to, sign },
        });
    }
}
