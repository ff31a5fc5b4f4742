//! The flags `--command` and `--commands`.

use std::io::{self, Write};
use std::path::PathBuf;

use breakwhen::{Breakpoints, text};

use super::failure::{Failure, Place};
use super::output::print;
use super::warnings::Places;
use super::{files, lines};

#[derive(clap::Args)]
pub(crate) struct CommandArgs {
    /// A command, such as 'do @hot[pc] += 1' or 'log "{pc:a}" if a == 0'. The command `help` lists them
    #[arg(long, value_name = "TEXT")]
    command: Vec<String>,
    /// A file with one command on each line, which come before any --command. Comments are as for --breaks
    #[arg(long, value_name = "FILE")]
    commands: Vec<PathBuf>,
    /// A command for when the run has ended, such as 'print @hot 5 by function'. Its answer replaces the list of variables
    #[arg(long, value_name = "TEXT", conflicts_with = "json")]
    after: Vec<String>,
}

/// A command, and the file and line that it came from.
pub(crate) struct Command {
    pub(crate) text: String,
    pub(crate) place: Option<Place>,
}

impl CommandArgs {
    pub(crate) fn read(&self) -> Result<Vec<Command>, Failure> {
        let mut all = vec![];
        for file in &self.commands {
            let bytes = files::read(file, files::LISTING_LIMIT)?;
            for (number, line) in lines::without_comments(&text::decode(&bytes)) {
                all.push(Command {
                    text: line.into(),
                    place: Some((file.display().to_string(), number)),
                });
            }
        }
        all.extend(self.command.iter().map(|text| Command { text: text.clone(), place: None }));
        Ok(all)
    }

    /// Prints how a run ended, and its variables. With `--after`, the standard output has only the answers,
    /// so that they can be saved.
    pub(crate) fn finish<S>(
        &self,
        summary: String,
        breakpoints: &mut Breakpoints<S>,
    ) -> Result<(), Failure> {
        let answers: Result<String, _> =
            self.after.iter().map(|command| breakpoints.command(command)).collect();
        if let (Ok(answers), [_, ..]) = (&answers, &self.after[..]) {
            let _ = writeln!(io::stderr(), "{summary}");
            return print(answers.trim_end());
        }
        // A mistyped command must not cost the results of a long run.
        print(summary)?;
        if breakpoints.store().iter().next().is_some() {
            print(breakpoints.command("print")?.trim_end())?;
        }
        answers.map(drop).map_err(|error| Failure::Source(error, None))
    }
}

impl Command {
    /// Carries it out. If it adds a breakpoint, this adds its place to `places`. Otherwise it gives the answer.
    pub(crate) fn run<S>(
        &self,
        breakpoints: &mut Breakpoints<S>,
        only_counts: bool,
        places: &mut Places,
    ) -> Result<String, Failure> {
        let before = breakpoints.len();
        let answer = breakpoints
            .command(&self.text)
            .map_err(|error| Failure::Source(error, self.place.clone()))?;
        let Some(added) = breakpoints.iter().next_back().filter(|_| breakpoints.len() > before)
        else {
            return Ok(answer);
        };
        let id = added.id();
        if only_counts && added.settings().is_stopping() {
            breakpoints.edit(id, added.settings().clone().stops(false))?;
        }
        places.extend(self.place.clone().map(|place| (id, place)));
        Ok(String::new())
    }
}
