//! Gathers the lines that are typed at the prompt into whole statements, and runs those.

use breakwhen::Language;

use super::session::{Remembered, Session};
use crate::Failure;
use crate::hosts::Host;

/// What some lines come to.
enum Reading {
    /// They are all statements, and this program runs them. It ends in an expression of our own, so
    /// `x = 1` assigns although it would compare at the end of a program.
    Statements(String),
    /// They are right so far, and something in them is still open.
    Unfinished,
    /// They end in an expression, or are wrong.
    Program,
}

fn read<H: Host>(session: &Session<H>, text: &str) -> Reading {
    // The second is for what the first cannot follow: an open comment, or a lone `else`.
    let [result, probe] = match session.language {
        Language::Vb => return Reading::Program,
        Language::Simpl => ["\n;0", "\n//*/\n{0"],
        _ => ["\n0"; 2],
    };
    let program = format!("{text}{result}");
    if session.check(&program).is_ok() {
        return Reading::Statements(program);
    }
    // An error is at the first thing that cannot be right.
    match session.check(&format!("{text}{probe}")) {
        Err(error) if error.span().start > text.len() => Reading::Unfinished,
        _ => Reading::Program,
    }
}

/// SIMPL+ statements that have run, and may yet turn out to have an `else`.
struct Done {
    text: String,
    variables_before: Vec<Remembered>,
}

#[derive(Default)]
pub(super) struct Lines {
    unfinished: Option<String>,
    last: Option<Done>,
}

impl Lines {
    pub(super) fn is_waiting(&self) -> bool {
        self.unfinished.is_some()
    }

    /// Keeps what has run from being run again with an `else`, as it would be in another state.
    pub(super) fn close_last(&mut self) {
        self.last = None;
    }

    pub(super) fn enter<H: Host>(
        &mut self,
        session: &mut Session<H>,
        line: &str,
    ) -> Result<(), Failure> {
        let is_blank = line.trim().is_empty();
        let text = match &self.unfinished {
            // 6K's `IF(...)` is also a whole program.
            Some(text) if is_blank && session.check(text).is_ok() => {
                let value = session.evaluate(&self.unfinished.take().unwrap_or_default())?;
                return session.print_value(value);
            }
            _ if is_blank => return Ok(()),
            Some(text) => format!("{text}\n{line}"),
            None => self.with_its_if(session, line).unwrap_or_else(|| line.into()),
        };
        match read(session, &text) {
            Reading::Unfinished => self.unfinished = Some(text),
            Reading::Statements(program) => {
                let may_go_on = session.language == Language::Simpl;
                let last =
                    may_go_on.then(|| Done { text, variables_before: session.variables.clone() });
                *self = Self { unfinished: None, last };
                session.evaluate(&program)?;
            }
            Reading::Program => {
                // A wrong line leaves the statement open, or its later branches would run by themselves.
                session.check(&text)?;
                *self = Self::default();
                let value = session.evaluate(&text)?;
                session.print_value(value)?;
            }
        }
        Ok(())
    }

    /// For a line that only makes sense after the last statements: undoes those, and joins them to it.
    fn with_its_if<H: Host>(&mut self, session: &mut Session<H>, line: &str) -> Option<String> {
        let is_right = |session: &Session<H>, text: &str| {
            !matches!(read(session, text), Reading::Program) || session.check(text).is_ok()
        };
        let last = self.last.as_mut().filter(|_| !is_right(session, line))?;
        let joined = format!("{}\n{line}", last.text);
        std::mem::swap(&mut session.variables, &mut last.variables_before);
        if !is_right(session, &joined) {
            std::mem::swap(&mut session.variables, &mut last.variables_before);
            return None;
        }
        self.last = None;
        Some(joined)
    }
}
