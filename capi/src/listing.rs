//! The breakpoints of a set, as a debugger lists them.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use breakwhen::{BreakpointId, BreakpointState, Breakpoints};

use crate::breakpoint::bw_breakpoint;
use crate::breakpoints::{Set, bw_id, with_set};
use crate::error::{BW_ERROR_NO_SUCH_BREAKPOINT, BW_OK, Failure, bw_status, guard, required};
use crate::ffi::{State, User};
use crate::options::{BW_INTERPRETER, bw_backend, from_backend};
use crate::settings::{Settings, bw_event_kinds, bw_settings, from_kinds};
use crate::values::store;

/// Receives the id of a breakpoint. Unlike other callbacks, it may use the set, though not free it.
pub type bw_id_visitor = Option<extern "C" fn(id: bw_id, user: User)>;

/// A breakpoint in a set. Only the library makes one, so later versions may add members.
#[repr(C)]
pub struct bw_listing {
    /// Its id.
    pub id: bw_id,
    /// Those that it was added or last edited with.
    pub settings: *const bw_settings,
    /// How many times it has held, the ignored times included.
    pub hit_count: u64,
    /// How many more times it will be ignored.
    pub ignore_count: u64,
    /// The events at which it is checked.
    pub events: bw_event_kinds,
    /// `BW_OK`, unless it was loaded or relabelled and does not compile. Then it is disabled, and
    /// `bw_last_error` says why.
    pub error: bw_status,
    /// What runs its condition, if `has_backend`.
    pub backend: bw_backend,
    /// Whether it has a condition that compiles.
    pub has_backend: bool,
    /// Whether it is checked at all.
    pub enabled: bool,
}

/// A `bw_listing` together with what it points to.
pub(crate) struct Listing {
    shown: bw_listing,
    _settings: Settings,
}

impl Listing {
    /// This also makes the breakpoint's error the last error.
    fn of(state: &BreakpointState) -> Self {
        let settings = Settings::of(state.settings());
        let shown = bw_listing {
            id: state.id().into(),
            settings: settings.as_ptr(),
            hit_count: state.hit_count(),
            ignore_count: state.ignore_count(),
            events: from_kinds(state.events()),
            error: state.error().map_or(BW_OK, |error| guard(|| Err(error.clone().into()))),
            backend: state.backend().map_or(BW_INTERPRETER, from_backend),
            has_backend: state.backend().is_some(),
            enabled: state.is_enabled(),
        };
        Self { shown, _settings: settings }
    }
}

fn state_of(set: &Breakpoints<State>, id: bw_id) -> Result<&BreakpointState, Failure> {
    let missing =
        || Failure::new(BW_ERROR_NO_SUCH_BREAKPOINT, &format!("there is no breakpoint {id}"));
    set.get(id.into()).ok_or_else(missing)
}

/// Runs the body of a function on a set, and visits the ids that it gives once the set is free again.
pub(crate) fn visit_ids(
    breakpoints: Set,
    visit: bw_id_visitor,
    user: User,
    body: impl FnOnce(&mut Breakpoints<State>) -> Result<Vec<BreakpointId>, Failure>,
) -> bw_status {
    let mut ids = vec![];
    let status = with_set(breakpoints, |set| body(set).map(|found| ids = found));
    if let Some(visit) = visit {
        ids.into_iter().for_each(|id| visit(id.into(), user));
    }
    status
}

/// Visits every breakpoint, in the order added.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_list(
    breakpoints: Set,
    visit: bw_id_visitor,
    user: User,
) -> bw_status {
    visit_ids(breakpoints, visit, user, |set| {
        required(visit).map(|_| set.iter().map(BreakpointState::id).collect())
    })
}

/// A breakpoint as it is now. The result lasts until this is next called on the set, or that is freed.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_get(
    breakpoints: Set,
    id: bw_id,
    listing: Option<&mut MaybeUninit<*const bw_listing>>,
) -> bw_status {
    with_set(breakpoints, |set| {
        let mut kept = required(breakpoints)?.listing.borrow_mut();
        store(listing, || Ok(&raw const kept.insert(Listing::of(state_of(set, id)?)).shown))
    })
}

/// Makes a copy of a breakpoint's settings, to change for `bw_breakpoints_edit`. The caller frees it.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_copy(
    breakpoints: Set,
    id: bw_id,
    breakpoint: Option<&mut MaybeUninit<Box<bw_breakpoint>>>,
) -> bw_status {
    with_set(breakpoints, |set| {
        store(breakpoint, || Ok(bw_breakpoint::new(state_of(set, id)?.settings().clone())))
    })
}

/// Kept for released programs: `bw_breakpoints_get` gives the hit count with all the rest.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_hit_count(
    breakpoints: Set,
    id: bw_id,
    count: Option<&mut MaybeUninit<u64>>,
) -> bw_status {
    with_set(breakpoints, |set| store(count, || Ok(state_of(set, id)?.hit_count())))
}
