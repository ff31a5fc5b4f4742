//! Shows the likely mistakes in sources, and lists them for `--json`.

use std::collections::{HashMap, HashSet};

use breakwhen::{BreakpointId, BreakpointState, Breakpoints, Labels, Warning};
use serde_json::json;

use super::failure::{Place, show_report};

/// Draws a warning on standard error, and returns it as JSON.
pub(crate) fn show(
    warning: &Warning,
    place: Option<&Place>,
    note: Option<&str>,
) -> serde_json::Value {
    let report = warning.report();
    show_report(note.map_or(report, |note| report.note(note)), place);
    to_json(warning)
}

/// The warnings of the symbol files, which have been shown.
pub(crate) fn of_labels(labels: &Labels) -> Vec<serde_json::Value> {
    let mut all: Vec<_> = labels.warnings().iter().map(to_json).collect();
    all.iter_mut().for_each(|json| json["condition"] = serde_json::Value::Null);
    all
}

fn to_json(warning: &Warning) -> serde_json::Value {
    json!({ "message": warning.message(), "start": warning.span().start, "end": warning.span().end })
}

/// Where the breakpoints from files came from.
pub(crate) type Places = HashMap<BreakpointId, Place>;

/// Shows the warnings of every breakpoint.
pub(crate) fn show_all<S>(
    breakpoints: &Breakpoints<S>,
    places: &Places,
    note: impl Fn(&BreakpointState, &Warning) -> Option<&'static str>,
) -> Vec<serde_json::Value> {
    let (mut all, mut said_of_template) = (vec![], HashSet::new());
    for state in breakpoints.iter() {
        for warning in breakpoints.warnings(state.id()).unwrap_or_default() {
            let is_of_condition = warning
                .source_text()
                .is_some_and(|source| state.settings().given_action() == Some(source))
                || warning.source_text() == state.settings().source();
            // Every breakpoint has the same template.
            if is_of_condition || said_of_template.insert(warning.to_string()) {
                let place = places.get(&state.id()).filter(|_| is_of_condition);
                let mut json = show(&warning, place, note(state, &warning));
                json["condition"] = warning.source_text().into();
                all.push(json);
            }
        }
    }
    all
}
