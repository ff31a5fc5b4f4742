//! `touches(ADDRESS, LENGTH)`: whether a read or a write covers any of those bytes.
//!
//! Given the size of an access, each test here compares its address with constants, from which
//! guards are derived.

use breakwhen_ir::{self as ir, BinaryOp, CompareOp, ConvertOp, EventField};

use super::{Operand, Vb, as_address, memory};
use crate::error::{Error, ErrorKind, Result};
use crate::lang::context::{Context, Named, Typed};
use crate::lang::parser::{self, Node, PARENTHESES};
use crate::{Event, Type};

/// Parses the arguments of `touches`, whose name began at `start`.
pub(super) fn call(cx: &mut Context<'_>, start: usize) -> Result<Operand> {
    let (name, size) = (cx.text.span_from(start), Event::emit_size(cx));
    cx.note_name(name, Named::Event(EventField::DataType), Typed { ty: Type::S32, value: size });
    let arguments = parser::bracketed(cx, PARENTHESES, |cx| {
        let mut arguments = vec![];
        while arguments.is_empty() || cx.text.eat(",") {
            arguments.push(parser::expression(&mut Vb, cx)?);
        }
        Ok(arguments)
    })?;
    finish(cx, &arguments, size, start)
}

/// Apart from `call`, so that nested calls do not each keep this on the stack.
#[inline(never)]
fn finish(
    cx: &mut Context<'_>,
    arguments: &[Node<Operand>],
    size: ir::Value,
    start: usize,
) -> Result<Operand> {
    let &[first, length] = arguments else {
        let message = format!("`touches` takes 2 arguments, not {}", arguments.len());
        return Err(Error::new(ErrorKind::Syntax, cx.text.span_from(start), message)
            .with_help("give an address and a number of bytes, as in `touches(0x100, 4)`"));
    };
    let first = memory::integer(cx, first, "an address")?;
    let first = as_address(cx, first).value;
    let length = memory::integer(cx, length, "a length")?;
    let access = Access::emit(cx, size, cx.ty(first));
    let reach = access.reach(cx, length);

    let is_access = cx.compare_with(CompareOp::Ne, size, 0);
    let less = if length.scalar().signed { CompareOp::Lt } else { CompareOp::LtU };
    let zero = cx.constant_like(length.value, 0);
    let has_bytes = cx.compare(less, zero, length.value);
    let can_touch = cx.and(is_access, has_bytes);
    let outer = cx.enter(can_touch);
    let overlaps = cx.test_in_bank(size.index(), [access.address, first], |cx, first| {
        access.overlaps(cx, first, reach)
    });
    cx.leave(outer);

    let result = Typed { ty: Type::Bool, value: cx.and(can_touch, overlaps) };
    cx.note_input(start, result);
    Ok(result.into())
}

/// The event's access, in the type of an address.
#[derive(Clone, Copy)]
struct Access {
    address: ir::Value,
    /// That, aligned as a read is.
    start: ir::Value,
    /// How many bytes it has after its first.
    further: ir::Value,
    /// The last address of its space.
    bus: u64,
}

impl Access {
    fn emit(cx: &mut Context<'_>, size: ir::Value, ty: ir::Type) -> Self {
        let map = cx.machine.layout.map(cx.options.space.ir());
        let address = cx.event(EventField::Address);
        let address = cx.convert(ConvertOp::Narrow, address, ty);
        let size = cx.convert(ConvertOp::ZeroExtend, size, ty);
        let further = cx.binary_with(BinaryOp::Sub, size, 1);
        let ignored = cx.binary_with(BinaryOp::And, further, map.alignment.bytes() as u64 - 1);
        let kept = cx.not(ignored);
        Self { address, start: cx.and(address, kept), further, bus: map.address_mask }
    }

    /// How far its last byte may be past the first of so many. That stops at the last address.
    fn reach(self, cx: &mut Context<'_>, length: Typed) -> ir::Value {
        let ty = cx.ty(self.address);
        let length = cx.widen(length);
        let rest = cx.binary_with(BinaryOp::Sub, length, 1);
        let further = cx.convert(ConvertOp::ZeroExtend, self.further, ir::Type::I64);
        let (sum, last) = (cx.binary(BinaryOp::Add, rest, further), cx.constant(ty.mask()));
        let room = cx.binary(BinaryOp::Sub, last, further);
        let fits = cx.compare(CompareOp::LeU, rest, room);
        let reach = cx.select(fits, sum, last);
        cx.convert(ConvertOp::Narrow, reach, ty)
    }

    /// Whether its last byte is within `reach` of `first`.
    fn overlaps(self, cx: &mut Context<'_>, first: ir::Value, reach: ir::Value) -> ir::Value {
        let earliest = cx.binary(BinaryOp::Sub, first, self.further);
        let distance = cx.binary(BinaryOp::Sub, self.start, earliest);
        let directly = cx.compare(CompareOp::LeU, distance, reach);
        if self.bus == cx.ty(first).mask() {
            return directly;
        }
        // On a narrower bus, either may run past the end and meet the other at the start.
        let [one_wraps, other_wraps] = [BinaryOp::Add, BinaryOp::Sub].map(|op| {
            let distance = cx.binary_with(op, distance, self.bus + 1);
            cx.compare(CompareOp::LeU, distance, reach)
        });
        let [one_is_on, other_is_on] =
            [self.start, first].map(|start| cx.compare_with(CompareOp::LeU, start, self.bus));
        let (wraps, are_on_bus) = (cx.or(one_wraps, other_wraps), cx.and(one_is_on, other_is_on));
        let by_wrapping = cx.and(are_on_bus, wraps);
        cx.or(directly, by_wrapping)
    }
}
