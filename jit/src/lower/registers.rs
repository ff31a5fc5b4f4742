//! Gets values into registers, and packs them into 64 bits and back.

use breakwhen_ir::{Constant, Type, Value};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};

use super::tri::Pair;
use super::{Held, Lowering, access, register_type};

impl Lowering<'_> {
    pub(super) fn held(&mut self, value: Value) -> Held {
        if let Some(index) = value.index().checked_sub(self.first) {
            return self.held[index];
        }
        if let Some(constant) = self.source.function.constant(value) {
            return self.materialize(constant);
        }
        let (base, offset) = self.address(self.working_space, 8 * value.index());
        let bits = self.b.ins().load(I64, access::UNCHANGING, base, offset);
        self.unpack(bits, self.ty(value))
    }

    pub(super) fn one(&mut self, value: Value) -> clif::Value {
        match self.held(value) {
            Held::One(register) => register,
            Held::Tri(_) => unreachable!("the verifier lets no tri through here"),
        }
    }

    pub(super) fn int(&mut self, ty: clif::Type, bits: u64) -> clif::Value {
        self.b.ins().iconst(ty, (bits & u64::MAX >> (64 - ty.bits())) as i64)
    }

    pub(super) fn materialize(&mut self, constant: Constant) -> Held {
        let bits = constant.bits();
        Held::One(match constant.ty() {
            Type::Tri => {
                return Held::Tri(Pair {
                    ones: self.int(I32, bits),
                    unknown: self.int(I32, bits >> 32),
                });
            }
            Type::F32 => self.b.ins().f32const(f32::from_bits(bits as u32)),
            Type::F64 => self.b.ins().f64const(f64::from_bits(bits)),
            ty => self.int(register_type(ty), bits),
        })
    }

    /// Widens with zeros or cuts an integer to a type.
    pub(super) fn resize(&mut self, value: clif::Value, to: clif::Type) -> clif::Value {
        match self.b.func.dfg.value_type(value).bits().cmp(&to.bits()) {
            std::cmp::Ordering::Less => self.b.ins().uextend(to, value),
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.b.ins().ireduce(to, value),
        }
    }

    /// Reads the same bits as another type of the same size.
    pub(super) fn reinterpret(&mut self, mut value: clif::Value, to: clif::Type) -> clif::Value {
        // Cranelift would move the bits to the other kind of register and back.
        let dfg = &self.b.func.dfg;
        if let Some(inst) = dfg.value_def(value).inst()
            && dfg.insts[inst].opcode() == clif::Opcode::Bitcast
        {
            value = dfg.inst_args(inst)[0];
        }
        if self.b.func.dfg.value_type(value) == to {
            value
        } else {
            self.b.ins().bitcast(to, MemFlagsData::new(), value)
        }
    }

    /// The value in 64 bits. A NaN keeps whatever bits it has.
    pub(super) fn pack(&mut self, held: Held) -> clif::Value {
        match held {
            Held::One(value) => {
                let bits = self.reinterpret(value, self.b.func.dfg.value_type(value).as_int());
                self.resize(bits, I64)
            }
            Held::Tri(pair) => {
                let [low, high] = [pair.ones, pair.unknown].map(|half| self.resize(half, I64));
                let high = self.b.ins().ishl_imm_u(high, 32);
                self.b.ins().bor(low, high)
            }
        }
    }

    pub(super) fn unpack(&mut self, bits: clif::Value, ty: Type) -> Held {
        let register = register_type(ty);
        let low = self.resize(bits, register.as_int());
        if ty != Type::Tri {
            return Held::One(self.reinterpret(low, register));
        }
        let high = self.b.ins().ushr_imm_u(bits, 32);
        Held::Tri(Pair { ones: low, unknown: self.resize(high, I32) })
    }

    /// The value in 64 bits, exactly as `Constant` has it.
    pub(super) fn canonical_bits(&mut self, value: Value) -> clif::Value {
        let held = self.held(value);
        let bits = self.pack(held);
        if self.ty(value).is_float() { self.with_canonical_nan(value, bits) } else { bits }
    }
}
