//! Works out at which events and addresses a breakpoint has to be looked at.

mod analysis;
mod extent;
mod mirrors;
mod scope;

use breakwhen_ir::{Builder, ConvertOp, EventField, Function, Inst, MemoryMap, Width};

pub(crate) use analysis::values_that_matter;
pub(crate) use scope::Scope;

use crate::address_set::AddressSet;
use crate::machine::Description;
use crate::thresholds::Thresholds;
use crate::{DataType, Event, EventKind};

/// Where a breakpoint is looked at, for one kind of event and size of access.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Guard {
    /// At every such event.
    Anywhere,
    /// Only where the program counter, or the address of the access, is one of these.
    At(AddressSet),
}

impl Guard {
    /// The guard of a condition by itself, which matters at these addresses.
    fn of(machine: &Description, addresses: AddressSet, kind: EventKind) -> Self {
        // A guard that most addresses pass costs more than it saves.
        let is_selective = 2 * addresses.count() <= u128::from(last_address(machine, kind)) + 1;
        if is_selective { Self::At(addresses) } else { Self::Anywhere }
    }

    /// The guard of a breakpoint, for each size that this kind of event has. It is exact as to
    /// the scope's own ranges, so that nothing needs to test those again.
    pub(crate) fn by_width(
        machine: &Description,
        function: &Function,
        scope: &Scope,
        kind: EventKind,
        thresholds: &Thresholds,
    ) -> Vec<(Width, Self)> {
        // Each range takes memory, and a short pattern can match hundreds. A test takes three instructions.
        let most_ranges = thresholds.guard_ranges.max(function.size() / 3);
        let derived = addresses_by_width(machine, function, kind, most_ranges);
        let Some(listed) = scope.addresses(machine, thresholds.mirrors) else {
            let guard = |(width, addresses)| (width, Self::of(machine, addresses, kind));
            let mut guards: Vec<_> = derived.into_iter().map(guard).collect();
            // A kind of event is unguarded at all of its sizes or at none.
            if guards.iter().any(|(_, guard)| *guard == Self::Anywhere) {
                guards.iter_mut().for_each(|(_, guard)| *guard = Self::Anywhere);
            }
            return guards;
        };
        let guards = derived.into_iter().map(|(width, derived)| {
            let within = touching(
                machine.layout.map(scope.space().ir()),
                &listed,
                width,
                last_address(machine, kind),
            );
            (width, Self::At(AddressSet::intersection([within, derived])))
        });
        guards.collect()
    }
}

/// The kinds of event for a breakpoint that does not list them, from the names that it reads.
pub(crate) fn implied_kinds<'a>(
    functions: impl Iterator<Item = &'a Function> + Clone,
) -> Box<[EventKind]> {
    let reads = |field| {
        functions.clone().flat_map(Function::insts).any(|(_, inst)| inst == Inst::Event(field))
    };
    let kind = functions.clone().any(names_kind);
    let [code, old] = [EventField::Code, EventField::Old].map(reads);
    let of_access =
        [EventField::Address, EventField::Value, EventField::DataType, EventField::Flags];
    let access = old || of_access.into_iter().any(reads);
    let is_implied = |event: &EventKind| match event {
        _ if kind => true,
        EventKind::Read => access && !old,
        EventKind::Write => access,
        EventKind::Exception => code,
        EventKind::Execute => !access && !code,
    };
    EventKind::ALL.into_iter().filter(is_implied).collect()
}

/// Whether it reads the kind of event for more than the size of an access.
fn names_kind(function: &Function) -> bool {
    let is_kind = |inst| inst == Inst::Event(EventField::Kind);
    let insts = || function.insts().map(|(_, inst)| inst);
    let is_for_size = |inst: &Inst| Event::is_for_size(function, *inst);
    // In a machine's computed name, one read may serve both.
    let mut other_uses = insts().filter(|inst| !is_for_size(inst)).flat_map(Inst::operands);
    insts().filter(|&inst| is_kind(inst)).count() > insts().filter(is_for_size).count()
        || other_uses.any(|value| is_kind(function.inst(value)))
}

/// The greatest address that this kind of event can have.
fn last_address(machine: &Description, kind: EventKind) -> u64 {
    if kind.is_access() { machine.address_width().mask() } else { machine.counter_mask() }
}

/// Whether an instruction of `function` gives the address that this kind of event is guarded on.
fn is_address(machine: &Description, kind: EventKind, function: &Function, inst: Inst) -> bool {
    let whole = Inst::Event(EventField::Address);
    match inst {
        _ if !kind.is_access() => machine.is_counter(inst),
        Inst::Convert(ConvertOp::Narrow, operand) => {
            function.inst(operand) == whole && machine.address_width() == Width::W32
        }
        _ => inst == whole && machine.address_width() == Width::W64,
    }
}

/// For each size that this kind of event has, the addresses at which a condition matters.
fn addresses_by_width(
    machine: &Description,
    function: &Function,
    kind: EventKind,
    most_ranges: usize,
) -> Vec<(Width, AddressSet)> {
    let is_key = |value| is_address(machine, kind, function, function.inst(value));
    let last = last_address(machine, kind);
    let at = |ty| analysis::values_at_access(function, (kind, ty), last, &is_key);
    let reads_size = function.insts().any(|(_, inst)| Event::is_for_size(function, inst));
    let of_any = (!reads_size)
        .then(|| values_that_matter(function, Some(kind), last, &is_key).in_at_most(most_ranges));
    let of_width = |width| {
        // Another kind of event has one guard, whatever type it carries.
        let types =
            DataType::ALL.into_iter().filter(|ty| !kind.is_access() || ty.scalar().width == width);
        AddressSet::union(types.map(at)).in_at_most(most_ranges)
    };
    let widths = if kind.is_access() { Width::ALL } else { &[Width::W8] };
    widths.iter().map(|&width| (width, of_any.clone().unwrap_or_else(|| of_width(width)))).collect()
}

/// The addresses up to `last` from which an access of this size has a byte in the set. It is
/// aligned first, and then wraps at the end of the bus if it starts on that, and otherwise at `last`.
fn touching(map: &MemoryMap, set: &AddressSet, width: Width, last: u64) -> AddressSet {
    let (bus, further) = (map.address_mask.min(last), width.bytes() as u64 - 1);
    let starts_wrapping_at = |end: u64| {
        let within = set.up_to(end);
        AddressSet::union(within.ranges().map(|(first, last)| {
            match (last - first).saturating_add(further) < end {
                true => AddressSet::wrapping(first.wrapping_sub(further) & end, last, end),
                false => AddressSet::range(0, end),
            }
        }))
    };
    let beyond_bus = AddressSet::range(0, bus).complement(last);
    let beyond_bus = AddressSet::intersection([starts_wrapping_at(last), beyond_bus]);
    let starts = AddressSet::union([starts_wrapping_at(bus), beyond_bus]);
    starts.aligning_into(width.min(map.alignment).bytes() as u64 - 1)
}

/// The condition with constants for what its guards have already decided: the kind of event if it
/// has only one, and the address likewise.
pub(crate) fn specialize(
    machine: &Description,
    function: &Function,
    guards: &[(EventKind, Guard)],
) -> Option<Function> {
    let &(kind, ref guard) = guards.first()?;
    let has_one_kind = guards.iter().all(|other| other.0 == kind);
    let is_alike =
        |other: &(EventKind, Guard)| other.0.is_access() == kind.is_access() && other.1 == *guard;
    let address = match guard {
        Guard::At(set) if set.count() == 1 && guards.iter().all(is_alike) => set.values().next(),
        _ => None,
    };
    let known = |function: &Function, inst| match inst {
        Inst::Event(EventField::Kind) => has_one_kind.then_some(kind as u64),
        _ => address.filter(|_| is_address(machine, kind, function, inst)),
    };
    function.insts().find_map(|(_, inst)| known(function, inst))?;

    let mut b = Builder::new(&machine.layout);
    b.add_slots(function.slots() as u32);
    let result = b.inline_with(function, |b, inst, ty| {
        let Some(bits) = known(b.function(), inst) else { return b.push(inst, ty) };
        let value = b.push(Inst::Const(bits), ty);
        // A getter that is not reached gives 0.
        let Inst::Call { when, .. } = inst else { return value };
        let zero = b.constant_like(value, 0);
        b.select(when, value, zero)
    });
    Some(b.finish(result))
}

/// A line for each kind of event at which a breakpoint with this condition would be checked.
pub(crate) fn describe_guards(machine: &Description, function: &Function) -> String {
    let at_any_size = |kind| {
        let by_width = addresses_by_width(machine, function, kind, usize::MAX);
        AddressSet::union(by_width.into_iter().map(|(_, addresses)| addresses))
    };
    let line = |kind: EventKind| match Guard::of(machine, at_any_size(kind), kind) {
        Guard::Anywhere => format!("{kind}: no address guard\n"),
        Guard::At(addresses) if addresses.is_empty() => format!("{kind}: never\n"),
        Guard::At(addresses) => {
            format!("{kind}: {} in {addresses}\n", if kind.is_access() { "address" } else { "pc" })
        }
    };
    implied_kinds([function].into_iter()).into_iter().map(line).collect()
}
