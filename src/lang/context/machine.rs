//! Reads the machine's names and memory, calling the host only where evaluation reaches.

use breakwhen_ir::{self as ir, BinaryOp, ConvertOp, EventField, Inst, SpaceId, Width};

use super::{Context, Typed};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::machine::{Symbol, emit_old};

impl<'a> Context<'a> {
    /// The value of one of the machine's names.
    pub(in crate::lang) fn symbol(&mut self, symbol: &'a Symbol, span: Span) -> Result<Typed> {
        let is_for_watches =
            |(_, inst)| matches!(inst, Inst::Event(EventField::Old | EventField::Flags));
        if !self.goal.is_in_set() && symbol.function.insts().any(is_for_watches) {
            let message = format!("`{}` works only in a breakpoint", symbol.name);
            return Err(Error::new(ErrorKind::Unsupported, span, message));
        }
        let is_read = |(_, inst)| matches!(inst, Inst::Read { space: SpaceId::MAIN, .. });
        if self.machine.layout.memory.regions.is_empty() && symbol.function.insts().any(is_read) {
            let message =
                format!("`{}` is read from memory, and this machine has none", symbol.name);
            let help = "describe the machine's memory, or bind its current instruction";
            return Err(Error::new(ErrorKind::Unsupported, span, message).with_help(help));
        }
        let reach = self.reach.reads;
        if let Some(&(value, needs)) = self.inlined.get(symbol.name.as_str())
            && needs.is_none_or(|needs| needs == reach || needs == self.always)
        {
            return Ok(Typed { ty: symbol.ty, value });
        }
        // To warnings, `old` may be anything.
        let old_from = (!self.seeks_mistakes()).then_some(self.options.space);
        let (first, mut is_predicated) = (self.function().size(), symbol.is_predicated());
        let value = self.builder.inline_with(&symbol.function, |b, inst, ty| {
            if let (Inst::Event(EventField::Old), Some(space)) = (inst, old_from) {
                is_predicated = true;
                return emit_old(b, space, reach);
            }
            let inst = match inst {
                Inst::Read { space, width, address, .. }
                    if !is_worth_skipping(b, space, width, address) =>
                {
                    inst
                }
                _ => b.only_when(reach, inst),
            };
            b.push(inst, ty)
        });
        self.blame_refusals(first, span);
        self.inlined.insert(&symbol.name, (value, is_predicated.then_some(reach)));
        Ok(Typed { ty: symbol.ty, value })
    }

    /// Reads the CPU's memory at an unsigned integer address, in a label's bank if it comes from one.
    pub(in crate::lang) fn read_memory(
        &mut self,
        width: Width,
        address: ir::Value,
        span: Span,
    ) -> Result<ir::Value> {
        let (space, address) = self.locate(address, span)?;
        self.read_space(space, width, address, span)
    }

    /// The space and the address at which that reads.
    pub(in crate::lang) fn locate(
        &mut self,
        address: ir::Value,
        span: Span,
    ) -> Result<(SpaceId, ir::Value)> {
        let Some(bank) = self.switched_bank_of(address) else {
            return Ok((SpaceId::MAIN, address));
        };
        let bank = self.constant(bank);
        self.locate_in_bank(bank, address, span)
    }

    /// The same, as if the bank with this `I32` number were in every window.
    pub(in crate::lang) fn locate_in_bank(
        &mut self,
        bank: ir::Value,
        address: ir::Value,
        span: Span,
    ) -> Result<(SpaceId, ir::Value)> {
        let (space, address_bits) = match &self.machine.banks {
            Some(banks) => (banks.space, 32),
            None if self.machine.has_banks_in_addresses() => (SpaceId::MAIN, 16),
            None => {
                return Err(Error::new(ErrorKind::Unsupported, span, "this machine has no banks"));
            }
        };
        let [bank, address] =
            [bank, address].map(|part| self.convert(ConvertOp::ZeroExtend, part, ir::Type::I64));
        let upper = self.binary_with(BinaryOp::Shl, bank, address_bits);
        let lower = self.binary_with(BinaryOp::And, address, (1 << address_bits) - 1);
        Ok((space, self.or(upper, lower)))
    }

    /// Reads the CPU's memory in that way.
    pub(in crate::lang) fn read_bank(
        &mut self,
        bank: ir::Value,
        width: Width,
        address: ir::Value,
        span: Span,
    ) -> Result<ir::Value> {
        let (space, address) = self.locate_in_bank(bank, address, span)?;
        self.read_space(space, width, address, span)
    }

    /// Reads any address space.
    pub(in crate::lang) fn read_space(
        &mut self,
        space: SpaceId,
        width: Width,
        address: ir::Value,
        span: Span,
    ) -> Result<ir::Value> {
        if self.machine.layout.map(space).regions.is_empty() {
            let owner = if space == SpaceId::MAIN { "machine" } else { "space" };
            return Err(Error::new(
                ErrorKind::Unsupported,
                span,
                format!("this {owner} has no memory to read"),
            ));
        }
        let when = if is_worth_skipping(self, space, width, address) {
            self.reach.reads
        } else {
            self.always
        };
        let address = self.convert(ConvertOp::ZeroExtend, address, ir::Type::I64);
        let data = self.read(when, space, width, address);
        self.blame_refusals(data.index(), span);
        Ok(data)
    }
}

/// Whether a read that evaluation does not reach must be skipped, because it may call the host, or
/// should be, because it has regions to search. Any other costs less than a branch around it.
fn is_worth_skipping(
    b: &ir::Builder<'_>,
    space: SpaceId,
    width: Width,
    address: ir::Value,
) -> bool {
    let memory = b.layout().map(space);
    let known = b.function().constant(address).map(ir::Constant::bits);
    memory.may_call(known, width) || (known.is_none() && memory.regions.len() > 1)
}
