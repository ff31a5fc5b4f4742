//! For the macros, the C API, the fuzzer and the benchmarks of this same version. Anything here may change in
//! any release.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::num::NonZeroUsize;

pub use breakwhen_ir::Answer;
use breakwhen_ir::{Buffer, Length, Location, Mirror, Place, Width};
#[cfg(has_jit)]
pub use breakwhen_jit::{Tuning, codegen_time};

use crate::breakpoints::Resume;
pub use crate::breakpoints::{RawBus, RawGate, Stage, Unfinished};
pub use crate::engine::RawHandler;
use crate::formula::Term;
use crate::lang::Goal;
use crate::machine::Counter;
pub use crate::machine::NotPointer;
pub use crate::thresholds::Thresholds;
use crate::{
    Backend, Breakpoints, Condition, Error, Event, Expression, Field, Machine, Options, Region,
    SpaceId, Store, Type, Value,
};

/// Varies how Cranelift compiles.
#[cfg(has_jit)]
pub fn tuned(options: Options, tuning: Tuning) -> Options {
    Options { tuning, ..options }
}

/// Runs expressions on the reference interpreter, which defines what they mean.
pub fn on_reference(options: Options) -> Options {
    Options { uses_reference: true, ..options.backend(Backend::Interpreter) }
}

/// Lets expressions with history read a set's variables.
///
/// # Safety
/// None of them may run while another thread clears the store.
pub unsafe fn with_store(options: Options, store: &Store) -> Options {
    Options { store: Some(store.0.clone()), ..options }
}

/// Makes a set count every event that it is shown, even straight after a stop. A stop then costs less.
pub fn without_resuming(options: Options) -> Options {
    Options { host_skips_repeats: true, ..options }
}

/// What a set has yet to pass over, for a core that is not running.
#[derive(Default)]
pub struct ParkedStop(Option<Box<Resume>>);

/// Exchanges what the set has yet to pass over with that of another core.
pub fn swap_stop<S>(breakpoints: &mut Breakpoints<S>, parked: ParkedStop) -> ParkedStop {
    ParkedStop(breakpoints.set.swap_resume(parked.0))
}

/// Varies the sizes at which a set changes its way of working.
pub fn with_thresholds(options: Options, thresholds: Thresholds) -> Options {
    Options { thresholds, ..options }
}

/// Compiles a breakpoint's condition by itself. Its history is kept with its variables.
pub fn with_history<S>(
    machine: &Machine<S>,
    source: &str,
    options: &Options,
) -> Result<Expression<S>, Error> {
    Expression::new(machine, source.into(), options, Goal::Breakpoint)
}

/// Takes one look at the value of a source, with a set's labels and variables.
pub fn inspect<S>(
    set: &Breakpoints<S>,
    source: &str,
    state: &S,
    event: &Event,
) -> Result<Value, Error> {
    let options = set.set.options().clone().backend(Backend::Interpreter);
    let expression = Expression::new(&set.machine, source.into(), &options, Goal::Inspection)?;
    expression.eval_at(state, event).map_err(|fault| fault.to_error(source))
}

/// What a copy of the inline tests in another language needs.
pub fn gate<S>(breakpoints: &Breakpoints<S>) -> RawGate {
    breakpoints.set.dispatcher.raw_gate()
}

/// Changes whenever the [`gate`] may have.
#[inline]
pub fn revision<S>(breakpoints: &mut Breakpoints<S>) -> u64 {
    breakpoints.set.dispatcher.revision()
}

/// Where the inline tests leave the address of each instruction, if they read it.
#[inline]
pub fn instruction<S>(breakpoints: &mut Breakpoints<S>) -> &mut u64 {
    &mut breakpoints.set.dispatcher.instruction
}

/// Does what a copy of the inline tests has left of an event, and returns whether to stop.
#[inline]
pub fn finish<S>(set: &mut Breakpoints<S>, state: &S, event: &Event, left: Unfinished) -> bool {
    set.finish(state, event, left)
}

/// A condition as a C function of the state, which gives 0 or 1, or more if it cannot tell. It
/// lasts as long as the condition, and the machine's callbacks must not panic.
pub fn entry_for_c<S>(
    condition: &Condition<S>,
) -> Option<unsafe extern "C" fn(*const c_void) -> u8> {
    condition.expression().executable().entry_for_c()
}

/// What to ask if that cannot tell, at an execute event. It answers in the same way, and lasts as long.
pub fn second_entry_for_c<S>(condition: &Condition<S>) -> RawHandler {
    condition.expression().executable().interpreted_truth()
}

/// The program counter of a state, or 0 if the machine has none.
pub fn program_counter<S>(machine: &Machine<S>) -> impl Fn(&S) -> u64 + use<S> {
    let counter = Counter::of(machine.description());
    // SAFETY: an `S` is a state of that machine.
    move |state| unsafe { counter.read(std::ptr::from_ref(state).cast()) }
}

/// The space with this number. The CPU's is 0, and the others follow in the order defined.
#[inline]
pub fn space_with_number(number: u8) -> SpaceId {
    SpaceId(number)
}

/// The inverse of [`space_with_number`].
pub fn number_of_space(space: SpaceId) -> u8 {
    space.0
}

/// The field that is reached from the state, or from a fixed address, through a pointer at each of the
/// first offsets, and then the last.
///
/// # Safety
/// Every `S` passed to breakwhen must lead to a valid `T` that way. For the start of a
/// [`region`], the last pointer may be null while the length is 0.
pub unsafe fn field_behind<S, T>(
    root: Option<NonZeroUsize>,
    pointers: &[usize],
    offset: usize,
) -> Field<S, T> {
    let root = root.map_or(Location::at(0), Location::fixed);
    let base = pointers.iter().try_fold(root, |at, &offset| at.plus(offset).follow());
    Field::located(base.map(|base| base.plus(offset)))
}

/// How many elements a [`region`] has.
#[derive(Debug)]
pub enum Elements<S> {
    /// Always this many.
    Fixed(usize),
    /// As many as the integer of this type that starts here says.
    Field(Field<S, u8>, Type),
}

/// Elements of 1, 2, 4 or 8 bytes. `None` for any other size, or a length that is no integer.
///
/// # Safety
/// Every `S` passed to breakwhen must have the length, and that many initialised elements at `start`.
pub unsafe fn region<S>(
    start: Field<S, u8>,
    elements: Elements<S>,
    element_bytes: usize,
) -> Option<Region<S>> {
    let element = *Width::ALL.iter().find(|width| width.bytes() == element_bytes)?;
    let length = match elements {
        Elements::Fixed(count) => Some(Length::Fixed(count)),
        Elements::Field(field, ty) => {
            let scalar = ty.as_integer()?;
            field.location.map(|location| Length::Field(Place { location, scalar }))
        }
    };
    let mirror = Mirror::Mask(u64::MAX);
    Some(Region::located(start.location.zip(length).map(|(start, length)| Buffer {
        start,
        length,
        element,
        mirror,
    })))
}

/// The term with this number. A builder checks it.
pub fn term_with_number(number: u32) -> Term {
    Term(number)
}

/// The inverse of [`term_with_number`].
pub fn number_of_term(term: Term) -> u32 {
    term.0
}
