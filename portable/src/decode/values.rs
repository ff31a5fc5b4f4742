//! Emits the operations that bring a value into `top`.

use breakwhen_ir::{
    BinaryOp, ConvertOp, Inst, Key, Location, Reading, Scalar, SpaceId, Type, UnaryOp, Value, Width,
};

use super::{Decoder, Source};
use crate::formulas;
use crate::op::{Base, Op, Temp};

/// An integer that lies in memory, where one load finds it.
pub(super) struct Stored {
    root: Base,
    location: Location,
    pub(super) scalar: Scalar,
}

impl Decoder<'_> {
    pub(super) fn value(&mut self, value: Value) {
        match self.sources[value.index()] {
            Source::Known(bits) => self.out.push(Op::Const(bits)),
            Source::Kept(temp) => self.out.push(Op::Recall(temp)),
            Source::Work { .. } => match self.stored(value) {
                Some(stored) => self.load(&stored, self.function.ty(value)),
                None => self.work_out(value),
            },
        }
    }

    pub(super) fn unary(&mut self, operand: Value, op: Op) {
        self.value(operand);
        self.out.push(op);
    }

    pub(super) fn binary(&mut self, left: Value, right: Value, op: Op) {
        self.both(left, right);
        self.out.push(op);
    }

    /// Brings one value into `under`, and the other into `top`.
    pub(super) fn both(&mut self, left: Value, right: Value) {
        match self.sources[left.index()] {
            Source::Known(bits) => self.unary(right, Op::ConstUnder(bits)),
            Source::Kept(temp) => self.unary(right, Op::RecallUnder(temp)),
            Source::Work { .. } => {
                self.value(left);
                let left = self.out.start_right_operand();
                self.value(right);
                self.out.end_right_operand(left);
            }
        }
    }

    /// Puts the words of a key side by side in the frame, and gives the first.
    pub(super) fn keep_all(&mut self, key: Key) -> Temp {
        let keep = |&word: &Value| {
            self.value(word);
            self.out.keep()
        };
        key.words().iter().map(keep).collect::<Vec<_>>()[0]
    }

    /// The operands of an operation that commutes, with the cheaper last, where it may need no word.
    pub(super) fn cheaper_last(&self, a: Value, b: Value) -> (Value, Value) {
        let cost = |value: Value| match self.sources[value.index()] {
            Source::Known(_) => 0,
            Source::Kept(_) => 1,
            Source::Work { cost, .. } => cost,
        };
        if cost(a) < cost(b) { (b, a) } else { (a, b) }
    }

    /// Whether it is a conversion whose result is packed as its operand is.
    pub(super) fn changes_no_bits(&self, value: Value) -> bool {
        match self.function.inst(value) {
            Inst::Convert(ConvertOp::Bits, _) => self.function.ty(value).is_int(),
            inst => matches!(inst, Inst::Convert(ConvertOp::ZeroExtend, _)),
        }
    }

    pub(super) fn stored(&self, value: Value) -> Option<Stored> {
        let (root, location, scalar) = match self.work(value)? {
            Inst::Load(field) => {
                let place = self.host.layout().fields[field.index()];
                (Base::State, place.location, place.scalar)
            }
            Inst::Event(field) => (Base::Event, field.place().location, field.place().scalar),
            Inst::Get { slot } => {
                let slot = self.known(slot).filter(|&slot| slot < self.function.slots() as u64)?;
                (Base::Slots, Location::at(8 * slot as usize), Scalar::unsigned(Width::W64))
            }
            Inst::Read { when, space, width, address, reading: Reading::Data } => {
                let reader = self.host.reader(space, width);
                self.known(when).filter(|_| !reader.swaps)?;
                (Base::State, reader.location(self.known(address)?)?, Scalar::unsigned(width))
            }
            _ => return None,
        };
        Some(Stored { root, location, scalar })
    }

    pub(super) fn reach(&mut self, stored: &Stored) -> (Base, usize) {
        match stored.root {
            Base::State => self.out.reach(&stored.location),
            root => (root, stored.location.offset()),
        }
    }

    fn load(&mut self, stored: &Stored, ty: Type) {
        let (base, offset) = self.reach(stored);
        self.out.push(match stored.scalar.width {
            Width::W8 => Op::Load8(base, offset),
            Width::W16 => Op::Load16(base, offset),
            Width::W32 => Op::Load32(base, offset),
            Width::W64 => Op::Load64(base, offset),
        });
        self.extend(stored.scalar, ty);
    }

    fn extend(&mut self, scalar: Scalar, ty: Type) {
        if scalar.signed && scalar.width.mask() < ty.mask() {
            self.out.push(extension(scalar.width, ty));
        }
    }

    fn work_out(&mut self, value: Value) {
        let (ty, slots) = (self.function.ty(value), self.function.slots());
        match self.function.inst(value) {
            Inst::Unary(UnaryOp::Clean, a) if ty == Type::F32 => match self.work(a) {
                // Any NaN will do here.
                Some(Inst::Convert(ConvertOp::Bits, bits)) => self.unary(bits, Op::Clean32),
                Some(Inst::Binary(BinaryOp::Add, a, b)) => self.binary(a, b, Op::AddClean32),
                Some(Inst::Binary(BinaryOp::Sub, a, b)) => self.binary(a, b, Op::SubClean32),
                Some(Inst::Binary(BinaryOp::Mul, a, b)) => self.binary(a, b, Op::MulClean32),
                _ => self.unary(a, Op::Clean32),
            },
            Inst::Unary(op, a) => self.unary(
                a,
                match op {
                    UnaryOp::Not if ty != Type::Tri => Op::XorConst(ty.mask()),
                    UnaryOp::Extend8 => extension(Width::W8, ty),
                    UnaryOp::Extend16 => extension(Width::W16, ty),
                    UnaryOp::Ones => Op::ShiftAndMask { count: 0, mask: ty.mask() },
                    UnaryOp::Unknown => Op::ShiftAndMask { count: 32, mask: ty.mask() },
                    _ => Op::Unary(formulas::unary(op, self.function.ty(a))),
                },
            ),
            Inst::Binary(BinaryOp::And | BinaryOp::Or, ..) if ty == Type::Bool => {
                self.choose(value, |this| this.out.push(Op::Const(1)), None)
            }
            Inst::Binary(op, a, b) => self.arithmetic(op, ty, a, b),
            Inst::Compare(op, a, b) => match self.range_test(op, a, b) {
                Some(test) => self.unary(test.operand, Op::Passes(test.wide())),
                None => self.binary(a, b, Op::Binary(formulas::compare(op, self.function.ty(a)))),
            },
            Inst::Convert(_, a) if self.changes_no_bits(value) => self.value(a),
            Inst::Convert(op, a) => self.unary(
                a,
                match op {
                    ConvertOp::Narrow => Op::ShiftAndMask { count: 0, mask: ty.mask() },
                    ConvertOp::SignExtend => extension(Width::W32, ty),
                    _ => Op::Unary(formulas::convert(op, self.function.ty(a), ty)),
                },
            ),
            Inst::Select(test, a, b) => self.choose(test, |this| this.value(a), Some(b)),
            Inst::MulDiv(a, b, c) => {
                self.value(a);
                let first = self.out.keep();
                self.binary(b, c, Op::MulDiv(first));
                self.out.free(first);
            }
            Inst::Table(table, index) => {
                self.unary(index, Op::Table(self.function.tables()[table.index()].clone()))
            }
            Inst::Recall(cell) => {
                self.out.push(Op::LoadCell(self.function.cells()[cell.index()].clone()))
            }
            Inst::Find(map, key) => {
                let map = self.function.maps()[map.index()].clone();
                if let &[word] = key.words() {
                    return self.unary(word, Op::Find(map));
                }
                let first = self.keep_all(key);
                self.out.push(Op::FindKept(map, first));
                self.out.free(first);
            }
            Inst::Get { slot } => self.unary(slot, Op::GetSlot { slots }),
            Inst::Call { when, getter } => {
                let getter = &self.host.layout().getters[getter.index()];
                let (function, mask) =
                    (Box::new(getter.function.clone()), getter.scalar.width.mask());
                let call = |this: &mut Self| {
                    this.out.push(Op::Call { function, mask });
                    this.extend(getter.scalar, ty);
                };
                self.choose(when, call, None)
            }
            Inst::Read { when, space, width, address, reading } => {
                self.choose(when, |this| this.read(space, width, address, reading), None)
            }
            Inst::Set { when, slot, value: stored } => {
                let store = |this: &mut Self| {
                    this.store(slot, stored);
                    this.out.push(Op::Const(1));
                };
                self.choose(when, store, None)
            }
            Inst::Const(_)
            | Inst::Fault { .. }
            | Inst::Store { .. }
            | Inst::Update { .. }
            | Inst::Load(_)
            | Inst::Event(_) => {
                unreachable!("it is known or stored")
            }
        }
    }

    /// Gives what `emit` does if the test holds, and else the other value, or 0.
    fn choose(&mut self, test: Value, emit: impl FnOnce(&mut Self), other: Option<Value>) {
        let (otherwise, done) = (self.out.label(), self.out.label());
        self.jump_if(test, false, otherwise);
        emit(self);
        if self.out.is_used(otherwise) {
            self.out.jump(done, Op::Jump);
            self.out.bind(otherwise);
            match other {
                Some(other) => self.value(other),
                None => self.out.push(Op::Const(0)),
            }
            self.out.bind(done);
        }
    }

    fn arithmetic(&mut self, op: BinaryOp, ty: Type, a: Value, b: Value) {
        if ty.is_float() || ty == Type::Tri {
            return self.binary(a, b, Op::Binary(formulas::binary(op, ty)));
        }
        let ((a, b), mask) =
            (if op.commutes() { self.cheaper_last(a, b) } else { (a, b) }, ty.mask());
        let places = |count: u64| count as u32 % mask.count_ones();
        match (op, self.known(b)) {
            (BinaryOp::Add, Some(addend)) => self.unary(a, Op::AddConst { addend, mask }),
            (BinaryOp::Sub, Some(bits)) => {
                self.unary(a, Op::AddConst { addend: bits.wrapping_neg(), mask })
            }
            (BinaryOp::Mul, Some(factor)) => self.unary(a, Op::MulConst { factor, mask }),
            (BinaryOp::Xor, Some(bits)) => self.unary(a, Op::XorConst(bits)),
            (BinaryOp::Shl, Some(count)) => {
                self.unary(a, Op::MulConst { factor: 1 << places(count), mask })
            }
            (BinaryOp::Shr, Some(count)) => {
                self.unary(a, Op::ShiftAndMask { count: places(count), mask })
            }
            (BinaryOp::And, Some(mask)) => self.unary(a, Op::ShiftAndMask { count: 0, mask }),
            _ => self.binary(
                a,
                b,
                match op {
                    BinaryOp::Add => Op::Add { mask },
                    BinaryOp::Sub => Op::Sub { mask },
                    BinaryOp::Mul => Op::Mul { mask },
                    BinaryOp::And => Op::And,
                    BinaryOp::Or => Op::Or,
                    BinaryOp::Xor => Op::Xor,
                    _ => Op::Binary(formulas::binary(op, ty)),
                },
            ),
        }
    }

    /// The operands of an integer that is yet to be worked out by this operation, from a constant on the right.
    pub(super) fn with_constant(&self, wanted: BinaryOp, value: Value) -> Option<(Value, u64)> {
        match self.work(value)? {
            Inst::Binary(op, a, b) if op == wanted && self.function.ty(value).is_int() => {
                Some((a, self.known(b)?))
            }
            _ => None,
        }
    }

    /// The same for adding, or for subtracting the opposite.
    pub(super) fn with_addend(&self, value: Value) -> Option<(Value, u64)> {
        let subtracted =
            self.with_constant(BinaryOp::Sub, value).map(|(a, bits)| (a, bits.wrapping_neg()));
        self.with_constant(BinaryOp::Add, value).or(subtracted)
    }

    fn read(&mut self, space: SpaceId, width: Width, address: Value, reading: Reading) {
        let reader = self.host.reader(space, width).clone();
        match reading {
            Reading::Fails => self.unary(address, Op::ReadFails(reader)),
            Reading::DataOrFault(fault) => {
                let done = self.out.label();
                self.value(address);
                self.out.jump(done, |to| Op::JumpIfRead(to, reader));
                self.fault(fault);
                self.out.bind(done);
            }
            Reading::Data => {
                if let Some(location) =
                    self.known(address).and_then(|address| reader.location(address))
                {
                    let scalar = Scalar::unsigned(width);
                    self.load(&Stored { root: Base::State, location, scalar }, width.ty());
                    if reader.swaps {
                        self.out.push(Op::Unary(formulas::swap_bytes(width)));
                    }
                    return;
                }
                // The read adds in 64 bits, so a sum in 32 may carry into the upper half.
                let sum = match self.work(address) {
                    Some(Inst::Convert(ConvertOp::ZeroExtend, sum)) if reader.is_narrow() => sum,
                    _ => address,
                };
                let (base, plus) = self.with_addend(sum).unwrap_or((sum, 0));
                self.unary(
                    base,
                    match width {
                        Width::W8 => Op::Read8(reader, plus),
                        Width::W16 => Op::Read16(reader, plus),
                        Width::W32 => Op::Read32(reader, plus),
                        Width::W64 => Op::Read64(reader, plus),
                    },
                );
            }
        }
    }
}

fn extension(from: Width, to: Type) -> Op {
    Op::Extend { unused: 64 - from.bits(), mask: to.mask() }
}
