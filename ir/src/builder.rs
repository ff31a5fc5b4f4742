//! Appends instructions to a function, working out their types.

use std::sync::Arc;

use crate::{
    BinaryOp, Cell, Change, CompareOp, Constant, ConvertOp, EventField, FaultId, FieldId, Function,
    GetterId, Inst, Key, Layout, Map, Reading, SpaceId, TableId, Type, UnaryOp, Value, Width,
};

/// Builds a [`Function`]. It neither simplifies nor checks: see [`passes`](crate::passes) and
/// [`verify`](crate::verify).
#[derive(Debug)]
pub struct Builder<'a> {
    layout: &'a Layout,
    function: Function,
}

impl<'a> Builder<'a> {
    /// Starts a function that reads state with this layout.
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout, function: Function::empty() }
    }

    /// The layout.
    pub fn layout(&self) -> &'a Layout {
        self.layout
    }

    /// The instructions so far.
    pub fn function(&self) -> &Function {
        &self.function
    }

    /// The type of a value.
    pub fn ty(&self, value: Value) -> Type {
        self.function.ty(value)
    }

    /// Ends the function.
    pub fn finish(mut self, result: Value) -> Function {
        self.function.result = result;
        self.function.insts.shrink_to_fit();
        self.function.types.shrink_to_fit();
        self.function
    }

    /// Appends any instruction.
    pub fn push(&mut self, inst: Inst, ty: Type) -> Value {
        self.function.push(inst, ty)
    }

    /// Drops every instruction but the first `size`.
    pub fn truncate(&mut self, size: usize) {
        self.function.insts.truncate(size);
        self.function.types.truncate(size);
    }

    /// The instruction with `condition` as one more part of its `when`, if it has one.
    pub fn only_when(&mut self, condition: Value, mut inst: Inst) -> Inst {
        if let Inst::Call { when, .. }
        | Inst::Read { when, .. }
        | Inst::Set { when, .. }
        | Inst::Store { when, .. }
        | Inst::Update { when, .. }
        | Inst::Fault { when, .. } = &mut inst
        {
            *when = self.and(condition, *when);
        }
        inst
    }

    /// Adds `count` slots, and returns the number of the first.
    pub fn add_slots(&mut self, count: u32) -> u32 {
        self.function.slots += count;
        self.function.slots - count
    }

    /// Adds a table whose length is a power of two.
    pub fn add_table(&mut self, entries: Arc<[u64]>) -> TableId {
        self.function.add_table(&entries)
    }

    /// A constant.
    pub fn constant(&mut self, constant: impl Into<Constant>) -> Value {
        let constant = constant.into();
        self.push(Inst::Const(constant.bits()), constant.ty())
    }

    /// Gives a constant another value of its type.
    pub fn change_constant(&mut self, constant: Value, bits: u64) {
        debug_assert!(self.function.constant(constant).is_some());
        self.function.insts[constant.index()] =
            Inst::Const(Constant::new(self.ty(constant), bits).bits());
    }

    /// A constant with the type of `like`.
    pub fn constant_like(&mut self, like: Value, bits: u64) -> Value {
        self.constant(Constant::new(self.ty(like), bits))
    }

    /// See [`UnaryOp`].
    pub fn unary(&mut self, op: UnaryOp, a: Value) -> Value {
        let ty = self.ty(a);
        self.push(Inst::Unary(op, a), op.result(ty).unwrap_or(ty))
    }

    /// See [`BinaryOp`].
    pub fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        let ty = self.ty(a);
        self.push(Inst::Binary(op, a, b), op.result(ty, self.ty(b)).unwrap_or(ty))
    }

    /// A binary operation whose right operand is a constant of the left one's type.
    pub fn binary_with(&mut self, op: BinaryOp, a: Value, bits: u64) -> Value {
        let b = self.constant_like(a, bits);
        self.binary(op, a, b)
    }

    /// See [`CompareOp`].
    pub fn compare(&mut self, op: CompareOp, a: Value, b: Value) -> Value {
        self.push(Inst::Compare(op, a, b), Type::Bool)
    }

    /// A test whose right operand is a constant of the left one's type.
    pub fn compare_with(&mut self, op: CompareOp, a: Value, bits: u64) -> Value {
        let b = self.constant_like(a, bits);
        self.compare(op, a, b)
    }

    /// See [`ConvertOp`]. A value that already has the type is returned as it is.
    pub fn convert(&mut self, op: ConvertOp, a: Value, to: Type) -> Value {
        if self.ty(a) == to { a } else { self.push(Inst::Convert(op, a), to) }
    }

    /// Shorthand for [`BinaryOp::And`].
    pub fn and(&mut self, a: Value, b: Value) -> Value {
        self.binary(BinaryOp::And, a, b)
    }

    /// Shorthand for [`BinaryOp::Or`].
    pub fn or(&mut self, a: Value, b: Value) -> Value {
        self.binary(BinaryOp::Or, a, b)
    }

    /// Shorthand for [`UnaryOp::Not`].
    pub fn not(&mut self, a: Value) -> Value {
        self.unary(UnaryOp::Not, a)
    }

    /// See [`Inst::Select`].
    pub fn select(&mut self, condition: Value, a: Value, b: Value) -> Value {
        self.push(Inst::Select(condition, a, b), self.ty(a))
    }

    /// See [`Inst::MulDiv`].
    pub fn mul_div(&mut self, a: Value, b: Value, c: Value) -> Value {
        self.push(Inst::MulDiv(a, b, c), Type::I64)
    }

    /// See [`Inst::Table`].
    pub fn table(&mut self, entries: Arc<[u64]>, index: Value) -> Value {
        let table = self.add_table(entries);
        self.push(Inst::Table(table, index), Type::I64)
    }

    /// See [`Inst::Load`].
    pub fn load(&mut self, field: FieldId) -> Value {
        self.push(Inst::Load(field), self.layout.fields[field.index()].scalar.width.ty())
    }

    /// See [`Inst::Event`].
    pub fn event(&mut self, field: EventField) -> Value {
        self.push(Inst::Event(field), field.ty())
    }

    /// See [`Inst::Call`].
    pub fn call(&mut self, when: Value, getter: GetterId) -> Value {
        self.push(
            Inst::Call { when, getter },
            self.layout.getters[getter.index()].scalar.width.ty(),
        )
    }

    /// Reads data. Where the host may refuse, that is fault 0 until
    /// [`change_reading`](Self::change_reading) says otherwise.
    pub fn read(&mut self, when: Value, space: SpaceId, width: Width, address: Value) -> Value {
        let known = self.function.constant(address).map(Constant::bits);
        let reading = match self.layout.map(space).may_refuse(known, width) {
            true => Reading::DataOrFault(FaultId::new(0)),
            false => Reading::Data,
        };
        self.push(Inst::Read { when, space, width, address, reading }, width.ty())
    }

    /// Changes what a refusal does to a read of data.
    pub fn change_reading(&mut self, read: Value, to: Reading) {
        debug_assert!(to != Reading::Fails && self.ty(read) != Type::Bool);
        if let Inst::Read { reading, .. } = &mut self.function.insts[read.index()] {
            *reading = to;
        }
    }

    /// See [`Inst::Recall`].
    pub fn recall(&mut self, cell: &Cell) -> Value {
        let cell = self.function.add_cell(cell);
        self.push(Inst::Recall(cell), Type::I64)
    }

    /// See [`Inst::Store`].
    pub fn store(&mut self, when: Value, cell: &Cell, value: Value) {
        let cell = self.function.add_cell(cell);
        self.push(Inst::Store { when, cell, value }, Type::Bool);
    }

    /// See [`Inst::Find`].
    pub fn find(&mut self, map: &Map, key: Key) -> Value {
        let map = self.function.add_map(map);
        self.push(Inst::Find(map, key), Type::I64)
    }

    /// See [`Inst::Update`].
    pub fn update(
        &mut self,
        when: Value,
        map: &Map,
        change: Change,
        key: Key,
        value: Value,
        fault: FaultId,
    ) {
        let map = self.function.add_map(map);
        self.push(Inst::Update { when, map, key, change, value, fault }, Type::Bool);
    }

    /// See [`Inst::Get`].
    pub fn get(&mut self, slot: Value) -> Value {
        self.push(Inst::Get { slot }, Type::I64)
    }

    /// See [`Inst::Set`].
    pub fn set(&mut self, when: Value, slot: Value, value: Value) {
        self.push(Inst::Set { when, slot, value }, Type::Bool);
    }

    /// See [`Inst::Fault`].
    pub fn fault(&mut self, when: Value, fault: FaultId) {
        self.push(Inst::Fault { when, fault }, Type::Bool);
    }

    /// Any value as the `I64` that [`Constant`] would pack it into.
    pub fn pack(&mut self, value: Value) -> Value {
        match self.ty(value) {
            Type::Bool | Type::I32 => self.convert(ConvertOp::ZeroExtend, value, Type::I64),
            Type::F32 => {
                let bits = self.convert(ConvertOp::Bits, value, Type::I32);
                self.pack(bits)
            }
            Type::I64 | Type::F64 | Type::Tri => self.convert(ConvertOp::Bits, value, Type::I64),
        }
    }

    /// The inverse of [`pack`](Self::pack).
    pub fn unpack(&mut self, bits: Value, ty: Type) -> Value {
        match ty {
            Type::Bool => self.compare_with(CompareOp::Ne, bits, 0),
            Type::I32 | Type::F32 => {
                let low = self.convert(ConvertOp::Narrow, bits, Type::I32);
                self.convert(ConvertOp::Bits, low, ty)
            }
            Type::I64 | Type::F64 | Type::Tri => self.convert(ConvertOp::Bits, bits, ty),
        }
    }

    /// Copies another function into this one, and returns its result.
    ///
    /// `emit` gets each instruction with its operands renumbered, and appends it or a substitute.
    pub fn inline_with(
        &mut self,
        other: &Function,
        mut emit: impl FnMut(&mut Self, Inst, Type) -> Value,
    ) -> Value {
        let mut values: Vec<Value> = Vec::with_capacity(other.size());
        for (value, inst) in other.insts() {
            let inst =
                self.function.adopt(inst.map_operands(|operand| values[operand.index()]), other);
            values.push(emit(self, inst, other.ty(value)));
        }
        values[other.result.index()]
    }

    /// Copies another function into this one unchanged, and returns its result.
    pub fn inline(&mut self, other: &Function) -> Value {
        self.inline_with(other, Self::push)
    }
}
