//! The type that a host calls. This file has its edits, and `events.rs` the calls in an emulator's loop.

mod acting;
mod entries;
mod events;
mod permits;
mod progress;
mod reads;
mod rebuilds;
mod recompilers;
mod report;
mod rows;
mod shapes;
mod warnings;

use std::fmt;
use std::sync::Arc;

use acting::Logger;
use entries::Entries;
use permits::Permits;
pub use progress::Progress;
pub use report::HitReport;
pub(crate) use rows::RawRow;
pub use rows::{Item, Row};

use crate::breakpoints::compile::{Compiler, OnError, Request};
use crate::breakpoints::dispatch::{Dispatcher, Task};
use crate::breakpoints::stops::{Hits, Resume};
use crate::engine::Engine;
use crate::error::{Error, ErrorKind, Result};
use crate::machine::Description;
use crate::store::Registry;
use crate::{
    BatchError, Breakpoint, BreakpointId, BreakpointState, Labels, Machine, Options, Store,
    Variables, limits,
};

/// The breakpoints of one emulator, and the type that its loop calls.
///
/// Call [`on_execute`](Self::on_execute) before each instruction, and [`on_read`](Self::on_read),
/// [`on_write`](Self::on_write) and [`on_exception`](Self::on_exception) where those happen. Each
/// returns whether to stop, and [`hits`](Self::hits) then says why. The set may be edited between
/// any two events.
pub struct Breakpoints<S> {
    /// It was made for `machine`.
    pub(crate) set: Set,
    pub(crate) machine: Machine<S>,
}

/// All of that which does not depend on the type of the state, and so is compiled only once.
pub(crate) struct Set {
    pub(crate) dispatcher: Dispatcher,
    pub(crate) compiler: Compiler,
    pub(crate) entries: Entries,
    store: Box<Store>,
    permits: Permits,
    /// Those of the current event.
    tasks: Vec<Task>,
    logger: Logger,
    hits: Hits,
    resume: Resume,
}

impl Set {
    fn new(machine: Arc<Description>, options: Options) -> Self {
        let (thresholds, store) =
            (options.thresholds, Arc::new(Registry::new(&options.thresholds)));
        let options = Arc::new(Options { store: Some(store.clone()), ..options });
        let engine = Engine { machine, options, due: Default::default() };
        Self {
            dispatcher: Dispatcher::new(&engine),
            compiler: Compiler::new(engine),
            entries: Entries::default(),
            store: Store::new(store),
            permits: Permits::default(),
            tasks: vec![],
            logger: Logger::to_standard_error(),
            hits: Hits::new(&thresholds),
            resume: Resume::new(&thresholds),
        }
    }

    pub(crate) fn machine(&self) -> &Description {
        &self.compiler.engine.machine
    }

    pub(crate) fn options(&self) -> &Options {
        &self.compiler.engine.options
    }

    pub(crate) fn store(&self) -> &Store {
        &self.store
    }

    pub(crate) fn store_mut(&mut self) -> &mut Store {
        // The host may clear a table that the journal has.
        self.hits.journal.clear();
        &mut self.store
    }

    fn set_labels(&mut self, labels: Labels) {
        self.compiler.set_options(Arc::new(Options { labels, ..self.options().clone() }));
    }

    pub(crate) fn add_all(
        &mut self,
        breakpoints: Vec<Breakpoint>,
    ) -> Result<Vec<BreakpointId>, BatchError> {
        let entries = self.compile_new(breakpoints, OnError::Fail)?;
        Ok(self.install(entries))
    }

    fn edit(&mut self, id: BreakpointId, breakpoint: Breakpoint) -> Result<()> {
        let request = Request {
            replaced: self.entries.get(id)?.usage.clone(),
            ..Request::new(id, breakpoint)
        };
        let compiled = self.compiler.compile(&mut [request].into_iter(), OnError::Fail);
        let mut entries = compiled.map_err(|failure| failure.error)?;
        let state = &mut entries[0].state;
        state.take_over(&self.entries.get(id)?.state, state.ignore_count());
        self.install(entries);
        Ok(())
    }
}

impl<S> Breakpoints<S> {
    /// An empty set, with the default [`Options`].
    pub fn new(machine: &Machine<S>) -> Self {
        Self::with_options(machine, Options::new())
    }

    /// An empty set whose conditions are compiled with these options.
    pub fn with_options(machine: &Machine<S>, options: Options) -> Self {
        Self { set: Set::new(machine.shared_description(), options), machine: machine.clone() }
    }

    /// Replaces the labels for the breakpoints that are added or edited from now on.
    /// [`relabel`](Self::relabel) also moves the others.
    pub fn set_labels(&mut self, labels: Labels) {
        self.set.set_labels(labels);
    }

    /// The labels that breakpoints are compiled with.
    pub fn labels(&self) -> &Labels {
        &self.set.options().labels
    }

    /// The variables and tables that its conditions, actions and templates share.
    pub fn store(&self) -> &Store {
        self.set.store()
    }

    /// The same, to set or clear them.
    pub fn store_mut(&mut self) -> &mut Store {
        self.set.store_mut()
    }

    /// Sends the lines of log points, and those that conditions print, here instead of to standard error.
    pub fn set_logger(&mut self, logger: impl FnMut(BreakpointId, &str) + Send + 'static) {
        self.set.logger.write = Box::new(logger);
    }

    /// While it is muted, the set gives the logger nothing. It still counts, acts and stops.
    pub fn set_muted(&mut self, is_muted: bool) {
        self.set.logger.is_muted = is_muted;
    }

    /// Adds a breakpoint, or just a condition.
    ///
    /// # Errors
    /// If its condition, action, template or ranges are not valid, or the set is full.
    pub fn add(&mut self, breakpoint: impl Into<Breakpoint>) -> Result<BreakpointId> {
        self.set.add_all(vec![breakpoint.into()]).map(|ids| ids[0]).map_err(|failure| failure.error)
    }

    /// Adds many breakpoints, compiled in batches, which takes far less memory than adding each.
    ///
    /// # Errors
    /// As for [`add`](Self::add). None is added then.
    pub fn add_all(
        &mut self,
        breakpoints: impl IntoIterator<Item = impl Into<Breakpoint>>,
    ) -> Result<Vec<BreakpointId>, BatchError> {
        self.set.add_all(
            breakpoints.into_iter().map(Into::into).take(limits::BREAKPOINTS + 1).collect(),
        )
    }

    /// Gives a breakpoint new settings. It keeps its id, its place in the order, its hit count
    /// and whether it is enabled. Its history, variables and ignore count start afresh.
    ///
    /// # Errors
    /// If there is no such breakpoint, or the settings are not valid. Nothing changes then.
    pub fn edit(&mut self, id: BreakpointId, breakpoint: impl Into<Breakpoint>) -> Result<()> {
        self.set.edit(id, breakpoint.into())
    }

    /// Removes a breakpoint.
    ///
    /// # Errors
    /// If there is no such breakpoint.
    pub fn remove(&mut self, id: BreakpointId) -> Result<()> {
        self.set.remove_all(&[id])
    }

    /// Removes many breakpoints, which compiles far less than removing each.
    ///
    /// # Errors
    /// If the set lacks any of them. None is removed then.
    pub fn remove_all(&mut self, ids: impl IntoIterator<Item = BreakpointId>) -> Result<()> {
        self.set.remove_all(&Vec::from_iter(ids))
    }

    /// Enables or disables a breakpoint. A disabled one is not evaluated, so its history stands still.
    ///
    /// # Errors
    /// If there is no such breakpoint, or it is to be enabled and has an [error](BreakpointState::error).
    pub fn set_enabled(&mut self, id: BreakpointId, enabled: bool) -> Result<()> {
        self.set.switch_all(&[id], enabled).remove(0)
    }

    /// Sets how many more times a breakpoint is counted but not reported.
    ///
    /// # Errors
    /// If there is no such breakpoint.
    pub fn set_ignore_count(&mut self, id: BreakpointId, count: u64) -> Result<()> {
        let state = self.set.state_to_recount(id)?;
        state.set_counts(state.hit_count(), count);
        Ok(())
    }

    /// Starts a breakpoint's hit count again from 0.
    ///
    /// # Errors
    /// If there is no such breakpoint.
    pub fn reset_hit_count(&mut self, id: BreakpointId) -> Result<()> {
        let state = self.set.state_to_recount(id)?;
        state.set_counts(0, state.ignore_count());
        Ok(())
    }

    /// Lends out the variables of a breakpoint's condition, which last from one event to the next.
    ///
    /// # Errors
    /// If there is no such breakpoint, or it has no condition.
    ///
    /// # Panics
    /// If `work` replaces the variables with another program's.
    pub fn with_variables<T>(
        &mut self,
        id: BreakpointId,
        work: impl FnOnce(&mut Variables) -> T,
    ) -> Result<T> {
        let entry = self.set.entries.get(id)?;
        let condition = entry.condition.as_ref().ok_or_else(|| {
            Error::general(ErrorKind::Unsupported, format!("breakpoint {id} has no condition"))
        })?;
        let slots: Vec<_> = entry.check.routine.record.slots().collect();
        let mut variables = Variables::new(condition.variables.clone(), slots.len());
        variables.slots_for(&condition.variables).copy_from_slice(&slots);
        let result = work(&mut variables);
        // The other slots have its history, and the constants that it compares with.
        let count = condition.variables.list().len();
        entry.check.routine.record.set_slots(&variables.slots_for(&condition.variables)[..count]);
        Ok(result)
    }

    /// The breakpoint with this id.
    pub fn get(&self, id: BreakpointId) -> Option<&BreakpointState> {
        self.set.entries.get(id).ok().map(|entry| &entry.state)
    }

    /// Every breakpoint, in the order added.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &BreakpointState> {
        self.set.entries.iter().map(|entry| &entry.state)
    }

    /// How many breakpoints there are, enabled or not.
    pub fn len(&self) -> usize {
        self.set.entries.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<S> fmt::Debug for Breakpoints<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
