//! The hooks that the user and Qiling have added.
//!
//! Unicorn calls hooks in the order added, and again when a run goes on at the same instruction. So during a run
//! their code hooks are hidden from it, and ours calls them: after the breakpoints, and once.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::with_exposed_provenance_mut;

use pyo3::FromPyObject;

use crate::coverage::{EVERYWHERE, Range};
use crate::unicorn::{Engine, HookKinds};

/// The start of Unicorn's `struct hook`, to which a hook's handle points.
#[repr(C)]
struct RawHook {
    kinds: HookKinds,
    unused: [c_int; 4],
    /// Unicorn passes over a hook that has this. It frees only those that are also on a list.
    is_deleted: bool,
    first: u64,
    last: u64,
    function: usize,
    user: usize,
}

/// The handle of a hook that has not been deleted. The package says so before any is.
#[derive(Clone, Copy, PartialEq, Eq, FromPyObject)]
pub(crate) struct OtherId(usize);

impl OtherId {
    fn raw(self) -> *mut RawHook {
        with_exposed_provenance_mut(self.0)
    }
}

/// A hook's place in the order added. The default is before them all.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Turn(u64);

#[derive(Clone)]
pub(crate) struct Other {
    pub(crate) turn: Turn,
    id: OtherId,
    kinds: HookKinds,
    range: Range,
    function: usize,
    user: usize,
}

/// Which of them Unicorn does not call.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Hidden {
    #[default]
    None,
    Code,
    All,
}

#[derive(Default)]
pub(crate) struct Others {
    /// In their turns.
    list: Vec<Other>,
    hidden: Hidden,
    /// Whether any is a code hook.
    has_code: bool,
    revision: u64,
}

impl Other {
    fn is_code(&self) -> bool {
        self.kinds == HookKinds::CODE
    }

    fn hide(&self, hidden: Hidden) {
        let is_hidden = hidden == Hidden::All || hidden == Hidden::Code && self.is_code();
        // SAFETY: the hook is still there, and `add` has checked its layout.
        unsafe { (*self.id.raw()).is_deleted = is_hidden };
    }

    /// Calls a code hook. The session must not be borrowed.
    pub(crate) fn call(&self, engine: &Engine, address: u64, size: u32) {
        type CodeHook = unsafe extern "C" fn(usize, u64, u32, usize);
        assert!(self.is_code());
        // SAFETY: it is called as Unicorn would call it.
        unsafe {
            let function = std::mem::transmute::<usize, CodeHook>(self.function);
            function(engine.handle(), address, size, self.user);
        }
    }
}

impl Others {
    /// Takes a hook and its function. Returns false if Unicorn does not keep that where it is expected.
    pub(crate) fn add(&mut self, id: OtherId, function: usize) -> bool {
        // SAFETY: Unicorn has just given out the handle, or still has the hook.
        let (kinds, first, last, found, user) = unsafe {
            let raw = id.raw();
            ((*raw).kinds, (*raw).first, (*raw).last, (*raw).function, (*raw).user)
        };
        if found != function {
            return false;
        }
        self.revision += 1;
        let range = if first <= last { first..=last } else { EVERYWHERE };
        let other = Other { turn: Turn(self.revision), id, kinds, range, function, user };
        other.hide(self.hidden);
        self.has_code |= other.is_code();
        self.list.push(other);
        true
    }

    pub(crate) fn remove(&mut self, id: OtherId) {
        self.list.retain(|other| other.id != id);
        self.has_code = self.list.iter().any(Other::is_code);
        self.revision += 1;
    }

    pub(crate) fn revision(&self) -> u64 {
        self.revision
    }

    pub(crate) fn hide(&mut self, hidden: Hidden) {
        self.hidden = hidden;
        self.list.iter().for_each(|other| other.hide(hidden));
    }

    /// Whether our code hook has any to call.
    pub(crate) fn are_ours_to_call(&self) -> bool {
        self.has_code && self.hidden == Hidden::Code
    }

    /// The next code hook for an instruction. Any may be added or deleted between two calls of this.
    pub(crate) fn next_at(&self, address: u64, after: Turn) -> Option<Other> {
        let later = &self.list[self.list.partition_point(|other| other.turn <= after)..];
        later.iter().find(|other| other.is_code() && other.range.contains(&address)).cloned()
    }

    pub(crate) fn code_ranges(&self) -> impl Iterator<Item = Range> {
        self.list.iter().filter(|other| other.is_code()).map(|other| other.range.clone())
    }

    /// Where there are hooks on reads or writes.
    pub(crate) fn access_ranges(&self) -> impl Iterator<Item = Range> {
        let on_accesses = self.list.iter().filter(|other| other.kinds.sees_within_instructions());
        on_accesses.map(|other| other.range.clone())
    }

    /// Whether any would notice that an instruction has been started again.
    pub(crate) fn see_within_instructions(&self) -> bool {
        self.access_ranges().next().is_some()
    }
}
