//! Decoded functions and decisions, and the ways into them.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::Arc;

use breakwhen_ir::{
    Answer, DecisionEntry, DueList, EventRecord, FaultId, Function, Layout, State, Step,
    catch_panic, verify, with_scratch,
};

use crate::Host;
use crate::decode::{self, Decoded};
use crate::run::{Inputs, fault, is_chained, run};

/// A frame of up to this many words is on the stack.
const SMALL_FRAME: usize = 128;
type SmallFrame = MaybeUninit<[u64; SMALL_FRAME]>;

/// Whether the function is right only in the default floating-point mode.
pub fn needs_default_float_mode(function: &Function) -> bool {
    function.insts().any(|(value, _)| function.ty(value).is_float())
}

/// What a step adds to a decision, on a scale that lets a full group's operations be chained.
pub fn weight(step: Step<'_>) -> usize {
    10 * step.functions().map(Function::size).sum::<usize>()
}

/// The loop trusts what is decoded, and so the function that it came from.
fn check(function: &Function, host: &Host) {
    assert_eq!(verify(function, host.layout()), Ok(()));
}

impl Decoded {
    #[inline]
    fn entry(&self) -> (DecisionEntry, *const c_void) {
        match (self.frame <= SMALL_FRAME, is_chained(self.ops.len())) {
            (true, true) => (decide::<true>, self.ops.as_ptr().cast()),
            (true, false) => (decide::<false>, self.ops.as_ptr().cast()),
            (false, _) => (decide_in_scratch, std::ptr::from_ref(self).cast()),
        }
    }

    /// # Safety
    /// As for [`run`].
    #[inline(always)]
    unsafe fn run_in(&self, inputs: Inputs, frame: *mut u64) -> Result<u64, FaultId> {
        // SAFETY: passed on to the caller.
        unsafe {
            let result = run(self.ops.as_ptr(), is_chained(self.ops.len()), inputs, frame);
            fault(frame).map_or(Ok(result), Err)
        }
    }
}

/// One function, ready to run.
#[derive(Debug)]
pub struct Program {
    decoded: Decoded,
    slots: usize,
    layout: Arc<Layout>,
}

impl Program {
    /// Decodes a function.
    ///
    /// # Panics
    /// If it does not pass the verifier.
    pub fn new(function: &Function, host: &Host) -> Self {
        check(function, host);
        let (decoded, layout) = (decode::function(function, host), host.layout().clone());
        debug_assert_eq!(decoded.verify(function.slots(), &layout), Ok(()));
        Self { decoded, slots: function.slots(), layout }
    }

    /// For a function of type `Bool` with no slots and no faults: an entry point and its last argument, as
    /// for a [`Decision`]. It answers [`Answer::Due`] if the function holds.
    #[inline]
    pub fn truth_entry(&self) -> (DecisionEntry, *const c_void) {
        self.decoded.entry()
    }

    /// Runs the function, and returns its packed result.
    ///
    /// # Panics
    /// If the state has another layout, if there are too few slots, or if a function of the host panics.
    pub fn run(
        &self,
        state: State<'_>,
        event: &EventRecord,
        slots: &mut [u64],
    ) -> Result<u64, FaultId> {
        assert!(std::ptr::eq(state.layout(), &*self.layout), "the state has another layout");
        // SAFETY: `State` vouches for what the layout describes, and there are enough slots.
        unsafe { self.run_unchecked(state.base(), event, slots[..self.slots].as_mut_ptr()) }
    }

    /// The same without the checks.
    ///
    /// # Safety
    /// The state must be one that the layout describes, and there must be as many slots as the function has.
    #[inline(never)]
    pub unsafe fn run_unchecked(
        &self,
        state: *const u8,
        event: &EventRecord,
        slots: *mut u64,
    ) -> Result<u64, FaultId> {
        let inputs = Inputs { state, event, slots };
        // SAFETY: passed on to the caller. The frame is long enough.
        let run_in = |frame| unsafe { self.decoded.run_in(inputs, frame) };
        if self.decoded.frame > SMALL_FRAME {
            std::hint::cold_path();
            return with_scratch(self.decoded.frame, |frame| run_in(frame.as_mut_ptr()));
        }
        run_in(SmallFrame::uninit().as_mut_ptr().cast())
    }
}

/// Some steps of a set, ready to run.
#[derive(Debug)]
pub struct Decision(Decoded);

impl Decision {
    /// Decodes the steps, and keeps their records.
    ///
    /// # Panics
    /// If one does not pass the verifier, or does not suit its role.
    pub fn new(steps: &[Step<'_>], due: &DueList, host: &Host) -> Self {
        for step in steps {
            step.functions().for_each(|function| check(function, host));
            assert!(step.is_valid());
        }
        let decoded = decode::decision(steps, due, host);
        debug_assert_eq!(decoded.verify(0, host.layout()), Ok(()));
        Self(decoded)
    }

    /// The entry point, and its last argument.
    ///
    /// Calling it is sound while `self` lives and stays where it is, given a state that the layout
    /// describes and an event. Nothing else may use the records' slots meanwhile.
    pub fn entry(&self) -> (DecisionEntry, *const c_void) {
        self.0.entry()
    }
}

#[inline(always)]
fn answer(result: Option<u64>) -> Answer {
    match result {
        Some(0) => Answer::Nothing,
        Some(_) => Answer::Due,
        None => Answer::Panicked,
    }
}

/// # Safety
/// As [`Decision::entry`] says.
unsafe extern "C" fn decide<const IS_CHAINED: bool>(
    state: *const u8,
    event: *const EventRecord,
    ops: *const c_void,
) -> Answer {
    let (inputs, mut frame) =
        (Inputs { state, event, slots: std::ptr::null_mut() }, SmallFrame::uninit());
    // SAFETY: passed on to the caller. A decision finds its own slots.
    answer(catch_panic(|| unsafe {
        run(ops.cast(), IS_CHAINED, inputs, frame.as_mut_ptr().cast())
    }))
}

/// # Safety
/// As [`Decision::entry`] says.
unsafe extern "C" fn decide_in_scratch(
    state: *const u8,
    event: *const EventRecord,
    decoded: *const c_void,
) -> Answer {
    let inputs = Inputs { state, event, slots: std::ptr::null_mut() };
    // SAFETY: passed on to the caller.
    let Decoded { ops, frame } = unsafe { &*decoded.cast::<Decoded>() };
    // SAFETY: as above.
    let run_in =
        |frame: &mut [u64]| unsafe { run(ops.as_ptr(), false, inputs, frame.as_mut_ptr()) };
    answer(catch_panic(|| with_scratch(*frame, run_in)))
}
