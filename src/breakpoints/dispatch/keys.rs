//! The values that a condition tests against constants, by which it can be looked up.

use std::hash::BuildHasher;

use breakwhen_ir::passes::{bounds, slice};
use breakwhen_ir::{Function, Inst, Value};
use rustc_hash::FxBuildHasher;

use crate::address_set::AddressSet;
use crate::guard::values_that_matter;
use crate::machine::Description;
use crate::sorting::sorted_by_key;
use crate::thresholds::Thresholds;

const MOST_TRIED: usize = 8;
const LARGEST_SLICE: usize = 48;

pub(super) struct Key {
    value: Value,
    /// The same in all conditions that compute the same value.
    pub(super) hash: u64,
    /// The value is never greater.
    pub(super) max: u64,
    /// The condition matters only when the value is one of these.
    pub(super) wanted: AddressSet,
}

impl Key {
    /// The keys of a condition, those with the fewest wanted values first.
    pub(super) fn all(
        condition: &Function,
        machine: &Description,
        most: &Thresholds,
    ) -> Box<[Self]> {
        let mut tested: Vec<Value> = vec![];
        for (_, inst) in condition.insts() {
            let Inst::Compare(_, a, b) = inst else { continue };
            let value = match (condition.constant(a), condition.constant(b)) {
                (None, Some(constant)) if constant.ty().is_int() => a,
                (Some(constant), None) if constant.ty().is_int() => b,
                _ => continue,
            };
            if tested.len() < MOST_TRIED && !tested.contains(&value) {
                tested.push(value);
            }
        }
        let bounds = bounds(condition, &machine.layout);
        let keys = tested.into_iter().filter_map(|value| {
            let function = slice(condition, value, LARGEST_SLICE)?;
            let max = bounds[value.index()].max;
            let wanted = values_that_matter(condition, None, max, &|other| other == value);
            // Some bank is always there, so its lookup would find something at every event.
            let is_bank = function.insts().any(|(_, inst)| machine.is_bank(inst));
            let is_selective = wanted.count() <= (most.key_values as u128).min(max.into());
            let hash = FxBuildHasher.hash_one(&function);
            (is_selective && !is_bank).then_some(Self { value, hash, max, wanted })
        });
        let mut keys: Vec<_> = keys.collect();
        keys = sorted_by_key(keys, |key| key.wanted.count());
        keys.into_iter().take(most.keys).collect()
    }

    /// Whether the condition can never matter, as `a == 300` cannot.
    pub(super) fn is_impossible(&self) -> bool {
        self.wanted.is_empty()
    }

    /// What computes the value, given the condition that this is a key of.
    pub(super) fn function(&self, condition: &Function) -> Function {
        slice(condition, self.value, LARGEST_SLICE).expect("it was sliced to make the key")
    }

    /// The least wanted value.
    pub(super) fn least(&self) -> u64 {
        self.wanted.values().next().unwrap_or(0)
    }

    /// How many of its values there are for each that is wanted.
    pub(super) fn rarity(&self) -> u128 {
        (u128::from(self.max) + 1) / self.wanted.count().max(1)
    }
}
