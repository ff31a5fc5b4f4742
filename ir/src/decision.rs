//! What a set of breakpoints asks of a backend: a decision, which runs several conditions, counts
//! those that hold, and says whether anything is left to do.

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::{EventRecord, FaultId, Function};

/// What one condition keeps from event to event. Clones share it.
///
/// Compiled code writes to it while others hold it to read, so its words are atomic. Only one
/// thread runs a condition at a time, so they need no order.
#[derive(Clone, Debug)]
pub struct Record(Arc<[AtomicU64]>);

/// Why a condition needs its owner's attention.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    /// It held, and its count passed its limit.
    Held,
    /// It failed.
    Faulted(FaultId),
}

impl Due {
    /// The fault, if that is why.
    pub fn fault(self) -> Option<FaultId> {
        let Self::Faulted(fault) = self else { return None };
        Some(fault)
    }
}

impl Record {
    /// The word that counts how many times the condition has held.
    pub const COUNT: usize = 0;
    /// The word with the greatest count that is not yet due.
    pub const LIMIT: usize = 1;
    /// The word that is 0, or one more than the number of a fault.
    pub const FAULT: usize = 2;
    /// The word at which the function's slots begin.
    pub const SLOTS: usize = 3;

    /// A record of zeros, for a function with this many slots.
    pub fn new(slots: usize) -> Self {
        Self((0..Self::SLOTS + slots).map(|_| AtomicU64::new(0)).collect())
    }

    /// All of its words.
    #[inline]
    pub fn words(&self) -> &[AtomicU64] {
        &self.0
    }

    /// How many times the condition has held.
    pub fn count(&self) -> u64 {
        self.0[Self::COUNT].load(Relaxed)
    }

    /// Sets the count, and the greatest count that is not due.
    pub fn set_count(&self, count: u64, limit: u64) {
        self.0[Self::COUNT].store(count, Relaxed);
        self.0[Self::LIMIT].store(limit, Relaxed);
    }

    /// The values of the slots.
    pub fn slots(&self) -> impl ExactSizeIterator<Item = u64> {
        self.0[Self::SLOTS..].iter().map(|slot| slot.load(Relaxed))
    }

    /// The value of one slot.
    pub fn slot(&self, number: usize) -> u64 {
        self.0[Self::SLOTS + number].load(Relaxed)
    }

    /// Replaces the value of one slot.
    pub fn set_slot(&self, number: usize, value: u64) {
        self.0[Self::SLOTS + number].store(value, Relaxed);
    }

    /// Replaces the values of the slots.
    pub fn set_slots(&self, values: &[u64]) {
        for (slot, &value) in self.0[Self::SLOTS..].iter().zip(values) {
            slot.store(value, Relaxed);
        }
    }

    /// Takes note of one run of the condition, and answers, as compiled code does.
    #[inline]
    pub fn note(&self, outcome: Result<bool, FaultId>) -> Answer {
        match outcome {
            Ok(false) => Answer::Nothing,
            Ok(true) => {
                let count = self.count().wrapping_add(1);
                self.0[Self::COUNT].store(count, Relaxed);
                if count > self.0[Self::LIMIT].load(Relaxed) {
                    Answer::Due
                } else {
                    Answer::Nothing
                }
            }
            Err(fault) => {
                self.0[Self::FAULT].store(fault.index() as u64 + 1, Relaxed);
                Answer::Due
            }
        }
    }

    /// Why the condition is due, if it is. It is then no longer due.
    #[inline]
    pub fn take_due(&self) -> Option<Due> {
        if let Some(fault) = self.0[Self::FAULT].load(Relaxed).checked_sub(1) {
            self.0[Self::FAULT].store(0, Relaxed);
            return Some(Due::Faulted(FaultId::new(fault as usize)));
        }
        let count = self.count();
        if count <= self.0[Self::LIMIT].load(Relaxed) {
            return None;
        }
        self.0[Self::LIMIT].store(count, Relaxed);
        Some(Due::Held)
    }
}

/// One part of a decision. Each function is of type `Bool`.
#[derive(Clone, Copy, Debug)]
pub enum Step<'a> {
    /// It is run, and its outcome is noted in the record.
    Condition(&'a Function, &'a Record),
    /// The decision ends here unless this holds. It has no slots and no faults.
    Screen(&'a Function),
}

impl<'a> Step<'a> {
    /// What it runs.
    pub fn function(self) -> &'a Function {
        let (Self::Condition(function, _) | Self::Screen(function)) = self;
        function
    }

    /// Its record, if it is a condition.
    pub fn record(self) -> Option<&'a Record> {
        let Self::Condition(_, record) = self else { return None };
        Some(record)
    }
}

/// Runs some conditions in turn, and [notes](Record::note) each outcome. It never unwinds.
pub type DecisionEntry = unsafe extern "C" fn(
    state: *const u8,
    event: *const EventRecord,
    argument: *const c_void,
) -> Answer;

/// What is left to do after a decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Answer {
    /// Nothing.
    Nothing = 0,
    /// Some condition is [due](Record::take_due).
    Due = 1,
    /// Everything: no condition has run.
    Unasked = 2,
    /// A function of the host [panicked](crate::resume_panic). Some conditions may be due.
    Panicked = u64::MAX,
}
