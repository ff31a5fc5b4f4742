//! Making and editing a set.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use breakwhen::{AccessFilter, Breakpoints, unstable};

use crate::breakpoint::bw_breakpoint;
use crate::error::{Failure, bw_status, guard, required};
use crate::expression::{bw_range_visitor, find, visit_ranges, visit_reads};
use crate::ffi::{Array, State, Text, User, c_string};
use crate::gate::{Counter, bw_gate, bw_gate_bus, bw_gate_front};
use crate::labels::bw_labels;
use crate::listing::Listing;
use crate::machine::{bw_machine, bw_space, to_space};
use crate::options::{bw_name_visitor, bw_options, or_default};
use crate::values::{bw_value, store};

/// A set of breakpoints.
#[repr(C)]
pub struct bw_breakpoints {
    /// First, where the header's inline functions look for it.
    gate: bw_gate,
    /// What the gate points to for the named spaces.
    spaces: Vec<Cell<bw_gate_bus>>,
    /// Keeps the gate's getter alive.
    _counter: Counter,
    /// That of the set when the gate was last brought up to date.
    revision: Cell<u64>,
    set: RefCell<Breakpoints<State>>,
    pub(crate) filter: AccessFilter,
    /// What `bw_breakpoints_get` last lent out.
    pub(crate) listing: RefCell<Option<Listing>>,
}

impl bw_breakpoints {
    pub(crate) fn named_spaces(&self) -> usize {
        self.spaces.len()
    }
}

/// Shared, because a callback may wrongly use the set again, and must get an error for that.
pub(crate) type Set<'a> = Option<&'a bw_breakpoints>;

/// Names a breakpoint in its set. Ids ascend from 1 and are never used twice.
pub type bw_id = u64;

/// Receives the line of a log point. The string lasts only for the call.
pub type bw_logger = Option<extern "C" fn(id: bw_id, line: *const c_char, user: User)>;

/// Runs the body of a function on a set, and then brings the gate up to date, even after a panic.
#[inline]
pub(crate) fn with_set(
    handle: Set,
    body: impl FnOnce(&mut Breakpoints<State>) -> Result<(), Failure>,
) -> bw_status {
    let Some(handle) = handle else { return guard(|| required(None)) };
    let gate = &handle.gate;
    if gate.is_busy.replace(true) {
        return used_from_callback();
    }
    let (mut set, front) = (handle.set.borrow_mut(), gate.front.replace(bw_gate_front::CLOSED));
    *unstable::instruction(&mut set) = gate.instruction.get();
    let status = guard(|| body(&mut set));
    gate.front.set(front);
    let revision = unstable::revision(&mut set);
    if handle.revision.replace(revision) != revision {
        gate.update(&unstable::gate(&set), &handle.spaces);
    }
    gate.instruction.set(*unstable::instruction(&mut set));
    gate.is_busy.set(false);
    status
}

#[cold]
fn used_from_callback() -> bw_status {
    guard(|| Err(Failure::invalid("a set cannot be used from its own callback")))
}

/// Makes an empty set, whose conditions are compiled with these options.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_new(
    machine: Option<&bw_machine>,
    options: Option<&bw_options>,
    breakpoints: Option<&mut MaybeUninit<Box<bw_breakpoints>>>,
) -> bw_status {
    guard(|| {
        store(breakpoints, || {
            let machine = required(machine)?;
            let mut set = Breakpoints::with_options(&machine.machine, or_default(options));
            let instruction = *unstable::instruction(&mut set);
            let raw = unstable::gate(&set);
            // Moving the set spoils this, but no event gets past the front until an edit updates it.
            let spaces: Vec<_> = raw.buses[2..].iter().map(|&raw| Cell::new(raw.into())).collect();
            Ok(Box::new(bw_breakpoints {
                gate: bw_gate::new(&raw, instruction, machine.counter.getter, &spaces),
                spaces,
                filter: set.access_filter(),
                _counter: machine.counter.clone(),
                revision: Cell::new(unstable::revision(&mut set)),
                set: RefCell::new(set),
                listing: RefCell::new(None),
            }))
        })
    })
}

/// Adds a breakpoint.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_add(
    breakpoints: Set,
    breakpoint: Option<&bw_breakpoint>,
    id: Option<&mut MaybeUninit<bw_id>>,
) -> bw_status {
    with_set(breakpoints, |set| {
        store(id, || Ok(set.add(required(breakpoint)?.settings.clone())?.into()))
    })
}

/// Adds a breakpoint that has just a condition.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_add_condition(
    breakpoints: Set,
    condition: Text,
    id: Option<&mut MaybeUninit<bw_id>>,
) -> bw_status {
    with_set(breakpoints, |set| store(id, || Ok(set.add(condition.get()?)?.into())))
}

/// Adds many breakpoints in batches, or none if any fails. Their ids follow on from `first_id`,
/// which is 0 if there are none.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_add_all(
    breakpoints: Set,
    all: Array<Option<&bw_breakpoint>>,
    count: usize,
    first_id: Option<&mut MaybeUninit<bw_id>>,
) -> bw_status {
    with_set(breakpoints, |set| {
        store(first_id, || {
            let all: Vec<_> = all
                .get(count)?
                .iter()
                .map(|&one| Ok(required(one)?.settings.clone()))
                .collect::<Result<_, Failure>>()?;
            let ids = set
                .add_all(all)
                .map_err(|failure| Failure::from(failure.error).at_index(failure.index))?;
            Ok(ids.first().map_or(0, |&id| id.into()))
        })
    })
}

/// Gives a breakpoint new settings. If that fails, it keeps the old.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_edit(
    breakpoints: Set,
    id: bw_id,
    breakpoint: Option<&bw_breakpoint>,
) -> bw_status {
    with_set(breakpoints, |set| Ok(set.edit(id.into(), required(breakpoint)?.settings.clone())?))
}

/// Removes a breakpoint.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_remove(breakpoints: Set, id: bw_id) -> bw_status {
    with_set(breakpoints, |set| Ok(set.remove(id.into())?))
}

/// Enables or disables a breakpoint.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_set_enabled(
    breakpoints: Set,
    id: bw_id,
    enabled: bool,
) -> bw_status {
    with_set(breakpoints, |set| Ok(set.set_enabled(id.into(), enabled)?))
}

/// Sets how many more times a breakpoint is counted but not reported.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_set_ignore_count(
    breakpoints: Set,
    id: bw_id,
    count: u64,
) -> bw_status {
    with_set(breakpoints, |set| Ok(set.set_ignore_count(id.into(), count)?))
}

/// Starts a breakpoint's hit count again from 0.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_reset_hit_count(breakpoints: Set, id: bw_id) -> bw_status {
    with_set(breakpoints, |set| Ok(set.reset_hit_count(id.into())?))
}

/// Sets a variable of a breakpoint's condition.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_set_variable(
    breakpoints: Set,
    id: bw_id,
    name: Text,
    value: bw_value,
) -> bw_status {
    with_set(breakpoints, |set| {
        set.with_variables(id.into(), |variables| {
            Ok(variables.set(find(variables, name)?, value.get()?)?)
        })?
    })
}

/// Gets a variable of a breakpoint's condition.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_get_variable(
    breakpoints: Set,
    id: bw_id,
    name: Text,
    value: Option<&mut MaybeUninit<bw_value>>,
) -> bw_status {
    with_set(breakpoints, |set| {
        store(value, || {
            set.with_variables(id.into(), |variables| {
                Ok(variables.get(find(variables, name)?).into())
            })?
        })
    })
}

/// Takes a copy of the labels for the breakpoints that are added or edited from now on.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_set_labels(
    breakpoints: Set,
    labels: Option<&bw_labels>,
) -> bw_status {
    with_set(breakpoints, |set| required(labels).map(|labels| set.set_labels(labels.0.clone())))
}

/// Makes a copy of the labels that breakpoints are compiled with, which is cheap. The caller frees it.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_labels(
    breakpoints: Set,
    labels: Option<&mut MaybeUninit<Box<bw_labels>>>,
) -> bw_status {
    with_set(breakpoints, |set| store(labels, || Ok(Box::new(bw_labels(set.labels().clone())))))
}

/// Sends the lines of log points here instead of to standard error.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_set_logger(
    breakpoints: Set,
    logger: bw_logger,
    user: User,
) -> bw_status {
    with_set(breakpoints, |set| {
        required(logger).map(|logger| {
            set.set_logger(move |id, line| logger(id.into(), c_string(line).as_ptr(), user))
        })
    })
}

/// Visits the fields and the ranges of memory that the enabled breakpoints may read.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_reads(
    breakpoints: Set,
    field: bw_name_visitor,
    range: bw_range_visitor,
    user: User,
) -> bw_status {
    with_set(breakpoints, |set| visit_reads(&set.reads(), field, range, user))
}

/// Visits the ranges of one address space that they may read.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_reads_in(
    breakpoints: Set,
    space: bw_space,
    range: bw_range_visitor,
    user: User,
) -> bw_status {
    with_set(breakpoints, |set| {
        let space = to_space(space, required(breakpoints)?.named_spaces())?;
        visit_ranges(set.reads().memory_in(space), range, user)
    })
}

/// Frees a set and its code. From the set's own callback, that is an error and does nothing.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_free(breakpoints: Option<NonNull<bw_breakpoints>>) {
    let Some(handle) = breakpoints else { return };
    // SAFETY: the header requires a live set.
    if unsafe { handle.as_ref() }.gate.is_busy.get() {
        used_from_callback();
        return;
    }
    // SAFETY: it came from `bw_breakpoints_new`, and no call on it is in progress.
    drop(unsafe { Box::from_raw(handle.as_ptr()) });
}
