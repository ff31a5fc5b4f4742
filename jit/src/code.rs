//! The handle that runs compiled code and keeps it alive.
#![allow(unsafe_code)]

use std::fmt;
use std::sync::Arc;

use breakwhen_ir::{DecisionEntry, EventRecord, FaultId, Function, Inst, Layout, State};

use crate::image::{Batch, Start};
use crate::{Entry, PlainEntry, TruthEntry};

/// Whether a function needs only the state and cannot fail. In one piece, it then returns no status.
pub(crate) fn is_plain(function: &Function, layout: &Layout) -> bool {
    function.insts().all(|(_, inst)| {
        !matches!(inst, Inst::Event(_) | Inst::Get { .. })
            && inst.effect().is_none()
            && function.host_call(inst, layout).is_none()
    })
}

/// One compiled function. Its memory is freed with the last function of its batch.
pub struct Code {
    first: Entry,
    rest: Box<[Entry]>,
    slots: usize,
    values: usize,
    is_plain: bool,
    result_mask: u64,
    batch: Arc<Batch>,
}

impl Code {
    /// `starts` are those of the pieces that were generated for this function.
    pub(crate) fn new(function: &Function, batch: &Arc<Batch>, starts: &[Start]) -> Self {
        // SAFETY: each piece was generated with this signature.
        let entry = |&start: &Start| unsafe {
            std::mem::transmute::<*const u8, Entry>(batch.address(start))
        };
        Self {
            first: entry(&starts[0]),
            rest: starts[1..].iter().map(entry).collect(),
            slots: function.slots(),
            is_plain: starts.len() == 1 && is_plain(function, &batch.layout),
            result_mask: function.ty(function.result()).mask(),
            values: if starts.len() > 1 { function.size() } else { 0 },
            batch: batch.clone(),
        }
    }

    /// The entry point, if the function is in one piece and has no [plain one](Self::plain_entry).
    ///
    /// Calling it is sound while `self` lives, given a state that the layout describes, an event,
    /// and as many slots as the function has. Pass what it returns to [`finish`](crate::Outcome::finish).
    pub fn entry(&self) -> Option<Entry> {
        (self.rest.is_empty() && !self.is_plain).then_some(self.first)
    }

    /// The entry point, if the function needs only the state and cannot fail. Of a `Bool`, it sets
    /// only the low byte.
    pub fn plain_entry(&self) -> Option<PlainEntry> {
        // SAFETY: arguments and results are in registers, and the first of each is in the same one.
        self.is_plain.then(|| unsafe { std::mem::transmute::<Entry, PlainEntry>(self.first) })
    }

    /// The entry point of the function that this was compiled from, if that has such a one.
    pub fn truth_entry(&self, function: &Function) -> Option<TruthEntry> {
        let needs_more = |(_, inst)| matches!(inst, Inst::Event(_)) || inst.fault().is_some();
        let is_truth = self.rest.is_empty() && self.slots == 0 && self.result_mask == 1;
        // SAFETY: as in `plain_entry`. A panic returns its status as the result too.
        (is_truth && !function.insts().any(needs_more))
            .then(|| unsafe { std::mem::transmute::<Entry, TruthEntry>(self.first) })
    }

    /// How many words of working space [`run`](Self::run) needs.
    pub fn working_space(&self) -> usize {
        self.values
    }

    /// Runs the function, and returns its packed result.
    ///
    /// # Panics
    /// If the state has another layout, if `slots` or `values` is too short, or if a function of
    /// the host panics.
    pub fn run(
        &self,
        state: State<'_>,
        event: &EventRecord,
        slots: &mut [u64],
        values: &mut [u64],
    ) -> Result<u64, FaultId> {
        assert!(std::ptr::eq(state.layout(), &*self.batch.layout), "the state has another layout");
        if let Some(entry) = self.plain_entry() {
            // SAFETY: as below.
            return Ok(unsafe { entry(state.base()) } & self.result_mask);
        }
        let (slots, values) =
            (slots[..self.slots].as_mut_ptr(), values[..self.values].as_mut_ptr());
        // SAFETY: the code was compiled from a verified function for this very layout, `State`
        // vouches for the memory that the layout describes, and both buffers are long enough.
        let call = |entry: Entry| unsafe { entry(state.base(), event, slots, values) }.finish();
        self.rest.iter().try_fold(call(self.first)?, |_, &entry| call(entry))
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Code").field("entry", &self.first).finish_non_exhaustive()
    }
}

/// One compiled decision. Its memory is freed with the last function of its batch.
pub struct DecisionCode {
    start: Start,
    weight: usize,
    batch: Arc<Batch>,
}

impl DecisionCode {
    /// `start` is that of a function that was generated as a decision.
    pub(crate) fn new(batch: &Arc<Batch>, start: Start, weight: usize) -> Self {
        Self { start, weight, batch: batch.clone() }
    }

    /// About the sum of its steps' [weights](crate::weight).
    pub fn weight(&self) -> usize {
        self.weight
    }

    /// The entry point.
    ///
    /// Calling it is sound while `self` and its steps' records live, given a state that the layout
    /// describes, an event, and the words of the first record.
    pub fn entry(&self) -> DecisionEntry {
        // SAFETY: a decision is generated with this signature.
        unsafe { std::mem::transmute::<*const u8, DecisionEntry>(self.batch.address(self.start)) }
    }
}

impl fmt::Debug for DecisionCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DecisionCode").field("entry", &self.entry()).finish_non_exhaustive()
    }
}
