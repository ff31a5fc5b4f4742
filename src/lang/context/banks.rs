//! Lets a label keep its bank, in every language, by following it through the IR.

use std::collections::BTreeMap;

use breakwhen_ir::{self as ir, BinaryOp, ConvertOp, EventField, Inst, UnaryOp};

use super::Context;
use super::floating::Floating;
use crate::lang::integer::Relation;
use crate::machine::Placements;

#[derive(Clone, Copy)]
pub(super) struct Label {
    pub(super) bank: u32,
    pub(super) address: u64,
    /// The index of the constant that it became.
    pub(super) constant: usize,
}

/// What an integer is an address of.
#[derive(Clone, Copy)]
enum Origin {
    Other,
    /// The program counter, or the address of the access.
    Here,
    /// A label in a bank, perhaps with an integer added.
    Label(Label),
    /// The first of those less the second.
    Distance(Label),
}

#[derive(Default)]
pub(in crate::lang) struct Origins {
    /// By the index of the constant that each became.
    labels: BTreeMap<usize, Label>,
    pub(super) floating: BTreeMap<usize, Floating>,
    /// By value, as far as anything has asked.
    known: Vec<Origin>,
}

impl Origins {
    pub(in crate::lang) fn add_label(&mut self, constant: ir::Value, bank: u32, address: u64) {
        let constant = constant.index();
        self.labels.insert(constant, Label { bank, address, constant });
    }

    /// Forgets every value but the first `size`.
    pub(super) fn truncate(&mut self, size: usize) {
        self.labels.split_off(&size);
        self.floating.split_off(&size);
        self.known.truncate(size);
    }
}

impl Context<'_> {
    fn origin(&mut self, value: ir::Value) -> Origin {
        if self.origins.labels.is_empty() {
            return Origin::Other;
        }
        while self.origins.known.len() <= value.index() {
            let origin = self.next_origin();
            self.origins.known.push(origin);
        }
        self.origins.known[value.index()]
    }

    fn next_origin(&self) -> Origin {
        let Origins { labels, known, .. } = &self.origins;
        let (function, of) = (self.function(), |value: ir::Value| known[value.index()]);
        match function.inst(ir::Value::new(known.len())) {
            Inst::Const(_) => {
                labels.get(&known.len()).copied().map_or(Origin::Other, Origin::Label)
            }
            inst if self.machine.is_counter(inst) => Origin::Here,
            Inst::Event(EventField::Address) => Origin::Here,
            // The languages change a type with these.
            Inst::Convert(ConvertOp::ZeroExtend | ConvertOp::SignExtend | ConvertOp::Narrow, a)
            | Inst::Unary(UnaryOp::Extend16, a) => of(a),
            Inst::Binary(BinaryOp::And, a, mask)
                if function.constant(mask).is_some_and(|mask| mask.bits() == 0xFFFF) =>
            {
                of(a)
            }
            Inst::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), a, b) => match (op, of(a), of(b)) {
                (BinaryOp::Sub, Origin::Here, Origin::Label(label)) => Origin::Distance(label),
                (_, Origin::Label(_), Origin::Label(_)) => Origin::Other,
                (_, Origin::Label(label), _) | (BinaryOp::Add, _, Origin::Label(label)) => {
                    Origin::Label(label)
                }
                _ => Origin::Other,
            },
            _ => Origin::Other,
        }
    }

    /// Whether a name's value is the program counter or the address of the access.
    pub(in crate::lang) fn is_here(&self, value: ir::Value) -> bool {
        match self.function().inst(value) {
            Inst::Convert(ConvertOp::ZeroExtend | ConvertOp::SignExtend | ConvertOp::Narrow, a) => {
                self.is_here(a)
            }
            inst => self.machine.is_counter(inst) || inst == Inst::Event(EventField::Address),
        }
    }

    /// See [`Description::emit_bank`](crate::machine::Description::emit_bank). The bank is
    /// right where evaluation reaches, and `is_needed` holds.
    pub(in crate::lang) fn bank_now(
        &mut self,
        is_needed: ir::Value,
        address: ir::Value,
    ) -> [ir::Value; 2] {
        let when = self.reached_and(is_needed);
        self.machine.emit_bank(&mut self.builder, when, address)
    }

    /// Parses something whose bank matters, if it is an address.
    pub(in crate::lang) fn taking_banks<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.takes_banks, true);
        let result = parse(self);
        self.takes_banks = outer;
        result
    }

    /// The bank of the label that a value comes from, whose address is needed too.
    pub(in crate::lang) fn bank_of_label(&mut self, value: ir::Value) -> Option<u32> {
        let Origin::Label(label) = self.origin(value) else { return None };
        Some(label.bank)
    }

    /// The bank of the label that a value comes from.
    pub(in crate::lang) fn bank_of(&mut self, value: ir::Value) -> Option<u32> {
        let Origin::Label(label) = self.origin(value) else { return None };
        self.settle(label, Placements::have_one_bank);
        Some(label.bank)
    }

    /// The same, if the machine switches banks where that label is.
    pub(super) fn switched_bank_of(&mut self, value: ir::Value) -> Option<u32> {
        let Origin::Label(label) = self.origin(value) else { return None };
        self.settle(label, |_| true);
        self.machine.is_in_window(label.address).then_some(label.bank)
    }

    /// The result of a comparison. That of `pc` or `address` with a label also needs the label's
    /// bank to be mapped, and `!=` is the opposite of `==`.
    pub(in crate::lang) fn with_bank_test(
        &mut self,
        relation: Relation,
        [a, b]: [ir::Value; 2],
        result: ir::Value,
    ) -> ir::Value {
        let (label, compared) = match (self.origin(a), self.origin(b)) {
            (Origin::Here, Origin::Label(label)) => (label, Some([a, b])),
            (Origin::Label(label), Origin::Here) => (label, Some([b, a])),
            (Origin::Distance(label), _) | (_, Origin::Distance(label)) => (label, None),
            _ => return result,
        };
        if !self.machine.is_in_window(label.address) {
            return result;
        }
        // The end of a range may lie past the window, but what is equal is itself the address.
        let equated = compared.filter(|_| matches!(relation, Relation::Eq | Relation::Ne));
        let there = match equated {
            Some([_, address]) => address,
            None => self.constant(label.address),
        };
        let holds = if relation == Relation::Ne { self.not(result) } else { result };
        let when = self.reached_and(holds);
        let is_mapped = self.machine.emit_is_mapped(&mut self.builder, when, there, label.bank);
        let holds = self.and(holds, is_mapped);
        let holds = equated.map_or(holds, |pair| self.or_at_other_addresses(label, pair, holds));
        if relation == Relation::Ne { self.not(holds) } else { holds }
    }
}
