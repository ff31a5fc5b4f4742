//! Generated functions.

use std::sync::Arc;

use breakwhen_ir::*;

use super::SLOTS;
use super::layout::layout;
use crate::dice::{Dice, Numbers};

const MOST_INSTS: usize = 32;

struct Generator<'a, 'b> {
    dice: &'a mut Dice<'b>,
    b: Builder<'a>,
    made: Vec<Value>,
    numbers: Numbers,
    /// Whether floats are as the main language has them. One of any other kind would make the
    /// JIT use the processor's own operations for all.
    cleans_floats: bool,
}

impl Generator<'_, '_> {
    fn operand(&mut self, ty: Type) -> Value {
        if self.cleans_floats && ty == Type::F32 && self.dice.one_in(4) {
            let float = f32::from_bits(self.dice.number() as u32 ^ self.dice.pick(&[0, 1 << 31]));
            return self.b.constant(if float.is_normal() { float } else { 0.0 });
        }
        let value = self.raw_operand(ty);
        self.cleaned(value)
    }

    fn cleaned(&mut self, value: Value) -> Value {
        let is_due = self.cleans_floats && self.b.ty(value) == Type::F32;
        if is_due { self.b.unary(UnaryOp::Clean, value) } else { value }
    }

    fn constant(&mut self, ty: Type) -> Value {
        self.b.constant(Constant::new(ty, self.numbers.next(self.dice)))
    }

    /// A recent value of a type, a constant, one with exact bounds, or one straight from the state.
    fn raw_operand(&mut self, ty: Type) -> Value {
        let recent: Vec<_> = self
            .made
            .iter()
            .rev()
            .copied()
            .filter(|&value| self.b.ty(value) == ty)
            .take(3)
            .collect();
        match self.dice.below(7) {
            0..=2 if !recent.is_empty() => self.dice.pick(&recent),
            3 => self.constant(ty),
            4 if ty.is_int() => {
                let byte = self.b.load(FieldId::new(0));
                let condition = self.b.compare_with(CompareOp::LtU, byte, 0x80);
                let ends = [(); 2].map(|()| self.constant(ty));
                self.b.select(condition, ends[0], ends[1])
            }
            _ if ty == Type::I32 => {
                self.b.load(FieldId::new(self.dice.pick(&[4, 5, 4, 5, 0, 1, 2, 3])))
            }
            _ => {
                let bits = self.b.load(FieldId::new(self.dice.pick(&[6, 7])));
                self.b.unpack(bits, ty)
            }
        }
    }

    fn type_where(&mut self, suits: impl Fn(Type) -> bool) -> Type {
        let mut types: Vec<_> = Type::ALL.iter().copied().filter(|&ty| suits(ty)).collect();
        if self.cleans_floats && types.contains(&Type::F32) {
            types.retain(|&ty| ty != Type::F64);
            types.push(Type::F32);
        }
        self.dice.pick(&types)
    }

    fn when(&mut self) -> Value {
        if self.dice.one_in(2) { self.operand(Type::Bool) } else { self.b.constant(true) }
    }

    /// Usually small enough to find a slot or a region.
    fn small(&mut self, ty: Type, mask: u64) -> Value {
        let value = self.operand(ty);
        if self.dice.one_in(3) { value } else { self.b.binary_with(BinaryOp::And, value, mask) }
    }

    fn inst(&mut self) -> Value {
        match self.dice.below(23) {
            0..=5 => {
                let op = self.dice.pick(BinaryOp::ALL);
                let right = |left| {
                    Type::ALL.iter().copied().find(|&right| op.result(left, right).is_some())
                };
                let left = self.type_where(|left| right(left).is_some());
                let (a, b) = (self.operand(left), self.operand(right(left).unwrap()));
                self.b.binary(op, a, b)
            }
            6..=8 => {
                let ops = UnaryOp::ALL.iter().copied();
                let usable = ops.take_while(|&op| !self.cleans_floats || op != UnaryOp::Sqrt);
                let op = self.dice.pick(&usable.collect::<Vec<_>>());
                let ty = self.type_where(|ty| op.result(ty).is_some());
                let a = self.operand(ty);
                self.b.unary(op, a)
            }
            9 | 10 => {
                let op = self.dice.pick(CompareOp::ALL);
                let ty = self.type_where(|ty| op.accepts(ty));
                let (a, b) = (self.operand(ty), self.operand(ty));
                let test = self.b.compare(op, a, b);
                if self.dice.one_in(3) { self.b.not(test) } else { test }
            }
            11 | 12 => {
                let op = self.dice.pick(ConvertOp::ALL);
                let from = self.type_where(|from| Type::ALL.iter().any(|&to| op.accepts(from, to)));
                let (a, to) = (self.operand(from), self.type_where(|to| op.accepts(from, to)));
                self.b.convert(op, a, to)
            }
            13 => {
                let ty = self.dice.pick(Type::ALL);
                let (condition, a, b) =
                    (self.operand(Type::Bool), self.operand(ty), self.operand(ty));
                self.b.select(condition, a, b)
            }
            14..=16 => {
                let (when, address) = (self.when(), {
                    let mask = self.dice.pick(&[0x7F, 0x7F, 0x3_0000_007F]);
                    self.small(Type::I64, mask)
                });
                let space = SpaceId::new(self.dice.below(1 + self.b.layout().spaces.len()));
                let fault = Reading::DataOrFault(FaultId::new(self.made.len()));
                let reading =
                    self.dice.pick(&[Reading::Data, Reading::Data, Reading::Fails, fault]);
                let width = self.dice.pick(Width::ALL);
                self.b.push(Inst::Read { when, space, width, address, reading }, reading.ty(width))
            }
            17 | 18 => self.idiom(),
            19 => self.two_tests(),
            _ => self.rare_inst(),
        }
    }

    /// Two tests of one value, often against the same constant or its neighbour.
    fn two_tests(&mut self) -> Value {
        let ty = self.type_where(Type::is_int);
        let value = self.operand(ty);
        let [a, b] = [(); 2].map(|()| {
            let op = if self.dice.one_in(3) { &CompareOp::ALL[..6] } else { &CompareOp::ALL[..2] };
            let (op, constant) = (self.dice.pick(op), self.constant(ty));
            self.b.compare(op, value, constant)
        });
        self.b.binary(self.dice.pick(&[BinaryOp::And, BinaryOp::Or]), a, b)
    }

    /// The shapes that the passes have rules for, which chance would seldom put together.
    fn idiom(&mut self) -> Value {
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

    fn rare_inst(&mut self) -> Value {
        let (when, index) = (self.when(), self.small(Type::I32, 3));
        match self.dice.below(10) {
            8 | 9 => self.shared_inst(when, index),
            0 => {
                let [a, b, c] = [(); 3].map(|()| self.operand(Type::I64));
                self.b.mul_div(a, b, c)
            }
            1 => {
                let entries = (0..1 << self.dice.below(3)).map(|_| self.dice.number()).collect();
                self.b.table(entries, index)
            }
            2 => self.b.event(self.dice.pick(EventField::ALL)),
            3 => self.b.call(when, GetterId::new(self.dice.below(8))),
            4 | 5 => self.b.get(index),
            6 => {
                let value = self.operand(Type::I64);
                self.b.push(Inst::Set { when, slot: index, value }, Type::Bool)
            }
            _ => {
                let when = self.b.compare_with(CompareOp::Eq, index, 1);
                self.b.push(Inst::Fault { when, fault: FaultId::new(self.made.len()) }, Type::Bool)
            }
        }
    }

    fn shared_inst(&mut self, when: Value, index: Value) -> Value {
        let function = self.b.function();
        let cell = function.cells().first().cloned().unwrap_or_else(|| Cell::new("c"));
        let map = function
            .maps()
            .first()
            .cloned()
            .unwrap_or_else(|| Map::new("m", 2, Arc::new(2.into())));
        let key = match self.dice.one_in(2) {
            true => self.b.convert(ConvertOp::ZeroExtend, index, Type::I64),
            false => self.operand(Type::I64),
        };
        let (value, change) = (self.operand(Type::I64), self.dice.pick(Change::ALL));
        match self.dice.below(6) {
            0 => self.b.store(when, &cell, value),
            1..4 => self.b.update(when, &map, change, [key, value], FaultId::new(self.made.len())),
            _ => {}
        }
        if self.dice.one_in(3) { self.b.recall(&cell) } else { self.b.find(&map, key) }
    }

    /// Folds most values into a slot of their own, so that a wrong one cannot hide.
    fn function(mut self) -> Function {
        let digest_slot = self.b.add_slots(SLOTS as u32) + 2;
        let mut digest = self.b.constant(0u64);
        for _ in 0..=self.dice.below(MOST_INSTS) {
            let value = self.inst();
            let value = self.cleaned(value);
            self.made.push(value);
            if !self.dice.one_in(4) {
                let (bits, mixed) =
                    (self.b.pack(value), self.b.binary_with(BinaryOp::Rotl, digest, 7));
                digest = self.b.binary(BinaryOp::Add, mixed, bits);
            }
        }
        // A store at the end would keep the JIT from ever leaving early.
        if !self.dice.one_in(4) {
            let (always, slot) = (self.b.constant(true), self.b.constant(digest_slot));
            self.b.set(always, slot, digest);
        }
        self.b.finish(self.made[self.made.len() - 1])
    }
}

/// The function and the layout that these bytes stand for.
pub fn generate(dice: &mut Dice<'_>) -> (Function, Arc<Layout>) {
    let layout = Arc::new(layout(dice));
    let cleans_floats = dice.one_in(3);
    (
        Generator {
            dice,
            b: Builder::new(&layout),
            made: vec![],
            numbers: Numbers::default(),
            cleans_floats,
        }
        .function(),
        layout,
    )
}
