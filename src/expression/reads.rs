//! What compiled code may read.

use std::ops::RangeInclusive;

use breakwhen_ir::passes::{Bounds, bounds};
use breakwhen_ir::{Function, Inst, MemoryMap, Width};

use crate::address_set::AddressSet;
use crate::machine::{Description, Leaf};

/// The state that an evaluation may depend on. A host that caches its guest's state, in a JIT of
/// its own for example, needs to write back only this.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reads {
    fields: Vec<String>,
    memory: Vec<RangeInclusive<u64>>,
}

impl Reads {
    pub(crate) fn of<'a>(
        machine: &Description,
        functions: impl IntoIterator<Item = &'a Function>,
    ) -> Self {
        let (mut is_read, mut memory) = (vec![false; machine.leaf_names.len()], vec![]);
        for function in functions {
            let bounds = bounds(function, &machine.layout);
            for (_, inst) in function.insts() {
                if let Inst::Read { width, address, .. } = inst {
                    memory.push(touched(&machine.layout.memory, bounds[address.index()], width));
                } else if let Some(leaf) = Leaf::of(inst) {
                    machine
                        .leaf_names
                        .iter()
                        .zip(&mut is_read)
                        .for_each(|(named, is_read)| *is_read |= named.0 == leaf);
                }
            }
        }
        let named = machine.leaf_names.iter().zip(is_read);
        let mut fields: Vec<_> =
            named.filter(|(_, is_read)| *is_read).map(|(named, _)| named.1.clone()).collect();
        fields.dedup();
        Self { fields, memory: AddressSet::union(memory).to_ranges() }
    }

    /// The fields and getters, by the names that the machine defined them under. A computed name
    /// appears as those that it is computed from.
    pub fn fields(&self) -> &[String] {
        &self.fields
    }

    /// The addresses on the bus, before any mirroring, in ascending order.
    pub fn memory(&self) -> &[RangeInclusive<u64>] {
        &self.memory
    }
}

fn touched(memory: &MemoryMap, address: Bounds, width: Width) -> AddressSet {
    let (max, extra) = (memory.address_mask, width.bytes() as u64 - 1);
    if (address.max - address.min).saturating_add(2 * extra) >= max {
        return AddressSet::range(0, max);
    }
    let [first, last] =
        [address.min, address.max].map(|address| address & memory.start_mask(width));
    AddressSet::wrapping(first, last.wrapping_add(extra) & max, max)
}
