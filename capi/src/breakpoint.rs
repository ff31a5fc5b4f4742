//! The settings of one breakpoint.
#![allow(unsafe_code)]

use breakwhen::{Breakpoint, EventKind};

use crate::error::{Failure, bw_status, guard, required};
use crate::ffi::Text;
use crate::options::{bw_language, to_language};
use crate::values::{bw_event_kind, to_kind};

/// The settings of a breakpoint. A set copies them.
pub struct bw_breakpoint {
    pub(crate) settings: Breakpoint,
    events: Vec<EventKind>,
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
    Box::new(bw_breakpoint { settings: Breakpoint::always(), events: vec![] })
}

/// Sets the condition.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_condition(
    breakpoint: Option<&mut bw_breakpoint>,
    condition: Text,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.condition(condition.get()?)))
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
    guard(|| {
        let breakpoint = required(breakpoint)?;
        breakpoint.events.push(to_kind(kind)?);
        breakpoint.settings = breakpoint.settings.clone().on(breakpoint.events.clone());
        Ok(())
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

/// Whether it stops. By default a log point does not, and any other does.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_stops(
    breakpoint: Option<&mut bw_breakpoint>,
    stops: bool,
) -> bw_status {
    change(breakpoint, |settings| Ok(settings.stops(stops)))
}

/// Frees settings.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoint_free(breakpoint: Option<Box<bw_breakpoint>>) {
    drop(breakpoint);
}
