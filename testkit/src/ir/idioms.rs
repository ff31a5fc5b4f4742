//! The shapes that the passes and the backends have rules for, which chance would seldom put together.

use breakwhen_ir::*;

use super::function::Generator;

impl Generator<'_, '_> {
    /// Two tests of one value, often against the same constant or its neighbour.
    pub(super) fn two_tests(&mut self) -> Value {
        let ty = self.type_where(Type::is_int);
        let value = self.operand(ty);
        let [a, b] = [(); 2].map(|()| {
            let op = if self.dice.one_in(3) { &CompareOp::ALL[..6] } else { &CompareOp::ALL[..2] };
            let (op, constant) = (self.dice.pick(op), self.constant(ty));
            self.b.compare(op, value, constant)
        });
        self.b.binary(self.dice.pick(&[BinaryOp::And, BinaryOp::Or]), a, b)
    }

    /// A test of a clean float, of a choice between tables, or of three-state values.
    pub(super) fn idiom(&mut self) -> Value {
        let (op, value, constant) = match self.dice.below(3) {
            0 => {
                let bits = self.b.load(FieldId::new(4));
                let float = self.b.unpack(bits, Type::F32);
                let op = self.dice.pick(&CompareOp::ALL[..4]);
                (
                    op,
                    self.b.unary(UnaryOp::Clean, float),
                    self.dice.number() ^ self.dice.pick(&[1 << 30, 3 << 30, 0]),
                )
            }
            1 => {
                let [a, b] = [(); 2].map(|()| {
                    let (entries, index) = (
                        (0..4).map(|_| self.dice.below(6) as u64).collect(),
                        self.small(Type::I32, 3),
                    );
                    let entry = self.b.table(entries, index);
                    self.b.unpack(entry, Type::I32)
                });
                let condition = self.operand(Type::Bool);
                (CompareOp::Eq, self.b.select(condition, a, b), self.dice.below(6) as u64)
            }
            _ => {
                let [a, b] = [(); 2].map(|()| {
                    let (value, unknown) = (self.operand(Type::I32), self.operand(Type::I32));
                    self.b.binary(BinaryOp::MakeTri, value, unknown)
                });
                let mixed = self.b.binary(BinaryOp::Xor, a, b);
                let masked = self.b.binary_with(BinaryOp::And, mixed, self.dice.number());
                (
                    CompareOp::Matches,
                    masked,
                    !self.dice.number() << 32 | self.dice.number() & 0xFFFF_FFFF,
                )
            }
        };
        let constant = self.b.constant_like(value, constant);
        let test = if self.dice.one_in(2) {
            self.b.compare(op, value, constant)
        } else {
            self.b.compare(op, constant, value)
        };
        if self.dice.one_in(2) {
            test
        } else {
            let other = self.operand(Type::Bool);
            self.b.and(test, other)
        }
    }

    /// Some operations with constants, one after the other, which a backend may merge. The result is
    /// used as an address, as one side of a test, or as it is.
    pub(super) fn run_of_operations(&mut self) -> Value {
        use BinaryOp::*;
        let ty = self.type_where(Type::is_int);
        let (mut value, mut op) = (self.operand(ty), Add);
        for _ in 0..=self.dice.below(4) {
            if !self.dice.one_in(3) {
                op = self.dice.pick(&[Add, Sub, Shr, And, Shl, Sar, Mul, Xor, Or, Rotl]);
            }
            let ty = self.b.ty(value);
            let constant = match op {
                Shl | Shr | Sar | Rotl if !self.dice.one_in(4) => {
                    self.b.constant_like(value, self.dice.pick(&[1, 8, 16, 24, 31, 32, 48, 56, 63]))
                }
                _ => self.constant(ty),
            };
            value = self.b.binary(op, value, constant);
            value = match self.dice.below(8) {
                6 | 7 if ty == Type::I64 => self.b.convert(ConvertOp::Narrow, value, Type::I32),
                6 => self.b.convert(ConvertOp::ZeroExtend, value, Type::I64),
                7 => self.b.convert(ConvertOp::SignExtend, value, Type::I64),
                _ => value,
            };
        }
        match self.dice.below(3) {
            0 => value,
            1 => {
                let op = self.dice.pick(&CompareOp::ALL[..6]);
                let constant = self.constant(self.b.ty(value));
                self.b.compare(op, value, constant)
            }
            _ => {
                let address = self.b.convert(ConvertOp::ZeroExtend, value, Type::I64);
                self.read(address)
            }
        }
    }
}
