//! Fields, tables and slots.

use breakwhen_ir::{Location, Place, Scalar, TableId, Type, Value, Width};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};

use super::{Lowering, register_type};

/// For memory that is always there and does not change during a run. Cranelift may move such a
/// load anywhere, so one that needs a bounds check must not use this.
pub(super) const UNCHANGING: MemFlagsData =
    MemFlagsData::new().with_notrap().with_readonly(true).with_can_move(true);

pub(super) fn stored_type(width: Width) -> clif::Type {
    match width {
        Width::W8 => I8,
        Width::W16 => I16,
        Width::W32 => I32,
        Width::W64 => I64,
    }
}

impl Lowering<'_> {
    /// Splits an address into a register and an offset that fits an instruction.
    pub(super) fn address(&mut self, base: clif::Value, offset: usize) -> (clif::Value, i32) {
        match i32::try_from(offset) {
            Ok(offset) => (base, offset),
            Err(_) => (self.b.ins().iadd_imm_u(base, offset as i64), 0),
        }
    }

    /// Follows a location's pointers, and gives a register and an offset.
    pub(super) fn locate(
        &mut self,
        mut base: clif::Value,
        location: Location,
    ) -> (clif::Value, i32) {
        if let Some(root) = location.root() {
            base = self.int(I64, root as u64);
        }
        for &offset in location.pointers() {
            let (holder, offset) = self.address(base, offset);
            base = self.b.ins().load(I64, UNCHANGING, holder, offset);
        }
        self.address(base, location.offset())
    }

    pub(super) fn load(&mut self, base: clif::Value, place: Place) -> clif::Value {
        let (base, offset) = self.locate(base, place.location);
        let stored = self.b.ins().load(stored_type(place.scalar.width), UNCHANGING, base, offset);
        self.extend(stored, place.scalar)
    }

    /// Takes the low bits of a value as a scalar, and widens them to its IR type.
    pub(super) fn extend(&mut self, value: clif::Value, scalar: Scalar) -> clif::Value {
        let stored = self.resize(value, stored_type(scalar.width));
        if scalar.signed && scalar.width < Width::W32 {
            self.b.ins().sextend(I32, stored)
        } else {
            self.resize(stored, register_type(scalar.width.ty()))
        }
    }

    /// The address of the 64-bit word at an index.
    pub(super) fn word(&mut self, base: clif::Value, index: clif::Value) -> clif::Value {
        let index = self.resize(index, I64);
        let offset = self.b.ins().ishl_imm_u(index, 3);
        self.b.ins().iadd(base, offset)
    }

    pub(super) fn table(&mut self, table: TableId, index: Value) -> clif::Value {
        let entries = &self.source.function.tables()[table.index()];
        let mut position = self.one(index);
        if self.bounds(index).max >= entries.len() as u64 {
            position = self.b.ins().band_imm_u(position, entries.len() as i64 - 1);
        }
        let base = self.int(I64, entries.as_ptr() as u64);
        let address = self.word(base, position);
        self.b.ins().load(I64, UNCHANGING, address, 0)
    }

    /// Runs `body` with the address of a slot if it exists. Otherwise gives 0.
    fn with_slot(
        &mut self,
        slot: Value,
        ty: Type,
        body: impl FnOnce(&mut Self, clif::Value) -> clif::Value,
    ) -> clif::Value {
        let (count, number) = (self.source.function.slots() as u64, self.one(slot));
        let present = |this: &mut Self| {
            let address = this.word(this.slots, number);
            body(this, address)
        };
        if self.bounds(slot).max < count {
            return present(self);
        }
        let exists = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, number, count as i64);
        self.branch(exists, register_type(ty), present, |this| this.int(register_type(ty), 0))
    }

    pub(super) fn get(&mut self, slot: Value) -> clif::Value {
        self.with_slot(slot, Type::I64, |this, address| {
            this.b.ins().load(I64, MemFlagsData::trusted(), address, 0)
        })
    }

    pub(super) fn set(&mut self, when: Value, slot: Value, value: Value) -> clif::Value {
        let value = self.one(value);
        self.only_if(when, Type::Bool, |this| {
            this.with_slot(slot, Type::Bool, |this, address| {
                this.b.ins().store(MemFlagsData::trusted(), value, address, 0);
                this.int(I8, 0)
            })
        });
        self.one(when)
    }
}
