//! All that a run changes in a set, as one value.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use breakwhen_ir::Record;
use rustc_hash::FxHashMap;

use super::{Breakpoints, Set};
use crate::BreakpointId;
use crate::breakpoints::compile::Entry;
use crate::breakpoints::stops::{Hits, Resume};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::store::{Registry, Shape, Storage};

/// All that events have changed in a set: counts, history, variables, one-shots, and the last stop.
///
/// Keep one with each of the emulator's save states. It is a copy, so it is as large as the set's tables.
///
/// A set does not number its events, because that would cost every host an instruction. For a number that goes back
/// with the rest, add a breakpoint that always holds and only counts, and read its hit count.
///
/// ```
/// # use breakwhen::{Breakpoints, Machine, field};
/// # struct Cpu { pc: u16 }
/// # let machine = Machine::builder().program_counter("pc", field!(Cpu, pc)).build()?;
/// let mut set = Breakpoints::new(&machine);
/// set.command("do @n += 1")?;
/// let before = set.progress();
/// set.on_execute(&Cpu { pc: 7 });
/// set.restore(&before)?;
/// assert_eq!(set.store().get("n", None)?, 0);
/// # Ok::<(), breakwhen::Error>(())
/// ```
pub struct Progress {
    /// Stands for the set.
    registry: Arc<Registry>,
    entries: FxHashMap<BreakpointId, Kept>,
    /// By name.
    variables: Vec<Values>,
    hits: Hits,
    resume: Resume,
    instruction: u64,
}

/// What a variable or a table has stored.
struct Values {
    name: String,
    width: usize,
    shape: Shape,
    /// The value of each entry, and then its key.
    words: Vec<u64>,
}

struct Kept {
    /// That of its condition, by which to tell that it has not been compiled again.
    record: Record,
    hits: u64,
    to_ignore: u64,
    /// Those of each of its routines.
    slots: Vec<Box<[u64]>>,
    one_shot: Option<Box<Entry>>,
}

impl std::fmt::Debug for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Progress").finish_non_exhaustive()
    }
}

impl Kept {
    fn of(entry: &Entry) -> Self {
        Self {
            record: entry.check.routine.record.clone(),
            hits: entry.state.hit_count(),
            to_ignore: entry.state.ignore_count(),
            slots: entry.routines().map(|routine| routine.record.slots().collect()).collect(),
            one_shot: entry.has_fired.as_ref().map(|_| Box::new(entry.share())),
        }
    }

    /// A copy of its one-shot, if that has fired since.
    fn fired(&self) -> Option<Box<Entry>> {
        let entry = self.one_shot.as_ref()?;
        entry.has_fired.as_ref()?.swap(false, Relaxed).then(|| Box::new(entry.share()))
    }
}

impl Values {
    /// Gives whether that has changed the name's shape. A name that is now used in another way is left empty.
    fn put_back(&self, registry: &Registry) -> bool {
        let is_unlike = |(storage, shape): (Storage, Shape)| {
            storage.width() != self.width
                || shape.summary != self.shape.summary && registry.is_ever_set(&storage)
        };
        if registry.find(&self.name).is_some_and(is_unlike) {
            return false;
        }
        let Ok((storage, _)) = registry.resolve(&self.name, self.width, Span::default()) else {
            return false;
        };
        let has_reshaped = registry.reshape(&storage, self.shape, 0);
        let mut entries = self.words.chunks_exact(1 + self.width);
        entries.try_for_each(|entry| storage.set(&entry[1..], entry[0])).ok();
        has_reshaped
    }
}

impl Set {
    fn progress(&self) -> Progress {
        let variables = self.store.iter().map(|stored| {
            let mut words = vec![];
            stored.storage.for_each(|key, value| words.extend([value].iter().chain(key)));
            Values { name: stored.name().into(), width: stored.keys(), shape: stored.shape, words }
        });
        Progress {
            registry: self.store.0.clone(),
            entries: self.entries.iter().map(|entry| (entry.state.id(), Kept::of(entry))).collect(),
            variables: variables.collect(),
            hits: self.hits.clone(),
            resume: self.resume.clone(),
            instruction: self.dispatcher.instruction,
        }
    }

    fn restore(&mut self, progress: &Progress) -> Result<()> {
        if !Arc::ptr_eq(&progress.registry, &self.store.0) {
            return Err(Error::general(
                ErrorKind::Unsupported,
                "this is the progress of another set",
            ));
        }
        self.install(progress.entries.values().filter_map(Kept::fired).collect());
        self.permits.withdraw_all();
        for id in self.entries.iter().map(|entry| entry.state.id()).collect::<Vec<_>>() {
            let (entry, kept) = (self.entries.get_mut(id)?, progress.entries.get(&id));
            if let Some(kept) = kept.filter(|kept| kept.record.is(&entry.check.routine.record)) {
                entry.state.set_counts(kept.hits, kept.to_ignore);
                entry
                    .routines()
                    .zip(&kept.slots)
                    .for_each(|(it, slots)| it.record.set_slots(slots));
            } else {
                entry.state.set_counts(
                    kept.map_or(0, |kept| kept.hits),
                    entry.state.settings.ignore_count,
                );
                entry.clear_history();
                entry
                    .condition
                    .iter()
                    .for_each(|condition| condition.initialize(&entry.check.routine));
            }
        }
        self.store_mut().clear_all();
        self.store.0.tidy();
        let mut has_reshaped = false;
        for values in progress.variables.iter().filter(|values| !values.words.is_empty()) {
            has_reshaped |= values.put_back(&self.store.0);
        }
        if has_reshaped {
            self.compile_stale();
        }
        self.hits = progress.hits.clone();
        self.change_resume(|resume| *resume = progress.resume.clone());
        self.dispatcher.restore_instruction(progress.instruction);
        self.dispatcher.reset_screens();
        Ok(())
    }
}

impl<S> Breakpoints<S> {
    /// A copy of all that events have changed so far.
    pub fn progress(&self) -> Progress {
        self.set.progress()
    }

    /// Puts that back, so that the same events will have the same results again.
    ///
    /// Edits since then stay. A breakpoint that has been added, edited or relabelled starts afresh, but
    /// for the hit count that it had. A name that now has other keys, or another of `min`, `max` and `hist`, is left empty.
    ///
    /// # Errors
    /// If the progress is that of another set. Nothing changes then.
    pub fn restore(&mut self, progress: &Progress) -> Result<()> {
        self.set.restore(progress)
    }
}
