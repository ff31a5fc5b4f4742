//! Which events a host need not report.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use crate::breakpoints::{Set, with_set};
use crate::error::{bw_status, guard, required};
use crate::expression::{bw_range_visitor, visit_ranges};
use crate::ffi::User;
use crate::full_event::bw_full_event;
use crate::values::store;

/// `bw_wants_event` without its inline part.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_wants_event(
    breakpoints: Set,
    event: Option<&bw_full_event>,
) -> bool {
    let mut wants = true;
    guard(|| {
        let handle = required(breakpoints)?;
        wants = handle.filter.wants(&required(event)?.get(handle.named_spaces())?);
        Ok(())
    });
    wants
}

/// Whether any read or write at all can matter, in any space.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_wants_accesses(
    breakpoints: Set,
    wants: Option<&mut MaybeUninit<bool>>,
) -> bw_status {
    guard(|| store(wants, || Ok(!required(breakpoints)?.filter.is_idle())))
}

/// Whether `bw_on_execute` can matter for any instruction from `first` to `last`, in any bank. An
/// emulator that recompiles need not call it in other blocks, until the revision changes.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_checks_code(
    breakpoints: Set,
    first: u64,
    last: u64,
    checks: Option<&mut MaybeUninit<bool>>,
) -> bw_status {
    with_set(breakpoints, |set| store(checks, || Ok(set.checks_code(first..=last))))
}

/// Visits the ranges of addresses at which events like this one can matter, in ascending order. Only
/// its kind, its space and the size of its data count. An access matters by its first byte's address.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_checked_ranges(
    breakpoints: Set,
    like: Option<&bw_full_event>,
    visit: bw_range_visitor,
    user: User,
) -> bw_status {
    with_set(breakpoints, |set| {
        let like = required(like)?.get(required(breakpoints)?.named_spaces())?;
        visit_ranges(&set.checked_ranges(&like), visit, user)
    })
}

/// A number that changes whenever `bw_breakpoints_checked_ranges` may have, for any kind of event: at
/// an edit, and at an event that removes a one-shot breakpoint.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_revision(
    breakpoints: Set,
    revision: Option<&mut MaybeUninit<u64>>,
) -> bw_status {
    with_set(breakpoints, |set| store(revision, || Ok(set.revision())))
}

/// Visits the ranges in which `bw_breakpoints_checked_ranges` may have changed for such events, since
/// an earlier `bw_breakpoints_revision`. After thousands of edits, that is every address.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_changed_ranges(
    breakpoints: Set,
    like: Option<&bw_full_event>,
    since: u64,
    visit: bw_range_visitor,
    user: User,
) -> bw_status {
    with_set(breakpoints, |set| {
        let like = required(like)?.get(required(breakpoints)?.named_spaces())?;
        visit_ranges(&set.changed_ranges(&like, since), visit, user)
    })
}

/// Like `bw_breakpoints_revision`, but it changes only with the answers of `bw_breakpoints_checks_code`.
/// So it says nothing of watches.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_code_revision(
    breakpoints: Set,
    revision: Option<&mut MaybeUninit<u64>>,
) -> bw_status {
    with_set(breakpoints, |set| store(revision, || Ok(set.code_revision())))
}
