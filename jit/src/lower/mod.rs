//! Translates one piece of a function into Cranelift's IR.
//!
//! A `Bool` is an `i8` that is 0 or 1. A value that a later piece needs passes through the
//! working space, at its own index.

mod access;
mod control;
mod early_exit;
mod float;
mod integer;
mod memory;
mod tri;

use std::ops::Range;

use breakwhen_ir::passes::{Bounds, bounds};
use breakwhen_ir::{BinaryOp, Constant, ConvertOp, Function, Inst, Layout, Type, Value};
use cranelift_codegen::ir::types::{F32, F64, I8, I32, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use crate::helpers;
use crate::readers::Readers;
use crate::target::Target;
use tri::Pair;

/// A function, and what all of its pieces need to know about it.
pub(crate) struct Source<'a> {
    function: &'a Function,
    layout: &'a Layout,
    target: &'a Target,
    bounds: Vec<Bounds>,
    outlives_piece: Vec<bool>,
    early_exit: Option<Value>,
    readers: Option<&'a Readers>,
}

impl<'a> Source<'a> {
    pub(crate) fn new(
        function: &'a Function,
        layout: &'a Layout,
        target: &'a Target,
        piece_size: usize,
        readers: Option<&'a Readers>,
    ) -> Self {
        let mut outlives_piece = vec![false; function.size()];
        if function.size() > piece_size {
            let uses = function
                .insts()
                .flat_map(|(user, inst)| inst.operands().map(move |used| (user.index(), used)));
            for (user, used) in uses.chain([(function.size() - 1, function.result())]) {
                outlives_piece[used.index()] |= user / piece_size != used.index() / piece_size;
            }
        }
        let early_exit =
            early_exit::find(function, layout).filter(|_| function.size() <= piece_size);
        Self {
            function,
            layout,
            target,
            bounds: bounds(function, layout),
            outlives_piece,
            early_exit,
            readers,
        }
    }
}

/// The registers that hold an IR value.
#[derive(Clone, Copy)]
enum Held {
    One(clif::Value),
    Tri(Pair),
}

struct Lowering<'a> {
    source: &'a Source<'a>,
    b: FunctionBuilder<'a>,
    first: usize,
    held: Vec<Held>,
    /// Holds the address for a reader.
    argument: Option<clif::StackSlot>,
    state: clif::Value,
    event: clif::Value,
    slots: clif::Value,
    working_space: clif::Value,
}

pub(crate) fn lower(
    source: &Source<'_>,
    piece: Range<usize>,
    output: &mut clif::Function,
    context: &mut FunctionBuilderContext,
) {
    output.signature = signature(source.target, 4, 2);
    let mut b = FunctionBuilder::new(output, context);
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    let [state, event, slots, working_space] =
        [0, 1, 2, 3].map(|index| b.block_params(entry)[index]);
    let held = Vec::with_capacity(piece.len());
    let mut lowering = Lowering {
        source,
        b,
        first: piece.start,
        held,
        argument: None,
        state,
        event,
        slots,
        working_space,
    };
    for value in piece.clone().map(Value::new) {
        lowering.define(value);
    }
    let zero = lowering.int(I64, 0);
    let is_last = piece.end == source.function.size();
    let result = if is_last { lowering.canonical_bits(source.function.result()) } else { zero };
    lowering.b.ins().return_(&[result, zero]);
    lowering.b.seal_all_blocks();
    lowering.b.finalize(source.target.isa.frontend_config());
}

/// Every function that we make or call takes and returns 64-bit integers.
fn signature(target: &Target, params: usize, returns: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(params), returns: words(returns), call_conv: target.call_conv }
}

fn register_type(ty: Type) -> clif::Type {
    match ty {
        Type::Bool => I8,
        Type::I32 | Type::Tri => I32,
        Type::I64 => I64,
        Type::F32 => F32,
        Type::F64 => F64,
    }
}

impl Lowering<'_> {
    fn define(&mut self, value: Value) {
        let mut held = self.inst(self.source.function.inst(value), self.ty(value));
        if let Held::One(test) = held
            && self.source.early_exit == Some(value)
        {
            held = Held::One(self.exit_unless(test));
        }
        self.held.push(held);
        if self.source.outlives_piece[value.index()] && self.constant(value).is_none() {
            let bits = self.pack(held);
            let (base, offset) = self.address(self.working_space, 8 * value.index());
            self.b.ins().store(MemFlagsData::trusted(), bits, base, offset);
        }
    }

    fn inst(&mut self, inst: Inst, ty: Type) -> Held {
        Held::One(match inst {
            Inst::Const(bits) => return self.materialize(Constant::new(ty, bits)),
            Inst::Unary(op, a) => match self.ty(a) {
                Type::Tri => return self.tri_unary(op, a),
                Type::F32 | Type::F64 => self.float_unary(op, a),
                _ => self.integer_unary(op, a),
            },
            Inst::Binary(op, a, b) => match ty {
                Type::Tri => return Held::Tri(self.tri_binary(op, a, b)),
                Type::F32 | Type::F64 => self.float_binary(op, a, b),
                _ => self.integer_binary(op, a, b),
            },
            Inst::Compare(op, a, b) => match self.ty(a) {
                Type::Tri => self.tri_matches(a, b),
                Type::F32 | Type::F64 => self.float_compare(op, a, b),
                _ => self.integer_compare(op, a, b),
            },
            Inst::Convert(op, a) => return self.convert(op, a, ty),
            Inst::Select(condition, a, b) if ty == Type::Tri => {
                return Held::Tri(self.tri_select(condition, a, b));
            }
            Inst::Select(condition, a, b) => {
                let [condition, a, b] = [condition, a, b].map(|value| self.one(value));
                self.b.ins().select(condition, a, b)
            }
            Inst::MulDiv(a, b, c) => self.call_helper(helpers::MUL_DIV, &[a, b, c]),
            Inst::Table(table, index) => self.table(table, index),
            Inst::Load(field) => self.load(self.state, self.source.layout.fields[field.index()]),
            Inst::Event(field) => self.load(self.event, field.place()),
            Inst::Call { when, getter } => self.only_if(when, ty, |this| this.call_getter(getter)),
            Inst::Read { when, width, address } => {
                self.only_if(when, ty, |this| match this.source.readers {
                    Some(readers) if this.constant(address).is_none() => {
                        this.call_reader(readers.entry(width), width, address)
                    }
                    _ => this.read(width, address),
                })
            }
            Inst::Get { slot } => self.get(slot),
            Inst::Set { when, slot, value } => self.set(when, slot, value),
            Inst::Fault { when, fault } => self.fault(when, fault),
        })
    }

    fn convert(&mut self, op: ConvertOp, a: Value, to: Type) -> Held {
        let register = register_type(to);
        if op == ConvertOp::Bits {
            let bits = self.canonical_bits(a);
            return match self.unpack(bits, to) {
                Held::Tri(pair) => Held::Tri(self.canonical_pair(pair.ones, pair.unknown)),
                held => held,
            };
        }
        let a = self.one(a);
        let ins = self.b.ins();
        Held::One(match op {
            ConvertOp::ZeroExtend => ins.uextend(register, a),
            ConvertOp::SignExtend => ins.sextend(register, a),
            ConvertOp::Narrow => ins.ireduce(register, a),
            ConvertOp::FromSigned => ins.fcvt_from_sint(register, a),
            ConvertOp::FromUnsigned => ins.fcvt_from_uint(register, a),
            ConvertOp::ToSigned => ins.fcvt_to_sint_sat(register, a),
            ConvertOp::ToUnsigned | ConvertOp::Bits => ins.fcvt_to_uint_sat(register, a),
        })
    }

    fn ty(&self, value: Value) -> Type {
        self.source.function.ty(value)
    }

    fn constant(&self, value: Value) -> Option<u64> {
        self.source.function.constant(value).map(Constant::bits)
    }

    fn bounds(&self, value: Value) -> Bounds {
        self.source.bounds[value.index()]
    }

    fn held(&mut self, value: Value) -> Held {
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

    fn one(&mut self, value: Value) -> clif::Value {
        match self.held(value) {
            Held::One(register) => register,
            Held::Tri(_) => unreachable!("the verifier lets no tri through here"),
        }
    }

    fn int(&mut self, ty: clif::Type, bits: u64) -> clif::Value {
        self.b.ins().iconst(ty, (bits & u64::MAX >> (64 - ty.bits())) as i64)
    }

    fn materialize(&mut self, constant: Constant) -> Held {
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
    fn resize(&mut self, value: clif::Value, to: clif::Type) -> clif::Value {
        match self.b.func.dfg.value_type(value).bits().cmp(&to.bits()) {
            std::cmp::Ordering::Less => self.b.ins().uextend(to, value),
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.b.ins().ireduce(to, value),
        }
    }

    /// Reads the same bits as another type of the same size.
    fn reinterpret(&mut self, mut value: clif::Value, to: clif::Type) -> clif::Value {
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
    fn pack(&mut self, held: Held) -> clif::Value {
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

    fn unpack(&mut self, bits: clif::Value, ty: Type) -> Held {
        let register = register_type(ty);
        let low = self.resize(bits, register.as_int());
        if ty != Type::Tri {
            return Held::One(self.reinterpret(low, register));
        }
        let high = self.b.ins().ushr_imm_u(bits, 32);
        Held::Tri(Pair { ones: low, unknown: self.resize(high, I32) })
    }

    /// The value in 64 bits, exactly as `Constant` has it.
    fn canonical_bits(&mut self, value: Value) -> clif::Value {
        let held = self.held(value);
        let bits = self.pack(held);
        if self.ty(value).is_float() { self.with_canonical_nan(value, bits) } else { bits }
    }

    /// One of the bit operations or shifts, which integers and three-state halves have in common.
    fn bitwise(&mut self, op: BinaryOp, a: clif::Value, b: clif::Value) -> clif::Value {
        let ins = self.b.ins();
        match op {
            BinaryOp::And => ins.band(a, b),
            BinaryOp::Or => ins.bor(a, b),
            BinaryOp::Xor => ins.bxor(a, b),
            BinaryOp::Shl => ins.ishl(a, b),
            BinaryOp::Shr => ins.ushr(a, b),
            BinaryOp::Sar => ins.sshr(a, b),
            BinaryOp::Rotl => ins.rotl(a, b),
            _ => unreachable!("`{op}` is not bitwise"),
        }
    }
}
