//! What a front end works with: the text ahead, the IR so far, and the machine.

mod banks;
mod floating;
mod machine;
mod notes;
mod refusals;

use std::ops::{Deref, DerefMut};

use breakwhen_ir::{self as ir, BinaryOp, Change, CompareOp, FaultId, Inst, UnaryOp};
use rustc_hash::FxHashMap;

use super::scanner::Scanner;
use super::{Goal, Language, Program, Spelling, VariableTable};
use crate::error::{Error, ErrorKind, FaultCause, Result, Span};
use crate::machine::Description;
use crate::store::{Storage, Use};
use crate::{Fault, Options, Type, Value};
use banks::Origins;
pub(crate) use notes::{Count, Detail, Form, Named, Notes, Noting, Part, Wider};
pub(super) use refusals::Tried;

/// An IR value with its type in the language.
#[derive(Clone, Copy, Debug)]
pub(super) struct Typed {
    pub(super) ty: Type,
    pub(super) value: ir::Value,
}

/// The condition under which evaluation reaches the text being parsed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Reach {
    reads: ir::Value,
    /// The same, except when noting makes every read count.
    stores: ir::Value,
}

/// An `&&` or `||` whose right operand is being parsed.
#[derive(Clone, Copy)]
pub(super) struct ShortCircuit {
    pub(super) op: BinaryOp,
    pub(super) left: ir::Value,
    outer: Reach,
}

pub(super) struct Checkpoint<'a> {
    text: Scanner<'a>,
    insts: usize,
    faults: usize,
    parts: usize,
    inputs: usize,
}

/// Dereferences to the IR builder.
pub(super) struct Context<'a> {
    pub(super) text: Scanner<'a>,
    pub(super) machine: &'a Description,
    pub(super) options: &'a Options,
    pub(super) goal: Goal,
    pub(super) spelling: &'static Spelling,
    pub(super) variables: VariableTable,
    /// The host's variables that the program has not used or declared yet, by key.
    pub(super) supplied: FxHashMap<String, Type>,
    pub(super) origins: Origins,
    /// Whether the bank of what is being parsed matters.
    pub(super) takes_banks: bool,
    pub(super) notes: Notes,
    pub(super) uses: Vec<Use>,
    /// The constants that stand for the numbers of the output's slots, until those are known.
    pub(super) output_slots: Vec<ir::Value>,
    builder: ir::Builder<'a>,
    always: ir::Value,
    reach: Reach,
    faults: Vec<Fault>,
    noting: Noting,
    /// Keeps the IR of a long source small, however much IR its names stand for. A value
    /// that may call the host comes with the condition under which it was read.
    inlined: FxHashMap<&'a str, (ir::Value, Option<ir::Value>)>,
}

impl<'a> Context<'a> {
    pub(super) fn new(
        machine: &'a Description,
        options: &'a Options,
        language: Language,
        source: &'a str,
        goal: Goal,
        noting: Noting,
    ) -> Self {
        let mut builder = ir::Builder::new(&machine.layout);
        let always = builder.constant(true);
        Self {
            text: Scanner::new(source, &language.front_end().syntax),
            machine,
            options,
            goal,
            spelling: &language.front_end().spelling,
            variables: VariableTable::new(language),
            supplied: FxHashMap::default(),
            origins: Origins::default(),
            takes_banks: false,
            builder,
            always,
            reach: Reach { reads: always, stores: always },
            faults: vec![],
            noting,
            notes: Notes::default(),
            uses: vec![],
            output_slots: vec![],
            inlined: FxHashMap::default(),
        }
    }

    pub(super) fn finish(mut self, result: Typed) -> Program {
        self.place_output();
        let function = self.builder.finish(result.value);
        Program {
            function,
            ty: result.ty,
            faults: self.faults,
            variables: self.variables,
            notes: self.notes,
            uses: self.uses,
            spelling: self.spelling,
        }
    }

    pub(super) fn checkpoint(&self) -> Checkpoint<'a> {
        Checkpoint {
            text: self.text,
            insts: self.function().size(),
            faults: self.faults.len(),
            parts: self.notes.parts.len(),
            inputs: self.notes.inputs.len(),
        }
    }

    /// Undoes everything since a checkpoint but the making of variables.
    pub(super) fn roll_back(&mut self, checkpoint: Checkpoint<'a>) {
        self.text = checkpoint.text;
        self.builder.truncate(checkpoint.insts);
        self.origins.truncate(checkpoint.insts);
        self.faults.truncate(checkpoint.faults);
        self.notes.parts.truncate(checkpoint.parts);
        self.notes.inputs.truncate(checkpoint.inputs);
        self.inlined.retain(|_, (value, _)| value.index() < checkpoint.insts);
    }

    pub(super) fn literal(&mut self, value: Value) -> Typed {
        Typed { ty: value.ty(), value: self.constant(value.to_constant()) }
    }

    /// Whether a value counts as true: it is not zero, not vacant, and not all 0 bits.
    pub(super) fn truth(&mut self, operand: Typed) -> ir::Value {
        match operand.ty.ir() {
            ir::Type::Bool => operand.value,
            ir::Type::F32 | ir::Type::F64 => {
                let (zero, magnitude) =
                    (self.constant_like(operand.value, 0), self.unary(UnaryOp::Abs, operand.value));
                self.compare(CompareOp::Lt, zero, magnitude)
            }
            ir::Type::Tri => {
                let [ones, unknown] =
                    [UnaryOp::Ones, UnaryOp::Unknown].map(|half| self.unary(half, operand.value));
                let either = self.or(ones, unknown);
                self.compare_with(CompareOp::Ne, either, 0)
            }
            ir::Type::I32 | ir::Type::I64 => self.compare_with(CompareOp::Ne, operand.value, 0),
        }
    }

    pub(super) fn reach_goal(&mut self, result: Typed) -> Result<Typed> {
        match (self.goal, result.ty) {
            (Goal::Value | Goal::Inspection, _) => Ok(result),
            (Goal::Condition | Goal::Breakpoint, _) => {
                Ok(Typed { ty: Type::Bool, value: self.truth(result) })
            }
            (Goal::Address, Type::Tri | Type::Varb) => {
                Ok(Typed { ty: Type::U32, value: self.unary(UnaryOp::Ones, result.value) })
            }
            (Goal::Address, ty) if ty.as_integer().is_some() => Ok(result),
            (Goal::Address, ty) => {
                let message = format!("an address must be an integer, but this is of type `{ty}`");
                Err(Error::new(ErrorKind::Type, self.text.span_from(0), message))
            }
        }
    }

    /// `condition`, and evaluation has got here.
    fn reached_and(&mut self, condition: ir::Value) -> ir::Value {
        self.both(self.reach.reads, condition)
    }

    fn both(&mut self, reach: ir::Value, condition: ir::Value) -> ir::Value {
        if reach == self.always { condition } else { self.and(reach, condition) }
    }

    /// Makes what follows count only if `condition` holds. Returns what [`leave`](Self::leave) takes.
    pub(super) fn enter(&mut self, condition: ir::Value) -> Reach {
        let stores = self.both(self.reach.stores, condition);
        let reads = if self.noting.evaluates_everything() { self.always } else { stores };
        std::mem::replace(&mut self.reach, Reach { reads, stores })
    }

    pub(super) fn leave(&mut self, outer: Reach) {
        self.reach = outer;
    }

    /// Makes what follows count only if the truth of the left operand leaves `op` undecided.
    pub(super) fn begin_short_circuit(&mut self, op: BinaryOp, left: ir::Value) -> ShortCircuit {
        let goes_on = if op == BinaryOp::And { left } else { self.not(left) };
        ShortCircuit { op, left, outer: self.enter(goes_on) }
    }

    /// The truth of the whole operation, given that of the right operand.
    pub(super) fn end_short_circuit(
        &mut self,
        pending: ShortCircuit,
        right: ir::Value,
    ) -> ir::Value {
        self.leave(pending.outer);
        self.binary(pending.op, pending.left, right)
    }

    pub(super) fn fault_if(
        &mut self,
        condition: ir::Value,
        cause: &'static FaultCause,
        span: Span,
    ) {
        if !self.noting.evaluates_everything() {
            let (when, id) = (self.reached_and(condition), FaultId::new(self.faults.len()));
            self.faults.push(Fault { cause, span });
            self.fault(when, id);
        }
    }

    pub(super) fn fault_unless(
        &mut self,
        condition: ir::Value,
        cause: &'static FaultCause,
        span: Span,
    ) {
        let fails = self.not(condition);
        self.fault_if(fails, cause, span);
    }

    pub(super) fn fault_if_zero(
        &mut self,
        divisor: ir::Value,
        cause: &'static FaultCause,
        span: Span,
    ) {
        let is_zero = self.compare_with(CompareOp::Eq, divisor, 0);
        self.fault_if(is_zero, cause, span);
    }

    /// The value of a constant expression that `inner` parses. It leaves no IR behind.
    pub(super) fn evaluate(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Result<Typed>,
    ) -> Result<Value> {
        let mut scratch = Self::new(
            self.machine,
            self.options,
            self.variables.language(),
            "",
            self.goal,
            Noting::Nothing,
        );
        scratch.text = self.text;
        let result = inner(&mut scratch);
        self.text = scratch.text;
        let result = result?;
        scratch.check_floating_labels()?;
        let program = scratch.finish(result);
        let folded = crate::engine::optimize(&program.function, &self.machine.layout);
        for (_, inst) in folded.insts() {
            if let Inst::Fault { fault, .. } = inst {
                return Err(program.faults[fault.index()].into());
            }
        }
        let constant =
            folded.constant(folded.result()).expect("the parser admitted only constants");
        Ok(Value::from_bits(program.ty, constant.bits()))
    }

    pub(super) fn load_slot(&mut self, slot: ir::Value, ty: Type) -> Typed {
        let bits = self.get(slot);
        Typed { ty, value: self.unpack(bits, ty.ir()) }
    }

    pub(super) fn store_slot(&mut self, slot: ir::Value, value: ir::Value) {
        let (bits, when) = (self.pack(value), self.reach.stores);
        self.set(when, slot, bits);
    }

    /// The `I64` in a variable, or in a table's entry.
    pub(super) fn stored(&mut self, storage: &Storage, key: ir::Key) -> ir::Value {
        match storage {
            Storage::Variable(cell) => self.recall(cell),
            Storage::Table(map) => self.find(map, key),
        }
    }

    pub(super) fn changed_by(
        &mut self,
        change: Change,
        old: ir::Value,
        value: ir::Value,
    ) -> ir::Value {
        match change {
            Change::Set => value,
            Change::Add => self.binary(BinaryOp::Add, old, value),
            Change::And => self.and(old, value),
            Change::Or => self.or(old, value),
            Change::Max => {
                let is_greater = self.compare(CompareOp::LtU, old, value);
                self.select(is_greater, value, old)
            }
        }
    }

    /// Changes that. The span is that of its name.
    pub(super) fn assign(
        &mut self,
        storage: &Storage,
        key: ir::Key,
        change: Change,
        value: ir::Value,
        span: Span,
    ) {
        let when = self.reach.stores;
        match storage {
            Storage::Variable(cell) => {
                let old = self.recall(cell);
                let new = self.changed_by(change, old, value);
                self.store(when, cell, new);
            }
            Storage::Table(map) => {
                let fault = FaultId::new(self.faults.len());
                self.faults.push(Fault { cause: &FaultCause::FULL_TABLE, span });
                self.update(when, map, change, key, value, fault);
            }
        }
    }
}

impl<'a> Deref for Context<'a> {
    type Target = ir::Builder<'a>;

    fn deref(&self) -> &Self::Target {
        &self.builder
    }
}

impl DerefMut for Context<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.builder
    }
}
