//! One compiled source.

mod explain;
mod observe;
mod reads;
mod variables;

use std::fmt;
use std::sync::{Arc, OnceLock};

pub use explain::Explanation;
pub use observe::Observation;
pub(crate) use observe::observe;
pub use reads::Reads;
pub use variables::{Variable, Variables};

use crate::engine::{Executable, prepare};
use crate::error::Result;
use crate::float_mode::DefaultFloatMode;
use crate::lang::{self, Goal, VariableTable};
use crate::source::Source;
use crate::{Backend, Event, Fault, Formula, Machine, Options, Type, Value, Warning, warnings};

impl<S> Machine<S> {
    /// Compiles an expression of the main language.
    ///
    /// # Errors
    /// If the source is not valid for this machine.
    pub fn compile(&self, source: &str) -> Result<Expression<S>> {
        self.compile_with(source, &Options::new())
    }

    /// Compiles an expression, or a program that ends in one.
    ///
    /// # Errors
    /// If the source is not valid for this machine, or the backend asked for cannot run.
    pub fn compile_with(&self, source: &str, options: &Options) -> Result<Expression<S>> {
        Expression::new(self, source.into(), options, options.goal())
    }

    /// Compiles a source of the main language for its truth alone.
    ///
    /// # Errors
    /// As for [`compile`](Self::compile).
    pub fn condition(&self, source: &str) -> Result<Condition<S>> {
        self.condition_with(source, &Options::new())
    }

    /// Compiles a source for its truth alone.
    ///
    /// # Errors
    /// As for [`compile_with`](Self::compile_with).
    pub fn condition_with(&self, source: &str, options: &Options) -> Result<Condition<S>> {
        Expression::new(self, source.into(), options, Goal::Condition).map(Condition)
    }

    /// Compiles a formula that the host has built. The options' language does not matter.
    ///
    /// # Errors
    /// As for [`compile_with`](Self::compile_with).
    pub fn compile_formula(&self, formula: &Formula, options: &Options) -> Result<Expression<S>> {
        Expression::new(self, formula.into(), options, options.goal())
    }

    /// Compiles a formula for its truth alone.
    ///
    /// # Errors
    /// As for [`compile_with`](Self::compile_with).
    pub fn condition_from(&self, formula: &Formula, options: &Options) -> Result<Condition<S>> {
        Expression::new(self, formula.into(), options, Goal::Condition).map(Condition)
    }

    /// Every name, label and keyword that a source with these options could use, sorted, for
    /// completion at a prompt.
    pub fn completions(&self, options: &Options) -> Vec<String> {
        lang::completions(self.description(), options)
    }
}

impl Options {
    fn goal(&self) -> Goal {
        if self.is_address { Goal::Address } else { Goal::Value }
    }
}

/// A compiled source, to be evaluated any number of times, from any number of threads.
/// Its code is freed when the last clone is dropped.
pub struct Expression<S> {
    executable: Executable<S>,
    /// For an event that carries its own program counter. Few hosts need it.
    at_counter_of_event: OnceLock<Option<Executable<S>>>,
    ty: Type,
    faults: Arc<[Fault]>,
    variables: Arc<VariableTable>,
    origin: Arc<Origin>,
}

/// What an expression was compiled from.
struct Origin {
    source: Source,
    options: Options,
    goal: Goal,
}

impl<S> Expression<S> {
    pub(crate) fn new(
        machine: &Machine<S>,
        source: Source,
        options: &Options,
        goal: Goal,
    ) -> Result<Self> {
        let _mode = DefaultFloatMode::enter();
        let program = lang::lower(machine.description(), options, &source, goal)?;
        let function = prepare(program.function, &machine.description().layout, options);
        Ok(Self {
            executable: Executable::new(machine, function, options)?,
            at_counter_of_event: OnceLock::new(),
            ty: program.ty,
            faults: program.faults.into(),
            variables: Arc::new(program.variables),
            origin: Arc::new(Origin { source, options: options.clone(), goal }),
        })
    }

    /// The value for this state, at an execute event and with fresh variables.
    ///
    /// # Errors
    /// The language's own run-time error. The main language has none.
    ///
    /// # Panics
    /// If a getter or a memory callback panics.
    #[inline]
    pub fn eval(&self, state: &S) -> Result<Value, Fault> {
        self.eval_at(state, &Event::EXECUTE)
    }

    /// The value for this state and event, with fresh variables. See [`eval`](Self::eval).
    #[inline]
    pub fn eval_at(&self, state: &S, event: &Event) -> Result<Value, Fault> {
        self.bits(state, event).map(|bits| Value::from_bits(self.ty, bits))
    }

    /// Runs the program on these variables, which keep what it assigns and prints. See [`eval`](Self::eval).
    ///
    /// # Panics
    /// Also if the variables were made by another expression.
    #[inline]
    pub fn run(&self, state: &S, event: &Event, variables: &mut Variables) -> Result<Value, Fault> {
        match self.executable_for(event).run(state, event, variables.slots_for_run(&self.variables))
        {
            Ok(bits) => Ok(Value::from_bits(self.ty, bits)),
            Err(fault) => Err(self.faults[fault.index()]),
        }
    }

    #[inline(always)]
    fn bits(&self, state: &S, event: &Event) -> Result<u64, Fault> {
        let outcome = self.executable_for(event).run_directly(state, event, &mut []);
        outcome
            .unwrap_or_else(|| self.run_fresh(state, event))
            .map_err(|fault| self.faults[fault.index()])
    }

    #[cold]
    #[inline(never)]
    fn run_fresh(&self, state: &S, event: &Event) -> Result<u64, breakwhen_ir::FaultId> {
        breakwhen_ir::with_scratch(self.executable.function().slots(), |slots| {
            self.variables.initialize(slots);
            self.executable_for(event).run(state, event, slots)
        })
    }

    #[inline(always)]
    fn executable_for(&self, event: &Event) -> &Executable<S> {
        let carried = event.pc().and_then(|_| self.executable_at_counter_of_event());
        carried.unwrap_or(&self.executable)
    }

    #[cold]
    fn executable_at_counter_of_event(&self) -> Option<&Executable<S>> {
        let made = self.at_counter_of_event.get_or_init(|| {
            let machine = self.executable.machine();
            let (function, _) =
                machine.description().with_counter_of_event(self.executable.function())?;
            let options = self.origin.options.clone().backend(self.backend());
            let compiled = Executable::new(machine, function.clone(), &options);
            Some(compiled.unwrap_or_else(|_| Executable::interpreted(machine, function.into())))
        });
        made.as_ref()
    }

    pub(crate) fn executable(&self) -> &Executable<S> {
        &self.executable
    }

    /// The type of every result.
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// The backend that runs it.
    pub fn backend(&self) -> Backend {
        self.executable.backend()
    }

    /// A fresh set of the program's variables, for [`run`](Self::run).
    pub fn variables(&self) -> Variables {
        Variables::new(self.variables.clone(), self.executable.function().slots())
    }

    /// The likely mistakes in its source, in the order of their places. Each call works them out,
    /// so a host that never asks pays nothing.
    pub fn warnings(&self) -> Vec<Warning> {
        let Origin { source, options, goal } = &*self.origin;
        warnings::of_source(self.executable.machine().description(), options, source, *goal)
    }

    /// The fields and the memory that an evaluation may read.
    pub fn reads(&self) -> Reads {
        Reads::of(self.executable.machine().description(), [self.executable.function()])
    }
}

impl<S> Clone for Expression<S> {
    fn clone(&self) -> Self {
        Self {
            executable: self.executable.clone(),
            at_counter_of_event: self.at_counter_of_event.clone(),
            ty: self.ty,
            faults: self.faults.clone(),
            variables: self.variables.clone(),
            origin: self.origin.clone(),
        }
    }
}

impl<S> fmt::Debug for Expression<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Expression")
            .field("ty", &self.ty)
            .field("backend", &self.backend())
            .finish_non_exhaustive()
    }
}

/// An [`Expression`] compiled to say only whether its result [is true](Value::is_true), which is
/// the cheapest way to ask.
pub struct Condition<S>(Expression<S>);

impl<S> Condition<S> {
    /// Whether it holds for this state, at an execute event and with fresh variables.
    ///
    /// # Errors
    /// The language's own run-time error. The main language has none.
    ///
    /// # Panics
    /// If a getter or a memory callback panics.
    #[inline(always)]
    pub fn holds(&self, state: &S) -> Result<bool, Fault> {
        self.0.executable.truth(state).map_or_else(|| self.holds_in_general(state), Ok)
    }

    #[inline(never)]
    fn holds_in_general(&self, state: &S) -> Result<bool, Fault> {
        self.0.bits(state, &Event::EXECUTE).map(|bits| bits == 1)
    }

    /// The likely mistakes in its source. See [`Expression::warnings`].
    pub fn warnings(&self) -> Vec<Warning> {
        self.0.warnings()
    }

    /// The same code as an expression of type `bool`, for events, variables and the rest.
    pub fn expression(&self) -> &Expression<S> {
        &self.0
    }
}

impl<S> Clone for Condition<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<S> fmt::Debug for Condition<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Condition").field(&self.0).finish()
    }
}
