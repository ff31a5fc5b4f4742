//! Says how a run ended.

use std::time::Duration;

use breakwhen::text::printable;
use breakwhen::{Breakpoints, EventKind, Hit, Value};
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

fn counts<S>(breakpoints: &Breakpoints<S>) -> impl Iterator<Item = (&str, u64)> {
    breakpoints.iter().filter_map(|state| Some((state.settings().source()?, state.hit_count())))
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
        lines.extend(breakpoints.hits().iter().flat_map(|hit| describe(hit, state, breakpoints)));
    } else {
        lines.extend(
            counts(breakpoints)
                .map(|(condition, count)| format!("{count:>10} hits: {}", printable(condition))),
        );
    }
    if breakpoints.store().iter().next().is_some() {
        lines.extend(breakpoints.command("print").map(|text| text.trim_end().into()));
    }
    lines.join("\n")
}

fn describe<S>(hit: &Hit, state: &S, breakpoints: &Breakpoints<S>) -> Vec<String> {
    let condition = breakpoints.get(hit.id).map(|state| match state.settings().source() {
        Some(source) if state.settings().ranges().is_empty() => printable(source).into(),
        _ => state.to_string(),
    });
    let mut lines = vec![format!("hit: {}", condition.unwrap_or_default())];
    lines.extend(hit.fault.map(|fault| format!("  {fault}")));
    let (value, address) = (hit.event.value(), hit.event.address());
    match hit.event.kind() {
        EventKind::Read => {
            lines.push(format!("  the instruction reads {value:#04x} from {address:#06x}"))
        }
        EventKind::Write => {
            lines.push(format!("  the instruction writes {value:#04x} to {address:#06x}"))
        }
        EventKind::Exception => {
            lines.push(format!("  the instruction raises exception {:#06x}", hit.event.code()))
        }
        _ => {}
    }
    lines.extend(breakpoints.observe(hit, state).iter().map(|seen| match seen.value {
        Value::S32(10..) | Value::U32(10..) | Value::S64(10..) => {
            format!("  {} = {} ({:#x})", seen.text, seen.value, seen.value.to_bits())
        }
        _ => format!("  {} = {}", seen.text, seen.value),
    }));
    lines
}
