//! The `breakwhen` program.

mod args;
mod eval;
mod failure;
mod files;
mod hosts;
mod run;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use args::{Cli, Command};
use failure::Failure;

fn main() -> ExitCode {
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let (result, wants_json) = match (&cli.command, matches.subcommand()) {
        (Command::Eval(args), _) => (eval::eval(args), args.json),
        (Command::Explain(args), _) => (eval::explain(args), args.json),
        (Command::Run(args), run) => (run::run(args, run.map_or(&matches, |run| run.1)), args.json),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever reads the output has seen enough.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(failure) => {
            failure.show();
            if wants_json {
                let _ = print_json(&failure.to_json());
            }
            ExitCode::FAILURE
        }
    }
}

/// Prints a line. Unlike `println!`, this does not panic when the output is closed or full.
fn print(line: impl std::fmt::Display) -> Result<(), Failure> {
    let mut output = io::stdout().lock();
    writeln!(output, "{line}").and_then(|()| output.flush()).map_err(Failure::Output)
}

/// JSON itself escapes only the control characters below the space. A terminal acts on others too.
fn print_json(json: &serde_json::Value) -> Result<(), Failure> {
    let mut text = String::new();
    for c in json.to_string().chars() {
        if c.is_control() { text += &format!("\\u{:04x}", u32::from(c)) } else { text.push(c) }
    }
    print(text)
}
