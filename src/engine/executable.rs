//! A function that is ready to run on states of one type.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::Arc;

use breakwhen_ir::{Answer, EventRecord, FaultId, Function, resume_panic, with_scratch};
use breakwhen_portable::Program;

use super::native::{self, Code, Entry, PlainEntry, TruthEntry};
use super::{RawHandler, try_jit};
use crate::error::Result;
use crate::float_mode::DefaultFloatMode;
use crate::{Backend, Event, Machine, Options};

/// More slots than any slice has.
const NEVER: usize = usize::MAX;

/// Clones share the code. What a call needs is inline, so that it follows no pointer but the code's.
pub(crate) struct Executable<S> {
    /// Set if the function needs only the state, and works in any floating-point mode.
    plain_entry: Option<PlainEntry>,
    result_mask: u64,
    /// Always there, so that the commonest call has no test before it.
    truth_entry: TruthEntry,
    /// The interpreter's way to the truth, which is tried if that has no answer.
    interpreted_truth: RawHandler,
    entry: Option<Entry>,
    /// With this many slots, `entry` exists and can be called directly.
    direct_with: usize,
    /// The same, provided that the floating-point mode is the default.
    direct_in_default_mode_with: usize,
    /// The same two for the interpreter.
    interpreted_with: usize,
    interpreted_in_default_mode_with: usize,
    shared: Arc<Shared<S>>,
}

struct Shared<S> {
    machine: Machine<S>,
    function: Arc<Function>,
    runner: Runner,
}

enum Runner {
    Compiled(Code),
    Interpreted(Program),
    /// Only tests ask for this.
    Reference,
}

impl<S> Executable<S> {
    /// On the backend that the options allow.
    pub(crate) fn new(machine: &Machine<S>, function: Function, options: &Options) -> Result<Self> {
        let description = machine.description();
        let compile = || native::compile(&[&function], &description.layout, options);
        let runner = match try_jit(options, compile)?.and_then(|mut codes| codes.pop()) {
            Some(code) => Runner::Compiled(code),
            None if options.uses_reference => Runner::Reference,
            None => return Ok(Self::interpreted(machine, function.into())),
        };
        Ok(Self::assemble(machine, Arc::new(function), runner))
    }

    pub(crate) fn interpreted(machine: &Machine<S>, function: Arc<Function>) -> Self {
        let program = Program::new(&function, &machine.description().portable);
        Self::assemble(machine, function, Runner::Interpreted(program))
    }

    fn assemble(machine: &Machine<S>, function: Arc<Function>, runner: Runner) -> Self {
        let shared = Arc::new(Shared { machine: machine.clone(), function, runner });
        let (function, slots) = (&*shared.function, shared.function.slots());
        let mut made = Self {
            plain_entry: None,
            result_mask: function.ty(function.result()).mask(),
            truth_entry: native::no_truth_entry,
            interpreted_truth: RawHandler::UNASKED,
            entry: None,
            direct_with: NEVER,
            direct_in_default_mode_with: NEVER,
            interpreted_with: NEVER,
            interpreted_in_default_mode_with: NEVER,
            shared: shared.clone(),
        };
        match &shared.runner {
            Runner::Compiled(code) => {
                made.entry = code.entry();
                made.direct_in_default_mode_with = made.entry.map_or(NEVER, |_| slots);
                if !native::needs_default_float_mode(function) {
                    made.direct_with = made.direct_in_default_mode_with;
                    made.plain_entry = code.plain_entry();
                    made.truth_entry = code.truth_entry(function).unwrap_or(native::no_truth_entry);
                }
            }
            Runner::Interpreted(program) => {
                made.interpreted_in_default_mode_with = slots;
                let needs_mode = breakwhen_portable::needs_default_float_mode(function);
                made.interpreted_with = if needs_mode { NEVER } else { slots };
                let may_fault = function.insts().any(|(_, inst)| inst.fault().is_some());
                if made.result_mask == 1 && slots == 0 && !may_fault {
                    let (entry, argument) = match needs_mode {
                        true => (in_default_mode as _, std::ptr::from_ref(program).cast()),
                        false => program.truth_entry(),
                    };
                    made.interpreted_truth = RawHandler { entry, argument };
                }
            }
            Runner::Reference => {}
        }
        made
    }

    pub(crate) fn machine(&self) -> &Machine<S> {
        &self.shared.machine
    }

    pub(crate) fn function(&self) -> &Function {
        &self.shared.function
    }

    pub(crate) fn backend(&self) -> Backend {
        match self.shared.runner {
            Runner::Compiled(_) => Backend::Jit,
            Runner::Interpreted(_) | Runner::Reference => Backend::Interpreter,
        }
    }

    /// What [`truth`](Self::truth) calls, as a C function.
    pub(crate) fn entry_for_c(&self) -> Option<unsafe extern "C" fn(*const c_void) -> u8> {
        // On Windows, compiled code has another convention than C's.
        let has_c_convention = cfg!(has_jit) && !cfg!(windows);
        let entry = self.truth_entry as *const ();
        // SAFETY: the types differ only in what the argument points to.
        has_c_convention.then(|| unsafe {
            std::mem::transmute::<*const (), unsafe extern "C" fn(*const c_void) -> u8>(entry)
        })
    }

    /// What [`truth`](Self::truth) calls next, at an execute event.
    pub(crate) fn interpreted_truth(&self) -> RawHandler {
        self.interpreted_truth
    }

    /// Runs a function of type `Bool` if it needs only the state, which is the cheapest call there is.
    ///
    /// # Panics
    /// If a function of the host panics.
    #[inline(always)]
    pub(crate) fn truth(&self, state: &S) -> Option<bool> {
        if cfg!(has_jit) {
            // SAFETY: `shared` keeps the code alive, and it was compiled for the layout of a `Machine<S>`.
            let answer = unsafe { (self.truth_entry)(std::ptr::from_ref(state).cast()) };
            if answer <= 1 {
                #[expect(
                    clippy::transmute_int_to_bool,
                    reason = "comparing takes two instructions"
                )]
                // SAFETY: it is 0 or 1.
                return Some(unsafe { std::mem::transmute::<u8, bool>(answer) });
            }
            std::hint::cold_path();
            if answer == u8::MAX {
                resume_panic();
            }
        }
        // SAFETY: as above.
        match unsafe {
            self.interpreted_truth.call(std::ptr::from_ref(state).cast(), &Event::EXECUTE.0)
        } {
            Answer::Nothing => Some(false),
            Answer::Due => Some(true),
            Answer::Unasked => None,
            Answer::Panicked => resume_panic(),
        }
    }

    /// Runs the function if one call will do.
    #[inline(always)]
    pub(crate) fn run_directly(
        &self,
        state: &S,
        event: &Event,
        slots: &mut [u64],
    ) -> Option<Result<u64, FaultId>> {
        if let Some(entry) = self.plain_entry {
            // SAFETY: as in `truth`.
            return Some(Ok(unsafe { entry(std::ptr::from_ref(state).cast()) } & self.result_mask));
        }
        let count = slots.len();
        let suffices = |in_any_mode, in_default_mode| {
            count >= in_any_mode || (count >= in_default_mode && DefaultFloatMode::is_current())
        };
        let (state, slots) = (std::ptr::from_ref(state).cast(), slots.as_mut_ptr());
        if suffices(self.direct_with, self.direct_in_default_mode_with) {
            // SAFETY: a slot count other than `NEVER` means that the entry exists, is the whole
            // function, and needs no more slots than that. `shared` keeps the code alive, and it
            // was compiled for the layout of a `Machine<S>`.
            let outcome = unsafe {
                self.entry.unwrap_unchecked()(state, &event.0, slots, std::ptr::null_mut())
            };
            return Some(outcome.finish());
        }
        let Runner::Interpreted(program) = &self.shared.runner else { return None };
        // SAFETY: it was decoded for the layout of a `Machine<S>`, and needs no more slots.
        suffices(self.interpreted_with, self.interpreted_in_default_mode_with)
            .then(|| unsafe { program.run_unchecked(state, &event.0, slots) })
    }

    /// Runs the function, and returns its packed result.
    ///
    /// # Panics
    /// If there are too few slots, or a function of the host panics.
    #[inline(always)]
    pub(crate) fn run(&self, state: &S, event: &Event, slots: &mut [u64]) -> Result<u64, FaultId> {
        self.run_directly(state, event, slots)
            .unwrap_or_else(|| self.run_with_care(state, event, slots))
    }

    #[cold]
    #[inline(never)]
    fn run_with_care(&self, state: &S, event: &Event, slots: &mut [u64]) -> Result<u64, FaultId> {
        let Shared { machine, function, runner } = &*self.shared;
        let (state, _mode) = (machine.view(state), DefaultFloatMode::enter());
        match runner {
            Runner::Compiled(code) => with_scratch(code.working_space(), |values| {
                code.run(state, &event.0, slots, values)
            }),
            Runner::Interpreted(program) => program.run(state, &event.0, slots),
            Runner::Reference => with_scratch(function.size(), |values| {
                breakwhen_interp::run(function, state, &event.0, slots, values)
                    .map(|result| result.bits())
            }),
        }
    }
}

/// Runs a program for its truth, unless the floating-point mode would have to be changed.
///
/// # Safety
/// `program` must point to a [`Program`] whose [truth entry](Program::truth_entry) may be called with the others.
unsafe extern "C" fn in_default_mode(
    state: *const u8,
    event: *const EventRecord,
    program: *const c_void,
) -> Answer {
    if !DefaultFloatMode::is_current() {
        return Answer::Unasked;
    }
    // SAFETY: passed on to the caller.
    unsafe {
        let (entry, argument) = (*program.cast::<Program>()).truth_entry();
        entry(state, event, argument)
    }
}

impl<S> Clone for Executable<S> {
    fn clone(&self) -> Self {
        Self { shared: self.shared.clone(), ..*self }
    }
}
