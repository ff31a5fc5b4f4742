//! A breakpoint's settings, as C reads them.

use std::ffi::{CString, c_char};
use std::ptr::null;

use breakwhen::{Breakpoint, EventKind};

use crate::ffi::c_string;
use crate::labels::{bw_bank, from_bank};
use crate::options::{BW_VB, bw_language, from_language};

/// Kinds of event: the bit `1 << kind` for each.
pub type bw_event_kinds = u32;

pub(crate) fn from_kinds(kinds: &[EventKind]) -> bw_event_kinds {
    kinds.iter().fold(0, |bits, &kind| bits | 1 << kind as u32)
}

/// Addresses, both ends included.
#[repr(C)]
pub struct bw_range {
    /// The lowest.
    pub first: u64,
    /// The highest.
    pub last: u64,
}

/// Every setting of a breakpoint. Only the library makes one, so later versions may add members.
#[repr(C)]
pub struct bw_settings {
    /// The condition, or null.
    pub condition: *const c_char,
    /// The template of a log point, or null.
    pub log: *const c_char,
    /// The name of its address space, or null for the CPU's.
    pub space: *const c_char,
    /// Its ranges, in the order added.
    pub ranges: *const bw_range,
    /// How many those are.
    pub range_count: usize,
    /// Their bank.
    pub bank: bw_bank,
    /// How many hits it ignores at first.
    pub ignore: u64,
    /// The condition's language, if `has_language`.
    pub language: bw_language,
    /// The events to check it at, if `has_events`.
    pub events: bw_event_kinds,
    /// Whether a language was given. If not, it has the set's.
    pub has_language: bool,
    /// Whether events were given. If not, the condition decides.
    pub has_events: bool,
    /// Whether the ranges cover their mirrors.
    pub mirrors: bool,
    /// Whether the set removes it the first time that it stops or logs.
    pub one_shot: bool,
    /// Whether it stops when it holds.
    pub stops: bool,
    /// Its action, or null.
    pub action: *const c_char,
}

/// A `bw_settings` together with what it points to. Moving this moves none of that.
pub(crate) struct Settings {
    shown: Box<bw_settings>,
    _texts: [Option<CString>; 4],
    _ranges: Vec<bw_range>,
}

impl Settings {
    pub(crate) fn of(breakpoint: &Breakpoint) -> Self {
        let texts = [
            breakpoint.source(),
            breakpoint.template(),
            breakpoint.space(),
            breakpoint.given_action(),
        ]
        .map(|text| text.map(c_string));
        let [condition, log, space, action] =
            texts.each_ref().map(|text| text.as_ref().map_or(null(), |text| text.as_ptr()));
        let ranges = breakpoint.ranges().iter();
        let ranges: Vec<_> =
            ranges.map(|range| bw_range { first: *range.start(), last: *range.end() }).collect();
        let shown = Box::new(bw_settings {
            condition,
            log,
            space,
            ranges: ranges.as_ptr(),
            range_count: ranges.len(),
            bank: from_bank(breakpoint.bank()),
            ignore: breakpoint.ignore_count(),
            language: breakpoint.given_language().map_or(BW_VB, from_language),
            events: breakpoint.given_events().map_or(0, from_kinds),
            has_language: breakpoint.given_language().is_some(),
            has_events: breakpoint.given_events().is_some(),
            mirrors: breakpoint.covers_mirrors(),
            one_shot: breakpoint.is_one_shot(),
            stops: breakpoint.is_stopping(),
            action,
        });
        Self { shown, _texts: texts, _ranges: ranges }
    }

    pub(crate) fn as_ptr(&self) -> *const bw_settings {
        &raw const *self.shown
    }
}
