//! A set as text. `docs/saved.md` defines the format, which every later release must read.

mod read;
mod terms;
mod write;

use crate::breakpoints::compile::OnError;
use crate::breakpoints::set::Set;
use crate::error::Result;
use crate::{Breakpoint, BreakpointId, Breakpoints, text};

const HEADING: &str = "breakwhen breakpoints";
/// The latest. A file gets the first version that can hold it, so that older releases read more.
const VERSION: u64 = 3;

/// One breakpoint of a file.
struct Saved {
    settings: Breakpoint,
    is_switched_on: bool,
    hits: u64,
    /// How many more hits it ignores, if that is not how many it ignores at first.
    ignoring: Option<u64>,
}

impl<S> Breakpoints<S> {
    /// The settings and the counts of each of the [user](crate::Owner)'s breakpoints, as text for [`load`](Self::load).
    /// History and the values of variables are not in it.
    pub fn save(&self) -> String {
        write::file(self.set.options().reader.language, &mut self.set.entries.users_from(0))
    }

    /// Adds the breakpoints that were [saved](Self::save), with new ids. Labels are looked up afresh.
    ///
    /// One that does not compile, because its label has gone for example, is kept. It is disabled
    /// and has an [error](crate::BreakpointState::error), and is saved again as it was.
    ///
    /// # Errors
    /// If the contents are not in the format, or the set would be too full. None is added then.
    pub fn load(&mut self, contents: impl AsRef<[u8]>) -> Result<Vec<BreakpointId>> {
        self.set.load(contents.as_ref())
    }
}

impl Set {
    fn load(&mut self, contents: &[u8]) -> Result<Vec<BreakpointId>> {
        let text = text::decode(contents);
        let saved = read::file(&text, self.options().reader.language, self.entries.room())
            .map_err(|error| error.in_source(&text))?;
        let all = saved.iter().map(|saved| saved.settings.clone()).collect();
        let mut entries = self.compile_new(all, OnError::Keep).map_err(|failure| failure.error)?;
        for (entry, saved) in entries.iter_mut().zip(saved) {
            entry
                .state
                .set_counts(saved.hits, saved.ignoring.unwrap_or(saved.settings.ignore_count));
            entry.state.is_switched_on = saved.is_switched_on;
        }
        Ok(self.install(entries))
    }
}
