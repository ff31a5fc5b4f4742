//! Turns IR into operations.
//!
//! Whatever a host could observe is done in its turn. So are the tests that may end the function, and
//! the values that several others use. Every other value is worked out where it is wanted, so a jump
//! skips it.

mod branches;
mod exits;
mod output;
mod values;

use breakwhen_ir::{
    BinaryOp, DueList, FaultId, Function, Inst, Record, Role, Step, Type, UnaryOp, Value,
};

use self::exits::{Exits, opposite};
use self::output::{Label, Output};
use crate::Host;
use crate::op::{Op, Temp};

/// A value that is used twice is worked out twice if it takes no more operations than this.
const CHEAP: usize = 2;
/// A value that is nested deeper is kept in the frame, which bounds the decoder's recursion.
const DEEPEST: usize = 24;

#[derive(Debug)]
pub(crate) struct Decoded {
    pub(crate) ops: Box<[Op]>,
    /// The words that a run needs.
    pub(crate) frame: usize,
}

pub(crate) fn function(function: &Function, host: &Host) -> Decoded {
    let mut out = Output::default();
    let (if_false, if_true) = (out.label(), out.label());
    let mut decoder = Decoder::new(function, host, &mut out, None);
    decoder.in_turn(if_false, if_true);
    if function.ty(function.result()) == Type::Bool {
        decoder.jump_if(function.result(), false, if_false);
        out.bind(if_true);
        out.push(Op::ReturnTrue);
    } else {
        decoder.value(function.result());
        out.push(Op::Return);
    }
    out.finish(if_false)
}

pub(crate) fn decision(steps: &[Step<'_>], due: &DueList, host: &Host) -> Decoded {
    let mut out = Output::default();
    let end = out.label();
    for (position, &step) in steps.iter().enumerate() {
        let Step { function, record, role } = step;
        let (if_true, after) = (out.label(), out.label());
        let next = if position + 1 < steps.len() { after } else { end };
        let in_step = Some(InStep { record, due, next });
        if function.slots() > 0 {
            out.push(Op::UseSlots(record.clone()));
        }
        let mut decoder = Decoder::new(function, host, &mut out, in_step);
        match role {
            Role::Condition { action } => {
                decoder.in_turn(next, if_true);
                decoder.jump_if(function.result(), false, next);
                out.bind(if_true);
                out.jump(next, |to| Op::Count(to, record.clone(), due.clone()));
                if let Some(action) = action {
                    out.jump(next, |to| Op::Wait(to, record.clone(), due.clone()));
                    Decoder::new(action, host, &mut out, in_step).in_turn(next, next);
                }
            }
            Role::Lookup => {
                decoder.in_turn(next, next);
                let shift = Step::shift(record.slots().len());
                decoder.unary(function.result(), Op::LookUp(shift, record.clone(), due.clone()));
            }
            Role::Screen => {
                decoder.in_turn(next, end);
                decoder.jump_if(function.result(), true, end);
            }
        }
        out.bind(after);
        out.free(Temp::FIRST);
    }
    out.finish(end)
}

/// Where a step's fault is noted, and where the decision then goes on.
#[derive(Clone, Copy)]
struct InStep<'a> {
    record: &'a Record,
    due: &'a DueList,
    next: Label,
}

/// How a value is to be had, from its own turn on.
#[derive(Clone, Copy)]
enum Source {
    Known(u64),
    Kept(Temp),
    /// By working it out, in about so many operations, which are nested so deep.
    Work {
        cost: usize,
        depth: usize,
    },
}

struct Decoder<'a> {
    function: &'a Function,
    host: &'a Host,
    out: &'a mut Output,
    step: Option<InStep<'a>>,
    /// By value, as far as the one whose turn it is.
    sources: Vec<Source>,
    /// The opposite of each test that has been passed, and its result.
    opposites: Vec<(Inst, bool)>,
}

impl<'a> Decoder<'a> {
    fn new(
        function: &'a Function,
        host: &'a Host,
        out: &'a mut Output,
        step: Option<InStep<'a>>,
    ) -> Self {
        Self {
            function,
            host,
            out,
            step,
            sources: Vec::with_capacity(function.size()),
            opposites: vec![],
        }
    }

    /// Emits all that has a turn. The labels are for an early end with each result.
    fn in_turn(&mut self, if_false: Label, if_true: Label) {
        let (function, layout) = (self.function, self.host.layout());
        let mut uses = vec![0u8; function.size()];
        for used in
            function.insts().flat_map(|(_, inst)| inst.operands()).chain([function.result()])
        {
            uses[used.index()] = uses[used.index()].saturating_add(1);
        }
        let last_store = function.insts().rfind(|(_, inst)| inst.writes_storage());
        let Exits { result, tests } = Exits::of(function, layout);
        let mut tests = tests.into_iter().peekable();

        for (value, inst) in function.insts() {
            let (source, uses) = (self.source(value, inst), uses[value.index()]);
            self.sources.push(source);
            let test = tests.next_if(|test| test.0 == value);
            let is_observed = function.host_call(inst, layout).or(inst.effect()).is_some();
            let may_change = inst.reads_storage() && last_store.is_some_and(|last| last.0 > value);
            let is_worth_keeping = matches!(source, Source::Work { cost, depth }
                if depth > DEEPEST || (uses > 1 && cost > CHEAP && test.is_none()));
            match inst {
                Inst::Fault { when, fault } => self.fault_if(when, fault),
                Inst::Store { when, cell, value } => self.only_if(when, |this| {
                    this.unary(value, Op::StoreCell(function.cells()[cell.index()].clone()))
                }),
                Inst::Update { when, map, key, change, value, fault } => {
                    self.only_if(when, |this| {
                        let (map, done) = (function.maps()[map.index()].clone(), this.out.label());
                        if let &[word] = key.words() {
                            this.both(word, value);
                            this.out.jump(done, |to| Op::JumpIfUpdated(change, to, map));
                        } else {
                            let first = this.keep_all(key);
                            this.value(value);
                            this.out.jump(done, |to| Op::JumpIfKeptUpdated(change, to, map, first));
                            this.out.free(first);
                        }
                        this.fault(fault);
                        this.out.bind(done);
                    })
                }
                Inst::Set { when, slot, value: stored }
                    if uses == 0 || self.known(when).is_some() =>
                {
                    self.store_if(when, slot, stored)
                }
                _ if matches!(source, Source::Known(_)) => {}
                _ if is_observed || may_change || is_worth_keeping => {
                    self.value(value);
                    self.sources[value.index()] = Source::Kept(self.out.keep());
                }
                _ => {}
            }
            if function.host_call(inst, layout).is_some() {
                self.out.forget_pointers();
            }
            if let Some((_, truth)) = test {
                self.jump_if(value, !truth, if result { if_true } else { if_false });
                self.sources[value.index()] = Source::Known(truth.into());
                self.opposites.extend(opposite(function, inst).map(|inst| (inst, !truth)));
            }
        }
    }

    fn source(&self, value: Value, inst: Inst) -> Source {
        if let Some(bits) = self.fixed_result(value, inst) {
            return Source::Known(bits);
        }
        let (mut cost, mut depth) = (usize::from(!self.changes_no_bits(value)), 0);
        for operand in inst.operands() {
            match self.sources[operand.index()] {
                Source::Known(_) => {}
                Source::Kept(_) => cost += 1,
                Source::Work { cost: its_cost, depth: its_depth } => {
                    (cost, depth) = (cost.saturating_add(its_cost), depth.max(its_depth));
                }
            }
        }
        Source::Work { cost, depth: depth + 1 }
    }

    /// What follows from the tests that have passed. Folding anything more is the passes' job.
    fn fixed_result(&self, value: Value, inst: Inst) -> Option<u64> {
        let is_bool = self.function.ty(value) == Type::Bool;
        match inst {
            Inst::Const(_) => self.function.constant(value).map(|constant| constant.bits()),
            Inst::Fault { .. } | Inst::Store { .. } | Inst::Update { .. } => Some(0),
            Inst::Set { when, .. } => self.known(when),
            Inst::Call { when, .. } | Inst::Read { when, .. } => {
                self.known(when).filter(|&bits| bits == 0)
            }
            Inst::Unary(UnaryOp::Not, a) if is_bool => self.known(a).map(|bits| bits ^ 1),
            Inst::Binary(BinaryOp::And, a, b) if is_bool => Some(self.known(a)? & self.known(b)?),
            Inst::Binary(BinaryOp::Or, a, b) if is_bool => Some(self.known(a)? | self.known(b)?),
            Inst::Compare(..) => {
                self.opposites.iter().find(|known| known.0 == inst).map(|known| known.1.into())
            }
            Inst::Convert(_, a) if self.changes_no_bits(value) => self.known(a),
            _ => None,
        }
    }

    fn known(&self, value: Value) -> Option<u64> {
        let Source::Known(bits) = self.sources[value.index()] else { return None };
        Some(bits)
    }

    /// The instruction of a value that has yet to be worked out.
    fn work(&self, value: Value) -> Option<Inst> {
        matches!(self.sources[value.index()], Source::Work { .. })
            .then(|| self.function.inst(value))
    }

    /// Emits what is to run only if `when` holds.
    fn only_if(&mut self, when: Value, emit: impl FnOnce(&mut Self)) {
        if self.known(when) != Some(0) {
            let after = self.out.label();
            self.jump_if(when, false, after);
            emit(self);
            self.out.bind(after);
        }
    }

    fn fault_if(&mut self, when: Value, fault: FaultId) {
        self.only_if(when, |this| this.fault(fault));
    }

    fn fault(&mut self, fault: FaultId) {
        match self.step {
            Some(InStep { record, due, next }) => {
                self.out.push(Op::NoteFault(fault, record.clone(), due.clone()));
                self.out.jump(next, Op::Jump);
            }
            None => self.out.push(Op::Fail(fault)),
        }
    }

    fn store_if(&mut self, when: Value, slot: Value, stored: Value) {
        self.only_if(when, |this| this.store(slot, stored));
    }

    fn store(&mut self, slot: Value, stored: Value) {
        let slots = self.function.slots();
        match self.known(slot) {
            Some(slot) if slot < slots as u64 => {
                self.unary(stored, Op::Store { slot: slot as usize })
            }
            _ => self.binary(slot, stored, Op::SetSlot { slots }),
        }
    }
}
