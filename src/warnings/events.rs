//! What follows from the events at which a breakpoint is checked.

use std::ops::RangeInclusive;

use breakwhen_ir::EventField;
use breakwhen_ir::logic::Possible;

use super::Usage;
use super::tree::Tree;
use crate::error::Span;
use crate::lang::Named;
use crate::machine::Description;
use crate::source::Source;
use crate::{EventKind, Options, SpaceId, Warning, WarningKind};

/// Where a breakpoint is checked.
#[derive(Clone, Copy)]
pub(crate) struct Checked<'a> {
    pub(crate) events: &'a [EventKind],
    pub(crate) space: SpaceId,
    pub(crate) condition: Option<(&'a Options, &'a Source)>,
    pub(crate) has_ranges: bool,
    /// Where the program counter is at all of those events, if that is known.
    pub(crate) counter_ranges: Option<&'a [RangeInclusive<u64>]>,
}

fn in_words(events: &[EventKind]) -> String {
    let words = events.iter().map(|kind| match kind {
        EventKind::Exception => "exceptions",
        EventKind::Execute => "instructions",
        EventKind::Read => "reads",
        EventKind::Write => "writes",
    });
    words.collect::<Vec<_>>().join(" and ")
}

impl Checked<'_> {
    /// A host may report an address before it cuts that to the bus, but not one that is wider than
    /// the program counter too.
    fn last_accessed(self, machine: &Description) -> u64 {
        let map = machine.layout.map(self.space.ir());
        match self.space {
            SpaceId::MAIN if machine.program_counter.is_none() || map.regions.is_empty() => {
                machine.address_width().mask()
            }
            SpaceId::MAIN => map.address_mask.max(machine.counter_mask()),
            _ => map.address_mask,
        }
    }

    /// The warnings about a breakpoint's events and ranges themselves.
    pub(crate) fn warnings(
        self,
        machine: &Description,
        ranges: &[RangeInclusive<u64>],
    ) -> Vec<Warning> {
        let last_address = |kind: &EventKind| match kind.is_access() {
            true => self.last_accessed(machine),
            false => machine.counter_mask(),
        };
        let Some(last) = self.events.iter().map(last_address).max() else {
            let message = "this breakpoint is checked at no kind of event";
            let help = "list some, or let its condition decide";
            return vec![Warning::new(WarningKind::OtherEvents, Span::default(), message, help)];
        };
        let beyond = ranges.iter().filter(|range| *range.start() > last).map(|range| {
            let message = format!("no address can be in {:#x}..={:#x}", range.start(), range.end());
            let help = format!("the addresses of {} end at {last:#x}", in_words(self.events));
            Warning::new(WarningKind::UnreachableRange, Span::default(), message, help)
        });
        beyond.take(crate::limits::WARNINGS).collect()
    }

    /// The warning for text that is about other events than these. `claim` leads up to those.
    pub(super) fn other_events(self, span: Span, claim: &str, others: &[EventKind]) -> Warning {
        let (own, wanted) = (in_words(self.events), in_words(others));
        let message = format!("{claim} {wanted}, and this breakpoint is checked only at {own}");
        let help = match others.iter().all(|kind| kind.is_access()) {
            true => format!("make it a watch, which is checked at {wanted}"),
            false => format!("have it checked at {wanted}"),
        };
        Warning::new(WarningKind::OtherEvents, span, message, help)
    }
}

/// What the parts of the event can be. An expression by itself may be given any event.
pub(super) fn facts(
    machine: &Description,
    checked: Option<Checked<'_>>,
) -> Vec<(EventField, Possible)> {
    let kinds = checked.map(|checked| checked.events).filter(|kinds| !kinds.is_empty());
    let kinds = kinds.unwrap_or(&EventKind::ALL).iter().map(|&kind| kind as u64);
    let mut facts = vec![(EventField::Kind, Possible::OneOf(kinds.collect()))];
    let Some(checked) = checked else { return facts };
    let count = checked.last_accessed(machine).count_ones();
    facts.push((EventField::Address, Possible::Bits { count, signed: false }));
    if let Some(ty) = machine.access_type.filter(|_| checked.space == SpaceId::MAIN) {
        // A word may have been extended in either way.
        let count = if ty.bytes() == 4 { 33 } else { ty.scalar().width.bits() };
        let data = Possible::Bits { count, signed: ty.scalar().signed };
        facts.extend([(EventField::Value, data.clone()), (EventField::Old, data)]);
    }
    facts
}

/// The kinds of event that have this part.
fn owners(field: EventField) -> &'static [EventKind] {
    match field {
        EventField::Address | EventField::Value | EventField::DataType => {
            &[EventKind::Read, EventKind::Write]
        }
        EventField::Old => &[EventKind::Write],
        EventField::Flags => &[EventKind::Read],
        EventField::Code => &[EventKind::Exception],
        EventField::Kind | EventField::Pc => &EventKind::ALL,
    }
}

/// Warns of the first name that none of the breakpoint's events has.
pub(super) fn warnings(tree: &Tree<'_>) -> Option<Warning> {
    let checked = tree.subject.checked.filter(|checked| !checked.events.is_empty())?;
    let never_given = tree.all().find_map(|id| {
        let Named::Event(field) = tree.named(id)? else { return None };
        // Some hosts give an exception the address that caused it.
        let is_given = checked.events.iter().any(|kind| owners(field).contains(kind))
            || (field == EventField::Address && checked.events == [EventKind::Exception]);
        let claim = || format!("`{}` has a meaning only at", tree.text(id));
        (!is_given).then(|| checked.other_events(tree[id].span, &claim(), owners(field)))
    });
    never_given.or_else(|| old_at_reads(tree, checked))
}

/// Warns of `old` in a breakpoint that takes a read for a write which replaces 0.
fn old_at_reads(tree: &Tree<'_>, checked: Checked<'_>) -> Option<Warning> {
    let find = |field| {
        tree.all().find(|&id| matches!(tree.named(id), Some(Named::Event(own)) if own == field))
    };
    let old = find(EventField::Old).filter(|_| checked.events.contains(&EventKind::Read))?;
    let message =
        format!("`{}` is 0 at a read, and this breakpoint is checked at reads too", tree.text(old));
    let help = "check it only at writes, or add `break == write`";
    let is_unaware = find(EventField::Kind).is_none()
        && !matches!(tree.subject.usage, Usage::Template | Usage::Action);
    is_unaware.then(|| Warning::new(WarningKind::OtherEvents, tree[old].span, message, help))
}
