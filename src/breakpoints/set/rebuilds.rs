//! Keeps a set right when the program under it is rebuilt, or a saved state is loaded.

use super::entries::Edit;
use super::{Breakpoints, Set};
use crate::breakpoints::compile::{OnError, Request};
use crate::error::Result;
use crate::{BreakpointId, Labels};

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
        self.set.relabel(labels)
    }

    /// Forgets what `prev` and `changed` have seen, and [the last stop](Self::forget_stop). Call
    /// this after a reset, or after loading a saved state. Counts and variables stay as they are.
    pub fn clear_history(&mut self) {
        self.set.entries.iter().for_each(|entry| entry.clear_history());
        self.set.dispatcher.reset_screens();
        self.forget_stop();
    }
}

impl Set {
    fn relabel(&mut self, labels: Labels) -> Result<Vec<BreakpointId>> {
        let old_options = self.compiler.engine.options.clone();
        self.set_labels(labels);
        let mut all = self.entries.iter().map(|entry| Request {
            former_labels: entry.condition.as_ref().map(|known| known.options.labels.clone()),
            ..Request::new(entry.state.id(), entry.state.settings.clone())
        });
        let compiled = self.compiler.compile(&mut all, OnError::Keep).map_err(|failure| {
            self.compiler.set_options(old_options);
            failure.error
        })?;
        drop(all);
        let (mut edit, mut broken) = (Edit::default(), vec![]);
        for mut new in compiled {
            let entry = self.entries.get_mut(new.state.id())?;
            edit.take_out(entry, &mut self.permits);
            if new.state.error.is_some() {
                broken.push(new.state.id());
                // The old one has the variables, for when the label is back.
                entry.state.error = new.state.error;
            } else {
                new.state.take_over(&entry.state, entry.state.ignore_count());
                new.take_variables(entry);
                *entry = *new;
            }
            edit.put_in(entry, &mut self.permits);
        }
        self.apply(edit);
        self.follow_shapes(&Vec::from_iter(self.entries.iter().map(|entry| entry.state.id())));
        Ok(broken)
    }
}
