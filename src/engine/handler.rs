//! The function that a host's loop calls for an event.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::Arc;

use breakwhen_ir::{Answer, DecisionEntry, EventRecord, Record, Step, catch_panic};
use breakwhen_portable::Decision;

use super::Executable;
use super::native::{self, DecisionCode};
use crate::float_mode::DefaultFloatMode;
use crate::{Event, Machine};

/// A function, and its last argument. It never unwinds.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct RawHandler {
    /// To be called with a state, an event and `argument`.
    pub entry: DecisionEntry,
    /// Means something to `entry` alone.
    pub argument: *const c_void,
}

// SAFETY: what the argument points to is atomic, or does not change while this may be called.
unsafe impl Send for RawHandler {}
// SAFETY: as for `Send`.
unsafe impl Sync for RawHandler {}

impl RawHandler {
    /// Has nothing to do.
    pub(crate) const NOTHING: Self = Self { entry: nothing, argument: std::ptr::null() };
    /// Leaves everything to the library.
    pub(crate) const UNASKED: Self = Self { entry: unasked, argument: std::ptr::null() };

    /// Calls each of a list that ends in `None`. It lasts as long as that does, and they do.
    pub(crate) fn each(list: *const Option<Self>) -> Self {
        Self { entry: call_each, argument: list.cast() }
    }

    /// The same, and then each of the list that follows, unless the first has left something to do.
    pub(crate) fn each_and_actions(lists: *const Option<Self>) -> Self {
        Self { entry: call_each_and_actions, argument: lists.cast() }
    }

    /// # Safety
    /// It must have been made for such a state, and whatever it points to must be alive.
    #[inline(always)]
    pub(crate) unsafe fn call(&self, state: *const u8, event: *const EventRecord) -> Answer {
        // SAFETY: passed on to the caller.
        unsafe { (self.entry)(state, event, self.argument) }
    }
}

/// Runs some conditions, counts those that hold, and answers with what is left to do.
pub(crate) struct Handler<S> {
    raw: RawHandler,
    owned: Arc<Owned<S>>,
}

/// Whatever a handler points to.
struct Owned<S> {
    records: Box<[Record]>,
    runner: Runner<S>,
}

enum Runner<S> {
    /// There is no condition to run.
    Counting,
    Compiled(Arc<DecisionCode>),
    Interpreted {
        decision: Decision,
        weight: usize,
    },
    /// Native code that is too large to be a step.
    Indirect(Box<Executable<S>>),
}

impl<S> Owned<S> {
    /// The way into its decision, if it has one.
    fn direct(&self) -> Option<RawHandler> {
        let (entry, argument) = match &self.runner {
            Runner::Compiled(code) => (code.entry(), self.records[0].words().as_ptr().cast()),
            Runner::Interpreted { decision, .. } => decision.entry(),
            Runner::Counting | Runner::Indirect(_) => return None,
        };
        Some(RawHandler { entry, argument })
    }
}

/// What a step that only counts comes to.
const COUNTING_WEIGHT: usize = 16;

impl<S> Handler<S> {
    fn new(entry: DecisionEntry, records: Box<[Record]>, runner: Runner<S>) -> Self {
        let owned = Arc::new(Owned { records, runner });
        Self { raw: RawHandler { entry, argument: Arc::as_ptr(&owned).cast() }, owned }
    }

    /// For a breakpoint with no condition, which needs no code of its own.
    pub(crate) fn counting(record: &Record) -> Self {
        Self::new(count::<S>, [record.clone()].into(), Runner::Counting)
    }

    /// Nothing else may use the record's slots while this runs.
    pub(super) fn indirect(executable: Executable<S>, record: &Record) -> Self {
        let runner = Runner::Indirect(Box::new(executable));
        Self::new(run_indirectly::<S>, [record.clone()].into(), runner)
    }

    /// `code` must have been compiled for an `S`, from these steps.
    pub(super) fn compiled(code: Arc<DecisionCode>, steps: &[Step<'_>]) -> Self {
        let records = steps.iter().filter_map(|step| step.record().cloned()).collect();
        let needs_mode = steps.iter().any(|step| native::needs_default_float_mode(step.function()));
        Self::deciding(records, Runner::Compiled(code), needs_mode)
    }

    pub(crate) fn interpreted(machine: &Machine<S>, steps: &[Step<'_>]) -> Self {
        let decision = Decision::new(steps, &machine.description().portable);
        let mut functions = steps.iter().map(|step| step.function());
        let weight = functions.clone().map(breakwhen_portable::weight).sum();
        let needs_mode = functions.any(breakwhen_portable::needs_default_float_mode);
        Self::deciding([].into(), Runner::Interpreted { decision, weight }, needs_mode)
    }

    fn deciding(records: Box<[Record]>, runner: Runner<S>, needs_mode: bool) -> Self {
        let handler = Self::new(in_default_float_mode::<S>, records, runner);
        let direct = handler.owned.direct().filter(|_| !needs_mode);
        Self { raw: direct.unwrap_or(handler.raw), ..handler }
    }

    /// A measure of the time to compile it, if it can be compiled together with others.
    pub(crate) fn weight(&self) -> Option<usize> {
        match &self.owned.runner {
            Runner::Counting => Some(COUNTING_WEIGHT),
            Runner::Compiled(code) => Some(code.weight()),
            Runner::Interpreted { weight, .. } => Some(*weight),
            Runner::Indirect(_) => None,
        }
    }

    /// It may be called for as long as `self` lives.
    pub(crate) fn raw(&self) -> RawHandler {
        self.raw
    }

    #[inline(always)]
    pub(crate) fn call(&self, state: &S, event: &Event) -> Answer {
        // SAFETY: it was made for an `S`, and `owned` keeps alive what it points to.
        unsafe { self.raw.call(std::ptr::from_ref(state).cast(), &event.0) }
    }
}

impl<S> Clone for Handler<S> {
    fn clone(&self) -> Self {
        Self { raw: self.raw, owned: self.owned.clone() }
    }
}

extern "C" fn nothing(_: *const u8, _: *const EventRecord, _: *const c_void) -> Answer {
    Answer::Nothing
}

extern "C" fn unasked(_: *const u8, _: *const EventRecord, _: *const c_void) -> Answer {
    Answer::Unasked
}

/// # Safety
/// `list` must point to handlers that may be called with this state and event, and then to `None`.
unsafe extern "C" fn call_each(
    state: *const u8,
    event: *const EventRecord,
    list: *const c_void,
) -> Answer {
    // SAFETY: passed on to the caller.
    unsafe { call_list(state, event, &mut list.cast()) }
}

/// # Safety
/// As for [`call_each`], with two such lists.
unsafe extern "C" fn call_each_and_actions(
    state: *const u8,
    event: *const EventRecord,
    lists: *const c_void,
) -> Answer {
    let mut next = lists.cast();
    // SAFETY: passed on to the caller.
    unsafe {
        match call_list(state, event, &mut next) {
            Answer::Nothing => call_list(state, event, &mut next.add(1)),
            answer => answer,
        }
    }
}

/// Leaves `next` at the end of the list, unless the host panics.
///
/// # Safety
/// As for [`call_each`].
#[inline(always)]
unsafe fn call_list(
    state: *const u8,
    event: *const EventRecord,
    next: &mut *const Option<RawHandler>,
) -> Answer {
    let mut all = Answer::Nothing;
    // SAFETY: passed on to the caller.
    unsafe {
        while let Some(handler) = &**next {
            match handler.call(state, event) {
                Answer::Nothing => {}
                Answer::Panicked => return Answer::Panicked,
                answer => all = answer,
            }
            *next = next.add(1);
        }
    }
    all
}

/// # Safety
/// `owned` must point to an [`Owned<S>`].
unsafe extern "C" fn count<S>(_: *const u8, _: *const EventRecord, owned: *const c_void) -> Answer {
    // SAFETY: passed on to the caller.
    unsafe { &*owned.cast::<Owned<S>>() }.records[0].note(Ok(true))
}

/// # Safety
/// The arguments must point to an `S`, an event and an [`Owned<S>`].
unsafe extern "C" fn run_indirectly<S>(
    state: *const u8,
    event: *const EventRecord,
    owned: *const c_void,
) -> Answer {
    // SAFETY: passed on to the caller. An `Event` is a transparent `EventRecord`.
    let (state, event, owned) =
        unsafe { (&*state.cast::<S>(), &*event.cast::<Event>(), &*owned.cast::<Owned<S>>()) };
    let (Runner::Indirect(executable), record) = (&owned.runner, &owned.records[0]) else {
        return Answer::Nothing;
    };
    let words = &record.words()[Record::SLOTS..];
    // SAFETY: atomic words may be written through a shared borrow, and nothing else uses them now.
    let slots = unsafe { std::slice::from_raw_parts_mut(words.as_ptr() as *mut u64, words.len()) };
    catch_panic(|| executable.run(state, event, slots))
        .map_or(Answer::Panicked, |outcome| record.note(outcome.map(|bits| bits != 0)))
}

/// # Safety
/// As for [`run_indirectly`].
unsafe extern "C" fn in_default_float_mode<S>(
    state: *const u8,
    event: *const EventRecord,
    owned: *const c_void,
) -> Answer {
    // SAFETY: passed on to the caller.
    let direct = unsafe { &*owned.cast::<Owned<S>>() }.direct();
    let _mode = DefaultFloatMode::enter();
    // SAFETY: the decision was made for an `S`, and for these records.
    direct.map_or(Answer::Nothing, |direct| unsafe { direct.call(state, event) })
}
