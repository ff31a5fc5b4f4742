//! What a set of breakpoints means: every breakpoint is interpreted at every event.

use std::ops::RangeInclusive;

use breakwhen::{
    Breakpoint, BreakpointId, Breakpoints, DataType, Event, EventKind, Expression, Fault, Language,
    Machine, Options, Variables, unstable,
};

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
    pub stops: bool,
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
}

impl<S> Naive<S> {
    /// Prepares a breakpoint for the interpreter, with no passes.
    pub fn new(machine: &Machine<S>, id: BreakpointId, settings: Settings) -> Self {
        let prepare = |language, source: &str| {
            let expression = unstable::with_history(
                machine,
                source,
                &crate::reference(Options::new().language(language).labels(crate::rig::labels())),
            );
            let expression = expression.unwrap_or_else(|error| panic!("{}", error.report()));
            let variables = expression.variables();
            (expression, variables)
        };
        let condition =
            settings.condition.as_ref().map(|(language, source)| prepare(*language, source));
        let logged = settings.logged.as_ref().map(|source| {
            let expression =
                machine.compile_with(source, &crate::reference(Options::new())).unwrap();
            let variables = expression.variables();
            (expression, variables)
        });
        Self { id, enabled: true, count: 0, settings, condition, logged }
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
        if self.settings.language() == Language::Vb {
            self.condition
                .iter_mut()
                .for_each(|(expression, history)| *history = expression.variables());
        }
    }
}

/// What an event did.
#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    /// The breakpoints that stopped.
    pub hits: Vec<(BreakpointId, Option<Fault>)>,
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
    state: &S,
    event: &Event,
    is_within: impl Fn(&Settings) -> bool,
) -> Outcome {
    let mut outcome = Outcome::default();
    all.retain_mut(|naive| {
        if !naive.enabled
            || !naive.settings.events.contains(&event.kind())
            || !is_within(&naive.settings)
        {
            return true;
        }
        let result = naive.condition.as_mut().map(|(expression, variables)| {
            let result = expression.run(state, event, variables);
            outcome.lines.extend(variables.output().into_iter().map(|line| (naive.id, line)));
            result
        });
        match result {
            Some(Err(fault)) => {
                outcome.hits.push((naive.id, Some(fault)));
                return true;
            }
            Some(Ok(value)) if !value.is_true() => return true,
            _ => naive.count = naive.count.saturating_add(1),
        }
        if naive.settings.ignore > 0 {
            naive.settings.ignore -= 1;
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
