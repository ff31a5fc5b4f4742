//! The prompt.

use std::path::PathBuf;

use breakwhen::Labels;
use breakwhen::text::printable;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::lines::Lines;
use super::session::Session;
use crate::hosts::Host;
use crate::{Failure, args, print};

const HELP: &str = "\
Type an expression for its value, or a statement. Tab completes names.
A statement that is still open waits for more lines, and Ctrl-C drops it.
  :set NAME=VALUE       set a field or a variable
  :poke ADDR=HEXBYTES   write to memory
  :explain SOURCE       show how a source compiles
  help                  show this
  quit                  leave, as Ctrl-D does";

struct Names {
    /// Every name, as the language spells it.
    spellings: Vec<String>,
    labels: Labels,
}

impl Names {
    /// The commands that need no colon, because no name is spelled like them.
    fn free_commands(&self) -> Vec<&'static str> {
        let is_name =
            |word: &str| self.spellings.iter().any(|name| name.eq_ignore_ascii_case(word));
        [":help", ":quit", ":exit"].into_iter().filter(|command| !is_name(&command[1..])).collect()
    }

    /// Where the name at the end of `line` starts, and what it may become.
    fn candidates(&self, line: &str) -> (usize, Vec<String>) {
        if let Some(start) = line.rfind('`').filter(|_| line.matches('`').count() % 2 == 1) {
            let fitting = self.labels.names().filter(|name| begins(name, &line[start + 1..]));
            let mut quoted: Vec<_> = fitting.map(|name| format!("`{}`", printable(name))).collect();
            quoted.sort();
            return (start, quoted);
        }
        let start =
            line.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || "_.#$".contains(c)).len();
        let fits = |name: &&String| begins(name.trim_start_matches('`'), &line[start..]);
        (start, self.spellings.iter().filter(fits).cloned().collect())
    }
}

fn begins(name: &str, typed: &str) -> bool {
    name.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed))
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.candidates(&line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".breakwhen_history"))
}

pub(super) fn run<H: Host>(mut session: Session<H>) -> Result<(), Failure> {
    let failure =
        |error: ReadlineError| Failure::Other(format!("cannot use the terminal: {error}"));
    let config =
        Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
    let mut editor: Editor<Names, FileHistory> = Editor::with_config(config).map_err(failure)?;
    // A prompt without a stored history is still worth having.
    let _ = history_file().map(|file| editor.load_history(&file));
    print("Type :help for help.")?;
    let mut lines = Lines::default();
    loop {
        let names = Names { spellings: session.completions(), labels: session.labels.clone() };
        let commands = names.free_commands();
        editor.set_helper(Some(names));
        let prompt = if lines.is_waiting() { "..." } else { session.language.name() };
        let line = match editor.readline(&format!("{prompt}> ")) {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => {
                lines = Lines::default();
                continue;
            }
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(failure(error)),
        };
        let _ = history_file().map(|file| editor.append_history(&file));
        let bare = commands.iter().find(|command| command[1..].eq_ignore_ascii_case(line.trim()));
        let typed = bare.copied().unwrap_or(line.trim());
        let result = match typed.split_once(' ').unwrap_or((typed, "")) {
            (":quit" | ":q" | ":exit", _) => break,
            (":set", rest) => {
                lines.close_last();
                args::setting(rest).map_err(Failure::Other).and_then(|it| session.set(&it))
            }
            (":poke", rest) => {
                args::poke(rest).map_err(Failure::Other).and_then(|poke| session.poke(&poke))
            }
            (":explain", source) => session.explain(source).and_then(print),
            (command, _) if command.starts_with(':') => print(HELP),
            _ => lines.enter(&mut session, &line),
        };
        if let Err(failure) = result {
            failure.show();
            if lines.is_waiting() {
                print("That line was left out. Go on with the statement, or drop it with Ctrl-C.")?;
            }
        }
    }
    if lines.is_waiting() { print("The unfinished statement did not run.") } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::Names;

    #[test]
    fn a_label_completes_with_or_without_its_backtick() {
        let names = Names {
            spellings: vec!["`Game::update`".into(), "main".into(), "round".into()],
            labels: [("Game::update", 1), ("main", 2), ("round", 3)].into_iter().collect(),
        };
        for line in ["1 + ga", "1 + `Ga", "1 + `Game::u"] {
            assert_eq!(names.candidates(line), (4, vec!["`Game::update`".into()]), "{line}");
        }
        assert_eq!(names.candidates("`Game::update` - m"), (17, vec!["main".into()]));
        assert_eq!(names.candidates("`ro"), (0, vec!["`round`".into()]));
    }
}
