//! The likely mistakes in one breakpoint.

use rustc_hash::FxHashSet;

use super::{Breakpoints, Set};
use crate::breakpoints::compile::{Entry, scope};
use crate::error::{Result, Span};
use crate::source::Source;
use crate::warnings::signs::{self, Meeting};
use crate::warnings::{Checked, Subject, Usage};
use crate::{BreakpointId, EventKind, Warning, WarningKind, limits};

/// Of the breakpoints that share a variable with one, so many of the first and of the last are looked at.
const PEERS: usize = 8;

impl<S> Breakpoints<S> {
    /// The likely mistakes in a breakpoint: those of its condition, of its events and ranges, and of
    /// its action and its template. One that has an [error](crate::BreakpointState::error) has none.
    ///
    /// Each call works them out, so ask once after adding or editing, and show them to the user.
    ///
    /// # Errors
    /// If there is no such breakpoint.
    pub fn warnings(&self, id: BreakpointId) -> Result<Vec<Warning>> {
        self.set.warnings(id)
    }
}

impl Set {
    pub(crate) fn warnings(&self, id: BreakpointId) -> Result<Vec<Warning>> {
        let entry @ Entry { state, check, .. } = self.entries.get(id)?;
        if state.error().is_some() {
            return Ok(vec![]);
        }
        let (machine, settings) = (self.machine(), state.settings());
        let (checked, [condition, action, log]) =
            (self.checked(entry), self.of_each_source(entry, |it| it.warnings()));
        let mut found = condition;
        // With mirrors, a range beyond the bus stands for one on it.
        let ranges = if settings.covers_mirrors() { &[] } else { settings.ranges() };
        found.extend(checked.warnings(machine, ranges));
        let is_explained = found.iter().any(|it| it.kind() != WarningKind::WiderAccess);
        if !is_explained && !settings.ranges().is_empty() && check.guards.is_empty() {
            let message = "this breakpoint never holds: it cannot do so anywhere in its ranges";
            let help = "make its ranges and its condition agree on the address";
            found.push(Warning::new(WarningKind::NeverHolds, Span::default(), message, help));
        }
        if let Some(region) = scope(machine, settings, state.events())?.unbounded_region(machine) {
            let message = format!(
                "this breakpoint is tested everywhere in {:#x}..={:#x}, because the mirrors there move with a buffer's length",
                region.start(),
                region.end()
            );
            let help = "it is faster if the emulator describes that region with `mirrored_by`";
            found.push(Warning::new(WarningKind::SlowMirrors, Span::default(), message, help));
        }
        found.extend(action.into_iter().chain(log));
        for warning in self.mixed_signs(entry) {
            let of_source = found.iter().filter(|it| it.source_text() == warning.source_text());
            found.extend((of_source.count() < limits::WARNINGS).then_some(warning));
        }
        Ok(found)
    }

    fn checked<'a>(&self, Entry { state, condition, .. }: &'a Entry) -> Checked<'a> {
        let settings = state.settings();
        let is_at_counter = state.events() == [EventKind::Execute]
            && !settings.covers_mirrors()
            && settings.bank().is_none();
        Checked {
            events: state.events(),
            space: settings.space().and_then(|name| self.machine().space(name)).unwrap_or_default(),
            condition: condition.as_ref().map(|it| &*it.options).zip(settings.condition.as_ref()),
            has_ranges: !settings.ranges().is_empty(),
            counter_ranges: Some(settings.ranges()).filter(|it| is_at_counter && !it.is_empty()),
        }
    }

    /// What is found in a breakpoint's condition, in its action and in its template.
    fn of_each_source<T>(&self, entry: &Entry, find: fn(Subject<'_>) -> Vec<T>) -> [Vec<T>; 3] {
        let (checked, settings) = (self.checked(entry), entry.state.settings());
        let [action, template] =
            [settings.given_action(), settings.template()].map(|it| it.map(Source::from));
        let sources = [
            (Usage::Condition, checked.condition),
            (Usage::Action, entry.action.as_ref().map(|it| &*it.options).zip(action.as_ref())),
            (Usage::Template, entry.log.as_ref().map(|it| &*it.options).zip(template.as_ref())),
        ];
        sources.map(|(usage, source)| {
            source.map_or(vec![], |(options, source)| {
                find(Subject::in_breakpoint(self.machine(), options, source, usage, checked))
            })
        })
    }

    fn meetings(&self, entry: &Entry) -> impl Iterator<Item = Meeting> {
        self.of_each_source(entry, signs::meetings).into_iter().flatten()
    }

    fn mixed_signs(&self, entry: &Entry) -> Vec<Warning> {
        let own: Vec<_> = entry.usage.iter().flat_map(|_| self.meetings(entry)).collect();
        if own.is_empty() {
            return vec![];
        }
        let of_peers = |names: &FxHashSet<&str>| -> Vec<_> {
            let others = self.entries.iter().filter(|other| !std::ptr::eq(*other, entry));
            let mut peers = others.filter(|other| names_any(other, names));
            let first: Vec<_> = peers.by_ref().take(PEERS).collect();
            first
                .into_iter()
                .chain(peers.rev().take(PEERS))
                .flat_map(|it| self.meetings(it))
                .collect()
        };
        let names = own.iter().flat_map(Meeting::names).collect();
        let near = of_peers(&names);
        // A peer's `@live[@p]` has the sign of whatever a third breakpoint stores in `@p`.
        let held: FxHashSet<_> =
            near.iter().filter_map(Meeting::held).filter(|it| !names.contains(it)).collect();
        let far = if held.is_empty() { vec![] } else { of_peers(&held) };
        signs::warnings(&own, near.iter().chain(&far), self.store())
    }
}

/// Whether a breakpoint uses one of these variables.
fn names_any(entry: &Entry, names: &FxHashSet<&str>) -> bool {
    entry.uses().iter().any(|used| names.contains(used.storage.name()))
}
