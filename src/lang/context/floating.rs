//! Labels in a ROM that the machine can show at several addresses.
//!
//! Such a label has no one value. A comparison for equality with `pc` or `address` tries each of
//! its addresses, and a read or `bank` gives the same at any. Every other use is an error.

use breakwhen_ir::{self as ir, BinaryOp, CompareOp};

use super::Context;
use super::banks::Label;
use crate::error::{Error, Result};
use crate::lang::Relation;
use crate::machine::{EXACT, Placements};

pub(super) struct Floating {
    placements: Placements,
    /// Until a use is seen that needs no one address.
    error: Option<Error>,
    /// Whether it has been tested for equality with `pc` or `address`.
    is_equated: bool,
}

impl Context<'_> {
    /// Notes that a label's constant is only the first of its addresses.
    pub(in crate::lang) fn float_label(
        &mut self,
        constant: ir::Value,
        placements: Placements,
        error: Error,
    ) {
        self.origins.floating.insert(
            constant.index(),
            Floating { placements, error: Some(error), is_equated: false },
        );
    }

    /// Accepts this use of a label, if it floats and its placements pass the test.
    pub(super) fn settle(&mut self, label: Label, test: fn(&Placements) -> bool) {
        let floating = self.origins.floating.get_mut(&label.constant);
        if let Some(floating) = floating.filter(|floating| test(&floating.placements)) {
            floating.error = None;
        }
    }

    /// Extends `holds`, which says that `here` is at `there`, to the label's other addresses.
    /// It is narrowed to the label's part of its bank, if that is known.
    pub(super) fn or_at_other_addresses(
        &mut self,
        label: Label,
        [here, there]: [ir::Value; 2],
        mut holds: ir::Value,
    ) -> ir::Value {
        if label.address & EXACT != 0 {
            let when = self.reached_and(holds);
            let is_shown =
                self.machine.emit_is_shown(&mut self.builder, when, there, label.bank, true);
            holds = self.and(holds, is_shown);
        }
        let Some(floating) = self.origins.floating.get_mut(&label.constant) else { return holds };
        floating.is_equated = true;
        let mask = self.machine.layout.memory.address_mask;
        for other in floating.placements.in_windows.clone().into_iter().skip(1) {
            let distance = other.address.wrapping_sub(label.address) & mask;
            let there = self.binary_with(BinaryOp::Add, there, distance);
            // A language of 16 bits may have extended their signs.
            let [here, there] = [here, there].map(|it| self.binary_with(BinaryOp::And, it, mask));
            let is_equal = self.compare(CompareOp::Eq, here, there);
            let when = self.reached_and(is_equal);
            let is_mapped = self.machine.emit_is_shown(
                &mut self.builder,
                when,
                there,
                other.bank,
                other.is_exact,
            );
            let holds_there = self.and(is_equal, is_mapped);
            holds = self.or(holds, holds_there);
        }
        self.settle(label, |placements| placements.fixed_rom.is_none());
        holds
    }

    /// Makes a test of `here` against `there` mind banks as `==` does. So it holds only while the
    /// bank of a label is mapped, and is made at each address that the label has. `there` is worked
    /// out from the instruction with the index `since` on.
    pub(in crate::lang) fn test_in_bank(
        &mut self,
        since: usize,
        [here, there]: [ir::Value; 2],
        test: impl Fn(&mut Self, ir::Value) -> ir::Value,
    ) -> ir::Value {
        self.origins.floating.range_mut(since..).for_each(|(_, label)| label.is_equated = false);
        let passes = test(self, there);
        let in_bank = self.with_bank_test(Relation::Eq, [here, there], passes);
        // That also holds at the label's other addresses, in a form that would spoil the guard.
        let mut holds = self.and(passes, in_bank);
        let label = self.origins.floating.range(since..).map(|it| it.1).find(|it| it.is_equated);
        let places = label.map_or(vec![], |label| label.placements.in_windows.clone());
        for other in places.iter().skip(1) {
            let distance = other.address.wrapping_sub(places[0].address) & self.ty(there).mask();
            let there = self.binary_with(BinaryOp::Add, there, distance);
            let passes = test(self, there);
            let when = self.reached_and(passes);
            let is_mapped = self.machine.emit_is_mapped(&mut self.builder, when, there, other.bank);
            let holds_there = self.and(passes, is_mapped);
            holds = self.or(holds, holds_there);
        }
        holds
    }

    /// Fails if a floating label was used as a number.
    pub(in crate::lang) fn check_floating_labels(&mut self) -> Result<()> {
        let first = self.origins.floating.values_mut().find_map(|floating| floating.error.take());
        first.map_or(Ok(()), Err)
    }
}
