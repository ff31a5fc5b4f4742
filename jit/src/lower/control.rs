//! Branches, early returns and calls.

use breakwhen_ir::{EventField, EventRecord, FaultId, HostFn, PeekFn, Type, Value, Width};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{
    self as clif, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind,
};

use super::{Ending, Lowering, register_type, signature};
use crate::abi::{REFUSED, call_host, call_peek};
use crate::helpers::Helper;
use crate::{Entry, Outcome};

impl Lowering<'_> {
    /// A block that receives one value, and that value.
    pub(super) fn block_with(&mut self, ty: clif::Type) -> (clif::Block, clif::Value) {
        let block = self.b.create_block();
        (block, self.b.append_block_param(block, ty))
    }

    /// Goes on in a new block if `condition` holds, and jumps to `otherwise` if not.
    pub(super) fn require(&mut self, condition: clif::Value, otherwise: clif::Block) {
        let next = self.b.create_block();
        self.b.ins().brif(condition, next, &[], otherwise, &[]);
        self.b.switch_to_block(next);
    }

    pub(super) fn jump_with(&mut self, block: clif::Block, value: clif::Value) {
        self.b.ins().jump(block, &[value.into()]);
    }

    /// The value of one of two pieces of code, of which only one runs.
    pub(super) fn branch(
        &mut self,
        condition: clif::Value,
        ty: clif::Type,
        then: impl FnOnce(&mut Self) -> clif::Value,
        otherwise: impl FnOnce(&mut Self) -> clif::Value,
    ) -> clif::Value {
        let (other, (join, result)) = (self.b.create_block(), self.block_with(ty));
        self.require(condition, other);
        let value = then(self);
        self.jump_with(join, value);
        self.b.switch_to_block(other);
        let value = otherwise(self);
        self.jump_with(join, value);
        self.b.switch_to_block(join);
        result
    }

    /// The value of `body` if `when`. Otherwise 0, and `body` does not run.
    pub(super) fn only_if(
        &mut self,
        when: Value,
        ty: Type,
        body: impl FnOnce(&mut Self) -> clif::Value,
    ) -> clif::Value {
        if self.constant(when) == Some(1) || self.source.early_exits.contains(&when) {
            return body(self);
        }
        let (when, ty) = (self.one(when), register_type(ty));
        self.branch(when, ty, body, |this| this.int(ty, 0))
    }

    /// Ends the function with 0 unless `test` holds, and gives the constant true that it is from
    /// here on.
    pub(super) fn exit_unless(&mut self, test: clif::Value) -> clif::Value {
        let (exit, next) = (self.b.create_block(), self.b.create_block());
        self.b.set_cold_block(next);
        self.b.ins().brif(test, next, &[], exit, &[]);
        self.b.switch_to_block(exit);
        match self.ending {
            Ending::Return => {
                let zero = self.int(I64, 0);
                self.return_result(zero);
            }
            Ending::Step(step) => self.end_step(step),
        }
        self.b.switch_to_block(next);
        self.int(I8, 1)
    }

    /// Runs `leave`, which must end its block, in the rare case that `condition` holds.
    pub(super) fn leave_if(&mut self, condition: clif::Value, leave: impl FnOnce(&mut Self)) {
        let (rare, next) = (self.b.create_block(), self.b.create_block());
        self.b.set_cold_block(rare);
        self.b.ins().brif(condition, rare, &[], next, &[]);
        self.b.switch_to_block(rare);
        leave(self);
        self.b.switch_to_block(next);
    }

    /// Returns packed bits, with a status of 0 if the function has a status.
    pub(super) fn return_result(&mut self, bits: clif::Value) {
        let (ty, count) =
            (self.b.func.signature.returns[0].value_type, self.b.func.signature.returns.len());
        let results = [self.resize(bits, ty), self.int(I64, 0)];
        self.b.ins().return_(&results[..count]);
    }

    fn return_status(&mut self, status: clif::Value) {
        let returns = self.b.func.signature.returns.clone();
        let results: Vec<_> = returns.iter().map(|to| self.resize(status, to.value_type)).collect();
        self.b.ins().return_(&results);
    }

    pub(super) fn fault(&mut self, when: Value, fault: FaultId) -> clif::Value {
        let when = self.one(when);
        self.leave_if(when, |this| this.end_with_fault(fault));
        self.int(I8, 0)
    }

    pub(super) fn end_with_fault(&mut self, fault: FaultId) {
        let status = self.int(I64, Outcome::fault_status(fault));
        match self.ending {
            Ending::Return => self.return_status(status),
            Ending::Step(step) => self.end_step_with_fault(step, status),
        }
    }

    /// Calls through a register, because a relative call reaches only 2 GiB.
    pub(super) fn call(
        &mut self,
        function: *const (),
        arguments: &[clif::Value],
        returns: usize,
    ) -> &[clif::Value] {
        let signature =
            self.b.import_signature(signature(self.source.target, arguments.len(), returns));
        let callee = self.int(I64, function as u64);
        let call = self.b.ins().call_indirect(signature, callee, arguments);
        self.b.inst_results(call)
    }

    /// Calls a helper whose result has the type of its first operand.
    pub(super) fn call_helper(&mut self, helper: Helper, operands: &[Value]) -> clif::Value {
        let mut arguments = [self.int(I64, 0); 3];
        for (argument, &operand) in arguments.iter_mut().zip(operands) {
            let held = self.held(operand);
            *argument = self.pack(held);
        }
        let bits = self.call(helper as *const (), &arguments, 1)[0];
        let ty = register_type(self.ty(operands[0]));
        let bits = self.resize(bits, ty.as_int());
        self.reinterpret(bits, ty)
    }

    /// Calls a function of the host, and returns from ours if that panicked.
    pub(super) fn call_host(&mut self, function: &HostFn, argument: clif::Value) -> clif::Value {
        let function = self.int(I64, std::ptr::from_ref(function) as u64);
        self.call_fallible(call_host as *const (), &[function, self.state, argument], None)
    }

    /// The same for a peek. If that refuses, this jumps to `refused`.
    pub(super) fn call_peek(
        &mut self,
        function: &PeekFn,
        address: clif::Value,
        width: Width,
        refused: Option<clif::Block>,
    ) -> clif::Value {
        let [function, width] =
            [std::ptr::from_ref(function) as u64, width as u64].map(|bits| self.int(I64, bits));
        self.call_fallible(call_peek as *const (), &[function, self.state, address, width], refused)
    }

    /// Calls one of the [`Readers`](crate::readers::Readers).
    pub(super) fn call_reader(
        &mut self,
        reader: Entry,
        ty: Type,
        address: Value,
        refused: Option<clif::Block>,
    ) -> clif::Value {
        let room =
            StackSlotData::new(StackSlotKind::ExplicitSlot, size_of::<EventRecord>() as u32, 3);
        let slot = *self.argument.get_or_insert_with(|| self.b.create_sized_stack_slot(room));
        let (address, event) = (self.one(address), self.b.ins().stack_addr(I64, slot, 0));
        self.b.ins().store(
            MemFlagsData::trusted(),
            address,
            event,
            EventField::Address.place().location.offset() as i32,
        );
        let bits = self.call_fallible(reader as *const (), &[self.state, event, event], refused);
        self.resize(bits, register_type(ty))
    }

    fn call_fallible(
        &mut self,
        function: *const (),
        arguments: &[clif::Value],
        refused: Option<clif::Block>,
    ) -> clif::Value {
        let results = self.call(function, arguments, 2);
        let (bits, status) = (results[0], results[1]);
        self.leave_if(status, |this| {
            if let Some(refused) = refused {
                let is_panic = this.b.ins().icmp_imm_u(IntCC::NotEqual, status, REFUSED as i64);
                this.require(is_panic, refused);
            }
            this.return_status(status);
        });
        bits
    }
}
