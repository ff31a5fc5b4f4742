//! Single expressions, and their variables.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::ops::RangeInclusive;
use std::sync::Arc;

use breakwhen::{Event, Expression, Machine, Reads, Variable, Variables};

use crate::error::{BW_ERROR_NAME, Failure, bw_status, guard, required};
use crate::ffi::{State, Text, User, c_string};
use crate::formula::bw_formula;
use crate::full_event::bw_full_event;
use crate::machine::{bw_machine, bw_space, to_space};
use crate::options::{bw_backend, bw_name_visitor, bw_options, from_backend, or_default};
use crate::values::{bw_event, bw_value, store};

/// A compiled source. Any number of threads may evaluate it at once.
pub struct bw_expression {
    pub(crate) expression: Expression<State>,
    source: Arc<str>,
    named_spaces: usize,
}

/// The values of one expression's variables. Each thread needs its own.
pub struct bw_variables {
    variables: Variables,
    by_index: Vec<Variable>,
    /// Shared with the expression, and so tells which that is.
    source: Arc<str>,
}

/// Receives a range of addresses, both ends included.
pub type bw_range_visitor = Option<extern "C" fn(first: u64, last: u64, user: User)>;

/// Compiles an expression, or a program that ends in one.
#[unsafe(no_mangle)]
pub extern "C" fn bw_compile(
    machine: Option<&bw_machine>,
    source: Text,
    options: Option<&bw_options>,
    expression: Option<&mut MaybeUninit<Box<bw_expression>>>,
) -> bw_status {
    guard(|| {
        store(expression, || {
            let (machine, source) = (&required(machine)?.machine, source.get()?);
            Ok(bw_expression::new(
                machine,
                source,
                machine.compile_with(source, &or_default(options))?,
            ))
        })
    })
}

/// Compiles a formula that the host has built.
#[unsafe(no_mangle)]
pub extern "C" fn bw_compile_formula(
    machine: Option<&bw_machine>,
    formula: Option<&bw_formula>,
    options: Option<&bw_options>,
    expression: Option<&mut MaybeUninit<Box<bw_expression>>>,
) -> bw_status {
    guard(|| {
        store(expression, || {
            let (machine, formula) = (&required(machine)?.machine, &required(formula)?.0);
            let expression = machine.compile_formula(formula, &or_default(options))?;
            Ok(bw_expression::new(machine, formula.text(), expression))
        })
    })
}

/// Kept for released programs: use `bw_expression_eval_at`, whose event can carry more.
#[unsafe(no_mangle)]
pub extern "C" fn bw_expression_eval(
    expression: Option<&bw_expression>,
    state: Option<&State>,
    event: Option<&bw_event>,
    variables: Option<&mut bw_variables>,
    value: Option<&mut MaybeUninit<bw_value>>,
) -> bw_status {
    guard(|| {
        store(value, || {
            let (expression, state) = (required(expression)?, required(state)?);
            expression.eval(
                state,
                &event.map_or(Ok(Event::EXECUTE), |event| event.get())?,
                variables,
            )
        })
    })
}

/// Evaluates an expression. A null event is an execute event, and null variables are fresh ones.
/// A run-time error of the language is reported like any other error.
#[unsafe(no_mangle)]
pub extern "C" fn bw_expression_eval_at(
    expression: Option<&bw_expression>,
    state: Option<&State>,
    event: Option<&bw_full_event>,
    variables: Option<&mut bw_variables>,
    value: Option<&mut MaybeUninit<bw_value>>,
) -> bw_status {
    guard(|| {
        store(value, || {
            let (expression, state) = (required(expression)?, required(state)?);
            let event =
                event.map_or(Ok(Event::EXECUTE), |event| event.get(expression.named_spaces))?;
            expression.eval(state, &event, variables)
        })
    })
}

impl bw_expression {
    fn new(machine: &Machine<State>, source: &str, expression: Expression<State>) -> Box<Self> {
        Box::new(Self { expression, source: source.into(), named_spaces: machine.spaces().count() })
    }

    /// Inlined, because passing its result back takes a quarter of the call's instructions.
    #[inline(always)]
    fn eval(
        &self,
        state: &State,
        event: &Event,
        variables: Option<&mut bw_variables>,
    ) -> Result<bw_value, Failure> {
        let result = match variables {
            None => self.expression.eval_at(state, event),
            Some(own) if Arc::ptr_eq(&own.source, &self.source) => {
                self.expression.run(state, event, &mut own.variables)
            }
            Some(_) => {
                return Err(Failure::invalid("these variables belong to another expression"));
            }
        };
        Ok(result.map_err(|fault| fault.to_error(&self.source))?.into())
    }
}

/// Which backend runs an expression.
#[unsafe(no_mangle)]
pub extern "C" fn bw_expression_backend(
    expression: Option<&bw_expression>,
    backend: Option<&mut MaybeUninit<bw_backend>>,
) -> bw_status {
    guard(|| store(backend, || Ok(from_backend(required(expression)?.expression.backend()))))
}

/// Visits the fields and the ranges of memory that an expression may read.
#[unsafe(no_mangle)]
pub extern "C" fn bw_expression_reads(
    expression: Option<&bw_expression>,
    field: bw_name_visitor,
    range: bw_range_visitor,
    user: User,
) -> bw_status {
    guard(|| visit_reads(&required(expression)?.expression.reads(), field, range, user))
}

/// Visits the ranges of one address space that it may read.
#[unsafe(no_mangle)]
pub extern "C" fn bw_expression_reads_in(
    expression: Option<&bw_expression>,
    space: bw_space,
    range: bw_range_visitor,
    user: User,
) -> bw_status {
    guard(|| {
        let bw_expression { expression, named_spaces, .. } = required(expression)?;
        visit_ranges(expression.reads().memory_in(to_space(space, *named_spaces)?), range, user)
    })
}

pub(crate) fn visit_reads(
    reads: &Reads,
    field: bw_name_visitor,
    range: bw_range_visitor,
    user: User,
) -> Result<(), Failure> {
    let (field, range) = (required(field)?, required(range)?);
    reads.fields().iter().for_each(|name| field(c_string(name).as_ptr(), user));
    visit_ranges(reads.memory(), Some(range), user)
}

pub(crate) fn visit_ranges(
    ranges: &[RangeInclusive<u64>],
    visit: bw_range_visitor,
    user: User,
) -> Result<(), Failure> {
    let visit = required(visit)?;
    ranges.iter().for_each(|range| visit(*range.start(), *range.end(), user));
    Ok(())
}

/// Frees an expression and its code.
#[unsafe(no_mangle)]
pub extern "C" fn bw_expression_free(expression: Option<Box<bw_expression>>) {
    drop(expression);
}

/// Makes a fresh set of an expression's variables.
#[unsafe(no_mangle)]
pub extern "C" fn bw_variables_new(
    expression: Option<&bw_expression>,
    variables: Option<&mut MaybeUninit<Box<bw_variables>>>,
) -> bw_status {
    guard(|| {
        store(variables, || {
            let bw_expression { expression, source, .. } = required(expression)?;
            let variables = expression.variables();
            let by_index = variables.iter().filter_map(|(name, _)| variables.find(name)).collect();
            Ok(Box::new(bw_variables { variables, by_index, source: source.clone() }))
        })
    })
}

pub(crate) fn find(variables: &Variables, name: Text) -> Result<Variable, Failure> {
    variables
        .find(name.get()?)
        .ok_or_else(|| Failure::new(BW_ERROR_NAME, "the program has no such variable"))
}

impl bw_variables {
    fn at(&self, index: usize) -> Result<Variable, Failure> {
        self.by_index
            .get(index)
            .copied()
            .ok_or_else(|| Failure::invalid("there is no variable with this index"))
    }
}

/// Looks a variable up by its name, once, for the two functions below.
#[unsafe(no_mangle)]
pub extern "C" fn bw_variables_find(
    variables: Option<&bw_variables>,
    name: Text,
    index: Option<&mut MaybeUninit<usize>>,
) -> bw_status {
    guard(|| {
        store(index, || {
            let own = required(variables)?;
            let wanted = find(&own.variables, name)?;
            Ok(own.by_index.iter().take_while(|&&variable| variable != wanted).count())
        })
    })
}

/// Gives a variable a value, converted as an assignment in its language would.
#[unsafe(no_mangle)]
pub extern "C" fn bw_variables_set(
    variables: Option<&mut bw_variables>,
    index: usize,
    value: bw_value,
) -> bw_status {
    guard(|| {
        let own = required(variables)?;
        Ok(own.variables.set(own.at(index)?, value.get()?)?)
    })
}

/// A variable's value.
#[unsafe(no_mangle)]
pub extern "C" fn bw_variables_get(
    variables: Option<&bw_variables>,
    index: usize,
    value: Option<&mut MaybeUninit<bw_value>>,
) -> bw_status {
    guard(|| {
        store(value, || {
            required(variables).and_then(|own| Ok(own.variables.get(own.at(index)?).into()))
        })
    })
}

/// Visits the lines that the last evaluation with these variables printed. Only ugBASIC prints.
#[unsafe(no_mangle)]
pub extern "C" fn bw_variables_output(
    variables: Option<&bw_variables>,
    line: bw_name_visitor,
    user: User,
) -> bw_status {
    guard(|| {
        let (lines, visit) = (required(variables)?.variables.output(), required(line)?);
        lines.iter().for_each(|line| visit(c_string(line).as_ptr(), user));
        Ok(())
    })
}

/// Frees variables.
#[unsafe(no_mangle)]
pub extern "C" fn bw_variables_free(variables: Option<Box<bw_variables>>) {
    drop(variables);
}
