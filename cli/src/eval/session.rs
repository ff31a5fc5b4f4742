//! A machine, an event and variables, which last from one source to the next.

use breakwhen::{
    DataType, Error, Event, EventKind, Explanation, Labels, Language, Machine, Options, Value,
    Warning,
};
use serde_json::json;

use crate::args::{EvalArgs, Poke, Setting};
use crate::common::failure::Place;
use crate::common::warnings;
use crate::hosts::Host;
use crate::{Failure, files, print, print_json};

const EVENT_NAMES: [&str; 5] = ["break", "address", "value", "type", "code"];

/// A value for whichever variable a program has by this name.
#[derive(Clone)]
pub(super) struct Remembered {
    name: String,
    value: Value,
    /// A field of that name was set too, so the program gets the variable only by declaring it.
    is_field: bool,
    is_used: bool,
}

pub(super) struct Session<H> {
    machine: Machine<H>,
    state: Box<H>,
    event: Event,
    pub(super) variables: Vec<Remembered>,
    options: Options,
    pub(super) labels: Labels,
    pub(super) language: Language,
    json: bool,
    /// Where the source came from.
    pub(super) place: Option<Place>,
    /// Those of the last source, which have been shown.
    pub(super) warnings: Vec<serde_json::Value>,
    /// What the last source printed, which has been shown unless it is to go into JSON.
    pub(super) output: Vec<String>,
}

impl<H: Host> Session<H> {
    pub(super) fn new(args: &EvalArgs) -> Result<Self, Failure> {
        let labels = files::labels(&args.labels)?;
        let mut session = Self {
            machine: H::machine(),
            state: H::zeroed(),
            event: Event::new(EventKind::Exception),
            variables: vec![],
            options: args
                .backend
                .options()
                .language(args.lang)
                .address(args.goto)
                .labels(labels.clone()),
            labels,
            language: args.lang,
            json: args.json,
            place: args.file.as_ref().map(|file| (file.display().to_string(), 1)),
            warnings: vec![],
            output: vec![],
        };
        args.poke.iter().try_for_each(|poke| session.poke(poke))?;
        args.set.iter().try_for_each(|setting| session.set(setting))?;
        Ok(session)
    }

    pub(super) fn poke(&mut self, poke: &Poke) -> Result<(), Failure> {
        for (distance, &byte) in (0..).zip(&poke.bytes) {
            let address = poke.address.wrapping_add(distance);
            if !self.state.poke(address, byte) {
                return Err(Failure::Other(format!(
                    "cannot poke {address:#010x}: nothing is mapped there"
                )));
            }
        }
        Ok(())
    }

    pub(super) fn set(&mut self, Setting { name, value: text }: &Setting) -> Result<(), Failure> {
        let failure =
            |problem: &str| Failure::Other(format!("cannot set `{name}` to `{text}`: {problem}"));
        let lowercase = name.to_ascii_lowercase();
        // In the other languages, the names that yield are free for variables.
        let is_main = self.language == Language::Vb;
        let register = H::register(&lowercase)
            .or_else(|| H::yielding_register(&lowercase).filter(|_| is_main));
        let width_in_event = EVENT_NAMES.contains(&lowercase.as_str()).then_some(32);
        let width = register.as_ref().map(|register| register.0).or(width_in_event);
        let is_field = width.is_some();
        if !is_field && is_main {
            return Err(failure("the machine has no register or part of an event with that name"));
        }
        let value = self.literal(text, is_field).map_err(|problem| failure(&problem))?;
        if let Some(width) = width {
            let unit = if width == 1 { "bit" } else { "bits" };
            let bits = bits_of(value, width)
                .ok_or_else(|| failure(&format!("it takes a value of {width} {unit}")))?;
            match register {
                Some((_, set)) => set(&mut self.state, bits),
                None => {
                    self.event = with_part(self.event, &lowercase, bits as u32)
                        .ok_or_else(|| failure("that number means nothing there"))?
                }
            }
        }
        self.variables.push(Remembered { name: name.clone(), value, is_field, is_used: is_field });
        Ok(())
    }

    /// Reads a value in the session's language. A field also takes one in the main language.
    fn literal(&self, text: &str, is_field: bool) -> Result<Value, String> {
        let evaluate = |language| {
            let options = self.options.clone().language(language).address(false);
            let expression =
                self.machine.compile_with(text, &options).map_err(|error| error.to_string())?;
            if expression.variables().iter().next().is_some() {
                return Err("expected a literal".to_owned());
            }
            expression.eval(&self.state).map_err(|fault| fault.to_string())
        };
        match text.trim().parse::<i32>() {
            Ok(number) if is_field => Ok(Value::S32(number)),
            _ if self.language == Language::Nct && text.trim() == "vacant" => Ok(Value::Vacant),
            _ if is_field => evaluate(Language::Vb)
                .or_else(|problem| evaluate(self.language).map_err(|_| problem)),
            _ => evaluate(self.language),
        }
    }

    fn options(&self) -> Options {
        let supplied = self.variables.iter().filter(|variable| !variable.is_field);
        supplied.fold(self.options.clone(), |options, variable| {
            options.variable(&variable.name, variable.value.ty())
        })
    }

    /// Compiles a source, and does not run it.
    pub(super) fn check(&self, source: &str) -> Result<(), Error> {
        self.machine.compile_with(source, &self.options()).map(drop)
    }

    pub(super) fn evaluate(&mut self, source: &str) -> Result<Value, Failure> {
        let expression = self.machine.compile_with(source, &self.options())?;
        self.show_warnings(&expression.warnings());
        let mut variables = expression.variables();
        for remembered in &self.variables {
            if let Some(variable) = variables.find(&remembered.name) {
                variables.set(variable, remembered.value)?;
            }
        }
        let result = expression.run(&self.state, &self.event, &mut variables);
        self.output = variables.output();
        self.output.iter().filter(|_| !self.json).try_for_each(print)?;
        self.variables.retain(|remembered| variables.find(&remembered.name).is_none());
        self.variables.extend(variables.iter().map(|(name, value)| Remembered {
            name: name.into(),
            value,
            is_field: false,
            is_used: true,
        }));
        Ok(result.map_err(|fault| fault.to_error(source))?)
    }

    /// Catches a misspelled name, in a language whose variables must be declared.
    pub(super) fn check_settings_were_used(&self) -> Result<(), Failure> {
        match self.variables.iter().find(|variable| !variable.is_used) {
            Some(unused) => Err(Failure::Other(format!(
                "cannot set `{}`: the program has no such variable",
                unused.name
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn explain(&mut self, source: &str) -> Result<Explanation, Failure> {
        let explanation = self.machine.explain(source, &self.options())?;
        self.show_warnings(explanation.warnings());
        Ok(explanation)
    }

    fn show_warnings(&mut self, all: &[Warning]) {
        let show = |warning| warnings::show(warning, self.place.as_ref(), None);
        self.warnings = all.iter().map(show).chain(warnings::of_labels(&self.labels)).collect();
    }

    pub(super) fn completions(&self) -> Vec<String> {
        self.machine.completions(&self.options())
    }

    pub(super) fn print_value(&self, value: Value) -> Result<(), Failure> {
        if !self.json {
            return print(value);
        }
        let mut json = json!({ "type": value.ty().name(), "value": value.to_string() });
        if self.language == Language::UgBasic {
            json["output"] = json!(self.output);
        }
        json["warnings"] = json!(self.warnings);
        print_json(&json)
    }
}

/// The bits of a value, if it is a signed or an unsigned number of this width.
fn bits_of(value: Value, width: u32) -> Option<u64> {
    let number = match value {
        Value::F32(float) if width == 32 => float.to_bits().into(),
        Value::Tri(bits) | Value::Varb(bits) if bits.unknown() == 0 => bits.ones().into(),
        _ => value.to_integer()?,
    };
    (-(1 << (width - 1))..1 << width).contains(&number).then_some(number as u64)
}

fn with_part(event: Event, name: &str, bits: u32) -> Option<Event> {
    Some(match name {
        "break" => event.with_kind(EventKind::from_number(bits)?),
        "address" => event.with_address(bits.into()),
        "value" => event.with_value((bits as i32).into()),
        "type" => event.with_data_type(DataType::from_number(bits)?),
        _ => event.with_code(bits),
    })
}
