//! The function that a host's loop calls for an event.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::Arc;

use breakwhen_ir::{
    Answer, DecisionEntry, DueList, EventRecord, Layout, Record, State, Step, catch_panic,
    with_scratch,
};
use breakwhen_portable::Decision;

use super::Engine;
use super::native::{self, Code, DecisionCode};
use crate::float_mode::DefaultFloatMode;
use crate::{Backend, Event};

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

    /// # Safety
    /// It must have been made for such a state, and whatever it points to must be alive.
    #[inline(always)]
    pub(crate) unsafe fn call(&self, state: *const u8, event: *const EventRecord) -> Answer {
        // SAFETY: passed on to the caller.
        unsafe { (self.entry)(state, event, self.argument) }
    }
}

/// Runs some steps, and answers whether it has put any in its set's [`DueList`].
#[derive(Clone)]
pub(crate) struct Handler {
    raw: RawHandler,
    owned: Arc<Owned>,
}

/// Whatever a handler points to.
struct Owned {
    layout: Arc<Layout>,
    due: DueList,
    records: Box<[Record]>,
    runner: Runner,
}

enum Runner {
    /// There is no condition to run.
    Counting,
    Compiled(Arc<DecisionCode>),
    Interpreted {
        decision: Decision,
        weight: usize,
    },
    /// Native code that is too large to be a step.
    InPieces(Box<Code>),
}

impl Owned {
    /// The way into its decision, if it has one.
    fn direct(&self) -> Option<RawHandler> {
        let (entry, argument) = match &self.runner {
            Runner::Compiled(code) => (code.entry(), self.records[0].words().as_ptr().cast()),
            Runner::Interpreted { decision, .. } => decision.entry(),
            Runner::Counting | Runner::InPieces(_) => return None,
        };
        Some(RawHandler { entry, argument })
    }
}

/// What a step that only counts comes to.
const COUNTING_WEIGHT: usize = 16;

impl Handler {
    fn new(engine: &Engine, entry: DecisionEntry, records: Box<[Record]>, runner: Runner) -> Self {
        let (layout, due) = (engine.machine.layout.clone(), engine.due.clone());
        let owned = Arc::new(Owned { layout, due, records, runner });
        Self { raw: RawHandler { entry, argument: Arc::as_ptr(&owned).cast() }, owned }
    }

    /// For a condition that always holds, which needs no code of its own.
    pub(super) fn counting(engine: &Engine, record: &Record) -> Self {
        Self::new(engine, count, [record.clone()].into(), Runner::Counting)
    }

    /// Nothing else may use the record's slots while this runs.
    pub(super) fn in_pieces(engine: &Engine, code: Code, record: &Record) -> Self {
        Self::new(engine, run_pieces, [record.clone()].into(), Runner::InPieces(Box::new(code)))
    }

    /// The engine must have compiled `code` from these steps.
    pub(super) fn compiled(engine: &Engine, code: Arc<DecisionCode>, steps: &[Step<'_>]) -> Self {
        assert!(steps.iter().all(|step| step.record.slots().len() >= step.function.slots()));
        let records = steps.iter().map(|step| step.record.clone()).collect();
        let mut functions = steps.iter().flat_map(|step| step.functions());
        let needs_mode = functions.any(native::needs_default_float_mode);
        Self::deciding(engine, records, Runner::Compiled(code), needs_mode)
    }

    pub(crate) fn interpreted(engine: &Engine, steps: &[Step<'_>]) -> Self {
        let decision = Decision::new(steps, &engine.due, &engine.machine.portable);
        let weight = steps.iter().copied().map(breakwhen_portable::weight).sum();
        let mut functions = steps.iter().flat_map(|step| step.functions());
        let needs_mode = functions.any(breakwhen_portable::needs_default_float_mode);
        Self::deciding(engine, [].into(), Runner::Interpreted { decision, weight }, needs_mode)
    }

    fn deciding(engine: &Engine, records: Box<[Record]>, runner: Runner, needs_mode: bool) -> Self {
        let handler = Self::new(engine, in_default_float_mode, records, runner);
        let direct = handler.owned.direct().filter(|_| !needs_mode);
        Self { raw: direct.unwrap_or(handler.raw), ..handler }
    }

    /// A measure of the time to compile it, if it can be compiled together with others.
    pub(crate) fn weight(&self) -> Option<usize> {
        match &self.owned.runner {
            Runner::Counting => Some(COUNTING_WEIGHT),
            Runner::Compiled(code) => Some(code.weight()),
            Runner::Interpreted { weight, .. } => Some(*weight),
            Runner::InPieces(_) => None,
        }
    }

    pub(crate) fn backend(&self) -> Option<Backend> {
        match self.owned.runner {
            Runner::Counting => None,
            Runner::Compiled(_) | Runner::InPieces(_) => Some(Backend::Jit),
            Runner::Interpreted { .. } => Some(Backend::Interpreter),
        }
    }

    /// It may be called for as long as `self` lives.
    pub(crate) fn raw(&self) -> RawHandler {
        self.raw
    }

    #[inline(always)]
    pub(crate) fn call(&self, state: State<'_>, event: &Event) -> Answer {
        assert!(std::ptr::eq(state.layout(), &*self.owned.layout), "the state has another layout");
        // SAFETY: it was made for that layout, and `owned` keeps alive what it points to.
        unsafe { self.raw.call(state.base(), &event.0) }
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
    let (mut all, mut next) = (Answer::Nothing, list.cast::<Option<RawHandler>>());
    // SAFETY: passed on to the caller.
    unsafe {
        while let Some(handler) = &*next {
            match handler.call(state, event) {
                Answer::Nothing => {}
                Answer::Panicked => return Answer::Panicked,
                answer => all = answer,
            }
            next = next.add(1);
        }
    }
    all
}

/// # Safety
/// `owned` must point to an [`Owned`].
unsafe extern "C" fn count(_: *const u8, _: *const EventRecord, owned: *const c_void) -> Answer {
    // SAFETY: passed on to the caller.
    let Owned { due, records, .. } = unsafe { &*owned.cast() };
    due.note(&records[0], Ok(true))
}

/// # Safety
/// The arguments must point to a state, an event, and an [`Owned`] with that state's layout.
unsafe extern "C" fn run_pieces(
    state: *const u8,
    event: *const EventRecord,
    owned: *const c_void,
) -> Answer {
    // SAFETY: passed on to the caller.
    let (event, Owned { layout, due, records, runner }) = unsafe { (&*event, &*owned.cast()) };
    let Runner::InPieces(code) = runner else { return Answer::Nothing };
    let words = &records[0].words()[Record::SLOTS..];
    // SAFETY: as above. Atomic words may be written through a shared borrow, and nothing else uses them now.
    let (state, slots) = unsafe {
        let slots = std::slice::from_raw_parts_mut(words.as_ptr() as *mut u64, words.len());
        (State::from_raw(layout, state), slots)
    };
    let _mode = DefaultFloatMode::enter();
    let run = || with_scratch(code.working_space(), |values| code.run(state, event, slots, values));
    catch_panic(run)
        .map_or(Answer::Panicked, |outcome| due.note(&records[0], outcome.map(|bits| bits != 0)))
}

/// # Safety
/// As for [`run_pieces`].
unsafe extern "C" fn in_default_float_mode(
    state: *const u8,
    event: *const EventRecord,
    owned: *const c_void,
) -> Answer {
    // SAFETY: passed on to the caller.
    let direct = unsafe { &*owned.cast::<Owned>() }.direct();
    let _mode = DefaultFloatMode::enter();
    // SAFETY: the decision was made for that layout, and for these records.
    direct.map_or(Answer::Nothing, |direct| unsafe { direct.call(state, event) })
}
