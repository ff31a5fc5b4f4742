//! Keeps a set right when the program under it is rebuilt, or a saved state is loaded.

use super::compile::{OnError, Request};
use super::{BreakpointId, Breakpoints};
use crate::Labels;
use crate::error::Result;

impl<S> Breakpoints<S> {
    /// Replaces the labels, and moves every breakpoint to where its labels now are.
    ///
    /// Each keeps its id, its counts and its variables, and its history starts afresh. One that no
    /// longer compiles is disabled and has an [error](crate::BreakpointState::error), until other
    /// labels or an edit mend it. This returns the ids of those.
    ///
    /// # Errors
    /// If the JIT was asked for by name and cannot run. Nothing changes then.
    pub fn relabel(&mut self, labels: Labels) -> Result<Vec<BreakpointId>> {
        let old_options = self.compiler.options.clone();
        self.set_labels(labels);
        let all = self.entries.iter().map(|(&id, entry)| Request {
            id,
            settings: entry.state.settings.clone(),
            former_labels: entry.condition.as_ref().map(|known| known.options.labels.clone()),
        });
        let compiled = self.compiler.compile(all, OnError::Keep).map_err(|failure| {
            self.compiler.options = old_options;
            failure.error
        })?;
        for mut entry in compiled {
            let mut old = self.uninstall(entry.state.id()).expect("each was in the set");
            if entry.state.error.is_some() {
                // The old one has the variables, for when the label is back.
                old.state.error = entry.state.error;
                entry = old;
            } else {
                entry.state.take_over(&old.state, old.state.ignore_count());
                entry.take_variables(&old);
            }
            self.install(entry);
        }
        Ok(self.iter().filter(|state| state.error().is_some()).map(|state| state.id()).collect())
    }

    /// Forgets what `prev` and `changed` have seen, and [the last stop](Self::forget_stop). Call
    /// this after a reset, or after loading a saved state. Counts and variables stay as they are.
    pub fn clear_history(&mut self) {
        self.entries.values_mut().for_each(|entry| entry.clear_history());
        self.forget_stop();
    }
}
