//! The data that a write replaces, for an event that does not carry it.

use breakwhen_ir::{
    BinaryOp, Builder, CompareOp, ConvertOp, EventField, Type, UnaryOp, Value, Width,
};

use crate::{DataType, Event, SpaceId};

/// What `old` is, as an `I64`. A write is reported before it lands, so memory still has that. It is
/// read only `when` that is true.
pub(crate) fn emit_old(b: &mut Builder<'_>, space: SpaceId, when: Value) -> Value {
    let carried = b.event(EventField::Old);
    if b.layout().map(space.ir()).regions.is_empty() {
        return carried;
    }
    let (lacks_old, address) = (Event::emit_lacks_old(b), b.event(EventField::Address));
    let (is_needed, data_type) = (b.and(when, lacks_old), b.event(EventField::DataType));
    // Each width has two types, of which the first is signed.
    let width_number = b.binary_with(BinaryOp::Shr, data_type, 1);
    let mut old = carried;
    for &width in Width::ALL {
        let has_width = b.compare_with(CompareOp::Eq, width_number, width as u64);
        let is_read = b.and(is_needed, has_width);
        let bits = b.read(is_read, space.ir(), width, address);
        let extended = emit_extended(b, bits, width, data_type);
        old = b.select(is_read, extended, old);
    }
    old
}

/// Extends data as the event's `value` is.
fn emit_extended(b: &mut Builder<'_>, bits: Value, width: Width, data_type: Value) -> Value {
    let (signed, is_signed) = match width {
        Width::W8 => (
            b.unary(UnaryOp::Extend8, bits),
            b.compare_with(CompareOp::Eq, data_type, DataType::S8 as u64),
        ),
        Width::W16 => (
            b.unary(UnaryOp::Extend16, bits),
            b.compare_with(CompareOp::Eq, data_type, DataType::S16 as u64),
        ),
        // A word has no sign of its own, so only a negative value shows that it has one.
        Width::W32 => {
            let (value, greatest) = (b.event(EventField::Value), b.constant(u64::from(u32::MAX)));
            (bits, b.compare(CompareOp::LtU, greatest, value))
        }
        Width::W64 => return bits,
    };
    let signed = b.convert(ConvertOp::SignExtend, signed, Type::I64);
    let unsigned = b.convert(ConvertOp::ZeroExtend, bits, Type::I64);
    b.select(is_signed, signed, unsigned)
}
