//! Translates one piece of a function into Cranelift's IR.
//!
//! A `Bool` is an `i8` that is 0 or 1. A value that a later piece needs passes through the
//! working space, at its own index.

mod access;
mod clean;
mod control;
mod decision;
mod early_exit;
mod float;
mod getters;
mod integer;
mod memory;
mod registers;
mod shared;
mod tri;

use std::collections::HashMap;
use std::ops::Range;

use breakwhen_ir::passes::{Bounds, bounds};
use breakwhen_ir::{BinaryOp, Constant, ConvertOp, Function, GetterId, Inst, Layout, Type, Value};
use cranelift_codegen::ir::types::{F32, F64, I8, I32, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use crate::code::is_plain;
use crate::helpers;
use crate::readers::{ReadKind, Readers};
use crate::target::Target;
pub use clean::needs_default_float_mode;
use decision::Ending;
pub(crate) use decision::{Part, lower_decision};
use tri::Pair;

/// A function, and what all of its pieces need to know about it.
pub(crate) struct Source<'a> {
    function: &'a Function,
    layout: &'a Layout,
    target: &'a Target,
    bounds: Vec<Bounds>,
    clean_floats: Option<clean::CleanFloats>,
    outlives_piece: Vec<bool>,
    is_plain: bool,
    /// The tests after which the function is left if they fail.
    early_exits: Vec<Value>,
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
            early_exit::for_value(function, layout).filter(|_| function.size() <= piece_size);
        Self {
            function,
            layout,
            target,
            bounds: bounds(function, layout),
            clean_floats: clean::CleanFloats::of(function),
            outlives_piece,
            is_plain: function.size() <= piece_size && is_plain(function, layout),
            early_exits: early_exit.into_iter().collect(),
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
    /// The clean floats that this piece has worked out as `f64`s.
    wide: HashMap<Value, clean::Wide>,
    remembered: HashMap<GetterId, getters::Remembered>,
    /// Holds the address for a reader.
    argument: Option<clif::StackSlot>,
    state: clif::Value,
    event: clif::Value,
    slots: clif::Value,
    working_space: clif::Value,
    ending: Ending,
}

pub(crate) fn lower(
    source: &Source<'_>,
    piece: Range<usize>,
    output: &mut clif::Function,
    context: &mut FunctionBuilderContext,
) {
    output.signature = signature(source.target, 4, 2);
    let result_type = source.function.ty(source.function.result());
    if source.is_plain {
        let register = if result_type == Type::Bool { I8 } else { I64 };
        output.signature.returns = vec![AbiParam::new(register)];
    }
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
        wide: HashMap::new(),
        remembered: HashMap::new(),
        argument: None,
        state,
        event,
        slots,
        working_space,
        ending: Ending::Return,
    };
    for value in piece.clone().map(Value::new) {
        lowering.define(value);
    }
    let result = match piece.end == source.function.size() {
        true => lowering.canonical_bits(source.function.result()),
        false => lowering.int(I64, 0),
    };
    lowering.return_result(result);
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
        let mut held = match self.clean_float_inst(value) {
            Some(register) => Held::One(register),
            None => self.inst(self.source.function.inst(value), self.ty(value)),
        };
        if let Held::One(test) = held
            && self.source.early_exits.contains(&value)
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
            Inst::Read { when, space, width, address, reading } => self
                .only_if(when, ty, |this| this.read(ReadKind { space, width, reading }, address)),
            Inst::Get { slot } => self.get(slot),
            Inst::Set { when, slot, value } => self.set(when, slot, value),
            Inst::Recall(cell) => self.recall(cell),
            Inst::Store { when, cell, value } => self.store(when, cell, value),
            Inst::Find(map, key) => self.find(map, key),
            Inst::Update { when, map, key, change, value, fault } => {
                self.only_if(when, ty, |this| this.update(map, change, key, value, fault))
            }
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
            ConvertOp::Resize if to == Type::F32 => ins.fdemote(register, a),
            ConvertOp::Resize => ins.fpromote(register, a),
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
