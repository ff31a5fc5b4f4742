//! Turns a test of what tables give into a test of the index, so that asking for one decoded
//! value does not run the whole decoder.

use super::simplify::Simplifier;
use crate::{BinaryOp, ConvertOp, Inst, Type, UnaryOp, Value};

impl Simplifier<'_> {
    /// If `value` is an entry cut to an `I32`: the index, and the positions that give `wanted`.
    fn positions_giving(&self, value: Value, wanted: u64) -> Option<(Value, Vec<u32>)> {
        let Inst::Convert(ConvertOp::Narrow, entry) = self.out.inst(value) else { return None };
        let Inst::Table(table, index) = self.out.inst(entry) else { return None };
        let entries = &self.out.tables()[table.index()];
        let positions =
            (0..).zip(entries.iter()).filter(|(_, entry)| **entry as u32 == wanted as u32);
        (self.bounds[index.index()].max < entries.len() as u64)
            .then(|| (index, positions.map(|(at, _)| at).collect()))
    }

    fn never_gives(&self, value: Value, wanted: u64) -> bool {
        self.positions_giving(value, wanted).is_some_and(|(_, positions)| positions.is_empty())
    }

    pub(super) fn equal_to_entry(&mut self, value: Value, wanted: u64) -> Option<Value> {
        let Inst::Select(condition, a, b) = self.out.inst(value) else {
            let (index, positions) = self.positions_giving(value, wanted)?;
            return match positions[..] {
                [] => Some(self.constant(false.into())),
                [only] => Some(self.equals(index, only.into())),
                _ => None,
            };
        };
        let (chosen, arm) = if self.never_gives(a, wanted) {
            (self.emit(Inst::Unary(UnaryOp::Not, condition), Type::Bool), b)
        } else {
            self.never_gives(b, wanted).then_some((condition, a))?
        };
        let is_equal = self.equals(arm, wanted);
        Some(self.emit(Inst::Binary(BinaryOp::And, chosen, is_equal), Type::Bool))
    }
}
