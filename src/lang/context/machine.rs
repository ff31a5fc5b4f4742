//! Reads the machine's names and memory, calling the host only where evaluation reaches.

use breakwhen_ir::{self as ir, ConvertOp, Inst, Width};

use super::{Context, Typed};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::machine::Symbol;

impl<'a> Context<'a> {
    /// The value of one of the machine's names.
    pub(in crate::lang) fn symbol(&mut self, symbol: &'a Symbol) -> Typed {
        let reach = self.reach;
        if let Some(&(value, needs)) = self.inlined.get(symbol.name.as_str())
            && needs.is_none_or(|needs| needs == reach || needs.0 == self.always)
        {
            return Typed { ty: symbol.ty, value };
        }
        let value = self.builder.inline_with(&symbol.function, |b, inst, ty| {
            let inst = match inst {
                Inst::Read { width, address, .. } if !is_worth_skipping(b, width, address) => inst,
                _ => b.only_when(reach.0, inst),
            };
            b.push(inst, ty)
        });
        self.inlined.insert(&symbol.name, (value, symbol.is_predicated().then_some(reach)));
        Typed { ty: symbol.ty, value }
    }

    /// Reads the machine's memory at an unsigned integer address.
    pub(in crate::lang) fn read_memory(
        &mut self,
        width: Width,
        address: ir::Value,
        span: Span,
    ) -> Result<ir::Value> {
        if self.machine.layout.memory.regions.is_empty() {
            return Err(Error::new(
                ErrorKind::Unsupported,
                span,
                "this machine has no memory to read",
            ));
        }
        let when = if is_worth_skipping(self, width, address) { self.reach.0 } else { self.always };
        let address = self.convert(ConvertOp::ZeroExtend, address, ir::Type::I64);
        Ok(self.read(when, width, address))
    }
}

/// Whether a read that evaluation does not reach must be skipped, because it may call the host, or
/// should be, because it has regions to search. Any other costs less than a branch around it.
fn is_worth_skipping(b: &ir::Builder<'_>, width: Width, address: ir::Value) -> bool {
    let memory = &b.layout().memory;
    let known = b.function().constant(address).map(ir::Constant::bits);
    memory.may_call(known, width) || (known.is_none() && memory.regions.len() > 1)
}
