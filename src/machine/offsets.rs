//! Which byte of a buffer an address reads, as IR. Mirrored ranges and the tests of banks both come
//! from this, so that they take for one byte whatever a read does.

use breakwhen_ir::{
    Backing, BinaryOp, Builder, CompareOp, ConvertOp, FieldId, Length, Mirror, Region, Type, Value,
};

/// The bits of an offset that count in a region, unless that depends on its buffer's current length.
pub(crate) fn fixed_mask(region: &Region) -> Option<u64> {
    let Backing::Buffer(buffer) = &region.backing else { return Some(u64::MAX) };
    match (buffer.mirror, buffer.length) {
        (Mirror::Mask(mask), _) => Some(mask),
        (mirror, Length::Fixed(length)) => Some(mirror.mask(length * buffer.element.bytes())),
        (Mirror::Length, Length::Field(_)) => None,
    }
}

/// The bits of an offset that count in a region, as an `I64`.
pub(crate) fn emit_mask(b: &mut Builder<'_>, region: &Region) -> Value {
    let (Backing::Buffer(buffer), None) = (&region.backing, fixed_mask(region)) else {
        return b.constant(fixed_mask(region).unwrap_or(u64::MAX));
    };
    let is_length = |field| matches!(buffer.length, Length::Field(place) if place == field);
    let field = b.layout().fields.iter().position(|&field| is_length(field));
    let field = FieldId::new(field.expect("the builder lists every length"));
    let length = b.load(field);
    let zero = b.constant_like(length, 0);
    let is_signed = b.layout().fields[field.index()].scalar.signed;
    let has_any = b.compare(if is_signed { CompareOp::Lt } else { CompareOp::LtU }, zero, length);
    let length = b.convert(ConvertOp::ZeroExtend, length, Type::I64);
    let bytes = b.binary_with(BinaryOp::Mul, length, buffer.element.bytes() as u64);
    let mut mask = b.binary_with(BinaryOp::Sub, bytes, 1);
    for count in [1, 2, 4, 8, 16, 32] {
        let shifted = b.binary_with(BinaryOp::Shr, mask, count);
        mask = b.or(mask, shifted);
    }
    let none = b.constant(0u64);
    b.select(has_any, mask, none)
}

/// The offset at which the bank with this number starts in a region, before it is masked.
pub(crate) fn emit_bank_start(b: &mut Builder<'_>, region: &Region, number: Value) -> Value {
    let number = b.convert(ConvertOp::Narrow, number, Type::I32);
    let number = b.convert(ConvertOp::ZeroExtend, number, Type::I64);
    b.binary_with(BinaryOp::Mul, number, region.bank.map_or(0, |bank| bank.size))
}
