//! Keeps the values that a condition's stores replace, so that a hit can be shown as it was seen.

use breakwhen_ir::{Builder, FaultId, Function, Inst, Layout, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// Says how to take back the stores of a condition's last run.
#[derive(Default)]
pub(crate) struct Replaced(Box<[Store]>);

struct Store {
    target: Target,
    /// The slot that has the value from before.
    old_value: usize,
    /// A run that ended at this fault or an earlier one did not get here.
    after: Option<FaultId>,
}

enum Target {
    Slot(usize),
    /// The slot whose number is in this one.
    SlotIn(usize),
}

impl Replaced {
    /// Adds slots to a condition, in which a run that holds or faults leaves what it replaced.
    pub(super) fn keep(function: Function, layout: &Layout) -> (Function, Self) {
        let has = |wanted: fn(Inst) -> bool| function.insts().any(|(_, inst)| wanted(inst));
        if !has(|inst| matches!(inst, Inst::Set { .. })) {
            return (function, Self::default());
        }
        let mut keeper = Keeper {
            // Otherwise only a run that holds pays for the copies.
            copies_at_once: has(|inst| inst.fault().is_some()),
            ..Keeper::default()
        };
        let mut b = Builder::new(layout);
        b.add_slots(function.slots() as u32);
        let holds = b.inline_with(&function, |b, inst, ty| {
            keeper.before(b, inst);
            let value = b.push(inst, ty);
            if let Inst::Get { slot } = inst {
                keeper.first_reads.entry(slot).or_insert(value);
            }
            value
        });
        keeper.write_copies(&mut b, holds);
        (b.finish(holds), Self(keeper.stores.into()))
    }

    /// Turns the slots after a run that held, or ended at a fault, into those before it.
    pub(crate) fn restore(&self, slots: &mut [u64], fault: Option<FaultId>) {
        let was_made = |store: &&Store| fault.is_none_or(|fault| store.after < Some(fault));
        for store in self.0.iter().rev().filter(was_made) {
            let target = match store.target {
                Target::Slot(slot) => slot,
                Target::SlotIn(slot) => slots[slot] as usize,
            };
            let old_value = slots[store.old_value];
            if let Some(slot) = slots.get_mut(target) {
                *slot = old_value;
            }
        }
    }
}

#[derive(Default)]
struct Keeper {
    copies_at_once: bool,
    stores: Vec<Store>,
    /// The slots and the values that are still to be written.
    copies: Vec<(u32, Value)>,
    first_reads: FxHashMap<Value, Value>,
    kept: FxHashSet<u64>,
    last_fault: Option<FaultId>,
}

impl Keeper {
    fn before(&mut self, b: &mut Builder<'_>, inst: Inst) {
        self.last_fault = self.last_fault.max(inst.fault());
        if let Inst::Set { slot, .. } = inst {
            self.before_store(b, slot);
        }
    }

    /// Only the first store to a slot needs taking back, where the slot is known.
    fn before_store(&mut self, b: &mut Builder<'_>, slot: Value) {
        let target = match b.function().constant(slot) {
            Some(number) if !self.kept.insert(number.bits()) => return,
            Some(number) => Target::Slot(number.bits() as usize),
            None => {
                let number = b.pack(slot);
                Target::SlotIn(self.copy(b, number))
            }
        };
        // An earlier read will do: if a store came between, taking that back ends at the same value.
        let old = self.first_reads.get(&slot).copied().unwrap_or_else(|| b.get(slot));
        let old_value = self.copy(b, old);
        self.stores.push(Store { target, old_value, after: self.last_fault });
        if self.copies_at_once {
            let always = b.constant(true);
            self.write_copies(b, always);
        }
    }

    fn copy(&mut self, b: &mut Builder<'_>, value: Value) -> usize {
        let slot = b.add_slots(1);
        self.copies.push((slot, value));
        slot as usize
    }

    fn write_copies(&mut self, b: &mut Builder<'_>, when: Value) {
        for (slot, value) in self.copies.drain(..) {
            let slot = b.constant(slot);
            b.set(when, slot, value);
        }
    }
}
