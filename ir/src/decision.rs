//! What a set of breakpoints asks of a backend: a decision, which runs several conditions, counts
//! those that hold, and says whether anything is left to do.

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::{Cell, EventRecord, FaultId, Function, Type};

/// What one step keeps from event to event. Clones share it.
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
    /// The word that stands for it in a [`DueList`]. With 0 there, it empties the list.
    pub const TAG: usize = 0;
    /// The word with the tag of the record after it in that list.
    pub const NEXT: usize = 1;
    /// The word that is 0, or one more than the number of a fault.
    pub const FAULT: usize = 2;
    /// The word that counts how many times a condition has held, or has a lookup's last hash.
    pub const COUNT: usize = 3;
    /// The word with the greatest count that is not due.
    pub const LIMIT: usize = 4;
    /// The word at which the function's slots begin.
    pub const SLOTS: usize = 5;

    /// A record of zeros, for a function with this many slots.
    pub fn new(slots: usize) -> Self {
        Self((0..Self::SLOTS + slots).map(|_| AtomicU64::new(0)).collect())
    }

    /// All of its words.
    #[inline]
    pub fn words(&self) -> &[AtomicU64] {
        &self.0
    }

    /// Whether the two are clones.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Sets what stands for it in a [`DueList`], which is from 1 and less than [`DueList::BUSY`], and
    /// whether later actions must wait while it is there.
    pub fn set_tag(&self, tag: u64, holds_up_actions: bool) {
        self.0[Self::TAG].store(if holds_up_actions { tag | DueList::BUSY } else { tag }, Relaxed);
    }

    /// How many times the condition has held.
    #[inline]
    pub fn count(&self) -> u64 {
        self.0[Self::COUNT].load(Relaxed)
    }

    /// Sets that.
    #[inline]
    pub fn set_count(&self, count: u64) {
        self.0[Self::COUNT].store(count, Relaxed);
    }

    /// The greatest count that is not due.
    #[inline]
    pub fn limit(&self) -> u64 {
        self.0[Self::LIMIT].load(Relaxed)
    }

    /// Sets that.
    pub fn set_limit(&self, limit: u64) {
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

    /// Counts one more hit, and returns whether that is due.
    #[inline]
    pub fn count_hit(&self) -> bool {
        let [.., count, limit] = self.header();
        let hits = count.load(Relaxed).wrapping_add(1);
        count.store(hits, Relaxed);
        hits > limit.load(Relaxed)
    }

    /// The fault of its last run, if it had one. It then has none.
    #[inline]
    pub fn take_fault(&self) -> Option<FaultId> {
        let fault = self.0[Self::FAULT].load(Relaxed).checked_sub(1)?;
        self.0[Self::FAULT].store(0, Relaxed);
        Some(FaultId::new(fault as usize))
    }

    #[inline]
    fn header(&self) -> &[AtomicU64; Self::SLOTS] {
        self.0.first_chunk().expect("`new` has made them")
    }
}

/// The records that are due, the latest first, linked by their tags. Clones share it.
#[derive(Clone, Debug)]
pub struct DueList(Cell);

impl Default for DueList {
    fn default() -> Self {
        Self(Cell::new("due"))
    }
}

impl DueList {
    /// This bit of the head is set from the coming of a record that holds up actions, until the list is
    /// [cleared](Self::clear).
    pub const BUSY: u64 = 1 << 63;

    /// Has the first tag, or 0.
    pub fn head(&self) -> &Cell {
        &self.0
    }

    /// Puts a record first.
    #[inline]
    pub fn push(&self, record: &Record) {
        let [tag, next, ..] = record.header();
        let head = self.0.get();
        next.store(head, Relaxed);
        self.0.set(tag.load(Relaxed) | head & Self::BUSY);
    }

    /// The tag of the first record.
    #[inline]
    pub fn first(&self) -> Option<u64> {
        Some(self.0.get() & !Self::BUSY).filter(|&tag| tag != 0)
    }

    /// Takes off the first record, which the caller has found by its tag, and says why it was due.
    #[inline]
    pub fn pop(&self, first: &Record) -> Due {
        let [_, next, ..] = first.header();
        self.0.set(next.load(Relaxed) | Self::BUSY);
        next.store(0, Relaxed);
        first.take_fault().map_or(Due::Held, Due::Faulted)
    }

    /// Ends an event, once each record has been taken off.
    #[inline]
    pub fn clear(&self) {
        self.0.set(0);
    }

    /// Whether a hit that is not due by its count has to wait for what is in the list, if it has an action.
    #[inline]
    pub fn holds_up(&self, record: &Record) -> bool {
        let [.., count, limit] = record.header();
        count.load(Relaxed) | self.0.get() > limit.load(Relaxed)
    }

    /// Takes note of one run of a condition, and answers, as compiled code does.
    #[inline]
    pub fn note(&self, record: &Record, outcome: Result<bool, FaultId>) -> Answer {
        match outcome {
            Ok(holds) if !holds || !record.count_hit() => return Answer::Nothing,
            Ok(_) => {}
            Err(fault) => record.0[Record::FAULT].store(fault.index() as u64 + 1, Relaxed),
        }
        self.push(record);
        Answer::Due
    }
}

/// One part of a decision: a function, the record that has its slots, and what comes of its result.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the type's text explains them")]
pub struct Step<'a> {
    pub function: &'a Function,
    pub record: &'a Record,
    pub role: Role<'a>,
}

/// What a decision does with the result of a step.
#[derive(Clone, Copy, Debug)]
pub enum Role<'a> {
    /// The `Bool` is [noted](DueList::note).
    Condition {
        /// It runs after a hit that is not due. A hit that the list [holds up](DueList::holds_up) is due too.
        /// It has no slots, and its fault is noted as the condition's.
        action: Option<&'a Function>,
    },
    /// The `I32` is [hashed](Step::hash). If the slots have that hash's [bit](Step::bit), the record is due,
    /// with the hash as its count. Their number is a power of two, from 2. The function has no slots or faults.
    Lookup,
    /// The decision ends here if the `Bool` holds. It has no faults, and is not the last step.
    Screen,
}

impl<'a> Step<'a> {
    /// What a lookup multiplies its result by.
    pub const SCRAMBLER: u32 = 0x9E37_79B1;

    /// A condition with no action.
    pub fn condition(function: &'a Function, record: &'a Record) -> Self {
        Self { function, record, role: Role::Condition { action: None } }
    }

    /// Its action, if it has one.
    pub fn action(self) -> Option<&'a Function> {
        let Role::Condition { action } = self.role else { return None };
        action
    }

    /// Its function, and then any action.
    pub fn functions(self) -> impl Iterator<Item = &'a Function> + Clone {
        [self.function].into_iter().chain(self.action())
    }

    /// Whether it is as its role says, given that its functions pass the verifier.
    pub fn is_valid(self) -> bool {
        let (function, slots) = (self.function, self.record.slots().len());
        let may_fault = function.insts().any(|(_, inst)| inst.fault().is_some());
        let ty = function.ty(function.result());
        match self.role {
            _ if function.slots() > slots => false,
            Role::Condition { action } => {
                ty == Type::Bool && action.is_none_or(|it| it.slots() == 0)
            }
            Role::Screen => ty == Type::Bool && !may_fault,
            Role::Lookup => {
                let has_table = slots.is_power_of_two() && (2..=1 << 26).contains(&slots);
                ty == Type::I32 && !may_fault && function.slots() == 0 && has_table
            }
        }
    }

    /// The hash of a lookup's result.
    #[inline]
    pub fn hash(result: u32) -> u32 {
        result.wrapping_mul(Self::SCRAMBLER)
    }

    /// How far to shift a hash right, for its slot among so many.
    pub fn shift(slots: usize) -> u32 {
        u32::BITS - slots.ilog2()
    }

    /// The bit of a hash in its slot.
    #[inline]
    pub fn bit(hash: u32) -> u64 {
        1u64.wrapping_shl(hash)
    }
}

/// Runs some steps in turn. It never unwinds.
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
    /// Some record has been put in the [`DueList`].
    Due = 1,
    /// Everything: no condition has run.
    Unasked = 2,
    /// A function of the host [panicked](crate::resume_panic). Some conditions may be due.
    Panicked = u64::MAX,
}
