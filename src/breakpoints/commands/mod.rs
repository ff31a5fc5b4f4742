//! The commands that a person types into a debugger.

mod parse;
mod show;

use parse::{Change, Command, Piece, Selection};

use crate::breakpoints::set::Set;
use crate::error::{Error, ErrorKind, Result};
use crate::store::Sort;
use crate::text::clipped;
use crate::{BatchError, Breakpoint, BreakpointState, Breakpoints, Stored};

impl<S> Breakpoints<S> {
    /// Carries out a line that a person has typed, and gives the lines to show. The command `help` lists the
    /// others: `break`, `watch`, `log`, `do`, `list`, `delete`, `print` and so on.
    ///
    /// ```
    /// # use breakwhen::{Breakpoints, Machine, field};
    /// # struct Cpu { pc: u16 }
    /// # let machine = Machine::builder().program_counter("pc", field!(Cpu, pc)).build()?;
    /// let mut set = Breakpoints::new(&machine);
    /// set.command("do @n += 1 if pc == 7")?;
    /// set.on_execute(&Cpu { pc: 7 });
    /// assert_eq!(set.command("print @n")?, "@n = 1\n");
    /// # Ok::<(), breakwhen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the line is not valid. The error's span is in the line, and nothing has changed.
    pub fn command(&mut self, line: &str) -> Result<String> {
        Error::if_too_long(line).map_or(Ok(()), Err)?;
        let lines = self.set.carry_out(line).map_err(|error| error.in_source(line))?;
        Ok(lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect())
    }
}

impl Set {
    fn carry_out(&mut self, line: &str) -> Result<Vec<String>> {
        let or = |lines: Vec<String>, none: &str| {
            if lines.is_empty() { vec![none.into()] } else { lines }
        };
        Ok(match parse::command(line, self.machine(), &self.options().labels)? {
            Command::Help => vec![include_str!("help.txt").into()],
            Command::Add(breakpoint, sources) => self.add_typed(breakpoint, &sources, line)?,
            Command::List => {
                or(self.entries.users_from(0).map(with_status).collect(), NO_BREAKPOINTS)
            }
            Command::Change(how, selection) => or(self.change(how, selection)?, NO_BREAKPOINTS),
            Command::Print(selection, listing) => {
                let all = self.select_stored(selection)?;
                or(all.iter().flat_map(|stored| self.show(stored, listing)).collect(), NO_VARIABLES)
            }
            Command::Coverage { table, module, base } => {
                let stored = self.select_stored(Selection::These(vec![table]))?.remove(0);
                if stored.shape.keys[0] == Sort::Number {
                    let error = table.error(ErrorKind::Type, "its first key is not an address");
                    return Err(error.with_help("fill one with `do @seen[pc] = 1`"));
                }
                self.coverage(&stored, module, base)
            }
            Command::Clear(selection) => {
                let names: Vec<_> =
                    self.select_stored(selection)?.iter().map(|it| it.name().to_owned()).collect();
                names.iter().for_each(|name| self.store_mut().clear(name));
                or(names.iter().map(|name| format!("@{name}: cleared")).collect(), NO_VARIABLES)
            }
        })
    }

    fn add_typed(
        &mut self,
        breakpoint: Breakpoint,
        sources: &[Piece<'_>],
        line: &str,
    ) -> Result<Vec<String>> {
        let ids = self.add_all(vec![breakpoint]).map_err(|BatchError { error, .. }| {
            let source = sources.iter().find(|source| error.source_text() == Some(source.text));
            error.within(line, source.map_or(0, |source| source.start))
        })?;
        let reports =
            self.warnings(ids[0])?.into_iter().map(|warning| warning.report().to_string());
        Ok([self.entries.get(ids[0])?.state.to_string()].into_iter().chain(reports).collect())
    }

    fn change(&mut self, how: Change, selection: Selection<'_>) -> Result<Vec<String>> {
        let find = |word: &Piece<'_>| {
            let first =
                |number| self.entries.users_from(number).next().filter(|it| it.number == number);
            let message = || format!("`list` has no breakpoint {}", clipped(word.text));
            word.text
                .parse()
                .ok()
                .and_then(first)
                .ok_or_else(|| word.error(ErrorKind::NoSuchBreakpoint, message()))
        };
        let chosen: Vec<_> = match &selection {
            Selection::All => self.entries.users_from(0).collect(),
            Selection::These(words) => words.iter().map(find).collect::<Result<_>>()?,
        };
        let (numbers, ids): (Vec<_>, Vec<_>) = chosen.iter().map(|it| (it.number, it.id())).unzip();
        let (results, done) = match how {
            Change::Delete => (vec![self.remove_all(&ids); ids.len()], "deleted"),
            Change::Enable => (self.switch_all(&ids, true), "enabled"),
            Change::Disable => (self.switch_all(&ids, false), "disabled"),
        };
        let line = |(number, result): (u64, Result<()>)| match result {
            Ok(()) => format!("breakwhen {number}: {done}"),
            Err(error) => error.report().to_string(),
        };
        Ok(numbers.into_iter().zip(results).map(line).collect())
    }

    fn select_stored(&self, selection: Selection<'_>) -> Result<Vec<Stored<'_>>> {
        let Selection::These(words) = selection else { return Ok(self.store().iter().collect()) };
        let find = |word: &Piece<'_>| {
            let message = || format!("there is no variable or table `{}`", clipped(word.text));
            self.store().find(word.text).ok_or_else(|| word.error(ErrorKind::Name, message()))
        };
        words.iter().map(find).collect()
    }
}

const NO_BREAKPOINTS: &str = "breakwhen has no breakpoints of its own";
const NO_VARIABLES: &str = "there are no variables";

fn with_status(state: &BreakpointState) -> String {
    let disabled = if state.is_enabled() { "" } else { "disabled, " };
    format!("{state} ({disabled}hits: {})", state.hit_count())
}
