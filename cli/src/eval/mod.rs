//! `breakwhen eval` and `breakwhen explain`.

mod lines;
mod repl;
mod session;

use std::io::{self, IsTerminal};

use breakwhen::{limits, text};
use serde_json::json;

use crate::args::{EvalArgs, MachineName, wrong_usage};
use crate::common::output::Details;
use crate::hosts::Host;
use crate::hosts::mos6502::Cpu;
use crate::hosts::virtual_boy::VirtualBoy;
use crate::{Failure, files, print, print_json};
use session::Session;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Job {
    Evaluate,
    Explain,
}

/// `details` gets what belongs beside an error in JSON.
pub(crate) fn eval(args: &EvalArgs, details: &mut Details) -> Result<(), Failure> {
    on_machine(args, Job::Evaluate, details)
}

pub(crate) fn explain(args: &EvalArgs) -> Result<(), Failure> {
    on_machine(args, Job::Explain, &mut Details::new())
}

fn on_machine(args: &EvalArgs, job: Job, details: &mut Details) -> Result<(), Failure> {
    match args.machine {
        MachineName::V810 => perform::<VirtualBoy>(args, job, details),
        MachineName::Mos6502 => perform::<Cpu<false>>(args, job, details),
    }
}

fn perform<H: Host>(args: &EvalArgs, job: Job, details: &mut Details) -> Result<(), Failure> {
    let source = source(args)?;
    if source.is_none() && !(job == Job::Evaluate && io::stdin().is_terminal()) {
        wrong_usage("give a SOURCE, or --file FILE");
    }
    let mut session = Session::<H>::new(args)?;
    let Some(source) = source else { return repl::run(session) };
    let result = match job {
        Job::Evaluate => session.evaluate(&source).and_then(|value| {
            session.check_settings_were_used()?;
            session.print_value(value)
        }),
        Job::Explain => session.explain(&source).and_then(|explanation| match args.json {
            true => {
                let sections = explanation.sections().map(|(heading, text)| (heading, json!(text)));
                // Released programs may take every value here for a text.
                let warnings = (!session.warnings.is_empty()).then(|| json!(session.warnings));
                print_json(&sections.chain(warnings.map(|all| ("warnings", all))).collect())
            }
            false => print(explanation),
        }),
    };
    if !session.output.is_empty() {
        details.insert("output".into(), json!(session.output));
    }
    match result {
        Err(Failure::Source(error, None)) if !args.json => {
            Err(Failure::Source(error, session.place))
        }
        result => result,
    }
}

fn source(args: &EvalArgs) -> Result<Option<String>, Failure> {
    if let Some(file) = &args.file {
        // UTF-32 takes four bytes for a character, and four for its mark.
        let bytes =
            files::read(file, (4 * limits::SOURCE_BYTES + 4, "the limit of 1 MiB on a source"))?;
        return Ok(Some(text::decode(&bytes).into()));
    }
    let source = args.source.as_ref().map(|source| source.to_string_lossy().into_owned());
    // A source may start with a minus sign, so clap takes a misspelled flag for one.
    let is_flag = |name: &str| {
        name.len() > 2 && name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-')
    };
    if let Some(source) = &source
        && source.strip_prefix("--").and_then(|rest| rest.split('=').next()).is_some_and(is_flag)
        && !std::env::args_os().any(|argument| argument == "--")
    {
        wrong_usage(format!(
            "unexpected argument '{}' (put `--` before it if it is the source)",
            text::printable(source)
        ));
    }
    Ok(source)
}
