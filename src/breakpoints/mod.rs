//! A set of breakpoints. This file has its edits, and `events.rs` the calls in an emulator's loop.
//!
//! An [`Entry`] is what a breakpoint is, the [`Dispatcher`] is how events find it, [`Hits`] says
//! why the emulator stopped, and [`Resume`] lets it go on.

mod action;
mod commands;
mod compile;
mod dispatch;
mod draft;
mod entry;
mod events;
mod hits;
mod nearest;
mod printing;
mod rebuilds;
mod recompilers;
mod replaced;
mod resume;
mod saved;
mod spec;
mod status;
mod warnings;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use breakwhen_ir::{Builder, EventField, Width};

use compile::{Compiler, OnError, Request};
pub(crate) use dispatch::Dispatcher;
use dispatch::Task;
pub use dispatch::{AccessFilter, RawBus, RawGate, Stage, Unfinished};
use entry::Entry;
use events::Logger;
use hits::Hits;
pub(crate) use resume::Resume;
pub use spec::{Breakpoint, Setting};
pub use status::{BatchError, BreakpointId, BreakpointState, Hit};

use crate::error::{Error, ErrorKind, Result, Span};
use crate::expression::observe;
use crate::store::Registry;
use crate::{Labels, Machine, Observation, Options, Reads, Store, Variables, limits};

/// The breakpoints of one emulator, and the type that its loop calls.
///
/// Call [`on_execute`](Self::on_execute) before each instruction, and [`on_read`](Self::on_read),
/// [`on_write`](Self::on_write) and [`on_exception`](Self::on_exception) where those happen. Each
/// returns whether to stop, and [`hits`](Self::hits) then says why. The set may be edited between
/// any two events.
pub struct Breakpoints<S> {
    pub(crate) dispatcher: Dispatcher<S>,
    compiler: Compiler<S>,
    /// Boxed, because the map leaves room for more than it holds.
    entries: BTreeMap<BreakpointId, Box<Entry<S>>>,
    next_id: BreakpointId,
    /// How many of the ids so far have gone to hidden breakpoints.
    hidden_ids: u64,
    store: Store,
    /// Those that the current event has to act on.
    due: Vec<Task>,
    logger: Logger,
    hits: Hits,
    resume: Resume,
}

fn no_such_breakpoint(id: BreakpointId) -> Error {
    Error::general(ErrorKind::NoSuchBreakpoint, format!("there is no breakpoint {id}"))
}

impl<S> Breakpoints<S> {
    /// An empty set, with the default [`Options`].
    pub fn new(machine: &Machine<S>) -> Self {
        Self::with_options(machine, Options::new())
    }

    /// An empty set whose conditions are compiled with these options.
    pub fn with_options(machine: &Machine<S>, options: Options) -> Self {
        let store = Arc::new(Registry::new(&options.thresholds));
        let options = Arc::new(Options { store: Some(store.clone()), ..options });
        Self {
            dispatcher: Dispatcher::new(machine, options.clone()),
            hits: Hits::new(&options.thresholds),
            resume: Resume::new(&options.thresholds),
            compiler: Compiler::new(machine, options),
            entries: BTreeMap::new(),
            next_id: BreakpointId(1),
            hidden_ids: 0,
            store: Store(store),
            due: vec![],
            logger: Logger::to_standard_error(),
        }
    }

    /// Replaces the labels for the breakpoints that are added or edited from now on.
    /// [`relabel`](Self::relabel) also moves the others.
    pub fn set_labels(&mut self, labels: Labels) {
        self.compiler
            .set_options(Arc::new(Options { labels, ..Options::clone(&self.compiler.options) }));
    }

    /// The labels that breakpoints are compiled with.
    pub fn labels(&self) -> &Labels {
        &self.compiler.options.labels
    }

    /// The variables and tables that its conditions, actions and templates share.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The same, to set or clear them.
    pub fn store_mut(&mut self) -> &mut Store {
        &mut self.store
    }

    /// Sends the lines of log points, and those that conditions print, here instead of to standard error.
    pub fn set_logger(&mut self, logger: impl FnMut(BreakpointId, &str) + Send + 'static) {
        self.logger.write = Box::new(logger);
    }

    /// Adds a breakpoint, or just a condition.
    ///
    /// # Errors
    /// If its condition, action, template or ranges are not valid, or the set is full.
    pub fn add(&mut self, breakpoint: impl Into<Breakpoint>) -> Result<BreakpointId> {
        self.insert(vec![breakpoint.into()]).map(|ids| ids[0]).map_err(|failure| failure.error)
    }

    /// Adds many breakpoints, compiled in batches, which takes far less memory than adding each.
    ///
    /// # Errors
    /// As for [`add`](Self::add). None is added then.
    pub fn add_all(
        &mut self,
        breakpoints: impl IntoIterator<Item = impl Into<Breakpoint>>,
    ) -> Result<Vec<BreakpointId>, BatchError> {
        self.insert(breakpoints.into_iter().map(Into::into).take(limits::BREAKPOINTS + 1).collect())
    }

    fn insert(&mut self, breakpoints: Vec<Breakpoint>) -> Result<Vec<BreakpointId>, BatchError> {
        let entries = self.compile_new(breakpoints, OnError::Fail)?;
        Ok(self.install(entries))
    }

    /// Makes entries with new ids, which are not in the set yet.
    #[expect(clippy::vec_box, reason = "the set keeps the boxes")]
    fn compile_new(
        &mut self,
        breakpoints: Vec<Breakpoint>,
        on_error: OnError,
    ) -> Result<Vec<Box<Entry<S>>>, BatchError> {
        if breakpoints.len() > self.room() {
            let error = Error::too_many_breakpoints(Span::default());
            return Err(BatchError { index: self.room(), error });
        }
        let ids = (self.next_id.0..).map(BreakpointId);
        let requests = ids.zip(breakpoints).map(|(id, settings)| Request::new(id, settings));
        let mut entries = self.compiler.compile(requests, on_error)?;
        for Entry { state, .. } in entries.iter_mut().map(Box::as_mut) {
            state.number -= self.hidden_ids;
            self.hidden_ids += u64::from(state.settings.is_hidden);
        }
        self.next_id.0 += entries.len() as u64;
        Ok(entries)
    }

    /// Puts entries in the set, each in place of any that has its id.
    fn install(&mut self, entries: impl IntoIterator<Item = Box<Entry<S>>>) -> Vec<BreakpointId> {
        let (mut ids, mut removed, mut added) = (vec![], vec![], vec![]);
        for entry in entries {
            ids.push(entry.state.id());
            added.extend(entry.live_check());
            removed.extend(
                self.entries.insert(entry.state.id(), entry).and_then(|old| old.live_check()),
            );
        }
        self.dispatcher.edit(&removed, &added);
        ids
    }

    /// Gives a breakpoint new settings. It keeps its id, its place in the order, its hit count
    /// and whether it is enabled. Its history, variables and ignore count start afresh.
    ///
    /// # Errors
    /// If there is no such breakpoint, or the settings are not valid. Nothing changes then.
    pub fn edit(&mut self, id: BreakpointId, breakpoint: impl Into<Breakpoint>) -> Result<()> {
        let replaced = self.entry(id)?.claims.clone();
        let request = Request { replaced, ..Request::new(id, breakpoint.into()) };
        let compiled = self.compiler.compile([request], OnError::Fail);
        let mut entry = compiled.map_err(|failure| failure.error)?.remove(0);
        entry.state.take_over(&self.entry(id)?.state, entry.state.ignore_count());
        self.install([entry]);
        Ok(())
    }

    /// Removes a breakpoint.
    ///
    /// # Errors
    /// If there is no such breakpoint.
    pub fn remove(&mut self, id: BreakpointId) -> Result<()> {
        let entry = self.entries.remove(&id).ok_or_else(|| no_such_breakpoint(id))?;
        self.dispatcher.edit(entry.live_check().as_slice(), &[]);
        Ok(())
    }

    /// Enables or disables a breakpoint. A disabled one is not evaluated, so its history stands still.
    ///
    /// # Errors
    /// If there is no such breakpoint, or it is to be enabled and has an [error](BreakpointState::error).
    pub fn set_enabled(&mut self, id: BreakpointId, enabled: bool) -> Result<()> {
        let entry = self.entries.get_mut(&id).ok_or_else(|| no_such_breakpoint(id))?;
        if let Some(error) = entry.state.error().filter(|_| enabled) {
            return Err(error.clone());
        }
        if entry.state.is_switched_on != enabled {
            let removed = entry.live_check();
            entry.state.is_switched_on = enabled;
            self.dispatcher.edit(removed.as_slice(), entry.live_check().as_slice());
        }
        Ok(())
    }

    /// Sets how many more times a breakpoint is counted but not reported.
    ///
    /// # Errors
    /// If there is no such breakpoint.
    pub fn set_ignore_count(&mut self, id: BreakpointId, count: u64) -> Result<()> {
        let state = self.state_mut(id)?;
        state.set_counts(state.hit_count(), count);
        if state.settings.action.is_some() {
            // Which of its handlers events call depends on this.
            self.dispatcher.edit(&[], &[]);
        }
        Ok(())
    }

    /// Starts a breakpoint's hit count again from 0.
    ///
    /// # Errors
    /// If there is no such breakpoint.
    pub fn reset_hit_count(&mut self, id: BreakpointId) -> Result<()> {
        let state = self.state_mut(id)?;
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
        let Entry { condition, check, .. } = self.entry(id)?;
        let condition = condition.as_ref().ok_or_else(|| {
            Error::general(ErrorKind::Unsupported, format!("breakpoint {id} has no condition"))
        })?;
        let slots: Vec<_> = check.record.slots().collect();
        let mut variables = Variables::new(condition.variables.clone(), slots.len());
        variables.slots_for(&condition.variables).copy_from_slice(&slots);
        let result = work(&mut variables);
        // The other slots have its history, and the constants that it compares with.
        let count = condition.variables.list().len();
        check.record.set_slots(&variables.slots_for(&condition.variables)[..count]);
        Ok(result)
    }

    /// The breakpoint with this id.
    pub fn get(&self, id: BreakpointId) -> Option<&BreakpointState> {
        self.entries.get(&id).map(|entry| &entry.state)
    }

    /// Every breakpoint, in the order added.
    pub fn iter(&self) -> impl Iterator<Item = &BreakpointState> {
        self.entries.values().map(|entry| &entry.state)
    }

    /// How many breakpoints there are, enabled or not.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every breakpoint that stopped at the last event that stopped, in the order added.
    pub fn hits(&self) -> &[Hit] {
        self.hits.of_last_event()
    }

    /// The same, after those of any earlier access or exception of that instruction that stopped.
    /// A host that finishes an instruction before it looks at a stop should use this.
    pub fn instruction_hits(&self) -> &[Hit] {
        self.hits.of_instruction()
    }

    /// The value of each name, variable and memory read in a hit's condition, for showing to a
    /// person. It includes those that short-circuiting skipped, and changes nothing.
    ///
    /// History and variables are as the evaluation found them, and the rest is read from `state`.
    /// For a hit of an earlier stop, history and variables are as they are now.
    pub fn observe(&self, hit: &Hit, state: &S) -> Vec<Observation> {
        let observed = self.hits.observe(&self.compiler.machine, hit, state).or_else(|| {
            let Entry { state: listed, condition, check, .. } = self.entry(hit.id).ok()?;
            let (source, condition) = listed.settings.condition.as_ref().zip(condition.as_ref())?;
            let slots: Vec<_> = check.record.slots().collect();
            Some(observe(
                &self.compiler.machine,
                &condition.options,
                source,
                state,
                &hit.event,
                &slots,
            ))
        });
        observed.unwrap_or_default()
    }

    /// What the conditions, actions and templates of the enabled breakpoints may read. The set also reads
    /// the program counter.
    pub fn reads(&self) -> Reads {
        let machine = self.compiler.machine.description();
        let counter = machine.program_counter.map(|pc| {
            let mut b = Builder::new(&machine.layout);
            let value = pc.emit(&mut b);
            b.finish(value)
        });
        let enabled = self.entries.values().filter(|entry| entry.state.is_enabled());
        let logs = enabled.clone().filter_map(|entry| entry.log.as_ref());
        let mut b = Builder::new(&machine.layout);
        let (always, anywhere) = (b.constant(true), b.event(EventField::Address));
        for log in logs {
            log.template
                .spaces_of_texts()
                .for_each(|space| _ = b.read(always, space, Width::W8, anywhere));
            let windows = machine.windows().iter().filter(|_| log.nearest.is_some());
            windows.for_each(|window| _ = window.bank.emit(&mut b));
        }
        let of_formats = b.finish(always);
        let functions = enabled.flat_map(|entry| {
            let reads_counter = entry.condition.as_ref().is_some_and(|known| known.reads_counter);
            let log = entry.log.as_ref().map(|log| log.code.function());
            [
                Some(&*entry.check.function),
                log,
                entry.action.as_ref().map(|action| &*action.function),
                counter.as_ref().filter(|_| reads_counter),
            ]
        });
        Reads::of(machine, functions.flatten().chain([&of_formats]))
    }

    pub(crate) fn machine_and_options(&self) -> (&Machine<S>, &Options) {
        (&self.compiler.machine, &self.compiler.options)
    }

    /// How many more breakpoints it can hold.
    fn room(&self) -> usize {
        limits::BREAKPOINTS - self.len()
    }

    fn entry(&self, id: BreakpointId) -> Result<&Entry<S>> {
        self.entries.get(&id).map(Box::as_ref).ok_or_else(|| no_such_breakpoint(id))
    }

    fn state_mut(&mut self, id: BreakpointId) -> Result<&mut BreakpointState> {
        let entry = self.entries.get_mut(&id).ok_or_else(|| no_such_breakpoint(id))?;
        Ok(&mut entry.state)
    }
}

impl<S> fmt::Debug for Breakpoints<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
