//! What a set tells of a stop.

use std::fmt;

use breakwhen_ir::State;

use super::{Breakpoints, Set};
use crate::expression::observe;
use crate::text::printable;
use crate::{BreakpointId, Error, EventKind, Hit, Observation, Value};

/// All that there is to tell a person of one hit. It displays as a few lines, which are safe to send to a terminal:
///
/// ```text
/// hit: value > 9
///   the instruction writes 0x21 to 0x0208
///   value = 33 (0x21)
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HitReport {
    /// The hit itself.
    pub hit: Hit,
    /// Its breakpoint, as the command `list` has it.
    pub breakpoint: String,
    /// Its fault, with its place in the condition.
    pub error: Option<Error>,
    /// What its condition read, if a state was given.
    pub values: Vec<Observation>,
    /// Its condition, if that says all.
    condition: Option<String>,
}

impl fmt::Display for HitReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "hit: {}", self.condition.as_ref().unwrap_or(&self.breakpoint))?;
        let Hit { event, fault, .. } = self.hit;
        fault.map_or(Ok(()), |fault| write!(f, "\n  {fault}"))?;
        let (start, value, address) = ("\n  the instruction", event.value(), event.address());
        match event.kind() {
            EventKind::Read => write!(f, "{start} reads {value:#04x} from {address:#06x}")?,
            EventKind::Write => write!(f, "{start} writes {value:#04x} to {address:#06x}")?,
            EventKind::Exception => write!(f, "{start} raises exception {:#06x}", event.code())?,
            EventKind::Execute => {}
        }
        for Observation { text, value } in &self.values {
            write!(f, "\n  {text} = {value}")?;
            if let Value::S32(10..) | Value::U32(10..) | Value::S64(10..) = value {
                write!(f, " ({:#x})", value.to_bits())?;
            }
        }
        Ok(())
    }
}

impl<S> Breakpoints<S> {
    /// Every breakpoint that stopped at the last event that stopped, in the order added.
    pub fn hits(&self) -> &[Hit] {
        self.set.hits.of_last_event()
    }

    /// The same, after those of any earlier access or exception of that instruction that stopped.
    /// A host that finishes an instruction before it looks at a stop should use this.
    pub fn instruction_hits(&self) -> &[Hit] {
        self.set.hits.of_instruction()
    }

    /// The value of each name, variable and memory read in a hit's condition, for showing to a
    /// person. It includes those that short-circuiting skipped, and changes nothing.
    ///
    /// History and variables are as the evaluation found them, and the rest is read from `state`.
    /// For a hit of an earlier stop, history and variables are as they are now.
    pub fn observe(&self, hit: &Hit, state: &S) -> Vec<Observation> {
        self.set.observe(hit, self.machine.view(state)).unwrap_or_default()
    }

    /// A hit in words. With the state at the stop, that has [its values](Self::observe) too.
    pub fn report(&self, hit: &Hit, state: Option<&S>) -> HitReport {
        self.set.report(hit, state.map_or(vec![], |state| self.observe(hit, state)))
    }

    /// The value of each hole in a breakpoint's template, at its last hit. One whose read was refused is `None`.
    pub fn logged_values(&self, id: BreakpointId) -> Vec<Option<Value>> {
        let log = self.set.entries.get(id).ok().and_then(|entry| entry.log.as_ref());
        log.map_or(vec![], |log| log.template.values(&Vec::from_iter(log.routine.record.slots())))
    }

    /// The nearest label at or before an address, in the bank that is mapped there, as `play` or `play+0x3`.
    /// It is safe to send to a terminal. The first call sorts the labels.
    pub fn label_at(&self, state: &S, address: impl Into<u64>) -> Option<String> {
        self.set.compiler.nearest().name_now(
            self.set.machine(),
            self.machine.view(state),
            address.into(),
        )
    }
}

impl Set {
    fn observe(&self, hit: &Hit, state: State<'_>) -> Option<Vec<Observation>> {
        self.hits.observe(self.machine(), hit, state).or_else(|| {
            let entry = self.entries.get(hit.id).ok()?;
            let (source, condition) =
                entry.state.settings.condition.as_ref().zip(entry.condition.as_ref())?;
            let slots: Vec<_> = entry.check.routine.record.slots().collect();
            Some(observe(self.machine(), &condition.options, source, state, &hit.event, &slots))
        })
    }

    fn report(&self, hit: &Hit, values: Vec<Observation>) -> HitReport {
        let state = self.entries.get(hit.id).ok().map(|entry| &entry.state);
        let source =
            state.and_then(|state| state.settings.source()).or_else(|| self.hits.source(hit));
        let has_ranges = state.is_some_and(|state| !state.settings.ranges.is_empty());
        HitReport {
            hit: *hit,
            breakpoint: state.map_or_else(|| format!("breakwhen {}", hit.id), ToString::to_string),
            error: hit.fault.map(|fault| fault.to_error(source.unwrap_or_default())),
            values,
            condition: source.filter(|_| !has_ranges).map(|source| printable(source).into()),
        }
    }
}
