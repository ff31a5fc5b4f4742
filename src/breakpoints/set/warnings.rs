//! The likely mistakes in one breakpoint.

use super::{Breakpoints, Set};
use crate::breakpoints::compile::{Entry, scope};
use crate::error::{Result, Span};
use crate::warnings::{self, Checked};
use crate::{BreakpointId, EventKind, Warning, WarningKind};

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
        let Entry { state, check, condition, log, action, .. } = self.entries.get(id)?;
        if state.error().is_some() {
            return Ok(vec![]);
        }
        let (machine, settings) = (self.machine(), state.settings());
        let space = settings.space().and_then(|name| machine.space(name)).unwrap_or_default();
        let is_at_counter = state.events() == [EventKind::Execute]
            && !settings.covers_mirrors()
            && settings.bank().is_none();
        let counter_ranges = Some(settings.ranges()).filter(|it| is_at_counter && !it.is_empty());
        let checked = Checked { events: state.events(), space, counter_ranges };
        let mut found = match settings.condition.as_ref().zip(condition.as_ref()) {
            Some((source, compiled)) => {
                warnings::of_condition(machine, &compiled.options, source, checked)
            }
            None => vec![],
        };
        // With mirrors, a range beyond the bus stands for one on it.
        let ranges = if settings.covers_mirrors() { &[] } else { settings.ranges() };
        found.extend(checked.warnings(machine, ranges));
        if found.is_empty() && !settings.ranges().is_empty() && check.guards.is_empty() {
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
        if let Some((source, action)) = settings.given_action().zip(action.as_ref()) {
            found.extend(warnings::of_action(machine, &action.options, &source.into(), checked));
        }
        if let Some((source, log)) = settings.template().zip(log.as_ref()) {
            found.extend(warnings::of_template(machine, &log.options, &source.into(), checked));
        }
        Ok(found)
    }
}
