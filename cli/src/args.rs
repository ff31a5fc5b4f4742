//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use breakwhen::{Backend, Language, Options};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use crate::common::number::number;

/// Evaluate breakpoint conditions, and run 6502 programs under them.
#[derive(Parser)]
#[command(name = "breakwhen", version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Print the value of a source. With no source, on a terminal, start a prompt.
    Eval(EvalArgs),
    /// Show a source's types, IR, guard, reads and machine code.
    Explain(EvalArgs),
    /// Run a 6502 program until a condition holds.
    Run(RunArgs),
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum MachineName {
    V810,
    #[value(name = "6502")]
    Mos6502,
}

#[derive(Args)]
pub(crate) struct BackendArg {
    /// What runs the conditions [default: jit, or interp where the JIT cannot run]
    #[arg(long, value_parser = PossibleValuesParser::new(["jit", "interp"])
        .map(|name| if name == "jit" { Backend::Jit } else { Backend::Interpreter }))]
    backend: Option<Backend>,
}

impl BackendArg {
    pub(crate) fn options(&self) -> Options {
        self.backend.into_iter().fold(Options::new(), Options::backend)
    }
}

#[derive(Args)]
pub(crate) struct EvalArgs {
    /// The language of the source
    #[arg(long, default_value = "vb", value_parser = PossibleValuesParser::new(Language::ALL.iter().map(|language| language.name()))
        .try_map(|name| Language::from_name(&name).ok_or("no such language")))]
    pub(crate) lang: Language,
    /// The machine whose names and memory it reads
    #[arg(long, value_enum, default_value = "v810")]
    pub(crate) machine: MachineName,
    #[command(flatten)]
    pub(crate) backend: BackendArg,
    /// Give a field or a variable a value, written as a literal of the language
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    pub(crate) set: Vec<Setting>,
    /// Write bytes to memory, in the order of their addresses
    #[arg(long, value_name = "ADDR=HEXBYTES", value_parser = poke)]
    pub(crate) poke: Vec<Poke>,
    /// A symbol file, whose labels the source may name
    #[arg(long, value_name = "FILE")]
    pub(crate) labels: Vec<PathBuf>,
    /// Require the result to be an address
    #[arg(long)]
    pub(crate) goto: bool,
    /// Print the result or the error as JSON
    #[arg(long)]
    pub(crate) json: bool,
    /// Read the source from a file, or from standard input if this is `-`
    #[arg(long, conflicts_with = "source")]
    pub(crate) file: Option<PathBuf>,
    /// An expression, or statements and then an expression
    #[arg(allow_hyphen_values = true)]
    pub(crate) source: Option<OsString>,
}

#[derive(Args)]
pub(crate) struct RunArgs {
    /// The program: a .prg, Intel HEX, S-record or sim65 file, or else raw bytes
    pub(crate) image: PathBuf,
    /// Load the image as raw bytes at this address [default: its own addresses, or 0 if it is raw]
    #[arg(long, value_name = "ADDR", value_parser = number::<u16>)]
    pub(crate) load_at: Option<u16>,
    /// Where to start: a number or a label [default: the image's own start, or the reset vector]
    #[arg(long, value_name = "ADDR")]
    pub(crate) start: Option<String>,
    /// A condition to check before each instruction
    #[arg(long = "break", value_name = "COND", allow_hyphen_values = true)]
    pub(crate) conditions: Vec<String>,
    /// A condition to check on each read and write
    #[arg(long, value_name = "COND", allow_hyphen_values = true)]
    pub(crate) watch: Vec<String>,
    /// A file with one --break condition on each line
    #[arg(long, value_name = "FILE")]
    pub(crate) breaks: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) commands: crate::common::commands::CommandArgs,
    /// A symbol file, whose labels the conditions and the template may name
    #[arg(long, value_name = "FILE")]
    pub(crate) labels: Vec<PathBuf>,
    /// A line to print at each hit, such as 'a={a:02x}'. With no condition, at each instruction
    #[arg(long, value_name = "TEMPLATE", allow_hyphen_values = true)]
    pub(crate) log: Option<String>,
    /// Count the hits instead of stopping at the first
    #[arg(long)]
    pub(crate) count: bool,
    /// Stop after this many instructions
    #[arg(long, value_name = "N", value_parser = number::<u64>)]
    pub(crate) max_steps: Option<u64>,
    #[command(flatten)]
    pub(crate) backend: BackendArg,
    /// Print the outcome or the error as JSON. Log lines then go to standard error
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Clone)]
pub(crate) struct Setting {
    pub(crate) name: String,
    pub(crate) value: String,
}

#[derive(Clone)]
pub(crate) struct Poke {
    pub(crate) address: u32,
    pub(crate) bytes: Vec<u8>,
}

/// Exits as clap does for a mistake in the command line.
pub(crate) fn wrong_usage(message: impl std::fmt::Display) -> ! {
    Cli::command().error(clap::error::ErrorKind::InvalidValue, message).exit()
}

pub(crate) fn setting(text: &str) -> Result<Setting, String> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| !name.trim().is_empty())
        .ok_or("expected NAME=VALUE")?;
    Ok(Setting { name: name.trim().into(), value: value.into() })
}

pub(crate) fn poke(text: &str) -> Result<Poke, String> {
    let (address, hex) = text.split_once('=').ok_or("expected ADDR=HEXBYTES")?;
    let digits: Option<Vec<_>> =
        hex.chars().filter(|&c| !c.is_whitespace() && c != '_').map(|c| c.to_digit(16)).collect();
    let digits = digits
        .filter(|digits| !digits.is_empty() && digits.len() % 2 == 0)
        .ok_or("expected two hexadecimal digits for each byte")?;
    Ok(Poke {
        address: number(address)?,
        bytes: digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect(),
    })
}
