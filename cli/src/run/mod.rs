//! `breakwhen run`: sets up the 6502 and its breakpoints.

mod emulate;
mod image;
mod start;
mod warning;

use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex};

use breakwhen::{
    Backend, Breakpoint, BreakpointState, Breakpoints, EventKind, Labels, Options, WarningKind,
    text,
};
use clap::ArgMatches;
use mos6502::registers::Registers;

use crate::args::RunArgs;
use crate::common::commands::Command;
use crate::common::failure::Place;
use crate::common::{lines, summary, warnings};
use crate::hosts::Host;
use crate::hosts::mos6502::Cpu;
use crate::{Failure, files, print_json};
use image::Image;
use warning::Warning;

/// A breakpoint, and the file and line that it came from.
type Listed = (Breakpoint, Option<Place>);

/// Where log lines go, until writing there fails.
type Log = Arc<Mutex<io::Result<BufWriter<Box<dyn Write + Send>>>>>;

pub(crate) fn run(args: &RunArgs, matches: &ArgMatches) -> Result<(), Failure> {
    let (labels, commands) = (files::labels(&args.labels)?, args.commands.read()?);
    if args.watch.is_empty() && !needs_accesses(&commands, &labels) {
        run_on::<false>(args, matches, labels, &commands)
    } else {
        run_on::<true>(args, matches, labels, &commands)
    }
}

/// Tries the commands on a set of their own. A mistake in one is reported later.
fn needs_accesses(commands: &[Command], labels: &Labels) -> bool {
    if commands.is_empty() {
        return false;
    }
    let options = Options::new().backend(Backend::Interpreter).labels(labels.clone());
    let mut trial = Breakpoints::with_options(&Cpu::<true>::machine(), options);
    commands
        .iter()
        .any(|command| trial.command(&command.text).is_ok() && !trial.access_filter().is_idle())
}

fn run_on<const WATCHES: bool>(
    args: &RunArgs,
    matches: &ArgMatches,
    labels: Labels,
    commands: &[Command],
) -> Result<(), Failure> {
    let of_labels = warnings::of_labels(&labels);
    let start = args.start.as_ref().map(|text| start::address(text, &labels)).transpose()?;
    let image = Image::load(&args.image, args.load_at, start)?;
    let mut cpu = power_on::<WATCHES>(&image);
    image.warning.iter().for_each(Warning::show);
    let mut breakpoints =
        Breakpoints::with_options(&Cpu::machine(), args.backend.options().labels(labels));
    let mut of_files = vec![];
    let (all, places): (Vec<_>, Vec<_>) = listed(args, matches, &mut of_files)?.into_iter().unzip();
    of_files.iter().for_each(Warning::show);
    add_all(&mut breakpoints, all, &places, args)?;
    choose_events(&mut breakpoints)?;
    let places =
        breakpoints.iter().zip(places).filter_map(|(state, place)| Some((state.id(), place?)));
    let (mut places, mut answers) = (places.collect(), String::new());
    let first_typed = breakpoints.len() as u64 + 1;
    for command in commands {
        answers += &command.run(&mut breakpoints, args.count, &mut places)?;
    }
    let of_conditions = warnings::show_all(&breakpoints, &places, |state, warning| {
        other_flag(state, warning).filter(|_| u64::from(state.id()) < first_typed)
    });

    let output: Box<dyn Write + Send> =
        if args.json { Box::new(io::stderr()) } else { Box::new(io::stdout()) };
    let log: Log = Arc::new(Mutex::new(Ok(BufWriter::new(output))));
    with_log(&log, |output| output.write_all(answers.as_bytes()));
    let writer = log.clone();
    breakpoints.set_logger(move |_, line| with_log(&writer, |output| writeln!(output, "{line}")));
    let flush = || {
        with_log(&log, Write::flush);
        log.lock().map_or(Ok(()), |log| {
            log.as_ref().map(drop).map_err(|error| Failure::Output(error.kind().into()))
        })
    };
    let is_quiet = breakpoints.iter().all(|state| state.settings().template().is_none());
    let outcome = emulate::emulate(&mut cpu, &mut breakpoints, args.max_steps, is_quiet, flush)?;
    let stop_warning = image.explain_stop(&outcome);
    stop_warning.iter().for_each(Warning::show);
    if args.json {
        let mut json = summary::json(&outcome, &breakpoints);
        let of_run =
            image.warning.iter().chain(&of_files).chain(&stop_warning).map(Warning::to_json);
        json["warnings"] = of_conditions.into_iter().chain(of_labels).chain(of_run).collect();
        print_json(&json)
    } else {
        let Registers { accumulator, index_x, index_y, stack_pointer, status, .. } = cpu.registers;
        let registers = [
            ("a", accumulator),
            ("x", index_x),
            ("y", index_y),
            ("sp", stack_pointer.0),
            ("p", status.bits()),
        ];
        let summary = summary::text(&outcome, &registers, &*cpu, &breakpoints);
        args.commands.finish(summary, &mut breakpoints)
    }
}

fn with_log(
    log: &Log,
    write: impl FnOnce(&mut BufWriter<Box<dyn Write + Send>>) -> io::Result<()>,
) {
    if let Ok(mut log) = log.lock()
        && let Ok(output) = &mut *log
        && let Err(error) = write(output)
    {
        *log = Err(error);
    }
}

fn power_on<const WATCHES: bool>(image: &Image) -> Box<Cpu<WATCHES>> {
    let mut cpu = Cpu::zeroed();
    image.memory.copy_to(&mut cpu.memory.bytes);
    cpu.registers = Registers { program_counter: image.start, ..Registers::new() };
    cpu
}

/// The conditions of all three flags, in the order of the command line.
fn listed(
    args: &RunArgs,
    matches: &ArgMatches,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Listed>, Failure> {
    let positions = |flag| matches.indices_of(flag).into_iter().flatten();
    let mut listed: Vec<(usize, Listed)> = vec![];
    listed.extend(
        positions("conditions")
            .zip(args.conditions.iter().map(|condition| (Breakpoint::when(condition), None))),
    );
    let watching =
        |condition| (Breakpoint::when(condition).on([EventKind::Read, EventKind::Write]), None);
    listed.extend(positions("watch").zip(args.watch.iter().map(watching)));
    for (position, file) in positions("breaks").zip(&args.breaks) {
        let bytes = files::read(file, files::LISTING_LIMIT)?;
        let in_file = |(line, condition)| {
            (position, (Breakpoint::when(condition), Some((file.display().to_string(), line))))
        };
        let before = listed.len();
        listed.extend(
            lines::without_comments(&text::decode(&bytes))
                .take(breakwhen::limits::BREAKPOINTS + 1)
                .map(in_file),
        );
        if listed.len() == before {
            let message = format!("{} has no conditions, so it adds no breakpoint", file.display());
            warnings.push(Warning(message));
        }
    }
    listed.sort_by_key(|(position, _)| *position);
    Ok(listed.into_iter().map(|(_, listed)| listed).collect())
}

fn add_all<S>(
    breakpoints: &mut Breakpoints<S>,
    all: Vec<Breakpoint>,
    places: &[Option<Place>],
    args: &RunArgs,
) -> Result<(), Failure> {
    let logging = |breakpoint: Breakpoint| args.log.iter().fold(breakpoint, Breakpoint::log);
    if args.log.is_some()
        && args.conditions.is_empty()
        && args.watch.is_empty()
        && args.breaks.is_empty()
    {
        return Ok(breakpoints.add(logging(Breakpoint::always())).map(drop)?);
    }
    let added = breakpoints
        .add_all(all.into_iter().map(|breakpoint| logging(breakpoint).stops(!args.count)));
    added.map(drop).map_err(|failure| {
        let is_in_template =
            args.log.is_some() && failure.error.source_text() == args.log.as_deref();
        Failure::Source(failure.error, places[failure.index].clone().filter(|_| !is_in_template))
    })
}

/// Says which flag checks a condition at the events that it asks about.
fn other_flag(state: &BreakpointState, warning: &breakwhen::Warning) -> Option<&'static str> {
    let note = match state.events().contains(&EventKind::Execute) {
        true => "reads and writes are reported only to `--watch`",
        false => "instructions and exceptions are reported only to `--break`",
    };
    (warning.kind() == WarningKind::OtherEvents).then_some(note)
}

/// Has each `--break` checked before every instruction, and at exceptions only if it asks about
/// them. Any other would count twice at a BRK.
///
/// They were added with no events, so the set has worked out from each what it asks about.
fn choose_events<S>(breakpoints: &mut Breakpoints<S>) -> Result<(), Failure> {
    let edit = |state: &BreakpointState| {
        let events: &[_] = match state.events() {
            _ if state.settings().given_events().is_some() => return None,
            [EventKind::Execute] => return None,
            implied if implied.contains(&EventKind::Exception) => {
                &[EventKind::Execute, EventKind::Exception]
            }
            _ => &[EventKind::Execute],
        };
        Some((state.id(), state.settings().clone().on(events.iter().copied())))
    };
    let edits: Vec<_> = breakpoints.iter().filter_map(edit).collect();
    Ok(edits.into_iter().try_for_each(|(id, settings)| breakpoints.edit(id, settings))?)
}
