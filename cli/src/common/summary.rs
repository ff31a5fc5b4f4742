//! Says how a run ended.

use std::time::Duration;

use breakwhen::Breakpoints;
use breakwhen::text::printable;
use serde_json::json;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    Breakpoint,
    MaxSteps,
    Illegal,
    SelfLoop,
}

pub(crate) struct Outcome {
    pub(crate) stop: Stop,
    pub(crate) steps: u64,
    pub(crate) pc: u16,
    pub(crate) time: Duration,
}

/// Each breakpoint by its condition, or as `list` has it. One that only acts or logs has shown its own results.
fn counts<S>(breakpoints: &Breakpoints<S>) -> impl Iterator<Item = (String, u64)> {
    breakpoints.iter().filter_map(|state| {
        let settings = state.settings();
        let has_results = settings.given_action().or(settings.template()).is_some();
        let name = match settings.source() {
            Some(source) if settings.ranges().is_empty() => source.into(),
            None if has_results => return None,
            _ => state.to_string(),
        };
        Some((name, state.hit_count()))
    })
}

pub(crate) fn json<S>(outcome: &Outcome, breakpoints: &Breakpoints<S>) -> serde_json::Value {
    let stop = match outcome.stop {
        Stop::Breakpoint => "breakpoint",
        Stop::MaxSteps => "max-steps",
        Stop::Illegal => "illegal",
        Stop::SelfLoop => "self-loop",
    };
    let hits: Vec<_> = counts(breakpoints)
        .map(|(condition, count)| json!({ "condition": condition, "count": count }))
        .collect();
    let mut json = json!({ "stop": stop, "steps": outcome.steps, "pc": outcome.pc, "seconds": outcome.time.as_secs_f64(), "hits": hits });
    for stored in breakpoints.store().iter() {
        let mut entries = serde_json::Map::new();
        stored.for_each_entry(|key, value| _ = entries.insert(key.to_string(), value.into()));
        json["variables"][stored.name()] = stored.value().map_or(entries.into(), Into::into);
    }
    if let Some(fault) = breakpoints.hits().iter().find_map(|hit| hit.fault) {
        json["fault"] = fault.message().into();
    }
    json
}

pub(crate) fn text<S>(
    outcome: &Outcome,
    registers: &[(&str, u8)],
    state: &S,
    breakpoints: &mut Breakpoints<S>,
) -> String {
    let reason = match outcome.stop {
        Stop::Breakpoint => "a breakpoint",
        Stop::MaxSteps => "the limit on steps",
        Stop::Illegal => "an illegal instruction",
        Stop::SelfLoop => "an instruction that jumps to itself",
    };
    let registers: String =
        registers.iter().map(|(name, value)| format!(" {name}={value:#04x}")).collect();
    let label = breakpoints
        .label_at(state, outcome.pc)
        .map_or(String::new(), |label| format!(", at {label}"));
    let mut lines = vec![
        format!("stopped at {reason} after {} steps{label}", outcome.steps),
        format!("  pc={:#06x}{registers}", outcome.pc),
    ];
    if outcome.stop == Stop::Breakpoint {
        lines.extend(
            breakpoints.hits().iter().map(|hit| breakpoints.report(hit, Some(state)).to_string()),
        );
    } else {
        lines.extend(
            counts(breakpoints)
                .map(|(condition, count)| format!("{count:>10} hits: {}", printable(&condition))),
        );
    }
    if breakpoints.store().iter().next().is_some() {
        lines.extend(breakpoints.command("print").map(|text| text.trim_end().into()));
    }
    lines.join("\n")
}
