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
            replaced: None,
        });
        let compiled = self.compiler.compile(all, OnError::Keep).map_err(|failure| {
            self.compiler.set_options(old_options);
            failure.error
        })?;
        let (mut removed, mut added) = (vec![], vec![]);
        for (entry, mut new) in self.entries.values_mut().zip(compiled) {
            removed.extend(entry.live_check());
            if new.state.error.is_some() {
                // The old one has the variables, for when the label is back.
                entry.state.error = new.state.error;
            } else {
                new.state.take_over(&entry.state, entry.state.ignore_count());
                new.take_variables(entry);
                *entry = new;
            }
            added.extend(entry.live_check());
        }
        self.dispatcher.edit(&removed, &added);
        Ok(self.iter().filter(|state| state.error().is_some()).map(|state| state.id()).collect())
    }

    /// Forgets what `prev` and `changed` have seen, and [the last stop](Self::forget_stop). Call
    /// this after a reset, or after loading a saved state. Counts and variables stay as they are.
    pub fn clear_history(&mut self) {
        self.entries.values_mut().for_each(|entry| entry.clear_history());
        self.forget_stop();
    }
}
