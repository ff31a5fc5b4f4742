//! Says how a run ended.

use std::time::Duration;

use breakwhen::text::printable;
use breakwhen::{BreakpointState, Breakpoints, Item, Row};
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

/// All but those with no condition that act or log, which have shown their own results.
fn counted<S>(breakpoints: &Breakpoints<S>) -> impl Iterator<Item = &BreakpointState> {
    breakpoints.iter().filter(|state| {
        let settings = state.settings();
        settings.source().is_some() || settings.given_action().or(settings.template()).is_none()
    })
}

fn row(row: &Row) -> serde_json::Value {
    let item = |item: &Item| match item {
        Item::Number(number) => json!(number),
        address => json!(address.to_string()),
    };
    json!({ "key": row.key.iter().map(item).collect::<Vec<_>>(), "value": item(&row.value) })
}

pub(crate) fn json<S>(outcome: &Outcome, breakpoints: &Breakpoints<S>) -> serde_json::Value {
    let stop = match outcome.stop {
        Stop::Breakpoint => "breakpoint",
        Stop::MaxSteps => "max-steps",
        Stop::Illegal => "illegal",
        Stop::SelfLoop => "self-loop",
    };
    let count = |state: &BreakpointState| {
        let condition = state.settings().source().map_or_else(|| state.to_string(), Into::into);
        json!({ "condition": condition, "count": state.hit_count() })
    };
    let hits: Vec<_> = counted(breakpoints).map(count).collect();
    let mut json = json!({ "stop": stop, "steps": outcome.steps, "pc": outcome.pc, "seconds": outcome.time.as_secs_f64(), "hits": hits });
    for stored in breakpoints.store().iter() {
        let (name, rows) = (stored.name(), breakpoints.rows(stored.name()).unwrap_or_default());
        match stored.value() {
            // A `min` or a `max` that has had no value has no row.
            Some(value) => json["variables"][name] = rows.first().map(|_| value).into(),
            None => json["tables"][name] = rows.iter().map(row).collect(),
        }
        if stored.keys() == 1 {
            let mut entries = serde_json::Map::new();
            stored.for_each_entry(|key, value| _ = entries.insert(key.to_string(), value.into()));
            json["variables"][name] = entries.into();
        }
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
    breakpoints: &Breakpoints<S>,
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
        lines.extend(counted(breakpoints).map(|state| {
            let condition =
                state.settings().source().filter(|_| state.settings().ranges().is_empty());
            let name = condition.map_or_else(|| state.to_string(), |it| printable(it).into());
            format!("{:>10} hits: {name}", state.hit_count())
        }));
    }
    lines.join("\n")
}
