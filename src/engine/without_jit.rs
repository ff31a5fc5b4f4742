//! The JIT's interface, in a build without it. No `Code` can exist.

use std::sync::Arc;

use breakwhen_ir::{DecisionEntry, DueList, EventRecord, FaultId, Function, Layout, State, Step};

use crate::Options;

const REASON: &str = "the JIT is unavailable: breakwhen was built without its `jit` feature, or for a platform without one";

pub(super) enum Code {}

pub(super) enum DecisionCode {}

pub(super) struct Outcome(Code);

pub(super) type Entry = unsafe fn(*const u8, *const EventRecord, *mut u64, *mut u64) -> Outcome;

pub(super) type PlainEntry = unsafe fn(*const u8) -> u64;

pub(super) type TruthEntry = unsafe fn(*const u8) -> u8;

pub(super) fn no_truth_entry(_: *const u8) -> u8 {
    2
}

impl Code {
    pub(super) fn truth_entry(&self, _: &Function) -> Option<TruthEntry> {
        match *self {}
    }

    pub(super) fn plain_entry(&self) -> Option<PlainEntry> {
        match *self {}
    }

    pub(super) fn entry(&self) -> Option<Entry> {
        match *self {}
    }

    pub(super) fn working_space(&self) -> usize {
        match *self {}
    }

    pub(super) fn run(
        &self,
        _: State<'_>,
        _: &EventRecord,
        _: &mut [u64],
        _: &mut [u64],
    ) -> Result<u64, FaultId> {
        match *self {}
    }
}

impl DecisionCode {
    pub(super) fn weight(&self) -> usize {
        match *self {}
    }

    pub(super) fn entry(&self) -> DecisionEntry {
        match *self {}
    }
}

impl Outcome {
    pub(super) fn finish(self) -> Result<u64, FaultId> {
        match self.0 {}
    }
}

pub(super) fn compile(_: &[&Function], _: &Arc<Layout>, _: &Options) -> Result<Vec<Code>, String> {
    Err(REASON.into())
}

pub(super) fn compile_decisions(
    _: &[Vec<Step<'_>>],
    _: &DueList,
    _: &Arc<Layout>,
    _: &Options,
) -> Result<Vec<DecisionCode>, String> {
    Err(REASON.into())
}

pub(super) fn fits_in_decision(_: &Function, _: &Layout, _: &Options) -> bool {
    false
}

pub(super) fn weight(_: Step<'_>, _: &Layout, _: &Options) -> Result<usize, String> {
    Err(REASON.into())
}

pub(super) fn needs_default_float_mode(_: &Function) -> bool {
    true
}

pub(crate) fn disassemble(_: &Function, _: &Arc<Layout>, _: &Options) -> String {
    REASON.into()
}
