//! The settings of one breakpoint.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use breakwhen::{Breakpoint, Setting};

use crate::error::{Failure, bw_status, guard, required};
use crate::ffi::Text;
use crate::formula::bw_formula;
use crate::options::{bw_language, to_language};
use crate::settings::{Settings, bw_settings};
use crate::values::{bw_event_kind, numbered, store, to_kind};

/// The settings of a breakpoint. A set copies them.
pub struct bw_breakpoint {
    pub(crate) settings: Breakpoint,
    /// What `bw_breakpoint_get` last lent out.
    shown: Option<Settings>,
}

impl bw_breakpoint {
    pub(crate) fn new(settings: Breakpoint) -> Box<Self> {
        Box::new(Self { settings, shown: None })
    }
}

fn change(
    breakpoint: Option<&mut bw_breakpoint>,
    change: impl FnOnce(Breakpoint) -> Result<Breakpoint, Failure>,
) -> bw_status {
    guard(|| {
        let breakpoint = required(breakpoint)?;
        change(breakpoint.settings.clone()).map(|changed| breakpoint.settings = changed)
    })
}

/// Settings that stop before every instruction.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_new() -> Box<bw_breakpoint> {
    bw_breakpoint::new(Breakpoint::always())
}

/// Sets the condition. `bw_breakpoint_unset` takes it off.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_condition(
    breakpoint: Option<&mut bw_breakpoint>,
    condition: Text,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.condition(condition.get()?)))
}

/// Sets the condition to a formula that the host has built. `bw_settings` then shows its text.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_formula(
    breakpoint: Option<&mut bw_breakpoint>,
    formula: Option<&bw_formula>,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.formula(required(formula)?.0.clone())))
}

/// Sets the condition's language, if that is not the set's.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_language(
    breakpoint: Option<&mut bw_breakpoint>,
    language: bw_language,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.language(to_language(language)?)))
}

/// Adds a kind of event to check it at. With none, the names that the condition reads decide.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_on(
    breakpoint: Option<&mut bw_breakpoint>,
    kind: bw_event_kind,
) -> bw_status {
    change(breakpoint, |settings| {
        let events = [settings.given_events().unwrap_or_default(), &[to_kind(kind)?]].concat();
        Ok(settings.on(events))
    })
}

/// Adds a range that an access must overlap, or the program counter be in. Both ends are included.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_range(
    breakpoint: Option<&mut bw_breakpoint>,
    first: u64,
    last: u64,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.range(first..=last)))
}

/// Makes its ranges count only while this bank is mapped there. On a machine with no windows and a
/// program counter of more than 16 bits, the bank is the upper part of their addresses.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_in_bank(
    breakpoint: Option<&mut bw_breakpoint>,
    bank: u32,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.in_bank(bank)))
}

/// Makes it a watch on the reads and writes of a named space, not the CPU's.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_in_space(
    breakpoint: Option<&mut bw_breakpoint>,
    name: Text,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.in_space(name.get()?)))
}

/// Whether its ranges also cover every mirror of their bytes in the same region.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_mirrors(
    breakpoint: Option<&mut bw_breakpoint>,
    covers_mirrors: bool,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.mirrors(covers_mirrors)))
}

/// Counts, but does not report, the first `count` times that it holds.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_ignore(
    breakpoint: Option<&mut bw_breakpoint>,
    count: u64,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.ignore(count)))
}

/// Whether the set removes it the first time that it stops or logs.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_one_shot(
    breakpoint: Option<&mut bw_breakpoint>,
    is_one_shot: bool,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.one_shot(is_one_shot)))
}

/// Makes it a log point, with a template such as `a={a:02x}`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_log(
    breakpoint: Option<&mut bw_breakpoint>,
    text: Text,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.log(text.get()?)))
}

/// Gives it an action, such as `@n += 1; @last = pc`, which runs when it holds and is not ignored.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_action(
    breakpoint: Option<&mut bw_breakpoint>,
    action: Text,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.action(action.get()?)))
}

/// Whether it stops. By default one that logs or has an action does not, and any other does.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_stops(
    breakpoint: Option<&mut bw_breakpoint>,
    stops: bool,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.stops(stops)))
}

/// A setting that a breakpoint can be without.
pub type bw_setting = u32;
/// Its condition or formula.
pub const BW_SETTING_CONDITION: bw_setting = 0;
/// Its own language.
pub const BW_SETTING_LANGUAGE: bw_setting = 1;
/// The kinds of event that were added.
pub const BW_SETTING_EVENTS: bw_setting = 2;
/// All of its ranges.
pub const BW_SETTING_RANGES: bw_setting = 3;
/// The bank of its ranges.
pub const BW_SETTING_BANK: bw_setting = 4;
/// Its named space.
pub const BW_SETTING_SPACE: bw_setting = 5;
/// Its template.
pub const BW_SETTING_LOG: bw_setting = 6;
/// The choice of whether it stops.
pub const BW_SETTING_STOPS: bw_setting = 7;
/// Its action.
pub const BW_SETTING_ACTION: bw_setting = 8;

/// Takes a setting off, as if it had never been given. To replace a range, unset them all first.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_unset(
    breakpoint: Option<&mut bw_breakpoint>,
    setting: bw_setting,
) -> bw_status {
    use Setting::*;
    let all = [Condition, Language, Events, Ranges, Bank, Space, Log, Stops, Action];
    change(breakpoint, |settings| Ok(settings.without(numbered(&all, setting, "setting")?)))
}

/// Every setting, as it is now. The result lasts until this is next called on `breakpoint`, or
/// that is freed.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_get(
    breakpoint: Option<&mut bw_breakpoint>,
    settings: Option<&mut MaybeUninit<*const bw_settings>>,
) -> bw_status {
    guard(|| {
        let breakpoint = required(breakpoint)?;
        store(settings, || Ok(breakpoint.shown.insert(Settings::of(&breakpoint.settings)).as_ptr()))
    })
}

/// Frees settings.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_free(breakpoint: Option<Box<bw_breakpoint>>) {
    drop(breakpoint);
}
