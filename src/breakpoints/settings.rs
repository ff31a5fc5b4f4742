//! What a breakpoint is to do, before it is compiled.

use std::fmt;
use std::ops::RangeInclusive;

use crate::lang::Reader;
use crate::source::Source;
use crate::{EventKind, Formula, Language};

/// The settings of one breakpoint. A `&str` or a [`Formula`] converts to one with that condition.
///
/// ```
/// use breakwhen::{Breakpoint, EventKind};
///
/// let trace = Breakpoint::when("value == 0")
///     .on([EventKind::Write])
///     .range(0x0200..=0x02FF)
///     .log("{pc:04x} cleared {address:04x}");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Breakpoint {
    pub(crate) condition: Option<Source>,
    pub(crate) reader: Option<Reader>,
    pub(crate) events: Option<Box<[EventKind]>>,
    pub(crate) ranges: Vec<RangeInclusive<u64>>,
    pub(crate) bank: Option<u32>,
    pub(crate) space: Option<Box<str>>,
    pub(crate) covers_mirrors: bool,
    pub(crate) ignore_count: u64,
    pub(crate) is_one_shot: bool,
    pub(crate) template: Option<Box<str>>,
    pub(crate) action: Option<Box<str>>,
    pub(crate) stops: Option<bool>,
    pub(crate) owner: Owner,
}

/// Names a breakpoint for as long as it is in its set. A set never uses an id twice, and gives
/// them out in ascending order from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BreakpointId(pub(crate) u64);

impl From<u64> for BreakpointId {
    fn from(number: u64) -> Self {
        Self(number)
    }
}

impl From<BreakpointId> for u64 {
    fn from(id: BreakpointId) -> Self {
        id.0
    }
}

impl fmt::Display for BreakpointId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Whose a breakpoint is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Owner {
    /// The person who is debugging.
    #[default]
    User,
    /// Code that uses the set for its own ends, such as a stub for GDB, or stepping.
    ///
    /// Commands neither list nor number its breakpoints, and they are not saved. Their templates give
    /// [values](crate::Breakpoints::logged_values) and no lines. One that does not stop counts a fault as a hit.
    Client,
}

/// A setting that a [`Breakpoint`] can be [without](Breakpoint::without).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// Its condition or formula.
    Condition,
    /// Its own language.
    Language,
    /// The kinds of event that were given.
    Events,
    /// All of its ranges.
    Ranges,
    /// The bank of its ranges.
    Bank,
    /// Its named space.
    Space,
    /// Its template.
    Log,
    /// The choice of whether it stops.
    Stops,
    /// Its action.
    Action,
}

impl Breakpoint {
    /// A breakpoint with no condition.
    pub fn always() -> Self {
        Self::default()
    }

    /// A breakpoint with no condition, at one address.
    pub fn at(address: u64) -> Self {
        Self::always().range(address..=address)
    }

    /// A breakpoint that holds when this source's result [is true](crate::Value::is_true).
    pub fn when(condition: impl Into<String>) -> Self {
        Self::always().condition(condition)
    }

    /// Replaces the condition.
    pub fn condition(self, condition: impl Into<String>) -> Self {
        Self { condition: Some(Source::Text(condition.into().into())), ..self }
    }

    /// Replaces the condition with one that the host has built.
    pub fn formula(self, formula: Formula) -> Self {
        Self { condition: Some(Source::Formula(formula)), ..self }
    }

    /// The language of the condition, if it is not the set's. A log template is always in the main language.
    pub fn language(self, language: Language) -> Self {
        Self { reader: Some(language.into()), ..self }
    }

    /// The events at which it is checked.
    ///
    /// Without this, the condition decides: every kind if it reads `break`, otherwise writes if
    /// it reads `old`, reads and writes if it reads `address`, `value`, `type`, `fetch`,
    /// `access_size` or `touches`, exceptions if it reads `code`, and execution if it reads none of these.
    pub fn on(self, events: impl IntoIterator<Item = EventKind>) -> Self {
        Self { events: Some(events.into_iter().collect()), ..self }
    }

    /// Adds a range of addresses. With any, the condition is evaluated only for an access that
    /// overlaps one, or another event with the program counter in one.
    pub fn range(mut self, range: RangeInclusive<u64>) -> Self {
        self.ranges.push(range);
        self
    }

    /// Makes its ranges count only while this bank is mapped there. On a machine with no windows
    /// and a program counter of more than 16 bits, the bank is the upper part of their addresses.
    pub fn in_bank(self, bank: u32) -> Self {
        Self { bank: Some(bank), ..self }
    }

    /// Makes it a watch on the reads and writes of a [named space](crate::Space), not the CPU's.
    pub fn in_space(self, name: &str) -> Self {
        Self { space: Some(name.into()), ..self }
    }

    /// Whether its ranges also cover every other address that reads the same bytes.
    pub fn mirrors(self, covers_mirrors: bool) -> Self {
        Self { covers_mirrors, ..self }
    }

    /// Counts, but does not report, the first `count` times that it holds.
    pub fn ignore(self, count: u64) -> Self {
        Self { ignore_count: count, ..self }
    }

    /// Whether the set removes it the first time that it stops or logs.
    pub fn one_shot(self, is_one_shot: bool) -> Self {
        Self { is_one_shot, ..self }
    }

    /// Makes it a log point, which writes a line such as `a={a:02x}` and does not stop.
    pub fn log(self, template: impl Into<String>) -> Self {
        Self { template: Some(template.into().into()), ..self }
    }

    /// Whether it stops. By default a log point does not, and any other does. One that neither
    /// stops nor logs only counts.
    pub fn stops(self, stops: bool) -> Self {
        Self { stops: Some(stops), ..self }
    }

    /// Gives it an action, such as `@n += 1; @last = pc`, which runs when it holds and is not ignored. By
    /// default it then does not stop. An action is in the main language, and sets the set's [variables](crate::Store).
    pub fn action(self, action: impl Into<String>) -> Self {
        Self { action: Some(action.into().into()), ..self }
    }

    /// Says whose it is. That stays so when it is edited.
    pub fn owned_by(self, owner: Owner) -> Self {
        Self { owner, ..self }
    }

    /// Takes a setting off, as if it had never been given.
    pub fn without(self, setting: Setting) -> Self {
        match setting {
            Setting::Condition => Self { condition: None, ..self },
            Setting::Language => Self { reader: None, ..self },
            Setting::Events => Self { events: None, ..self },
            Setting::Ranges => Self { ranges: vec![], ..self },
            Setting::Bank => Self { bank: None, ..self },
            Setting::Space => Self { space: None, ..self },
            Setting::Log => Self { template: None, ..self },
            Setting::Action => Self { action: None, ..self },
            Setting::Stops => Self { stops: None, ..self },
        }
    }

    /// The source of the condition, or the text of its formula.
    pub fn source(&self) -> Option<&str> {
        self.condition.as_ref().map(|source| &**source.text())
    }

    /// The condition, if it is a formula.
    pub fn given_formula(&self) -> Option<&Formula> {
        let Source::Formula(formula) = self.condition.as_ref()? else { return None };
        Some(formula)
    }

    /// The log template.
    pub fn template(&self) -> Option<&str> {
        self.template.as_deref()
    }

    /// The ranges of addresses.
    pub fn ranges(&self) -> &[RangeInclusive<u64>] {
        &self.ranges
    }

    /// The bank of the ranges.
    pub fn bank(&self) -> Option<u32> {
        self.bank
    }

    /// The name of its address space, unless that is the CPU's.
    pub fn space(&self) -> Option<&str> {
        self.space.as_deref()
    }

    /// Whether the ranges cover their mirrors.
    pub fn covers_mirrors(&self) -> bool {
        self.covers_mirrors
    }

    /// The language of the condition, if one was given.
    pub fn given_language(&self) -> Option<Language> {
        self.reader.map(|reader| reader.language)
    }

    /// The kinds of event, if any were given.
    pub fn given_events(&self) -> Option<&[EventKind]> {
        self.events.as_deref()
    }

    /// The source of its action, if it has one.
    pub fn given_action(&self) -> Option<&str> {
        self.action.as_deref()
    }

    /// Whose it is.
    pub fn owner(&self) -> Owner {
        self.owner
    }

    /// How many hits it ignores at first.
    pub fn ignore_count(&self) -> u64 {
        self.ignore_count
    }

    /// Whether the set removes it the first time that it stops or logs.
    pub fn is_one_shot(&self) -> bool {
        self.is_one_shot
    }

    /// Whether it stops when it holds.
    pub fn is_stopping(&self) -> bool {
        self.stops.unwrap_or(self.template.is_none() && self.action.is_none())
    }

    /// Whether a hit needs nothing from the library, unless its action does.
    pub(crate) fn is_quiet(&self) -> bool {
        !self.is_stopping() && self.template.is_none() && !self.is_one_shot
    }
}

impl From<&str> for Breakpoint {
    fn from(condition: &str) -> Self {
        Self::when(condition)
    }
}

impl From<&String> for Breakpoint {
    fn from(condition: &String) -> Self {
        Self::when(condition)
    }
}

impl From<String> for Breakpoint {
    fn from(condition: String) -> Self {
        Self::when(condition)
    }
}

impl From<Formula> for Breakpoint {
    fn from(formula: Formula) -> Self {
        Self::always().formula(formula)
    }
}
