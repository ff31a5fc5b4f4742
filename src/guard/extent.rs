//! The bytes that an event touches, for the tests that a guard cannot make ahead of time.

use breakwhen_ir::{BinaryOp, Builder, CompareOp, ConvertOp, EventField, Type, Value};

use crate::machine::Description;
use crate::{DataType, EventKind, SpaceId};

/// The first and the last of an event's bytes, as `I64`s, before and after it wraps. If it does not,
/// they are the same twice. This is what [`touching`](super::touching) works out ahead of time.
#[derive(Clone, Copy)]
pub(super) struct Extent([[Value; 2]; 2]);

impl Extent {
    /// Of the event's address, only the bits of `mask` count.
    pub(super) fn emit(
        b: &mut Builder<'_>,
        machine: &Description,
        space: SpaceId,
        events: &[EventKind],
        mask: u64,
    ) -> Self {
        let (address, further) = emit_address_and_further(b, machine, events);
        let address = b.binary_with(BinaryOp::And, address, mask);
        let map = machine.layout.map(space.ir());
        let ignored = b.binary_with(BinaryOp::And, further, map.alignment.bytes() as u64 - 1);
        let kept = b.not(ignored);
        let start = b.and(address, kept);
        let is_on_bus = b.compare_with(CompareOp::LeU, start, map.address_mask);
        let [bus, beyond, zero] =
            [map.address_mask, machine.address_width().mask(), 0].map(|end| b.constant(end));
        let wrap = b.select(is_on_bus, bus, beyond);
        let end = b.binary(BinaryOp::Add, start, further);
        let end = b.and(end, wrap);
        let wraps = b.compare(CompareOp::LtU, end, start);
        Self([[start, b.select(wraps, wrap, end)], [b.select(wraps, zero, start), end]])
    }

    /// Those of its runs that can have an address from `first` on. One that has wrapped is short.
    pub(super) fn runs_from(self, first: u64) -> impl Iterator<Item = [Value; 2]> {
        self.0.into_iter().take(if first < 8 { 2 } else { 1 })
    }

    /// Whether it has a byte from `first` to `last`.
    pub(super) fn emit_touches(self, b: &mut Builder<'_>, (first, last): (u64, u64)) -> Value {
        let mut touches = b.constant(false);
        for [from, to] in self.runs_from(first) {
            let first = b.constant(first);
            let starts_in_time = b.compare_with(CompareOp::LeU, from, last);
            let reaches = b.compare(CompareOp::LeU, first, to);
            let this_does = b.and(starts_in_time, reaches);
            touches = b.or(touches, this_does);
        }
        touches
    }
}

/// An event's address, and how many bytes it has after its first.
fn emit_address_and_further(
    b: &mut Builder<'_>,
    machine: &Description,
    events: &[EventKind],
) -> (Value, Value) {
    let is_access = match events.iter().filter(|kind| kind.is_access()).count() {
        0 => b.constant(false),
        count if count == events.len() => b.constant(true),
        _ => {
            let (least, kind) = (b.constant(EventKind::Read as u32), b.event(EventField::Kind));
            b.compare(CompareOp::LeU, least, kind)
        }
    };
    let (is_other, zero) = (b.not(is_access), b.constant(0u64));
    let pc = machine.program_counter.map_or(zero, |pc| pc.emit_when(b, is_other));
    let pc = b.convert(ConvertOp::ZeroExtend, pc, Type::I64);
    let address = b.event(EventField::Address);
    let address = b.binary_with(BinaryOp::And, address, machine.address_width().mask());
    let further_by_type =
        (0..8).map(|number| DataType::from_number(number).map_or(0, |ty| ty.bytes() - 1));
    let data_type = b.event(EventField::DataType);
    let further = b.table(further_by_type.collect(), data_type);
    (b.select(is_access, address, pc), b.select(is_access, further, zero))
}
