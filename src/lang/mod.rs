//! The front ends. Each turns source into IR as it parses, using the machinery in this folder.

mod contents;
mod context;
mod formula;
mod history;
mod integer;
mod labels;
mod names;
mod nct;
mod output;
mod parser;
mod scanner;
mod simpl;
mod sixk;
mod statements;
pub(crate) mod template;
mod three_state;
mod ugbasic;
mod variables;
pub(crate) mod vb;

use breakwhen_ir::Function;

use context::{Context, Typed};
pub(crate) use context::{Count, Detail, Form, Named, Notes, Noting, Part, Wider};
pub(crate) use integer::Relation;
pub(crate) use names::completions;
pub(crate) use output::Output;
use scanner::Syntax;
pub(crate) use variables::VariableTable;

use crate::error::{Error, Result};
use crate::machine::Description;
use crate::source::Source;
use crate::store::Use;
use crate::{Fault, Language, Options, Type, Value};

impl Language {
    fn front_end(self) -> &'static FrontEnd {
        match self {
            Self::Vb => &vb::FRONT_END,
            Self::SixK => &sixk::FRONT_END,
            Self::Simpl => &simpl::FRONT_END,
            Self::Nct => &nct::FRONT_END,
            Self::UgBasic => &ugbasic::FRONT_END,
        }
    }
}

/// A language, with the function that parses and lowers a whole source of it. So a program that never
/// chooses a language is linked with only the main one's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reader {
    pub(crate) language: Language,
    program: fn(&mut Context<'_>) -> Result<Typed>,
}

impl Default for Reader {
    fn default() -> Self {
        Self { language: Language::Vb, program: vb::program }
    }
}

impl From<Language> for Reader {
    fn from(language: Language) -> Self {
        let program = match language {
            Language::Vb => vb::program,
            Language::SixK => sixk::program,
            Language::Simpl => simpl::program,
            Language::Nct => nct::program,
            Language::UgBasic => ugbasic::program,
        };
        Self { language, program }
    }
}

impl PartialEq for Reader {
    fn eq(&self, other: &Self) -> bool {
        self.language == other.language
    }
}

impl Eq for Reader {}

/// All else that the rest of the crate knows about a language.
struct FrontEnd {
    syntax: Syntax,
    /// The number of every error found before a run.
    error_code: Option<u32>,
    /// The one spelling of a variable's name, if it is one.
    variable_key: fn(&str) -> Option<String>,
    /// What a variable of this type holds after a host gives it this value, if it can hold it.
    assign: fn(Value, Type) -> Option<Value>,
    keywords: fn() -> Vec<&'static str>,
    sees_names: bool,
    spelling: Spelling,
}

/// How a language writes what a warning or an error may suggest.
#[derive(Debug)]
pub(crate) struct Spelling {
    pub(crate) and: &'static str,
    pub(crate) or: &'static str,
    pub(crate) equals: &'static str,
    pub(crate) differs: &'static str,
    /// What stands before and after the address of a read, if it can read memory.
    pub(crate) read: Option<[&'static str; 2]>,
    /// The conversions to 8, 16 and 32 bits: signed, and then unsigned.
    pub(crate) casts: Option<[[&'static str; 3]; 2]>,
    pub(crate) has_backticks: bool,
}

/// What a source is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Value,
    /// Only the truth of the result matters.
    Condition,
    /// A condition that may use history.
    Breakpoint,
    /// The result must be an integer.
    Address,
    /// A value that may use all that a breakpoint can.
    Inspection,
}

impl Goal {
    /// Whether it has a set's variables, history and the whole event.
    fn is_in_set(self) -> bool {
        matches!(self, Self::Breakpoint | Self::Inspection)
    }
}

/// A source as unoptimised IR.
#[derive(Debug)]
pub(crate) struct Program {
    pub(crate) function: Function,
    pub(crate) ty: Type,
    /// Indexed by `FaultId`.
    pub(crate) faults: Vec<Fault>,
    pub(crate) variables: VariableTable,
    pub(crate) notes: Notes,
    /// Of the set's variables, in order.
    pub(crate) uses: Vec<Use>,
    pub(crate) spelling: &'static Spelling,
}

fn check_length(source: &str) -> Result<()> {
    Error::if_too_long(source).map_or(Ok(()), Err)
}

pub(crate) fn lower(
    machine: &Description,
    options: &Options,
    source: &Source,
    goal: Goal,
) -> Result<Program> {
    lower_noting(machine, options, source, goal, Noting::Nothing)
}

/// An action, whose function gives true.
pub(crate) fn lower_action(
    machine: &Description,
    options: &Options,
    source: &str,
    noting: Noting,
) -> Result<Program> {
    check_length(source)?;
    let mut cx = Context::new(machine, options, Language::Vb, source, Goal::Breakpoint, noting);
    let parsed = vb::action(&mut cx).and_then(|()| cx.check_floating_labels());
    parsed.map_err(|error| error.in_source(source))?;
    let done = cx.literal(Value::Bool(true));
    Ok(cx.finish(done))
}

pub(crate) fn lower_noting(
    machine: &Description,
    options: &Options,
    source: &Source,
    goal: Goal,
    noting: Noting,
) -> Result<Program> {
    let source = match source {
        Source::Text(text) => &**text,
        Source::Formula(formula) => return formula::lower(machine, options, formula, goal, noting),
    };
    let Reader { language, program } = options.reader;
    let front_end = language.front_end();
    check_length(source).map_err(|error| error.with_code(front_end.error_code))?;
    let mut cx = Context::new(machine, options, language, source, goal, noting);
    let result = cx.supply_variables().and_then(|()| program(&mut cx));
    let result = result.and_then(|result| cx.check_floating_labels().map(|()| result));
    match cx.text.check_comments().and(result).and_then(|result| cx.reach_goal(result)) {
        Ok(result) => Ok(cx.finish(result)),
        Err(error) => Err(error.with_code(front_end.error_code).in_source(source)),
    }
}
