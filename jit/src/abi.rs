//! How Rust calls compiled code, and how compiled code calls the host.
#![allow(unsafe_code)]

use breakwhen_ir::{
    Answer, Change, EventRecord, FaultId, HostFn, Map, PeekFn, Width, catch_panic, resume_panic,
};

/// Gives a function or a function type the convention of compiled code. On x86-64 that is
/// System V on every system, because it returns an [`Outcome`] in two registers.
macro_rules! convention {
    ({$($before:tt)*} {$($after:tt)*}) => {
        #[cfg(target_arch = "x86_64")]
        $($before)* extern "sysv64" $($after)*
        #[cfg(not(target_arch = "x86_64"))]
        $($before)* extern "C" $($after)*
    };
}
pub(crate) use convention;

convention! {
    {
        /// A compiled function. The last pointer is to working space, which only a function cut
        /// into pieces uses.
        pub type Entry = unsafe
    }
    { fn(state: *const u8, event: *const EventRecord, slots: *mut u64, values: *mut u64) -> Outcome; }
}

convention! {
    {
        /// An [`Entry`] that looks at nothing but the state and cannot fail, called more cheaply.
        pub type PlainEntry = unsafe
    }
    { fn(state: *const u8) -> u64; }
}

convention! {
    {
        /// Either entry of a function of type `Bool` that has no event, slot or fault. It gives 0
        /// or 1, or all ones if a callback panicked.
        pub type TruthEntry = unsafe
    }
    { fn(state: *const u8) -> u8; }
}

convention! {
    {
        /// Stands in for the [`TruthEntry`] of a function that has none, and gives 2.
        pub
    }
    { fn no_truth_entry(_: *const u8) -> u8 { 2 } }
}

/// What compiled code returns.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Outcome {
    /// The packed result, when the status is 0.
    pub bits: u64,
    /// 0 for a result. Anything else is for [`Outcome::finish`] to interpret.
    pub status: u64,
}

const PANICKED: u64 = Answer::Panicked as u64;
/// The status of a read that the host has refused. It is that of fault 0, so that a reader gives it too.
pub(crate) const REFUSED: u64 = 1;

impl Outcome {
    pub(crate) fn fault_status(fault: FaultId) -> u64 {
        fault.index() as u64 + 1
    }

    /// The result or the fault.
    ///
    /// # Panics
    /// If a callback of the host panicked. That panic continues here.
    #[inline]
    pub fn finish(self) -> Result<u64, FaultId> {
        if self.status == 0 { Ok(self.bits) } else { Err(failure(self.status)) }
    }
}

#[cold]
fn failure(status: u64) -> FaultId {
    if status == PANICKED {
        resume_panic();
    }
    FaultId::new(status as usize - 1)
}

convention! {
    {
        /// Calls the host for compiled code, which must return at once if the status is not 0.
        ///
        /// # Safety
        /// As for [`HostFn::call`].
        pub(crate) unsafe
    }
    {
        fn call_host(function: &HostFn, state: *const u8, argument: u64) -> Outcome {
            // SAFETY: passed on to the caller.
            match catch_panic(|| unsafe { function.call(state, argument) }) {
                Some(bits) => Outcome { bits, status: 0 },
                None => Outcome { bits: 0, status: PANICKED },
            }
        }
    }
}

convention! {
    {
        /// The same for a peek, whose status may also be [`REFUSED`]. `width` is a place in [`Width::ALL`].
        ///
        /// # Safety
        /// As for [`HostFn::call`].
        pub(crate) unsafe
    }
    {
        fn call_peek(function: &PeekFn, state: *const u8, address: u64, width: u64) -> Outcome {
            let width = Width::ALL[width as usize % Width::ALL.len()];
            // SAFETY: passed on to the caller.
            match catch_panic(|| unsafe { function.call(state, (address, width)) }) {
                Some(Some(bits)) => Outcome { bits, status: 0 },
                Some(None) => Outcome { bits: 0, status: REFUSED },
                None => Outcome { bits: 0, status: PANICKED },
            }
        }
    }
}

convention! {
    {
        /// # Safety
        /// As for [`Map::from_raw`].
        pub(crate) unsafe
    }
    {
        fn find_slowly(map: *const ()) -> u64 {
            // SAFETY: passed on to the caller.
            let map = unsafe { Map::from_raw(map) };
            map.with_given(#[inline(always)] |key| map.get(key))
        }
    }
}

convention! {
    {
        /// Gives 1 if the map is full. `change` is a place in [`Change::ALL`].
        ///
        /// # Safety
        /// As for [`Map::from_raw`].
        pub(crate) unsafe
    }
    {
        fn change_slowly(map: *const (), change: u64, value: u64) -> u64 {
            let change = Change::ALL[change as usize % Change::ALL.len()];
            // SAFETY: passed on to the caller.
            let map = unsafe { Map::from_raw(map) };
            map.with_given(#[inline(always)] |key| map.change(key, change, value)).is_err().into()
        }
    }
}
