//! What a breakpoint's ranges come to, with their space, their bank and their mirrors.

use std::ops::RangeInclusive;

use breakwhen_ir::{Builder, Function, MemoryMap, Value};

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
    /// With none, any will do. With mirrors, they are on the bus.
    listed: Option<AddressSet>,
    /// It must be mapped at those that are in windows.
    bank: Option<u32>,
    covers_mirrors: bool,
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
            listed: (!ranges.is_empty()).then(|| listed.collect()),
            bank: None,
            covers_mirrors: false,
        })
    }

    pub(crate) fn in_bank(mut self, machine: &Description, bank: u32) -> Result<Self> {
        let Some(listed) = self.listed.as_ref().filter(|_| self.space == SpaceId::MAIN) else {
            return Err(unsupported("a bank needs a range in the CPU's own address space"));
        };
        if machine.banks.is_some() {
            self.bank = Some(bank);
        } else if machine.has_banks_in_addresses() && !listed.overlaps(&(0x1_0000..=u64::MAX)) {
            let flat = |address| machine.flat_address(bank, address);
            self.listed =
                Some(listed.ranges().map(|(first, last)| (flat(first), flat(last))).collect());
        } else if machine.has_banks_in_addresses() {
            return Err(Error::general(ErrorKind::Range, "a range in a bank must end by 0xffff"));
        } else {
            return Err(unsupported("this machine has no banks"));
        }
        Ok(self)
    }

    pub(crate) fn with_mirrors(self, machine: &Description) -> Self {
        let bus = self.map(machine).address_mask;
        let on_bus = |(first, last): (u64, u64)| match last - first < bus {
            true => AddressSet::wrapping(first & bus, last & bus, bus),
            false => AddressSet::range(0, bus),
        };
        let listed = self.listed.map(|listed| AddressSet::union(listed.ranges().map(on_bus)));
        Self { covers_mirrors: listed.is_some(), listed, ..self }
    }

    pub(crate) fn space(&self) -> SpaceId {
        self.space
    }

    fn map<'a>(&self, machine: &'a Description) -> &'a MemoryMap {
        machine.layout.map(self.space.ir())
    }

    /// The listed addresses whose bank matters, and the others.
    fn by_bank(&self, machine: &Description) -> [AddressSet; 2] {
        let windows = self.bank.map(|_| in_windows(machine)).unwrap_or_default();
        let (listed, outside) =
            (self.listed.clone().unwrap_or_default(), windows.complement(u64::MAX));
        [windows, outside].map(|part| AddressSet::intersection([part, listed.clone()]))
    }

    fn mirrors(&self, machine: &Description) -> Option<Mirrors> {
        let [banked, others] = self.by_bank(machine);
        self.covers_mirrors
            .then(|| Mirrors::new(self.map(machine), self.bank.zip(Some(&banked)), &others))
    }

    /// A region all of whose events must be tested, because where its mirrors are depends on the state.
    pub(crate) fn unbounded_region(&self, machine: &Description) -> Option<RangeInclusive<u64>> {
        Some(self.mirrors(machine)?.unbounded_region()?.range.clone())
    }

    /// Every address that an event may have to touch, with about `most_mirrors` mirrors at most.
    pub(super) fn addresses(&self, machine: &Description, most_mirrors: u64) -> Option<AddressSet> {
        let listed = self.listed.clone()?;
        let Some(mirrors) = self.mirrors(machine) else { return Some(listed) };
        let on_bus = AddressSet::union([listed, mirrors.addresses(most_mirrors)]);
        // An address may have more bits than the bus, and then the whole bus repeats.
        let (bus, last) = (self.map(machine).address_mask, machine.address_width().mask());
        let copies = bus.checked_add(1).map_or(0, |size| last / size);
        let beyond = match most_mirrors.checked_div(copies) {
            None => AddressSet::default(),
            Some(0) => AddressSet::range(bus + 1, last),
            Some(ranges) => {
                let each = on_bus.clone().in_at_most(ranges as usize);
                let starts = (1..=copies).map(|copy| copy * (bus + 1));
                starts
                    .flat_map(|start| {
                        each.ranges().map(move |(from, to)| (start + from, start + to))
                    })
                    .collect()
            }
        };
        Some(AddressSet::union([on_bus, beyond]))
    }

    /// The condition, which now runs only if the event passes the tests that its guard cannot make.
    pub(crate) fn restrict(
        &self,
        machine: &Description,
        condition: Function,
        events: &[EventKind],
    ) -> Function {
        let [banked, others] = self.by_bank(machine);
        if banked.is_empty() && !self.covers_mirrors {
            return condition;
        }
        let mut b = Builder::new(&machine.layout);
        let mask = if self.covers_mirrors { self.map(machine).address_mask } else { u64::MAX };
        let extent = Extent::emit(&mut b, machine, self.space, events, mask);
        let mut is_within = match self.mirrors(machine) {
            Some(mirrors) => mirrors.emit_is_touched(&mut b, extent),
            None => b.constant(false),
        };
        let windows = self.bank.map(|_| in_windows(machine)).unwrap_or_default();
        for (first, last) in windows.complement(u64::MAX).ranges() {
            let is_touched = self.emit_is_touched(&mut b, extent, &others, &(first..=last));
            is_within = b.or(is_within, is_touched);
        }
        for (window, bank) in
            machine.windows().iter().filter_map(|window| Some((window, self.bank?)))
        {
            if banked.overlaps(&window.range) {
                let is_touched = self.emit_is_touched(&mut b, extent, &banked, &window.range);
                let address = b.constant(*window.range.start());
                let is_mapped = machine.emit_is_mapped(&mut b, is_touched, address, bank);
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

    /// Whether an event touches any of the addresses that are in a part of the bus.
    fn emit_is_touched(
        &self,
        b: &mut Builder<'_>,
        extent: Extent,
        addresses: &AddressSet,
        part: &RangeInclusive<u64>,
    ) -> Value {
        let Some(ends) = addresses.ends_within(part) else { return b.constant(false) };
        if self.covers_mirrors {
            let within =
                AddressSet::intersection([addresses.clone(), AddressSet::range(ends.0, ends.1)]);
            let tests: Vec<_> =
                within.ranges().map(|range| extent.emit_touches(b, range)).collect();
            return tests.into_iter().reduce(|any, test| b.or(any, test)).expect("it has ends");
        }
        // The guard has seen that it touches some listed address, so it cannot lie wholly in a gap.
        let all = self.listed.as_ref().and_then(|all| all.ends_within(&(0..=u64::MAX)));
        if all == Some(ends) { b.constant(true) } else { extent.emit_touches(b, ends) }
    }
}

fn in_windows(machine: &Description) -> AddressSet {
    machine.windows().iter().map(|window| (*window.range.start(), *window.range.end())).collect()
}
