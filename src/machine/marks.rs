//! Which bank is at an address now, as IR.

use breakwhen_ir::{BinaryOp, Builder, CompareOp, ConvertOp, Type, Value};

use super::{Description, offsets};

impl Description {
    /// Whether an `I64` address is in a window, and the `I32` number of the bank that is there, or 0. It agrees
    /// with [`bank_at`](Self::bank_at). A getter is called only `when` that is true.
    pub(crate) fn emit_bank(&self, b: &mut Builder<'_>, when: Value, address: Value) -> [Value; 2] {
        let (mut is_in_any, mut bank) = (b.constant(false), b.constant(0u32));
        for window in self.windows() {
            let (first, last) = (*window.range.start(), *window.range.end());
            let distance = b.binary_with(BinaryOp::Sub, address, first);
            let is_inside = b.compare_with(CompareOp::LeU, distance, last - first);
            let is_needed = b.and(when, is_inside);
            let mut number = window.bank.emit_when(b, is_needed);
            // If its buffer repeats, several numbers show each bank.
            let repeats = offsets::fixed_mask(&window.region) != Some(u64::MAX);
            if let Some(size) = window.region.bank.filter(|_| repeats).map(|bank| bank.size) {
                let start = offsets::emit_bank_start(b, &window.region, number);
                let mask = offsets::emit_mask(b, &window.region);
                let offset = b.and(start, mask);
                number = match size.is_power_of_two() {
                    true => b.binary_with(BinaryOp::Shr, offset, size.ilog2().into()),
                    false => b.binary_with(BinaryOp::DivU, offset, size),
                };
            }
            let number = b.convert(ConvertOp::Narrow, number, Type::I32);
            (is_in_any, bank) = (b.or(is_in_any, is_inside), b.select(is_inside, number, bank));
        }
        [is_in_any, bank]
    }
}
