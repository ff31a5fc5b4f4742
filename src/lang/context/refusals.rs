//! Reads that the machine may refuse: a fault in every language, unless the source asks first.

use breakwhen_ir::{self as ir, FaultId, Inst, Reading};

use super::Context;
use crate::Fault;
use crate::error::{FaultCause, Result, Span};

/// The reads whose failure [`Context::attempt`] looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lang) enum Tried {
    /// Every read of data.
    All,
    /// Those that would otherwise be faults.
    Refusable,
}

impl Context<'_> {
    fn reads_of_data(&self, first: usize, tried: Tried) -> Vec<ir::Value> {
        let is_tried = |&value: &ir::Value| match self.function().inst(value) {
            Inst::Read { reading: Reading::DataOrFault(_), .. } => true,
            Inst::Read { reading: Reading::Data, .. } => tried == Tried::All,
            _ => false,
        };
        (first..self.function().size()).map(ir::Value::new).filter(is_tried).collect()
    }

    /// Makes a refusal of any read from this instruction on a fault of this text.
    pub(super) fn blame_refusals(&mut self, first: usize, span: Span) {
        for read in self.reads_of_data(first, Tried::Refusable) {
            if self.noting.evaluates_everything() {
                self.change_reading(read, Reading::Data);
            } else {
                let fault = FaultId::new(self.faults.len());
                self.faults.push(Fault { cause: &FaultCause::REFUSED_READ, span });
                self.change_reading(read, Reading::DataOrFault(fault));
            }
        }
    }

    /// Lowers something whose reads are no faults. It also gives whether one of them fails, if it has any.
    pub(in crate::lang) fn attempt<T>(
        &mut self,
        tried: Tried,
        inner: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Option<ir::Value>)> {
        if tried == Tried::Refusable && !self.machine.may_refuse() {
            return Ok((inner(self)?, None));
        }
        // A name that reads memory means something else in here.
        let outside = std::mem::take(&mut self.inlined);
        let first = self.function().size();
        let result = inner(self);
        self.inlined = outside;
        let (result, mut any_fails) = (result?, None);
        for read in self.reads_of_data(first, tried) {
            self.change_reading(read, Reading::Data);
            if let Inst::Read { when, space, width, address, .. } = self.function().inst(read) {
                let inst = Inst::Read { when, space, width, address, reading: Reading::Fails };
                let fails = self.push(inst, ir::Type::Bool);
                any_fails = Some(any_fails.map_or(fails, |earlier| self.or(earlier, fails)));
            }
        }
        Ok((result, any_fails))
    }
}
