//! What a breakpoint's ranges come to, with their space, their bank and their mirrors.

use std::ops::RangeInclusive;

use breakwhen_ir::{Builder, Function, Value};

use super::extent::Extent;
use super::mirrors::Mirrors;
use crate::address_set::AddressSet;
use crate::error::{Error, ErrorKind, Result};
use crate::machine::Description;
use crate::text::clipped;
use crate::{EventKind, SpaceId};

/// The addresses that an event must touch, and what only the state can say about those.
pub(crate) struct Scope {
    space: SpaceId,
    /// With none, any will do.
    addresses: Option<AddressSet>,
    /// Only if some of those are in a window.
    bank: Option<InBank>,
    /// With these, `addresses` has too many.
    mirrors: Option<Mirrors>,
}

/// The addresses that count only while a bank is mapped at them.
struct InBank {
    number: u32,
    addresses: AddressSet,
}

fn unsupported(message: impl AsRef<str>) -> Error {
    Error::general(ErrorKind::Unsupported, message)
}

impl Scope {
    pub(crate) fn new(
        machine: &Description,
        ranges: &[RangeInclusive<u64>],
        space: Option<&str>,
        events: &[EventKind],
    ) -> Result<Self> {
        if let Some(range) = ranges.iter().find(|range| range.is_empty()) {
            let message = format!(
                "the range {:#x}..={:#x} ends before it starts",
                range.start(),
                range.end()
            );
            return Err(Error::general(ErrorKind::Range, message));
        }
        let has_only_accesses = events.iter().all(|kind| kind.is_access());
        if !ranges.is_empty() && machine.program_counter.is_none() && !has_only_accesses {
            return Err(unsupported(
                "this machine has no program counter to match a range against",
            ));
        }
        let space = match space {
            None => SpaceId::MAIN,
            Some(_) if !has_only_accesses => {
                return Err(unsupported("only reads and writes are in a named space"));
            }
            Some(name) => machine.space(name).ok_or_else(|| {
                Error::general(
                    ErrorKind::Name,
                    format!("there is no address space `{}`", clipped(name)),
                )
            })?,
        };
        let listed = ranges.iter().map(|range| (*range.start(), *range.end()));
        Ok(Self {
            space,
            addresses: (!ranges.is_empty()).then(|| listed.collect()),
            bank: None,
            mirrors: None,
        })
    }

    pub(crate) fn in_bank(mut self, machine: &Description, bank: u32) -> Result<Self> {
        let Some(addresses) = self.addresses.as_ref().filter(|_| self.space == SpaceId::MAIN)
        else {
            return Err(unsupported("a bank needs a range in the CPU's own address space"));
        };
        if machine.banks.is_some() {
            let addresses = AddressSet::intersection([addresses.clone(), in_windows(machine)]);
            self.bank = (!addresses.is_empty()).then_some(InBank { number: bank, addresses });
        } else if machine.has_banks_in_addresses() && !addresses.overlaps(&(0x1_0000..=u64::MAX)) {
            let flat = |address| machine.flat_address(bank, address);
            self.addresses =
                Some(addresses.ranges().map(|(first, last)| (flat(first), flat(last))).collect());
        } else if machine.has_banks_in_addresses() {
            return Err(Error::general(ErrorKind::Range, "a range in a bank must end by 0xffff"));
        } else {
            return Err(unsupported("this machine has no banks"));
        }
        Ok(self)
    }

    pub(crate) fn with_mirrors(mut self, machine: &Description, most_copies: u64) -> Self {
        if let Some(listed) = self.unbanked_addresses() {
            let mirrors = Mirrors::new(&machine.layout, self.space.ir(), listed);
            let exact = mirrors.every_copy(most_copies);
            let copies = exact.clone().unwrap_or_else(|| mirrors.whole_regions());
            self.addresses = self.addresses.map(|listed| AddressSet::union([listed, copies]));
            self.mirrors = exact.is_none().then_some(mirrors);
        }
        self
    }

    pub(crate) fn space(&self) -> SpaceId {
        self.space
    }

    pub(super) fn addresses(&self) -> Option<&AddressSet> {
        self.addresses.as_ref()
    }

    fn unbanked_addresses(&self) -> Option<AddressSet> {
        let outside = self.bank.iter().map(|bank| bank.addresses.complement(u64::MAX));
        Some(AddressSet::intersection(outside.chain([self.addresses.clone()?])))
    }

    /// The condition, which now runs only if the event passes the tests that its guard cannot make.
    pub(crate) fn restrict(
        &self,
        machine: &Description,
        condition: Function,
        events: &[EventKind],
    ) -> Function {
        if self.bank.is_none() && self.mirrors.is_none() {
            return condition;
        }
        let mut b = Builder::new(&machine.layout);
        let extent = Extent::emit(&mut b, machine, self.space, events);
        let mut is_within = match &self.mirrors {
            Some(mirrors) => mirrors.emit_is_touched(&mut b, extent),
            None => self.emit_is_touched_between_windows(&mut b, machine, extent),
        };
        if let Some(bank) = &self.bank {
            for window in machine.windows() {
                let Some(ends) = bank.addresses.ends_within(&window.range) else { continue };
                let is_touched = self.emit_is_touched(&mut b, extent, ends);
                let address = b.constant(ends.0);
                let is_mapped = machine.emit_is_mapped(&mut b, is_touched, address, bank.number);
                let counts = b.and(is_touched, is_mapped);
                is_within = b.or(is_within, counts);
            }
        }
        b.add_slots(condition.slots() as u32);
        let holds = b.inline_with(&condition, |b, inst, ty| {
            let inst = b.only_when(is_within, inst);
            b.push(inst, ty)
        });
        let holds = b.and(is_within, holds);
        b.finish(holds)
    }

    fn emit_is_touched_between_windows(
        &self,
        b: &mut Builder<'_>,
        machine: &Description,
        extent: Extent,
    ) -> Value {
        let addresses = self.unbanked_addresses().unwrap_or_default();
        let mut is_touched = b.constant(false);
        for (first, last) in in_windows(machine).complement(u64::MAX).ranges() {
            if let Some(ends) = addresses.ends_within(&(first..=last)) {
                let is_in_this = self.emit_is_touched(b, extent, ends);
                is_touched = b.or(is_touched, is_in_this);
            }
        }
        is_touched
    }

    /// Whether an event touches any of the addresses from one to another of them. The guard has seen
    /// that it touches some address, so it cannot lie wholly in a gap between those two.
    fn emit_is_touched(&self, b: &mut Builder<'_>, extent: Extent, ends: (u64, u64)) -> Value {
        let all = self.addresses.as_ref().and_then(|all| all.ends_within(&(0..=u64::MAX)));
        if all == Some(ends) { b.constant(true) } else { extent.emit_touches(b, ends) }
    }
}

fn in_windows(machine: &Description) -> AddressSet {
    machine.windows().iter().map(|window| (*window.range.start(), *window.range.end())).collect()
}
