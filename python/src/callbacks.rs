//! Gives Python what an event has led to.
//!
//! A callback is called straight from here, so that it costs little more than a hook of Unicorn's.

use breakwhen::{BreakpointId, Event, EventKind, Hit};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyTuple, PyWeakrefReference};

use crate::machine::size_of_data;
use crate::run::Calling;
use crate::session::Session;
use crate::slot::{Slot, with_gil};

/// The objects of the package that hits are made of and given to.
#[derive(FromPyObject)]
pub(crate) struct Package {
    /// The `Breakpoints`. The reference is weak, because the collector cannot see into a session.
    owner: Py<PyWeakrefReference>,
    /// Makes a `Hit` from a tuple of its fields.
    make_hit: Py<PyAny>,
    /// The members of `Event`, by their values.
    events: Py<PyTuple>,
}

/// The fields of a `Hit` but for its objects, which are looked up once the session is no longer borrowed.
struct Fields {
    id: BreakpointId,
    /// Whether it is a one-shot that has removed itself.
    is_gone: bool,
    pc: u64,
    size: Option<usize>,
    old: Option<u64>,
    fault: Option<String>,
}

fn fields(session: &Session, hit: &Hit) -> Fields {
    let Hit { id, event, fault, .. } = *hit;
    let size = (event.kind() != EventKind::Execute).then(|| size_of_data(event.data_type()));
    let written = size.filter(|_| event.kind() == EventKind::Write);
    let error = fault.and_then(|_| session.set.report(hit, None).error);
    Fields {
        id,
        is_gone: session.set.get(id).is_none(),
        pc: session.state.pc(),
        size,
        old: written.and_then(|size| session.state.peek(event.address(), size)),
        fault: error.map(|error| error.report().to_string()),
    }
}

/// Calls the logger and the callbacks. Returns whether they have moved the program counter.
#[cold]
pub(crate) fn call_python(slot: &Slot, event: Event, has_hits: bool) -> bool {
    as_callback(slot, event, |owner| {
        let py = owner.py();
        let Some(mut session) = slot.in_hook() else { return Ok(false) };
        let hits = if has_hits { session.set.hits() } else { &[] };
        let hits: Vec<_> = hits.iter().map(|hit| fields(&session, hit)).collect();
        let lines = session.lines.take();
        let make_hit = session.package.make_hit.bind(py).clone();
        let kind = session.package.events.bind(py).get_item(event.kind() as usize)?;
        if has_hits {
            session.plan.stay_armed();
        }
        drop(session);

        // A callback may remove a breakpoint that has yet to be called.
        let by_id = owner.getattr(intern!(py, "_by_id"))?;
        let with_object = |hit: Fields| Ok((by_id.get_item(u64::from(hit.id))?, hit));
        let hits = hits.into_iter().map(with_object).collect::<PyResult<Vec<_>>>()?;
        let mut stops = false;
        for line in lines {
            stops |= has_stopped(slot, owner, owner.call_method1(intern!(py, "logger"), (line,)));
        }
        for (breakpoint, Fields { is_gone, pc, size, old, fault, .. }) in hits {
            if is_gone {
                breakpoint.call_method0(intern!(py, "_status"))?;
            }
            let (has_failed, address) = (fault.is_some(), size.map(|_| event.address()));
            let value = size.map(|size| event.value() as u64 & u64::MAX >> (64 - 8 * size));
            let hit =
                make_hit.call1(((&breakpoint, &kind, pc, address, size, value, old, fault),))?;
            let callback = breakpoint.getattr(intern!(py, "_callback"))?;
            if callback.is_none() || has_failed || has_stopped(slot, owner, callback.call1((&hit,)))
            {
                has_stopped(slot, owner, owner.call_method1(intern!(py, "_note_stop"), (hit,)));
                stops = true;
            }
        }
        Ok(stops)
    })
}

/// Lets Python act on the signals that it has noted.
#[cold]
pub(crate) fn check_signals(slot: &Slot) {
    as_callback(slot, Event::EXECUTE, |owner| {
        let has_stopped = has_stopped(slot, owner, owner.py().check_signals());
        // That is no stop of a breakpoint's.
        slot.in_hook().into_iter().for_each(|mut session| session.run.wants.end |= has_stopped);
        Ok(false)
    });
}

/// Runs some work that gives whether to stop. Returns whether it has moved the program counter.
fn as_callback(
    slot: &Slot,
    event: Event,
    work: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<bool>,
) -> bool {
    with_gil(|py| {
        let mut session = slot.in_hook()?;
        let owner = session.package.owner.bind(py).upgrade()?;
        let calling = std::mem::replace(&mut session.run.calling, Calling::Callback(event));
        let is_told_to_stop = std::mem::take(&mut session.run.is_told_to_stop);
        let pc = session.guest.read_pc(&session.state.engine);
        drop(session);

        let result = work(&owner);
        let stops = matches!(result, Ok(true)) | has_stopped(slot, &owner, result);

        let Session { run, guest, state, .. } = &mut *slot.in_hook()?;
        (run.calling, run.is_told_to_stop) = (calling, is_told_to_stop);
        if run.depth > 0 {
            run.inner_end = None;
        }
        run.wants.pause |= stops;
        run.look_soon();
        if run.wants.any() {
            run.attend_to_next_instruction();
        }
        Some(guest.read_pc(&state.engine) != pc)
    })
    .unwrap_or(false)
}

/// Whether a call has raised, or has called `emu_stop`. The event's other callbacks run either way.
fn has_stopped<T>(slot: &Slot, owner: &Bound<'_, PyAny>, result: PyResult<T>) -> bool {
    let has_raised = result.is_err();
    if let Err(error) = result {
        // If this fails too, there is nowhere left to put it.
        owner.call_method1("_fail", (error.into_value(owner.py()),)).ok();
    }
    let is_told = slot.in_hook().is_some_and(|mut it| std::mem::take(&mut it.run.is_told_to_stop));
    has_raised || is_told
}
