//! Calls the host's getters, once for all the conditions of a decision.
//!
//! Breakpoints at one address in several banks all ask which bank is there.

use std::collections::BTreeMap;

use breakwhen_ir::{Function, GetterId, Inst};
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use cranelift_frontend::Variable;

use super::Lowering;

/// The result of a getter, from its first call on.
#[derive(Clone, Copy)]
pub(super) struct Remembered {
    is_known: Variable,
    bits: Variable,
}

impl Lowering<'_> {
    /// Makes room for the result of each getter that these functions call in more than one place.
    pub(super) fn share_getters<'f>(&mut self, functions: impl Iterator<Item = &'f Function>) {
        let mut calls: BTreeMap<usize, usize> = BTreeMap::new();
        // Not `flat_map`: optimized, it makes valgrind report an unset value to the host's author.
        for function in functions {
            for (_, inst) in function.insts() {
                if let Inst::Call { getter, .. } = inst {
                    *calls.entry(getter.index()).or_default() += 1;
                }
            }
        }
        for (getter, _) in calls.into_iter().filter(|&(_, count)| count > 1) {
            let [is_known, bits] = [I8, I64].map(|ty| {
                let (variable, zero) = (self.b.declare_var(ty), self.int(ty, 0));
                self.b.def_var(variable, zero);
                variable
            });
            self.remembered.insert(GetterId::new(getter), Remembered { is_known, bits });
        }
    }

    pub(super) fn call_getter(&mut self, id: GetterId) -> clif::Value {
        let bits = match self.remembered.get(&id) {
            Some(&remembered) => self.call_unless_known(id, remembered),
            None => self.call_now(id),
        };
        self.extend(bits, self.source.layout.getters[id.index()].scalar)
    }

    fn call_unless_known(&mut self, id: GetterId, remembered: Remembered) -> clif::Value {
        let (call, done) = (self.b.create_block(), self.b.create_block());
        let is_known = self.b.use_var(remembered.is_known);
        self.b.ins().brif(is_known, done, &[], call, &[]);
        self.b.switch_to_block(call);
        let (bits, yes) = (self.call_now(id), self.int(I8, 1));
        self.b.def_var(remembered.bits, bits);
        self.b.def_var(remembered.is_known, yes);
        self.b.ins().jump(done, &[]);
        self.b.switch_to_block(done);
        self.b.use_var(remembered.bits)
    }

    fn call_now(&mut self, id: GetterId) -> clif::Value {
        let unused = self.int(I64, 0);
        self.call_host(&self.source.layout.getters[id.index()].function, unused)
    }
}
