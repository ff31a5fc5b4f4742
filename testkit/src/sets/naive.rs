//! What a set of breakpoints means: every breakpoint is interpreted at every event.

use std::ops::{Range, RangeInclusive};

use breakwhen::{
    Breakpoint, BreakpointId, Breakpoints, DataType, Error, ErrorKind, Event, EventKind,
    Expression, Hit, Language, Machine, Options, Variables, unstable,
};

pub use super::kept::Kept;

/// The settings of a breakpoint, in the open.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each is the setting of that name")]
pub struct Settings {
    pub condition: Option<(Language, String)>,
    pub events: Vec<EventKind>,
    pub ranges: Vec<RangeInclusive<u64>>,
    pub bank: Option<u32>,
    pub space: Option<&'static str>,
    pub mirrors: bool,
    pub ignore: u64,
    pub one_shot: bool,
    /// An expression whose value is logged, between angle brackets.
    pub logged: Option<String>,
    pub action: Vec<Assignment>,
    pub stops: bool,
}

/// One part of an action, such as `@t[key] += value`.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the type's text explains them")]
pub struct Assignment {
    pub name: &'static str,
    pub key: Option<String>,
    pub operator: &'static str,
    pub value: String,
}

impl std::fmt::Display for Assignment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let key = self.key.as_ref().map_or(String::new(), |key| format!("[{key}]"));
        write!(f, "@{}{key} {} {}", self.name, self.operator, self.value)
    }
}

impl Settings {
    /// Stops at each instruction at which a condition of the main language holds.
    pub fn when(condition: &str) -> Self {
        let condition = Some((Language::Vb, condition.into()));
        Self {
            condition,
            events: vec![EventKind::Execute],
            ranges: vec![],
            bank: None,
            space: None,
            mirrors: false,
            ignore: 0,
            one_shot: false,
            logged: None,
            action: vec![],
            stops: true,
        }
    }

    /// That of its condition.
    pub fn language(&self) -> Language {
        self.condition.as_ref().map_or(Language::Vb, |condition| condition.0)
    }

    /// The same settings, for the real set. They name the condition's language unless that is the
    /// set's `native` one.
    pub fn to_breakpoint(&self, native: Language) -> Breakpoint {
        let mut breakpoint =
            self.ranges.iter().cloned().fold(Breakpoint::always(), Breakpoint::range);
        if let Some((language, source)) = &self.condition {
            breakpoint = breakpoint.condition(source);
            if *language != native {
                breakpoint = breakpoint.language(*language);
            }
        }
        if let Some(logged) = &self.logged {
            breakpoint = breakpoint.log(format!("<{{{logged}}}>"));
        }
        if !self.action.is_empty() {
            let parts: Vec<_> = self.action.iter().map(Assignment::to_string).collect();
            breakpoint = breakpoint.action(parts.join("; "));
        }
        breakpoint = self.bank.into_iter().fold(breakpoint, Breakpoint::in_bank);
        breakpoint = self.space.into_iter().fold(breakpoint, Breakpoint::in_space);
        breakpoint
            .mirrors(self.mirrors)
            .on(self.events.clone())
            .ignore(self.ignore)
            .one_shot(self.one_shot)
            .stops(self.stops)
    }
}

/// One breakpoint of the model.
pub struct Naive<S> {
    /// Its id in the real set.
    pub id: BreakpointId,
    /// Whether it is checked.
    pub enabled: bool,
    /// How many times it has held.
    pub count: u64,
    /// Its ignore count goes down as it is used.
    pub settings: Settings,
    condition: Option<(Expression<S>, Variables)>,
    logged: Option<(Expression<S>, Variables)>,
    /// The key and the value of each assignment.
    operands: Vec<[Operand<S>; 2]>,
}

/// An expression in an action, or `prev` of one.
struct Operand<S> {
    expression: Expression<S>,
    is_previous: bool,
    last: Option<i64>,
}

impl<S> Operand<S> {
    fn run(&mut self, state: &S, event: &Event) -> Result<i64, Failure> {
        let value = self.expression.eval_at(state, event).map_err(|fault| (fault.kind(), 0..0))?;
        let now = value.to_bits() as i64;
        Ok(self.last.replace(now).filter(|_| self.is_previous).unwrap_or(now))
    }
}

impl<S> Naive<S> {
    /// Prepares a breakpoint for the reference, with no passes.
    pub fn new(machine: &Machine<S>, kept: &Kept<S>, id: BreakpointId, settings: Settings) -> Self {
        let prepare =
            |language, source: &str, compile: fn(&_, &_, &_) -> Result<Expression<S>, Error>| {
                let options = crate::reference(
                    Options::new().language(language).labels(crate::rig::labels()),
                );
                let expression = compile(machine, source, &kept.lend_to(options));
                let expression = expression.unwrap_or_else(|error| panic!("{}", error.report()));
                let variables = expression.variables();
                (expression, variables)
            };
        let value = |source: &str| prepare(Language::Vb, source, Machine::compile_with);
        let condition = settings
            .condition
            .as_ref()
            .map(|(language, source)| prepare(*language, source, unstable::with_history));
        let logged = settings.logged.as_deref().map(value);
        let operands = settings.action.iter().map(|part| {
            [part.key.as_deref().unwrap_or("0"), &part.value].map(|source| {
                let inner = source.strip_prefix("prev");
                let expression = value(&format!("s64 ({})", inner.unwrap_or(source))).0;
                Operand { expression, is_previous: inner.is_some(), last: None }
            })
        });
        Self {
            id,
            enabled: true,
            count: 0,
            condition,
            logged,
            operands: operands.collect(),
            settings,
        }
    }

    /// Runs its action, as far as the first fault.
    fn act(&mut self, kept: &mut Kept<S>, state: &S, event: &Event) -> Result<(), Failure> {
        for (part, [key, value]) in self.settings.action.iter().zip(&mut self.operands) {
            let (key, value) = (key.run(state, event)?, value.run(state, event)?);
            let key = part.key.as_ref().map(|_| key);
            let old = kept.get(part.name, key);
            let new = match part.operator {
                "=" => value,
                "+=" => old.wrapping_add(value),
                "-=" => old.wrapping_sub(value),
                "|=" => old | value,
                _ => old & value,
            };
            kept.set(part.name, key, new).map_err(|error| (error.kind(), 0..0))?;
        }
        Ok(())
    }
}

impl<S> Naive<S> {
    /// Takes its counts and variables from the real set.
    pub fn take_over(&mut self, real: &mut Breakpoints<S>) {
        let state = real.get(self.id).unwrap();
        (self.count, self.settings.ignore) = (state.hit_count(), state.ignore_count());
        if let Some((_, own)) = &mut self.condition {
            let copy = |variables: &mut Variables| {
                variables
                    .iter()
                    .for_each(|(name, value)| own.set(own.find(name).unwrap(), value).unwrap())
            };
            real.with_variables(self.id, copy).unwrap();
        }
    }

    /// Starts the history afresh, which only the main language has.
    pub fn clear_history(&mut self) {
        self.operands.iter_mut().flatten().for_each(|operand| operand.last = None);
        if self.settings.language() == Language::Vb {
            self.condition
                .iter_mut()
                .for_each(|(expression, history)| *history = expression.variables());
        }
    }
}

/// The kind and the span of a fault.
pub type Failure = (ErrorKind, Range<usize>);

/// What a hit says of that.
pub fn failure(hit: &Hit) -> Option<Failure> {
    hit.fault.map(|fault| (fault.kind(), fault.span()))
}

/// What an event did.
#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    /// The breakpoints that stopped.
    pub hits: Vec<(BreakpointId, Option<Failure>)>,
    /// The lines that were logged.
    pub lines: Vec<(BreakpointId, String)>,
}

/// The size of an access in bytes.
pub fn size(data_type: DataType) -> u64 {
    [1, 1, 2, 2, 4, 4, 8][data_type as usize]
}

/// Handles an event, given whether it is within the ranges of some settings.
pub fn on_event<S>(
    all: &mut Vec<Naive<S>>,
    kept: &mut Kept<S>,
    state: &S,
    event: &Event,
    is_within: impl Fn(&Settings) -> bool,
) -> Outcome {
    let run_condition = |naive: &mut Naive<S>| {
        let is_checked = naive.enabled
            && naive.settings.events.contains(&event.kind())
            && is_within(&naive.settings);
        is_checked.then(|| {
            naive
                .condition
                .as_mut()
                .map(|(expression, variables)| expression.run(state, event, variables))
        })
    };
    let mut results = all.iter_mut().map(run_condition).collect::<Vec<_>>().into_iter();
    let mut outcome = Outcome::default();
    all.retain_mut(|naive| {
        let Some(result) = results.next().flatten() else { return true };
        let printed = naive.condition.iter().flat_map(|(_, variables)| variables.output());
        outcome.lines.extend(printed.map(|line| (naive.id, line)));
        match result {
            Some(Err(fault)) => {
                outcome.hits.push((naive.id, Some((fault.kind(), fault.span()))));
                return true;
            }
            Some(Ok(value)) if !value.is_true() => return true,
            _ => naive.count = naive.count.saturating_add(1),
        }
        if naive.settings.ignore > 0 {
            naive.settings.ignore -= 1;
            return true;
        }
        if let Err(failure) = naive.act(kept, state, event) {
            outcome.hits.push((naive.id, Some(failure)));
            return true;
        }
        if let Some((expression, variables)) = &mut naive.logged {
            outcome.lines.push((
                naive.id,
                format!("<{}>", expression.run(state, event, variables).unwrap()),
            ));
        }
        if naive.settings.stops {
            outcome.hits.push((naive.id, None));
        }
        !naive.settings.one_shot
    });
    outcome
}
