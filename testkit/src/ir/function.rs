//! Generated functions.

use std::sync::Arc;

use breakwhen_ir::*;

use super::SLOTS;
use crate::dice::{Dice, Numbers};
use crate::keys::RIVALS;

const MOST_INSTS: usize = 32;

/// Makes functions that share one cell and one map.
pub(super) struct Generator<'a, 'b> {
    pub(super) dice: &'a mut Dice<'b>,
    pub(super) b: Builder<'a>,
    made: Vec<Value>,
    numbers: Numbers,
    /// Whether floats are as the main language has them. One of any other kind would make the
    /// JIT use the processor's own operations for all.
    cleans_floats: bool,
    /// A choice of instruction that is made far more often than the others, so that two of a kind meet.
    favourite: Option<usize>,
    /// Whether long functions cost little.
    is_generous: bool,
    shared: Option<(Cell, Map)>,
}

const CHOICES: usize = 27;

impl<'a, 'b> Generator<'a, 'b> {
    pub(super) fn new(dice: &'a mut Dice<'b>, layout: &'a Layout, is_generous: bool) -> Self {
        Self {
            cleans_floats: dice.one_in(3),
            favourite: dice.one_in(2).then(|| dice.below(CHOICES)),
            dice,
            b: Builder::new(layout),
            made: vec![],
            numbers: Numbers::default(),
            is_generous,
            shared: None,
        }
    }

    pub(super) fn operand(&mut self, ty: Type) -> Value {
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

    pub(super) fn constant(&mut self, ty: Type) -> Value {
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

    pub(super) fn type_where(&mut self, suits: impl Fn(Type) -> bool) -> Type {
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
    pub(super) fn small(&mut self, ty: Type, mask: u64) -> Value {
        let value = self.operand(ty);
        if self.dice.one_in(3) { value } else { self.b.binary_with(BinaryOp::And, value, mask) }
    }

    fn inst(&mut self) -> Value {
        let favourite = self.favourite.filter(|_| self.dice.one_in(2));
        match favourite.unwrap_or_else(|| self.dice.below(CHOICES)) {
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
                let mask = self.dice.pick(&[0x7F, 0x7F, 0x3_0000_007F]);
                let address = self.small(Type::I64, mask);
                self.read(address)
            }
            17 | 18 => self.idiom(),
            19 => self.two_tests(),
            20..=22 => self.run_of_operations(),
            23 => self.shared_inst(),
            _ => self.rare_inst(),
        }
    }

    pub(super) fn read(&mut self, address: Value) -> Value {
        let when = self.when();
        let space = SpaceId::new(self.dice.below(1 + self.b.layout().spaces.len()));
        let fault = Reading::DataOrFault(FaultId::new(self.made.len()));
        let reading = self.dice.pick(&[Reading::Data, Reading::Data, Reading::Fails, fault]);
        let width = self.dice.pick(Width::ALL);
        self.b.push(Inst::Read { when, space, width, address, reading }, reading.ty(width))
    }

    fn rare_inst(&mut self) -> Value {
        let (when, index) = (self.when(), self.small(Type::I32, 3));
        match self.dice.below(8) {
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

    fn shared_inst(&mut self) -> Value {
        let (cell, map) = (self.shared)
            .get_or_insert_with(|| {
                let (most, width) = (self.dice.pick(&[2, 3, 64]), self.dice.pick(&[1, 1, 2, 3, 5]));
                (Cell::new("c"), Map::new("m", width, most, Arc::new(most.into())))
            })
            .clone();
        // The two keys differ in at most one word.
        let mut words: Vec<_> = (0..map.width()).map(|_| self.key()).collect();
        let (when, written) = (self.when(), Key::new(&words));
        words[self.dice.below(map.width())] = self.key();
        let other = Key::new(&words);
        let (value, change) = (self.operand(Type::I64), self.dice.pick(Change::ALL));
        let fault = FaultId::new(self.made.len());
        match self.dice.below(6) {
            0 => self.b.store(when, &cell, value),
            1..4 => self.b.update(when, &map, change, written, value, fault),
            _ => {}
        }
        match self.dice.below(3) {
            0 => self.b.find(&map, written),
            1 => self.b.find(&map, other),
            _ => self.b.recall(&cell),
        }
    }

    fn key(&mut self) -> Value {
        let index = self.small(Type::I32, 3);
        match self.dice.below(3) {
            0 => self.b.convert(ConvertOp::ZeroExtend, index, Type::I64),
            1 => self.b.table(RIVALS[..].into(), index),
            _ => self.operand(Type::I64),
        }
    }

    fn next_value(&mut self) -> Value {
        let value = self.inst();
        let value = self.cleaned(value);
        self.made.push(value);
        value
    }

    fn finish(&mut self, result: Value) -> Function {
        self.made.clear();
        let next = Builder::new(self.b.layout());
        std::mem::replace(&mut self.b, next).finish(result)
    }

    /// A function of any type. It folds most values into a slot of their own, so that a wrong one cannot hide.
    pub(super) fn function(&mut self) -> Function {
        let digest_slot = self.b.add_slots(SLOTS as u32) + 2;
        let mut digest = self.b.constant(0u64);
        for _ in 0..=self.dice.below(MOST_INSTS) {
            let value = self.next_value();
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
        self.finish(self.made[self.made.len() - 1])
    }

    /// Some tests that are joined as `&&`, `||` and `?:` join them, which the backends turn into jumps.
    pub(super) fn condition(&mut self) -> Function {
        self.b.add_slots(SLOTS as u32);
        let mut holds = self.test();
        for _ in 0..self.dice.below(5) {
            let next = self.test();
            holds = match self.dice.below(5) {
                0 | 1 => self.b.and(holds, next),
                2 | 3 => self.b.or(holds, next),
                _ => {
                    let other = self.operand(Type::Bool);
                    self.b.select(holds, next, other)
                }
            };
        }
        self.finish(holds)
    }

    fn test(&mut self) -> Value {
        if self.dice.one_in(if self.is_generous { 48 } else { 128 }) {
            return self.bulk(if self.is_generous { 12 } else { 9 });
        }
        for _ in 0..self.dice.below(3) {
            self.next_value();
        }
        let value = self.next_value();
        let ty = self.b.ty(value);
        if ty == Type::Bool {
            return value;
        }
        let ops: Vec<_> = CompareOp::ALL.iter().copied().filter(|op| op.accepts(ty)).collect();
        let (op, other) = (self.dice.pick(&ops), self.operand(ty));
        self.b.compare(op, value, other)
    }

    /// A condition with no slots and no faults.
    pub(super) fn screen(&mut self) -> Function {
        let mut holds = self.two_tests();
        for _ in 0..self.dice.below(3) {
            let next = self.two_tests();
            holds = self.b.and(holds, next);
        }
        self.finish(holds)
    }

    /// An `I32` with no slots and no faults, which is a sum of products.
    pub(super) fn mixture(&mut self) -> Function {
        let mut sum = self.operand(Type::I32);
        for _ in 0..self.dice.below(3) {
            let factor = self.constant(Type::I32);
            let (product, next) =
                (self.b.binary(BinaryOp::Mul, sum, factor), self.operand(Type::I32));
            sum = self.b.binary(BinaryOp::Add, product, next);
        }
        self.finish(sum)
    }

    /// Changes to the cell and the map, with no slots.
    pub(super) fn action(&mut self) -> Function {
        for _ in 0..=self.dice.below(3) {
            let value = self.shared_inst();
            self.made.push(value);
        }
        let done = self.b.constant(true);
        self.finish(done)
    }
}
